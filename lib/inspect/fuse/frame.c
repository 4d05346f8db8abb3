#include "lib/inspect/fuse/frame.h"

#include "lib/fit/plane.h"
#include "lib/mesh/axes.h"

enum { SAMPLES = 2048 };

static const double FLAT_SHARE_LEAST = 0.05;
/* A strip of a curved face fills the band, and a flat face scatters by less than this share. */
static const double FLAT_SCATTER_MOST = 0.3;
/* Of 85 degrees. */
static const double SQUARE_COSINE = 0.087;

static bool is_flat(const struct plane *plane, double band)
{
    return plane->share > FLAT_SHARE_LEAST && plane->scatter < FLAT_SCATTER_MOST * band;
}

struct pose frame_choose(struct arena *arena, const struct mesh *mesh, double band)
{
    const struct samples samples = sample_faces(arena, mesh, SAMPLES);
    struct plane planes[PLANES_MOST];
    const size_t count = arena->failed ? 0 : planes_find(arena, samples, band, planes);
    const struct axes axes = mesh_axes(mesh);
    struct vec3 z = count > 0 && is_flat(&planes[0], band) ? planes[0].normal : axes.directions[2];
    struct vec3 x = axes.directions[fabs(vec3_dot(axes.directions[0], z)) > M_SQRT1_2];
    for (size_t p = count; p-- > 0;)
        if (is_flat(&planes[p], band) && fabs(vec3_dot(planes[p].normal, z)) < SQUARE_COSINE)
            x = planes[p].normal;
    double facing = 0;
    for (size_t i = 0; i < samples.count && !arena->failed; i++)
        facing += vec3_dot(samples.normals[i], z);
    z = vec3_scale(z, facing < 0 ? -1 : 1);
    const struct vec3 y = vec3_unit(vec3_cross(z, x));

    struct pose pose = {.rows = {vec3_cross(y, z), y, z}};
    struct box box = BOX_EMPTY;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        box = box_with(box, pose_turn(&pose, mesh->vertices[v]));
    pose.shift = (struct vec3){-box_middle(box).x, -box_middle(box).y, -box.low.z};
    return pose;
}
