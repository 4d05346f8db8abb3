#include "lib/metrology/features/primitive.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"

enum { STEPS_MOST = 25, SCATTER_SAMPLES = 1024 };

/* What a fit can change. The shifts and the tilts are along the cross axes and the direction. */
enum unknown { RADIUS, SHIFT_U, SHIFT_V, SHIFT_ALONG, TILT_U, TILT_V, SLOPE, RING, UNKNOWNS };

/* In standard deviations. It gives the biweight 95% of the efficiency of least squares. */
static const double BIWEIGHT_CUT = 4.685;
/* The fit has converged when a step is this share of the scatter, or this length in mm. */
static const double SETTLED_SHARE = 1e-3;
static const double SETTLED_MM = 1e-10;
/* It keeps a tilt that the points leave open where it is. */
static const double RIDGE = 1e-12;

static double weight_of(struct point_set set, size_t i)
{
    return set.weights ? set.weights[i] : 1;
}

static struct vec3 middle_of(struct point_set set)
{
    struct vec3 sum = {0};
    for (size_t i = 0; i < set.count; i++)
        sum = vec3_add(sum, set.points[i]);
    return vec3_scale(sum, share_of(1, set.count));
}

/* x^2 + y^2 = 2 a x + 2 b y + c is linear in a, b and c, and r^2 = c + a^2 + b^2. */
bool primitive_circle(struct point_set set, struct vec3 direction, struct primitive *out)
{
    const struct cross_axes axes = cross_axes_of(direction);
    const struct vec3 middle = middle_of(set);
    struct least_squares problem;
    least_squares_start(&problem, 3);
    for (size_t i = 0; i < set.count; i++) {
        const struct vec3 arm = vec3_sub(set.points[i], middle);
        const double x = vec3_dot(arm, axes.u), y = vec3_dot(arm, axes.v);
        least_squares_add(&problem, (double[]){2 * x, 2 * y, 1}, x * x + y * y, weight_of(set, i));
    }
    double abc[3];
    if (!least_squares_solve(&problem, 0, abc))
        return false;
    const double radius = sqrt(abc[2] + square(abc[0]) + square(abc[1]));
    if (!(radius > 0 && isfinite(radius)))
        return false;
    *out = (struct primitive){vec3_step(vec3_step(middle, abc[0], axes.u), abc[1], axes.v),
                              direction, .radius = radius};
    return true;
}

double primitive_scatter(const struct primitive *primitive, struct point_set set)
{
    float sizes[SCATTER_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i < set.count; i += 1 + set.count / SCATTER_SAMPLES)
        sizes[count++] = (float)fabs(primitive_distance(primitive, set.points[i]));
    return SD_PER_MEDIAN * order_quantile(sizes, count, 0.5);
}

double primitive_misfit(const struct primitive *primitive, struct point_set set)
{
    double most = 0;
    for (size_t i = 0; i < set.count; i++)
        most = greater(most, fabs(primitive_distance(primitive, set.points[i])));
    return most;
}

/* The radius comes first, if there is one. */
struct unknowns {
    size_t count;
    enum unknown list[UNKNOWNS];
};

static struct unknowns unknowns_of(const struct primitive *primitive, struct fit_rules rules)
{
    const bool is_round = primitive->radius > 0, is_cone = is_round && !primitive->is_torus;
    const bool tilts = !rules.holds_direction && !primitive->is_torus;
    const bool is_free[UNKNOWNS] = {
        is_round,           is_round, is_round, !is_cone, tilts, tilts, is_cone && rules.fits_slope,
        primitive->ring > 0};
    struct unknowns unknowns = {0};
    for (enum unknown k = 0; k < UNKNOWNS; k++)
        if (is_free[k])
            unknowns.list[unknowns.count++] = k;
    return unknowns;
}

/* How far the surface at a point moves outward for a unit change of each unknown. */
static void fill_row(const struct primitive *primitive, struct cross_axes axes,
                     const struct unknowns *unknowns, struct vec3 point, double row[UNKNOWNS])
{
    const struct vec3 normal = primitive_normal(primitive, point);
    const struct vec3 moment = vec3_cross(vec3_sub(point, primitive->point), normal);
    const double u = vec3_dot(normal, axes.u), v = vec3_dot(normal, axes.v);
    const double outward = sqrt(u * u + v * v);
    const double all[UNKNOWNS] = {
        primitive->is_torus ? 1 : outward,
        u,
        v,
        vec3_dot(normal, primitive->direction),
        vec3_dot(moment, axes.u),
        vec3_dot(moment, axes.v),
        outward * primitive_height(primitive, point),
        primitive->ring > 0 ? vec3_dot(normal, vec3_unit(primitive_radial(primitive, point))) : 0};
    for (size_t k = 0; k < unknowns->count; k++)
        row[k] = all[unknowns->list[k]];
}

static void apply_step(struct primitive *primitive, struct cross_axes axes,
                       const double step[UNKNOWNS])
{
    const struct vec3 turn = vec3_step(vec3_scale(axes.u, step[TILT_U]), step[TILT_V], axes.v);
    const struct vec3 across = vec3_step(vec3_scale(axes.u, step[SHIFT_U]), step[SHIFT_V], axes.v);
    primitive->point =
        vec3_step(vec3_add(primitive->point, across), step[SHIFT_ALONG], primitive->direction);
    primitive->direction =
        vec3_unit(vec3_add(primitive->direction, vec3_cross(turn, primitive->direction)));
    primitive->radius += step[RADIUS];
    primitive->slope += step[SLOPE];
    primitive->ring += step[RING];
}

static double biweight(double residual, double cut)
{
    return square(greater(1 - square(residual / cut), 0));
}

/* Returns the most that the step moved the surface at the points, or NAN if there is no step. */
static double take_step(struct point_set set, struct fit_rules rules, double cut,
                        struct primitive *primitive)
{
    const struct unknowns unknowns = unknowns_of(primitive, rules);
    const struct cross_axes axes = cross_axes_of(primitive->direction);
    double row[UNKNOWNS] = {0}, solution[UNKNOWNS] = {0}, levers[UNKNOWNS] = {0};
    struct least_squares problem;
    least_squares_start(&problem, unknowns.count);
    for (size_t i = 0; i < set.count; i++) {
        const double residual = primitive_distance(primitive, set.points[i]);
        fill_row(primitive, axes, &unknowns, set.points[i], row);
        least_squares_add(&problem, row, residual, weight_of(set, i) * biweight(residual, cut));
        for (size_t k = 0; k < unknowns.count; k++)
            levers[k] = greater(levers[k], fabs(row[k]));
    }
    if (set.count < unknowns.count || !least_squares_solve(&problem, RIDGE, solution) ||
        (primitive->radius > 0 && !(primitive->radius + solution[0] > 0)))
        return NAN;
    double step[UNKNOWNS] = {0}, moved = 0;
    for (size_t k = 0; k < unknowns.count; k++) {
        step[unknowns.list[k]] = solution[k];
        moved += levers[k] * fabs(solution[k]);
    }
    apply_step(primitive, axes, step);
    return moved;
}

struct primitive primitive_centred(struct primitive primitive, struct vec3 middle)
{
    if (primitive.radius == 0) {
        primitive.point = primitive_project(&primitive, middle);
    } else if (!primitive.is_torus) {
        primitive.radius = primitive_radius_at(&primitive, middle);
        primitive.point =
            vec3_step(primitive.point, primitive_height(&primitive, middle), primitive.direction);
    }
    return primitive;
}

bool primitive_fit(struct point_set set, struct fit_rules rules, struct primitive *primitive)
{
    const struct vec3 middle = middle_of(set);
    struct primitive fitted = primitive_centred(*primitive, middle);
    for (int steps = 0; steps < STEPS_MOST; steps++) {
        const double scatter = greater(primitive_scatter(&fitted, set), SETTLED_MM);
        const double moved =
            take_step(set, rules, rules.robust ? BIWEIGHT_CUT * scatter : INFINITY, &fitted);
        if (!isfinite(moved))
            return false;
        if (moved < greater(SETTLED_SHARE * scatter, SETTLED_MM))
            break;
    }
    *primitive = primitive_centred(fitted, middle);
    return true;
}

/* The radius is known only by that part of its effect which the other unknowns cannot mimic. */
double primitive_radius_dilution(const struct primitive *primitive, struct fit_rules rules,
                                 struct point_set set)
{
    const struct unknowns unknowns = unknowns_of(primitive, rules);
    const struct cross_axes axes = cross_axes_of(primitive->direction);
    double row[UNKNOWNS] = {0}, others[UNKNOWNS] = {0}, squares = 0;
    struct least_squares problem;
    least_squares_start(&problem, unknowns.count - 1);
    for (size_t i = 0; i < set.count; i++) {
        fill_row(primitive, axes, &unknowns, set.points[i], row);
        least_squares_add(&problem, &row[1], row[0], 1);
    }
    if (!least_squares_solve(&problem, RIDGE, &others[1]))
        return INFINITY;
    for (size_t i = 0; i < set.count; i++) {
        fill_row(primitive, axes, &unknowns, set.points[i], row);
        for (size_t k = 1; k < unknowns.count; k++)
            row[0] -= others[k] * row[k];
        squares += square(row[0]);
    }
    return sqrt((double)set.count / squares);
}

/* The radius and the centre have the covariance M^-1 / n for unit errors, where M is the mean of
 * the outer products of (1, cos, sin). The trace of M^-1 is 5 for a full circle. */
double primitive_dilution(const struct primitive *cylinder, struct point_set set)
{
    const struct cross_axes axes = cross_axes_of(cylinder->direction);
    struct vec3 m[3] = {0};
    for (size_t i = 0; i < set.count; i++) {
        const struct vec3 normal = primitive_normal(cylinder, set.points[i]);
        const struct vec3 row = {1, vec3_dot(normal, axes.u), vec3_dot(normal, axes.v)};
        for (int k = 0; k < 3; k++)
            m[k] = vec3_step(m[k], vec3_along(row, k) / (double)set.count, row);
    }
    const double determinant = vec3_dot(m[0], vec3_cross(m[1], m[2]));
    const double minors =
        vec3_cross(m[1], m[2]).x + vec3_cross(m[2], m[0]).y + vec3_cross(m[0], m[1]).z;
    return determinant > 0 && minors > 0 ? sqrt(minors / determinant / 5) : INFINITY;
}
