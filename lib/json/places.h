/* Places that have shifted, as the API shows them. */
#ifndef LIB_JSON_PLACES_H
#define LIB_JSON_PLACES_H

#include "lib/chart/place_chart.h"
#include "lib/json/value.h"

json_t *places_to_json(const struct shifted_place *places, size_t count);

#endif
