/* Steadier variances for many places that each have few observations.
 *
 * A test that divides by a noisy variance has the heavy tails of Student's t, and the largest of
 * thousands of such tests needs a higher threshold. */
#ifndef LIB_STATS_SHRINKAGE_H
#define LIB_STATS_SHRINKAGE_H

#include <stddef.h>

enum { SHRINKAGE_SAMPLES = 4096 };

/* How the logarithms of the variances lie over all places. Start from {0}. */
struct variance_survey {
    size_t count;
    float logs[SHRINKAGE_SAMPLES];
    float centre, spread;
};

/* Takes at most SHRINKAGE_SAMPLES, and ignores the rest. */
void variance_survey_add(struct variance_survey *survey, float log_variance);
void variance_survey_finish(struct variance_survey *survey);

/* Empirical Bayes with limited translation (Efron and Morris, 1972). The more of the survey's
 * spread chance can explain, the further the variance moves to its centre; but never by more than
 * chance could have moved it. Where places really differ, each therefore keeps its own. */
float variance_shrunk(const struct variance_survey *survey, float log_variance, float freedom);

/* Moves a variance with so many degrees of freedom to that of the places around it, but no further
 * than chance could explain. Most places then get the steadier estimate, and an edge keeps its
 * own. */
float variance_pooled(float own, float freedom, float around);

/* The logarithm of a sample variance, raised by what it falls short of the true one on average. */
float variance_logarithm(float variance, float freedom);

#endif
