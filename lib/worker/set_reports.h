/* The steps that read the stored deviations of sets of parts. Each leaves a file in the work's
 * artifact. */
#ifndef LIB_WORKER_SET_REPORTS_H
#define LIB_WORKER_SET_REPORTS_H

#include "lib/worker/work.h"

/* JSON: the parts that were used and left out, and for two sets, where they differ. */
MUST_CHECK enum status report_sets(struct work *work, struct error *err);
/* PLY: the mean deviation of one set, or the second set's less the first's. */
MUST_CHECK enum status draw_sets(struct work *work, struct error *err);

/* For the scans of a study, which draw_sets maps too. */
MUST_CHECK enum status report_repeatability(struct work *work, struct error *err);

#endif
