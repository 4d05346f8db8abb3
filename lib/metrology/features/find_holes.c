/* The round holes of a sheet: loops of open edges that are circles, seen along some direction. */
#include "lib/base/arith.h"
#include "lib/mesh/topology.h"
#include "lib/metrology/features/segmentation.h"

enum { CORNERS_LEAST = 9 };

/* As a share of the radius. A hole in a curved sheet is not quite a circle from any direction. */
static const double OUT_OF_ROUND_MOST = 2e-3;
/* The cosine of 35 degrees: the most that a punch leans against the sheet's normal. */
static const double LEAN_COSINE = 0.82;
/* In radii: the side of a regular polygon with CORNERS_LEAST corners, and a little more. */
static const double SIDE_MOST = 0.7;

/* Follows the open edges from a vertex, and uses them up. Returns 0 unless they close. */
static size_t follow_loop(const struct mesh *mesh, uint32_t *next, uint32_t first,
                          struct vec3 *points)
{
    size_t count = 0;
    uint32_t v = first;
    while (next[v] != NO_INDEX) {
        const uint32_t after = next[v];
        points[count++] = mesh->vertices[v];
        next[v] = NO_INDEX;
        v = after;
    }
    return v == first ? count : 0;
}

/* The loop runs anticlockwise about this (Newell). */
static struct vec3 loop_normal(struct point_set loop)
{
    struct vec3 sum = {0};
    for (size_t i = 2; i < loop.count; i++)
        sum = vec3_add(sum, vec3_cross(vec3_sub(loop.points[i - 1], loop.points[0]),
                                       vec3_sub(loop.points[i], loop.points[0])));
    return vec3_unit(sum);
}

static struct vec3 nearest_coordinate_axis(struct vec3 direction)
{
    const struct vec3 size = {fabs(direction.x), fabs(direction.y), fabs(direction.z)};
    return pose_identity().rows[size.x > size.y && size.x > size.z ? 0 : size.y > size.z ? 1 : 2];
}

static bool fits_along(const struct segmentation *s, struct point_set loop, struct vec3 direction,
                       struct fit_rules rules, struct primitive *out)
{
    if (!primitive_circle(loop, direction, out) || !primitive_fit(loop, rules, out))
        return false;
    for (size_t i = 0; i < loop.count; i++)
        if (vec3_distance(loop.points[i], loop.points[(i + 1) % loop.count]) >
            SIDE_MOST * out->radius / LEAN_COSINE)
            return false;
    return primitive_misfit(out, loop) < greater(OUT_OF_ROUND_MOST * out->radius, s->rounding);
}

/* A hole is punched along the sheet's normal, or else along the press's stroke, which is at or near
 * an axis of the model. */
static bool fit_hole(const struct segmentation *s, struct point_set loop, struct vec3 normal,
                     struct primitive *out)
{
    const struct vec3 stroke = nearest_coordinate_axis(normal);
    const struct fit_rules held = {.holds_direction = true};
    return (fits_along(s, loop, stroke, held, out) || fits_along(s, loop, normal, held, out) ||
            fits_along(s, loop, stroke, (struct fit_rules){0}, out)) &&
           fabs(vec3_dot(out->direction, normal)) > LEAN_COSINE;
}

static struct cad_feature feature_of_loop(struct arena *arena, struct point_set loop,
                                          struct primitive shape)
{
    struct cad_feature hole = {.kind = CAD_BORE,
                               .is_rim = true,
                               .is_hollow = true,
                               .whole = NO_INDEX,
                               .shape = shape,
                               .arc = 2 * M_PI,
                               .at = primitive_project(&shape, loop.points[0]),
                               .edges = arena_array(arena, loop.count, struct segment)};
    for (size_t i = 0; hole.edges && i < loop.count; i++)
        hole.edges[hole.edge_count++] =
            (struct segment){.ends = {loop.points[i], loop.points[(i + 1) % loop.count]}};
    return hole;
}

void find_round_holes(struct segmentation *s, struct arena *arena, struct buffer *features)
{
    const struct mesh *mesh = s->mesh;
    uint32_t *next = arena_array(&s->arena, mesh->vertex_count, uint32_t);
    uint32_t *face_at = arena_array(&s->arena, mesh->vertex_count, uint32_t);
    struct vec3 *points = arena_array(&s->arena, mesh->vertex_count, struct vec3);
    if (s->arena.failed)
        return;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        next[v] = NO_INDEX;
    for (uint32_t face = 0; face < mesh->face_count; face++) {
        for (size_t k = 0; k < 3; k++) {
            if (s->neighbours[face][k] == NO_INDEX) {
                next[mesh->faces[face][k]] = mesh->faces[face][next_corner(k)];
                face_at[mesh->faces[face][k]] = face;
            }
        }
    }
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        const struct point_set loop = {.count = follow_loop(mesh, next, v, points),
                                       .points = points};
        const struct vec3 normal = loop_normal(loop);
        struct primitive shape;
        /* The sheet lies to the left of its open edges, so a hole's loop runs clockwise. */
        if (loop.count >= CORNERS_LEAST && vec3_dot(normal, s->normals[face_at[v]]) < 0 &&
            fit_hole(s, loop, normal, &shape)) {
            const struct cad_feature hole = feature_of_loop(arena, loop, shape);
            buffer_put(features, &hole, sizeof hole);
        }
    }
}
