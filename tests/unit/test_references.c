/* Published answers. The data are not part of the project, so each test is skipped unless the
 * folder that MESHES names has them: see docs/detection.md. */
#include "lib/base/disk.h"
#include "lib/metrology/features/primitive.h"
#include "lib/stats/capability.h"
#include "lib/stats/gauge_study.h"
#include "tests/unit/support/check.h"

#include <stdio.h>
#include <stdlib.h>

enum { NUMBERS_MOST = 3000 };

static double numbers[NUMBERS_MOST];

/* Every number in the file, in turn. */
static size_t read_numbers(const char *name)
{
    const char *folder = getenv("MESHES");
    FILE *file = folder ? fopen(path_format("%s/reference/%s", folder, name).text, "r") : NULL;
    if (!file) {
        skip();
        return 0;
    }
    size_t count = 0;
    char word[64], *end;
    while (count < NUMBERS_MOST && fscanf(file, " %63[^ ,\t\r\n],", word) == 1) {
        numbers[count] = strtod(word, &end);
        count += *end == 0;
    }
    fclose(file);
    return count;
}

/* A .fit has a point, a direction and a cylinder's diameter. A .ds has a count and then points. */
static void least_squares_agree_with_nists_pairs(void **state)
{
    (void)state;
    static const char *const names[] = {"cyl4", "pla23", "pla26"};
    static struct vec3 points[NUMBERS_MOST / 3];
    for (size_t n = 0; n < sizeof names / sizeof *names; n++) {
        const bool is_cylinder = read_numbers(path_format("nist_l2/%s.fit", names[n]).text) > 6;
        const struct primitive truth = {{numbers[0], numbers[1], numbers[2]},
                                        {numbers[3], numbers[4], numbers[5]},
                                        .radius = is_cylinder ? numbers[6] / 2 : 0};
        const size_t count = read_numbers(path_format("nist_l2/%s.ds", names[n]).text) / 3;
        for (size_t i = 0; i < count; i++)
            points[i] = (struct vec3){numbers[3 * i + 1], numbers[3 * i + 2], numbers[3 * i + 3]};
        struct primitive fitted = {
            vec3_add(truth.point, (struct vec3){0.5, -0.3, 0.4}),
            vec3_unit(vec3_add(truth.direction, (struct vec3){0.01, 0.02, -0.01})),
            .radius = 1.01 * truth.radius};
        assert_true(
            primitive_fit((struct point_set){count, points, NULL}, (struct fit_rules){0}, &fitted));
        assert_near(is_cylinder ? vec3_length(primitive_radial(&fitted, truth.point))
                                : primitive_height(&fitted, truth.point),
                    0, 1e-9);
        assert_near(vec3_length(vec3_cross(fitted.direction, truth.direction)), 0, 1e-9);
        assert_near(fitted.radius, truth.radius, 1e-9);
    }
}

/* The rows run by appraiser, and have a trial, a part and a value. */
static void gauge_rr_agrees_with_aiags_manual(void **state)
{
    (void)state;
    enum { PARTS = 10, APPRAISERS = 3, TRIALS = 3, ROWS = PARTS * APPRAISERS * TRIALS };
    double readings[ROWS] = {0};
    assert_int_equal(read_numbers("aiag_grr.csv"), 3 * ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        const size_t trial = (size_t)numbers[3 * row] - 1, part = (size_t)numbers[3 * row + 1] - 1;
        readings[(part * APPRAISERS + row / (ROWS / APPRAISERS)) * TRIALS + trial] =
            numbers[3 * row + 2];
    }
    const struct gauge_rr study =
        gauge_rr_of(readings, (struct crossed_design){PARTS, APPRAISERS, TRIALS});
    assert_near(study.repeatability, 0.199933, 1e-6);
    assert_near(study.reproducibility, 0.226838, 1e-6);
    assert_near(study.grr, 0.302373, 2e-6);
    assert_near(study.of_parts, 1.042327, 1e-6);
    assert_near(study.distinct_categories, 4, 0);
}

static void type_one_agrees_with_jasp(void **state)
{
    (void)state;
    const size_t count = read_numbers("type1_jasp.csv") / 2;
    for (size_t i = 0; i < count; i++)
        numbers[i] = numbers[2 * i + 1];
    const struct type_one study = type_one_of(numbers, count, -4, 15);
    assert_near(study.cg, 1.19, 0.005);
    assert_near(study.cgk, 1.15, 0.005);
    assert_near(study.bias, 0.054, 0.0005);
}

/* qcc takes its sigma from subgroups, so the rings are scaled about their mean to have that one. */
static void capability_agrees_with_qcc(void **state)
{
    (void)state;
    enum { RINGS = 125 };
    const size_t all = read_numbers("pistonrings.txt");
    size_t count = 0;
    for (size_t i = 0; i < all && count < RINGS; i++)
        if (numbers[i] > 73.5 && numbers[i] < 74.5)
            numbers[count++] = numbers[i];
    const struct trend_line line = capability_trend(numbers, count);
    for (size_t i = 0; i < count; i++)
        numbers[i] = line.mean + (numbers[i] - line.mean) * 0.009887547 / line.standard_deviation;
    const struct capability_index index =
        capability_of(numbers, count, LAW_NORMAL, 73.95, 74.05).ppk;
    assert_near(index.value, 1.646, 0.0005);
    assert_near(index.low, 1.433, 0.0005);
    assert_near(index.high, 1.859, 0.0005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(least_squares_agree_with_nists_pairs),
        cmocka_unit_test(gauge_rr_agrees_with_aiags_manual),
        cmocka_unit_test(type_one_agrees_with_jasp),
        cmocka_unit_test(capability_agrees_with_qcc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
