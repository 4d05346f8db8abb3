#include "lib/inspect/measure/filter.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/inspect/measure/walls.h"

enum { BLUR_TRIES = 4096, BLUR_PROBES = 96, NEAR_MOST = 512 };
/* A first pass over every so many samples finds a high value, which spares most of the rest. */
enum { SEEDING_STRIDE = 61 };

/* The figures for a scanner are those of the structured-light cell in tests/acceptance/cell.py.
 *
 * In units of the scan's resolution: the most blur that is put down to the scanner, how far from
 * an edge or a rim it smears the surface, and by how much a blurred scan does that. */
static const double BLUR_MOST = 2.5;
static const double SMEAR_REACH = 4;
static const double SMEAR_MOST = 0.5;
/* Areas that face one way, in squared spacings. A mesher's flaps and tangles have less than QUORUM,
 * and a smear has less than MULTITUDE. */
static const double QUORUM = 5;
static const double MULTITUDE = 20;
/* In spacings: no flap stands further off than this at a rim, or than a third of it elsewhere on a
 * blurred scan. */
static const double FLAP_HEIGHT_MOST = 2.5;
/* In units of the resolution: a row of points this long is no chance, and has no wider gaps. */
static const double ROW_LENGTH = 3.5;
/* The doubting filter takes the blur, the smear and the areas to be so many times as large. */
static const double DOUBT = 1.5;
/* In radians: a face that is this far from both sides of an edge lies on neither. */
static const double SLANT_LEAST = 0.2;
/* Of 37 degrees. */
static const double SAME_WAY_COSINE = 0.8;

/* How much averaging the surface over a ring around a sample changes its distance from the
 * nominal. It is 0 on a flat, above 0 at a convex edge, and below 0 at a concave one. The ring has
 * four points, of which two lie across the edge. */
static double rounding_at(const struct measurement *m, size_t sample, double radius)
{
    const struct vec3 point = placed_point(m, sample), normal = placed_normal(m, sample);
    struct vec3 along = vec3_unit(vec3_cross(normal, foot_normal(m, sample)));
    along = vec3_length(along) > 0 ? along : vec3_perpendicular(normal);
    const struct vec3 arms[] = {along, vec3_cross(normal, along)};
    double sum = 0;
    for (size_t k = 0; k < 4; k++) {
        const struct vec3 probe = vec3_step(point, k < 2 ? radius : -radius, arms[k % 2]);
        sum += closest_point(cad_tree(m->nominal), probe, INFINITY).distance;
    }
    return sum / 4 - m->residuals[sample];
}

static bool faces_its_way(const struct measurement *m, size_t sample)
{
    return vec3_dot(placed_normal(m, sample), foot_normal(m, sample)) > SAME_WAY_COSINE;
}

/* The nearest place across an edge from the sample's foot, if one is within reach. */
static struct closest edge_within(const struct measurement *m, size_t sample, double reach)
{
    return closest_point_askew(cad_tree(m->nominal), foot_of(m, sample), foot_normal(m, sample),
                               reach);
}

/* The probes are samples that lie on an edge. Most edges are sound, so their upper decile is the
 * scanner's doing, and half as much again covers the views that only graze an edge. The fewer edges
 * a scan shows, the more it is taken to have the usual blur. */
double filter_find_blur(const struct measurement *m)
{
    const struct scan *scan = m->scan;
    const double most = BLUR_MOST * scan->resolution;
    float shares[BLUR_PROBES];
    size_t count = 0;
    struct random random = {1};
    for (size_t tries = 0; tries < BLUR_TRIES && count < BLUR_PROBES; tries++) {
        const size_t s = scan_listed(scan, random_below(&random, scan->listed_count));
        if (m->roles[s] != ROLE_PART || m->sides[s] != SIDE_CLEAR ||
            edge_within(m, s, scan->resolution).face == NO_INDEX)
            continue;
        const double rounding = rounding_at(m, s, most);
        if (fabs(rounding) > most / 8)
            shares[count++] = (float)(-m->residuals[s] / rounding);
    }
    return most * clamp(DOUBT * order_quantile(shares, count, 0.9),
                        (1 - share_of(count, BLUR_PROBES)) / 2, 1);
}

/* Largest first. Returns their number. */
static size_t list_values(const struct filter *filter, size_t sample, double sign,
                          float values[SCAN_NEIGHBOURS])
{
    const struct neighbourhood around = scan_nearest(filter->measurement->scan, sample);
    size_t count = 0;
    for (size_t n = 0; n < around.count; n++) {
        const float value = (float)sign * filter->field[around.samples[n]];
        if (isnan(value))
            continue;
        size_t at = count++;
        for (; at > 0 && values[at - 1] < value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
    return count;
}

/* From 0 for a scan with sharp edges, to 1 where the blur is half of BLUR_MOST or more. */
static double roughness_of(const struct measurement *m)
{
    return lesser(2 * m->blur / (BLUR_MOST * m->scan->resolution), 1);
}

/* The samples around one that are off to the same side and face its way, the furthest off first. */
struct voters {
    size_t count;
    struct ranked list[NEAR_MOST];
    bool has_rim;
};

static void find_voters(const struct filter *filter, size_t sample, double sign, double reach,
                        struct voters *out)
{
    const struct scan *scan = filter->measurement->scan;
    uint32_t near[NEAR_MOST];
    out->count = 0;
    out->has_rim = filter->measurement->roles[sample] == ROLE_JUNCTION;
    for (size_t n = grid_within(&scan->bundles.grid, scan->points[sample], reach, near, NEAR_MOST);
         n-- > 0;) {
        const float own = (float)sign * filter->field[near[n]];
        out->has_rim |= scan->rim[near[n]];
        /* A cloud has no tangles, and its normals are only estimates. */
        if (own > 0 && (scan->is_cloud ||
                        vec3_dot(scan->normals[sample], scan->normals[near[n]]) > SAME_WAY_COSINE))
            out->list[out->count++] = (struct ranked){-own, near[n]};
    }
    order_sort(out->list, out->count);
}

/* A scanner makes rows of its own beside edges. It makes none on an open face, nor straight out
 * from an edge, since blur draws points away from there. */
static bool may_join_row(const struct measurement *m, size_t sample)
{
    const struct closest edge = edge_within(m, sample, SMEAR_REACH * m->scan->resolution);
    return sample < m->scan->vertex_count && m->sides[sample] == SIDE_CLEAR &&
           (edge.face == NO_INDEX || 4 * fabs(edge.distance) < fabsf(m->residuals[sample]));
}

/* A fin or a crack that is narrower than the spacing shows as one row of points, which any median
 * outvotes. Returns the level that an unbroken row through the sample keeps. The row grows by its
 * highest neighbour, until it is long enough and has as many points as carry a median. */
static double row_level(const struct filter *filter, size_t sample, double sign, double floor)
{
    const struct scan *scan = filter->measurement->scan;
    const double length = ROW_LENGTH * scan_regional(scan, sample, scan->resolution);
    uint32_t near[NEAR_MOST], row[NEAR_MOST] = {(uint32_t)sample};
    struct ranked rest[NEAR_MOST];
    size_t left = 0, count = 1;
    for (size_t n = grid_within(&scan->bundles.grid, scan->points[sample], length, near, NEAR_MOST);
         n-- > 0;) {
        if (scan->rim[near[n]] || filter->measurement->roles[near[n]] == ROLE_JUNCTION)
            return -INFINITY;
        if (near[n] != sample && sign * filter->field[near[n]] > floor &&
            may_join_row(filter->measurement, near[n]))
            rest[left++] = (struct ranked){(float)-sign * filter->field[near[n]], near[n]};
    }
    order_sort(rest, left);
    double level = sign * filter->field[sample], span = 0;
    for (size_t i = 0; i < left; i++) {
        double least = INFINITY, most = 0;
        for (size_t r = 0; r < count; r++) {
            const double apart = vec3_distance(scan->points[row[r]], scan->points[rest[i].item]);
            least = lesser(least, apart), most = greater(most, apart);
        }
        if (least == 0 || least > length / 2)
            continue;
        level = lesser(level, -rest[i].key), span = greater(span, most);
        row[count++] = rest[i].item;
        if (span > length && count > SCAN_NEIGHBOURS / 2 + 1)
            return level;
        i = SIZE_MAX;
    }
    return -INFINITY;
}

static double without_smear(double value, double smear, bool fades)
{
    return value - (fades ? clamp((DOUBT * smear - value) / (DOUBT - 1), 0, smear) : smear);
}

/* At an edge or a rim, a few crowded points prove nothing. There, `value` is cut to what a quorum
 * of area reaches, less the smear. That ends with a multitude, and the usual filter shrinks it on
 * the way there. A rough scan needs a quorum on open faces too. */
static double agreed_value(const struct filter *filter, size_t sample, double sign, double value,
                           double doubt)
{
    const struct measurement *m = filter->measurement;
    const struct scan *scan = m->scan;
    const double spacing = scan_local_spacing(scan, sample), roughness = roughness_of(m);
    struct voters voters;
    find_voters(filter, sample, sign, (SMEAR_REACH + 0.5) * spacing, &voters);
    const struct closest edge = edge_within(m, sample, SMEAR_REACH * scan->resolution * roughness);
    const bool is_exposed = voters.has_rim || edge.face != NO_INDEX ||
                            (!faces_its_way(m, sample) && m->sides[sample] != SIDE_UNDER_ABSENT);
    const double quorum = is_exposed ? QUORUM : QUORUM * roughness / 2;
    const double smear = is_exposed ? doubt * SMEAR_MOST * roughness * scan->resolution : 0;
    /* A mesher fills an inside corner and curls a rim outward by any amount. Elsewhere it errs by
     * no more than the smear, so the allowance fades out beyond that. */
    const bool is_corner = edge.face != NO_INDEX &&
                           vec3_dot(vec3_sub(foot_of(m, sample), edge.point), edge.normal) > 0;
    const bool is_usual = filter->strength == FILTER_USUAL;
    const bool fades = is_usual && (sign < 0 || !(voters.has_rim || is_corner));
    /* A camera's pixel that straddles a step gives a point between its two levels, up to a pixel
     * to the side of the wall. So a row of a cloud's points there proves nothing within that. */
    const double mixed = scan->is_cloud && !is_usual && is_exposed ? scan->resolution : 0;
    double area = 0, agreed = 0, flank = 0;
    for (const struct ranked *v = voters.list; v < &voters.list[voters.count]; v++) {
        /* Strays lie far apart, and so stand for much area. */
        area += lesser(scan->areas[v->item] / square(spacing), DOUBT) / doubt;
        const double left = area >= MULTITUDE ? 0
                            : is_usual        ? (MULTITUDE - area) / (MULTITUDE - QUORUM)
                                              : 1;
        const double off = greater(left * smear, area < MULTITUDE / 2 ? mixed : 0);
        agreed = area >= quorum ? greater(agreed, without_smear(-v->key, off, fades)) : 0;
        flank = area >= 2 * SCAN_NEIGHBOURS ? greater(flank, -v->key) : 0;
    }
    /* Near its tip, a mark falls in proportion to the area enclosed. The median of seven encloses
     * 3.5 squared spacings and the flank 14, so the tip is a third of their difference higher. A
     * clump of strays has no flank. */
    if (!is_exposed && is_usual && agreed >= value && value > NOISE_REACH * m->scatter)
        return lesser(sign * filter->field[sample], value + clamp((value - flank) / 3, 0, flank));
    return clamp(agreed, value - FLAP_HEIGHT_MOST * (voters.has_rim ? 1 : roughness / 3) * spacing,
                 value);
}

/* Blur takes about a third of its radius off a square edge, and more off a corner. What lies much
 * further off has another shape, so the allowance fades out from two thirds of the radius on. A
 * scanned nominal has rounded the edge itself, by its `slack`, which fades out likewise. */
static double without_rounding(double value, double rounding, double radius, double slack)
{
    const double allowance =
        greater(clamp(2 * slack - value, 0, slack),
                rounding > 0 ? rounding * clamp(2 - 1.5 * value / radius, 0, 1) : 0);
    return allowance > 0 ? greater(value - allowance, lesser(value, 0)) : value;
}

/* A large face that slants across an edge of the nominal blurs it as far as its corners are apart,
 * however exact they are. */
static double blur_at(const struct measurement *m, size_t sample)
{
    const double cosine = vec3_dot(placed_normal(m, sample), foot_normal(m, sample));
    const bool cuts_across =
        sample >= m->scan->vertex_count && cosine > sin(SLANT_LEAST) && cosine < cos(SLANT_LEAST);
    return cuts_across ? greater(m->blur, m->scan->resolution) : m->blur;
}

double filter_reach(const struct filter *filter, size_t sample, double sign, double floor)
{
    const struct measurement *m = filter->measurement;
    const double own = sign * filter->field[sample];
    if (!is_measured(m, sample))
        return -INFINITY;
    if (filter->strength == FILTER_NONE || own <= floor)
        return own;
    /* A scanner fills the corner between the part and its table with a slope. */
    if (m->roles[sample] == ROLE_JUNCTION && sign > 0 && !faces_its_way(m, sample))
        return -INFINITY;

    /* The cheapest steps come first, since most samples fall to the floor in them. */
    const double doubt = filter->strength == FILTER_DOUBTING ? DOUBT : 1;
    const double radius = doubt * blur_at(m, sample);
    const double rounding = radius > 0 && own > 0 && m->sides[sample] == SIDE_CLEAR
                                ? -sign * rounding_at(m, sample, radius)
                                : 0;
    const double slack =
        m->sides[sample] == SIDE_UNDER_ABSENT ? 0 : doubt * foot_slack(m, sample, sign);
    if (without_rounding(own, rounding, radius, slack) <= floor)
        return without_rounding(own, rounding, radius, slack);
    float values[SCAN_NEIGHBOURS];
    if (list_values(filter, sample, sign, values) <= SCAN_NEIGHBOURS / 2)
        return -INFINITY;
    /* A height is no single measurement: it stands on a smooth floor and an unseen top. So one
     * sample raises a doubt, and two are sure. A rim may still have frayed, or blur have taken a
     * crest, or have drawn a wall's own points into it. */
    const double aside = vec3_distance(foot_of(m, sample), placed_point(m, sample));
    if (m->sides[sample] == SIDE_UNDER_ABSENT && own > radius && !m->scan->beside_rim[sample] &&
        (doubt == 1 || (2 * values[1] > own && (aside < m->touch_distance || aside > radius))))
        return lesser(own, values[filter->strength == FILTER_DOUBTING]);
    const double voted = lesser(own, values[SCAN_NEIGHBOURS / 2]);
    const double value = voted > 0 ? without_rounding(voted, rounding, radius, slack) : voted;
    /* The tip of a mark adds at most a quarter. */
    const double agreed =
        1.25 * value > greater(floor, 0) ? agreed_value(filter, sample, sign, value, doubt) : value;
    const double least = greater(greater(floor, agreed), m->touch_distance);
    return doubt == 1 && own > least && slack < m->touch_distance && may_join_row(m, sample)
               ? greater(agreed, row_level(filter, sample, sign, least))
               : agreed;
}

double filter_sure_reach(struct filter filter, size_t sample, double floor)
{
    if (filter.strength == FILTER_NONE)
        return fabsf(filter.field[sample]);
    filter.strength = FILTER_DOUBTING;
    return filter_reach(&filter, sample, copysign(1, filter.field[sample]), floor) -
           NOISE_REACH * filter.measurement->scatter;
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
    float values[SCAN_NEIGHBOURS];
    return filter->strength != FILTER_NONE &&
                   filter->measurement->sides[sample] != SIDE_UNDER_ABSENT &&
                   list_values(filter, sample, sign, values) > 1
               ? sign * summit_over(values[0], values[1])
               : filter->field[sample];
}
