#include "lib/spatial/visibility.h"

#include "lib/base/parallel.h"
#include "lib/base/random.h"
#include "lib/spatial/ray.h"

/* Of 70 degrees. Optical scanners lose a surface at about this slant. */
static const double LEAST_COSINE = 0.342;

enum { RAYS = 96, POINTS_A_RUN = 128 };

struct outlook {
    const struct closest_tree *tree;
    const struct vec3 *points, *normals;
    struct vec3 fan[RAYS]; /* about the z axis, which comes first */
    bool *visible;
};

/* A Fibonacci spiral: even steps in height cut a sphere's cap into even areas. */
static void spread_fan(struct vec3 *fan)
{
    for (int i = 0; i < RAYS; i++) {
        const double z = 1 - (1 - LEAST_COSINE) * i / (RAYS - 1), radius = sqrt(1 - z * z);
        fan[i] = (struct vec3){radius * cos(GOLDEN_ANGLE * i), radius * sin(GOLDEN_ANGLE * i), z};
    }
}

/* Each point turns the fan by an angle of its own, so that neighbours miss different openings. */
static bool sees_out(const struct outlook *s, size_t point)
{
    struct random random = {point};
    const struct vec3 normal = s->normals[point];
    const struct vec3 any = {random_normal(&random), random_normal(&random),
                             random_normal(&random)};
    const struct vec3 u = vec3_unit(vec3_cross(normal, any)), v = vec3_cross(normal, u);
    struct ray ray = {.origin = vec3_step(s->points[point], RAY_CLEARANCE * s->tree->size, normal)};
    for (const struct vec3 *d = s->fan; d < &s->fan[RAYS]; d++) {
        ray.direction = vec3_step(vec3_step(vec3_scale(normal, d->z), d->x, u), d->y, v);
        if (!ray_is_blocked(s->tree, ray, INFINITY))
            return true;
    }
    return false;
}

static void look_out(void *context, size_t begin, size_t end)
{
    const struct outlook *s = context;
    for (size_t point = begin; point < end; point++)
        s->visible[point] = sees_out(s, point);
}

void visibility_from_outside(const struct closest_tree *tree, const struct vec3 *points,
                             const struct vec3 *normals, size_t count, unsigned threads,
                             bool *visible)
{
    struct outlook outlook = {.tree = tree, .points = points, .normals = normals};
    outlook.visible = visible;
    spread_fan(outlook.fan);
    parallel_for(threads, count, POINTS_A_RUN, look_out, &outlook);
}
