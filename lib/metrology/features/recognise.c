#include "lib/metrology/features/recognise.h"

#include "lib/base/arith.h"
#include "lib/base/buckets.h"
#include "lib/base/order.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"
#include "lib/metrology/features/segmentation.h"

#include <stdlib.h>

/* A text file with three decimals rounds a part of 100 mm by 1e-5 of its size. One with six digits
 * rounds each coordinate by 5e-6 of itself, which matters far from the origin. */
static const double ROUNDING_OF_SIZE = 2e-5;
static const double ROUNDING_OF_COORDINATE = 5e-6;

struct segment face_side(const struct mesh *mesh, size_t face, size_t side)
{
    const uint32_t *v = mesh->faces[face];
    return (struct segment){{mesh->vertices[v[side]], mesh->vertices[v[next_corner(side)]]}};
}

void groups_merge(struct segmentation *s, uint32_t *root)
{
    for (uint32_t g = 0; g < group_count(s); g++)
        root[g] = union_find_root(root, g);
    for (size_t f = 0; f < s->mesh->face_count; f++)
        if (s->group_of[f] != NO_INDEX)
            s->group_of[f] = root[s->group_of[f]];
    for (size_t g = 0; g < group_count(s); g++)
        group_at(s, g)->kept &= root[g] == g;
}

static struct segmentation segmentation_start(const struct mesh *mesh, double size)
{
    const size_t count = mesh->face_count;
    struct segmentation s = {.mesh = mesh, .size = size};
    s.neighbours = topology_neighbours(&s.arena, mesh);
    s.normals = arena_array(&s.arena, count, struct vec3);
    s.areas = arena_array(&s.arena, count, float);
    s.group_of = arena_array(&s.arena, count, uint32_t);
    s.by_area = arena_array(&s.arena, count, uint32_t);
    struct ranked *ranking = arena_array(&s.arena, count, struct ranked);
    if (s.arena.failed)
        return s;
    double farthest = 0;
    for (uint32_t f = 0; f < count; f++) {
        s.normals[f] = vec3_unit(mesh_face_cross(mesh, f));
        s.areas[f] = (float)mesh_face_area(mesh, f);
        s.group_of[f] = NO_INDEX;
        ranking[f] = (struct ranked){-s.areas[f], f};
        farthest = greater(farthest, vec3_length(face_middle(mesh, f)));
    }
    s.rounding = greater(ROUNDING_OF_SIZE * size, ROUNDING_OF_COORDINATE * farthest);
    order_sort(ranking, count);
    for (size_t f = 0; f < count; f++)
        s.by_area[f] = ranking[f].item;
    return s;
}

static void trace_outline(const struct segmentation *s, const uint32_t *faces, size_t count,
                          struct arena *arena, struct cad_feature *feature)
{
    struct buffer edges = {0};
    for (size_t side = 0; side < 3 * count; side++) {
        const uint32_t face = faces[side / 3], other = s->neighbours[face][side % 3];
        if (other != NO_INDEX && s->group_of[other] == s->group_of[face])
            continue;
        const struct segment edge = face_side(s->mesh, face, side % 3);
        buffer_put(&edges, &edge, sizeof edge);
    }
    arena->failed |= edges.failed;
    if (edges.size > 0 && (feature->edges = arena_duplicate(arena, edges.data, edges.size, 1)))
        feature->edge_count = edges.size / sizeof *feature->edges;
    buffer_free(&edges);
}

/* The middle of the largest face lies well inside the outline, so that it still names the
 * feature after it has been rounded, or the model has changed a little. */
static struct vec3 choose_naming_point(const struct segmentation *s, const uint32_t *faces,
                                       size_t count)
{
    uint32_t largest = faces[0];
    for (size_t i = 1; i < count; i++)
        if (s->areas[faces[i]] > s->areas[largest])
            largest = faces[i];
    return face_middle(s->mesh, largest);
}

static struct cad_feature feature_of_group(const struct segmentation *s,
                                           const struct face_group *group, const uint32_t *faces,
                                           size_t count, struct arena *arena)
{
    struct cad_feature feature = {.kind = group->kind, .shape = group->shape, .arc = group->arc};
    feature.at = primitive_project(&feature.shape, choose_naming_point(s, faces, count));
    trace_outline(s, faces, count, arena, &feature);
    struct vec3 moment = {0};
    for (size_t i = 0; i < count; i++) {
        feature.area += s->areas[faces[i]];
        moment = vec3_step(moment, s->areas[faces[i]], face_middle(s->mesh, faces[i]));
    }
    if (feature.kind == CAD_PLANE)
        feature.shape.point =
            primitive_project(&feature.shape, vec3_scale(moment, 1 / feature.area));
    return feature;
}

static void list_groups(struct segmentation *s, struct arena *arena, struct buffer *features)
{
    const struct buckets members =
        buckets_make(&s->arena, s->group_of, s->mesh->face_count, group_count(s));
    for (size_t g = 0; g < group_count(s) && !s->arena.failed; g++) {
        if (!group_at(s, g)->kept)
            continue;
        const struct cad_feature feature =
            feature_of_group(s, group_at(s, g), &members.items[members.start[g]],
                             members.start[g + 1] - members.start[g], arena);
        buffer_put(features, &feature, sizeof feature);
    }
}

/* Gives the bounds, and centres a cylinder on its length with the axis pointing mainly up. */
static void measure_extent(struct cad_feature *feature)
{
    struct primitive *shape = &feature->shape;
    double low = INFINITY, high = -INFINITY;
    feature->bounds = box_with(BOX_EMPTY, feature->at);
    for (size_t end = 0; end < 2 * feature->edge_count; end++) {
        const struct vec3 point = feature->edges[end / 2].ends[end % 2];
        feature->bounds = box_with(feature->bounds, point);
        low = lesser(low, primitive_height(shape, point));
        high = greater(high, primitive_height(shape, point));
    }
    if (feature->kind == CAD_PLANE || low > high)
        return;
    feature->length = high - low;
    shape->point = vec3_step(shape->point, (low + high) / 2, shape->direction);
    /* No coordinate axis or diagonal is square to this vector, so rounding cannot flip those. */
    if (vec3_dot(shape->direction, (struct vec3){1, 2, 4}) < 0)
        shape->direction = vec3_scale(shape->direction, -1);
}

static int compare_features(const void *left, const void *right)
{
    const struct cad_feature *a = left, *b = right;
    const double keys[][2] = {{a->kind, b->kind},
                              {b->area, a->area},
                              {a->at.x, b->at.x},
                              {a->at.y, b->at.y},
                              {a->at.z, b->at.z}};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        if (keys[k][0] != keys[k][1])
            return keys[k][0] < keys[k][1] ? -1 : 1;
    return 0;
}

struct cad_features cad_features_recognise(struct arena *arena, const struct mesh *mesh,
                                           double size, bool is_sheet)
{
    struct segmentation s = segmentation_start(mesh, size);
    struct buffer found = {0};
    if (!s.arena.failed)
        segment_cylinders(&s);
    if (!segmentation_failed(&s))
        segment_planes(&s);
    if (!segmentation_failed(&s))
        list_groups(&s, arena, &found);
    if (!s.arena.failed && is_sheet)
        find_round_holes(&s, arena, &found);
    arena->failed |= segmentation_failed(&s) || found.failed;

    struct cad_features features = {.size = size};
    if (found.size > 0 && (features.list = arena_duplicate(arena, found.data, found.size, 1))) {
        features.count = found.size / sizeof *features.list;
        for (size_t f = 0; f < features.count; f++)
            measure_extent(&features.list[f]);
        qsort(features.list, features.count, sizeof *features.list, compare_features);
    }
    buffer_free(&found);
    buffer_free(&s.groups);
    arena_free(&s.arena);
    return features;
}
