#include "lib/bend/fibres.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/mesh/ray.h"

/* A dozen places in each cell of a plate. The strains in six directions fix all at a place. */
enum { PLACES = 600, DIRECTIONS = 6 };

/* A ray from the edge of a plate runs along it, so rays end at this many median thicknesses. */
static const double CHORD_MOST = 2;
/* In cells: how far the middle of a wall may lie from the neutral axis, as in a rib or a hose. */
static const double LIKELY_LEVER = 0.25;
/* Likely strains of straight fibres. Shrinkage differs within one part by about the first. The
 * second, through the wall, is so small that a thin place stays in the deviations. */
static const double LIKELY_STRAIN_ALONG = 1e-3;
static const double LIKELY_STRAIN_THROUGH = 1e-4;

struct fibres fibres_find(struct arena *arena, const struct closest_tree *tree,
                          struct samples samples)
{
    samples = samples_head(samples, PLACES);
    float chords[PLACES], sorted[PLACES];
    const double clearance = RAY_CLEARANCE * tree->size;
    for (size_t i = 0; i < samples.count; i++) {
        const struct vec3 inward = vec3_scale(samples.normals[i], -1);
        const struct ray_hit hit = ray_first_hit(
            tree, (struct ray){vec3_step(samples.points[i], clearance, inward), inward}, INFINITY);
        const bool leaves = hit.face != NO_INDEX && vec3_dot(hit.normal, inward) > 0;
        sorted[i] = chords[i] = leaves ? (float)hit.distance : 0;
    }
    const struct fibres fibres = {samples_alloc(arena, samples.count),
                                  order_quantile(sorted, samples.count, 0.5)};
    for (size_t i = 0; i < samples.count && !arena->failed; i++) {
        const double chord = lesser(chords[i], CHORD_MOST * fibres.thickness);
        fibres.middles.points[i] = vec3_step(samples.points[i], -chord / 2, samples.normals[i]);
        fibres.middles.normals[i] = samples.normals[i];
    }
    return fibres;
}

/* The first runs through the wall. The others start at another angle at each place, so that some
 * lie along any line that the bend leaves straight. */
static void choose_directions(struct vec3 normal, size_t place, struct vec3 out[DIRECTIONS])
{
    const struct vec3 u = vec3_perpendicular(normal), v = vec3_cross(normal, u);
    out[0] = normal;
    for (size_t k = 0; k < 3; k++) {
        const double angle = (double)place + (double)k * M_PI / 3;
        out[1 + k] = vec3_step(vec3_scale(u, cos(angle)), sin(angle), v);
    }
    out[4] = vec3_unit(vec3_add(normal, out[1]));
    out[5] = vec3_unit(vec3_add(normal, vec3_cross(normal, out[1])));
}

struct fibre {
    struct vec3 along;   /* in the nominal */
    struct vec3 tangent; /* in the scan */
    double strain;       /* beyond the stretch's */
    double allowed;      /* by its curvature */
};

static void examine(const struct fibres *fibres, const struct bend *bend, size_t place,
                    struct fibre out[DIRECTIONS])
{
    const struct vec3 middle = fibres->middles.points[place];
    const struct tangent_map here = bend_at(bend, middle);
    const double lever = LIKELY_LEVER * bend->lattice->cell;
    struct vec3 directions[DIRECTIONS];
    choose_directions(fibres->middles.normals[place], place, directions);
    for (size_t k = 0; k < DIRECTIONS; k++) {
        const struct vec3 along = directions[k], slope = tangent_push(&here, along);
        const struct tangent_map further = bend_at(bend, vec3_step(middle, lever, along));
        /* The angle by which a fibre turns over the lever is the lever times its curvature. */
        const struct vec3 tangent = vec3_unit(slope);
        out[k] = (struct fibre){along, tangent,
                                vec3_length(slope) - 1 -
                                    vec3_dot(along, stretch_shift(&bend->stretch, along)),
                                vec3_distance(tangent, vec3_unit(tangent_push(&further, along)))};
    }
}

void fibres_constrain(const struct fibres *fibres, const struct bend *bend, double slack,
                      struct buffer *equations)
{
    for (size_t place = 0; place < fibres->middles.count; place++) {
        struct fibre own[DIRECTIONS];
        examine(fibres, bend, place, own);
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
    for (size_t place = 0; place < fibres->middles.count; place++) {
        struct fibre own[DIRECTIONS];
        examine(fibres, bend, place, own);
        for (size_t k = 0; k < DIRECTIONS; k++)
            sum += square(greater(fabs(own[k].strain) - own[k].allowed, 0));
    }
    return sqrt(sum / (double)(DIRECTIONS * fibres->middles.count));
}
