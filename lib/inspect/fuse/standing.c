#include "lib/inspect/fuse/standing.h"

#include "lib/base/arith.h"

enum { SECTORS = 12 };

/* As shares of the scan. Less than the first may lie behind a table, as glare and the table's own
 * edge do. What stands on it has at least the second, or else it is a mark on a flat part. */
static const double BEHIND_MOST = 0.02;
static const double STANDING_LEAST = 0.02;
/* A table reaches this many times as far from the middle as what stands on it. */
static const double TABLE_REACH_RATIO = 1.1;
/* In spacings: then no face that is left unfilled has a side of much more than one. */
static const double FILLING = 0.5;
static const double FILLED_POINTS_MOST = 600e3;

static double band_of(const struct plane *table, double resolution)
{
    return greater(PLANE_BAND_SCATTERS * table->scatter, resolution / 2);
}

bool standing_excludes(const struct plane *table, double resolution, struct vec3 point)
{
    return table->share > 0 && plane_height(table, point) < band_of(table, resolution);
}

static bool reaches_around(const struct plane *plane, double band, struct samples drawn)
{
    struct vec3 middle = {0};
    double count = 0;
    for (size_t i = 0; i < drawn.count; i++)
        if (plane_height(plane, drawn.points[i]) > band)
            middle = vec3_step(middle, 1 / ++count, vec3_sub(drawn.points[i], middle));
    const struct vec3 u = vec3_perpendicular(plane->normal), v = vec3_cross(plane->normal, u);
    double reaches[SECTORS][2] = {{0}}; /* of the plane, and of what stands on it */
    for (size_t i = 0; i < drawn.count; i++) {
        const struct vec3 arm = vec3_sub(drawn.points[i], middle);
        const double x = vec3_dot(arm, u), y = vec3_dot(arm, v);
        const size_t sector = (size_t)((atan2(y, x) / (2 * M_PI) + 0.5) * SECTORS) % SECTORS;
        double *reach = &reaches[sector][plane_height(plane, drawn.points[i]) > band];
        *reach = greater(*reach, hypot(x, y));
    }
    size_t beyond = 0;
    for (size_t sector = 0; sector < SECTORS; sector++)
        beyond += reaches[sector][0] > TABLE_REACH_RATIO * reaches[sector][1];
    return beyond > SECTORS / 2;
}

/* A plane that faces away from the rest is a face of the part, with a pocket in it. */
static bool is_table(const struct plane *plane, double band, struct samples drawn)
{
    size_t before = 0, behind = 0;
    for (size_t i = 0; i < drawn.count; i++) {
        before += plane_height(plane, drawn.points[i]) > band;
        behind += plane_height(plane, drawn.points[i]) < -band;
    }
    return share_of(behind, drawn.count) < BEHIND_MOST &&
           share_of(before, drawn.count) > STANDING_LEAST && reaches_around(plane, band, drawn);
}

static struct plane find_table(struct arena *arena, const struct sketch *sketch)
{
    const double resolution = sketch->scan->resolution;
    const struct samples drawn = draw_samples(arena, sketch->scan, sketch->whole);
    struct plane planes[PLANES_MOST];
    const double band = greater(PLANE_BAND_SCATTERS * sketch->noise, resolution);
    const size_t count = arena->failed ? 0 : planes_find(arena, drawn, band, planes);
    for (size_t p = 0; p < count; p++)
        if (is_table(&planes[p], greater(band, band_of(&planes[p], resolution)), drawn))
            return planes[p];
    return (struct plane){0};
}

/* A mesh says where its surface is between its vertices too, so its faces are filled with points.
 * Those that lead to a stray vertex are not. */
static struct scan filled_scan(const struct sketch *sketch)
{
    struct surface surface = *sketch->surface;
    surface.spare = 0; /* that room holds the samples of the sketch's scan */
    return scan_of_surface(&surface, greater(FILLING * sketch->scan->spacing,
                                             sqrt(surface.area / FILLED_POINTS_MOST)));
}

struct standing standing_find(struct arena *arena, const struct sketch *sketch, bool seeks_table)
{
    struct scan filled = sketch->scan->is_cloud ? (struct scan){0} : filled_scan(sketch);
    const struct scan *scan = sketch->scan->is_cloud ? sketch->scan : &filled;
    struct standing standing = {.samples = samples_alloc(arena, scan->count)};
    if (seeks_table)
        standing.table = find_table(arena, sketch);
    standing.samples.count = 0;
    arena->failed |= filled.arena.failed;
    for (size_t s = 0; s < scan->count && !arena->failed; s++) {
        if (!scan_uses(scan, s) ||
            standing_excludes(&standing.table, scan->resolution, scan->points[s]))
            continue;
        samples_add(&standing.samples, scan->points[s], scan->normals[s]);
        standing.area += scan->areas[s];
    }
    arena_free(&filled.arena);
    return standing;
}
