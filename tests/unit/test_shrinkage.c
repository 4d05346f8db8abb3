/* Shrunken variances against the true ones from which they were drawn. */
#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/stats/shrinkage.h"
#include "tests/unit/support/check.h"

enum { PLACES = 2000, FREEDOM = 40 };

/* The root mean square error of the logarithms after shrinking, over that before. */
static double error_ratio(double true_spread)
{
    static struct variance_survey survey;
    float truths[PLACES], logs[PLACES];
    struct random random = {1};
    survey.count = 0;
    for (size_t p = 0; p < PLACES; p++) {
        double squares = 0;
        for (size_t i = 0; i < FREEDOM; i++)
            squares += square(random_normal(&random));
        truths[p] = (float)(true_spread * random_normal(&random));
        logs[p] = truths[p] + (float)log(squares / FREEDOM);
        variance_survey_add(&survey, logs[p]);
    }
    variance_survey_finish(&survey);
    double before = 0, after = 0;
    for (size_t p = 0; p < PLACES; p++) {
        before += square(logs[p] - truths[p]);
        after += square(logf(variance_shrunk(&survey, logs[p], FREEDOM)) - truths[p]);
    }
    return sqrt(after / before);
}

static void places_that_are_alike_gain_much_and_others_lose_nothing(void **state)
{
    (void)state;
    assert_true(error_ratio(0) < 0.25);
    /* With a true spread as large as the error, the best estimate leaves the root of a half. */
    assert_near(error_ratio(sqrt(2.0 / FREEDOM)), M_SQRT1_2, 0.05);
    assert_near(error_ratio(2), 1, 0.02);
}

static void one_rough_place_among_quiet_ones_stays_rough(void **state)
{
    (void)state;
    const struct variance_survey quiet = {.centre = 0, .spread = 0.1F};
    assert_true(variance_shrunk(&quiet, logf(25), FREEDOM) > 15);
    assert_true(variance_pooled(25, FREEDOM, 1) > 15);
    assert_near(variance_pooled(1.2F, FREEDOM, 1), 1, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(places_that_are_alike_gain_much_and_others_lose_nothing),
        cmocka_unit_test(one_rough_place_among_quiet_ones_stays_rough),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
