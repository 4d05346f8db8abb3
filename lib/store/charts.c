#include "lib/store/charts.h"

#include "lib/store/sql.h"

void charts_enqueue(struct store *store, int64_t part_type, int64_t part)
{
    sql_run(store, "INSERT INTO chart_queue (part_type, part) VALUES (?1, ?2)", part_type, part);
}

void charts_attach_heights(struct store *store, int64_t part_type, int64_t part, int64_t heights)
{
    sql_run(store,
            "UPDATE chart_queue SET heights = nullif(?3, 0) WHERE part_type = ?1 AND part = ?2",
            part_type, part, heights);
}

void charts_dequeue(struct store *store, int64_t part_type, int64_t part)
{
    sql_run(store,
            "DELETE FROM artifacts"
            " WHERE id = (SELECT heights FROM chart_queue WHERE part_type = ?1 AND part = ?2)",
            part_type, part);
    sql_run(store, "DELETE FROM chart_queue WHERE part_type = ?1 AND part = ?2", part_type, part);
    sql_notice(store, NOTICE_CHARTED, 0);
}

void charts_follow_scan(struct store *store, int64_t part)
{
    sql_run(store,
            "DELETE FROM charted_scans WHERE part = ?1"
            " AND (SELECT voided NOTNULL FROM parts WHERE id = ?1)",
            part);
    sql_run(store,
            "UPDATE charted_scans SET serial = (SELECT serial FROM parts WHERE id = ?1)"
            " WHERE part = ?1",
            part);
    /* Only scans that have ended are weighed, since one that has not may prove unfit. None can be
     * charted before an earlier one has ended, so the choice does not depend on the workers. */
    json_t *passed_over = sql_objects(
        store,
        "SELECT id, part_type FROM (SELECT s.id, s.part_type, s.serial, s.voided,"
        "  row_number() OVER (PARTITION BY s.voided ISNULL ORDER BY s.id) AS place"
        "  FROM parts p CROSS JOIN chart_queue q ON q.part_type = p.part_type"
        "  CROSS JOIN parts s ON s.id = q.part"
        "  WHERE p.id = ?1 AND (s.id = p.id OR s.serial = p.serial) AND s.verdict NOTNULL) e"
        " WHERE voided NOTNULL OR place > 1 OR EXISTS (SELECT 1 FROM charted_scans"
        "  WHERE part_type = e.part_type AND serial = e.serial)",
        part);
    for (size_t i = 0; i < json_array_size(passed_over); i++) {
        const json_t *scan = json_array_get(passed_over, i);
        charts_dequeue(store, value_get_integer(scan, "part_type"), value_get_integer(scan, "id"));
    }
    json_decref(passed_over);
}

bool charts_next(struct store *store, struct chart_entry *out)
{
    sqlite3_stmt *row =
        sql_first(store, "SELECT t.id, p.id, b.id,"
                         " (SELECT heights FROM chart_queue WHERE part_type = t.id AND part = p.id)"
                         " FROM part_types t CROSS JOIN parts p"
                         " ON p.id = (SELECT min(part) FROM chart_queue WHERE part_type = t.id)"
                         " LEFT JOIN baselines b ON b.part_type = t.id AND b.number = p.baseline"
                         " WHERE p.status <> 'queued' ORDER BY p.id LIMIT 1");
    if (!row || !out)
        return row;
    *out = (struct chart_entry){.part_type = row_integer(row, 0),
                                .part = row_integer(row, 1),
                                .baseline = row_integer(row, 2),
                                .heights = row_integer(row, 3)};
    /* A part with no label is charted as the stream that it was judged as. */
    out->reading = sql_object(store,
                              "SELECT coalesce(stream, diagnosis ->> 'resembles_stream') AS stream,"
                              " station, variables AS 'variables:json', settings,"
                              " diagnosis -> 'dimensions' AS 'dimensions:json'"
                              " FROM parts WHERE id = ?1",
                              out->part);
    return true;
}

bool charts_load(struct store *store, struct chart_key key, enum chart_kind kind,
                 struct buffer *out)
{
    sqlite3_stmt *row = sql_first(
        store, "SELECT state FROM charts WHERE baseline = ?1 AND label = ?2 AND kind = ?3",
        key.baseline, (int)key.label, (int)kind);
    const void *state = row ? sqlite3_column_blob(row, 0) : NULL;
    if (state)
        buffer_put(out, state, (size_t)sqlite3_column_bytes(row, 0));
    if (out->failed)
        sql_check(store, SQLITE_NOMEM);
    return row;
}

void charts_save(struct store *store, struct chart_key key, enum chart_kind kind,
                 struct bytes state)
{
    sql_run(store,
            "INSERT INTO charts VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET state = ?4",
            key.baseline, (int)key.label, (int)kind, state);
}

json_t *charts_reference(struct store *store, int64_t baseline)
{
    return row_json(store,
                    sql_first(store, "SELECT reference FROM baselines WHERE id = ?1", baseline), 0);
}

json_t *charts_reference_parts(struct store *store, int64_t baseline)
{
    return sql_objects(store,
                       "SELECT m.part, m.stream, m.station, m.calibration, p.settings,"
                       " p.diagnosis -> 'dimensions' AS 'dimensions:json'"
                       " FROM baseline_parts m CROSS JOIN parts p ON p.id = m.part"
                       " WHERE m.baseline = ?1 AND m.reason ISNULL ORDER BY m.part",
                       baseline);
}

json_t *charts_labels(struct store *store, int64_t baseline)
{
    return sql_object(store,
                      "SELECT summary -> 'streams' AS 'streams:json',"
                      " summary -> 'stations' AS 'stations:json' FROM baselines WHERE id = ?1",
                      baseline);
}

void charts_add_point(struct store *store, struct chart_key key, int64_t part,
                      const struct control_point *point, const json_t *moved, const json_t *places)
{
    sql_run(store, "INSERT INTO chart_points VALUES (?1, ?2, ?3, ?4, 1, ?5, nullif(?6, 0), ?7, ?8)",
            key.baseline, (int)key.label, part, point->statistic, chart_state_name(point->state),
            point->change_part, moved, places);
    sql_run(store,
            "INSERT OR IGNORE INTO charted_scans"
            " SELECT id, part_type, serial FROM parts WHERE id = ?1 AND voided ISNULL",
            part);
}

json_t *charts_page(struct store *store, struct chart_key key, struct paging paging)
{
    json_t *newest_first = sql_objects(
        store,
        "SELECT c.part, p.serial, p.received_at AS 'received_at:time', p.verdict, c.statistic,"
        " c.control_limit AS 'limit', c.state, c.change_part,"
        " (SELECT received_at FROM parts WHERE id = c.change_part) AS 'changed_at:time',"
        " c.moved AS 'moved:json', c.places AS 'places:json'"
        " FROM chart_points c CROSS JOIN parts p ON p.id = c.part"
        " WHERE c.baseline = ?1 AND c.label = ?4 AND c.part < ?2 AND p.voided ISNULL"
        " ORDER BY c.part DESC LIMIT ?3",
        key.baseline, paging_below(paging), paging.limit + 1, (int)key.label);
    json_t *page = page_of(newest_first, paging.limit, "part");
    value_reverse(json_object_get(page, "items"));
    return page;
}

json_t *charts_state(struct store *store, struct chart_key key)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT c.state FROM chart_points c CROSS JOIN parts p ON p.id = c.part"
                  " WHERE c.baseline = ?1 AND c.label = ?2 AND p.voided ISNULL"
                  " ORDER BY c.part DESC LIMIT 1",
                  key.baseline, (int)key.label);
    return value_text(row_text(row, 0));
}
