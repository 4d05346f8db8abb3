/* The table, the fixture and the scanner's own faults are not the part. Flash and slugs are. */
#include "tests/unit/support/workshop.h"

static const double SPACING = 1.3, TOLERANCE = 0.25;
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

static struct mesh from_above(struct mesh part, double level, uint64_t seed)
{
    return scan_within(scan_exactly(part, SPACING, seed),
                       (struct box){{-999, -999, level}, {999, 999, 999}});
}

static struct mesh on_joined_table(double margin, uint64_t seed)
{
    return from_above(part_housing((struct housing){.table_margin = margin}), -0.01, seed);
}

/* A shadow all around the part separates it from the table. */
static struct mesh on_separate_table(double margin, uint64_t seed)
{
    const struct mesh table = part_moved(solid_rectangle(90 + 2 * margin, 56 + 2 * margin, 70),
                                         (struct vec3){-margin, -margin, 0});
    return solid_join(from_above(part_housing((struct housing){0}), 1, seed),
                      scan_without(table, (struct box){{-2, -2, -1}, {92, 58, 1}}));
}

/* The widest table has three times the area that the part shows. */
static void a_table_is_left_out_and_hides_no_dent(void **state)
{
    const double margins[] = {12, 55};
    for (size_t i = 0; i < 2 * COUNT_OF(margins); i++) {
        struct mesh (*on_table)(double, uint64_t) = i % 2 ? on_joined_table : on_separate_table;
        const double margin = margins[i / 2],
                     area = (90 + 2 * margin) * (56 + 2 * margin) - 90 * 56;
        const struct diagnosis d = inspect_posed(*state, on_table(margin, i), i);
        assert_true(d.left_out.table);
        assert_near(d.left_out.area_mm2, area, 800);
        expect_ok(d);
        expect_defect(
            inspect_posed(*state, scan_dented(on_table(margin, i), ON_PLATE, UP, -0.5, 12), i),
            (struct defect_truth){-0.5, 0.08, ON_PLATE, 2, FEATURE_NONE});
    }
}

static void a_part_that_lets_the_table_show_is_not_passed_but_glare_is(void **state)
{
    const struct box corner = {{-3, 40, 0.5}, {16, 59, 999}};
    const struct mesh table = part_moved(solid_rectangle(150, 116, 90), (struct vec3){-30, -30, 0});
    const struct mesh part =
        scan_without(from_above(part_housing((struct housing){0}), 1, 1), corner);
    const struct mesh bare =
        scan_without(scan_without(table, (struct box){{16, -2, -1}, {92, 58, 1}}),
                     (struct box){{-2, -2, -1}, {92, 40, 1}});
    expect_withheld(inspect_posed(*state, solid_join(part, bare), 1), REASON_LOW_COVERAGE,
                    "the table where the part should be");
    expect_ok(inspect_posed(*state, scan_without(on_separate_table(30, 1), corner), 1));
}

/* The part's lowest 2 mm are missing, or lie in a nest. */
static struct mesh in_a_bed(bool is_cloud)
{
    const struct mesh table =
        part_moved(solid_rectangle(140, 106, 100), (struct vec3){-25, -25, 2});
    const struct mesh scene = solid_join(from_above(part_housing((struct housing){0}), 2, 1),
                                         scan_without(table, (struct box){{0, 0, 1}, {90, 56, 3}}));
    return is_cloud ? scan_as_cloud(scene) : scene;
}

static void a_table_that_cuts_the_model_passes_nothing_unless_a_zone_allows_it(void **state)
{
    struct inspector zoned = *(struct inspector *)*state;
    zoned.settings.zones[zoned.settings.zone_count++] = (struct zone){
        "nest", .mode = ZONE_IGNORE, .shape = ZONE_BOX, .low = {-1, -1, -1}, .high = {91, 57, 2.5}};
    for (int is_cloud = 0; is_cloud < 2; is_cloud++) {
        expect_withheld(inspect_posed(*state, in_a_bed(is_cloud), 1), REASON_LOW_COVERAGE,
                        "reaches 2 mm below the table");
        expect_ok(inspect_posed(&zoned, in_a_bed(is_cloud), 1));
    }
}

static void the_blocks_under_a_part_enter_none_of_its_figures(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_BRACKET, 100, settings_with_tolerance(TOLERANCE));
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 100, 1);
    recipe.table = TABLE_JOINED;
    recipe.fixture = true;
    recipe.vertex_count = 40000;
    struct simulated_scan scan = scan_of(recipe);
    struct mesh cloud = scan.mesh;
    cloud.face_count = 0;
    const struct diagnosis d = inspect_mesh(&inspector, &cloud);
    assert_near(d.deviation.mean, 0, 0.01);
    assert_near(d.deviation.raw_most, 0, TOLERANCE);
    expect_ok(d);
    simulated_scan_free(&scan);
    inspector_free(&inspector);
}

static void threads_change_nothing_beside_a_table(void **state)
{
    struct inspector threaded = *(struct inspector *)*state;
    threaded.threads = 3;
    const struct diagnosis one = inspect_posed(*state, on_joined_table(55, 1), 1),
                           three = inspect_posed(&threaded, on_joined_table(55, 1), 1);
    assert_int_equal(one.correspondence, CORRESPONDENCE_SPECTRAL);
    assert_memory_equal(&one.pose, &three.pose, sizeof one.pose);
    assert_memory_equal(one.deviation_mm, three.deviation_mm, one.vertex_count * sizeof(float));
    expect_verdict(one, VERDICT_OK, REASON_NONE);
    expect_verdict(three, VERDICT_OK, REASON_NONE);
}

static void a_stop_that_the_part_lies_against_is_left_out(void **state)
{
    const struct mesh stop = solid_box((struct vec3){-19, 15, 0}, (struct vec3){-0.1, 40, 7});
    const struct mesh scene =
        scan_without(solid_join(on_joined_table(30, 1), from_above(stop, 0.1, 1)),
                     (struct box){{-0.2, 15, 0.1}, {0.2, 40, 6.9}});
    expect_ok(inspect_posed(*state, scene, 1));
}

/* The sheet has a quarter of the area but most of the vertices, and lies too near to be a body of
 * its own. The scrap keeps the two from being told apart as the only pieces. */
static void densely_scanned_clutter_does_not_drag_the_pose(void **state)
{
    const struct mesh sheet = part_moved(solid_rectangle(90, 56, 150), (struct vec3){0, 0, -2});
    const struct mesh scrap = part_moved(solid_rectangle(8, 8, 8), (struct vec3){-25, 0, 0});
    const struct mesh part = scan_exactly(part_housing((struct housing){0}), SPACING, 1);
    const size_t part_vertices = part.vertex_count;
    const struct diagnosis d =
        inspect_posed(*state, solid_join(solid_join(part, solid_inside_out(sheet)), scrap), 1);
    for (size_t v = 0; v < part_vertices; v++)
        assert_near(d.deviation_mm[v], 0, 6 * WORKSHOP_NOISE);
    expect_ok(d);
}

static void a_slug_on_the_part_is_a_defect_with_or_without_a_table(void **state)
{
    for (uint64_t on_table = 0; on_table < 2; on_table++) {
        const struct mesh part = on_table
                                     ? on_joined_table(25, 2)
                                     : scan_exactly(part_housing((struct housing){0}), SPACING, 2);
        const struct mesh slug = from_above(part_cylinder(ON_PLATE, 4, 3), ON_PLATE.z + 0.01, 2);
        const struct mesh uncovered =
            scan_without(part, box_widened((struct box){ON_PLATE, ON_PLATE}, 3));
        expect_defect(inspect_posed(*state, solid_join(uncovered, slug), on_table),
                      (struct defect_truth){3, 0.15, ON_PLATE, 5, FEATURE_NONE});
    }
}

static struct scan_recipe in_a_cell(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 140, seed);
    recipe.scanner_faults = true;
    return recipe;
}

static void scanner_faults_pass_and_flash_does_not(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_shape(SHAPE_BRACKET, 140, settings_with_tolerance(0.3));
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct scan_recipe recipe = in_a_cell(seed);
        recipe.table = (enum table_kind)(seed % TABLES);
        recipe.fixture = seed == 3;
        const struct diagnosis d = inspect_recipe(&inspector, recipe);
        assert_true(greater(d.deviation.raw_most, -d.deviation.raw_least) > 0.3);
        assert_int_equal(d.left_out.table, seed > 0);
        expect_ok(d);

        recipe.defect = DEFECT_FLASH;
        recipe.depth_mm = 3;
        struct simulated_scan scan = scan_of(recipe);
        expect_defect(
            inspect_mesh(&inspector, &scan.mesh),
            (struct defect_truth){3, 1.2, scan.cad_points[scan.peak_vertex], 5, FEATURE_NONE});
        simulated_scan_free(&scan);
    }
    inspector_free(&inspector);
}

static struct mesh with_strays(uint64_t seed)
{
    const struct mesh scan = scan_exactly(part_housing((struct housing){0}), 0.8, seed);
    for (size_t v = 500; v < scan.vertex_count; v += 900)
        scan.vertices[v].z += v % 1800 == 500 ? 1.1 : -1.1;
    return scan;
}

static void strays_reject_only_under_the_rule_for_each_vertex(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    struct diagnosis d = inspect_posed(&inspector, with_strays(3), 3);
    assert_true(d.deviation.least > -0.1 && d.deviation.most < 0.1);
    assert_near(d.deviation.raw_least, -1.1, 0.1);
    assert_near(d.deviation.raw_most, 1.1, 0.1);
    size_t thrown = 0;
    for (size_t v = 0; v < d.vertex_count; v++)
        thrown += fabsf(d.deviation_mm[v]) > 1;
    assert_true(thrown >= 10);
    expect_ok(d);

    inspector.settings.tolerance_rule = TOLERANCE_EACH_VERTEX;
    d = inspect_posed(&inspector, with_strays(3), 3);
    assert_true(d.deviation.most == d.deviation.raw_most && d.defect_count >= thrown);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
}

static void a_small_pit_among_strays_rejects(void **state)
{
    const struct diagnosis d =
        inspect_posed(*state, scan_dented(with_strays(4), ON_PLATE, UP, -0.9, 4), 4);
    assert_true(d.region_count == 1 || !d.regions[1].rejects);
    expect_defect(d, (struct defect_truth){-0.9, 0.3, ON_PLATE, 1, FEATURE_NONE});
}

/* Takes material from the plate's upper edge along y = 56. The profile is that of the points whose
 * distances from the fillet's axis, to the given power, sum to the radius's: 1 gives a chamfer. */
static struct mesh with_broken_edge(double radius, double power)
{
    const struct mesh scan = scan_exactly(part_housing((struct housing){0}), 0.8, 5);
    for (struct vec3 *p = scan.vertices; p < &scan.vertices[scan.vertex_count]; p++) {
        const double y = p->y - (56 - radius), z = p->z - (10 - radius);
        if (y > 0 && z > 0) {
            const double scale = lesser(radius / pow(pow(y, power) + pow(z, power), 1 / power), 1);
            *p = (struct vec3){p->x, p->y - (1 - scale) * y, p->z - (1 - scale) * z};
        }
    }
    return scan;
}

static void where_the_other_edges_are_sharp_a_round_one_is_the_parts_own(void **state)
{
    const struct diagnosis d = inspect_posed(*state, with_broken_edge(2.2, 2), 5);
    assert_near(d.deviation.least, -2.2 * (1 - M_SQRT1_2), 0.2);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    expect_defect(inspect_posed(*state, with_broken_edge(2.6, 1), 5),
                  (struct defect_truth){-1.3, 0.3, {35, 56, 10}, 37, FEATURE_NONE});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_is_left_out_and_hides_no_dent),
        cmocka_unit_test(a_part_that_lets_the_table_show_is_not_passed_but_glare_is),
        cmocka_unit_test(a_table_that_cuts_the_model_passes_nothing_unless_a_zone_allows_it),
        cmocka_unit_test(the_blocks_under_a_part_enter_none_of_its_figures),
        cmocka_unit_test(threads_change_nothing_beside_a_table),
        cmocka_unit_test(a_stop_that_the_part_lies_against_is_left_out),
        cmocka_unit_test(densely_scanned_clutter_does_not_drag_the_pose),
        cmocka_unit_test(a_slug_on_the_part_is_a_defect_with_or_without_a_table),
        cmocka_unit_test(scanner_faults_pass_and_flash_does_not),
        cmocka_unit_test(strays_reject_only_under_the_rule_for_each_vertex),
        cmocka_unit_test(a_small_pit_among_strays_rejects),
        cmocka_unit_test(where_the_other_edges_are_sharp_a_round_one_is_the_parts_own),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
