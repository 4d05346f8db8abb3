/* Requests for work that takes a while: a baseline, a screening, or the trial of a candidate plan.
 * Lists of parts are JSON arrays of ids, or NULL. */
#ifndef LIB_SERVICE_ORDERS_H
#define LIB_SERVICE_ORDERS_H

#include "lib/store/baselines.h"
#include "lib/store/part_types.h"

struct baseline_order {
    bool is_screening;
    bool is_candidate;  /* it is built in spare time, and not put in force */
    bool may_be_few;    /* too few parts for alpha make it provisional */
    bool wants_nominal; /* its scans are first fused into a new one */
    int64_t renews;
    /* With none of these three, it takes the type's Phase I parts. */
    const json_t *parts;
    int64_t screening;    /* the id of one whose parts it takes */
    const json_t *add;    /* to the parts of the baseline in force */
    bool is_recalibrated; /* the added parts start a new calibration of their stations */
    const json_t *exclude;
};

/* Gives the queued baseline. Fails with STATUS_TOO_FEW if that is certain already. */
MUST_CHECK enum status order_baseline(struct store *store, struct author author,
                                      const struct part_type *type,
                                      const struct baseline_order *order,
                                      struct stored_baseline *out, struct error *err);

/* Decides, for every later baseline, whether it learns from these Phase I parts. */
MUST_CHECK enum status order_choice(struct store *store, struct author author,
                                    const struct part_type *type, const json_t *include,
                                    const json_t *exclude, struct error *err);

struct trial_order {
    const json_t *parts;
    size_t count; /* without `parts`: of the latest parts of each verdict */
};

/* Stores *candidate as a plan, which is prepared and tried in spare time. Fails with STATUS_INVALID
 * unless its revision and its baseline have been built. */
MUST_CHECK enum status order_trial(struct store *store, struct author author,
                                   const struct part_type *type, struct plan *candidate,
                                   const struct trial_order *order, struct error *err);

#endif
