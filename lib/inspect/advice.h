/* What the user is told about an undecided part: its reason, and the next step. */
#ifndef LIB_INSPECT_ADVICE_H
#define LIB_INSPECT_ADVICE_H

#include "lib/inspect/evidence.h"

/* Neither takes CAUSE_NONE. */
enum reason cause_reason(enum cause cause);
const char *cause_advice(enum cause cause);

/* For a part of which only the reason is known, as the API names it. */
const char *advice_for_reason(const char *reason);

#endif
