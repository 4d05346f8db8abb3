#include "lib/chart/chart.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/chart/ewma.h"
#include "lib/chart/wander.h"

#include <stdlib.h>
#include <string.h>

/* The pool keeps its earliest parts (the anchor) for good, so that a slow drift is never learned as
 * normal. The rest of it is a sliding window of the latest parts. */
enum { ANCHOR_MOST = 256, RECENT_MOST = 64, POOL_MOST = ANCHOR_MOST + RECENT_MOST };

enum {
    ENCODING_VERSION = 2,
    EXCURSION_ROWS = 32, /* the latest parts of an excursion that the pool keeps */
    LONG_PAUSE = 100,    /* parts, after which a level is forgotten: 0.95^100 is 0.006 */
    /* Wander is fitted again whenever the anchor has grown by REFIT_EVERY parts. The latest
     * REFIT_LAG are left out, since they may hold a change that has yet to signal. */
    REFIT_EVERY = 10,
    REFIT_LAG = 30,
    PRESENT_PARTS = 3, /* the fewest whose median one stray part cannot move */
};

/* A variable returns from an excursion when its latest parts lie within this many standard errors
 * of the rest, and, if it wanders, within this many spreads of its mean. */
static const double CALM_SCORE = 0.5;
static const double CALM_SPREADS = 2;
/* Variables that go together this closely on the steady line are taken to share their causes. */
static const double RELATED_CORRELATION = 0.5;

struct chart {
    size_t variable_count, part_count;
    size_t fitted_count; /* the rows that the wander was fitted to */
    uint64_t seed;       /* moves on with every part */
    size_t run_length;   /* the latest rows of the pool that form the current run */
    struct views passed[EWMA_LONGEST - 1]; /* the run's limits, latest first */

    /* These are 0 except in an excursion. */
    size_t settled;                      /* the rows before its first change point */
    int64_t change_part, signal_part;    /* of its latest cause */
    int8_t aside[SERIES_VARIABLES_MOST]; /* 1 for a variable that rose, -1 for one that fell */

    double medians[SERIES_VARIABLES_MOST]; /* of Phase I */
    struct wander wanders[SERIES_VARIABLES_MOST];
    int64_t parts[POOL_MOST];
    uint64_t turn, turns[POOL_MOST]; /* a count of the parts, which shows the pool's gaps */
    double values[POOL_MOST * SERIES_VARIABLES_MOST];
};

/* One part on its way through the chart. */
struct round {
    struct chart *chart;
    const struct chart_rules *rules;
    struct ranks raw; /* for the medians of the values */
    double *innovations;
    bool present_cause; /* the variables that are set aside are over their limit */
    struct chart_point point;
    struct arena arena;
};

static double *row_of(struct chart *chart, size_t row)
{
    return &chart->values[row * chart->variable_count];
}

static void append_row(struct chart *chart, int64_t part, const double *values)
{
    chart->parts[chart->part_count] = part;
    chart->turns[chart->part_count] = ++chart->turn;
    memcpy(row_of(chart, chart->part_count), values, chart->variable_count * sizeof *values);
    chart->part_count++;
}

static void drop_row(struct chart *chart, size_t row)
{
    const size_t later = --chart->part_count - row;
    memmove(&chart->parts[row], &chart->parts[row + 1], later * sizeof *chart->parts);
    memmove(&chart->turns[row], &chart->turns[row + 1], later * sizeof *chart->turns);
    memmove(row_of(chart, row), row_of(chart, row + 1),
            later * chart->variable_count * sizeof *chart->values);
    if (row < chart->settled)
        chart->settled--;
}

static void make_room(struct chart *chart)
{
    while (chart->settled && chart->part_count - chart->settled >= EXCURSION_ROWS)
        drop_row(chart, chart->settled);
    if (chart->part_count == POOL_MOST)
        drop_row(chart, ANCHOR_MOST);
}

static struct ranks unranked(const struct chart *chart, struct arena *arena)
{
    return (struct ranks){.part_count = chart->part_count,
                          .variable_count = chart->variable_count,
                          .values = chart->values,
                          .column = arena_array(arena, chart->part_count, double)};
}

static void fit_wander(struct chart *chart, size_t rows, struct arena *arena)
{
    wander_learn(arena, chart->values, rows, chart->variable_count, chart->wanders);
    chart->fitted_count = rows;
}

enum status chart_create(const double *reference, size_t part_count, size_t variable_count,
                         struct chart **out, struct error *err)
{
    if (part_count == 0 || variable_count == 0 || variable_count > SERIES_VARIABLES_MOST)
        return error_set(err, STATUS_INVALID,
                         "a chart needs reference parts and 1 to %d variables, not %zu and %zu",
                         SERIES_VARIABLES_MOST, part_count, variable_count);
    struct chart *chart = calloc(1, sizeof *chart);
    if (!chart)
        return error_no_memory(err, "the chart");
    chart->variable_count = variable_count;
    for (size_t row = part_count - fewer(part_count, ANCHOR_MOST); row < part_count; row++)
        append_row(chart, 0, &reference[row * variable_count]);
    chart->turn += LONG_PAUSE;
    /* Seeded by the data, so that charts do not share the luck of one set of permutations. */
    memcpy(&chart->seed, reference, sizeof chart->seed);

    struct arena arena = {0};
    const struct ranks raw = unranked(chart, &arena);
    fit_wander(chart, chart->part_count, &arena);
    const bool failed = arena.failed;
    for (size_t v = 0; v < variable_count && !failed; v++)
        chart->medians[v] = ranks_median(&raw, v, 0, chart->part_count);
    arena_free(&arena);
    if (failed) {
        free(chart);
        return error_no_memory(err, "the chart");
    }
    *out = chart;
    return STATUS_OK;
}

void chart_free(struct chart *chart)
{
    free(chart);
}

size_t chart_variable_count(const struct chart *chart)
{
    return chart->variable_count;
}

bool chart_is_aside(const struct chart *chart, size_t variable)
{
    return chart->aside[variable] != 0;
}

double chart_spread(const struct chart *chart, size_t variable)
{
    return chart->wanders[variable].spread;
}

static void find_innovations(const struct chart *chart, size_t variable, double *innovations)
{
    const struct wander *wander = &chart->wanders[variable];
    struct wander_filter filter = wander_start(wander);
    for (size_t row = 0; row < chart->part_count; row++) {
        const uint64_t skipped = row ? chart->turns[row] - chart->turns[row - 1] - 1 : 0;
        for (size_t i = 0; i < fewer(skipped, LONG_PAUSE); i++)
            wander_step(wander, &filter, NAN);
        const size_t at = row * chart->variable_count + variable;
        innovations[at] = wander_step(wander, &filter, chart->values[at]);
    }
}

static double latest_median(const struct round *round, size_t variable, size_t length)
{
    const size_t count = round->chart->part_count;
    return ranks_median(&round->raw, variable, count - fewer(length, count), count);
}

/* The smallest shift that is worth an alarm, in the variable's unit. */
static double least_shift(const struct round *round, size_t variable)
{
    return round->rules->least_shifts ? round->rules->least_shifts[variable] : 0;
}

static double present_shift(const struct round *round, size_t variable)
{
    return fabs(latest_median(round, variable, PRESENT_PARTS) - round->chart->medians[variable]);
}

typedef bool variable_choice(const struct round *round, size_t variable);

static bool is_aside(const struct round *round, size_t variable)
{
    return chart_is_aside(round->chart, variable);
}

static bool is_watched(const struct round *round, size_t variable)
{
    return !is_aside(round, variable);
}

static bool may_signal(const struct round *round, size_t variable)
{
    return is_watched(round, variable) &&
           !(present_shift(round, variable) < least_shift(round, variable));
}

/* Ranks the innovations of the chosen variables, as if the others had not been measured. */
static struct ranks rank_chosen(struct round *round, variable_choice *chosen)
{
    const size_t parts = round->chart->part_count, variables = round->chart->variable_count;
    double *kept = arena_copy(&round->arena, round->innovations, parts * variables);
    for (size_t v = 0; kept && v < variables; v++)
        if (!chosen(round, v))
            for (size_t row = 0; row < parts; row++)
                kept[row * variables + v] = NAN;
    return ranks_find(kept, parts, variables, &round->arena);
}

/* Whether a new signal only shows more of a cause that has had its alarm. */
static bool has_known_cause(const struct round *round, size_t variable, int64_t change_part)
{
    const struct chart *chart = round->chart;
    if (!round->present_cause)
        return false;
    bool known = change_part < chart->signal_part;
    for (size_t v = 0; v < chart->variable_count && !known; v++)
        known = is_aside(round, v) && fabs(ranks_correlation(&round->raw, variable, v,
                                                             chart->settled)) > RELATED_CORRELATION;
    return known;
}

static void set_aside(struct round *round, const struct ranks *ranks, enum pooling pooling)
{
    struct chart *chart = round->chart;
    struct step steps[POOLINGS];
    ranks_restore_sizes(ranks);
    ranks_likeliest_steps(
        ranks, 1, chart->settled ? chart->part_count - chart->settled : chart->run_length, steps);
    const size_t length = steps[pooling].length, first = chart->part_count - length;
    struct shifts shifts = ranks_shifts(ranks, length);
    const bool known = has_known_cause(round, shifts.moved[0].variable, chart->parts[first]);
    if (!chart->settled)
        chart->settled = first;
    chart->run_length = 0;
    for (struct shift *shift = shifts.moved; shift < shifts.moved + shifts.count; shift++) {
        chart->aside[shift->variable] = shift->score > 0 ? 1 : -1;
        shift->before = ranks_median(&round->raw, shift->variable, 0, first);
        shift->after = latest_median(round, shift->variable, length);
    }
    if (known)
        return;
    chart->change_part = chart->parts[first];
    chart->signal_part = chart->parts[chart->part_count - 1];
    round->point.state = CHART_SIGNAL;
    round->point.shifts = shifts;
}

/* The limits are those of all the watched variables, so that a least shift only ever makes the
 * chart quieter. */
static enum status watch_run(struct round *round, struct error *err)
{
    struct chart *chart = round->chart;
    const struct ranks watched = rank_chosen(round, is_watched);
    const struct ranks tested =
        round->rules->least_shifts ? rank_chosen(round, may_signal) : watched;
    if (round->arena.failed)
        return error_no_memory(err, "the chart's ranks");
    chart->run_length = fewer(chart->run_length + 1, RECENT_MOST);
    struct ewma_run run = {.ranks = &watched,
                           .length = chart->run_length,
                           .passed = chart->passed,
                           .passed_count = fewer(chart->run_length, EWMA_LONGEST) - 1};
    struct views limits;
    const enum status status = ewma_limits(&run, round->rules->alpha, chart->seed, &limits, err);
    if (status)
        return status;
    memmove(&chart->passed[1], &chart->passed[0], sizeof chart->passed - sizeof limits);
    chart->passed[0] = limits;

    run.ranks = &tested;
    const struct views statistics = ewma_statistics(&run);
    size_t view;
    const double ratio = ewma_ratio(&statistics, &limits, &view);
    round->point.statistic = greater(round->point.statistic, ratio);
    if (ratio > 1)
        set_aside(round, &tested, (enum pooling)(view % POOLINGS));
    return STATUS_OK;
}

/* The filter follows a moderate step in the end, so calm innovations alone do not show that a
 * wandering variable is back. */
static bool has_returned(const struct round *round, const struct ranks *ranks, size_t variable,
                         size_t length)
{
    const struct wander *wander = &round->chart->wanders[variable];
    const double direction = round->chart->aside[variable];
    const double away = direction * (latest_median(round, variable, PRESENT_PARTS) - wander->mean);
    if (present_shift(round, variable) < least_shift(round, variable) / 2)
        return true;
    if (wander->share > 0 && away > CALM_SPREADS * wander->spread)
        return false;
    return direction * ranks_score(ranks, variable, length) < CALM_SCORE;
}

static enum status follow_excursion(struct round *round, struct error *err)
{
    struct chart *chart = round->chart;
    const struct ranks ranks = rank_chosen(round, is_aside);
    round->raw = ranks_find(chart->values, chart->part_count, chart->variable_count, &round->arena);
    if (round->arena.failed)
        return error_no_memory(err, "the chart's ranks");
    const struct ewma_run run = {.ranks = &ranks, .length = chart->part_count - chart->settled};
    struct views limits;
    const enum status status = ewma_limits(&run, round->rules->alpha, chart->seed, &limits, err);
    if (status)
        return status;
    const struct views statistics = ewma_statistics(&run);
    round->point.statistic = ewma_ratio(&statistics, &limits, NULL);
    round->present_cause = round->point.statistic > 1;

    round->point.state = CHART_RECOVERED;
    for (size_t v = 0; v < chart->variable_count; v++) {
        if (is_aside(round, v) && has_returned(round, &ranks, v, fewer(run.length, EWMA_LONGEST)))
            chart->aside[v] = 0;
        if (is_aside(round, v))
            round->point.state = CHART_EXCURSION;
    }
    return STATUS_OK;
}

static void end_excursion(struct chart *chart)
{
    chart->part_count = chart->settled;
    chart->settled = chart->run_length = 0;
    chart->change_part = chart->signal_part = 0;
}

static enum status advance(struct round *round, int64_t part, const double *values,
                           struct error *err)
{
    struct chart *chart = round->chart;
    make_room(chart);
    chart->turn += round->rules->skipped;
    append_row(chart, part, values);
    chart->seed = random_mix(chart->seed + 1);
    if (!chart->settled && chart->part_count >= chart->fitted_count + REFIT_EVERY + REFIT_LAG &&
        chart->fitted_count + REFIT_EVERY <= ANCHOR_MOST)
        fit_wander(chart, chart->fitted_count + REFIT_EVERY, &round->arena);
    round->raw = unranked(chart, &round->arena);
    round->innovations =
        arena_array(&round->arena, chart->part_count * chart->variable_count, double);
    if (round->arena.failed)
        return error_no_memory(err, "the chart's innovations");
    const double *latest = &round->innovations[(chart->part_count - 1) * chart->variable_count];
    for (size_t v = 0; v < chart->variable_count; v++) {
        find_innovations(chart, v, round->innovations);
        round->point.innovations[v] = (float)latest[v];
    }

    enum status status = chart->settled ? follow_excursion(round, err) : STATUS_OK;
    if (!status)
        status = watch_run(round, err);
    round->point.change_part = chart->change_part;
    /* The run is empty if this part has just set a variable aside, so the excursion goes on. */
    if (round->point.state == CHART_RECOVERED && chart->run_length == 0)
        round->point.state = CHART_EXCURSION;
    if (round->point.state == CHART_RECOVERED)
        end_excursion(chart);
    return status;
}

enum status chart_observe(struct chart *chart, int64_t part, const double *values,
                          const struct chart_rules *rules, struct chart_point *out,
                          struct error *err)
{
    struct round round = {.rules = rules, .point = {.state = CHART_IN_CONTROL, .limit = 1}};
    if (!(round.chart = arena_copy(&round.arena, chart, 1)))
        return error_no_memory(err, "the chart");
    const enum status status = advance(&round, part, values, err);
    if (!status) {
        *chart = *round.chart;
        *out = round.point;
    }
    arena_free(&round.arena);
    return status;
}

/* False if the counts that were read cannot be right. */
static bool code_chart(struct codec *codec, struct chart *chart)
{
    size_t version = ENCODING_VERSION;
    codec_value(codec, version);
    codec_value(codec, chart->variable_count);
    codec_value(codec, chart->part_count);
    codec_value(codec, chart->fitted_count);
    codec_value(codec, chart->run_length);
    codec_value(codec, chart->settled);
    const size_t variables = chart->variable_count, parts = chart->part_count;
    if (version != ENCODING_VERSION || variables == 0 || variables > SERIES_VARIABLES_MOST ||
        parts > POOL_MOST || chart->settled >= parts || chart->run_length >= parts)
        return false;
    codec_value(codec, chart->seed);
    codec_value(codec, chart->turn);
    codec_value(codec, chart->change_part);
    codec_value(codec, chart->signal_part);
    for (size_t i = 0; i < COUNT_OF(chart->passed); i++)
        codec_value(codec, chart->passed[i].of);
    for (size_t v = 0; v < variables; v++) {
        codec_value(codec, chart->aside[v]);
        codec_value(codec, chart->medians[v]);
        wander_code(codec, &chart->wanders[v]);
    }
    codec_bytes(codec, chart->parts, parts * sizeof *chart->parts);
    codec_bytes(codec, chart->turns, parts * sizeof *chart->turns);
    codec_bytes(codec, chart->values, parts * variables * sizeof *chart->values);
    return true;
}

enum status chart_encode(const struct chart *chart, struct buffer *out, struct error *err)
{
    struct codec codec = codec_writer(out);
    code_chart(&codec, (struct chart *)chart);
    return codec_finish(&codec, "the chart's state", err);
}

enum status chart_decode(struct bytes encoded, struct chart **out, struct error *err)
{
    struct chart *chart = calloc(1, sizeof *chart);
    if (!chart)
        return error_no_memory(err, "the chart");
    struct codec codec = codec_reader(encoded, &(struct arena){0});
    const bool sound = code_chart(&codec, chart);
    codec.in.failed |= !sound;
    const enum status status = codec_finish(&codec, "the chart's state", err);
    if (status)
        free(chart);
    else
        *out = chart;
    return status;
}

const char *chart_state_name(enum chart_state state)
{
    static const char *const names[] = {"in_control", "signal", "excursion", "recovered"};
    return names[state];
}
