/* A block is eight vectors side by side. This is its row for one node. */
#ifndef LIB_SPECTRAL_BLOCK_ROW_H
#define LIB_SPECTRAL_BLOCK_ROW_H

#include "lib/base/simd.h"

/* Two halves, because the compiler keeps a vector in memory where it is wider than the registers.
 * On AVX2 that makes the solves three times slower. */
struct block_row {
    simd_double low, high;
};

/* The row's eight numbers. */
#define BLOCK_LANES(row) ((double *)&(row))

SIMD_INLINE struct block_row block_row_scale(struct block_row a, double factor)
{
    return (struct block_row){a.low * factor, a.high * factor};
}

SIMD_INLINE struct block_row block_row_add(struct block_row a, struct block_row b)
{
    return (struct block_row){a.low + b.low, a.high + b.high};
}

/* a + factor b */
SIMD_INLINE struct block_row block_row_plus(struct block_row a, double factor, struct block_row b)
{
    return (struct block_row){a.low + factor * b.low, a.high + factor * b.high};
}

/* a - factor b */
SIMD_INLINE struct block_row block_row_minus(struct block_row a, double factor, struct block_row b)
{
    return (struct block_row){a.low - factor * b.low, a.high - factor * b.high};
}

SIMD_INLINE void block_row_widen(const simd_float *row, struct block_row *out)
{
    const simd_float narrow = *row;
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        BLOCK_LANES(*out)[lane] = narrow[lane];
}

SIMD_INLINE void block_row_narrow(struct block_row row, simd_float *out)
{
    simd_quad *halves = (simd_quad *)out;
    halves[0] = __builtin_convertvector(row.low, simd_quad);
    halves[1] = __builtin_convertvector(row.high, simd_quad);
}

#endif
