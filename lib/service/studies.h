/* Starting a study of the measuring system, and admitting scans to it. */
#ifndef LIB_SERVICE_STUDIES_H
#define LIB_SERVICE_STUDIES_H

#include "lib/store/audit.h"
#include "lib/store/part_types.h"
#include "lib/store/studies.h"

/* As many as a survey holds, and enough for ten parts, three appraisers and three trials. */
enum { STUDY_SCANS_MOST = 100 };

/* `body` is the API's. Fails with STATUS_INVALID, or with STATUS_CONFLICT if a check of detection
 * has no good parts to work on. */
MUST_CHECK enum status study_start(struct store *store, const struct part_type *type,
                                   const char *actor, const json_t *body, int64_t *id,
                                   struct error *err);

/* As studies_find. Fails with STATUS_NOT_FOUND. */
MUST_CHECK enum status study_require(struct store *store, const struct part_type *type, int64_t id,
                                     json_t **out, struct error *err);

/* Replaces the reference values of a type-1 study. */
MUST_CHECK enum status study_set_references(struct store *store, const struct part_type *type,
                                            const char *actor, int64_t id, const json_t *body,
                                            struct error *err);

/* Fails unless the scan's labels suit the study that they name, or name none. */
MUST_CHECK enum status study_check_scan(struct store *store, const struct part_type *type,
                                        const struct part_labels *labels, struct error *err);

#endif
