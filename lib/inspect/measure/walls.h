/* Which side of a thin wall a sample belongs to.
 *
 * A dent deeper than half the wall is nearer to the far side, which looks the other way; so a
 * sample that looks away from its nearest face is measured against one that it agrees with. But a
 * tangle or a sliver in the scan's mesh reverses a normal too. Where that would make the distance
 * several times as large, the sample is in doubt, until its neighbours show that the dent leads
 * there. A cloud's signs are first settled as skins.h says. */
#ifndef LIB_INSPECT_MEASURE_WALLS_H
#define LIB_INSPECT_MEASURE_WALLS_H

#include "lib/inspect/measure/measure.h"
#include "lib/spatial/closest_bundle.h"

#define WALL_OPPOSED_COSINE (-0.5F)

enum wall_side {
    SIDE_CLEAR,
    SIDE_IN_DOUBT,
    SIDE_PUSHED_THROUGH,
    SIDE_BEYOND_EDGE, /* of a sheet, so on neither side */
    SIDE_UNDER_ABSENT /* see heights.h */
};

/* `local` and `rigid` come as the nearest points to the sample at `placed` and at `posed`, and
 * leave as those on its own side. Notes a doubt in the measurement, and then keeps the nearest.
 * Turns a cloud's normal over if it is reversed. */
void wall_choose(const struct measurement *m, size_t sample, struct vec3 placed, struct vec3 posed,
                 struct closest *local, struct closest *rigid);

/* The points that touch their faces, or are not beside them in the sense of closest_is_beside. */
SIMD_INLINE simd_mask wall_lies_over(const struct measurement *m, struct simd_vec3 point,
                                     const struct closest_group *hit)
{
    const simd_float across = simd_vec3_dot(simd_vec3_sub(point, hit->point), hit->normal);
    return simd_abs(hit->distance) <=
           simd_max((float)M_SQRT2 * simd_abs(across), simd_all((float)m->touch_distance));
}

/* The samples of a group for which wall_choose would change nothing. */
SIMD_INLINE simd_mask wall_is_plain(const struct measurement *m, struct simd_vec3 normal,
                                    struct simd_vec3 placed, struct simd_vec3 posed,
                                    const struct closest_group *local,
                                    const struct closest_group *rigid)
{
    const simd_mask agrees = (simd_vec3_dot(normal, local->normal) >= WALL_OPPOSED_COSINE) &
                             (simd_vec3_dot(local->normal, rigid->normal) >= WALL_OPPOSED_COSINE);
    if (m->map->edge.count == 0)
        return agrees;
    return agrees & wall_lies_over(m, placed, local) & wall_lies_over(m, posed, rigid);
}

/* Finds the samples in doubt that prove to be pushed through, and has each measured again. Check
 * the arena before use. */
void walls_settle(struct arena *arena, struct measurement *m,
                  void (*measure_again)(struct measurement *m, uint32_t sample));

/* Turns over the pieces of the scan that look away from the surface that they lie on. Check the
 * arena before use. */
void walls_orient_pieces(struct arena *arena, struct measurement *m);

#endif
