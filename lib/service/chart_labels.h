/* Between the names of a baseline's streams and stations and the numbers that its charts use. */
#ifndef LIB_SERVICE_CHART_LABELS_H
#define LIB_SERVICE_CHART_LABELS_H

#include "lib/store/baselines.h"
#include "lib/store/charts.h"

/* "stream" and "station". */
extern const char *const label_kind_names[LABEL_KINDS];

/* `labels` is what charts_labels gives. 0 unless they tell parts apart. */
size_t chart_labels_count(const json_t *labels);

/* Whether there are several of this kind, so that each has a chart. */
bool chart_labels_are_charted(const json_t *labels, enum label_kind kind);

/* `origin` has `stream` and `station`. Without a `calibration` it has its station's latest. */
struct membership chart_labels_find(const json_t *labels, const json_t *origin);

/* Sets the object's `stream` and `station`, of which one at most is not null. */
void chart_labels_name(const json_t *labels, uint8_t label, json_t *object);

/* The chart of the stream or the station that is named, or with neither the line's. */
MUST_CHECK enum status chart_labels_choose(struct store *store,
                                           const struct stored_baseline *baseline,
                                           const char *const names[LABEL_KINDS],
                                           struct chart_key *out, struct error *err);

/* The `stream`, `station` and `state` of each chart but the line's. */
json_t *chart_labels_list(struct store *store, int64_t chart);

#endif
