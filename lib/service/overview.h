/* A part type as the API shows it: where its set-up stands, and how its line is doing. */
#ifndef LIB_SERVICE_OVERVIEW_H
#define LIB_SERVICE_OVERVIEW_H

#include "lib/store/part_types.h"

/* Differs from one plan in force to the next, while a change is in the queue, and between two types
 * that had one name in turn. It is an ETag without its quotes. */
struct type_tag {
    char text[sizeof "p9223372036854775807-9223372036854775807-9223372036854775807"];
};

struct type_tag overview_tag(const struct part_type *type);

json_t *overview_of(struct store *store, const struct part_type *type);

/* By name. */
json_t *overview_page(struct store *store, struct paging paging);

#endif
