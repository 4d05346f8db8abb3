/* The tests of one measured scan, against Phase I and against the limits. */
#ifndef LIB_INSPECT_DETECT_JUDGE_H
#define LIB_INSPECT_DETECT_JUDGE_H

#include "lib/inspect/detect/regions.h"
#include "lib/inspect/learn/baseline_model.h"

struct examination {
    const struct inspection *inspection;
    const struct baseline_model *learned; /* NULL without a baseline */
    struct diagnosis *diagnosis;
    struct measurement measurement;
    struct site_values values;
    const bool *inspected;
    const bool *expected;          /* the sites that a scan should show */
    const struct gap *unexplained; /* the largest gap that is neither usual nor a defect, if any */
    struct regions regions;
    double extremes[EXTREMES];
    struct arena arena; /* a failure sticks here, or in the findings */
};

/* The local tests and the test of form. Without a baseline, lists what stands out from the scan's
 * own scatter, and rejects nothing. */
void judge_by_tests(struct examination *e);

/* The tolerance, and the limits on what is far beyond anything in Phase I. */
void judge_by_limits(struct examination *e);

/* What the nominal has and the scan has not. It comes after the other two. */
void judge_what_is_absent(struct examination *e);

/* Whether a tolerance holds wherever the part is inspected. */
bool tolerance_covers_all(const struct examination *e);

#endif
