/* A scan, reduced to the finest sites: all that the tests need of it. */
#ifndef LIB_INSPECT_SITES_SITE_VALUES_H
#define LIB_INSPECT_SITES_SITE_VALUES_H

#include "lib/fit/icp.h"
#include "lib/inspect/sites/site_map.h"

struct site_values {
    const struct site_map *map;
    struct pose pose;
    struct form form;
    double noise; /* from one measured point to the next, mm */

    /* For each site: */
    float *weights; /* about 1 for one usual sample */
    float *means;   /* their mean distance from the surface with the form taken out, mm */
    bool *covered;  /* whether the scan shows it, even if no sample fell on it */
    /* For each site of the form's level: */
    bool *form_covered;
};

/* Empty. Check the arena before use, here and below. */
struct site_values site_values_start(struct arena *arena, const struct site_map *map,
                                     const struct placement *placement, double noise);

/* A sample of weight 0 shows the site, but says nothing of its height. */
static inline void site_values_add(struct site_values *values, uint32_t site, float residual,
                                   float weight)
{
    if (site == NO_INDEX)
        return;
    values->covered[site] = true;
    values->weights[site] += weight;
    values->means[site] += weight * residual;
}

/* After the last sample. */
void site_values_finish(struct arena *arena, struct site_values *values);

/* The values less `lifts`, which may be NULL. They share their other arrays. */
struct site_values site_values_less(struct arena *arena, const struct site_values *values,
                                    const float *lifts);

/* The share of the area that is covered, among the `chosen` sites (NULL: all). */
double site_values_coverage(const struct site_values *values, const bool *chosen);

/* How far the form lifts a site off the nominal surface, mm. */
static inline double form_at_site(const struct form *form, const struct sites *sites, size_t site)
{
    return vec3_dot(form_displacement(form, sites->samples.points[site]),
                    sites->samples.normals[site]);
}

#endif
