#include "lib/store/parts.h"

#include "lib/base/timestamp.h"
#include "lib/inspect/nominal.h"
#include "lib/store/ids.h"
#include "lib/store/jobs.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

#include <inttypes.h>
#include <stdio.h>

int64_t parts_add(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                  const struct part_labels *labels, struct part_sender sender)
{
    /* clang-format off */
    const int64_t id = sql_insert(store,
        "INSERT INTO parts (id, part_type, received_at, serial, lot, station, phase, kept,"
        " idempotency_key, sha256, bytes, scanned_at, source, token, stream)"
        " VALUES (?1, ?2, ?3, ?4, ?5," SQL_ORIGIN("?6") ", iif(?7, 1, 2), ?7, ?8, ?9, ?10,"
        " nullif(?11, 0), iif(?12, 'folder', 'http'), ?13," SQL_ORIGIN("?14") ")",
        ids_next_part(store), part_type, timestamp_now(), labels->serial, labels->lot,
        labels->station, labels->phase_one, labels->idempotency_key, mesh->sha256, mesh->bytes,
        labels->scanned_at, sender.is_folder, sender.token, labels->stream);
    if (labels->study)
        sql_run(store,
            "UPDATE parts SET original = id, study = ?2, operator =" SQL_ORIGIN("?3") "WHERE id = ?1",
            id, labels->study, labels->operator_name);
    /* clang-format on */
    jobs_add(store, part_type, JOB_PART, id, PRIORITY_IN_TURN);
    return id;
}

int64_t parts_add_judgement(struct store *store, int64_t original, int64_t baseline,
                            const char *token)
{
    const int64_t id =
        sql_insert(store,
                   "INSERT INTO parts (id, part_type, received_at, serial, lot, station, phase,"
                   " sha256, bytes, original, baseline, scanned_at, source, token, stream)"
                   " SELECT ?4, part_type, ?2, serial, lot, station, phase, sha256, bytes, id,"
                   " nullif(?3, 0), scanned_at, 'http', ?5, stream FROM parts WHERE id = ?1",
                   original, timestamp_now(), baseline, ids_next_part(store), token);
    const int64_t part_type = sql_integer(store, "SELECT part_type FROM parts WHERE id = ?1", id);
    jobs_add(store, part_type, JOB_PART, id, PRIORITY_IN_TURN);
    return id;
}

int64_t parts_find_by_key(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                          const struct part_labels *labels, bool *same)
{
    /* clang-format off */
    sqlite3_stmt *row = sql_first(store,
        "SELECT id, (sha256, phase = 1, study, operator) IS (?3, ?7, nullif(?9, 0)," SQL_ORIGIN("?10") ")"
        " AND json_array(?4, ?5," SQL_ORIGIN("?6") "," SQL_ORIGIN("?8") ")"
        " = coalesce(sent_labels, json_array(serial, lot, station, stream))"
        " FROM parts WHERE part_type = ?1 AND idempotency_key = ?2",
        part_type, labels->idempotency_key, mesh->sha256, labels->serial, labels->lot,
        labels->station, labels->phase_one, labels->stream, labels->study, labels->operator_name);
    /* clang-format on */
    *same = row_integer(row, 1);
    return row_integer(row, 0);
}

enum status parts_get(struct store *store, int64_t id, struct stored_part *out, struct error *err)
{
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT part_type, original, baseline, sha256, bytes, phase = 1,"
                                  " status <> 'queued', expired, vertex_bytes, defect_vertices,"
                                  " status = 'failed', voided NOTNULL FROM parts WHERE id = ?1",
                                  id);
    if (!row)
        return error_set(err, STATUS_NOT_FOUND, "there is no part %" PRId64, id);
    *out = (struct stored_part){.id = id,
                                .part_type = row_integer(row, 0),
                                .original = row_integer(row, 1),
                                .baseline = row_integer(row, 2),
                                .mesh.bytes = (size_t)row_integer(row, 4),
                                .phase_one = row_integer(row, 5),
                                .ended = row_integer(row, 6),
                                .expired = row_integer(row, 7),
                                .has_vertices = row_integer(row, 8),
                                .defect_vertices = row_integer(row, 9),
                                .failed = row_integer(row, 10),
                                .voided = row_integer(row, 11)};
    snprintf(out->mesh.sha256, sizeof out->mesh.sha256, "%s", row_text(row, 3));
    return STATUS_OK;
}

void parts_finish(struct store *store, int64_t id, const struct part_outcome *outcome)
{
    sql_run(store,
            "UPDATE parts SET status = ?2, verdict = ?3, finished_at = ?4,"
            " cad_revision = nullif(?5, 0), baseline = nullif(?6, 0), settings = ?7,"
            " pipeline_version = ?8, diagnosis = ?9, variables = ?10,"
            " defect_vertices = nullif(?11, 0), vertex_bytes = ?12, plan = nullif(?13, 0)"
            " WHERE id = ?1 AND status = 'queued'",
            id, outcome->failed ? "failed" : "done", value_get_text(outcome->diagnosis, "verdict"),
            timestamp_now(), outcome->cad_revision, outcome->baseline, outcome->settings_version,
            PIPELINE_VERSION, outcome->diagnosis, outcome->variables, outcome->defect_vertices,
            outcome->vertex_bytes, outcome->plan);
}

static void add_record(struct store *store, int64_t id, const char *kind, const json_t *record)
{
    sql_run(store, "INSERT INTO part_records (part, kind, document) VALUES (?1, ?2, ?3)", id, kind,
            record);
}

void parts_set_disposition(struct store *store, int64_t id, const json_t *disposition)
{
    sql_run(store, "UPDATE parts SET disposition = ?2 WHERE id = ?1", id, disposition);
    add_record(store, id, "disposition", disposition);
}

int64_t parts_count_dispositions(struct store *store, int64_t id)
{
    return sql_integer(
        store, "SELECT count(*) FROM part_records WHERE part = ?1 AND kind = 'disposition'", id);
}

json_t *parts_labels(struct store *store, int64_t id)
{
    return sql_object(store,
                      "SELECT serial, lot, station, stream, operator FROM parts WHERE id = ?1", id);
}

json_t *parts_tidy_labels(struct store *store, const json_t *labels)
{
    /* clang-format off */
    return sql_object(store,
        "SELECT nullif(?1, '') AS serial, nullif(?2, '') AS lot,"
        SQL_ORIGIN("?3") "AS station," SQL_ORIGIN("?4") "AS stream,"
        SQL_ORIGIN("?5") "AS operator",
        value_get_text(labels, "serial"), value_get_text(labels, "lot"),
        value_get_text(labels, "station"), value_get_text(labels, "stream"),
        value_get_text(labels, "operator"));
    /* clang-format on */
}

void parts_void(struct store *store, int64_t id, const json_t *record)
{
    sql_run(store, "UPDATE parts SET voided = ?2 WHERE id = ?1", id, record);
}

void parts_relabel(struct store *store, int64_t id, const json_t *labels, const json_t *record)
{
    sql_run(store,
            "UPDATE parts SET serial = ?2, lot = ?3, station = ?4, stream = ?5, operator = ?6,"
            " sent_labels = coalesce(sent_labels, json_array(serial, lot, station, stream))"
            " WHERE id = ?1 OR original = ?1",
            id, value_get_text(labels, "serial"), value_get_text(labels, "lot"),
            value_get_text(labels, "station"), value_get_text(labels, "stream"),
            value_get_text(labels, "operator"));
    add_record(store, id, "correction", record);
}
