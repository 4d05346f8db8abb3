/* A file being read from front to back: as words, numbers and lines, or as raw bytes. Any of LF,
 * CRLF and CR ends a line. A failure leaves `at` on the cause, which locates the error. */
#ifndef LIB_FORMATS_SOURCE_H
#define LIB_FORMATS_SOURCE_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"
#include "lib/base/vec3.h"

struct source {
    const char *start, *at, *end;
    const char *resident; /* in a file mapping, the first byte not yet dropped; else NULL */
    bool binary;          /* errors give a byte offset instead of a line */
    bool comments;        /* '#' starts one, which runs to the end of the line */
    bool continuations;   /* a backslash at the end of a line joins the next one to it */
    char decimal_mark;    /* the one that the file has used so far, or 0 */
};

struct word {
    const char *text;
    size_t size;
};

/* A word made safe for a message: short, and printable ASCII. */
struct quoted {
    char text[40];
};

struct source source_open(struct bytes content, bool is_mapping);

static inline struct source source_of_word(struct word word)
{
    return source_open((struct bytes){(const uint8_t *)word.text, word.size}, false);
}

static inline size_t source_left(const struct source *source)
{
    return (size_t)(source->end - source->at);
}

static inline struct bytes source_bytes(const struct source *source)
{
    return (struct bytes){(const uint8_t *)source->at, source_left(source)};
}

static inline bool source_at_crlf(const struct source *source)
{
    return source_left(source) >= 2 && source->at[0] == '\r' && source->at[1] == '\n';
}

/* Drops the pages already read, now and then, so that a large file takes little memory. */
void source_release(struct source *source);

/* Puts the line or the byte offset before the message, and returns its status. */
enum status source_locate(const struct source *source, struct error *err);

/* Skips blanks, and says whether the line holds more. */
bool source_line_continues(struct source *source);
/* Skips blanks, comments and line ends, and says whether the file holds more. */
bool source_skip_space(struct source *source);
/* Moves to the end of the line. */
void source_skip_line(struct source *source);

/* These stay on the current line. The word is empty at its end. */
struct word source_word(struct source *source);
MUST_CHECK enum status source_real(struct source *source, double *out, struct error *err);
MUST_CHECK enum status source_point(struct source *source, struct vec3 *out, struct error *err);
/* The same for a cloud, where a spelling of NaN or infinity marks a missing value, and gives NAN.
 */
MUST_CHECK enum status source_real_or_missing(struct source *source, double *out,
                                              struct error *err);
MUST_CHECK enum status source_point_or_missing(struct source *source, struct vec3 *out,
                                               struct error *err);
/* Notes the decimal mark that `number` has. Fails if the file has used the other one. */
MUST_CHECK enum status source_keep_mark(struct source *source, char mark, struct word number,
                                        struct error *err);
/* A whole number, which may be written as a real one. */
MUST_CHECK enum status source_integer(struct source *source, int64_t *out, struct error *err);
MUST_CHECK enum status source_count(struct source *source, size_t *out, struct error *err);

/* Fails with "expected <what>", and what stands there instead. */
void source_describe_unexpected(struct source *source, const char *what, struct error *err);

static inline enum status source_expected(struct source *source, const char *what,
                                          struct error *err)
{
    source_describe_unexpected(source, what, err);
    return STATUS_BAD_MESH;
}

/* Whatever the word's letter case. `keyword` is in lower case. */
static inline bool word_is(struct word word, const char *keyword)
{
    size_t i = 0;
    for (; i < word.size && keyword[i]; i++) {
        const char c = word.text[i];
        if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != keyword[i])
            return false;
    }
    return i == word.size && !keyword[i];
}

/* Whether it spells NaN or infinity, as C libraries and spreadsheets do. */
bool word_is_missing(struct word word);

struct quoted word_quote(struct word word);

#endif
