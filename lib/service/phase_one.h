/* Which scans a baseline learns from. A baseline accepts whatever it learns, so each scan has to
 * earn its place, and each part has one place at most. */
#ifndef LIB_SERVICE_PHASE_ONE_H
#define LIB_SERVICE_PHASE_ONE_H

#include "lib/store/baselines.h"
#include "lib/store/phase_one.h"

/* The baseline's scans, each with its reason if it is left out. The caller frees their arena. */
struct reference_scans phase_one_review(struct store *store, const struct stored_baseline *baseline,
                                        struct profile_key key);
/* Stores the reasons. */
void phase_one_settle(struct store *store, int64_t baseline, const struct reference_scans *all);

/* Whether it still has the `count` scans that were settled. */
bool phase_one_still_holds(struct store *store, const struct stored_baseline *baseline,
                           struct profile_key key, size_t count);

/* Fails with STATUS_TOO_FEW unless enough scans are left in. The message gives the number needed,
 * and the commonest reason why scans are left out, or else the remedies. */
MUST_CHECK enum status phase_one_check_count(const struct settings *settings,
                                             const struct stored_baseline *baseline,
                                             const struct reference_scans *all, struct error *err);
/* The same, after a review of the baseline's scans. */
MUST_CHECK enum status phase_one_foresee_count(struct store *store, const struct settings *settings,
                                               const struct stored_baseline *baseline,
                                               struct profile_key key, struct error *err);

/* Fails with STATUS_CONFLICT if most of the scans lie further from the nominal under which they
 * were reviewed than from the one under which they were first judged. */
MUST_CHECK enum status phase_one_check_fit(const struct reference_scans *all, struct error *err);

/* Fails with STATUS_CONFLICT, naming the part, if the baseline has learned from a scan that has
 * since been voided, or whose part has since been marked as bad. */
MUST_CHECK enum status phase_one_check_blemishes(struct store *store,
                                                 const struct stored_baseline *baseline,
                                                 struct error *err);

/* Leaves out what the building of a baseline has found, unless someone has included it: the copies,
 * or if there are none, the gross outliers in its summary. Returns whether there were copies. */
bool phase_one_drop_strangers(struct store *store, const struct stored_baseline *baseline,
                              const struct plan *plan, const json_t *summary, const json_t *copies);

/* As the API shows them: how many `parts` have ended, are `usable` and are `needed`, and a list of
 * the scans that the next baseline would look at. */
json_t *phase_one_count(struct store *store, const struct plan *plan, struct profile_key key);
json_t *phase_one_list(struct store *store, const struct plan *plan, struct profile_key key);

#endif
