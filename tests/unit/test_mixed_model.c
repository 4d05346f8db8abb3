#include "lib/base/least_squares.h"
#include "lib/base/random.h"
#include "lib/stats/mixed_model.h"
#include "tests/unit/support/check.h"

enum { COUNT = 300, WIDTH = 7, GROUPS = 5, ALL = WIDTH + GROUPS * GROUP_TERMS, HELD_GROUP = 2 };

/* The same problem with every unknown written out, and each prior as one more equation. */
static void solve_densely(const struct mixed_model *model, const float *targets,
                          const float *weights, double x[ALL])
{
    struct least_squares problem;
    least_squares_start(&problem, ALL);
    for (size_t i = 0; i < COUNT; i++) {
        double row[ALL] = {0};
        for (size_t j = 0; j < WIDTH; j++)
            row[j] = model->rows[i * WIDTH + j];
        for (size_t a = 0; a < GROUP_TERMS; a++)
            row[WIDTH + GROUP_TERMS * (size_t)model->groups[i] + a] = model->group_rows[i][a];
        least_squares_add(&problem, row, targets[i], weights[i]);
    }
    for (size_t j = 0; j < ALL; j++) {
        double row[ALL] = {0};
        row[j] = 1;
        least_squares_add(&problem, row, 0,
                          j < WIDTH
                              ? model->precisions[j]
                              : 1 / (model->group_variances[(j - WIDTH) / GROUP_TERMS] + 1e-14));
    }
    assert_true(least_squares_solve(&problem, 0, x));
}

static void the_solution_is_that_of_the_dense_problem(void **state)
{
    (void)state;
    static float rows[COUNT * WIDTH], group_rows[COUNT][GROUP_TERMS], targets[COUNT],
        weights[COUNT];
    static uint16_t groups[COUNT];
    const double precisions[WIDTH] = {1, 0.1, 30, 2, 0, 5, 1};
    const float variances[GROUPS] = {1, 0.01F, [HELD_GROUP] = 0, 4, 0.3F};
    struct random random = {1};
    for (size_t i = 0; i < COUNT; i++) {
        for (size_t j = 0; j < WIDTH; j++)
            rows[i * WIDTH + j] = (float)random_normal(&random);
        for (size_t a = 0; a < GROUP_TERMS; a++)
            group_rows[i][a] = (float)random_normal(&random) + rows[i * WIDTH + a];
        groups[i] = (uint16_t)random_below(&random, GROUPS);
        targets[i] = (float)random_normal(&random) + rows[i * WIDTH] + (float)groups[i];
        weights[i] = i % 9 ? (float)random_uniform(&random) : 0;
    }
    const struct mixed_model model = {COUNT,      WIDTH,    GROUPS,
                                      rows,       groups,   (const float(*)[GROUP_TERMS])group_rows,
                                      precisions, variances};
    struct arena arena = {0};
    const struct mixed_solution solution = mixed_model_solve(&arena, &model, targets, weights);
    assert_false(arena.failed);
    double x[ALL];
    solve_densely(&model, targets, weights, x);
    for (size_t j = 0; j < WIDTH; j++)
        assert_near(solution.shared[j], x[j], 1e-6);
    for (size_t j = WIDTH; j < ALL; j++)
        assert_near(solution.by_group[(j - WIDTH) / GROUP_TERMS][(j - WIDTH) % GROUP_TERMS], x[j],
                    1e-6);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_solution_is_that_of_the_dense_problem)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
