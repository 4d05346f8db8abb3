/* The coarse view of a scan in which its modes are fitted. A cell is a site of the marks' level,
 * and stands for the one face of the CAD model that has most of it. */
#ifndef LIB_INSPECT_VARIATION_CELLS_H
#define LIB_INSPECT_VARIATION_CELLS_H

#include "lib/inspect/learn/usual_surface.h"

struct cells {
    struct usual_surface reference; /* of all good parts, with their variation in its scatter */
    size_t count, face_count;
    uint16_t *site_faces; /* for each of the finest sites */
    /* For each cell: */
    uint16_t *faces;
    float *usual_weights;
    float *precisions; /* of its mean in a usual scan, from how that scatters inside it */
};

static inline const struct sites *cell_sites(const struct site_map *map)
{
    return &map->pyramid.levels[map->mark_level];
}

static inline uint32_t cell_of(const struct site_map *map, size_t site)
{
    return site_ancestor(&map->pyramid, 0, (uint32_t)site, map->mark_level);
}

/* Borrows the reference, and leaves the precisions at 0. The faces are the model's planes and
 * cylinders, and the connected pieces of the rest. Check the arena before use, here and below. */
struct cells cells_make(struct arena *arena, const struct site_map *map,
                        const struct cad_features *features, struct usual_surface reference);

void cells_code(struct codec *codec, struct cells *cells);

struct cell_means {
    float *heights, *weights;
    float *squares, *freedoms; /* of the sites about their cell's mean, in the reference's units */
};

/* Of heights at the finest sites, with the weights that a scan has there. */
struct cell_means cells_average(struct arena *arena, const struct site_map *map,
                                const struct cells *cells, const float *heights,
                                const float *weights);

#endif
