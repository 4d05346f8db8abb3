#include "lib/inspect/sites/site_map.h"

#include "lib/base/arith.h"
#include "lib/inspect/combined/model.h"
#include "lib/spatial/ray.h"
#include "lib/spatial/visibility.h"

#include <string.h>

/* The part's area over the square of the finest spacing. By default, that resolves a defect of
 * 1/140 of the side of a square of that area, and keeps a worker under 400 MB. */
static const double CELLS_BY_DEFAULT = 300e3;
static const double CELLS_MOST = 2e6;
/* As a share of the part's size. Broader shapes than its windows are left to the test of form. */
static const double COARSEST_SPACING = 0.04;
/* Likewise: the widest gap under a body of an assembly. */
static const double CLEARANCE_MOST = 0.02;

/* The fourth root of 2, which keeps the sites within 9% of the scan's spacing. Sites 1.4 times as
 * far apart lose up to a third of the score of the narrowest defects. */
static const double LADDER_STEP = 1.189207115;
enum { MARK_SITES_MOST = 8000, FORM_SITES_MOST = 2000 };

double site_spacing_for(const struct nominal *nominal, const struct settings *settings,
                        double scan_spacing)
{
    const double area = nominal->summary.area_mm2;
    double spacing =
        isnan(settings->min_width_mm)
            ? sqrt(area / CELLS_BY_DEFAULT)
            : greater(settings->min_width_mm / SPACINGS_PER_WIDTH, sqrt(area / CELLS_MOST));
    /* A pyramid has two levels at least. */
    const double most = COARSEST_SPACING * nominal->size / 2;
    spacing = lesser(spacing, most);
    while (spacing * sqrt(LADDER_STEP) < scan_spacing && spacing < most)
        spacing *= LADDER_STEP;
    return spacing;
}

static void site_map_free(struct site_map *map)
{
    arena_free(&map->pyramid.arena);
    *map = (struct site_map){0};
}

/* Rays are cast from the marks' level, which is fine enough for a share of the area. */
static void find_visible(const struct nominal *nominal, struct site_map *map)
{
    const struct samples marks = map->pyramid.levels[map->mark_level].samples;
    struct arena *arena = &map->pyramid.arena;
    struct samples on_surface = samples_alloc(arena, marks.count);
    bool *visible = arena_array(arena, marks.count, bool);
    map->visible = arena_array(arena, finest_sites(map)->samples.count, bool);
    if (arena->failed)
        return;
    for (size_t s = 0; s < marks.count; s++) {
        const struct closest hit =
            closest_point_facing(cad_tree(nominal), marks.points[s], marks.normals[s], INFINITY);
        on_surface.points[s] = hit.point;
        on_surface.normals[s] = hit.normal;
    }
    visibility_from_outside(cad_tree(nominal), on_surface.points, on_surface.normals, marks.count,
                            1, visible);
    for (uint32_t s = 0; s < finest_sites(map)->samples.count; s++)
        map->visible[s] = visible[site_ancestor(&map->pyramid, 0, s, map->mark_level)];
}

static void find_roofed(const struct nominal *nominal, struct site_map *map)
{
    const struct samples sites = finest_sites(map)->samples;
    map->clearance = CLEARANCE_MOST * nominal->size;
    map->roofed = arena_array(&map->pyramid.arena, sites.count, bool);
    for (size_t s = 0; map->roofed && s < sites.count; s++)
        map->roofed[s] =
            ray_first_facing(cad_tree(nominal), (struct ray){sites.points[s], sites.normals[s]}, -1,
                             map->clearance)
                .face != NO_INDEX;
}

static void sample_trim_line(const struct nominal *nominal, struct site_map *map)
{
    const struct trim_line *line = &model_of(nominal)->trim_line;
    const struct sites *sites = finest_sites(map);
    size_t room = 0;
    for (size_t i = 0; i < line->count; i++)
        room +=
            1 + (size_t)(vec3_distance(line->edges[i].from, line->edges[i].to) / sites->spacing);
    struct samples *edge = &map->edge;
    *edge = samples_alloc(&map->pyramid.arena, room);
    map->edge_sites = arena_array(&map->pyramid.arena, room, uint32_t);
    edge->count = 0;
    for (size_t i = 0; i < line->count && !map->pyramid.arena.failed; i++) {
        const struct trim_edge *e = &line->edges[i];
        const struct vec3 along = vec3_sub(e->to, e->from),
                          normal = vec3_unit(vec3_cross(e->outward, along));
        const size_t count = 1 + (size_t)(vec3_length(along) / sites->spacing);
        for (size_t k = 0; k < count; k++, edge->count++) {
            edge->points[edge->count] = vec3_step(e->from, share_of(2 * k + 1, 2 * count), along);
            edge->normals[edge->count] = e->outward;
            map->edge_sites[edge->count] = sites_nearest(sites, edge->points[edge->count], normal);
        }
    }
}

static void site_map_make(const struct nominal *nominal, double spacing, struct site_map *map)
{
    map->pyramid = site_pyramid_make(&nominal->mesh, spacing, COARSEST_SPACING * nominal->size);
    map->center = nominal->axes.center;
    map->radius = nominal->size / 2;
    map->mark_level = site_level_within(&map->pyramid, MARK_SITES_MOST);
    map->form_level = site_level_within(&map->pyramid, FORM_SITES_MOST);
    const size_t count = finest_sites(map)->samples.count;
    map->form_site = arena_array(&map->pyramid.arena, count, uint32_t);
    for (uint32_t s = 0; s < count && !map->pyramid.arena.failed; s++)
        map->form_site[s] = site_ancestor(&map->pyramid, 0, s, map->form_level);
    if (!map->pyramid.arena.failed)
        find_visible(nominal, map);
    find_roofed(nominal, map);
    if (nominal->summary.sheet)
        sample_trim_line(nominal, map);
}

const struct site_map *site_map_of(const struct nominal *nominal, double spacing)
{
    struct site_map *kept = model_of(nominal)->maps->kept;
    size_t place = 0;
    while (place + 1 < SITE_MAPS_KEPT && finest_sites(&kept[place])->spacing != spacing)
        place++;
    struct site_map map = kept[place];
    if (finest_sites(&map)->spacing != spacing) {
        site_map_free(&map);
        site_map_make(nominal, spacing, &map);
    }
    memmove(kept + 1, kept, place * sizeof map);
    kept[0] = map;
    if (!map.pyramid.arena.failed)
        return kept;
    site_map_free(kept);
    return NULL;
}

void site_maps_free(struct site_maps *maps)
{
    for (size_t i = 0; i < SITE_MAPS_KEPT; i++)
        site_map_free(&maps->kept[i]);
}

bool *sites_inspected(struct arena *arena, const struct site_map *map,
                      const struct settings *settings)
{
    const struct samples sites = finest_sites(map)->samples;
    bool *inspected = arena_array(arena, sites.count, bool);
    for (size_t s = 0; inspected && s < sites.count; s++)
        inspected[s] = settings->zone_count == 0 || settings_inspects(settings, sites.points[s]);
    return inspected;
}

bool *sites_mostly(struct arena *arena, const struct site_map *map, const bool *marked,
                   size_t level)
{
    const struct sites *fine = finest_sites(map), *coarse = &map->pyramid.levels[level];
    float *areas = arena_array(arena, coarse->samples.count, float);
    bool *mostly = arena_array(arena, coarse->samples.count, bool);
    if (arena->failed)
        return NULL;
    for (uint32_t s = 0; s < fine->samples.count; s++)
        areas[level == map->form_level ? map->form_site[s]
                                       : site_ancestor(&map->pyramid, 0, s, level)] +=
            fine->areas[s] * (float)marked[s];
    for (size_t s = 0; s < coarse->samples.count; s++)
        mostly[s] = 2 * areas[s] > coarse->areas[s];
    return mostly;
}
