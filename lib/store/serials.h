/* The scans that share a serial within a part type, and so are one part. */
#ifndef LIB_STORE_SERIALS_H
#define LIB_STORE_SERIALS_H

#include "lib/json/value.h"
#include "lib/store/store.h"

enum {
    /* So many production scans suggest a line that sends one serial for every part. */
    SERIAL_OVERUSED_SCANS = 10,
    SERIAL_SCANS_LISTED = 20,
};

/* The scan that counts among the others of this one's serial and phase, or 0. *is_ahead tells
 * whether this one has precedence over it. */
int64_t serials_rival(struct store *store, int64_t part, bool *is_ahead);

/* The latest SERIAL_SCANS_LISTED other scans, newest first, as the API shows them. */
json_t *serials_other_scans(struct store *store, int64_t part);

/* Appends to `warnings` what the other scans mean for this one. */
void serials_warn(struct store *store, int64_t part, json_t *warnings);

/* True only the first time that it finds this scan's serial overused. */
bool serials_note_overuse(struct store *store, int64_t part);

#endif
