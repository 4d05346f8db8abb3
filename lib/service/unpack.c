#include "lib/service/unpack.h"

#include "lib/service/archive.h"
#include "lib/store/files.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct unpacked {
    const struct service *service;
    struct manifest manifest;
    struct path directory; /* empty until it exists */
    bool was_moved;
    struct task task;
};

struct copy {
    const struct service *service;
    struct path path;
    int file;
    struct sha256_ctx hash;
};

static size_t file_count(const struct unpacked *unpacked)
{
    return unpacked->manifest.scan_count + 1;
}

static struct path waiting_place(const struct unpacked *unpacked, const struct mesh_name *mesh)
{
    return path_format("%s/%s", unpacked->directory.text, mesh->sha256);
}

static enum status take_text(void *text, struct bytes piece, struct error *err)
{
    struct buffer *buffer = text;
    buffer_put(buffer, piece.data, piece.size);
    return buffer->failed ? error_no_memory(err, "the manifest") : STATUS_OK;
}

static enum status read_manifest(struct unpacked *unpacked, const struct archive *archive,
                                 struct error *err)
{
    struct archive_entry entry;
    enum status status = archive_find(archive, MANIFEST_NAME, &entry, err);
    if (status)
        return status;
    if (entry.bytes > MANIFEST_BYTES_MOST)
        return error_set(err, STATUS_TOO_LARGE, "%s has %zu bytes; the most is %d", MANIFEST_NAME,
                         entry.bytes, MANIFEST_BYTES_MOST);
    struct buffer text = {0};
    status = archive_read(archive, &entry, take_text, &text, err);
    if (!status)
        status = manifest_read(buffer_bytes(&text), &unpacked->manifest, err);
    buffer_free(&text);
    return status;
}

static enum status check_sizes(const struct unpacked *unpacked, const struct archive *archive,
                               struct error *err)
{
    const size_t most = unpacked->service->limits.mesh.bytes;
    size_t total = 0;
    for (size_t i = 0; i < file_count(unpacked); i++) {
        const struct manifest_file *file = &unpacked->manifest.files[i];
        struct archive_entry entry;
        if (file->mesh.bytes > most)
            return error_set(err, STATUS_TOO_LARGE,
                             "%.100s in the archive is larger than the limit of %zu bytes; raise "
                             "file_size under [limits] in the config file",
                             file->name, most);
        if (archive_find(archive, file->name, &entry, err))
            return err->status;
        if (entry.bytes != file->mesh.bytes)
            return error_set(err, STATUS_INVALID,
                             "%.100s in the archive has %zu bytes, and had %zu when it was "
                             "exported; export the part type again",
                             file->name, entry.bytes, file->mesh.bytes);
        if (__builtin_add_overflow(total, entry.bytes, &total))
            total = SIZE_MAX;
    }
    if (service_check_room(unpacked->service, total, err))
        return error_prefix(err, "the archive unpacks to %zu MiB", total >> 20);
    return STATUS_OK;
}

static enum status take_piece(void *context, struct bytes piece, struct error *err)
{
    struct copy *copy = context;
    sha256_update(&copy->hash, piece.size, piece.data);
    const enum status status = service_check_long_write(copy->service, piece.size, err);
    return status ? status : disk_write(copy->file, piece, copy->path.text, err);
}

static bool has_hash(struct copy *copy, const char *sha256)
{
    uint8_t digest[SHA256_DIGEST_SIZE];
    char text[SHA256_TEXT_SIZE] = {0};
    sha256_digest(&copy->hash, sizeof digest, digest);
    base16_encode_update(text, sizeof digest, digest);
    return strcmp(text, sha256) == 0;
}

static enum status extract(const struct unpacked *unpacked, const struct archive *archive,
                           const struct manifest_file *file, struct error *err)
{
    struct copy copy = {.service = unpacked->service, .path = waiting_place(unpacked, &file->mesh)};
    struct archive_entry entry;
    if (archive_find(archive, file->name, &entry, err) ||
        disk_create(copy.path.text, &copy.file, err))
        return err->status;
    sha256_init(&copy.hash);
    enum status status = archive_read(archive, &entry, take_piece, &copy, err);
    if (!status && !has_hash(&copy, file->mesh.sha256))
        status = error_set(err, STATUS_INVALID,
                           "%.100s in the archive is damaged or was changed, for its SHA-256 is "
                           "not that in the manifest; export the part type again",
                           file->name);
    if (!status && fdatasync(copy.file) != 0)
        status = disk_error(err, "sync", copy.path.text);
    close(copy.file);
    return status;
}

static enum status extract_all(struct unpacked *unpacked, const struct archive *archive,
                               struct error *err)
{
    const char *folder = unpacked->service->folder;
    const struct manifest_file *files = unpacked->manifest.files;
    struct path directory = folder_scratch(folder, "import-XXXXXX");
    if (!mkdtemp(directory.text))
        return disk_error(err, "create", directory.text);
    unpacked->directory = directory;
    enum status status = STATUS_OK;
    for (size_t i = 0; i < file_count(unpacked) && !status; i++)
        status = extract(unpacked, archive, &files[i], err);
    /* Each new directory costs a sync, so they are made here and not on the write lane. */
    for (size_t i = 0; i < file_count(unpacked) && !status; i++)
        status = disk_make_parents(folder_mesh(folder, files[i].mesh.sha256).text, err);
    return status;
}

static void remove_directory(const struct unpacked *unpacked)
{
    if (!*unpacked->directory.text)
        return;
    disk_empty(unpacked->directory.text);
    rmdir(unpacked->directory.text);
}

static void free_unpacked(struct unpacked *unpacked)
{
    manifest_free(&unpacked->manifest);
    free(unpacked);
}

enum status unpack_archive(const struct service *service, const char *path, struct unpacked **out,
                           struct error *err)
{
    struct unpacked *unpacked = calloc(1, sizeof *unpacked);
    if (!unpacked)
        return error_no_memory(err, "an import");
    unpacked->service = service;
    struct archive archive = {0};
    const bool failed = archive_open(path, MANIFEST_NAME, &archive, err) ||
                        read_manifest(unpacked, &archive, err) ||
                        check_sizes(unpacked, &archive, err) ||
                        extract_all(unpacked, &archive, err);
    archive_close(&archive);
    if (!failed) {
        *out = unpacked;
        return STATUS_OK;
    }
    remove_directory(unpacked);
    free_unpacked(unpacked);
    return err->status;
}

const struct manifest *unpacked_manifest(const struct unpacked *unpacked)
{
    return &unpacked->manifest;
}

/* This blocks the write lane, so it must be quick. Existing files are not replaced, and all syncs
 * come after all moves, so that the first sync does most of the work. */
enum status unpacked_keep(struct unpacked *unpacked, struct error *err)
{
    const char *folder = unpacked->service->folder;
    const struct manifest_file *files = unpacked->manifest.files;
    unpacked->was_moved = true;
    for (size_t i = 0; i < file_count(unpacked); i++) {
        const struct path place = folder_mesh(folder, files[i].mesh.sha256);
        if (access(place.text, F_OK) != 0 &&
            rename(waiting_place(unpacked, &files[i].mesh).text, place.text) != 0)
            return disk_error(err, "store", place.text);
    }
    bool is_synced[UINT8_MAX + 1] = {false};
    for (size_t i = 0; i < file_count(unpacked); i++) {
        const char *sha256 = files[i].mesh.sha256;
        const uint8_t directory = (uint8_t)strtoul((char[]){sha256[0], sha256[1], 0}, NULL, 16);
        if (!is_synced[directory] && disk_sync_parent(folder_mesh(folder, sha256).text, err))
            return err->status;
        is_synced[directory] = true;
    }
    return STATUS_OK;
}

static enum status discard(struct task *task, struct store *no_store, struct error *err)
{
    (void)no_store, (void)err;
    remove_directory(container_of(task, struct unpacked, task));
    return STATUS_OK;
}

/* The transaction may have rolled back, or the import have been withdrawn since. */
static enum status review(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    const struct unpacked *unpacked = container_of(task, struct unpacked, task);
    for (size_t i = 0; i < file_count(unpacked); i++)
        files_review_mesh(store, unpacked->manifest.files[i].mesh.sha256);
    return STATUS_OK;
}

static void on_done(struct task *task)
{
    struct unpacked *unpacked = container_of(task, struct unpacked, task);
    if (task->run == discard && unpacked->was_moved) {
        task->run = review;
        lanes_submit(unpacked->service->lanes, LANE_WRITE, task);
    } else {
        free_unpacked(unpacked);
    }
}

void unpacked_close(struct unpacked *unpacked)
{
    if (!unpacked)
        return;
    unpacked->task = (struct task){.run = discard, .done = on_done};
    lanes_submit(unpacked->service->lanes, LANE_DISK, &unpacked->task);
}
