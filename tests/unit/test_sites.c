/* The pyramid of sites, against the mesh's own area and against brute force. */
#include "lib/base/random.h"
#include "lib/inspect/sites/sites.h"
#include "tests/unit/support/workshop.h"

static const double SPACING = 1.7, COARSEST = 10;

struct fixture {
    struct mesh mesh;
    struct site_pyramid pyramid;
};

/* Beside the housing lies a wall that is much thinner than a cell. */
static int set_up(void **state)
{
    static struct fixture f;
    f.mesh = solid_join(part_housing((struct housing){0}),
                        solid_box((struct vec3){0, 80, 0}, (struct vec3){40, 110, 0.3}));
    f.pyramid = site_pyramid_make(&f.mesh, SPACING, COARSEST);
    *state = &f;
    return f.pyramid.arena.failed;
}

static int tear_down(void **state)
{
    struct fixture *f = *state;
    arena_free(&f->pyramid.arena);
    mesh_free(&f->mesh);
    return 0;
}

static void every_level_has_the_whole_area_and_each_site_that_of_its_children(void **state)
{
    const struct fixture *f = *state;
    assert_int_equal(f->pyramid.level_count, 4);
    for (size_t level = 0; level < f->pyramid.level_count; level++) {
        const struct sites *sites = &f->pyramid.levels[level];
        assert_near(sites->spacing, SPACING * (1 << level), 1e-12);
        double *of_children = test_calloc(sites->samples.count, sizeof *of_children), total = 0;
        const struct sites *finest = &f->pyramid.levels[0];
        for (uint32_t s = 0; s < finest->samples.count; s++)
            of_children[site_ancestor(&f->pyramid, 0, s, level)] += finest->areas[s];
        for (size_t s = 0; s < sites->samples.count; s++) {
            assert_near(of_children[s] / sites->areas[s], 1, 1e-5);
            total += sites->areas[s];
        }
        assert_near(total / mesh_area(&f->mesh), 1, 1e-5);
        test_free(of_children);
    }
}

/* A point gets the site of its own cell, so that need not be the very nearest. But it is in the
 * same cell, and only at the outline of a face is it much further than the nearest. */
static void a_point_gets_a_site_that_faces_its_way_and_is_about_the_nearest(void **state)
{
    enum { POINTS = 2000 };
    const struct fixture *f = *state;
    const struct sites *sites = &f->pyramid.levels[0];
    struct arena arena = {0};
    const struct samples probes = sample_faces(&arena, &f->mesh, POINTS), all = sites->samples;
    size_t nearly_nearest = 0;
    for (size_t i = 0; i < probes.count; i++) {
        double least = INFINITY;
        for (size_t s = 0; s < all.count; s++)
            if (vec3_dot(all.normals[s], probes.normals[i]) > 0.7)
                least = lesser(least, vec3_distance(all.points[s], probes.points[i]));
        const uint32_t site = sites_nearest(sites, probes.points[i], probes.normals[i]);
        assert_int_not_equal(site, NO_INDEX);
        assert_true(vec3_dot(all.normals[site], probes.normals[i]) > 0.7);
        const double distance = vec3_distance(all.points[site], probes.points[i]);
        assert_true(distance < sqrt(3) * SPACING);
        nearly_nearest += distance < least + SPACING / 4;
    }
    assert_in_range(nearly_nearest, POINTS * 9 / 10, POINTS);
    assert_int_equal(sites_nearest(sites, (struct vec3){45, 28, 60}, UP), NO_INDEX);
    arena_free(&arena);
}

static void a_group_of_points_gets_the_sites_that_each_gets_alone(void **state)
{
    enum { GROUPS = 250 };
    const struct fixture *f = *state;
    const struct sites *sites = &f->pyramid.levels[0];
    struct arena arena = {0};
    const struct samples probes = sample_faces(&arena, &f->mesh, (size_t)GROUPS * SIMD_WIDTH);
    size_t given_up = 0;
    for (size_t first = 0; first + SIMD_WIDTH <= probes.count; first += SIMD_WIDTH) {
        const struct vec3 origin = probes.points[first];
        struct simd_vec3 points = {0}, normals = {0};
        for (size_t lane = 0; lane < SIMD_WIDTH; lane++) {
            simd_vec3_set(&points, lane, vec3_sub(probes.points[first + lane], origin));
            simd_vec3_set(&normals, lane, probes.normals[first + lane]);
        }
        struct site_query query;
        uint32_t found[SIMD_WIDTH];
        sites_begin_query(sites, origin, &points, &query);
        sites_end_query(sites, &query, &normals, found);
        for (size_t lane = 0; lane < SIMD_WIDTH; lane++) {
            const uint32_t alone =
                sites_nearest(sites, probes.points[first + lane], probes.normals[first + lane]);
            assert_true(found[lane] == alone || found[lane] == NO_INDEX);
            given_up += found[lane] == NO_INDEX;
        }
    }
    assert_true(given_up < probes.count / 20);
    arena_free(&arena);
}

static void a_value_spreads_to_exactly_the_neighbours(void **state)
{
    const struct sites *sites = &((const struct fixture *)*state)->pyramid.levels[0];
    const size_t count = sites->samples.count;
    const double shares[] = {0, 0.01, 0.2, 0.5, 0.8, 0.99, 1};
    bool *from = test_calloc(count, sizeof *from), *to = test_calloc(count, sizeof *to);
    struct random random = {1};
    for (size_t i = 0; i < 2 * COUNT_OF(shares); i++) {
        const bool value = i % 2;
        for (size_t s = 0; s < count; s++)
            from[s] = random_uniform(&random) < shares[i / 2];
        sites_spread(sites, from, value, to);
        for (size_t s = 0; s < count; s++) {
            bool is_near = false;
            for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++)
                is_near |= from[sites->near[at]] == value;
            assert_int_equal(to[s] == value, is_near);
        }
    }
    test_free(from);
    test_free(to);
}

static void patches_join_across_edges_and_not_through_a_wall(void **state)
{
    const struct sites *sites = &((const struct fixture *)*state)->pyramid.levels[0];
    const size_t count = sites->samples.count;
    bool *chosen = test_calloc(count, sizeof *chosen);
    uint32_t *patch = test_calloc(count, sizeof *patch);
    for (size_t s = 0; s < count; s++)
        chosen[s] = true;
    assert_int_equal(sites_patches(sites, chosen, patch), 2);
    for (size_t s = 0; s < count; s++)
        chosen[s] = vec3_distance(sites->samples.points[s], (struct vec3){20, 95, 0}) < 8;
    assert_int_equal(sites_patches(sites, chosen, patch), 2);
    test_free(chosen);
    test_free(patch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_level_has_the_whole_area_and_each_site_that_of_its_children),
        cmocka_unit_test(a_point_gets_a_site_that_faces_its_way_and_is_about_the_nearest),
        cmocka_unit_test(a_group_of_points_gets_the_sites_that_each_gets_alone),
        cmocka_unit_test(a_value_spreads_to_exactly_the_neighbours),
        cmocka_unit_test(patches_join_across_edges_and_not_through_a_wall),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
