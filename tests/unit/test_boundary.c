/* Unions of bodies, against counted voxels and closed forms. */
#include "lib/mesh/flat.h"
#include "lib/repair/repair.h"
#include "lib/solid/boundary.h"
#include "tests/unit/support/workshop.h"

enum { SIDE = 5, BOXES = 4 };

struct measures {
    bool changed;
    double area, volume;
};

/* Frees the mesh. */
static struct measures union_of(struct mesh mesh)
{
    struct surface model = {0};
    struct boundary boundary = {0};
    must(surface_repair(&mesh, 1, 1, &model, NULL, &err));
    must(boundary_of_union(&model, &boundary, &err));
    const struct mesh *result = boundary.changed ? &boundary.mesh : &model.mesh;
    for (size_t f = 0; f < result->face_count; f++)
        assert_false(face_is_flat(result, f));
    for (size_t v = 0; v < boundary.mesh.vertex_count; v++) {
        assert_true(boundary.source[v] < mesh.vertex_count);
        if (v < mesh.vertex_count) {
            assert_int_equal(boundary.source[v], v);
            assert_near(vec3_distance(boundary.mesh.vertices[v], mesh.vertices[v]), 0, 0);
        }
    }
    const struct measures measures = {boundary.changed, mesh_area(result), solid_volume(result)};
    boundary_free(&boundary);
    surface_free(&model);
    mesh_free(&mesh);
    return measures;
}

/* Turns the mesh about a random axis, and rounds it to floats as a file would. */
static struct mesh as_exported(struct mesh mesh, struct random *random)
{
    const struct vec3 x = vec3_unit(random_vec3(random, 1));
    const struct vec3 y = vec3_unit(vec3_cross(x, random_vec3(random, 1))), z = vec3_cross(x, y);
    for (struct vec3 *p = mesh.vertices; p < &mesh.vertices[mesh.vertex_count]; p++)
        *p = (struct vec3){(float)vec3_dot(*p, x), (float)vec3_dot(*p, y), (float)vec3_dot(*p, z)};
    return mesh;
}

/* With a margin of empty voxels. */
struct voxels {
    bool full[SIDE + 2][SIDE + 2][SIDE + 2];
};

/* Each box stands on the floor, so that none is wholly inside another. */
static struct mesh random_box(struct random *random, struct voxels *voxels)
{
    size_t low[3], high[3];
    for (size_t axis = 0; axis < 3; axis++) {
        low[axis] = axis == 2 ? 1 : 1 + random_below(random, SIDE);
        high[axis] = low[axis] + 1 + random_below(random, SIDE + 1 - low[axis]);
    }
    for (size_t x = low[0]; x < high[0]; x++)
        for (size_t y = low[1]; y < high[1]; y++)
            for (size_t z = low[2]; z < high[2]; z++)
                voxels->full[x][y][z] = true;
    return solid_box((struct vec3){(double)low[0], (double)low[1], (double)low[2]},
                     (struct vec3){(double)high[0], (double)high[1], (double)high[2]});
}

static struct measures count_voxels(const struct voxels *v)
{
    struct measures counted = {0};
    for (size_t x = 0; x <= SIDE; x++) {
        for (size_t y = 0; y <= SIDE; y++) {
            for (size_t z = 0; z <= SIDE; z++) {
                const bool full = v->full[x][y][z];
                counted.volume += full;
                counted.area += (full != v->full[x + 1][y][z]) + (full != v->full[x][y + 1][z]) +
                                (full != v->full[x][y][z + 1]);
            }
        }
    }
    return counted;
}

/* On so small a lattice, boxes often share planes, edges, corners and whole faces. A soup is welded
 * by repair, which joins the bodies at their shared corners. */
static void boxes_on_a_lattice(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct random random = {seed};
        struct voxels voxels = {0};
        struct mesh mesh = random_box(&random, &voxels);
        for (int box = 1; box < BOXES; box++)
            mesh = solid_join(mesh, random_box(&random, &voxels));
        if (seed & 1) {
            const struct mesh soup = solid_soup(&mesh, 1, 0);
            mesh_free(&mesh);
            mesh = soup;
        }
        const struct measures found = union_of(seed & 2 ? as_exported(mesh, &random) : mesh);
        assert_near(found.area, count_voxels(&voxels).area, 1e-3);
        assert_near(found.volume, count_voxels(&voxels).volume, 1e-3);
    }
}

/* Each loses a cap of height 1/2, whose area is pi and whose volume is 5 pi / 24. */
static void two_spheres_lose_their_caps(void **state)
{
    (void)state;
    struct random random = {1};
    const struct mesh other =
        part_moved(as_exported(solid_sphere(5), &random), (struct vec3){1, 0, 0});
    const struct measures found = union_of(solid_join(solid_sphere(5), other));
    assert_near(found.area / (6 * M_PI), 1, 2e-3);
    assert_near(found.volume / (9 * M_PI / 4), 1, 3e-3);
}

/* The ball and its socket are tessellated differently, so they cross and gape by turns. */
static void a_curved_joint_is_buried(void **state)
{
    (void)state;
    struct random random = {2};
    const struct mesh block = solid_box((struct vec3){-2, -2, -2}, (struct vec3){2, 2, 2});
    struct mesh model = solid_join(block, solid_inside_out(solid_sphere(5)));
    model = solid_join(model, as_exported(solid_sphere(5), &random));
    assert_near(union_of(model).area, 96, 0.01);
}

static void what_has_nothing_buried_is_unchanged(void **state)
{
    (void)state;
    struct mesh folded = solid_sphere(3);
    folded.vertices[0].x = -1.2;
    assert_false(union_of(folded).changed);
    assert_false(union_of(solid_rectangle(2, 1, 4)).changed);
    const struct mesh apart = part_moved(solid_sphere(2), (struct vec3){3, 0, 0});
    assert_false(union_of(solid_join(solid_sphere(2), apart)).changed);
    assert_false(union_of(solid_join(solid_sphere(2), solid_rectangle(2, 1, 4))).changed);
    const struct mesh block = solid_box((struct vec3){-2, -2, -2}, (struct vec3){2, 2, 2});
    assert_false(union_of(solid_join(block, solid_sphere(2))).changed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_on_a_lattice),
        cmocka_unit_test(two_spheres_lose_their_caps),
        cmocka_unit_test(a_curved_joint_is_buried),
        cmocka_unit_test(what_has_nothing_buried_is_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
