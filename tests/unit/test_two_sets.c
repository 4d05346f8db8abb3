/* The permutation test of two sets, on tables whose truth is known. */
#include "lib/base/random.h"
#include "lib/stats/two_sets.h"
#include "tests/unit/support/workshop.h"

enum { WIDTH = 30 };

static float table[2 * SET_PARTS_MOST][WIDTH];

/* Neighbouring variables are correlated, their spreads differ, and a twentieth is missing. */
static struct two_sets one_population(size_t first, size_t second, struct random *random)
{
    for (size_t row = 0; row < first + second; row++) {
        double value = 0;
        for (size_t v = 0; v < WIDTH; v++) {
            value = 0.6 * value + 0.8 * random_normal(random);
            table[row][v] = random_below(random, 20) ? (float)(100 + value * (double)(v + 1)) : NAN;
        }
    }
    return (struct two_sets){{first, second}, WIDTH, table[0]};
}

static double lowest_p(struct two_sets sets, size_t *variable)
{
    struct arena arena = {0};
    two_sets_draw_in(&sets);
    const struct set_difference *found = two_sets_test(&arena, &sets);
    assert_false(arena.failed);
    *variable = 0;
    for (size_t v = 0; v < WIDTH; v++)
        if (found[v].p_value < found[*variable].p_value)
            *variable = v;
    const double p = found[*variable].p_value;
    arena_free(&arena);
    return p;
}

static void halves_of_one_population_differ_at_the_stated_rate(void **state)
{
    (void)state;
    enum { RUNS = 500 };
    struct random random = {7};
    size_t findings = 0, variable;
    for (size_t run = 0; run < RUNS; run++)
        findings += lowest_p(one_population(4 + run % 5, 8, &random), &variable) <= 0.1;
    /* 50 are expected, with a standard deviation of 6.7. */
    assert_in_range(findings, 33, 67);
}

static void one_wild_part_neither_makes_nor_hides_a_difference(void **state)
{
    (void)state;
    struct random random = {8};
    size_t variable;
    struct two_sets sets = one_population(40, 3, &random);
    for (size_t v = 0; v < WIDTH; v++)
        table[41][v] = 1e4F;
    assert_true(lowest_p(sets, &variable) > 0.05);

    sets = one_population(10, 10, &random);
    for (size_t row = 10; row < 20; row++)
        table[row][0] += 6;
    table[3][0] = 1e4F;
    assert_true(lowest_p(sets, &variable) <= 0.01);
    assert_int_equal(variable, 0);
    assert_near(two_sets_mean(&sets, 1, 0) - two_sets_mean(&sets, 0, 0), 6, 1.5);
}

static void the_least_p_value_follows_from_the_ways_to_deal_the_parts(void **state)
{
    (void)state;
    assert_near(two_sets_least_p((size_t[]){5, 5}), 2.0 / 252 + 0.001, 1e-4);
    assert_near(two_sets_least_p((size_t[]){3, 4}), 1.0 / 35 + 0.001, 1e-4);
    assert_near(two_sets_least_p((size_t[]){2, 50}), 1, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(halves_of_one_population_differ_at_the_stated_rate),
        cmocka_unit_test(one_wild_part_neither_makes_nor_hides_a_difference),
        cmocka_unit_test(the_least_p_value_follows_from_the_ways_to_deal_the_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
