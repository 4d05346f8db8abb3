/* For each query, the few targets with which its dot product is largest. The search is exact, but
 * does not try every pair, since bounds on whole tiles of rows rule most of them out. */
#ifndef LIB_FMAP_TOP_PRODUCTS_H
#define LIB_FMAP_TOP_PRODUCTS_H

#include "lib/base/error.h"
#include "lib/fmap/tiles.h"

/* Writes `top` target numbers for each query, best first. There must be that many targets. */
MUST_CHECK enum status top_products(struct rows queries, struct rows targets, size_t top,
                                    unsigned threads, uint32_t *out, struct error *err);

#endif
