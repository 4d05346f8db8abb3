#include "lib/store/plans.h"

#include "lib/base/timestamp.h"
#include "lib/store/sql.h"

/* clang-format off */
#define SELECT_PLANS \
    "SELECT l.id, l.part_type, l.number, l.parent, l.created_at, l.used_at ISNULL," \
    " l.cad_revision, l.baseline, s.id, s.document FROM plans l JOIN settings s ON s.id = l.settings"
/* clang-format on */

static void row_settings(struct store *store, sqlite3_stmt *row, int column, struct settings *out)
{
    *out = settings_default();
    json_t *document = row_json(store, row, column);
    struct error err;
    if (row && settings_apply_json(out, document, &err)) {
        err.status = STATUS_CORRUPT;
        error_prefix(&err, "the stored settings cannot be read");
        sql_fail(store, &err);
    }
    json_decref(document);
}

static bool read_plan(struct store *store, sqlite3_stmt *row, struct plan *out)
{
    *out = (struct plan){.id = row_integer(row, 0),
                         .part_type = row_integer(row, 1),
                         .number = row_integer(row, 2),
                         .parent = row_integer(row, 3),
                         .created_at = row_integer(row, 4),
                         .is_candidate = row_integer(row, 5),
                         .cad_revision = row_integer(row, 6),
                         .baseline = row_integer(row, 7),
                         .settings_version = row_integer(row, 8)};
    row_settings(store, row, 9, &out->settings);
    return row;
}

static int64_t version_of_settings(struct store *store, const struct plan *plan)
{
    json_t *document = settings_to_json(&plan->settings);
    int64_t version =
        sql_integer(store, "SELECT id FROM settings WHERE part_type = ?1 AND document = ?2",
                    plan->part_type, document);
    if (!version)
        version = sql_insert(store, "INSERT INTO settings (part_type, document) VALUES (?1, ?2)",
                             plan->part_type, document);
    json_decref(document);
    return version;
}

void plans_add(struct store *store, struct author author, struct plan *plan)
{
    const int64_t version = version_of_settings(store, plan);
    const int64_t id =
        sql_insert(store,
                   "INSERT INTO plans (part_type, number, parent, created_at, actor, reason,"
                   " cad_revision, settings, baseline)"
                   " SELECT ?1, coalesce(max(l.number), 0) + 1, t.plan, ?2, ?3, ?4, nullif(?5, 0),"
                   " ?6, nullif(?7, 0) FROM plans l JOIN part_types t ON t.id = l.part_type"
                   " WHERE l.part_type = ?1",
                   plan->part_type, timestamp_now(), author.actor, author.reason,
                   plan->cad_revision, version, plan->baseline);
    plans_get(store, id, plan);
}

bool plans_get(struct store *store, int64_t id, struct plan *out)
{
    return read_plan(store, sql_first(store, SELECT_PLANS " WHERE l.id = ?1", id), out);
}

bool plans_find(struct store *store, int64_t part_type, int64_t number, struct plan *out)
{
    sqlite3_stmt *row = sql_first(store, SELECT_PLANS " WHERE l.part_type = ?1 AND l.number = ?2",
                                  part_type, number);
    return read_plan(store, row, out);
}

int64_t plans_before(struct store *store, int64_t part_type, int64_t number)
{
    return sql_integer(store, "SELECT max(number) FROM plans WHERE part_type = ?1 AND number < ?2",
                       part_type, number);
}

bool plans_find_first_use(struct store *store, int64_t part_type, int64_t cad_revision,
                          int64_t baseline, struct plan *out)
{
    sqlite3_stmt *row = sql_first(store,
                                  SELECT_PLANS " WHERE l.part_type = ?1 AND l.used_at NOTNULL"
                                               " AND (l.cad_revision = ?2 OR l.baseline = ?3)"
                                               " ORDER BY l.number LIMIT 1",
                                  part_type, cad_revision, baseline);
    return read_plan(store, row, out);
}

bool plans_is_in_force(struct store *store, const struct plan *plan)
{
    return sql_exists(store, "SELECT 1 FROM part_types WHERE id = ?1 AND plan = ?2",
                      plan->part_type, plan->number);
}

void plans_put_in_force(struct store *store, const struct plan *plan)
{
    sql_run(store, "UPDATE plans SET used_at = ?2 WHERE id = ?1", plan->id, timestamp_now());
    sql_run(store,
            "UPDATE part_types SET plan = ?2,"
            " standing = iif(standing = 'tentative', 'active', standing) WHERE id = ?1",
            plan->part_type, plan->number);
    sql_notice(store, NOTICE_SETUP_ENDED, 0);
}

json_t *plans_facts(struct store *store, int64_t id)
{
    return sql_object(store,
                      "SELECT t.name AS part_type, l.number, l.number = t.plan AS 'current:flag',"
                      " l.created_at AS 'created_at:time', l.used_at AS 'used_at:time', l.actor,"
                      " l.reason, l.parent, l.cad_revision"
                      " FROM plans l JOIN part_types t ON t.id = l.part_type WHERE l.id = ?1",
                      id);
}

void plans_get_settings(struct store *store, int64_t version, struct settings *out)
{
    row_settings(store, sql_first(store, "SELECT document FROM settings WHERE id = ?1", version), 0,
                 out);
}

int64_t plans_settings_class(struct store *store, const struct plan *plan, enum product product)
{
    sqlite3_stmt *row =
        sql_first(store, "SELECT id, document FROM settings WHERE part_type = ?1 ORDER BY id",
                  plan->part_type);
    for (; row; row = sql_next(store, row)) {
        struct settings older;
        row_settings(store, row, 1, &older);
        if (settings_share(&older, &plan->settings, product))
            break;
    }
    return row_integer(row, 0);
}
