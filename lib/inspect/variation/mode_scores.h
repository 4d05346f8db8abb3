/* The modes of a set of parts, as each part's score in them: the principal components that stand
 * above the noise, and that several parts share. */
#ifndef LIB_INSPECT_VARIATION_MODE_SCORES_H
#define LIB_INSPECT_VARIATION_MODE_SCORES_H

#include "lib/inspect/variation/bank.h"
#include "lib/inspect/variation/variation.h"

struct mode_scores {
    size_t count;
    float of_part[BANK_PARTS_MOST][MODES_MOST]; /* of variance 1 */
};

/* The rows are free of a common mean and of `mean_count` more, and are overwritten. `precisions`
 * are of each column's noise. Check the arena before use. */
struct mode_scores mode_scores_find(struct arena *scratch, const struct labelled_rows *rows,
                                    const float *precisions, size_t mean_count);

#endif
