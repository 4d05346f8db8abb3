/* The points stand in columns along the longest side, so a sliver has them all along its length. */
#include "lib/mesh/face_points.h"

#include "lib/base/arith.h"
#include "lib/mesh/topology.h"

static double side_length(const struct mesh *mesh, size_t face, size_t side)
{
    const uint32_t *v = mesh->faces[face];
    return vec3_distance(mesh->vertices[v[side]], mesh->vertices[v[next_corner(side)]]);
}

static size_t longest_side(const struct mesh *mesh, size_t face)
{
    const double a = side_length(mesh, face, 0), b = side_length(mesh, face, 1);
    return side_length(mesh, face, 2) > greater(a, b) ? 2 : b > a;
}

double face_longest_side(const struct mesh *mesh, size_t face)
{
    return side_length(mesh, face, longest_side(mesh, face));
}

double face_aspect(const struct mesh *mesh, size_t face)
{
    return 2 * mesh_face_area(mesh, face) / square(face_longest_side(mesh, face));
}

/* Both take places along the base from 0 to 1, with the apex above `apex`. */

static double height_share(double x, double apex)
{
    return x < apex ? x / apex : (1 - x) / (1 - apex);
}

static double area_share_before(double x, double apex)
{
    return x < apex ? x * x / apex : x < 1 ? 1 - square(1 - x) / (1 - apex) : 1;
}

void face_points(const struct mesh *mesh, size_t face, double step, face_point_visitor *visit,
                 void *context)
{
    const uint32_t *v = mesh->faces[face];
    const size_t side = longest_side(mesh, face);
    const struct vec3 start = mesh->vertices[v[side]];
    const struct vec3 base = vec3_sub(mesh->vertices[v[next_corner(side)]], start);
    const struct vec3 arm = vec3_sub(mesh->vertices[v[previous_corner(side)]], start);
    const double apex = clamp(vec3_dot(arm, base) / vec3_dot(base, base), 0, 1);
    const struct vec3 up = vec3_step(arm, -apex, base);
    const double length = vec3_length(base), height = vec3_length(up);

    const size_t columns = 1 + (size_t)(length / step);
    for (size_t column = 0; column < columns; column++) {
        const double left = share_of(column, columns), right = share_of(column + 1, columns);
        const double x = (left + right) / 2, top = height_share(x, apex);
        const size_t rows = 1 + (size_t)(top * height / step);
        const double share = area_share_before(right, apex) - area_share_before(left, apex);
        const struct vec3 foot = vec3_step(start, x, base);
        for (size_t row = 0; row < rows; row++)
            visit(context, face, vec3_step(foot, top * ((double)row + 0.5) / (double)rows, up),
                  share * length * height / 2 / (double)rows);
    }
}
