/* The value of a characteristic on one part. */
#ifndef LIB_METROLOGY_GAUGE_GAUGE_H
#define LIB_METROLOGY_GAUGE_GAUGE_H

#include "lib/metrology/characteristics/characteristic.h"

/* Of its worst element, on which a size's value is the mean. A number that does not apply is NAN.
 * An angle's are in degrees. */
struct dimension_value {
    double value_mm;
    double least_mm, most_mm; /* of a size, over all its elements */
    double bonus_mm;
    double uncertainty_mm, noise_floor_mm; /* as in uncertainty.h */
    double seen;                 /* the least share that the scan shows of any of its features */
    const struct element *worst; /* NULL if there is no value */
    struct vec3 place;           /* a point on that */
    struct shortfall shortfall;  /* why there is none */
    bool is_unsure;              /* it lies in the guard band, and so is neither ok nor out */
};

#define DIMENSION_UNKNOWN                                                                          \
    ((struct dimension_value){NAN, NAN, NAN, NAN, NAN, NAN, NAN, .worst = NULL})

/* The figures that the limits hold for. */
static inline double dimension_lowest(const struct dimension_value *value)
{
    return fmin(value->value_mm, value->least_mm);
}

static inline double dimension_highest(const struct dimension_value *value)
{
    return fmax(value->value_mm, value->most_mm);
}

static inline double dimension_allowed(const struct dimension *dimension,
                                       const struct dimension_value *value)
{
    return dimension->upper_mm + fmax(value->bonus_mm, 0);
}

/* False if there is no value. */
static inline bool dimension_is_out(const struct dimension *dimension,
                                    const struct dimension_value *value)
{
    return !value->is_unsure && (dimension_lowest(value) < dimension->lower_mm ||
                                 dimension_highest(value) > dimension_allowed(dimension, value));
}

/* The figure to report: the one that is furthest out of its limits, or else the value. */
static inline double dimension_telling(const struct dimension *dimension,
                                       const struct dimension_value *value)
{
    const double under = dimension->lower_mm - dimension_lowest(value);
    const double over = dimension_highest(value) - dimension_allowed(dimension, value);
    return under > fmax(over, 0) ? dimension_lowest(value)
           : over > 0            ? dimension_highest(value)
                                 : value->value_mm;
}

/* The value of a characteristic that has not been measured. */
struct dimension_value dimension_unmeasured(const struct characteristic *c);

#define NAMES_NOTHING "is not on a suitable feature of this CAD revision"

/* "ok", "out", "unsure", "unmeasured" or "waived". */
const char *dimension_status_name(const struct characteristic *c,
                                  const struct dimension_value *value);

/* `frame` is that of its datums. Texts go in the arena; check that before use. */
struct dimension_value characteristic_gauge(struct arena *arena, const struct characteristic *c,
                                            const struct measured_part *part,
                                            const struct datum_frame *frame);

#endif
