/* Studies of the measuring system, and the scans that belong to them. */
#ifndef LIB_STORE_STUDIES_H
#define LIB_STORE_STUDIES_H

#include "lib/store/history.h"

/* Returns its id. */
int64_t studies_add(struct store *store, int64_t part_type, const char *actor,
                    const json_t *document);
void studies_revise(struct store *store, int64_t id, const json_t *document);

/* Its document, with `id`, `part_type`, `created_at`, `actor` and `status`. NULL if the part type
 * has no such study. */
json_t *studies_find(struct store *store, int64_t part_type, int64_t id);
/* Newest first. */
json_t *studies_page(struct store *store, int64_t part_type, struct paging paging);

/* Those that are not voided. */
size_t studies_count_scans(struct store *store, int64_t id);
/* As the history shows them, oldest first. */
json_t *studies_scans(struct store *store, int64_t id);

/* Queues `repeats` trials of each defect, on the latest good parts that the baseline did not learn
 * from, in turn. Returns how many of those parts there are; with none it queues nothing. */
size_t studies_add_trials(struct store *store, int64_t id, int64_t cad_revision, int64_t baseline,
                          size_t defect_count, size_t repeats);
/* The defect that this part is a trial of, or NULL. */
json_t *studies_defect_of(struct store *store, int64_t part);
/* {"defect", "original", "plan", "verdict", "detail", "pressed"} of each trial that has ended. */
json_t *studies_trials(struct store *store, int64_t id);

#endif
