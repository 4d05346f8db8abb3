/* The features of a nominal, and its annotations. Lengths are in mm, and places are in the CAD
 * frame. */
#ifndef LIB_METROLOGY_FEATURES_FEATURES_H
#define LIB_METROLOGY_FEATURES_FEATURES_H

#include "lib/base/buffer.h"
#include "lib/formats/step/annotation.h"
#include "lib/metrology/features/primitive.h"
#include "lib/sample/sample.h"

/* A bore or a boss may have draft. A round is a torus, or a cylinder with too short an arc. */
enum cad_feature_kind {
    CAD_PLANE,
    CAD_BORE,
    CAD_BOSS,
    CAD_CONE,
    CAD_SPHERE,
    CAD_ROUND,
    CAD_SURFACE
};

/* In the order of the enum, and then NULL. */
extern const char *const cad_feature_kind_names[];

/* Sets of kinds. */
enum {
    ANY_PLANE = 1 << CAD_PLANE,
    ANY_CYLINDER = 1 << CAD_BORE | 1 << CAD_BOSS,
    ANY_REGULAR = ANY_PLANE | ANY_CYLINDER,
    ANY_AXIAL = ANY_CYLINDER | 1 << CAD_CONE,
    ANY_OF_SIZE = ANY_CYLINDER | 1 << CAD_SPHERE,
    ANY_FEATURE = (2 << CAD_SURFACE) - 1,
};

struct segment {
    struct vec3 ends[2];
    bool is_smooth; /* the surface goes on across it, so a scanner rounds nothing there */
};

/* Triangles of the nominal that follow each other. */
struct triangle_run {
    uint32_t first, count;
};

struct cad_feature {
    enum cad_feature_kind kind;
    bool is_rim;            /* a hole in a sheet, which has no wall */
    bool is_hollow;         /* its shape's normal points into the material, as a bore's does */
    struct primitive shape; /* its point is the feature's middle; a plane faces outward */
    double length, arc;     /* of a cylinder or a cone; the arc is in radians */
    double area;
    struct vec3 at; /* a point that names it */
    struct box bounds;
    /* For one of several STEP faces in one plane, that plane's number. NO_INDEX for any other. */
    uint32_t whole;
    size_t edge_count, run_count, facet_count;
    struct segment *edges; /* its outline, in no order */
    struct triangle_run *runs;
    float (*facets)[3][3];  /* its triangles' corners from `at`, unless it is regular */
    struct samples samples; /* a few, evenly spread, with their outward normals */
};

/* The feature that a face of the STEP file belongs to. */
struct face_link {
    uint64_t instance;
    uint64_t feature;
};

struct cad_features {
    double size;      /* of the part */
    double thickness; /* of a sheet, by which the features may lie off the CAD surface; or 0 */
    size_t count, link_count;
    struct cad_feature *list; /* by kind, and of each the largest first; then the parts of planes */
    struct face_link *links;  /* by instance */
    struct annotations annotations;
};

static inline bool cad_feature_is(const struct cad_feature *feature, unsigned kinds)
{
    return kinds >> feature->kind & 1;
}

/* 1 where the shape's normal points out of the material, and else -1. */
static inline double cad_feature_sign(const struct cad_feature *feature)
{
    return feature->is_hollow ? -1 : 1;
}

/* Out of the material. Not for a free-form surface. */
static inline struct vec3 cad_feature_normal(const struct cad_feature *feature, struct vec3 point)
{
    return vec3_scale(primitive_normal(&feature->shape, point), cad_feature_sign(feature));
}

/* Gives each of the nominal's triangles the number of its whole feature, or NO_INDEX. */
void cad_features_label(const struct cad_features *features, size_t triangle_count, uint32_t *out);

/* So many points of the feature, evenly spread. `mesh` is the nominal's. Check the arena before
 * use. */
struct samples cad_feature_sample(struct arena *arena, const struct cad_feature *feature,
                                  const struct mesh *mesh, size_t count);

/* A feature laid flat, with lengths kept. A cylinder's x runs around it, and its y along it. */
struct unrolling {
    struct primitive shape;
    struct cross_axes axes;
    double period; /* of x; 0 for a plane */
};

struct flat_point {
    double x, y;
};

struct unrolling unrolling_of(const struct cad_feature *feature);
struct flat_point unroll(const struct unrolling *unrolling, struct vec3 point);

/* The feature's nearest point, within its outline, and the outward normal there. */
struct vec3 cad_feature_nearest_facing(const struct cad_feature *feature, struct vec3 point,
                                       struct vec3 *normal);

static inline struct vec3 cad_feature_nearest(const struct cad_feature *feature, struct vec3 point)
{
    return cad_feature_nearest_facing(feature, point, &(struct vec3){0});
}

double cad_feature_distance_to_outline(const struct cad_feature *feature, struct vec3 point);

struct nearby_feature {
    const struct cad_feature *feature;
    double distance;
};

/* Lists up to `most` features of these kinds, nearest first, and returns how many. `reach` may be
 * INFINITY. */
size_t cad_features_within(const struct cad_features *features, struct vec3 point, unsigned kinds,
                           double reach, struct nearby_feature *out, size_t most);

void cad_features_code(struct codec *codec, struct cad_features *features);
MUST_CHECK enum status cad_features_encode(const struct cad_features *features, struct buffer *out,
                                           struct error *err);
/* The arrays go in the arena. */
MUST_CHECK enum status cad_features_decode(struct bytes encoded, struct arena *arena,
                                           struct cad_features *out, struct error *err);

#endif
