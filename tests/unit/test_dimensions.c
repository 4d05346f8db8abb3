/* Dimensions through the whole pipeline, on parts that were made wrongly on purpose. */
#include "lib/base/arith.h"
#include "lib/simulate/refine.h"
#include "lib/simulate/terrace.h"
#include "tests/unit/support/inspector.h"

#include <string.h>

enum { BORE, PLACE, SPACING, HEIGHT, FLATNESS, VERTICES = 16000 };

static const struct outline_corner DRAWN_BORE = {20, 18, 5};

/* A block with a pad and two bores, or a sheet with just the holes. */
static struct mesh block(struct outline_corner bore, double pad_height, bool sheet)
{
    struct terraces t = {0};
    struct mesh mesh = {0};
    terrace_polygon(
        &t, 0, 10,
        (struct outline_corner[]){{0, 0, 0}, {70, 0, 0}, {70, 25, 0}, {55, 40, 0}, {0, 40, 0}}, 5);
    terrace_circle(&t, 0, 0, (struct outline_corner){40, 18, 5});
    if (bore.radius > 0)
        terrace_circle(&t, 0, 0, bore);
    if (!sheet)
        terrace_polygon(&t, 0, pad_height,
                        (struct outline_corner[]){{52, 4, 0}, {66, 4, 0}, {66, 20, 0}, {52, 20, 0}},
                        4);
    must(sheet ? terraces_sheet(&t, &mesh, &err) : terraces_mesh(&t, &mesh, &err));
    return mesh;
}

static struct inspector inspector_of_block(bool sheet, size_t datum_count)
{
    const double z = sheet ? 10 : 5;
    struct settings settings = settings_default();
    settings.tolerance_mm = 20;
    settings.drawing = (struct drawing){
        datum_count,
        sheet ? HEIGHT : FLATNESS + 1,
        {{10, 34, 10}, {sheet ? 45 : 30, sheet ? 18 : 0, z}, {0, 20, 5}},
        .dimensions = {
            [BORE] = {"bore", DIMENSION_DIAMETER, {25, 18, z}, .lower_mm = 9.8, .upper_mm = 10.2},
            [PLACE] = {"place", DIMENSION_POSITION, {25, 18, z}, .lower_mm = NAN, .upper_mm = 0.5},
            [SPACING] = {"spacing",
                         DIMENSION_DISTANCE,
                         {25, 18, z},
                         {35, 18, z},
                         19.7,
                         20.3,
                         .has_to = true},
            [HEIGHT] = {"height",
                        DIMENSION_DISTANCE,
                        {59, 12, 16},
                        {10, 34, 10},
                        5.9,
                        6.1,
                        .has_to = true},
            [FLATNESS] = {
                "top", DIMENSION_FLATNESS, {10, 34, 10}, .lower_mm = NAN, .upper_mm = 0.1}}};
    struct mesh cad = block(DRAWN_BORE, 16, sheet);
    const struct inspector inspector = inspector_of_mesh(&cad, settings);
    mesh_free(&cad);
    return inspector;
}

/* In the CAD frame, with noise of 0.01 mm. Frees the part. */
static struct mesh scanned(struct mesh part)
{
    struct random random = {1};
    struct mesh scan = {0};
    must(refine_polyhedron(&part, VERTICES, &random, &scan, &err));
    for (size_t v = 0; v < scan.vertex_count; v++)
        scan.vertices[v] = vec3_add(scan.vertices[v], random_vec3(&random, 0.01));
    mesh_free(&part);
    return scan;
}

/* In another pose. Frees the scan. */
static struct diagnosis judged(const struct inspector *inspector, struct mesh scan)
{
    const struct pose pose = pose_from_turn((struct vec3){1, -2, 0.5}, (struct vec3){30, 7, -90});
    for (size_t v = 0; v < scan.vertex_count; v++)
        scan.vertices[v] = pose_apply(&pose, scan.vertices[v]);
    const struct diagnosis diagnosis = inspect_mesh(inspector, &scan);
    mesh_free(&scan);
    return diagnosis;
}

/* Leaves this much of the drawn bore's wall. */
static struct mesh with_arc_of_bore(struct mesh scan, double degrees)
{
    size_t kept = 0;
    for (size_t f = 0; f < scan.face_count; f++) {
        const struct vec3 p = scan.vertices[scan.faces[f][0]];
        const double x = p.x - DRAWN_BORE.x, y = p.y - DRAWN_BORE.y;
        if (hypot(x, y) > 5.1 || fabs(p.z - 5) > 4.9 || fabs(atan2(y, x)) < degrees * M_PI / 360)
            memmove(scan.faces[kept++], scan.faces[f], sizeof *scan.faces);
    }
    scan.face_count = kept;
    return scan;
}

static void features_far_out_of_place_are_found_and_not_taken_for_their_neighbours(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_block(false, 3);
    struct diagnosis d =
        judged(&inspector, scanned(block((struct outline_corner){24, 21, 4}, 13, false)));
    /* That bore has 20 sides, whose chords lie inside the circle. */
    assert_near(d.dimensions[BORE].value_mm, 8 * (1 - square(2 * M_PI / 20) / 12), 0.03);
    assert_near(d.dimensions[PLACE].value_mm, 10, 0.02);
    assert_near(d.dimensions[SPACING].value_mm, hypot(16, 3), 0.01);
    assert_near(d.dimensions[HEIGHT].value_mm, 3, 0.01);
    assert_near(d.dimensions[FLATNESS].value_mm, 0, 0.04);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);

    d = judged(&inspector, scanned(block((struct outline_corner){0}, 16, false)));
    assert_true(isnan(d.dimensions[BORE].value_mm));
    expect_withheld(d, REASON_UNMEASURED, "\"bore\"");
    inspector_free(&inspector);
}

static void a_bore_that_is_partly_seen_is_measured_only_if_that_fixes_it(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_block(false, 3);
    struct diagnosis d =
        judged(&inspector, with_arc_of_bore(scanned(block(DRAWN_BORE, 16, false)), 140));
    assert_near(d.dimensions[BORE].value_mm, 10, 0.05);
    assert_near(d.dimensions[PLACE].value_mm, 0, 0.06);
    expect_verdict(d, VERDICT_OK, REASON_NONE);

    d = judged(&inspector, with_arc_of_bore(scanned(block(DRAWN_BORE, 16, false)), 60));
    assert_true(isnan(d.dimensions[BORE].value_mm));
    assert_near(d.dimensions[HEIGHT].value_mm, 6, 0.01);
    expect_verdict(d, VERDICT_UNDECIDED, REASON_UNMEASURED);
    inspector_free(&inspector);
}

/* The top is 0.3 mm high, with a bump of 0.4 mm on it. */
static struct mesh with_high_top(struct mesh scan)
{
    for (struct vec3 *p = scan.vertices; p < scan.vertices + scan.vertex_count; p++) {
        const double apart = lesser(hypot(p->x - 30, p->y - 31) / 8, 1);
        if (fabs(p->z - 10) < 0.1)
            p->z += 0.3 + 0.4 * square(cos(apart * M_PI / 2));
    }
    return scan;
}

static void datums_move_the_deviations_and_not_the_search_for_defects(void **state)
{
    (void)state;
    struct diagnosis both[2];
    for (size_t held = 0; held < 2; held++) {
        struct inspector inspector = inspector_of_block(false, 3 * held);
        inspector.in_phase_one = true;
        both[held] = judged(&inspector, with_high_top(scanned(block(DRAWN_BORE, 16, false))));
        inspector_free(&inspector);
        assert_near(both[held].dimensions[FLATNESS].value_mm, 0.39, 0.03);
        assert_int_equal(both[held].verdict, VERDICT_DEFECTIVE);
    }
    /* Held by its top, the part is 0.3 mm proud all over its bottom. */
    struct mesh scan = scanned(block(DRAWN_BORE, 16, false));
    for (size_t v = 0; v < scan.vertex_count; v++)
        if (vec3_distance(scan.vertices[v], (struct vec3){30, 32, 0}) < 4)
            assert_near(both[1].deviation_mm[v], 0.3, 0.05);
    mesh_free(&scan);
    assert_true(both[0].profile.size > 0);
    assert_int_equal(both[0].profile.size, both[1].profile.size);
    assert_memory_equal(both[0].profile.data, both[1].profile.data, both[0].profile.size);
    diagnosis_free(&both[0]);
    diagnosis_free(&both[1]);
}

/* The points of a square grid that fall on the sheet, so none of them lies on a rim. */
static struct diagnosis judged_as_cloud(const struct inspector *inspector,
                                        struct outline_corner hole)
{
    enum { COLUMNS = 234, ROWS = 134 };
    static struct vec3 points[COLUMNS * ROWS];
    struct random random = {2};
    size_t count = 0;
    for (int i = 0; i < COLUMNS * ROWS; i++) {
        const int row = i / COLUMNS;
        const double x = 0.3 * (i % COLUMNS) + 0.05, y = 0.3 * row + 0.05;
        if (x + y < 95 && hypot(x - 40, y - 18) > 5 && hypot(x - hole.x, y - hole.y) > hole.radius)
            points[count++] = vec3_add((struct vec3){x, y, 0}, random_vec3(&random, 0.01));
    }
    return inspect_mesh(inspector, &(struct mesh){.vertex_count = count, .vertices = points});
}

static void holes_in_a_sheet_are_measured_from_their_rims(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_block(true, 2);
    const struct outline_corner holes[] = {DRAWN_BORE, {16, 18, 5.3}};
    for (size_t i = 0; i < 2 * COUNT_OF(holes); i++) {
        const struct outline_corner hole = holes[i / 2];
        const struct diagnosis d = i % 2 ? judged_as_cloud(&inspector, hole)
                                         : judged(&inspector, scanned(block(hole, 0, true)));
        assert_near(d.dimensions[BORE].value_mm, 2 * hole.radius, 0.08);
        assert_near(d.dimensions[SPACING].value_mm, 40 - hole.x, 0.05);
        assert_near(d.dimensions[PLACE].value_mm, 2 * (DRAWN_BORE.x - hole.x), 0.15);
        expect_verdict(d, i / 2 ? VERDICT_DEFECTIVE : VERDICT_OK, REASON_NONE);
    }
    const struct diagnosis blank = judged_as_cloud(&inspector, (struct outline_corner){0});
    assert_true(isnan(blank.dimensions[BORE].value_mm));
    expect_withheld(blank, REASON_UNMEASURED, "\"bore\"");
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(features_far_out_of_place_are_found_and_not_taken_for_their_neighbours),
        cmocka_unit_test(a_bore_that_is_partly_seen_is_measured_only_if_that_fixes_it),
        cmocka_unit_test(datums_move_the_deviations_and_not_the_search_for_defects),
        cmocka_unit_test(holes_in_a_sheet_are_measured_from_their_rims),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
