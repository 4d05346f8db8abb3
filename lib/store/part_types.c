#include "lib/store/part_types.h"

#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/store/jobs.h"
#include "lib/store/sql.h"

#include <stdio.h>

#define FROM_KNOWN " FROM part_types WHERE standing <> 'abandoned'"

int64_t part_types_add(struct store *store, struct author author, const char *name,
                       const struct settings *settings)
{
    const int64_t id = sql_insert(
        store, "INSERT INTO part_types (name, created_at) VALUES (?1, ?2)", name, timestamp_now());
    struct plan plan = {.part_type = id, .settings = *settings};
    plans_add(store, author, &plan);
    plans_put_in_force(store, &plan);
    return id;
}

int64_t part_types_id(struct store *store, const char *name)
{
    return sql_integer(store, "SELECT id" FROM_KNOWN " AND name = ?1", name);
}

int64_t part_types_match(struct store *store, const char *name)
{
    const int64_t exact = part_types_id(store, name);
    if (exact)
        return exact;
    return sql_integer(
        store, "SELECT min(id)" FROM_KNOWN " AND name = ?1 COLLATE NOCASE HAVING count(*) = 1",
        name);
}

bool part_types_get(struct store *store, int64_t id, struct part_type *out)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT name, standing = 'retired', plan, (SELECT max(id) FROM jobs"
                  " WHERE part_type = ?1 AND kind > 0 AND priority = ?2)"
                  " FROM part_types WHERE id = ?1",
                  id, PRIORITY_IN_TURN);
    *out = (struct part_type){.id = row ? id : 0,
                              .is_retired = row_integer(row, 1),
                              .awaited_change = row_integer(row, 3)};
    if (row)
        snprintf(out->name, sizeof out->name, "%s", row_text(row, 0));
    return plans_find(store, id, row_integer(row, 2), &out->plan);
}

enum status part_types_find(struct store *store, const char *name, struct part_type *out,
                            struct error *err)
{
    if (part_types_get(store, part_types_id(store, name), out))
        return STATUS_OK;
    return error_set(err, STATUS_NOT_FOUND,
                     "there is no part type \"%.100s\"; create it by sending its CAD file with PUT "
                     "/v1/part-types/%.100s/cad",
                     name, name);
}

int64_t part_types_after(struct store *store, int64_t id)
{
    return sql_integer(store,
                       "SELECT id" FROM_KNOWN
                       " AND name > coalesce((SELECT name FROM part_types WHERE id = ?1), '')"
                       " ORDER BY name LIMIT 1",
                       id);
}

bool part_types_note_lapse(struct store *store, int64_t id, bool lapsed)
{
    return sql_exists(
        store, "UPDATE part_types SET lapsed = ?2 WHERE id = ?1 AND lapsed <> ?2 RETURNING 1", id,
        lapsed);
}

void part_types_retire(struct store *store, int64_t id, bool retired)
{
    sql_run(store, "UPDATE part_types SET standing = iif(?2, 'retired', 'active') WHERE id = ?1",
            id, retired);
}

void part_types_make_tentative(struct store *store, int64_t id)
{
    sql_run(store, "UPDATE part_types SET standing = 'tentative' WHERE id = ?1", id);
}

void part_types_abandon_if_tentative(struct store *store, int64_t id)
{
    sql_run(store,
            "UPDATE part_types SET standing = 'abandoned' WHERE id = ?1 AND standing = 'tentative'"
            " AND NOT EXISTS (SELECT 1 FROM parts WHERE part_type = ?1)"
            " AND NOT EXISTS (SELECT 1 FROM jobs WHERE part_type = ?1)"
            " AND NOT EXISTS (SELECT 1 FROM revisions WHERE part_type = ?1 AND status = 'done')",
            id);
}

int64_t part_types_abandoned(struct store *store, const char *name)
{
    return sql_integer(
        store,
        "SELECT id FROM part_types WHERE standing = 'abandoned' AND name = coalesce(?1, name)",
        name);
}

bool part_types_has_parts(struct store *store, int64_t id)
{
    return sql_exists(store, "SELECT 1 FROM parts WHERE part_type = ?1", id);
}

void part_types_delete(struct store *store, int64_t id)
{
    static const char *const statements[] = {
        "DELETE FROM artifacts WHERE id IN (SELECT artifact FROM nominals WHERE part_type = ?1)",
        "DELETE FROM artifacts WHERE id IN (SELECT features FROM nominals WHERE part_type = ?1)",
        "DELETE FROM alarms WHERE part_type = ?1",
        "DELETE FROM baselines WHERE part_type = ?1",
        "DELETE FROM revisions WHERE part_type = ?1",
        "DELETE FROM nominals WHERE part_type = ?1",
        "DELETE FROM plans WHERE part_type = ?1",
        "DELETE FROM settings WHERE part_type = ?1",
        "DELETE FROM part_types WHERE id = ?1",
    };
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        sql_run(store, statements[i], id);
}

json_t *part_types_facts(struct store *store, int64_t id)
{
    return sql_object(store,
                      "SELECT open_alarms,"
                      " (SELECT received_at FROM parts WHERE part_type = ?1 AND original ISNULL"
                      "  ORDER BY id DESC LIMIT 1) AS 'last_part_at:time',"
                      " created_at AS 'created_at:time' FROM part_types WHERE id = ?1",
                      id);
}
