/* What people have said of the latest verdicts, and the baselines that are renewed from them. A
 * scan is good if it was `ok`, or was rejected and marked `false_alarm`, and has no blemish. */
#ifndef LIB_STORE_RENEWALS_H
#define LIB_STORE_RENEWALS_H

#include "lib/store/baselines.h"

/* What a renewal of the baseline in force could learn from. First come the `recent` parts, latest
 * first: those of its family of revisions of which every recent scan is good, by their latest scan,
 * which is still stored. Then come its own parts that are still fit and have not been scanned
 * again. A file counts once. Each has its `id`, `stream`, `station` (empty for none) and
 * `calibration`. */
json_t *renewals_candidates(struct store *store, const struct stored_baseline *current);

/* Stores how the built renewal differs. `surface_change` is an artifact, or 0. */
void renewals_describe_change(struct store *store, int64_t baseline, const json_t *preview,
                              int64_t surface_change);

/* Those that it learns from, oldest first, as its preview lists them. */
json_t *renewals_parts(struct store *store, int64_t baseline);

void renewals_discard(struct store *store, int64_t baseline);

/* A renewal that is built is `done` only after its trial. */
void renewals_set_done(struct store *store, int64_t baseline, bool done);

/* Of the parts that the baseline judged: `part_count`, `good`, `false_alarms` and `unreviewed`. */
json_t *renewals_count_false_alarms(struct store *store, const struct stored_baseline *baseline);

#endif
