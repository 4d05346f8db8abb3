#include "lib/inspect/detect/regions.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"
#include "lib/inspect/measure/deviations.h"
#include "lib/inspect/measure/walls.h"

enum { PEAK_SAMPLES_LEAST = 3, PEAK_SAMPLES_MOST = 256 };

/* The peak is the median of the highest few samples: as many as bring the noise down to this share
 * of the depth, but few enough to stay on the summit. */
static const double PEAK_NOISE_SHARE = 0.04;
/* Of the region's samples. On a faint bell, their median is about 5% below the top. */
static const double SUMMIT_SHARE = 0.1;
/* Phase I has learned a place if the scan is within this many of its standard deviations there. */
static const double LEARNED_SCORE = 3;
/* A deviation is one of form if less than this share of it remains without the form. */
static const double LOCAL_SHARE = 1.0 / 3;

struct regions regions_start(const struct measurement *m, const struct inspection *inspection,
                             struct findings *findings)
{
    return (struct regions){
        m, inspection->settings, inspection->baseline != NULL, findings,
        arena_array(&findings->arena, finest_sites(m->map)->samples.count, uint32_t)};
}

void regions_claim(struct regions *regions, uint32_t number, size_t sample)
{
    const struct scan *scan = regions->measurement->scan;
    findings_claim(regions->findings, number, scan_vertex(scan, sample), scan->areas[sample]);
}

void regions_join(struct regions *regions, uint32_t number, uint32_t other)
{
    findings_join(regions->findings, number, other);
    for (size_t s = 0; s < finest_sites(regions->measurement->map)->samples.count; s++)
        if (regions->at_site[s] == other)
            regions->at_site[s] = number;
}

static bool has_site(const struct measurement *m, size_t sample)
{
    return is_measured(m, sample) && m->sites[sample] != NO_INDEX;
}

uint32_t regions_add_near(struct regions *regions, struct region region)
{
    const struct measurement *m = regions->measurement;
    double least = INFINITY;
    for (size_t s = 0; s < m->scan->count; s++) {
        if (has_site(m, s) && vec3_distance_squared(foot_of(m, s), region.cad_position) < least) {
            least = vec3_distance_squared(foot_of(m, s), region.cad_position);
            region.peak_vertex = scan_vertex(m->scan, s);
        }
    }
    const uint32_t number = findings_add(regions->findings, region);
    findings_claim(regions->findings, number, region.peak_vertex, 0);
    return number;
}

struct patch_search {
    const struct measurement *m;
    const uint8_t *patch_of;
};

/* The key of a sample is the number of its patch, from 1. */
static void sieve_by_patch(void *context, size_t begin, size_t end, struct buffer *out)
{
    const struct patch_search *search = context;
    const uint32_t *sites = search->m->sites;
    for (uint32_t s = (uint32_t)begin; s < end; s++)
        if (sites[s] != NO_INDEX && search->patch_of[sites[s]] && shows_part(search->m, s))
            buffer_put(out, &(struct ranked){search->patch_of[sites[s]], s}, sizeof(struct ranked));
}

/* `ranking` holds the patch's samples. Ranked by their own heights, the highest would be the
 * luckiest. So the shallower the defect, the more the smoothed height decides; and a place that
 * scatters in good parts, such as an edge, ranks by what it surely has. */
static struct region region_of_patch(const struct measurement *m, const struct residuals *residuals,
                                     const struct patches *patches, const struct patch *patch,
                                     double noise, struct ranked *ranking, size_t count)
{
    const double sign = copysign(1, patch->height);
    const double wanted = clamp(square(noise / (PEAK_NOISE_SHARE * patch->height)), 1, INFINITY);
    const size_t few = fewer(count, (size_t)clamp(lesser(wanted, SUMMIT_SHARE * (double)count),
                                                  PEAK_SAMPLES_LEAST, PEAK_SAMPLES_MOST));
    for (size_t i = 0; i < count; i++) {
        const uint32_t s = ranking[i].item, site = m->sites[s];
        const double own = m->residuals[s] - residuals->expected[site],
                     smooth = patches->heights[site];
        const double scatter = 1 / sqrt(residuals->usual->precisions[site] *
                                        greater(sample_weight(m, s), SUMMIT_SHARE));
        ranking[i].key = (float)(NOISE_REACH * scatter - sign * (smooth + (own - smooth) / wanted));
    }
    order_split(ranking, count, few);
    order_sort(ranking, few);
    float heights[PEAK_SAMPLES_MOST] = {0};
    for (size_t i = 0; i < few; i++)
        heights[i] = (float)sign * (m->residuals[ranking[i].item] -
                                    residuals->expected[m->sites[ranking[i].item]]);
    /* Where noise is slight, the highest sample is the peak, unless the next falls far short. */
    const double top = heights[0], median = order_quantile(heights, few, 0.5);
    const double peak = wanted > 1 ? median : summit_over(top, median);
    /* No mean over a window can be higher than the peak. */
    const double least = sign * patches->heights[m->sites[ranking[0].item]];
    return (struct region){.kind = sign < 0 ? REGION_MISSING : REGION_EXCESS,
                           .score = patch->statistic,
                           .peak_mm = sign * greater(peak, least),
                           .peak_vertex = scan_vertex(m->scan, ranking[0].item),
                           .cad_position = foot_of(m, ranking[0].item)};
}

/* 0 if nothing is left of it. `ranking` starts with the highest samples. */
static double filtered_peak(const struct measurement *m, double peak, const struct ranked *ranking,
                            size_t count)
{
    const struct filter filter = {m, m->residuals, FILTER_USUAL};
    double most = 0;
    for (size_t i = 0; i < fewer(count, SCAN_NEIGHBOURS); i++)
        most = greater(most, filter_reach(&filter, ranking[i].item, copysign(1, peak), most));
    return most > m->scatter ? copysign(lesser(most, fabs(peak)), peak) : 0;
}

void regions_from_patches(struct regions *regions, const struct residuals *residuals,
                          const struct patches *patches, double noise)
{
    const struct measurement *m = regions->measurement;
    struct findings *findings = regions->findings;
    if (patches->count == 0 || findings->arena.failed)
        return;
    struct buffer taken = parallel_collect(m->threads, m->scan->count, sieve_by_patch,
                                           &(struct patch_search){m, patches->patch_of});
    struct ranked *samples = (struct ranked *)taken.data;
    const size_t total = taken.size / sizeof *samples;
    if (total > 0)
        order_sort(samples, total);
    for (size_t first = 0, count = 0; first < total; first += count, count = 0) {
        struct ranked *ranking = &samples[first];
        while (first + count < total && ranking[count].key == ranking->key)
            count++;
        struct region region = region_of_patch(
            m, residuals, patches, &patches->list[(size_t)ranking->key - 1], noise, ranking, count);
        /* With no baseline to take out the scanner's faults, the filter takes them out. */
        if (!regions->has_baseline)
            region.peak_mm = filtered_peak(m, region.peak_mm, ranking, count);
        const uint32_t number = region.peak_mm != 0 ? findings_add(findings, region) : 0;
        for (size_t i = 0; i < count; i++) {
            regions_claim(regions, number, ranking[i].item);
            regions->at_site[m->sites[ranking[i].item]] = number;
        }
    }
    findings->arena.failed |= taken.failed;
    buffer_free(&taken);
}

void regions_from_form(struct regions *regions, const float *lifts, const float *statistics,
                       double threshold)
{
    const struct measurement *m = regions->measurement;
    const struct samples places = form_sites(m->map)->samples;
    struct region region = {.kind = REGION_FORM};
    for (size_t place = 0; place < places.count; place++) {
        region.score = fmax(region.score, statistics[place]);
        if (statistics[place] > threshold && fabsf(lifts[place]) >= fabs(region.peak_mm)) {
            region.peak_mm = lifts[place];
            region.cad_position = places.points[place];
        }
    }
    const uint32_t number = regions_add_near(regions, region);
    for (size_t s = 0; s < m->scan->count; s++) {
        const uint32_t place = has_site(m, s) ? m->map->form_site[m->sites[s]] : NO_INDEX;
        if (place != NO_INDEX && statistics[place] > threshold &&
            fabsf(lifts[place]) >= fabs(region.peak_mm) / 2)
            regions_claim(regions, number, s);
    }
}

static double limit_at(const struct limit *limit, size_t sample)
{
    if (!limit->by_tolerance)
        return limit->mm;
    const struct measurement *m = limit->filter.measurement;
    const struct tolerance tolerance =
        zones_tolerance(m, limit->settings, zoned_place(m, limit->settings, sample));
    const double mm = tolerance_towards(tolerance, limit->filter.field[sample]);
    return isnan(mm) ? limit->mm : mm;
}

/* The least that the part is off. A learned limit already allows for the scanner's faults. */
static double sure_reach(const struct limit *limit, size_t sample, double reach, double mm)
{
    return limit->by_tolerance ? filter_sure_reach(limit->filter, sample, mm) : reach;
}

/* Whether good parts look like this sample, but for less than `mm`. */
static bool is_learned(const struct limit *limit, size_t sample, double mm)
{
    const struct measurement *m = limit->filter.measurement;
    const uint32_t site = m->sites[sample];
    return limit->usual && limit->usual->weights[site] > 0 &&
           fabsf(m->residuals[sample] - limit->usual->means[site]) <
               mm + LEARNED_SCORE / sqrtf(limit->usual->precisions[site]);
}

/* The key of a sample that passes the limit is how far it reaches. */
static void sieve_by_limit(void *context, size_t begin, size_t end, struct buffer *out)
{
    const struct limit *limit = context;
    const struct settings *settings = limit->settings;
    const struct measurement *m = limit->filter.measurement;
    const double tightest =
        fmin(limit->mm, limit->by_tolerance ? settings_tightest(settings) : NAN);
    for (uint32_t s = (uint32_t)begin; s < end; s++) {
        const float value = limit->filter.field[s];
        if (!(fabsf(value) > tightest) || !has_site(m, s) || m->roles[s] == ROLE_PORE ||
            !is_inspected(m, settings, s))
            continue;
        const double mm = limit_at(limit, s);
        const double reach =
            isnan(mm) ? 0 : filter_reach(&limit->filter, s, copysign(1, value), mm);
        if (reach > mm && (!is_learned(limit, s, mm) || sure_reach(limit, s, reach, mm) > mm))
            buffer_put(out, &(struct ranked){.key = (float)reach, .item = s},
                       sizeof(struct ranked));
    }
}

/* One connected patch of sites with samples beyond the limit. */
struct breach {
    const struct ranked *peak; /* the sample on the highest summit */
    double depth;
    struct excursion excursion;
    uint32_t region;
};

static uint32_t region_of_breach(struct regions *regions, const struct limit *limit,
                                 const struct breach *breach)
{
    const struct measurement *m = regions->measurement;
    const uint32_t peak = breach->peak->item;
    const double depth = breach->depth;
    if (limit->ranges && surely_exceeds(breach->excursion))
        deviations_include(m, limit->settings, peak, depth, limit->ranges);
    const bool of_form = fabsf(m->residuals[peak]) < LOCAL_SHARE * fabsf(limit->filter.field[peak]);
    struct region region = {.kind = of_form     ? REGION_FORM
                                    : depth < 0 ? REGION_MISSING
                                                : REGION_EXCESS,
                            .feature = of_form                               ? FEATURE_NONE
                                       : m->sides[peak] == SIDE_BEYOND_EDGE  ? FEATURE_TRIM
                                       : m->sides[peak] == SIDE_UNDER_ABSENT ? FEATURE_ABSENT
                                                                             : FEATURE_NONE,
                            .peak_vertex = scan_vertex(m->scan, peak),
                            .peak_mm = depth,
                            .score = NAN,
                            .cad_position = foot_of(m, peak)};
    const uint32_t number =
        breach->region ? breach->region : findings_add(regions->findings, region);
    if (!number)
        return 0;
    /* An earlier region may be the fringe of something much deeper, such as a slug, or a mere mark
     * on a fault of form. With no baseline, it has only its filtered depth. */
    struct region *own = findings_at(regions->findings, number - 1);
    const double rival = regions->has_baseline ? (of_form ? 0 : fabsf(m->residuals[peak]) / 2)
                                               : (of_form ? LOCAL_SHARE : 1) * fabs(depth);
    if (region.feature || rival > fabs(own->peak_mm)) {
        own->kind = region.kind, own->feature = region.feature, own->peak_mm = region.peak_mm;
        own->peak_vertex = region.peak_vertex, own->cad_position = region.cad_position;
    }
    struct excursion *excursion = limit->by_tolerance ? &own->tolerance : &own->usual;
    *excursion = excursion_graver(*excursion, breach->excursion);
    if (m->sides[peak] == SIDE_UNDER_ABSENT)
        regions->at_site[m->tops[peak]] = number;
    if (regions->has_baseline || fabs(own->peak_mm) >= fabs(depth))
        return number;
    /* The earlier region has its depth from the fitted form. This one has it from the CAD model. */
    region.tolerance = breach->excursion;
    return findings_add(regions->findings, region);
}

/* Without a baseline, a patch of the same kind there was only a remark on the same fault. */
static void take_site(struct regions *regions, uint32_t number, uint32_t site)
{
    const uint32_t other = regions->at_site[site];
    if (number && other && !regions->has_baseline) {
        const struct region *remark = findings_at(regions->findings, other - 1);
        if (other != number && !may_exceed(remark->tolerance) &&
            remark->kind == findings_at(regions->findings, number - 1)->kind)
            regions_join(regions, number, other);
    }
    regions->at_site[site] = number;
}

static void gather_breaches(struct arena *scratch, struct regions *regions,
                            const struct limit *limit, const struct ranked *first,
                            const struct ranked *end)
{
    const struct measurement *m = regions->measurement;
    const struct sites *sites = finest_sites(m->map);
    bool *beyond = arena_array(scratch, sites->samples.count, bool);
    bool *widened = arena_array(scratch, sites->samples.count, bool);
    uint32_t *patch = arena_array(scratch, sites->samples.count, uint32_t);
    if (scratch->failed)
        return;
    for (const struct ranked *r = first; r < end; r++)
        beyond[m->sites[r->item]] = true;
    sites_spread(sites, beyond, true, widened);
    const size_t count = sites_patches(sites, widened, patch);
    struct breach *breaches = arena_array(scratch, count, struct breach);
    if (!breaches)
        return;
    for (const struct ranked *r = first; r < end; r++) {
        const uint32_t site = m->sites[r->item];
        struct breach *own = &breaches[patch[site]];
        const double summit = fabsf(limit->filter.field[r->item]) > fabs(own->depth)
                                  ? filter_summit(&limit->filter, r->item)
                                  : 0;
        if (!own->peak || fabs(summit) >= fabs(own->depth)) {
            own->peak = r;
            own->depth = summit;
        }
        if (!surely_exceeds(own->excursion)) {
            const double mm = limit_at(limit, r->item);
            own->excursion = excursion_graver(
                own->excursion,
                (struct excursion){sure_reach(limit, r->item, r->key, mm), r->key, mm});
        }
        if (regions->at_site[site] && (!own->region || own->peak == r))
            own->region = regions->at_site[site];
    }
    for (size_t e = 0; e < count; e++)
        if (breaches[e].peak)
            breaches[e].region = region_of_breach(regions, limit, &breaches[e]);
    /* The area of a site that is in a region already has been counted. */
    for (const struct ranked *r = first; r < end; r++)
        findings_claim(regions->findings, breaches[patch[m->sites[r->item]]].region,
                       scan_vertex(m->scan, r->item),
                       regions->at_site[m->sites[r->item]] ? 0 : m->scan->areas[r->item]);
    for (const struct ranked *r = first; r < end; r++)
        take_site(regions, breaches[patch[m->sites[r->item]]].region, m->sites[r->item]);
}

void regions_from_limit(struct regions *regions, struct limit limit)
{
    const struct measurement *m = regions->measurement;
    struct buffer taken = parallel_collect(m->threads, m->scan->count, sieve_by_limit, &limit);
    const struct ranked *samples = (const struct ranked *)taken.data;
    struct arena scratch = {0};
    if (taken.size > 0 && !regions->findings->arena.failed)
        gather_breaches(&scratch, regions, &limit, samples, samples + taken.size / sizeof *samples);
    regions->findings->arena.failed |= scratch.failed || taken.failed;
    arena_free(&scratch);
    buffer_free(&taken);
}
