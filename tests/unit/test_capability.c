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
    const struct capability both = capability_of(values, 6, 0, 9);
    assert_near(both.ppk.value, 3 / (3 * sqrt(2.5)), 1e-12);
    assert_near(both.cpk.value, 3 / (3 / 1.128379), 1e-6);
    assert_near(capability_of(values, 6, NAN, 9).ppk.value, 6 / (3 * sqrt(2.5)), 1e-12);
    assert_true(isnan(capability_of(values, 6, NAN, NAN).ppk.value));
    assert_true(isnan(capability_of(values, 1, 0, 9).cpk.low));
    assert_true(isnan(capability_of(values, 0, 0, 9).cpk.high));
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
        const struct capability found = capability_of(values, PARTS, -6, 4.5);
        cpk_holds += found.cpk.low < 1.5 && found.cpk.high > 1.5;
        ppk_holds += found.ppk.low < 1.5 && found.ppk.high > 1.5;
    }
    assert_near((double)cpk_holds / RUNS, 0.95, 0.015);
    assert_near((double)ppk_holds / RUNS, 0.95, 0.015);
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
        cmocka_unit_test(a_trend_keeps_its_slope_across_gaps),
        cmocka_unit_test(noise_is_a_trend_once_in_a_hundred),
        cmocka_unit_test(hotspots_count_parts_and_not_regions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
