#include "lib/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256 };

void *buffer_extend(struct buffer *buffer, size_t size)
{
    if (size > PTRDIFF_MAX / 2 - buffer->size)
        buffer->failed = true;
    if (buffer->failed)
        return NULL;
    const size_t needed = buffer->size + size;
    if (needed > buffer->capacity || !buffer->data) {
        const size_t doubled = buffer->capacity ? 2 * buffer->capacity : FIRST_CAPACITY;
        const size_t capacity = needed > doubled ? needed : doubled;
        uint8_t *data = realloc(buffer->data, capacity);
        if (!data) {
            buffer->failed = true;
            return NULL;
        }
        buffer->data = data;
        buffer->capacity = capacity;
    }
    buffer->size = needed;
    return buffer->data + needed - size;
}

void buffer_put(struct buffer *buffer, const void *data, size_t size)
{
    void *room = buffer_extend(buffer, size);
    if (room && size)
        memcpy(room, data, size);
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *room = length < 0 ? NULL : buffer_extend(buffer, (size_t)length + 1);
    if (!room) {
        buffer->failed = true;
        return;
    }
    va_start(arguments, format);
    vsnprintf(room, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->size--;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void cursor_get(struct cursor *cursor, void *out, size_t size)
{
    if (size == 0)
        return;
    if (cursor->failed || size > cursor->rest.size) {
        cursor->failed = true;
        memset(out, 0, size);
        return;
    }
    memcpy(out, cursor->rest.data, size);
    cursor->rest.data += size;
    cursor->rest.size -= size;
}

void *cursor_get_array(struct cursor *cursor, struct arena *arena, size_t count, size_t item_size)
{
    const bool present = !cursor->failed && (!item_size || count <= cursor->rest.size / item_size);
    void *items = present ? arena_alloc(arena, count, item_size) : NULL;
    if (items)
        cursor_get(cursor, items, count * item_size);
    else
        cursor->failed = true;
    return items;
}
