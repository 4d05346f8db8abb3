/* Point clouds, from the points to the verdict. */
#include "lib/cloud/surface.h"
#include "lib/sample/triangulate.h"
#include "lib/spectral/spectrum.h"
#include "tests/unit/support/workshop.h"

#include <stdlib.h>
#include <string.h>

static const double SIZE = 120;

static struct scan_recipe on_a_conveyor(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, SIZE, seed);
    recipe.points = recipe.one_view = recipe.scanner_faults = true;
    recipe.table = TABLE_APART;
    return recipe;
}

static struct scan_recipe dented(struct scan_recipe recipe, double depth)
{
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = depth;
    return recipe;
}

static int learn(void **state)
{
    static struct inspector inspector;
    inspector = inspector_of_shape(SHAPE_BRACKET, SIZE, settings_to_learn(0.12));
    inspector_learn(&inspector, on_a_conveyor(0), NULL);
    *state = &inspector;
    return 0;
}

static int forget(void **state)
{
    inspector_free(*state);
    return 0;
}

static void one_view_on_a_conveyor_is_judged(void **state)
{
    for (uint64_t seed = 1; seed <= 3; seed++) {
        const struct diagnosis d = inspect_recipe(*state, on_a_conveyor(seed));
        assert_true(d.left_out.table && 2 * d.left_out.vertex_count > d.vertex_count);
        expect_ok(d);
        struct simulated_scan scan = scan_of(dented(on_a_conveyor(seed), 0.25));
        expect_defect(
            inspect_mesh(*state, &scan.mesh),
            (struct defect_truth){-0.25, 0.06, scan.cad_points[scan.peak_vertex], 3, FEATURE_NONE});
        simulated_scan_free(&scan);
    }
}

/* Point v goes to row 3 v + 1, between invalid rows. */
static void invalid_rows_keep_their_numbers(void **state)
{
    struct simulated_scan scan = scan_of(dented(on_a_conveyor(4), 0.6));
    const size_t count = scan.mesh.vertex_count;
    struct mesh_file file = {.cloud = cloud_all_valid(3 * count)};
    must(mesh_alloc(3 * count, 0, &file.mesh, &err));
    file.cloud.valid_count = count;
    for (size_t row = 0; row < 3 * count; row++) {
        file.cloud.valid[row] = row % 3 == 1;
        file.mesh.vertices[row] = scan.mesh.vertices[row % 3 == 1 ? row / 3 : 0];
    }
    const struct diagnosis d = inspect_file(*state, &file);
    assert_int_equal(d.vertex_count, 3 * count);
    for (size_t row = 0; row < 3 * count; row++)
        assert_true(file.cloud.valid[row] || isnan(d.deviation_mm[row]));
    for (size_t i = 0; i < d.defect_count; i++) {
        assert_int_equal(d.defect_vertices[i] % 3, 1);
        assert_true(vec3_distance(scan.cad_points[d.defect_vertices[i] / 3],
                                  scan.cad_points[scan.peak_vertex]) < 9);
    }
    assert_near(d.deviation_mm[3 * scan.peak_vertex + 1], -0.6, 0.1);
    assert_true(scan.defect_mm[d.regions[0].peak_vertex / 3] < -0.5);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    mesh_file_free(&file);
    simulated_scan_free(&scan);
}

/* The views are a flat of the underside, and one corner of the plate. */
static void a_view_that_cannot_fix_the_pose_gets_no_verdict(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.baseline = NULL;
    inspector.settings.tolerance_mm = 0.3;
    const struct box views[] = {{{45, 3, -1}, {92, 36, 0.01}}, {{-1, 55, -1}, {14, 80, 11}}};
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        struct simulated_scan scan = scan_of(simulate_recipe(SHAPE_BRACKET, SIZE, 5));
        size_t kept = 0;
        for (size_t v = 0; v < scan.mesh.vertex_count; v++)
            if (box_holds(views[i], scan.cad_points[v]))
                scan.mesh.vertices[kept++] = scan.mesh.vertices[v];
        const struct mesh view = {kept, 0, scan.mesh.vertices, NULL};
        expect_withheld(inspect_mesh(&inspector, &view), REASON_LOW_COVERAGE, "too little");
        simulated_scan_free(&scan);
    }
}

static void the_functional_map_places_a_whole_cloud(void **state)
{
    struct inspector inspector = *(const struct inspector *)*state;
    inspector.baseline = NULL;
    inspector.settings.tolerance_mm = 0.3;
    for (uint64_t seed = 6; seed < 9; seed++) {
        struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, SIZE, seed);
        recipe.points = true;
        const struct diagnosis d = inspect_recipe(&inspector, recipe);
        assert_int_equal(d.correspondence, CORRESPONDENCE_SPECTRAL);
        assert_near(d.coverage, 1, 0.03);
        expect_ok(d);
    }
}

static void the_methods_that_need_a_mesh_say_so(void **state)
{
    (void)state;
    struct simulated_scan scan = scan_of(on_a_conveyor(9));
    const struct mesh_file file = {scan.mesh, .cloud = cloud_all_valid(scan.mesh.vertex_count)};
    for (enum method method = METHOD_INTRINSIC; method <= METHOD_PUBLISHED; method++) {
        struct settings settings = settings_default();
        settings.method = method;
        settings.eigenpairs = 20;
        struct inspector inspector = inspector_of_part(part_ball((struct vec3){0}, 50), settings);
        struct diagnosis d;
        struct error refusal;
        assert_int_equal(
            inspect_scan(&(struct inspection){&settings, inspector.nominal, .threads = 1}, &file,
                         &d, &refusal),
            STATUS_BAD_MESH);
        assert_non_null(strstr(refusal.message, "needs a mesh"));
        inspector_free(&inspector);
    }
    free(file.cloud.valid);
    simulated_scan_free(&scan);
}

static struct surface random_sphere(size_t count, double radius)
{
    struct random random = {1};
    struct mesh_file file = {.cloud = cloud_all_valid(count)};
    must(mesh_alloc(count, 0, &file.mesh, &err));
    for (size_t v = 0; v < count; v++)
        file.mesh.vertices[v] = vec3_unit(random_vec3(&random, 1));
    struct surface surface = {0};
    must(surface_of_cloud(&file.mesh, &file.cloud, radius, 1, &surface, &(double){0}, NULL, &err));
    mesh_file_free(&file);
    return surface;
}

/* The eigenvalue l (l + 1) / r^2 occurs 2 l + 1 times. */
static void a_triangulated_sphere_has_the_true_area_and_spectrum(void **state)
{
    (void)state;
    enum { POINTS = 15000, NODES = 2000, PAIRS = 16 };
    const double radius = 7;
    struct surface cloud = random_sphere(POINTS, radius);
    struct mesh mesh = {0};
    static uint32_t vertex_for[POINTS];
    must(triangulate_cloud(&cloud, NODES, &mesh, vertex_for, &err));
    assert_in_range(mesh.vertex_count, NODES / 2, 3 * NODES / 2);
    assert_near(mesh_area(&mesh) / (4 * M_PI * square(radius)), 1, 0.01);
    assert_near(solid_volume(&mesh) / (4 * M_PI * pow(radius, 3) / 3), 1, 0.015);
    for (size_t v = 0; v < POINTS; v++)
        assert_true(vertex_for[v] != NO_INDEX &&
                    vec3_distance(mesh.vertices[vertex_for[v]], cloud.mesh.vertices[v]) <
                        radius / 6);

    struct arena arena = {0};
    struct spectrum spectrum = {0};
    must(spectrum_of_mesh(&mesh, FEM_LINEAR, PAIRS, 1, &arena, &spectrum, &err));
    for (size_t i = 1; i < PAIRS; i++) {
        const double degree = floor(sqrt((double)i));
        assert_near(spectrum.values[i] * square(radius) / (degree * (degree + 1)), 1, 0.02);
    }
    arena_free(&arena);
    mesh_free(&mesh);
    surface_free(&cloud);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_view_on_a_conveyor_is_judged),
        cmocka_unit_test(invalid_rows_keep_their_numbers),
        cmocka_unit_test(a_view_that_cannot_fix_the_pose_gets_no_verdict),
        cmocka_unit_test(the_functional_map_places_a_whole_cloud),
        cmocka_unit_test(the_methods_that_need_a_mesh_say_so),
        cmocka_unit_test(a_triangulated_sphere_has_the_true_area_and_spectrum),
    };
    return cmocka_run_group_tests(tests, learn, forget);
}
