/* The rules of a part type's set-up. They see to it that a new revision, setting or release never
 * meets an old threshold: whatever no longer suits is rebuilt from the kept meshes, ahead of the
 * parts that need it. `actor` goes into the audit trail. */
#ifndef LIB_SERVICE_SETUP_H
#define LIB_SERVICE_SETUP_H

#include "lib/service/spool.h"
#include "lib/store/baselines.h"
#include "lib/store/part_types.h"
#include "lib/store/revisions.h"

/* What a revision has under some settings. */
struct prepared_cad {
    struct nominal_key nominal_key;
    struct stored_nominal nominal;
    struct profile_key profile_key;
};

struct prepared_cad setup_prepared_cad(struct store *store, int64_t part_type, int64_t cad_revision,
                                       const struct settings *settings);

/* The artifact of the nominal on which a baseline was built. */
int64_t setup_nominal_of(struct store *store, const struct stored_baseline *baseline);

/* The baseline that judges the type's parts now. Without one, *out is zeroed. */
bool setup_baseline(struct store *store, const struct part_type *type, struct stored_baseline *out);

/* Queues whatever the type lacks. Call it after any change to its settings, revision or baseline.
 */
void setup_refresh(struct store *store, int64_t part_type);

/* At the daemon's start: takes up interrupted work, and rebuilds what this release outdates. */
void setup_resume(struct store *store);

/* Creates the type if needed. `changes` is as for settings_apply_json. */
MUST_CHECK enum status setup_change_settings(struct store *store, const char *actor,
                                             const char *name, const json_t *changes,
                                             struct error *err);

/* Creates the type if needed, and gives the new revision's number. */
MUST_CHECK enum status setup_add_revision(struct store *store, const char *actor, const char *name,
                                          const struct spool *cad, int64_t *number,
                                          struct error *err);

struct baseline_order {
    bool screening;
    const json_t *parts;   /* an array of ids; NULL for the revision's Phase I parts */
    const json_t *exclude; /* an array of ids, or NULL */
};

/* Gives the id of the queued baseline. Fails with STATUS_TOO_FEW if that is certain already. */
MUST_CHECK enum status setup_order_baseline(struct store *store, const char *actor,
                                            const struct part_type *type,
                                            const struct baseline_order *order, int64_t *id,
                                            struct error *err);

/* Makes the baseline the type's choice, audits that, and queues whatever it needs. */
void setup_choose_baseline(struct store *store, const char *actor, struct part_type *type,
                           int64_t number);
/* The same, but it fails with STATUS_CONFLICT unless the baseline suits the type's revision and
 * settings. */
MUST_CHECK enum status setup_activate_baseline(struct store *store, const char *actor,
                                               struct part_type *type,
                                               const struct stored_baseline *baseline,
                                               struct error *err);

/* Fails with STATUS_TOO_FEW, giving the number needed, and the remedies or why parts cannot be
 * used. `unusable` is from baselines_unusable_parts, and `count` does not include them. */
MUST_CHECK enum status setup_check_part_count(const struct settings *settings, size_t count,
                                              const json_t *unusable, struct error *err);

#endif
