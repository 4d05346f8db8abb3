/* Small weighted least-squares problems, by their normal equations. */
#ifndef LIB_BASE_LEAST_SQUARES_H
#define LIB_BASE_LEAST_SQUARES_H

#include "lib/base/error.h"

#include <stdbool.h>
#include <stddef.h>

enum { UNKNOWNS_MOST = 63, EQUATIONS_HELD = 64 };

struct least_squares {
    size_t unknowns, held;
    double total_weight;
    /* The right-hand side rides along as one more column. */
    double gram[(UNKNOWNS_MOST + 1) * (UNKNOWNS_MOST + 1)];
    double rows[EQUATIONS_HELD * (UNKNOWNS_MOST + 1)];
};

void least_squares_start(struct least_squares *problem, size_t unknowns);

/* Asks that row . x = target. */
void least_squares_add(struct least_squares *problem, const double *row, double target,
                       double weight);

/* Adds `weight` times the equations of another problem with the same unknowns, as a penalty: the
 * ridge does not grow with them. That problem must have been closed. */
void least_squares_add_all(struct least_squares *problem, const struct least_squares *penalty,
                           double weight);
void least_squares_close(struct least_squares *problem);

/* Adds the equations of another closed problem with the same unknowns, as if they were its own. */
void least_squares_merge(struct least_squares *problem, const struct least_squares *other);

/* Also asks that x = 0, with `ridge` times the total weight, so that what the equations leave open
 * stays put. Returns false, and leaves x as it was, if they have no single finite solution. */
MUST_CHECK bool least_squares_solve(struct least_squares *problem, double ridge, double *x);

/* Geman and McClure's weight: near 1 well inside `scale`, and falling fast beyond it. */
static inline double robust_weight(double residual, double scale)
{
    const double damped = 1 / (1 + residual * residual / (scale * scale));
    return damped * damped;
}

#endif
