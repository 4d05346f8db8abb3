/* The detectors that examine one measured scan, against Phase I and against the limits. */
#ifndef LIB_INSPECT_DETECT_EXAMINE_H
#define LIB_INSPECT_DETECT_EXAMINE_H

#include "lib/inspect/detect/regions.h"
#include "lib/inspect/learn/baseline_model.h"

/* The detectors read the first five members, and add to the regions. */
struct examination {
    const struct inspection *inspection;
    const struct baseline_model *learned; /* NULL without a baseline */
    const struct measurement *measurement;
    const struct site_values *values;
    const bool *inspected;
    struct regions regions;
    struct arena *arena; /* a failure sticks here, or in the findings */
};

/* The local tests and the test of form, whose statistic and heights go in the diagnosis. Without a
 * baseline, lists what stands out from the scan's own scatter. */
void examine_by_tests(struct examination *e, struct evidence *evidence,
                      struct diagnosis *diagnosis);

/* The tolerance, and the limits on what is far beyond anything in Phase I. The diagnosis must have
 * its variables and ranges. Fills in the largest residual and pore. */
void examine_by_limits(struct examination *e, double extremes[EXTREMES],
                       struct diagnosis *diagnosis);

/* What the nominal has and the scan has not. It comes after the other two. Fills in the largest
 * error of trim, and says whether the scan shows enough. */
void examine_what_is_absent(struct examination *e, double extremes[EXTREMES],
                            struct evidence *evidence);

/* Whether a tolerance holds wherever the part is inspected. */
bool tolerance_covers_all(const struct examination *e);

#endif
