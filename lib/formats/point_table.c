/* A hash table with linear probing. Slots keep the hash, so that neither a collision nor growth
 * has to fetch a vertex. */
#include "lib/formats/point_table.h"

#include "lib/base/random.h"

#include <stdlib.h>
#include <string.h>

struct point_slot {
    uint32_t hash;
    uint32_t vertex; /* NO_INDEX while the slot is free */
};

static uint64_t bits_of(double coordinate)
{
    coordinate += 0.0; /* -0 becomes 0 */
    uint64_t bits;
    memcpy(&bits, &coordinate, sizeof bits);
    return bits ^ bits >> 32; /* a widened float has all its bits in the upper part */
}

static uint32_t hash_point(struct vec3 point)
{
    return (uint32_t)random_mix(bits_of(point.x) * 0x9e3779b97f4a7c15U +
                                bits_of(point.y) * 0xc2b2ae3d27d4eb4fU + bits_of(point.z));
}

enum status point_table_reserve(struct point_table *table, size_t vertex_count, struct error *err)
{
    size_t count = table->slot_count ? table->slot_count : 1;
    while (2 * count <= 3 * vertex_count)
        count *= 2;
    if (count == table->slot_count)
        return STATUS_OK;
    struct point_slot *slots = builder_resize_array(NULL, count, sizeof *slots);
    if (!slots)
        return error_no_memory(err, "numbering the vertices");
    memset(slots, 0xFF, count * sizeof *slots);
    for (size_t old = 0; old < table->slot_count; old++) {
        if (table->slots[old].vertex == NO_INDEX)
            continue;
        size_t s = table->slots[old].hash & (count - 1);
        while (slots[s].vertex != NO_INDEX)
            s = (s + 1) & (count - 1);
        slots[s] = table->slots[old];
    }
    free(table->slots);
    table->slots = slots;
    table->slot_count = count;
    return STATUS_OK;
}

/* The point's slot, or the free one that it should take. */
static struct point_slot *find_slot(const struct point_table *table, struct vec3 point,
                                    uint32_t hash)
{
    const struct vec3 *known = table->builder->file.mesh.vertices;
    for (size_t s = hash;; s++) {
        struct point_slot *slot = &table->slots[s & (table->slot_count - 1)];
        if (slot->vertex == NO_INDEX)
            return slot;
        const struct vec3 *other = &known[slot->vertex];
        if (slot->hash == hash && other->x == point.x && other->y == point.y && other->z == point.z)
            return slot;
    }
}

enum status point_table_assign(struct point_table *table, const struct vec3 *points, size_t count,
                               uint32_t *vertices, struct error *err)
{
    const struct mesh *mesh = &table->builder->file.mesh;
    enum status status = point_table_reserve(table, mesh->vertex_count + count, err);
    if (status)
        return status;
    uint32_t hashes[POINT_BATCH];
    for (size_t p = 0; p < count; p++) {
        hashes[p] = hash_point(points[p]);
        __builtin_prefetch(&table->slots[hashes[p] & (table->slot_count - 1)]);
    }
    for (size_t p = 0; p < count; p++) {
        struct point_slot *slot = find_slot(table, points[p], hashes[p]);
        if (slot->vertex == NO_INDEX) {
            status = builder_add_vertex(table->builder, points[p], err);
            if (status)
                return status;
            *slot = (struct point_slot){hashes[p], (uint32_t)mesh->vertex_count - 1};
        }
        vertices[p] = slot->vertex;
    }
    return STATUS_OK;
}

void point_table_free(struct point_table *table)
{
    free(table->slots);
    *table = (struct point_table){0};
}
