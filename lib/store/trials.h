/* Stored parts that are judged again without a trace in the history, for a renewal or for a
 * candidate plan. A trial goes by the kind and the subject of the job that runs it. */
#ifndef LIB_STORE_TRIALS_H
#define LIB_STORE_TRIALS_H

#include "lib/store/jobs.h"
#include "lib/store/plans.h"

/* No more than this many of a type's latest production parts are looked at. */
enum { RECENT_PARTS = 2000 };
/* By default a trial takes this many parts of each verdict, since each costs an inspection. */
enum { TRIALS_USUAL = 25 };

void trials_add(struct store *store, const struct job *job, int64_t part);
/* Adds the latest `count` production parts with the verdict that still have their scans. It passes
 * over those that the baseline with the id `learner` learns from, unless they were rejected. */
void trials_add_recent(struct store *store, const struct job *job, const char *verdict,
                       size_t count, int64_t learner);

/* A part's stored verdict stands for its present one, unless another plan gave it, or another
 * baseline than the one with this number. It is then first judged under the plan in force. */
void trials_forget_outdated(struct store *store, const struct job *job, const struct plan *in_force,
                            int64_t baseline);
bool trials_lack_present(struct store *store, const struct job *job, int64_t part);

/* A part that has yet to be judged, or 0. */
int64_t trials_next(struct store *store, const struct job *job);
/* Gives the part its present verdict if it lacks that, and else its new one. */
void trials_record(struct store *store, const struct job *job, int64_t part,
                   const json_t *diagnosis);

/* How many were `tried`, and the `verdicts` that differ from the present ones. */
json_t *trials_describe(struct store *store, enum job_kind kind, int64_t subject);

#endif
