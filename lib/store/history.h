/* Parts as the API shows them, without `defect_vertices`. */
#ifndef LIB_STORE_HISTORY_H
#define LIB_STORE_HISTORY_H

#include "lib/store/parts.h"
#include "lib/store/receipts.h"

/* A member that is 0 or NULL lets every part through, but for `period` and `original`. */
struct history_filter {
    int64_t part_type, cad_revision, phase;
    const char *serial, *lot, *station, *stream, *verdict;
    const char *search; /* a piece of the serial, with A to Z in either case */
    struct period period;
    int64_t original;  /* lists this part's later judgements; 0 lists only first ones */
    bool counted;      /* only the scan that counts for each part */
    bool oldest_first; /* for history_visit alone */
};

/* With what lists leave out: `settings`, `other_scans`, `dispositions` and `corrections`. NULL if
 * there is no such part. */
json_t *history_part(struct store *store, int64_t id);

/* Appends the part as a line of JSON, which does have `defect_vertices`. */
void history_dump_part(struct store *store, const struct stored_part *part, struct buffer *out);

/* Newest first, in the order of receipt whatever the clock said. It walks the index of one filter,
 * so its cost grows with the history only where the other filters turn away most of what that one
 * finds. */
json_t *history_page(struct store *store, const struct history_filter *filter,
                     struct paging paging);

/* Calls `visit` with each part that matches, until it returns false. The parts have only the
 * warnings of their diagnosis. */
void history_visit(struct store *store, const struct history_filter *filter,
                   bool (*visit)(const json_t *part, void *context), void *context);

/* How many parts match. */
int64_t history_count(struct store *store, const struct history_filter *filter);

#endif
