#include "lib/cloud/orient.h"

#include "lib/base/arith.h"
#include "lib/cloud/plane_fit.h"
#include "lib/cloud/sheets.h"

#include <string.h>

/* Where the surface is plain, sound normals lie within 45 degrees of the fitted ones, and hardly
 * ever disagree with a neighbour's. Normals that were turned towards some point do, along a
 * contour. */
static const double HINT_COSINE = 0.7, OPPOSED_COSINE = -0.95, REFUTED_SHARE = 0.25,
                    DISAGREEING_SHARE = 0.002;
/* The scatter of 17 points of noise stays below the first, in standard deviations. The second is a
 * share of their radius, and allows for a curve that is 15 times as wide. */
static const double PLAIN_NOISES = 1.5, PLAIN_SAG = 0.01;
/* A cloud was seen from one side if over FACING_SHARE of its area faces along a line, and under
 * HIDDEN_SHARE of that area is hidden in the view along it. A closed surface hides a half. */
static const double HIDDEN_SHARE = 0.2, FACING_SHARE = 0.25;
/* The cosine of 75 degrees, which is how far from that side a camera may have stood. */
static const double SIDE_COSINE = 0.26;
/* A cloud is inside out if more than this share faces away from the viewpoint. Of a closed surface
 * about half does, and a little more if the viewpoint is near. */
static const double AWAY_SHARE = 0.8;

enum { LINES_OF_SIGHT = 12, PIXELS_MOST = 384 };

static double weight_of(const struct surfel *s)
{
    return s->members > 0 ? s->area : 0;
}

static void turn_over(struct surfel *s)
{
    s->normal = vec3_scale(s->normal, -1);
}

static double plain_scatter(const struct surfels *surfels, const struct surfel *s)
{
    return PLAIN_NOISES * surfels->noise + PLAIN_SAG * s->radius;
}

/* Whether its neighbours lie on one plane to within the noise. Only then is that plane evidence
 * against a hint: beside an edge or in a thin wall, the hint knows better. */
static bool is_plain(const struct surfels *surfels, const struct surfel *s)
{
    return s->members > 0 && s->is_disc && s->scatter < plain_scatter(surfels, s);
}

/* The two skins of a wall are opposed too, but apart. */
static bool are_opposed_on_one_plane(const struct surfels *surfels, const struct surfel *a,
                                     const struct surfel *b)
{
    return vec3_dot(a->normal, b->normal) < OPPOSED_COSINE &&
           fabs(vec3_dot(vec3_sub(b->place, a->place), a->normal)) < plain_scatter(surfels, a);
}

enum hint_quality orient_by_hints(struct surfels *surfels, const struct vec3 *hints)
{
    size_t plain = 0, refuted = 0, pairs = 0, disagreeing = 0;
    for (size_t s = 0; s < surfels->count; s++) {
        struct surfel *surfel = &surfels->all[s];
        const double cosine = vec3_dot(surfel->normal, vec3_unit(hints[s]));
        surfel->refutes_hint = is_plain(surfels, surfel) && fabs(cosine) < HINT_COSINE;
        plain += is_plain(surfels, surfel);
        refuted += surfel->refutes_hint;
        if (cosine < 0)
            turn_over(surfel);
    }
    for (const struct surfel *a = surfels->all; a < &surfels->all[surfels->count]; a++) {
        for (size_t n = 0; n < fewer(a->neighbour_count, 2) && is_plain(surfels, a); n++) {
            const struct surfel *b = &surfels->all[a->neighbours[n]];
            pairs++;
            disagreeing += is_plain(surfels, b) && are_opposed_on_one_plane(surfels, a, b);
        }
    }
    return share_of(refuted, plain) > REFUTED_SHARE           ? HINTS_UNFIT
           : share_of(disagreeing, pairs) > DISAGREEING_SHARE ? HINTS_UNSIGNED
                                                              : HINTS_SOUND;
}

static struct vec3 center_of(const struct surfels *surfels)
{
    struct vec3 sum = {0};
    double area = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++) {
        sum = vec3_step(sum, weight_of(s), s->place);
        area += weight_of(s);
    }
    return area > 0 ? vec3_scale(sum, 1 / area) : sum;
}

/* A depth buffer that keeps both the nearest and the farthest surfel in each pixel. */
struct depth_buffer {
    const struct surfels *surfels;
    struct vec3 center, line, u, v;
    double per_pixel;
    size_t side;
    struct pixel {
        float depth[2];
        uint32_t surfel[2]; /* seen from along the line, and from the other way */
    } * pixels;
};

/* A pixel as wide as a neighbourhood's radius holds about five surfels, so none shows through. */
static struct depth_buffer view_make(struct arena *arena, const struct surfels *surfels)
{
    struct depth_buffer view = {.surfels = surfels, .center = center_of(surfels)};
    double reach = 0, area = 0, radius = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++) {
        if (s->members == 0)
            continue;
        reach = greater(reach, vec3_distance_squared(s->place, view.center));
        area += s->area;
        radius += s->area * s->usual_radius;
    }
    const double pixel = greater(area > 0 ? radius / area : 0, 2 * sqrt(reach) / PIXELS_MOST);
    view.per_pixel = pixel > 0 ? 1 / pixel : 0;
    view.side = (size_t)(2 * sqrt(reach) * view.per_pixel) + 2;
    view.pixels = arena_array(arena, view.side * view.side, struct pixel);
    return view;
}

static struct pixel *pixel_of(const struct depth_buffer *view, const struct surfel *s)
{
    const struct vec3 arm = vec3_scale(vec3_sub(s->place, view->center), view->per_pixel);
    const double half = (double)view->side / 2;
    return &view->pixels[(size_t)(int)(half + vec3_dot(arm, view->u)) * view->side +
                         (size_t)(int)(half + vec3_dot(arm, view->v))];
}

static void render(struct depth_buffer *view, struct vec3 line)
{
    view->line = line;
    const struct cross_axes axes = cross_axes_of(line);
    view->u = axes.u, view->v = axes.v;
    memset(view->pixels, 0xff, view->side * view->side * sizeof *view->pixels);
    for (uint32_t s = 0; s < view->surfels->count; s++) {
        const struct surfel *surfel = &view->surfels->all[s];
        if (surfel->members == 0)
            continue;
        struct pixel *pixel = pixel_of(view, surfel);
        const float depth = (float)vec3_dot(surfel->place, line);
        for (size_t way = 0; way < 2; way++) {
            const float height = way ? -depth : depth;
            const bool behind = height <= pixel->depth[way]; /* not while the depth is NaN */
            pixel->depth[way] = behind ? pixel->depth[way] : height;
            pixel->surfel[way] = behind ? pixel->surfel[way] : s;
        }
    }
}

/* The mean normal of the sheet that has the most area facing one way. `sums` is zeroed scratch. */
static struct vec3 main_direction(const struct surfels *surfels, const uint32_t *sheet,
                                  struct vec3 *sums)
{
    struct vec3 best = {0};
    for (size_t s = 0; s < surfels->count; s++)
        sums[sheet[s]] =
            vec3_step(sums[sheet[s]], weight_of(&surfels->all[s]), surfels->all[s].normal);
    for (size_t s = 0; s < surfels->count; s++)
        if (vec3_dot(sums[s], sums[s]) > vec3_dot(best, best))
            best = sums[s];
    return vec3_dot(best, best) > 0 ? vec3_unit(best) : (struct vec3){0, 0, 1};
}

static bool is_one_sided(struct depth_buffer *view, struct vec3 side)
{
    const struct surfels *surfels = view->surfels;
    render(view, side);
    double all = 0, facing = 0, hidden = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++) {
        all += weight_of(s);
        if (s->members == 0 || fabs(vec3_dot(s->normal, side)) < 0.5)
            continue;
        const struct surfel *front = &surfels->all[pixel_of(view, s)->surfel[0]];
        const struct vec3 chord = vec3_sub(front->place, s->place);
        facing += s->area;
        if (sheets_are_layers(s, front, surfels->noise) || vec3_length(chord) * view->per_pixel > 3)
            hidden += s->area;
    }
    return facing > FACING_SHARE * all && hidden < HIDDEN_SHARE * facing;
}

/* The foremost surfel of each pixel votes for its sheet to face the viewer. The views form a
 * Fibonacci spiral around `side`, or cover the whole sphere if that is zero. */
static void vote_by_sight(struct depth_buffer *view, struct vec3 side, const uint32_t *sheet,
                          double *votes)
{
    const bool one_sided = vec3_dot(side, side) > 0;
    const struct vec3 pole = one_sided ? side : (struct vec3){0, 0, 1};
    const struct cross_axes axes = cross_axes_of(pole);
    for (int i = 0; i < LINES_OF_SIGHT; i++) {
        const double z = 1 - (one_sided ? 1 - SIDE_COSINE : 1) * (i + 0.5) / LINES_OF_SIGHT;
        const struct vec3 aside =
            vec3_step(vec3_scale(axes.u, cos(GOLDEN_ANGLE * i)), sin(GOLDEN_ANGLE * i), axes.v);
        render(view, vec3_step(vec3_scale(pole, z), sqrt(1 - z * z), aside));
        for (const struct pixel *p = view->pixels; p < &view->pixels[view->side * view->side]; p++)
            for (size_t way = 0; way < (one_sided ? 1 : 2) && p->surfel[0] != NO_INDEX; way++)
                votes[sheet[p->surfel[way]]] +=
                    (way ? -1 : 1) *
                    vec3_dot(view->surfels->all[p->surfel[way]].normal, view->line);
    }
}

/* Whether the cone from a point q to the surface has a negative volume, which is a third of the
 * integral of (p - q) . n. q is the mean of the points p, weighted by the fourth power of their
 * distance from the centre. That puts it level with the outskirts, such as a table's edge. */
static bool is_hollow(const struct surfels *surfels)
{
    const struct vec3 center = center_of(surfels);
    struct vec3 outskirts = {0}, flux = {0};
    double total = 0, volume = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++) {
        const struct vec3 arm = vec3_sub(s->place, center);
        const double weight = weight_of(s) * square(vec3_dot(arm, arm));
        outskirts = vec3_step(outskirts, weight, arm);
        total += weight;
        flux = vec3_step(flux, weight_of(s), s->normal);
        volume += weight_of(s) * vec3_dot(arm, s->normal);
    }
    return volume * total < vec3_dot(outskirts, flux);
}

static void follow_votes(struct surfels *surfels, const uint32_t *sheet, const double *votes)
{
    for (size_t s = 0; s < surfels->count; s++)
        if (votes[sheet[s]] < 0)
            turn_over(&surfels->all[s]);
}

static void orient_as_dome(struct surfels *surfels)
{
    const bool hollow = is_hollow(surfels);
    for (size_t s = 0; s < surfels->count && hollow; s++)
        turn_over(&surfels->all[s]);
}

void orient_by_sight(struct arena *arena, struct surfels *surfels)
{
    const uint32_t *sheet = sheets_unify(arena, surfels);
    struct depth_buffer view = view_make(arena, surfels);
    struct vec3 *sums = arena_array(arena, surfels->count, struct vec3);
    double *votes = arena_array(arena, surfels->count, double);
    if (arena->failed)
        return;
    const struct vec3 side = main_direction(surfels, sheet, sums);
    const bool one_sided = is_one_sided(&view, side);
    vote_by_sight(&view, one_sided ? side : (struct vec3){0}, sheet, votes);
    follow_votes(surfels, sheet, votes);
    if (one_sided)
        orient_as_dome(surfels);
}

void orient_by_majority(struct arena *arena, struct surfels *surfels, const struct vec3 *hints)
{
    const uint32_t *sheet = sheets_unify(arena, surfels);
    double *votes = arena_array(arena, surfels->count, double);
    if (arena->failed)
        return;
    for (size_t s = 0; s < surfels->count; s++)
        votes[sheet[s]] += vec3_dot(surfels->all[s].normal, vec3_unit(hints[s]));
    follow_votes(surfels, sheet, votes);
    orient_as_dome(surfels);
}

void orient_towards(struct surfels *surfels, struct vec3 viewpoint)
{
    size_t away = 0;
    for (const struct surfel *s = surfels->all; s < &surfels->all[surfels->count]; s++)
        away += vec3_dot(s->normal, vec3_sub(viewpoint, s->place)) < 0;
    for (size_t s = 0; s < surfels->count && share_of(away, surfels->count) > AWAY_SHARE; s++)
        turn_over(&surfels->all[s]);
}
