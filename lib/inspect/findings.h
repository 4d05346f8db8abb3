/* The regions that an inspection finds, with the vertices that each one claims. */
#ifndef LIB_INSPECT_FINDINGS_H
#define LIB_INSPECT_FINDINGS_H

#include "lib/inspect/diagnosis.h"
#include "lib/mesh/surface.h"

/* Start with only `scan` set. A failure sticks, and shows in findings_report. */
struct findings {
    const struct surface *scan;
    struct buffer regions, claims;
    struct arena arena;
};

void findings_free(struct findings *findings);

static inline size_t findings_count(const struct findings *findings)
{
    return findings->regions.size / sizeof(struct region);
}

static inline struct region *findings_at(const struct findings *findings, size_t number)
{
    return (struct region *)findings->regions.data + number;
}

/* Returns the region's number, from 1; 0 after a failure. One that claims no vertex is dropped. */
uint32_t findings_add(struct findings *findings, struct region region);

/* Adds a vertex and an area to a region. Does nothing for the number 0. */
void findings_claim(struct findings *findings, uint32_t number, uint32_t vertex, double area);

static inline bool surely_exceeds(struct excursion excursion)
{
    return excursion.least_mm > excursion.limit_mm;
}

static inline bool may_exceed(struct excursion excursion)
{
    return excursion.most_mm > excursion.limit_mm;
}

/* The one that surely passes its limit, or else that may pass it by more. */
struct excursion excursion_graver(struct excursion a, struct excursion b);

/* Gives one region all of another. The deeper peak stands, and the stronger evidence. */
void findings_join(struct findings *findings, uint32_t number, uint32_t other);

/* For an intrinsic test: the connected patches whose `scores` are above `limit` become regions of
 * the kind `shape`, placed on the CAD mesh by each vertex's `cad_vertex`. */
void findings_add_shapes(struct findings *findings, const float *scores, double limit,
                         const struct mesh *cad, const uint32_t *cad_vertex);

/* Once the regions are judged: lists them in the diagnosis, with the vertices of those that reject.
 * A vertex goes to the first of the gravest regions that claim it. A region whose peak goes
 * to a graver one of its kind is not listed. */
MUST_CHECK enum status findings_report(struct findings *findings, struct diagnosis *diagnosis,
                                       struct error *err);

#endif
