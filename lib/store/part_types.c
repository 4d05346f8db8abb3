#include "lib/store/part_types.h"

#include "lib/base/timestamp.h"
#include "lib/store/sql.h"

#include <stdio.h>

static int64_t add_settings(struct store *store, int64_t part_type, const struct settings *settings)
{
    json_t *document = settings_to_json(settings);
    const int64_t version = sql_insert(
        store, "INSERT INTO settings (part_type, document) VALUES (?1, ?2)", part_type, document);
    json_decref(document);
    return version;
}

static void row_settings(struct store *store, sqlite3_stmt *row, int column, struct settings *out)
{
    json_t *document = row_json(store, row, column);
    struct error err;
    *out = settings_default();
    if (settings_apply_json(out, document, &err)) {
        err.status = STATUS_CORRUPT;
        error_prefix(&err, "the stored settings cannot be read");
        sql_fail(store, &err);
    }
    json_decref(document);
}

int64_t part_types_add(struct store *store, const char *name)
{
    const int64_t id = sql_insert(
        store, "INSERT INTO part_types (name, created_at) VALUES (?1, ?2)", name, timestamp_now());
    const struct settings settings = settings_default();
    add_settings(store, id, &settings);
    return id;
}

int64_t part_types_id(struct store *store, const char *name)
{
    return sql_integer(store, "SELECT id FROM part_types WHERE name = ?1", name);
}

int64_t part_types_match(struct store *store, const char *name)
{
    const int64_t exact = part_types_id(store, name);
    if (exact)
        return exact;
    return sql_integer(
        store, "SELECT min(id) FROM part_types WHERE name = ?1 COLLATE NOCASE HAVING count(*) = 1",
        name);
}

bool part_types_get(struct store *store, int64_t id, struct part_type *out)
{
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT t.name, t.cad_revision, t.baseline, s.id, s.document"
                                  " FROM part_types t JOIN settings s ON s.part_type = t.id"
                                  " WHERE t.id = ?1 ORDER BY s.id DESC LIMIT 1",
                                  id);
    *out = (struct part_type){.id = row ? id : 0,
                              .cad_revision = row_integer(row, 1),
                              .baseline = row_integer(row, 2),
                              .settings_version = row_integer(row, 3),
                              .settings = settings_default()};
    if (row) {
        snprintf(out->name, sizeof out->name, "%s", row_text(row, 0));
        row_settings(store, row, 4, &out->settings);
    }
    return row;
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
                       "SELECT id FROM part_types"
                       " WHERE name > coalesce((SELECT name FROM part_types WHERE id = ?1), '')"
                       " ORDER BY name LIMIT 1",
                       id);
}

void part_types_save_choice(struct store *store, const struct part_type *type)
{
    sql_run(store,
            "UPDATE part_types SET cad_revision = nullif(?2, 0), baseline = nullif(?3, 0)"
            " WHERE id = ?1",
            type->id, type->cad_revision, type->baseline);
}

void part_types_set_settings(struct store *store, struct part_type *type,
                             const struct settings *settings)
{
    type->settings_version = add_settings(store, type->id, settings);
    /* Read back, because text rounds a number, and all comparisons must see the same one. */
    part_types_get_settings(store, type->settings_version, &type->settings);
}

void part_types_get_settings(struct store *store, int64_t version, struct settings *out)
{
    row_settings(store, sql_first(store, "SELECT document FROM settings WHERE id = ?1", version), 0,
                 out);
}

int64_t part_types_settings_class(struct store *store, int64_t part_type,
                                  const struct settings *settings, settings_share *share)
{
    sqlite3_stmt *row = sql_first(
        store, "SELECT id, document FROM settings WHERE part_type = ?1 ORDER BY id", part_type);
    for (; row; row = sql_next(store, row)) {
        struct settings older;
        row_settings(store, row, 1, &older);
        if (share(&older, settings))
            break;
    }
    return row_integer(row, 0);
}

json_t *part_types_facts(struct store *store, int64_t id)
{
    return sql_object(store,
                      "SELECT open_alarms,"
                      " (SELECT received_at FROM parts WHERE part_type = ?1 AND original ISNULL"
                      "  ORDER BY received_at DESC LIMIT 1) AS 'last_part_at:time',"
                      " created_at AS 'created_at:time' FROM part_types WHERE id = ?1",
                      id);
}
