/* The modes of a set of parts, as each part's score in them: the principal components that stand
 * above the noise, and then the small places that vary by themselves. Several parts share each. */
#ifndef LIB_INSPECT_VARIATION_MODE_SCORES_H
#define LIB_INSPECT_VARIATION_MODE_SCORES_H

#include "lib/inspect/variation/bank.h"
#include "lib/inspect/variation/variation.h"

/* Which modes there are: the cell in the middle of each local one, or NO_INDEX for a broad one. */
struct mode_list {
    size_t count;
    uint32_t seeds[MODES_MOST];
};

struct mode_scores {
    struct mode_list list;
    size_t strong_count;                        /* of broad ones that stand far above the noise */
    float of_part[BANK_PARTS_MOST][MODES_MOST]; /* of variance 1 */
    const bool *supports[MODES_MOST]; /* the cells of a local mode; NULL for a broad one */
};

/* The rows have a column for each of the cells. They are free of a common mean and of `mean_count`
 * more, and are overwritten. `precisions` are of each column's noise. It takes the modes that are
 * `given`, or for NULL those that it finds. Check the arena before use. */
struct mode_scores mode_scores_find(struct arena *scratch, const struct labelled_rows *rows,
                                    const struct sites *cells, const float *precisions,
                                    size_t mean_count, const struct mode_list *given);

#endif
