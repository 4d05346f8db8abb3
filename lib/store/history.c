#include "lib/store/history.h"

#include "lib/json/diagnosis.h"
#include "lib/store/artifacts.h"
#include "lib/store/scan_terms.h"
#include "lib/store/serials.h"
#include "lib/store/sql.h"

#include <stdio.h>

/* clang-format off */
#define SELECT_PARTS \
    "SELECT p.id, (SELECT name FROM part_types WHERE id = p.part_type) AS part_type," \
    " p.serial, p.lot, p.station, p.stream, p.phase," \
    " p.received_at AS 'received_at:time'," \
    " p.finished_at AS 'finished_at:time', " SQL_STATUS(p, 0) ", p.cad_revision, p.baseline," \
    " p.plan, p.pipeline_version, nullif(p.original, p.id) AS original, p.study, p.operator," \
    " p.sha256, p.bytes, p.expired AS 'expired:flag'," \
    " p.scanned_at AS 'scanned_at:time', p.source, p.token," SQL_COUNTED "AS 'counted:flag'," \
    " iif(p.original, (SELECT voided FROM parts WHERE id = p.original), p.voided)" \
    "  AS 'voided:json'," \
    " p.disposition AS 'disposition:json', p.diagnosis AS ':members' FROM parts p"
#define IS_OF_STATION " station =" SQL_ORIGIN("?7")
#define IS_OF_STREAM " stream =" SQL_ORIGIN("?12")
#define HAS_SOUGHT_SERIAL " instr(lower(serial), lower(?13))"
/* clang-format on */

enum { SQL_SIZE = 4096 };

/* `blank` fills in the members that a queued part, or one from an earlier release, does not have.
 */
static json_t *row_part(struct store *store, sqlite3_stmt *row, json_t *blank)
{
    json_t *part = row_object(store, row);
    json_object_update_missing(part, blank);
    part_add_advice(part);
    return part;
}

/* These warnings follow later acts, so they are not stored. The array may be the blank's, which
 * other parts share. */
static void add_warnings(struct store *store, json_t *part)
{
    json_t *warnings = json_array();
    if (json_is_object(json_object_get(part, "voided")))
        json_array_append_new(warnings,
                              json_string("this scan was voided, so its verdict does not count"));
    serials_warn(store, value_get_integer(part, "id"), warnings);
    json_array_extend(warnings, json_object_get(part, "warnings"));
    value_set(part, "warnings", warnings);
}

static json_t *records_of(struct store *store, int64_t id, const char *kind)
{
    return sql_objects(store,
                       "SELECT document AS ':members' FROM part_records"
                       " WHERE part = ?1 AND kind = ?2 ORDER BY id",
                       id, kind);
}

json_t *history_part(struct store *store, int64_t id)
{
    json_t *blank = diagnosis_blank_json();
    json_t *part = row_part(store, sql_first(store, SELECT_PARTS " WHERE p.id = ?1", id), blank);
    json_decref(blank);
    if (!part)
        return NULL;
    add_warnings(store, part);
    const int64_t original = value_get_integer(part, "original");
    value_set(part, "other_scans", serials_other_scans(store, id));
    value_set(part, "dispositions", records_of(store, id, "disposition"));
    value_set(part, "corrections", records_of(store, original ? original : id, "correction"));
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

static const char *choose_counted_index(const struct history_filter *filter)
{
    if (filter->lot)
        return "INDEXED BY counted_by_lot WHERE" SQL_COUNTED "AND lot = ?6";
    if (filter->verdict && filter->part_type)
        return "INDEXED BY counted_by_type_verdict"
               " WHERE" SQL_COUNTED "AND p.part_type = ?2 AND verdict = ?8";
    if (filter->stream)
        return "INDEXED BY counted_by_stream WHERE" SQL_COUNTED "AND" IS_OF_STREAM;
    if (filter->station)
        return "INDEXED BY counted_by_station WHERE" SQL_COUNTED "AND" IS_OF_STATION;
    if (filter->verdict)
        return "INDEXED BY parts_by_verdict WHERE verdict = ?8";
    return filter->part_type ? "INDEXED BY counted_by_type WHERE" SQL_COUNTED "AND p.part_type = ?2"
                             : "INDEXED BY counted_by_id WHERE" SQL_COUNTED;
}

/* The index that is likely to pass over the fewest parts, and the terms that select from it. SQLite
 * cannot know this without statistics, which a young database lacks. */
static const char *choose_index(const struct history_filter *filter)
{
    const bool typed = filter->part_type;
    if (filter->original)
        return "INDEXED BY parts_by_original WHERE original = ?1 AND study ISNULL";
    if (filter->serial)
        return typed ? "INDEXED BY parts_by_type_serial WHERE p.part_type = ?2 AND serial = ?5"
                     : "INDEXED BY parts_by_serial WHERE serial = ?5";
    if (filter->phase == 1)
        return typed ? "INDEXED BY parts_of_phase_one WHERE phase = 1 AND p.part_type = ?2"
                     : "INDEXED BY parts_of_phase_one WHERE phase = 1";
    if (filter->search && !filter->lot)
        return "INDEXED BY serials_in_order WHERE serial NOTNULL AND" HAS_SOUGHT_SERIAL;
    if (filter->counted)
        return choose_counted_index(filter);
    if (filter->lot)
        return "INDEXED BY parts_by_lot WHERE lot = ?6";
    if (filter->verdict)
        return typed ? "INDEXED BY parts_by_type_verdict WHERE p.part_type = ?2 AND verdict = ?8"
                     : "INDEXED BY parts_by_verdict WHERE verdict = ?8";
    if (filter->stream)
        return "INDEXED BY parts_by_stream WHERE" IS_OF_STREAM;
    if (filter->station)
        return "INDEXED BY parts_by_station WHERE" IS_OF_STATION;
    /* Every type has a first revision, so that one narrows the search less than a type does. */
    if (filter->cad_revision > (typed ? 1 : 0))
        return "INDEXED BY parts_by_revision WHERE cad_revision = ?3";
    return typed ? "INDEXED BY parts_by_type WHERE p.part_type = ?2" : "NOT INDEXED WHERE true";
}

/* `select` reads from `parts p`. */
static sqlite3_stmt *first_match(struct store *store, const char *select,
                                 const struct history_filter *filter, struct id_span span)
{
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql,
             "%s %s AND p.id BETWEEN ?9 AND ?10 AND coalesce(original, 0) = ?1"
             " AND (?2 = 0 OR p.part_type = ?2) AND (?3 = 0 OR cad_revision = ?3)"
             " AND (?4 = 0 OR phase = ?4) AND (?5 ISNULL OR serial = ?5)"
             " AND (?6 ISNULL OR lot = ?6) AND (?7 ISNULL OR" IS_OF_STATION ")"
             " AND (?8 ISNULL OR verdict = ?8) AND (NOT ?11 OR" SQL_COUNTED ")"
             " AND (?12 ISNULL OR" IS_OF_STREAM ")"
             " AND (?13 ISNULL OR" HAS_SOUGHT_SERIAL ") ORDER BY p.id %s",
             select, choose_index(filter), filter->oldest_first ? "ASC" : "DESC");
    return sql_first(store, sql, filter->original, filter->part_type, filter->cad_revision,
                     filter->phase, filter->serial, filter->lot, filter->station, filter->verdict,
                     span.first, span.last, filter->counted, filter->stream, filter->search);
}

struct history_walk {
    const struct history_filter *filter;
    struct id_span rest;
    sqlite3_stmt *row;
};

static bool advance(struct store *store, struct history_walk *walk)
{
    const struct history_filter *filter = walk->filter;
    struct id_span span;
    walk->row = sql_next(store, walk->row);
    while (!walk->row &&
           receipts_take_span(store, filter->period, filter->oldest_first, &walk->rest, &span))
        walk->row = first_match(store, SELECT_PARTS, filter, span);
    return walk->row;
}

json_t *history_page(struct store *store, const struct history_filter *filter, struct paging paging)
{
    json_t *items = json_array(), *blank = diagnosis_blank_json();
    struct history_walk walk = {.filter = filter, .rest = {1, paging_below(paging) - 1}};
    for (size_t count = 0; count <= paging.limit && advance(store, &walk); count++) {
        json_t *part = row_part(store, walk.row, blank);
        add_warnings(store, part);
        if (json_array_append_new(items, part) != 0)
            sql_check(store, SQLITE_NOMEM);
    }
    json_decref(blank);
    return page_of(items, paging.limit, "id");
}

void history_visit(struct store *store, const struct history_filter *filter,
                   bool (*visit)(const json_t *part, void *context), void *context)
{
    json_t *blank = diagnosis_blank_json();
    struct history_walk walk = {.filter = filter, .rest = {1, INT64_MAX}};
    for (bool more = true; more && advance(store, &walk);) {
        json_t *part = row_part(store, walk.row, blank);
        more = visit(part, context);
        json_decref(part);
    }
    json_decref(blank);
}

int64_t history_count(struct store *store, const struct history_filter *filter)
{
    int64_t count = 0;
    struct id_span rest = {1, INT64_MAX}, span;
    while (receipts_take_span(store, filter->period, true, &rest, &span))
        count += row_integer(first_match(store, "SELECT count(*) FROM parts p", filter, span), 0);
    return count;
}
