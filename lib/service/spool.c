#include "lib/service/spool.h"

#include "lib/base/arith.h"
#include "lib/store/files.h"

#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HASH_AT_BYTES = 256 * 1024, HASH_PIECE = 64 * 1024, FILE_MODE = 0640 };
/* Each write and each start of a write-back has a fixed cost, which for a piece from the network is
 * about that of copying it. So a few large uploads at a time gather their pieces in a buffer. */
enum { GATHERED_MOST = 512 * 1024, GATHERING_SPOOLS_MOST = 8, WRITE_BACK_STEP = 2 * GATHERED_MOST };

struct spool {
    struct service *service;
    int64_t number;
    struct path path;
    int file;
    bool is_archive;
    atomic_size_t size; /* of the file */
    uint8_t *gathered;  /* what follows the file; NULL if each piece is written at once */
    size_t gathered_size;
    size_t promised; /* its share of the service's promised_bytes */

    /* The task's, while `busy`. */
    struct task task;
    size_t hashed, written_back;
    struct sha256_ctx hash;
    struct mesh_name mesh;
    bool was_moved; /* to the meshes */

    bool busy, closing;
    spool_sealed *sealed; /* set until it is called */
    void *context;
};

static void advance(struct spool *spool);

enum status spool_check_size(const struct service *service, size_t bytes, struct error *err)
{
    if (bytes <= service->limits.mesh.bytes)
        return STATUS_OK;
    return error_set(err, STATUS_TOO_LARGE,
                     "the file is larger than the limit of %zu bytes; export a coarser mesh, or "
                     "raise file_size under [limits] in the config file",
                     service->limits.mesh.bytes);
}

enum status spool_open(struct service *service, size_t expected, struct spool **out,
                       struct error *err)
{
    if (service_check_room(service, expected, err))
        return err->status;
    struct spool *spool = calloc(1, sizeof *spool);
    if (!spool)
        return error_no_memory(err, "an upload");
    spool->service = service;
    spool->number = ++service->uploads;
    spool->path = folder_upload(service->folder, spool->number);
    /* A file of that name could only be one that a start failed to remove. */
    unlink(spool->path.text);
    spool->file = open(spool->path.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (spool->file < 0) {
        const enum status status = disk_error(err, "create", spool->path.text);
        free(spool);
        return status;
    }
    fchmod(spool->file, FILE_MODE);
    sha256_init(&spool->hash);
    if (expected > GATHERED_MOST && service->gathering_spools < GATHERING_SPOOLS_MOST)
        spool->gathered = malloc(GATHERED_MOST);
    service->gathering_spools += spool->gathered != NULL;
    spool->promised = expected;
    service->promised_bytes += expected;
    *out = spool;
    return STATUS_OK;
}

enum status spool_open_archive(struct service *service, size_t expected, struct spool **out,
                               struct error *err)
{
    const enum status status = spool_open(service, expected, out, err);
    if (!status)
        (*out)->is_archive = true;
    return status;
}

static enum status hash_new_bytes(struct task *task, struct store *no_store, struct error *err)
{
    (void)no_store;
    struct spool *spool = container_of(task, struct spool, task);
    const size_t end = spool->size;
    /* Only whole steps are written back. The loop still appends to the last, and would have to wait
     * for a page that is under write-back. */
    const size_t whole_steps = end - end % WRITE_BACK_STEP;
    if (whole_steps > spool->written_back)
        sync_file_range(spool->file, 0, (off_t)whole_steps, SYNC_FILE_RANGE_WRITE);
    spool->written_back = whole_steps;
    while (spool->hashed < end) {
        uint8_t piece[HASH_PIECE];
        const size_t size = fewer(end - spool->hashed, HASH_PIECE);
        const enum status status =
            disk_read_at(spool->file, piece, size, spool->hashed, spool->path.text, err);
        if (status)
            return status;
        sha256_update(&spool->hash, size, piece);
        spool->hashed += size;
    }
    return STATUS_OK;
}

static enum status write_piece(struct spool *spool, struct bytes piece, struct error *err)
{
    const enum status status = disk_write(spool->file, piece, spool->path.text, err);
    if (!status)
        spool->size += piece.size;
    return status;
}

static struct bytes take_gathered(struct spool *spool)
{
    const struct bytes gathered = {spool->gathered, spool->gathered_size};
    spool->gathered_size = 0;
    return gathered;
}

static enum status seal(struct task *task, struct store *no_store, struct error *err)
{
    struct spool *spool = container_of(task, struct spool, task);
    enum status status = write_piece(spool, take_gathered(spool), err);
    /* The disk takes the rest while the hash catches up. */
    sync_file_range(spool->file, 0, 0, SYNC_FILE_RANGE_WRITE);
    if (status || (status = hash_new_bytes(task, no_store, err)))
        return status;
    if (fdatasync(spool->file) != 0)
        return disk_error(err, "sync", spool->path.text);
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_digest(&spool->hash, sizeof digest, digest);
    base16_encode_update(spool->mesh.sha256, sizeof digest, digest);
    spool->mesh.bytes = spool->size;
    return STATUS_OK;
}

/* On the lane, because freeing a large file's pages takes a while. */
static enum status discard(struct task *task, struct store *no_store, struct error *err)
{
    (void)no_store, (void)err;
    struct spool *spool = container_of(task, struct spool, task);
    spool->was_moved = unlink(spool->path.text) != 0;
    close(spool->file);
    return STATUS_OK;
}

/* The transaction that kept the mesh may have rolled back. */
static enum status review(struct task *task, struct store *store, struct error *err)
{
    (void)err;
    files_review_mesh(store, container_of(task, struct spool, task)->mesh.sha256);
    return STATUS_OK;
}

static void end_gathering(struct spool *spool)
{
    spool->service->gathering_spools -= spool->gathered != NULL;
    free(spool->gathered);
    spool->gathered = NULL;
}

static void on_done(struct task *task)
{
    struct spool *spool = container_of(task, struct spool, task);
    spool->busy = false;
    if (task->run == discard && spool->was_moved) {
        task->run = review;
        lanes_submit(spool->service->lanes, LANE_WRITE, task);
    } else if (task->run == discard || task->run == review) {
        free(spool);
    } else if (task->run == seal) {
        end_gathering(spool);
        spool_sealed *sealed = spool->sealed;
        spool->sealed = NULL;
        sealed(spool->context, task->status ? &task->error : NULL);
    } else {
        advance(spool);
    }
}

static void advance(struct spool *spool)
{
    if (spool->busy)
        return;
    /* After a failure, hashing pauses. Sealing tries again, and reports the failure. */
    const bool behind = !spool->task.status && spool->size - spool->hashed >= HASH_AT_BYTES;
    if (!spool->closing && !spool->sealed && !behind)
        return;
    spool->busy = true;
    spool->task.run = spool->closing ? discard : spool->sealed ? seal : hash_new_bytes;
    spool->task.done = on_done;
    lanes_submit(spool->service->lanes, LANE_DISK, &spool->task);
}

static void release_promise(struct spool *spool, size_t bytes)
{
    const size_t released = fewer(bytes, spool->promised);
    spool->promised -= released;
    spool->service->promised_bytes -= released;
}

static enum status store_piece(struct spool *spool, struct bytes piece, struct error *err)
{
    /* Room that was promised is checked again, since others write to the disk too. */
    release_promise(spool, piece.size);
    enum status status = service_check_room(spool->service, piece.size, err);
    if (!status && !(status = write_piece(spool, piece, err)))
        advance(spool);
    return status;
}

enum status spool_append(struct spool *spool, struct bytes piece, struct error *err)
{
    enum status status =
        spool->is_archive ? STATUS_OK
                          : spool_check_size(spool->service, spool_size(spool) + piece.size, err);
    if (!spool->gathered)
        return status ? status : store_piece(spool, piece, err);
    for (size_t done = 0; !status && done < piece.size;) {
        const size_t size = fewer(piece.size - done, GATHERED_MOST - spool->gathered_size);
        memcpy(spool->gathered + spool->gathered_size, piece.data + done, size);
        done += size;
        if ((spool->gathered_size += size) == GATHERED_MOST)
            status = store_piece(spool, take_gathered(spool), err);
    }
    return status;
}

size_t spool_size(const struct spool *spool)
{
    return spool->size + spool->gathered_size;
}

enum status spool_announce_scan(struct spool *spool, struct error *err)
{
    const enum status status = write_piece(spool, take_gathered(spool), err);
    if (!status)
        lanes_announce(spool->service->lanes, (struct notice){NOTICE_SCAN_ARRIVED, spool->number});
    return status;
}

void spool_seal(struct spool *spool, spool_sealed *sealed, void *context)
{
    release_promise(spool, SIZE_MAX);
    spool->sealed = sealed;
    spool->context = context;
    advance(spool);
}

const char *spool_path(const struct spool *spool)
{
    return spool->path.text;
}

const struct mesh_name *spool_mesh(const struct spool *spool)
{
    return &spool->mesh;
}

enum status spool_keep(const struct spool *spool, struct error *err)
{
    return folder_keep_mesh(spool->service->folder, spool->path.text, spool->mesh.sha256, err);
}

void spool_close(struct spool *spool)
{
    if (!spool)
        return;
    release_promise(spool, SIZE_MAX);
    end_gathering(spool);
    spool->closing = true;
    advance(spool);
}
