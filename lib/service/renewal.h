/* Renewing a baseline from production. The new one is built in spare time, compared with the one in
 * force and tried on recent parts. It judges nothing until someone activates it. */
#ifndef LIB_SERVICE_RENEWAL_H
#define LIB_SERVICE_RENEWAL_H

#include "lib/store/baselines.h"
#include "lib/store/part_types.h"

struct renewal_order {
    size_t count; /* of the latest good parts; 0 for as many as the baseline in force has */
    const json_t *exclude; /* an array of ids, or NULL */
};

/* Gives the queued baseline. Fails with STATUS_CONFLICT if none is in force, and with
 * STATUS_TOO_FEW if production has given too few good parts. */
MUST_CHECK enum status renewal_order(struct store *store, struct author author,
                                     const struct part_type *type,
                                     const struct renewal_order *order, struct stored_baseline *out,
                                     struct error *err);

/* It stays on record, but can never be put in force. Fails with STATUS_CONFLICT if the baseline is
 * no renewal, or has been in force. Discarding it twice is harmless. */
MUST_CHECK enum status renewal_discard(struct store *store, struct author author,
                                       const struct stored_baseline *renewal, struct error *err);

/* The observed rate of false alarms beside the promised one, as the API shows them. */
json_t *renewal_false_alarms(struct store *store, const struct part_type *type,
                             const struct stored_baseline *baseline);

#endif
