/* Bytes being written and bytes being read. In both a failure sticks, so that a run of calls needs
 * one check. Numbers keep the machine's layout, which must be little-endian. */
#ifndef LIB_BASE_BUFFER_H
#define LIB_BASE_BUFFER_H

#include "lib/base/arena.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stored numbers are little-endian");

/* Borrowed bytes. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

/* Owned bytes that grow. Start from `struct buffer buffer = {0}`. */
struct buffer {
    uint8_t *data;
    size_t size, capacity;
    bool failed; /* memory ran out, and later writes were dropped */
};

/* Adds `size` unset bytes and returns them, or NULL. */
void *buffer_extend(struct buffer *buffer, size_t size);
void buffer_put(struct buffer *buffer, const void *data, size_t size);
/* Appends text. A NUL follows it, and is not counted in `size`. */
__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);
void buffer_free(struct buffer *buffer);

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){buffer->data, buffer->size};
}

struct cursor {
    struct bytes rest;
    bool failed; /* a read passed the end; it and later reads gave zeros */
};

void cursor_get(struct cursor *cursor, void *out, size_t size);
/* Copies `count` items into the arena. NULL, and `failed`, if bytes or memory are short. */
void *cursor_get_array(struct cursor *cursor, struct arena *arena, size_t count, size_t item_size);

#endif
