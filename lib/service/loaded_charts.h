/* The charts that one part goes through, from the database and back. A chart that has no state, or
 * one that cannot be read, starts from Phase I. */
#ifndef LIB_SERVICE_LOADED_CHARTS_H
#define LIB_SERVICE_LOADED_CHARTS_H

#include "lib/store/baselines.h"
#include "lib/store/charts.h"

/* Start from zero, never copy it, and free it even after a failure. */
struct loaded_charts {
    int64_t baseline; /* the id under which the charts are kept */
    json_t *labels;   /* from charts_labels */
    struct control control;
    struct control_part part;
    struct settings settings;                     /* under which the part was judged */
    char (*dimension_names)[DIMENSION_NAME_SIZE]; /* of the control's dimensions */
    struct place_model model;
    struct place_chart places[SCOPES];
    struct buffer heights, encoded[SCOPES][CHART_KINDS];
};

MUST_CHECK enum status loaded_charts_load(struct store *store,
                                          const struct stored_baseline *baseline,
                                          const struct chart_entry *entry,
                                          struct loaded_charts *out, struct error *err);
MUST_CHECK enum status loaded_charts_encode(struct loaded_charts *loaded, struct error *err);
/* Stores the charts as they were encoded. */
void loaded_charts_save(struct store *store, const struct loaded_charts *loaded);
void loaded_charts_free(struct loaded_charts *loaded);

static inline struct chart_key loaded_charts_key(const struct loaded_charts *loaded, size_t scope)
{
    return (struct chart_key){loaded->baseline, label_in_scope(loaded->part.member, scope)};
}

#endif
