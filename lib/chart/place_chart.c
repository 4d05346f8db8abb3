#include "lib/chart/place_chart.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/stats/sorted.h"

#include <stdlib.h>

enum {
    CALM_PARTS = 16,
    REPAIR_PARTS = 5,
    /* A broad change shows at one place after another. Spots that began before the last alarm wait
     * until this many parts after it, and then share one. */
    ALARM_PAUSE = 20,
};

/* The limit is found again when the pool has grown by this factor. */
static const double LIMIT_GROWTH = 1.25;
/* A spot ends when its latest parts lie within this many standard errors of the pool. */
static const double CALM_SCORE = 0.5;
/* A spot is deep beyond this many spreads. Its fall to a quarter is then over six standard errors
 * of the median of REPAIR_PARTS parts. */
static const double DEEP_SPREADS = 5;
/* As a share of a spot's shift. Beside wear on the simulated bracket, the surface rose by 0.04. */
static const double SIDE_EFFECT = 0.1;

/* One part on its way through the chart. */
struct place_round {
    struct place_chart *chart;
    const struct place_result *results;
    double least_shift;
    bool spot_ended;
    struct arena scratch;
};

enum status place_chart_start(const struct place_model *model, struct place_chart *out,
                              struct error *err)
{
    *out = (struct place_chart){
        .model = model, .since_spot = PLACE_WINDOW_MOST, .since_alarm = ALARM_PAUSE};
    out->runs = arena_array(&out->arena, model->width, uint8_t);
    out->spot_of = arena_array(&out->arena, model->count, uint8_t);
    return out->arena.failed ? error_no_memory(err, "the local chart") : STATUS_OK;
}

double place_median(const struct place_row *rows, size_t count, size_t place)
{
    double heights[PLACE_WINDOW_MOST];
    size_t seen = 0;
    for (size_t row = 0; row < count; row++)
        if (!isnan(heights[seen] = height_unpack(rows[row].heights[place])))
            seen++;
    return sorted_median(heights, seen);
}

static double latest_median(const struct place_chart *chart, size_t length, size_t place)
{
    length = fewer(length, chart->recent_count);
    return place_median(&chart->rows[chart->row_count - length], length, place);
}

/* The oldest recent row joins the reference if that has room, and if no spot has been live within
 * the window. Otherwise it is dropped. */
static void make_room(struct place_chart *chart)
{
    if (chart->recent_count < PLACE_WINDOW_MOST)
        return;
    const size_t oldest = chart->row_count - chart->recent_count--;
    if (chart->since_spot >= PLACE_WINDOW_MOST &&
        chart->model->part_count + oldest < PLACE_REFERENCE_MOST)
        return;
    memmove(&chart->rows[oldest], &chart->rows[oldest + 1],
            chart->recent_count * sizeof *chart->rows);
    chart->row_count--;
}

static void append_row(struct place_chart *chart, int64_t part, const float *heights,
                       const int8_t *scores)
{
    const struct place_model *model = chart->model;
    uint16_t *packed = arena_array(&chart->arena, model->count, uint16_t);
    if (!packed)
        return;
    make_room(chart);
    chart->rows[chart->row_count++] =
        (struct place_row){part, arena_copy(&chart->arena, scores, model->width), packed};
    chart->recent_count++;
    for (size_t p = 0; p < model->count; p++) {
        packed[p] = height_pack(heights[p]);
        chart->runs[p] = (uint8_t)fewer(chart->runs[p] + 1U, PLACE_WINDOW_MOST);
    }
}

static void test_places(struct place_round *round, double alpha)
{
    struct place_chart *chart = round->chart;
    const struct place_model *model = chart->model;
    const int8_t *rows[PLACE_POOL_MOST];
    size_t count = 0;
    for (size_t row = 0; row < model->part_count; row++)
        rows[count++] = &model->scores[row * model->width];
    for (size_t row = 0; row < chart->row_count; row++)
        rows[count++] = chart->rows[row].scores;
    const struct place_pool pool = {rows, count, model->width, chart->recent_count, chart->runs};
    if (alpha != chart->limit.alpha ||
        (double)count >= LIMIT_GROWTH * (double)chart->limit.pool_count) {
        const uint64_t seed = (uint64_t)chart->rows[chart->row_count - 1].part;
        chart->limit.value = place_limit(&round->scratch, &pool, alpha, seed);
        chart->limit.alpha = alpha;
        chart->limit.pool_count = count;
    }
    round->results = place_test(&round->scratch, &pool);
}

/* The sum of a place's standardised scores over the latest parts, in standard errors. */
static double latest_score(const struct place_round *round, size_t place, size_t length)
{
    const struct place_chart *chart = round->chart;
    const struct place_result *result = &round->results[place];
    double sum = 0, seen = 0;
    for (size_t age = 0; age < fewer(length, chart->runs[place]); age++) {
        const int8_t score = chart->rows[chart->row_count - 1 - age].scores[place];
        sum += score ? score - (double)result->mean : 0;
        seen += score != 0;
    }
    return seen > 0 && result->deviation > 0 ? sum / (result->deviation * sqrt(seen)) : NAN;
}

/* The median height of a place over its surround, in the recent rows from `first` to before `end`
 * parts ago. */
static double relief(const struct place_chart *chart, size_t place, size_t first, size_t end)
{
    const struct place_row *rows = &chart->rows[chart->row_count - end];
    const size_t surround = chart->model->places[place].surround;
    return place_median(rows, end - first, place) -
           (surround == place ? 0 : place_median(rows, end - first, surround));
}

/* A place's scores also stand out when only its surround has moved, and when a repair takes back
 * what the pool or the levels had begun to learn. So its own height must show at least half of what
 * its scores say, and it must lie further out than before. */
static bool has_moved_itself(const struct place_round *round, size_t place)
{
    const struct place_chart *chart = round->chart;
    const struct place_result *result = &round->results[place];
    const double own = result->direction * latest_median(chart, result->length, place);
    const double now = result->direction * relief(chart, place, 0, result->length);
    const double steps =
        fabs(latest_score(round, place, result->length)) * result->deviation / sqrt(result->length);
    const double scored = steps * place_score_unpack(1) * chart->model->wanders[place].spread;
    return 2 * own > greater(scored, now) &&
           !(now < -result->direction * relief(chart, place, result->length, chart->recent_count));
}

/* The spot that a place touches, plus one; else 0. A wide window touches far more than a narrow
 * spot covers, so only those no wider than the place or the spot's peak count. */
static uint8_t spot_beside(const struct place_chart *chart, size_t place)
{
    const struct place *places = chart->model->places, *here = &places[place];
    for (size_t p = 0; p < chart->model->count; p++) {
        const uint8_t spot = chart->spot_of[p];
        if (spot &&
            places[p].spacing <=
                greater(here->spacing, places[chart->spots[spot - 1].peak].spacing) &&
            places_overlap(here, &places[p]))
            return spot;
    }
    return 0;
}

static size_t likeliest_age(const struct place_round *round, size_t place)
{
    size_t age = 1;
    double best = 0;
    for (size_t length = 1; length <= round->chart->runs[place]; length++) {
        const double score = round->results[place].direction * latest_score(round, place, length);
        if (score > best) {
            best = score;
            age = length;
        }
    }
    return age;
}

/* With no room left, the place joins the last spot. */
static uint8_t open_spot(const struct place_round *round, uint32_t place)
{
    struct place_chart *chart = round->chart;
    for (size_t s = 0; s < SPOTS_MOST; s++) {
        if (chart->spots[s].live)
            continue;
        const size_t age = likeliest_age(round, place);
        chart->spots[s] = (struct spot){.live = true,
                                        .peak = place,
                                        .direction = round->results[place].direction,
                                        .age = age,
                                        .change_part = chart->rows[chart->row_count - age].part,
                                        .first_shift = NAN};
        return (uint8_t)(s + 1);
    }
    return SPOTS_MOST;
}

/* Gives every place that has passed the limit to a spot, strongest first. A spot grows over
 * neighbours before any of them may open another. */
static void gather_spots(struct place_round *round)
{
    struct place_chart *chart = round->chart;
    struct ranked *passed = arena_array(&round->scratch, chart->model->count, struct ranked);
    size_t count = 0;
    for (uint32_t p = 0; passed && p < chart->model->count; p++) {
        if (chart->spot_of[p] || round->results[p].statistic <= chart->limit.value)
            continue;
        if (has_moved_itself(round, p))
            passed[count++] = (struct ranked){-round->results[p].statistic, p};
        else
            chart->runs[p] = 0; /* or its windows would signal once the surround is repaired */
    }
    if (count)
        order_sort(passed, count);
    while (count) {
        size_t left = 0;
        for (size_t i = 0; i < count; i++)
            if (!(chart->spot_of[passed[i].item] = spot_beside(chart, passed[i].item)))
                passed[left++] = passed[i];
        if (left == count) {
            chart->spot_of[passed[0].item] = open_spot(round, passed[0].item);
            memmove(passed, passed + 1, --left * sizeof *passed);
        }
        count = left;
    }
}

/* Of the narrow places under the peak's window, the one that has moved most clearly. */
static uint32_t find_centre(const struct place_round *round, const struct spot *spot)
{
    const struct place_model *model = round->chart->model;
    const struct place *peak = &model->places[spot->peak];
    uint32_t centre = spot->peak;
    double best = 0;
    for (uint32_t p = 0; spot->peak >= model->narrow_count && p < model->narrow_count; p++) {
        if (vec3_distance(model->places[p].position, peak->position) > peak->spacing)
            continue;
        const double score = spot->direction * latest_score(round, p, spot->age);
        if (score > best) {
            best = score;
            centre = p;
        }
    }
    return centre;
}

/* Whether a place is well on its way to the limit. */
static bool is_forming(const struct place_round *round, size_t place)
{
    return round->results[place].statistic > round->chart->limit.value / 2;
}

static bool may_be_centre(const struct place_round *round, size_t number, size_t place)
{
    const struct place_chart *chart = round->chart;
    const struct place *places = chart->model->places, *peak = &places[chart->spots[number].peak];
    return chart->spot_of[place] ? chart->spot_of[place] == number + 1
                                 : is_forming(round, place) && places_overlap(&places[place], peak);
}

/* Clipped scores are level across a deep spot, so its middle is found from the heights. */
static void find_deepest(const struct place_round *round, size_t number, struct spot *spot)
{
    const struct place_chart *chart = round->chart;
    const size_t length = fewer(spot->age, PLACE_PRESENT_PARTS);
    double shift = latest_median(chart, length, spot->centre);
    for (uint32_t p = 0; p < chart->model->narrow_count; p++) {
        const double here = may_be_centre(round, number, p) ? latest_median(chart, length, p) : NAN;
        if (spot->direction * (here - shift) > 0) {
            shift = here;
            spot->centre = p;
        }
    }
    if (!isnan(shift))
        spot->shift = (float)shift;
}

static void measure_spot(const struct place_round *round, size_t number)
{
    struct place_chart *chart = round->chart;
    struct spot *spot = &chart->spots[number];
    for (uint32_t p = 0; p < chart->model->count; p++)
        if (chart->spot_of[p] == number + 1 && round->results[p].direction == spot->direction &&
            round->results[p].statistic > round->results[spot->peak].statistic)
            spot->peak = p;
    spot->centre = find_centre(round, spot);
    find_deepest(round, number, spot);
    if (isnan(spot->first_shift))
        spot->first_shift = spot->shift;
}

/* Chance cannot take a deep spot back to a quarter of its depth, so a few parts show its repair. */
static bool is_repaired(const struct place_chart *chart, const struct spot *spot)
{
    const double depth = spot->direction * (double)spot->shift;
    return depth > DEEP_SPREADS * chart->model->wanders[spot->centre].spread &&
           spot->direction * latest_median(chart, REPAIR_PARTS, spot->centre) < depth / 4;
}

/* Where a place wanders, its scores come to look calm while the shift lasts. So the shift must have
 * halved as well. */
static bool has_ended(const struct place_round *round, const struct spot *spot)
{
    if (is_repaired(round->chart, spot))
        return true;
    const double score = spot->direction * latest_score(round, spot->peak, CALM_PARTS);
    const double shift = spot->direction * (double)spot->shift;
    return (score < CALM_SCORE && shift < fabsf(spot->first_shift) / 2) ||
           (spot->announced && shift < round->least_shift / 2 && round->least_shift > 0);
}

/* The spot's places start new runs, since windows over the recent parts would signal again. */
static void end_spot(struct place_round *round, size_t number)
{
    struct place_chart *chart = round->chart;
    round->spot_ended |= chart->spots[number].announced;
    chart->spots[number] = (struct spot){0};
    for (size_t p = 0; p < chart->model->count; p++)
        if (chart->spot_of[p] == number + 1)
            chart->spot_of[p] = chart->runs[p] = 0;
}

static void follow_spots(struct place_round *round)
{
    struct place_chart *chart = round->chart;
    for (size_t s = 0; s < SPOTS_MOST; s++)
        chart->spots[s].age += chart->spots[s].live;
    gather_spots(round);
    chart->since_spot++;
    chart->since_alarm++;
    for (size_t s = 0; s < SPOTS_MOST; s++) {
        if (!chart->spots[s].live)
            continue;
        chart->since_spot = 0;
        measure_spot(round, s);
        if (has_ended(round, &chart->spots[s]))
            end_spot(round, s);
    }
}

/* A spot drags each part's pose and form along, so the surface seems to move elsewhere too. */
static bool awaits_alarm(const struct place_round *round, const struct spot *spot)
{
    double least = round->least_shift;
    for (const struct spot *other = round->chart->spots; other < round->chart->spots + SPOTS_MOST;
         other++)
        least = other->live ? greater(least, SIDE_EFFECT * fabsf(other->shift)) : least;
    return spot->live && !spot->announced && fabsf(spot->shift) >= least;
}

static bool alarm_is_due(const struct place_round *round)
{
    const struct place_chart *chart = round->chart;
    for (const struct spot *spot = chart->spots; spot < chart->spots + SPOTS_MOST; spot++)
        if (awaits_alarm(round, spot) &&
            (spot->age <= chart->since_alarm || chart->since_alarm >= ALARM_PAUSE))
            return true;
    return false;
}

static int stronger_first(const void *left, const void *right)
{
    const struct shifted_place *a = left, *b = right;
    return (a->statistic < b->statistic) - (a->statistic > b->statistic);
}

/* A place that is over the limit but has raised no alarm is left out, so that the plotted point
 * agrees with the chart's state. */
static double plotted_statistic(const struct place_round *round)
{
    const struct place_chart *chart = round->chart;
    double largest = 0;
    for (size_t p = 0; p < chart->model->count; p++) {
        const uint8_t spot = chart->spot_of[p];
        if (round->results[p].statistic <= chart->limit.value ||
            (spot && chart->spots[spot - 1].announced))
            largest = greater(largest, round->results[p].statistic);
    }
    return largest / chart->limit.value;
}

static double displaced_depth(const struct place_round *round)
{
    const struct place_chart *chart = round->chart;
    double sum = 0;
    for (size_t p = 0; p < chart->model->narrow_count; p++) {
        if (!chart->spot_of[p] && !is_forming(round, p))
            continue;
        const double shift =
            latest_median(chart, fewer(round->results[p].length, PLACE_PRESENT_PARTS), p);
        sum += isnan(shift) ? 0 : fabs(shift);
    }
    return sum / (double)chart->model->narrow_count;
}

static void report(const struct place_round *round, struct place_point *out)
{
    struct place_chart *chart = round->chart;
    const bool due = alarm_is_due(round);
    *out = (struct place_point){.displaced_mm = displaced_depth(round)};
    for (struct spot *spot = chart->spots; spot < chart->spots + SPOTS_MOST; spot++) {
        const bool is_new = due && awaits_alarm(round, spot);
        if ((spot->announced |= is_new))
            out->shifted[out->count++] =
                (struct shifted_place){chart->model->places[spot->centre].position,
                                       spot->shift,
                                       round->results[spot->peak].statistic,
                                       spot->change_part,
                                       is_new,
                                       (uint8_t)(spot - chart->spots)};
    }
    qsort(out->shifted, out->count, sizeof *out->shifted, stronger_first);
    size_t leader = 0;
    while (due && !out->shifted[leader].is_new)
        leader++;
    out->point = (struct chart_point){.state = due                 ? CHART_SIGNAL
                                               : out->count        ? CHART_EXCURSION
                                               : round->spot_ended ? CHART_RECOVERED
                                                                   : CHART_IN_CONTROL,
                                      .statistic = plotted_statistic(round),
                                      .limit = 1,
                                      .change_part = out->shifted[leader].change_part};
    if (due)
        chart->since_alarm = 0;
}

enum status place_chart_observe(struct place_chart *chart, int64_t part, const float *heights,
                                const int8_t *scores, double alpha, double least_shift_mm,
                                struct place_point *out, struct error *err)
{
    struct place_round round = {chart, .least_shift = least_shift_mm};
    append_row(chart, part, heights, scores);
    round.scratch.failed |= chart->arena.failed;
    if (!round.scratch.failed)
        test_places(&round, alpha);
    if (!round.scratch.failed)
        follow_spots(&round);
    const bool failed = round.scratch.failed;
    if (!failed)
        report(&round, out);
    arena_free(&round.scratch);
    return failed ? error_no_memory(err, "the local chart") : STATUS_OK;
}

static void code_spot(struct codec *codec, struct spot *spot)
{
    codec_value(codec, spot->live);
    codec_value(codec, spot->announced);
    codec_value(codec, spot->peak);
    codec_value(codec, spot->centre);
    codec_value(codec, spot->direction);
    codec_value(codec, spot->age);
    codec_value(codec, spot->change_part);
    codec_value(codec, spot->first_shift);
    codec_value(codec, spot->shift);
}

static void code_chart(struct codec *codec, struct place_chart *chart)
{
    const struct place_model *model = chart->model;
    codec_value(codec, chart->row_count);
    codec_value(codec, chart->recent_count);
    for (size_t row = 0; row < fewer(chart->row_count, PLACE_POOL_MOST); row++)
        codec_value(codec, chart->rows[row].part);
    codec_value(codec, chart->since_spot);
    codec_value(codec, chart->since_alarm);
    for (size_t s = 0; s < SPOTS_MOST; s++)
        code_spot(codec, &chart->spots[s]);
    codec_value(codec, chart->limit.value);
    codec_value(codec, chart->limit.alpha);
    codec_value(codec, chart->limit.pool_count);
    codec_bytes(codec, chart->runs, model->count);
    codec_bytes(codec, chart->spot_of, model->count);
}

enum status place_chart_encode(const struct place_chart *chart, struct buffer *out,
                               struct error *err)
{
    struct codec codec = codec_writer(out);
    struct place_chart copy = *chart;
    code_chart(&codec, &copy);
    return codec_finish(&codec, "the local chart's state", err);
}

enum status place_chart_decode(struct bytes encoded, struct place_chart *chart, struct error *err)
{
    struct codec codec = codec_reader(encoded, &chart->arena);
    code_chart(&codec, chart);
    return codec_finish(&codec, "the local chart's state", err);
}
