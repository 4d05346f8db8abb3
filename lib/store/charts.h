/* Each baseline's control charts, and the queue that feeds it parts in their order of receipt. */
#ifndef LIB_STORE_CHARTS_H
#define LIB_STORE_CHARTS_H

#include "lib/chart/control.h"
#include "lib/json/value.h"
#include "lib/store/store.h"

/* A part whose turn has come. */
struct chart_entry {
    int64_t part_type, part;
    int64_t baseline; /* its id */
    json_t *reading;  /* as charts_reference_parts gives one, with its `variables` */
    int64_t heights;  /* an artifact, or 0 */
};

struct chart_key {
    int64_t baseline; /* the id under which its charts are kept */
    uint8_t label;    /* NO_LABEL for the whole line */
};

/* These numbers are stored. */
enum chart_kind { CHART_OF_VARIABLES, CHART_OF_PLACES, CHART_CONTROL, CHART_KINDS };

/* Queues a part at its receipt, so that it keeps its turn whenever its verdict comes. */
void charts_enqueue(struct store *store, int64_t part_type, int64_t part);
/* Gives the queued part the artifact of its heights, for the local chart. */
void charts_attach_heights(struct store *store, int64_t part_type, int64_t part, int64_t heights);
/* Removes a part that has been charted or never will be, and deletes its heights. */
void charts_dequeue(struct store *store, int64_t part_type, int64_t part);
/* Call it when a scan has ended, and when it has been voided or relabelled. A serial gets one
 * point, from its first scan that is fit for a chart and not voided, so this dequeues the others.
 */
void charts_follow_scan(struct store *store, int64_t part);

/* Whether any part's turn has come. If so, and `out` is not NULL, the caller frees its reading.
 */
bool charts_next(struct store *store, struct chart_entry *out);

/* Appends the stored state to `out`. False if the chart has seen no part. */
bool charts_load(struct store *store, struct chart_key key, enum chart_kind kind,
                 struct buffer *out);
void charts_save(struct store *store, struct chart_key key, enum chart_kind kind,
                 struct bytes state);

/* The baseline's Phase I rows. */
json_t *charts_reference(struct store *store, int64_t baseline);
/* For each of those: `part`, `stream`, `station`, `calibration`, the `settings` version under which
 * it was judged, and its `dimensions`. */
json_t *charts_reference_parts(struct store *store, int64_t baseline);
/* The baseline's `streams` and `stations`. */
json_t *charts_labels(struct store *store, int64_t baseline);

/* `moved` and `places` are as the API shows them. */
void charts_add_point(struct store *store, struct chart_key key, int64_t part,
                      const struct control_point *point, const json_t *moved, const json_t *places);

/* The latest points, oldest first. Those of voided scans are left out, here and below. */
json_t *charts_page(struct store *store, struct chart_key key, struct paging paging);
/* The state of the latest point, as text or null. */
json_t *charts_state(struct store *store, struct chart_key key);

#endif
