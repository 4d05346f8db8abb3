/* A baseline: the model of good parts that is learned in Phase I, and its threshold. */
#ifndef LIB_INSPECT_BASELINE_H
#define LIB_INSPECT_BASELINE_H

#include "lib/inspect/diagnosis.h"
#include "lib/inspect/nominal.h"
#include "lib/inspect/origin.h"
#include "lib/stats/threshold.h"

struct baseline;

/* Rows are in the order of the profiles that the baseline was built from. */
struct baseline_summary {
    size_t part_count, variable_count;
    bool is_provisional;        /* it has too few parts for alpha, and its threshold has no rate */
    size_t mode_count;          /* the ways in which its parts vary together */
    size_t label_count;         /* streams first */
    const struct label *labels; /* in the order in which they came */
    struct threshold threshold;
    double usual_coverage;    /* NAN where the method measures none */
    double least_width_mm;    /* of the defects that its sites resolve; NAN where it has none */
    double usual_depth_mm;    /* the median of the detectable depths of a dent; likewise */
    struct warnings warnings; /* about its labels; these two are not encoded */
    const double *maxima;     /* each part's statistic, scored with itself left out */
    const double *variables;  /* part_count rows of variable_count: the chart's reference */
};

/* The fewest profiles that baseline_build takes under these settings. */
size_t baseline_least_parts(const struct settings *settings);

/* The profiles of Phase I are fetched one at a time, and perhaps several times each, so that they
 * need never be in memory together. */
struct profile_source {
    size_t count;
    /* Fills an empty buffer, which the caller frees even after a failure. */
    enum status (*fetch)(const void *context, size_t number, struct buffer *out, struct error *err);
    const void *context;
    const struct origin *origins; /* one for each part; may be NULL */
    bool may_be_few;              /* too few parts for alpha make a provisional baseline */
};

/* `profiles` come from diagnoses made with this nominal, under settings that share profiles.
 * Fails with STATUS_TOO_FEW, giving the number needed. */
MUST_CHECK enum status baseline_build(const struct nominal *nominal,
                                      const struct settings *settings,
                                      struct profile_source profiles, unsigned threads,
                                      struct baseline **out, struct error *err);
void baseline_free(struct baseline *baseline);

MUST_CHECK enum status baseline_encode(const struct baseline *baseline, struct buffer *out,
                                       struct error *err);
MUST_CHECK enum status baseline_decode(struct bytes encoded, struct baseline **out,
                                       struct error *err);

const struct baseline_summary *baseline_summary(const struct baseline *baseline);

/* An even mesh of the CAD surface (CAD frame, mm), and at each of its vertices the depth in mm of
 * the shallowest dent `*width_mm` across, or bump for REGION_EXCESS, that is found half of the
 * time; NAN where Phase I saw too little or nothing is inspected. The caller frees both. A width of
 * NAN is replaced by one that suits the part. Fails with STATUS_CONFLICT unless the method is
 * combined, and with STATUS_INVALID for a width that the baseline does not resolve. */
MUST_CHECK enum status baseline_detectable_depths(const struct baseline *baseline,
                                                  const struct nominal *nominal,
                                                  enum region_kind kind, double *width_mm,
                                                  struct mesh *mesh, float **depth_mm,
                                                  struct error *err);

#endif
