#include "lib/metrology/gauge/dimension.h"

#include "lib/base/arith.h"

/* In mm. Planes that are drawn closer than this have no drawn side to take the sign from, so
 * their distance is positive where `at` lies in front of `to`. */
static const double LEVEL = 1e-3;

double dimension_nominal(const struct dimension *dimension, struct dimension_features features)
{
    if (dimension->kind == DIMENSION_DISTANCE)
        return dimension_distance(features, &features.at->shape, &features.to->shape);
    return dimension->kind == DIMENSION_DIAMETER ? 2 * features.at->shape.radius : 0;
}

double dimension_position(const struct cad_feature *nominal,
                          const struct measured_feature *cylinder, const struct pose *frame)
{
    const struct primitive axis = primitive_moved(&cylinder->shape, frame);
    double most = 0;
    for (int side = -1; side <= 1; side += 2) {
        const struct vec3 end = vec3_step(axis.point, side * cylinder->length / 2, axis.direction);
        most = greater(most, vec3_length(primitive_radial(&nominal->shape, end)));
    }
    return 2 * most;
}

static bool measures_from_at(struct dimension_features nominal)
{
    const bool flat_at = nominal.at->kind == CAD_PLANE, flat_to = nominal.to->kind == CAD_PLANE;
    return flat_at == flat_to ? nominal.at->area > 2 * nominal.to->area : flat_at;
}

double dimension_distance(struct dimension_features nominal, const struct primitive *at,
                          const struct primitive *to)
{
    const bool swapped = measures_from_at(nominal);
    const struct primitive *origin = swapped ? at : to, *other = swapped ? to : at;
    if (origin->radius > 0)
        return vec3_length(primitive_radial(origin, other->point));
    const struct primitive *drawn_origin = &(swapped ? nominal.at : nominal.to)->shape;
    const struct primitive *drawn_other = &(swapped ? nominal.to : nominal.at)->shape;
    const double drawn = primitive_height(drawn_origin, drawn_other->point);
    const double level_sign = swapped && drawn_other->radius == 0
                                  ? -vec3_dot(drawn_origin->direction, drawn_other->direction)
                                  : 1;
    return copysign(1, fabs(drawn) < LEVEL ? level_sign : drawn) *
           primitive_height(origin, other->point);
}
