#include "lib/base/arith.h"
#include "lib/stats/threshold.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/line.h"

#include <string.h>

enum { PARTS_MOST = 100 };

/* Pareto maxima of index 3, so that a limit's real rate is known: limit^-3. */
static struct threshold pareto_threshold(struct random *random, double *maxima, size_t count,
                                         enum threshold_rule rule, double alpha)
{
    for (size_t i = 0; i < count; i++)
        maxima[i] = pow(1 - random_uniform(random), -1.0 / 3);
    struct threshold threshold;
    struct error err;
    assert_int_equal(threshold_find(maxima, count, rule, alpha, &threshold, &err), STATUS_OK);
    return threshold;
}

static void each_rule_false_alarms_at_the_rate_that_it_states(void **state)
{
    (void)state;
    enum { RUNS = 20000 };
    static const struct {
        enum threshold_rule rule;
        size_t count;
        double alpha, rate;
    } cases[] = {
        {THRESHOLD_RANK, 19, 0.05, 0.05},           {THRESHOLD_RANK, 50, 0.05, 2.0 / 51},
        {THRESHOLD_PAPER_RANK, 20, 0.05, 2.0 / 21}, {THRESHOLD_PAPER_RANK, 100, 0.05, 6.0 / 101},
        {THRESHOLD_FITTED_TAIL, 39, 0.05, 0.05},    {THRESHOLD_FITTED_TAIL, 39, 0.001, 0.001}};
    struct random random = {1};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        double rate = 0, maxima[PARTS_MOST];
        for (size_t run = 0; run < RUNS; run++) {
            const struct threshold threshold =
                pareto_threshold(&random, maxima, cases[c].count, cases[c].rule, cases[c].alpha);
            assert_near(threshold.false_alarm_rate, cases[c].rate, 1e-12);
            assert_int_equal(threshold.estimated, cases[c].alpha < 0.01);
            rate += pow(threshold.limit, -3) / RUNS;
        }
        assert_near(rate, cases[c].rate, 0.08 * cases[c].rate);
    }
}

static void the_fitted_tail_is_cautious_on_a_normal_field(void **state)
{
    (void)state;
    enum { RUNS = 300, SITES = 100 };
    struct line line = {.random = {2}};
    double rate = 0;
    for (size_t run = 0; run < RUNS; run++) {
        double maxima[LINE_PHASE_ONE];
        for (size_t i = 0; i < LINE_PHASE_ONE; i++)
            maxima[i] = line_field_maximum(&line, SITES);
        struct threshold threshold;
        struct error err;
        assert_int_equal(
            threshold_find(maxima, LINE_PHASE_ONE, THRESHOLD_FITTED_TAIL, 0.001, &threshold, &err),
            STATUS_OK);
        rate += (1 - pow(erf(threshold.limit * M_SQRT1_2), SITES)) / RUNS;
    }
    assert_true(rate > 0.00005 && rate < 0.001);
}

/* The mean of the true rates of many limits, on maxima that follow a Gumbel law. */
static double gumbel_false_alarm_rate(enum threshold_rule rule, struct gumbel law, size_t count,
                                      double alpha)
{
    enum { RUNS = 4000 };
    struct random random = {4};
    double rate = 0, maxima[PARTS_MOST];
    for (size_t run = 0; run < RUNS; run++) {
        for (size_t i = 0; i < count; i++)
            maxima[i] = gumbel_score(law, -log(-log(random_uniform(&random))));
        struct threshold threshold;
        struct error err;
        assert_int_equal(threshold_find(maxima, count, rule, alpha, &threshold, &err), STATUS_OK);
        assert_true(threshold.estimated);
        rate += -expm1(-exp(-gumbel_reduce(law, threshold.limit))) / RUNS;
    }
    return rate;
}

static void the_calibrated_tail_false_alarms_about_as_alpha_says(void **state)
{
    (void)state;
    static const struct {
        size_t count;
        double alpha;
    } cases[] = {{20, 0.01}, {39, 0.01}, {80, 0.01}, {39, 0.002}};
    const struct gumbel law = {STATISTIC_LAW.location, CALIBRATED_TAIL_SCALE};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        const size_t count = cases[c].count;
        const double alpha = cases[c].alpha;
        const double rate = gumbel_false_alarm_rate(THRESHOLD_CALIBRATED_TAIL, law, count, alpha);
        assert_true(rate < 1.25 * alpha && rate > alpha / 2);

        /* The parts correct a law that lies too low, and a lighter tail only lowers the rate. */
        const struct gumbel higher = {law.location + 2, law.scale};
        assert_near(gumbel_false_alarm_rate(THRESHOLD_CALIBRATED_TAIL, higher, count, alpha), rate,
                    1e-9);
        assert_true(
            gumbel_false_alarm_rate(THRESHOLD_CALIBRATED_TAIL, STATISTIC_LAW, count, alpha) < rate);
    }
}

static void a_p_value_meets_alpha_at_the_limit(void **state)
{
    (void)state;
    struct random random = {3};
    double maxima[39];
    const struct threshold rank = pareto_threshold(&random, maxima, 39, THRESHOLD_RANK, 0.05);
    assert_near(threshold_p_value(&rank, maxima, 39, rank.limit), 0.075, 1e-12);
    assert_near(threshold_p_value(&rank, maxima, 39, rank.limit + 1e-9), 0.05, 1e-12);
    assert_near(threshold_p_value(&rank, maxima, 39, 1e9), 0.025, 1e-12);
    const struct threshold tail =
        pareto_threshold(&random, maxima, 39, THRESHOLD_FITTED_TAIL, 1e-4);
    assert_near(threshold_p_value(&tail, maxima, 39, tail.limit), 1e-4, 1e-12);
}

static void too_few_parts_are_told_the_number_needed(void **state)
{
    (void)state;
    const double maxima[PARTS_MOST] = {0};
    struct threshold threshold;
    struct error err;
    assert_int_equal(threshold_least_count(THRESHOLD_RANK, 0.05), 19);
    assert_int_equal(threshold_least_count(THRESHOLD_RANK, 0.03), 33);
    assert_int_equal(threshold_find(maxima, 98, THRESHOLD_RANK, 0.01, &threshold, &err),
                     STATUS_TOO_FEW);
    assert_non_null(strstr(err.message, "at least 99"));
    assert_int_equal(threshold_find(maxima, 30, THRESHOLD_FITTED_TAIL, 0.01, &threshold, &err),
                     STATUS_TOO_FEW);
    assert_non_null(strstr(err.message, "vary too little"));
}

static void the_limit_on_extremes_suits_a_heavy_tail_and_is_tighter_on_steady_ones(void **state)
{
    (void)state;
    enum { RUNS = 2000, PARTS = 20 };
    struct random random = {1};
    double sizes[PARTS], rate = 0;
    for (size_t run = 0; run < RUNS; run++) {
        for (size_t i = 0; i < PARTS; i++)
            sizes[i] = pow(1 - random_uniform(&random), -1.0 / 4);
        rate += pow(threshold_on_extremes(sizes, PARTS), -4) / RUNS;
    }
    assert_true(rate < 1.0 / 500);
    for (size_t i = 0; i < PARTS; i++)
        sizes[i] = 2 - 0.001 * (double)i;
    assert_near(threshold_on_extremes(sizes, PARTS), 3.5, 1e-12);
    assert_near(threshold_on_extremes(sizes, 8), 5, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rule_false_alarms_at_the_rate_that_it_states),
        cmocka_unit_test(the_fitted_tail_is_cautious_on_a_normal_field),
        cmocka_unit_test(the_calibrated_tail_false_alarms_about_as_alpha_says),
        cmocka_unit_test(a_p_value_meets_alpha_at_the_limit),
        cmocka_unit_test(the_limit_on_extremes_suits_a_heavy_tail_and_is_tighter_on_steady_ones),
        cmocka_unit_test(too_few_parts_are_told_the_number_needed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
