/* Moments, as milliseconds since 1970 in UTC. */
#ifndef LIB_BASE_TIMESTAMP_H
#define LIB_BASE_TIMESTAMP_H

#include "lib/base/error.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    MILLISECOND_NS = 1000000,
    SECOND_MS = 1000,
    MINUTE_MS = 60 * SECOND_MS,
    HOUR_MS = 60 * MINUTE_MS,
    DAY_MS = 24 * HOUR_MS,
};

struct timestamp_text {
    char text[sizeof "2027-01-14T09:30:12.204Z"];
};

int64_t timestamp_now(void);

/* RFC 3339. */
struct timestamp_text timestamp_format(int64_t moment);

/* Takes 2027-01-14, 2027/01/14, 20270114 or 14.01.2027, and then perhaps a time and an offset.
 * Without an offset it is UTC. A date alone gives its day's first moment, or its last if
 * `end_of_day`. Fails with STATUS_INVALID. */
MUST_CHECK enum status timestamp_parse(const char *text, bool end_of_day, int64_t *out,
                                       struct error *err);

#endif
