/* The surface of a point cloud, against shapes whose normals, areas and rims are known. */
#include "lib/base/arith.h"
#include "lib/cloud/surface.h"
#include "lib/spatial/kd_tree.h"
#include "tests/unit/support/solids.h"

#include <string.h>

enum { POINTS_MOST = 120000 };

static const struct vec3 UP = {0, 0, 1};

struct scene {
    struct random random;
    struct mesh points;
    struct cloud cloud;
    struct vec3 places[POINTS_MOST], normals[POINTS_MOST];
    bool valid[POINTS_MOST];
    struct surface surface;
    double noise;
    struct warnings warnings;
};

static int set_up(void **state)
{
    struct scene *s = *state = test_calloc(1, sizeof *s);
    s->points.vertices = s->places;
    s->cloud.valid = s->valid;
    return 0;
}

static int tear_down(void **state)
{
    surface_free(&((struct scene *)*state)->surface);
    test_free(*state);
    return 0;
}

static void add(struct scene *s, struct vec3 place, struct vec3 normal, double noise)
{
    const size_t v = s->points.vertex_count++;
    assert_true(v < POINTS_MOST);
    s->places[v] = vec3_step(place, noise * random_normal(&s->random), normal);
    s->normals[v] = normal;
    s->valid[v] = true;
    s->cloud.valid_count++;
}

/* At random, with `density` points to a unit of area. Frees the mesh. */
static void add_faces(struct scene *s, struct mesh mesh, double density, double noise)
{
    for (size_t f = 0; f < mesh.face_count; f++) {
        const struct vec3 a = mesh.vertices[mesh.faces[f][0]];
        const struct vec3 ab = vec3_sub(mesh.vertices[mesh.faces[f][1]], a);
        const struct vec3 ac = vec3_sub(mesh.vertices[mesh.faces[f][2]], a);
        for (size_t i = 0; i < (size_t)(2 * density * mesh_face_area(&mesh, f)); i++) {
            const double u = random_uniform(&s->random), w = random_uniform(&s->random);
            if (u + w < 1)
                add(s, vec3_step(vec3_step(a, u, ab), w, ac), vec3_unit(vec3_cross(ab, ac)), noise);
        }
    }
    mesh_free(&mesh);
}

/* A camera's image of the surface z = height(x, y), with its normal taken to be up. */
static void add_image(struct scene *s, size_t side, double (*height)(double, double))
{
    for (size_t y = 0; y < side; y++)
        for (size_t x = 0; x < side; x++)
            add(s, (struct vec3){(double)x, (double)y, height((double)x, (double)y)}, UP, 0.02);
}

static void estimate(struct scene *s, unsigned threads)
{
    surface_free(&s->surface);
    s->warnings.count = 0;
    must(surface_of_cloud(&s->points, &s->cloud, 1, threads, &s->surface, &s->noise, &s->warnings,
                          &err));
}

/* Of all points, those whose twin is used and whose normal is within this angle of the true one. */
static double share_within(const struct scene *s, double degrees)
{
    size_t count = 0;
    for (size_t v = 0; v < s->points.vertex_count; v++)
        count += vec3_dot(s->surface.normals[s->surface.twin[v]], s->normals[v]) >
                 cos(degrees * M_PI / 180);
    return share_of(count, s->points.vertex_count);
}

static void neighbours_are_those_of_brute_force(void **state)
{
    struct scene *s = *state;
    enum { COUNT = 1500 };
    struct kd_point points[COUNT];
    struct arena arena = {0};
    for (uint32_t i = 0; i < COUNT; i++) {
        const struct vec3 p = random_vec3(&s->random, i % 7 ? pow(10, i % 5) : 0);
        points[i] = (struct kd_point){{(float)p.x, (float)p.y, (float)p.z}, i};
    }
    const struct kd_tree tree = kd_tree_make(&arena, points, COUNT, 6, 1);
    for (uint32_t i = 0; i < COUNT; i++) {
        struct neighbours near;
        kd_tree_neighbours(&tree, i, NEIGHBOURS, &near);
        assert_int_equal(near.count, NEIGHBOURS);
        for (size_t n = 0; n < NEIGHBOURS; n++) {
            assert_near(
                vec3_distance_squared(kd_place(points[i]), kd_place(points[near.points[n]])),
                near.squared[n], 1e-5 * near.squared[n]);
            assert_int_not_equal(near.points[n], i);
            for (size_t earlier = 0; earlier < n; earlier++)
                assert_true(near.points[earlier] != near.points[n] &&
                            near.squared[earlier] <= near.squared[n]);
        }
        size_t nearer = 0, as_near = 0;
        const struct vec3 place = vec3_step(kd_place(points[i]), 0.1, UP);
        double least = 0.1;
        for (size_t j = 0; j < COUNT; j++) {
            least = lesser(least, vec3_distance(place, kd_place(points[j])));
            const double squared = vec3_distance_squared(kd_place(points[i]), kd_place(points[j]));
            nearer += j != i && squared < near.squared[NEIGHBOURS - 1] * (1 - 1e-5);
            as_near += j != i && squared <= near.squared[NEIGHBOURS - 1] * (1 + 1e-5);
        }
        assert_true(nearer < NEIGHBOURS && as_near >= NEIGHBOURS);
        assert_near(kd_tree_distance(&tree, place, 1), least, 1e-5 * (1 + vec3_length(place)));
    }
    arena_free(&arena);
}

/* One half is ten times as dense, and is covered by a second view that lies a little off. */
static void a_tree_is_the_same_on_two_threads(void **state)
{
    struct scene *s = *state;
    struct arena arena = {0};
    struct kd_point *points = arena_array(&arena, POINTS_MOST, struct kd_point);
    for (uint32_t i = 0; i < POINTS_MOST; i++) {
        const struct vec3 p = random_vec3(&s->random, 1);
        points[i] = (struct kd_point){{(float)p.x, (float)p.y, (float)p.z}, i};
    }
    const struct kd_tree shared =
        kd_tree_make(&arena, arena_copy(&arena, points, POINTS_MOST), POINTS_MOST, 6, 2);
    const struct kd_tree alone = kd_tree_make(&arena, points, POINTS_MOST, 6, 1);
    uint32_t last = 0;
    while (alone.nodes[last].second)
        last = alone.nodes[last].second;
    assert_memory_equal(shared.nodes, alone.nodes, (last + 1) * sizeof *alone.nodes);
    assert_memory_equal(shared.points, alone.points, POINTS_MOST * sizeof *points);
    arena_free(&arena);
}

static void a_far_sphere_of_uneven_density(void **state)
{
    struct scene *s = *state;
    const struct vec3 center = {1e6, 0, 0};
    for (size_t i = 0; i < 110000; i++) {
        struct vec3 normal = vec3_unit(random_vec3(&s->random, 1));
        normal.z = i % 11 ? fabs(normal.z) : -fabs(normal.z);
        add(s, vec3_step(center, i % 11 > 5 ? 30.01 : 30, normal), normal, 0.02);
    }
    estimate(s, 1);
    assert_near(share_within(s, 10), 1, 0.005);
    assert_near(s->surface.area / (3600 * M_PI), 1, 0.03);
    assert_near(vec3_distance(s->surface.center, center), 0, 0.5);
    assert_near(s->surface.radius, 30, 0.1);
    assert_near(s->noise, 0.02, 0.003);
    assert_int_equal(s->surface.piece_count, 1);

    memcpy(s->normals, s->surface.normals, s->points.vertex_count * sizeof *s->normals);
    const double area = s->surface.area;
    estimate(s, 3);
    assert_memory_equal(s->normals, s->surface.normals,
                        s->points.vertex_count * sizeof *s->normals);
    assert_near(s->surface.area, area, 0);
}

static void sharp_edges_and_thin_walls_face_outward(void **state)
{
    struct scene *s = *state;
    add_faces(s, solid_box((struct vec3){0}, (struct vec3){30, 20, 10}), 4, 0.01);
    /* As thick as the points are apart. */
    add_faces(s, solid_box((struct vec3){50, 0, 0}, (struct vec3){90, 40, 0.5}), 4, 0.01);
    estimate(s, 2);
    assert_near(share_within(s, 100), 1, 0.03);
    assert_near(share_within(s, 10), 1, 0.15);
    assert_near(s->surface.area / (2200 + 3280), 1, 0.15);
    assert_int_equal(s->surface.piece_count, 2);
}

/* The wall is thinner than the points are apart. One flat has normals that lie in its plane. */
static void the_normals_of_a_file_are_kept_where_no_plane_refutes_them(void **state)
{
    struct scene *s = *state;
    static float given[POINTS_MOST][3];
    add_faces(s, solid_box((struct vec3){0}, (struct vec3){40, 40, 0.15}), 2, 0.01);
    add_faces(s, solid_box((struct vec3){50, 0, 0}, (struct vec3){80, 30, 30}), 2, 0.01);
    size_t wrong = 0, mended = 0;
    for (size_t v = 0; v < s->points.vertex_count; v++) {
        const bool is_wrong = vec3_distance(s->places[v], (struct vec3){65, 15, 30}) < 8;
        for (int axis = 0; axis < 3; axis++)
            given[v][axis] =
                (float)vec3_along(is_wrong ? (struct vec3){1, 0, 0.2} : s->normals[v], axis);
        wrong += is_wrong;
    }
    s->cloud.normals = given;
    estimate(s, 1);
    for (size_t v = 0; v < s->points.vertex_count; v++)
        mended += given[v][0] == 1 && given[v][2] > 0 && s->surface.normals[v].z > 0.99;
    assert_int_equal(s->warnings.count, 0);
    assert_near(share_of(mended, wrong), 1, 0.05);
    assert_near(share_within(s, 0.01), 1 - share_of(wrong, s->points.vertex_count), 0.005);
}

static double block_on_table(double x, double y)
{
    return fabs(x - 40) < 15 && fabs(y - 45) < 10 ? 20 : 0;
}

/* The block's walls are unseen, so nothing joins its top to the table. */
static void one_view_faces_one_way_and_has_rims(void **state)
{
    struct scene *s = *state;
    add_image(s, 100, block_on_table);
    for (int way = 0; way < 2; way++) {
        estimate(s, 1);
        assert_near(share_within(s, 5), 1, 0);
        assert_int_equal(s->surface.piece_count, 2);
        assert_near(s->surface.area, 10000, 300);
        for (size_t v = 0; v < 2500; v++)
            assert_int_equal(s->surface.open[v], v < 100 || v % 100 == 0 || v % 100 == 99);
        for (size_t v = 0; v < s->points.vertex_count; v++) {
            s->places[v].z *= -1;
            s->normals[v].z *= -1;
        }
    }
}

static double bowl(double x, double y)
{
    return (square(x - 30) + square(y - 30)) / 200;
}

static void a_viewpoint_or_sound_normals_tell_a_bowl_from_a_dome(void **state)
{
    struct scene *s = *state;
    static float given[3600][3];
    add_image(s, 60, bowl);
    s->cloud.has_viewpoint = true;
    s->cloud.viewpoint = (struct vec3){30, 30, 500};
    for (size_t side = 0; side <= 60; side += 60) {
        s->cloud.grid_width = s->cloud.grid_height = side;
        estimate(s, 1);
        assert_near(share_within(s, 30), 1, 0);
    }
    s->cloud.normals = given;
    for (size_t v = 0; v < COUNT_OF(given); v++)
        given[v][2] = v % 3 ? 2 : -2;
    estimate(s, 1);
    assert_near(share_within(s, 30), 1, 0);
    assert_int_equal(s->warnings.count, 1);

    s->cloud.has_viewpoint = false;
    for (size_t v = 0; v < COUNT_OF(given); v++)
        given[v][2] = 2;
    estimate(s, 1);
    assert_near(share_within(s, 0.01), 1, 0);
    assert_int_equal(s->warnings.count, 0);
}

/* Five pixels across, and two deep. */
static double pit(double x, double y)
{
    return -2 * exp(-(square(x - 50) + square(y - 50)) / 4);
}

static void glare_is_left_out_and_a_pit_is_not(void **state)
{
    struct scene *s = *state;
    for (size_t side = 100; side <= 300; side += 200) {
        s->points.vertex_count = s->cloud.valid_count = 0;
        add_image(s, side, pit);
        for (size_t v = 0; v < side * side; v += 997)
            s->places[v].z += v % 2 ? 2 : -1e4;
        estimate(s, 1);
        for (size_t v = 0; v < side * side; v++)
            assert_int_equal(surface_uses(&s->surface, v), v % 997 != 0);
    }
}

/* The share that is kept of a rough wall under a plate's edge, whose points are four times as far
 * apart as the plate's. */
static double kept_of_sparse_wall(struct scene *s, size_t side)
{
    s->points.vertex_count = s->cloud.valid_count = 0;
    for (size_t row = 0; row < side; row++)
        for (size_t column = 0; column < side; column++)
            add(s, (struct vec3){100, 10 + 4 * (double)column, -4 * (double)(row + 1)},
                (struct vec3){1, 0, 0}, 0.6);
    add_image(s, 100, pit);
    estimate(s, 1);
    size_t kept = 0;
    for (size_t v = 0; v < side * side; v++)
        kept += surface_uses(&s->surface, v);
    return share_of(kept, side * side);
}

static void a_small_sheet_of_flying_pixels_is_no_sparse_surface(void **state)
{
    assert_near(kept_of_sparse_wall(*state, 7), 0, 0.1);
    assert_near(kept_of_sparse_wall(*state, 20), 1, 0.1);
}

/* The nearest points are all on one line, and then the noise is larger than the spacing. */
static void profiles_and_dense_noise_get_wider_neighbourhoods(void **state)
{
    struct scene *s = *state;
    for (size_t line = 0; line < 40; line++)
        for (size_t i = 0; i < 800; i++)
            add(s, (struct vec3){0.05 * (double)i, (double)line, 0}, UP, 0.01);
    s->cloud.has_viewpoint = true;
    s->cloud.viewpoint = (struct vec3){0, 0, 500};
    estimate(s, 1);
    assert_near(share_within(s, 5), 1, 0.02);
    assert_near(s->surface.area / 1600, 1, 0.1);

    s->points.vertex_count = s->cloud.valid_count = 0;
    add_faces(s, solid_rectangle(40, 40, 1), 60, 0.2);
    estimate(s, 1);
    assert_near(share_within(s, 30), 1, 0.05);
}

static void a_line_is_no_surface(void **state)
{
    struct scene *s = *state;
    struct error err;
    for (size_t i = 0; i < 3000; i++)
        add(s, (struct vec3){(double)i, 0, 0}, UP, 0.01);
    assert_int_equal(
        surface_of_cloud(&s->points, &s->cloud, 1, 1, &s->surface, &s->noise, NULL, &err),
        STATUS_BAD_MESH);
}

#define scene_test(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        scene_test(neighbours_are_those_of_brute_force),
        scene_test(a_tree_is_the_same_on_two_threads),
        scene_test(a_far_sphere_of_uneven_density),
        scene_test(sharp_edges_and_thin_walls_face_outward),
        scene_test(the_normals_of_a_file_are_kept_where_no_plane_refutes_them),
        scene_test(one_view_faces_one_way_and_has_rims),
        scene_test(a_viewpoint_or_sound_normals_tell_a_bowl_from_a_dome),
        scene_test(glare_is_left_out_and_a_pit_is_not),
        scene_test(a_small_sheet_of_flying_pixels_is_no_sparse_surface),
        scene_test(profiles_and_dense_noise_get_wider_neighbourhoods),
        scene_test(a_line_is_no_surface),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
