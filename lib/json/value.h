/* JSON values, made and read without jansson's traps: it drops NaN and bad UTF-8 silently. */
#ifndef LIB_JSON_VALUE_H
#define LIB_JSON_VALUE_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/base/tolerance.h"
#include "lib/base/vec3.h"
#include "lib/base/warnings.h"

#include <jansson.h>

/* Fifteen digits print 0.1 as 0.1. */
#define VALUE_DUMP_FLAGS (JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

/* null unless finite. */
json_t *value_number(double number);
json_t *value_count(size_t count);
/* null for NULL. Bytes that are not UTF-8 become question marks. */
json_t *value_text(const char *text);
/* [x, y, z] */
json_t *value_point(struct vec3 point);
/* null for 0. */
json_t *value_id(int64_t id);
json_t *value_numbers(const double *numbers, size_t count);
json_t *value_warnings(const struct warnings *warnings);

/* Adds a member, and takes over the reference to `value`. */
void value_set(json_t *object, const char *name, json_t *value);

/* Members of an object. One that is missing or of another type gives NULL, 0, NAN and false. */
const char *value_get_text(const json_t *object, const char *name);
int64_t value_get_integer(const json_t *object, const char *name);
double value_get_number(const json_t *object, const char *name);
bool value_get_flag(const json_t *object, const char *name);
/* Whether the member is exactly this text. */
bool value_has_text(const json_t *object, const char *name, const char *text);

/* Reads the first `count` entries of an array, with NAN for any that is no number. */
void value_to_numbers(const json_t *array, double *out, size_t count);
void value_reverse(json_t *array);

/* False unless `value` is [x, y, z]. */
bool value_to_point(const json_t *value, struct vec3 *out);

/* Fails with STATUS_INVALID if the object has a member that is not in `known`, which ends with
 * NULL. `what` is the word for such a member, as in "there is no <what> ...". */
MUST_CHECK enum status value_check_members(const json_t *object, const char *const *known,
                                           const char *what, struct error *err);

/* Appends the compact text. A NUL follows it, and is not counted in `size`. */
void value_dump(const json_t *value, struct buffer *out);
/* The same text and a line end, for the caller to free. Takes over the reference to `value`. */
struct buffer value_to_line(json_t *value);

/* Sets `tolerance_plus_mm` and `tolerance_minus_mm`, and `tolerance_mm` to null unless they agree.
 */
void value_set_tolerance(json_t *object, struct tolerance tolerance);

#endif
