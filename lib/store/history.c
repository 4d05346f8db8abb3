#include "lib/store/history.h"

#include "lib/json/diagnosis.h"
#include "lib/store/artifacts.h"
#include "lib/store/sql.h"

#include <stdio.h>

/* clang-format off */
#define SELECT_PARTS \
    "SELECT p.id, (SELECT name FROM part_types WHERE id = p.part_type) AS part_type," \
    " p.serial, p.lot, p.station, p.phase, p.received_at AS 'received_at:time'," \
    " p.finished_at AS 'finished_at:time', " SQL_STATUS(p, 0) ", p.cad_revision, p.baseline," \
    " p.pipeline_version, p.original, p.sha256, p.bytes, p.expired AS 'expired:flag'," \
    " p.disposition AS 'disposition:json', p.diagnosis AS ':members' FROM parts p"
/* clang-format on */

enum { SQL_SIZE = 2048 };

/* `blank` fills in the members that a queued part, or one from an earlier release, does not have.
 */
static json_t *row_part(struct store *store, sqlite3_stmt *row, json_t *blank)
{
    json_t *part = row_object(store, row);
    json_object_update_missing(part, blank);
    part_add_advice(part);
    return part;
}

json_t *history_part(struct store *store, int64_t id)
{
    json_t *blank = diagnosis_blank_json();
    json_t *part = row_part(store, sql_first(store, SELECT_PARTS " WHERE p.id = ?1", id), blank);
    json_decref(blank);
    json_object_update_new(part,
                           sql_object(store,
                                      "SELECT s.document AS 'settings:json' FROM parts p"
                                      " LEFT JOIN settings s ON s.id = p.settings WHERE p.id = ?1",
                                      id));
    return part;
}

void history_dump_part(struct store *store, const struct stored_part *part, struct buffer *out)
{
    struct buffer defects = {0};
    if (part->defect_vertices)
        artifacts_read(store, part->defect_vertices, &defects);
    json_t *described = history_part(store, part->id);
    part_dump(described, (const uint32_t *)defects.data, defects.size / sizeof(uint32_t), out);
    buffer_put(out, "\n", 1);
    json_decref(described);
    buffer_free(&defects);
}

/* The index that is likely to pass over the fewest parts, and the terms that select from it. SQLite
 * cannot know this without statistics, which a young database lacks. */
static const char *choose_index(const struct history_filter *filter)
{
    if (filter->original)
        return "parts_by_original WHERE original = ?1";
    if (filter->serial)
        return "parts_by_serial WHERE serial = ?5";
    if (filter->phase == 1)
        return filter->part_type ? "parts_of_phase_one WHERE phase = 1 AND p.part_type = ?2"
                                 : "parts_of_phase_one WHERE phase = 1";
    if (filter->lot)
        return "parts_by_lot WHERE lot = ?6";
    if (filter->verdict)
        return filter->part_type ? "parts_by_type_verdict WHERE p.part_type = ?2 AND verdict = ?8"
                                 : "parts_by_verdict WHERE verdict = ?8";
    if (filter->station)
        return "parts_by_station WHERE station = ?7";
    return filter->part_type ? "parts_by_type WHERE p.part_type = ?2" : "parts_by_time WHERE true";
}

static sqlite3_stmt *first_match(struct store *store, const struct history_filter *filter,
                                 int64_t cursor)
{
    /* The page goes on from the cursor's place in the order, which later parts cannot move. */
    int64_t latest = filter->period.to, below = INT64_MAX;
    if (cursor) {
        const int64_t at =
            sql_integer(store, "SELECT received_at FROM parts WHERE id = ?1", cursor);
        if (at <= latest) {
            latest = at;
            below = cursor;
        }
    }
    const char *order = filter->oldest_first ? "ASC" : "DESC";
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql,
             SELECT_PARTS " INDEXED BY %s AND received_at BETWEEN ?9 AND ?10"
                          " AND (received_at < ?10 OR p.id < ?11) AND coalesce(original, 0) = ?1"
                          " AND (?2 = 0 OR p.part_type = ?2) AND (?3 = 0 OR cad_revision = ?3)"
                          " AND (?4 = 0 OR phase = ?4) AND (?5 ISNULL OR serial = ?5)"
                          " AND (?6 ISNULL OR lot = ?6) AND (?7 ISNULL OR station = ?7)"
                          " AND (?8 ISNULL OR verdict = ?8) ORDER BY received_at %s, p.id %s",
             choose_index(filter), order, order);
    return sql_first(store, sql, filter->original, filter->part_type, filter->cad_revision,
                     filter->phase, filter->serial, filter->lot, filter->station, filter->verdict,
                     filter->period.from, latest, below);
}

json_t *history_page(struct store *store, const struct history_filter *filter, struct paging paging)
{
    json_t *items = json_array(), *blank = diagnosis_blank_json();
    sqlite3_stmt *row = first_match(store, filter, paging.cursor);
    for (size_t count = 0; row; row = sql_next(store, row)) {
        if (json_array_append_new(items, row_part(store, row, blank)) != 0)
            sql_check(store, SQLITE_NOMEM);
        if (++count > paging.limit)
            break;
    }
    json_decref(blank);
    return page_of(items, paging.limit, "id");
}

void history_visit(struct store *store, const struct history_filter *filter,
                   bool (*visit)(const json_t *part, void *context), void *context)
{
    json_t *blank = diagnosis_blank_json();
    for (sqlite3_stmt *row = first_match(store, filter, 0); row; row = sql_next(store, row)) {
        json_t *part = row_part(store, row, blank);
        const bool more = visit(part, context);
        json_decref(part);
        if (!more)
            break;
    }
    json_decref(blank);
}
