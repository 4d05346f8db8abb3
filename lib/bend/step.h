/* One Gauss-Newton step on a bend: weighted linear equations in the change of its control points
 * and of its stretch, solved by a banded Cholesky factor. */
#ifndef LIB_BEND_STEP_H
#define LIB_BEND_STEP_H

#include "lib/base/buffer.h"
#include "lib/bend/bend.h"

enum equation_kind {
    EQUATION_VALUE,  /* on the map's value */
    EQUATION_SLOPE,  /* on its derivative along `along` */
    EQUATION_STRAIN, /* on that derivative, less the stretch's strain along `along` */
};

/* Asks that something at `place` change by `change` in `direction`. */
struct equation {
    enum equation_kind kind;
    struct vec3 place, along, direction;
    double change;
    double weight; /* one over the variance */
};

static inline void equation_add(struct buffer *equations, struct equation equation)
{
    buffer_put(equations, &equation, sizeof equation);
}

/* Also asks that the map be smooth, which decides it where there is no material. Empties the
 * buffer. Fails with STATUS_NUMERICAL, leaving the bend as it was, if there is no finite solution.
 */
MUST_CHECK enum status bend_step(struct bend *bend, struct buffer *equations, struct error *err);

#endif
