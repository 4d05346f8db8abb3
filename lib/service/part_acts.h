/* What people do about a part after its receipt. Each act is for the write lane, leaves a trace on
 * the part, and goes in the audit trail. */
#ifndef LIB_SERVICE_PART_ACTS_H
#define LIB_SERVICE_PART_ACTS_H

#include "lib/store/parts.h"

struct part_act {
    struct stored_part part;
    const char *actor; /* for the audit trail */
    json_t *record;    /* who acts, when and why, as the API shows it; the act may add members */
};

/* `word` is one of the API's dispositions. */
void part_dispose(struct store *store, const struct part_act *act, const char *word);

/* These two fail with STATUS_CONFLICT for a later judgement, which is no scan. What changes nothing
 * leaves no trace, so a retry is safe. */

MUST_CHECK enum status part_void(struct store *store, const struct part_act *act,
                                 struct error *err);

/* Takes `serial`, `lot`, `station` and `stream` from `labels`. One that is absent stays, and one
 * that is null or empty is removed. Fails with STATUS_INVALID if one is bad, or if all are absent.
 */
MUST_CHECK enum status part_relabel(struct store *store, const struct part_act *act,
                                    const json_t *labels, struct error *err);

#endif
