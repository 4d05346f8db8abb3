/* Studies of a measuring system, as AIAG's MSA manual and ISO 22514-7 have them. A figure that the
 * readings cannot give is NAN. */
#ifndef LIB_STATS_GAUGE_STUDY_H
#define LIB_STATS_GAUGE_STUDY_H

#include <stddef.h>

/* The usual demands: on Cg and Cgk, and on GRR as a share of the tolerance. */
#define CG_LEAST 1.33
#define GAUGE_SPREAD 6 /* deviations */
#define GRR_SHARE_GOOD 0.1
#define GRR_SHARE_MOST 0.3

/* One part, many times. */
struct type_one {
    size_t count;
    double mean, deviation;
    double bias, bias_p_value; /* by Student's t */
    double cg, cgk;            /* a fifth of the tolerance, against six deviations */
};

/* Readings that are NAN are passed over. `tolerance` is the width between the limits. */
struct type_one type_one_of(const double *readings, size_t count, double reference,
                            double tolerance);

/* Every appraiser measures every part equally often. The readings run by part, then by appraiser.
 */
struct crossed_design {
    size_t parts, appraisers, trials;
};

static inline size_t design_size(struct crossed_design design)
{
    return design.parts * design.appraisers * design.trials;
}

/* Standard deviations. The reproducibility includes the interaction of appraisers and parts. */
struct gauge_rr {
    double repeatability, reproducibility, grr, of_parts;
    double interaction_p_value;
    double distinct_categories;
};

/* By analysis of variance. It needs two parts and two trials, and every reading. */
struct gauge_rr gauge_rr_of(const double *readings, struct crossed_design design);

/* The narrowest tolerance, as a width, for which the readings meet those demands. With one part it
 * goes by Cg, and else by GRR_SHARE_MOST. */
double gauge_least_tolerance(const double *readings, struct crossed_design design);

struct proportion {
    double share, low, high; /* with Wilson's two-sided 95% limits */
};

struct proportion proportion_of(size_t hits, size_t count);

#endif
