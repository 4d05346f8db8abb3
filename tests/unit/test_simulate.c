#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/mesh/topology.h"
#include "lib/simulate/simulate.h"
#include "lib/spatial/closest.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/inspector.h"

#include <string.h>

static struct mesh cad_of(enum shape shape, double size_mm)
{
    struct mesh cad;
    struct error err;
    assert_int_equal(simulate_cad(shape, size_mm, &cad, &err), STATUS_OK);
    return cad;
}

static struct scan_recipe exact_recipe(enum shape shape, uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(shape, 100, seed);
    recipe.vertex_count = 4000;
    recipe.noise_mm = 0;
    return recipe;
}

/* Every edge must be matched by its reverse, which makes their hashes cancel. */
static bool is_closed(const struct mesh *mesh)
{
    uint64_t balance = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint64_t a = mesh->faces[f][k], b = mesh->faces[f][(k + 1) % 3];
            balance += random_mix(a << 32 | b) - random_mix(b << 32 | a);
        }
    }
    return balance == 0;
}

static void the_box_has_its_drawn_measures(void **state)
{
    (void)state;
    struct mesh box = cad_of(SHAPE_BOX, 10);
    assert_int_equal(box.face_count, 12);
    assert_near(solid_volume(&box), 10 * 6 * 3.5, 1e-9);
    assert_near(mesh_area(&box), 2 * (10 * 6 + 10 * 3.5 + 6 * 3.5), 1e-9);
    mesh_free(&box);
}

/* A folded or misplaced triangle would change the area or the volume. */
static void a_scan_is_the_same_closed_solid_as_its_cad(void **state)
{
    (void)state;
    const size_t handles[SHAPES] = {
        [SHAPE_BRACKET] = 3, [SHAPE_GEAR] = 2, [SHAPE_PLATE] = 4, [SHAPE_STRAP] = 2};
    for (enum shape shape = 0; shape < SHAPE_PANEL; shape++) {
        struct mesh cad = cad_of(shape, 100);
        assert_true(is_closed(&cad));
        assert_int_equal(cad.face_count, 2 * cad.vertex_count + 4 * handles[shape] - 4);
        for (uint64_t seed = 0; seed < 6; seed++) {
            struct scan_recipe recipe = exact_recipe(shape, seed);
            recipe.vertex_count = SIMULATE_VERTICES_LEAST + 1500 * seed;
            recipe.mirrored = seed % 2;
            struct simulated_scan scan = scan_of(recipe);
            assert_int_equal(scan.mesh.vertex_count, recipe.vertex_count);
            assert_true(is_closed(&scan.mesh));
            assert_near(mesh_area(&scan.mesh), mesh_area(&cad), 1e-6);
            assert_near(solid_volume(&scan.mesh), solid_volume(&cad), 1e-5);
            simulated_scan_free(&scan);
        }
        mesh_free(&cad);
    }
}

static double distance_from_box(struct vec3 point)
{
    const struct vec3 half = {50, 30, 17.5}, offset = vec3_sub(point, half);
    const struct vec3 beyond =
        vec3_sub((struct vec3){fabs(offset.x), fabs(offset.y), fabs(offset.z)}, half);
    return vec3_length(vec3_max(beyond, (struct vec3){0})) +
           fmin(0, fmax(beyond.x, fmax(beyond.y, beyond.z)));
}

static void a_defect_has_the_stated_depth_at_every_vertex(void **state)
{
    (void)state;
    for (enum defect defect = DEFECT_DENT; defect <= DEFECT_FLASH; defect++) {
        struct scan_recipe recipe = exact_recipe(SHAPE_BOX, defect);
        recipe.defect = defect;
        recipe.depth_mm = 0.4;
        struct simulated_scan scan = scan_of(recipe);
        const struct pose back = pose_inverse(&scan.pose);
        assert_near(scan.peak_mm, defect == DEFECT_BUMP || defect == DEFECT_FLASH ? 0.4 : -0.4, 0);
        assert_near(scan.defect_mm[scan.peak_vertex], scan.peak_mm, 1e-6);
        for (size_t v = 0; v < scan.mesh.vertex_count; v++)
            assert_near(distance_from_box(pose_apply(&back, scan.mesh.vertices[v])),
                        scan.defect_mm[v], 1e-3);
        simulated_scan_free(&scan);
    }
}

static void noise_scale_and_bend_are_as_asked(void **state)
{
    (void)state;
    struct scan_recipe recipe = exact_recipe(SHAPE_PLATE, 1);
    recipe.keep_pose = true;
    recipe.noise_mm = 0.05;
    recipe.scale = 2;
    recipe.bend_mm = 3;
    struct simulated_scan scan = scan_of(recipe);
    double squares = 0;
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        struct vec3 expected = scan.cad_points[v];
        expected.z += 3 * pow(expected.x / 50 - 1, 2);
        squares += vec3_distance_squared(vec3_scale(scan.mesh.vertices[v], 0.5), expected);
    }
    assert_near(sqrt(squares / (double)scan.mesh.vertex_count), 0.05, 0.002);
    simulated_scan_free(&scan);
}

static void a_seed_gives_one_scan_and_another_seed_another(void **state)
{
    (void)state;
    struct simulated_scan scans[] = {scan_of(exact_recipe(SHAPE_GEAR, 7)),
                                     scan_of(exact_recipe(SHAPE_GEAR, 7)),
                                     scan_of(exact_recipe(SHAPE_GEAR, 8))};
    const size_t points = scans[0].mesh.vertex_count * sizeof(struct vec3);
    assert_memory_equal(scans[0].mesh.vertices, scans[1].mesh.vertices, points);
    assert_memory_not_equal(scans[0].cad_points, scans[2].cad_points, points);
    for (size_t i = 0; i < 3; i++)
        simulated_scan_free(&scans[i]);
}

static void a_partial_scan_has_gaps_and_debris_but_shows_its_defect(void **state)
{
    (void)state;
    struct scan_recipe recipe = exact_recipe(SHAPE_BOX, 3);
    recipe.partial = true;
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = 1;
    recipe.has_place = true;
    recipe.place = (struct vec3){50, 30, 0}; /* where the fixture stands */
    struct simulated_scan scan = scan_of(recipe);
    assert_false(is_closed(&scan.mesh));
    assert_true(isnan(scan.defect_mm[scan.mesh.vertex_count - 1]));
    assert_near(vec3_distance(scan.cad_points[scan.peak_vertex], recipe.place), 0, 2.5);
    simulated_scan_free(&scan);
}

static struct scan_recipe recipe_in_place(enum shape shape, size_t vertex_count, uint64_t seed)
{
    struct scan_recipe recipe = exact_recipe(shape, seed);
    recipe.vertex_count = vertex_count;
    recipe.keep_pose = true;
    return recipe;
}

static bool is_of_part(const struct simulated_scan *scan, size_t v)
{
    assert_int_equal(isnan(scan->cad_points[v].x) != 0, isnan(scan->defect_mm[v]) != 0);
    return !isnan(scan->defect_mm[v]);
}

/* Vertices less edges plus faces. No edge may have more than two faces. */
static long euler_characteristic(const struct mesh *mesh)
{
    struct arena arena = {0};
    const struct edges edges = topology_edges(&arena, mesh, NULL);
    int *uses = arena_array(&arena, edges.count, int);
    for (size_t side = 0; side < 3 * mesh->face_count; side++)
        assert_in_range(++uses[edges.of_face[side / 3][side % 3]], 1, 2);
    arena_free(&arena);
    return (long)(mesh->vertex_count + mesh->face_count) - (long)edges.count;
}

static void the_panel_is_one_sheet_that_springs_back_a_little(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh cad = cad_of(SHAPE_PANEL, 100);
    const struct closest_tree tree = closest_tree_make(&arena, &cad);
    assert_int_equal(euler_characteristic(&cad), 1 - 4);
    double lifts[2] = {0};
    for (uint64_t seed = 0; seed < 2; seed++) {
        struct simulated_scan scan = scan_of(recipe_in_place(SHAPE_PANEL, 4000, seed));
        assert_int_equal(euler_characteristic(&scan.mesh), 1 - 4);
        assert_near(mesh_area(&scan.mesh) / mesh_area(&cad), 1, 0.003);
        for (size_t f = 0; f < scan.mesh.face_count; f++)
            assert_true(mesh_face_cross(&scan.mesh, f).z > 0);
        for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
            assert_near(closest_point(&tree, scan.cad_points[v], INFINITY).distance, 0, 1e-4);
            lifts[seed] =
                greater(lifts[seed], vec3_distance(scan.mesh.vertices[v], scan.cad_points[v]));
        }
        assert_true(lifts[seed] > 0.01 && lifts[seed] < 0.4);
        simulated_scan_free(&scan);
    }
    assert_true(fabs(lifts[0] - lifts[1]) > 1e-3);
    mesh_free(&cad);
    arena_free(&arena);
}

/* Whole faces go, so a cut is up to a spacing wider than asked. */
static void a_cut_takes_its_area_from_the_panel(void **state)
{
    (void)state;
    const struct {
        enum defect defect;
        struct vec3 place, peak;
        double area, rim, peak_play;
        long euler;
    } cuts[] = {{DEFECT_EXTRA_HOLE, {62, 40, 5}, {62, 40, 5}, 16 * M_PI, 8 * M_PI, 5.2, 1 - 5},
                {DEFECT_SHORT_TRIM, {40, 0, 3}, {40, 3, 3.5}, 8 * 3, 14, 1.2, 1 - 4}};
    struct scan_recipe recipe = recipe_in_place(SHAPE_PANEL, 15000, 2);
    struct simulated_scan whole = scan_of(recipe);
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        recipe.defect = cuts[i].defect;
        recipe.radius_mm = 4;
        recipe.depth_mm = 3;
        recipe.has_place = true;
        recipe.place = cuts[i].place;
        struct simulated_scan scan = scan_of(recipe);
        const double lost = mesh_area(&whole.mesh) - mesh_area(&scan.mesh);
        assert_true(lost > cuts[i].area && lost < cuts[i].area + 0.63 * cuts[i].rim);
        assert_int_equal(euler_characteristic(&scan.mesh), cuts[i].euler);
        assert_near(vec3_distance(scan.cad_points[scan.peak_vertex], cuts[i].peak), 0,
                    cuts[i].peak_play);
        assert_near(scan.defect_mm[scan.peak_vertex], i ? -3 : -4, 0);
        simulated_scan_free(&scan);
    }
    simulated_scan_free(&whole);
}

/* The strap is 4 thick. A bend strains its skins alone, and keeps its volume. */
static void curl_and_twist_move_the_part_far_and_hardly_stretch_it(void **state)
{
    (void)state;
    struct mesh cad = cad_of(SHAPE_STRAP, 100);
    for (uint64_t seed = 0; seed < 9; seed++) {
        struct scan_recipe recipe = recipe_in_place(SHAPE_STRAP, 4000, seed);
        recipe.curl = seed % 3 != 0;
        recipe.twist = seed % 3 != 1;
        struct simulated_scan scan = scan_of(recipe);
        assert_near(solid_volume(&scan.mesh) / solid_volume(&cad), 1, 0.005);
        assert_near(mesh_area(&scan.mesh) / mesh_area(&cad), 1, 0.005);
        double furthest = 0;
        for (size_t side = 0; side < 3 * scan.mesh.face_count; side++) {
            const uint32_t *corners = scan.mesh.faces[side / 3];
            const uint32_t a = corners[side % 3], b = corners[(side + 1) % 3];
            const struct vec3 from = scan.cad_points[a], to = scan.cad_points[b];
            const double height = greater(fabs(from.z - 2), fabs(to.z - 2));
            assert_near(vec3_distance(scan.mesh.vertices[a], scan.mesh.vertices[b]) /
                            vec3_distance(from, to),
                        1, 0.06 * (height + recipe.twist) + 0.01);
            furthest = greater(furthest, vec3_distance(scan.mesh.vertices[a], from));
        }
        assert_true(furthest > (recipe.curl ? 10 : 2));
        simulated_scan_free(&scan);
    }
    mesh_free(&cad);
}

/* Nothing but the defect differs between the two scans. */
static void a_dent_keeps_its_depth_in_a_curled_part_with_faults(void **state)
{
    (void)state;
    struct scan_recipe recipe = simulate_recipe(SHAPE_STRAP, 100, 5);
    recipe.vertex_count = 6000;
    recipe.curl = recipe.twist = recipe.scanner_faults = true;
    struct simulated_scan good = scan_of(recipe);
    recipe.defect = DEFECT_DENT;
    recipe.depth_mm = 0.5;
    struct simulated_scan dented = scan_of(recipe);
    const uint32_t peak = dented.peak_vertex;
    size_t twin = 0;
    while (twin < good.mesh.vertex_count &&
           !(vec3_distance(good.cad_points[twin], dented.cad_points[peak]) == 0))
        twin++;
    assert_true(twin < good.mesh.vertex_count);
    assert_near(vec3_distance(good.mesh.vertices[twin], dented.mesh.vertices[peak]), 0.5, 0.01);
    simulated_scan_free(&good);
    simulated_scan_free(&dented);
}

static void faults_spare_open_faces_and_round_edges(void **state)
{
    (void)state;
    struct scan_recipe recipe = recipe_in_place(SHAPE_BOX, 20000, 1);
    recipe.scanner_faults = true;
    recipe.noise_mm = 0.02;
    struct simulated_scan scan = scan_of(recipe);
    double squares = 0, fourths = 0, open = 0, edge_sum = 0, edges = 0;
    size_t strays = 0;
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        const struct vec3 p = scan.cad_points[v];
        const double error = distance_from_box(scan.mesh.vertices[v]);
        const double inset = lesser(50 - fabs(p.x - 50), 30 - fabs(p.y - 30));
        if (!is_of_part(&scan, v)) {
            strays++;
            assert_true(error > 0.5);
        } else if (p.z == 35 && inset > 4) {
            open++;
            squares += square(error);
            fourths += square(square(error));
        } else if (p.z == 35 && inset == 0) {
            edges++;
            edge_sum += error;
        }
        assert_false(p.z == 0 && inset > 0);
    }
    const double spacing = sqrt(2.0 * (100 * 60 + 100 * 35 + 60 * 35) / 20000);
    assert_near(open * square(spacing) / (92 * 52), 1, 0.05);
    assert_near(sqrt(squares / open), 0.015, 0.006);
    assert_true(fourths / open / square(squares / open) > 3.3); /* 3 for normal noise */
    assert_near(edge_sum / edges / spacing, -0.2, 0.1);
    assert_in_range(strays, 3, 10);
    simulated_scan_free(&scan);
}

/* Of the vertices of a ring about the bracket's bore of diameter 9, between two heights. */
static size_t count_in_bore(const struct simulated_scan *scan, double low, double high)
{
    size_t count = 0;
    for (size_t v = 0; v < scan->mesh.vertex_count; v++) {
        const struct vec3 p = scan->cad_points[v];
        count += hypot(p.x - 86, p.y - 18) < 4.6 && p.z > low && p.z < high;
    }
    return count;
}

/* From 45 degrees up, a camera sees as far into a bore as the bore is wide. Its mouth is at 14. */
static void cameras_do_not_see_down_a_deep_bore(void **state)
{
    (void)state;
    struct scan_recipe recipe = recipe_in_place(SHAPE_BRACKET, 20000, 1);
    recipe.scanner_faults = true;
    struct simulated_scan scan = scan_of(recipe);
    assert_true(count_in_bore(&scan, 10, 13) > 50);
    assert_int_equal(count_in_bore(&scan, -1, 3), 0);
    simulated_scan_free(&scan);
}

static void one_view_shows_the_top_as_points(void **state)
{
    (void)state;
    struct scan_recipe recipe = recipe_in_place(SHAPE_BOX, 8000, 1);
    recipe.one_view = recipe.points = true;
    struct simulated_scan scan = scan_of(recipe);
    assert_int_equal(scan.mesh.face_count, 0);
    assert_near(share_of(scan.mesh.vertex_count, 8000), 6000.0 / 23200, 0.03);
    for (size_t v = 0; v < scan.mesh.vertex_count; v++)
        assert_near(scan.mesh.vertices[v].z, 35, 0);
    simulated_scan_free(&scan);
}

/* The share of the other vertices that hang together with the part's. */
static double share_joined(const struct simulated_scan *scan)
{
    struct submesh piece;
    struct error err;
    assert_int_equal(topology_largest_piece(&scan->mesh, NULL, &piece, &err), STATUS_OK);
    size_t of_part = 0, joined = 0, others = 0;
    for (size_t v = 0; v < piece.mesh.vertex_count; v++)
        *(is_of_part(scan, piece.source[v]) ? &of_part : &joined) += 1;
    for (size_t v = 0; v < scan->mesh.vertex_count; v++)
        others += !is_of_part(scan, v);
    submesh_free(&piece);
    return of_part ? share_of(joined, others) : 0;
}

static void the_part_rests_on_its_table_or_fixture(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct scan_recipe recipe = recipe_in_place(SHAPE_BRACKET, 8000, seed);
        recipe.table = seed % 2 ? TABLE_JOINED : TABLE_APART;
        recipe.fixture = seed / 2;
        struct simulated_scan scan = scan_of(recipe);
        struct box around = BOX_EMPTY;
        for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
            const struct vec3 p = scan.mesh.vertices[v];
            if (is_of_part(&scan, v))
                assert_near(vec3_distance(p, scan.cad_points[v]), 0, 0);
            else
                around = box_with(around, p);
            /* This lies under the middle of the body. */
            assert_false(p.z < 1 && hypot(p.x - 45, p.y - 30) < 3);
        }
        assert_near(around.high.z, 0, 1e-9);
        assert_near(around.low.z, recipe.fixture ? -10 : 0, 1e-9);
        assert_true(around.low.x < -10 && around.high.x > 110);
        assert_true(around.low.y < -10 && around.high.y > 72);
        assert_true(euler_characteristic(&scan.mesh) < 20);
        assert_near(share_joined(&scan), recipe.table == TABLE_JOINED, seed % 2 ? 0.05 : 0);
        simulated_scan_free(&scan);
    }
}

static struct scan_recipe any_recipe(uint64_t seed)
{
    const uint64_t bits = random_mix(seed + 1);
    struct scan_recipe recipe = simulate_recipe((enum shape)(seed % SHAPES), 40, seed);
    bool *flags[] = {&recipe.partial,  &recipe.mirrored, &recipe.curl,           &recipe.twist,
                     &recipe.one_view, &recipe.fixture,  &recipe.scanner_faults, &recipe.points};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        *flags[i] = bits >> i & 1;
    recipe.vertex_count = SIMULATE_VERTICES_LEAST;
    recipe.table = (enum table_kind)((bits >> 8) % TABLES);
    const enum defect in_sheet[] = {DEFECT_PIT, DEFECT_EXTRA_HOLE, DEFECT_SHORT_TRIM};
    recipe.defect = recipe.shape == SHAPE_PANEL ? in_sheet[seed / SHAPES % COUNT_OF(in_sheet)]
                                                : (enum defect)(1 + (bits >> 16) % DEFECT_FLASH);
    recipe.depth_mm = simulate_usual_depth(recipe.defect, recipe.size_mm);
    return recipe;
}

static void any_mix_of_options_keeps_the_truth(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        const struct scan_recipe recipe = any_recipe(seed);
        struct arena arena = {0};
        struct mesh cad = cad_of(recipe.shape, recipe.size_mm);
        const struct closest_tree tree = closest_tree_make(&arena, &cad);
        struct simulated_scan scan = scan_of(recipe);
        assert_true(scan.peak_vertex < scan.mesh.vertex_count);
        assert_near(scan.defect_mm[scan.peak_vertex], scan.peak_mm, 1e-6);
        assert_int_equal(scan.mesh.face_count == 0, recipe.points);
        assert_true(recipe.points || euler_characteristic(&scan.mesh) < 100);
        for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
            const struct vec3 p = scan.cad_points[v];
            assert_true(isfinite(vec3_length(scan.mesh.vertices[v])));
            if (!is_of_part(&scan, v))
                continue;
            assert_near(closest_point(&tree, p, INFINITY).distance, 0, 1e-4);
            if (!recipe.curl && !recipe.twist)
                assert_near(vec3_distance(pose_apply(&scan.pose, p), scan.mesh.vertices[v]), 0,
                            fabs(scan.peak_mm) + 2);
        }
        simulated_scan_free(&scan);
        mesh_free(&cad);
        arena_free(&arena);
    }
}

/* The root mean square of the distance between two scans that have the same triangles. */
static double difference(struct scan_recipe a, struct scan_recipe b)
{
    struct simulated_scan first = scan_of(a), second = scan_of(b);
    double sum = 0;
    for (size_t v = 0; v < first.mesh.vertex_count; v++) {
        assert_near(vec3_distance(first.cad_points[v], second.cad_points[v]), 0, 0);
        sum += vec3_distance_squared(first.mesh.vertices[v], second.mesh.vertices[v]);
    }
    const double rms = sqrt(sum / (double)first.mesh.vertex_count);
    simulated_scan_free(&first);
    simulated_scan_free(&second);
    return rms;
}

/* The mean height of the box's top or bottom face within `radius` of a place. */
static double height_near(struct scan_recipe recipe, struct vec3 place, double radius)
{
    recipe.keep_pose = true;
    recipe.vertex_count = 20000;
    struct simulated_scan scan = scan_of(recipe);
    double sum = 0, count = 0;
    for (size_t v = 0; v < scan.mesh.vertex_count; v++) {
        if (vec3_distance(scan.cad_points[v], place) < radius) {
            sum += scan.mesh.vertices[v].z - place.z;
            count++;
        }
    }
    simulated_scan_free(&scan);
    return sum / count;
}

static void cavities_and_stations_differ_and_each_stays_the_same(void **state)
{
    (void)state;
    const struct vec3 open = {80, 45, 35}, pin = {20, 18, 0}, dot = {52, 36, 35};
    struct scan_recipe one = exact_recipe(SHAPE_BOX, 1), two = one;
    one.cavity = 1;
    two.cavity = 2;
    assert_true(difference(one, two) > 0.03);
    assert_true(height_near(one, dot, 1) > height_near(two, dot, 1) + 0.05);
    two.cavity = 1;
    two.station = 1;
    assert_near(difference(one, two), 0.015, 0.005);
    one.station = 1;
    double pins_move = 0;
    for (two.seed = 2; two.seed < 7; two.seed++) {
        assert_near(height_near(one, open, 3), height_near(two, open, 3), 0.003);
        pins_move += fabs(height_near(one, pin, 1.5) - height_near(two, pin, 1.5));
    }
    assert_true(pins_move > 0.04);
}

static void offset_and_texture_are_as_high_as_asked(void **state)
{
    (void)state;
    struct scan_recipe plain = exact_recipe(SHAPE_BOX, 1), changed = plain;
    changed.offset_mm = -0.04;
    assert_near(height_near(changed, (struct vec3){50, 30, 35}, 5), -0.04, 1e-4);
    assert_near(height_near(changed, (struct vec3){50, 30, 0}, 5), 0.04, 1e-4);
    changed = plain;
    changed.texture_mm = 0.2;
    assert_near(difference(plain, changed), 0.06, 0.02);
}

static void a_wrong_recipe_is_named(void **state)
{
    (void)state;
    struct scan_recipe recipe = exact_recipe(SHAPE_BOX, 1);
    recipe.noise_mm = -1;
    struct simulated_scan scan;
    struct error err;
    assert_int_equal(simulate_scan(&recipe, &scan, &err), STATUS_INVALID);
    assert_non_null(strstr(err.message, "noise"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_box_has_its_drawn_measures),
        cmocka_unit_test(a_scan_is_the_same_closed_solid_as_its_cad),
        cmocka_unit_test(a_defect_has_the_stated_depth_at_every_vertex),
        cmocka_unit_test(noise_scale_and_bend_are_as_asked),
        cmocka_unit_test(a_seed_gives_one_scan_and_another_seed_another),
        cmocka_unit_test(a_partial_scan_has_gaps_and_debris_but_shows_its_defect),
        cmocka_unit_test(the_panel_is_one_sheet_that_springs_back_a_little),
        cmocka_unit_test(a_cut_takes_its_area_from_the_panel),
        cmocka_unit_test(curl_and_twist_move_the_part_far_and_hardly_stretch_it),
        cmocka_unit_test(a_dent_keeps_its_depth_in_a_curled_part_with_faults),
        cmocka_unit_test(faults_spare_open_faces_and_round_edges),
        cmocka_unit_test(cameras_do_not_see_down_a_deep_bore),
        cmocka_unit_test(one_view_shows_the_top_as_points),
        cmocka_unit_test(the_part_rests_on_its_table_or_fixture),
        cmocka_unit_test(any_mix_of_options_keeps_the_truth),
        cmocka_unit_test(cavities_and_stations_differ_and_each_stays_the_same),
        cmocka_unit_test(offset_and_texture_are_as_high_as_asked),
        cmocka_unit_test(a_wrong_recipe_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
