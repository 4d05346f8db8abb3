/* A CAD model of so many separate bodies that none has a spectrum. */
#include "tests/unit/support/workshop.h"

#include <string.h>

enum { COLUMNS = 9, BLOCKS = 63, EVERY_BLOCK = BLOCKS, DENTED = 20 };

static const double SPACING = 1, TOLERANCE = 0.25;

static struct vec3 corner_of(size_t block, size_t columns)
{
    const size_t row = block / columns;
    return (struct vec3){14 * (double)(block % columns), 12 * (double)row, 0};
}

/* The heights differ, so that the tray fits only one way round. */
static struct vec3 size_of(size_t block)
{
    return (struct vec3){10, 8, 4 + (double)(random_mix(block) % 4)};
}

static struct mesh tray(size_t count, size_t columns, size_t left_out)
{
    struct mesh mesh = solid_box(corner_of(0, columns), size_of(0));
    for (size_t b = 1; b < count; b++) {
        const struct vec3 low = corner_of(b, columns);
        if (b != left_out)
            mesh = solid_join(mesh, solid_box(low, vec3_add(low, size_of(b))));
    }
    return mesh;
}

static struct mesh tray_scan(size_t left_out, uint64_t seed)
{
    return scan_exactly(tray(BLOCKS, COLUMNS, left_out), SPACING, seed);
}

static struct diagnosis inspect_good(const struct inspector *inspector, const void *context,
                                     uint64_t seed)
{
    (void)context;
    return inspect_posed(inspector, tray_scan(EVERY_BLOCK, seed), seed);
}

static void expect_a_dent_found(const struct inspector *inspector, double depth)
{
    const struct vec3 place =
        vec3_add(corner_of(DENTED, COLUMNS), (struct vec3){5, 4, size_of(DENTED).z});
    const struct mesh scan = scan_dented(tray_scan(EVERY_BLOCK, 7), place, UP, -depth, 7.5);
    expect_defect(inspect_posed(inspector, scan, 7),
                  (struct defect_truth){-depth, depth / 4, place, 1.5, FEATURE_NONE});
}

static void a_tolerance_judges_meshes_and_clouds(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(tray(BLOCKS, COLUMNS, EVERY_BLOCK), settings_with_tolerance(TOLERANCE));
    assert_int_equal(nominal_summary(inspector.nominal)->eigenpairs, 0);
    const struct diagnosis d = inspect_good(&inspector, NULL, 1);
    assert_int_equal(d.correspondence, CORRESPONDENCE_FEATURES);
    assert_near(d.coverage, 1, 0.02);
    for (size_t v = 0; v < d.variable_count; v++)
        assert_int_equal(isnan(d.variables[v]) != 0, v < CHARTED_EIGENVALUES);
    expect_ok(d);

    struct mesh cloud = scan_posed(tray_scan(EVERY_BLOCK, 2), 2);
    cloud.face_count = 0;
    expect_ok(inspect_mesh(&inspector, &cloud));
    mesh_free(&cloud);

    const struct diagnosis lacking = inspect_posed(&inspector, tray_scan(DENTED, 3), 3);
    const struct vec3 middle = vec3_step(corner_of(DENTED, COLUMNS), 0.5, size_of(DENTED));
    assert_true(lacking.region_count > 0 && lacking.regions[0].unsure);
    assert_int_equal(lacking.regions[0].feature, FEATURE_GAP);
    assert_true(vec3_distance(lacking.regions[0].cad_position, middle) < 6);
    expect_withheld(lacking, REASON_LOW_COVERAGE, "body");
    expect_withheld(inspect_posed(&inspector, scan_facing(tray_scan(DENTED, 4), UP, -0.5), 4),
                    REASON_LOW_COVERAGE, "body");

    expect_a_dent_found(&inspector, 0.8);
    inspector_free(&inspector);
}

static void a_baseline_finds_a_dent_and_misses_no_body(void **state)
{
    (void)state;
    struct inspector inspector =
        inspector_of_part(tray(BLOCKS, COLUMNS, EVERY_BLOCK), settings_to_learn(0.1));
    inspector_learn_from(&inspector, inspect_good, NULL);
    expect_ok(inspect_good(&inspector, NULL, 1));
    expect_a_dent_found(&inspector, 0.3);
    expect_withheld(inspect_posed(&inspector, tray_scan(DENTED, 3), 3), REASON_LOW_COVERAGE, "gap");
    inspector_free(&inspector);
}

/* The scan has a hole where the pin should stand, so its floor cannot show that it is gone. */
static void a_body_three_spacings_wide_must_be_seen(void **state)
{
    (void)state;
    const struct box pin = {{38, 46, 10.1}, {41, 49, 18}};
    struct inspector inspector = inspector_of_part(
        solid_join(part_housing((struct housing){0}), solid_box(pin.low, pin.high)),
        settings_with_tolerance(TOLERANCE));
    const struct mesh scan = scan_exactly(part_housing((struct housing){0}), SPACING, 1);
    expect_withheld(inspect_posed(&inspector, scan_without(scan, box_widened(pin, 1)), 1),
                    REASON_LOW_COVERAGE, "body");
    inspector_free(&inspector);
}

static void thousands_of_bodies_are_accepted(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_part(tray(2500, 50, 0), settings_default());
    assert_int_equal(nominal_summary(inspector.nominal)->face_count, 12 * 2500);
    inspector_free(&inspector);
}

/* Frees the mesh. */
static void expect_refusal(struct mesh cad, struct settings settings, const char *words)
{
    struct nominal *nominal = NULL;
    struct error err = {0};
    assert_true(nominal_build(&(struct mesh_file){.mesh = cad}, &settings, 1, &nominal, &err));
    if (!strstr(err.message, words))
        fail_msg("%s", err.message);
    mesh_free(&cad);
}

static void a_flexible_part_is_refused_by_its_number_of_bodies(void **state)
{
    (void)state;
    struct settings settings = settings_default();
    settings.flexible = true;
    expect_refusal(tray(BLOCKS, COLUMNS, EVERY_BLOCK), settings, "63 bodies");
    expect_refusal(tray(3, COLUMNS, EVERY_BLOCK), settings, "3 bodies");
}

static void the_other_methods_name_the_number_of_bodies(void **state)
{
    (void)state;
    struct settings settings = settings_default();
    settings.method = METHOD_INTRINSIC;
    expect_refusal(tray(BLOCKS, COLUMNS, EVERY_BLOCK), settings, "63 bodies");
    settings.method = METHOD_PUBLISHED;
    expect_refusal(tray(BLOCKS, COLUMNS, EVERY_BLOCK), settings, "63 bodies");
}

static void loose_faces_are_no_bodies(void **state)
{
    (void)state;
    const struct mesh tops = scan_facing(tray(900, 30, 0), UP, 0.5);
    expect_refusal(tops, settings_default(), "too broken");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tolerance_judges_meshes_and_clouds),
        cmocka_unit_test(a_baseline_finds_a_dent_and_misses_no_body),
        cmocka_unit_test(a_body_three_spacings_wide_must_be_seen),
        cmocka_unit_test(thousands_of_bodies_are_accepted),
        cmocka_unit_test(a_flexible_part_is_refused_by_its_number_of_bodies),
        cmocka_unit_test(the_other_methods_name_the_number_of_bodies),
        cmocka_unit_test(loose_faces_are_no_bodies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
