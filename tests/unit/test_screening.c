#include "lib/base/arith.h"
#include "lib/stats/screening.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/line.h"

struct phase_one {
    double maxima[LINE_PHASE_ONE], variables[LINE_PHASE_ONE][LINE_VARIABLES];
};

static struct phase_one phase_one_of(uint64_t seed, bool heavy_tailed)
{
    struct line line = {.random = {random_mix(seed)}, .heavy_tailed = heavy_tailed};
    struct phase_one parts;
    for (size_t part = 0; part < LINE_PHASE_ONE; part++) {
        parts.maxima[part] = line_field_maximum(&line, 100);
        line_next_part(&line, parts.variables[part]);
    }
    return parts;
}

static struct screening screen(const struct phase_one *parts)
{
    const struct screening_input input = {LINE_PHASE_ONE, LINE_VARIABLES,
                                          parts->maxima,  (const double *)parts->variables,
                                          NULL,           false};
    struct screening screening;
    struct error err;
    assert_int_equal(screening_run(&input, SCREENING_ALPHA, &screening, &err), STATUS_OK);
    return screening;
}

static void a_clean_phase_one_seldom_gets_a_finding(void **state)
{
    (void)state;
    enum { RUNS = 200 };
    for (int heavy = 0; heavy < 2; heavy++) {
        size_t findings = 0;
        for (uint64_t seed = 0; seed < RUNS; seed++) {
            const struct phase_one parts = phase_one_of(seed, heavy);
            struct screening screening = screen(&parts);
            findings += screening.has_step || screening.outlier_count > 0;
            screening_free(&screening);
        }
        assert_true((double)findings <= (heavy ? 0.1 : SCREENING_ALPHA) * RUNS);
    }
}

static void several_outliers_are_named_with_their_causes(void **state)
{
    (void)state;
    struct phase_one parts = phase_one_of(1, false);
    parts.maxima[4] = parts.maxima[30] = 12;
    parts.variables[17][20] = -12;
    parts.variables[9][3] = NAN;
    struct screening screening = screen(&parts);
    assert_false(screening.has_step);
    assert_int_equal(screening.outlier_count, 3);
    const size_t expected[][2] = {{4, SCREENING_MAXIMUM}, {17, 20}, {30, SCREENING_MAXIMUM}};
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(screening.outliers[i].part, expected[i][0]);
        assert_int_equal(screening.outliers[i].variable, expected[i][1]);
    }
    assert_near(screening.outliers[1].value, -12, 0);
    screening_free(&screening);
}

/* Scores of a few parts scatter widely, since each is judged by a poorly known spread. */
static void a_defect_stands_out_among_few_scattered_parts(void **state)
{
    (void)state;
    const double maxima[] = {3.1, 5.8, 3.4, 4.9, 25, 3.0, 4.4, 5.3, 3.6, 3.2, 4.0, 3.3};
    const struct screening_input input = {COUNT_OF(maxima), 0, maxima, NULL, NULL, false};
    struct screening screening;
    struct error err;
    assert_int_equal(screening_run(&input, SCREENING_ALPHA, &screening, &err), STATUS_OK);
    assert_int_equal(screening.outlier_count, 1);
    assert_int_equal(screening.outliers[0].part, 4);
    screening_free(&screening);
}

/* The gaps alone would take these for a heavy tail. */
static void a_score_that_its_known_law_does_not_reach_is_an_outlier(void **state)
{
    (void)state;
    const double maxima[] = {4.4, 4.8, 5.8, 4.5, 8.2, 4.7, 6.5, 4.6, 5.1, 4.3, 4.9, 4.5};
    for (int is_calibrated = 0; is_calibrated < 2; is_calibrated++) {
        const struct screening_input input = {COUNT_OF(maxima), 0, maxima, NULL, NULL,
                                              is_calibrated};
        struct screening screening;
        struct error err;
        assert_int_equal(screening_run(&input, SCREENING_ALPHA, &screening, &err), STATUS_OK);
        assert_int_equal(screening.outlier_count, is_calibrated);
        assert_true(!is_calibrated ||
                    (screening.outliers[0].part == 4 && !screening.outliers[0].is_gross));
        screening_free(&screening);
    }
}

static void a_step_is_placed_and_its_parts_are_not_outliers(void **state)
{
    (void)state;
    struct phase_one parts = phase_one_of(2, false);
    for (size_t part = 32; part < LINE_PHASE_ONE; part++)
        parts.variables[part][21] += 15;
    struct screening screening = screen(&parts);
    assert_true(screening.has_step);
    assert_int_equal(screening.step_part, 32);
    assert_int_equal(screening.shifts.moved[0].variable, 21);
    assert_true(screening.shifts.moved[0].score > 0);
    assert_int_equal(screening.outlier_count, 0);
    screening_free(&screening);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_phase_one_seldom_gets_a_finding),
        cmocka_unit_test(several_outliers_are_named_with_their_causes),
        cmocka_unit_test(a_defect_stands_out_among_few_scattered_parts),
        cmocka_unit_test(a_score_that_its_known_law_does_not_reach_is_an_outlier),
        cmocka_unit_test(a_step_is_placed_and_its_parts_are_not_outliers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
