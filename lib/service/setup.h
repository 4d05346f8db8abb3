/* What people ask of a part type's set-up. Each change makes a plan. A request that changes nothing
 * makes none. */
#ifndef LIB_SERVICE_SETUP_H
#define LIB_SERVICE_SETUP_H

#include "lib/service/plan.h"

/* Fails with STATUS_INVALID for a name that cannot be one, and STATUS_CONFLICT if it is taken. */
MUST_CHECK enum status setup_create_type(struct store *store, struct author author,
                                         const char *name, const struct settings *settings,
                                         struct part_type *out, struct error *err);

/* Creates the type if needed. `changes` is as for settings_apply_json. */
MUST_CHECK enum status setup_change_settings(struct store *store, struct author author,
                                             const char *name, const json_t *changes,
                                             struct error *err);

/* Creates the type if needed, and gives the number of the revision that has this file. The caller
 * keeps the file. A candidate is only prepared. */
MUST_CHECK enum status setup_add_revision(struct store *store, struct author author,
                                          const char *name, const struct mesh_name *cad,
                                          bool is_candidate, int64_t *number, struct error *err);

/* Each puts in force a copy of the present plan with another revision or baseline. */
void setup_use_revision(struct store *store, struct author author, struct part_type *type,
                        int64_t number);
void setup_use_baseline(struct store *store, struct author author, struct part_type *type,
                        int64_t number);

/* Fails with STATUS_CONFLICT unless the baseline can be used under the type's plan. */
MUST_CHECK enum status setup_check_baseline(struct store *store, const struct part_type *type,
                                            const struct stored_baseline *baseline,
                                            struct error *err);

/* Fails with STATUS_CONFLICT unless the plan can be put in force. */
MUST_CHECK enum status setup_check_plan(struct store *store, const struct part_type *type,
                                        const struct plan *plan, struct error *err);
/* For the plan in force, this tries again whatever could not be built. */
void setup_use_plan(struct store *store, struct author author, struct part_type *type,
                    const struct plan *plan);

/* A retired type takes no scans, and keeps all that it has. */
void setup_retire(struct store *store, struct author author, struct part_type *type, bool retired);
/* Fails with STATUS_CONFLICT if the type has parts, or work under way. */
MUST_CHECK enum status setup_delete(struct store *store, struct author author,
                                    const struct part_type *type, struct error *err);

#endif
