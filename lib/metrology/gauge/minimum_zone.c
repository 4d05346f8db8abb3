/* Over the least-squares plane, the range of the heights h - a x - b y is convex in the slopes a
 * and b, so the ellipsoid method finds its minimum. Unlike an exchange of contact points, it cannot
 * cycle on the ties of a regular grid. */
#include "lib/metrology/gauge/minimum_zone.h"

#include "lib/base/arith.h"
#include "lib/mesh/axes.h"

/* Each cut leaves 0.77 of the area, so these many shrink the lengths by 1e-17. */
enum { CUTS_MOST = 300 };

static const double SETTLED_MM = 1e-10;
/* Points are in a line if they spread across it by less than this share of their spread along it.
 */
static const double LINE_ASPECT = 1e-6;

struct zone_at_slopes {
    double range;
    struct vec3 normal;
    struct vec3 span; /* from the lowest point to the highest */
};

static struct zone_at_slopes zone_at(const struct vec3 *points, size_t count,
                                     const struct axes *axes, const double slopes[2])
{
    const struct vec3 normal =
        vec3_step(vec3_step(axes->directions[2], -slopes[0], axes->directions[0]), -slopes[1],
                  axes->directions[1]);
    double least = INFINITY, most = -INFINITY;
    size_t lowest = 0, highest = 0;
    for (size_t i = 0; i < count; i++) {
        const double height = vec3_dot(vec3_sub(points[i], axes->center), normal);
        lowest = height < least ? i : lowest;
        highest = height > most ? i : highest;
        least = lesser(least, height);
        most = greater(most, height);
    }
    return (struct zone_at_slopes){most - least, normal, vec3_sub(points[highest], points[lowest])};
}

/* The slopes s with (s - centre)' shape^-1 (s - centre) <= 1. */
struct ellipse {
    double centre[2], shape[2][2];
};

/* Replaces the ellipse by the smallest that holds its half against the gradient. False if the
 * function can no longer fall by anything that matters. */
static bool cut(struct ellipse *e, const double gradient[2])
{
    double reach[2];
    for (int i = 0; i < 2; i++)
        reach[i] = e->shape[i][0] * gradient[0] + e->shape[i][1] * gradient[1];
    const double fall = sqrt(reach[0] * gradient[0] + reach[1] * gradient[1]);
    if (!(fall > SETTLED_MM))
        return false;
    for (int i = 0; i < 2; i++) {
        e->centre[i] -= reach[i] / (3 * fall);
        for (int j = 0; j < 2; j++)
            e->shape[i][j] = 4 * (e->shape[i][j] - 2 * reach[i] * reach[j] / (3 * fall * fall)) / 3;
    }
    return true;
}

double minimum_zone(const struct vec3 *points, size_t count)
{
    const struct axes axes = points_axes(points, count);
    if (!(axes.spreads[1] > LINE_ASPECT * axes.spreads[0]))
        return NAN;
    /* A slope a along an axis of spread s adds (a s)^2 to the variance of the heights. At the
     * minimum that variance is below the square of the first range, which bounds the slopes. */
    struct ellipse e = {0};
    double width = zone_at(points, count, &axes, e.centre).range;
    for (int i = 0; i < 2; i++)
        e.shape[i][i] = square(width / axes.spreads[i]);
    for (int cuts = 0; cuts < CUTS_MOST; cuts++) {
        const struct zone_at_slopes zone = zone_at(points, count, &axes, e.centre);
        width = lesser(width, zone.range / vec3_length(zone.normal));
        if (!cut(&e, (double[]){-vec3_dot(zone.span, axes.directions[0]),
                                -vec3_dot(zone.span, axes.directions[1])}))
            break;
    }
    return width;
}
