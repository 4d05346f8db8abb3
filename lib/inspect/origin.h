/* Where a part came from: the stream that made it, and the station that scanned it. */
#ifndef LIB_INSPECT_ORIGIN_H
#define LIB_INSPECT_ORIGIN_H

#include "lib/stats/label_means.h"

/* A label is at most 200 characters of UTF-8. */
enum { LABEL_NAME_SIZE = 4 * 200 + 1 };

/* A baseline that is not provisional learns a label's own mean from this many parts or more. */
enum { LABEL_PARTS_LEAST = 3 };

struct origin {
    const char *labels[LABEL_KINDS]; /* borrowed; NULL or empty where the line gave none */
    /* Of a Phase I part: how often its station had been recalibrated when it was scanned. A new
     * scan is held against its station's latest calibration. */
    unsigned calibration;
};

/* A stream or a station that has its own mean in a baseline. The name of a station may be empty. */
struct label {
    enum label_kind kind;
    char name[LABEL_NAME_SIZE];
    unsigned calibration;
    size_t part_count;
};

#endif
