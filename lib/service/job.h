/* One piece of work for a worker. A part is one work order. A baseline is a work order for each
 * part that must be measured again, and then one to build it, so that a bad mesh costs only its own
 * work order. If the type is to have a nominal from scans, one to fuse them comes first. Those of a
 * renewal name the baseline that it renews, and a trial of each recent part follows.
 *
 * A work order's message and its result are JSON objects that say all there is to it. Bulky inputs
 * are immutable, and go by name: a mesh by its hash, and an artifact by its id. Bulky outputs go to
 * the scratch files that the message's `output` names.
 *
 *   step         message                                      result
 *   nominal      settings, mesh, previous                     artifact, features, summary,
 *                                                             comparison
 *   fuse         settings, parts, nominal, previous           those of nominal, and revision
 *   inspect      settings, mesh, labels, nominal, baseline,   diagnosis, variables, defects,
 *                part, learn, lapsed                          heights, vertex_bytes, artifact
 *   measure      settings, mesh, labels, nominal, baseline,   diagnosis, artifact (a profile, as
 *                learn                                        that of inspect is)
 *   baseline     settings, nominal, baseline, parts,          artifact, summary, reference, places,
 *                may_be_few                                   preview, change, copies
 *   trial        settings, mesh, labels, nominal, baseline,   diagnosis
 *                lapsed
 *   deviations   mesh, part, camera, unit_mm, range_mm        artifact (a PLY file)
 *   surface      nominal                                      artifact (a PLY file)
 *   depths       nominal, baseline, width_mm, bumps           artifact (a PLY file)
 *   places       nominal, baseline, values                    artifact (a PLY file)
 *   set_report   nominal, cad_revision, sets, mixes_frames,   artifact (a JSON file)
 *                alpha
 *   set_map      nominal, sets                                artifact (a PLY file)
 *   read_ahead   upload                                       nothing
 *
 * Every message also has `step`, `output`, `threads` and `limits`. In a result, `artifact`,
 * `features`, `defects`, `heights`, `places` and `change` are flags for the files written, and
 * `read_ahead` says that the scan had been read already. The result of a work order that failed has
 * just `failure`.
 */
#ifndef LIB_SERVICE_JOB_H
#define LIB_SERVICE_JOB_H

#include "lib/service/plan.h"
#include "lib/store/jobs.h"

enum work_kind { WORK_NOMINAL, WORK_FUSE, WORK_INSPECT, WORK_MEASURE, WORK_BASELINE, WORK_TRIAL };

/* What the message was made from, which its result is stored with. */
struct work_order {
    struct job job;
    enum work_kind kind;
    json_t *message;
    struct plan plan; /* its number is 0 if a judgement names a baseline of its own */
    struct prepared_cad prepared;
    int64_t part, baseline_number;
};

/* The scratch file of one of a work order's outputs, such as "artifact". */
struct path job_output(const char *folder, const json_t *message, const char *name);

/* The rest are for tasks on the write lane. */

/* Marks the next job as running and drafts its next work order. The caller frees out->message. A
 * job that cannot be done fails on the way. False if no job may start. */
bool job_claim(struct store *store, struct work_order *out);

/* Stores the result with all that follows from it: verdict, tally, alarm, the next work order. */
void job_record(struct store *store, const struct work_order *order, const json_t *result);

/* The worker was lost. The work order gets one more try, and then fails with `how` in its detail.
 */
void job_record_crash(struct store *store, const struct work_order *order, const char *how);

#endif
