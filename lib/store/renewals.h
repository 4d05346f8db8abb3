/* What people have said of the latest verdicts, and the baselines that are renewed from them. A
 * scan is good if it was `ok`, or was rejected and marked `false_alarm`, and has no blemish. */
#ifndef LIB_STORE_RENEWALS_H
#define LIB_STORE_RENEWALS_H

#include "lib/store/baselines.h"

/* The parts of the revision's family of which every recent scan is good, latest first, as objects
 * with the `id` of that latest scan, which is still stored. A file counts once. */
json_t *renewals_candidates(struct store *store, int64_t part_type, int64_t cad_revision);

/* Stores how the built renewal differs. `surface_change` is an artifact, or 0. */
void renewals_describe_change(struct store *store, int64_t baseline, const json_t *preview,
                              int64_t surface_change);

/* A renewal that is built is `done` only after its trial. */
void renewals_set_done(struct store *store, int64_t baseline, bool done);

/* Of the parts that the baseline judged: `part_count`, `good`, `false_alarms` and `unreviewed`. */
json_t *renewals_count_false_alarms(struct store *store, const struct stored_baseline *baseline);

#endif
