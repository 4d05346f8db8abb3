#include "lib/store/retention.h"

#include "lib/store/files.h"
#include "lib/store/folder.h"
#include "lib/store/sql.h"

#include <unistd.h>

/* The changes for this many parts fit in SQLite's cache, so all their files are removed before
 * anything has to be written to the full disk. */
enum { RESCUE_BATCH = 100 };

/* clang-format off */
#define FROM_EXPIRABLE \
    " FROM parts p INDEXED BY parts_that_expire" \
    " WHERE kept = 0 AND expired = 0 AND status <> 'queued'"

/* The bytes that go when the part expires. Parts with the same scan share its file, which goes with
 * the last of them, and never if a baseline or a revision needs it. */
#define FREED_BYTES \
    "vertex_bytes + CASE" \
    " WHEN EXISTS (SELECT 1 FROM parts WHERE sha256 = p.sha256 AND expired = 0 AND id > p.id)" \
    "  THEN 0" \
    " WHEN EXISTS (SELECT 1 FROM parts WHERE sha256 = p.sha256 AND expired = 0 AND kept) THEN 0" \
    " WHEN EXISTS (SELECT 1 FROM revisions WHERE sha256 = p.sha256) THEN 0" \
    " ELSE bytes END"
/* clang-format on */

int64_t retention_cutoff(struct store *store, struct retention retention, int64_t now)
{
    const int64_t by_age = retention.age_ms && retention.age_ms < now ? now - retention.age_ms : 0;
    if (!retention.bytes)
        return by_age;
    size_t total = 0;
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT received_at, " FREED_BYTES FROM_EXPIRABLE
                                  " AND received_at > ?1 ORDER BY received_at DESC",
                                  by_age);
    for (; row; row = sql_next(store, row)) {
        total += (size_t)row_integer(row, 1);
        if (total > retention.bytes)
            return row_integer(row, 0);
    }
    return by_age;
}

/* Files go before the commit, so that retention can free a disk that is too full to commit on. If
 * the commit fails, the next pass marks the same parts. */
size_t retention_expire(struct store *store, int64_t cutoff, size_t most)
{
    json_t *parts = sql_objects(store,
                                "SELECT id, sha256" FROM_EXPIRABLE
                                " AND received_at <= ?1 ORDER BY received_at LIMIT ?2",
                                cutoff, most);
    const size_t count = json_array_size(parts);
    for (size_t i = 0; i < count && !store->failure.status; i++) {
        const json_t *part = json_array_get(parts, i);
        const int64_t id = value_get_integer(part, "id");
        sql_run(store, "UPDATE parts SET expired = 1 WHERE id = ?1", id);
        unlink(folder_vertices(store->folder.text, id).text);
        files_drop_mesh(store, value_get_text(part, "sha256"));
    }
    json_decref(parts);
    return count;
}

void retention_rescue(const char *folder, struct retention retention, int64_t now)
{
    struct store *store;
    struct error ignored; /* the next attempt to open the database tells whether this has helped */
    if (store_open_rescuer(folder, &store, &ignored))
        return;
    store_begin(store, STORE_WRITE);
    for (struct sweep sweep = {0}; !sweep.finished;)
        files_sweep(store, &sweep);
    retention_expire(store, retention_cutoff(store, retention, now), RESCUE_BATCH);
    ignored.status = store_end(store, STATUS_OK, &ignored);
    store_close(store);
}
