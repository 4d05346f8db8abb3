#include "lib/inspect/measure/cell_set.h"

#include "lib/base/arith.h"

#include <stdlib.h>

/* As a share of the part's size. With the neighbours, a clamp may stand about this far from where
 * it stood in Phase I. */
static const double CELL = 0.04;

/* A key has 16 bits for each axis, counted from the part's centre. */
enum { AXIS_BITS = 16, AXIS_CELLS = 1 << AXIS_BITS };

uint64_t cell_key_at(const struct nominal *nominal, struct vec3 cad_point)
{
    const struct vec3 arm = vec3_sub(cad_point, nominal->axes.center);
    uint64_t key = 0;
    for (int axis = 0; axis < 3; axis++)
        key = key << AXIS_BITS |
              (uint64_t)clamp(vec3_along(arm, axis) / (CELL * nominal->size) + AXIS_CELLS / 2.0, 0,
                              AXIS_CELLS - 1);
    return key;
}

static struct vec3 centre_of(const struct nominal *nominal, uint64_t key)
{
    double at[3];
    for (int axis = 2; axis >= 0; axis--, key >>= AXIS_BITS)
        at[axis] = (double)(key % AXIS_CELLS) + 0.5 - AXIS_CELLS / 2.0;
    return vec3_step(nominal->axes.center, CELL * nominal->size,
                     (struct vec3){at[0], at[1], at[2]});
}

static int compare_keys(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

struct cell_set cell_set_make(struct arena *arena, struct buffer *keys, size_t least)
{
    uint64_t *list = (uint64_t *)keys->data;
    const size_t count = keys->size / sizeof *list;
    if (count > 0)
        qsort(list, count, sizeof *list, compare_keys);
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && list[end] == list[first])
            end++;
        if (end - first >= least)
            list[kept++] = list[first];
    }
    arena->failed |= keys->failed;
    uint64_t *copy = arena_copy(arena, list, kept);
    return (struct cell_set){copy ? kept : 0, copy};
}

void cell_set_list_around(struct arena *arena, const struct nominal *nominal, struct cell_set set,
                          const struct pose *turn, struct buffer *keys)
{
    struct buffer around = {0};
    for (size_t i = 0; i < set.count; i++) {
        const struct vec3 centre = centre_of(nominal, set.keys[i]);
        for (int n = 0; n < 27; n++) {
            const int x = n / 9 - 1, y = n / 3 % 3 - 1, z = n % 3 - 1;
            const struct vec3 point = vec3_step(turn ? pose_apply(turn, centre) : centre,
                                                CELL * nominal->size, (struct vec3){x, y, z});
            buffer_put(&around, &(uint64_t){cell_key_at(nominal, point)}, sizeof(uint64_t));
        }
    }
    const struct cell_set once = cell_set_make(arena, &around, 1);
    buffer_put(keys, once.keys, once.count * sizeof *once.keys);
    buffer_free(&around);
}

bool cell_set_has(struct cell_set set, uint64_t key)
{
    return set.count > 0 && bsearch(&key, set.keys, set.count, sizeof key, compare_keys);
}

void cell_set_code(struct codec *codec, struct cell_set *set)
{
    codec_value(codec, set->count);
    codec_array(codec, set->keys, set->count);
}
