/* L D L' factors of K - shift M. Each factor may be used by one thread at a time. */
#ifndef LIB_SPECTRAL_FACTOR_H
#define LIB_SPECTRAL_FACTOR_H

#include "lib/spectral/block_row.h"
#include "lib/spectral/supernodes.h"

struct factor;

/* Orders the pattern; nothing is factored yet. The matrices must outlive the factor. */
MUST_CHECK enum status factor_create(const struct fem *fem, struct factor **out, struct error *err);
/* The same with a known pattern, which must outlive the factor too. With NULL, it finds one. */
MUST_CHECK enum status factor_create_with(const struct fem *fem, const struct supernodes *pattern,
                                          struct factor **out, struct error *err);
void factor_free(struct factor *factor);

/* Fails with STATUS_NUMERICAL at a vanishing pivot: there is no pivoting, so try a nearby shift. */
MUST_CHECK enum status factor_at(struct factor *factor, double shift, struct error *err);

/* The number of eigenvalues below the shift: by Sylvester's law, that of the negative pivots. */
size_t factor_count_below(const struct factor *factor);

/* Replaces x by (K - shift M)^-1 x. */
void factor_solve(struct factor *factor, double *x);

/* x = (K - shift M)^-1 b, for eight vectors side by side. The result does not depend on the number
 * of threads. */
void factor_solve_block(struct factor *factor, unsigned threads, const struct block_row *b,
                        struct block_row *x);

#endif
