/* What people have said of the latest verdicts, and the baselines that are renewed from them. A
 * part is good if it was `ok`, or was rejected and marked `false_alarm`, unless it or a later
 * judgement of it is marked in any other way. */
#ifndef LIB_STORE_RENEWALS_H
#define LIB_STORE_RENEWALS_H

#include "lib/store/baselines.h"

/* No more than this many of a type's latest production parts are looked at. */
enum { RECENT_PARTS = 2000 };

/* The revision's good parts that still have their scans, latest first, as objects with `id`. */
json_t *renewals_candidates(struct store *store, int64_t part_type, int64_t cad_revision);

/* Makes a baseline that has just been added, with its parts, the renewal of `current`. Its trials
 * are the latest rejected parts, and the latest `ok` ones that it does not learn from. */
void renewals_begin(struct store *store, int64_t baseline, const struct stored_baseline *current);

/* Stores how the built renewal differs. `surface_change` is an artifact, or 0. */
void renewals_describe_change(struct store *store, int64_t baseline, const json_t *preview,
                              int64_t surface_change);

/* A part that the renewal has yet to judge, or 0. */
int64_t renewals_next_trial(struct store *store, int64_t baseline);
void renewals_record_trial(struct store *store, int64_t baseline, int64_t part,
                           const char *verdict);
/* Makes a built renewal `done` if no trial is left, and says whether it is. */
bool renewals_update_status(struct store *store, int64_t baseline);

/* Of the parts that the baseline judged: `part_count`, `good`, `false_alarms` and `unreviewed`. */
json_t *renewals_count_false_alarms(struct store *store, const struct stored_baseline *baseline);

#endif
