#include "lib/json/reader.h"

#include "lib/base/number.h"
#include "lib/inspect/settings.h"

#include <stdio.h>
#include <string.h>

const json_t *reader_member(const struct reader *reader, const char *name)
{
    const json_t *value = json_object_get(reader->object, name);
    return reader->status || json_is_null(value) ? NULL : value;
}

void reader_refuse(struct reader *reader, const char *name, const char *expected)
{
    if (!reader->status)
        reader->status = error_set(reader->err, STATUS_INVALID, "%s must be %s", name, expected);
}

void read_number(struct reader *reader, const char *name, double *out)
{
    const json_t *value = reader_member(reader, name);
    if (json_is_number(value))
        *out = json_number_value(value);
    else if (value && !(json_is_string(value) && number_parse(json_string_value(value), out)))
        reader_refuse(reader, name, "a number");
}

void read_count(struct reader *reader, const char *name, size_t *out)
{
    double number = NAN;
    read_number(reader, name, &number);
    if (number >= 1 && number <= UINT32_MAX && number == floor(number))
        *out = (size_t)number;
    else if (!isnan(number))
        reader_refuse(reader, name, "a whole number above 0");
}

void read_flag(struct reader *reader, const char *name, bool *out)
{
    const json_t *value = reader_member(reader, name);
    if (json_is_boolean(value))
        *out = json_is_true(value);
    else if (value)
        reader_refuse(reader, name, "true or false");
}

const char *read_word(const struct reader *reader, const char *name)
{
    const json_t *value = reader_member(reader, name);
    return json_is_string(value) ? json_string_value(value) : value ? "" : NULL;
}

unsigned read_choice(struct reader *reader, const char *name, const char *const *names)
{
    const char *word = read_word(reader, name);
    unsigned place = 0;
    if (word)
        reader->status = setting_choose(name, names, word, &place, reader->err);
    return place;
}

void require_point(struct reader *reader, const char *name, struct vec3 *out)
{
    if (!value_to_point(reader_member(reader, name), out))
        reader_refuse(reader, name, "a point [x, y, z], in mm in the CAD frame");
}

void read_name(struct reader *reader, const char *name, char *out, size_t size)
{
    const char *text = read_word(reader, name);
    if (text && *text && strlen(text) < size)
        snprintf(out, size, "%s", text);
    else if (text)
        reader->status = error_set(reader->err, STATUS_INVALID,
                                   "%s must be a text of 1 to %zu bytes", name, size - 1);
}
