#include "lib/store/revisions.h"

#include "lib/base/timestamp.h"
#include "lib/inspect/nominal.h"
#include "lib/json/failure.h"
#include "lib/store/jobs.h"
#include "lib/store/sql.h"

#include <stdio.h>

/* clang-format off */
#define SELECT_REVISIONS \
    "SELECT t.name AS part_type, r.number AS revision, " SQL_STATUS(r, 1) "," \
    " r.error AS 'error:json', r.number = l.cad_revision AS 'current:flag'," \
    " r.created_at AS 'created_at:time', r.sha256, r.bytes, n.summary AS 'nominal:json'" \
    " FROM revisions r JOIN part_types t ON t.id = r.part_type" \
    " JOIN plans l ON l.part_type = t.id AND l.number = t.plan" \
    " LEFT JOIN nominals n ON n.id = r.nominal WHERE r.part_type = ?1"
/* clang-format on */

static int64_t insert(struct store *store, struct author author, int64_t part_type,
                      const struct mesh_name *mesh, bool is_candidate)
{
    const int64_t number =
        1 + sql_integer(store, "SELECT max(number) FROM revisions WHERE part_type = ?1", part_type);
    return sql_insert(store,
                      "INSERT INTO revisions (part_type, number, family, created_at, sha256, bytes,"
                      " actor, reason, candidate) VALUES (?1, ?2, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
                      part_type, number, timestamp_now(), mesh->sha256, mesh->bytes, author.actor,
                      author.reason, is_candidate);
}

int64_t revisions_add(struct store *store, struct author author, int64_t part_type,
                      const struct mesh_name *mesh, bool is_candidate)
{
    const int64_t id = insert(store, author, part_type, mesh, is_candidate);
    jobs_add(store, part_type, JOB_REVISION, id,
             is_candidate ? PRIORITY_SPARE_TIME : PRIORITY_IN_TURN);
    return revisions_number(store, id);
}

int64_t revisions_add_fused(struct store *store, struct author author, int64_t part_type,
                            const struct mesh_name *mesh, const json_t *comparison)
{
    const int64_t id = insert(store, author, part_type, mesh, false);
    revisions_finish(store, id, comparison, NULL);
    return revisions_number(store, id);
}

bool revisions_find(struct store *store, int64_t part_type, int64_t number, struct revision *out)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT r.id, r.sha256, r.bytes, n.artifact, r.family,"
                  " r.status = 'done', r.candidate, n.summary ->> 'scans' = 0 FROM revisions r"
                  " LEFT JOIN nominals n ON n.id = r.nominal"
                  " WHERE r.part_type = ?1 AND r.number = ?2",
                  part_type, number);
    *out = (struct revision){.id = row_integer(row, 0),
                             .number = number,
                             .mesh.bytes = (size_t)row_integer(row, 2),
                             .nominal_artifact = row_integer(row, 3),
                             .family = row_integer(row, 4),
                             .is_done = row_integer(row, 5),
                             .is_candidate = row_integer(row, 6),
                             .is_designed = row_integer(row, 7)};
    if (row)
        snprintf(out->mesh.sha256, sizeof out->mesh.sha256, "%s", row_text(row, 1));
    return row;
}

int64_t revisions_number(struct store *store, int64_t id)
{
    return sql_integer(store, "SELECT number FROM revisions WHERE id = ?1", id);
}

json_t *revisions_author(struct store *store, int64_t id)
{
    return sql_object(store, "SELECT actor, reason FROM revisions WHERE id = ?1", id);
}

int64_t revisions_awaited(struct store *store, int64_t part_type)
{
    return sql_integer(store,
                       "SELECT max(number) FROM revisions"
                       " WHERE part_type = ?1 AND status = 'queued' AND NOT candidate",
                       part_type);
}

int64_t revisions_of_file(struct store *store, int64_t part_type, const struct mesh_name *mesh)
{
    return sql_integer(store,
                       "SELECT max(number) FROM revisions"
                       " WHERE part_type = ?1 AND sha256 = ?2 AND status <> 'failed'",
                       part_type, mesh->sha256);
}

void revisions_finish(struct store *store, int64_t id, const json_t *comparison,
                      const json_t *failure)
{
    sql_run(store, "UPDATE revisions SET status = ?2, error = ?3, comparison = ?4 WHERE id = ?1",
            id, failure ? "failed" : "done", failure, comparison);
}

json_t *revisions_comparison(struct store *store, int64_t part_type, int64_t number)
{
    sqlite3_stmt *row =
        sql_first(store, "SELECT comparison FROM revisions WHERE part_type = ?1 AND number = ?2",
                  part_type, number);
    return row_json(store, row, 0);
}

void revisions_join_families(struct store *store, int64_t part_type, int64_t number, int64_t other)
{
    struct revision joining, joined;
    revisions_find(store, part_type, number, &joining);
    revisions_find(store, part_type, other, &joined);
    sql_run(store, "UPDATE revisions SET family = ?3 WHERE part_type = ?1 AND family = ?2",
            part_type, joining.family, joined.family);
}

void revisions_show_nominal(struct store *store, const struct nominal_key *key, int64_t nominal)
{
    sql_run(store,
            "UPDATE revisions SET nominal = nullif(?3, 0)"
            " WHERE part_type = ?1 AND number = ?2 AND nominal IS NOT nullif(?3, 0)",
            key->part_type, key->cad_revision, nominal);
}

int64_t revisions_features(struct store *store, int64_t part_type, int64_t number)
{
    return sql_integer(store,
                       "SELECT n.features FROM revisions r JOIN nominals n ON n.id = r.nominal"
                       " WHERE r.part_type = ?1 AND r.number = ?2",
                       part_type, number);
}

json_t *revisions_describe(struct store *store, int64_t part_type, int64_t number)
{
    return sql_object(store, SELECT_REVISIONS " AND r.number = ?2", part_type, number);
}

bool revisions_bounds(struct store *store, int64_t part_type, int64_t number, struct box *out)
{
    json_t *revision = revisions_describe(store, part_type, number);
    const json_t *nominal = json_object_get(revision, "nominal");
    const bool known = value_to_point(json_object_get(nominal, "min"), &out->low) &&
                       value_to_point(json_object_get(nominal, "max"), &out->high);
    json_decref(revision);
    return known;
}

double revisions_diagonal(struct store *store, int64_t part_type, int64_t number)
{
    struct box bounds;
    return revisions_bounds(store, part_type, number, &bounds)
               ? vec3_distance(bounds.low, bounds.high)
               : NAN;
}

json_t *revisions_page(struct store *store, int64_t part_type, struct paging paging)
{
    json_t *items =
        sql_objects(store, SELECT_REVISIONS " AND r.number < ?2 ORDER BY r.number DESC LIMIT ?3",
                    part_type, paging_below(paging), paging.limit + 1);
    return page_of(items, paging.limit, "revision");
}

struct stored_nominal nominals_find(struct store *store, const struct nominal_key *key)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT id, artifact, features FROM nominals WHERE part_type = ?1"
                  " AND cad_revision = ?2 AND settings_class = ?3 AND pipeline_version = ?4",
                  key->part_type, key->cad_revision, key->settings_class, PIPELINE_VERSION);
    return (struct stored_nominal){row_integer(row, 0), row_integer(row, 1), row_integer(row, 2)};
}

int64_t nominals_add(struct store *store, const struct nominal_key *key, int64_t artifact,
                     int64_t features, const json_t *summary, const json_t *failure)
{
    return sql_insert(store,
                      "INSERT INTO nominals (part_type, cad_revision, settings_class,"
                      " pipeline_version, artifact, features, summary, error)"
                      " VALUES (?1, ?2, ?3, ?4, nullif(?5, 0), nullif(?6, 0), ?7, ?8)",
                      key->part_type, key->cad_revision, key->settings_class, PIPELINE_VERSION,
                      artifact, features, summary, failure);
}

json_t *nominals_failure(struct store *store, int64_t nominal)
{
    return row_json(store, sql_first(store, "SELECT error FROM nominals WHERE id = ?1", nominal),
                    0);
}

#define MISHAPS                                                                                    \
    "(SELECT id FROM nominals WHERE part_type = ?1 AND error ->> 'code' IN " SQL_MISHAPS ")"

void nominals_forget_mishaps(struct store *store, int64_t part_type)
{
    sql_run(store, "UPDATE revisions SET nominal = NULL WHERE nominal IN " MISHAPS, part_type);
    sql_run(store, "DELETE FROM nominals WHERE id IN " MISHAPS, part_type);
}

json_t *nominals_unusable(struct store *store, int64_t nominal)
{
    json_t *cause = nominals_failure(store, nominal);
    json_t *failure =
        cause ? failure_format("no_cad", "the CAD file cannot serve under these settings: %s",
                               value_get_text(cause, "detail"))
              : failure_format("no_cad", "the part type has no usable CAD file; send one");
    json_decref(cause);
    return failure;
}
