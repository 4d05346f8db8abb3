/* Numbers for the corners of loose triangles: each distinct point becomes a vertex, in order of
 * first appearance. Start from `{.builder = ...}`, with a builder that has no vertices. */
#ifndef LIB_FORMATS_POINT_TABLE_H
#define LIB_FORMATS_POINT_TABLE_H

#include "lib/formats/builder.h"

enum { POINT_BATCH = 192 };

struct point_table {
    struct builder *builder;
    struct point_slot *slots;
    size_t slot_count; /* a power of two */
};

/* Makes room for this many vertices in all, which saves growing in steps. */
MUST_CHECK enum status point_table_reserve(struct point_table *table, size_t vertex_count,
                                           struct error *err);

/* Finds or adds up to POINT_BATCH points; a batch lets their cache misses overlap. */
MUST_CHECK enum status point_table_assign(struct point_table *table, const struct vec3 *points,
                                          size_t count, uint32_t *vertices, struct error *err);

void point_table_free(struct point_table *table);

#endif
