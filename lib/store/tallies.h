/* Counts of production parts' verdicts, which come as the API's tally. A part with several scans
 * counts once, by the scan that has precedence: its first reject, or else its first pass, or else
 * its first undecided scan, preferring one with measurements. A reject that is marked as a false
 * alarm counts as a pass. */
#ifndef LIB_STORE_TALLIES_H
#define LIB_STORE_TALLIES_H

#include "lib/store/history.h"

enum tally_group { TALLY_BY_DAY, TALLY_BY_LOT, TALLY_BY_STATION, TALLY_BY_STREAM };

struct tally_query {
    int64_t part_type;
    enum tally_group group;
    const char *lot, *station, *stream; /* NULL for any */
    int64_t utc_offset_ms;              /* of the zone in which days begin */
    struct period period;               /* widened to whole quarters of an hour */
    size_t limit;
};

/* Takes in a scan of either phase that has just ended. */
void tallies_count(struct store *store, int64_t part);

/* Before a scan is voided, relabelled or given a disposition: if it counts, the next of its serial
 * takes its place. */
void tallies_withdraw(struct store *store, int64_t part);
/* Call it after the scan has been relabelled or given a disposition. */
void tallies_enter(struct store *store, int64_t part);

/* `ok`, `defective` and `undecided` over every production scan, so that they never fall. */
json_t *tallies_of_scans(struct store *store, int64_t part_type);

json_t *tallies_total(struct store *store, int64_t part_type);
json_t *tallies_since(struct store *store, int64_t part_type, int64_t moment);
/* An array, with the group that had the latest part first. */
json_t *tallies_by_group(struct store *store, const struct tally_query *query);

#endif
