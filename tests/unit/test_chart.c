#include "lib/base/arith.h"
#include "lib/chart/ewma.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/line.h"

static const double ALPHA = 0.002;

/* The published statistic, worked out by counting. */
static void the_long_window_gives_the_published_statistic(void **state)
{
    (void)state;
    enum { PARTS = 30 };
    struct line line = {.random = {1}};
    double values[PARTS][LINE_VARIABLES];
    for (size_t part = 0; part < PARTS; part++)
        line_next_part(&line, values[part]);
    double expected = 0;
    for (size_t v = 0; v < LINE_VARIABLES; v++) {
        double z = 0, sum = 0, squares = 0;
        for (int k = 0; k < EWMA_LONGEST; k++) {
            double rank = 0;
            for (size_t part = 0; part < PARTS; part++)
                rank += values[part][v] <= values[PARTS - 1 - k][v];
            z += pow(0.99, k) * (rank - (PARTS + 1) / 2.0);
            sum += pow(0.99, k);
            squares += pow(0.99, 2 * k);
        }
        expected += z * z / ((PARTS + 1) * (PARTS * squares - sum * sum) / 12);
    }
    struct arena arena = {0};
    const struct ranks ranks = ranks_find((const double *)values, PARTS, LINE_VARIABLES, &arena);
    const struct views views = ewma_statistics(&(struct ewma_run){.ranks = &ranks, .length = 12});
    assert_near(views.of[(EWMA_WINDOWS - 1) * POOLINGS + POOLING_SUM], expected, 1e-4 * expected);
    arena_free(&arena);
}

static void the_in_control_run_length_is_one_over_alpha(void **state)
{
    (void)state;
    enum { RUNS = 200 };
    const double alpha = 0.1;
    for (int heavy = 0; heavy < 2; heavy++) {
        struct line line = {.random = {2}, .heavy_tailed = heavy};
        size_t parts = 0;
        for (size_t run = 0; run < RUNS; run++) {
            struct line_monitor *chart = line_monitor_start(&line, LINE_VARIABLES_ALONE, alpha);
            parts += line_run_length(chart, 1000);
            line_monitor_free(chart);
        }
        assert_near((double)parts / RUNS, 1 / alpha, 0.25 / alpha);
    }
}

/* One variable, which the correlated ones would drown in a plain sum. */
static void a_lasting_shift_gives_one_alarm_that_names_it_and_ends_with_it(void **state)
{
    (void)state;
    enum { CHANGE = 21, REPAIR = 80, END = 110 };
    struct line line = {.random = {3}, .shift = -6};
    struct line_monitor *chart = line_monitor_start(&line, LINE_VARIABLES_ALONE, ALPHA);
    size_t signals = 0, false_alarms = 0;
    struct chart_point point;
    for (int64_t part = 1; part <= END; part++) {
        line.shifted = part >= CHANGE && part < REPAIR;
        point = line_observe(chart).point;
        if (point.state == CHART_SIGNAL && point.shifts.moved[0].variable != LINE_VARIABLES - 1) {
            false_alarms++;
        } else if (point.state == CHART_SIGNAL) {
            signals++;
            assert_in_range(part, CHANGE, CHANGE + 4);
            assert_true(point.statistic > point.limit);
            assert_in_range(point.change_part, CHANGE - 1, CHANGE);
            assert_true(point.shifts.moved[0].score < 0);
            assert_near(point.shifts.moved[0].after - point.shifts.moved[0].before, -6, 2);
        } else if (signals && part < REPAIR) {
            assert_int_equal(point.state, CHART_EXCURSION);
        }
    }
    assert_int_equal(signals, 1);
    /* The other variables are watched throughout: END * ALPHA = 0.22 false alarms are expected. */
    assert_in_range(false_alarms, 0, 1);
    assert_int_equal(point.state, CHART_IN_CONTROL);
    line.shifted = 1;
    assert_in_range(line_run_length(chart, 10), 1, 5);
    line_monitor_free(chart);
}

static void an_excursion_does_not_hide_a_second_cause(void **state)
{
    (void)state;
    struct line line = {.random = {5}, .shift = 6};
    struct line_monitor *chart = line_monitor_start(&line, LINE_VARIABLES_ALONE, ALPHA);
    line.shifted = 1;
    assert_in_range(line_run_length(chart, 10), 1, 5);
    assert_int_equal(line_run_length(chart, 20), 21);
    line.shifted = 2;
    const int64_t change = chart->part + 1;
    struct chart_point point;
    do
        point = line_observe(chart).point;
    while (point.state == CHART_EXCURSION && chart->part < change + 6);
    assert_int_equal(point.state, CHART_SIGNAL);
    assert_int_equal(point.shifts.moved[0].variable, LINE_VARIABLES - 2);
    assert_int_equal(point.change_part, change);
    line_monitor_free(chart);
}

static void wander_is_in_control_but_a_step_or_a_trend_is_not(void **state)
{
    (void)state;
    enum { RUNS = 4, STEADY = 60 };
    struct line line = {.random = {6}, .persistence = 0.9, .wandering = 1};
    size_t false_alarms = 0;
    for (size_t run = 0; run < RUNS; run++) {
        line.shifted = 0;
        struct line_monitor *chart = line_monitor_start(&line, LINE_VARIABLES_ALONE, ALPHA);
        for (size_t part = 0; part < STEADY; part++)
            false_alarms += line_observe(chart).point.state == CHART_SIGNAL;
        line.shifted = LINE_CORRELATED;
        const bool steps = run % 2;
        size_t delay = 0;
        do
            line.shift = steps ? 6 : 0.3 * (double)(delay + 1);
        while (++delay < 100 && line_observe(chart).point.state != CHART_SIGNAL);
        assert_in_range(delay, 1, steps ? 5 : 40);
        line_monitor_free(chart);
    }
    assert_in_range(false_alarms, 0, 3);
}

static void a_shift_raises_no_alarm_until_it_is_worth_one(void **state)
{
    (void)state;
    struct line line = {.random = {7}, .shift = 6};
    struct line_monitor *chart = line_monitor_start(&line, LINE_VARIABLES_ALONE, ALPHA);
    chart->rules.least_shift_mm = 10;
    line.shifted = 1;
    assert_int_equal(line_run_length(chart, 40), 41);
    line.shift = 14;
    assert_in_range(line_run_length(chart, 10), 2, 5);
    line_monitor_free(chart);
}

static struct chart *restarted(struct chart *chart, size_t *size)
{
    struct buffer encoded = {0};
    struct error err;
    assert_int_equal(chart_encode(chart, &encoded, &err), STATUS_OK);
    chart_free(chart);
    assert_int_equal(chart_decode((struct bytes){encoded.data, encoded.size - 1}, &chart, &err),
                     STATUS_CORRUPT);
    assert_int_equal(chart_decode(buffer_bytes(&encoded), &chart, &err), STATUS_OK);
    *size = encoded.size;
    buffer_free(&encoded);
    return chart;
}

static void restarts_change_nothing_and_the_state_stays_bounded(void **state)
{
    (void)state;
    struct line line = {.random = {4}, .persistence = 0.8, .wandering = 0.5}, twin = line;
    struct line_monitor *steady = line_monitor_start(&line, LINE_VARIABLES_ALONE, 0.03);
    struct line_monitor *interrupted = line_monitor_start(&twin, LINE_VARIABLES_ALONE, 0.03);
    size_t signals = 0, size = 0;
    for (int64_t part = 1; part <= 600; part++) {
        const struct chart_point a = line_observe(steady).point,
                                 b = line_observe(interrupted).point;
        assert_int_equal(a.state, b.state);
        assert_near(a.statistic, b.statistic, 0);
        assert_int_equal(a.change_part, b.change_part);
        signals += a.state == CHART_SIGNAL;
        interrupted->monitor.variables = restarted(interrupted->monitor.variables, &size);
        assert_in_range(size, 1, 70000);
    }
    assert_true(signals > 0);
    line_monitor_free(steady);
    line_monitor_free(interrupted);
}

static void the_last_of_the_most_variables_is_watched_too(void **state)
{
    (void)state;
    static double values[LINE_PHASE_ONE + 8][SERIES_VARIABLES_MOST];
    struct random random = {8};
    for (size_t part = 0; part < COUNT_OF(values); part++)
        for (size_t v = 0; v < SERIES_VARIABLES_MOST; v++)
            values[part][v] = random_normal(&random) +
                              8 * (part >= LINE_PHASE_ONE && v == SERIES_VARIABLES_MOST - 1);
    struct chart *chart;
    struct chart_point point = {0};
    struct error err;
    assert_int_equal(
        chart_create((const double *)values, LINE_PHASE_ONE, SERIES_VARIABLES_MOST, &chart, &err),
        STATUS_OK);
    for (size_t part = LINE_PHASE_ONE; part < COUNT_OF(values) && !point.state; part++)
        assert_int_equal(chart_observe(chart, (int64_t)part, values[part],
                                       &(struct chart_rules){.alpha = ALPHA}, &point, &err),
                         STATUS_OK);
    assert_int_equal(point.state, CHART_SIGNAL);
    assert_int_equal(point.shifts.moved[0].variable, SERIES_VARIABLES_MOST - 1);
    chart_free(chart);
}

static void constant_and_unmeasured_variables_never_signal(void **state)
{
    (void)state;
    const double reference[] = {1, NAN, 1, NAN, 1, NAN};
    struct chart *chart;
    struct error err;
    assert_int_equal(chart_create(reference, 3, 2, &chart, &err), STATUS_OK);
    for (int64_t part = 1; part <= 30; part++) {
        struct chart_point point;
        assert_int_equal(chart_observe(chart, part, reference, &(struct chart_rules){.alpha = 0.5},
                                       &point, &err),
                         STATUS_OK);
        assert_int_equal(point.state, CHART_IN_CONTROL);
        assert_near(point.statistic, 0, 0);
    }
    chart_free(chart);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_long_window_gives_the_published_statistic),
        cmocka_unit_test(the_in_control_run_length_is_one_over_alpha),
        cmocka_unit_test(a_lasting_shift_gives_one_alarm_that_names_it_and_ends_with_it),
        cmocka_unit_test(an_excursion_does_not_hide_a_second_cause),
        cmocka_unit_test(wander_is_in_control_but_a_step_or_a_trend_is_not),
        cmocka_unit_test(a_shift_raises_no_alarm_until_it_is_worth_one),
        cmocka_unit_test(the_last_of_the_most_variables_is_watched_too),
        cmocka_unit_test(restarts_change_nothing_and_the_state_stays_bounded),
        cmocka_unit_test(constant_and_unmeasured_variables_never_signal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
