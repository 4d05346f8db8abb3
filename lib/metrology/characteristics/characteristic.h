/* What is measured on each part: the dimensions of the settings and the annotations of the model,
 * each with the features of one nominal that it is about. */
#ifndef LIB_METROLOGY_CHARACTERISTICS_CHARACTERISTIC_H
#define LIB_METROLOGY_CHARACTERISTICS_CHARACTERISTIC_H

#include "lib/metrology/characteristics/drawing.h"

/* One feature of a pattern, or the two that a slab, a distance or an angle lies between. */
struct element {
    const struct cad_feature *at, *to;
    /* Where an end of a distance is an edge, the feature on that edge's other side. */
    const struct cad_feature *at_across, *to_across;
    double size_lower, size_upper; /* the limits that its bonus comes from, or NAN */
};

enum { ELEMENT_FEATURES = 4 };

/* From 0, in the order of its members; NULL for one that it lacks. */
static inline const struct cad_feature *element_feature(const struct element *e, size_t number)
{
    return (const struct cad_feature *[]){e->at, e->to, e->at_across, e->to_across}[number];
}

struct characteristic {
    struct dimension dimension;          /* an annotation's has its name, kind, limits and places */
    const struct annotation *annotation; /* NULL for one of the settings */
    uint64_t pmi;                        /* that annotation's number */
    bool is_waived;
    bool has_guard_band; /* this and the next are the drawing's */
    double scanner_uncertainty_mm;
    const char *misfit; /* why no scan can measure it, as a sentence; NULL if one can */
    double nominal;     /* what a perfect part reads; NAN if that is unknown */
    size_t count;
    struct element *elements;
    bool in_type_frame; /* and not in that of its own datums */
    struct datum_system datums;
    struct primitive axis; /* of a runout; its direction is also that of a straightness's lines */
    double offset, sign;   /* the value is the offset, plus the sign times what its kind defines */

    /* Only annotations have these. */
    const char *stand_in;    /* what is not applied, so that the value may be too large; or NULL */
    size_t unshifted_datums; /* those before the first that may shift */
    bool is_one_zone;        /* for all its features, where each would else have its own */
    bool is_local;           /* a distance holds at every place, as a size does */
    bool has_envelope;       /* a size holds for the perfect counterpart too */
    double most_mm;          /* that the limit and its bonus may come to; NAN for any */
    double unit_mm[2];       /* the patch that a flatness holds in; the second is 0 for a disc */
    double projected_mm;     /* the length of a zone that stands out from `projected_from`; or 0 */
    const struct cad_feature *projected_from;
};

struct characteristics {
    struct datum_system datums;             /* of the part type */
    const char *datum_misfits[DATUMS_MOST]; /* for each of those, as a characteristic's */
    const char *annotations_misfit;         /* why they are asked for in vain, or NULL */
    size_t count;
    struct characteristic *list; /* those of the settings come first */
};

/* They borrow the features. Check the arena before use. */
struct characteristics characteristics_resolve(struct arena *arena, const struct drawing *drawing,
                                               const struct cad_features *features);

/* Whether a part cannot pass without its value. */
static inline bool characteristic_judges(const struct characteristic *c)
{
    return !c->is_waived && (c->annotation || dimension_has_limits(&c->dimension));
}

#endif
