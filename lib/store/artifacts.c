#include "lib/store/artifacts.h"

#include "lib/base/arith.h"
#include "lib/store/sql.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { IMPORT_PIECE = 64 * 1024 };

static sqlite3_blob *open_content(struct store *store, int64_t artifact, bool writable)
{
    sqlite3_blob *blob = NULL;
    if (!store->failure.status)
        sql_check(store, sqlite3_blob_open(store->database, "main", "artifacts", "content",
                                           artifact, writable, &blob));
    return blob;
}

static void fill(struct store *store, sqlite3_blob *blob, int file, const char *path)
{
    const int size = sqlite3_blob_bytes(blob);
    for (int done = 0; done < size && !store->failure.status; done += IMPORT_PIECE) {
        uint8_t piece[IMPORT_PIECE];
        const int length = size - done < IMPORT_PIECE ? size - done : IMPORT_PIECE;
        struct error err;
        if (disk_read_at(file, piece, (size_t)length, (size_t)done, path, &err))
            sql_fail(store, &err);
        else
            sql_check(store, sqlite3_blob_write(blob, piece, length, done));
    }
}

int64_t artifacts_import(struct store *store, const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    struct stat facts = {0};
    if (file < 0 || fstat(file, &facts) != 0) {
        struct error err;
        disk_error(&err, "open", path);
        sql_fail(store, &err);
    }
    const int64_t artifact =
        sql_insert(store, "INSERT INTO artifacts (content) VALUES (zeroblob(?1))", facts.st_size);
    sqlite3_blob *blob = open_content(store, artifact, true);
    if (blob) {
        fill(store, blob, file, path);
        sql_check(store, sqlite3_blob_close(blob));
    }
    if (file >= 0)
        close(file);
    return artifact;
}

void artifacts_read(struct store *store, int64_t artifact, struct buffer *out)
{
    sqlite3_blob *blob = open_content(store, artifact, false);
    if (!blob)
        return;
    const int size = sqlite3_blob_bytes(blob);
    void *room = buffer_extend(out, (size_t)size);
    sql_check(store, room ? sqlite3_blob_read(blob, room, size, 0) : SQLITE_NOMEM);
    sqlite3_blob_close(blob);
}

#define OUTDATED_NOMINALS "(SELECT id FROM nominals WHERE pipeline_version <> ?1 OR error NOTNULL)"

void artifacts_drop_outdated(struct store *store, int pipeline_version)
{
    static const char *const statements[] = {
        "DELETE FROM artifacts WHERE id IN ("
        " SELECT artifact FROM profiles WHERE nominal IN " OUTDATED_NOMINALS
        " UNION ALL SELECT artifact FROM nominals WHERE pipeline_version <> ?1"
        " UNION ALL SELECT features FROM nominals WHERE pipeline_version <> ?1"
        " UNION ALL SELECT places FROM baselines WHERE pipeline_version <> ?1"
        " UNION ALL SELECT surface_change FROM baselines WHERE pipeline_version <> ?1"
        " UNION ALL SELECT artifact FROM baselines WHERE pipeline_version <> ?1)",
        "DELETE FROM place_rows"
        " WHERE baseline IN (SELECT id FROM baselines WHERE pipeline_version <> ?1)",
        "UPDATE baselines SET artifact = NULL, places = NULL, surface_change = NULL"
        " WHERE pipeline_version <> ?1 AND artifact NOTNULL",
        "DELETE FROM profiles WHERE nominal IN " OUTDATED_NOMINALS,
        "UPDATE revisions SET nominal = NULL WHERE nominal IN " OUTDATED_NOMINALS,
        "DELETE FROM nominals WHERE id IN " OUTDATED_NOMINALS,
    };
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        sql_run(store, statements[i], pipeline_version);
}
