#include "lib/bend/fibres.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/spatial/ray.h"

/* The mean stretch needs this many places for the strains on the two sides of a bent hose to
 * cancel. Six directions determine the strain tensor at a place; three of them lie in the wall. */
enum { PLACES = 8000, DIRECTIONS = 6, IN_WALL = 3 };

/* A wall is plain if this share of the walls within this many cells are about parallel to it. The
 * rim of a strap is up to a third of its surface. */
static const double PLAIN_SHARE = 0.6;
static const double PLAIN_RADIUS = 2;
static const double PARALLEL_COSINE = 0.8;
/* A ray from the edge of a plate runs along it, so rays end at this many median thicknesses. */
static const double CHORD_MOST = 2;
/* The lever is this many times the part's least spread, which is about the radius of a hose and
 * half the height of a ribbed plate. The bounds are in cells. */
static const double LEVER_PER_SPREAD = 1.5;
static const double LEVER_LEAST = 0.25;
static const double LEVER_MOST = 1;
/* Strain over curvature estimates the lever of plain walls. The final fit allows this many times
 * the estimate from the trial fit. */
static const double FITTED_LEVER_MARGIN = 1.5;
/* Standard deviations of the strain in straight fibres. Along the wall, it is about how much
 * shrinkage varies within a part. Through the wall, it is small so that the bend cannot absorb a
 * thin place. */
static const double LIKELY_STRAIN_ALONG = 1e-3;
static const double LIKELY_STRAIN_THROUGH = 1e-4;

struct fibres fibres_find(struct arena *arena, const struct closest_tree *tree,
                          struct samples samples)
{
    samples = samples_head(samples, PLACES);
    struct fibres fibres = {samples_alloc(arena, samples.count),
                            .chords = arena_array(arena, samples.count, float)};
    float *sorted = arena_array(arena, samples.count, float);
    if (arena->failed)
        return fibres;
    const double clearance = RAY_CLEARANCE * tree->size;
    for (size_t i = 0; i < samples.count; i++) {
        const struct vec3 inward = vec3_scale(samples.normals[i], -1);
        const struct ray_hit hit = ray_first_hit(
            tree, (struct ray){vec3_step(samples.points[i], clearance, inward), inward}, INFINITY);
        const bool leaves = hit.face != NO_INDEX && vec3_dot(hit.normal, inward) > 0;
        sorted[i] = fibres.chords[i] = leaves ? (float)hit.distance : 0;
    }
    fibres.thickness = order_quantile(sorted, samples.count, 0.5);
    for (size_t i = 0; i < samples.count; i++) {
        const double chord = lesser(fibres.chords[i], CHORD_MOST * fibres.thickness);
        if (chord < fibres.chords[i])
            fibres.chords[i] = 0;
        fibres.middles.points[i] = vec3_step(samples.points[i], -chord / 2, samples.normals[i]);
        fibres.middles.normals[i] = samples.normals[i];
    }
    return fibres;
}

static size_t places_held(const struct fibres *fibres)
{
    return fewer(fibres->middles.count, FIBRES_HELD);
}

static double volume_at(const struct fibres *fibres, size_t place)
{
    return fibres->thickness > 0 ? fibres->chords[place] : 1;
}

void fibres_suit_lattice(struct fibres *fibres, const struct axes *axes, double cell)
{
    fibres->lever =
        clamp(LEVER_PER_SPREAD * axes->spreads[2], LEVER_LEAST * cell, LEVER_MOST * cell);
    fibres->plain_share = 1;
    const struct samples held = samples_head(fibres->middles, FIBRES_HELD);
    for (size_t i = 0; i < held.count; i++) {
        size_t near = 0, parallel = 0;
        for (size_t j = 0; j < held.count; j++) {
            if (vec3_distance_squared(held.points[i], held.points[j]) > square(PLAIN_RADIUS * cell))
                continue;
            near++;
            parallel += fabs(vec3_dot(held.normals[i], held.normals[j])) > PARALLEL_COSINE;
        }
        fibres->plain[i] = share_of(parallel, near) >= PLAIN_SHARE;
    }
}

/* The first direction runs through the wall, the next three lie in it, and the last two are
 * oblique. Their angle differs from place to place, so that some lie along any line that the bend
 * leaves straight. */
static void choose_directions(struct vec3 normal, size_t place, struct vec3 out[DIRECTIONS])
{
    const struct vec3 u = vec3_perpendicular(normal), v = vec3_cross(normal, u);
    out[0] = normal;
    for (size_t k = 0; k < IN_WALL; k++) {
        const double angle = (double)place + (double)k * M_PI / IN_WALL;
        out[1 + k] = vec3_step(vec3_scale(u, cos(angle)), sin(angle), v);
    }
    out[4] = vec3_unit(vec3_add(normal, out[1]));
    out[5] = vec3_unit(vec3_add(normal, vec3_cross(normal, out[1])));
}

struct fibre {
    struct vec3 along;   /* in the nominal */
    struct vec3 tangent; /* in the scan */
    double strain;       /* beyond the stretch's */
    double bow;          /* its curvature out of the wall, times the lever */
    double allowed;      /* the strain that its curvature explains */
};

static void measure_fibres(const struct fibres *fibres, const struct bend *bend, size_t place,
                           struct fibre out[DIRECTIONS])
{
    const struct vec3 middle = fibres->middles.points[place];
    const struct tangent_map here = bend_at(bend, middle);
    const struct vec3 across = vec3_unit(tangent_push(&here, fibres->middles.normals[place]));
    struct vec3 directions[DIRECTIONS];
    choose_directions(fibres->middles.normals[place], place, directions);
    for (size_t k = 0; k < DIRECTIONS; k++) {
        const struct vec3 along = directions[k], slope = tangent_push(&here, along);
        const struct tangent_map further = bend_at(bend, vec3_step(middle, fibres->lever, along));
        /* The angle by which a fibre turns over the lever is the lever times its curvature. */
        const struct vec3 tangent = vec3_unit(slope);
        const struct vec3 turn = vec3_sub(vec3_unit(tangent_push(&further, along)), tangent);
        const double bow = vec3_dot(turn, across);
        const double spared = fibres->plain[place] ? 1 - fibres->plain_share : 0;
        out[k] = (struct fibre){
            along, tangent, vec3_length(slope) - 1 - vec3_dot(along, bend_stretch_of(bend, along)),
            fabs(bow), vec3_length(vec3_step(turn, -spared * bow, across))};
    }
    /* No sample lies inside a wall, so the fit could curve the fibre through it freely, and would
     * then be allowed to change the wall's thickness. That fibre therefore gets no allowance. */
    if (fibres->plain[place])
        out[0].allowed = 0;
}

/* How far the middles of the walls lie from one plane, as a root mean square by volume. */
static double spread_of_middles(const struct fibres *fibres, struct vec3 normal)
{
    double total = 0, sum = 0, squares = 0;
    for (size_t place = 0; place < fibres->middles.count; place++) {
        const struct vec3 arm = vec3_sub(fibres->middles.points[place], fibres->middles.points[0]);
        const double height = vec3_dot(arm, normal), volume = volume_at(fibres, place);
        total += volume;
        sum += volume * height;
        squares += volume * square(height);
    }
    return sqrt(greater(squares / total - square(sum / total), 0));
}

void fibres_tighten(struct fibres *fibres, const struct bend *bend)
{
    float strains[IN_WALL * FIBRES_HELD], bows[IN_WALL * FIBRES_HELD];
    size_t count = 0;
    for (size_t place = 0; place < places_held(fibres); place++) {
        struct fibre own[DIRECTIONS];
        measure_fibres(fibres, bend, place, own);
        for (size_t k = 1; k <= IN_WALL && fibres->plain[place]; k++, count++) {
            strains[count] = (float)fabs(own[k].strain);
            bows[count] = (float)own[k].bow;
        }
    }
    const double by_fit = FITTED_LEVER_MARGIN * order_quantile(strains, count, 0.5) /
                          greater(order_quantile(bows, count, 0.5), LIKELY_STRAIN_ALONG);
    const double by_shape = LEVER_PER_SPREAD / fibres->lever *
                            spread_of_middles(fibres, bend->lattice->axes[2].direction);
    fibres->plain_share = lesser(greater(by_fit, by_shape), 1);
}

void fibres_constrain(const struct fibres *fibres, const struct bend *bend, double slack,
                      struct buffer *equations)
{
    for (size_t place = 0; place < places_held(fibres); place++) {
        struct fibre own[DIRECTIONS];
        measure_fibres(fibres, bend, place, own);
        for (size_t k = 0; k < DIRECTIONS; k++) {
            const double likely = k == 0 ? LIKELY_STRAIN_THROUGH : LIKELY_STRAIN_ALONG;
            const double variance = square(likely) + square(slack) + square(own[k].allowed);
            equation_add(equations,
                         (struct equation){EQUATION_STRAIN, fibres->middles.points[place],
                                           own[k].along, own[k].tangent, -own[k].strain,
                                           1 / variance});
        }
    }
}

double fibres_unexplained(const struct fibres *fibres, const struct bend *bend)
{
    double sum = 0;
    for (size_t place = 0; place < places_held(fibres); place++) {
        struct fibre own[DIRECTIONS];
        measure_fibres(fibres, bend, place, own);
        for (size_t k = 0; k < DIRECTIONS; k++)
            sum += square(greater(fabs(own[k].strain) - own[k].allowed, 0));
    }
    return sqrt(sum / (double)(DIRECTIONS * places_held(fibres)));
}

bool fibres_are_mirrored(const struct fibres *fibres, const struct bend *bend)
{
    for (size_t place = 0; place < places_held(fibres); place++) {
        const struct tangent_map map = bend_at(bend, fibres->middles.points[place]);
        if (!(tangent_volume(&map) > 0))
            return true;
    }
    return false;
}

void fibres_average_stretch(const struct fibres *fibres, struct bend *bend)
{
    double sums[STRAINS] = {0}, total = 0;
    for (size_t place = 0; place < fibres->middles.count; place++) {
        const struct tangent_map map = bend_at(bend, fibres->middles.points[place]);
        const double volume = volume_at(fibres, place);
        for (size_t a = 0; a < STRAINS; a++)
            sums[a] += volume * (vec3_length(map.slopes[a]) - 1);
        total += volume;
    }
    for (size_t a = 0; a < STRAINS; a++)
        bend->stretch[a] = sums[a] / total;
}
