/* The passes of Phase I that learn how good parts vary. Private to lib/inspect/learn. */
#ifndef LIB_INSPECT_LEARN_TRAINING_VARIATION_H
#define LIB_INSPECT_LEARN_TRAINING_VARIATION_H

#include "lib/inspect/learn/training_pass.h"

/* Needs two parts or more, and the first usual surface. */
MUST_CHECK enum status learn_variation(struct training *t, struct error *err);

/* A part's values, without the variation that the others teach. Also gives the part its mode lifts.
 * Check its arena before use. */
struct site_values steady_values(const struct training *t, struct part *part);

#endif
