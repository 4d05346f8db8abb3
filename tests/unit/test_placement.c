/* A close fit need not be the right one: thin walls, beams, and parts with stock on them. */
#include "tests/unit/support/workshop.h"

enum { OUTLINE = 0, THROUGH = 0 };

static const double WALL = 1.2;

/* An angle of unequal legs, 80 long in z, whose end is cut askew. */
static struct mesh angle(void)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, OUTLINE, 80, {0, 0, 0}, {55, 0, 0}, {55, WALL, 0}, {WALL, WALL, 0},
                 {WALL, 26, 0}, {0, 26, 0});
    t.items[OUTLINE].slope.x = -0.3;
    return part_of(&t);
}

static struct mesh angle_from(double side, uint64_t seed)
{
    return scan_facing(scan_exactly(angle(), 0.9, seed), (struct vec3){side, side, 0}, 0.5);
}

static void a_thin_angle_is_fitted_to_the_side_that_was_scanned(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_part(angle(), settings_with_tolerance(0.2));
    for (uint64_t seed = 0; seed < 6; seed++) {
        const double side = seed % 3 ? 1 : -1;
        const struct vec3 place = {30, side > 0 ? WALL : 0, 35};
        const struct mesh scan =
            scan_dented(angle_from(side, seed), place, (struct vec3){0, side, 0}, -0.5, 11);
        const struct diagnosis d = inspect_posed(&inspector, scan, seed);
        assert_true(d.deviation.most < 0.1);
        assert_near(d.regions[0].cad_position.y, place.y, 0.01);
        expect_defect(d, (struct defect_truth){-0.5, 0.07, place, 2, FEATURE_NONE});
    }
    inspector_free(&inspector);
}

static struct mesh blank(void)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, OUTLINE, WALL, {0, 0, 0}, {96, 0, 0}, {96, 30, 0}, {66, 30, 0}, {66, 52, 0},
                 {0, 52, 0});
    terrace_circle(&t, OUTLINE, THROUGH, (struct outline_corner){16, 36, 6});
    terrace_circle(&t, OUTLINE, THROUGH, (struct outline_corner){80, 14, 4});
    return part_of(&t);
}

static struct mesh blank_from_above(uint64_t seed)
{
    return scan_facing(scan_exactly(blank(), 0.9, seed), UP, 0.5);
}

static struct diagnosis inspect_blank(const struct inspector *inspector, const void *context,
                                      uint64_t seed)
{
    (void)context;
    return inspect_posed(inspector, blank_from_above(seed), seed);
}

/* The wider the dent, the more of it the form would take up. */
static void a_dent_in_a_thin_blank_has_its_true_depth(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_part(blank(), settings_to_learn(0.4));
    inspector_learn_from(&inspector, inspect_blank, NULL);
    const struct vec3 place = {45, 22, WALL};
    const double widths[] = {7, 14, 22};
    for (size_t i = 0; i < COUNT_OF(widths); i++)
        expect_defect(inspect_posed(&inspector,
                                    scan_dented(blank_from_above(i), place, UP, -0.5, widths[i]),
                                    i),
                      (struct defect_truth){-0.5, 0.06, place, widths[i] / 5, FEATURE_NONE});
    expect_ok(inspect_posed(&inspector, scan_dented(blank_from_above(4), place, UP, -0.3, 14), 4));
    inspector_free(&inspector);
}

/* 600 long, with a pocket near one end and a hole near the middle. */
static struct mesh beam(double hole_shift)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, OUTLINE, 14, {0, 0, 0}, {600, 0, 0}, {600, 24, 0}, {0, 24, 0});
    DRAW_POLYGON(&t, OUTLINE, 8, {70, 4, 0}, {105, 4, 0}, {105, 15, 0}, {70, 15, 0});
    terrace_circle(&t, OUTLINE, THROUGH, (struct outline_corner){220 + hole_shift, 14, 6});
    return part_of(&t);
}

static struct mesh beam_between(double from, double to, double hole_shift, uint64_t seed)
{
    return scan_within(scan_exactly(beam(hole_shift), 1.8, seed),
                       (struct box){{from, -1, 0.1}, {to, 25, 15}});
}

static void small_features_hold_a_beam_whose_ends_are_unseen(void **state)
{
    for (uint64_t seed = 0; seed < 5; seed++) {
        const struct diagnosis d = inspect_posed(*state, beam_between(30, 560, 0, seed), seed);
        assert_true(d.fit.play_mm == 0);
        expect_ok(d);
    }
}

static void a_beam_that_does_not_pin_its_pose_says_so(void **state)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        const struct diagnosis d = inspect_posed(*state, beam_between(250, 490, 0, seed), seed);
        assert_true(d.fit.play_mm > 10);
        expect_withheld(d, REASON_LOW_COVERAGE, "fits as well");
    }
}

static struct diagnosis inspect_beam(const struct inspector *inspector, const void *hole_shift,
                                     uint64_t seed)
{
    return inspect_posed(inspector, beam_between(-1, 601, *(const double *)hole_shift, seed), seed);
}

/* A stretch of the beam would meet the hole halfway, and hide most of its shift. */
static void a_displaced_hole_shows_its_whole_shift(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings = settings_to_learn(1);
    inspector_learn_from(&inspector, inspect_beam, &(double){0});
    for (uint64_t seed = 0; seed < 2; seed++) {
        const struct diagnosis d = inspect_beam(&inspector, &(double){1.5}, seed);
        assert_true(
            has_defect(&d, (struct defect_truth){1.5, 0.25, {214, 14, 7}, 9, FEATURE_NONE}));
        expect_defect(d, (struct defect_truth){-1.5, 0.25, {226, 14, 7}, 9, FEATURE_NONE});
    }
    expect_ok(inspect_beam(&inspector, &(double){0.6}, 2));
    baseline_free(inspector.baseline);
}

/* A finished head on a shank that is still to be machined on its top and one side. */
static struct mesh forging(double stock)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, OUTLINE, 9, {0, 0, 0}, {105, 0, 0}, {105, 44, 0}, {0, 44, 0});
    const size_t head =
        DRAW_POLYGON(&t, OUTLINE, 27, {3, 3, 0}, {33, 3, 0}, {33, 41, 0}, {3, 41, 0});
    terrace_circle(&t, head, THROUGH, (struct outline_corner){16, 15, 6});
    DRAW_POLYGON(&t, OUTLINE, 19 + stock, {42, 6, 0}, {101, 6, 0}, {101, 36 + stock, 0},
                 {42, 36 + stock, 0});
    return part_of(&t);
}

static void stock_outside_the_zone_moves_nothing_in_it(void **state)
{
    (void)state;
    struct settings settings = settings_with_tolerance(0.15);
    settings.zones[settings.zone_count++] =
        zone_between("head", (struct vec3){-1, -1, -1}, (struct vec3){37, 45, 28});
    struct inspector inspector = inspector_of_part(forging(0), settings);
    const double stocks[] = {0.4, 1.2, 2.5, 4};
    for (size_t i = 0; i < COUNT_OF(stocks); i++) {
        const struct diagnosis d =
            inspect_posed(&inspector, scan_exactly(forging(stocks[i]), 1.4, i), i);
        assert_near(d.zone_deviation[0].mean, 0, 0.01);
        expect_ok(d);
    }
    const struct vec3 place = {18, 31, 27};
    const struct mesh dented =
        scan_dented(scan_exactly(forging(2.5), 1.4, 5), place, UP, -0.35, 13);
    expect_defect(inspect_posed(&inspector, dented, 5),
                  (struct defect_truth){-0.35, 0.07, place, 2, FEATURE_NONE});
    inspector_free(&inspector);
}

static int prepare_beam(void **state)
{
    static struct inspector inspector;
    inspector = inspector_of_part(beam(0), settings_with_tolerance(0.25));
    *state = &inspector;
    return 0;
}

static int forget_beam(void **state)
{
    inspector_free(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thin_angle_is_fitted_to_the_side_that_was_scanned),
        cmocka_unit_test(a_dent_in_a_thin_blank_has_its_true_depth),
        cmocka_unit_test(small_features_hold_a_beam_whose_ends_are_unseen),
        cmocka_unit_test(a_beam_that_does_not_pin_its_pose_says_so),
        cmocka_unit_test(a_displaced_hole_shows_its_whole_shift),
        cmocka_unit_test(stock_outside_the_zone_moves_nothing_in_it),
    };
    return cmocka_run_group_tests(tests, prepare_beam, forget_beam);
}
