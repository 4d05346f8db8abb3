#include "lib/formats/source.h"

#include "lib/base/arith.h"
#include "lib/formats/decimal.h"

#include <string.h>
#include <sys/mman.h>

enum { RELEASE_STEP = 8 << 20 }; /* a multiple of every page size */

static const double INTEGER_MOST = 0x1p53;

struct source source_open(struct bytes content, bool is_mapping)
{
    const char *start = content.size ? (const char *)content.data : "";
    return (struct source){
        .start = start,
        .at = start,
        .end = start + content.size,
        .resident = is_mapping ? start : NULL,
    };
}

void source_release(struct source *source)
{
    while (source->resident && source->at - source->resident >= RELEASE_STEP) {
        madvise((void *)source->resident, RELEASE_STEP, MADV_DONTNEED);
        source->resident += RELEASE_STEP;
    }
}

enum status source_locate(const struct source *source, struct error *err)
{
    if (source->binary)
        return error_prefix(err, "byte %td", source->at - source->start);
    size_t line = 1;
    for (const char *c = source->start; c < source->at; c++)
        line += *c == '\n' || (*c == '\r' && (c + 1 == source->end || c[1] != '\n'));
    return error_prefix(err, "line %zu", line);
}

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

/* Control characters count, since old tools pad files with NUL or end them with Ctrl-Z. */
static bool is_space(char c)
{
    return (unsigned char)c <= ' ';
}

/* The size of a no-break space (UTF-8 or Latin-1) or of a stray byte-order mark at `at`, or 0. */
static size_t odd_blank_size(const char *at, const char *end)
{
    if (end - at >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0)
        return 3;
    if (end - at >= 2 && memcmp(at, "\xC2\xA0", 2) == 0)
        return 2;
    return *at == '\xA0';
}

/* The size of the backslash at `at` with the line end that it cancels, or 0. */
static size_t continuation_size(const char *at, const char *end)
{
    const char *next = at + 1;
    while (next < end && is_space(*next) && !is_line_end(*next))
        next++;
    if (next == end || !is_line_end(*next))
        return 0;
    const bool crlf = end - next >= 2 && next[0] == '\r' && next[1] == '\n';
    return (size_t)(next - at) + 1 + crlf;
}

static inline size_t blank_size(const struct source *source, const char *at)
{
    if (is_space(*at))
        return !is_line_end(*at);
    if (*at == '\\' && source->continuations)
        return continuation_size(at, source->end);
    return *at & 0x80 ? odd_blank_size(at, source->end) : 0;
}

/* Older Windows programs print NaN and infinity as "1.#QNAN", "-1.#IND" or "1.#INF", or cut these
 * to the precision, as in "1.#J". If that '#' started a comment, the value would be read as 1. */
static bool starts_comment(const struct source *source, const char *hash)
{
    const bool after_one = hash - source->start >= 2 && memcmp(hash - 2, "1.", 2) == 0;
    const bool before_capital = source->end - hash >= 2 && hash[1] >= 'A' && hash[1] <= 'Z';
    return source->comments && !(after_one && before_capital);
}

static inline bool ends_line(const struct source *source, const char *at)
{
    return at == source->end || is_line_end(*at) || (*at == '#' && starts_comment(source, at));
}

static inline bool ends_word(const struct source *source, const char *at)
{
    return ends_line(source, at) || blank_size(source, at) > 0;
}

static inline const char *after_blanks(const struct source *source)
{
    const char *at = source->at;
    while (at < source->end && *at == ' ')
        at++;
    for (size_t size; at < source->end && (size = blank_size(source, at)) > 0;)
        at += size;
    return at;
}

bool source_line_continues(struct source *source)
{
    source->at = after_blanks(source);
    return !ends_line(source, source->at);
}

void source_skip_line(struct source *source)
{
    const char *at = source->at;
    while (at < source->end && !is_line_end(*at))
        at++;
    source->at = at;
}

bool source_skip_space(struct source *source)
{
    source_release(source);
    while (!source_line_continues(source)) {
        source_skip_line(source);
        if (source->at == source->end)
            return false;
        source->at++;
    }
    return true;
}

struct word source_word(struct source *source)
{
    const char *const first = after_blanks(source);
    const char *at = first;
    while (at < source->end && ((*at >= 'a' && *at <= 'z') || !ends_word(source, at)))
        at++;
    source->at = at;
    return (struct word){first, (size_t)(at - first)};
}

struct quoted word_quote(struct word word)
{
    struct quoted quoted = {{0}};
    for (size_t i = 0; i < word.size && i + 1 < sizeof quoted.text; i++)
        quoted.text[i] = (char)(word.text[i] >= ' ' && word.text[i] <= '~' ? word.text[i] : '?');
    return quoted;
}

void source_describe_unexpected(struct source *source, const char *what, struct error *err)
{
    const struct word found = source_word(source);
    if (found.size)
        error_format(err, STATUS_BAD_MESH, "expected %s, but found \"%s\"", what,
                     word_quote(found).text);
    else
        error_format(err, STATUS_BAD_MESH, "expected %s, but the %s", what,
                     source->at == source->end ? "file ends; it may be cut short" : "line ends");
}

bool word_is_missing(struct word word)
{
    static const char *const spellings[] = {"nan",     "nan(ind)", "inf",    "infinity",
                                            "1.#qnan", "1.#ind",   "1.#inf", "na",
                                            "n/a",     "#n/a",     "null"};
    if (word.size > 0 && (*word.text == '-' || *word.text == '+'))
        word = (struct word){word.text + 1, word.size - 1};
    while (word.size > 0 && word.text[word.size - 1] == '0') /* as in "1.#QNAN0" */
        word.size--;
    for (size_t s = 0; s < COUNT_OF(spellings); s++)
        if (word_is(word, spellings[s]))
            return true;
    return false;
}

enum status source_keep_mark(struct source *source, char mark, struct word number,
                             struct error *err)
{
    if (source->decimal_mark && mark != source->decimal_mark)
        return error_set(err, STATUS_BAD_MESH,
                         "\"%s\" is ambiguous, as the file has both points and commas in its "
                         "numbers; export it with one decimal mark and no digit grouping",
                         word_quote(number).text);
    source->decimal_mark = mark;
    return STATUS_OK;
}

enum status source_real(struct source *source, double *out, struct error *err)
{
    char mark = source->decimal_mark;
    const char *first = after_blanks(source),
               *after = decimal_parse(first, source->end, out, &mark);
    if (!after || !ends_word(source, after))
        return source_expected(source, "a finite number", err);
    source->at = after;
    return mark == source->decimal_mark
               ? STATUS_OK
               : source_keep_mark(source, mark, (struct word){first, (size_t)(after - first)}, err);
}

enum status source_real_or_missing(struct source *source, double *out, struct error *err)
{
    struct source before = *source;
    const enum status status = source_real(source, out, err);
    if (!status || !word_is_missing(source_word(&before)))
        return status;
    *source = before;
    *out = NAN;
    return STATUS_OK;
}

enum status source_point_or_missing(struct source *source, struct vec3 *out, struct error *err)
{
    return source_real_or_missing(source, &out->x, err) ||
                   source_real_or_missing(source, &out->y, err) ||
                   source_real_or_missing(source, &out->z, err)
               ? err->status
               : STATUS_OK;
}

enum status source_point(struct source *source, struct vec3 *out, struct error *err)
{
    enum status status = source_real(source, &out->x, err);
    if (!status)
        status = source_real(source, &out->y, err);
    return status ? status : source_real(source, &out->z, err);
}

enum status source_integer(struct source *source, int64_t *out, struct error *err)
{
    double value;
    char mark = 0;
    const char *after = decimal_parse(after_blanks(source), source->end, &value, &mark);
    /* A comma here would group digits: "1,000" is not 1. */
    if (!after || !ends_word(source, after) || mark == ',' || fabs(value) > INTEGER_MOST ||
        (double)(int64_t)value != value)
        return source_expected(source, "a whole number", err);
    *out = (int64_t)value;
    source->at = after;
    return STATUS_OK;
}

enum status source_count(struct source *source, size_t *out, struct error *err)
{
    int64_t value;
    const enum status status = source_integer(source, &value, err);
    if (status)
        return status;
    if (value < 0)
        return error_set(err, STATUS_BAD_MESH, "a count cannot be %lld", (long long)value);
    *out = (size_t)value;
    return STATUS_OK;
}
