/* Clouds that no even scanner would make, from the points to the verdict. */
#include "tests/unit/support/workshop.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS_MOST = 150000 };

static const double NOISE = 0.02;
/* On the plate of the housing, away from its features. */
static const struct vec3 SPOT = {40, 42, 10};

struct bench {
    struct inspector housing;
    struct random random;
    size_t count;
    struct vec3 points[POINTS_MOST], normals[POINTS_MOST];
};

static int set_up(void **state)
{
    static struct bench bench;
    /* At three times the noise, a good part passes only if the filter works. */
    bench.housing =
        inspector_of_part(part_housing((struct housing){0}), settings_with_tolerance(3 * NOISE));
    *state = &bench;
    return 0;
}

static int tear_down(void **state)
{
    inspector_free(&((struct bench *)*state)->housing);
    return 0;
}

static struct bench *cleared(void **state, uint64_t seed)
{
    struct bench *b = *state;
    b->count = 0;
    b->random = (struct random){seed};
    return b;
}

static void add(struct bench *b, struct vec3 place, struct vec3 normal, double noise)
{
    assert_true(b->count < POINTS_MOST);
    b->points[b->count] = vec3_step(place, noise * random_normal(&b->random), normal);
    b->normals[b->count++] = normal;
}

/* At random, on the part of the surface that lies in a box. Frees the mesh. */
static void add_surface(struct bench *b, struct mesh mesh, struct box box, double spacing,
                        double noise)
{
    for (size_t f = 0; f < mesh.face_count; f++) {
        const struct vec3 a = mesh.vertices[mesh.faces[f][0]];
        const struct vec3 ab = vec3_sub(mesh.vertices[mesh.faces[f][1]], a);
        const struct vec3 ac = vec3_sub(mesh.vertices[mesh.faces[f][2]], a);
        const double tries = 2 * mesh_face_area(&mesh, f) / square(spacing);
        for (size_t i = (size_t)(tries + random_uniform(&b->random)); i-- > 0;) {
            const double u = random_uniform(&b->random), w = random_uniform(&b->random);
            const struct vec3 place = vec3_step(vec3_step(a, u, ab), w, ac);
            if (u + w < 1 && box_holds(box, place))
                add(b, place, mesh_face_normal(&mesh, f), noise);
        }
    }
    mesh_free(&mesh);
}

static const struct box ALL = {{-1e3, -1e3, -1e3}, {1e3, 1e3, 1e3}};

static void add_housing(struct bench *b, struct box box, double spacing)
{
    add_surface(b, part_housing((struct housing){0}), box, spacing, NOISE);
}

static void add_square(struct bench *b, struct vec3 middle, double width, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double x = random_uniform(&b->random) - 0.5, y = random_uniform(&b->random) - 0.5;
        add(b, vec3_step(middle, width, (struct vec3){x, y, 0}), UP, NOISE);
    }
}

/* Moves down the points that face up, or all, within `radius` of the upright through a place. */
static void press(struct bench *b, struct vec3 place, double depth, double radius, bool both_skins)
{
    for (size_t v = 0; v < b->count; v++) {
        const double reach = hypot(b->points[v].x - place.x, b->points[v].y - place.y) / radius;
        if (reach < 1 && (both_skins || b->normals[v].z > 0.5))
            b->points[v].z -= depth * square(cos(M_PI / 2 * reach));
    }
}

/* In a random pose. */
static struct diagnosis judge(struct bench *b, const struct inspector *inspector, bool with_normals)
{
    const struct vec3 turn = random_vec3(&b->random, 2);
    const struct pose pose = pose_from_turn(turn, random_vec3(&b->random, 100));
    struct mesh_file file = {.cloud = cloud_all_valid(b->count)};
    must(mesh_alloc(b->count, 0, &file.mesh, &err));
    if (with_normals)
        file.cloud.normals = calloc(POINTS_MOST, sizeof *file.cloud.normals);
    for (size_t v = 0; v < b->count; v++) {
        file.mesh.vertices[v] = pose_apply(&pose, b->points[v]);
        for (int axis = 0; axis < 3 && file.cloud.normals; axis++)
            file.cloud.normals[v][axis] = (float)vec3_along(pose_turn(&pose, b->normals[v]), axis);
    }
    const struct diagnosis d = inspect_file(inspector, &file);
    mesh_file_free(&file);
    return d;
}

static void expect_whole_and_ok(struct diagnosis d)
{
    assert_near(d.coverage, 1, 0.05);
    expect_ok(d);
}

static void expect_dent(struct diagnosis d, struct vec3 place, double depth)
{
    expect_defect(d, (struct defect_truth){-depth, 0.2 * depth, place, 3, FEATURE_NONE});
}

static void repeated_points_count_once(void **state)
{
    for (int near = 0; near < 2; near++) {
        struct bench *b = cleared(state, 1);
        add_housing(b, ALL, 1.4);
        const size_t count = b->count;
        for (size_t v = 0; v < 7 * count; v++)
            add(b, b->points[v % count], b->normals[v % count], near * NOISE / 20);
        const struct diagnosis d = judge(b, &b->housing, false);
        for (size_t v = 0; v < count && !near; v++)
            assert_memory_equal(&d.deviation_mm[v], &d.deviation_mm[v + count], sizeof(float));
        expect_whole_and_ok(d);
    }
}

static void a_dense_patch_spoils_nothing_and_shows_a_small_pit(void **state)
{
    struct bench *b = cleared(state, 2);
    const struct vec3 patch = {70, 25, 10};
    add_housing(b, ALL, 1.2);
    add_square(b, patch, 4, 60000);
    expect_whole_and_ok(judge(b, &b->housing, false));
    press(b, SPOT, 0.6, 8, false);
    press(b, patch, 0.4, 0.9, false);
    const struct diagnosis d = judge(b, &b->housing, false);
    assert_true(has_defect(&d, (struct defect_truth){-0.4, 0.1, patch, 1, FEATURE_NONE}));
    expect_dent(d, SPOT, 0.6);
}

/* The dense end has nine tenths of the points, and then over half of the area too. */
static void the_sparse_end_of_a_part_is_still_covered(void **state)
{
    for (int most = 0; most < 2; most++) {
        struct bench *b = cleared(state, 3);
        add_housing(b, ALL, 2);
        add_housing(b, (struct box){{most ? 30 : 70, -1, -1}, ALL.high}, most ? 0.6 : 0.27);
        expect_whole_and_ok(judge(b, &b->housing, false));
    }
}

static void a_vast_sparse_floor_does_not_blunt_the_part(void **state)
{
    struct bench *b = cleared(state, 4);
    add_housing(b, ALL, 1);
    add_square(b, (struct vec3){0, 0, -300}, 2000, 4000);
    press(b, SPOT, 0.6, 4, false);
    const struct diagnosis d = judge(b, &b->housing, false);
    assert_near(d.coverage, 1, 0.05);
    expect_dent(d, SPOT, 0.6);
}

/* Where a plane cuts each face, at even steps. */
static void add_profile(struct bench *b, const struct mesh *mesh, struct vec3 travel, double at,
                        double step)
{
    for (size_t f = 0; f < mesh->face_count; f++) {
        struct vec3 ends[3];
        size_t count = 0;
        for (size_t k = 0; k < 3; k++) {
            const struct vec3 p = mesh->vertices[mesh->faces[f][k]],
                              q = mesh->vertices[mesh->faces[f][(k + 1) % 3]];
            const double before = vec3_dot(p, travel) - at, after = vec3_dot(q, travel) - at;
            if ((before < 0) != (after < 0))
                ends[count++] = vec3_step(p, before / (before - after), vec3_sub(q, p));
        }
        const double steps = count == 2 ? vec3_distance(ends[0], ends[1]) / step : 0;
        const double first = random_uniform(&b->random);
        for (int i = 0; first + i < steps; i++)
            add(b, vec3_step(ends[0], (first + i) / steps, vec3_sub(ends[1], ends[0])),
                mesh_face_normal(mesh, f), NOISE);
    }
}

static void profiles_cover_what_lies_between_them(void **state)
{
    struct bench *b = cleared(state, 5);
    struct mesh part = part_housing((struct housing){0});
    for (int line = 0; line < 50; line++)
        add_profile(b, &part, vec3_unit((struct vec3){4, 2, 2}), 2.2 * line + 0.3, 0.1);
    mesh_free(&part);
    expect_whole_and_ok(judge(b, &b->housing, false));
    press(b, SPOT, 0.6, 8, false);
    expect_dent(judge(b, &b->housing, false), SPOT, 0.6);
}

/* With one corner cut off, and twelve holes that leave one end plain. */
static struct mesh thin_plate(double thickness)
{
    struct terraces t = {0};
    const size_t plate =
        DRAW_POLYGON(&t, 0, thickness, {0, 0, 0}, {60, 0, 0}, {60, 22, 0}, {44, 36, 0}, {0, 36, 0});
    for (int column = 0; column < 4; column++) {
        for (int row = 0; row < 3; row++) {
            const double x = 3 + 7 * column, y = 4 + 9 * row;
            DRAW_POLYGON(&t, plate, 0, {x, y, 0}, {x + 4, y, 0}, {x + 4, y + 5, 0}, {x, y + 5, 0});
        }
    }
    return part_of(&t);
}

static void turn_underside_over(struct bench *b)
{
    for (size_t v = 0; v < b->count; v++)
        b->normals[v].z = fabs(b->normals[v].z);
}

/* A dent is beyond the tolerance only if it is measured from its own side. The normals of the
 * underside are estimated, or are given and point into the material. */
static void each_skin_of_a_thin_wall_gets_its_own_side(void **state)
{
    const double thickness = 1;
    const struct vec3 place = {45, 14, thickness};
    struct inspector inspector =
        inspector_of_part(thin_plate(thickness), settings_with_tolerance(0.6 * thickness));
    for (int given = 0; given < 2; given++) {
        struct bench *b = cleared(state, 6);
        add_surface(b, thin_plate(thickness), ALL, given ? 0.6 : 0.9, NOISE / 2);
        if (given)
            turn_underside_over(b);
        const struct diagnosis d = judge(b, &inspector, given);
        assert_near(d.deviation.least, 0, 2 * NOISE);
        assert_near(d.deviation.most, 0, 2 * NOISE);
        expect_whole_and_ok(d);
    }

    /* The bulge is within the tolerance, unless its underside is measured from the top. */
    struct bench *b = cleared(state, 7);
    add_surface(b, thin_plate(thickness), ALL, 0.5, NOISE / 2);
    press(b, place, -0.35 * thickness, 9, true);
    turn_underside_over(b);
    expect_ok(judge(b, &inspector, true));

    b = cleared(state, 7);
    add_surface(b, thin_plate(thickness), ALL, 0.5, NOISE / 2);
    press(b, place, 0.85 * thickness, 7, false);
    expect_dent(judge(b, &inspector, false), place, 0.85 * thickness);
    /* The floor now has the side of the face that it is nearer to. */
    for (size_t v = 0; v < b->count; v++)
        if (b->normals[v].z > 0.5 && b->points[v].z < thickness / 2)
            b->normals[v].z = -1;
    expect_dent(judge(b, &inspector, true), place, 0.85 * thickness);

    b = cleared(state, 8);
    add_surface(b, thin_plate(thickness), (struct box){{-1, -1, 0.01}, ALL.high}, 0.5, NOISE / 2);
    press(b, place, 1.1 * thickness, 4, true);
    expect_dent(judge(b, &inspector, false), place, 1.1 * thickness);
    inspector_free(&inspector);
}

/* Towards its edge the wedge is thinner than the points are apart, so its skins run into one. */
static void a_wedge_is_judged_sound_or_worn(void **state)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, 0, 0.05, {0, 0, 0}, {24, 0, 0}, {24, 26, 0}, {14, 36, 0}, {0, 36, 0});
    t.items[0].slope.x = 0.08;
    struct inspector inspector = inspector_of_part(part_of(&t), settings_with_tolerance(0.1));
    for (uint64_t seed = 0; seed < 4; seed++) {
        struct bench *b = cleared(state, seed);
        add_surface(b, part_of(&t), ALL, 0.35, NOISE / 2);
        expect_whole_and_ok(judge(b, &inspector, false));
        const struct vec3 place = {14, 14, 1.17};
        press(b, place, 0.3, 6, false);
        expect_dent(judge(b, &inspector, false), place, 0.3);
    }
    inspector_free(&inspector);
}

/* The inside of a channel is a hollow, which a cloud with no normals takes for a dome. */
static void the_inside_of_a_thin_channel_is_not_taken_for_its_outside(void **state)
{
    struct terraces t = {0};
    DRAW_POLYGON(&t, 0, 40, {0, 0, 0}, {50, 0, 0}, {50, 12, 0}, {49.7, 12, 0}, {49.7, 0.3, 0},
                 {0.3, 0.3, 0}, {0.3, 20, 0}, {0, 20, 0});
    struct inspector inspector = inspector_of_part(part_of(&t), settings_with_tolerance(0.2));
    struct bench *b = cleared(state, 9);
    add_surface(b, part_of(&t), (struct box){{0.2, 0.2, 0.01}, {49.8, 11.99, 39.99}}, 0.4,
                NOISE / 2);
    const struct vec3 place = {25, 0.3, 20};
    struct mesh points = {.vertex_count = b->count, .vertices = b->points};
    scan_dented(points, place, (struct vec3){0, 1, 0}, -0.4, 10);
    expect_dent(judge(b, &inspector, false), place, 0.4);
    inspector_free(&inspector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repeated_points_count_once),
        cmocka_unit_test(a_dense_patch_spoils_nothing_and_shows_a_small_pit),
        cmocka_unit_test(the_sparse_end_of_a_part_is_still_covered),
        cmocka_unit_test(a_vast_sparse_floor_does_not_blunt_the_part),
        cmocka_unit_test(profiles_cover_what_lies_between_them),
        cmocka_unit_test(each_skin_of_a_thin_wall_gets_its_own_side),
        cmocka_unit_test(a_wedge_is_judged_sound_or_worn),
        cmocka_unit_test(the_inside_of_a_thin_channel_is_not_taken_for_its_outside),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
