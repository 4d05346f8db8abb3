/* Where around the part a fixture stands: cells of a coarse grid in the CAD frame. */
#ifndef LIB_INSPECT_MEASURE_CELL_SET_H
#define LIB_INSPECT_MEASURE_CELL_SET_H

#include "lib/inspect/method.h"

struct cell_set {
    size_t count;
    uint64_t *keys; /* rising */
};

uint64_t cell_key_at(const struct nominal *nominal, struct vec3 cad_point);

/* Of the keys that stand at least `least` times in the list, which it sorts. Check the arena before
 * use, here and below. */
struct cell_set cell_set_make(struct arena *arena, struct buffer *keys, size_t least);

/* Appends to `keys`, once each, the set's cells and their neighbours, after `turn` unless that is
 * NULL. */
void cell_set_list_around(struct arena *arena, const struct nominal *nominal, struct cell_set set,
                          const struct pose *turn, struct buffer *keys);

bool cell_set_has(struct cell_set set, uint64_t key);

void cell_set_code(struct codec *codec, struct cell_set *set);

#endif
