/* A plane from the samples over its interior, and its flatness from their medians in windows. */
#include "lib/base/arith.h"
#include "lib/base/buckets.h"
#include "lib/base/order.h"
#include "lib/metrology/extract/extraction_steps.h"
#include "lib/metrology/gauge/minimum_zone.h"

/* A window is two tiles wide, so that each overlaps its neighbours by half. Its median stands only
 * if it has enough samples to outvote two that are stray. */
enum { TILES_PER_WINDOW = 4, WINDOW_SAMPLES_LEAST = 6 };

/* The usual cut-off between waviness and form, in mm. A small part gets a share of its size, and a
 * coarse scan as many spacings as give about 16 samples. */
static const double WINDOW_MM = 2.5;
static const double WINDOW_SHARE_MOST = 0.025;
static const double WINDOW_SPACINGS_LEAST = 4;
/* As a share of the part's size: a sample further from the fitted plane is not of this face. */
static const double HEIGHT_MOST = 0.02;
/* Less of a face than this would give its tilt only by extrapolation. */
static const double SEEN_LEAST = 0.2;

/* The plane cut into squares. */
struct plane_tiling {
    struct unrolling unrolling;
    struct flat_point corner;
    double width;
    size_t side;            /* in tiles */
    struct buckets members; /* places in the list of members */
};

static uint32_t tile_at(const struct plane_tiling *tiling, struct flat_point p)
{
    const double last = (double)tiling->side - 1;
    return (uint32_t)((size_t)clamp((p.y - tiling->corner.y) / tiling->width, 0, last) *
                          tiling->side +
                      (size_t)clamp((p.x - tiling->corner.x) / tiling->width, 0, last));
}

static size_t tile_size(const struct plane_tiling *tiling, size_t tile)
{
    return tiling->members.start[tile + 1] - tiling->members.start[tile];
}

static struct plane_tiling tiling_make(struct arena *arena, const struct vicinity *vicinity,
                                       const struct measured_feature *plane)
{
    const struct cad_feature *feature = vicinity->feature;
    const double window = greater(lesser(WINDOW_MM, WINDOW_SHARE_MOST * vicinity->features->size),
                                  WINDOW_SPACINGS_LEAST * vicinity->spacing);
    struct plane_tiling tiling = {.unrolling = unrolling_of(feature), .width = window / 2};
    double reach = 0;
    for (size_t e = 0; e < feature->edge_count; e++) {
        const struct flat_point p = unroll(&tiling.unrolling, feature->edges[e].ends[0]);
        reach = greater(reach, greater(fabs(p.x), fabs(p.y)));
    }
    tiling.corner = (struct flat_point){-reach, -reach};
    tiling.side = 2 + (size_t)(2 * reach / tiling.width);
    uint32_t *tiles = arena_array(arena, plane->count, uint32_t);
    for (size_t i = 0; tiles && i < plane->count; i++)
        tiles[i] =
            tile_at(&tiling, unroll(&tiling.unrolling, vicinity->samples[plane->members[i]].place));
    tiling.members = buckets_make(arena, tiles, plane->count, tiling.side * tiling.side);
    return tiling;
}

static double share_seen(const struct interior *interior, const struct plane_tiling *tiling)
{
    size_t seen = 0;
    for (long row = 0; row < interior->rows; row++)
        for (long column = 0; column < interior->columns; column++)
            if (interior->inside[row * interior->columns + column])
                seen += tile_size(tiling,
                                  tile_at(tiling, interior_cell_middle(interior, column, row))) > 0;
    return share_of(seen, interior->inside_count);
}

static void choose_over(const struct vicinity *vicinity, const struct interior *interior,
                        struct chosen *chosen)
{
    for (uint32_t i = 0; i < vicinity->count; i++) {
        const struct nearby_sample *sample = &vicinity->samples[i];
        if (!sample->on_rim && !sample->elsewhere &&
            vec3_dot(sample->normal, vicinity->feature->shape.direction) > FACING_COSINE &&
            interior_holds(interior, sample->place))
            chosen->members[chosen->count++] = i;
    }
}

/* The nominal plane, moved to the median height of the points. */
static struct primitive start_among(struct arena *arena, struct primitive plane,
                                    struct point_set set)
{
    float *heights = arena_array(arena, set.count, float);
    for (size_t i = 0; heights && i < set.count; i++)
        heights[i] = (float)primitive_height(&plane, set.points[i]);
    if (heights)
        plane.point =
            vec3_step(plane.point, order_quantile(heights, set.count, 0.5), plane.direction);
    return plane;
}

struct measured_feature measure_plane(struct arena *arena, const struct vicinity *vicinity)
{
    double margin;
    const struct interior interior = sharp_interior(arena, vicinity, &margin);
    struct chosen chosen = chosen_make(arena, vicinity);
    if (arena->failed || interior.inside_count == 0)
        return TOO_NARROW;
    choose_over(vicinity, &interior, &chosen);
    const struct point_set set = chosen_points(&chosen, vicinity);
    struct measured_feature plane = {.shape = start_among(arena, vicinity->feature->shape, set),
                                     .members = chosen.members};
    if (set.count < FIT_SAMPLES_LEAST ||
        !primitive_fit(set, (struct fit_rules){.robust = true}, &plane.shape))
        return UNSEEN;
    for (size_t i = 0; i < chosen.count; i++)
        if (fabs(primitive_height(&plane.shape, vicinity->samples[chosen.members[i]].point)) <
            HEIGHT_MOST * vicinity->features->size)
            plane.members[plane.count++] = chosen.members[i];
    const struct plane_tiling tiling = tiling_make(arena, vicinity, &plane);
    if (arena->failed || (plane.seen = share_seen(&interior, &tiling)) < SEEN_LEAST)
        return UNSEEN;
    plane.shape.point = primitive_project(&plane.shape, vicinity->feature->shape.point);
    return plane;
}

/* A window that an edge or a gap cuts short is noisier, and would widen the zone by itself. */
static size_t least_window_size(const struct plane_tiling *tiling, size_t sample_count)
{
    size_t occupied = 0;
    for (size_t own = 0; own < tiling->side * tiling->side; own++)
        occupied += tile_size(tiling, own) > 0;
    return (size_t)greater(share_of(sample_count, occupied) * TILES_PER_WINDOW / 2,
                           WINDOW_SAMPLES_LEAST);
}

/* The middle of the samples in the window whose lowest tile is `first`, at their median height.
 * Returns their number. `heights` is room for them. */
static size_t filter_window(const struct vicinity *vicinity, const struct measured_feature *plane,
                            const struct plane_tiling *tiling, size_t first, float *heights,
                            struct vec3 *out)
{
    struct vec3 sum = {0};
    size_t count = 0;
    for (size_t k = 0; k < TILES_PER_WINDOW; k++) {
        const size_t own = first + k / 2 * tiling->side + k % 2;
        for (size_t at = tiling->members.start[own]; at < tiling->members.start[own + 1]; at++) {
            const struct vec3 point =
                vicinity->samples[plane->members[tiling->members.items[at]]].point;
            sum = vec3_add(sum, point);
            heights[count++] = (float)primitive_height(&plane->shape, point);
        }
    }
    *out = vec3_step(primitive_project(&plane->shape, vec3_scale(sum, share_of(1, count))),
                     order_quantile(heights, count, 0.5), plane->shape.direction);
    return count;
}

double feature_flatness(struct arena *arena, const struct vicinity *vicinity,
                        const struct measured_feature *plane)
{
    const struct plane_tiling tiling = tiling_make(arena, vicinity, plane);
    float *heights = arena_array(arena, plane->count, float);
    struct vec3 *filtered = arena_array(arena, plane->count + 1, struct vec3);
    if (arena->failed)
        return NAN;
    const size_t least = least_window_size(&tiling, plane->count);
    size_t count = 0;
    for (size_t row = 0; row + 1 < tiling.side; row++)
        for (size_t column = 0; column + 1 < tiling.side; column++)
            count += filter_window(vicinity, plane, &tiling, row * tiling.side + column, heights,
                                   &filtered[count]) >= least;
    return count > TILES_PER_WINDOW ? minimum_zone(filtered, count) : NAN;
}
