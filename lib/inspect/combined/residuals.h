/* The local residuals of one scan: how it departs from the usual surface, averaged in windows of
 * every scale, and how far chance alone would take each average. */
#ifndef LIB_INSPECT_COMBINED_RESIDUALS_H
#define LIB_INSPECT_COMBINED_RESIDUALS_H

#include "lib/inspect/combined/profile.h"

/* The mean of the Phase I profiles: tool marks, and whatever else all good parts have. */
struct usual_surface {
    float *means;
    float *counts;    /* the vertices behind each mean; 0 where no part showed the site */
    float mark_depth; /* what an unseen site might hide, going by the seen ones */
};

/* A local test looks at the windows of one scale. Some subtract a broader window, and so find a
 * scratch on a part whose good specimens are wavy. */
struct local_test {
    size_t scale, surround; /* no surround if they are equal */
};

enum { LOCAL_TESTS = 7 };
extern const struct local_test local_tests[LOCAL_TESTS];

/* Sums over one site's vertices, or weighted sums over a window's. */
struct residual_sums {
    float height, count;
    float unknown; /* the count at sites that Phase I never saw */
    float spread;  /* the variance of `height`, in units of the noise's */
};

struct residuals {
    const struct sites *sites;
    struct form form; /* fitted again, now that the usual surface is taken out */
    float noise, mark_depth;
    float
        ripple[LOCAL_TESTS]; /* the scatter that is shared by neighbours, and never averages out */
    float *expected;         /* at each site: what the residuals are measured from */
    struct residual_sums *at_sites, *in_windows[SITE_SCALES];
};

/* `usual` may be NULL. The noise and ripple are the scan's own. Check the arena before use. */
struct residuals residuals_make(struct arena *arena, const struct sites *sites,
                                const struct profile *profile, const struct usual_surface *usual,
                                const bool *inspected, unsigned threads);

/* Sums a window again, after a change to its sites. */
void residuals_update(struct residuals *residuals, size_t scale, size_t window);

struct estimate {
    float height, spread; /* mm; NAN where the scan has too few vertices */
};

struct estimate residuals_estimate(const struct residuals *residuals, size_t test, size_t window);

/* From the sums of the profiles' `counts * means` and of their `counts`. */
struct usual_surface usual_surface_make(struct arena *arena, const struct sites *sites,
                                        const struct residual_sums *totals);

#endif
