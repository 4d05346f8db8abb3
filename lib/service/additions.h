/* A baseline that has the parts of the one in force and some more. That is how a stream or a
 * station is added, how a station is taken back after a recalibration, and how a provisional
 * baseline grows.
 */
#ifndef LIB_SERVICE_ADDITIONS_H
#define LIB_SERVICE_ADDITIONS_H

#include "lib/store/baselines.h"
#include "lib/store/part_types.h"
#include "lib/store/phase_one.h"

/* Gives the baseline in force. Fails with STATUS_CONFLICT if none is, or if another is on its way,
 * whose parts would be lost. */
MUST_CHECK enum status addition_find_source(struct store *store, const struct part_type *type,
                                            struct stored_baseline *out, struct error *err);

/* Gives the queued baseline the source's parts and those in the array `ids`, with their origins.
 * Fails with STATUS_INVALID, naming a part that cannot be added. */
MUST_CHECK enum status addition_give_parts(struct store *store,
                                           const struct stored_baseline *baseline,
                                           const struct stored_baseline *source, const json_t *ids,
                                           bool is_recalibrated, struct error *err);

/* Fails with STATUS_TOO_FEW, naming the station, if too few of the scans that are left in have a
 * recalibrated station's latest calibration. */
MUST_CHECK enum status addition_check_calibrations(const struct reference_scans *all,
                                                   struct error *err);

#endif
