#include "lib/metrology/features/features.h"

#include "lib/base/arith.h"
#include "lib/base/codec.h"

const char *cad_feature_kind_name(enum cad_feature_kind kind)
{
    static const char *const names[] = {"plane", "bore", "boss"};
    return names[kind];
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

struct vec3 cad_feature_nearest(const struct cad_feature *feature, struct vec3 point)
{
    const bool on_axis = vec3_length(primitive_normal(&feature->shape, point)) == 0;
    if (!feature->is_rim && !on_axis && encloses(feature, point))
        return primitive_project(&feature->shape, point);
    struct vec3 nearest = feature->at;
    for (size_t e = 0; e < feature->edge_count; e++) {
        const struct vec3 other = nearest_on_segment(&feature->edges[e], point);
        if (vec3_distance_squared(point, other) < vec3_distance_squared(point, nearest))
            nearest = other;
    }
    return primitive_project(&feature->shape, nearest);
}

size_t cad_features_near(const struct cad_features *features, struct vec3 point, unsigned kinds,
                         struct nearby_feature *out, size_t most)
{
    size_t count = 0;
    for (size_t f = 0; f < features->count && most > 0; f++) {
        const struct cad_feature *feature = &features->list[f];
        const double to_beat = count == most ? out[most - 1].distance : INFINITY;
        if (!(kinds >> feature->kind & 1) ||
            fabs(primitive_distance(&feature->shape, point)) >= to_beat)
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
    codec_value(codec, feature->length);
    codec_value(codec, feature->arc);
    codec_value(codec, feature->area);
    codec_vec3(codec, &feature->at);
    codec_vec3(codec, &feature->bounds.low);
    codec_vec3(codec, &feature->bounds.high);
    codec_structs(codec, feature->edges, feature->edge_count);
    for (size_t end = 0; end < 2 * feature->edge_count; end++)
        codec_vec3(codec, &feature->edges[end / 2].ends[end % 2]);
}

static enum status code_features(struct codec codec, struct cad_features *features,
                                 struct error *err)
{
    codec_value(&codec, features->size);
    codec_value(&codec, features->thickness);
    codec_structs(&codec, features->list, features->count);
    for (size_t f = 0; f < features->count; f++)
        code_feature(&codec, &features->list[f]);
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
