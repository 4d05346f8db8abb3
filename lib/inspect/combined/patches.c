#include "lib/inspect/combined/patches.h"

#include "lib/base/arith.h"

enum { ROUNDS_MOST = 4 * PATCHES_MOST };

/* A patch ends where the residuals falls to this many spreads, but within these shares of its peak.
 */
static const double EDGE_SPREADS = 2;
static const double EDGE_SHARE_LEAST = 0.08;
static const double EDGE_SHARE_MOST = 0.45;
/* A patch is traced at the finest scale that shows it by this many spreads. */
static const float TRACEABLE = 4;

struct suspect {
    uint32_t test, window;
    float score;
};

struct search {
    struct residuals *residuals;
    const struct sites *sites;
    const struct baseline_model *learned;
    double threshold;
    struct suspect *suspects;
    size_t suspect_count;
    uint32_t *queue;
    struct patches found;
};

static float score_of(const struct search *s, size_t test, size_t window)
{
    return baseline_model_score(s->learned, test, window,
                                residuals_reading(s->residuals, test, window));
}

static void list_suspects(struct arena *arena, struct search *s)
{
    struct buffer list = {0};
    for (uint32_t test = 0; test < LOCAL_TESTS; test++) {
        for (uint32_t window = 0; window < s->sites->scales[test_scale(test)].count; window++) {
            const struct suspect suspect = {test, window, score_of(s, test, window)};
            if (isnan(suspect.score))
                continue;
            s->found.statistic = greater(s->found.statistic, fabsf(suspect.score));
            if (fabsf(suspect.score) > s->threshold)
                buffer_put(&list, &suspect, sizeof suspect);
        }
    }
    s->suspect_count = list.size / sizeof *s->suspects;
    s->suspects = arena_copy(arena, list.data, list.size);
    arena->failed |= list.failed;
    buffer_free(&list);
}

/* The smoothed residuals at a site, counted positive in the direction of `sign`. */
static struct estimate rise_at(const struct search *s, size_t scale, size_t site, float sign)
{
    struct estimate e = residuals_estimate(s->residuals, scale, cell_of(s->sites, scale, site));
    e.height *= sign;
    return e;
}

struct trace {
    size_t scale;
    uint32_t seed;
    struct estimate peak;
};

/* The free site of the suspect's window that stands out most, at the finest scale that shows it. */
static struct trace find_seed(const struct search *s, struct suspect suspect)
{
    const struct site_scale *own = &s->sites->scales[test_scale(suspect.test)];
    const float sign = copysignf(1, suspect.score);
    struct trace trace = {.seed = NO_INDEX};
    for (size_t scale = 0; scale <= test_scale(suspect.test); scale++) {
        float most = 0;
        for (uint32_t at = own->members.start[suspect.window];
             at < own->members.start[suspect.window + 1]; at++) {
            const uint32_t site = own->members.sites[at];
            const struct estimate e = rise_at(s, scale, site, sign);
            if (s->residuals->at_sites[site].count > 0 && e.height / e.spread > most) {
                most = e.height / e.spread;
                trace = (struct trace){scale, site, e};
            }
        }
        if (most >= greater(TRACEABLE, 0.6 * fabsf(suspect.score)))
            break;
    }
    return trace;
}

/* Floods from the seed into `queue`, and returns how many sites it took. `*touched` receives an
 * earlier patch of the same sign that it met, if any. */
static size_t flood(struct search *s, struct trace trace, float sign, uint8_t number,
                    uint8_t *touched)
{
    const struct site_lists *neighbours = &s->sites->neighbours;
    struct patches *found = &s->found;
    const double peak = trace.peak.height;
    const double edge =
        clamp(EDGE_SPREADS * trace.peak.spread, EDGE_SHARE_LEAST * peak, EDGE_SHARE_MOST * peak);
    size_t count = 0;
    s->queue[count++] = trace.seed;
    found->patch_of[trace.seed] = number;
    found->heights[trace.seed] = sign * trace.peak.height;
    for (size_t head = 0; head < count; head++) {
        const uint32_t site = s->queue[head];
        /* A site with no estimate lies between vertices. It joins, but leads no further. */
        if (found->heights[site] == 0)
            continue;
        for (uint32_t at = neighbours->start[site]; at < neighbours->start[site + 1]; at++) {
            const uint32_t next = neighbours->sites[at];
            const uint8_t owner = found->patch_of[next];
            if (owner && owner != number && found->list[owner - 1].score * sign > 0)
                *touched = owner;
            if (owner)
                continue;
            const float height = rise_at(s, trace.scale, next, sign).height;
            const struct residual_sums own = s->residuals->at_sites[next];
            if (isnan(height) ? own.count == 0 || sign * own.height >= edge * own.count
                              : height >= edge) {
                found->patch_of[next] = number;
                found->heights[next] = isnan(height) ? 0 : sign * height;
                s->queue[count++] = next;
            }
        }
    }
    return count;
}

/* Takes the sites in `queue` out of the residuals, and scores the suspects near them again. */
static void explain(struct search *s, size_t count)
{
    const struct samples sites = s->sites->samples;
    struct box box = {sites.points[s->queue[0]], sites.points[s->queue[0]]};
    for (size_t i = 0; i < count; i++) {
        s->residuals->at_sites[s->queue[i]] = (struct residual_sums){0};
        box = box_with(box, sites.points[s->queue[i]]);
    }
    for (size_t scale = 0; scale < SITE_SCALES; scale++) {
        const struct site_scale *own = &s->sites->scales[scale];
        for (size_t window = 0; window < own->count; window++)
            if (box_holds(box_widened(box, own->radius), sites.points[own->centre[window]]))
                residuals_update(s->residuals, scale, window);
    }
    size_t kept = 0;
    for (size_t i = 0; i < s->suspect_count; i++) {
        struct suspect suspect = s->suspects[i];
        suspect.score = score_of(s, suspect.test, suspect.window);
        if (fabsf(suspect.score) > s->threshold)
            s->suspects[kept++] = suspect;
    }
    s->suspect_count = kept;
}

static void take_strongest(struct search *s)
{
    size_t best = 0;
    for (size_t i = 1; i < s->suspect_count; i++)
        if (fabsf(s->suspects[i].score) > fabsf(s->suspects[best].score))
            best = i;
    const struct suspect suspect = s->suspects[best];
    s->suspects[best] = s->suspects[--s->suspect_count];

    /* A window can stand out by its surround alone; the patch is then the surround's. */
    float sign = copysignf(1, suspect.score);
    struct trace trace = find_seed(s, suspect);
    if (trace.seed == NO_INDEX) {
        sign = -sign;
        trace = find_seed(s, (struct suspect){suspect.test, suspect.window, -suspect.score});
    }
    if (trace.seed == NO_INDEX)
        return;

    struct patches *found = &s->found;
    uint8_t number = (uint8_t)(found->count + 1), touched = 0;
    const size_t count = flood(s, trace, sign, number, &touched);
    if (touched)
        number = touched;
    else
        found->list[found->count++] = (struct patch){.score = sign * fabsf(suspect.score)};
    struct patch *patch = &found->list[number - 1];
    for (size_t i = 0; i < count; i++) {
        found->patch_of[s->queue[i]] = number;
        if (fabsf(found->heights[s->queue[i]]) > fabsf(patch->height))
            patch->height = found->heights[s->queue[i]];
    }
    explain(s, count);
}

struct patches patches_find(struct arena *arena, struct residuals *residuals,
                            const struct baseline_model *learned, double threshold)
{
    const size_t n = residuals->sites->samples.count;
    struct search s = {.residuals = residuals,
                       .sites = residuals->sites,
                       .learned = learned,
                       .threshold = threshold,
                       .queue = arena_array(arena, n, uint32_t),
                       .found = {.patch_of = arena_array(arena, n, uint8_t),
                                 .heights = arena_array(arena, n, float)}};
    list_suspects(arena, &s);
    for (int round = 0; round < ROUNDS_MOST && !arena->failed; round++) {
        if (s.suspect_count == 0 || s.found.count == PATCHES_MOST)
            break;
        take_strongest(&s);
    }
    return s.found;
}
