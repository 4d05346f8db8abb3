/* Symmetric, thin, flexible and partly seen parts; and the method that fits nothing. */
#include "lib/base/arith.h"
#include "tests/unit/support/inspector.h"

static const double SIZE = 100;

static struct settings short_phase_one(enum method method)
{
    struct settings settings = settings_default();
    settings.method = method;
    settings.alpha = 0.1;
    return settings;
}

/* At an alpha of 0.1, more than two of six good parts are rejected for one baseline in twenty. A
 * false alarm is no deeper than the noise, and a mark or a sag that was not learned would be. */
static void expect_good_parts_pass(const struct inspector *inspector, struct scan_recipe recipe)
{
    size_t false_alarms = 0;
    for (recipe.seed = 1; recipe.seed <= 6; recipe.seed++) {
        const struct diagnosis d = inspect_recipe(inspector, recipe);
        for (size_t i = 0; i < d.region_count; i++)
            assert_near(d.regions[i].peak_mm, 0, 5 * recipe.noise_mm);
        false_alarms += is_false_alarm(d);
    }
    assert_in_range(false_alarms, 0, 2);
}

/* How far the pose puts any vertex from its true place. */
static double pose_error(const struct diagnosis *d, const struct simulated_scan *scan)
{
    double most = 0;
    for (size_t v = 0; v < scan->mesh.vertex_count; v++)
        most = fmax(
            most, vec3_distance(pose_apply(&d->pose, scan->mesh.vertices[v]), scan->cad_points[v]));
    return most;
}

static void a_gear_ends_on_the_right_tooth_and_a_plate_is_no_gear(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_shape(SHAPE_GEAR, SIZE, settings_default());
    assert_true(nominal_summary(inspector.nominal)->symmetries >= 11);
    for (uint64_t seed = 1; seed <= 8; seed++) {
        struct scan_recipe recipe = simulate_recipe(SHAPE_GEAR, SIZE, seed);
        recipe.partial = seed % 2;
        recipe.vertex_count = seed < 3 ? 4000 : 12000;
        struct simulated_scan scan = scan_of(recipe);
        struct diagnosis d = inspect_mesh(&inspector, &scan.mesh);
        assert_true(d.has_pose && pose_error(&d, &scan) < 0.3);
        expect_verdict(d, VERDICT_UNDECIDED, REASON_NO_BASELINE);
        simulated_scan_free(&scan);
    }
    /* One side of a plate lies flat on the gear's back. */
    expect_verdict(inspect_recipe(&inspector, simulate_recipe(SHAPE_PLATE, SIZE, 1)),
                   VERDICT_UNDECIDED, REASON_WRONG_PART);
    inspector_free(&inspector);
}

static void mark_one_corner(struct scan_recipe *recipe)
{
    recipe->defect = DEFECT_DENT;
    recipe->depth_mm = 0.4;
    recipe->has_place = true;
    recipe->place = (struct vec3){20, 15, 0};
}

/* The box fits four ways round, and only the mark says which. */
static void a_tool_mark_on_a_symmetric_part_is_learned(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_BOX, SIZE, short_phase_one(METHOD_COMBINED));
    struct scan_recipe recipe = simulate_recipe(SHAPE_BOX, SIZE, 0);
    inspector_learn(&inspector, recipe, mark_one_corner);
    mark_one_corner(&recipe);
    expect_good_parts_pass(&inspector, recipe);
    recipe.depth_mm = 0.7;
    struct diagnosis d = inspect_recipe(&inspector, recipe);
    assert_near(d.regions[0].peak_mm, -0.3, 0.08);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&inspector);
}

static void sag(struct scan_recipe *recipe)
{
    recipe->bend_mm = 3 * sin((double)recipe->seed);
}

static void a_flexible_plate_may_sag_but_not_be_dented_or_too_long(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_PLATE, SIZE, short_phase_one(METHOD_COMBINED));
    struct scan_recipe recipe = simulate_recipe(SHAPE_PLATE, SIZE, 1);
    inspector_learn(&inspector, recipe, sag);
    recipe.bend_mm = 2;
    expect_good_parts_pass(&inspector, recipe);

    /* The plate is 2 mm thick: the deeper dents end nearer to its far side, or on it. */
    const double depths[] = {0.15, 1.4, 2};
    recipe.defect = DEFECT_DENT;
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        recipe.depth_mm = depths[i];
        const struct diagnosis d = inspect_recipe(&inspector, recipe);
        assert_near(d.regions[0].peak_mm, -depths[i], greater(0.1 * depths[i], 0.02));
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    }
    recipe.defect = DEFECT_NONE;
    recipe.scale = 1.01;
    expect_verdict(inspect_recipe(&inspector, recipe), VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&inspector);
}

static struct diagnosis good_plate(const struct inspector *inspector, const void *line,
                                   uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_PLATE, SIZE, seed + *(const uint64_t *)line);
    recipe.vertex_count = 8000;
    return inspect_recipe(inspector, recipe);
}

/* Any influence of a Phase I part on its own score lowers the threshold, and most of all with only
 * nine parts. At a true rate of 10%, over 15 of these 64 are rejected about once in 100 times. */
static void the_shortest_phase_one_holds_alpha(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_PLATE, SIZE, short_phase_one(METHOD_COMBINED));
    size_t rejected = 0;
    for (uint64_t line = 0; line < 80; line += 10) {
        inspector_learn_from(&inspector, good_plate, &line);
        for (uint64_t seed = 1; seed <= 8; seed++)
            rejected += is_false_alarm(good_plate(&inspector, &line, seed));
        baseline_free(inspector.baseline);
        inspector.baseline = NULL;
    }
    assert_in_range(rejected, 0, 15);
    inspector_free(&inspector);
}

static void a_rigid_plate_may_not_sag(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_PLATE, SIZE, short_phase_one(METHOD_COMBINED));
    struct scan_recipe recipe = simulate_recipe(SHAPE_PLATE, SIZE, 1);
    recipe.vertex_count = 6000;
    inspector_learn(&inspector, recipe, NULL);
    expect_ok(inspect_recipe(&inspector, recipe));
    recipe.bend_mm = 0.5;
    struct diagnosis d = inspect_recipe(&inspector, recipe);
    assert_int_equal(d.regions[0].kind, REGION_FORM);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&inspector);
}

static void partial_scans_with_debris_are_judged(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_BRACKET, 5, short_phase_one(METHOD_COMBINED));
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 5, 1);
    recipe.partial = true;
    inspector_learn(&inspector, recipe, NULL);
    expect_ok(inspect_recipe(&inspector, recipe));
    recipe.defect = DEFECT_BUMP;
    recipe.depth_mm = 0.02;
    struct simulated_scan scan = scan_of(recipe);
    struct diagnosis d = inspect_mesh(&inspector, &scan.mesh);
    assert_true(d.coverage < 0.97 && overlap_with_truth(&d, &scan, 0.1).recall > 0.9);
    for (size_t v = 0; v < scan.mesh.vertex_count; v++)
        assert_true(!isnan(scan.defect_mm[v]) || isnan(d.deviation_mm[v]));
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&scan);
    inspector_free(&inspector);
}

static void the_intrinsic_method_finds_a_deep_dent_with_no_pose(void **state)
{
    (void)state;
    struct settings settings = short_phase_one(METHOD_INTRINSIC);
    settings.eigenpairs = 50;
    struct inspector inspector = inspector_of_shape(SHAPE_BRACKET, SIZE, settings);
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, SIZE, 1);
    recipe.vertex_count = 9000;
    inspector_learn(&inspector, recipe, NULL);
    expect_ok(inspect_recipe(&inspector, recipe));
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = 3;
    recipe.has_place = true;
    recipe.place = (struct vec3){50, 30, 0};
    struct simulated_scan scan = scan_of(recipe);
    struct diagnosis d = inspect_mesh(&inspector, &scan.mesh);
    assert_false(d.has_pose);
    assert_int_equal(d.regions[0].kind, REGION_SHAPE);
    assert_true(vec3_distance(scan.cad_points[d.regions[0].peak_vertex], recipe.place) < 7);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&scan);

    recipe.defect = DEFECT_NONE;
    recipe.scale = 1.05;
    expect_verdict(inspect_recipe(&inspector, recipe), VERDICT_DEFECTIVE, REASON_NONE);
    recipe.scale = 1;
    recipe.mirrored = true;
    d = inspect_recipe(&inspector, recipe);
    assert_int_not_equal(d.verdict, VERDICT_OK);
    diagnosis_free(&d);
    recipe.mirrored = false;
    recipe.shape = SHAPE_BOX;
    expect_verdict(inspect_recipe(&inspector, recipe), VERDICT_UNDECIDED, REASON_WRONG_PART);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gear_ends_on_the_right_tooth_and_a_plate_is_no_gear),
        cmocka_unit_test(a_tool_mark_on_a_symmetric_part_is_learned),
        cmocka_unit_test(a_flexible_plate_may_sag_but_not_be_dented_or_too_long),
        cmocka_unit_test(the_shortest_phase_one_holds_alpha),
        cmocka_unit_test(a_rigid_plate_may_not_sag),
        cmocka_unit_test(partial_scans_with_debris_are_judged),
        cmocka_unit_test(the_intrinsic_method_finds_a_deep_dent_with_no_pose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
