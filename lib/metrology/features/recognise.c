#include "lib/metrology/features/recognise.h"

#include "lib/base/arith.h"
#include "lib/base/buckets.h"
#include "lib/metrology/features/segmentation.h"
#include "lib/spatial/closest.h"

#include <stdlib.h>

enum { FEATURE_SAMPLES = 24 };

static void trace_outline(const struct segmentation *s, const uint32_t *faces, size_t count,
                          struct arena *arena, struct cad_feature *feature)
{
    struct buffer edges = {0};
    for (size_t side = 0; side < 3 * count; side++) {
        const uint32_t face = faces[side / 3], other = s->neighbours[face][side % 3];
        if (other != NO_INDEX && s->group_of[other] == s->group_of[face])
            continue;
        struct segment edge = face_side(s->mesh, face, side % 3);
        edge.is_smooth =
            other != NO_INDEX && vec3_dot(s->normals[face], s->normals[other]) > SMOOTH_COSINE;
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

/* `faces` is in ascending order. */
static void keep_triangles(const struct segmentation *s, const uint32_t *faces, size_t count,
                           struct arena *arena, struct cad_feature *feature)
{
    size_t runs = 0;
    for (size_t i = 0; i < count; i++)
        runs += i == 0 || faces[i] != faces[i - 1] + 1;
    feature->facet_count = cad_feature_is(feature, ANY_REGULAR) ? 0 : count;
    feature->facets = arena_alloc(arena, feature->facet_count, sizeof *feature->facets);
    feature->runs = arena_array(arena, runs, struct triangle_run);
    for (size_t i = 0; i < count && !arena->failed; i++) {
        if (i == 0 || faces[i] != faces[i - 1] + 1)
            feature->runs[feature->run_count++].first = faces[i];
        feature->runs[feature->run_count - 1].count++;
        for (size_t k = 0; k < 3; k++) {
            const struct vec3 corner = face_side(s->mesh, faces[i], k).ends[0];
            feature->bounds = box_with(feature->bounds, corner);
            for (int axis = 0; axis < 3 && i < feature->facet_count; axis++)
                feature->facets[i][k][axis] =
                    (float)vec3_along(vec3_sub(corner, feature->at), axis);
        }
    }
}

/* Centres a cylinder or a cone on its length, with the axis pointing mainly up. A cone's tip is on
 * no outline, so its naming point counts too. */
static void measure_length(struct cad_feature *feature)
{
    struct primitive *shape = &feature->shape;
    double low = primitive_height(shape, feature->at), high = low;
    for (size_t end = 0; end < 2 * feature->edge_count; end++) {
        const struct vec3 point = feature->edges[end / 2].ends[end % 2];
        low = lesser(low, primitive_height(shape, point));
        high = greater(high, primitive_height(shape, point));
    }
    feature->length = high - low;
    *shape = primitive_centred(*shape, vec3_step(shape->point, (low + high) / 2, shape->direction));
    /* No coordinate axis or diagonal is square to this vector, so rounding cannot flip those. */
    if (vec3_dot(shape->direction, (struct vec3){1, 2, 4}) < 0) {
        shape->direction = vec3_scale(shape->direction, -1);
        shape->slope = 0 - shape->slope;
    }
}

static struct cad_feature feature_of_group(const struct segmentation *s,
                                           const struct face_group *group, const uint32_t *faces,
                                           size_t count, struct arena *arena)
{
    struct cad_feature feature = {.kind = group->kind,
                                  .is_hollow = group->is_hollow,
                                  .shape = group->shape,
                                  .arc = group->arc,
                                  .at = choose_naming_point(s, faces, count),
                                  .whole = NO_INDEX};
    if (feature.kind != CAD_SURFACE)
        feature.at = primitive_project(&feature.shape, feature.at);
    feature.bounds = box_with(BOX_EMPTY, feature.at);
    trace_outline(s, faces, count, arena, &feature);
    keep_triangles(s, faces, count, arena, &feature);
    struct vec3 moment = {0};
    for (size_t i = 0; i < count; i++) {
        feature.area += s->areas[faces[i]];
        moment = vec3_step(moment, s->areas[faces[i]], face_middle(s->mesh, faces[i]));
    }
    if (feature.shape.radius == 0)
        feature.shape = primitive_centred(feature.shape, vec3_scale(moment, 1 / feature.area));
    else if (!feature.shape.is_torus)
        measure_length(&feature);
    if (feature.kind == CAD_SURFACE)
        feature.shape.point = vec3_scale(moment, 1 / feature.area);
    if (!arena->failed)
        feature.samples = cad_feature_sample(arena, &feature, s->mesh, FEATURE_SAMPLES);
    return feature;
}

static void list_groups(struct segmentation *s, struct arena *arena, struct buffer *features)
{
    const struct buckets members =
        buckets_make(&s->arena, s->group_of, s->mesh->face_count, group_count(s));
    for (size_t g = 0; g < group_count(s) && !s->arena.failed; g++) {
        const size_t count = members.start[g + 1] - members.start[g];
        if (!group_at(s, g)->kept || count == 0)
            continue;
        const struct cad_feature feature =
            feature_of_group(s, group_at(s, g), &members.items[members.start[g]], count, arena);
        buffer_put(features, &feature, sizeof feature);
    }
}

static void list_holes(struct segmentation *s, struct arena *arena, struct buffer *features)
{
    const size_t first = features->size;
    find_round_holes(s, arena, features);
    for (size_t at = first; at < features->size; at += sizeof(struct cad_feature)) {
        struct cad_feature *hole = (struct cad_feature *)(features->data + at);
        hole->bounds = box_with(BOX_EMPTY, hole->at);
        for (size_t e = 0; e < hole->edge_count; e++)
            hole->bounds = box_with(hole->bounds, hole->edges[e].ends[0]);
        measure_length(hole);
    }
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

/* The nominal's triangles may have been welded, cut or moved, so each takes the STEP face that lies
 * nearest. Check the arena before use. */
static uint32_t *find_step_faces(struct arena *arena, const struct mesh *mesh,
                                 const struct mesh_file *cad)
{
    struct mesh whole = {.vertex_count = cad->mesh.vertex_count,
                         .vertices = cad->mesh.vertices,
                         .faces = arena_alloc(arena, cad->mesh.face_count, sizeof *whole.faces)};
    uint32_t *source = arena_array(arena, cad->mesh.face_count, uint32_t);
    uint32_t *step_face_of = arena_array(arena, mesh->face_count, uint32_t);
    for (uint32_t f = 0, triangle = 0; f < cad->step.face_count && !arena->failed; f++) {
        for (size_t i = 0; i < cad->step.faces[f].triangle_count; i++, triangle++) {
            const uint32_t *v = cad->mesh.faces[triangle];
            source[whole.face_count] = f;
            if (mesh_face_area(&cad->mesh, triangle) > 0)
                mesh_add_face(&whole, v[0], v[1], v[2]);
        }
    }
    if (arena->failed)
        return NULL;
    const struct closest_tree tree = closest_tree_make(arena, &whole);
    for (size_t t = 0; t < mesh->face_count && !arena->failed; t++) {
        const uint32_t nearest = closest_point(&tree, face_middle(mesh, t), INFINITY).face;
        step_face_of[t] = nearest == NO_INDEX ? 0 : source[nearest];
    }
    return step_face_of;
}

static int compare_links(const void *left, const void *right)
{
    const struct face_link *a = left, *b = right;
    if (a->instance != b->instance)
        return a->instance < b->instance ? -1 : 1;
    return (a->feature > b->feature) - (a->feature < b->feature);
}

struct linking {
    struct segmentation *s;
    const struct step_model *model;
    const uint32_t *step_face_of;
    struct buffer *features, links;
    struct arena *arena;
};

/* A tolerance or a datum may be of one face in a plane that has several, so that is a feature too.
 */
static uint64_t add_part(struct linking *l, uint32_t whole, const uint32_t *faces, size_t count)
{
    const struct cad_feature *plane = (const struct cad_feature *)l->features->data + whole;
    const struct face_group group = {CAD_PLANE, plane->shape, .kept = true};
    const uint32_t number = group_add(l->s, group);
    for (size_t i = 0; i < count; i++)
        l->s->group_of[faces[i]] = number;
    struct cad_feature part = feature_of_group(l->s, &group, faces, count, l->arena);
    part.whole = whole;
    buffer_put(l->features, &part, sizeof part);
    return l->features->size / sizeof part - 1;
}

static void link_faces(struct linking *l, size_t count)
{
    struct segmentation *s = l->s;
    uint32_t *feature_of = arena_array(&s->arena, s->mesh->face_count, uint32_t);
    const struct buckets members =
        buckets_make(&s->arena, l->step_face_of, s->mesh->face_count, l->model->face_count);
    if (s->arena.failed)
        return;
    cad_features_label(&(struct cad_features){.count = count, .list = (void *)l->features->data},
                       s->mesh->face_count, feature_of);
    for (size_t f = 0; f < l->model->face_count && !l->features->failed; f++) {
        const uint32_t *faces = &members.items[members.start[f]];
        const size_t size = members.start[f + 1] - members.start[f];
        double area = 0;
        for (size_t i = 0; i < size; i++)
            area += s->areas[faces[i]];
        for (size_t i = 0; i < size; i++) {
            const uint32_t number = feature_of[faces[i]];
            if (number == NO_INDEX || (i > 0 && number == feature_of[faces[i - 1]]))
                continue;
            const struct cad_feature *feature =
                (const struct cad_feature *)l->features->data + number;
            const bool is_part = feature->kind == CAD_PLANE && area < 0.99 * feature->area;
            const struct face_link link = {l->model->faces[f].instance,
                                           is_part ? add_part(l, number, faces, size) : number};
            buffer_put(&l->links, &link, sizeof link);
        }
    }
}

static void *keep_sorted(struct arena *arena, struct buffer *items, size_t item_size, size_t *count,
                         int (*compare)(const void *, const void *))
{
    void *kept = items->size > 0 ? arena_duplicate(arena, items->data, items->size, 1) : NULL;
    *count = kept ? items->size / item_size : 0;
    if (kept && compare)
        qsort(kept, *count, item_size, compare);
    arena->failed |= items->failed;
    buffer_free(items);
    return kept;
}

static void segment_by_triangles(struct segmentation *s)
{
    segment_cylinders(s);
    if (!segmentation_failed(s))
        segment_planes(s);
    if (!segmentation_failed(s))
        segment_surfaces(s);
}

struct cad_features cad_features_recognise(struct arena *arena, struct recognition from)
{
    struct segmentation s = segmentation_start(from.mesh, from.size);
    struct cad_features features = {.size = from.size};
    struct buffer found = {0};
    struct linking linking = {&s, .features = &found, .arena = arena};
    if (from.step && !s.arena.failed) {
        linking.model = &from.step->step;
        linking.step_face_of = find_step_faces(&s.arena, from.mesh, from.step);
        features.annotations = annotations_copy(arena, &linking.model->annotations);
    }
    /* A tessellated file may give its whole shape as one face. */
    if (!s.arena.failed && linking.model && linking.model->face_count > 1)
        segment_as_given(&s, from.step, linking.step_face_of);
    else if (!s.arena.failed)
        segment_by_triangles(&s);
    if (!segmentation_failed(&s))
        list_groups(&s, arena, &found);
    if (!s.arena.failed && from.is_sheet)
        list_holes(&s, arena, &found);
    const size_t count = found.size / sizeof *features.list;
    if (count > 0)
        qsort(found.data, count, sizeof *features.list, compare_features);
    if (features.annotations.count > 0 && !segmentation_failed(&s) && !arena->failed)
        link_faces(&linking, count);
    features.list = keep_sorted(arena, &found, sizeof *features.list, &features.count, NULL);
    features.links = keep_sorted(arena, &linking.links, sizeof *features.links,
                                 &features.link_count, compare_links);
    arena->failed |= segmentation_failed(&s);
    segmentation_free(&s);
    return features;
}
