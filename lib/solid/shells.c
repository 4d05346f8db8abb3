#include "lib/solid/shells.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/solid/convex.h"
#include "lib/spatial/closest.h"

#include <float.h>
#include <string.h>

/* A hole of about this share of a shell's area still leaves it closed. */
static const double LEAK_SHARE = 1e-4;
/* Of the size, as in welding. */
static const double TOUCH_SHARE = 1e-6;
/* Bounds the allowance for 32-bit coordinates, since a far mesh may well have 64. */
static const double TOUCH_SHARE_MOST = 2e-5;

/* By the divergence theorem, over a closed surface the normal n integrates to 0, and x n, y n and
 * z n to the volume times the unit vectors. This holds across cracks, where topology fails. */
struct integrals {
    double area;
    struct vec3 flux, moments[3];
};

bool shell_may_be_closed(struct vec3 flux, double area)
{
    return vec3_length(flux) < LEAK_SHARE * area;
}

static void judge_closure(const struct integrals *sums, struct shell *shell)
{
    shell->volume = (sums->moments[0].x + sums->moments[1].y + sums->moments[2].z) / 3;
    const double v = shell->volume, leak = LEAK_SHARE * sums->area;
    const double misfit = vec3_distance(sums->moments[0], (struct vec3){v, 0, 0}) +
                          vec3_distance(sums->moments[1], (struct vec3){0, v, 0}) +
                          vec3_distance(sums->moments[2], (struct vec3){0, 0, v});
    shell->is_closed = shell_may_be_closed(sums->flux, sums->area) && misfit < fabs(v) &&
                       misfit < leak * vec3_distance(shell->box.low, shell->box.high);
}

struct shell *shells_measure(struct arena *arena, const struct mesh *mesh, const uint32_t *piece,
                             size_t piece_count)
{
    struct shell *shells = arena_array(arena, piece_count, struct shell);
    struct integrals *sums = arena_array(arena, piece_count, struct integrals);
    if (arena->failed)
        return NULL;
    for (size_t p = 0; p < piece_count; p++)
        shells[p] = (struct shell){.box = BOX_EMPTY, .first_face = NO_INDEX};
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (piece[v] != NO_INDEX)
            shells[piece[v]].box = box_with(shells[piece[v]].box, mesh->vertices[v]);
    for (uint32_t f = 0; f < mesh->face_count; f++) {
        __builtin_prefetch(&mesh->vertices[mesh_vertex_ahead(mesh, f)]);
        __builtin_prefetch(&piece[mesh_vertex_ahead(mesh, f)]);
        const uint32_t *v = mesh->faces[f], p = piece[v[0]];
        const struct vec3 area = vec3_scale(mesh_face_cross(mesh, f), 0.5);
        struct vec3 arm = vec3_scale(shells[p].box.low, -1);
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++)
            arm = vec3_step(arm, 1.0 / 3, mesh->vertices[v[k]]);
        sums[p].area += vec3_length(area);
        sums[p].flux = vec3_add(sums[p].flux, area);
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++)
            sums[p].moments[axis] = vec3_step(sums[p].moments[axis], vec3_along(arm, axis), area);
        if (shells[p].first_face == NO_INDEX)
            shells[p].first_face = f;
    }
    for (size_t p = 0; p < piece_count; p++)
        judge_closure(&sums[p], &shells[p]);
    return shells;
}

double shells_tolerance(const struct shell *shells, size_t count)
{
    struct box box = BOX_EMPTY;
    for (size_t p = 0; p < count; p++)
        box = box_with(box_with(box, shells[p].box.low), shells[p].box.high);
    const double size = vec3_distance(box.low, box.high);
    const double rounding = FLT_EPSILON * greater(vec3_length(box.low), vec3_length(box.high));
    return lesser(TOUCH_SHARE * size + 2 * rounding, TOUCH_SHARE_MOST * size);
}

/* Every face is held against a tree of those that are not in the largest group. */
struct shell_search {
    const struct mesh *mesh;
    const uint32_t *group;
    uint32_t largest;
    uint32_t *source; /* for each face of the tree, its number in the mesh */
    double tolerance;
    uint32_t face;
    struct buffer faces, others;
};

static void note_contact(struct shell_search *s, uint32_t face, uint32_t other)
{
    buffer_put(&s->faces, &face, sizeof face);
    buffer_put(&s->others, &other, sizeof other);
}

static bool touches(const struct shell_search *s, uint32_t face, uint32_t other)
{
    struct convex triangle;
    convex_of_face(s->mesh, face, &triangle);
    return convex_touches_face(&triangle, half_space_of_face(s->mesh, face).normal, s->mesh, other,
                               s->tolerance);
}

static void try_pair(void *context, uint32_t in_tree)
{
    struct shell_search *s = context;
    const uint32_t face = s->face, other = s->source[in_tree];
    const bool comes_again = s->group[face] != s->largest && other < face;
    if (s->group[face] == s->group[other] || comes_again || !touches(s, face, other) ||
        !touches(s, other, face))
        return;
    note_contact(s, face, other);
    note_contact(s, other, face);
}

static uint32_t largest_group(const struct shell_search *s, size_t *sizes)
{
    uint32_t largest = 0;
    for (size_t f = 0; f < s->mesh->face_count; f++)
        if (s->group[f] != NO_INDEX && ++sizes[s->group[f]] > sizes[largest])
            largest = s->group[f];
    return largest;
}

static void search_all(struct arena *arena, struct shell_search *s, size_t group_count)
{
    const struct mesh *mesh = s->mesh;
    struct mesh rest = {mesh->vertex_count, 0, mesh->vertices,
                        arena_alloc(arena, mesh->face_count, sizeof *mesh->faces)};
    size_t *sizes = arena_array(arena, group_count, size_t);
    s->source = arena_array(arena, mesh->face_count, uint32_t);
    if (arena->failed)
        return;
    s->largest = largest_group(s, sizes);
    for (uint32_t f = 0; f < mesh->face_count; f++) {
        if (s->group[f] != NO_INDEX && s->group[f] != s->largest) {
            s->source[rest.face_count] = f;
            memcpy(rest.faces[rest.face_count++], mesh->faces[f], sizeof *mesh->faces);
        }
    }
    if (rest.face_count == 0)
        return;
    const struct closest_tree tree = closest_tree_make(arena, &rest);
    for (s->face = 0; s->face < mesh->face_count && !arena->failed; s->face++)
        if (s->group[s->face] != NO_INDEX)
            closest_faces_in_box(&tree, box_widened(mesh_face_box(mesh, s->face), s->tolerance),
                                 try_pair, s);
}

struct contacts shells_contacts(struct arena *arena, const struct mesh *mesh, const uint32_t *group,
                                size_t group_count, double tolerance)
{
    struct arena scratch = {0};
    struct shell_search s = {.mesh = mesh, .group = group, .tolerance = tolerance};
    search_all(&scratch, &s, group_count);
    arena->failed |= scratch.failed || s.faces.failed || s.others.failed;
    const size_t count = arena->failed ? 0 : s.faces.size / sizeof(uint32_t);
    const struct contacts contacts = {
        count, arena_duplicate(arena, s.faces.data, count, sizeof(uint32_t)),
        arena_duplicate(arena, s.others.data, count, sizeof(uint32_t))};
    buffer_free(&s.faces);
    buffer_free(&s.others);
    arena_free(&scratch);
    return contacts;
}
