#include "lib/base/arith.h"
#include "lib/chart/forecast.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/line.h"

static const double ALPHA = 0.001;

static struct line_monitor *steady_chart(struct line *line, size_t parts)
{
    struct line_monitor *chart = line_monitor_start(line, LINE_PLACES_ALONE, ALPHA);
    assert_int_equal(line_run_length(chart, parts), parts + 1);
    return chart;
}

static struct place_point next_signal(struct line_monitor *chart, size_t most)
{
    struct place_point found = {0};
    for (size_t part = 0; part < most && found.point.state != CHART_SIGNAL; part++)
        found = line_observe(chart);
    assert_int_equal(found.point.state, CHART_SIGNAL);
    return found;
}

static void assert_names(const struct shifted_place *place, struct worn_spot spot, int64_t change)
{
    assert_near(vec3_distance(place->position, (struct vec3){spot.x, spot.y, 0}), 0, 1.5);
    assert_near(place->shift_mm, spot.shift, 0.4 * fabs(spot.shift));
    assert_near((double)place->change_part, (double)change, 2);
}

/* With n values, the likelihood ratio is (n - 2) log(1 + t^2 / (n - 2)). */
static void the_statistic_is_that_of_the_two_sample_t_test(void **state)
{
    (void)state;
    static const int8_t scores[][PLACE_LANES] = {{3}, {-5}, {0}, {1},  {-1},
                                                 {7}, {21}, {0}, {31}, {17}};
    const int8_t *rows[COUNT_OF(scores)];
    for (size_t row = 0; row < COUNT_OF(rows); row++)
        rows[row] = scores[row];
    const uint8_t runs[PLACE_LANES] = {4};
    struct arena arena = {0};
    const struct place_result *result =
        place_test(&arena, &(struct place_pool){rows, COUNT_OF(rows), PLACE_LANES, 4, runs});
    /* The five earlier values have the mean 1 and squares 80 about it; the three later, 23 and 104.
     */
    const double t_squared = square(23 - 1) / ((80 + 104) / 6.0 * (1 / 5.0 + 1 / 3.0));
    assert_near(result->statistic, 6 * log(1 + t_squared / 6), 1e-3);
    assert_int_equal(result->direction, 1);
    arena_free(&arena);
}

static void the_run_length_is_near_one_over_alpha(void **state)
{
    (void)state;
    enum { RUNS = 60 };
    const double alpha = 0.03;
    struct line line = {.random = {1}};
    size_t parts = 0;
    for (size_t run = 0; run < RUNS; run++) {
        struct line_monitor *chart = line_monitor_start(&line, LINE_PLACES_ALONE, alpha);
        parts += line_run_length(chart, 1000);
        line_monitor_free(chart);
    }
    assert_near((double)parts / RUNS, 1.1 / alpha, 0.4 / alpha);
}

static void wear_gives_one_alarm_hides_no_other_and_ends_with_its_repair(void **state)
{
    (void)state;
    const struct worn_spot first = {5, 6, -3}, second = {18, 17, 3};
    struct line line = {.random = {2}};
    struct line_monitor *chart = steady_chart(&line, 30);
    line.spots[0] = first;
    struct place_point found = next_signal(chart, 10);
    assert_int_equal(found.count, 1);
    assert_names(&found.shifted[0], first, 31);
    for (size_t part = 0; part < 100; part++) {
        line.spots[0].shift -= 0.1;
        assert_int_equal(line_observe(chart).point.state, CHART_EXCURSION);
    }
    line.spots[1] = second;
    const int64_t change = chart->part + 1;
    found = next_signal(chart, 10);
    assert_int_equal(found.count, 2);
    assert_false(found.shifted[0].is_new);
    assert_true(found.shifted[1].is_new);
    assert_names(&found.shifted[1], second, change);

    line.spots[0].shift = line.spots[1].shift = 0;
    assert_int_equal(line_run_length(chart, 40), 41);
    assert_int_equal(line_observe(chart).point.state, CHART_IN_CONTROL);
    line.spots[0] = first;
    next_signal(chart, 10);
    line_monitor_free(chart);
}

static void a_slight_rise_beside_deep_wear_raises_no_alarm(void **state)
{
    (void)state;
    struct line line = {.random = {2}};
    struct line_monitor *chart = steady_chart(&line, 30);
    line.spots[0] = (struct worn_spot){5, 6, -60};
    next_signal(chart, 10);
    line.spots[1] = (struct worn_spot){18, 17, 3};
    assert_int_equal(line_run_length(chart, 40), 41);
    line.spots[1].shift = 9;
    next_signal(chart, 12);
    line_monitor_free(chart);
}

static void one_defective_part_is_no_change(void **state)
{
    (void)state;
    struct line line = {.random = {3}};
    struct line_monitor *chart = steady_chart(&line, 10);
    for (size_t round = 0; round < 5; round++) {
        line.spots[0] = (struct worn_spot){4 * (double)round + 3, 12, -500};
        assert_int_equal(line_observe(chart).point.state, CHART_IN_CONTROL);
        line.spots[0].shift = 0;
        assert_int_equal(line_run_length(chart, 10), 11);
    }
    line_monitor_free(chart);
}

static void a_place_that_scans_often_miss_is_still_watched(void **state)
{
    (void)state;
    const struct worn_spot spot = {5, 12, 3};
    struct line line = {.random = {4}, .heavy_tailed = true, .missed = 0.5};
    struct line_monitor *chart = steady_chart(&line, 40);
    line.missed = 0;
    assert_int_equal(line_run_length(chart, 40), 41);
    line.missed = 0.5;
    line.spots[0] = spot;
    const struct place_point found = next_signal(chart, 40);
    assert_near(vec3_distance(found.shifted[0].position, (struct vec3){5, 12, 0}), 0, 1.5);
    line_monitor_free(chart);
}

/* Wear that lasts longer than the pool must not be learned while it is too small to matter. */
static void wear_raises_no_alarm_until_it_is_worth_one(void **state)
{
    (void)state;
    struct line line = {.random = {5}};
    struct line_monitor *chart = steady_chart(&line, 5);
    chart->rules.least_shift_mm = 10;
    line.spots[0] = (struct worn_spot){12, 12, -6};
    for (size_t part = 0; part < 300; part++) {
        const struct chart_point point = line_observe(chart).point;
        assert_int_equal(point.state, CHART_IN_CONTROL);
        assert_true(point.statistic <= point.limit);
    }
    line.spots[0].shift = -14;
    const struct place_point found = next_signal(chart, 12);
    assert_names(&found.shifted[0], (struct worn_spot){12, 12, -12}, 6);
    line_monitor_free(chart);
}

static void places_that_wander_are_in_control_but_a_step_is_not(void **state)
{
    (void)state;
    struct line line = {.random = {6}, .persistence = 0.9, .wandering = 1};
    struct line_monitor *chart = steady_chart(&line, 150);
    line.spots[0] = (struct worn_spot){12, 12, 8};
    next_signal(chart, 10);
    for (size_t part = 0; part < 60; part++)
        assert_int_equal(line_observe(chart).point.state, CHART_EXCURSION);
    line_monitor_free(chart);
}

/* The rows stay in the old chart's arena, as they would in the store. */
static void restart(struct place_chart *chart, struct arena *rows)
{
    struct buffer encoded = {0};
    struct place_chart fresh;
    struct error err;
    assert_int_equal(place_chart_encode(chart, &encoded, &err), STATUS_OK);
    assert_in_range(encoded.size, 1, 12 * LINE_PLACES + 4096);
    assert_int_equal(place_chart_start(chart->model, &fresh, &err), STATUS_OK);
    assert_int_equal(place_chart_decode(buffer_bytes(&encoded), &fresh, &err), STATUS_OK);
    struct place_row *latest = &chart->rows[chart->row_count - 1];
    latest->scores = arena_copy(rows, latest->scores, chart->model->width);
    latest->heights = arena_copy(rows, latest->heights, chart->model->count);
    for (size_t row = 0; row < chart->row_count; row++) {
        assert_int_equal(fresh.rows[row].part, chart->rows[row].part);
        fresh.rows[row] = chart->rows[row];
    }
    arena_free(&chart->arena);
    buffer_free(&encoded);
    *chart = fresh;
}

static void restarts_change_nothing_and_the_pool_stays_bounded(void **state)
{
    (void)state;
    struct line line = {.random = {7}, .persistence = 0.6, .wandering = 0.3}, twin = line;
    struct line_monitor *steady = line_monitor_start(&line, LINE_PLACES_ALONE, ALPHA);
    struct line_monitor *interrupted = line_monitor_start(&twin, LINE_PLACES_ALONE, ALPHA);
    struct arena rows = {0};
    size_t signals = 0;
    for (size_t part = 0; part < 400; part++) {
        line.spots[0] = twin.spots[0] = (struct worn_spot){8, 8, part / 50 == 6 ? 6 : 0};
        const struct place_point a = line_observe(steady), b = line_observe(interrupted);
        assert_int_equal(a.point.state, b.point.state);
        assert_near(a.point.statistic, b.point.statistic, 0);
        assert_near(a.shifted[0].shift_mm, b.shifted[0].shift_mm, 0);
        signals += a.point.state == CHART_SIGNAL;
        restart(&interrupted->place_chart, &rows);
    }
    assert_true(signals > 0);
    assert_in_range(LINE_PHASE_ONE + steady->place_chart.row_count, 1, PLACE_POOL_MOST);
    arena_free(&rows);
    line_monitor_free(steady);
    line_monitor_free(interrupted);
}

/* Wear of 0.002 mm a part, from part 60 of 100, is at -0.078 mm now. With the usual surface 0.02 mm
 * under CAD, it reaches a tolerance of 0.2 mm in 51 parts. */
static void the_forecast_follows_the_wear_and_not_one_bad_part(void **state)
{
    (void)state;
    struct random random = {8};
    double worn[100], steady[COUNT_OF(worn)];
    for (size_t part = 0; part < COUNT_OF(worn); part++) {
        steady[part] = part % 7 == 3 ? NAN : 0.003 * random_normal(&random);
        worn[part] = steady[part] - 0.002 * greater((double)part - 60, 0);
    }
    worn[97] = steady[97] = -1.5;
    const struct forecast forecast = forecast_fit(worn, COUNT_OF(worn));
    assert_near((double)forecast.first, 60, 6);
    assert_near(forecast_parts_left(&forecast, -0.02, (struct tolerance){0.2, 0.2}), 51, 4);
    assert_near(forecast_parts_left(&forecast, -0.02, (struct tolerance){0.05, 0.05}), 0, 0);
    assert_true(isnan(forecast_parts_left(&forecast, -0.02, TOLERANCE_NONE)));
    assert_near(forecast_parts_left(&forecast, -0.02, (struct tolerance){0.05, 0.2}), 51, 4);
    assert_true(isnan(forecast_parts_left(&forecast, -0.02, (struct tolerance){0.05, NAN})));
    const struct forecast calm = forecast_fit(steady, COUNT_OF(steady));
    assert_true(isnan(forecast_parts_left(&calm, -0.02, (struct tolerance){0.2, 0.2})));
    assert_true(isnan(forecast_fit(worn, 3).present));
    for (size_t since = 4; since <= 16; since += 6) {
        double repaired[COUNT_OF(worn)];
        for (size_t part = 0; part < COUNT_OF(worn); part++)
            repaired[part] = part + since < COUNT_OF(worn) ? worn[part] : steady[part];
        const struct forecast after = forecast_fit(repaired, COUNT_OF(repaired));
        assert_false(after.significant);
        assert_near(after.present, 0, 0.01);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_statistic_is_that_of_the_two_sample_t_test),
        cmocka_unit_test(the_run_length_is_near_one_over_alpha),
        cmocka_unit_test(wear_gives_one_alarm_hides_no_other_and_ends_with_its_repair),
        cmocka_unit_test(a_slight_rise_beside_deep_wear_raises_no_alarm),
        cmocka_unit_test(one_defective_part_is_no_change),
        cmocka_unit_test(a_place_that_scans_often_miss_is_still_watched),
        cmocka_unit_test(wear_raises_no_alarm_until_it_is_worth_one),
        cmocka_unit_test(places_that_wander_are_in_control_but_a_step_is_not),
        cmocka_unit_test(restarts_change_nothing_and_the_pool_stays_bounded),
        cmocka_unit_test(the_forecast_follows_the_wear_and_not_one_bad_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
