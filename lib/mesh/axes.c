#include "lib/mesh/axes.h"

#include "lib/base/arith.h"
#include "lib/base/pose.h"
#include "lib/mesh/topology.h"

#include <lapacke.h>

static struct vec3 side_middle(const struct mesh *mesh, size_t face, size_t side)
{
    const uint32_t *v = mesh->faces[face];
    return vec3_scale(vec3_add(mesh->vertices[v[side]], mesh->vertices[v[next_corner(side)]]), 0.5);
}

static void add_moments(struct vec3 arm, double weight, double moments[3][3])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            moments[i][j] += weight * vec3_along(arm, i) * vec3_along(arm, j);
}

static void diagonalise(double moments[3][3], struct axes *axes)
{
    double values[3] = {0};
    const bool found = LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', 3, &moments[0][0], 3, values) == 0;
    for (int i = 0; i < 3; i++) {
        const double *row = moments[2 - i];
        axes->directions[i] =
            found ? (struct vec3){row[0], row[1], row[2]} : pose_identity().rows[i];
        axes->spreads[i] = sqrt(greater(values[2 - i], 0));
    }
}

/* The middles of a triangle's sides integrate a quadratic exactly. */
struct axes mesh_axes(const struct mesh *mesh)
{
    const double area = mesh_area(mesh);
    struct axes axes = {0};
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            axes.center = vec3_step(axes.center, mesh_face_area(mesh, f) / (3 * area),
                                    side_middle(mesh, f, k));

    double moments[3][3] = {0};
    for (size_t f = 0; f < mesh->face_count; f++)
        for (size_t k = 0; k < 3; k++)
            add_moments(vec3_sub(side_middle(mesh, f, k), axes.center),
                        mesh_face_area(mesh, f) / (3 * area), moments);
    diagonalise(moments, &axes);
    return axes;
}

struct axes points_axes(const struct vec3 *points, size_t count)
{
    struct axes axes = {0};
    double moments[3][3] = {0};
    for (size_t i = 0; i < count; i++)
        axes.center = vec3_step(axes.center, share_of(1, count), points[i]);
    for (size_t i = 0; i < count; i++)
        add_moments(vec3_sub(points[i], axes.center), share_of(1, count), moments);
    diagonalise(moments, &axes);
    return axes;
}
