/* The datums and dimensions of a part type, as its settings give them. */
#ifndef LIB_METROLOGY_CHARACTERISTICS_DRAWING_H
#define LIB_METROLOGY_CHARACTERISTICS_DRAWING_H

#include "lib/metrology/gauge/datum_frame.h"

enum { DIMENSIONS_MOST = 500, DIMENSION_NAME_SIZE = 64, DRAWING_POINTS_MOST = 3000 };
enum { WAIVERS_MOST = 250 };

enum dimension_kind {
    DIMENSION_DIAMETER,
    DIMENSION_POSITION,
    DIMENSION_DISTANCE,
    DIMENSION_FLATNESS,
    DIMENSION_SIZE,
    DIMENSION_RADIUS,
    DIMENSION_ANGLE,
    DIMENSION_PROFILE,
    DIMENSION_PERPENDICULARITY,
    DIMENSION_PARALLELISM,
    DIMENSION_ANGULARITY,
    DIMENSION_ROUNDNESS,
    DIMENSION_CYLINDRICITY,
    DIMENSION_STRAIGHTNESS,
    DIMENSION_RUNOUT,
    DIMENSION_TOTAL_RUNOUT,
    DIMENSION_OTHER, /* an annotation of a type that is not measured */
};

enum material_modifier { MODIFIER_NONE, MODIFIER_MMC, MODIFIER_LMC };

/* In the order of their enums, and then NULL. */
extern const char *const dimension_kind_names[], *const modifier_names[], *const datum_fit_names[];

enum datum_need { DATUMS_NEVER, DATUMS_OPTIONAL, DATUMS_NEEDED };

/* What each kind of dimension takes. */
extern const struct dimension_rule {
    unsigned features,
        paired; /* the kinds of feature that it can be on, without `to` and with it */
    enum datum_need datums;
    bool is_error; /* it is 0 at best, and never below */
    bool has_bonus;
} dimension_rules[];

/* Some of the drawing's further points. */
struct point_span {
    uint16_t first, count;
};

struct datum_points {
    struct point_span points; /* on its features, or at its targets */
    bool are_targets;
    double target_diameter_mm; /* 0 for points */
};

struct dimension {
    char name[DIMENSION_NAME_SIZE];
    enum dimension_kind kind;
    struct vec3 at, to;        /* points on features */
    double lower_mm, upper_mm; /* NAN: none */
    bool has_to;
    bool is_composite; /* its datums only orient it */
    bool of_axis;      /* a straightness is that of the axis, and not of the wall's lines */
    bool is_unequal;   /* a profile's zone has `outside_mm` of its width outside the material */
    double outside_mm;
    enum material_modifier modifier;
    struct point_span also;
    bool has_datums; /* its own, of which there may be none */
    size_t datum_count;
    struct datum_points datums[DATUMS_MOST];
};

struct drawing {
    size_t datum_count, dimension_count;
    struct vec3 datums[DATUMS_MOST]; /* points on features, the primary first */
    struct dimension dimensions[DIMENSIONS_MOST];
    enum datum_fit datum_fit;
    bool pmi;        /* the STEP file's annotations are measured too */
    bool guard_band; /* a value must clear its limit by its uncertainty (ISO 14253-1) */
    double scanner_uncertainty_mm; /* expanded; what no scan shows, such as its calibration */
    size_t point_count, waiver_count;
    struct vec3 points[DRAWING_POINTS_MOST];
    char waivers[WAIVERS_MOST][DIMENSION_NAME_SIZE]; /* names of annotations that judge no part */
};

static inline bool drawing_is_empty(const struct drawing *drawing)
{
    return drawing->datum_count == 0 && drawing->dimension_count == 0 && !drawing->pmi;
}

static inline bool dimension_is_error(const struct dimension *dimension)
{
    return dimension_rules[dimension->kind].is_error;
}

static inline bool dimension_has_limits(const struct dimension *dimension)
{
    return !isnan(dimension->lower_mm) || !isnan(dimension->upper_mm);
}

/* NAN for none. An error's lower limit of 0 is its natural bound, and limits nothing. */
static inline double dimension_lower_limit(const struct dimension *dimension)
{
    return dimension_is_error(dimension) && dimension->lower_mm <= 0 ? NAN : dimension->lower_mm;
}

static inline const char *dimension_kind_name(const struct dimension *dimension)
{
    return dimension->kind == DIMENSION_OTHER ? "other" : dimension_kind_names[dimension->kind];
}

/* "degrees" for an angle, and else "mm". */
const char *dimension_unit(const struct dimension *dimension);

/* How far the middle of a profile's zone lies outside the nominal. */
static inline double dimension_zone_offset(const struct dimension *dimension)
{
    return dimension->is_unequal ? dimension->outside_mm - dimension->upper_mm / 2 : 0;
}

/* A hash of a dimension's name and of all that decides its value, which its limits do not. One that
 * the drawing lacks is an annotation, whose name says all that. */
uint32_t dimension_key(const struct drawing *drawing, const char *name);

/* NULL if there is none of that name. */
const struct dimension *drawing_find(const struct drawing *drawing, const char *name);
bool drawing_waives(const struct drawing *drawing, const char *name);

/* "primary", "secondary" or "tertiary". */
const char *datum_rank_name(size_t rank);

/* What can be checked without a nominal. Fails with STATUS_INVALID, naming the dimension. */
MUST_CHECK enum status drawing_check(const struct drawing *drawing, struct error *err);

#endif
