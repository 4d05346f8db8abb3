/* Datum targets, as the places where a fixture's pads touch the nominal. */
#include "lib/metrology/characteristics/resolving.h"

/* A line or a ring has this many pads, and an area has the square of the second. */
enum { CURVE_PADS = 12, SIDE_PADS = 5, PADS_MOST = SIDE_PADS * SIDE_PADS };

static size_t places_of(const struct datum_target *target, struct vec3 out[PADS_MOST])
{
    const struct vec3 x =
        target->shape == TARGET_RECTANGLE ? target->x : vec3_perpendicular(target->z);
    const struct vec3 y = vec3_cross(target->z, x);
    const bool is_curve = target->shape == TARGET_LINE || target->shape == TARGET_RING;
    const size_t count = target->shape == TARGET_POINT ? 1 : is_curve ? CURVE_PADS : PADS_MOST;
    for (size_t i = 0; i < count; i++) {
        const double angle =
            target->shape == TARGET_RING ? 2 * M_PI * share_of(i, count) : GOLDEN_ANGLE * (double)i;
        const double radius = target->length / 2 * (is_curve ? 1 : sqrt(share_of(i, count - 1)));
        struct vec3 own = {radius * cos(angle), radius * sin(angle), 0};
        if (target->shape == TARGET_LINE)
            own = (struct vec3){0, 0, target->length * share_of(i, count - 1)};
        if (target->shape == TARGET_RECTANGLE)
            own = (struct vec3){target->length * (share_of(i % SIDE_PADS, SIDE_PADS - 1) - 0.5),
                                target->width * (share_of(i / SIDE_PADS, SIDE_PADS - 1) - 0.5), 0};
        out[i] =
            vec3_step(vec3_step(vec3_step(target->point, own.x, x), own.y, y), own.z, target->z);
    }
    return count;
}

/* A pad on an edge takes the feature that the target's other pads mostly lie on. */
static const struct cad_feature *feature_under(const struct resolving *r, const struct vec3 *places,
                                               size_t count)
{
    struct nearby_feature near[PADS_MOST] = {0};
    const struct cad_feature *usual = NULL;
    size_t most = 0;
    for (size_t i = 0; i < count; i++) {
        cad_features_within(r->features, places[i], ANY_FEATURE, naming_reach(r->features),
                            &near[i], 1);
        size_t votes = 0;
        for (size_t j = 0; j <= i && near[i].feature; j++)
            votes += near[j].feature == near[i].feature;
        if (votes > most)
            most = votes, usual = near[i].feature;
    }
    return usual;
}

/* Some programs place a ring by a point on it, which fixes it on a cone or a bore of its size. */
static struct datum_target centred(const struct resolving *r, struct datum_target target)
{
    const double reach = naming_reach(r->features);
    struct nearby_feature near;
    if (target.shape != TARGET_RING ||
        !cad_features_within(r->features, target.point, ANY_AXIAL, reach, &near, 1))
        return target;
    const struct primitive circle = primitive_centred(near.feature->shape, target.point);
    if (fabs(2 * circle.radius - target.length) < reach)
        target.point = circle.point, target.z = circle.direction;
    return target;
}

enum status lay_targets(const struct resolving *r, const struct datum_target *targets, size_t count,
                        struct datum *datum, struct error *err)
{
    struct feature_set under = feature_set_make(r);
    datum->pads = arena_array(r->arena, count * PADS_MOST, struct pad);
    for (const struct datum_target *t = targets; t < &targets[count] && !r->arena->failed; t++) {
        struct vec3 places[PADS_MOST];
        const struct datum_target target = centred(r, *t);
        const size_t place_count = places_of(&target, places), before = datum->pad_count;
        const struct cad_feature *feature =
            isfinite(vec3_length(places[0])) ? feature_under(r, places, place_count) : NULL;
        for (size_t i = 0; feature && i < place_count; i++) {
            struct pad *pad = &datum->pads[datum->pad_count];
            pad->feature = feature;
            pad->foot = cad_feature_nearest_facing(feature, places[i], &pad->normal);
            datum->pad_count += vec3_distance(pad->foot, places[i]) < naming_reach(r->features);
        }
        if (2 * (datum->pad_count - before) <= place_count)
            return error_set(err, STATUS_INVALID, "a datum target does not lie on one feature");
        feature_set_add(&under, feature);
    }
    datum->count = under.count;
    datum->features = under.list;
    return STATUS_OK;
}
