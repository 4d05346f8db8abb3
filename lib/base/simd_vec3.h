/* Eight points or directions at a time, in single precision. */
#ifndef LIB_BASE_SIMD_VEC3_H
#define LIB_BASE_SIMD_VEC3_H

#include "lib/base/simd.h"
#include "lib/base/vec3.h"

#include <stddef.h>

struct simd_vec3 {
    simd_float x, y, z;
};

SIMD_INLINE struct simd_vec3 simd_vec3_all(struct vec3 v)
{
    return (struct simd_vec3){simd_all((float)v.x), simd_all((float)v.y), simd_all((float)v.z)};
}

SIMD_INLINE struct vec3 simd_vec3_lane(const struct simd_vec3 *v, size_t lane)
{
    return (struct vec3){v->x[lane], v->y[lane], v->z[lane]};
}

SIMD_INLINE void simd_vec3_set(struct simd_vec3 *v, size_t lane, struct vec3 value)
{
    v->x[lane] = (float)value.x;
    v->y[lane] = (float)value.y;
    v->z[lane] = (float)value.z;
}

SIMD_INLINE struct simd_vec3 simd_vec3_add(struct simd_vec3 a, struct simd_vec3 b)
{
    return (struct simd_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

SIMD_INLINE struct simd_vec3 simd_vec3_sub(struct simd_vec3 a, struct simd_vec3 b)
{
    return (struct simd_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

SIMD_INLINE struct simd_vec3 simd_vec3_scale(struct simd_vec3 a, simd_float factor)
{
    return (struct simd_vec3){a.x * factor, a.y * factor, a.z * factor};
}

/* a + factor b */
SIMD_INLINE struct simd_vec3 simd_vec3_step(struct simd_vec3 a, simd_float factor,
                                            struct simd_vec3 b)
{
    return simd_vec3_add(a, simd_vec3_scale(b, factor));
}

SIMD_INLINE simd_float simd_vec3_dot(struct simd_vec3 a, struct simd_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* The product of a matrix, given by its rows, with each of the vectors. */
SIMD_INLINE struct simd_vec3 simd_vec3_map(const struct vec3 rows[3], struct simd_vec3 v)
{
    return (struct simd_vec3){simd_vec3_dot(simd_vec3_all(rows[0]), v),
                              simd_vec3_dot(simd_vec3_all(rows[1]), v),
                              simd_vec3_dot(simd_vec3_all(rows[2]), v)};
}

#endif
