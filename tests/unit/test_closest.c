/* The fast searches against brute force. */
#include "lib/base/arith.h"
#include "lib/simulate/simulate.h"
#include "lib/spatial/closest.h"
#include "lib/spatial/closest_bundle.h"
#include "lib/spatial/closest_layout.h"
#include "tests/unit/support/solids.h"

static double distance_to_segment(struct vec3 p, struct vec3 a, struct vec3 b)
{
    const struct vec3 along = vec3_sub(b, a);
    const double t = clamp(vec3_dot(vec3_sub(p, a), along) / vec3_dot(along, along), 0, 1);
    return vec3_distance(p, vec3_step(a, t, along));
}

/* The sign is from the solid angle that the surface fills, which no edge can confuse. */
static double signed_distance(const struct mesh *mesh, struct vec3 p)
{
    double least = INFINITY, solid_angle = 0;
    for (size_t f = 0; f < mesh->face_count; f++) {
        const struct vec3 normal = vec3_unit(mesh_face_cross(mesh, f));
        struct vec3 rays[3];
        bool above = true;
        for (size_t k = 0; k < 3; k++) {
            const struct vec3 a = mesh->vertices[mesh->faces[f][k]];
            const struct vec3 b = mesh->vertices[mesh->faces[f][(k + 1) % 3]];
            least = lesser(least, distance_to_segment(p, a, b));
            above &= vec3_dot(vec3_cross(vec3_sub(b, a), vec3_sub(p, a)), normal) >= 0;
            rays[k] = vec3_unit(vec3_sub(a, p));
        }
        if (above)
            least = lesser(least,
                           fabs(vec3_dot(vec3_sub(p, mesh->vertices[mesh->faces[f][0]]), normal)));
        solid_angle += 2 * atan2(vec3_dot(rays[0], vec3_cross(rays[1], rays[2])),
                                 1 + vec3_dot(rays[0], rays[1]) + vec3_dot(rays[1], rays[2]) +
                                     vec3_dot(rays[2], rays[0]));
    }
    return solid_angle > 2 * M_PI ? -least : least;
}

/* Bundles around the corners, where the edges are, from well inside the band to far outside it. */
static void check_around_corners(struct mesh *mesh)
{
    struct arena arena = {0};
    struct random random = {1};
    const struct closest_tree tree = closest_tree_make(&arena, mesh);
    const double band = 0.5;
    size_t found = 0, within = 0;
    for (int trial = 0; trial < 30; trial++) {
        const struct vec3 corner = mesh->vertices[random_below(&random, mesh->vertex_count)];
        const size_t group_count = 1 + random_below(&random, BUNDLE_GROUPS_MOST);
        struct vec3 points[BUNDLE_MOST];
        struct simd_vec3 groups[BUNDLE_GROUPS_MOST];
        for (size_t i = 0; i < group_count * SIMD_WIDTH; i++) {
            points[i] = vec3_add(corner, random_vec3(&random, pow(10, trial % 3 - 1)));
            simd_vec3_set(&groups[i / SIMD_WIDTH], i % SIMD_WIDTH,
                          vec3_sub(points[i], tree.origin));
        }
        struct closest_group hits[BUNDLE_GROUPS_MOST];
        closest_bundle(&tree, groups, group_count, band, hits);
        for (size_t i = 0; i < group_count * SIMD_WIDTH; i++) {
            const double truth = signed_distance(mesh, points[i]), slack = 1e-4 + fabs(truth) / 400;
            assert_near(closest_point(&tree, points[i], INFINITY).distance, truth, slack);
            const struct closest_group *group = &hits[i / SIMD_WIDTH];
            const size_t lane = i % SIMD_WIDTH;
            within += fabs(truth) < band;
            if (!group->found[lane])
                continue;
            found++;
            const struct closest hit = {
                .face = (uint32_t)group->face[lane],
                .point = vec3_add(tree.origin, simd_vec3_lane(&group->point, lane))};
            assert_near(group->distance[lane], truth, slack);
            assert_near(vec3_distance(hit.point, points[i]), fabs(truth), slack);
            assert_near(vec3_dot(simd_vec3_lane(&group->normal, lane),
                                 vec3_unit(mesh_face_cross(mesh, hit.face))),
                        1, 1e-5);
            assert_near(vec3_distance(mesh->vertices[group->corner[lane]], hit.point),
                        vec3_distance(mesh->vertices[closest_corner(mesh, &hit)], hit.point), 1e-4);
        }
    }
    /* Only those that lie over a vertex are left to the single search. */
    assert_in_range(found, within / 3, within);
    arena_free(&arena);
    mesh_free(mesh);
}

static void distances_to_a_cad_export_far_from_the_origin(void **state)
{
    (void)state;
    struct mesh bracket = {0};
    must(simulate_cad(SHAPE_BRACKET, 100, &bracket, &err));
    for (size_t v = 0; v < bracket.vertex_count; v++)
        bracket.vertices[v].x += 1e6;
    check_around_corners(&bracket);
}

static void the_sign_is_right_beside_a_knife_edge(void **state)
{
    (void)state;
    static const struct vec3 tips[] = {{0, 0, 0}, {0, 60, 0}, {80, 30, -4}, {80, 30, 4}};
    static const uint32_t faces[][3] = {{0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {1, 3, 2}};
    struct mesh wedge = solid_of(tips, 4, faces, 4);
    check_around_corners(&wedge);
}

static void distances_to_tilted_slivers(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct mesh spindle = solid_spindle(300);
    const struct closest_tree tree = closest_tree_make(&arena, &spindle);
    size_t tilted = 0;
    for (size_t node = 0; node < tree.node_count; node++)
        tilted += tree.nodes[node].slabs != NULL;
    assert_in_range(tilted, tree.node_count / 2, tree.node_count);
    arena_free(&arena);
    check_around_corners(&spindle);
}

static void the_nearest_askew_face_of_a_thin_plate_is_at_its_edge(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct random random = {3};
    struct mesh plate = solid_box((struct vec3){0}, (struct vec3){40, 30, 1});
    const struct closest_tree tree = closest_tree_make(&arena, &plate);
    const struct vec3 up = {0, 0, 1};
    for (int trial = 0; trial < 100; trial++) {
        const double x = 40 * random_uniform(&random), y = 30 * random_uniform(&random);
        const double truth = lesser(lesser(x, 40 - x), lesser(y, 30 - y));
        const struct vec3 point = {x, y, 1};
        assert_near(fabs(closest_point_askew(&tree, point, up, INFINITY).distance), truth, 1e-4);
        assert_int_equal(closest_point_askew(&tree, point, up, 0.9 * truth).face, NO_INDEX);
    }
    mesh_free(&plate);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distances_to_a_cad_export_far_from_the_origin),
        cmocka_unit_test(the_sign_is_right_beside_a_knife_edge),
        cmocka_unit_test(distances_to_tilted_slivers),
        cmocka_unit_test(the_nearest_askew_face_of_a_thin_plate_is_at_its_edge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
