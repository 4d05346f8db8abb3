/* Text as people's tools save it, brought to UTF-8. Line ends are left as they are. */
#ifndef LIB_BASE_TEXT_H
#define LIB_BASE_TEXT_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

/* Whether the text is UTF-16 or UTF-32, by its byte-order mark or its pattern of zero bytes. */
bool text_is_wide(struct bytes text);

bool text_is_utf8(struct bytes text);

/* The length of the UTF-8 character at `at`, where `left` bytes remain; 0 if it is ill-formed. */
size_t text_sequence_length(const uint8_t *at, size_t left);
/* The text must be UTF-8. */
size_t text_count_characters(const char *text);

/* Drops UTF-8 byte-order marks from the start. */
struct bytes text_skip_mark(struct bytes text);

/* The length in bytes of the no-break or thin space at `at`, or 0. Word processors and web pages
 * put these where people see a plain space. */
size_t text_typeset_space(const char *at);

/* Appends the text to `out` as UTF-8 with no byte-order mark. A NUL follows, not counted in `size`.
 * Text that is neither wide nor UTF-8 is in a code page that nothing names. It is read as
 * Windows-1252 and *guessed (which may be NULL) is set, so that the caller can warn or refuse where
 * the letters matter. Fails with STATUS_INVALID for broken wide text, naming the byte offset. */
MUST_CHECK enum status text_decode(struct bytes text, struct buffer *out, bool *guessed,
                                   struct error *err);

/* The same for the content of a file. Every error names the file. */
MUST_CHECK enum status text_load(const char *path, size_t most_bytes, struct buffer *out,
                                 struct error *err);

#endif
