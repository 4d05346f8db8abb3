/* Eight numbers at a time. The compiler maps these to whatever vector unit the target has. */
#ifndef LIB_BASE_SIMD_H
#define LIB_BASE_SIMD_H

#include <stdint.h>

enum { SIMD_WIDTH = 8 };

/* Aligned like their elements, so that they can lie anywhere in an ordinary array. */
typedef float simd_float __attribute__((vector_size(4 * SIMD_WIDTH), aligned(4), may_alias));
typedef int32_t simd_mask __attribute__((vector_size(4 * SIMD_WIDTH), aligned(4), may_alias));
typedef double simd_double __attribute__((vector_size(8 * SIMD_WIDTH), aligned(8), may_alias));

/* Compiles a function once for each vector unit; the loader picks one. Every copy does the same
 * operations in the same order, so all give the same bits. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(MESHWATCH_PORTABLE)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define VECTORISED
#endif

/* For helpers of VECTORISED functions, which must be compiled into each copy. */
#define SIMD_INLINE static inline __attribute__((always_inline))

SIMD_INLINE simd_float simd_all(float value)
{
    return (simd_float){value, value, value, value, value, value, value, value};
}

SIMD_INLINE simd_float simd_choose(simd_mask mask, simd_float yes, simd_float no)
{
    return (simd_float)((mask & (simd_mask)yes) | (~mask & (simd_mask)no));
}

SIMD_INLINE simd_float simd_min(simd_float a, simd_float b)
{
    return simd_choose(a < b, a, b);
}

SIMD_INLINE simd_float simd_max(simd_float a, simd_float b)
{
    return simd_choose(a > b, a, b);
}

SIMD_INLINE float simd_least(simd_float a)
{
    a = simd_min(a, __builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3));
    a = simd_min(a, __builtin_shufflevector(a, a, 2, 3, 0, 1, 6, 7, 4, 5));
    return simd_min(a, __builtin_shufflevector(a, a, 1, 0, 3, 2, 5, 4, 7, 6))[0];
}

/* Bit i is set where lane i of the mask is. */
SIMD_INLINE unsigned simd_bits(simd_mask mask)
{
    simd_mask a = mask & (simd_mask){1, 2, 4, 8, 16, 32, 64, 128};
    a |= __builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3);
    a |= __builtin_shufflevector(a, a, 2, 3, 0, 1, 6, 7, 4, 5);
    return (unsigned)(a[0] | a[1]);
}

#endif
