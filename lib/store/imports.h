/* The scans that came with an imported part type. They are Phase I parts whose source is `import`.
 */
#ifndef LIB_STORE_IMPORTS_H
#define LIB_STORE_IMPORTS_H

#include "lib/store/parts.h"

/* Adds the job too, and returns the part's id. */
int64_t imports_add_part(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                         struct part_labels labels, const char *token);
bool imports_has_part(struct store *store, int64_t part);
/* Of every part type, running ones included. */
size_t imports_count_queued(struct store *store);

/* For a type whose CAD file has failed: takes back the imported scans and the work on them, so that
 * the type can be abandoned. It does nothing if anything else has been sent for the type. */
void imports_withdraw(struct store *store, int64_t part_type);

/* For an export: any part's id, labels, phase and file, and whether it is `included_on_request`. */
json_t *imports_describe_scan(struct store *store, int64_t part);

#endif
