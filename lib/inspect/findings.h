/* Collects the regions that an inspection finds, and derives the verdict from them. */
#ifndef LIB_INSPECT_FINDINGS_H
#define LIB_INSPECT_FINDINGS_H

#include "lib/inspect/diagnosis.h"
#include "lib/mesh/surface.h"

struct findings {
    const struct surface *scan;
    uint32_t *region_of; /* for each vertex, its region plus one; 0 for none */
    struct buffer regions;
    struct arena arena;
};

/* A failure sticks, and shows in findings_conclude. */
struct findings findings_start(const struct surface *scan);
void findings_free(struct findings *findings);

static inline size_t findings_count(const struct findings *findings)
{
    return findings->regions.size / sizeof(struct region);
}

static inline struct region *findings_at(const struct findings *findings, size_t number)
{
    return (struct region *)findings->regions.data + number;
}

/* Returns the value for `region_of`. The region's position is worked out later, and one that gets
 * no vertex is dropped. */
uint32_t findings_add(struct findings *findings, struct region region);

/* Adds the area to a region, and gives it the vertex. A vertex that has a region already moves only
 * to one that rejects more firmly. Does nothing for the number 0. */
void findings_claim(struct findings *findings, uint32_t number, uint32_t vertex, double area);

/* Gives the diagnosis its regions, and the verdict `defective` if any rejects, else `ok`. Beside a
 * region that rejects clearly, the marginal ones are only noted. */
MUST_CHECK enum status findings_conclude(struct findings *findings, struct diagnosis *diagnosis,
                                         struct error *err);

/* The same for an intrinsic test: the connected patches whose `scores` are above `limit`
 * become regions of the kind `shape`, placed on the CAD mesh by the diagnosis's `cad_vertex`. */
MUST_CHECK enum status findings_conclude_shapes(const struct surface *scan, const float *scores,
                                                double limit, const struct mesh *cad,
                                                struct diagnosis *diagnosis, struct error *err);

#endif
