/* What a baseline learns from one part. It does not depend on the baseline's sites, whose spacing
 * is chosen once all the parts are in. */
#ifndef LIB_INSPECT_LEARN_PROFILE_H
#define LIB_INSPECT_LEARN_PROFILE_H

#include "lib/inspect/measure/cell_set.h"
#include "lib/inspect/measure/measure.h"

/* The largest findings of each kind, mm; 0 where there is none. */
enum extreme { EXTREME_RESIDUAL, EXTREME_PORE, EXTREME_TRIM, EXTREMES };

struct profile {
    double spacing; /* of the sites that suit this scan */
    double noise, resolution;
    struct placement placement;
    double extremes[EXTREMES];

    struct cell_set fixture;

    /* The part's samples, merged site by site where they are denser than the finest sites. */
    size_t count;
    uint16_t (*places)[3]; /* in 65,535ths of the nominal's bounds */
    int8_t (*normals)[3];
    uint16_t *weights;
    float *residuals;
};

/* Fills in the samples, the spacing and the form. `values` are the measurement's. Check the arena
 * before use, here and below. */
struct profile profile_make(struct arena *arena, const struct measurement *m,
                            const struct site_values *values, double spacing);

void profile_code(struct codec *codec, void *stored);

/* The values that the scan would have given on these sites, after `turn` unless that is NULL. */
struct site_values profile_values(struct arena *arena, const struct nominal *nominal,
                                  const struct site_map *map, const struct profile *profile,
                                  const struct pose *turn);

#endif
