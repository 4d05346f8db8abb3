/* Accounting for the nominal: which of it a scan must show before the part can pass. */
#ifndef LIB_INSPECT_DETECT_COVERAGE_H
#define LIB_INSPECT_DETECT_COVERAGE_H

#include "lib/inspect/measure/measure.h"
#include "lib/inspect/sites/site_values.h"

/* What the Phase I scans showed of the inspected sites. */
struct usual_coverage {
    size_t count;
    bool *usually, *always;
    double most_unseen; /* the largest share of what is usually seen that a scan missed */
    double gap_limit;   /* mm2: far beyond the largest gap of any scan in what the others all saw */
};

/* `seen` counts, for each site, the parts that show it. Check the arena before use, here and
 * below. */
struct usual_coverage usual_coverage_start(struct arena *arena, const struct site_map *map,
                                           const uint32_t *seen, size_t parts,
                                           const bool *inspected);

/* Widens the limits for one of those parts. */
void usual_coverage_admit(struct arena *arena, struct usual_coverage *usual, const uint32_t *seen,
                          size_t parts, const struct site_values *part);

void usual_coverage_code(struct codec *codec, struct usual_coverage *usual);

/* Whether the scan misses much more of what is usually seen than any Phase I scan did. */
bool coverage_falls_short(const struct usual_coverage *usual, const struct site_values *values);

/* A gap with more than this share of the part's area was not scanned, rather than cut away. */
#define GAP_SHARE_MOST 0.15
/* The least area of a gap that counts, in squared spacings of the sites. */
#define GAP_SITES_LEAST 16

/* The connected patches of `expected` sites that the scan does not show. */
struct gaps {
    size_t count, largest;
    uint32_t *gap_of; /* for each site; NO_INDEX for none */
    struct gap {
        double area;
        struct vec3 centre;
    } * list;
};

struct gaps coverage_gaps(struct arena *arena, const struct site_values *values,
                          const bool *expected);

/* The sites that a scan should show if there is no baseline to say: those that are inspected, and
 * that a scanner can see or this one did. */
bool *coverage_expected(struct arena *arena, const struct site_values *values,
                        const bool *inspected);

/* Fills in the coverage of the part and of each zone, and objects if it is too little to
 * go on with, or to trust the pose. */
void coverage_report(const struct nominal *nominal, const struct site_values *values,
                     const bool *inspected, const struct settings *settings,
                     struct evidence *evidence, struct diagnosis *diagnosis);

/* Finding nothing means little if too little was seen. Says whether it was enough. `usual` is NULL
 * without a baseline, and `unexplained` where there is no such gap. */
void coverage_require(const struct site_values *values, const struct usual_coverage *usual,
                      const bool *expected, const struct gap *unexplained,
                      const struct settings *settings, struct statement *seen);

/* Requires as much wherever the turns would place the zones, and lowers the reported coverage of
 * one that falls short. `view` has the sites that Phase I saw, and is NULL without a baseline. */
void coverage_require_turned(const struct site_values *values, const bool *expected,
                             const bool *view, struct turns turns, const struct settings *settings,
                             struct statement *seen, struct diagnosis *diagnosis);

#endif
