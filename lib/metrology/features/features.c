#include "lib/metrology/features/features.h"

#include "lib/base/arith.h"
#include "lib/base/codec.h"

const char *const cad_feature_kind_names[] = {"plane",  "bore",  "boss",    "cone",
                                              "sphere", "round", "surface", NULL};

void cad_features_label(const struct cad_features *features, size_t triangle_count, uint32_t *out)
{
    for (size_t t = 0; t < triangle_count; t++)
        out[t] = NO_INDEX;
    for (uint32_t f = 0; f < features->count && features->list[f].whole == NO_INDEX; f++)
        for (size_t r = 0; r < features->list[f].run_count; r++)
            for (size_t i = 0; i < features->list[f].runs[r].count; i++)
                out[features->list[f].runs[r].first + i] = f;
}

struct samples cad_feature_sample(struct arena *arena, const struct cad_feature *feature,
                                  const struct mesh *mesh, size_t count)
{
    struct buffer faces = {0};
    for (const struct triangle_run *r = feature->runs; r < &feature->runs[feature->run_count]; r++)
        buffer_put(&faces, mesh->faces[r->first], r->count * sizeof *mesh->faces);
    const struct mesh own = {mesh->vertex_count, faces.size / sizeof *mesh->faces, mesh->vertices,
                             (uint32_t(*)[3])faces.data};
    arena->failed |= faces.failed;
    struct samples samples = {0};
    if (own.face_count > 0 && !arena->failed)
        samples = sample_faces(arena, &own, count);
    for (size_t i = 0; i < samples.count && feature->kind != CAD_SURFACE && !arena->failed; i++) {
        samples.points[i] = primitive_project(&feature->shape, samples.points[i]);
        samples.normals[i] = cad_feature_normal(feature, samples.points[i]);
    }
    buffer_free(&faces);
    return samples;
}

struct unrolling unrolling_of(const struct cad_feature *feature)
{
    return (struct unrolling){feature->shape, cross_axes_of(feature->shape.direction),
                              2 * M_PI * feature->shape.radius};
}

struct flat_point unroll(const struct unrolling *unrolling, struct vec3 point)
{
    const struct vec3 arm = vec3_sub(point, unrolling->shape.point);
    const double u = vec3_dot(arm, unrolling->axes.u), v = vec3_dot(arm, unrolling->axes.v);
    if (unrolling->period == 0)
        return (struct flat_point){u, v};
    return (struct flat_point){unrolling->shape.radius * atan2(v, u),
                               vec3_dot(arm, unrolling->shape.direction)};
}

/* From one x to another, the short way round. */
static double unrolled_step(const struct unrolling *unrolling, double from, double to)
{
    return unrolling->period > 0 ? remainder(to - from, unrolling->period) : to - from;
}

/* From a point inside, a ray along y crosses the outline an odd number of times. */
static bool encloses(const struct cad_feature *feature, struct vec3 point)
{
    const struct unrolling unrolling = unrolling_of(feature);
    const struct flat_point p = unroll(&unrolling, point);
    bool inside = false;
    for (size_t e = 0; e < feature->edge_count; e++) {
        const struct flat_point a = unroll(&unrolling, feature->edges[e].ends[0]);
        const struct flat_point b = unroll(&unrolling, feature->edges[e].ends[1]);
        const double to_a = unrolled_step(&unrolling, p.x, a.x);
        const double to_b = unrolled_step(&unrolling, p.x, b.x);
        const bool behind = unrolling.period > 0 && fabs(to_a - to_b) > unrolling.period / 2;
        if ((to_a > 0) != (to_b > 0) && !behind)
            inside ^= a.y + (b.y - a.y) * to_a / (to_a - to_b) > p.y;
    }
    return inside;
}

static struct vec3 nearest_on_segment(const struct segment *segment, struct vec3 point)
{
    const struct vec3 along = vec3_sub(segment->ends[1], segment->ends[0]);
    const double squared = vec3_dot(along, along);
    const double share =
        squared > 0 ? vec3_dot(vec3_sub(point, segment->ends[0]), along) / squared : 0;
    return vec3_step(segment->ends[0], clamp(share, 0, 1), along);
}

static void keep_nearer(struct vec3 *nearest, struct vec3 other, struct vec3 point)
{
    if (vec3_distance_squared(point, other) < vec3_distance_squared(point, *nearest))
        *nearest = other;
}

static struct vec3 nearest_on_triangle(const struct vec3 corners[3], struct vec3 normal,
                                       struct vec3 point)
{
    struct vec3 nearest = corners[0];
    bool is_over = true;
    for (size_t k = 0; k < 3; k++) {
        const struct segment side = {.ends = {corners[k], corners[(k + 1) % 3]}};
        keep_nearer(&nearest, nearest_on_segment(&side, point), point);
        is_over &= vec3_dot(vec3_cross(vec3_sub(side.ends[1], side.ends[0]),
                                       vec3_sub(point, side.ends[0])),
                            normal) > 0;
    }
    return is_over ? vec3_step(point, -vec3_dot(vec3_sub(point, corners[0]), normal), normal)
                   : nearest;
}

static struct vec3 nearest_on_facets(const struct cad_feature *feature, struct vec3 point,
                                     struct vec3 *normal)
{
    struct vec3 nearest = {INFINITY, 0, 0};
    for (size_t f = 0; f < feature->facet_count; f++) {
        struct vec3 corners[3];
        for (size_t k = 0; k < 3; k++) {
            const float *xyz = feature->facets[f][k];
            corners[k] = vec3_add(feature->at, (struct vec3){xyz[0], xyz[1], xyz[2]});
        }
        const struct vec3 own = vec3_unit(
            vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0])));
        const struct vec3 other = nearest_on_triangle(corners, own, point);
        if (vec3_distance_squared(point, other) < vec3_distance_squared(point, nearest))
            nearest = other, *normal = own;
    }
    return nearest;
}

struct vec3 cad_feature_nearest_facing(const struct cad_feature *feature, struct vec3 point,
                                       struct vec3 *normal)
{
    const bool on_axis =
        feature->kind != CAD_PLANE && vec3_length(primitive_radial(&feature->shape, point)) == 0;
    struct vec3 nearest = feature->at;
    if (!cad_feature_is(feature, ANY_REGULAR))
        nearest = nearest_on_facets(feature, point, normal);
    else if (!feature->is_rim && !on_axis && encloses(feature, point))
        nearest = point;
    else
        for (size_t e = 0; e < feature->edge_count; e++)
            keep_nearer(&nearest, nearest_on_segment(&feature->edges[e], point), point);
    if (feature->kind == CAD_SURFACE)
        return nearest;
    *normal = cad_feature_normal(feature, nearest);
    return primitive_project(&feature->shape, nearest);
}

/* No point of the feature is nearer. */
static double least_distance_to(const struct cad_feature *feature, struct vec3 point)
{
    const struct vec3 in_box = vec3_max(vec3_min(point, feature->bounds.high), feature->bounds.low);
    /* The box is that of the facets, which an export may leave a tenth of the radius inside. */
    const double to_box = vec3_distance(point, in_box) - feature->shape.radius / 10;
    return feature->kind == CAD_SURFACE
               ? to_box
               : greater(to_box, fabs(primitive_distance(&feature->shape, point)));
}

double cad_feature_distance_to_outline(const struct cad_feature *feature, struct vec3 point)
{
    double least = INFINITY;
    for (size_t e = 0; e < feature->edge_count; e++)
        least = lesser(least,
                       vec3_distance_squared(nearest_on_segment(&feature->edges[e], point), point));
    return sqrt(least);
}

size_t cad_features_within(const struct cad_features *features, struct vec3 point, unsigned kinds,
                           double reach, struct nearby_feature *out, size_t most)
{
    size_t count = 0;
    for (size_t f = 0; f < features->count && most > 0; f++) {
        const struct cad_feature *feature = &features->list[f];
        const double to_beat = count == most ? out[most - 1].distance : reach;
        if (!cad_feature_is(feature, kinds) || feature->whole != NO_INDEX ||
            least_distance_to(feature, point) >= to_beat)
            continue;
        const double distance = vec3_distance(point, cad_feature_nearest(feature, point));
        if (!(distance < to_beat))
            continue;
        count += count < most;
        size_t at = count - 1;
        for (; at > 0 && out[at - 1].distance > distance; at--)
            out[at] = out[at - 1];
        out[at] = (struct nearby_feature){feature, distance};
    }
    return count;
}

static void code_feature(struct codec *codec, struct cad_feature *feature)
{
    codec_value(codec, feature->kind);
    codec_value(codec, feature->is_rim);
    codec_vec3(codec, &feature->shape.point);
    codec_vec3(codec, &feature->shape.direction);
    codec_value(codec, feature->shape.radius);
    codec_value(codec, feature->shape.slope);
    codec_value(codec, feature->shape.ring);
    codec_value(codec, feature->shape.is_torus);
    codec_value(codec, feature->is_hollow);
    codec_value(codec, feature->whole);
    codec_value(codec, feature->length);
    codec_value(codec, feature->arc);
    codec_value(codec, feature->area);
    codec_vec3(codec, &feature->at);
    codec_vec3(codec, &feature->bounds.low);
    codec_vec3(codec, &feature->bounds.high);
    codec_structs(codec, feature->edges, feature->edge_count);
    for (size_t e = 0; e < feature->edge_count; e++) {
        codec_vec3(codec, &feature->edges[e].ends[0]);
        codec_vec3(codec, &feature->edges[e].ends[1]);
        codec_value(codec, feature->edges[e].is_smooth);
    }
    codec_value(codec, feature->run_count);
    codec_array(codec, feature->runs, feature->run_count);
    codec_value(codec, feature->facet_count);
    codec_array(codec, feature->facets, feature->facet_count);
    samples_code(codec, &feature->samples);
}

void cad_features_code(struct codec *codec, struct cad_features *features)
{
    codec_value(codec, features->size);
    codec_value(codec, features->thickness);
    codec_structs(codec, features->list, features->count);
    for (size_t f = 0; f < features->count; f++)
        code_feature(codec, &features->list[f]);
    codec_value(codec, features->link_count);
    codec_array(codec, features->links, features->link_count);
    annotations_code(codec, &features->annotations);
}

static enum status code_features(struct codec codec, struct cad_features *features,
                                 struct error *err)
{
    cad_features_code(&codec, features);
    return codec_finish(&codec, "the features", err);
}

enum status cad_features_encode(const struct cad_features *features, struct buffer *out,
                                struct error *err)
{
    struct cad_features copy = *features;
    return code_features(codec_writer(out), &copy, err);
}

enum status cad_features_decode(struct bytes encoded, struct arena *arena, struct cad_features *out,
                                struct error *err)
{
    struct cad_features features = {0};
    const enum status status = code_features(codec_reader(encoded, arena), &features, err);
    if (!status)
        *out = features;
    return status;
}
