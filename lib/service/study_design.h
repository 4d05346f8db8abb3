/* Which of a study's scans are used, and in what order. */
#ifndef LIB_SERVICE_STUDY_DESIGN_H
#define LIB_SERVICE_STUDY_DESIGN_H

#include "lib/service/studies.h"
#include "lib/stats/gauge_study.h"

struct study_design {
    struct crossed_design shape; /* a type-1 study has one part and one appraiser */
    json_t *used;                /* the parts, in the order of that shape's readings */
    json_t *listed;              /* every scan, as the API shows it, with why it is left out */
    bool is_enough;              /* for a rating */
    struct warnings warnings;
};

/* For a type-1 or a gauge R&R study. */
struct study_design study_design_of(struct store *store, const struct part_type *type,
                                    const json_t *study);
void study_design_free(struct study_design *design);

/* Of those that are used; NULL if none is. */
const json_t *study_latest_scan(const struct study_design *design);

/* The message for a worker to survey the scans, as in job.h but without its `step`. Fails with
 * STATUS_CONFLICT if they cannot give a map. */
MUST_CHECK enum status study_order_survey(struct store *store, const struct part_type *type,
                                          const json_t *study, json_t **out, struct error *err);

#endif
