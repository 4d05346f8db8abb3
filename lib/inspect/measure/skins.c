#include "lib/inspect/measure/skins.h"

#include "lib/base/arith.h"

enum { NEAR_MOST = 1024, DIRECTIONS = 4, GAP_TRIES = 9 };

/* In spacings. Of random points, 1 disc in 200 of the first radius holds none. One of the second
 * holds five in each quadrant. */
static const double SHOWN_RADIUS = 1.3, LAYER_RADIUS = 2.5;
/* The rim of a gap is sought from so many spacings on, and up to 16 times as far. */
static const double GAP_LEAST = 3;
/* Another layer lies at least this share of the way to the face that it shows. */
static const double LAYER_RISE = 0.25;
/* Of 60 degrees: faces that meet more bluntly are no two sides of a wall. */
static const double WEDGE_COSINE = 0.5;

/* The way from a sample to a face, in the scan's frame. */
struct plumb {
    struct vec3 from, along, u, v;
    double length, spacing;
};

/* Places across a plumb line. */
struct layer {
    size_t count;
    uint32_t samples[NEAR_MOST];
    float x[NEAR_MOST], y[NEAR_MOST];
};

static struct plumb plumb_of(const struct measurement *m, size_t sample, struct vec3 way)
{
    const struct pose back = pose_inverse(&m->placement.pose);
    const struct vec3 along = pose_turn(&back, vec3_unit(way)), u = vec3_perpendicular(along);
    return (struct plumb){m->scan->points[sample],
                          along,
                          u,
                          vec3_cross(along, u),
                          vec3_length(way),
                          scan_local_spacing(m->scan, sample)};
}

/* The points within `radius` of the line, between two heights along it. */
static void gather(const struct measurement *m, const struct plumb *p, double radius, double low,
                   double high, struct layer *out)
{
    const struct vec3 middle = vec3_step(p->from, (low + high) / 2, p->along);
    uint32_t near[NEAR_MOST];
    out->count = 0;
    for (size_t n = grid_within(&m->scan->bundles.grid, middle, hypot(radius, (high - low) / 2),
                                near, NEAR_MOST);
         n-- > 0;) {
        const struct vec3 arm = vec3_sub(m->scan->points[near[n]], middle);
        const double x = vec3_dot(arm, p->u), y = vec3_dot(arm, p->v);
        out->samples[out->count] = near[n];
        out->x[out->count] = (float)x, out->y[out->count] = (float)y;
        out->count +=
            2 * fabs(vec3_dot(arm, p->along)) < high - low && x * x + y * y < square(radius);
    }
}

/* The points from `low` up that could show the face, which the part may have moved a little. */
static void gather_at_face(const struct measurement *m, const struct plumb *p, double radius,
                           double low, struct layer *out)
{
    const double slack = clamp(p->length, m->touch_distance, m->near_distance);
    gather(m, p, radius, greater(low, p->length - slack), p->length + slack, out);
}

/* A table is level with the face that rests on it, but lies outside the part. */
static bool has_points_at_face(const struct measurement *m, const struct plumb *p)
{
    struct layer layer;
    gather_at_face(m, p, SHOWN_RADIUS * p->spacing, p->length / 2, &layer);
    for (size_t i = 0; i < layer.count; i++)
        if (m->residuals[layer.samples[i]] < m->touch_distance)
            return true;
    return false;
}

/* Whether another layer lies over the sample's own, on the `way` to a face. The flanks of a dent
 * rise over its floor too, but only beside it. So the sample's own layer must have points all round
 * one of the other's. */
static bool lies_under_a_layer(const struct measurement *m, size_t sample, struct vec3 way,
                               struct vec3 normal)
{
    /* The faces of a wedge are not parallel, so the way is taken square to the sample's layer. */
    const double cosine = vec3_dot(vec3_unit(way), normal);
    const struct plumb p =
        plumb_of(m, sample,
                 fabs(cosine) > WEDGE_COSINE ? vec3_scale(normal, vec3_length(way) / cosine) : way);
    const double rise = greater(LAYER_RISE * p.length, m->touch_distance);
    const double level = lesser(rise, m->near_distance) / 2;
    struct layer other, own;
    gather_at_face(m, &p, LAYER_RADIUS * p.spacing, rise, &other);
    if (other.count == 0)
        return false;
    gather(m, &p, LAYER_RADIUS * p.spacing, -level, level, &own);
    for (size_t i = 0; i < other.count; i++) {
        unsigned quadrants = 0;
        for (size_t j = 0; j < own.count; j++)
            quadrants |= 1U << (2 * (own.x[j] > other.x[i]) + (own.y[j] > other.y[i]));
        if (__builtin_popcount(quadrants) == DIRECTIONS)
            return true;
    }
    return false;
}

bool skins_is_reversed(const struct measurement *m, size_t sample, struct vec3 placed,
                       const struct closest *nearest, const struct closest *agreeing)
{
    const bool touches = fabs(nearest->distance) <= m->touch_distance;
    if (agreeing->face == NO_INDEX)
        return touches;
    const struct vec3 way = vec3_sub(agreeing->point, placed);
    /* A damaged skin no longer runs along its face. */
    return (lies_under_a_layer(m, sample, way, nearest->normal) ||
            lies_under_a_layer(m, sample, way, placed_normal(m, sample))) &&
           (touches ||
            !lies_under_a_layer(m, sample, vec3_sub(nearest->point, placed), nearest->normal));
}

/* A face that was not scanned at all has no gap, so most directions must lead to its skin. */
static bool is_shown_around(const struct measurement *m, const struct plumb *p)
{
    size_t shown = 0;
    for (size_t k = 0; k < DIRECTIONS; k++) {
        const struct vec3 step = vec3_scale(k % 2 ? p->u : p->v, k < 2 ? p->spacing : -p->spacing);
        struct plumb aside = *p;
        bool found = false;
        for (int i = 0; i < GAP_TRIES && !found; i++) {
            aside.from = vec3_step(p->from, GAP_LEAST * pow(M_SQRT2, i), step);
            found = has_points_at_face(m, &aside);
        }
        shown += found;
    }
    return shown > DIRECTIONS / 2;
}

bool skins_is_floor(const struct measurement *m, size_t sample, double reach)
{
    const struct vec3 placed = placed_point(m, sample);
    if (!lies_under_a_layer(m, sample, vec3_sub(foot_of(m, sample), placed),
                            foot_normal(m, sample)))
        return false;
    const struct closest far = closest_point_facing(cad_tree(m->nominal), placed,
                                                    vec3_scale(foot_normal(m, sample), -1), reach);
    if (far.face == NO_INDEX || far.distance > 0 || closest_is_beside(&far, placed))
        return false;
    const struct plumb plumb = plumb_of(m, sample, vec3_sub(far.point, placed));
    return !has_points_at_face(m, &plumb) && is_shown_around(m, &plumb);
}
