/* The signed deviations from CAD, as a diagnosis reports them. */
#ifndef LIB_INSPECT_MEASURE_DEVIATIONS_H
#define LIB_INSPECT_MEASURE_DEVIATIONS_H

#include "lib/inspect/measure/filter.h"

/* The filter that the tolerance, and every figure derived from the extremes, goes by. */
struct filter deviation_filter(const struct measurement *m, const struct settings *settings);

/* Fills in the diagnosis's `deviation_mm` and `cad_vertex`, the median, and the ranges. It must
 * have its columns already. */
void deviations_report(const struct measurement *m, const struct settings *settings,
                       struct diagnosis *diagnosis);

/* The filter takes the tip off a narrow fault. Once that is surely the part's own, this gives the
 * ranges its full depth, which was found at a sample. */
void deviations_include(const struct measurement *m, const struct settings *settings, size_t sample,
                        double depth_mm, struct diagnosis *diagnosis);

/* The largest filtered residual in size, on the part's inspected surface. */
double deviations_largest_residual(const struct measurement *m, const struct settings *settings);

#endif
