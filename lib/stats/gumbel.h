/* The Gumbel law of a test's largest score, which puts tests with different tails on one scale. */
#ifndef LIB_STATS_GUMBEL_H
#define LIB_STATS_GUMBEL_H

#include "lib/base/codec.h"

struct gumbel {
    double location, scale;
};

/* From the maxima of standardised scores, one for each part, leaving out the one at `skipped`
 * (`count` for none). A part in which the test saw nothing has the maximum 0. One that is
 * several times all the others is a defect, and is left out too. */
struct gumbel gumbel_fit(const float *maxima, size_t count, size_t skipped);

/* How many times as wide the tail is as that of normal scores with such a maximum. */
static inline double gumbel_heaviness(struct gumbel law)
{
    return law.scale * law.location;
}

/* The law with about the same mean, and a heaviness that is at least its own. */
struct gumbel gumbel_widened(struct gumbel law, double heaviness);

void gumbel_code(struct codec *codec, struct gumbel *law);

/* A maximum passes this with a chance of about exp(-reduced). */
static inline double gumbel_reduce(struct gumbel law, double score)
{
    return (score - law.location) / law.scale;
}

static inline double gumbel_score(struct gumbel law, double reduced)
{
    return law.location + reduced * law.scale;
}

#endif
