/* What the extraction of all features shares. Private to lib/metrology. */
#ifndef LIB_METROLOGY_EXTRACT_EXTRACTION_STEPS_H
#define LIB_METROLOGY_EXTRACT_EXTRACTION_STEPS_H

#include "lib/metrology/extract/extraction.h"
#include "lib/metrology/extract/interior.h"

/* A fit needs this many samples, so that a robust one can tell which are wrong. */
enum { FIT_SAMPLES_LEAST = 16 };

/* The cosine of 37 degrees: a sample faces the feature's way to within this, noise and all. */
#define FACING_COSINE 0.8

/* In resolutions: the least margin along a sharp edge, which a scanner rounds. */
#define MARGIN_LEAST 1.5

/* Some of a vicinity's samples. */
struct chosen {
    size_t count;
    uint32_t *members;
    struct vec3 *points; /* of up to a limit of the members, taken evenly */
    float *weights;
};

/* With room for all. Check the arena before use, here and below. */
struct chosen chosen_make(struct arena *arena, const struct vicinity *vicinity);

/* Fills in the points of the present members. */
struct point_set chosen_points(struct chosen *chosen, const struct vicinity *vicinity);

/* The feature without the edges that the scanner rounds, which may leave nothing. `margin` gets the
 * width that was taken off. */
struct interior sharp_interior(struct arena *arena, const struct vicinity *vicinity,
                               double *margin);

/* Among circles along the feature's axis, of about its radius, the one that most of the chosen
 * samples lie within `band` of (RANSAC). False if there is none. */
bool circle_search(const struct vicinity *vicinity, const struct chosen *chosen, double band,
                   struct primitive *out);

/* In resolutions: a wall that is seen over less than this length does not show its tilt. */
#define TILT_LENGTH_LEAST 4

/* The stretch of the axis that the points cover, from the spread that an even cover would have. */
double covered_length(const struct primitive *cylinder, struct point_set set);

/* The standard uncertainty of the points' mean distance from the shape that was fitted to them. */
double measured_error(const struct primitive *shape, struct point_set set);

/* How far a scanner's blur may draw a curved surface towards its centre. */
double blur_bias(const struct vicinity *vicinity);

/* Sets the uncertainty of a cylinder that was fitted to these points, or the problem. */
void rate_cylinder(struct point_set set, struct measured_feature *cylinder);

/* Of the measured feature's members, which keep this margin from its edges. */
struct relief relief_make(struct arena *arena, const struct vicinity *vicinity,
                          const struct measured_feature *measured, struct primitive base,
                          double margin);

/* Fits the shape again if its relief shows that the first fit passed over some of the feature. */
void fit_to_whole_form(struct arena *arena, struct fit_rules rules, struct measured_feature *made);

struct measured_feature measure_plane(struct arena *arena, const struct vicinity *vicinity);
struct measured_feature measure_wall(struct arena *arena, const struct vicinity *vicinity);
struct measured_feature measure_face(struct arena *arena, const struct vicinity *vicinity);

#define UNSEEN                                                                                     \
    ((struct measured_feature){.problem = "is missing, or the scan shows too little of it"})
#define TOO_NARROW                                                                                 \
    ((struct measured_feature){"is too narrow for the scan's resolution", .is_too_narrow = true})

#endif
