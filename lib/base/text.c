#include "lib/base/text.h"

#include "lib/base/arith.h"
#include "lib/base/mapped_file.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { SAMPLE_SIZE = 512, CHUNK_SIZE = 4096 };

static const char UTF8_MARK[] = "\xEF\xBB\xBF";
static const char CODE_PAGE[] = "WINDOWS-1252";

struct wide_encoding {
    const char *name;
    size_t width;
    size_t low_byte; /* where in a code unit an ASCII character sits */
    const char *mark;
};

/* UTF-32 comes first: its little-endian mark starts with that of UTF-16. */
static const struct wide_encoding WIDE_ENCODINGS[] = {
    {"UTF-32LE", 4, 0, "\xFF\xFE\0\0"},
    {"UTF-32BE", 4, 3, "\0\0\xFE\xFF"},
    {"UTF-16LE", 2, 0, "\xFF\xFE"},
    {"UTF-16BE", 2, 1, "\xFE\xFF"},
};

static bool starts_with(struct bytes text, const char *prefix, size_t size)
{
    return text.size >= size && memcmp(text.data, prefix, size) == 0;
}

/* Unmarked wide text shows itself by code units that are mostly ASCII, and never zero. */
static bool is_mostly_ascii(struct bytes text, const struct wide_encoding *encoding)
{
    const size_t units = fewer(text.size, SAMPLE_SIZE) / encoding->width;
    size_t ascii = 0;
    for (size_t u = 0; u < units; u++) {
        const uint8_t *unit = text.data + u * encoding->width;
        size_t filled = 0;
        for (size_t b = 0; b < encoding->width; b++)
            filled += unit[b] != 0;
        if (filled == 0)
            return false;
        ascii += filled == 1 && unit[encoding->low_byte] != 0;
    }
    return 2 * ascii > units;
}

static const struct wide_encoding *find_wide_encoding(struct bytes text)
{
    const size_t count = COUNT_OF(WIDE_ENCODINGS);
    for (size_t e = 0; e < count; e++)
        if (starts_with(text, WIDE_ENCODINGS[e].mark, WIDE_ENCODINGS[e].width))
            return &WIDE_ENCODINGS[e];
    for (size_t e = 0; e < count; e++)
        if (is_mostly_ascii(text, &WIDE_ENCODINGS[e]))
            return &WIDE_ENCODINGS[e];
    return NULL;
}

bool text_is_wide(struct bytes text)
{
    return find_wide_encoding(text) != NULL;
}

size_t text_sequence_length(const uint8_t *at, size_t left)
{
    if (at[0] < 0x80)
        return 1;
    static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC0 || at[0] >= 0xF8 || length > left)
        return 0;
    uint32_t code = at[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least_code[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

bool text_is_utf8(struct bytes text)
{
    for (size_t i = 0; i < text.size;) {
        const size_t length = text_sequence_length(text.data + i, text.size - i);
        if (length == 0)
            return false;
        i += length;
    }
    return true;
}

size_t text_count_characters(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}

struct bytes text_skip_mark(struct bytes text)
{
    const size_t size = sizeof UTF8_MARK - 1;
    while (starts_with(text, UTF8_MARK, size))
        text = (struct bytes){text.data + size, text.size - size};
    return text;
}

size_t text_typeset_space(const char *at)
{
    static const char *const spaces[] = {"\u00A0", "\u2007", "\u2009", "\u202F"};
    for (size_t s = 0; s < COUNT_OF(spaces); s++)
        if (strncmp(at, spaces[s], strlen(spaces[s])) == 0)
            return strlen(spaces[s]);
    return 0;
}

static enum status convert(struct bytes text, const char *encoding, struct buffer *out,
                           struct error *err)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return error_set(err, STATUS_UNAVAILABLE, "this system cannot decode %s", encoding);
    enum status status = STATUS_OK;
    char *next = (char *)text.data;
    for (size_t left = text.size; left > 0 && !status;) {
        char chunk[CHUNK_SIZE], *end = chunk;
        size_t room = sizeof chunk;
        const bool first = left == text.size;
        if (iconv(converter, &next, &left, &end, &room) == (size_t)-1 && errno != E2BIG)
            status = error_set(err, STATUS_INVALID, "byte %zu is not %s text; save it as UTF-8",
                               text.size - left, encoding);
        struct bytes piece = {(const uint8_t *)chunk, sizeof chunk - room};
        if (first)
            piece = text_skip_mark(piece);
        buffer_put(out, piece.data, piece.size);
    }
    iconv_close(converter);
    return status;
}

enum status text_decode(struct bytes text, struct buffer *out, bool *guessed, struct error *err)
{
    const struct wide_encoding *wide = find_wide_encoding(text);
    const struct bytes unmarked = text_skip_mark(text);
    const bool legacy = !wide && !text_is_utf8(unmarked);
    const size_t size_before = out->size;
    enum status status = STATUS_OK;
    if (wide || legacy)
        status = convert(unmarked, wide ? wide->name : CODE_PAGE, out, err);
    else
        buffer_put(out, unmarked.data, unmarked.size);
    buffer_put(out, "", 1);
    if (!status && out->failed)
        status = error_no_memory(err, "decoded text");
    out->size = status ? size_before : out->size - 1;
    if (!status && guessed)
        *guessed = legacy;
    return status;
}

enum status text_load(const char *path, size_t most_bytes, struct buffer *out, struct error *err)
{
    struct mapped_file file;
    enum status status = mapped_file_open(path, most_bytes, &file, err);
    if (status == STATUS_IO)
        return status; /* its message has the path already */
    if (!status) {
        status = text_decode(file.content, out, NULL, err);
        mapped_file_close(&file);
    }
    if (status)
        error_prefix(err, "%s", path);
    return status;
}
