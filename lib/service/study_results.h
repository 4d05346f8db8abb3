/* The figures of a study, from the scans that it has so far. */
#ifndef LIB_SERVICE_STUDY_RESULTS_H
#define LIB_SERVICE_STUDY_RESULTS_H

#include "lib/service/studies.h"

/* Adds them to a study as studies_find gives it. */
void study_add_results(struct store *store, const struct part_type *type, json_t *study);

#endif
