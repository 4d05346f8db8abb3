/* What it does to a line when a baseline gives way to one that learned from other parts. */
#ifndef LIB_SERVICE_LEARNING_EFFECTS_H
#define LIB_SERVICE_LEARNING_EFFECTS_H

#include "lib/store/baselines.h"

#include <math.h>

/* The decimal places that give a positive length two significant digits, without an exponent. */
static inline int effect_places(double mm)
{
    return (int)fmax(1 - floor(log10(mm)), 0);
}

/* Adds to a list as by effects_between. Both baselines have been built. */
void effects_of_other_parts(json_t *effects, struct store *store, const struct stored_baseline *old,
                            const struct stored_baseline *new);

#endif
