#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/stats/capability.h"
#include "lib/stats/hotspots.h"
#include "tests/unit/support/check.h"

static void ppk_takes_the_worse_side(void **state)
{
    (void)state;
    const double least[] = {-0.1, -0.2, NAN, -0.3}, most[] = {0.05, 0.1, NAN, 0.15};
    assert_near(capability_ppk(least, most, 4, (struct tolerance){0.5, 0.5}),
                (0.5 - 0.2) / (3 * 0.1), 1e-12);
    assert_near(capability_ppk(least, most, 4, (struct tolerance){0.2, 0.5}), 0.1 / 0.15, 1e-12);
    assert_near(capability_ppk(least, most, 4, (struct tolerance){0.5, NAN}), 0.4 / 0.15, 1e-12);
    assert_true(isnan(capability_ppk(least, most, 4, TOLERANCE_NONE)));
    assert_true(isnan(capability_ppk(least, most, 1, (struct tolerance){0.5, 0.5})));
}

static void cpk_goes_by_neighbours_and_ppk_by_all(void **state)
{
    (void)state;
    const double values[] = {1, 2, NAN, 3, 4, 5};
    const struct capability both = capability_of(values, 6, LAW_NORMAL, 0, 9);
    assert_near(both.ppk.value, 3 / (3 * sqrt(2.5)), 1e-12);
    assert_near(both.cpk.value, 3 / (3 / 1.128379), 1e-6);
    assert_near(capability_of(values, 6, LAW_NORMAL, NAN, 9).ppk.value, 6 / (3 * sqrt(2.5)), 1e-12);
    assert_true(isnan(capability_of(values, 6, LAW_NORMAL, NAN, NAN).ppk.value));
    assert_true(isnan(capability_of(values, 1, LAW_NORMAL, 0, 9).cpk.low));
    assert_true(isnan(capability_of(values, 0, LAW_NORMAL, 0, 9).cpk.high));
}

static void the_confidence_limits_hold_the_truth_95_times_in_100(void **state)
{
    (void)state;
    enum { RUNS = 4000, PARTS = 40 };
    struct random random = {2};
    size_t cpk_holds = 0, ppk_holds = 0;
    for (size_t run = 0; run < RUNS; run++) {
        double values[PARTS];
        for (size_t i = 0; i < PARTS; i++)
            values[i] = random_normal(&random);
        const struct capability found = capability_of(values, PARTS, LAW_NORMAL, -6, 4.5);
        cpk_holds += found.cpk.low < 1.5 && found.cpk.high > 1.5;
        ppk_holds += found.ppk.low < 1.5 && found.ppk.high > 1.5;
    }
    assert_near((double)cpk_holds / RUNS, 0.95, 0.015);
    assert_near((double)ppk_holds / RUNS, 0.95, 0.015);
}

static void the_skewed_law_has_rayleighs_and_the_half_normal_among_its_shapes(void **state)
{
    (void)state;
    const double tail = erfc(3 * M_SQRT1_2) / 2, deviation = sqrt(2 - M_PI_2);
    const struct law rayleigh = law_fit(LAW_NAKAGAMI, sqrt(M_PI_2), deviation);
    assert_near(rayleigh.low, sqrt(-2 * log1p(-tail)), 1e-8);
    assert_near(rayleigh.median, sqrt(2 * M_LN2), 1e-8);
    assert_near(rayleigh.high, sqrt(-2 * log(tail)), 1e-8);
    assert_near(rayleigh.skewness, 2 * sqrt(M_PI) * (M_PI - 3) / pow(4 - M_PI, 1.5), 1e-8);
    assert_near(rayleigh.kurtosis, (32 - 3 * square(M_PI)) / square(4 - M_PI), 1e-8);
    assert_near(law_mean_range(&rayleigh), sqrt(M_PI) * (M_SQRT2 - 1) / deviation, 1e-3);

    const struct law half = law_fit(LAW_NAKAGAMI, sqrt(M_2_PI), sqrt(1 - M_2_PI));
    assert_near(erfc(half.median * M_SQRT1_2), 0.5, 1e-8);
    assert_near(erfc(half.high * M_SQRT1_2), tail, 1e-8);

    const struct law far = law_fit(LAW_NAKAGAMI, 1e4, 1);
    assert_near(far.high, 1e4 + 3, 0.03);
    assert_near(law_mean_range(&far), M_2_SQRTPI, 1e-3);
    assert_near(law_fit(LAW_NAKAGAMI, 0, 0).high, 0, 0);
    assert_true(isfinite(law_fit(LAW_NAKAGAMI, 1, 30).high));
}

/* Of a hole that scatters by 1 along x and by `across` along y, and is off centre along x. */
static void draw_positions(struct random *random, double offset, double across, double *values,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double x = offset + random_normal(random);
        values[i] = hypot(x, across * random_normal(random));
    }
}

/* The normal law gives this process 1.33, and the quantile method 1.07. */
static void the_limits_of_a_skewed_index_hold_its_closed_form(void **state)
{
    (void)state;
    enum { RUNS = 1000, PARTS = 100 };
    const double upper = sqrt(M_PI_2) + 4 * sqrt(2 - M_PI_2), median = sqrt(2 * M_LN2);
    const double truth = (upper - median) / (sqrt(-2 * log(0.00135)) - median);
    struct random random = {3};
    size_t cpk_holds = 0, ppk_holds = 0;
    double sum = 0;
    for (size_t run = 0; run < RUNS; run++) {
        double values[PARTS];
        draw_positions(&random, 0, 1, values, PARTS);
        const struct capability found = capability_of(values, PARTS, LAW_NAKAGAMI, NAN, upper);
        cpk_holds += found.cpk.low < truth && found.cpk.high > truth;
        ppk_holds += found.ppk.low < truth && found.ppk.high > truth;
        sum += found.ppk.value;
    }
    assert_near(sum / RUNS, truth, 0.03);
    assert_near((double)cpk_holds / RUNS, 0.95, 0.025);
    assert_near((double)ppk_holds / RUNS, 0.95, 0.025);
}

static void the_chart_of_a_steady_position_seldom_signals(void **state)
{
    (void)state;
    enum { PARTS = 100000 };
    static double values[PARTS];
    const double holes[][2] = {{0, 1}, {0, 0}, {0, 0.5}, {2, 1}, {4, 1}, {50, 1}};
    struct random random = {4};
    for (size_t hole = 0; hole < COUNT_OF(holes); hole++) {
        draw_positions(&random, holes[hole][0], holes[hole][1], values, PARTS);
        const struct individuals_chart chart =
            capability_of(values, PARTS, LAW_NAKAGAMI, NAN, NAN).chart;
        size_t below = 0, above = 0, jumps = 0;
        for (size_t i = 1; i < PARTS; i++) {
            below += values[i] < chart.lower;
            above += values[i] > chart.upper;
            jumps += fabs(values[i] - values[i - 1]) > chart.range_limit;
        }
        assert_in_range(below + above, PARTS / 500, 7 * PARTS / 1000);
        assert_in_range(jumps, PARTS / 200, PARTS / 50);
    }
}

static void a_trend_keeps_its_slope_across_gaps(void **state)
{
    (void)state;
    double values[20];
    for (size_t i = 0; i < 20; i++)
        values[i] = i % 7 == 3 ? NAN : 1e6 - 0.25 * (double)i;
    const struct trend_line trend = capability_trend(values, 20);
    assert_int_equal(trend.count, 17);
    assert_near(trend.slope, -0.25, 1e-9);
    assert_true(trend.significant);
}

static void noise_is_a_trend_once_in_a_hundred(void **state)
{
    (void)state;
    enum { RUNS = 10000, PARTS = 100 };
    struct random random = {1};
    size_t trends = 0;
    for (size_t run = 0; run < RUNS; run++) {
        double values[PARTS];
        for (size_t i = 0; i < PARTS; i++)
            values[i] = random_normal(&random);
        trends += capability_trend(values, PARTS).significant;
    }
    assert_in_range(trends, 65, 125);
}

static void hotspots_count_parts_and_not_regions(void **state)
{
    (void)state;
    const struct sighting sightings[] = {
        {1, {50, 0, 0}, 0.9},   {2, {-0.9, 0, 0}, NAN}, {2, {0, 0, 0}, 0.1},
        {5, {0.9, 0, 0}, -0.4}, {7, {0, 0.9, 0}, 0.2},  {7, {0, 20, 0}, NAN},
    };
    struct hotspot hotspots[6];
    size_t found;
    struct error err;
    assert_int_equal(hotspots_find(sightings, 6, 1, hotspots, &found, &err), STATUS_OK);
    assert_int_equal(found, 3);
    assert_int_equal(hotspots[0].sighting_count, 4);
    assert_int_equal(hotspots[0].part_count, 3);
    assert_int_equal(hotspots[0].latest_part, 7);
    assert_near(hotspots[0].worst_mm, -0.4, 0);
    assert_near(vec3_length(hotspots[0].place), 0, 0);
    assert_true(isnan(hotspots[1].worst_mm));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ppk_takes_the_worse_side),
        cmocka_unit_test(cpk_goes_by_neighbours_and_ppk_by_all),
        cmocka_unit_test(the_confidence_limits_hold_the_truth_95_times_in_100),
        cmocka_unit_test(the_skewed_law_has_rayleighs_and_the_half_normal_among_its_shapes),
        cmocka_unit_test(the_limits_of_a_skewed_index_hold_its_closed_form),
        cmocka_unit_test(the_chart_of_a_steady_position_seldom_signals),
        cmocka_unit_test(a_trend_keeps_its_slope_across_gaps),
        cmocka_unit_test(noise_is_a_trend_once_in_a_hundred),
        cmocka_unit_test(hotspots_count_parts_and_not_regions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
