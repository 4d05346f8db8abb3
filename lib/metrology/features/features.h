/* The planes, bores and bosses of a nominal. Lengths are in mm, and places are in the CAD frame. */
#ifndef LIB_METROLOGY_FEATURES_FEATURES_H
#define LIB_METROLOGY_FEATURES_FEATURES_H

#include "lib/base/buffer.h"
#include "lib/mesh/mesh.h"
#include "lib/metrology/features/primitive.h"

enum cad_feature_kind { CAD_PLANE, CAD_BORE, CAD_BOSS };

struct segment {
    struct vec3 ends[2];
};

struct cad_feature {
    enum cad_feature_kind kind;
    bool is_rim;            /* a hole in a sheet, which has no wall */
    struct primitive shape; /* its point is the feature's middle; a plane faces outward */
    double length, arc;     /* of a cylinder; the arc is in radians */
    double area;
    struct vec3 at; /* a point that names it */
    struct box bounds;
    size_t edge_count;
    struct segment *edges; /* its outline, in no order */
};

struct cad_features {
    double size;      /* of the part */
    double thickness; /* of a sheet, by which the features may lie off the CAD surface; or 0 */
    size_t count;
    struct cad_feature *list; /* planes, bores and bosses, and of each the largest first */
};

const char *cad_feature_kind_name(enum cad_feature_kind kind);

/* 1 where the shape's normal points out of the material, and -1 for a bore. */
static inline double cad_feature_sign(enum cad_feature_kind kind)
{
    return kind == CAD_BORE ? -1 : 1;
}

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

/* The feature's nearest point, within its outline. */
struct vec3 cad_feature_nearest(const struct cad_feature *feature, struct vec3 point);

struct nearby_feature {
    const struct cad_feature *feature;
    double distance;
};

/* Sets of kinds. */
enum {
    ANY_PLANE = 1 << CAD_PLANE,
    ANY_CYLINDER = 1 << CAD_BORE | 1 << CAD_BOSS,
    ANY_FEATURE = ANY_PLANE | ANY_CYLINDER,
};

/* Lists up to `most` features of these kinds, nearest first, and returns how many. */
size_t cad_features_near(const struct cad_features *features, struct vec3 point, unsigned kinds,
                         struct nearby_feature *out, size_t most);

MUST_CHECK enum status cad_features_encode(const struct cad_features *features, struct buffer *out,
                                           struct error *err);
/* The arrays go in the arena. */
MUST_CHECK enum status cad_features_decode(struct bytes encoded, struct arena *arena,
                                           struct cad_features *out, struct error *err);

#endif
