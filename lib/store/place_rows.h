/* The heights and scores of the parts that a local chart has seen. */
#ifndef LIB_STORE_PLACE_ROWS_H
#define LIB_STORE_PLACE_ROWS_H

#include "lib/store/charts.h"

/* Besides its pool, a chart keeps this many of its latest parts, at 3 bytes a place. */
enum { PLACE_ROWS_KEPT = 500, PLACE_ROWS_KEPT_OF_LABEL = 200 };

/* Stores the chart's latest row, and drops the one that is no longer kept. */
void place_rows_add(struct store *store, struct chart_key key, const struct place_chart *chart);

/* Puts the rows back into a chart that has just been decoded. False if any is lacking. */
bool place_rows_restore(struct store *store, struct chart_key key, struct place_chart *chart);

/* The heights of at most `most` of the latest parts, latest first, in the arena. Returns how many.
 */
size_t place_rows_latest(struct store *store, struct chart_key key, const struct place_model *model,
                         size_t most, struct arena *arena, struct place_row *out);

/* At most `most` of the latest parts, oldest first: `part`, `serial`, `verdict`, and `shift_mm` at
 * one place. */
json_t *place_rows_series(struct store *store, struct chart_key key, size_t place, size_t most);

#endif
