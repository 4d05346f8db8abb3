/* Reads members of one object of the settings. The first mistake sticks. A member that is missing
 * or null leaves its destination as it is. */
#ifndef LIB_JSON_READER_H
#define LIB_JSON_READER_H

#include "lib/json/value.h"

struct reader {
    const json_t *object;
    enum status status;
    struct error *err;
};

/* NULL if it is missing or null, and after a mistake. */
const json_t *reader_member(const struct reader *reader, const char *name);
/* Records the mistake "<name> must be <expected>". */
void reader_refuse(struct reader *reader, const char *name, const char *expected);

/* A number may come as text, with a decimal comma too. */
void read_number(struct reader *reader, const char *name, double *out);
void read_count(struct reader *reader, const char *name, size_t *out);
void read_flag(struct reader *reader, const char *name, bool *out);
/* NULL if absent, and "" if it is no text. */
const char *read_word(const struct reader *reader, const char *name);
/* The word's place among the names; 0 if it is absent. */
unsigned read_choice(struct reader *reader, const char *name, const char *const *names);
/* A text that is not empty, and fits. */
void read_name(struct reader *reader, const char *name, char *out, size_t size);
void require_point(struct reader *reader, const char *name, struct vec3 *out);

#endif
