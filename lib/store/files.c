#include "lib/store/files.h"

#include "lib/base/number.h"
#include "lib/store/folder.h"
#include "lib/store/sql.h"

#include <dirent.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

enum { MESH_DIRECTORIES = 256 };

/* After a database failure every query finds nothing, so no file may be removed then. */
static bool drop_unless(const struct store *store, bool needed, const struct path *path)
{
    return !needed && !store->failure.status && unlink(path->text) == 0;
}

void files_keep_mesh(struct store *store, const char *path, const char *sha256)
{
    struct error err;
    if (folder_keep_mesh(store->folder.text, path, sha256, &err))
        sql_fail(store, &err);
}

bool files_drop_mesh(struct store *store, const char *sha256)
{
    const struct path path = folder_mesh(store->folder.text, sha256);
    const bool needed = sql_exists(store,
                                   "SELECT 1 FROM parts WHERE sha256 = ?1 AND expired = 0"
                                   " UNION ALL SELECT 1 FROM revisions WHERE sha256 = ?1",
                                   sha256);
    return drop_unless(store, needed, &path);
}

void files_review_mesh(struct store *store, const char *sha256)
{
    if (!store->in_doubt)
        files_drop_mesh(store, sha256);
}

/* The sweep leaves alone any name that the daemon would not give. */

static bool sweep_mesh(struct store *store, const char *name)
{
    const size_t digits = strspn(name, "0123456789abcdef");
    return digits == SHA256_TEXT_SIZE - 1 && !name[digits] && files_drop_mesh(store, name);
}

static bool sweep_vertices(struct store *store, const char *name)
{
    size_t part;
    if (!number_parse_count(name, &part))
        return false;
    const struct path path = folder_vertices(store->folder.text, (int64_t)part);
    /* A worker may be writing those of a queued part. */
    const bool needed = sql_exists(store,
                                   "SELECT 1 FROM parts WHERE id = ?1 AND expired = 0"
                                   " AND (vertex_bytes > 0 OR status = 'queued')",
                                   part);
    return drop_unless(store, needed, &path);
}

static size_t sweep_beside(struct store *store, struct path file,
                           bool (*sweep_one)(struct store *store, const char *name))
{
    DIR *directory = opendir(dirname(file.text));
    if (!directory)
        return 0;
    size_t removed = 0;
    for (const struct dirent *entry; (entry = readdir(directory));)
        removed += sweep_one(store, entry->d_name);
    closedir(directory);
    return removed;
}

void files_sweep(struct store *store, struct sweep *sweep)
{
    const char *folder = store->folder.text;
    if (store->in_doubt) {
        sweep->finished = true;
        return;
    }
    const int64_t directory = sweep->directory++;
    if (directory < MESH_DIRECTORIES) {
        const struct path prefix = path_format("%02x", (unsigned)directory);
        sweep->removed += sweep_beside(store, folder_mesh(folder, prefix.text), sweep_mesh);
        return;
    }
    const int64_t first = (directory - MESH_DIRECTORIES) * PARTS_TO_A_DIRECTORY;
    sweep->removed += sweep_beside(store, folder_vertices(folder, first), sweep_vertices);
    /* Ids leap at a restore, so the walk goes on at the next part that there is. */
    const int64_t next = sql_integer(store, "SELECT min(id) FROM parts WHERE id >= ?1",
                                     first + PARTS_TO_A_DIRECTORY);
    sweep->directory = MESH_DIRECTORIES + next / PARTS_TO_A_DIRECTORY;
    sweep->finished = !next;
}
