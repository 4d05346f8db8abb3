/* Which parts a renewal learns from. */
#ifndef LIB_SERVICE_RENEWAL_PARTS_H
#define LIB_SERVICE_RENEWAL_PARTS_H

#include "lib/inspect/settings.h"
#include "lib/json/value.h"

/* Gives the ids of the first `count` parts of `pool` that are not in `exclude`, which may be NULL.
 * `pool` is as by renewals_candidates. Where streams and stations have means of their own, each
 * stream first gets the parts that its mean needs, and a station that is then short of them gets
 * more, so the ids may outnumber `count`. Fails with STATUS_TOO_FEW if production has given too few
 * parts for alpha. The caller frees *out. */
MUST_CHECK enum status renewal_choose_parts(const json_t *pool, const struct settings *settings,
                                            size_t count, const json_t *exclude, json_t **out,
                                            struct error *err);

#endif
