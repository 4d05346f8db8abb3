/* What the export of a part type holds. pack.h makes the archive. */
#ifndef LIB_SERVICE_TYPE_EXPORT_H
#define LIB_SERVICE_TYPE_EXPORT_H

#include "lib/store/part_types.h"

/* The manifest of the plan in force, for a type that has a CAD file and is not being prepared. The
 * caller frees it. Fails with STATUS_CONFLICT or STATUS_TOO_FEW, and the cause, if the plan has a
 * baseline that no server could build. */
MUST_CHECK enum status type_export_describe(struct store *store, const struct part_type *type,
                                            json_t **out, struct error *err);

#endif
