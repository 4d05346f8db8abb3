/* Rays against brute force, and visibility against solids whose hidden places are known. */
#include "lib/base/arith.h"
#include "lib/sample/sample.h"
#include "lib/simulate/simulate.h"
#include "lib/spatial/ray.h"
#include "lib/spatial/visibility.h"
#include "tests/unit/support/solids.h"

/* A line passes through a triangle if it passes all three sides on the same hand. */
static double first_hit_by_brute_force(const struct mesh *mesh, struct ray ray)
{
    double least = INFINITY;
    for (size_t f = 0; f < mesh->face_count; f++) {
        struct vec3 arms[3];
        int left = 0;
        for (size_t k = 0; k < 3; k++)
            arms[k] = vec3_sub(mesh->vertices[mesh->faces[f][k]], ray.origin);
        for (size_t k = 0; k < 3; k++)
            left += vec3_dot(ray.direction, vec3_cross(arms[k], arms[(k + 1) % 3])) > 0;
        const struct vec3 normal = mesh_face_cross(mesh, f);
        const double distance = vec3_dot(arms[0], normal) / vec3_dot(ray.direction, normal);
        if (left % 3 == 0 && distance > 0)
            least = lesser(least, distance);
    }
    return least;
}

static void check_first_hits(struct mesh solid)
{
    struct arena arena = {0};
    struct random random = {1};
    const struct closest_tree tree = closest_tree_make(&arena, &solid);
    size_t hits = 0;
    for (int trial = 0; trial < 300; trial++) {
        const struct vec3 from = vec3_add(tree.origin, random_vec3(&random, trial % 2 ? 20 : 1e5));
        const struct vec3 to = vec3_add(tree.origin, random_vec3(&random, 20));
        const struct ray ray = {from, vec3_unit(vec3_sub(to, from))};
        const double truth = first_hit_by_brute_force(&solid, ray);
        assert_int_equal(ray_is_blocked(&tree, ray, INFINITY), isfinite(truth));
        if (isfinite(truth)) {
            hits++;
            assert_near(ray_first_hit(&tree, ray, INFINITY).distance, truth, 1e-3);
            assert_false(ray_is_blocked(&tree, ray, truth - 0.01));
        }
    }
    assert_in_range(hits, 50, 280);
    mesh_free(&solid);
    arena_free(&arena);
}

static void first_hits_from_near_and_far(void **state)
{
    (void)state;
    struct mesh gear = {0};
    must(simulate_cad(SHAPE_GEAR, 100, &gear, &err));
    check_first_hits(gear);
    check_first_hits(solid_spindle(1000));
}

static void no_ray_slips_through_a_corner_or_an_edge(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh sphere = solid_sphere(4);
    const struct closest_tree tree = closest_tree_make(&arena, &sphere);
    for (size_t f = 0; f < sphere.face_count; f++) {
        const struct vec3 corner = sphere.vertices[sphere.faces[f][0]];
        const struct vec3 edge = vec3_unit(vec3_add(corner, sphere.vertices[sphere.faces[f][1]]));
        assert_near(ray_first_hit(&tree, (struct ray){.direction = corner}, 2).distance, 1, 1e-5);
        assert_true(ray_is_blocked(&tree, (struct ray){.direction = edge}, 2));
    }
    mesh_free(&sphere);
    arena_free(&arena);
}

static void a_cavity_is_hidden_and_the_outside_is_not(void **state)
{
    (void)state;
    enum { COUNT = 2000 };
    struct arena arena = {0};
    struct mesh hollow = solid_join(solid_box((struct vec3){-2, -2, -2}, (struct vec3){2, 2, 2}),
                                    solid_inside_out(solid_sphere(3)));
    const struct closest_tree tree = closest_tree_make(&arena, &hollow);
    const struct samples samples = sample_faces(&arena, &hollow, COUNT);
    bool visible[COUNT];
    visibility_from_outside(&tree, samples.points, samples.normals, COUNT, 2, visible);
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(visible[i], vec3_length(samples.points[i]) > 1.5);
    mesh_free(&hollow);
    arena_free(&arena);
}

/* Under a roof at height 1, the outside shows at 70 degrees up to tan 70 = 2.75 from the eaves. */
static void a_gap_is_seen_as_deep_as_the_slant_allows(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh roof = solid_box((struct vec3){0, -50, 1}, (struct vec3){100, 50, 2});
    const struct closest_tree tree = closest_tree_make(&arena, &roof);
    const struct vec3 floor[] = {{2, 0, 0}, {2.8, 0, 0}}, up[] = {{0, 0, 1}, {0, 0, 1}};
    bool visible[2];
    visibility_from_outside(&tree, floor, up, 2, 1, visible);
    assert_true(visible[0]);
    assert_false(visible[1]);
    mesh_free(&roof);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(first_hits_from_near_and_far),
        cmocka_unit_test(no_ray_slips_through_a_corner_or_an_edge),
        cmocka_unit_test(a_cavity_is_hidden_and_the_outside_is_not),
        cmocka_unit_test(a_gap_is_seen_as_deep_as_the_slant_allows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
