/* From what the tests and the limits found to regions on the scan's own vertices. */
#ifndef LIB_INSPECT_DETECT_REGIONS_H
#define LIB_INSPECT_DETECT_REGIONS_H

#include "lib/inspect/detect/patches.h"
#include "lib/inspect/findings.h"
#include "lib/inspect/measure/filter.h"

/* A failure sticks in the findings' arena. */
struct regions {
    const struct measurement *measurement;
    const struct settings *settings;
    bool has_baseline;
    struct findings *findings;
    uint32_t *at_site; /* the region that holds each of the finest sites, plus one; 0 for none */
};

struct regions regions_start(const struct measurement *m, const struct inspection *inspection,
                             struct findings *findings);

/* Adds a sample to the region with this number. */
void regions_claim(struct regions *regions, uint32_t number, size_t sample);

/* Adds a region whose place may hold no sample. It claims the nearest one, so as not to vanish. */
uint32_t regions_add_near(struct regions *regions, struct region region);

/* Gives one region all of another, which is then dropped. The deeper peak stands. */
void regions_join(struct regions *regions, uint32_t number, uint32_t other);

/* A region for each patch. */
void regions_from_patches(struct regions *regions, const struct residuals *residuals,
                          const struct patches *patches, double noise);

/* One region, where the form is furthest off. `lifts` (mm) and `statistics` are for the sites of
 * the form's level, and at least one statistic is above the threshold. */
void regions_from_form(struct regions *regions, const float *lifts, const float *statistics,
                       double threshold);

struct limit {
    struct filter filter;
    const struct settings *settings;
    bool by_tolerance;                 /* their tolerance holds where there is one */
    double mm;                         /* elsewhere; may be NAN */
    const struct usual_surface *usual; /* which settles what is in doubt; may be NULL */
    struct diagnosis *ranges;          /* which take in what surely passes the limit; may be NULL */
};

/* A region wherever the filtered values pass the limit. One that overlaps an earlier region joins
 * that. */
void regions_from_limit(struct regions *regions, struct limit limit);

#endif
