#include "lib/store/sql.h"

#include "lib/base/timestamp.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

struct sql_value sql_from_integer(int64_t integer)
{
    return (struct sql_value){SQL_INTEGER, .integer = integer};
}

struct sql_value sql_from_size(size_t size)
{
    return sql_from_integer(size > INT64_MAX ? INT64_MAX : (int64_t)size);
}

struct sql_value sql_from_real(double real)
{
    return (struct sql_value){SQL_REAL, .real = real};
}

struct sql_value sql_from_text(const char *text)
{
    return (struct sql_value){text ? SQL_TEXT : SQL_NULL, .text = text};
}

struct sql_value sql_from_blob(struct bytes blob)
{
    return (struct sql_value){SQL_BLOB, .blob = blob};
}

struct sql_value sql_from_json(const json_t *json)
{
    return (struct sql_value){json && !json_is_null(json) ? SQL_JSON : SQL_NULL, .json = json};
}

void sql_fail(struct store *store, const struct error *failure)
{
    if (!store->failure.status)
        store->failure = *failure;
}

static enum status status_of(int code)
{
    switch (code & 0xff) {
    case SQLITE_FULL:
        return STATUS_NO_SPACE;
    case SQLITE_NOMEM:
        return STATUS_NO_MEMORY;
    case SQLITE_TOOBIG:
        return STATUS_TOO_LARGE;
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
        return STATUS_CORRUPT;
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        /* A quota shows as an I/O error. errno is used because sqlite3_system_errno is not set by a
         * failed commit. */
        return disk_status(errno) == STATUS_NO_SPACE ? STATUS_NO_SPACE : STATUS_IO;
    default:
        return STATUS_IO;
    }
}

bool sql_check(struct store *store, int code)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    if (!store->failure.status) {
        const enum status status = status_of(code);
        const bool explained = (sqlite3_errcode(store->database) & 0xff) == (code & 0xff);
        error_format(&store->failure, status, "the database failed: %s",
                     status == STATUS_NO_SPACE ? "the disk is full"
                     : explained               ? sqlite3_errmsg(store->database)
                                               : sqlite3_errstr(code));
    }
    return false;
}

void sql_notice(struct store *store, enum notice_kind kind, int64_t id)
{
    const struct notice notice = {kind, id};
    buffer_put(&store->notices, &notice, sizeof notice);
    if (store->notices.failed)
        sql_check(store, SQLITE_NOMEM);
}

static sqlite3_stmt *prepare(struct store *store, const char *sql)
{
    const size_t length = strlen(sql);
    for (size_t i = 0; i < store->statement_count; i++) {
        const struct kept_statement *kept = &store->statements[i];
        if (kept->length == length && strcmp(sqlite3_sql(kept->statement), sql) == 0) {
            sqlite3_reset(kept->statement);
            return kept->statement;
        }
    }
    sqlite3_stmt *statement = NULL;
    if (store->statement_count == STATEMENTS_KEPT)
        sql_check(store, SQLITE_NOMEM);
    else if (sql_check(store, sqlite3_prepare_v3(store->database, sql, -1,
                                                 SQLITE_PREPARE_PERSISTENT, &statement, NULL)))
        store->statements[store->statement_count++] = (struct kept_statement){length, statement};
    return statement;
}

static int bind_json(sqlite3_stmt *statement, int place, const json_t *json)
{
    struct buffer text = {0};
    value_dump(json, &text);
    const int code = text.failed ? SQLITE_NOMEM
                                 : sqlite3_bind_text64(statement, place, (const char *)text.data,
                                                       text.size, SQLITE_TRANSIENT, SQLITE_UTF8);
    buffer_free(&text);
    return code;
}

static int bind(sqlite3_stmt *statement, int place, const struct sql_value *value)
{
    switch (value->kind) {
    case SQL_INTEGER:
        return sqlite3_bind_int64(statement, place, value->integer);
    case SQL_REAL:
        return sqlite3_bind_double(statement, place, value->real);
    case SQL_TEXT:
        return sqlite3_bind_text(statement, place, value->text, -1, SQLITE_TRANSIENT);
    case SQL_BLOB:
        return sqlite3_bind_blob64(statement, place, value->blob.data, value->blob.size,
                                   SQLITE_TRANSIENT);
    case SQL_JSON:
        return bind_json(statement, place, value->json);
    default:
        return sqlite3_bind_null(statement, place);
    }
}

sqlite3_stmt *sql_start(struct store *store, const struct sql_value *sql_and_values)
{
    sqlite3_stmt *statement = store->failure.status ? NULL : prepare(store, sql_and_values->text);
    for (int place = 1; statement && sql_and_values[place].kind != SQL_END; place++)
        if (!sql_check(store, bind(statement, place, &sql_and_values[place])))
            return NULL;
    return sql_next(store, statement);
}

sqlite3_stmt *sql_next(struct store *store, sqlite3_stmt *row)
{
    if (!row || store->failure.status)
        return NULL;
    const int code = sqlite3_step(row);
    return sql_check(store, code) && code == SQLITE_ROW ? row : NULL;
}

int64_t sql_last_id(const struct store *store)
{
    return store->failure.status ? 0 : sqlite3_last_insert_rowid(store->database);
}

void sql_reset_all(struct store *store)
{
    /* The cache can be emptied only here, between transactions, when no row is in use. Doing so at
     * half full leaves room for the next transaction's statements. */
    const bool crowded = store->statement_count > STATEMENTS_KEPT / 2;
    for (size_t i = 0; i < store->statement_count; i++) {
        if (crowded)
            sqlite3_finalize(store->statements[i].statement);
        else
            sqlite3_reset(store->statements[i].statement);
    }
    if (crowded)
        store->statement_count = 0;
}

int64_t row_integer(sqlite3_stmt *row, int column)
{
    return row ? sqlite3_column_int64(row, column) : 0;
}

const char *row_text(sqlite3_stmt *row, int column)
{
    return row ? (const char *)sqlite3_column_text(row, column) : NULL;
}

json_t *row_json(struct store *store, sqlite3_stmt *row, int column)
{
    const char *text = row_text(row, column);
    json_t *json = text ? json_loads(text, JSON_DECODE_ANY, NULL) : NULL;
    if (text && !json)
        sql_check(store, SQLITE_CORRUPT);
    return json;
}

static json_t *column_value(struct store *store, sqlite3_stmt *row, int column, const char *form)
{
    const int type = sqlite3_column_type(row, column);
    if (strcmp(form, ":flag") == 0)
        return json_boolean(row_integer(row, column));
    if (type == SQLITE_NULL)
        return json_null();
    if (strcmp(form, ":time") == 0)
        return json_string(timestamp_format(row_integer(row, column)).text);
    if (*form)
        return row_json(store, row, column);
    if (type == SQLITE_INTEGER)
        return json_integer(row_integer(row, column));
    if (type == SQLITE_FLOAT)
        return value_number(sqlite3_column_double(row, column));
    return value_text(row_text(row, column));
}

json_t *row_object(struct store *store, sqlite3_stmt *row)
{
    if (!row)
        return NULL;
    json_t *object = json_object();
    for (int column = 0; column < sqlite3_column_count(row); column++) {
        const char *name = sqlite3_column_name(row, column);
        const size_t length = strcspn(name, ":");
        json_t *value = column_value(store, row, column, name + length);
        if (length == 0)
            json_object_update_new(object, value);
        else if (json_object_setn_new(object, name, length, value) != 0)
            sql_check(store, SQLITE_NOMEM);
    }
    return object;
}

json_t *row_objects(struct store *store, sqlite3_stmt *row)
{
    json_t *items = json_array();
    for (; row; row = sql_next(store, row))
        if (json_array_append_new(items, row_object(store, row)) != 0)
            sql_check(store, SQLITE_NOMEM);
    return items;
}

json_t *page_of(json_t *items, size_t limit, const char *key)
{
    json_t *next = json_null();
    if (json_array_remove(items, limit) == 0)
        next = json_sprintf("%" PRId64, value_get_integer(json_array_get(items, limit - 1), key));
    return json_pack("{so so}", "items", items, "next", next);
}
