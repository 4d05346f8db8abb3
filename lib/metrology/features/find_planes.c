/* Planes, by growing flat facets and then telling real faces from the facets of curved ones. */
#include "lib/base/arith.h"
#include "lib/base/union_find.h"
#include "lib/metrology/features/segmentation.h"

/* Neighbouring facets of a curved face differ in area by less than this factor. */
static const double ALIKE_RATIO = 4;
/* As shares of the part's size. No scan resolves a face that is narrower than the first. Where a
 * free-form face is nearly flat, it is flat within the rounding over less than the second. */
static const double WIDTH_LEAST = 2e-3;
static const double BLENDED_WIDTH_LEAST = 0.01;

struct facet {
    double area, perimeter;
    double blended; /* of the perimeter: where it goes on smoothly into another facet */
    struct box bounds;
    bool cracked;       /* some side of it has no face beyond */
    uint32_t alike;     /* a neighbour that is alike, plus one; 0 for none */
    bool between_alike; /* it has two such */
};

/* The plane follows the faces taken so far, since the rounding of one small face tilts it. */
static struct primitive grow_facet(struct segmentation *s, uint32_t seed, uint32_t *queue)
{
    const uint32_t number = (uint32_t)group_count(s);
    struct primitive plane = {0};
    struct vec3 moment = {0}, facing = {0};
    double area = 0;
    size_t count = 0;
    s->group_of[queue[count++] = seed] = number;
    for (size_t at = 0; at < count; at++) {
        const uint32_t face = queue[at];
        area += s->areas[face];
        moment = vec3_step(moment, s->areas[face], face_middle(s->mesh, face));
        facing = vec3_step(facing, s->areas[face], s->normals[face]);
        plane = (struct primitive){vec3_scale(moment, 1 / area), vec3_unit(facing), .radius = 0};
        for (size_t k = 0; k < 3; k++) {
            const uint32_t other = s->neighbours[face][k];
            if (other != NO_INDEX && s->group_of[other] == NO_INDEX &&
                vec3_dot(s->normals[other], plane.direction) > SMOOTH_COSINE &&
                face_lies_on(s, other, &plane))
                s->group_of[queue[count++] = other] = number;
        }
    }
    return plane;
}

static bool is_plane(const struct segmentation *s, uint32_t face)
{
    return group_at(s, s->group_of[face])->kind == CAD_PLANE;
}

static void survey_facets(const struct segmentation *s, struct facet *facets)
{
    for (size_t g = 0; g < group_count(s); g++)
        facets[g].bounds = BOX_EMPTY;
    for (uint32_t face = 0; face < s->mesh->face_count; face++) {
        struct facet *facet = &facets[s->group_of[face]];
        facet->area += s->areas[face];
        for (size_t k = 0; k < 3; k++) {
            const uint32_t other = s->neighbours[face][k];
            const struct segment side = face_side(s->mesh, face, k);
            facet->bounds = box_with(facet->bounds, side.ends[0]);
            facet->cracked |= other == NO_INDEX;
            if (other != NO_INDEX && s->group_of[other] == s->group_of[face])
                continue;
            const double length = vec3_distance(side.ends[0], side.ends[1]);
            facet->perimeter += length;
            if (other != NO_INDEX && is_plane(s, other) &&
                vec3_dot(s->normals[face], s->normals[other]) > SMOOTH_COSINE)
                facet->blended += length;
        }
    }
}

/* The facet across a side, if it goes on smoothly and is not much smaller; else NO_INDEX. */
static uint32_t alike_across(const struct segmentation *s, const struct facet *facets, size_t side)
{
    const uint32_t face = (uint32_t)(side / 3), other = s->neighbours[face][side % 3];
    if (other == NO_INDEX || !is_plane(s, face) || !is_plane(s, other))
        return NO_INDEX;
    const uint32_t own = s->group_of[face], across = s->group_of[other];
    return across != own && vec3_dot(s->normals[face], s->normals[other]) > SMOOTH_COSINE &&
                   ALIKE_RATIO * facets[across].area > facets[own].area
               ? across
               : NO_INDEX;
}

static bool is_wide(const struct segmentation *s, const struct facet *facet)
{
    const bool blends = 3 * facet->blended > 2 * facet->perimeter;
    return 2 * facet->area / facet->perimeter >
           (blends ? BLENDED_WIDTH_LEAST : WIDTH_LEAST) * s->size;
}

/* Two real faces may meet at a shallow angle, as at a parting line. So a facet belongs to a
 * curved face only if it has two smooth neighbours of about its size, or is such a neighbour. */
static void drop_curved(struct segmentation *s, struct facet *facets)
{
    for (size_t side = 0; side < 3 * s->mesh->face_count; side++) {
        const uint32_t across = alike_across(s, facets, side);
        struct facet *facet = &facets[s->group_of[side / 3]];
        if (across == NO_INDEX)
            continue;
        facet->between_alike |= facet->alike && facet->alike != across + 1;
        facet->alike = across + 1;
    }
    for (size_t g = 0; g < group_count(s); g++) {
        const struct facet *facet = &facets[g];
        if (group_at(s, g)->kind == CAD_PLANE)
            group_at(s, g)->kept = !facet->between_alike &&
                                   !(facet->alike && facets[facet->alike - 1].between_alike) &&
                                   is_wide(s, facet);
    }
}

static bool boxes_touch(struct box a, struct box b, double slack)
{
    const struct vec3 overlap = vec3_sub(vec3_min(a.high, b.high), vec3_max(a.low, b.low));
    return lesser(lesser(overlap.x, overlap.y), overlap.z) > -slack;
}

static bool are_coplanar(const struct segmentation *s, const struct primitive *a,
                         const struct primitive *b)
{
    return vec3_dot(a->direction, b->direction) > SMOOTH_COSINE &&
           fabs(primitive_distance(a, b->point)) < s->rounding &&
           fabs(primitive_distance(b, a->point)) < s->rounding;
}

/* Where bodies were joined, one face can come in pieces that share no vertices. */
static void join_across_cracks(struct segmentation *s, const struct facet *facets)
{
    const size_t count = group_count(s);
    uint32_t *root = arena_array(&s->arena, count, uint32_t);
    uint32_t *cracked = arena_array(&s->arena, count, uint32_t);
    if (s->arena.failed)
        return;
    union_find_init(root, count);
    size_t listed = 0;
    for (uint32_t g = 0; g < count; g++) {
        if (!facets[g].cracked || !group_at(s, g)->kept || group_at(s, g)->kind != CAD_PLANE)
            continue;
        for (size_t i = 0; i < listed; i++)
            if (boxes_touch(facets[g].bounds, facets[cracked[i]].bounds, s->rounding) &&
                are_coplanar(s, &group_at(s, g)->shape, &group_at(s, cracked[i])->shape))
                union_find_join(root, g, cracked[i]);
        cracked[listed++] = g;
    }
    groups_merge(s, root);
}

void segment_planes(struct segmentation *s)
{
    uint32_t *queue = arena_array(&s->arena, s->mesh->face_count, uint32_t);
    for (size_t i = 0; queue && i < s->mesh->face_count && !s->groups.failed; i++) {
        if (s->group_of[s->by_area[i]] != NO_INDEX)
            continue;
        const struct face_group group = {.kind = CAD_PLANE,
                                         .shape = grow_facet(s, s->by_area[i], queue)};
        buffer_put(&s->groups, &group, sizeof group);
    }
    struct facet *facets = arena_array(&s->arena, group_count(s), struct facet);
    if (segmentation_failed(s))
        return;
    survey_facets(s, facets);
    drop_curved(s, facets);
    join_across_cracks(s, facets);
}
