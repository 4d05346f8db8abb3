#include "lib/stats/gumbel.h"

#include "lib/base/arith.h"

#include <math.h>

static const double EULER_GAMMA = 0.5772156649;
/* About the largest of a hundred normal scores. A test with fewer is treated as if it had that
 * many, so that a few low maxima cannot give it too low a limit. */
static const double LOCATION_LEAST = 2.5;
/* The largest of n scores with an exponential tail is about log(n) scales high, and a test has some
 * hundreds of independent scores. That guess at the scale weighs as much as GUESS_WEIGHT maxima. */
static const double SCALES_PER_MEAN = 6;
static const double GUESS_WEIGHT = 3;
/* A maximum that is this many times the next largest is a defect. The figure is not fitted. */
static const double DEFECT_RATIO = 3;

/* A bad part among them would blunt the test everywhere. Returns its place, or `count`. */
static size_t find_defect(const float *maxima, size_t count, size_t skipped)
{
    size_t largest = count;
    double next = -1;
    for (size_t i = 0; i < count; i++) {
        if (i == skipped)
            continue;
        if (largest < count)
            next = greater(next, lesser(maxima[i], maxima[largest]));
        if (largest == count || maxima[i] > maxima[largest])
            largest = i;
    }
    return next >= 0 && maxima[largest] > DEFECT_RATIO * greater(next, LOCATION_LEAST) ? largest
                                                                                       : count;
}

/* The fit is by moments, since one very large maximum should widen the law. It would move a fit by
 * maximum likelihood far less. */
struct gumbel gumbel_fit(const float *maxima, size_t count, size_t skipped)
{
    const size_t defect = find_defect(maxima, count, skipped);
    double sum = 0, squares = 0, n = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == skipped || i == defect)
            continue;
        sum += maxima[i];
        squares += square(maxima[i]);
        n++;
    }
    const double mean = sum / greater(n, 1);
    const double scale = sqrt((6 * greater(squares - sum * mean, 0) / square(M_PI) +
                               GUESS_WEIGHT * square(mean / SCALES_PER_MEAN)) /
                              (greater(n - 1, 0) + GUESS_WEIGHT));
    const double location = greater(mean - EULER_GAMMA * scale, LOCATION_LEAST);
    /* The maximum of normal scores has a scale of 1 / location, and no real tail is lighter. */
    return (struct gumbel){location, greater(scale, 1 / location)};
}

struct gumbel gumbel_widened(struct gumbel law, double heaviness)
{
    const double scale = heaviness / law.location;
    return (struct gumbel){
        greater(law.location - EULER_GAMMA * (scale - law.scale), LOCATION_LEAST), scale};
}

void gumbel_code(struct codec *codec, struct gumbel *law)
{
    codec_value(codec, law->location);
    codec_value(codec, law->scale);
}
