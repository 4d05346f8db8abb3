#include "lib/inspect/learn/usual_surface.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/stats/shrinkage.h"

enum { SITES_PER_RUN = 8192, QUANTILE_SAMPLES = 4096 };

/* Neighbouring sites share some of their errors, so each counts as this share of a separate one. */
static const float SEPARATE_SHARE = 0.6F;
/* No site is held closer than this share of the noise, however alike the parts were. */
static const double NOISE_SHARE_LEAST = 0.3;
/* A place that was seldom seen is taken to be as rough as this quantile of the others. That guess
 * has half of the weight where the place and its neighbours give UNSEEN_FREEDOM degrees of freedom.
 * With fewer parts than UNSEEN_PARTS, that number shrinks in proportion. */
static const double UNSEEN_QUANTILE = 0.98;
static const float UNSEEN_FREEDOM = 3.2F;
static const double UNSEEN_PARTS = 19;
/* Scanners round sharp edges by ten to fifty times their noise. */
static const double EDGE_SCATTER = 20;

static void add_site(struct site_sums *sums, const struct trended_values *part, uint32_t site,
                     float times)
{
    const struct site_values *values = &part->values;
    const double weight = times * values->weights[site];
    if (weight == 0)
        return;
    const double height = values->means[site] - (part->lifts ? part->lifts[site] : 0);
    const double local = height - (part->wave ? part->wave[values->map->form_site[site]] : 0);
    sums->weight += weight;
    sums->height += weight * height;
    sums->local += weight * local;
    sums->local_squares += weight * square(local);
    sums->parts += times;
}

void site_sums_add(struct site_sums *sums, const struct trended_values *part)
{
    for (uint32_t s = 0; s < finest_sites(part->values.map)->samples.count; s++)
        add_site(&sums[s], part, s, 1);
}

/* What one site's own values say. */
struct site_estimate {
    float weight, mean, freedom, variance, log_variance;
};

struct estimation {
    const struct sites *sites;
    const struct site_sums *sums;
    const struct trended_values *without;
    float parts, least_variance, unseen_variance;
    struct site_estimate *own;
    struct variance_survey survey; /* of the variances around the sites */
    struct usual_surface usual;
};

static void estimate_alone(void *context, size_t begin, size_t end)
{
    const struct estimation *e = context;
    for (size_t s = begin; s < end; s++) {
        struct site_sums sums = e->sums[s];
        if (e->without)
            add_site(&sums, e->without, (uint32_t)s, -1);
        if (sums.parts < 1)
            continue;
        const double squares = sums.local_squares - square(sums.local) / sums.weight;
        const float variance =
            (float)greater(squares / greater(sums.parts - 1, 1), e->least_variance);
        e->own[s] = (struct site_estimate){(float)sums.weight, (float)(sums.height / sums.weight),
                                           sums.parts - 1, variance,
                                           variance_logarithm(variance, sums.parts - 1)};
    }
}

static float high_variance(const struct estimation *e)
{
    float variances[QUANTILE_SAMPLES];
    size_t taken = 0;
    for (size_t s = 0; s < e->usual.count; s += 1 + e->usual.count / QUANTILE_SAMPLES)
        if (e->own[s].freedom > 0)
            variances[taken++] = e->own[s].variance;
    return (float)greater(order_quantile(variances, taken, UNSEEN_QUANTILE), e->least_variance);
}

/* Weighted sums over the sites around one. */
struct surrounding {
    float weight, height, freedom, logs;
    float freedom_squares; /* with the weights squared */
};

/* The variances are averaged in their logarithms, or an edge would blunt the face beside it. */
static struct surrounding sum_around(const struct estimation *e, size_t site)
{
    const struct sites *sites = e->sites;
    struct surrounding sums = {0};
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
        const struct site_estimate *near = &e->own[sites->near[at]];
        const float w = (float)sites->weights[at] * (1.0F / SITE_WEIGHT_FULL);
        sums.weight += w * near->weight;
        sums.height += w * near->weight * near->mean;
        sums.freedom += w * near->freedom;
        sums.freedom_squares += w * w * near->freedom;
        sums.logs += w * near->freedom * near->log_variance;
    }
    return sums;
}

static void survey_variances(struct estimation *e)
{
    for (size_t s = 0; s < e->usual.count; s += 1 + e->usual.count / SHRINKAGE_SAMPLES) {
        const struct surrounding around = sum_around(e, s);
        if (around.freedom > 0)
            variance_survey_add(&e->survey, around.logs / around.freedom);
    }
    variance_survey_finish(&e->survey);
}

/* The mean around counts as one more sample, which matters only where there are few. */
static void estimate_pooled(void *context, size_t begin, size_t end)
{
    const struct estimation *e = context;
    const double unseen_freedom =
        UNSEEN_FREEDOM * clamp(e->parts - 1, 1, UNSEEN_PARTS) / UNSEEN_PARTS;
    for (size_t s = begin; s < end; s++) {
        const struct surrounding around = sum_around(e, s);
        const struct site_estimate own = e->own[s];
        const float freedom = around.freedom;
        float variance = 0;
        if (freedom > 0)
            variance = variance_pooled(
                own.variance, own.freedom,
                variance_shrunk(&e->survey, around.logs / freedom,
                                SEPARATE_SHARE * freedom * freedom / around.freedom_squares));
        const float doubt = 1 / (1 + (float)square(freedom / unseen_freedom));
        variance += doubt * (float)greater(e->unseen_variance - variance, 0);
        e->usual.precisions[s] = 1 / (variance * (1 + 2 / (own.freedom + 2)));
        e->usual.means[s] =
            (own.weight * own.mean + (around.weight > 0 ? around.height / around.weight : 0)) /
            (own.weight + 1);
        e->usual.weights[s] = own.weight / e->parts;
    }
}

static float assumed_precision(const struct sites *sites, size_t site, double noise)
{
    bool at_edge = false;
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++)
        at_edge |= sites->weights[at] == 0;
    return (float)(1 / square(at_edge ? EDGE_SCATTER * noise : noise));
}

static struct usual_surface usual_surface_alloc(struct arena *arena, size_t count)
{
    return (struct usual_surface){count, arena_array(arena, count, float),
                                  arena_array(arena, count, float),
                                  arena_array(arena, count, float)};
}

/* How far the parts lie from the CAD model around a site, in the mean square. */
static float roughness_around(const struct estimation *e, size_t site)
{
    float squares = 0, weight = 0;
    for (uint32_t at = e->sites->start[site]; at < e->sites->start[site + 1]; at++) {
        squares +=
            (float)square(e->own[e->sites->near[at]].mean) * e->own[e->sites->near[at]].weight;
        weight += e->own[e->sites->near[at]].weight;
    }
    return weight > 0 ? squares / weight : INFINITY;
}

/* A place is taken to scatter as the noise and its edges suggest, or by as much as it is off. The
 * mean of n parts adds 1 / n of that, and with none the CAD model stands in. */
static void assume_scatter(const struct estimation *e, double noise)
{
    for (size_t s = 0; s < e->usual.count; s++) {
        e->usual.precisions[s] = assumed_precision(e->sites, s, noise);
        if (e->parts == 0) {
            e->usual.weights[s] = 1;
            continue;
        }
        const double variance = lesser(roughness_around(e, s), square(EDGE_SCATTER * noise));
        e->usual.precisions[s] =
            (float)lesser(e->usual.precisions[s], 1 / variance) / (1 + 1 / e->parts);
    }
}

struct usual_surface usual_surface_estimate(struct arena *arena, const struct site_map *map,
                                            const struct site_sums *sums, size_t parts,
                                            const struct trended_values *without, double noise,
                                            unsigned threads)
{
    const size_t count = finest_sites(map)->samples.count;
    struct arena scratch = {0};
    struct estimation e = {.sites = finest_sites(map),
                           .sums = sums,
                           .without = without,
                           .parts = (float)(parts - (without != NULL)),
                           .least_variance = (float)square(NOISE_SHARE_LEAST * noise),
                           .own = arena_array(&scratch, count, struct site_estimate),
                           .usual = usual_surface_alloc(arena, count)};
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        parallel_for(threads, count, SITES_PER_RUN, estimate_alone, &e);
        e.unseen_variance = high_variance(&e);
        survey_variances(&e);
        parallel_for(threads, count, SITES_PER_RUN, estimate_pooled, &e);
        if (parts < SCATTER_PARTS_LEAST)
            assume_scatter(&e, noise);
    }
    arena_free(&scratch);
    return e.usual;
}

struct usual_surface usual_surface_assume(struct arena *arena, const struct site_map *map,
                                          double noise)
{
    const struct sites *sites = finest_sites(map);
    const struct usual_surface usual = usual_surface_alloc(arena, sites->samples.count);
    for (size_t s = 0; s < usual.count && !arena->failed; s++)
        usual.precisions[s] = assumed_precision(sites, s, noise);
    return usual;
}

void usual_surface_code(struct codec *codec, struct usual_surface *usual)
{
    codec_value(codec, usual->count);
    codec_array(codec, usual->means, usual->count);
    codec_array(codec, usual->precisions, usual->count);
    codec_array(codec, usual->weights, usual->count);
}
