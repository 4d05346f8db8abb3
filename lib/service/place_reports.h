/* The local chart of a baseline, place by place. Each function fails with STATUS_CONFLICT if the
 * baseline has no places. */
#ifndef LIB_SERVICE_PLACE_REPORTS_H
#define LIB_SERVICE_PLACE_REPORTS_H

#include "lib/store/baselines.h"
#include "lib/store/charts.h"
#include "lib/store/part_types.h"

/* Free the model's arena afterwards, even on failure. */
MUST_CHECK enum status place_model_load(struct store *store, const struct stored_baseline *baseline,
                                        struct place_model *out, struct error *err);

/* These two give an array with a number or null for each of the narrowest places, in mm. */
MUST_CHECK enum status report_present_shifts(struct store *store,
                                             const struct stored_baseline *baseline,
                                             struct chart_key key, json_t **out, struct error *err);
/* From the baseline that this one renews. */
MUST_CHECK enum status report_surface_change(struct store *store,
                                             const struct stored_baseline *baseline, json_t **out,
                                             struct error *err);

/* The `latest` parts at the place nearest to `point`, with their trend, as the API shows them. */
MUST_CHECK enum status report_place(struct store *store, const struct part_type *type,
                                    const struct stored_baseline *baseline, struct chart_key key,
                                    struct vec3 point, size_t latest, json_t **out,
                                    struct error *err);

#endif
