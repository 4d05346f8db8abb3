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
    strcpy(inspector.settings.zones[0].name, "gate");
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
    expect_withheld(d, REASON_UNMEASURED, "zone \"gate\", and the part is symmetric");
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
    for (uint64_t seed = 0; seed < 3; seed++) {
        const struct diagnosis d = inspect_marked(&inspector, &(struct marks){.at_gate = -1}, seed);
        for (size_t r = 1; r < d.region_count; r++)
            assert_true(vec3_distance(d.regions[r].cad_position, d.regions[0].cad_position) > 2);
        expect_withheld(d, REASON_UNMEASURED, "zone \"gate\", and the part is symmetric");
    }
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

struct view {
    double stub_mm;         /* at the gate */
    const struct vec3 *gap; /* may be NULL */
    bool lacks_underside;
};

static struct diagnosis inspect_view(const struct inspector *inspector, const void *context,
                                     uint64_t seed)
{
    const struct view *view = context;
    const struct vec3 reach = {6, 6, 1};
    struct mesh scan = scan_dented(scan_exactly(block(), 1.2, seed), GATE, UP, view->stub_mm, 10);
    if (view->gap)
        scan = scan_without(scan,
                            (struct box){vec3_sub(*view->gap, reach), vec3_add(*view->gap, reach)});
    return inspect_posed(inspector, view->lacks_underside ? scan_facing(scan, UP, -0.5) : scan,
                         seed);
}

static void expect_unseen_gate(const struct inspector *inspector, struct view view)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        const struct diagnosis d = inspect_view(inspector, &view, seed);
        assert_true(d.zone_coverage[0] < 0.5);
        expect_withheld(d, REASON_LOW_COVERAGE, "the scan ");
    }
}

static void a_zone_must_be_seen_in_all_the_equal_places(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = TOLERANCE;
    inspector.settings.zones[0].mode = ZONE_INSPECT;
    expect_unseen_gate(&inspector, (struct view){.gap = &GATE});
    expect_ok(inspect_view(&inspector, &(struct view){.gap = &MIDDLE}, 1));

    inspector.settings.zones[0] =
        zone_between("raw", (struct vec3){-1, -1, -1}, (struct vec3){51, 31, 4});
    inspector.settings.zones[0].mode = ZONE_IGNORE;
    for (uint64_t seed = 0; seed < 3; seed++)
        expect_withheld(inspect_view(&inspector, &(struct view){.lacks_underside = true}, seed),
                        REASON_LOW_COVERAGE, "of the surface to inspect");
}

static void a_baseline_asks_only_for_the_equal_places_that_it_saw(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.zones[0].mode = ZONE_TOLERANCE;
    inspector.settings.zones[0].tolerance_mm = TOLERANCE;
    inspector_learn_from(&inspector, inspect_view, &(struct view){.lacks_underside = true});
    expect_ok(inspect_view(&inspector, &(struct view){.lacks_underside = true}, 1));
    expect_unseen_gate(&inspector, (struct view){.gap = &GATE, .lacks_underside = true});
    baseline_free(inspector.baseline);
}

static void a_mark_of_good_parts_spares_the_equal_places(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.zones[0].mode = ZONE_INSPECT;
    inspector_learn_from(&inspector, inspect_view, &(struct view){.stub_mm = 1});
    for (uint64_t seed = 0; seed < 2; seed++)
        expect_ok(inspect_view(&inspector, &(struct view){1, .gap = &OPPOSITE}, seed));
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
        cmocka_unit_test(a_zone_must_be_seen_in_all_the_equal_places),
        cmocka_unit_test(a_baseline_asks_only_for_the_equal_places_that_it_saw),
        cmocka_unit_test(a_mark_of_good_parts_spares_the_equal_places),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
