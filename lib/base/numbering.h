/* Numbers distinct 64-bit keys from 0, in order of first appearance. */
#ifndef LIB_BASE_NUMBERING_H
#define LIB_BASE_NUMBERING_H

#include "lib/base/arena.h"
#include "lib/base/random.h"

struct numbering {
    size_t count, mask;
    uint64_t *keys;  /* by number */
    uint32_t *slots; /* open addressing: a number plus one, or 0 */
};

/* With room for `most` keys. Check the arena before use. */
static inline struct numbering numbering_make(struct arena *arena, size_t most)
{
    size_t slots = 16;
    while (slots < most + most / 2 + 1)
        slots *= 2;
    return (struct numbering){.mask = slots - 1,
                              .keys = arena_array(arena, most, uint64_t),
                              .slots = arena_array(arena, slots, uint32_t)};
}

static inline size_t numbering_slot(const struct numbering *numbering, uint64_t key)
{
    size_t slot = random_mix(key) & numbering->mask;
    while (numbering->slots[slot] && numbering->keys[numbering->slots[slot] - 1] != key)
        slot = (slot + 1) & numbering->mask;
    return slot;
}

/* Not a plain function, which gcc would take for one with no effect, and drop. */
static inline __attribute__((always_inline)) void
numbering_prefetch(const struct numbering *numbering, uint64_t key)
{
    __builtin_prefetch(&numbering->slots[random_mix(key) & numbering->mask]);
}

/* UINT32_MAX for a key that was never added. */
static inline uint32_t numbering_find(const struct numbering *numbering, uint64_t key)
{
    return numbering->slots[numbering_slot(numbering, key)] - 1;
}

static inline uint32_t numbering_add(struct numbering *numbering, uint64_t key)
{
    const size_t slot = numbering_slot(numbering, key);
    if (!numbering->slots[slot]) {
        numbering->keys[numbering->count] = key;
        numbering->slots[slot] = (uint32_t)++numbering->count;
    }
    return numbering->slots[slot] - 1;
}

/* The same numbers, with room for `most` keys. Check the arena before use. */
static inline struct numbering numbering_widened(struct arena *arena, const struct numbering *old,
                                                 size_t most)
{
    struct numbering numbering = numbering_make(arena, most);
    for (size_t number = 0; number < old->count && !arena->failed; number++)
        numbering_add(&numbering, old->keys[number]);
    return numbering;
}

#endif
