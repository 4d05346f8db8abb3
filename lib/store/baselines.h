/* Baselines, the parts that they learn from, and those parts' profiles. A screening is a baseline
 * that has no number and keeps no model. */
#ifndef LIB_STORE_BASELINES_H
#define LIB_STORE_BASELINES_H

#include "lib/json/value.h"
#include "lib/store/store.h"

struct stored_baseline {
    int64_t id, part_type, number, rebuilt_from, renews;
    /* These are 0 until it is built. */
    int64_t cad_revision, settings_version;
    int64_t artifact;               /* 0 also once a release has outdated it */
    int64_t places, surface_change; /* likewise; see place_reports.h */
};

/* What a profile depends on, besides its scan. For the class, see part_types_settings_class. */
struct profile_key {
    int64_t nominal, settings_class;
};

/* Adds the type's next baseline, or a screening, with its job, and returns its id. With
 * `phase_one`, it takes the Phase I parts received so far. */
int64_t baselines_add(struct store *store, int64_t part_type, bool screening, bool phase_one);
/* Adds a baseline with the parts of `outdated`, ahead of the queue, unless one is under way. */
void baselines_add_rebuild(struct store *store, const struct stored_baseline *outdated);
/* Also keeps the part's scan for good. */
void baselines_include(struct store *store, int64_t baseline, int64_t part);
void baselines_exclude(struct store *store, int64_t baseline, int64_t part);

bool baselines_get(struct store *store, int64_t id, struct stored_baseline *out);
bool baselines_find(struct store *store, int64_t part_type, int64_t number,
                    struct stored_baseline *out);

/* The most parts that the baseline can come to have, counting Phase I parts still queued. */
size_t baselines_count_candidates(struct store *store, int64_t baseline, int64_t cad_revision);
/* Of those, the ones that are known to have no such profile: their `count`, and the latest `part`
 * with the commonest `reason`, with its `detail`. NULL if there are none. */
json_t *baselines_unusable_parts(struct store *store, int64_t baseline, int64_t cad_revision,
                                 struct profile_key key);
/* Adds the revision's Phase I parts, if the baseline takes them. */
void baselines_gather_phase_one(struct store *store, int64_t baseline, int64_t cad_revision);
/* A part of the baseline that has no such profile yet, or 0. */
int64_t baselines_unmeasured_part(struct store *store, int64_t baseline, struct profile_key key);
/* The parts that have a usable profile, in order of receipt: `part`, `serial` and `profile`. */
json_t *baselines_measured_parts(struct store *store, int64_t baseline, struct profile_key key);
/* Leaves out, with their reasons, the parts that could not be measured. */
void baselines_leave_out_unusable(struct store *store, int64_t baseline, struct profile_key key);

/* Stores the revision, settings, artifact and places in *baseline, with its summary and reference
 * rows. */
void baselines_finish(struct store *store, const struct stored_baseline *baseline,
                      const json_t *summary, const json_t *reference);
void baselines_fail(struct store *store, int64_t id, const json_t *failure);

/* As the API shows them. `current` is the number of the type's baseline in force. */
json_t *baselines_describe(struct store *store, int64_t id, int64_t current);
json_t *baselines_page(struct store *store, int64_t part_type, int64_t current,
                       struct paging paging);

/* Takes an artifact, or the reason why there is none. */
void profiles_add(struct store *store, struct profile_key key, int64_t part, int64_t artifact,
                  const char *reason, const char *detail);

/* The revision's ended Phase I parts: `parts`, and those of them that are `usable`. */
json_t *profiles_count_phase_one(struct store *store, int64_t part_type, int64_t cad_revision,
                                 struct profile_key key);

#endif
