#include "lib/stats/site_model.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <math.h>

/* The prior counts as this many parts. */
static const float PRIOR_WEIGHT = 4;
/* A large sample variance is shrunk by at most this many of its standard errors. */
static const float CHANCE_MARGIN = 1.5F;

/* Low, so that the places that vary most (where a plate sags) do not blunt the others. */
static const double PRIOR_QUANTILE = 0.1;

enum { LEAST_PARTS_FOR_MEAN = 4 };

static struct site_model accumulate(struct arena *arena, const float *values, size_t parts,
                                    size_t count)
{
    const struct site_model model = {.count = count,
                                     .moments = arena_array(arena, count, struct site_moments)};
    for (size_t part = 0; part < parts && !arena->failed; part++) {
        for (size_t site = 0; site < count; site++) {
            const float value = values[part * count + site];
            struct site_moments *m = &model.moments[site];
            if (isnan(value))
                continue;
            const float before = value - m->mean;
            m->count++;
            m->mean += before / m->count;
            m->squares += before * (value - m->mean);
        }
    }
    return model;
}

struct site_model site_model_of_values(struct arena *arena, const float *values, size_t parts,
                                       size_t count, double least_variance)
{
    struct site_model model = accumulate(arena, values, parts, count);
    struct arena scratch = {0};
    float *variances = arena_array(&scratch, count, float);
    arena->failed |= scratch.failed;
    size_t known = 0;
    model.least_count = (float)fewer(parts, LEAST_PARTS_FOR_MEAN);
    for (size_t site = 0; site < count && !arena->failed; site++)
        if (model.moments[site].count >= LEAST_PARTS_FOR_MEAN)
            variances[known++] = model.moments[site].squares / (model.moments[site].count - 1);
    model.prior_variance =
        (float)greater(order_quantile(variances, known, PRIOR_QUANTILE), least_variance);
    model.prior_weight = PRIOR_WEIGHT;
    arena_free(&scratch);
    return model;
}

void site_model_code(struct codec *codec, struct site_model *model)
{
    codec_structs(codec, model->moments, model->count);
    for (size_t site = 0; site < model->count; site++) {
        codec_value(codec, model->moments[site].count);
        codec_value(codec, model->moments[site].mean);
        codec_value(codec, model->moments[site].squares);
    }
    codec_value(codec, model->prior_variance);
    codec_value(codec, model->prior_weight);
    codec_value(codec, model->least_count);
}

static float spread_of(const struct site_model *model, struct site_moments m)
{
    if (m.count < model->least_count)
        return NAN;
    const float freedom = m.count - 1;
    float variance =
        (model->prior_weight * model->prior_variance + m.squares) / (model->prior_weight + freedom);
    if (m.squares > variance * freedom)
        variance = (float)greater(variance,
                                  m.squares / freedom / (1 + CHANCE_MARGIN * sqrtf(2 / freedom)));
    /* The mean is an estimate too, and a place seldom seen may be a noisy one. */
    return sqrtf(variance * (1 + 3 / (m.count + 1)));
}

float site_model_score(const struct site_model *model, size_t site, float value)
{
    return (value - model->moments[site].mean) / spread_of(model, model->moments[site]);
}

double site_model_own_maximum(const struct site_model *model, const float *row)
{
    double maximum = 0;
    for (size_t site = 0; site < model->count; site++) {
        if (isnan(row[site]))
            continue;
        struct site_moments m = model->moments[site];
        const float with = row[site] - m.mean;
        m.count--;
        m.mean -= m.count == 0 ? 0 : with / m.count;
        m.squares = (float)greater(m.squares - with * (row[site] - m.mean), 0);
        maximum = fmax(maximum, fabsf(row[site] - m.mean) / spread_of(model, m));
    }
    return maximum;
}

/* `sorted` are the parts' maxima, rising; `skipped` is a place among them, or `parts`. */
static double gain_of(const struct ranked *sorted, size_t parts, size_t skipped, double usual)
{
    const size_t count = parts - (skipped < parts), quartile = 3 * count / 4;
    return count ? greater(sorted[quartile + (quartile >= skipped)].key / usual, 1) : 1;
}

double site_model_calibrate(struct arena *scratch, const struct site_model *model,
                            const float *rows, size_t parts, double usual, double *maxima)
{
    struct ranked *own = arena_array(scratch, parts, struct ranked);
    if (!own)
        return 1;
    for (uint32_t part = 0; part < parts; part++)
        own[part] =
            (struct ranked){(float)site_model_own_maximum(model, &rows[part * model->count]), part};
    order_sort(own, parts);
    for (size_t i = 0; i < parts; i++)
        maxima[own[i].item] =
            greater(maxima[own[i].item], own[i].key / gain_of(own, parts, i, usual));
    return gain_of(own, parts, parts, usual);
}
