/* The stored features of a CAD revision, and how a part type's datums and dimensions suit them. */
#ifndef LIB_SERVICE_FEATURES_H
#define LIB_SERVICE_FEATURES_H

#include "lib/metrology/characteristics/characteristic.h"
#include "lib/store/part_types.h"

/* Fails with STATUS_NOT_FOUND unless the revision has been prepared. The arrays go in the arena. */
MUST_CHECK enum status features_load(struct store *store, const struct part_type *type,
                                     int64_t revision, struct arena *arena,
                                     struct cad_features *out, struct error *err);

/* The characteristics of a revision under the type's settings, and of the current one for 0. Until
 * that has been prepared, they are the settings' dimensions with no features. They go in the arena,
 * which must be checked. */
struct characteristics features_characteristics(struct store *store, const struct part_type *type,
                                                int64_t revision, struct arena *arena);

/* The API's `misfits`: what the plan asks for and its revision cannot give. Empty while the
 * features are unknown. Unless it is NULL, `warnings` gets what looks like a slip: limits that a
 * perfect part fails, and waivers of nothing. */
json_t *features_misfits(struct store *store, const struct plan *plan, struct warnings *warnings);

/* Fails with STATUS_INVALID if the changed settings bring a new misfit. Existing misfits are
 * allowed, so that after a new revision they can be mended one at a time. So are those of
 * annotations, which only a waiver mends. */
MUST_CHECK enum status features_check_change(struct store *store, const struct plan *before,
                                             const struct plan *after, struct error *err);

#endif
