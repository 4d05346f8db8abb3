/* The nominal's sites at the spacing that suits a scanner, with what the geometry says of each. */
#ifndef LIB_INSPECT_SITES_SITE_MAP_H
#define LIB_INSPECT_SITES_SITE_MAP_H

#include "lib/inspect/method.h"
#include "lib/inspect/sites/sites.h"

struct site_map {
    struct site_pyramid pyramid;
    struct vec3 center;
    double radius, clearance;
    size_t mark_level, form_level; /* fine enough to show tool marks, and to show form */

    /* For each of the finest sites: */
    uint32_t *form_site; /* the site of the form's level that holds it */
    bool *visible;       /* an optical scanner could see it */
    bool *roofed;        /* more of the nominal stands over it, within `clearance` */

    /* Points along the trim line of a sheet, with their outward directions, and their sites. */
    struct samples edge;
    uint32_t *edge_sites;
};

/* The smallest window matches a bell that is this many spacings across. */
#define SPACINGS_PER_WIDTH 4.0

/* Making a map takes as long as several inspections, so a nominal keeps the latest ones. */
enum { SITE_MAPS_KEPT = 2 };

struct site_maps {
    struct site_map kept[SITE_MAPS_KEPT]; /* the latest used first */
};

/* The spacing for scans whose samples lie `scan_spacing` apart. It is the nearest on a ladder, so
 * that the scans of one scanner share a map. */
double site_spacing_for(const struct nominal *nominal, const struct settings *settings,
                        double scan_spacing);

/* Valid until the next call. NULL for lack of memory. */
const struct site_map *site_map_of(const struct nominal *nominal, double spacing);

void site_maps_free(struct site_maps *maps);

static inline const struct sites *finest_sites(const struct site_map *map)
{
    return &map->pyramid.levels[0];
}

static inline const struct sites *form_sites(const struct site_map *map)
{
    return &map->pyramid.levels[map->form_level];
}

/* The rest allocate their results. Check the arena before use. */

/* Marks the sites that the settings' zones leave to inspect. */
bool *sites_inspected(struct arena *arena, const struct site_map *map,
                      const struct settings *settings);

/* Marks the sites of a level that have most of their area `marked` in the finest. */
bool *sites_mostly(struct arena *arena, const struct site_map *map, const bool *marked,
                   size_t level);

#endif
