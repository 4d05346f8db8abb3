/* The paper's score D(x) on the analysis meshes. The `combined` method reports it, and judges by
 * millimetres instead. */
#ifndef LIB_INSPECT_MEASURE_SIGNATURES_H
#define LIB_INSPECT_MEASURE_SIGNATURES_H

#include "lib/inspect/measure/measure.h"

/* Writes the score of each scan vertex that the analysis mesh stands for. */
MUST_CHECK enum status signatures_compare(const struct analysis *scan, const struct measurement *m,
                                          float *scores, struct error *err);

#endif
