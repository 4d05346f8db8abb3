/* Surface that only the CAD model has, or only the scan. What was not examined is never ok. */
#include "lib/inspect/intrinsic/model.h"
#include "tests/unit/support/workshop.h"

#include <string.h>

static const double SPACING = 1.3, TOLERANCE = 0.25;
static const struct vec3 BOSS_FOOT = {24, 20, 10}, BOSS_TOP = {24, 20, 24}, ON_PLATE = {30, 43, 10};

static struct mesh housing_scan(struct housing housing, uint64_t seed)
{
    return scan_exactly(part_housing(housing), SPACING, seed);
}

static struct mesh good_scan(uint64_t seed)
{
    return housing_scan((struct housing){0}, seed);
}

static struct diagnosis inspect_good(const struct inspector *inspector, const void *context,
                                     uint64_t seed)
{
    (void)context;
    return inspect_posed(inspector, good_scan(seed), seed);
}

/* The same part is judged by a tolerance alone, and by a baseline alone. */
enum { BY_TOLERANCE, BY_BASELINE, WAYS };

static int set_up(void **state)
{
    static struct inspector ways[WAYS];
    ways[BY_BASELINE] =
        inspector_of_part(part_housing((struct housing){0}), settings_to_learn(0.1));
    ways[BY_TOLERANCE] = ways[BY_BASELINE];
    ways[BY_TOLERANCE].settings.tolerance_mm = TOLERANCE;
    inspector_learn_from(&ways[BY_BASELINE], inspect_good, NULL);
    *state = ways;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free((struct inspector *)*state + BY_BASELINE);
    return 0;
}

static void faces_buried_between_bodies_are_no_surface(void **state)
{
    (void)state;
    const double sunk[] = {0, 4};
    for (size_t i = 0; i < COUNT_OF(sunk); i++) {
        const struct mesh boss = part_cylinder(vec3_step(BOSS_FOOT, -sunk[i], UP), 9, 14 + sunk[i]);
        const struct mesh rib =
            solid_box((struct vec3){50, 8, 10 - sunk[i]}, (struct vec3){82, 14, 20});
        const struct mesh plate = part_housing((struct housing){.no_boss = true, .no_rib = true});
        struct inspector inspector = inspector_of_part(solid_join(solid_join(plate, boss), rib),
                                                       settings_with_tolerance(TOLERANCE));
        struct diagnosis d = inspect_good(&inspector, NULL, i);
        assert_near(d.coverage, 1, 0.01);
        expect_ok(d);

        d = inspect_posed(&inspector, housing_scan((struct housing){.no_boss = true}, i), i);
        assert_true(d.regions[0].outline.count > 0);
        for (size_t p = 0; p < d.regions[0].outline.count; p++)
            assert_true(vec3_distance(d.regions[0].outline.points[p], BOSS_TOP) < 18);
        expect_defect(d, (struct defect_truth){-14, 0.1, BOSS_FOOT, 11, FEATURE_ABSENT});
        inspector_free(&inspector);
    }
}

static void pores_are_reported_with_place_and_size(void **state)
{
    const struct inspector *ways = *state;
    /* One fills most of the boss, one lies just under the skin, and one is small. */
    const struct defect_truth pores[] = {{-15, 0.4, {24, 20, 12}, 0.2, FEATURE_PORE},
                                         {-5, 0.2, {40, 45, 7.3}, 0.2, FEATURE_PORE},
                                         {-2.6, 0.1, {75, 28, 5}, 0.2, FEATURE_PORE}};
    for (size_t way = 0; way < WAYS; way++) {
        struct mesh scan = good_scan(way);
        for (size_t i = 0; i < COUNT_OF(pores); i++)
            scan = solid_join(scan,
                              solid_inside_out(part_ball(pores[i].place, -pores[i].peak_mm / 2)));
        const struct diagnosis d = inspect_posed(&ways[way], scan, way);
        assert_true(has_defect(&d, pores[0]) && has_defect(&d, pores[1]));
        expect_defect(d, pores[2]);
    }
}

static void two_parts_in_one_scan_get_no_verdict(void **state)
{
    const struct inspector *ways = *state;
    /* From close by, a face of one part looks like a table that the other stands on. */
    const struct vec3 shifts[] = {{7, 64, 0}, {400, -90, 55}, {0, 60, 0}, {0, -75, 3},
                                  {0, 0, 70}, {5, 2, -60},    {95, 0, 0}, {-110, 4, 0}};
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        const struct mesh other = part_moved(good_scan(5), shifts[i]);
        expect_withheld(inspect_posed(&ways[i % WAYS], solid_join(good_scan(4), other), i),
                        REASON_WRONG_PART, "more than one");
    }
}

static void a_zone_that_is_not_in_the_scan_is_named(void **state)
{
    struct inspector inspector = ((const struct inspector *)*state)[BY_TOLERANCE];
    inspector.settings.zone_count = 2;
    inspector.settings.zones[0] =
        zone_between("plate", (struct vec3){-1, -1, -1}, (struct vec3){91, 57, 11});
    inspector.settings.zones[1] = zone_around(ZONE_INSPECT, BOSS_TOP, 4);
    strcpy(inspector.settings.zones[1].name, "seal");
    inspector.settings.zones[1].tolerance_mm = 0.1;
    expect_ok(inspect_good(&inspector, NULL, 6));

    const struct box glare = box_widened((struct box){BOSS_TOP, BOSS_TOP}, 5.5);
    const struct diagnosis d = inspect_posed(&inspector, scan_without(good_scan(6), glare), 6);
    assert_near(d.zone_coverage[0], 1, 0.01);
    assert_near(d.zone_coverage[1], 0, 0.1);
    expect_withheld(d, REASON_LOW_COVERAGE, "\"seal\"");
}

static void a_gap_where_phase_one_had_none_gets_no_verdict(void **state)
{
    const struct inspector *inspector = (const struct inspector *)*state + BY_BASELINE;
    expect_ok(inspect_good(inspector, NULL, 7));
    const struct box gap = box_widened((struct box){ON_PLATE, ON_PLATE}, 7);
    const struct diagnosis d = inspect_posed(inspector, scan_without(good_scan(7), gap), 7);
    assert_int_equal(d.regions[0].feature, FEATURE_GAP);
    assert_true(vec3_distance(d.regions[0].cad_position, ON_PLATE) < 3);
    expect_withheld(d, REASON_LOW_COVERAGE, "gap");
}

/* These scans have vertices only at the part's corners, and none near the hole. */
static void an_undrilled_hole_is_found_under_large_triangles(void **state)
{
    const struct inspector *ways = *state;
    for (size_t way = 0; way < WAYS; way++) {
        expect_ok(inspect_posed(&ways[way], part_housing((struct housing){0}), 8));
        expect_defect(
            inspect_posed(&ways[way], part_housing((struct housing){.undrilled = true}), 8),
            (struct defect_truth){2.5, 0.8, {60, 38, 5}, 6.5, FEATURE_NONE});
    }
}

static struct mesh cavity(void)
{
    return solid_box((struct vec3){6, 33, 2.5}, (struct vec3){52, 51, 7.5});
}

static void a_cavity_has_its_sides_however_it_is_wound(void **state)
{
    (void)state;
    const struct vec3 floor = {20, 42, 2.5};
    for (int cad_right = 0; cad_right < 2; cad_right++) {
        struct inspector inspector =
            inspector_of_part(solid_join(part_housing((struct housing){0}),
                                         cad_right ? solid_inside_out(cavity()) : cavity()),
                              settings_with_tolerance(TOLERANCE));
        for (int scan_right = 0; scan_right < 2; scan_right++) {
            const double peak = scan_right ? 0.7 : -0.7;
            const struct mesh inner =
                scan_dented(scan_exactly(cavity(), SPACING, 9), floor, UP, peak, 12);
            const struct mesh scan =
                solid_join(good_scan(9), scan_right ? solid_inside_out(inner) : inner);
            expect_defect(inspect_posed(&inspector, scan, 9),
                          (struct defect_truth){peak, 0.1, floor, 2, FEATURE_NONE});
        }
        inspector_free(&inspector);
    }
}

/* Slots inside the plate have more area than the whole outside. */
static void faces_that_no_scanner_sees_are_not_asked_for(void **state)
{
    (void)state;
    struct mesh cad = part_housing((struct housing){0});
    for (int slot = 0; slot < 4; slot++)
        cad = solid_join(cad, solid_inside_out(solid_box((struct vec3){3, 3, 1.5 + 2 * slot},
                                                         (struct vec3){55, 53, 2.5 + 2 * slot})));
    struct inspector inspector = inspector_of_part(cad, settings_with_tolerance(TOLERANCE));
    const struct diagnosis d = inspect_good(&inspector, NULL, 10);
    assert_true(d.coverage < 0.5);
    expect_ok(d);
    expect_defect(
        inspect_posed(&inspector, scan_dented(good_scan(10), ON_PLATE, UP, -0.45, 12), 10),
        (struct defect_truth){-0.45, 0.08, ON_PLATE, 2, FEATURE_NONE});
    inspector_free(&inspector);
}

/* Cuts a side of every fifth face in two, and closes the slit with a face of no area. */
static struct mesh with_flat_faces(struct mesh part)
{
    const size_t cuts = part.face_count / 5;
    struct mesh slits = {0};
    must(mesh_alloc(cuts, 2 * cuts, &slits, &err));
    for (size_t corner = 0; corner < 3 * slits.face_count; corner++)
        slits.faces[corner / 3][corner % 3] = 0;
    for (size_t i = 0; i < cuts; i++) {
        const uint32_t *v = part.faces[5 * i];
        slits.vertices[i] = vec3_scale(vec3_add(part.vertices[v[0]], part.vertices[v[1]]), 0.5);
    }
    const struct mesh cut = solid_join(part, slits);
    for (size_t i = 0; i < cuts; i++) {
        uint32_t *v = cut.faces[5 * i];
        const uint32_t middle = (uint32_t)(cut.vertex_count - cuts + i);
        const uint32_t added[2][3] = {{middle, v[1], v[2]}, {v[0], v[1], middle}};
        memcpy(cut.faces[cut.face_count - 2 * (i + 1)], added, sizeof added);
        v[1] = middle;
    }
    return cut;
}

static void flat_faces_in_the_model_leave_its_spectrum_alone(void **state)
{
    (void)state;
    struct settings settings = settings_default();
    settings.method = METHOD_INTRINSIC;
    settings.eigenpairs = 30;
    struct inspector inspector =
        inspector_of_part(with_flat_faces(part_housing((struct housing){0})), settings);
    struct inspector plain = inspector_of_part(part_housing((struct housing){0}), settings);
    const struct intrinsic_model *model = inspector.nominal->model, *truth = plain.nominal->model;
    /* The two are remeshed differently, so their eigenvalues agree only as well as that allows. */
    for (size_t i = 1; i < truth->shape.width; i++)
        assert_near(model->shape.values[i] / truth->shape.values[i], 1, 0.01);
    expect_verdict(inspect_good(&inspector, NULL, 11), VERDICT_UNDECIDED, REASON_NO_BASELINE);
    inspector_free(&plain);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faces_buried_between_bodies_are_no_surface),
        cmocka_unit_test(pores_are_reported_with_place_and_size),
        cmocka_unit_test(two_parts_in_one_scan_get_no_verdict),
        cmocka_unit_test(a_zone_that_is_not_in_the_scan_is_named),
        cmocka_unit_test(a_gap_where_phase_one_had_none_gets_no_verdict),
        cmocka_unit_test(an_undrilled_hole_is_found_under_large_triangles),
        cmocka_unit_test(a_cavity_has_its_sides_however_it_is_wound),
        cmocka_unit_test(faces_that_no_scanner_sees_are_not_asked_for),
        cmocka_unit_test(flat_faces_in_the_model_leave_its_spectrum_alone),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
