/* A part's way from receipt to diagnosis. history.h reads them back. */
#ifndef LIB_STORE_PARTS_H
#define LIB_STORE_PARTS_H

#include "lib/json/value.h"
#include "lib/store/folder.h"
#include "lib/store/store.h"

/* What the sender says about a scan. Each text may be NULL. The store drops the spaces at the ends
 * of a station and a stream, wherever it takes or seeks one. */
struct part_labels {
    const char *serial, *lot, *station, *stream;
    const char *idempotency_key;
    bool phase_one;
    int64_t study; /* the one that it is for, or 0 */
    const char *operator_name;
    int64_t scanned_at; /* by the sender's clock; 0 if it gave none */
};

struct part_sender {
    bool is_folder;    /* the watched folder, and not a request */
    const char *token; /* its name, or NULL */
};

struct stored_part {
    int64_t id, part_type;
    int64_t
        original; /* set for every scan that counts nowhere: to its own id, if sent to a study */
    int64_t baseline; /* 0 while it is queued, unless a later judgement names one */
    struct mesh_name mesh;
    bool phase_one, ended, failed, expired, voided;
    bool has_vertices;
    int64_t defect_vertices; /* an artifact */
};

struct part_outcome {
    bool failed;
    int64_t plan, cad_revision, baseline, settings_version;
    const json_t *diagnosis; /* as by diagnosis_to_json */
    const json_t *variables; /* NULL if it was not measured */
    int64_t defect_vertices; /* an artifact */
    size_t vertex_bytes;
};

/* Both add the job too, and return the new id. */
int64_t parts_add(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                  const struct part_labels *labels, struct part_sender sender);
int64_t parts_add_judgement(struct store *store, int64_t original, int64_t baseline,
                            const char *token);

/* The part that came with labels->idempotency_key, or 0. *same tells whether it came with this very
 * mesh and these labels, whatever has been corrected since. The time of scanning plays no part. */
int64_t parts_find_by_key(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                          const struct part_labels *labels, bool *same);

/* Fails with STATUS_NOT_FOUND. */
MUST_CHECK enum status parts_get(struct store *store, int64_t id, struct stored_part *out,
                                 struct error *err);

/* Stores the diagnosis, which then never changes. */
void parts_finish(struct store *store, int64_t id, const struct part_outcome *outcome);

/* The earlier ones stay on the part's record. It may change what counts, so call tallies_withdraw
 * first. */
void parts_set_disposition(struct store *store, int64_t id, const json_t *disposition);
int64_t parts_count_dispositions(struct store *store, int64_t id);

/* {"serial", "lot", "station", "stream", "operator"} */
json_t *parts_labels(struct store *store, int64_t id);
/* The same five from `labels`, as they would be stored. One that is absent or empty is null. */
json_t *parts_tidy_labels(struct store *store, const json_t *labels);

/* These two change what counts, so call tallies_withdraw first. `labels` are as by parts_labels,
 * and the part's later judgements get them too. */
void parts_void(struct store *store, int64_t id, const json_t *record);
void parts_relabel(struct store *store, int64_t id, const json_t *labels, const json_t *record);

#endif
