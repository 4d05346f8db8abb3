#include "lib/solid/convex.h"

#include "lib/base/arith.h"

void convex_of_face(const struct mesh *mesh, size_t face, struct convex *out)
{
    out->count = 3;
    for (size_t k = 0; k < 3; k++)
        out->corners[k] = mesh->vertices[mesh->faces[face][k]];
}

struct vec3 convex_middle(const struct convex *polygon)
{
    struct vec3 sum = {0};
    for (size_t k = 0; k < polygon->count; k++)
        sum = vec3_add(sum, polygon->corners[k]);
    return vec3_scale(sum, 1 / (double)polygon->count);
}

struct half_space convex_wall(const struct convex *polygon, struct vec3 normal, size_t side)
{
    const struct vec3 from = polygon->corners[side];
    const struct vec3 along = vec3_sub(polygon->corners[(side + 1) % polygon->count], from);
    return (struct half_space){from, vec3_unit(vec3_cross(along, normal))};
}

static void add_corner(struct convex *polygon, struct vec3 corner)
{
    if (polygon->count < CONVEX_CORNERS_MOST)
        polygon->corners[polygon->count++] = corner;
}

/* The part where sign * height <= 0 (Sutherland and Hodgman). */
static void clip(const struct convex *polygon, const double *heights, double sign,
                 struct convex *out)
{
    out->count = 0;
    for (size_t k = 0; k < polygon->count; k++) {
        const size_t next = k + 1 < polygon->count ? k + 1 : 0;
        const struct vec3 from = polygon->corners[k], to = polygon->corners[next];
        if (sign * heights[k] <= 0)
            add_corner(out, from);
        if (heights[k] * heights[next] < 0)
            add_corner(out, vec3_step(from, heights[k] / (heights[k] - heights[next]),
                                      vec3_sub(to, from)));
    }
}

bool convex_split(const struct convex *polygon, struct half_space plane, double tolerance,
                  struct convex *below, struct convex *above)
{
    double heights[CONVEX_CORNERS_MOST], least = 0, most = 0;
    for (size_t k = 0; k < polygon->count; k++) {
        const double height = half_space_height(plane, polygon->corners[k]);
        heights[k] = fabs(height) > tolerance ? height : 0;
        least = lesser(least, heights[k]);
        most = greater(most, heights[k]);
    }
    if (least == 0 || most == 0)
        return false;
    clip(polygon, heights, 1, below);
    clip(polygon, heights, -1, above);
    return true;
}

/* Clips the face to the polygon's prism, widened by the tolerance, and sees if any is left. Only
 * what lies over the polygon is held against its plane, which for a sliver is wrong farther out. */
bool convex_touches_face(const struct convex *polygon, struct vec3 normal, const struct mesh *mesh,
                         size_t face, double tolerance)
{
    struct convex parts[2];
    convex_of_face(mesh, face, &parts[0]);
    for (size_t step = 0; step < 2 + polygon->count; step++) {
        const struct convex *rest = &parts[step % 2];
        const struct half_space plane =
            step < 2 ? (struct half_space){polygon->corners[0], vec3_scale(normal, step ? -1 : 1)}
                     : convex_wall(polygon, normal, step - 2);
        double heights[CONVEX_CORNERS_MOST];
        for (size_t k = 0; k < rest->count; k++)
            heights[k] = half_space_height(plane, rest->corners[k]) - tolerance;
        clip(rest, heights, 1, &parts[1 - step % 2]);
        if (parts[1 - step % 2].count == 0)
            return false;
    }
    return true;
}
