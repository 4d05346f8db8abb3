/* Finding a scan's place on the CAD part, from no starting pose. */
#ifndef LIB_FIT_LOCATE_H
#define LIB_FIT_LOCATE_H

#include "lib/fit/fit.h"

/* The best fit found, however poor: see `verified`. The functional map is tried first, and
 * the principal axes and point pairs only if it leaves a doubt. */
MUST_CHECK enum status locate(const struct fit_target *target, const struct fit_source *source,
                              struct fit *out, struct error *err);

#endif
