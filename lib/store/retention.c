#include "lib/store/retention.h"

#include "lib/store/clock.h"
#include "lib/store/files.h"
#include "lib/store/folder.h"
#include "lib/store/sql.h"

#include <string.h>
#include <unistd.h>

/* The changes for this many parts fit in SQLite's cache, so all their files are removed before
 * anything has to be written to the full disk. */
enum { RESCUE_BATCH = 100 };

/* clang-format off */
#define FROM_EXPIRABLE \
    " FROM parts p INDEXED BY parts_that_expire" \
    " WHERE kept = 0 AND expired = 0 AND status <> 'queued'"

#define IS_REJECT "(verdict IS NOT 'ok' OR disposition NOTNULL)"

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

enum part_class { GOOD_PARTS, REJECTS, ALL_PARTS };

struct due_part {
    int64_t id;
    bool reject;
};

struct age_limit {
    struct aged_parts aged;
    int64_t received_by;
};

struct expiry_search {
    struct age_limit good, rejects;
    size_t most_bytes, newer_bytes;
    struct buffer *due;
};

static struct age_limit age_limit(struct store *store, int64_t age_ms, int64_t now)
{
    if (!age_ms)
        return (struct age_limit){0};
    return (struct age_limit){clock_aged_parts(store, age_ms), now - age_ms};
}

/* While the believed time catches up, it overstates the age of the parts that come meanwhile, so
 * the system's clock must agree with it. */
static bool is_too_old(const struct age_limit *limit, int64_t part, int64_t received_at)
{
    return part <= limit->aged.certain ||
           (part <= limit->aged.believed && received_at <= limit->received_by);
}

/* Without a size limit, no part after this one can be due. */
static int64_t last_candidate(const struct expiry_search *search)
{
    if (search->most_bytes)
        return INT64_MAX;
    const int64_t good = search->good.aged.believed, rejects = search->rejects.aged.believed;
    return good > rejects ? good : rejects;
}

/* Newest first, so the room goes to the latest parts. */
static void search_class(struct store *store, struct expiry_search *search, enum part_class wanted)
{
    sqlite3_stmt *row = sql_first(store,
                                  "SELECT id, " IS_REJECT ", received_at,"
                                  " iif(?1, " FREED_BYTES ", 0)" FROM_EXPIRABLE
                                  " AND id <= ?2 AND (?3 OR " IS_REJECT " = ?4) ORDER BY id DESC",
                                  search->most_bytes, last_candidate(search), wanted == ALL_PARTS,
                                  wanted == REJECTS);
    for (; row; row = sql_next(store, row)) {
        const struct due_part part = {row_integer(row, 0), row_integer(row, 1)};
        const bool too_old = is_too_old(part.reject ? &search->rejects : &search->good, part.id,
                                        row_integer(row, 2));
        if (!too_old)
            search->newer_bytes += (size_t)row_integer(row, 3);
        if (too_old || search->newer_bytes > search->most_bytes)
            buffer_put(search->due, &part, sizeof part);
    }
}

void retention_find(struct store *store, struct retention retention, int64_t now,
                    struct buffer *due)
{
    struct expiry_search search = {.good = age_limit(store, retention.good_age_ms, now),
                                   .rejects = age_limit(store, retention.reject_age_ms, now),
                                   .most_bytes = retention.bytes,
                                   .due = due};
    if (retention.good_first) {
        search_class(store, &search, REJECTS);
        search_class(store, &search, GOOD_PARTS);
    } else {
        search_class(store, &search, ALL_PARTS);
    }
    if (due->failed)
        sql_check(store, SQLITE_NOMEM);
}

/* Files go before the commit, so that retention can free a disk that is too full to commit on. If
 * the commit fails, the next pass marks the same parts. */
static bool expire(struct store *store, struct due_part part)
{
    const char *sha256 = row_text(sql_first(store,
                                            "UPDATE parts SET expired = 1 WHERE id = ?1"
                                            " AND kept = 0 AND " IS_REJECT " = ?2 RETURNING sha256",
                                            part.id, part.reject),
                                  0);
    if (!sha256)
        return false;
    unlink(folder_vertices(store->folder.text, part.id).text);
    files_drop_mesh(store, sha256);
    return true;
}

size_t retention_expire(struct store *store, struct buffer *due, size_t most)
{
    size_t count = 0;
    for (size_t taken = 0; taken < most && due->size && !store->failure.status; taken++) {
        struct due_part part;
        due->size -= sizeof part;
        memcpy(&part, due->data + due->size, sizeof part);
        count += expire(store, part);
    }
    return count;
}

void retention_rescue(const char *folder, struct retention retention, int64_t now)
{
    struct store *store;
    struct error ignored; /* the next attempt to open the database tells whether this has helped */
    if (store_open_exclusive(folder, &store, &ignored))
        return;
    store_begin(store, STORE_WRITE);
    for (struct sweep sweep = {0}; !sweep.finished;)
        files_sweep(store, &sweep);
    struct buffer due = {0};
    retention_find(store, retention, now, &due);
    retention_expire(store, &due, RESCUE_BATCH);
    buffer_free(&due);
    ignored.status = store_end(store, STATUS_OK, &ignored);
    store_close(store);
}
