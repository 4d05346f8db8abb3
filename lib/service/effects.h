/* What it does to a line to go from one plan to another, in an operator's words. */
#ifndef LIB_SERVICE_EFFECTS_H
#define LIB_SERVICE_EFFECTS_H

#include "lib/store/plans.h"

/* The API's list of {subject, weakens, detail}. An effect `weakens` if it could pass a part, or a
 * drift, that was caught before. Where that cannot be ruled out, it says that it does. */
json_t *effects_between(struct store *store, const struct plan *from, const struct plan *to);

#endif
