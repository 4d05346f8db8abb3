/* Repair and remeshing, on meshes spoiled in known ways. */
#include "lib/base/arith.h"
#include "lib/repair/repair.h"
#include "lib/repair/winding.h"
#include "lib/sample/voronoi.h"
#include "lib/simulate/simulate.h"
#include "tests/unit/support/solids.h"

#include <string.h>

static struct surface repaired(struct mesh *mesh)
{
    struct surface surface = {0};
    must(surface_repair(mesh, 1, 1, &surface, NULL, &err));
    mesh_free(mesh);
    return surface;
}

static void expect_sound_sphere(struct surface surface, size_t vertices, size_t faces)
{
    assert_int_equal(surface.used_count, vertices);
    assert_int_equal(surface.mesh.face_count, faces);
    assert_int_equal(surface.piece_count, 1);
    for (size_t v = 0; v < surface.mesh.vertex_count; v++) {
        if (surface_uses(&surface, v)) {
            assert_false(surface.open[v]);
            assert_true(vec3_dot(surface.normals[v], surface.mesh.vertices[v]) > 0.9);
        }
    }
    surface_free(&surface);
}

static void a_cracked_soup_is_welded_and_keeps_its_numbers(void **state)
{
    (void)state;
    struct mesh sphere = solid_sphere(3), soup = solid_soup(&sphere, 1, 0);
    struct random random = {1};
    for (size_t v = 0; v < soup.vertex_count; v++)
        soup.vertices[v] = vec3_add(soup.vertices[v], random_vec3(&random, 3e-7));
    struct surface surface = repaired(&soup);
    for (size_t corner = 0; corner < surface.mesh.vertex_count; corner++) {
        const uint32_t twin = surface.twin[corner];
        assert_true(surface_uses(&surface, twin));
        assert_int_equal(sphere.faces[twin / 3][twin % 3], sphere.faces[corner / 3][corner % 3]);
    }
    expect_sound_sphere(surface, sphere.vertex_count, sphere.face_count);
    mesh_free(&sphere);
}

static void any_winding_comes_out_facing_outward(void **state)
{
    (void)state;
    const double shares[] = {0, 0.01, 0.5, 1};
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        struct mesh sphere = solid_sphere(3);
        struct random random = {i};
        for (size_t f = 0; f < sphere.face_count; f++)
            if (random_uniform(&random) < shares[i])
                face_turn_over(sphere.faces[f]);
        const size_t vertices = sphere.vertex_count, faces = sphere.face_count;
        expect_sound_sphere(repaired(&sphere), vertices, faces);
    }
}

static void doubled_flat_and_loose_faces_are_dropped(void **state)
{
    (void)state;
    struct mesh sphere = solid_sphere(3);
    for (int two_sided = 0; two_sided < 2; two_sided++) {
        struct mesh soup = solid_soup(&sphere, 2, 2);
        for (size_t f = 0; two_sided && f < sphere.face_count; f++)
            face_turn_over(soup.faces[sphere.face_count + f]);
        const struct vec3 flat_and_loose[] = {{2, 0, 0}, {3, 0, 0},    {4, 0, 0},
                                              {0, 5, 0}, {0.01, 5, 0}, {0, 5, 0.01}};
        memcpy(&soup.vertices[soup.vertex_count - 6], flat_and_loose, sizeof flat_and_loose);
        expect_sound_sphere(repaired(&soup), sphere.vertex_count, sphere.face_count);
    }
    mesh_free(&sphere);
}

/* Cuts a side of a face at the share `t`, and closes the slit with a flat face. */
static void add_flat_face(struct mesh *mesh, size_t face, size_t side, double t)
{
    const uint32_t *v = mesh->faces[face];
    const uint32_t a = v[side], b = v[(side + 1) % 3], c = v[(side + 2) % 3];
    const uint32_t m = (uint32_t)mesh->vertex_count++;
    mesh->vertices[m] =
        vec3_step(mesh->vertices[a], t, vec3_sub(mesh->vertices[b], mesh->vertices[a]));
    memcpy(mesh->faces[face], (uint32_t[]){a, m, c}, sizeof *mesh->faces);
    memcpy(mesh->faces[mesh->face_count++], (uint32_t[]){m, b, c}, sizeof *mesh->faces);
    memcpy(mesh->faces[mesh->face_count++], (uint32_t[]){a, b, m}, sizeof *mesh->faces);
}

/* Flat faces are cut again too, which stacks them. */
static void removing_flat_faces_opens_no_slit(void **state)
{
    (void)state;
    enum { CUTS = 150 };
    const double shares[] = {0.5, 0.3, 1e-9, 0, 1};
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct random random = {seed};
        struct mesh sphere = solid_sphere(2);
        const size_t vertices = sphere.vertex_count, faces = sphere.face_count;
        const double area = mesh_area(&sphere), volume = solid_volume(&sphere);
        struct mesh mesh = solid_join(sphere, solid_sphere(3)); /* for room */
        mesh.vertex_count = vertices;
        mesh.face_count = faces;
        for (int cut = 0; cut < CUTS; cut++) {
            const size_t face = random_below(&random, mesh.face_count);
            add_flat_face(&mesh, face, face % 3, shares[random_below(&random, COUNT_OF(shares))]);
        }
        struct surface surface = repaired(&mesh);
        assert_near(surface.area, area, 1e-5);
        assert_near(solid_volume(&surface.mesh), volume, 1e-6);
        for (size_t v = 0; v < surface.mesh.vertex_count; v++)
            assert_int_equal(surface.twin[surface.twin[v]], surface.twin[v]);
        expect_sound_sphere(surface, surface.used_count, 2 * surface.used_count - 4);
    }
}

static struct mesh cube(double half, bool inside_out)
{
    const struct mesh box =
        solid_box((struct vec3){-half, -half, -half}, (struct vec3){half, half, half});
    return inside_out ? solid_inside_out(box) : box;
}

static void expect_volume(struct mesh mesh, double volume)
{
    struct surface surface = repaired(&mesh);
    assert_near(solid_volume(&surface.mesh), volume, 1e-9);
    surface_free(&surface);
}

static void shells_are_wound_by_their_nesting(void **state)
{
    (void)state;
    for (unsigned turned = 0; turned < 16; turned++) {
        const struct mesh beside = solid_box((struct vec3){4, 0, 0}, (struct vec3){5, 1, 1});
        const struct mesh hollow = solid_join(cube(2, turned & 1), cube(3, turned & 2));
        const struct mesh loose =
            solid_join(cube(1, turned & 4), turned & 8 ? solid_inside_out(beside) : beside);
        expect_volume(solid_join(hollow, loose), 216 - 64 + 8 + 1);
    }
}

static void a_body_that_reaches_the_skin_is_no_cavity(void **state)
{
    (void)state;
    const struct mesh flush = solid_box((struct vec3){0, 0, 0}, (struct vec3){1, 1, 3});
    expect_volume(solid_join(cube(3, false), flush), 216 + 3);
    /* All its corners are in the wall of a hollow cube, but it spans the cavity. */
    const struct mesh bar = solid_box((struct vec3){0, 0, -2.5}, (struct vec3){1, 1, 2.5});
    expect_volume(solid_join(solid_join(cube(3, false), cube(2, true)), bar), 216 - 64 + 5);
}

static void a_pore_under_a_skin_with_a_hole_is_a_cavity(void **state)
{
    (void)state;
    struct mesh skin = solid_sphere(3);
    skin.face_count -= 5;
    const double volume = solid_volume(&skin);
    expect_volume(solid_join(skin, cube(0.25, false)), volume - 0.125);
}

static void a_mesh_with_no_area_is_refused(void **state)
{
    (void)state;
    struct mesh line = solid_rectangle(1, 0, 3);
    struct surface surface;
    struct error err;
    assert_int_equal(surface_repair(&line, 1, 1, &surface, NULL, &err), STATUS_BAD_MESH);
    mesh_free(&line);
}

/* The radius is an integral over the faces, so twelve triangles give it exactly. */
static void a_box_of_twelve_triangles_gets_an_even_mesh(void **state)
{
    (void)state;
    struct mesh box = {0};
    must(simulate_cad(SHAPE_BOX, 100, &box, &err));
    const struct vec3 s = vec3_sub(mesh_bounds(&box).high, mesh_bounds(&box).low);
    const double area = 2 * (s.x * s.y + s.y * s.z + s.z * s.x), diagonal = vec3_dot(s, s);
    const double moment = area * diagonal / 12 + s.x * s.y * s.z * (s.x + s.y + s.z) / 3;
    struct surface surface = repaired(&box);
    assert_near(surface.radius, sqrt(moment / area), 1e-4);

    struct even_mesh even = {0};
    must(remesh_evenly(&surface, 4000, &even, &err));
    assert_in_range(even.mesh.vertex_count, 1000, 6000);
    assert_near(mesh_area(&even.mesh) / area, 1, 0.05);
    even_mesh_free(&even);
    surface_free(&surface);
}

/* Merged walls would lose half the area. */
static void the_sides_of_a_thin_wall_stay_apart(void **state)
{
    (void)state;
    struct mesh lens = solid_sphere(6);
    for (size_t v = 0; v < lens.vertex_count; v++)
        lens.vertices[v].z *= 0.002;
    struct surface surface = repaired(&lens);
    struct even_mesh even = {0};
    struct coarse_mesh coarse = {0};
    must(remesh_evenly(&surface, 3000, &even, &err));
    must(voronoi_coarsen(&even, 400, &even.arena, &coarse, &err));
    assert_in_range(coarse.mesh.vertex_count, 300, 500);
    double area = 0;
    for (size_t v = 0; v < coarse.mesh.vertex_count; v++)
        area += coarse.areas[v];
    assert_near(area / (2 * M_PI), 1, 0.08);
    even_mesh_free(&even);
    surface_free(&surface);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cracked_soup_is_welded_and_keeps_its_numbers),
        cmocka_unit_test(any_winding_comes_out_facing_outward),
        cmocka_unit_test(doubled_flat_and_loose_faces_are_dropped),
        cmocka_unit_test(removing_flat_faces_opens_no_slit),
        cmocka_unit_test(shells_are_wound_by_their_nesting),
        cmocka_unit_test(a_body_that_reaches_the_skin_is_no_cavity),
        cmocka_unit_test(a_pore_under_a_skin_with_a_hole_is_a_cavity),
        cmocka_unit_test(a_mesh_with_no_area_is_refused),
        cmocka_unit_test(a_box_of_twelve_triangles_gets_an_even_mesh),
        cmocka_unit_test(the_sides_of_a_thin_wall_stay_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
