/* The tolerances of a STEP model, as its file states them. Lengths are in mm, and angles in
 * degrees. Faces are known by their instance numbers. */
#ifndef LIB_FORMATS_STEP_ANNOTATION_H
#define LIB_FORMATS_STEP_ANNOTATION_H

#include "lib/base/codec.h"

enum { ANNOTATIONS_MOST = 2000, ANNOTATION_WORD_SIZE = 64, ANNOTATION_DATUMS_MOST = 3 };

/* What something applies to. */
struct aspect {
    bool is_whole_part;
    size_t face_count, edge_count;
    uint64_t *faces;
    uint64_t (*edges)[2]; /* the faces on either side of each */
};

enum target_shape { TARGET_POINT, TARGET_LINE, TARGET_RECTANGLE, TARGET_DISC, TARGET_RING };

/* A line starts at the point, and runs along `z`. Any other target is centred on it, across `z`. A
 * rectangle's length runs along `x`. */
struct datum_target {
    enum target_shape shape;
    struct vec3 point, z, x;
    double length, width; /* a disc's or a ring's diameter is its length */
};

/* One compartment of a tolerance's frame: a datum, or several in common. */
struct annotated_datum {
    struct aspect aspect;
    size_t target_count;
    struct datum_target *targets;
    bool may_shift;                            /* it is at its maximum or least material boundary */
    char other_modifier[ANNOTATION_WORD_SIZE]; /* the first that says anything else */
};

/* Such as "MMC", "fit=H7", or "projected" with a length. */
struct modifier {
    char name[ANNOTATION_WORD_SIZE];
    double number; /* NAN if it has none */
};

struct annotation {
    uint64_t id;
    bool is_tolerance; /* a geometric one; else it is a dimension */
    char type[ANNOTATION_WORD_SIZE];
    double value, lower, upper; /* NAN where the file gives none; the last two are limits */
    /* A dimension between two things has a second aspect. That of a projected zone is the face from
     * which it starts. */
    struct aspect aspect, second;
    size_t modifier_count;
    struct modifier *modifiers;
    char frame[ANNOTATION_WORD_SIZE]; /* the datums as on a drawing, such as "A|B(MMC)|C-D" */
    size_t datum_count;
    struct annotated_datum *datums;
};

struct annotations {
    size_t count;
    struct annotation *list;
    char failure[ERROR_MESSAGE_SIZE]; /* why the file's annotations could not be read, or "" */
};

/* NULL if it has none of that name. */
const struct modifier *annotation_modifier(const struct annotation *annotation, const char *name);

void annotations_code(struct codec *codec, struct annotations *annotations);

/* Check the arena before use. */
struct annotations annotations_copy(struct arena *arena, const struct annotations *annotations);

#endif
