#include "lib/chart/spot_shape.h"

#include "lib/base/arith.h"

enum { AROUND_MOST = 128, CENTRE_STEPS = 4, WIDTH_STEPS = 16 };

/* In spacings: how far the fit looks, and how far the deepest point may lie from the place. */
static const double BELL_REACH = 3.5, OFF_CENTRE_MOST = 1.2;
/* The variance of a place's window in squared spacings: the square of SITE_WINDOW_WIDTH. */
static const double WINDOW_VARIANCE = 0.58;
/* The share of a spot's apparent variance that its window may make. Beyond it, the spot is too
 * narrow for its depth to be told. */
static const double BLUR_SHARE_MOST = 0.75;
/* On simulated dents, noise and the steps of the fit change its depth by up to this factor. */
static const double FIT_ERROR = 1.1;
/* Of 60 degrees, which keeps the far side of a thin wall out. */
static const double SAME_SIDE = 0.5;
/* A bell that has a Gaussian's height and volume is so many of its standard deviations across. */
static const double WIDTH_IN_SPREADS = 5.2;

struct around {
    size_t count;
    struct vec3 positions[AROUND_MOST];
    double heights[AROUND_MOST];
};

/* height = base + peak exp(-r^2 / (2 variance)) */
struct bell {
    struct vec3 centre;
    double variance, base, peak;
    double explained; /* of the sum of squares */
};

static double bell_shape(const struct bell *bell, struct vec3 position)
{
    return exp(-vec3_distance_squared(position, bell->centre) / (2 * bell->variance));
}

static struct bell fit_heights(const struct around *around, struct vec3 centre, double variance)
{
    struct bell bell = {centre, .variance = variance};
    double x = 0, y = 0, xx = 0, xy = 0;
    for (size_t i = 0; i < around->count; i++) {
        const double shape = bell_shape(&bell, around->positions[i]);
        x += shape, y += around->heights[i], xx += shape * shape, xy += shape * around->heights[i];
    }
    const double n = (double)around->count;
    bell.peak = (xy - x * y / n) / (xx - x * x / n);
    bell.base = (y - bell.peak * x) / n;
    bell.explained = bell.peak * (xy - x * y / n);
    return bell;
}

/* Tries centres in the place's tangent plane, and widths up to the reach. */
static struct bell best_bell(const struct around *around, const struct place *place, double own)
{
    const double step = OFF_CENTRE_MOST * place->spacing / CENTRE_STEPS;
    const double least = WINDOW_VARIANCE * square(place->spacing) / BLUR_SHARE_MOST;
    const struct vec3 u = vec3_perpendicular(place->normal), v = vec3_cross(place->normal, u);
    struct bell best = {place->position, square(BELL_REACH * place->spacing), .base = own};
    for (int i = -CENTRE_STEPS; i <= CENTRE_STEPS; i++) {
        for (int j = -CENTRE_STEPS; j <= CENTRE_STEPS; j++) {
            const struct vec3 centre =
                vec3_step(vec3_step(place->position, i * step, u), j * step, v);
            for (int w = 0; w < WIDTH_STEPS && hypot(i, j) <= CENTRE_STEPS; w++) {
                const struct bell bell = fit_heights(around, centre, least * pow(2, w / 4.0));
                if (bell.peak * own > 0 && bell.explained > best.explained)
                    best = bell;
            }
        }
    }
    return best;
}

/* If a window accounts for the share r of a Gaussian's variance, it has scaled the peak by 1 - r. A
 * spot with a flat bottom has lost only the first-order term of that, and a pointed one is taken to
 * have lost as much more. */
struct spot_shape spot_shape_fit(const struct place_model *model, const struct place_row *rows,
                                 size_t row_count, size_t place)
{
    const struct place *here = &model->places[place];
    struct around around = {0};
    for (size_t p = 0; p < model->narrow_count && around.count < AROUND_MOST; p++) {
        const struct place *other = &model->places[p];
        if (vec3_distance(other->position, here->position) > BELL_REACH * here->spacing ||
            vec3_dot(other->normal, here->normal) < SAME_SIDE)
            continue;
        around.positions[around.count] = other->position;
        around.heights[around.count] = place_median(rows, row_count, p);
        if (!isnan(around.heights[around.count]))
            around.count++;
    }
    const struct bell bell = best_bell(&around, here, place_median(rows, row_count, place));
    const double blur = WINDOW_VARIANCE * square(here->spacing), share = blur / bell.variance;
    const double own = bell.base + bell.peak * bell_shape(&bell, here->position);
    const double least = greater((bell.base + bell.peak * (1 + share)) / own, 1);
    const double likely = greater((bell.base + bell.peak / (1 - share)) / own, least);
    return (struct spot_shape){bell.centre, WIDTH_IN_SPREADS * sqrt(bell.variance - blur),
                               least / FIT_ERROR, likely, FIT_ERROR * likely * likely / least};
}

double spot_rejected_depth(const struct place_model *model, size_t place, double width_mm,
                           bool rises)
{
    const float *depths = model->depths[place][rises];
    const double at = clamp(log2(width_mm / model->places[place].spacing) - 1, 0, MARK_WIDTHS - 1);
    const size_t below = fewer((size_t)at, MARK_WIDTHS - 2);
    return depths[below] * pow(depths[below + 1] / depths[below], at - (double)below);
}
