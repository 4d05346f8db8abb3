#include "lib/store/store.h"

#include "lib/base/timestamp.h"
#include "lib/store/folder.h"
#include "lib/store/ids.h"
#include "lib/store/migrate.h"
#include "lib/store/sql.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { BUSY_TIMEOUT_MS = 10000 };

enum store_role { ROLE_READER, ROLE_WRITER, ROLE_EXCLUSIVE };

/* Commits are synced (FULL), because an accepted part must survive a power cut. Temporary tables
 * stay in memory, because a service may have no other folder to write to. */
static const char writer_pragmas[] = "PRAGMA synchronous = FULL;"
                                     "PRAGMA foreign_keys = ON;"
                                     "PRAGMA secure_delete = OFF;"
                                     "PRAGMA journal_size_limit = 16777216;"
                                     "PRAGMA temp_store = MEMORY;";

static void execute(struct store *store, const char *script)
{
    if (!store->failure.status)
        sql_check(store, sqlite3_exec(store->database, script, NULL, NULL, NULL));
}

static enum status take_failure(struct store *store, struct error *err)
{
    const enum status status = store->failure.status;
    if (status)
        *err = store->failure;
    store->failure.status = STATUS_OK;
    return status;
}

/* SQLite would let everyone read a database that it creates. Its other files take this one's mode.
 */
static enum status create_if_missing(const char *path, struct error *err)
{
    if (access(path, F_OK) == 0 || errno != ENOENT)
        return STATUS_OK;
    return disk_save(path, (struct bytes){0}, err);
}

/* Every release serves its database with a write-ahead log, and writes its backups without one. */
static bool is_backup(struct store *store)
{
    const bool backup = sql_exists(store, "SELECT 1 FROM pragma_user_version, pragma_journal_mode"
                                          " WHERE user_version > 0 AND journal_mode <> 'wal'");
    sql_reset_all(store);
    return backup;
}

static enum status record_restore(struct store *store, struct error *err)
{
    const enum status status = migrate(store, err);
    if (status)
        return status;
    store_begin(store, STORE_WRITE);
    ids_skip_lost(store, timestamp_now());
    return store_end(store, STATUS_OK, err);
}

static enum status set_up(struct store *store, const char *path, enum store_role role,
                          struct error *err)
{
    const bool writer = role != ROLE_READER;
    if (writer && create_if_missing(path, err))
        return err->status;
    const int flags = writer ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
    if (!sql_check(store,
                   sqlite3_open_v2(path, &store->database, flags | SQLITE_OPEN_NOMUTEX, NULL)))
        return take_failure(store, err);
    sqlite3_busy_timeout(store->database, BUSY_TIMEOUT_MS);
    /* Under an exclusive lock, the WAL index stays in memory, and needs no file. */
    if (role == ROLE_EXCLUSIVE)
        execute(store, "PRAGMA locking_mode = EXCLUSIVE");
    enum status status = migrate_check(store, err);
    if (status || role != ROLE_WRITER)
        return status;
    execute(store, writer_pragmas);
    /* The write-ahead log is switched on last, since its absence marks a backup until the restore
     * is recorded. */
    if (is_backup(store) && (status = record_restore(store, err)))
        return status;
    execute(store, "PRAGMA journal_mode = WAL");
    return migrate(store, err);
}

static enum status open_store(const char *folder, enum store_role role, struct store **out,
                              struct error *err)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return error_no_memory(err, "a database connection");
    store->folder = path_format("%s", folder);
    const struct path path = folder_database(folder);
    const enum status status = set_up(store, path.text, role, err);
    if (status) {
        store_close(store);
        error_prefix(err, "cannot use %s", path.text);
        return status;
    }
    *out = store;
    return STATUS_OK;
}

enum status store_open_writer(const char *folder, struct store **out, struct error *err)
{
    return open_store(folder, ROLE_WRITER, out, err);
}

enum status store_open_reader(const char *folder, struct store **out, struct error *err)
{
    return open_store(folder, ROLE_READER, out, err);
}

enum status store_open_exclusive(const char *folder, struct store **out, struct error *err)
{
    return open_store(folder, ROLE_EXCLUSIVE, out, err);
}

void store_close(struct store *store)
{
    if (!store)
        return;
    for (size_t i = 0; i < store->statement_count; i++)
        sqlite3_finalize(store->statements[i].statement);
    sqlite3_close(store->database);
    buffer_free(&store->notices);
    free(store);
}

const char *store_folder(const struct store *store)
{
    return store->folder.text;
}

void store_begin(struct store *store, enum store_access access)
{
    buffer_free(&store->notices);
    store->changes_before = sqlite3_total_changes64(store->database);
    if (access == STORE_READ) {
        sql_run(store, "BEGIN");
        return;
    }
    const bool unsynced = access == STORE_WRITE_UNSYNCED;
    if (unsynced != store->unsynced)
        execute(store, unsynced ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL");
    if (!store->failure.status)
        store->unsynced = unsynced;
    sql_run(store, "BEGIN IMMEDIATE");
}

static void commit(struct store *store)
{
    sql_run(store, "COMMIT");
    if (store->failure.status)
        store->in_doubt |= sqlite3_extended_errcode(store->database) == SQLITE_IOERR_FSYNC;
    else if (sqlite3_total_changes64(store->database) != store->changes_before)
        store->in_doubt = false;
}

enum status store_end(struct store *store, enum status status, struct error *err)
{
    sql_reset_all(store);
    if (!status && !store->failure.status)
        commit(store);
    if (store->database && !sqlite3_get_autocommit(store->database))
        sqlite3_exec(store->database, "ROLLBACK", NULL, NULL, NULL);
    if (store->failure.status)
        status = take_failure(store, err);
    if (status)
        buffer_free(&store->notices);
    return status;
}

struct buffer store_take_notices(struct store *store)
{
    const struct buffer notices = store->notices;
    store->notices = (struct buffer){0};
    return notices;
}

enum status store_snapshot(struct store *store, const char *path, struct error *err)
{
    sql_run(store, "VACUUM INTO ?1", path);
    return take_failure(store, err);
}
