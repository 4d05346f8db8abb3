/* Nominals that are made from scans, against the drawings of the parts. */
#include "lib/formats/write.h"
#include "lib/inspect/fuse/fusion.h"
#include "tests/unit/support/workshop.h"

#include <string.h>

#define SPACING 1.3
#define TOLERANCE 0.3

static const struct vec3 SPOT = {40, 43, 10}; /* on the plate, far from every edge */

static struct mesh housing_scan(struct housing housing, uint64_t seed)
{
    return scan_exactly(part_housing(housing), SPACING, seed);
}

static struct mesh without_underside(struct mesh scan)
{
    return scan_within(scan, (struct box){{-99, -99, 2}, {199, 199, 99}});
}

static struct mesh on_table(uint64_t seed)
{
    return scan_within(housing_scan((struct housing){.table_margin = 14}, seed),
                       (struct box){{-99, -99, -0.01}, {199, 199, 99}});
}

/* Fine enough for the hole to be seven spacings across. */
static struct mesh from_above(struct housing housing, struct box unseen, uint64_t seed)
{
    const struct mesh scan = scan_exactly(part_housing(housing), 0.7, seed);
    return scan_as_cloud(scan_without(scan_facing(scan, UP, 0.9), unseen));
}

static struct mesh_file file_of(struct mesh mesh)
{
    return (struct mesh_file){mesh, "ply", .chord_error_mm = NAN,
                              .cloud = mesh.face_count ? (struct cloud){0}
                                                       : cloud_all_valid(mesh.vertex_count)};
}

static struct settings of_scans(void)
{
    struct settings settings = settings_with_tolerance(TOLERANCE);
    settings.nominal = NOMINAL_SCANS;
    return settings;
}

/* Frees the file. */
static struct inspector inspector_of_file(struct mesh_file file, struct settings settings)
{
    struct inspector inspector = {settings, .threads = 1};
    must(nominal_build(&file, &settings, 1, &inspector.nominal, &err));
    mesh_file_free(&file);
    return inspector;
}

static struct inspector inspector_of_golden(struct mesh scan, struct settings settings)
{
    return inspector_of_file(file_of(scan_posed(scan, 77)), settings);
}

static bool says(const struct warnings *warnings, const char *words)
{
    for (size_t w = 0; w < warnings->count; w++)
        if (strstr(warnings->text[w], words))
            return true;
    return false;
}

static void expect_depth(struct diagnosis d, double peak_mm)
{
    expect_defect(d, (struct defect_truth){peak_mm, fabs(peak_mm) / 8, .within_mm = INFINITY});
}

/* Seven scans of good parts on their table, as meshes and clouds, of which one has a deep dent. The
 * fifth scan shows a ball, and the sixth cannot be read. */
static enum status load_line(const void *context, size_t number, struct surface *out,
                             struct error *err)
{
    if (number == 5)
        return error_set(err, STATUS_BAD_MESH, "it is cut off");
    struct mesh scan =
        number == 4 || (context && number % 2)
            ? scan_exactly(part_ball((struct vec3){0}, 15 + 3 * (double)number), 2, number)
            : on_table(number);
    if (number == 2)
        scan = scan_dented(scan, SPOT, UP, -1, 12);
    struct mesh_file file = file_of(scan_posed(number % 3 ? scan : scan_as_cloud(scan), number));
    struct repaired_scan repaired = {0};
    const enum status status = inspect_repair(&file, UNIT_MM, 1, &repaired, err);
    mesh_file_free(&file);
    *out = repaired.surface;
    return status;
}

/* The root mean square and the greatest distance from the drawing, on the open top of the plate. */
static void measure_top(const struct inspector *cad, const struct mesh *mesh, double *rms,
                        double *most)
{
    struct diagnosis d = inspect_mesh(cad, mesh);
    assert_true(d.has_pose);
    assert_int_equal(d.left_out.vertex_count, 0);
    double sum = 0, count = 0;
    *most = 0;
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        const struct vec3 place = pose_apply(&d.pose, mesh->vertices[v]);
        assert_true(place.z > 0.1);
        if (vec3_distance(place, SPOT) < 7) {
            sum += square(place.z - SPOT.z), count++;
            *most = greater(*most, fabs(place.z - SPOT.z));
        }
    }
    assert_true(count > 50);
    *rms = sqrt(sum / count);
    diagnosis_free(&d);
}

static void scans_fuse_into_a_quiet_nominal_without_table_or_faults(void **state)
{
    (void)state;
    const struct settings settings = of_scans();
    struct mesh_file fused, read;
    must(fusion_of_scans((struct scan_source){9, load_line, NULL}, &settings, NULL, 2, &fused,
                         &err));
    assert_int_equal(fused.fused.scans, 7);
    assert_int_equal(fused.fused.left_out, 2);

    struct inspector cad =
        inspector_of_part(part_housing((struct housing){0}), settings_with_tolerance(TOLERANCE));
    double rms, most;
    measure_top(&cad, &fused.mesh, &rms, &most);
    assert_true(rms < WORKSHOP_NOISE / 2);
    assert_true(most < 2 * WORKSHOP_NOISE);

    /* Its axes are those of its faces, and it stands on z = 0. */
    const struct box box = mesh_bounds(&fused.mesh);
    assert_true(box.low.z == 0 && fabs(box.high.z - 23.5) < 0.6);
    assert_true(fabs(greater(box.high.x, box.high.y) - 45) < 0.6);
    assert_true(fabs(lesser(box.high.x, box.high.y) - 28) < 0.6);

    /* Its file is known again under any settings, and is in mm. */
    struct buffer ply = {0};
    must(fused_write_ply(&fused, &ply, &err));
    must(mesh_read(buffer_bytes(&ply), READ_LIMITS_DEFAULT, &read, &err));
    struct settings plain = settings_with_tolerance(TOLERANCE);
    plain.cad_units = UNIT_IN;
    struct inspector line = inspector_of_file(read, plain);
    const struct nominal_summary *summary = nominal_summary(line.nominal);
    assert_true(summary->fused.scans == 7 && !summary->sheet);
    assert_true(says(&summary->warnings, "table") && says(&summary->warnings, "2 of 9"));
    expect_ok(inspect_posed(&line, without_underside(housing_scan((struct housing){0}, 20)), 20));
    expect_depth(
        inspect_posed(&line, scan_dented(housing_scan((struct housing){0}, 21), SPOT, UP, -0.6, 9),
                      21),
        -0.6);
    inspector_free(&line);
    inspector_free(&cad);
    buffer_free(&ply);
    mesh_file_free(&fused);
}

static void scans_that_mostly_differ_make_no_nominal(void **state)
{
    (void)state;
    const struct settings settings = of_scans();
    struct mesh_file fused;
    struct error err;
    assert_int_equal(fusion_of_scans((struct scan_source){2, load_line, "balls"}, &settings, NULL,
                                     1, &fused, &err),
                     STATUS_BAD_MESH);
    assert_non_null(strstr(err.message, "do not match each other"));
}

static void a_golden_mesh_without_its_underside_is_no_sheet(void **state)
{
    (void)state;
    const struct housing good = {0};
    struct inspector golden =
        inspector_of_golden(without_underside(housing_scan(good, 1)), of_scans());
    const struct cad_features *features;
    must(nominal_features(golden.nominal, &golden.settings, &features, &err));
    assert_int_equal(features->count, 0);
    assert_false(nominal_summary(golden.nominal)->sheet);

    struct diagnosis d = inspect_posed(&golden, without_underside(housing_scan(good, 2)), 2);
    assert_int_equal(d.region_count, 0);
    expect_ok(d);
    d = inspect_posed(&golden, housing_scan(good, 3), 3);
    assert_true(says(&d.warnings, "were not inspected"));
    expect_ok(d);
    expect_ok(inspect_posed(&golden, on_table(4), 4));

    expect_depth(inspect_posed(&golden, scan_dented(housing_scan(good, 5), SPOT, UP, 0.5, 9), 5),
                 0.5);
    expect_depth(
        inspect_posed(&golden,
                      without_underside(housing_scan((struct housing){.no_boss = true}, 6)), 6),
        -14);
    const struct mesh undrilled =
        scan_exactly(part_housing((struct housing){.undrilled = true}), 0.9, 7);
    expect_verdict(inspect_posed(&golden, undrilled, 7), VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&golden);
}

static void a_view_from_above_passes_no_hole_that_is_lacking_or_extra(void **state)
{
    (void)state;
    const struct housing good = {0};
    struct settings settings = of_scans();
    settings.flat_base = true;
    struct inspector golden = inspector_of_golden(from_above(good, BOX_EMPTY, 1), settings);
    expect_ok(inspect_posed(&golden, from_above(good, BOX_EMPTY, 2), 2));

    struct diagnosis d =
        inspect_posed(&golden, from_above((struct housing){.undrilled = true}, BOX_EMPTY, 3), 3);
    assert_true(d.region_count == 1 && d.regions[0].feature == FEATURE_UNKNOWN &&
                d.regions[0].unsure);
    expect_withheld(d, REASON_UNMEASURED, "a hole that was not made");
    const struct box hole = box_widened((struct box){SPOT, SPOT}, 5);
    expect_withheld(inspect_posed(&golden, from_above(good, hole, 4), 4), REASON_LOW_COVERAGE,
                    "gap");
    inspector_free(&golden);
}

static void a_flat_base_is_kept_only_on_request(void **state)
{
    (void)state;
    for (int keeps = 0; keeps < 2; keeps++) {
        struct settings settings = of_scans();
        settings.flat_base = keeps;
        struct inspector golden = inspector_of_golden(
            from_above((struct housing){.no_rib = true}, BOX_EMPTY, 1), settings);
        const struct nominal_summary *summary = nominal_summary(golden.nominal);
        assert_int_equal(says(&summary->warnings, "set flat_base"), !keeps);
        assert_int_equal(summary->area_mm2 > 84 * 50, keeps);
        inspector_free(&golden);
    }
}

static struct mesh block(void)
{
    return solid_box((struct vec3){0}, (struct vec3){40, 30, 20});
}

static void a_file_is_taken_for_what_it_is(void **state)
{
    (void)state;
    const struct settings of_cad = settings_with_tolerance(TOLERANCE);
    struct inspector noisy = inspector_of_golden(scan_exactly(block(), SPACING, 1), of_cad);
    assert_true(says(&nominal_summary(noisy.nominal)->warnings, "the noise of a scan"));
    inspector_free(&noisy);

    struct inspector cloud =
        inspector_of_golden(scan_as_cloud(scan_exactly(block(), SPACING, 1)), of_cad);
    assert_int_equal(nominal_summary(cloud.nominal)->fused.scans, 1);
    inspector_free(&cloud);

    struct inspector designed = inspector_of_file(file_of(block()), of_scans());
    assert_true(says(&nominal_summary(designed.nominal)->warnings, "is a CAD model"));
    inspector_free(&designed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scans_fuse_into_a_quiet_nominal_without_table_or_faults),
        cmocka_unit_test(scans_that_mostly_differ_make_no_nominal),
        cmocka_unit_test(a_golden_mesh_without_its_underside_is_no_sheet),
        cmocka_unit_test(a_view_from_above_passes_no_hole_that_is_lacking_or_extra),
        cmocka_unit_test(a_flat_base_is_kept_only_on_request),
        cmocka_unit_test(a_file_is_taken_for_what_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
