/* The statistics of gauge studies, against closed forms. */
#include "lib/base/arith.h"
#include "lib/stats/gauge_study.h"
#include "tests/unit/support/check.h"

/* With two degrees of freedom, Student's t exceeds t in size with a chance of 1 - t / sqrt(t^2 +
 * 2). */
static void type_one_has_its_indices_and_passes_over_gaps(void **state)
{
    (void)state;
    const double readings[] = {10.01, NAN, 10.02, 10.03};
    for (int step = 0; step < 6; step++) {
        const double bias = 0.004 * step - 0.007, t = fabs(bias) / 0.01 * sqrt(3);
        const struct type_one study = type_one_of(readings, COUNT_OF(readings), 10.02 - bias, 0.6);
        assert_int_equal(study.count, 3);
        assert_near(study.cg, 2, 1e-9);
        assert_near(study.cgk, (0.06 - fabs(bias)) / 0.03, 1e-9);
        assert_near(study.bias_p_value, 1 - t / sqrt(t * t + 2), 1e-9);
    }
    assert_true(isnan(type_one_of(readings, 4, NAN, 0.6).cgk));
    assert_near(gauge_least_tolerance(readings, (struct crossed_design){1, 1, 4}), 0.399, 1e-9);
}

/* Three parts, two appraisers and two trials. The effects are orthogonal, so the mean squares are
 * 4, 12 a^2, 4 b^2 and 2 e^2, and an F with 2 and 6 degrees has the tail (1 + F / 3)^-3. */
static void gauge_rr_takes_its_variances_apart(void **state)
{
    (void)state;
    const double a = 0.2, e = 0.05;
    for (int interacts = 0; interacts < 2; interacts++) {
        const double b = interacts ? 0.1 : 0.01;
        double readings[12];
        for (int i = 0; i < 12; i++) {
            const int part = i / 4 - 1, appraiser = i & 2 ? 1 : -1;
            readings[i] = 7 + part + appraiser * (a + b * part) + (i & 1 ? e : -e);
        }
        const struct crossed_design design = {3, 2, 2};
        const struct gauge_rr study = gauge_rr_of(readings, design);
        const double within = interacts ? 2 * e * e : (12 * e * e + 8 * b * b) / 8;
        const double crossed = interacts ? 4 * b * b : within;
        assert_near(study.interaction_p_value, pow(1 + 2 * b * b / (e * e) / 3, -3), 1e-9);
        assert_near(square(study.repeatability), within, 1e-9);
        assert_near(square(study.reproducibility),
                    (12 * a * a - crossed) / 6 + (crossed - within) / 2, 1e-9);
        assert_near(square(study.of_parts), (4 - crossed) / 4, 1e-9);
        assert_near(gauge_least_tolerance(readings, design), 20 * study.grr, 1e-9);
        readings[5] = NAN;
        assert_true(isnan(gauge_rr_of(readings, design).grr));
    }
    const struct gauge_rr alone =
        gauge_rr_of((double[]){1, 1.2, 3, 3.2}, (struct crossed_design){2, 1, 2});
    assert_near(alone.grr, sqrt(0.02), 1e-9);
}

/* Wilson's limits are the shares from which the one that was seen is 1.96 deviations away. */
static void a_share_has_wilsons_limits(void **state)
{
    (void)state;
    for (size_t hits = 0; hits <= 20; hits++) {
        const struct proportion p = proportion_of(hits, 20);
        assert_near(p.share - p.low, 1.959964 * sqrt(p.low * (1 - p.low) / 20), 1e-9);
        assert_near(p.high - p.share, 1.959964 * sqrt(p.high * (1 - p.high) / 20), 1e-9);
        assert_true(p.high - p.low > 0.15);
    }
    assert_true(isnan(proportion_of(0, 0).low));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(type_one_has_its_indices_and_passes_over_gaps),
        cmocka_unit_test(gauge_rr_takes_its_variances_apart),
        cmocka_unit_test(a_share_has_wilsons_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
