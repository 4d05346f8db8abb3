#include "lib/store/studies.h"

#include "lib/base/timestamp.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

enum { SOURCES_MOST = 100 };

/* clang-format off */
#define SELECT_STUDIES \
    "SELECT s.id, (SELECT name FROM part_types WHERE id = s.part_type) AS part_type," \
    " created_at AS 'created_at:time', actor, iif(EXISTS (SELECT 1 FROM parts" \
    "  WHERE study = s.id AND status = 'queued'), 'running', 'done') AS status," \
    " document AS ':members' FROM studies s WHERE s.part_type = ?1"
/* clang-format on */

int64_t studies_add(struct store *store, int64_t part_type, const char *actor,
                    const json_t *document)
{
    return sql_insert(
        store,
        "INSERT INTO studies (part_type, created_at, actor, document) VALUES (?1, ?2, ?3, ?4)",
        part_type, timestamp_now(), actor, document);
}

void studies_revise(struct store *store, int64_t id, const json_t *document)
{
    sql_run(store, "UPDATE studies SET document = ?2 WHERE id = ?1", id, document);
}

json_t *studies_find(struct store *store, int64_t part_type, int64_t id)
{
    return sql_object(store, SELECT_STUDIES " AND s.id = ?2", part_type, id);
}

json_t *studies_page(struct store *store, int64_t part_type, struct paging paging)
{
    return page_of(sql_objects(store, SELECT_STUDIES " AND s.id < ?2 ORDER BY s.id DESC LIMIT ?3",
                               part_type, paging_below(paging), paging.limit + 1),
                   paging.limit, "id");
}

size_t studies_count_scans(struct store *store, int64_t id)
{
    return (size_t)sql_integer(store,
                               "SELECT count(*) FROM parts WHERE study = ?1 AND voided ISNULL", id);
}

json_t *studies_scans(struct store *store, int64_t id)
{
    json_t *scans = sql_objects(store, "SELECT id FROM parts WHERE study = ?1 ORDER BY id", id);
    for (size_t i = 0; i < json_array_size(scans); i++)
        json_array_set_new(scans, i,
                           history_part(store, value_get_integer(json_array_get(scans, i), "id")));
    return scans;
}

size_t studies_add_trials(struct store *store, int64_t id, int64_t cad_revision, int64_t baseline,
                          size_t defect_count, size_t repeats)
{
    /* clang-format off */
    json_t *sources = sql_objects(store,
        "SELECT id FROM parts p INDEXED BY counted_by_type_verdict WHERE" SQL_COUNTED
        " AND part_type = (SELECT part_type FROM studies WHERE id = ?1) AND verdict = 'ok'"
        " AND phase = 2 AND cad_revision = ?2 AND NOT expired AND sha256 NOT IN ("
        "  SELECT l.sha256 FROM baseline_parts m CROSS JOIN parts l ON l.id = m.part"
        "  WHERE m.baseline = ?3) ORDER BY id DESC LIMIT ?4",
        id, cad_revision, baseline, SOURCES_MOST);
    /* clang-format on */
    const size_t count = json_array_size(sources);
    for (size_t n = 0; count > 0 && n < defect_count * repeats; n++) {
        const int64_t source = value_get_integer(json_array_get(sources, n % count), "id");
        sql_run(store, "UPDATE parts SET study = ?2, pressed = ?3 WHERE id = ?1",
                parts_add_judgement(store, source, 0, NULL), id, n / repeats);
    }
    json_decref(sources);
    return count;
}

json_t *studies_defect_of(struct store *store, int64_t part)
{
    return sql_object(store,
                      "SELECT s.document -> 'defects' -> p.pressed AS ':members' FROM parts p"
                      " CROSS JOIN studies s ON s.id = p.study WHERE p.id = ?1 AND pressed NOTNULL",
                      part);
}

json_t *studies_trials(struct store *store, int64_t id)
{
    return sql_objects(store,
                       "SELECT pressed AS defect, original, plan, verdict,"
                       " diagnosis ->> 'detail' AS detail, diagnosis -> 'pressed' AS 'pressed:json'"
                       " FROM parts WHERE study = ?1 AND status <> 'queued' ORDER BY id",
                       id);
}
