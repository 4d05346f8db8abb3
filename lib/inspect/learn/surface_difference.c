#include "lib/inspect/learn/surface_difference.h"

#include "lib/base/arith.h"

#include <string.h>

enum status learned_surface_find(const struct baseline *baseline, const struct nominal *nominal,
                                 struct learned_surface *out, struct error *err)
{
    _Static_assert(SITE_MAPS_KEPT >= 2, "two surfaces are in use at once");
    if (baseline->method != METHOD_COMBINED)
        return error_set(err, STATUS_CONFLICT, "the %s method has no places",
                         method_name(baseline->method));
    const struct site_map *map;
    const enum status status = baseline_model_map(baseline->learned, nominal, &map, err);
    if (!status)
        *out = (struct learned_surface){baseline, baseline->learned, *map};
    return status;
}

size_t learned_surface_label(const struct learned_surface *other, const struct label *label)
{
    const struct labels *labels = &other->baseline->labels;
    for (size_t i = 0; i < labels->count; i++)
        if (labels->list[i].kind == label->kind && labels_is_current(labels, i) &&
            strcmp(labels->list[i].name, label->name) == 0)
            return i;
    return NO_LABEL;
}

/* A baseline's surface with a share of each label's mean. */
struct mix {
    const struct learned_surface *surface;
    double shares[LABELS_MOST];
    double variance; /* in units of one part's */
};

/* A label that both have counts by the precision of its difference. If they have none of a kind in
 * common, each keeps its own mix. */
static double label_weight(const struct learned_surface *other, const struct label *label,
                           bool any_shared)
{
    const size_t twin = learned_surface_label(other, label);
    if (twin == NO_LABEL)
        return any_shared ? 0 : (double)label->part_count;
    return 1 / (share_of(1, label->part_count) +
                share_of(1, other->baseline->labels.list[twin].part_count));
}

static void mix_kind(struct mix *mix, const struct learned_surface *other, enum label_kind kind,
                     const struct label *only)
{
    const struct labels *labels = &mix->surface->baseline->labels;
    bool any_shared = false;
    for (size_t i = 0; i < labels->count; i++)
        any_shared |= labels->list[i].kind == kind &&
                      learned_surface_label(other, &labels->list[i]) != NO_LABEL;
    double weights[LABELS_MOST] = {0}, sum = 0;
    for (size_t i = 0; i < labels->count; i++)
        if (labels->list[i].kind == kind && labels_is_current(labels, i) &&
            (!only || i == learned_surface_label(mix->surface, only)))
            sum += weights[i] = label_weight(other, &labels->list[i], any_shared);
    if (sum == 0)
        return;
    /* Each kind adds what its mix scatters by, beyond the mean of all the parts. */
    mix->variance -= share_of(1, mix->surface->baseline->summary.part_count);
    for (size_t i = 0; i < labels->count; i++) {
        mix->shares[i] += weights[i] / sum;
        mix->variance += square(weights[i] / sum) * share_of(1, labels->list[i].part_count);
    }
}

static struct mix mix_like(const struct learned_surface *own, const struct learned_surface *other,
                           const struct label *stream)
{
    struct mix mix = {own, .variance = share_of(1, own->baseline->summary.part_count)};
    mix_kind(&mix, other, LABEL_STREAM, stream);
    mix_kind(&mix, other, LABEL_STATION, NULL);
    return mix;
}

struct site_mean {
    double height, lift, variance;
};

static struct site_mean mean_at(const struct mix *mix, uint32_t site)
{
    const struct baseline_model *learned = mix->surface->learned;
    const struct usual_surface *usual = &learned->usual;
    const uint32_t form_site = mix->surface->map.form_site[site];
    struct site_mean mean = {usual->means[site], learned->form.usual[form_site],
                             mix->variance / (usual->precisions[site] * usual->weights[site])};
    for (size_t label = 0; label < learned->variation.mean_count; label++) {
        mean.height += mix->shares[label] * learned->variation.fields[label * usual->count + site];
        mean.lift += mix->shares[label] * form_test_mean(&learned->form, label, form_site);
    }
    return mean;
}

/* The mean square of the steps to the sites around. A site that stands in for one of another map
 * may be off by as much, which is a lot at a rounded edge. */
static double unevenness(const struct learned_surface *surface, uint32_t site)
{
    const struct sites *sites = finest_sites(&surface->map);
    const float *means = surface->learned->usual.means;
    double sum = 0;
    for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++)
        sum += square(means[sites->near[at]] - means[site]);
    return sum * share_of(1, sites->start[site + 1] - sites->start[site]);
}

struct surface_difference surface_difference_find(struct arena *arena,
                                                  const struct learned_surface *own,
                                                  const struct learned_surface *other,
                                                  const struct label *stream)
{
    const struct sites *sites = finest_sites(&own->map), *others = finest_sites(&other->map);
    const size_t count = sites->samples.count;
    const struct surface_difference out = {arena_array(arena, count, float),
                                           arena_array(arena, count, float),
                                           arena_array(arena, count, float)};
    const struct mix own_mix = mix_like(own, other, stream);
    const struct mix other_mix = mix_like(other, own, stream);
    const bool same_sites = sites->spacing == others->spacing;
    for (uint32_t s = 0; s < count && !arena->failed; s++) {
        const uint32_t twin =
            same_sites ? s
                       : sites_nearest(others, sites->samples.points[s], sites->samples.normals[s]);
        if (twin == NO_INDEX || !own->learned->coverage.usually[s] ||
            !other->learned->coverage.usually[twin])
            continue;
        const struct site_mean a = mean_at(&own_mix, s), b = mean_at(&other_mix, twin);
        const double variance =
            a.variance + b.variance + (same_sites ? 0 : unevenness(other, twin));
        out.heights[s] = (float)(b.height - a.height);
        out.lifts[s] = (float)(b.lift - a.lift);
        out.weights[s] = (float)(1 / (variance * own->learned->usual.precisions[s]));
    }
    return out;
}
