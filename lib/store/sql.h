/* Statements, for the files of lib/store alone. Each call takes the store, the SQL, and then the
 * values of ?1, ?2 and so on, which are bound by their C type.
 *
 * Statements are prepared once and kept. A row stays valid until the same SQL runs again or the
 * transaction ends, so nothing needs closing. */
#ifndef LIB_STORE_SQL_H
#define LIB_STORE_SQL_H

#include "lib/base/disk.h"
#include "lib/json/value.h"
#include "lib/store/store.h"

#include <sqlite3.h>

enum { STATEMENTS_KEPT = 256 };

struct store {
    sqlite3 *database;
    struct path folder;
    struct error failure;   /* the transaction's first */
    int64_t changes_before; /* SQLite's count when the transaction began */
    bool in_doubt; /* a commit was written but not synced, and no later one has replaced it */
    bool unsynced;
    struct buffer notices;
    size_t statement_count;
    struct kept_statement {
        size_t length; /* of its SQL */
        sqlite3_stmt *statement;
    } statements[STATEMENTS_KEPT];
};

struct sql_value {
    enum { SQL_NULL, SQL_INTEGER, SQL_REAL, SQL_TEXT, SQL_BLOB, SQL_JSON, SQL_END } kind;
    union {
        int64_t integer;
        double real;
        const char *text;
        struct bytes blob;
        const json_t *json;
    };
};

struct sql_value sql_from_integer(int64_t integer);
struct sql_value sql_from_size(size_t size);
struct sql_value sql_from_real(double real);
struct sql_value sql_from_text(const char *text);
struct sql_value sql_from_blob(struct bytes blob);
struct sql_value sql_from_json(const json_t *json);

/* clang-format off */
#define SQL_1(x) _Generic((x), \
    char *: sql_from_text, const char *: sql_from_text, \
    json_t *: sql_from_json, const json_t *: sql_from_json, \
    double: sql_from_real, size_t: sql_from_size, struct bytes: sql_from_blob, \
    default: sql_from_integer)(x)
#define SQL_2(x, ...) SQL_1(x), SQL_1(__VA_ARGS__)
#define SQL_3(x, ...) SQL_1(x), SQL_2(__VA_ARGS__)
#define SQL_4(x, ...) SQL_1(x), SQL_3(__VA_ARGS__)
#define SQL_5(x, ...) SQL_1(x), SQL_4(__VA_ARGS__)
#define SQL_6(x, ...) SQL_1(x), SQL_5(__VA_ARGS__)
#define SQL_7(x, ...) SQL_1(x), SQL_6(__VA_ARGS__)
#define SQL_8(x, ...) SQL_1(x), SQL_7(__VA_ARGS__)
#define SQL_9(x, ...) SQL_1(x), SQL_8(__VA_ARGS__)
#define SQL_10(x, ...) SQL_1(x), SQL_9(__VA_ARGS__)
#define SQL_11(x, ...) SQL_1(x), SQL_10(__VA_ARGS__)
#define SQL_12(x, ...) SQL_1(x), SQL_11(__VA_ARGS__)
#define SQL_13(x, ...) SQL_1(x), SQL_12(__VA_ARGS__)
#define SQL_14(x, ...) SQL_1(x), SQL_13(__VA_ARGS__)
#define SQL_15(x, ...) SQL_1(x), SQL_14(__VA_ARGS__)
#define SQL_BY_COUNT(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, chosen, ...) chosen
#define SQL_LIST(...) ((const struct sql_value[]){ \
    SQL_BY_COUNT(__VA_ARGS__, SQL_15, SQL_14, SQL_13, SQL_12, SQL_11, SQL_10, SQL_9, SQL_8, SQL_7, \
                 SQL_6, SQL_5, SQL_4, SQL_3, SQL_2, SQL_1, 0)(__VA_ARGS__), {.kind = SQL_END}})
/* clang-format on */

/* Runs the statement as far as its first row. NULL if it has none. */
#define sql_first(store, ...) sql_start((store), SQL_LIST(__VA_ARGS__))
/* For a statement that gives no rows. */
#define sql_run(store, ...) ((void)sql_first(store, __VA_ARGS__))
/* For an INSERT. Gives the new row's id. */
#define sql_insert(store, ...) (sql_run(store, __VA_ARGS__), sql_last_id(store))
/* The first row's first column; 0 if there is none. */
#define sql_integer(store, ...) row_integer(sql_first(store, __VA_ARGS__), 0)
#define sql_exists(store, ...) (sql_first(store, __VA_ARGS__) != NULL)
/* The first row as by row_object, or NULL. */
#define sql_object(store, ...) row_object((store), sql_first(store, __VA_ARGS__))
/* An array of every row, as by row_object. */
#define sql_objects(store, ...) row_objects((store), sql_first(store, __VA_ARGS__))

sqlite3_stmt *sql_start(struct store *store, const struct sql_value *sql_and_values);
/* NULL after the last row. */
sqlite3_stmt *sql_next(struct store *store, sqlite3_stmt *row);
int64_t sql_last_id(const struct store *store);
void sql_reset_all(struct store *store);

/* Whether a SQLite result code is a success. If not, the failure sticks. */
bool sql_check(struct store *store, int code);
/* Makes a failure stick that did not come from SQLite. */
void sql_fail(struct store *store, const struct error *failure);
void sql_notice(struct store *store, enum notice_kind kind, int64_t id);

/* These take a NULL row, and give 0 or NULL for it as for a NULL column. */
int64_t row_integer(sqlite3_stmt *row, int column);
const char *row_text(sqlite3_stmt *row, int column);
json_t *row_json(struct store *store, sqlite3_stmt *row, int column);

/* A member for each column, by its name. A name may end in ":time", ":flag" or ":json", which says
 * how to show the value, or be just ":members" for a JSON object whose members join the others. */
json_t *row_object(struct store *store, sqlite3_stmt *row);
json_t *row_objects(struct store *store, sqlite3_stmt *row);

/* Makes the API's list from up to limit + 1 items, which it takes over. The integer member `key`
 * serves as the cursor. */
json_t *page_of(json_t *items, size_t limit, const char *key);

/* The column `status` of the table aliased `row`, as the API shows it. `kind` is its job_kind. */
#define SQL_STATUS(row, kind)                                                                      \
    "CASE WHEN " #row ".status = 'queued' AND EXISTS (SELECT 1 FROM jobs WHERE kind = " #kind      \
    " AND subject = " #row ".id AND running) THEN 'running' ELSE " #row ".status END AS status"

/* The codes of failures that say nothing of the file, and may not recur. */
#define SQL_MISHAPS "('worker_failed', 'internal', 'unavailable')"

/* Where a list runs newest first: the id that its items lie below. */
static inline int64_t paging_below(struct paging paging)
{
    return paging.cursor ? paging.cursor : INT64_MAX;
}

#endif
