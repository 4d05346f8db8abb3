#include "lib/inspect/measure/filter.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

/* In units of the scan's resolution. A pixel's blur and the mesher's cell together round a square
 * edge like a fillet with a radius of 2.5. A fillet leaves a face as a parabola does, and is
 * furthest from it 0.73 from the edge, by 0.73. This parabola lies above that, and reaches further,
 * since views that graze a face smear its edges along it. */
static const double EDGE_REACH = 4;
static const double EDGE_ROUNDING = 1.2;
/* A mesher also carries a face a little past an edge whose other side it did not see. That
 * moves vertices. The middle of a large face that reaches past an edge has covered something. */
static const double EDGE_OVERSHOOT = 1.2;
/* In spacings. Towards the rim of what it saw, a mesher has fewer and more slanting views to go by,
 * and it may curl the last few rings into a flap that faces another way than the part does. */
static const double RIM_FRAYING = 2;
static const double RIM_REACH = 6;
static const double FLAP_COSINE = 0.6;

/* A first pass over every so many samples finds a high value, which spares most of the rest. */
enum { SEEDING_STRIDE = 61 };

/* Falls from 1 at the edge or rim to 0 at `reach`. */
static double nearness(double distance, double reach)
{
    return greater(1 - distance / reach, 0);
}

/* Rounding takes material from a convex edge, and adds it to a concave one. */
static double edge_allowance(const struct measurement *m, size_t sample, double sign)
{
    const struct scan *scan = m->scan;
    const struct vec3 foot = foot_of(m, sample);
    const double reach = EDGE_REACH * scan->resolution;
    const struct closest edge =
        closest_point_askew(cad_tree(m->nominal), foot, foot_normal(m, sample), reach);
    if (edge.face == NO_INDEX)
        return 0;
    const bool rounds = sign * vec3_dot(vec3_sub(foot, edge.point), edge.normal) > 0;
    const double overshoot =
        sample < scan->vertex_count ? EDGE_OVERSHOOT * lesser(scan->resolution, scan->spacing) : 0;
    const double most = rounds ? EDGE_ROUNDING * scan->resolution : overshoot;
    return most * square(nearness(fabs(edge.distance), reach));
}

static double rim_allowance(const struct measurement *m, size_t sample)
{
    const double most = RIM_FRAYING * m->scan->spacing, reach = RIM_REACH * m->scan->spacing;
    const double distance = scan_rim_distance(m->scan, sample, reach);
    const bool is_flap = vec3_dot(placed_normal(m, sample), foot_normal(m, sample)) < FLAP_COSINE;
    return distance < reach && is_flap ? most : most * nearness(distance, reach);
}

/* Largest first. Returns their number. */
static size_t list_values(const struct filter *filter, const struct neighbourhood *around,
                          double sign, float values[SCAN_NEIGHBOURS])
{
    size_t count = 0;
    for (size_t n = 0; n < around->count; n++) {
        const float value = (float)sign * filter->field[around->samples[n]];
        if (isnan(value))
            continue;
        size_t at = count++;
        for (; at > 0 && values[at - 1] < value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
    return count;
}

double filter_reach(const struct filter *filter, size_t sample, double sign, double floor)
{
    const struct measurement *m = filter->measurement;
    const double own = sign * filter->field[sample];
    if (!is_measured(m, sample) || (m->roles[sample] == ROLE_JUNCTION && !filter->raw))
        return -INFINITY;
    if (filter->raw || own <= floor)
        return own;

    /* The cheapest step comes first, since most samples fall to the floor in it. */
    const double rounded = own > 0 ? edge_allowance(m, sample, sign) : 0;
    if (floor > 0 && own - rounded <= floor)
        return greater(own - rounded, 0);
    const struct neighbourhood around = scan_nearest(m->scan, sample);
    float values[SCAN_NEIGHBOURS];
    if (list_values(filter, &around, sign, values) <= SCAN_NEIGHBOURS / 2)
        return -INFINITY;
    const double voted = lesser(own, values[SCAN_NEIGHBOURS / 2]);
    if (voted <= 0)
        return voted;
    const double forgiven =
        voted - rounded <= floor ? rounded : greater(rounded, rim_allowance(m, sample));
    return greater(voted - forgiven, 0);
}

double filter_extreme(const struct filter *filter, double sign, sample_choice *takes,
                      const void *context)
{
    const size_t strides[] = {SEEDING_STRIDE, 1};
    double most = -INFINITY;
    for (size_t pass = 0; pass < COUNT_OF(strides); pass++)
        for (size_t s = 0; s < filter->measurement->scan->count; s += strides[pass])
            if (sign * filter->field[s] > most && takes(context, s))
                most = greater(most, filter_reach(filter, s, sign, most));
    return most;
}

double filter_summit(const struct filter *filter, size_t sample)
{
    const double sign = copysign(1, filter->field[sample]);
    if (filter->raw)
        return filter->field[sample];
    const struct neighbourhood around = scan_nearest(filter->measurement->scan, sample);
    float values[SCAN_NEIGHBOURS];
    return list_values(filter, &around, sign, values) > 1 ? sign * values[1]
                                                          : filter->field[sample];
}
