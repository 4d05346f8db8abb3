/* Chooses the parts whose deviations are averaged or compared, and says why others are not. */
#ifndef LIB_SERVICE_PART_SETS_H
#define LIB_SERVICE_PART_SETS_H

#include "lib/store/history.h"
#include "lib/store/part_types.h"

struct set_choice {
    const char *name; /* for messages, such as "set A" */
    struct history_filter filter;
    const char *ids; /* with commas between, in place of the filter; or NULL */
};

/* The message for a worker, as in job.h but without its `step`, for one set or two. With a
 * `cad_revision` of 0, the parts must all have the same one. Fails with STATUS_INVALID for a wrong
 * id or sets that overlap, and with STATUS_CONFLICT for an empty set or mixed revisions. */
MUST_CHECK enum status part_sets_choose(struct store *store, const struct part_type *type,
                                        int64_t cad_revision, const struct set_choice *choices,
                                        size_t count, json_t **out, struct error *err);

/* The same for one set of exactly these parts, as the history shows them, whatever their serials.
 */
MUST_CHECK enum status part_sets_take_all(struct store *store, const struct part_type *type,
                                          const json_t *parts, json_t **out, struct error *err);

/* Appends the type's parts with these ids, which have commas between. Fails with STATUS_INVALID,
 * beginning with `what`. */
MUST_CHECK enum status parts_named(struct store *store, const struct part_type *type,
                                   const char *what, const char *ids, json_t *out,
                                   struct error *err);

/* Notes in a set's `left_out` that one of its parts, as {"id", "serial"}, is not used. */
void part_set_leave_out(json_t *set, const json_t *part, const char *reason);

/* The failure for a set that has no part left. */
enum status part_set_refuse_empty(const json_t *set, struct error *err);

#endif
