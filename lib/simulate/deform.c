/* The form that the part has when it is scanned: damaged, sprung back, bowed, curled and twisted.
 *
 * Curl and twist treat the part as a rod along x. Its cross-sections stay rigid, and its centre
 * line keeps its length. Each section turns against the last about its own x and y, never its z,
 * so nothing bends in the part's plane. */
#include "lib/simulate/shapes.h"
#include "lib/simulate/workpiece.h"

enum { SEGMENTS = 512, CURL_BENDS = 2 };

/* The standard deviation of each of a sheet's three quadratic modes, as a share of its size. */
static const double SPRINGBACK = 5e-4;

/* As shares of the length: where the bends are, how far they may shift, and how long each is. */
static const double BEND_CENTRES[CURL_BENDS] = {0.27, 0.73}, BEND_PLAY = 0.04, BEND_LENGTH = 0.46;
/* A curvature k strains the surface at height h above the centre line by k h. A twist t per unit
 * length strains the side at distance w from it by (t w)^2 / 2. */
static const double SKIN_STRAIN_MOST = 0.15, SIDE_STRAIN_MOST = 0.005;
static const double SMOOTH_STEP_STEEPEST = 1.5; /* the slope of smooth_step at 1/2 */

struct rod {
    struct vec3 start; /* of the straight centre line */
    double step;
    struct vec3 rates[SEGMENTS];  /* of turning, by length, in the section's own frame */
    struct pose frames[SEGMENTS]; /* from each segment's first section into space */
};

/* Between `least_share` of `most` and all of it, either way. */
static double random_angle(struct random *random, double least_share, double most)
{
    const double angle = most * random_between(random, least_share, 1);
    return random_uniform(random) < 0.5 ? -angle : angle;
}

static void choose_rates(struct rod *rod, const struct scan_recipe *recipe, struct vec3 extent,
                         struct random *random)
{
    const double curvature_most = SKIN_STRAIN_MOST / (extent.z / 2);
    const double bend_most =
        lesser(M_PI_2, curvature_most * BEND_LENGTH * extent.x / SMOOTH_STEP_STEEPEST);
    const double twist_most = sqrt(2 * SIDE_STRAIN_MOST) / (extent.y / 2);
    const double twist = random_angle(random, 0.5, twist_most);
    for (size_t i = 0; i < SEGMENTS; i++)
        rod->rates[i] = (struct vec3){recipe->twist ? twist : 0, 0, 0};
    for (size_t bend = 0; recipe->curl && bend < CURL_BENDS; bend++) {
        const double angle = random_angle(random, 1.0 / 3, bend_most);
        const double start =
            BEND_CENTRES[bend] - BEND_LENGTH / 2 + random_between(random, -BEND_PLAY, BEND_PLAY);
        for (size_t i = 0; i < SEGMENTS; i++) {
            const double share = smooth_step((share_of(i + 1, SEGMENTS) - start) / BEND_LENGTH) -
                                 smooth_step((share_of(i, SEGMENTS) - start) / BEND_LENGTH);
            rod->rates[i].y += angle * share / rod->step;
        }
    }
}

/* The frame of the section that lies `length` into a segment. */
static struct pose frame_within(const struct rod *rod, size_t segment, double length)
{
    const struct vec3 turn = vec3_scale(rod->rates[segment], length), ahead = {length, 0, 0};
    const struct pose move = pose_from_turn(turn, vec3_step(ahead, 0.5, vec3_cross(turn, ahead)));
    return pose_then(&move, &rod->frames[segment]);
}

/* The middle section stays where it is. */
static void integrate_frames(struct rod *rod)
{
    rod->frames[0] = pose_identity();
    for (size_t i = 1; i < SEGMENTS; i++)
        rod->frames[i] = frame_within(rod, i - 1, rod->step);
    struct pose back = pose_inverse(&rod->frames[SEGMENTS / 2]);
    back.shift = vec3_add(back.shift, rod->start);
    back.shift.x += rod->step * SEGMENTS / 2;
    for (size_t i = 0; i < SEGMENTS; i++)
        rod->frames[i] = pose_then(&rod->frames[i], &back);
}

static void flex(const struct workpiece *piece, const struct scan_recipe *recipe,
                 struct random *random)
{
    const struct vec3 extent = vec3_sub(piece->bounds.high, piece->bounds.low);
    struct rod rod = {.step = extent.x / SEGMENTS};
    /* A centre line through the centroid stretches as much of the surface as it shortens. */
    for (size_t v = 0; v < piece->part_count; v++)
        rod.start =
            vec3_step(rod.start, share_of(1, piece->part_count), piece->surface.vertices[v]);
    rod.start.x = piece->bounds.low.x;
    choose_rates(&rod, recipe, extent, random);
    integrate_frames(&rod);
    for (size_t v = 0; v < piece->part_count; v++) {
        const struct vec3 p = vec3_sub(piece->points[v], rod.start);
        const size_t segment = (size_t)clamp(p.x / rod.step, 0, SEGMENTS - 1);
        const struct pose frame = frame_within(&rod, segment, p.x - (double)segment * rod.step);
        piece->points[v] = pose_apply(&frame, (struct vec3){0, p.y, p.z});
        piece->outward[v] = pose_turn(&frame, piece->normals[v]);
    }
}

void workpiece_deform(const struct workpiece *piece, const struct scan_recipe *recipe,
                      struct random random)
{
    const struct vec3 middle = box_middle(piece->bounds);
    const struct vec3 springback = vec3_scale(random_vector(&random), SPRINGBACK * recipe->size_mm);
    for (size_t v = 0; v < piece->part_count; v++) {
        struct vec3 point = vec3_add(piece->surface.vertices[v], piece->variation[v]);
        const double along = 2 * (point.x - middle.x) / recipe->size_mm;
        const double across = (point.y - middle.y) / (piece->bounds.high.y - middle.y);
        if (piece->peak != NO_INDEX)
            point = vec3_add(point, piece->damage[v]);
        point.z += recipe->bend_mm * along * along;
        if (recipe->shape == SHAPE_PANEL)
            point.z +=
                vec3_dot(springback, (struct vec3){along * along, along * across, across * across});
        piece->points[v] = point;
        piece->outward[v] = piece->normals[v];
    }
    if (recipe->curl || recipe->twist)
        flex(piece, recipe, &random);
}
