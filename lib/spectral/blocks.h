/* Products of blocks. A block is eight vectors side by side: a row of eight for each node.
 *
 * The blocks of a basis are kept in single precision, since they are most of a solver's memory and
 * of its time. All arithmetic is in double precision.
 *
 * The rows are cut into runs that do not depend on the threads, and sums are added up run by run,
 * so any number of threads gives the same bits. */
#ifndef LIB_SPECTRAL_BLOCKS_H
#define LIB_SPECTRAL_BLOCKS_H

#include "lib/base/simd.h"
#include "lib/spectral/fem.h"

struct square {
    simd_double rows[SIMD_WIDTH];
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
void block_multiply_mass(const struct block_space *space, const simd_double *x, simd_double *y);

/* x' y */
struct square block_dot(const struct block_space *space, const simd_double *x,
                        const simd_double *y);

/* products[b] = basis[b]' y, for each of `count` blocks. */
void block_project(const struct block_space *space, simd_float *const *basis, size_t count,
                   const simd_double *y, struct square *products);

/* y = y - the sum of basis[b] by[b] */
void block_subtract(const struct block_space *space, simd_float *const *basis, size_t count,
                    const struct square *by, simd_double *y);

/* kept = x by, and y = y by */
void block_transform(const struct block_space *space, const struct square *by, const simd_double *x,
                     simd_float *kept, simd_double *y);

#endif
