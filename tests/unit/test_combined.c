/* The default method on the bracket, against what the simulator planted. */
#include "lib/base/arith.h"
#include "lib/repair/winding.h"
#include "tests/unit/support/inspector.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double SIZE = 100, NOISE = 0.02;

static struct scan_recipe good(uint64_t seed)
{
    return simulate_recipe(SHAPE_BRACKET, SIZE, seed);
}

static struct scan_recipe flawed(uint64_t seed, enum defect defect, double depth)
{
    struct scan_recipe recipe = good(seed);
    recipe.defect = defect;
    recipe.depth_mm = depth;
    return recipe;
}

static struct scan_recipe dented_at(struct vec3 place, double depth)
{
    struct scan_recipe recipe = flawed(9, DEFECT_DENT, depth);
    recipe.has_place = true;
    recipe.place = place;
    return recipe;
}

static int learn_bracket(void **state)
{
    static struct inspector inspector;
    inspector = inspector_of_shape(SHAPE_BRACKET, SIZE, settings_default());
    inspector_learn(&inspector, good(0), NULL);
    *state = &inspector;
    return 0;
}

static int forget_bracket(void **state)
{
    inspector_free(*state);
    return 0;
}

static void good_parts_pass_by_the_functional_map(void **state)
{
    size_t false_alarms = 0;
    for (uint64_t seed = 1; seed <= 12; seed++) {
        const struct diagnosis d = inspect_recipe(*state, good(seed));
        assert_int_equal(d.correspondence, CORRESPONDENCE_SPECTRAL);
        assert_near(d.coverage, 1, 0.02);
        assert_near(d.noise_mm, NOISE, 0.003);
        false_alarms += is_false_alarm(d);
    }
    assert_in_range(false_alarms, 0, 2);
}

static void a_defect_is_reported_with_its_kind_depth_and_place(void **state)
{
    const struct {
        enum defect defect;
        double depth;
    } cases[] = {{DEFECT_DENT, 0.12},
                 {DEFECT_DENT, 0.3},
                 {DEFECT_DENT, 2},
                 {DEFECT_BUMP, 0.2},
                 {DEFECT_BUMP, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct simulated_scan scan = scan_of(flawed(20 + i, cases[i].defect, cases[i].depth));
        struct diagnosis d = inspect_mesh(*state, &scan.mesh);
        const struct region *r = &d.regions[0];
        assert_int_equal(r->kind, cases[i].defect == DEFECT_DENT ? REGION_MISSING : REGION_EXCESS);
        assert_near(r->peak_mm, scan.peak_mm, greater(0.1 * cases[i].depth, NOISE));
        assert_true(vec3_distance(r->cad_position, scan.cad_points[scan.peak_vertex]) < 2.5);
        assert_true(vec3_distance(r->position, scan.mesh.vertices[r->peak_vertex]) == 0);
        const uint32_t *face = scan.mesh.faces[r->peak_face];
        assert_true(face[0] == r->peak_vertex || face[1] == r->peak_vertex ||
                    face[2] == r->peak_vertex);
        const struct overlap overlap = overlap_with_truth(&d, &scan, 1.5);
        assert_true(overlap.precision > 0.8 && overlap.recall > 0.9);
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
        simulated_scan_free(&scan);
    }
}

static void every_vertex_has_its_signed_deviation(void **state)
{
    struct scan_recipe recipe = flawed(3, DEFECT_DENT, 1);
    recipe.noise_mm = 0.001;
    struct simulated_scan scan = scan_of(recipe);
    struct diagnosis d = inspect_mesh(*state, &scan.mesh);
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        assert_near(d.deviation_mm[v], scan.defect_mm[v], 0.03);
        if (scan.defect_mm[v] == 0)
            assert_true(vec3_distance(pose_apply(&d.pose, scan.mesh.vertices[v]),
                                      scan.cad_points[v]) < 0.05);
    }
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&scan);
}

/* Dense enough that only a share of the vertices goes into the profile. */
static void threads_change_nothing(void **state)
{
    struct inspector threaded = *(struct inspector *)*state;
    threaded.threads = 3;
    struct scan_recipe recipe = flawed(4, DEFECT_SCRATCH, 0.3);
    recipe.vertex_count = 100000;
    struct simulated_scan scan = scan_of(recipe);
    struct diagnosis one = inspect_mesh(*state, &scan.mesh),
                     three = inspect_mesh(&threaded, &scan.mesh);
    assert_true(one.statistic == three.statistic && one.deviation.mean == three.deviation.mean);
    assert_memory_equal(one.deviation_mm, three.deviation_mm, one.vertex_count * sizeof(float));
    assert_int_equal(one.defect_count, three.defect_count);
    assert_memory_equal(one.defect_vertices, three.defect_vertices,
                        one.defect_count * sizeof(uint32_t));
    assert_true(overlap_with_truth(&one, &scan, 1.5).recall > 0.9);
    expect_verdict(one, VERDICT_DEFECTIVE, REASON_NONE);
    expect_verdict(three, VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&scan);
}

static void what_is_not_the_part_is_never_ok(void **state)
{
    expect_verdict(inspect_recipe(*state, simulate_recipe(SHAPE_GEAR, SIZE, 1)), VERDICT_UNDECIDED,
                   REASON_WRONG_PART);
    struct scan_recipe recipe = good(5);
    recipe.mirrored = true;
    struct diagnosis d = inspect_recipe(*state, recipe);
    assert_non_null(strstr(d.detail, "mirror"));
    expect_verdict(d, VERDICT_UNDECIDED, REASON_WRONG_PART);

    for (enum unit unit = UNIT_CM; unit <= UNIT_IN; unit++) {
        d = inspect_recipe(*state, simulate_recipe(SHAPE_BRACKET, SIZE / unit_mm(unit), 6));
        char advice[64];
        snprintf(advice, sizeof advice, "scan_units set to \"%s\"", unit_name(unit));
        assert_non_null(strstr(d.detail, advice));
        expect_verdict(d, VERDICT_UNDECIDED, REASON_WRONG_UNITS);
    }
}

static void a_scrap_or_half_a_scan_has_low_coverage(void **state)
{
    const double lengths[] = {10, 55};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        struct simulated_scan scan = scan_of(good(7));
        size_t kept = 0;
        for (size_t f = 0; f < scan.mesh.face_count; f++)
            if (scan.cad_points[scan.mesh.faces[f][0]].x < lengths[i])
                memmove(scan.mesh.faces[kept++], scan.mesh.faces[f], sizeof *scan.mesh.faces);
        scan.mesh.face_count = kept;
        const struct diagnosis d = inspect_mesh(*state, &scan.mesh);
        assert_int_equal(d.checks[0].status, i == 0 ? CHECK_UNSURE : CHECK_PASSED);
        expect_verdict(d, VERDICT_UNDECIDED, REASON_LOW_COVERAGE);
        simulated_scan_free(&scan);
    }
}

static double size_in(const char *detail)
{
    assert_non_null(strstr(detail, "times the size"));
    return strtod(strpbrk(detail, "0123456789"), NULL);
}

static void a_wrong_size_or_gross_damage_is_defective(void **state)
{
    struct inspector bare = *(struct inspector *)*state;
    bare.baseline = NULL;
    const double scales[] = {0.997, 0.9, 1.4};
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        struct diagnosis d =
            inspect_recipe(*state, simulate_recipe(SHAPE_BRACKET, SIZE * scales[i], 8));
        assert_int_equal(d.regions[0].kind, REGION_FORM);
        assert_near(size_in(d.detail), scales[i], 0.002);
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    }
    expect_verdict(inspect_recipe(&bare, simulate_recipe(SHAPE_BRACKET, SIZE * 0.9, 8)),
                   VERDICT_DEFECTIVE, REASON_NONE);

    struct scan_recipe recipe = good(8);
    recipe.keep_pose = true;
    struct simulated_scan broken = scan_of(recipe);
    for (size_t v = 0; v < broken.mesh.vertex_count; v++)
        broken.mesh.vertices[v].z =
            lesser(broken.mesh.vertices[v].z, 12 + broken.mesh.vertices[v].z / 20);
    expect_verdict(inspect_mesh(*state, &broken.mesh), VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&broken);
}

static void winding_seams_and_slivers_change_no_deviation(void **state)
{
    struct simulated_scan scan = scan_of(flawed(10, DEFECT_DENT, 0.5));
    struct diagnosis plain = inspect_mesh(*state, &scan.mesh);
    struct mesh soup = solid_soup(&scan.mesh, 1, 0);
    struct random random = {1};
    for (size_t f = 0; f < soup.face_count; f++)
        if (random_uniform(&random) < 0.5)
            face_turn_over(soup.faces[f]);
    struct diagnosis d = inspect_mesh(*state, &soup);
    for (size_t corner = 0; corner < soup.vertex_count; corner++)
        assert_near(d.deviation_mm[corner],
                    plain.deviation_mm[scan.mesh.faces[corner / 3][corner % 3]], 0.015);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);

    /* Sliding vertices along the surface folds the mesh, and reverses some of its normals. */
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        struct vec3 point = scan.cad_points[v];
        if (point.z == 0 && point.x > 30 && point.x < 70 && point.y > 5 && point.y < 25)
            point =
                vec3_add(point, (struct vec3){random_normal(&random), random_normal(&random), 0});
        scan.mesh.vertices[v] = vec3_add(point, random_vec3(&random, NOISE));
    }
    d = inspect_mesh(*state, &scan.mesh);
    assert_true(d.deviation.least > -7 * NOISE && d.deviation.most < 7 * NOISE);
    expect_ok(d);
    expect_verdict(plain, VERDICT_DEFECTIVE, REASON_NONE);
    mesh_free(&soup);
    simulated_scan_free(&scan);
}

static void tolerance_min_depth_and_zones_decide_what_rejects(void **state)
{
    const struct vec3 place = {50, 30, 0};
    struct inspector inspector = *(struct inspector *)*state;
    inspector.settings.min_depth_mm = 0.5;
    struct diagnosis d = inspect_recipe(&inspector, dented_at(place, 0.3));
    assert_true(d.region_count > 0 && !d.regions[0].rejects);
    expect_verdict(d, VERDICT_OK, REASON_NONE);
    inspector.settings.tolerance_mm = 0.2;
    expect_verdict(inspect_recipe(&inspector, dented_at(place, 0.3)), VERDICT_DEFECTIVE,
                   REASON_NONE);

    inspector.baseline = NULL;
    expect_verdict(inspect_recipe(&inspector, dented_at(place, 0.3)), VERDICT_DEFECTIVE,
                   REASON_NONE);
    expect_verdict(inspect_recipe(&inspector, good(9)), VERDICT_OK, REASON_NONE);

    struct zone *zone = &inspector.settings.zones[inspector.settings.zone_count++];
    *zone = zone_around(ZONE_IGNORE, place, 9);
    d = inspect_recipe(&inspector, dented_at(place, 0.3));
    assert_near(d.zone_deviation[0].least, -0.3, 0.07);
    assert_true(d.deviation.least > -0.15);
    expect_verdict(d, VERDICT_OK, REASON_NONE);
    zone->mode = ZONE_INSPECT;
    expect_verdict(inspect_recipe(&inspector, dented_at((struct vec3){20, 20, 0}, 0.3)), VERDICT_OK,
                   REASON_NONE);
    zone->tolerance_mm = 0.5;
    expect_verdict(inspect_recipe(&inspector, dented_at(place, 0.3)), VERDICT_OK, REASON_NONE);
    zone->center.z = 500;
    expect_verdict(inspect_recipe(&inspector, good(9)), VERDICT_UNDECIDED, REASON_LOW_COVERAGE);
}

static void a_tolerance_zone_holds_there_and_leaves_the_rest_inspected(void **state)
{
    const struct vec3 place = {50, 30, 0}, elsewhere = {20, 20, 0};
    struct inspector inspector = *(struct inspector *)*state;
    inspector.settings.min_depth_mm = 2;
    inspector.settings.tolerance_mm = 0.5;
    struct zone *zone = &inspector.settings.zones[inspector.settings.zone_count++];
    *zone = zone_around(ZONE_TOLERANCE, place, 9);
    for (int with_baseline = 1; with_baseline >= 0; with_baseline--) {
        inspector.baseline = with_baseline ? inspector.baseline : NULL;
        zone->tolerance_mm = 0.2;
        expect_verdict(inspect_recipe(&inspector, dented_at(place, 0.3)), VERDICT_DEFECTIVE,
                       REASON_NONE);
        expect_verdict(inspect_recipe(&inspector, dented_at(elsewhere, 0.3)), VERDICT_OK,
                       REASON_NONE);
        zone->tolerance_mm = 1.2;
        expect_verdict(inspect_recipe(&inspector, dented_at(place, 0.8)), VERDICT_OK, REASON_NONE);
        expect_verdict(inspect_recipe(&inspector, dented_at(elsewhere, 0.8)), VERDICT_DEFECTIVE,
                       REASON_NONE);
    }
}

static void each_side_of_a_tolerance_limits_its_own_material(void **state)
{
    struct inspector inspector = *(struct inspector *)*state;
    inspector.baseline = NULL;
    const struct scan_recipe dent = dented_at((struct vec3){50, 30, 0}, 0.5);
    struct scan_recipe bump = dent;
    bump.defect = DEFECT_BUMP;
    static const struct {
        double both, plus, minus;
        enum verdict of_dent, of_bump;
    } cases[] = {{0.25, 1, NAN, VERDICT_DEFECTIVE, VERDICT_OK},
                 {0.25, NAN, 1, VERDICT_OK, VERDICT_DEFECTIVE},
                 {NAN, 0.25, NAN, VERDICT_OK, VERDICT_DEFECTIVE},
                 {NAN, NAN, 0.25, VERDICT_DEFECTIVE, VERDICT_OK}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        inspector.settings.tolerance_mm = cases[i].both;
        inspector.settings.tolerance_plus_mm = cases[i].plus;
        inspector.settings.tolerance_minus_mm = cases[i].minus;
        expect_verdict(inspect_recipe(&inspector, dent), cases[i].of_dent, REASON_NONE);
        expect_verdict(inspect_recipe(&inspector, bump), cases[i].of_bump, REASON_NONE);
    }
}

static void ten_times_the_size_in_other_units_gives_the_same_result(void **state)
{
    struct settings settings = settings_default();
    settings.cad_units = settings.scan_units = UNIT_CM;
    struct inspector large = inspector_of_shape(SHAPE_BRACKET, 10 * SIZE, settings);
    inspector_learn(&large, good(0), NULL);
    struct diagnosis a = inspect_recipe(*state, flawed(11, DEFECT_DENT, 0.3));
    struct diagnosis b = inspect_recipe(&large, flawed(11, DEFECT_DENT, 0.3));
    assert_near(b.statistic / a.statistic, 1, 0.05);
    assert_near(b.regions[0].peak_mm / a.regions[0].peak_mm, 10, 0.3);
    assert_near(b.regions[0].area_mm2 / a.regions[0].area_mm2, 100, 15);
    assert_near(b.median_deviation_mm / a.median_deviation_mm, 10, 0.1);
    expect_verdict(a, VERDICT_DEFECTIVE, REASON_NONE);
    expect_verdict(b, VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&large);
}

/* Eigenvalues go with one over the area. */
static void the_chart_variables_follow_the_size(void **state)
{
    struct scan_recipe shrunk = good(12);
    shrunk.scale = 0.995;
    struct diagnosis a = inspect_recipe(*state, good(12)), b = inspect_recipe(*state, shrunk);
    size_t count;
    const struct variable *variables = diagnosis_variables(METHOD_COMBINED, &count);
    assert_int_equal(b.variable_count, count);
    for (size_t i = 0; i < CHARTED_EIGENVALUES; i++)
        assert_near(b.variables[i] / a.variables[i], 1 / square(0.995), 0.003);
    assert_string_equal(variables[CHARTED_EIGENVALUES].name, "size");
    assert_near(b.variables[CHARTED_EIGENVALUES] - a.variables[CHARTED_EIGENVALUES], -0.005,
                0.0003);
    assert_string_equal(variables[count - 1].name, "noise");
    assert_near(b.variables[count - 1], NOISE, 0.003);
    expect_ok(a);
    expect_verdict(b, VERDICT_DEFECTIVE, REASON_NONE);
}

static void dents_are_found_from_about_the_mapped_depth(void **state)
{
    const struct inspector *inspector = *state;
    const struct vec3 place = {50, 30, 0};
    const double depth = detectable_depth_at(inspector, REGION_MISSING, 9, place);
    struct scan_recipe recipe = dented_at(place, 2 * depth);
    recipe.radius_mm = 4.5;
    expect_verdict(inspect_recipe(inspector, recipe), VERDICT_DEFECTIVE, REASON_NONE);
    recipe.depth_mm = depth / 3;
    expect_verdict(inspect_recipe(inspector, recipe), VERDICT_OK, REASON_NONE);
}

static void damaged_encodings_are_refused(void **state)
{
    const struct inspector *inspector = *state;
    struct buffer encoded = {0};
    struct baseline *decoded = NULL;
    struct error refusal;
    must(baseline_encode(inspector->baseline, &encoded, &err));
    encoded.data[encoded.size / 2] ^= 1;
    assert_int_equal(baseline_decode(buffer_bytes(&encoded), &decoded, &refusal), STATUS_CORRUPT);
    buffer_free(&encoded);

    struct nominal *nominal = NULL;
    must(nominal_encode(inspector->nominal, &encoded, &err));
    assert_int_equal(
        nominal_decode((struct bytes){encoded.data, encoded.size - 1}, &nominal, &refusal),
        STATUS_CORRUPT);
    buffer_free(&encoded);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(good_parts_pass_by_the_functional_map),
        cmocka_unit_test(a_defect_is_reported_with_its_kind_depth_and_place),
        cmocka_unit_test(every_vertex_has_its_signed_deviation),
        cmocka_unit_test(threads_change_nothing),
        cmocka_unit_test(what_is_not_the_part_is_never_ok),
        cmocka_unit_test(a_scrap_or_half_a_scan_has_low_coverage),
        cmocka_unit_test(a_wrong_size_or_gross_damage_is_defective),
        cmocka_unit_test(winding_seams_and_slivers_change_no_deviation),
        cmocka_unit_test(tolerance_min_depth_and_zones_decide_what_rejects),
        cmocka_unit_test(a_tolerance_zone_holds_there_and_leaves_the_rest_inspected),
        cmocka_unit_test(each_side_of_a_tolerance_limits_its_own_material),
        cmocka_unit_test(ten_times_the_size_in_other_units_gives_the_same_result),
        cmocka_unit_test(the_chart_variables_follow_the_size),
        cmocka_unit_test(dents_are_found_from_about_the_mapped_depth),
        cmocka_unit_test(damaged_encodings_are_refused),
    };
    return cmocka_run_group_tests(tests, learn_bracket, forget_bracket);
}
