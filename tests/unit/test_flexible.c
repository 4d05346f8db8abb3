/* Parts that bend freely. */
#include "lib/base/arith.h"
#include "lib/bend/lattice.h"
#include "lib/simulate/refine.h"
#include "tests/unit/support/workshop.h"

#include <string.h>

enum { VERTICES = 6000 };

static struct settings flexible_settings(void)
{
    struct settings settings = settings_default();
    settings.flexible = true;
    return settings;
}

/* Bent in two places, and twisted. */
static struct scan_recipe curled_strap(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_STRAP, 100, seed);
    recipe.vertex_count = VERTICES;
    recipe.curl = recipe.twist = true;
    return recipe;
}

/* Rolls a part about a line along y, so that the plane z = `neutral` keeps its lengths. */
static void roll(struct mesh *mesh, double neutral, double radius)
{
    for (struct vec3 *p = mesh->vertices; p < &mesh->vertices[mesh->vertex_count]; p++) {
        const double angle = p->x / radius, arm = radius - (p->z - neutral);
        *p = (struct vec3){arm * sin(angle), p->y, -arm * cos(angle)};
    }
}

/* A strap that was made too large by these factors, and then rolled through 115 degrees. */
static struct diagnosis inspect_resized(const struct inspector *inspector, struct vec3 factors)
{
    struct scan_recipe recipe = curled_strap(7);
    recipe.curl = recipe.twist = false;
    recipe.keep_pose = true;
    struct simulated_scan scan = scan_of(recipe);
    for (struct vec3 *p = scan.mesh.vertices; p < &scan.mesh.vertices[VERTICES]; p++)
        *p = (struct vec3){p->x * factors.x, p->y * factors.y, p->z * factors.z};
    roll(&scan.mesh, 2 * factors.z, 50);
    const struct diagnosis d = inspect_mesh(inspector, &scan.mesh);
    simulated_scan_free(&scan);
    return d;
}

static double variable_of(const struct diagnosis *d, const char *name)
{
    size_t count;
    const struct variable *variables = diagnosis_variables(METHOD_COMBINED, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(variables[i].name, name) == 0)
            return d->variables[i];
    return NAN;
}

/* So short a Phase I has many false alarms, and the least depth is what keeps them from rejecting.
 */
static int learn_the_strap(void **state)
{
    static struct inspector inspector;
    struct settings settings = flexible_settings();
    settings.alpha = 0.1;
    settings.min_depth_mm = 0.15;
    inspector = inspector_of_shape(SHAPE_STRAP, 100, settings);
    inspector_learn(&inspector, curled_strap(0), NULL);
    *state = &inspector;
    return 0;
}

static int forget_the_strap(void **state)
{
    inspector_free(*state);
    return 0;
}

static void good_parts_pass_with_no_pose_and_only_their_noise_left(void **state)
{
    for (uint64_t seed = 1; seed <= 2; seed++) {
        const struct scan_recipe recipe = curled_strap(seed);
        const struct diagnosis d = inspect_recipe(*state, recipe);
        assert_false(d.has_pose);
        /* The median size of normal noise is 0.67 of its deviation. */
        assert_true(d.median_deviation_mm < 0.85 * recipe.noise_mm);
        expect_verdict(d, VERDICT_OK, REASON_NONE);
    }
}

static void the_bend_swallows_neither_a_narrow_dent_nor_a_broad_one(void **state)
{
    const double radii[] = {4, 8};
    for (size_t i = 0; i < COUNT_OF(radii); i++) {
        struct scan_recipe recipe = curled_strap(10 + i);
        recipe.defect = DEFECT_DENT;
        recipe.depth_mm = 0.5;
        recipe.radius_mm = radii[i];
        struct simulated_scan scan = scan_of(recipe);
        const struct diagnosis d = inspect_mesh(*state, &scan.mesh);
        const struct region *dent = &d.regions[0];
        assert_near(dent->peak_mm, scan.peak_mm, 0.15 * recipe.depth_mm);
        assert_true(vec3_distance(dent->cad_position, scan.cad_points[scan.peak_vertex]) < 2.5);
        assert_true(vec3_distance(dent->position, scan.mesh.vertices[scan.peak_vertex]) < 2.5);
        assert_true(overlap_with_truth(&d, &scan, 1.5).recall > 0.9);
        expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
        simulated_scan_free(&scan);
    }
}

static void bending_is_free_but_length_and_thickness_are_not(void **state)
{
    expect_verdict(inspect_resized(*state, (struct vec3){1, 1, 1}), VERDICT_OK, REASON_NONE);

    const struct diagnosis longer = inspect_resized(*state, (struct vec3){1.02, 1, 1});
    assert_near(variable_of(&longer, "length"), 0.02, 0.004);
    expect_verdict(longer, VERDICT_DEFECTIVE, REASON_NONE);

    const struct diagnosis thicker = inspect_resized(*state, (struct vec3){1, 1, 1.1});
    assert_near(variable_of(&thicker, "height"), 0.1, 0.015);
    expect_verdict(thicker, VERDICT_DEFECTIVE, REASON_NONE);
}

static void cut_hole(struct mesh *mesh, struct vec3 center, double radius)
{
    size_t kept = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        if (vec3_distance(mesh->vertices[mesh->faces[f][0]], center) > radius)
            memmove(mesh->faces[kept++], mesh->faces[f], sizeof *mesh->faces);
    mesh->face_count = kept;
}

static void small_holes_may_stay_but_half_a_scan_gets_no_verdict(void **state)
{
    struct simulated_scan scan = scan_of(curled_strap(20));
    for (size_t hole = 1; hole <= 3; hole++)
        cut_hole(&scan.mesh, scan.mesh.vertices[hole * VERTICES / 4], 1.5);
    expect_verdict(inspect_mesh(*state, &scan.mesh), VERDICT_OK, REASON_NONE);

    size_t end = 0;
    while (scan.cad_points[end].x > 1)
        end++;
    cut_hole(&scan.mesh, scan.mesh.vertices[end], 45);
    expect_verdict(inspect_mesh(*state, &scan.mesh), VERDICT_UNDECIDED, REASON_LOW_COVERAGE);
    simulated_scan_free(&scan);
}

static void another_part_the_other_hand_and_another_unit_get_no_verdict(void **state)
{
    /* A plate of this length has the strap's area, so only the fit can tell them apart. */
    struct scan_recipe other = curled_strap(30);
    other.shape = SHAPE_PLATE;
    other.size_mm = 68;
    expect_verdict(inspect_recipe(*state, other), VERDICT_UNDECIDED, REASON_WRONG_PART);

    struct scan_recipe mirrored = curled_strap(31);
    mirrored.mirrored = true;
    const struct diagnosis d = inspect_recipe(*state, mirrored);
    assert_non_null(strstr(d.detail, "mirror"));
    expect_verdict(d, VERDICT_UNDECIDED, REASON_WRONG_PART);

    struct scan_recipe in_cm = curled_strap(32);
    in_cm.scale = 0.1;
    expect_verdict(inspect_recipe(*state, in_cm), VERDICT_UNDECIDED, REASON_WRONG_UNITS);
}

/* The table has three times the strap's area, and lies clear of it. */
static struct diagnosis inspect_over_a_table(const struct inspector *inspector,
                                             struct scan_recipe recipe)
{
    recipe.keep_pose = true;
    struct simulated_scan scan = scan_of(recipe);
    double lowest = INFINITY;
    for (size_t v = 0; v < scan.mesh.vertex_count; v++)
        lowest = lesser(lowest, scan.mesh.vertices[v].z);
    const struct mesh table = part_moved(
        solid_rectangle(160 * recipe.scale, 110 * recipe.scale, 50),
        (struct vec3){-30 * recipe.scale, -40 * recipe.scale, lowest - 3 * recipe.scale});
    struct mesh scene = solid_join(scan.mesh, table);
    scan.mesh = (struct mesh){0};
    const struct diagnosis d = inspect_mesh(inspector, &scene);
    mesh_free(&scene);
    simulated_scan_free(&scan);
    return d;
}

static void a_table_is_left_out_but_the_part_must_show_all_round(void **state)
{
    struct scan_recipe recipe = curled_strap(40);
    const struct diagnosis good = inspect_over_a_table(*state, recipe);
    assert_true(good.left_out.table);
    assert_near(good.left_out.area_mm2, 160 * 110, 10);
    expect_ok(good);
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = 0.5;
    const struct diagnosis dented = inspect_over_a_table(*state, recipe);
    assert_near(dented.regions[0].peak_mm, -0.5, 0.1);
    expect_verdict(dented, VERDICT_DEFECTIVE, REASON_NONE);
    recipe = curled_strap(41);
    recipe.scale = 0.1;
    expect_withheld(inspect_over_a_table(*state, recipe), REASON_WRONG_UNITS, "\"cm\"");
    recipe = curled_strap(42);
    recipe.table = TABLE_JOINED;
    expect_withheld(inspect_recipe(*state, recipe), REASON_LOW_COVERAGE, "all round");
}

static void two_parts_in_one_scan_get_no_verdict(void **state)
{
    struct simulated_scan one = scan_of(curled_strap(1)), other = scan_of(curled_strap(2));
    struct mesh both = solid_join(one.mesh, part_moved(other.mesh, (struct vec3){2000, 0, 0}));
    expect_withheld(inspect_mesh(*state, &both), REASON_WRONG_PART, "more than the part");
    mesh_free(&both);
    arena_free(&one.arena);
    arena_free(&other.arena);
}

/* On so slender a part, the functional map alone turns the section at random. */
static void a_rolled_gasket_is_matched_all_the_way_round(void **state)
{
    (void)state;
    const struct outline_corner outer[] = {{0, 0, 10}, {80, 0, 10}, {80, 54, 4}, {0, 44, 10}};
    const struct outline_corner inner[] = {{6, 6, 4}, {74, 6, 4}, {74, 47, 2}, {6, 39, 4}};
    struct terraces terraces = {0};
    const size_t body = terrace_polygon(&terraces, 0, 2.4, outer, COUNT_OF(outer));
    terrace_polygon(&terraces, body, 0, inner, COUNT_OF(inner));
    struct mesh cad = {0}, scan = {0};
    must(terraces_mesh(&terraces, &cad, &err));
    must(refine_polyhedron(&cad, VERTICES, &(struct random){1}, &scan, &err));
    roll(&scan, 1.2, 35);

    struct settings settings = flexible_settings();
    settings.tolerance_mm = 0.1;
    struct inspector inspector = inspector_of_mesh(&cad, settings);
    expect_verdict(inspect_mesh(&inspector, &scan), VERDICT_OK, REASON_NONE);
    inspector_free(&inspector);
    mesh_free(&scan);
    mesh_free(&cad);
}

/* The box is long, narrow and thin, so that its axes are cubic, quadratic and linear. */
static void a_lattice_holds_a_rigid_motion_and_inverts_any_gentle_map(void **state)
{
    (void)state;
    struct vec3 corners[] = {{-40, -5, -1}, {40, 5, 1}}, controls[11 * 3 * 2];
    const struct axes axes = {.directions = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const struct lattice lattice = lattice_around((struct samples){2, corners, NULL}, &axes, 10);
    assert_int_equal(lattice.control_count, COUNT_OF(controls));
    const struct pose pose = pose_from_turn((struct vec3){1, -2, 0.5}, (struct vec3){30, 0, -70});
    lattice_place(&lattice, &pose, controls);
    struct random random = {1};
    for (int i = 0; i < 20; i++) {
        const struct vec3 place = random_vec3(&random, 30), v = random_vec3(&random, 1);
        const struct tangent_map map = lattice_map(&lattice, controls, place);
        assert_near(vec3_distance(map.value, pose_apply(&pose, place)), 0, 1e-8);
        assert_near(vec3_distance(tangent_push(&map, v), pose_turn(&pose, v)), 0, 1e-8);
    }
    for (size_t c = 0; c < COUNT_OF(controls); c++)
        controls[c] = vec3_add(controls[c], random_vec3(&random, 0.2));
    for (int x = -40; x <= 40; x += 7) {
        const struct vec3 place = {x, 3, -0.5};
        struct vec3 found = vec3_add(place, (struct vec3){4, -2, 1});
        lattice_invert(&lattice, controls, lattice_map(&lattice, controls, place).value, &found);
        assert_near(vec3_distance(found, place), 0, 1e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(good_parts_pass_with_no_pose_and_only_their_noise_left),
        cmocka_unit_test(the_bend_swallows_neither_a_narrow_dent_nor_a_broad_one),
        cmocka_unit_test(bending_is_free_but_length_and_thickness_are_not),
        cmocka_unit_test(small_holes_may_stay_but_half_a_scan_gets_no_verdict),
        cmocka_unit_test(another_part_the_other_hand_and_another_unit_get_no_verdict),
        cmocka_unit_test(a_table_is_left_out_but_the_part_must_show_all_round),
        cmocka_unit_test(two_parts_in_one_scan_get_no_verdict),
        cmocka_unit_test(a_rolled_gasket_is_matched_all_the_way_round),
        cmocka_unit_test(a_lattice_holds_a_rigid_motion_and_inverts_any_gentle_map),
    };
    return cmocka_run_group_tests(tests, learn_the_strap, forget_the_strap);
}
