#include "lib/inspect/detect/patches.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"

#include <stdlib.h>
#include <string.h>

enum { ROUNDS_MOST = 4, SHARES = 8 };

/* A patch ends where the surface comes back to this many of its standard deviations, but within
 * these shares of its peak. */
static const double EDGE_SPREADS = 3;
static const double EDGE_SHARE_LEAST = 0.08;
static const double EDGE_SHARE_MOST = 0.45;
/* A patch is traced at the finest level that shows it with this score, or with this share of the
 * score that found it. */
static const double TRACEABLE = 5;
static const double TRACEABLE_SHARE = 0.6;
/* In spacings of a window's level: how far it and its surround feel a defect. */
static const double WINDOW_REACH = 2;
static const double SURROUND_REACH = WINDOW_REACH * (1 << SURROUND_LEVELS);
/* This keeps the far side of a thin wall out of a window, and lets a rounded edge in. */
static const double SAME_SIDE_COSINE = 0.2;
/* A suspect below this share of the strongest statistic waits until the trend is fitted without
 * that. */
static const double OUTSHONE = 0.5;

struct suspect {
    uint32_t level, site;
    struct window_score own;
    float statistic;
};

struct window_search {
    struct residuals *residuals;
    const struct site_pyramid *pyramid;
    const struct scoring *scoring;
    const struct gumbel *laws;
    unsigned threads;
    struct buffer suspects;
    float maxima[FAMILIES_MOST]; /* of the scores, when the suspects were listed */
    uint32_t *queue;
    bool *unexplained;  /* the inspected sites that no patch accounts for */
    size_t taken_count; /* in this round, with their bounds: */
    struct box taken[PATCHES_MOST];
    struct patches found;
};

static int strongest_first(const void *left, const void *right)
{
    const struct suspect *a = left, *b = right;
    if (a->statistic != b->statistic)
        return a->statistic > b->statistic ? -1 : 1;
    if (a->level != b->level)
        return a->level < b->level ? -1 : 1;
    return (a->site > b->site) - (a->site < b->site);
}

/* Each share holds some of every level's windows. */
struct listings {
    const struct window_search *search;
    float limits[FAMILIES_MOST];
    float maxima[SHARES][FAMILIES_MOST];
};

static void list_share(struct listings *all, size_t share, struct buffer *out)
{
    const struct window_search *s = all->search;
    float maxima[FAMILIES_MOST] = {0};
    float floors[FAMILIES_MOST] = {0}; /* below which a score is neither a maximum nor a suspect */
    for (uint32_t level = 0; level < s->pyramid->level_count; level++) {
        const size_t count = s->pyramid->levels[level].samples.count;
        for (size_t site = count * share / SHARES; site < count * (share + 1) / SHARES; site++) {
            struct window_score own;
            for (enum window_test test = 0; test < WINDOW_TESTS; test++) {
                if (!score_window(s->scoring, level, (uint32_t)site, test, floors, &own))
                    continue;
                maxima[own.family] = (float)greater(maxima[own.family], fabsf(own.score));
                floors[own.family] = fmaxf(fminf(maxima[own.family], all->limits[own.family]), 0);
                if (!(fabsf(own.score) > all->limits[own.family]))
                    continue;
                const double statistic = statistic_of_score(s->laws[own.family], fabsf(own.score));
                buffer_put(out, &(struct suspect){level, (uint32_t)site, own, (float)statistic},
                           sizeof(struct suspect));
            }
        }
    }
    memcpy(all->maxima[share], maxima, sizeof maxima);
}

static void list_shares(void *context, size_t begin, size_t end, struct buffer *out)
{
    for (size_t share = begin; share < end; share++)
        list_share(context, share, out);
}

static size_t list_suspects(struct window_search *s)
{
    struct listings all = {.search = s};
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        all.limits[family] = (float)score_of_statistic(s->laws[family], s->found.threshold);
    const bool failed = s->suspects.failed;
    buffer_free(&s->suspects);
    s->suspects = parallel_collect(s->threads, SHARES, list_shares, &all);
    s->suspects.failed |= failed;
    memset(s->maxima, 0, sizeof s->maxima);
    for (size_t share = 0; share < SHARES; share++)
        for (size_t family = 0; family < FAMILIES_MOST; family++)
            s->maxima[family] = fmaxf(s->maxima[family], all.maxima[share][family]);
    const size_t count = s->suspects.size / sizeof(struct suspect);
    if (count > 0)
        qsort(s->suspects.data, count, sizeof(struct suspect), strongest_first);
    return count;
}

/* How a patch is followed: at which level, in which direction, and from what. */
struct trace {
    size_t level, tested_level;
    enum window_test test;
    float sign;
    uint32_t seed;
    float peak, spread;
};

/* The smoothed height at a site of the finest level, in the trace's direction; NAN for none. */
static float rise_at(const struct window_search *s, const struct trace *trace, uint32_t site)
{
    const struct window_sums *sums =
        &s->residuals->windows
             .around[trace->level][site_ancestor(s->pyramid, 0, site, trace->level)];
    const float background =
        trace->test == TEST_CONTRAST
            ? s->residuals->windows.backgrounds[trace->tested_level][site_ancestor(
                  s->pyramid, 0, site, trace->tested_level)]
            : 0;
    return sums->weight > 0
               ? trace->sign * (sums->raw / sums->weight - (isnan(background) ? 0 : background))
               : NAN;
}

static float spread_at(const struct window_search *s, const struct trace *trace, uint32_t site)
{
    const uint32_t window = site_ancestor(s->pyramid, 0, site, trace->level);
    const struct window_sums *sums = &s->residuals->windows.around[trace->level][window];
    const float *gains = s->scoring->scatter->levels[trace->level].gains[window];
    const enum window_test test = gains[trace->test] > 0 ? trace->test : TEST_CONTRAST;
    return sqrtf(sums->variance) / sums->weight / gains[test] /
           s->scoring->tempering[trace->level][test];
}

/* Lists in the queue the free sites of the finest level that have samples in a suspect's window. */
static size_t list_members(const struct window_search *s, const struct suspect *suspect)
{
    const struct sites *own = &s->pyramid->levels[suspect->level], *finest = s->pyramid->levels;
    const struct vec3 centre = own->samples.points[suspect->site];
    const struct vec3 normal = own->samples.normals[suspect->site];
    const double reach = square(WINDOW_REACH * own->spacing);
    size_t count = 0;
    for (uint32_t site = 0; site < finest->samples.count; site++)
        if (vec3_distance_squared(finest->samples.points[site], centre) < reach &&
            vec3_dot(finest->samples.normals[site], normal) > SAME_SIDE_COSINE &&
            !s->found.patch_of[site] && s->residuals->windows.at_sites[0][site].weight > 0)
            s->queue[count++] = site;
    return count;
}

/* The seed is the member that stands out most, at the finest level that shows it. */
static struct trace plan_trace(const struct window_search *s, const struct suspect *suspect)
{
    struct trace trace = {.tested_level = suspect->level,
                          .test = suspect->own.test,
                          .sign = copysignf(1, suspect->own.score)};
    const size_t count = list_members(s, suspect);
    struct trace best = {.seed = NO_INDEX};
    for (; trace.level <= suspect->level; trace.level++) {
        double most = 0;
        for (size_t i = 0; i < count; i++) {
            trace.seed = s->queue[i];
            trace.peak = rise_at(s, &trace, trace.seed);
            trace.spread = spread_at(s, &trace, trace.seed);
            if (trace.peak / trace.spread > most) {
                most = trace.peak / trace.spread;
                best = trace;
            }
        }
        if (most >= clamp(TRACEABLE_SHARE * fabsf(suspect->own.score), TRACEABLE, 2 * TRACEABLE))
            break;
    }
    return best;
}

/* Floods from the seed into the queue, and returns how many sites it took. `*touched` receives an
 * earlier patch of the same sign that it met, if any. */
static size_t flood(struct window_search *s, const struct trace *trace, uint8_t number,
                    uint8_t *touched)
{
    const struct sites *sites = s->pyramid->levels;
    struct patches *found = &s->found;
    const double edge = clamp(EDGE_SPREADS * trace->spread, EDGE_SHARE_LEAST * trace->peak,
                              EDGE_SHARE_MOST * trace->peak);
    size_t count = 0;
    s->queue[count++] = trace->seed;
    found->patch_of[trace->seed] = number;
    for (size_t head = 0; head < count; head++) {
        const uint32_t site = s->queue[head];
        found->heights[site] = trace->sign * rise_at(s, trace, site);
        for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
            const uint32_t next = sites->near[at];
            const uint8_t owner = found->patch_of[next];
            if (owner && owner != number && found->list[owner - 1].height * trace->sign > 0)
                *touched = owner;
            if (owner)
                continue;
            /* A rough place joins only where it is off by more than its own scatter. */
            const float rise = rise_at(s, trace, next);
            if (rise >= edge && rise >= spread_at(s, trace, next)) {
                found->patch_of[next] = number;
                s->queue[count++] = next;
            }
        }
    }
    return count;
}

static void take(struct window_search *s, const struct suspect *suspect)
{
    const struct trace trace = plan_trace(s, suspect);
    const struct vec3 *points = s->pyramid->levels->samples.points;
    struct box *bounds = &s->taken[s->taken_count++];
    *bounds = box_with(BOX_EMPTY, s->pyramid->levels[suspect->level].samples.points[suspect->site]);
    if (trace.seed == NO_INDEX)
        return;

    struct patches *found = &s->found;
    uint8_t number = (uint8_t)(found->count + 1), touched = 0;
    const size_t count = flood(s, &trace, number, &touched);
    if (touched)
        number = touched;
    else
        found->list[found->count++] = (struct patch){.statistic = suspect->statistic};
    struct patch *patch = &found->list[number - 1];
    const double least = EDGE_SHARE_LEAST * fabsf(patch->height);
    for (size_t i = 0; i < count; i++) {
        const uint32_t site = s->queue[i];
        /* The faint skirt of a deep patch is explained by it, but is no part of it. */
        found->patch_of[site] = fabsf(found->heights[site]) < least ? 0 : number;
        s->unexplained[site] = false;
        *bounds = box_with(*bounds, points[site]);
        if (fabsf(found->heights[site]) > fabsf(patch->height))
            patch->height = found->heights[site];
    }
}

/* Whether a patch of this round may be what raised the suspect. It then waits for the next. */
static bool is_in_shadow(const struct window_search *s, const struct suspect *suspect)
{
    const struct sites *sites = &s->pyramid->levels[suspect->level];
    const double reach = suspect->own.test == TEST_CONTRAST ? SURROUND_REACH : WINDOW_REACH;
    for (size_t i = 0; i < s->taken_count; i++)
        if (box_holds(box_widened(s->taken[i], (reach + 1) * sites->spacing),
                      sites->samples.points[suspect->site]))
            return true;
    return false;
}

/* What the suspect's test measured, mm. */
static float rise_of(const struct window_search *s, const struct suspect *suspect)
{
    const struct windows *windows = &s->residuals->windows;
    const struct window_sums own = windows->around[suspect->level][suspect->site];
    return own.bounded / own.weight - (suspect->own.test == TEST_CONTRAST
                                           ? windows->backgrounds[suspect->level][suspect->site]
                                           : 0);
}

/* The level ground beside a broad dent stands above its surround, and may be the quieter test. So
 * a contrast's statistic goes to a far deeper suspect of the other sign in that surround. */
static struct suspect cause_of(const struct window_search *s, const struct suspect *suspect)
{
    const struct sites *levels = s->pyramid->levels;
    const struct vec3 centre = levels[suspect->level].samples.points[suspect->site];
    const double reach = square(SURROUND_REACH * levels[suspect->level].spacing);
    const struct suspect *all = (const struct suspect *)s->suspects.data;
    const float rise = rise_of(s, suspect);
    for (size_t i = 0; suspect->own.test == TEST_CONTRAST && i < s->suspects.size / sizeof *all;
         i++)
        if (all[i].level >= suspect->level && OUTSHONE * rise_of(s, &all[i]) / rise < -1 &&
            vec3_distance_squared(levels[all[i].level].samples.points[all[i].site], centre) <
                reach &&
            !is_in_shadow(s, &all[i]))
            return (struct suspect){all[i].level, all[i].site, all[i].own, suspect->statistic};
    return *suspect;
}

/* A patch's neighbours go with it, since they hold the foot of its slope. */
static void remove_patches(struct window_search *s)
{
    const struct sites *sites = s->pyramid->levels;
    struct box changed = BOX_EMPTY;
    for (uint32_t site = 0; site < sites->samples.count; site++) {
        if (s->unexplained[site] || !s->residuals->inspected[site])
            continue;
        for (uint32_t at = sites->start[site]; at < sites->start[site + 1]; at++) {
            s->residuals->windows.at_sites[0][sites->near[at]] = (struct window_sums){0};
            changed = box_with(changed, sites->samples.points[sites->near[at]]);
        }
    }
    windows_update(&s->residuals->windows, changed, s->threads);
}

static void refit_without_patches(struct arena *arena, struct window_search *s)
{
    const struct sites *sites = s->pyramid->levels;
    bool *rest = arena_array(arena, sites->samples.count, bool);
    for (size_t site = 0; rest && site < sites->samples.count; site++)
        rest[site] = s->residuals->windows.at_sites[0][site].weight > 0;
    if (rest)
        residuals_narrow(arena, s->residuals, rest, s->threads);
}

struct patches patches_find(struct arena *arena, struct residuals *residuals,
                            const struct scoring *scoring, const struct gumbel *laws,
                            double threshold, unsigned threads)
{
    struct window_search s = {residuals, &residuals->map->pyramid, scoring,
                              laws,      .threads = threads,       .found.threshold = threshold};
    size_t count = list_suspects(&s);
    for (size_t family = 0; family < FAMILIES_MOST; family++)
        s.found.statistic =
            greater(s.found.statistic, statistic_of_score(laws[family], s.maxima[family]));

    const size_t site_count = count > 0 ? s.pyramid->levels->samples.count : 0;
    s.queue = arena_array(arena, site_count, uint32_t);
    s.found.patch_of = arena_array(arena, site_count, uint8_t);
    s.found.heights = arena_array(arena, site_count, float);
    s.unexplained = arena_copy(arena, residuals->inspected, site_count);
    for (int round = 0; round < ROUNDS_MOST && count > 0 && !arena->failed; round++) {
        if (round > 0) {
            remove_patches(&s);
            count = list_suspects(&s);
        }
        /* A large defect drags the trend along, and so raises false suspects around it. */
        if (round == 1 && count > 0) {
            refit_without_patches(arena, &s);
            count = list_suspects(&s);
        }
        const struct suspect *suspects = (const struct suspect *)s.suspects.data;
        size_t waiting = 0;
        s.taken_count = 0;
        for (size_t i = 0; i < count && s.found.count < PATCHES_MOST; i++) {
            if (s.taken_count == PATCHES_MOST || is_in_shadow(&s, &suspects[i]) ||
                (round == 0 && suspects[i].statistic < OUTSHONE * suspects[0].statistic))
                waiting++;
            else {
                const struct suspect cause = cause_of(&s, &suspects[i]);
                waiting += cause.own.score != suspects[i].own.score;
                take(&s, &cause);
            }
        }
        if (waiting == 0)
            break;
    }
    arena->failed |= s.suspects.failed;
    buffer_free(&s.suspects);
    return s.found;
}
