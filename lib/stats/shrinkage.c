#include "lib/stats/shrinkage.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <math.h>

/* In standard errors. Too small a variance gives false alarms, so one is raised more readily than
 * it is lowered. */
static const float RAISE_MOST = 2.3F;
static const float LOWER_MOST = 2;
/* In the same unit: the furthest that variance_shrunk moves a variance. */
static const double SHRINK_MOST = 2;

void variance_survey_add(struct variance_survey *survey, float log_variance)
{
    if (survey->count < SHRINKAGE_SAMPLES)
        survey->logs[survey->count++] = log_variance;
}

void variance_survey_finish(struct variance_survey *survey)
{
    survey->centre = order_quantile(survey->logs, survey->count, 0.5);
    for (size_t i = 0; i < survey->count; i++)
        survey->logs[i] = fabsf(survey->logs[i] - survey->centre);
    survey->spread = (float)SD_PER_MEDIAN * order_quantile(survey->logs, survey->count, 0.5);
}

float variance_shrunk(const struct variance_survey *survey, float log_variance, float freedom)
{
    if (!(survey->spread > 0 && freedom >= 1))
        return expf(log_variance);
    const double error = sqrtf(2 / freedom), most = SHRINK_MOST * error;
    const double by_chance = lesser(square(error / survey->spread), 1);
    return expf(log_variance +
                (float)clamp(by_chance * (survey->centre - log_variance), -most, most));
}

float variance_pooled(float own, float freedom, float around)
{
    if (freedom < 1)
        return around;
    /* The cube root of a variance is nearly normal (Wilson and Hilferty). With few degrees of
     * freedom, chance can make one as small as any. */
    const float error = sqrtf(2 / freedom), root = 1 - error / 3 * (RAISE_MOST + error / 3);
    const float least = own / (1 + LOWER_MOST * error);
    return root > 0 ? (float)clamp(around, least, own / (root * root * root))
                    : fmaxf(around, least);
}

/* The series of log(f / 2) - digamma(f / 2). */
float variance_logarithm(float variance, float freedom)
{
    return logf(variance) + (freedom < 1 ? 0 : (1 + 1 / (3 * freedom)) / freedom);
}
