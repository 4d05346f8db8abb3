#include "lib/metrology/gauge/lengths.h"

#include "lib/metrology/gauge/gauging.h"

enum { EDGE_POINTS = 16 };

/* In mm. Planes that are drawn closer than this have no drawn side to take the sign from, so their
 * distance is positive where `at` lies in front of `to`. An edge is level to within the second. */
static const double LEVEL = 1e-3, EDGE_LEVEL = 0.05;
/* In mm. A bonus becomes part of a limit, which people read. */
static const double BONUS_STEP = 1e-4;
/* Of 15 degrees: faces that meet at less do not fix their edge. */
static const double SHARP_COSINE = 0.966;
/* A shorter arc, in radians, has too few opposite points for a two-point size. */
static const double OPPOSED_ARC_LEAST = 1.5 * M_PI;

bool plane_holds(const struct cad_feature *plane, struct vec3 point)
{
    return vec3_distance(cad_feature_nearest(plane, point),
                         primitive_project(&plane->shape, point)) < LEVEL;
}

/* Between a plane and an axis, the plane is the origin. Between two of a kind it is `to`, unless
 * `at` has over twice the area and so the surer direction. */
static bool measures_from_at(const struct element *e)
{
    const bool flat_at = e->at->kind == CAD_PLANE, flat_to = e->to->kind == CAD_PLANE;
    return flat_at == flat_to ? e->at->area > 2 * e->to->area : flat_at;
}

/* From the middle of one shape to the plane or axis of the other. A distance between axes is never
 * below 0. Any other is below 0 only if the two shapes have changed sides. */
static double distance_between(const struct element *e, const struct primitive *at,
                               const struct primitive *to)
{
    const bool swapped = measures_from_at(e);
    const struct primitive *origin = swapped ? at : to, *other = swapped ? to : at;
    if (origin->radius > 0)
        return vec3_length(primitive_radial(origin, other->point));
    const struct primitive *drawn_origin = &(swapped ? e->at : e->to)->shape;
    const struct primitive *drawn_other = &(swapped ? e->to : e->at)->shape;
    const double drawn = primitive_height(drawn_origin, drawn_other->point);
    const double level_sign = swapped && drawn_other->radius == 0
                                  ? -vec3_dot(drawn_origin->direction, drawn_other->direction)
                                  : 1;
    return copysign(1, fabs(drawn) < LEVEL ? level_sign : drawn) *
           primitive_height(origin, other->point);
}

/* Two faces have their included angle. An axis has no sense, so it takes that of the drawn acute
 * angle, and keeps it where the part's is obtuse. */
static double angle_between(const struct element *e, const struct primitive *at,
                            const struct primitive *to)
{
    if (!e->to)
        return 2 * atan(fabs(at->slope)) * 180 / M_PI;
    const double cosine = vec3_dot(at->direction, to->direction);
    const double sine = vec3_length(vec3_cross(at->direction, to->direction));
    const int planes = (e->at->kind == CAD_PLANE) + (e->to->kind == CAD_PLANE);
    const double sense = vec3_dot(e->at->shape.direction, e->to->shape.direction) < 0 ? -1 : 1;
    return 180 / M_PI *
           (planes == 2   ? atan2(sine, -cosine)
            : planes == 1 ? atan2(sense * cosine, sine)
                          : atan2(sine, sense * cosine));
}

/* Some of the corners that the two outlines share. Returns their number. */
static size_t edge_points(const struct cad_feature *a, const struct cad_feature *b,
                          struct vec3 out[EDGE_POINTS])
{
    size_t count = 0;
    for (size_t i = 0; i < a->edge_count; i++)
        for (size_t j = 0; j < b->edge_count; j++)
            if (vec3_distance_squared(a->edges[i].ends[0], b->edges[j].ends[0]) == 0)
                out[count++ % EDGE_POINTS] = a->edges[i].ends[0];
    return fewer(count, EDGE_POINTS);
}

static struct vec3 direction_across(const struct element *e)
{
    return (!e->to_across                      ? e->to
            : cad_feature_is(e->at, ANY_AXIAL) ? e->at
                                               : e->at_across)
        ->shape.direction;
}

static bool is_level(const struct cad_feature *a, const struct cad_feature *b,
                     struct vec3 direction)
{
    struct vec3 points[EDGE_POINTS];
    const size_t count = edge_points(a, b, points);
    bool level = count > 0 && a->kind != CAD_SURFACE && b->kind != CAD_SURFACE;
    for (size_t i = 0; i < count && level; i++)
        level = fabs(vec3_dot(vec3_sub(points[i], points[0]), direction)) < EDGE_LEVEL &&
                fabs(vec3_dot(cad_feature_normal(a, points[i]), cad_feature_normal(b, points[i]))) <
                    SHARP_COSINE;
    return level;
}

bool edges_are_level(const struct element *e)
{
    return is_level(e->at, e->at_across, direction_across(e)) &&
           (e->to_across ? is_level(e->to, e->to_across, direction_across(e))
                         : e->to->kind == CAD_PLANE);
}

/* A scanner rounds an edge, so it is found where the faces beside it would meet. Without a part, it
 * is the drawn one. NAN if the scan shows neither. */
static struct vec3 edge_middle(const struct measured_part *part, const struct cad_feature *a,
                               const struct cad_feature *b)
{
    struct vec3 points[EDGE_POINTS], sum = {0};
    size_t found = 0;
    for (size_t i = edge_points(a, b, points); i-- > 0;) {
        const struct vec3 m = cad_feature_normal(a, points[i]),
                          n = cad_feature_normal(b, points[i]);
        struct touch on_a = {.normal = m}, on_b = {.normal = n};
        if (part && (!relief_reach(&measured_of(part, a)->relief,
                                   primitive_project(&a->shape, points[i]), m, &on_a) ||
                     !relief_reach(&measured_of(part, b)->relief,
                                   primitive_project(&b->shape, points[i]), n, &on_b)))
            continue;
        const double p = touch_deviation(&on_a), q = touch_deviation(&on_b), c = vec3_dot(m, n);
        sum = vec3_add(sum, vec3_step(vec3_step(points[i], (p - c * q) / (1 - c * c), m),
                                      (q - c * p) / (1 - c * c), n));
        found++;
    }
    return vec3_scale(sum, found ? 1 / (double)found : NAN);
}

static double distance_from_edge(const struct measured_part *part, const struct element *e)
{
    const struct primitive origin = e->to_across
                                        ? (struct primitive){edge_middle(part, e->to, e->to_across),
                                                             direction_across(e), .radius = 0}
                                    : part ? measured_of(part, e->to)->shape
                                           : e->to->shape;
    return fabs(primitive_height(&origin, edge_middle(part, e->at, e->at_across)));
}

static double length_of(enum dimension_kind kind, const struct element *e,
                        const struct primitive *at, const struct primitive *to)
{
    if (kind == DIMENSION_ANGLE)
        return angle_between(e, at, to);
    if (e->to)
        return distance_between(e, at, to);
    return (kind == DIMENSION_RADIUS ? 1 : 2) *
           (at->is_torus ? at->radius : primitive_radius_at(at, e->at->shape.point));
}

double element_drawn(enum dimension_kind kind, const struct element *e)
{
    return e->at_across ? distance_from_edge(NULL, e)
                        : length_of(kind, e, &e->at->shape, e->to ? &e->to->shape : NULL);
}

/* 1 where more material makes the size larger, and -1 for a bore or a slot. */
static double material_sign(const struct element *e)
{
    return e->to ? -copysign(1, primitive_height(&e->to->shape, e->at->shape.point))
                 : cad_feature_sign(e->at);
}

static double residual_of(const struct measured_feature *made, const struct touch *touch)
{
    return cad_feature_sign(made->relief.feature) * primitive_distance(&made->shape, touch->point);
}

/* The touches' extremes about the fitted shape: the lowest for a side of -1, and else the highest.
 */
static double extreme_residual(const struct measured_feature *made, double side)
{
    double most = 0;
    for (size_t i = 0; i < made->relief.touches.count; i++)
        most = greater(most, side * residual_of(made, &made->relief.touches.list[i]));
    return side * most;
}

/* The size of the perfect counterpart that touches the feature from outside its material, or for a
 * side of -1, from inside. It keeps the fitted axis or planes, so it is never the more lenient. */
static double mating_size(const struct gauging *g, const struct element *e, double side)
{
    const struct measured_feature *at = measured_of(g->part, e->at);
    const struct measured_feature *to = e->to ? measured_of(g->part, e->to) : at;
    double size = length_of(DIMENSION_SIZE, e, &at->shape, &to->shape);
    for (size_t i = 0; e->to && i < e->at->edge_count; i++) {
        const struct vec3 corner = primitive_project(&at->shape, e->at->edges[i].ends[0]);
        const double own = fabs(primitive_height(&to->shape, corner));
        size =
            side * material_sign(e) * (own - size) > 0 && plane_holds(e->to, corner) ? own : size;
    }
    return size + material_sign(e) * (extreme_residual(at, side) + extreme_residual(to, side));
}

double gauge_bonus(const struct gauging *g, const struct element *e)
{
    const struct characteristic *c = g->characteristic;
    if (!c->dimension.modifier)
        return NAN;
    if (!(e->size_lower < e->size_upper))
        return 0;
    const double side = c->dimension.modifier == MODIFIER_MMC ? 1 : -1,
                 size = mating_size(g, e, side);
    const double departure =
        side * material_sign(e) > 0 ? e->size_upper - size : size - e->size_lower;
    return fmin(clamp(floor(departure / BONUS_STEP) * BONUS_STEP, 0, e->size_upper - e->size_lower),
                c->most_mm - c->dimension.upper_mm);
}

/* The places of a feature against those across from them. */
struct calliper {
    const struct element *element;
    const struct measured_feature *own, *other;
    enum { CALLIPER_OPPOSITE, CALLIPER_FROM_AXIS, CALLIPER_FROM_PLANE } way;
};

static bool find_opposite(const struct calliper *c, struct vec3 foot, struct vec3 normal,
                          struct touch *out)
{
    const struct cad_feature *other = c->other->relief.feature;
    const struct vec3 across = c->element->to
                                   ? primitive_project(&other->shape, foot)
                                   : vec3_step(foot, -2, primitive_radial(&other->shape, foot));
    return relief_reach(&c->other->relief, across,
                        c->element->to ? vec3_scale(normal, -1) : cad_feature_normal(other, across),
                        out);
}

/* NAN where the other side is not seen. */
static double local_size(const struct calliper *c, const struct touch *touch, double drawn)
{
    struct touch opposite;
    if (c->way == CALLIPER_FROM_PLANE)
        return fabs(primitive_height(&c->other->shape, touch->point));
    if (c->way == CALLIPER_FROM_AXIS)
        return length_of(DIMENSION_SIZE, c->element, &c->own->shape, NULL) +
               2 * primitive_distance(&c->own->shape, touch->point);
    return find_opposite(c, touch->foot, touch->normal, &opposite)
               ? drawn + material_sign(c->element) *
                             (touch_deviation(touch) + touch_deviation(&opposite))
               : NAN;
}

/* Of a slab, only what lies between its two faces has a size. */
static double share_between(const struct calliper *c)
{
    const struct samples places = c->own->relief.feature->samples;
    size_t between = 0, seen = 0;
    for (size_t i = 0; i < places.count; i++) {
        struct touch touch;
        if (c->element->to && !plane_holds(c->other->relief.feature, places.points[i]))
            continue;
        between++;
        seen += relief_shows(&c->own->relief, places.points[i], places.normals[i]) &&
                find_opposite(c, places.points[i], places.normals[i], &touch);
    }
    return between ? share_of(seen, between) : lesser(c->own->relief.seen, c->other->relief.seen);
}

static struct gauge_reading gauge_locally(const struct gauging *g, const struct element *e)
{
    const struct characteristic *c = g->characteristic;
    const bool from_at = e->to && (c->is_local ? measures_from_at(e) : e->at->area > e->to->area);
    const struct calliper calliper = {
        e, measured_of(g->part, from_at ? e->to : e->at),
        measured_of(g->part, from_at || !e->to ? e->at : e->to),
        c->is_local ? CALLIPER_FROM_PLANE
        : e->to || (e->at->kind != CAD_SPHERE && e->at->arc > OPPOSED_ARC_LEAST)
            ? CALLIPER_OPPOSITE
            : CALLIPER_FROM_AXIS};
    const struct touches touches = calliper.own->relief.touches;
    const double drawn = element_drawn(DIMENSION_SIZE, e);
    struct gauge_reading reading = reading_of(e, NAN);
    struct dimension_value *r = &reading.result;
    double sum = 0, total = 0;
    for (const struct touch *t = touches.list; t < &touches.list[touches.count]; t++) {
        const double size = c->offset + local_size(&calliper, t, drawn);
        r->least_mm = fmin(r->least_mm, size), r->most_mm = fmax(r->most_mm, size);
        sum += isnan(size) ? 0 : t->weight * size, total += isnan(size) ? 0 : t->weight;
    }
    if (touches.count == 0)
        return reading;
    r->value_mm = total > 0 ? sum / total : NAN;
    const double mating = c->has_envelope ? c->offset + mating_size(g, e, 1) : NAN;
    r->least_mm = fmin(r->least_mm, mating), r->most_mm = fmax(r->most_mm, mating);
    reading.is_partial =
        (calliper.way == CALLIPER_OPPOSITE ? share_between(&calliper) : calliper.own->relief.seen) <
        SEEN_LEAST;
    reading.uncertainty = calliper.way == CALLIPER_FROM_AXIS ? 2 * calliper.own->uncertainty : 0;
    return reading;
}

/* The radius of a tapered wall that is seen only at one end is not that of its middle. */
static double radius_uncertainty(const struct cad_feature *feature,
                                 const struct measured_feature *made)
{
    return hypot(made->uncertainty,
                 made->taper * primitive_height(&feature->shape, made->shape.point));
}

struct gauge_reading gauge_length(const struct gauging *g, const struct element *e)
{
    const struct characteristic *c = g->characteristic;
    const enum dimension_kind kind = c->dimension.kind;
    const struct measured_feature *at = measured_of(g->part, e->at);
    const struct measured_feature *to = e->to ? measured_of(g->part, e->to) : at;
    if (e->at_across) {
        for (size_t i = 0; i < ELEMENT_FEATURES; i++)
            if (element_feature(e, i) &&
                measured_of(g->part, element_feature(e, i))->relief.touches.count == 0)
                return reading_of(e, NAN);
        return reading_of(e, distance_from_edge(g->part, e));
    }
    const bool needs_tilt = kind == DIMENSION_ANGLE;
    if (!at->has_shape || !to->has_shape ||
        (needs_tilt &&
         ((at->shape.radius > 0 && at->length == 0) || (to->shape.radius > 0 && to->length == 0))))
        return reading_of(e, NAN);
    if (kind == DIMENSION_SIZE ||
        (c->is_local && e->at->kind == CAD_PLANE && e->to && e->to->kind == CAD_PLANE))
        return gauge_locally(g, e);
    struct gauge_reading reading =
        reading_of(e, c->offset + c->sign * length_of(kind, e, &at->shape, &to->shape));
    if (kind == DIMENSION_DISTANCE)
        reading.uncertainty = greater(at->uncertainty, to->uncertainty);
    else if (kind != DIMENSION_ANGLE)
        reading.uncertainty = (kind == DIMENSION_RADIUS ? 1 : 2) * radius_uncertainty(e->at, at);
    return reading;
}
