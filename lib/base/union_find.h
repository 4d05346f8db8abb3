/* Disjoint sets over 0 to n - 1, as an array of parents. A set's root is its lowest member. */
#ifndef LIB_BASE_UNION_FIND_H
#define LIB_BASE_UNION_FIND_H

#include <stddef.h>
#include <stdint.h>

static inline void union_find_init(uint32_t *parent, size_t count)
{
    for (size_t i = 0; i < count; i++)
        parent[i] = (uint32_t)i;
}

static inline uint32_t union_find_root(uint32_t *parent, uint32_t item)
{
    while (parent[item] != item)
        item = parent[item] = parent[parent[item]];
    return item;
}

static inline void union_find_join(uint32_t *parent, uint32_t a, uint32_t b)
{
    if (parent[a] == parent[b])
        return;
    a = union_find_root(parent, a);
    b = union_find_root(parent, b);
    if (a < b)
        parent[b] = a;
    else
        parent[a] = b;
}

static inline uint32_t union_find_lower(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* Joins three items. An item whose parent is UINT32_MAX first becomes a set of its own.
 * Nearly always each is a root or has the lowest parent already, and then no root is looked for. */
static inline void union_find_join_three(uint32_t *parent, const uint32_t items[3])
{
    const uint32_t a = items[0], b = items[1], c = items[2];
    const uint32_t p = union_find_lower(parent[a], a), q = union_find_lower(parent[b], b),
                   r = union_find_lower(parent[c], c);
    uint32_t lowest = union_find_lower(union_find_lower(p, q), r);
    if (((p != a) & (p != lowest)) | ((q != b) & (q != lowest)) | ((r != c) & (r != lowest))) {
        parent[a] = p, parent[b] = q, parent[c] = r;
        union_find_join(parent, p, q);
        union_find_join(parent, p, r);
        lowest = union_find_root(parent, p);
    }
    parent[a] = parent[b] = parent[c] = lowest;
}

/* Replaces each parent by the number of its set, from 0, and returns how many sets there are.
 * An item whose parent was set to UINT32_MAX is in none, and must be nobody's parent. */
static inline size_t union_find_number(uint32_t *parent, size_t count)
{
    uint32_t sets = 0;
    for (size_t i = 0; i < count; i++)
        if (parent[i] != UINT32_MAX)
            parent[i] = parent[i] == i ? sets++ : parent[parent[i]];
    return sets;
}

#endif
