#include "lib/chart/dimension_chart.h"

#include "lib/base/arith.h"
#include "lib/stats/capability.h"

static const size_t WINDOWS[] = {4, 8, 16, 32, 64};

enum {
    ANCHOR_ROWS_MOST = DIMENSION_ROWS_MOST / 2,
    FREEDOM_LEAST = 8, /* of the reference; its scatter is then known to a quarter */
    FIT_LAG = 30,      /* the latest parts may hold a change that has yet to signal */
    CALM_PARTS = 16,
    DIMENSION_PRESENT_PARTS = 12,
};

/* In standard deviations, so that one defective part cannot signal. */
static const double SCORE_MOST = 3;
/* A change ends when its latest scores have fallen to this share of what it was. */
static const double CALM_SHARE = 1.0 / 3;

void dimension_chart_add(struct dimension_chart *chart, struct dimension_row row, bool of_phase_one)
{
    if (isnan(row.value) || (of_phase_one && chart->count == ANCHOR_ROWS_MOST))
        return;
    if (chart->count == DIMENSION_ROWS_MOST)
        memmove(&chart->rows[ANCHOR_ROWS_MOST], &chart->rows[ANCHOR_ROWS_MOST + 1],
                (--chart->count - ANCHOR_ROWS_MOST) * sizeof row);
    chart->rows[chart->count++] = row;
    chart->reference_count += of_phase_one;
}

/* One test of the chart. Each array has an item for each row. */
struct dimension_round {
    struct dimension_chart *chart;
    const struct dimension_rules *rules;
    struct changes *changes;
    size_t reference_count;
    double spread, freedom; /* of the scatter */
    bool is_covered[DIMENSION_ROWS_MOST];
    double shifts[DIMENSION_ROWS_MOST], residuals[DIMENSION_ROWS_MOST], scores[DIMENSION_ROWS_MOST];
};

static bool is_own(const struct dimension_round *round, const struct change *change)
{
    return change->kind == CHANGE_OF_DIMENSION && change->subject == round->chart->key;
}

static void mark_covered(struct dimension_round *round)
{
    const struct changes *changes = round->changes;
    const struct dimension_row *rows = round->chart->rows;
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++)
        for (size_t i = round->reference_count; is_own(round, c) && i < round->chart->count; i++)
            round->is_covered[i] |= change_covers(c, rows[i].part, rows[i].member);
}

/* The levels learn nothing from the parts of a change. */
static void find_residuals(struct arena *scratch, struct dimension_round *round)
{
    const struct dimension_chart *chart = round->chart;
    const size_t label_count = round->rules->label_count, first = round->reference_count;
    struct membership members[ANCHOR_ROWS_MOST];
    float values[ANCHOR_ROWS_MOST];
    for (size_t i = 0; i < first; i++)
        members[i] = chart->rows[i].member, values[i] = chart->rows[i].value;
    struct level *levels =
        levels_learn(scratch, label_count, &(struct labelled_rows){first, 1, members, values});
    for (size_t i = 0; i < first; i++)
        round->residuals[i] = values[i];
    const double spread = capability_trend(round->residuals, first).standard_deviation;
    for (size_t i = first; levels && i < chart->count; i++) {
        const struct departure departure =
            levels_step(levels_of(levels, label_count, 1, chart->rows[i].member), 0,
                        chart->rows[i].value, round->is_covered[i] ? 0 : spread);
        round->shifts[i] = departure.shift;
        round->residuals[i] = departure.residual;
    }
}

static void find_scores(struct arena *scratch, struct dimension_round *round)
{
    const size_t count = round->chart->count;
    const size_t fitted =
        (size_t)clamp((double)count - FIT_LAG, (double)round->reference_count, ANCHOR_ROWS_MOST);
    double steady[ANCHOR_ROWS_MOST];
    round->freedom = -(double)round->rules->label_count - 1;
    for (size_t i = 0; i < fitted; i++) {
        steady[i] = round->is_covered[i] ? NAN : round->residuals[i];
        round->freedom += !round->is_covered[i];
    }
    struct wander wander = {0};
    wander_learn(scratch, steady, fitted, 1, &wander);
    wander.mean = 0;
    round->spread = wander.spread;
    struct wander_filter filter = wander_start(&wander);
    for (size_t i = 0; i < count; i++) {
        /* Parts within a change are scored, but do not update the filter. */
        const double value = wander.spread > 0 ? round->residuals[i] : NAN;
        const double score = wander_step(&wander, &filter, round->is_covered[i] ? NAN : value);
        const double own = round->is_covered[i] ? value / wander.spread : score;
        round->scores[i] = isnan(own) ? NAN : clamp(own, -SCORE_MOST, SCORE_MOST);
    }
}

struct dimension_step {
    double statistic; /* about chi-square */
    double score;     /* signed, in standard errors */
    double mean;
    int64_t first_part;
};

/* The label's latest `length` parts, among those that a change does or does not cover. */
static struct dimension_step sum_window(const struct dimension_round *round, uint8_t label,
                                        bool covered, size_t length)
{
    struct dimension_step step = {0};
    double sum = 0;
    size_t taken = 0;
    for (size_t i = round->chart->count; i-- > round->reference_count && taken < length;) {
        if (isnan(round->scores[i]) || round->is_covered[i] != covered ||
            !member_has(round->chart->rows[i].member, label))
            continue;
        sum += round->scores[i];
        taken++;
        step.first_part = round->chart->rows[i].part;
    }
    step.mean = sum / (double)taken;
    step.score = sum / sqrt((double)(taken < WINDOWS[0] ? WINDOWS[0] : taken));
    step.statistic = round->freedom * log1p(square(step.score) / round->freedom);
    return step;
}

static double strongest_window(const struct dimension_round *round, uint8_t label, bool covered)
{
    double most = 0;
    for (size_t w = 0; w < COUNT_OF(WINDOWS); w++)
        most = greater(most, sum_window(round, label, covered, WINDOWS[w]).statistic);
    return most;
}

static struct dimension_step likeliest_step(const struct dimension_round *round, uint8_t label)
{
    struct dimension_step best = {0};
    for (size_t length = 1; length <= TRAIL_MOST; length++) {
        const struct dimension_step step = sum_window(round, label, false, length);
        best = step.statistic > best.statistic ? step : best;
    }
    return best;
}

/* Where the tail of chi-square is the share of alpha that one window gets. */
static double limit_for(double alpha)
{
    const size_t windows = COUNT_OF(WINDOWS);
    double low = 0, high = 100;
    while (high - low > 0.01) {
        const double middle = (low + high) / 2;
        *(erfc(sqrt(middle / 2)) * (double)windows > alpha ? &low : &high) = middle;
    }
    return high;
}

static void find_trail(const struct dimension_round *round, struct trail *out)
{
    const struct membership charted = round->rules->charted;
    for (size_t i = round->chart->count; i-- > round->reference_count && out->count < TRAIL_MOST;) {
        struct dimension_row row = round->chart->rows[i];
        for (size_t kind = 0; kind < LABEL_KINDS; kind++)
            row.member.of[kind] = charted.of[kind] == NO_LABEL ? NO_LABEL : row.member.of[kind];
        out->rows[out->count++] = (struct trail_row){row.part, row.member, (float)round->scores[i],
                                                     row.value, (float)round->shifts[i]};
    }
}

static bool has_ended(const struct dimension_round *round, const struct change *change,
                      const struct trail *trail)
{
    const double direction = copysign(1, change->score);
    const double shift =
        direction *
        trail_medians(trail, change->label, change->first_part, DIMENSION_PRESENT_PARTS).shift;
    const double size = lesser(fabs(change->after - change->before) / round->spread, SCORE_MOST);
    const struct dimension_step latest = sum_window(round, change->label, true, CALM_PARTS);
    return shift < round->rules->least_shift_mm / 2 || direction * latest.mean < CALM_SHARE * size;
}

/* The change's parts are removed from the chart, or they would signal again. */
static void end_change(struct dimension_round *round, const struct change *change)
{
    struct dimension_chart *chart = round->chart;
    size_t kept = round->reference_count;
    for (size_t i = kept; i < chart->count; i++)
        if (!change_covers(change, chart->rows[i].part, chart->rows[i].member))
            chart->rows[kept++] = chart->rows[i];
    chart->count = kept;
    changes_remove(round->changes, change);
}

/* False if the round can find no further change: one awaits its blame, or one has ended. */
static bool follow_changes(struct dimension_round *round, struct dimension_point *out)
{
    for (const struct change *c = round->changes->list;
         c < &round->changes->list[round->changes->count]; c++) {
        if (!is_own(round, c))
            continue;
        if (c->standing == CHANGE_AWAITS_BLAME)
            return false;
        if ((out->recovered = has_ended(round, c, &out->trail))) {
            end_change(round, c);
            return false;
        }
    }
    return true;
}

/* False if the shift is too small to be worth an alarm. */
static bool begin_change(struct dimension_round *round, uint8_t label, const struct trail *trail)
{
    const struct dimension_step step = likeliest_step(round, label);
    const struct trail_medians now =
        trail_medians(trail, label, step.first_part, DIMENSION_PRESENT_PARTS);
    if (fabs(now.shift) < round->rules->least_shift_mm)
        return false;
    changes_add(round->changes,
                (struct change){CHANGE_OF_DIMENSION, .subject = round->chart->key, .finder = label,
                                .label = label, .first_part = step.first_part,
                                .signal_part = trail->rows[0].part, .score = step.score,
                                .before = now.value - now.shift, .after = now.value});
    return true;
}

void dimension_chart_test(struct arena *scratch, struct dimension_chart *chart,
                          const struct dimension_rules *rules, struct changes *changes,
                          struct dimension_point *out)
{
    const size_t least = FREEDOM_LEAST + rules->label_count + 1;
    struct dimension_round round = {
        chart, rules, changes,
        .reference_count = chart->reference_count < least ? least : chart->reference_count};
    *out = (struct dimension_point){0};
    if (chart->count <= round.reference_count)
        return;
    mark_covered(&round);
    find_residuals(scratch, &round);
    find_scores(scratch, &round);
    if (scratch->failed)
        return;
    find_trail(&round, &out->trail);
    const double limit = limit_for(rules->alpha);
    bool may_begin = follow_changes(&round, out);
    for (size_t scope = 0; scope < SCOPES && !out->recovered; scope++) {
        const uint8_t label = label_in_scope(rules->charted, scope);
        if (label == NO_LABEL && scope != SCOPE_LINE)
            continue;
        double share = strongest_window(&round, label, false) / limit;
        if (share > 1 && may_begin && (may_begin = !begin_change(&round, label, &out->trail)))
            share = 1;
        out->statistics[scope] = greater(share, strongest_window(&round, label, true) / limit);
    }
}

void dimension_chart_code(struct codec *codec, struct dimension_chart *chart)
{
    codec_value(codec, chart->key);
    codec_value(codec, chart->count);
    codec_value(codec, chart->reference_count);
    for (size_t i = 0; i < fewer(chart->count, DIMENSION_ROWS_MOST); i++) {
        codec_value(codec, chart->rows[i].part);
        codec_value(codec, chart->rows[i].member.of);
        codec_value(codec, chart->rows[i].value);
    }
}
