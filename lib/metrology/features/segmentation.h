/* A CAD mesh on its way to being divided into features. Private to lib/metrology.
 *
 * An export puts its vertices on the true surfaces. So a feature is a connected set of faces whose
 * vertices lie on one ideal shape, to within the rounding of the file. */
#ifndef LIB_METROLOGY_FEATURES_SEGMENTATION_H
#define LIB_METROLOGY_FEATURES_SEGMENTATION_H

#include "lib/metrology/features/recognise.h"

/* Faces that lie on one shape. Those of a curved surface that is no feature are not `kept`. */
struct face_group {
    enum cad_feature_kind kind;
    struct primitive shape;
    double arc;
    bool is_hollow, kept;
};

struct segmentation {
    const struct mesh *mesh;
    double size;
    double rounding; /* how far a vertex may lie off its shape */

    /* For each face: */
    uint32_t (*neighbours)[3];
    struct vec3 *normals;
    float *areas;
    uint32_t *group_of; /* NO_INDEX while it has none */
    uint32_t *by_area;  /* the faces, largest first */

    struct buffer groups;
    struct arena arena; /* a failure sticks here, or in `groups` */
};

static inline bool segmentation_failed(const struct segmentation *s)
{
    return s->arena.failed || s->groups.failed;
}

static inline size_t group_count(const struct segmentation *s)
{
    return s->groups.size / sizeof(struct face_group);
}

static inline struct face_group *group_at(const struct segmentation *s, size_t number)
{
    return (struct face_group *)s->groups.data + number;
}

static inline bool face_lies_on(const struct segmentation *s, uint32_t face,
                                const struct primitive *shape)
{
    for (size_t k = 0; k < 3; k++)
        if (fabs(primitive_distance(shape, s->mesh->vertices[s->mesh->faces[face][k]])) >
            s->rounding)
            return false;
    return true;
}

static inline struct vec3 face_middle(const struct mesh *mesh, size_t face)
{
    const uint32_t *v = mesh->faces[face];
    return vec3_scale(
        vec3_add(vec3_add(mesh->vertices[v[0]], mesh->vertices[v[1]]), mesh->vertices[v[2]]),
        1.0 / 3);
}

/* The cosine of 25 degrees: exports bend by less than this from one facet of a curved face to the
 * next. */
#define SMOOTH_COSINE 0.906
/* The tangent of 10 degrees. A cone that is steeper is no bore or boss with draft. */
#define DRAFT_SLOPE_MOST 0.1764

/* No face has a group yet. Check it before use, and free it. */
struct segmentation segmentation_start(const struct mesh *mesh, double size);
void segmentation_free(struct segmentation *s);

/* Returns its number. */
static inline uint32_t group_add(struct segmentation *s, struct face_group group)
{
    buffer_put(&s->groups, &group, sizeof group);
    return (uint32_t)group_count(s) - 1;
}

struct segment face_side(const struct mesh *mesh, size_t face, size_t side);

/* Gives the faces of each group to its root in a union-find forest over the groups. */
void groups_merge(struct segmentation *s, uint32_t *root);

/* In this order, since each facet of a cylinder is a plane too. */
void segment_cylinders(struct segmentation *s);
void segment_planes(struct segmentation *s);
/* Gathers the faces of no feature into smooth surfaces. */
void segment_surfaces(struct segmentation *s);

/* Instead of those three. `step_face_of` has the STEP face of each triangle. */
void segment_as_given(struct segmentation *s, const struct mesh_file *cad,
                      const uint32_t *step_face_of);

/* Joins the bores and bosses that are pieces of one, and measures their arcs. One whose arc is too
 * short is no longer kept. */
void cylinders_join(struct segmentation *s);

/* Appends a struct cad_feature for each round hole of a sheet. Its outline goes in the arena. */
void find_round_holes(struct segmentation *s, struct arena *arena, struct buffer *features);

#endif
