/* Which vertices and samples belong together or lie near each other, against brute force. */
#include "lib/base/random.h"
#include "lib/mesh/topology.h"
#include "lib/repair/repair.h"
#include "lib/sample/scan.h"
#include "tests/unit/support/workshop.h"

enum { VERTICES = 300, SEEDS = 40 };

/* With few faces it falls into many pieces, and with many into one. */
static struct mesh random_faces(uint64_t seed)
{
    struct random random = {seed};
    struct mesh mesh;
    struct error err;
    assert_int_equal(mesh_alloc(VERTICES, 1 + 5 * seed, &mesh, &err), STATUS_OK);
    for (size_t f = 0; f < mesh.face_count; f++)
        for (size_t corner = 0; corner < 3; corner++)
            mesh.faces[f][corner] = (uint32_t)random_below(&random, VERTICES);
    return mesh;
}

/* Passes the lowest number along the faces until each piece has that of its first vertex. */
static void flood(const struct mesh *mesh, uint32_t first[VERTICES])
{
    for (size_t v = 0; v < VERTICES; v++)
        first[v] = NO_INDEX;
    for (size_t round = 0; round <= mesh->face_count; round++)
        for (size_t f = 0; f < mesh->face_count; f++)
            for (size_t pair = 0; pair < 9; pair++) {
                const uint32_t from = mesh->faces[f][pair / 3], to = mesh->faces[f][pair % 3];
                first[to] = (uint32_t)fewer(first[to], fewer(from, first[from]));
            }
}

static void pieces_are_those_that_a_flood_finds(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct mesh mesh = random_faces(seed);
        uint32_t piece[VERTICES], first[VERTICES];
        const size_t count = topology_pieces(&mesh, piece);
        flood(&mesh, first);
        size_t flooded = 0;
        for (size_t v = 0; v < VERTICES; v++) {
            flooded += first[v] == v;
            assert_true(first[v] == NO_INDEX ? piece[v] == NO_INDEX : piece[v] < count);
            for (size_t w = 0; w < v; w++)
                assert_int_equal(piece[v] == piece[w], first[v] == first[w]);
        }
        assert_int_equal(count, flooded);
        mesh_free(&mesh);
    }
}

static void the_search_for_a_vertex_stops_at_each_of_its_faces(void **state)
{
    (void)state;
    struct mesh mesh = random_faces(SEEDS);
    for (uint32_t v = 0; v < VERTICES; v++) {
        size_t next = mesh.face_count;
        assert_int_equal(mesh_next_face_at(&mesh, v, next), next);
        for (size_t f = mesh.face_count; f-- > 0;) {
            if (mesh.faces[f][0] == v || mesh.faces[f][1] == v || mesh.faces[f][2] == v)
                next = f;
            assert_int_equal(mesh_next_face_at(&mesh, v, f), next);
        }
    }
    mesh_free(&mesh);
}

static bool is_on_top(const struct scan *scan, size_t sample)
{
    return scan->normals[sample].z > 0.99;
}

/* The plate is thinner than its samples are apart, so the nearest of all lie on its other side. */
static void neighbours_are_the_nearest_samples_on_the_same_side_of_a_wall(void **state)
{
    (void)state;
    struct mesh mesh =
        scan_exactly(solid_box((struct vec3){0, 0, 0}, (struct vec3){40, 30, 0.3}), 1, 1);
    struct surface surface;
    struct warnings warnings = {0};
    struct error err;
    assert_int_equal(surface_repair(&mesh, 1, 1, &surface, &warnings, &err), STATUS_OK);
    struct scan scan = scan_of_surface(&surface, scan_usual_spacing(&surface));
    scan_index(&scan);
    assert_false(scan.arena.failed);

    const struct box middle = {{5, 5, -1}, {35, 25, 1}};
    size_t tried = 0;
    for (size_t s = 0; s < scan.count; s++) {
        if (!is_on_top(&scan, s) || !box_holds(middle, scan.points[s]))
            continue;
        const struct neighbourhood found = scan_nearest(&scan, s);
        assert_int_equal(found.count, SCAN_NEIGHBOURS);
        for (size_t n = 0; n < found.count; n++) {
            assert_true(is_on_top(&scan, found.samples[n]));
            const double distance = vec3_distance(scan.points[s], scan.points[found.samples[n]]);
            size_t nearer = 0, as_near = 0;
            for (size_t t = 0; t < scan.count; t++) {
                const double other = vec3_distance(scan.points[s], scan.points[t]);
                nearer += is_on_top(&scan, t) && other < distance - 1e-6;
                as_near += is_on_top(&scan, t) && other <= distance + 1e-6;
            }
            assert_in_range(n, nearer, as_near - 1);
        }
        tried++;
    }
    assert_true(tried > 300);
    arena_free(&scan.arena);
    surface_free(&surface);
    mesh_free(&mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_are_those_that_a_flood_finds),
        cmocka_unit_test(the_search_for_a_vertex_stops_at_each_of_its_faces),
        cmocka_unit_test(neighbours_are_the_nearest_samples_on_the_same_side_of_a_wall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
