/* Features from the faces of a STEP model, which states their shapes exactly. A file cuts a bore in
 * two, so faces of one shape that touch are joined. */
#include "lib/base/buckets.h"
#include "lib/base/union_find.h"
#include "lib/metrology/features/segmentation.h"

/* A free-form face is a plane or a cylinder if so much of its area is recognised as one. */
static const double RECOGNISED_SHARE = 0.99;

static struct vec3 vector_of(const double xyz[3])
{
    return (struct vec3){xyz[0], xyz[1], xyz[2]};
}

static enum cad_feature_kind kind_of(const struct primitive *shape, bool is_hollow)
{
    if (shape->is_torus)
        return shape->ring > 0 ? CAD_ROUND : CAD_SPHERE;
    if (fabs(shape->slope) > DRAFT_SLOPE_MOST)
        return CAD_CONE;
    return shape->radius == 0 ? CAD_PLANE : is_hollow ? CAD_BORE : CAD_BOSS;
}

/* A cone's own point may be its tip, so it is moved level with the face. */
static struct primitive shape_of(const struct step_face *face, struct vec3 middle)
{
    struct primitive shape = {vector_of(face->point), vector_of(face->direction), face->radius,
                              .is_torus = face->surface == STEP_TORUS};
    if (face->surface == STEP_TORUS) {
        shape.ring = face->slope_or_ring;
    } else if (face->surface == STEP_CONE) {
        const double height = primitive_height(&shape, middle);
        const double radius = face->radius + face->slope_or_ring * height;
        shape.point = vec3_step(shape.point, height, shape.direction);
        shape.radius = fabs(radius);
        shape.slope = radius < 0 ? -face->slope_or_ring : face->slope_or_ring;
    }
    return shape;
}

/* The group has no shape unless its triangles lie on the stated one. A sheet's skins do not. */
static struct face_group group_of_face(const struct segmentation *s, const struct mesh_file *cad,
                                       const struct step_face *face, const uint32_t *triangles,
                                       size_t count)
{
    const struct face_group free_form = {CAD_SURFACE, .kept = true};
    if (face->surface == STEP_FREE_FORM || count == 0)
        return free_form;
    struct vec3 middle = {0};
    for (size_t i = 0; i < count; i++)
        middle = vec3_step(middle, 1 / (double)count, face_middle(s->mesh, triangles[i]));
    struct primitive shape = shape_of(face, middle);
    double area = 0, astray = 0, facing = 0;
    for (const uint32_t *t = triangles; t < &triangles[count]; t++) {
        const struct vec3 point = face_middle(s->mesh, *t);
        area += s->areas[*t];
        astray += s->areas[*t] * fabs(primitive_distance(&shape, point));
        facing += s->areas[*t] * vec3_dot(primitive_normal(&shape, point), s->normals[*t]);
    }
    if (!(astray < area * (2 * cad->chord_error_mm + s->rounding)) || !(fabs(facing) > area / 2))
        return free_form;
    if (face->surface == STEP_PLANE && facing < 0)
        shape.direction = vec3_scale(shape.direction, -1);
    const bool is_hollow = face->surface != STEP_PLANE && facing < 0;
    return (struct face_group){kind_of(&shape, is_hollow), shape, .is_hollow = is_hollow,
                               .kept = true};
}

/* Some programs write every face as a spline, and a tessellated file states no shapes at all. */
static void recognise_free_forms(struct segmentation *s)
{
    const struct mesh *all = s->mesh;
    struct mesh rest = {.vertex_count = all->vertex_count,
                        .vertices = all->vertices,
                        .faces = arena_alloc(&s->arena, all->face_count, sizeof *rest.faces)};
    uint32_t *given = arena_array(&s->arena, all->face_count, uint32_t);
    struct face_vote {
        uint32_t group;
        double agreeing, area;
    } *votes = arena_array(&s->arena, group_count(s), struct face_vote);
    for (size_t t = 0; t < all->face_count && !s->arena.failed; t++) {
        given[rest.face_count] = s->group_of[t];
        if (group_at(s, s->group_of[t])->kind == CAD_SURFACE)
            mesh_add_face(&rest, all->faces[t][0], all->faces[t][1], all->faces[t][2]);
    }
    if (rest.face_count == 0)
        return;
    struct segmentation found = segmentation_start(&rest, s->size);
    if (!segmentation_failed(&found))
        segment_cylinders(&found);
    if (!segmentation_failed(&found))
        segment_planes(&found);
    s->arena.failed |= segmentation_failed(&found);
    /* Each face's largest triangle comes first, and names the group that the others must share. */
    for (size_t i = 0; i < rest.face_count && !s->arena.failed; i++) {
        const uint32_t t = found.by_area[i];
        struct face_vote *vote = &votes[given[t]];
        vote->group = vote->area > 0 ? vote->group : found.group_of[t];
        vote->agreeing += vote->group == found.group_of[t] ? found.areas[t] : 0;
        vote->area += found.areas[t];
    }
    for (size_t g = 0; g < group_count(s) && !s->arena.failed; g++)
        if (votes[g].agreeing > RECOGNISED_SHARE * votes[g].area &&
            group_at(&found, votes[g].group)->kept)
            *group_at(s, g) = *group_at(&found, votes[g].group);
    segmentation_free(&found);
}

static bool have_one_shape(const struct segmentation *s, const struct face_group *first,
                           const struct face_group *second)
{
    const struct primitive *a = &first->shape, b = primitive_centred(second->shape, a->point);
    const double cosine = vec3_dot(a->direction, b.direction);
    const double tilt =
        first->kind == CAD_SPHERE ? 0 : vec3_length(vec3_cross(a->direction, b.direction));
    return first->kind == second->kind && first->kind != CAD_SURFACE &&
           first->is_hollow == second->is_hollow && (first->kind != CAD_PLANE || cosine > 0) &&
           vec3_distance(a->point, b.point) + fabs(a->radius - b.radius) + fabs(a->ring - b.ring) +
                   s->size * (tilt + fabs(a->slope - cosine * b.slope)) <
               2 * s->rounding;
}

static void join_neighbours(struct segmentation *s)
{
    uint32_t *root = arena_array(&s->arena, group_count(s), uint32_t);
    if (!root)
        return;
    union_find_init(root, group_count(s));
    for (size_t side = 0; side < 3 * s->mesh->face_count; side++) {
        const uint32_t own = s->group_of[side / 3], other = s->neighbours[side / 3][side % 3];
        if (other != NO_INDEX && s->group_of[other] > own &&
            have_one_shape(s, group_at(s, own), group_at(s, s->group_of[other])))
            union_find_join(root, own, s->group_of[other]);
    }
    groups_merge(s, root);
}

void segment_as_given(struct segmentation *s, const struct mesh_file *cad,
                      const uint32_t *step_face_of)
{
    const struct step_model *model = &cad->step;
    const struct buckets members =
        buckets_make(&s->arena, step_face_of, s->mesh->face_count, model->face_count);
    for (size_t f = 0; f < model->face_count && !s->arena.failed; f++)
        group_add(s, group_of_face(s, cad, &model->faces[f], &members.items[members.start[f]],
                                   members.start[f + 1] - members.start[f]));
    if (segmentation_failed(s))
        return;
    for (size_t t = 0; t < s->mesh->face_count; t++)
        s->group_of[t] = step_face_of[t];
    recognise_free_forms(s);
    join_neighbours(s);
    if (!segmentation_failed(s))
        cylinders_join(s);
    /* A group that lost its triangles to another stays dropped. One that was dropped for its short
     * arc is kept as a round or a cone. */
    for (size_t t = 0; t < s->mesh->face_count; t++) {
        struct face_group *group = group_at(s, s->group_of[t]);
        if (!group->kept && group->kind != CAD_CONE)
            group->kind = group->shape.slope == 0 ? CAD_ROUND : CAD_CONE;
        group->kept = true;
    }
}
