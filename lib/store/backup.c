#include "lib/store/backup.h"

#include "lib/store/folder.h"
#include "lib/store/sql.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Retention removes files just before it commits. A backup waits for such commits in steps, and
 * for 2 s in all, which is many times a sync of a busy disk. */
enum { PAUSE_US = 20000, PAUSES_MOST = 100 };

struct backup {
    const char *from, *to;
    struct store *live;
    int pauses;
    struct path staging; /* a folder for the database until the files are there */
    struct backup_summary summary;
};

static enum status check_empty(const char *path, struct error *err)
{
    DIR *directory = opendir(path);
    if (!directory)
        return errno == ENOENT ? STATUS_OK : disk_error(err, "open", path);
    bool empty = true;
    for (const struct dirent *entry; (entry = readdir(directory));)
        empty &= strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0;
    closedir(directory);
    if (!empty)
        return error_set(err, STATUS_CONFLICT, "%s is not empty; name a new folder", path);
    return STATUS_OK;
}

/* Fails with STATUS_NOT_FOUND if there is no such source. */
static enum status copy_file(const char *from, const char *to, struct error *err)
{
    const int source = open(from, O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return disk_error(err, "open", from);
    int copy = -1;
    enum status status = disk_make_parents(to, err);
    if (!status)
        status = disk_create(to, &copy, err);
    if (!status)
        status = disk_copy(source, copy, to, err);
    if (copy >= 0)
        close(copy);
    close(source);
    return status;
}

static enum status copy_counted(struct backup *backup, struct path from, struct path to,
                                struct error *err)
{
    const enum status status = copy_file(from.text, to.text, err);
    backup->summary.files += !status;
    return status;
}

static enum status copy_mesh(struct backup *backup, const char *sha256, struct error *err)
{
    const struct path to = folder_mesh(backup->to, sha256);
    if (access(to.text, F_OK) == 0)
        return STATUS_OK;
    return copy_counted(backup, folder_mesh(backup->from, sha256), to, err);
}

static enum status has_expired_since(struct backup *backup, int64_t part, bool *expired,
                                     struct error *err)
{
    for (;; backup->pauses++) {
        store_begin(backup->live, STORE_READ);
        *expired = sql_integer(backup->live, "SELECT expired FROM parts WHERE id = ?1", part);
        const enum status status = store_end(backup->live, STATUS_OK, err);
        if (status || *expired || backup->pauses == PAUSES_MOST)
            return status;
        usleep(PAUSE_US);
    }
}

/* A part that the snapshot has with its files. */
struct named_part {
    int64_t id;
    const char *sha256;
    bool has_vertices, kept, queued;
};

/* Only a part that has really expired is marked so, or a restore would sweep its other file. */
static enum status account_for_loss(struct backup *backup, struct store *copy,
                                    const struct named_part *part, struct error *err)
{
    bool expired;
    const enum status status = has_expired_since(backup, part->id, &expired, err);
    if (status)
        return status;
    if (!expired) {
        backup->summary.damaged++;
        return STATUS_OK;
    }
    if (part->queued)
        return error_set(err, STATUS_CONFLICT,
                         "the disk is filling, so retention removed the scan of part %" PRId64
                         " before it was copied; free some space, and back up to a new folder",
                         part->id);
    sql_run(copy, "UPDATE parts SET expired = 1 WHERE id = ?1", part->id);
    backup->summary.expired++;
    return STATUS_OK;
}

static enum status copy_part(struct backup *backup, struct store *copy,
                             const struct named_part *part, struct error *err)
{
    enum status status = copy_mesh(backup, part->sha256, err);
    const bool lacks_mesh = status == STATUS_NOT_FOUND && !part->kept;
    if (status && !lacks_mesh)
        return status;
    status = part->has_vertices ? copy_counted(backup, folder_vertices(backup->from, part->id),
                                               folder_vertices(backup->to, part->id), err)
                                : STATUS_OK;
    if (status == STATUS_NOT_FOUND || (!status && lacks_mesh))
        return account_for_loss(backup, copy, part, err);
    return status;
}

static enum status copy_named_files(struct backup *backup, struct store *copy, struct error *err)
{
    enum status status = STATUS_OK;
    sqlite3_stmt *row = sql_first(copy, "SELECT sha256 FROM revisions");
    for (; row && !status; row = sql_next(copy, row))
        status = copy_mesh(backup, row_text(row, 0), err);

    for (int64_t id = 0; !status;) {
        /* The query starts anew for each part, since copy_part may change the table. */
        row = sql_first(copy,
                        "SELECT id, sha256, vertex_bytes > 0, kept, status = 'queued' FROM parts"
                        " WHERE id > ?1 AND NOT expired ORDER BY id LIMIT 1",
                        id);
        if (!row)
            break;
        id = row_integer(row, 0);
        const struct named_part part = {id, row_text(row, 1), row_integer(row, 2),
                                        row_integer(row, 3), row_integer(row, 4)};
        status = copy_part(backup, copy, &part, err);
    }
    backup->summary.parts = (size_t)sql_integer(copy, "SELECT count(*) FROM parts");
    return status;
}

/* Copies the files that the snapshot names. They never change, so they match it. */
static enum status copy_files(struct backup *backup, struct error *err)
{
    struct store *copy;
    enum status status = store_open_exclusive(backup->staging.text, &copy, err);
    if (status)
        return status;
    store_begin(copy, STORE_WRITE);
    status = store_end(copy, copy_named_files(backup, copy, err), err);
    store_close(copy);
    if (status)
        return status;
    status = copy_file(folder_tokens(backup->from).text, folder_tokens(backup->to).text, err);
    return status == STATUS_NOT_FOUND ? STATUS_OK : status;
}

static enum status copy_folder(struct backup *backup, struct error *err)
{
    int hold;
    enum status status = folder_hold(backup->from, &hold, err);
    if (status)
        return status;
    const struct path database = folder_database(backup->staging.text);
    status = disk_make_parents(database.text, err);
    if (!status)
        status = store_snapshot(backup->live, database.text, err);
    if (!status)
        status = copy_files(backup, err);
    close(hold);
    return status;
}

static enum status complete(const struct backup *backup, struct error *err)
{
    const int directory = open(backup->to, O_RDONLY | O_CLOEXEC);
    if (directory < 0)
        return disk_error(err, "open", backup->to);
    const struct path database = folder_database(backup->to);
    enum status status = STATUS_OK;
    /* One sync of the file system costs far less than one for each file. */
    if (syncfs(directory) != 0 ||
        rename(folder_database(backup->staging.text).text, database.text) != 0 ||
        rmdir(backup->staging.text) != 0 || fsync(directory) != 0)
        status = disk_error(err, "complete", backup->to);
    close(directory);
    return status;
}

enum status backup_create(const char *folder, const char *destination, struct backup_summary *out,
                          struct error *err)
{
    struct backup backup = {
        .from = folder, .to = destination, .staging = path_format("%s/unfinished", destination)};
    enum status status = check_empty(destination, err);
    if (!status)
        status = store_open_reader(folder, &backup.live, err);
    if (!status)
        status = copy_folder(&backup, err);
    store_close(backup.live);
    if (!status)
        status = complete(&backup, err);
    if (!status)
        *out = backup.summary;
    return status;
}
