/* A baseline at alpha 0.01, on scans with a real scanner's faults and the table still in them. */
#include "tests/unit/support/workshop.h"

static const double SIZE = 80;

static struct scan_recipe from_the_cell(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, SIZE, seed);
    recipe.scanner_faults = true;
    recipe.table = TABLE_JOINED;
    return recipe;
}

static int learn(void **state)
{
    static struct inspector inspector;
    struct settings settings = settings_default();
    settings.alpha = 0.01;
    settings.fitted_tail = true;
    inspector = inspector_of_shape(SHAPE_BRACKET, SIZE, settings);
    inspector_learn(&inspector, from_the_cell(0), NULL);
    *state = &inspector;
    return 0;
}

static int forget(void **state)
{
    inspector_free(*state);
    return 0;
}

/* At a true rate of 0.01, two or more of these fail once in a hundred. */
static void good_parts_pass(void **state)
{
    enum { PARTS = 15 };
    size_t false_alarms = 0;
    for (uint64_t seed = 0; seed < PARTS; seed++)
        false_alarms += is_false_alarm(inspect_recipe(*state, from_the_cell(seed)));
    assert_in_range(false_alarms, 0, 1);
}

/* Whether the part is rejected, for a region of the defect's sign that lies on it. */
static bool is_found(const struct inspector *inspector, struct scan_recipe recipe)
{
    struct simulated_scan scan = scan_of(recipe);
    struct diagnosis d = inspect_mesh(inspector, &scan.mesh);
    const bool found = has_defect(&d, (struct defect_truth){scan.peak_mm, INFINITY,
                                                            scan.cad_points[scan.peak_vertex],
                                                            recipe.radius_mm, FEATURE_NONE});
    diagnosis_free(&d);
    simulated_scan_free(&scan);
    return found;
}

/* The noise is 0.016 mm, and the edges are off by twenty times that. Dents and scratches of two
 * thirds of these depths are found about half of the time. */
static void faint_defects_are_found_whatever_the_edges_do(void **state)
{
    static const struct {
        enum defect defect;
        double depth, radius;
    } kinds[] = {{DEFECT_DENT, 0.08, 4},
                 {DEFECT_BUMP, 0.08, 4},
                 {DEFECT_PIT, 0.3, 2.5},
                 {DEFECT_SCRATCH, 0.16, 7},
                 {DEFECT_CHIP, 1.2, 4}};
    for (size_t i = 0; i < 2 * COUNT_OF(kinds); i++) {
        struct scan_recipe recipe = from_the_cell(100 + i);
        recipe.defect = kinds[i / 2].defect;
        recipe.depth_mm = kinds[i / 2].depth;
        recipe.radius_mm = kinds[i / 2].radius;
        if (!is_found(*state, recipe))
            fail_msg("the %s in scan %zu was missed", defect_name(recipe.defect), i);
    }
}

/* Phase I had no such points, so only their isolation tells them from a defect. */
static void points_thrown_far_off_the_part_do_not_reject_it(void **state)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        struct simulated_scan scan = scan_of(from_the_cell(seed));
        struct random random = {seed};
        for (size_t v = 0; v < scan.mesh.vertex_count; v += 397) {
            const struct vec3 way = vec3_unit(random_vec3(&random, 1));
            scan.mesh.vertices[v] = vec3_step(scan.mesh.vertices[v], v % 2 ? 1 : 4, way);
        }
        expect_ok(inspect_mesh(*state, &scan.mesh));
        simulated_scan_free(&scan);
    }
}

/* The pit covers only five sites. If each were clipped like a stray point, their window would stay
 * under the threshold. */
static void a_deep_pit_as_narrow_as_the_sites_allow_is_found(void **state)
{
    for (uint64_t seed = 108; seed < 111; seed++) {
        struct scan_recipe recipe = from_the_cell(seed);
        recipe.defect = DEFECT_PIT;
        recipe.depth_mm = 0.6;
        recipe.radius_mm = 1.5;
        recipe.has_place = true;
        recipe.place = (struct vec3){59, 12.5, 6.4};
        assert_true(is_found(*state, recipe));
    }
}

/* Both drag the fitted form along, which must not make a defect of the surface around them. */
static void a_deep_chip_and_a_broad_sink_are_flagged_where_they_are(void **state)
{
    for (uint64_t i = 0; i < 4; i++) {
        struct scan_recipe recipe = from_the_cell(150 + i);
        recipe.defect = i % 2 ? DEFECT_CHIP : DEFECT_DENT;
        recipe.depth_mm = i % 2 ? 2 : 0.15;
        recipe.radius_mm = i % 2 ? 6 : 10;
        struct simulated_scan scan = scan_of(recipe);
        struct diagnosis d = inspect_mesh(*state, &scan.mesh);
        assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
        assert_true(overlap_with_truth(&d, &scan, 1.5).precision > 0.85);
        diagnosis_free(&d);
        simulated_scan_free(&scan);
    }
}

static void dents_are_found_at_twice_the_mapped_depth_and_seldom_at_a_third(void **state)
{
    const struct inspector *inspector = *state;
    /* On the plate, in the pocket, on a side of the plate, on the bearing and on a side of the rib.
     */
    const struct vec3 places[] = {
        {58, 18, 6.4}, {39, 21, 3.6}, {0, 22, 3.2}, {17.6, 44, 15}, {27, 4, 12}};
    const double widths[] = {4.5, 9};
    size_t faint_found = 0;
    double sums[COUNT_OF(widths)] = {0};
    for (size_t w = 0; w < COUNT_OF(widths); w++) {
        for (size_t p = 0; p < COUNT_OF(places); p++) {
            const double depth =
                detectable_depth_at(inspector, REGION_MISSING, widths[w], places[p]);
            struct scan_recipe recipe = from_the_cell(200 + 10 * w + p);
            recipe.defect = DEFECT_DENT;
            recipe.radius_mm = widths[w] / 2;
            recipe.has_place = true;
            recipe.place = places[p];
            recipe.depth_mm = 2 * depth;
            if (!is_found(inspector, recipe))
                fail_msg("a dent %g by %g mm was missed at place %zu", widths[w], 2 * depth, p);
            recipe.depth_mm = depth / 3;
            faint_found += is_found(inspector, recipe);
            sums[w] += depth;
        }
    }
    assert_in_range(faint_found, 0, 2);
    assert_true(sums[1] < 0.8 * sums[0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(good_parts_pass),
        cmocka_unit_test(faint_defects_are_found_whatever_the_edges_do),
        cmocka_unit_test(points_thrown_far_off_the_part_do_not_reject_it),
        cmocka_unit_test(a_deep_pit_as_narrow_as_the_sites_allow_is_found),
        cmocka_unit_test(a_deep_chip_and_a_broad_sink_are_flagged_where_they_are),
        cmocka_unit_test(dents_are_found_at_twice_the_mapped_depth_and_seldom_at_a_third),
    };
    return cmocka_run_group_tests(tests, learn, forget);
}
