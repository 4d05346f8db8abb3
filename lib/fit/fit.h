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

/* As a share of the part's size: a sample further than this from a rough pose is off the part. */
#define ROUGH_REACH 0.02
/* No pose that leaves this misfit is right: it has half of what a verified fit needs near it. */
#define MISFIT_HOPELESS 0.7

/* The scan, likewise. */
struct fit_source {
    struct samples samples; /* from SOURCE_SAMPLES_LEAST to ICP_SAMPLES_MOST */
    struct spectral_shape
        shape; /* as wide as the target's, or of width 0 if there is no spectrum */
    struct vec3 center;
    double noise;
    double area_ratio; /* of what is sampled, over the part's */
    bool cluttered;    /* much of it may be something else than the part */
};

struct fit {
    struct placement placement;
    bool verified;    /* the scan shows this part, even if badly damaged */
    bool either_side; /* it ignored the signs of the normals */
    /* Shares of the samples, once the form is taken out: */
    double on_surface;   /* within the noise and a fine tolerance */
    double near_surface; /* within fit_near_distance */
    double bend;     /* how far the form moves them in the mean, as a share of the part's size */
    double misfit;   /* off the surface, counting near misses in part; ranks fits */
    unsigned passes; /* how many times the form was fitted afresh, which is what it cost */
};

/* Fits the pose and then the form, on whichever of the part's near symmetries fits best. */
struct fit fit_from_pose(const struct fit_target *target, const struct fit_source *source,
                         struct pose pose);

/* For a cloud, whose normals may be reversed in places. Replaces a fit from `pose` by one that
 * ignores their signs, if it leaves a doubt and that one is clearly better. */
void fit_on_either_side(const struct fit_target *target, const struct fit_source *source,
                        struct pose pose, struct fit *fit);

/* Replaces a fit by that of only the samples which its pose puts near the part, if that one is
 * verified. Its shares and its misfit are still of all the samples. Check the arena afterwards. */
void fit_in_clutter(struct arena *arena, const struct fit_target *target,
                    const struct fit_source *source, struct fit *fit);

/* Whether a point lies within `slack` of the plane of a face that is in reach and looks its way. */
bool fit_continues_a_face(const struct closest_tree *tree, struct vec3 point, struct vec3 normal,
                          double reach, double slack);

/* Deviations are measured in the pose alone. Makes that the best fit of these samples, and leaves
 * every point's place on the part as it was. */
void placement_settle(const struct fit_surface *cad, struct samples samples,
                      struct placement *placement);

/* Beyond this, a point of a scan with this noise is off the surface. */
double fit_near_distance(const struct fit_target *target, double noise);

#endif
