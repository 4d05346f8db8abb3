/* Allocations that share one lifetime. A failure sticks, so that a run of allocations needs one
 * check, and one call frees them all. Start from `struct arena arena = {0}`. */
#ifndef LIB_BASE_ARENA_H
#define LIB_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

struct arena {
    struct arena_block *newest;
    bool failed;
};

/* Zeroed room for `count` items. Returns NULL and sets `failed` when there is none. */
void *arena_alloc(struct arena *arena, size_t count, size_t item_size);

#define arena_array(arena, count, type) ((type *)arena_alloc((arena), (count), sizeof(type)))

void *arena_duplicate(struct arena *arena, const void *items, size_t count, size_t item_size);

#define arena_copy(arena, items, count) arena_duplicate((arena), (items), (count), sizeof *(items))

/* Takes over the allocations of another arena, which is left empty. */
void arena_adopt(struct arena *arena, struct arena *other);

/* Leaves the arena empty and usable. */
void arena_free(struct arena *arena);

#endif
