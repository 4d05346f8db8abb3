/* Weighted least squares with some unknowns that all equations share, and a few more for each of
 * many groups of them. Every unknown has a normal prior about 0 (Henderson's mixed model). */
#ifndef LIB_STATS_MIXED_MODEL_H
#define LIB_STATS_MIXED_MODEL_H

#include "lib/base/arena.h"

#include <stdint.h>

enum { GROUP_TERMS = 4 };

struct mixed_model {
    size_t count, width, group_count;
    /* For each equation: */
    const float *rows; /* of `width` */
    const uint16_t *groups;
    const float (*group_rows)[GROUP_TERMS];

    const double *precisions;     /* of the shared unknowns' priors */
    const float *group_variances; /* of each of a group's unknowns; 0 holds them at 0 */
};

struct mixed_solution {
    double *shared;
    double (*by_group)[GROUP_TERMS];
};

/* A weight is the reciprocal of its target's variance, or 0 to leave the equation out. All unknowns
 * are 0 if there is no single solution. Check the arena before use. */
struct mixed_solution mixed_model_solve(struct arena *arena, const struct mixed_model *model,
                                        const float *targets, const float *weights);

double mixed_model_value(const struct mixed_model *model, const struct mixed_solution *solution,
                         size_t equation);

#endif
