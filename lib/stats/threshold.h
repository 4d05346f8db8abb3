/* The limit that a part's largest statistic must pass, from the maxima of the Phase I parts. */
#ifndef LIB_STATS_THRESHOLD_H
#define LIB_STATS_THRESHOLD_H

#include "lib/stats/gumbel.h"

#include <stdbool.h>
#include <stddef.h>

enum threshold_rule {
    THRESHOLD_RANK,        /* the floor(alpha (m + 1))-th largest: at most alpha, exactly */
    THRESHOLD_PAPER_RANK,  /* Algorithm 3: the (floor(alpha m) + 1)-th largest */
    THRESHOLD_FITTED_TAIL, /* the rank where m allows it, else a fitted tail */
    /* Likewise, for a statistic that was built to follow STATISTIC_LAW. Knowing the tail roughly,
       it needs a smaller margin. */
    THRESHOLD_CALIBRATED_TAIL,
};

/* A calibrated statistic reads like the largest of some ten thousand normal scores, whose law this
 * is. */
#define STATISTIC_LAW ((struct gumbel){4, 0.25})

/* The scale of its tail in practice. It is wider for the error of the calibration, which is learned
 * from a few parts: good scans from a simulated cell had this tail on every part that was tried. */
#define CALIBRATED_TAIL_SCALE (1.5 * STATISTIC_LAW.scale)

/* About one good part in a thousand scores higher, in that tail. */
#define CALIBRATED_SUSPECT 8.0

struct threshold {
    double limit;            /* a statistic above this is significant */
    double false_alarm_rate; /* what the limit really gives on exchangeable parts */
    bool estimated;          /* the limit and the rate come from a fitted tail */
    enum threshold_rule rule;
};

/* The fewest maxima with which the rule can serve alpha. */
size_t threshold_least_count(enum threshold_rule rule, double alpha);

/* `maxima` is in any order. Fails with STATUS_TOO_FEW, giving the number needed. */
MUST_CHECK enum status threshold_find(const double *maxima, size_t count, enum threshold_rule rule,
                                      double alpha, struct threshold *out, struct error *err);

/* The chance that a good part scores `statistic` or more: by rank, or from the fitted tail where
 * the threshold is estimated and the statistic lies beyond it or beyond every maximum. */
double threshold_p_value(const struct threshold *threshold, const double *maxima, size_t count,
                         double statistic);

/* A limit far beyond the largest of these sizes, for faults too rare to have a law of their own. */
double threshold_on_extremes(const double *sizes, size_t count);

#endif
