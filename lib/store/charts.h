/* Each baseline's control chart, and the queue that feeds it parts in their order of receipt. */
#ifndef LIB_STORE_CHARTS_H
#define LIB_STORE_CHARTS_H

#include "lib/json/value.h"
#include "lib/stats/chart.h"
#include "lib/store/store.h"

/* A part whose turn has come. */
struct chart_entry {
    int64_t part_type, part;
    int64_t baseline; /* its id */
    json_t *variables;
    int64_t heights; /* an artifact, or 0 */
};

enum chart_kind { CHART_OF_VARIABLES, CHART_OF_PLACES };

/* Holds the place of a part that has just been received. */
void charts_expect(struct store *store, int64_t part_type, int64_t part);
/* Leaves the artifact of its heights for the local chart. It goes when the part passes. */
void charts_deliver(struct store *store, int64_t part_type, int64_t part, int64_t heights);
/* Gives up the place of a part that stays out, or has been charted. */
void charts_pass(struct store *store, int64_t part_type, int64_t part);

/* Whether any part's turn has come. If so, and `out` is not NULL, the caller frees its variables.
 */
bool charts_next(struct store *store, struct chart_entry *out);

/* Appends the stored state to `out`. False if the chart has seen no part. */
bool charts_load(struct store *store, int64_t baseline, enum chart_kind kind, struct buffer *out);
/* The state of the variables comes first. */
void charts_save(struct store *store, int64_t baseline, enum chart_kind kind, struct bytes state);
/* The baseline's Phase I rows. */
json_t *charts_reference(struct store *store, int64_t baseline);

/* `moved` and `places` are as the API shows them. */
void charts_add_point(struct store *store, const struct chart_entry *entry,
                      const struct chart_point *point, const json_t *moved, const json_t *places);

/* The latest points, oldest first. */
json_t *charts_page(struct store *store, int64_t baseline, struct paging paging);
/* The state of the latest point, as text or null. */
json_t *charts_state(struct store *store, int64_t baseline);

#endif
