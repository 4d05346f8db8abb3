/* For each query, the few targets with which its dot product is largest. Exact, but without trying
 * every pair: rows that sample a smooth surface fall into thin tiles, and a bound on a whole tile
 * rules most of them out. */
#ifndef LIB_FMAP_TOP_PRODUCTS_H
#define LIB_FMAP_TOP_PRODUCTS_H

#include "lib/base/error.h"

#include <stddef.h>
#include <stdint.h>

struct rows {
    const float *values;
    size_t count, width; /* the first columns should be the smoothest */
};

/* Writes `top` target numbers for each query, best first. There must be that many targets. */
MUST_CHECK enum status top_products(struct rows queries, struct rows targets, size_t top,
                                    unsigned threads, uint32_t *out, struct error *err);

#endif
