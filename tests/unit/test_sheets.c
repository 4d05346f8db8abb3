/* Sheet metal, whose nominal is one open surface. */
#include "tests/unit/support/workshop.h"

enum { OUTLINE = 0, THROUGH = 0 };

static const double SPACING = 1.5, TOLERANCE = 0.3, THICKNESS = 1.6;
static const struct outline_corner HOLE = {120, 30, 7}, EXTRA_HOLE = {60, 68, 8};

/* How a pressing differs from the drawing. */
struct pressing {
    double trim;       /* the edge at x = 0 lies this much further out, along x */
    double springback; /* how far both ends rise */
    double offset;     /* of the scanned skin, along the normal */
    bool unpunched, extra_hole;
};

static double height(double x, double y)
{
    return 30 * sin(x / 60) + 7 * cos(y / 33) + 5 * exp(-(square(x - 45) + square(y - 30)) / 400);
}

static struct vec3 point_at(double x, double y)
{
    return (struct vec3){x, y, height(x, y)};
}

static struct vec3 normal_at(double x, double y)
{
    const double step = 1e-4;
    return vec3_unit((struct vec3){height(x - step, y) - height(x + step, y),
                                   height(x, y - step) - height(x, y + step), 2 * step});
}

/* Each section turns by k (x - 80), and moves so that the profile 30 sin(x / 60) keeps its length.
 */
static struct vec3 sprung_back(struct vec3 p, double rise)
{
    const double k = 2 * rise / square(80), arm = p.x - 80;
    return vec3_add(
        p, (struct vec3){-k * (arm * p.z + 30 * 60 * cos(p.x / 60)), 0, k * square(arm) / 2});
}

static struct mesh press(struct pressing p, uint64_t seed)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, OUTLINE, 1, {-p.trim, 0, 0}, {160, 0, 8}, {160, 100, 20}, {-p.trim, 100, 0});
    if (!p.unpunched)
        terrace_circle(&t, OUTLINE, THROUGH, HOLE);
    if (p.extra_hole)
        terrace_circle(&t, OUTLINE, THROUGH, EXTRA_HOLE);
    struct mesh sheet = {0};
    must(terraces_sheet(&t, &sheet, &err));
    sheet = scan_exactly(sheet, SPACING, seed);
    for (struct vec3 *v = sheet.vertices; v < &sheet.vertices[sheet.vertex_count]; v++)
        *v = sprung_back(vec3_step(point_at(v->x, v->y), p.offset, normal_at(v->x, v->y)),
                         p.springback);
    return sheet;
}

static struct inspector inspector_of_sheet(struct settings settings)
{
    return inspector_of_part(press((struct pressing){0}, 999), settings);
}

static struct diagnosis inspect_pressing(const struct inspector *inspector, struct pressing p,
                                         uint64_t seed)
{
    return inspect_posed(inspector, press(p, seed), seed);
}

static struct diagnosis inspect_sprung(const struct inspector *inspector, const void *context,
                                       uint64_t seed)
{
    (void)context;
    return inspect_pressing(inspector, (struct pressing){.springback = 0.8 * sin((double)seed)},
                            seed);
}

enum { BY_TOLERANCE, BY_BASELINE, WAYS };

static int set_up(void **state)
{
    static struct inspector ways[WAYS];
    ways[BY_TOLERANCE] = ways[BY_BASELINE] = inspector_of_sheet(settings_to_learn(0.08));
    ways[BY_TOLERANCE].settings.tolerance_mm = TOLERANCE;
    inspector_learn_from(&ways[BY_BASELINE], inspect_sprung, NULL);
    *state = ways;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free((struct inspector *)*state + BY_BASELINE);
    return 0;
}

static void usual_springback_passes_and_hides_no_ding(void **state)
{
    const struct inspector *ways = *state;
    assert_true(nominal_summary(ways[BY_BASELINE].nominal)->sheet);
    const struct pressing sprung = {.springback = 0.6};
    expect_ok(inspect_pressing(&ways[BY_BASELINE], sprung, 1));
    const struct vec3 place = point_at(80, 60);
    const double peaks[] = {-0.12, 0.12};
    for (size_t i = 0; i < COUNT_OF(peaks); i++)
        expect_defect(
            inspect_posed(&ways[BY_BASELINE],
                          scan_dented(press(sprung, i), place, normal_at(80, 60), peaks[i], 14), i),
            (struct defect_truth){peaks[i], 3 * WORKSHOP_NOISE, place, 3, FEATURE_NONE});
}

static void springback_beyond_the_usual_or_the_tolerance_is_a_fault_of_form(void **state)
{
    const struct inspector *ways = *state;
    const double springbacks[WAYS] = {0.6, 4};
    for (uint64_t seed = 0; seed < 6 * WAYS; seed++) {
        const size_t way = seed % WAYS;
        const struct diagnosis d = inspect_pressing(
            &ways[way], (struct pressing){.springback = springbacks[way]}, 1 + seed / WAYS);
        assert_int_equal(d.regions[0].kind, REGION_FORM);
        for (size_t r = 0; r < d.region_count; r++)
            assert_false(d.regions[r].rejects && d.regions[r].feature == FEATURE_TRIM);
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    }
}

static void a_fault_of_form_hides_no_large_error_of_trim(void **state)
{
    const struct inspector *ways = *state;
    const struct diagnosis d =
        inspect_pressing(&ways[BY_BASELINE], (struct pressing){.springback = 4.5, .trim = -7}, 2);
    assert_int_equal(d.regions[0].feature, FEATURE_TRIM);
    assert_true(d.regions[0].rejects && d.regions[0].cad_position.x < 1);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
}

/* The sheet rises by one in two at that edge, so a step along x is longer along the sheet. */
static void a_trim_edge_is_measured_along_the_sheet(void **state)
{
    const struct inspector *ways = *state;
    const double trims[] = {-7, -3.5, 3, 12};
    for (size_t way = 0; way < WAYS; way++)
        for (size_t i = 0; i < COUNT_OF(trims); i++)
            expect_defect(inspect_pressing(&ways[way], (struct pressing){.trim = trims[i]}, i),
                          (struct defect_truth){trims[i] * hypot(1, 0.5), 0.07 * fabs(trims[i]),
                                                point_at(0, 50), 52, FEATURE_TRIM});
}

/* Only Phase I can tell a hole from a patch that the scanner always misses. */
static void a_hole_too_many_is_never_ok(void **state)
{
    const struct inspector *ways = *state;
    const struct pressing holed = {.extra_hole = true};
    expect_withheld(inspect_pressing(&ways[BY_TOLERANCE], holed, 3), REASON_LOW_COVERAGE,
                    "no hole");
    expect_defect(inspect_pressing(&ways[BY_BASELINE], holed, 3),
                  (struct defect_truth){-2 * EXTRA_HOLE.radius, 2,
                                        point_at(EXTRA_HOLE.x, EXTRA_HOLE.y), 2, FEATURE_HOLE});
}

static void an_unpunched_hole_is_excess_as_deep_as_its_radius(void **state)
{
    const struct inspector *ways = *state;
    for (size_t way = 0; way < WAYS; way++)
        expect_defect(inspect_pressing(&ways[way], (struct pressing){.unpunched = true}, 4),
                      (struct defect_truth){HOLE.radius, 1.5, point_at(HOLE.x, HOLE.y),
                                            HOLE.radius + 1, FEATURE_NONE});
}

static void a_dent_is_missing_material_from_whichever_side_is_scanned(void **state)
{
    (void)state;
    static const struct {
        enum sheet_side cad_side, scanned_side;
        double offset, facing;
    } cases[] = {{SHEET_FRONT, SHEET_BACK, -1, -1}, {SHEET_OTHER, SHEET_FRONT, 0.5, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct settings settings = settings_with_tolerance(0.12);
        settings.sheet =
            (struct sheet_settings){THICKNESS, cases[i].cad_side, cases[i].scanned_side};
        struct inspector inspector = inspector_of_sheet(settings);
        const double offset = cases[i].offset * THICKNESS;
        const struct vec3 place = vec3_step(point_at(95, 70), offset, normal_at(95, 70));
        const struct mesh skin =
            scan_dented(press((struct pressing){.offset = offset}, i), place,
                        vec3_scale(normal_at(95, 70), cases[i].facing), -0.4, 14);
        const struct diagnosis d =
            inspect_posed(&inspector, cases[i].facing < 0 ? solid_inside_out(skin) : skin, i);
        assert_int_equal(d.region_count, 1);
        expect_defect(d, (struct defect_truth){-0.4, 0.06, place, 2, FEATURE_NONE});
        inspector_free(&inspector);
    }
}

static struct mesh both_skins(double thickness)
{
    return solid_join(press((struct pressing){0}, 5),
                      solid_inside_out(press((struct pressing){.offset = -thickness}, 6)));
}

static void a_scan_of_both_sides_shows_the_wrong_gauge(void **state)
{
    (void)state;
    struct settings settings = settings_with_tolerance(0.15);
    settings.sheet = (struct sheet_settings){THICKNESS, SHEET_FRONT, SHEET_OTHER};
    struct inspector inspector = inspector_of_sheet(settings);
    expect_ok(inspect_posed(&inspector, both_skins(THICKNESS), 5));
    const struct diagnosis d = inspect_posed(&inspector, both_skins(THICKNESS - 0.6), 5);
    assert_near(d.deviation.mean, -0.3, 0.03);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(usual_springback_passes_and_hides_no_ding),
        cmocka_unit_test(springback_beyond_the_usual_or_the_tolerance_is_a_fault_of_form),
        cmocka_unit_test(a_fault_of_form_hides_no_large_error_of_trim),
        cmocka_unit_test(a_trim_edge_is_measured_along_the_sheet),
        cmocka_unit_test(a_hole_too_many_is_never_ok),
        cmocka_unit_test(an_unpunched_hole_is_excess_as_deep_as_its_radius),
        cmocka_unit_test(a_dent_is_missing_material_from_whichever_side_is_scanned),
        cmocka_unit_test(a_scan_of_both_sides_shows_the_wrong_gauge),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
