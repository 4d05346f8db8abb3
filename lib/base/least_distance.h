/* The shortest vector that meets many linear inequalities in a few unknowns. */
#ifndef LIB_BASE_LEAST_DISTANCE_H
#define LIB_BASE_LEAST_DISTANCE_H

#include <stdbool.h>
#include <stddef.h>

enum { INEQUALITY_UNKNOWNS = 8 };

/* row . x <= bound. An unknown that is not used has 0 in every row. */
struct inequality {
    double row[INEQUALITY_UNKNOWNS], bound;
};

/* Each may be broken by `slack`. False if no vector meets them all. */
bool least_distance(const struct inequality *list, size_t count, double slack,
                    double x[INEQUALITY_UNKNOWNS]);

#endif
