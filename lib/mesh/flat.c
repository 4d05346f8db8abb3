/* Needles and caps, after Botsch and Kobbelt, "A robust procedure to eliminate degenerate faces
 * from triangle meshes" (2001). */
#include "lib/mesh/flat.h"

#include "lib/base/numbering.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

#include <string.h>

/* A side this much shorter than the longest is collapsed, which moves no more than welding does. */
static const double NEEDLE_RATIO = 1e-6;

/* A stack of n caps takes n rounds. These bound the time that a mesh of little else can take. */
enum { ROUNDS_LEAST = 8, FACE_VISITS_MOST = 4000000 };

/* The faces that share a vertex with a flat one. */
struct mending {
    struct mesh *mesh;
    uint32_t *twin;
    size_t count;
    uint32_t *faces;
};

static bool is_collapsed(const uint32_t *v)
{
    return v[0] == v[1] || v[1] == v[2] || v[2] == v[0];
}

static bool needs_mending(const struct mesh *mesh, uint32_t face)
{
    return !is_collapsed(mesh->faces[face]) && face_is_flat(mesh, face);
}

struct extremes {
    size_t shortest, longest; /* sides */
    bool is_needle;
};

static struct extremes extreme_sides(const struct mesh *mesh, uint32_t face)
{
    const uint32_t *v = mesh->faces[face];
    double lengths[3];
    struct extremes e = {0};
    for (size_t k = 0; k < 3; k++) {
        lengths[k] = vec3_distance(mesh->vertices[v[k]], mesh->vertices[v[next_corner(k)]]);
        e.shortest = lengths[k] < lengths[e.shortest] ? k : e.shortest;
        e.longest = lengths[k] > lengths[e.longest] ? k : e.longest;
    }
    e.is_needle = lengths[e.shortest] <= NEEDLE_RATIO * lengths[e.longest];
    return e;
}

static void follow_twins(uint32_t *twin, uint32_t *corners)
{
    for (size_t k = 0; k < 3; k++)
        corners[k] = union_find_root(twin, corners[k]);
}

static bool collapse_needles(const struct mending *m)
{
    bool any = false;
    for (size_t i = 0; i < m->count; i++) {
        if (!needs_mending(m->mesh, m->faces[i]))
            continue;
        const uint32_t *v = m->mesh->faces[m->faces[i]];
        const struct extremes e = extreme_sides(m->mesh, m->faces[i]);
        if (e.is_needle)
            union_find_join(m->twin, v[e.shortest], v[next_corner(e.shortest)]);
        any |= e.is_needle;
    }
    for (size_t i = 0; any && i < m->count; i++)
        follow_twins(m->twin, m->mesh->faces[m->faces[i]]);
    return any;
}

/* Cap (a, b, m) and its neighbour (b, a, d) become (a, d, m) and (b, m, d). `across` is the
 * neighbour's side, as 3 face + corner; an earlier flip may have outdated it. */
static bool flip_cap(struct mesh *mesh, uint32_t cap, size_t side, uint32_t across)
{
    uint32_t *own = mesh->faces[cap], *other = mesh->faces[across / 3];
    const size_t k = across % 3;
    const uint32_t a = own[side], b = own[next_corner(side)], m = own[previous_corner(side)];
    const uint32_t d = other[previous_corner(k)];
    if (other[k] != b || other[next_corner(k)] != a)
        return false;
    /* A longer cap goes first, or the two would flip back and forth. */
    if (face_is_flat(mesh, across / 3) && extreme_sides(mesh, across / 3).longest != k)
        return false;
    memcpy(own, (uint32_t[]){a, d, m}, sizeof *mesh->faces);
    memcpy(other, (uint32_t[]){b, m, d}, sizeof *mesh->faces);
    return true;
}

static bool flip_caps(struct arena *arena, const struct mending *m)
{
    struct numbering keys = numbering_make(arena, 3 * m->count);
    uint32_t *sides = arena_array(arena, 3 * m->count, uint32_t);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < m->count; i++) {
        const uint32_t *v = m->mesh->faces[m->faces[i]];
        for (uint32_t k = 0; k < 3 && !is_collapsed(v); k++)
            sides[numbering_add(&keys, side_key(v[k], v[next_corner(k)]))] = 3 * m->faces[i] + k;
    }
    bool any = false;
    for (size_t i = 0; i < m->count; i++) {
        if (!needs_mending(m->mesh, m->faces[i]))
            continue;
        const uint32_t *v = m->mesh->faces[m->faces[i]];
        const struct extremes e = extreme_sides(m->mesh, m->faces[i]);
        const uint32_t key =
            numbering_find(&keys, side_key(v[next_corner(e.longest)], v[e.longest]));
        if (!e.is_needle && key != NO_INDEX)
            any |= flip_cap(m->mesh, m->faces[i], e.longest, sides[key]);
    }
    return any;
}

static void gather_faces(struct mending *m, bool *marked)
{
    const struct mesh *mesh = m->mesh;
    for (uint32_t f = 0; f < mesh->face_count; f++)
        if (face_touches(mesh->faces[f], marked))
            m->faces[m->count++] = f;
    for (size_t i = 0; i < m->count; i++)
        for (size_t k = 0; k < 3; k++)
            marked[mesh->faces[m->faces[i]][k]] = true;
}

/* What is still flat has collapsed, or lies along a rim, where it leaves no slit. */
static void drop_the_rest(const struct mending *m)
{
    struct mesh *mesh = m->mesh;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        m->twin[v] = m->twin[m->twin[v]];
    size_t kept = m->count > 0 ? m->faces[0] : mesh->face_count;
    for (size_t i = 0; i < m->count; i++) {
        const size_t f = m->faces[i], next = i + 1 < m->count ? m->faces[i + 1] : mesh->face_count;
        follow_twins(m->twin, mesh->faces[f]);
        const size_t first = f + face_is_flat(mesh, f);
        memmove(&mesh->faces[kept], &mesh->faces[first], (next - first) * sizeof *mesh->faces);
        kept += next - first;
    }
    mesh->face_count = kept;
}

enum status mesh_remove_flat_faces(struct mesh *mesh, uint32_t *twin, bool *marked,
                                   struct error *err)
{
    struct arena scratch = {0};
    struct mending m = {mesh, twin, 0, arena_array(&scratch, mesh->face_count, uint32_t)};
    if (!scratch.failed)
        gather_faces(&m, marked);
    bool failed = scratch.failed, changed = true;
    const size_t rounds = ROUNDS_LEAST + FACE_VISITS_MOST / (m.count + 1);
    for (size_t round = 0; round < rounds && changed && !failed; round++) {
        struct arena table = {0};
        changed = collapse_needles(&m);
        changed |= flip_caps(&table, &m);
        failed = table.failed;
        arena_free(&table);
    }
    if (!failed)
        drop_the_rest(&m);
    arena_free(&scratch);
    return failed ? error_no_memory(err, "removing flat faces") : STATUS_OK;
}
