/* Eight numbers at a time. The compiler maps these to whatever vector unit the target has. */
#ifndef LIB_BASE_SIMD_H
#define LIB_BASE_SIMD_H

#include <math.h>
#include <stdint.h>

enum { SIMD_WIDTH = 8 };

/* Aligned like their elements, so that they can lie anywhere in an ordinary array. */
typedef float simd_float __attribute__((vector_size(4 * SIMD_WIDTH), aligned(4), may_alias));
typedef int32_t simd_mask __attribute__((vector_size(4 * SIMD_WIDTH), aligned(4), may_alias));
/* Half as many doubles fill a register. */
typedef double simd_double __attribute__((vector_size(4 * SIMD_WIDTH), aligned(8), may_alias));
/* Four numbers that belong to one item, and are added at once. */
typedef float simd_quad __attribute__((vector_size(16), aligned(4), may_alias));

/* Compiles a function once for each vector unit; the loader picks one. Every copy does the same
 * operations in the same order, so all give the same bits. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(MESHWATCH_PORTABLE)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define VECTORISED
#endif

/* For helpers of VECTORISED functions, which must be compiled into each copy. */
#define SIMD_INLINE static inline __attribute__((always_inline))

/* The sanitizers check a loop lane by lane, which makes the closest-point search five times slower.
 * Under them, the commonest operations take whole vectors, with the same results. */
#ifdef __SANITIZE_ADDRESS__
enum { SIMD_SANITIZED = 1 };
#else
enum { SIMD_SANITIZED = 0 };
#endif

/* Compilers turn each loop over the lanes into one instruction. An initialiser would be split up
 * for the plainest vector unit before the copies for the others are made. */
SIMD_INLINE simd_float simd_all(float value)
{
    if (SIMD_SANITIZED)
        return (simd_float){value, value, value, value, value, value, value, value};
    simd_float all;
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        all[lane] = value;
    return all;
}

SIMD_INLINE simd_mask simd_all_whole(uint32_t value)
{
    simd_mask all;
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        all[lane] = (int32_t)value;
    return all;
}

SIMD_INLINE simd_mask simd_choose_whole(simd_mask mask, simd_mask yes, simd_mask no)
{
    return (mask & yes) | (~mask & no);
}

SIMD_INLINE simd_float simd_choose(simd_mask mask, simd_float yes, simd_float no)
{
    return (simd_float)simd_choose_whole(mask, (simd_mask)yes, (simd_mask)no);
}

SIMD_INLINE simd_float simd_min(simd_float a, simd_float b)
{
    if (SIMD_SANITIZED)
        return simd_choose(a < b, a, b);
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        a[lane] = a[lane] < b[lane] ? a[lane] : b[lane];
    return a;
}

SIMD_INLINE simd_float simd_max(simd_float a, simd_float b)
{
    if (SIMD_SANITIZED)
        return simd_choose(a > b, a, b);
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        a[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return a;
}

SIMD_INLINE simd_float simd_sqrt(simd_float a)
{
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        a[lane] = sqrtf(a[lane]);
    return a;
}

SIMD_INLINE simd_float simd_abs(simd_float a)
{
    return (simd_float)((simd_mask)a & INT32_MAX);
}

/* Clamped to a billion either way; NaN counts as the lowest. */
SIMD_INLINE simd_mask simd_floor(simd_float a)
{
    a = simd_min(simd_max(a, simd_all(-1e9F)), simd_all(1e9F));
    const simd_mask truncated = __builtin_convertvector(a, simd_mask);
    return truncated + (a < __builtin_convertvector(truncated, simd_float));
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
