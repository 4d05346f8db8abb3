/* CAD revisions, and the nominals prepared from them. */
#ifndef LIB_STORE_REVISIONS_H
#define LIB_STORE_REVISIONS_H

#include "lib/mesh/mesh.h"
#include "lib/store/audit.h"
#include "lib/store/folder.h"

struct revision {
    int64_t id, number;
    struct mesh_name mesh;
    int64_t nominal_artifact; /* as last prepared */
    int64_t family;           /* revisions of one family share their Phase I parts */
    bool is_done;
    bool is_designed;  /* as last prepared, it is a CAD model and was not made from scans */
    bool is_candidate; /* it is prepared without being put in force */
};

/* What a nominal depends on, besides the pipeline's version. For the class, see
 * plans_settings_class. */
struct nominal_key {
    int64_t part_type, cad_revision, settings_class;
};

struct stored_nominal {
    int64_t id;       /* 0 if it has not been tried */
    int64_t artifact; /* 0 if it could not be built */
    int64_t features; /* an artifact too */
};

/* Adds the type's next revision, with its job, and returns its number. */
int64_t revisions_add(struct store *store, struct author author, int64_t part_type,
                      const struct mesh_name *mesh, bool is_candidate);
/* The same for one that a worker has fused and prepared, which needs no job. */
int64_t revisions_add_fused(struct store *store, struct author author, int64_t part_type,
                            const struct mesh_name *mesh, const json_t *comparison);
bool revisions_find(struct store *store, int64_t part_type, int64_t number, struct revision *out);
int64_t revisions_number(struct store *store, int64_t id);
/* Its `actor` and `reason`. */
json_t *revisions_author(struct store *store, int64_t id);
/* The latest revision that is still to be put in force, or 0. */
int64_t revisions_awaited(struct store *store, int64_t part_type);
/* The latest revision of this file that has not failed, or 0. */
int64_t revisions_of_file(struct store *store, int64_t part_type, const struct mesh_name *mesh);
/* `failure` is NULL for a success. `comparison` is the worker's, or NULL. */
void revisions_finish(struct store *store, int64_t id, const json_t *comparison,
                      const json_t *failure);
json_t *revisions_comparison(struct store *store, int64_t part_type, int64_t number);
/* Joins the family of revision `number` to that of `other`. */
void revisions_join_families(struct store *store, int64_t part_type, int64_t number, int64_t other);
/* Chooses the nominal that the revision shows. */
void revisions_show_nominal(struct store *store, const struct nominal_key *key, int64_t nominal);

/* The artifact with the features of the nominal that it shows; 0 if there is none. */
int64_t revisions_features(struct store *store, int64_t part_type, int64_t number);
/* Of the nominal, in mm; false and NAN unless the revision has been prepared. */
bool revisions_bounds(struct store *store, int64_t part_type, int64_t number, struct box *out);
double revisions_diagonal(struct store *store, int64_t part_type, int64_t number);

/* As the API shows them. */
json_t *revisions_describe(struct store *store, int64_t part_type, int64_t number);
json_t *revisions_page(struct store *store, int64_t part_type, struct paging paging);

/* These deal in nominals of this PIPELINE_VERSION. */
struct stored_nominal nominals_find(struct store *store, const struct nominal_key *key);
/* Takes the two artifacts and the summary, or a failure. */
int64_t nominals_add(struct store *store, const struct nominal_key *key, int64_t artifact,
                     int64_t features, const json_t *summary, const json_t *failure);
/* Forgets the failures that were not the CAD file's fault, so that those are tried again. */
void nominals_forget_mishaps(struct store *store, int64_t part_type);
/* The failure of work that needs this nominal, which has no artifact. Its id may be 0. */
json_t *nominals_unusable(struct store *store, int64_t nominal);
json_t *nominals_failure(struct store *store, int64_t nominal);

#endif
