/* The deviations from CAD of one or two sets of inspected parts, brought to the same places.
 *
 * A place is a window of a site pyramid, and they are numbered level by level, narrowest first. The
 * sites are the survey's own, so it needs no baseline, and nothing learned is taken out. */
#ifndef LIB_INSPECT_COMPARE_SURVEY_H
#define LIB_INSPECT_COMPARE_SURVEY_H

#include "lib/base/pose.h"
#include "lib/inspect/nominal.h"
#include "lib/inspect/sites/sites.h"
#include "lib/stats/gauge_study.h"
#include "lib/stats/two_sets.h"

/* What an inspection stored of a scan. */
struct inspected_scan {
    const struct mesh *mesh; /* in the file's unit */
    const float *deviations; /* for each vertex, mm; NAN where there is none */
    double unit_mm;
    struct pose pose;
};

struct survey {
    const struct nominal *nominal;
    struct site_pyramid pyramid; /* its arena holds all the rest too */
    /* For each part, and each of the finest sites: */
    struct surveyed_part {
        float *sums, *counts; /* of the samples' deviations */
        bool *covered;
    } parts[2 * SET_PARTS_MOST];
    struct two_sets places; /* each part's mean deviation in each place */
};

/* `vertex_count` is that of the sparsest scan. Call survey_free afterwards, even on failure. */
MUST_CHECK enum status survey_start(const struct nominal *nominal, size_t vertex_count,
                                    struct survey *out, struct error *err);
void survey_free(struct survey *survey);

/* Add all of set 0 first. Fails with STATUS_CONFLICT, and adds nothing, if the deviations are not
 * those from this nominal. */
MUST_CHECK enum status survey_add(struct survey *survey, size_t set,
                                  const struct inspected_scan *scan, unsigned threads,
                                  struct error *err);

/* Fills in `places`. One that too few parts of either set show is NAN for every part. Of two
 * sets, the extreme parts are drawn in, as by two_sets_draw_in. */
MUST_CHECK enum status survey_finish(struct survey *survey, struct error *err);

/* The second set's mean less the first's; or if there is only one set, its mean. */
double survey_value(const struct survey *survey, size_t place);

/* For one set that is a study's scans, in the order of its design: the least tolerance, to either
 * side, that the scanner can hold at this place. */
double survey_least_tolerance(const struct survey *survey, struct crossed_design design,
                              size_t place);

/* An even mesh of the CAD surface. Each vertex has the least tolerance, or for a design of no
 * trials, survey_value. The caller frees both. */
MUST_CHECK enum status survey_map(const struct survey *survey, struct crossed_design design,
                                  struct mesh *mesh, float **vertex_values, struct error *err);

#endif
