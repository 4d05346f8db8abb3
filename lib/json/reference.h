/* What a part type is measured against, as the API shows it: its nominal and its baseline. */
#ifndef LIB_JSON_REFERENCE_H
#define LIB_JSON_REFERENCE_H

#include "lib/inspect/baseline.h"
#include "lib/inspect/model_change.h"
#include "lib/json/value.h"
#include "lib/stats/screening.h"

json_t *nominal_to_json(const struct nominal_summary *summary, const struct mesh_file *file);

/* `moved_mm`, `place`, and `zones`, each with its `name`, `moved_mm` and `holds_surface`. */
json_t *model_change_to_json(const struct model_change *change, const struct settings *settings);

/* The members that a baseline gains when it is done. `parts` has an object for each row of the
 * summary, with its `part` and `serial`. */
json_t *baseline_to_json(const struct baseline_summary *summary, const struct screening *screening,
                         enum method method, const json_t *parts);

json_t *shifts_to_json(const struct shifts *shifts, enum method method);

/* Its `variable` and its `meaning`. */
json_t *variable_to_json(size_t column, enum method method);

#endif
