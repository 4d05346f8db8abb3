#include "lib/inspect/sites/denoise.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

enum { NOISE_SAMPLES = 2048, GUESS_ROUNDS = 2 };

/* A window's energy has about six degrees of freedom, so noise passes this many times its median in
 * one window of six. */
static const float NOISE_MARGIN = 1.7F;

struct band {
    float *values, *precisions;
    float *guesses, *energies;
};

static float window_mean(const struct sites *sites, size_t site, const float *values)
{
    float sum = 0, weight = 0;
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        const float value = values[sites->near[at]], w = isnan(value) ? 0 : sites->weights[at];
        sum += w > 0 ? w * value : 0;
        weight += w;
    }
    return weight > 0 ? sum / weight : 0;
}

static void coarsen(const struct sites *fine, const struct band *from, const struct band *to)
{
    for (size_t s = 0; s < fine->samples.count; s++) {
        to->values[fine->parent[s]] += from->precisions[s] * from->values[s];
        to->precisions[fine->parent[s]] += from->precisions[s];
    }
    for (size_t s = 0; s < fine[1].samples.count; s++)
        to->values[s] = to->precisions[s] > 0 ? to->values[s] / to->precisions[s] : 0;
}

/* Smoothing flattens a wave, by too little at each site to be restored there. So the guesses are
 * corrected by what they lack of averaging to the level above. That level's own are then spare
 * room. */
static void guess(const struct sites *sites, const struct band *above, const struct band *band)
{
    const size_t count = sites->samples.count;
    float *lacking =
        memcpy(above->guesses, above->values, sites[1].samples.count * sizeof *lacking);
    for (int round = 0; round < GUESS_ROUNDS; round++) {
        for (size_t s = 0; s < count; s++)
            band->energies[s] = lacking[sites->parent[s]];
        for (size_t s = 0; s < count; s++) {
            const float step = window_mean(sites, s, band->energies);
            band->guesses[s] += step;
            if (band->precisions[s] > 0)
                lacking[sites->parent[s]] -=
                    step * band->precisions[s] / above->precisions[sites->parent[s]];
        }
    }
}

static void measure_errors(const struct sites *sites, const struct band *band)
{
    for (size_t s = 0; s < sites->samples.count; s++)
        band->energies[s] =
            band->precisions[s] > 0
                ? band->precisions[s] * (float)square(band->values[s] - band->guesses[s])
                : NAN;
}

static float median_energy(const struct sites *sites, const struct band *band)
{
    float energies[NOISE_SAMPLES];
    size_t taken = 0;
    for (size_t s = 0; s < sites->samples.count; s += 1 + sites->samples.count / NOISE_SAMPLES)
        if (band->precisions[s] > 0)
            energies[taken++] = window_mean(sites, s, band->energies);
    return order_quantile(energies, taken, 0.5);
}

static void shrink(const struct sites *sites, float noise, const struct band *band)
{
    for (size_t s = 0; s < sites->samples.count; s++) {
        const float energy = band->precisions[s] > 0 ? window_mean(sites, s, band->energies) : 0;
        const float gain = energy > NOISE_MARGIN * noise ? 1 - NOISE_MARGIN * noise / energy : 0;
        band->values[s] = band->guesses[s] + gain * (band->values[s] - band->guesses[s]);
    }
}

/* A level's noise is measured on the way if it is NAN. */
static void filter_bands(struct arena *arena, const struct site_pyramid *pyramid,
                         struct band_noise *noise, float *values, const float *precisions)
{
    struct arena scratch = {0};
    struct band bands[SITE_LEVELS_MOST];
    for (size_t level = 0; level < pyramid->level_count; level++) {
        const size_t count = pyramid->levels[level].samples.count;
        bands[level] = (struct band){
            level ? arena_array(&scratch, count, float) : values,
            level ? arena_array(&scratch, count, float) : arena_copy(&scratch, precisions, count),
            arena_array(&scratch, count, float), arena_array(&scratch, count, float)};
        if (level > 0 && !scratch.failed)
            coarsen(&pyramid->levels[level - 1], &bands[level - 1], &bands[level]);
    }
    for (size_t level = pyramid->level_count; level-- > 0 && !scratch.failed;) {
        const struct sites *sites = &pyramid->levels[level];
        if (level + 1 < pyramid->level_count)
            guess(sites, &bands[level + 1], &bands[level]);
        measure_errors(sites, &bands[level]);
        if (isnan(noise->levels[level]))
            noise->levels[level] = median_energy(sites, &bands[level]);
        shrink(sites, noise->levels[level], &bands[level]);
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
}

struct band_noise denoise_calibrate(struct arena *arena, const struct site_pyramid *pyramid,
                                    float *values, const float *precisions)
{
    struct band_noise noise;
    for (size_t level = 0; level < SITE_LEVELS_MOST; level++)
        noise.levels[level] = NAN;
    filter_bands(arena, pyramid, &noise, values, precisions);
    return noise;
}

void denoise(struct arena *arena, const struct site_pyramid *pyramid, struct band_noise noise,
             float *values, const float *precisions)
{
    filter_bands(arena, pyramid, &noise, values, precisions);
}
