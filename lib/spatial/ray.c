#include "lib/spatial/ray.h"

#include "lib/base/arith.h"
#include "lib/spatial/closest_layout.h"

/* Boxes and triangles are widened by this, in sizes of the mesh: a few roundings of a float. */
static const float MARGIN = 5e-7F;
/* Keeps the reciprocal of a direction finite, so that no slab gives 0 times infinity. */
static const double LEAST_COMPONENT = 1e-20;

struct cast {
    struct simd_vec3 origin, direction, per_direction;
    float reach; /* shrinks to the nearest hit so far */
    uint32_t triangle;
};

/* Narrows [*enter, *leave] to the part of the ray between two parallel planes. */
SIMD_INLINE void clip_to_slab(simd_float low, simd_float high, simd_float origin,
                              simd_float per_direction, simd_float *enter, simd_float *leave)
{
    const simd_float to_low = (low - MARGIN - origin) * per_direction;
    const simd_float to_high = (high + MARGIN - origin) * per_direction;
    const bool rising = per_direction[0] > 0;
    *enter = simd_max(*enter, rising ? to_low : to_high);
    *leave = simd_min(*leave, rising ? to_high : to_low);
}

/* The same where each lane's planes have a normal of their own. */
SIMD_INLINE void clip_to_tilted_slab(const struct closest_slab *slab, const struct cast *c,
                                     simd_float *enter, simd_float *leave)
{
    const simd_float least = simd_all((float)LEAST_COMPONENT);
    const simd_float rate = simd_vec3_dot(slab->normal, c->direction);
    const simd_float per_rate = 1 / simd_choose(simd_abs(rate) < least, least, rate);
    const simd_float to_middle = slab->middle - simd_vec3_dot(slab->normal, c->origin);
    const simd_float one = (to_middle - slab->half_width) * per_rate;
    const simd_float other = (to_middle + slab->half_width) * per_rate;
    *enter = simd_max(*enter, simd_min(one, other));
    *leave = simd_min(*leave, simd_max(one, other));
}

SIMD_INLINE unsigned children_met(const struct closest_node *node, const struct cast *c)
{
    simd_float enter = simd_all(0), leave = simd_all(c->reach);
    clip_to_slab(node->low.x, node->high.x, c->origin.x, c->per_direction.x, &enter, &leave);
    clip_to_slab(node->low.y, node->high.y, c->origin.y, c->per_direction.y, &enter, &leave);
    clip_to_slab(node->low.z, node->high.z, c->origin.z, c->per_direction.z, &enter, &leave);
    for (size_t axis = 0; node->slabs && axis < 3; axis++)
        clip_to_tilted_slab(&node->slabs[axis], c, &enter, &leave);
    return simd_bits(enter <= leave);
}

/* Follows the ray to each triangle's plane, and asks how far beside the triangle it arrives. */
SIMD_INLINE void try_leaf(const struct closest_leaf *leaf, uint32_t number, struct cast *c)
{
    const struct simd_triangles *t = &leaf->triangles;
    const struct simd_vec3 to_corner = {t->corner.x - c->origin.x, t->corner.y - c->origin.y,
                                        t->corner.z - c->origin.z};
    const simd_float along =
        simd_vec3_dot(t->normal, to_corner) / simd_vec3_dot(t->normal, c->direction);
    const struct simd_vec3 arrival = {c->origin.x + along * c->direction.x,
                                      c->origin.y + along * c->direction.y,
                                      c->origin.z + along * c->direction.z};
    const simd_mask met = (along > 0) & (along < c->reach) &
                          (closest_gap(t, &arrival).aside_squared <= MARGIN * MARGIN);
    const simd_float distances = simd_choose(met, along, simd_all(INFINITY));
    const float least = simd_least(distances);
    if (least < c->reach) {
        c->reach = least;
        c->triangle = number * SIMD_WIDTH + (uint32_t)__builtin_ctz(simd_bits(distances == least));
    }
}

VECTORISED static void traverse(const struct closest_tree *tree, struct cast *c, bool any_will_do)
{
    uint32_t stack[CLOSEST_STACK_SIZE];
    stack[0] = 0;
    for (size_t depth = 1; depth > 0 && !(any_will_do && c->triangle != NO_INDEX);) {
        const uint32_t child = stack[--depth], number = child & ~CLOSEST_LEAF_FLAG;
        if (child & CLOSEST_LEAF_FLAG) {
            try_leaf(&tree->leaves[number], number, c);
            continue;
        }
        for (unsigned met = children_met(&tree->nodes[child], c); met; met &= met - 1)
            stack[depth++] = tree->nodes[child].child[__builtin_ctz(met)];
    }
}

static double reciprocal(double component)
{
    return 1 / copysign(greater(fabs(component), LEAST_COMPONENT), component);
}

/* In the tree's frame. From within one size of its origin, nothing is farther than two. */
static struct cast cast_from(struct vec3 origin, struct vec3 d, double reach)
{
    return (struct cast){.origin = simd_vec3_all(origin),
                         .direction = simd_vec3_all(d),
                         .per_direction = simd_vec3_all(
                             (struct vec3){reciprocal(d.x), reciprocal(d.y), reciprocal(d.z)}),
                         .reach = (float)lesser(reach, 2),
                         .triangle = NO_INDEX};
}

static struct ray_hit cast_ray(const struct closest_tree *tree, struct ray ray, double reach,
                               bool any_will_do)
{
    const struct ray_hit none = {.face = NO_INDEX, .distance = NAN};
    const struct vec3 d = ray.direction, origin = closest_in_frame(tree, ray.origin);
    if (!closest_in_range(origin))
        return none;
    /* The mesh lies within half a size of the frame's origin. A ray from afar is first brought near
     * in double precision. */
    const double skipped = greater(-vec3_dot(origin, d) - 1, 0);
    struct cast c = cast_from(vec3_step(origin, skipped, d), d, reach * tree->scale - skipped);
    traverse(tree, &c, any_will_do);
    if (c.triangle == NO_INDEX)
        return none;
    const struct closest_leaf *leaf = &tree->leaves[c.triangle / SIMD_WIDTH];
    const uint32_t lane = c.triangle % SIMD_WIDTH;
    return (struct ray_hit){leaf->face[lane], (skipped + c.reach) * tree->size,
                            simd_vec3_lane(&leaf->triangles.normal, lane)};
}

struct ray_hit ray_first_hit(const struct closest_tree *tree, struct ray ray, double reach)
{
    return cast_ray(tree, ray, reach, false);
}

struct ray_hit ray_first_facing(const struct closest_tree *tree, struct ray ray, double sign,
                                double reach)
{
    for (double passed = 0;;) {
        const struct ray rest = {vec3_step(ray.origin, passed, ray.direction), ray.direction};
        struct ray_hit hit = ray_first_hit(tree, rest, reach - passed);
        hit.distance += passed;
        if (hit.face == NO_INDEX || sign * vec3_dot(hit.normal, ray.direction) > 0)
            return hit;
        passed = hit.distance + RAY_CLEARANCE * tree->size;
    }
}

bool ray_is_blocked(const struct closest_tree *tree, struct ray ray, double reach)
{
    return cast_ray(tree, ray, reach, true).face != NO_INDEX;
}

/* Moeller and Trumbore: origin + t direction = a + u ab + w ac, by Cramer's rule. */
double ray_meets_face(struct ray ray, const struct mesh *mesh, size_t face)
{
    const uint32_t *v = mesh->faces[face];
    const struct vec3 a = mesh->vertices[v[0]], arm = vec3_sub(ray.origin, a);
    const struct vec3 ab = vec3_sub(mesh->vertices[v[1]], a),
                      ac = vec3_sub(mesh->vertices[v[2]], a);
    const struct vec3 p = vec3_cross(ray.direction, ac), q = vec3_cross(arm, ab);
    const double per_determinant = 1 / vec3_dot(ab, p);
    const double u = vec3_dot(arm, p) * per_determinant;
    const double w = vec3_dot(ray.direction, q) * per_determinant;
    return u >= 0 && w >= 0 && u + w <= 1 ? vec3_dot(ac, q) * per_determinant : NAN;
}

void ray_all_hits(const struct closest_tree *tree, struct ray ray, ray_visitor *visit,
                  void *context)
{
    const struct cast c = cast_from(closest_in_frame(tree, ray.origin), ray.direction, INFINITY);
    uint32_t stack[CLOSEST_STACK_SIZE] = {0};
    for (size_t depth = 1; depth > 0;) {
        const uint32_t child = stack[--depth];
        if (!(child & CLOSEST_LEAF_FLAG)) {
            for (unsigned met = children_met(&tree->nodes[child], &c); met; met &= met - 1)
                stack[depth++] = tree->nodes[child].child[__builtin_ctz(met)];
            continue;
        }
        const struct closest_leaf *leaf = &tree->leaves[child & ~CLOSEST_LEAF_FLAG];
        for (size_t lane = 0; closest_lane_is_used(leaf, lane); lane++) {
            const double distance = ray_meets_face(ray, tree->mesh, leaf->face[lane]);
            if (distance > 0)
                visit(context, leaf->face[lane], distance);
        }
    }
}
