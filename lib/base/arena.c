#include "lib/base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* One heap block for each allocation, so that the sanitizers see every overrun. */
struct arena_block {
    struct arena_block *older;
    max_align_t items[];
};

void *arena_alloc(struct arena *arena, size_t count, size_t item_size)
{
    const bool fits = item_size == 0 || count <= PTRDIFF_MAX / 2 / item_size;
    struct arena_block *block = fits ? calloc(1, sizeof *block + count * item_size) : NULL;
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    return block->items;
}

void *arena_duplicate(struct arena *arena, const void *items, size_t count, size_t item_size)
{
    void *copy = arena_alloc(arena, count, item_size);
    return copy && count ? memcpy(copy, items, count * item_size) : copy;
}

void arena_adopt(struct arena *arena, struct arena *other)
{
    struct arena_block **end = &other->newest;
    while (*end)
        end = &(*end)->older;
    *end = arena->newest;
    *arena = (struct arena){other->newest, arena->failed || other->failed};
    *other = (struct arena){0};
}

void arena_free(struct arena *arena)
{
    while (arena->newest) {
        struct arena_block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    arena->failed = false;
}
