/* Zones on a block that fits four ways round. */
#include "tests/unit/support/workshop.h"

#include <string.h>

/* The second is the first, half a turn on. No turn takes the third there. */
static const struct vec3 GATE = {14, 10, 8}, OPPOSITE = {36, 20, 8}, MIDDLE = {25, 15, 8};
static const double TOLERANCE = 0.3;

static struct mesh block(void)
{
    struct terraces drawing = {0};
    DRAW_POLYGON(&drawing, 0, 8, {0, 0, 0}, {50, 0, 0}, {50, 30, 0}, {0, 30, 0});
    return part_of(&drawing);
}

static int set_up(void **state)
{
    static struct inspector inspector;
    inspector = inspector_of_part(block(), settings_to_learn(0.15));
    inspector.settings.zones[inspector.settings.zone_count++] = zone_around(ZONE_IGNORE, GATE, 5);
    *state = &inspector;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free(*state);
    return 0;
}

struct marks {
    double at_gate, opposite, in_the_middle;
};

static struct diagnosis inspect_marked(const struct inspector *inspector, const void *context,
                                       uint64_t seed)
{
    const struct marks *marks = context;
    struct mesh scan = scan_dented(scan_exactly(block(), 0.9, seed), GATE, UP, marks->at_gate, 8);
    scan = scan_dented(scan, OPPOSITE, UP, marks->opposite, 8);
    return inspect_posed(inspector, scan_dented(scan, MIDDLE, UP, marks->in_the_middle, 8), seed);
}

static void expect_doubt_at_the_gate(struct diagnosis d)
{
    assert_true(d.regions[0].unsure && vec3_distance(d.regions[0].cad_position, GATE) < 2);
    expect_withheld(d, REASON_UNMEASURED, "symmetric");
}

static void a_fault_that_only_some_turns_allow_is_unsure(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = TOLERANCE;
    expect_ok(inspect_marked(&inspector, &(struct marks){0}, 1));
    for (uint64_t seed = 0; seed < 6; seed++) {
        inspector.settings.zones[0].mode = seed < 2 ? ZONE_IGNORE : ZONE_TOLERANCE;
        inspector.settings.zones[0].tolerance_mm = 2;
        expect_doubt_at_the_gate(inspect_marked(&inspector, &(struct marks){.opposite = -1}, seed));
    }
}

static void a_fault_that_misses_a_tighter_zone_is_unsure_too(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = 2;
    inspector.settings.zones[0].mode = ZONE_TOLERANCE;
    inspector.settings.zones[0].tolerance_mm = TOLERANCE;
    for (uint64_t seed = 0; seed < 3; seed++)
        expect_withheld(inspect_marked(&inspector, &(struct marks){.at_gate = -1}, seed),
                        REASON_UNMEASURED, "symmetric");
}

static void faults_that_no_one_turn_allows_fail(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = TOLERANCE;
    const struct marks faults[] = {{.in_the_middle = -1}, {.at_gate = 1, .opposite = -1}};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        expect_verdict(inspect_marked(&inspector, &faults[i], i), VERDICT_DEFECTIVE, REASON_NONE);
}

static void a_zone_in_all_the_equal_places_leaves_no_doubt(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = TOLERANCE;
    const struct vec3 others[] = {OPPOSITE, {GATE.x, OPPOSITE.y, 0}, {OPPOSITE.x, GATE.y, 0}};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        inspector.settings.zones[inspector.settings.zone_count++] =
            zone_around(ZONE_IGNORE, others[i], 5);
    expect_ok(inspect_marked(&inspector, &(struct marks){.at_gate = 1}, 1));
}

static void a_baseline_settles_a_stub_that_good_parts_have(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector_learn_from(&inspector, inspect_marked, &(struct marks){.at_gate = 1});
    inspector.settings.tolerance_mm = TOLERANCE;
    expect_ok(inspect_marked(&inspector, &(struct marks){.at_gate = 0.7}, 1));
    expect_ok(inspect_marked(&inspector, &(struct marks){.at_gate = 1.6}, 2));
    struct diagnosis d = inspect_marked(&inspector, &(struct marks){.opposite = -1}, 3);
    assert_int_not_equal(d.verdict, VERDICT_OK);
    diagnosis_free(&d);
    baseline_free(inspector.baseline);
}

/* The dent lands in the zone by chance, and there is no tolerance to find it. */
static void a_baseline_without_marks_hides_no_dent(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector_learn_from(&inspector, inspect_marked, &(struct marks){0});
    size_t in_doubt = 0;
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct diagnosis d = inspect_marked(&inspector, &(struct marks){.opposite = -1}, seed);
        assert_int_not_equal(d.verdict, VERDICT_OK);
        in_doubt += d.verdict == VERDICT_UNDECIDED && strstr(d.detail, "symmetric");
        diagnosis_free(&d);
    }
    assert_true(in_doubt > 0);
    baseline_free(inspector.baseline);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_that_only_some_turns_allow_is_unsure),
        cmocka_unit_test(a_fault_that_misses_a_tighter_zone_is_unsure_too),
        cmocka_unit_test(faults_that_no_one_turn_allows_fail),
        cmocka_unit_test(a_zone_in_all_the_equal_places_leaves_no_doubt),
        cmocka_unit_test(a_baseline_settles_a_stub_that_good_parts_have),
        cmocka_unit_test(a_baseline_without_marks_hides_no_dent),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
