/* The datums and dimensions of a part type, and the features that they name. */
#ifndef LIB_METROLOGY_DRAWING_H
#define LIB_METROLOGY_DRAWING_H

#include "lib/metrology/features/features.h"

enum { DATUMS_MOST = 3, DIMENSIONS_MOST = 64, DIMENSION_NAME_SIZE = 64 };

enum dimension_kind {
    DIMENSION_DIAMETER,
    DIMENSION_POSITION,
    DIMENSION_DISTANCE,
    DIMENSION_FLATNESS,
};

/* In the order of the enum, and then NULL. */
extern const char *const dimension_kind_names[];

struct dimension {
    char name[DIMENSION_NAME_SIZE];
    enum dimension_kind kind;
    struct vec3 at, to;        /* points on features; only a distance has `to` */
    double lower_mm, upper_mm; /* NAN: none */
};

struct drawing {
    size_t datum_count, dimension_count;
    struct vec3 datums[DATUMS_MOST]; /* points on features, the primary first */
    struct dimension dimensions[DIMENSIONS_MOST];
};

static inline bool drawing_is_empty(const struct drawing *drawing)
{
    return drawing->datum_count == 0 && drawing->dimension_count == 0;
}

/* A position or a flatness is an error itself: it is 0 at best, and never below. */
static inline bool dimension_is_error(const struct dimension *dimension)
{
    return dimension->kind == DIMENSION_POSITION || dimension->kind == DIMENSION_FLATNESS;
}

/* NAN for none. An error's lower limit of 0 is its natural bound, and limits nothing. */
static inline double dimension_lower_limit(const struct dimension *dimension)
{
    return dimension_is_error(dimension) && dimension->lower_mm <= 0 ? NAN : dimension->lower_mm;
}

/* False for NAN. */
static inline bool dimension_is_out(const struct dimension *dimension, double value_mm)
{
    return value_mm < dimension->lower_mm || value_mm > dimension->upper_mm;
}

/* A hash of the name of a dimension and of all that decides its value, which its limits do not. */
uint32_t dimension_key(const struct drawing *drawing, size_t number);

/* "ok", "out", or "unmeasured" for NAN. */
const char *dimension_status_name(const struct dimension *dimension, double value_mm);

/* "primary", "secondary" or "tertiary". */
const char *datum_rank_name(size_t rank);

/* What can be checked without a nominal. Fails with STATUS_INVALID, naming the dimension. */
MUST_CHECK enum status drawing_check(const struct drawing *drawing, struct error *err);

struct dimension_features {
    const struct cad_feature *at, *to; /* `to` is NULL but for a distance */
};

/* These fail with STATUS_INVALID for a point that names no feature, or one that cannot serve. The
 * message lists the nearest candidates, and does not name the dimension or the datum. */
MUST_CHECK enum status dimension_resolve(const struct dimension *dimension,
                                         const struct cad_features *features,
                                         struct dimension_features *out, struct error *err);
/* Fills in out[rank], given those before it. Any of them that is NULL is passed over. */
MUST_CHECK enum status datum_resolve(const struct drawing *drawing, size_t rank,
                                     const struct cad_features *features,
                                     const struct cad_feature *out[DATUMS_MOST], struct error *err);

#endif
