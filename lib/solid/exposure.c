/* The winding number of a point, the number of bodies that hold it, is the number of faces through
 * which a ray from it leaves, less the number through which it enters. */
#include "lib/solid/exposure.h"

#include "lib/base/arith.h"
#include "lib/spatial/ray.h"

/* Of the size. CAD programs tessellate to about this chord error by default. */
static const double MATING_GAP = 3e-4;
/* Of 18 degrees: the facets of a coarse tessellation turn by twice that. */
static const double MATING_COSINE = 0.95;
/* The gap is tried this far from the middle to a corner, which may lie at the very edge. */
static const double MATING_REACH = 0.9;

/* Added to the normal. Three rays vote, as one may pass through an edge or a crack. */
static const struct vec3 TILTS[] = {
    {0.1372, 0.2113, -0.0719}, {-0.2237, 0.0591, 0.1523}, {0.0811, -0.1777, -0.1931}};

struct exposure_tally {
    const struct bodies *bodies;
    uint32_t face;
    struct vec3 normal, direction;
    int ahead, here; /* the winding number in front of the face, and its rise across it */
    bool is_doubled;
};

static double look_back(const struct bodies *bodies)
{
    return 2 * bodies->tolerance;
}

static void count_crossing(void *context, uint32_t face, double along)
{
    struct exposure_tally *t = context;
    if (t->bodies->body[face] == NO_INDEX || face == t->face)
        return;
    const struct vec3 normal = half_space_of_face(t->bodies->tree.mesh, face).normal;
    const int leaves = vec3_dot(normal, t->direction) > 0 ? 1 : -1;
    const double ahead = along - look_back(t->bodies);
    if (fabs(ahead) <= t->bodies->tolerance &&
        fabs(vec3_dot(normal, t->normal)) > PARALLEL_COSINE) {
        t->here += leaves;
        t->is_doubled |= leaves > 0 && face < t->face;
    } else if (ahead > 0) {
        t->ahead += leaves;
    }
}

bool exposure_at(const struct bodies *bodies, uint32_t face, struct vec3 point)
{
    const struct vec3 normal = half_space_of_face(bodies->tree.mesh, face).normal;
    size_t votes = 0;
    for (size_t i = 0; i < COUNT_OF(TILTS); i++) {
        struct exposure_tally t = {bodies, face, normal, vec3_unit(vec3_add(normal, TILTS[i])),
                                   .here = 1};
        const struct ray ray = {vec3_step(point, -look_back(bodies), t.direction), t.direction};
        ray_all_hits(&bodies->tree, ray, count_crossing, &t);
        votes += t.ahead <= 0 && t.ahead + t.here > 0 && !t.is_doubled;
    }
    return 2 * votes > COUNT_OF(TILTS);
}

bool exposure_is_mated(const struct bodies *bodies, uint32_t face, const struct convex *part)
{
    const struct vec3 normal = half_space_of_face(bodies->tree.mesh, face).normal;
    const struct vec3 middle = convex_middle(part);
    for (size_t k = 0; k < part->count; k++) {
        const struct vec3 point =
            vec3_step(middle, MATING_REACH, vec3_sub(part->corners[k], middle));
        const struct closest hit = closest_point_facing(
            &bodies->tree, point, vec3_scale(normal, -1), MATING_GAP * bodies->tree.size);
        if (hit.face == NO_INDEX || bodies->body[hit.face] == NO_INDEX ||
            bodies->body[hit.face] == bodies->body[face] ||
            vec3_dot(hit.normal, normal) > -MATING_COSINE)
            return false;
        /* The other face must lie over the point, and not beside it. */
        const double height = fabs(vec3_dot(vec3_sub(hit.point, point), normal));
        if (height + bodies->tolerance < MATING_COSINE * fabs(hit.distance))
            return false;
    }
    return true;
}
