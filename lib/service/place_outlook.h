/* When the wear at a place will reach the tolerance, and when it will reject parts. */
#ifndef LIB_SERVICE_PLACE_OUTLOOK_H
#define LIB_SERVICE_PLACE_OUTLOOK_H

#include "lib/inspect/settings.h"
#include "lib/store/charts.h"

/* The API's `trend` of a narrow place, from its series as place_rows_series gives it. It allocates
 * in the model's arena. */
json_t *place_outlook(struct store *store, struct chart_key key, struct place_model *model,
                      size_t place, const json_t *series, const struct settings *settings);

#endif
