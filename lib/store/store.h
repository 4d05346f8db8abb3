/* A connection to a data folder's database, for one thread at a time.
 *
 * All work happens between store_begin and store_end. A database failure sticks: later calls do
 * nothing and find nothing, and store_end rolls back and reports it. That is why the functions of
 * lib/store return values instead of a status. Ids and numbers start at 1, and 0 stands for none.
 * JSON that is passed in is borrowed, and JSON that is returned is the caller's. */
#ifndef LIB_STORE_STORE_H
#define LIB_STORE_STORE_H

#include "lib/base/buffer.h"
#include "lib/base/error.h"

struct store;

enum store_access {
    STORE_READ,
    STORE_WRITE,
    STORE_WRITE_UNSYNCED, /* for changes that may be lost in a power cut */
};

/* What a transaction did, for those who wait for it. The kinds can be or-ed into a set. */
enum notice_kind {
    NOTICE_JOB_QUEUED = 1,
    NOTICE_PART_ENDED = 2,  /* id: the part */
    NOTICE_SETUP_ENDED = 4, /* work on a revision, a nominal or a baseline */
    NOTICE_ALARM = 8,       /* id: the alarm */
    NOTICE_CHARTED = 16,
    NOTICE_SCAN_ARRIVED = 32, /* id: the upload, which is whole but not yet durable or accepted */
};

struct notice {
    enum notice_kind kind;
    int64_t id;
};

/* Which rows of a list to give. */
struct paging {
    int64_t cursor; /* the last item of the page before; 0 for the first page */
    size_t limit;
};

/* Opens the one writing connection, creating or migrating the database. If it is a backup's, that
 * is recorded as a restore. Hold the folder's lock. Fails with STATUS_CONFLICT if a later release
 * wrote it. */
MUST_CHECK enum status store_open_writer(const char *folder, struct store **out, struct error *err);
/* Any thread or process may have one of these. */
MUST_CHECK enum status store_open_reader(const char *folder, struct store **out, struct error *err);
/* A writer that migrates nothing, leaves a backup a backup, and shuts out all other connections. It
 * opens on a disk with no room at all. */
MUST_CHECK enum status store_open_exclusive(const char *folder, struct store **out,
                                            struct error *err);
/* Takes NULL too. */
void store_close(struct store *store);

const char *store_folder(const struct store *store);

void store_begin(struct store *store, enum store_access access);

/* Commits if `status` is STATUS_OK and nothing failed, and otherwise rolls back. Returns the
 * database's failure if there was one, and else `status`. */
MUST_CHECK enum status store_end(struct store *store, enum status status, struct error *err);

/* After store_end: the array of `struct notice` that was committed. The caller frees it. */
struct buffer store_take_notices(struct store *store);

/* Writes a consistent copy of the database to a new file. Call it outside a transaction. */
MUST_CHECK enum status store_snapshot(struct store *store, const char *path, struct error *err);

#endif
