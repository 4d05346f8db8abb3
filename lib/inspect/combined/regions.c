#include "lib/inspect/combined/regions.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

/* The peak is a mean over the highest few vertices: as many as bring the noise down to this share
 * of the depth, but few enough to stay on the summit. */
static const double PEAK_NOISE_SHARE = 0.04;
static const double SUMMIT_SHARE = 0.04; /* of the region's vertices */

static const struct sites *sites_of(const struct measurement *m)
{
    return &((const struct combined_model *)m->nominal->model)->sites;
}

static void measure_around(struct arena *arena, struct measurement *m,
                           const struct patches *patches)
{
    const struct sites *sites = sites_of(m);
    struct box boxes[PATCHES_MOST];
    for (size_t p = 0; p < patches->count; p++)
        boxes[p] = BOX_EMPTY;
    for (size_t s = 0; s < sites->samples.count; s++)
        if (patches->patch_of[s])
            boxes[patches->patch_of[s] - 1] =
                box_with(boxes[patches->patch_of[s] - 1], sites->samples.points[s]);
    for (size_t p = 0; p < patches->count; p++)
        boxes[p] = box_widened(boxes[p], 2 * sites->spacing + 2 * fabsf(patches->list[p].height));
    measure_rest_in(arena, m, boxes, patches->count);
}

/* `ranking` holds the region's vertices. Ranked by their own heights, the highest would be the
 * luckiest; so the shallower the defect, the more the smoothed height decides. */
static void find_peak(const struct measurement *m, const struct residuals *residuals,
                      const struct patches *patches, const struct patch *patch,
                      struct ranked *ranking, size_t count, struct region *region)
{
    const double sign = copysign(1, patch->score);
    const double wanted = square(residuals->noise / (PEAK_NOISE_SHARE * patch->height));
    const size_t few = (size_t)clamp(wanted, 1, greater(SUMMIT_SHARE * (double)count, 1));
    const double trust = 1 / clamp(wanted, 1, INFINITY);
    for (size_t i = 0; i < count; i++) {
        const uint32_t v = ranking[i].item, site = m->site[v];
        const double own = m->residual[v] - residuals->expected[site];
        ranking[i].key = (float)(-sign * (trust * own + (1 - trust) * patches->heights[site]));
    }
    order_split(ranking, count, few);
    order_sort(ranking, few);
    region->peak_mm = 0;
    for (size_t i = 0; i < few; i++)
        region->peak_mm +=
            (m->residual[ranking[i].item] - residuals->expected[m->site[ranking[i].item]]) /
            (double)few;
    /* No mean over a window can be higher than the peak. */
    region->peak_mm = sign * greater(sign * region->peak_mm, sign * patch->height);
    region->peak_vertex = ranking[0].item;
    region->cad_position = measure_without_form(m, region->peak_vertex).point;
}

void regions_from_patches(struct measurement *m, const struct residuals *residuals,
                          const struct patches *patches, double least_depth,
                          struct findings *findings)
{
    if (patches->count == 0 || findings->arena.failed)
        return;
    measure_around(&findings->arena, m, patches);
    struct buffer members[PATCHES_MOST] = {0};
    for (uint32_t v = 0; v < m->scan->mesh.vertex_count; v++)
        if (m->site[v] != NO_INDEX && patches->patch_of[m->site[v]])
            buffer_put(&members[patches->patch_of[m->site[v]] - 1], &(struct ranked){.item = v},
                       sizeof(struct ranked));

    for (size_t p = 0; p < patches->count; p++) {
        const struct patch *patch = &patches->list[p];
        struct ranked *ranking = (struct ranked *)members[p].data;
        const size_t count = members[p].size / sizeof *ranking;
        findings->arena.failed |= members[p].failed;
        if (count > 0) {
            struct region region = {.kind = patch->score < 0 ? REGION_MISSING : REGION_EXCESS,
                                    .score = fabsf(patch->score)};
            find_peak(m, residuals, patches, patch, ranking, count, &region);
            region.rejects = fabs(region.peak_mm) >= least_depth;
            const uint32_t number = findings_add(findings, region);
            for (size_t i = 0; i < count; i++)
                findings->region_of[ranking[i].item] = number;
        }
        buffer_free(&members[p]);
    }
}

void regions_from_form(struct measurement *m, const float *lifts, const float *scores,
                       double threshold, double least_depth, struct findings *findings)
{
    const struct sites *sites = sites_of(m);
    struct region region = {.kind = REGION_FORM};
    size_t peak_cell = 0;
    for (size_t cell = 0; cell < sites->scales[FORM_SCALE].count; cell++) {
        region.score = fmax(region.score, fabsf(scores[cell]));
        if (fabsf(scores[cell]) > threshold && fabsf(lifts[cell]) >= fabs(region.peak_mm)) {
            region.peak_mm = lifts[cell];
            peak_cell = cell;
        }
    }
    region.rejects = fabs(region.peak_mm) >= least_depth;
    region.cad_position = sites->samples.points[centre_of(sites, FORM_SCALE, peak_cell)];
    const uint32_t number = findings->arena.failed ? 0 : findings_add(findings, region);
    if (!number)
        return;

    measure_rest_in(&findings->arena, m, &(struct box){BOX_EMPTY.high, BOX_EMPTY.low}, 1);
    uint32_t peak = NO_INDEX;
    double nearest = INFINITY;
    for (uint32_t v = 0; v < m->scan->mesh.vertex_count; v++) {
        if (m->site[v] == NO_INDEX)
            continue;
        const double distance =
            vec3_distance_squared(sites->samples.points[m->site[v]], region.cad_position);
        if (distance < nearest) {
            nearest = distance;
            peak = v;
        }
        const uint32_t cell = cell_of(sites, FORM_SCALE, m->site[v]);
        if (!findings->region_of[v] && fabsf(scores[cell]) > threshold &&
            fabsf(lifts[cell]) >= fabs(region.peak_mm) / 2)
            findings->region_of[v] = number;
    }
    /* On a coarse scan the cells may hold no vertex, and a finding must not vanish for that. */
    if (peak != NO_INDEX) {
        findings->region_of[peak] = number;
        findings_at(findings, number - 1)->peak_vertex = peak;
    }
}
