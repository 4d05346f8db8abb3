/* Phase I screening: which reference parts do not belong with the others. */
#ifndef LIB_STATS_SCREENING_H
#define LIB_STATS_SCREENING_H

#include "lib/base/error.h"
#include "lib/stats/shift.h"
#include "lib/stats/strangers.h"

#include <stdbool.h>
#include <stdint.h>

/* The usual chance that a clean Phase I gets any finding at all. */
#define SCREENING_ALPHA 0.05

/* Stands for a part's largest statistic where a variable's column is expected. */
#define SCREENING_MAXIMUM SIZE_MAX
/* And this for its prominence. */
#define SCREENING_PROMINENCE (SIZE_MAX - 1)

enum { SCREENING_LEAST_PARTS = 10 };

/* The Phase I parts, in the order in which they were made. */
struct screening_input {
    size_t part_count, variable_count;
    const double *maxima;    /* each part's statistic, scored with itself left out */
    const double *variables; /* part_count rows of variable_count; NAN where not measured */
    const struct stranger *strangers; /* one for each part, or NULL */
    bool is_calibrated;               /* the statistic was built to follow STATISTIC_LAW */
};

struct outlier {
    size_t part;         /* the row */
    size_t variable;     /* the column that stands out most, or SCREENING_MAXIMUM */
    double value, usual; /* the part's, and the median of its peers */
    bool is_gross;       /* it has a local fault that chance does not explain */
};

struct screening {
    size_t outlier_count;
    struct outlier *outliers; /* in row order, one for each part named */
    bool has_step;
    size_t step_part;     /* the first row after the likeliest step */
    double step_p_value;  /* by permutation */
    struct shifts shifts; /* empty unless has_step */
};

/* Half of `alpha` goes to the step, whose test is distribution-free, and half to the outliers.
 * Finds nothing among fewer than SCREENING_LEAST_PARTS parts. Repeatable. The caller frees *out. */
MUST_CHECK enum status screening_run(const struct screening_input *input, double alpha,
                                     struct screening *out, struct error *err);
void screening_free(struct screening *screening);

#endif
