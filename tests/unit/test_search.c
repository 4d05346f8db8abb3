/* The search for the pose: every mixture of surroundings, view, size, hand and kind of file gets
 * its own cause, and the pose that is found is the one that the scan was given. */
#include "lib/fit/rigid.h"
#include "tests/unit/support/workshop.h"

#include <string.h>

static const double SIZE = 100;

static int set_up(void **state)
{
    static struct inspector inspectors[SHAPE_PLATE + 1];
    for (enum shape shape = 0; shape <= SHAPE_PLATE; shape++)
        inspectors[shape] = inspector_of_shape(shape, SIZE, settings_with_tolerance(0.5));
    *state = inspectors;
    return 0;
}

static int tear_down(void **state)
{
    for (enum shape shape = 0; shape <= SHAPE_PLATE; shape++)
        inspector_free((struct inspector *)*state + shape);
    return 0;
}

enum setting { ALL_ROUND, FROM_ABOVE, ON_JOINED_TABLE, ON_TABLE_APART, ON_FIXTURE, SETTINGS };

static struct scan_recipe recipe_in(enum shape shape, enum setting setting, uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(shape, SIZE, seed);
    recipe.vertex_count = 10000;
    recipe.scanner_faults = setting != ALL_ROUND;
    recipe.table = setting == ON_JOINED_TABLE  ? TABLE_JOINED
                   : setting == ON_TABLE_APART ? TABLE_APART
                                               : TABLE_NONE;
    recipe.fixture = setting == ON_FIXTURE;
    return recipe;
}

static void expect_true_pose(const struct diagnosis *d, const struct simulated_scan *scan)
{
    const struct pose round_trip = pose_then(&scan->pose, &d->pose), identity = pose_identity();
    assert_true(d->has_pose);
    assert_near(rigid_distance(&round_trip, &identity, (struct vec3){SIZE / 2, 0, 0}, SIZE / 2), 0,
                1);
}

static void expect_its_cause(const struct inspector *inspector, struct scan_recipe recipe)
{
    struct simulated_scan scan = scan_of(recipe);
    const struct diagnosis d = inspect_mesh(inspector, &scan.mesh);
    print_message("scale %.3g, mirror %d, table %d, fixture %d, one view %d, points %d: %s\n",
                  recipe.scale, recipe.mirrored, recipe.table, recipe.fixture, recipe.one_view,
                  recipe.points, verdict_name(d.verdict));
    if (recipe.scale < 0.5) {
        expect_withheld(d, REASON_WRONG_UNITS, recipe.scale == 0.1 ? "\"cm\"" : "\"in\"");
    } else if (recipe.mirrored) {
        expect_withheld(d, REASON_WRONG_PART, "mirror");
    } else if (recipe.scale != 1) {
        assert_non_null(strstr(d.detail, "times the size"));
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    } else {
        expect_true_pose(&d, &scan);
        assert_int_equal(d.left_out.table, recipe.table || recipe.fixture);
        const bool shows_enough = d.checks[2].status == CHECK_PASSED;
        assert_true(shows_enough || recipe.one_view);
        expect_verdict(d, shows_enough ? VERDICT_OK : VERDICT_UNDECIDED,
                       shows_enough ? REASON_NONE : REASON_LOW_COVERAGE);
    }
    simulated_scan_free(&scan);
}

/* Every setting meets every size and hand. The view and the kind of file alternate, so that each
 * meets every setting, size and hand too. */
static void every_mixture_gets_its_cause(void **state)
{
    const double scales[] = {1, 0.1, 1 / 25.4, 1.15, 0.85};
    for (unsigned setting = 0; setting < SETTINGS; setting++) {
        for (unsigned way = 0; way < 2 * COUNT_OF(scales); way++) {
            struct scan_recipe recipe = recipe_in(SHAPE_BRACKET, setting, 10 * setting + way);
            recipe.scale = scales[way / 2];
            recipe.mirrored = way % 2;
            recipe.points = (setting + way / 2 + way) % 2;
            recipe.one_view = setting != ALL_ROUND && (setting + way) % 3 == 0;
            expect_its_cause(*state, recipe);
        }
    }
}

/* A plate could be its own table, and a gear's fixture is wider than the gear. */
static void flat_and_round_parts_get_their_cause_too(void **state)
{
    const double scales[] = {1, 0.1, 1.15};
    for (enum shape shape = SHAPE_GEAR; shape <= SHAPE_PLATE; shape++) {
        for (unsigned way = 0; way < 2 * COUNT_OF(scales); way++) {
            struct scan_recipe recipe =
                recipe_in(shape, way % 2 ? ON_FIXTURE : ON_JOINED_TABLE, way);
            recipe.scale = scales[way / 2];
            recipe.points = (way / 2 + way + shape) % 2;
            if (recipe.scale == 1)
                expect_ok(inspect_recipe((struct inspector *)*state + shape, recipe));
            else
                expect_its_cause((struct inspector *)*state + shape, recipe);
        }
    }
}

static void the_map_places_what_stands_on_a_table_and_pairs_place_one_view(void **state)
{
    for (enum setting setting = ON_JOINED_TABLE; setting < SETTINGS; setting++) {
        size_t mapped = 0;
        for (uint64_t seed = 0; seed < 3; seed++) {
            struct diagnosis d = inspect_recipe(*state, recipe_in(SHAPE_BRACKET, setting, seed));
            mapped += d.correspondence == CORRESPONDENCE_SPECTRAL;
            expect_ok(d);
        }
        assert_true(mapped >= 2);
    }
    struct scan_recipe recipe = recipe_in(SHAPE_BRACKET, ON_TABLE_APART, 1);
    recipe.one_view = true;
    struct diagnosis d = inspect_recipe(*state, recipe);
    assert_int_equal(d.correspondence, CORRESPONDENCE_FEATURES);
    diagnosis_free(&d);
}

/* Only a gap in the scan shows which tooth has the hole. */
static void one_view_of_a_gear_ends_on_the_right_tooth(void **state)
{
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct scan_recipe recipe = recipe_in(SHAPE_GEAR, ON_FIXTURE, seed);
        recipe.one_view = true;
        recipe.scanner_faults = false;
        expect_its_cause((struct inspector *)*state + SHAPE_GEAR, recipe);
    }
}

static void a_table_that_shows_in_patches_is_left_out(void **state)
{
    struct scan_recipe recipe = recipe_in(SHAPE_BRACKET, ON_TABLE_APART, 3);
    recipe.keep_pose = recipe.points = true;
    struct simulated_scan scan = scan_of(recipe);
    size_t kept = 0;
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        const struct vec3 p = scan.mesh.vertices[kept] = scan.mesh.vertices[v];
        kept += !isnan(scan.cad_points[v].x) || (sin(p.x / 4) > -0.3 && sin(p.y / 4) > -0.3);
    }
    scan.mesh.vertex_count = kept;
    const struct diagnosis d = inspect_mesh(*state, &scan.mesh);
    expect_true_pose(&d, &scan);
    assert_true(d.left_out.table);
    expect_ok(d);
    simulated_scan_free(&scan);
}

static void another_part_is_not_explained_away_in_any_setting(void **state)
{
    for (enum setting setting = 0; setting < SETTINGS; setting++) {
        struct scan_recipe recipe =
            recipe_in(setting % 2 ? SHAPE_GEAR : SHAPE_BOX, setting, setting);
        expect_withheld(inspect_recipe(*state, recipe), REASON_WRONG_PART, "another part");
    }
    struct scan_recipe fine = recipe_in(SHAPE_GEAR, ALL_ROUND, 1);
    fine.vertex_count = 300000;
    fine.noise_mm = 0.08;
    expect_withheld(inspect_recipe(*state, fine), REASON_WRONG_PART, "another part");
}

static void noise_is_blamed_on_the_scanner(void **state)
{
    for (int points = 0; points < 2; points++) {
        struct scan_recipe recipe = recipe_in(SHAPE_BRACKET, ALL_ROUND, 1);
        recipe.points = points;
        recipe.noise_mm = 0.6;
        expect_withheld(inspect_recipe(*state, recipe), REASON_UNMEASURED, "noise");
        recipe.noise_mm = 5;
        expect_withheld(inspect_recipe(*state, recipe), REASON_BAD_MESH, "too noisy to place");
    }
    struct scan_recipe view = simulate_recipe(SHAPE_BRACKET, SIZE, 2);
    view.one_view = true;
    view.noise_mm = 0.8;
    const struct diagnosis d = inspect_recipe(*state, view);
    assert_int_equal(d.checks[2].status, CHECK_UNSURE);
    expect_withheld(d, REASON_UNMEASURED, "noise");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mixture_gets_its_cause),
        cmocka_unit_test(flat_and_round_parts_get_their_cause_too),
        cmocka_unit_test(the_map_places_what_stands_on_a_table_and_pairs_place_one_view),
        cmocka_unit_test(one_view_of_a_gear_ends_on_the_right_tooth),
        cmocka_unit_test(a_table_that_shows_in_patches_is_left_out),
        cmocka_unit_test(another_part_is_not_explained_away_in_any_setting),
        cmocka_unit_test(noise_is_blamed_on_the_scanner),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
