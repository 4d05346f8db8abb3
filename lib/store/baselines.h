/* Baselines. A screening is a baseline that has no number and keeps no model. The parts that they
 * learn from are in phase_one.h. */
#ifndef LIB_STORE_BASELINES_H
#define LIB_STORE_BASELINES_H

#include "lib/store/jobs.h"
#include "lib/store/plans.h"

struct stored_baseline {
    int64_t id, part_type, number, renews;
    int64_t rebuilt_from, plan; /* numbers, both of a rebuild alone */
    int64_t origin;             /* the number at the start of its chain of rebuilds */
    bool is_named;              /* someone named its parts */
    bool is_candidate;          /* it is built without being put in force */
    bool is_provisional;        /* until it is built, that it may be */
    bool is_discarded;          /* a renewal that someone turned down */
    bool wants_nominal;         /* it is still to fuse its scans into a new one */
    int64_t extends;            /* the number of the one that it adds parts to */
    /* These are 0 until it is built. */
    int64_t cad_revision, settings_version;
    int64_t chart;                  /* the id under which its control chart is kept */
    int64_t artifact;               /* 0 also once a release has outdated it */
    int64_t places, surface_change; /* likewise; see place_reports.h */
};

/* Adds the type's next baseline, or a screening, with no parts yet. It takes what *baseline says
 * of its type, its descent and its kind, and reads it back. */
void baselines_add(struct store *store, struct author author, bool screening,
                   enum job_priority priority, struct stored_baseline *baseline);

void baselines_note_fused(struct store *store, int64_t id);

bool baselines_get(struct store *store, int64_t id, struct stored_baseline *out);
bool baselines_find(struct store *store, int64_t part_type, int64_t number,
                    struct stored_baseline *out);
/* Its `actor` and `reason`. */
json_t *baselines_author(struct store *store, int64_t id);

/* Whether it was built on the plan's revision, under settings that give the same product. */
bool baselines_suit(struct store *store, const struct stored_baseline *baseline,
                    const struct plan *plan, enum product product);
/* The baseline that judges under the plan: the one that it chose, or else a rebuild from the same
 * parts that suits it. Without one, *out is zeroed. One that has learned from a scan with a
 * blemish serves only if it is in use already, since to take that away would stop the line. */
bool baselines_of_plan(struct store *store, const struct plan *plan, struct stored_baseline *out);
void baselines_note_in_use(struct store *store, const struct plan *in_force);

/* Whether a rebuild for the plan is under way. */
bool baselines_rebuilding(struct store *store, const struct plan *plan);
/* Why the latest rebuild for the plan failed. NULL if it did not, or was only called off. */
json_t *baselines_rebuild_failure(struct store *store, const struct plan *plan);

size_t baselines_count_parts(struct store *store, int64_t id);
/* Whether they learned from the same scans, under the same labels and calibrations. */
bool baselines_share_parts(struct store *store, int64_t id, int64_t other);

/* Stores it as built under the plan, with the artifact and places in *baseline, its summary and its
 * reference rows. It goes on the chart of any baseline that learned from the same profiles,
 * unless either is provisional and so has no chart. */
void baselines_finish(struct store *store, const struct stored_baseline *baseline,
                      const struct plan *plan, const json_t *summary, const json_t *reference);
void baselines_fail(struct store *store, int64_t id, const json_t *failure);

/* Whether it has ever been in force. */
bool baselines_was_used(struct store *store, int64_t id);

/* As the API shows them. `current` is the number of the type's baseline in force. */
json_t *baselines_describe(struct store *store, int64_t id, int64_t current);
json_t *baselines_page(struct store *store, int64_t part_type, int64_t current,
                       struct paging paging);

#endif
