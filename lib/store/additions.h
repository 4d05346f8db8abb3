/* The parts that are added to a baseline, and the origins under which a baseline learns its parts.
 */
#ifndef LIB_STORE_ADDITIONS_H
#define LIB_STORE_ADDITIONS_H

#include "lib/store/baselines.h"

/* Gives the baseline the parts that `from` has learned. */
void additions_inherit(struct store *store, int64_t baseline, int64_t from);
/* False if the baseline has the part already. */
bool additions_add(struct store *store, int64_t baseline, int64_t part);

/* Notes the labels that the baseline's parts have now, and their stations' calibrations. */
void additions_note_origins(struct store *store, int64_t baseline);
/* Then makes its added parts the first of a new calibration of each of their stations. */
void additions_start_calibrations(struct store *store, const struct stored_baseline *baseline);
void additions_set_calibration(struct store *store, int64_t baseline, int64_t part,
                               unsigned calibration);

/* The plan has come into force. From now on the parts that were added to its baseline count as
 * Phase I parts, and its calibrations hold for other baselines too. */
void additions_adopt(struct store *store, const struct plan *plan);
bool additions_has_part(struct store *store, int64_t part_type, int64_t part);

/* The stations whose calibration seems to have changed unsaid between two baselines: `to` has
 * further parts from one, all later than those of `from` and under the same calibration, of which
 * several and most were rejected. Each has its `station`, and its counts `parts` and `rejected`. */
json_t *additions_shifted_stations(struct store *store, int64_t from, int64_t to);

/* As the API shows them, newest first: those of the type's latest scans that could be added. */
json_t *additions_candidates(struct store *store, const struct stored_baseline *baseline,
                             size_t latest);

#endif
