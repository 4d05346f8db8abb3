/* Baselines for surfaces that are not quiet: a rolled tube, machined faces, and very few parts. */
#include "lib/base/arith.h"
#include "tests/unit/support/inspector.h"

#include <string.h>

static const double NOISE = 0.02;

struct mark {
    double height, radius, x, y;
};

static double mark_at(struct mark mark, double x, double y)
{
    const double reach = hypot(x - mark.x, y - mark.y) / mark.radius;
    return reach < 1 ? mark.height * square(cos(M_PI / 2 * reach)) : 0;
}

/* A piece of a tube, which can slide along and around its axis, and be turned end for end. */
static const double RADIUS = 70, ARC = 80, LENGTH = 60;

static struct vec3 on_tube(double x, double y, double height)
{
    const double angle = (x - ARC / 2) / RADIUS;
    return (struct vec3){(RADIUS + height) * sin(angle), y, (RADIUS + height) * cos(angle)};
}

static struct inspector inspector_of_tube(struct settings settings)
{
    struct mesh cad = solid_rectangle(ARC, LENGTH, 60);
    for (size_t v = 0; v < cad.vertex_count; v++)
        cad.vertices[v] = on_tube(cad.vertices[v].x, cad.vertices[v].y, 0);
    const struct inspector inspector = inspector_of_mesh(&cad, settings);
    mesh_free(&cad);
    return inspector;
}

struct finish {
    double scale_mm; /* the most that a raised patch of scale is high */
    double wave_mm;  /* the usual height of each wave of springback */
};

/* Every piece lies nearly the same way before the scanner. */
static struct diagnosis inspect_finished(const struct inspector *inspector, uint64_t seed,
                                         struct finish finish, struct mark defect)
{
    struct random random = {random_mix(seed)};
    struct mark patches[5];
    for (size_t i = 0; i < COUNT_OF(patches); i++)
        patches[i] = (struct mark){finish.scale_mm * random_uniform(&random),
                                   2 + 3 * random_uniform(&random), ARC * random_uniform(&random),
                                   LENGTH * random_uniform(&random)};
    const struct pose pose = pose_from_turn(random_vec3(&random, 0.01), random_vec3(&random, 5));
    struct random other = {seed};
    struct vec3 waves[8]; /* two wave numbers and a phase */
    for (size_t i = 0; i < COUNT_OF(waves); i++)
        waves[i] = (struct vec3){0.08 * random_normal(&other), 0.08 * random_normal(&other),
                                 2 * M_PI * random_uniform(&other)};
    struct mesh scan = solid_rectangle(ARC, LENGTH, 80);
    for (size_t v = 0; v < scan.vertex_count; v++) {
        const double x = scan.vertices[v].x, y = scan.vertices[v].y;
        double height = NOISE * random_normal(&random) + mark_at(defect, x, y);
        for (size_t i = 0; i < COUNT_OF(patches); i++)
            height += mark_at(patches[i], x, y);
        for (size_t i = 0; i < COUNT_OF(waves); i++)
            height += finish.wave_mm * sin(vec3_dot(waves[i], (struct vec3){x, y, 1}));
        scan.vertices[v] = pose_apply(&pose, on_tube(x, y, height));
    }
    const struct diagnosis d = inspect_mesh(inspector, &scan);
    mesh_free(&scan);
    return d;
}

static struct diagnosis inspect_piece(const struct inspector *inspector, uint64_t seed,
                                      double scale_mm, struct mark defect)
{
    return inspect_finished(inspector, seed, (struct finish){scale_mm, 0}, defect);
}

static const struct mark NO_MARK = {0, 1, 0, 0};

static void a_tube_is_seated_on_its_trim_line_and_keeps_its_depths(void **state)
{
    (void)state;
    struct settings settings = settings_default();
    settings.tolerance_mm = 0.3;
    struct inspector inspector = inspector_of_tube(settings);
    for (uint64_t seed = 0; seed < 3; seed++) {
        expect_ok(inspect_piece(&inspector, seed, 0.2, NO_MARK));
        const struct diagnosis d =
            inspect_piece(&inspector, seed, 0, (struct mark){-0.6, 6, 20, 15});
        assert_near(d.noise_mm, NOISE, 0.2 * NOISE);
        assert_int_equal(d.region_count, 1);
        assert_near(d.regions[0].peak_mm, -0.6, 0.06);
        assert_near(fabs(d.regions[0].cad_position.x), fabs(on_tube(20, 15, 0).x), 1.1);
        assert_near(fabs(d.regions[0].cad_position.y - LENGTH / 2), 15, 1.1);
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    }
    inspector_free(&inspector);
}

static const double SCALE_MM = 0.5;

static struct diagnosis good_piece(const struct inspector *inspector, const void *context,
                                   uint64_t seed)
{
    (void)context;
    return inspect_piece(inspector, seed, SCALE_MM, NO_MARK);
}

/* The surface's only clue to which way round a piece lies is how it lay before the scanner. */
static void scale_blunts_the_search_for_bumps_and_not_that_for_dents(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_tube(settings_default());
    inspector_learn_from(&inspector, good_piece, NULL);
    const struct vec3 middle = on_tube(ARC / 2, LENGTH / 2, 0);
    const double depths[] = {-detectable_depth_at(&inspector, REGION_MISSING, 8, middle),
                             detectable_depth_at(&inspector, REGION_EXCESS, 8, middle)};
    assert_true(-depths[0] < SCALE_MM / 2 && depths[1] > SCALE_MM / 2);
    double way_round = 0;
    size_t faint_found = 0;
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct mark mark = {2 * depths[seed % 2], 4, ARC / 2, LENGTH / 2};
        struct diagnosis d = inspect_piece(&inspector, seed, SCALE_MM, mark);
        way_round += d.pose.rows[0].x;
        expect_defect(d, (struct defect_truth){mark.height, INFINITY, middle, 4, FEATURE_NONE});
        mark.height /= 6;
        faint_found += is_false_alarm(inspect_piece(&inspector, seed, SCALE_MM, mark));
    }
    assert_near(fabs(way_round), 8, 0.1);
    assert_in_range(faint_found, 0, 2);
    inspector_free(&inspector);
}

static const struct finish SPRUNG = {0, 0.04};

static struct diagnosis sprung_piece(const struct inspector *inspector, const void *context,
                                     uint64_t seed)
{
    (void)context;
    return inspect_finished(inspector, seed, SPRUNG, NO_MARK);
}

static void springback_is_no_mode_and_hides_neither_a_ding_nor_a_low_spot(void **state)
{
    (void)state;
    struct settings settings = settings_default();
    settings.alpha = 0.025;
    struct inspector inspector = inspector_of_tube(settings);
    inspector_learn_from(&inspector, sprung_piece, NULL);
    assert_int_equal(baseline_summary(inspector.baseline)->mode_count, 0);
    const struct vec3 middle = on_tube(ARC / 2, LENGTH / 2, 0);
    for (uint64_t seed = 0; seed < 6; seed++) {
        const struct mark mark = {seed % 2 ? -0.5 : -0.2, seed % 2 ? 12 : 3, ARC / 2, LENGTH / 2};
        expect_defect(inspect_finished(&inspector, seed, SPRUNG, mark),
                      (struct defect_truth){mark.height, 0.2, middle, 4, FEATURE_NONE});
    }
    inspector_free(&inspector);
}

static struct scan_recipe bracket(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, 100, seed);
    recipe.vertex_count = 10000;
    recipe.keep_pose = true;
    return recipe;
}

/* The bracket's plate is 8 mm thick, and the floor of its pocket is 4.5 mm high. */
static const struct vec3 ON_PLATE = {72.5, 22.5, 8}, IN_POCKET = {48.7, 26.2, 4.5};

/* The floor of the pocket is cut by a pass of its own. */
static struct diagnosis inspect_machined(const struct inspector *inspector,
                                         struct scan_recipe recipe, double floor_mm)
{
    struct simulated_scan scan = scan_of(recipe);
    for (size_t v = 0; v < scan.mesh.vertex_count; v++)
        if (fabs(scan.cad_points[v].z - IN_POCKET.z) < 1e-3)
            scan.mesh.vertices[v].z += floor_mm;
    const struct diagnosis d = inspect_mesh(inspector, &scan.mesh);
    simulated_scan_free(&scan);
    return d;
}

static struct diagnosis good_machined(const struct inspector *inspector, const void *context,
                                      uint64_t seed)
{
    (void)context;
    return inspect_machined(inspector, bracket(seed), 0.07 * sin((double)seed));
}

static struct scan_recipe dented(uint64_t seed, double depth, struct vec3 place)
{
    struct scan_recipe recipe = bracket(seed);
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = depth;
    recipe.radius_mm = 5;
    recipe.has_place = true;
    recipe.place = place;
    return recipe;
}

static void a_face_may_move_within_its_range_and_hides_no_dent(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_shape(SHAPE_BRACKET, 100, settings_default());
    inspector_learn_from(&inspector, good_machined, NULL);
    assert_true(baseline_summary(inspector.baseline)->mode_count > 0);
    for (int sign = -1; sign <= 1; sign += 2) {
        expect_ok(inspect_machined(&inspector, bracket(1), sign * 0.1));
        expect_defect(inspect_machined(&inspector, dented(2, 0.14, IN_POCKET), sign * 0.07),
                      (struct defect_truth){-0.14, 0.06, IN_POCKET, 4, FEATURE_NONE});
        expect_defect(inspect_machined(&inspector, bracket(3), sign * 0.45),
                      (struct defect_truth){sign * 0.45, 0.12, IN_POCKET, 25, FEATURE_NONE});
    }
    inspector_free(&inspector);
}

static void a_provisional_baseline_passes_good_parts_and_no_plainly_bad_one(void **state)
{
    (void)state;
    struct inspector inspector = inspector_of_shape(SHAPE_BRACKET, 100, settings_default());
    struct diagnosis parts[6];
    inspector.in_phase_one = true;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        parts[i] = inspect_recipe(&inspector, bracket(50 + i));
    inspector.in_phase_one = false;
    static const size_t counts[] = {1, 2, 3, 6};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        struct profile_source few = profiles_of(parts, counts[i]);
        few.may_be_few = true;
        inspector_adopt(&inspector, few);
        assert_true(isnan(baseline_summary(inspector.baseline)->threshold.false_alarm_rate));
        struct diagnosis d = inspect_recipe(&inspector, bracket(i));
        assert_true(d.is_provisional && isnan(d.p_value));
        assert_non_null(strstr(d.warnings.text[0], "promises no rate"));
        expect_ok(d);
        expect_defect(inspect_recipe(&inspector, dented(i, 0.25, ON_PLATE)),
                      (struct defect_truth){-0.25, 0.08, ON_PLATE, 3, FEATURE_NONE});
        struct scan_recipe large = bracket(i), bent = bracket(i);
        large.scale = 1.005;
        bent.bend_mm = 0.5;
        expect_verdict(inspect_recipe(&inspector, large), VERDICT_DEFECTIVE, REASON_NONE);
        expect_verdict(inspect_recipe(&inspector, bent), VERDICT_DEFECTIVE, REASON_NONE);
    }
    /* One bad part among them blinds its own place at most. */
    inspector.in_phase_one = true;
    diagnosis_free(&parts[0]);
    parts[0] = inspect_recipe(&inspector, dented(50, 2, IN_POCKET));
    inspector.in_phase_one = false;
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        struct profile_source few = profiles_of(parts, counts[i]);
        few.may_be_few = true;
        inspector_adopt(&inspector, few);
        expect_defect(inspect_recipe(&inspector, dented(i, 0.5, ON_PLATE)),
                      (struct defect_truth){-0.5, 0.1, ON_PLATE, 3, FEATURE_NONE});
    }
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        diagnosis_free(&parts[i]);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tube_is_seated_on_its_trim_line_and_keeps_its_depths),
        cmocka_unit_test(scale_blunts_the_search_for_bumps_and_not_that_for_dents),
        cmocka_unit_test(springback_is_no_mode_and_hides_neither_a_ding_nor_a_low_spot),
        cmocka_unit_test(a_face_may_move_within_its_range_and_hides_no_dent),
        cmocka_unit_test(a_provisional_baseline_passes_good_parts_and_no_plainly_bad_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
