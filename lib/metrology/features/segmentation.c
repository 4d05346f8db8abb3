#include "lib/metrology/features/segmentation.h"

#include "lib/base/order.h"
#include "lib/base/union_find.h"
#include "lib/mesh/topology.h"

/* A mesh with more faces outside its planes and cylinders is a scan, and has no surfaces to name.
 */
enum { SURFACE_FACES_MOST = 200000 };

/* A text file with three decimals rounds a part of 100 mm by 1e-5 of its size. One with six digits
 * rounds each coordinate by 5e-6 of itself, which matters far from the origin. */
static const double ROUNDING_OF_SIZE = 2e-5;
static const double ROUNDING_OF_COORDINATE = 5e-6;

struct segment face_side(const struct mesh *mesh, size_t face, size_t side)
{
    const uint32_t *v = mesh->faces[face];
    return (struct segment){
        .ends = {mesh->vertices[v[side]], mesh->vertices[v[next_corner(side)]]}};
}

void groups_merge(struct segmentation *s, uint32_t *root)
{
    for (uint32_t g = 0; g < group_count(s); g++)
        root[g] = union_find_root(root, g);
    for (size_t f = 0; f < s->mesh->face_count; f++)
        if (s->group_of[f] != NO_INDEX)
            s->group_of[f] = root[s->group_of[f]];
    for (size_t g = 0; g < group_count(s); g++)
        group_at(s, g)->kept &= root[g] == g;
}

struct segmentation segmentation_start(const struct mesh *mesh, double size)
{
    const size_t count = mesh->face_count;
    struct segmentation s = {.mesh = mesh, .size = size};
    s.neighbours = topology_neighbours(&s.arena, mesh);
    s.normals = arena_array(&s.arena, count, struct vec3);
    s.areas = arena_array(&s.arena, count, float);
    s.group_of = arena_array(&s.arena, count, uint32_t);
    s.by_area = arena_array(&s.arena, count, uint32_t);
    struct ranked *ranking = arena_array(&s.arena, count, struct ranked);
    if (s.arena.failed)
        return s;
    double farthest = 0;
    for (uint32_t f = 0; f < count; f++) {
        s.normals[f] = vec3_unit(mesh_face_cross(mesh, f));
        s.areas[f] = (float)mesh_face_area(mesh, f);
        s.group_of[f] = NO_INDEX;
        ranking[f] = (struct ranked){-s.areas[f], f};
        farthest = greater(farthest, vec3_length(face_middle(mesh, f)));
    }
    s.rounding = greater(ROUNDING_OF_SIZE * size, ROUNDING_OF_COORDINATE * farthest);
    order_sort(ranking, count);
    for (size_t f = 0; f < count; f++)
        s.by_area[f] = ranking[f].item;
    return s;
}

void segmentation_free(struct segmentation *s)
{
    buffer_free(&s->groups);
    arena_free(&s->arena);
}

static bool is_left_over(const struct segmentation *s, uint32_t face)
{
    return face != NO_INDEX && !group_at(s, s->group_of[face])->kept;
}

void segment_surfaces(struct segmentation *s)
{
    uint32_t *queue = arena_array(&s->arena, s->mesh->face_count, uint32_t);
    size_t left_over = 0;
    for (uint32_t face = 0; face < s->mesh->face_count; face++)
        left_over += is_left_over(s, face);
    for (uint32_t seed = 0; seed < s->mesh->face_count && left_over <= SURFACE_FACES_MOST; seed++) {
        if (!is_left_over(s, seed))
            continue;
        const uint32_t group = group_add(s, (struct face_group){CAD_SURFACE, .kept = true});
        if (segmentation_failed(s))
            return;
        size_t count = 0;
        s->group_of[queue[count++] = seed] = group;
        for (size_t side = 0; side < 3 * count; side++) {
            const uint32_t face = queue[side / 3], other = s->neighbours[face][side % 3];
            if (is_left_over(s, other) &&
                vec3_dot(s->normals[face], s->normals[other]) > SMOOTH_COSINE)
                s->group_of[queue[count++] = other] = group;
        }
    }
}
