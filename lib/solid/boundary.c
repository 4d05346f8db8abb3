/* A face that touches another body is cut into convex fragments that no other face crosses, so one
 * point tells whether a fragment is exposed. The faces that touch nothing are judged by regions. */
#include "lib/solid/boundary.h"

#include "lib/base/buffer.h"
#include "lib/base/union_find.h"
#include "lib/mesh/flat.h"
#include "lib/mesh/topology.h"
#include "lib/solid/exposure.h"
#include "lib/solid/shells.h"
#include "lib/spatial/grid.h"

#include <stdlib.h>
#include <string.h>

/* Of the area. A decimated scan has a few folded faces, which hang on it as small bodies would. */
static const double FLAW_SHARE = 1e-3;

/* Faces that vote for their region, as one may lie where a scanned body passes through itself. */
enum { VOTERS = 5 };

struct cut_triangle {
    struct vec3 corners[3];
    uint32_t face;
};

struct cutting {
    const struct mesh *mesh;
    struct bodies bodies;
    uint32_t (*neighbours)[3];
    struct contacts contacts;
    struct buckets contacts_of; /* each face */
    bool *is_whole;             /* for each face: it is kept as it is */
    struct buffer fragments;    /* struct convex, of the face at hand */
    struct buffer triangles;    /* struct cut_triangle */
};

static bool is_touched(const struct cutting *c, uint32_t face)
{
    return c->contacts_of.start[face + 1] > c->contacts_of.start[face];
}

/* Numbers the sets of `chosen` faces that hang together across edges with just two faces. Where
 * bodies share an edge it has four, so this parts bodies that were welded. */
static size_t number_patches(const struct cutting *c, const bool *chosen, uint32_t *patch)
{
    for (uint32_t f = 0; f < c->mesh->face_count; f++)
        patch[f] = chosen[f] ? f : NO_INDEX;
    for (uint32_t f = 0; f < c->mesh->face_count; f++)
        for (size_t k = 0; k < 3 && chosen[f]; k++)
            if (c->neighbours[f][k] < f && chosen[c->neighbours[f][k]])
                union_find_join(patch, f, c->neighbours[f][k]);
    return union_find_number(patch, c->mesh->face_count);
}

/* Returns whether the model is one piece and one body, but for flaws. */
static bool is_one_body(struct arena *arena, const struct surface *model, const uint32_t *body,
                        size_t body_count)
{
    if (body_count == 1 || model->piece_count > 1)
        return body_count == 1;
    double *areas = arena_array(arena, body_count, double), largest = 0;
    for (size_t f = 0; f < model->mesh.face_count && areas; f++)
        largest = greater(largest, areas[body[f]] += mesh_face_area(&model->mesh, f));
    return largest > (1 - FLAW_SHARE) * model->area;
}

static void find_contacts(struct arena *arena, const struct surface *model, struct cutting *c)
{
    const struct mesh *mesh = c->mesh;
    const struct shell *shells = shells_measure(arena, mesh, model->piece, model->piece_count);
    bool *is_solid = arena_array(arena, mesh->face_count, bool);
    uint32_t *body = arena_array(arena, mesh->face_count, uint32_t);
    if (arena->failed)
        return;
    for (size_t f = 0; f < mesh->face_count; f++)
        is_solid[f] = shells[model->piece[mesh->faces[f][0]]].is_closed;
    if (!memchr(is_solid, true, mesh->face_count))
        return;
    c->neighbours = topology_neighbours(arena, mesh);
    if (arena->failed)
        return;
    const size_t body_count = number_patches(c, is_solid, body);
    c->bodies.body = body;
    c->bodies.tolerance = shells_tolerance(shells, model->piece_count);
    if (!is_one_body(arena, model, body, body_count))
        c->contacts = shells_contacts(arena, mesh, body, body_count, c->bodies.tolerance);
}

static size_t fragment_count(const struct cutting *c)
{
    return c->fragments.size / sizeof(struct convex);
}

static struct convex *fragment(const struct cutting *c, size_t number)
{
    return (struct convex *)c->fragments.data + number;
}

/* Cuts a fragment that has no room for another corner along a diagonal. */
static void make_room(struct cutting *c, size_t number)
{
    struct convex *full = fragment(c, number), rest = {1, {full->corners[0]}};
    if (full->count < CONVEX_CORNERS_MOST)
        return;
    for (size_t k = CONVEX_CORNERS_MOST / 2; k < CONVEX_CORNERS_MOST; k++)
        rest.corners[rest.count++] = full->corners[k];
    full->count = CONVEX_CORNERS_MOST / 2 + 1;
    buffer_put(&c->fragments, &rest, sizeof rest);
}

/* Only the fragments that the other face touches are split, which keeps their number linear. */
static void split_fragments(struct cutting *c, struct vec3 normal, uint32_t other,
                            struct half_space plane)
{
    const double tolerance = c->bodies.tolerance;
    for (size_t i = 0; i < fragment_count(c); i++) {
        make_room(c, i);
        struct convex below, above;
        if (convex_split(fragment(c, i), plane, tolerance, &below, &above) &&
            convex_touches_face(fragment(c, i), normal, c->mesh, other, tolerance)) {
            *fragment(c, i) = below;
            buffer_put(&c->fragments, &above, sizeof above);
        }
    }
}

static bool lies_in_plane(const struct convex *polygon, struct half_space plane, double tolerance)
{
    for (size_t k = 0; k < polygon->count; k++)
        if (fabs(half_space_height(plane, polygon->corners[k])) > tolerance)
            return false;
    return true;
}

/* A face that crosses this one cuts it by its plane, and one that lies in it by its outline. */
static void cut_face(struct cutting *c, uint32_t face)
{
    const struct half_space own = half_space_of_face(c->mesh, face);
    struct convex whole = {0}, outline;
    convex_of_face(c->mesh, face, &whole);
    c->fragments.size = 0;
    buffer_put(&c->fragments, &whole, sizeof whole);
    for (uint32_t at = c->contacts_of.start[face]; at < c->contacts_of.start[face + 1]; at++) {
        const uint32_t other = c->contacts.other[c->contacts_of.items[at]];
        const struct half_space plane = half_space_of_face(c->mesh, other);
        convex_of_face(c->mesh, other, &outline);
        if (!lies_in_plane(&whole, plane, c->bodies.tolerance) &&
            !lies_in_plane(&outline, own, c->bodies.tolerance)) {
            split_fragments(c, own.normal, other, plane);
            continue;
        }
        for (size_t side = 0; side < 3; side++)
            split_fragments(c, own.normal, other, convex_wall(&outline, plane.normal, side));
    }
}

/* A face that turns out to be exposed all over stays whole. */
static void keep_exposed_fragments(struct cutting *c, uint32_t face)
{
    const size_t size_before = c->triangles.size;
    c->is_whole[face] = true;
    for (size_t i = 0; i < fragment_count(c); i++) {
        const struct convex *part = fragment(c, i);
        const bool exposed = exposure_at(&c->bodies, face, convex_middle(part)) &&
                             !exposure_is_mated(&c->bodies, face, part);
        c->is_whole[face] &= exposed;
        for (size_t k = 2; exposed && k < part->count; k++) {
            const struct cut_triangle triangle = {
                {part->corners[0], part->corners[k - 1], part->corners[k]}, face};
            buffer_put(&c->triangles, &triangle, sizeof triangle);
        }
    }
    if (c->is_whole[face])
        c->triangles.size = size_before;
}

static bool region_is_exposed(const struct cutting *c, const uint32_t *faces, size_t count)
{
    size_t votes = 0;
    for (size_t voter = 0; voter < VOTERS; voter++) {
        const uint32_t face = faces[voter * count / VOTERS];
        struct convex triangle;
        convex_of_face(c->mesh, face, &triangle);
        votes += exposure_at(&c->bodies, face, convex_middle(&triangle));
    }
    return 2 * votes > VOTERS;
}

static void judge_untouched(struct arena *arena, struct cutting *c)
{
    const size_t face_count = c->mesh->face_count;
    bool *untouched = arena_array(arena, face_count, bool);
    uint32_t *region = arena_array(arena, face_count, uint32_t);
    if (arena->failed)
        return;
    for (uint32_t f = 0; f < face_count; f++) {
        c->is_whole[f] = c->bodies.body[f] == NO_INDEX;
        untouched[f] = !c->is_whole[f] && !is_touched(c, f);
    }
    const size_t count = number_patches(c, untouched, region);
    const struct buckets regions = buckets_make(arena, region, face_count, count);
    for (size_t r = 0; r < count && !arena->failed; r++) {
        const uint32_t *faces = &regions.items[regions.start[r]];
        const size_t size = regions.start[r + 1] - regions.start[r];
        const bool exposed = region_is_exposed(c, faces, size);
        for (size_t i = 0; i < size && exposed; i++) {
            struct convex triangle;
            convex_of_face(c->mesh, faces[i], &triangle);
            c->is_whole[faces[i]] = !exposure_is_mated(&c->bodies, faces[i], &triangle);
        }
    }
}

/* Returns whether any face was cut or dropped. */
static bool judge_faces(struct arena *arena, struct cutting *c)
{
    const size_t face_count = c->mesh->face_count;
    c->bodies.tree = closest_tree_make(arena, c->mesh);
    c->contacts_of = buckets_make(arena, c->contacts.face, c->contacts.count, face_count);
    c->is_whole = arena_array(arena, face_count, bool);
    judge_untouched(arena, c);
    for (uint32_t f = 0; f < face_count && !arena->failed; f++) {
        if (is_touched(c, f)) {
            cut_face(c, f);
            keep_exposed_fragments(c, f);
        }
        arena->failed |= c->fragments.failed || c->triangles.failed;
    }
    return !arena->failed && memchr(c->is_whole, false, face_count);
}

/* A corner of the face itself, or a new vertex, which all who cut at that place share. */
static uint32_t vertex_at(const struct cutting *c, struct numbering *places, uint32_t face,
                          struct vec3 point, struct boundary *b)
{
    const uint32_t corner =
        closest_corner(c->mesh, &(struct closest){.face = face, .point = point});
    if (vec3_distance(point, c->mesh->vertices[corner]) <= c->bodies.tolerance)
        return corner;
    const struct cell cell =
        grid_cell(vec3_sub(point, c->bodies.tree.origin), 1 / c->bodies.tolerance);
    const uint32_t vertex = (uint32_t)c->mesh->vertex_count + numbering_add(places, grid_key(cell));
    if (vertex == b->mesh.vertex_count) {
        b->mesh.vertices[b->mesh.vertex_count++] = point;
        b->source[vertex] = corner;
    }
    return vertex;
}

static void assemble(struct arena *arena, const struct cutting *c, struct boundary *b)
{
    const struct cut_triangle *triangles = (const struct cut_triangle *)c->triangles.data;
    const size_t count = c->triangles.size / sizeof *triangles;
    const size_t old_count = c->mesh->vertex_count, room = old_count + 3 * count;
    struct numbering places = numbering_make(arena, 3 * count);
    struct error no_memory;
    b->source = calloc(room, sizeof *b->source);
    arena->failed |=
        !b->source || mesh_alloc(room, c->mesh->face_count + count, &b->mesh, &no_memory);
    if (arena->failed)
        return;
    struct mesh *mesh = &b->mesh;
    memcpy(mesh->vertices, c->mesh->vertices, old_count * sizeof *mesh->vertices);
    union_find_init(b->source, old_count);
    mesh->vertex_count = old_count;
    mesh->face_count = 0;
    for (size_t f = 0; f < c->mesh->face_count; f++)
        if (c->is_whole[f])
            memcpy(mesh->faces[mesh->face_count++], c->mesh->faces[f], sizeof *mesh->faces);
    for (size_t t = 0; t < count; t++) {
        for (size_t k = 0; k < 3; k++)
            mesh->faces[mesh->face_count][k] =
                vertex_at(c, &places, triangles[t].face, triangles[t].corners[k], b);
        mesh->face_count += !face_is_flat(mesh, mesh->face_count);
    }
}

enum status boundary_of_union(const struct surface *model, struct boundary *out, struct error *err)
{
    struct arena scratch = {0};
    struct cutting c = {.mesh = &model->mesh};
    struct boundary boundary = {0};
    find_contacts(&scratch, model, &c);
    boundary.changed = !scratch.failed && c.contacts.count > 0 && judge_faces(&scratch, &c);
    if (boundary.changed)
        assemble(&scratch, &c, &boundary);
    const bool failed = scratch.failed;
    buffer_free(&c.fragments);
    buffer_free(&c.triangles);
    arena_free(&scratch);
    /* Bodies with no thickness leave nothing, and are better kept as they were. */
    if (failed || boundary.mesh.face_count == 0)
        boundary_free(&boundary);
    if (failed)
        return error_no_memory(err, "joining the bodies");
    *out = boundary;
    return STATUS_OK;
}

void boundary_free(struct boundary *boundary)
{
    mesh_free(&boundary->mesh);
    free(boundary->source);
    *boundary = (struct boundary){0};
}
