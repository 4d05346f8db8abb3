/* The stored features of a CAD revision, and how a part type's datums and dimensions suit them. */
#ifndef LIB_SERVICE_FEATURES_H
#define LIB_SERVICE_FEATURES_H

#include "lib/store/part_types.h"

/* Fails with STATUS_NOT_FOUND unless the revision has been prepared. The arrays go in the arena. */
MUST_CHECK enum status features_load(struct store *store, const struct part_type *type,
                                     int64_t revision, struct arena *arena,
                                     struct cad_features *out, struct error *err);

/* The API's `misfits`: the plan's datums and dimensions that name no suitable feature of its
 * revision. Empty while the features are unknown. */
json_t *features_misfits(struct store *store, const struct plan *plan);

/* Fails with STATUS_INVALID if the changed settings bring a new misfit. Existing misfits are
 * allowed, so that after a new revision they can be mended one at a time. */
MUST_CHECK enum status features_check_change(struct store *store, const struct plan *before,
                                             const struct plan *after, struct error *err);

/* The nominal value of each dimension, in the current revision for 0. NAN where it has none. */
void features_nominal_values(struct store *store, const struct part_type *type, int64_t revision,
                             double out[DIMENSIONS_MOST]);

#endif
