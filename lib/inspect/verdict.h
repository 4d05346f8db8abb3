/* The one place where a part is judged. It is `defective` if a check fails, `ok` if every check
 * that the settings ask for has passed, and otherwise `undecided`. */
#ifndef LIB_INSPECT_VERDICT_H
#define LIB_INSPECT_VERDICT_H

#include "lib/inspect/evidence.h"
#include "lib/inspect/inspect.h"

/* Gives the diagnosis its checks, its regions and its verdict. Fails only for lack of memory. */
MUST_CHECK enum status verdict_reach(const struct inspection *inspection, struct evidence *evidence,
                                     struct diagnosis *diagnosis, struct error *err);

#endif
