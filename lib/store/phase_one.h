/* The scans that baselines learn from, what was decided about them, and their profiles. */
#ifndef LIB_STORE_PHASE_ONE_H
#define LIB_STORE_PHASE_ONE_H

#include "lib/store/plans.h"

/* What a profile depends on, besides its scan. For the class, see plans_settings_class. */
struct profile_key {
    int64_t nominal, settings_class;
};

/* What is known of one scan. Each text is NULL where there is nothing to say. */
struct reference_scan {
    int64_t part;
    const char *serial, *sha256;
    const char *stream, *station; /* as the baseline has noted them, like the next two */
    unsigned calibration;
    bool is_added;
    bool has_ended;
    bool is_rejected;    /* its file was judged `defective`, and that is no known false alarm */
    const char *choice;  /* "included", "excluded", "outlier" or "copy" */
    const char *blemish; /* "voided", or the disposition that says that its part is bad */

    int64_t profile;                     /* an artifact; 0 if it is unmeasured or unusable */
    const char *flaw, *flaw_detail;      /* why it is unusable */
    double growth_mm, span_mm, noise_mm; /* of its extremes: since its diagnosis, and then */

    const char *reason, *detail; /* why it is left out */
};

struct reference_scans {
    size_t count;
    struct reference_scan *scans; /* in order of receipt */
    struct arena arena;           /* holds all this, and the caller frees it */
};

/* The Phase I scans that are queued, or were judged under the family of the plan's revision. Those
 * that were added to a baseline are among them. */
struct reference_scans phase_one_of_plan(struct store *store, const struct plan *plan,
                                         struct profile_key key);
struct reference_scans phase_one_of_baseline(struct store *store, int64_t baseline,
                                             struct profile_key key);

void phase_one_choose(struct store *store, int64_t part, const char *choice);
/* The same, unless something has been decided about the part. */
void phase_one_propose(struct store *store, int64_t part, const char *choice);

/* These give scans to a baseline, which keeps them from retention for good. */
void phase_one_add(struct store *store, int64_t baseline, int64_t part);
void phase_one_add_all(struct store *store, int64_t baseline, const struct plan *plan);
/* With their origins, and the reasons of those that are left out. */
void phase_one_copy(struct store *store, int64_t baseline, int64_t from);
/* Takes back those that turned out to belong to another family of revisions than the plan's. */
void phase_one_drop_foreign(struct store *store, int64_t baseline, const struct plan *plan);
void phase_one_leave_out(struct store *store, int64_t baseline, int64_t part, const char *reason,
                         const char *detail);

/* Takes the artifact, or 0 if the diagnosis says why there is none. */
void profiles_add(struct store *store, struct profile_key key, int64_t part, int64_t artifact,
                  const json_t *diagnosis);
bool profiles_has(struct store *store, struct profile_key key, int64_t part);
/* The next baseline that takes the part measures it again. */
void profiles_forget_part(struct store *store, int64_t part);
/* Forgets the failures that were not the scans' fault, so that those are measured again. */
void profiles_forget_mishaps(struct store *store, int64_t part_type);

#endif
