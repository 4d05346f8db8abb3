#include "tests/unit/support/solids.h"

#include "lib/base/arith.h"
#include "lib/repair/winding.h"
#include "lib/sample/refine.h"

#include <string.h>

struct mesh solid_rectangle(double width, double height, uint32_t cells)
{
    struct mesh mesh = {0};
    const uint32_t side = cells + 1;
    must(mesh_alloc(side * side, 2 * cells * cells, &mesh, &err));
    for (uint32_t v = 0, f = 0; v < mesh.vertex_count; v++) {
        const uint32_t column = v % side, row = v / side;
        mesh.vertices[v] = (struct vec3){width * column / cells, height * row / cells, 0};
        if (column < cells && row < cells) {
            memcpy(mesh.faces[f++], (uint32_t[]){v, v + 1, v + side + 1}, sizeof *mesh.faces);
            memcpy(mesh.faces[f++], (uint32_t[]){v, v + side + 1, v + side}, sizeof *mesh.faces);
        }
    }
    return mesh;
}

struct mesh solid_of(const struct vec3 *vertices, size_t vertex_count, const uint32_t (*faces)[3],
                     size_t face_count)
{
    struct mesh mesh = {0};
    must(mesh_copy(
        &(struct mesh){vertex_count, face_count, (struct vec3 *)vertices, (uint32_t(*)[3])faces},
        &mesh, &err));
    return mesh;
}

struct mesh solid_box(struct vec3 low, struct vec3 high)
{
    static const uint32_t faces[][3] = {{0, 2, 1}, {1, 2, 3}, {4, 5, 6}, {5, 7, 6},
                                        {0, 1, 4}, {1, 5, 4}, {2, 6, 3}, {3, 6, 7},
                                        {0, 4, 2}, {2, 4, 6}, {1, 3, 5}, {3, 7, 5}};
    struct vec3 corners[8];
    for (size_t i = 0; i < COUNT_OF(corners); i++)
        corners[i] =
            (struct vec3){i & 1 ? high.x : low.x, i & 2 ? high.y : low.y, i & 4 ? high.z : low.z};
    return solid_of(corners, COUNT_OF(corners), faces, COUNT_OF(faces));
}

struct mesh solid_spindle(uint32_t sides)
{
    const struct vec3 axis = vec3_unit((struct vec3){3, 4, 5}), u = vec3_perpendicular(axis);
    const struct vec3 v = vec3_cross(axis, u);
    struct mesh mesh = {0};
    must(mesh_alloc(sides + 2, 2 * (size_t)sides, &mesh, &err));
    mesh.vertices[sides] = vec3_scale(axis, 50);
    mesh.vertices[sides + 1] = vec3_scale(axis, -30);
    for (uint32_t i = 0; i < sides; i++) {
        const double angle = 2 * M_PI * i / sides;
        const uint32_t next = (i + 1) % sides;
        const uint32_t pair[2][3] = {{i, next, sides}, {next, i, sides + 1}};
        mesh.vertices[i] = vec3_step(vec3_scale(u, 25 * cos(angle)), 25 * sin(angle), v);
        memcpy(mesh.faces[2 * (size_t)i], pair, sizeof pair);
    }
    return mesh;
}

struct mesh solid_join(struct mesh first, struct mesh second)
{
    struct mesh both = {0};
    must(mesh_alloc(first.vertex_count + second.vertex_count, first.face_count + second.face_count,
                    &both, &err));
    for (size_t v = 0; v < both.vertex_count; v++)
        both.vertices[v] =
            v < first.vertex_count ? first.vertices[v] : second.vertices[v - first.vertex_count];
    for (size_t f = 0; f < both.face_count; f++)
        for (size_t k = 0; k < 3; k++)
            both.faces[f][k] = f < first.face_count ? first.faces[f][k]
                                                    : second.faces[f - first.face_count][k] +
                                                          (uint32_t)first.vertex_count;
    mesh_free(&first);
    mesh_free(&second);
    return both;
}

struct mesh solid_inside_out(struct mesh mesh)
{
    for (size_t f = 0; f < mesh.face_count; f++)
        face_turn_over(mesh.faces[f]);
    return mesh;
}

struct mesh solid_soup(const struct mesh *mesh, size_t copies, size_t spare)
{
    struct mesh soup = {0};
    const size_t faces = copies * mesh->face_count + spare;
    must(mesh_alloc(3 * faces, faces, &soup, &err));
    for (uint32_t corner = 0; corner < soup.vertex_count; corner++) {
        soup.vertices[corner] =
            mesh->vertices[mesh->faces[corner / 3 % mesh->face_count][corner % 3]];
        soup.faces[corner / 3][corner % 3] = corner;
    }
    return soup;
}

double solid_volume(const struct mesh *mesh)
{
    double volume = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        volume += vec3_dot(mesh->vertices[mesh->faces[f][0]], mesh_face_cross(mesh, f)) / 6;
    return volume;
}

struct mesh solid_sphere(int splits)
{
    static const struct vec3 tips[] = {{1, 0, 0},  {0, 1, 0},  {0, 0, 1},
                                       {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
    static const uint32_t faces[][3] = {{0, 1, 2}, {1, 3, 2}, {3, 4, 2}, {4, 0, 2},
                                        {1, 0, 5}, {3, 1, 5}, {4, 3, 5}, {0, 4, 5}};
    struct mesh mesh = solid_of(tips, COUNT_OF(tips), faces, COUNT_OF(faces));
    for (int split = 0; split < splits; split++) {
        /* Each face in four, about its sides' middles, which keeps the symmetry. */
        struct mesh finer = {0};
        must(mesh_split_edges(&mesh, 0, &finer, &err));
        for (size_t f = 0; f < mesh.face_count; f++) {
            uint32_t middle[3] = {0};
            const uint32_t *v = mesh.faces[f];
            for (size_t corner = 0; corner < 12; corner++) {
                const uint32_t own = finer.faces[4 * f + corner / 3][corner % 3];
                for (size_t k = 0; k < 3; k++) {
                    const struct vec3 sum =
                        vec3_add(mesh.vertices[v[k]], mesh.vertices[v[(k + 1) % 3]]);
                    if (vec3_distance(vec3_scale(sum, 0.5), finer.vertices[own]) == 0)
                        middle[k] = own;
                }
            }
            for (size_t k = 0; k < 3; k++)
                memcpy(finer.faces[4 * f + k], (uint32_t[]){v[k], middle[k], middle[(k + 2) % 3]},
                       sizeof *finer.faces);
            memcpy(finer.faces[4 * f + 3], middle, sizeof middle);
        }
        for (size_t v = 0; v < finer.vertex_count; v++)
            finer.vertices[v] = vec3_unit(finer.vertices[v]);
        mesh_free(&mesh);
        mesh = finer;
    }
    return mesh;
}

struct vec3 random_vec3(struct random *random, double spread)
{
    const double x = random_normal(random), y = random_normal(random), z = random_normal(random);
    return (struct vec3){spread * x, spread * y, spread * z};
}
