/* Products of blocks of eight vectors.
 *
 * The blocks of a basis are kept in single precision, since they are most of a solver's memory and
 * of its time. Arithmetic is in double precision, unless a function says otherwise.
 *
 * The rows are cut into runs that do not depend on the threads, and sums are added up run by run,
 * so any number of threads gives the same bits. */
#ifndef LIB_SPECTRAL_BLOCKS_H
#define LIB_SPECTRAL_BLOCKS_H

#include "lib/spectral/block_row.h"
#include "lib/spectral/fem.h"

struct square {
    struct block_row rows[SIMD_WIDTH];
};

struct block_space {
    const struct fem *fem;
    unsigned threads;
    struct square *partial_sums;
};

/* Zeroed rows, none of which straddles two cache lines. Returns NULL if the arena fails. */
void *block_alloc(struct arena *arena, size_t row_count, size_t row_size);

/* For products with up to `block_most` blocks at once. Check the arena before use. */
struct block_space block_space_make(struct arena *arena, const struct fem *fem, size_t block_most,
                                    unsigned threads);

/* y = M x */
void block_multiply_mass(const struct block_space *space, const struct block_row *x,
                         struct block_row *y);

/* x' y */
struct square block_dot(const struct block_space *space, const struct block_row *x,
                        const struct block_row *y);

/* products[b] = basis[b]' y, for each of `count` blocks. */
void block_project(const struct block_space *space, simd_float *const *basis, size_t count,
                   const struct block_row *y, struct square *products);

/* y = y - the sum of basis[b] by[b] */
void block_subtract(const struct block_space *space, simd_float *const *basis, size_t count,
                    const struct square *by, struct block_row *y);

/* The same in single precision, for a `by` so small that the sum hardly changes y. */
void block_subtract_slight(const struct block_space *space, simd_float *const *basis, size_t count,
                           const struct square *by, struct block_row *y);

/* kept = x by, and y = y by */
void block_transform(const struct block_space *space, const struct square *by,
                     const struct block_row *x, simd_float *kept, struct block_row *y);

#endif
