/* From a rough pose to a fit that can be judged. */
#ifndef LIB_FIT_FIT_H
#define LIB_FIT_FIT_H

#include "lib/fit/symmetry.h"
#include "lib/fmap/shape.h"

/* The CAD part, made ready for searching. */
struct fit_target {
    struct fit_surface cad;
    struct spectral_shape shape;
    struct pair_table pairs;
    struct symmetries symmetries;
};

enum { SOURCE_SAMPLES_LEAST = 256 };

/* The scan, likewise. */
struct fit_source {
    struct samples samples; /* from SOURCE_SAMPLES_LEAST to ICP_SAMPLES_MOST */
    struct spectral_shape
        shape; /* as wide as the target's, or of width 0 if there is no spectrum */
    struct axes axes;
    double noise;
    double area_ratio;  /* of what is sampled, over the part's */
    bool cluttered;     /* much of it may be something else than the part */
    bool must_be_close; /* a fit is of no use unless it puts nearly all of it near the surface */
};

struct fit {
    struct placement placement;
    bool verified; /* the scan shows this part, even if badly damaged */
    bool spectral; /* whether the functional map found it, rather than point pairs */
    /* Shares of the samples, once the form is taken out: */
    double on_surface;   /* within the noise and a fine tolerance */
    double near_surface; /* within fit_near_distance */
    double misfit;       /* off the surface, counting near misses in part; ranks fits */
    double lead; /* in misfit, over the best rival that is no symmetric turn of it; NAN if none */
    unsigned passes; /* how many times the form was fitted afresh, which is what it cost */
};

/* Fits the pose and then the form, on whichever of the part's near symmetries fits best. */
struct fit fit_from_pose(const struct fit_target *target, const struct fit_source *source,
                         struct pose pose);

/* Deviations are measured in the pose alone. Makes that the best fit of these samples, and leaves
 * every point's place on the part as it was. */
void placement_settle(const struct fit_surface *cad, struct samples samples,
                      struct placement *placement);

/* Whether so little is off the surface that no other pose could be the right one. */
bool fit_is_beyond_doubt(const struct fit *fit);

/* Beyond this, a point of a scan with this noise is off the surface. */
double fit_near_distance(const struct fit_target *target, double noise);

#endif
