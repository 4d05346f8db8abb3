/* What the tolerance's filter takes off, and the figures that are left, as docs/methods.md says. */
#include "tests/unit/support/workshop.h"

static const double SPACING = 0.8, TOLERANCE = 0.25;
static const struct vec3 ON_PLATE = {32, 44, 10};

static int set_up(void **state)
{
    static struct inspector inspector;
    inspector =
        inspector_of_part(part_housing((struct housing){0}), settings_with_tolerance(TOLERANCE));
    *state = &inspector;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free(*state);
    return 0;
}

static struct mesh good_scan(uint64_t seed)
{
    return scan_exactly(part_housing((struct housing){0}), SPACING, seed);
}

/* The hole's rim passes through ON_PLATE. */
static struct mesh with_hole(struct mesh scan)
{
    return scan_without(scan, (struct box){{ON_PLATE.x + 0.3, 38, 8}, {44, 50, 12}});
}

/* Raises the vertices nearest to ON_PLATE that a face uses. */
static struct mesh with_raised(struct mesh scan, size_t count, double height)
{
    for (size_t i = 0; i < count; i++) {
        struct vec3 *nearest = &scan.vertices[scan.faces[0][0]];
        for (size_t corner = 0; corner < 3 * scan.face_count; corner++) {
            struct vec3 *p = &scan.vertices[scan.faces[corner / 3][corner % 3]];
            if (p->z < ON_PLATE.z + height / 2 &&
                vec3_distance(*p, ON_PLATE) < vec3_distance(*nearest, ON_PLATE))
                nearest = p;
        }
        nearest->z += height;
    }
    return scan;
}

static void three_points_are_strays_and_a_burr_three_spacings_across_is_the_part(void **state)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        expect_ok(inspect_posed(*state, with_raised(good_scan(seed), 3, 0.6), seed));
        expect_defect(inspect_posed(*state, with_raised(good_scan(seed), 9, 0.6), seed),
                      (struct defect_truth){0.6, 0.1, ON_PLATE, 2, FEATURE_NONE});
    }
}

/* At some heights, no sample lies on the faces that join the burr's top to the part. */
static void a_burr_of_any_height_is_the_part(void **state)
{
    for (int halves = 4; halves <= 10; halves++) {
        const double height = halves * SPACING / 2;
        expect_defect(inspect_posed(*state, with_raised(good_scan(0), 7, height), 0),
                      (struct defect_truth){height, 0.1, ON_PLATE, 2, FEATURE_NONE});
    }
}

static void a_flap_at_a_rim_loses_at_most_two_and_a_half_spacings(void **state)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        expect_ok(inspect_posed(*state, with_raised(with_hole(good_scan(seed)), 4, SPACING), seed));
        struct diagnosis d =
            inspect_posed(*state, with_raised(with_hole(good_scan(seed)), 7, 3.5 * SPACING), seed);
        assert_true(d.deviation.most > SPACING - 0.1);
        assert_int_not_equal(d.verdict, VERDICT_OK);
        diagnosis_free(&d);
    }
}

static void a_narrow_dent_that_rejects_has_its_full_depth_in_the_extremes(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    struct zone *zone = &inspector.settings.zones[inspector.settings.zone_count++];
    *zone = zone_around(ZONE_TOLERANCE, ON_PLATE, 6);
    zone->tolerance_mm = TOLERANCE;
    const struct vec3 beside_hole = {ON_PLATE.x - 1, ON_PLATE.y, ON_PLATE.z};
    for (uint64_t seed = 0; seed < 3; seed++) {
        const struct mesh scan = scan_dented(with_hole(good_scan(seed)), beside_hole, UP, -0.8, 6);
        const struct diagnosis d = inspect_posed(&inspector, scan, seed);
        assert_near(d.deviation.least, -0.8, 0.08);
        assert_near(d.zone_deviation[0].least, d.deviation.least, 0);
        expect_defect(
            d, (struct defect_truth){d.deviation.least, 1e-6, beside_hole, 1.5, FEATURE_NONE});
    }
}

/* It is seven spacings across, and the median of seven reads a fifth low on it. */
static void a_narrow_dent_within_the_tolerance_is_nearly_as_deep_in_the_extremes(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.settings.tolerance_mm = 1;
    double mean = 0;
    for (uint64_t seed = 0; seed < 3; seed++) {
        const struct diagnosis d = inspect_posed(
            &inspector, scan_dented(good_scan(seed), ON_PLATE, UP, -0.25, 7 * SPACING), seed);
        mean += d.deviation.least / 3;
        expect_ok(d);
    }
    assert_near(mean, -0.25, 0.025);
}

/* It is one row of vertices, which the scanner's blur leaves about half a spacing high. */
static void flash_on_an_outside_edge_is_not_taken_for_smear_or_strays(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_BRACKET, 100, settings_with_tolerance(0.3));
    for (uint64_t seed = 1; seed <= 2; seed++) {
        struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 100, seed);
        recipe.vertex_count = 15000;
        recipe.scanner_faults = true;
        recipe.defect = DEFECT_FLASH;
        recipe.depth_mm = seed == 1 ? 1 : 1.5;
        struct diagnosis d = inspect_recipe(&inspector, recipe);
        assert_true(d.verdict != VERDICT_OK && d.deviation.most > 0.4 * recipe.depth_mm);
        diagnosis_free(&d);
    }
    inspector_free(&inspector);
}

static void a_crack_that_is_one_point_wide_is_not_outvoted(void **state)
{
    struct mesh scan = good_scan(0);
    for (int i = 0; i < 6; i++) {
        const struct vec3 place = {ON_PLATE.x + 1.25 * SPACING * i, ON_PLATE.y, ON_PLATE.z};
        struct vec3 *nearest = scan.vertices;
        for (struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++)
            if (vec3_distance(*p, place) < vec3_distance(*nearest, place))
                nearest = p;
        nearest->z -= 0.4;
    }
    const struct diagnosis d = inspect_posed(*state, scan, 0);
    assert_near(d.deviation.least, -0.4, 0.06);
    expect_verdict(d, VERDICT_UNDECIDED, REASON_UNMEASURED);
}

/* A camera from above misses the plate's side, and gives a row of points just inside it. */
static void a_row_of_mixed_pixels_is_no_sure_fault(void **state)
{
    struct mesh scan = good_scan(0);
    size_t kept = 0;
    for (const struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++)
        if (p->y > 0.01 || fabs(p->x - 50) > 12)
            scan.vertices[kept++] = *p;
    for (int i = -10; i <= 10; i++)
        scan.vertices[kept++] = (struct vec3){50 + i * SPACING, 0.7 * SPACING, 8.8};
    scan = scan_posed(scan, 0);
    scan.vertex_count = kept, scan.face_count = 0;
    expect_verdict(inspect_mesh(*state, &scan), VERDICT_UNDECIDED, REASON_UNMEASURED);
    mesh_free(&scan);
}

static void a_tighter_zone_must_be_seen_and_a_looser_one_need_not(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    struct zone *zone = &inspector.settings.zones[inspector.settings.zone_count++];
    *zone = zone_around(ZONE_TOLERANCE, (struct vec3){38, 44, 10}, 3);
    zone->tolerance_mm = TOLERANCE / 2;
    expect_withheld(inspect_posed(&inspector, with_hole(good_scan(0)), 0), REASON_LOW_COVERAGE,
                    "of zone");
    zone->tolerance_mm = 2 * TOLERANCE;
    expect_ok(inspect_posed(&inspector, with_hole(good_scan(0)), 0));
}

/* Else a good part's report would list a mark that is deeper than its tolerance. */
static void a_region_that_is_only_noted_gives_its_filtered_depth(void **state)
{
    const struct mesh scan = scan_dented(good_scan(1), ON_PLATE, UP, 0.15, 8);
    const struct diagnosis d = inspect_posed(*state, with_raised(scan, 3, 0.5), 1);
    assert_true(d.region_count > 0 && !d.regions[0].rejects && d.deviation.raw_most > 0.6);
    assert_near(d.regions[0].peak_mm, 0.15, 0.05);
    expect_ok(d);
}

/* It is beyond the tolerance by less than the noise could add. */
static struct diagnosis inspect_at_the_limit(const struct inspector *inspector, const void *place,
                                             uint64_t seed)
{
    const struct vec3 middle = *(const struct vec3 *)place;
    return inspect_posed(
        inspector, scan_dented(good_scan(seed), middle, UP, -TOLERANCE - WORKSHOP_NOISE, 14), seed);
}

static void a_baseline_settles_a_doubt_but_no_sure_breach(void **state)
{
    expect_verdict(inspect_at_the_limit(*state, &ON_PLATE, 1), VERDICT_UNDECIDED,
                   REASON_UNMEASURED);
    struct inspector inspector =
        inspector_of_part(part_housing((struct housing){0}), settings_to_learn(1));
    inspector_learn_from(&inspector, inspect_at_the_limit, &ON_PLATE);
    inspector.settings.tolerance_mm = TOLERANCE;
    expect_ok(inspect_at_the_limit(&inspector, &ON_PLATE, 1));
    inspector.settings.tolerance_mm = TOLERANCE / 2;
    expect_verdict(inspect_at_the_limit(&inspector, &ON_PLATE, 1), VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_points_are_strays_and_a_burr_three_spacings_across_is_the_part),
        cmocka_unit_test(a_burr_of_any_height_is_the_part),
        cmocka_unit_test(a_flap_at_a_rim_loses_at_most_two_and_a_half_spacings),
        cmocka_unit_test(a_narrow_dent_that_rejects_has_its_full_depth_in_the_extremes),
        cmocka_unit_test(a_narrow_dent_within_the_tolerance_is_nearly_as_deep_in_the_extremes),
        cmocka_unit_test(flash_on_an_outside_edge_is_not_taken_for_smear_or_strays),
        cmocka_unit_test(a_crack_that_is_one_point_wide_is_not_outvoted),
        cmocka_unit_test(a_row_of_mixed_pixels_is_no_sure_fault),
        cmocka_unit_test(a_tighter_zone_must_be_seen_and_a_looser_one_need_not),
        cmocka_unit_test(a_region_that_is_only_noted_gives_its_filtered_depth),
        cmocka_unit_test(a_baseline_settles_a_doubt_but_no_sure_breach),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
