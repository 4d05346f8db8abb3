/* The turns that take a part (nearly) onto itself.
 *
 * A search for the pose ends on any tooth of a gear, and one small hole says which is right. With
 * the turns known beforehand, every one of them can be tried on just the points that fit worst. */
#ifndef LIB_FIT_SYMMETRY_H
#define LIB_FIT_SYMMETRY_H

#include "lib/base/order.h"
#include "lib/fit/icp.h"
#include "lib/fit/point_pairs.h"

/* A round part has endless turns; it gets this many, a few degrees apart. */
enum { SYMMETRIES_MOST = 192, WITNESSES_MOST = 32 };

/* As a share of the part's size: a sample that a turn takes this far off the surface is a witness.
 */
#define WITNESS_GAP 0.0015

struct symmetry {
    struct pose turn;
    double scatter; /* root mean square gap where the turned surface meets the surface */
    size_t witness_count;
    uint32_t witnesses[WITNESSES_MOST]; /* samples that the turn takes off the surface */
};

/* The identity is not among them. */
struct symmetries {
    size_t count;
    struct symmetry *list;
};

/* What a nominal from scans needs. All NULL for a CAD model. */
struct symmetry_aids {
    const bool *vague; /* for each sample, whether it witnesses nothing */
    /* Moves a turn along whatever the surface leaves free, to where the rims agree. */
    void (*seat)(const void *context, struct pose *turn);
    const void *context;
};

/* `samples` are dense and even, on the CAD surface. Check the arena before use. */
struct symmetries symmetries_find(struct arena *arena, const struct fit_surface *cad,
                                  const struct pair_table *pairs, struct samples samples,
                                  struct symmetry_aids aids, unsigned threads);

/* Orders the turns by the icp_misfit that each leaves of samples in the CAD frame. */
void symmetries_rank(const struct symmetries *symmetries, const struct fit_surface *cad,
                     struct samples samples, double reach, struct ranked order[SYMMETRIES_MOST]);

void symmetries_code(struct codec *codec, struct symmetries *symmetries);

#endif
