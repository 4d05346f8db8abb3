#include "lib/service/pack.h"

#include "lib/formats/ending.h"
#include "lib/service/manifest.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

/* libzip asks whether to go on after each 8 KiB. */
enum { ASKS_TO_A_CHECK = 128 };

struct packed {
    const struct service *service;
    struct path path;
    struct task task;
};

struct packing {
    const struct service *service;
    zip_t *zip;
    size_t bytes, asks;
    struct error halt; /* why libzip was told to stop */
};

static enum status zip_failure(zip_t *zip, struct error *err)
{
    zip_error_t *cause = zip_get_error(zip);
    const bool is_full = zip_error_system_type(cause) == ZIP_ET_SYS &&
                         disk_status(zip_error_code_system(cause)) == STATUS_NO_SPACE;
    return error_set(err, is_full ? STATUS_NO_SPACE : STATUS_IO, "cannot write the export: %s",
                     zip_error_strerror(cause));
}

/* Nothing is compressed. Deflating gigabytes would take a core from the line for minutes. */
static enum status add_entry(zip_t *zip, const char *name, zip_source_t *source, struct error *err)
{
    const zip_int64_t index = source ? zip_file_add(zip, name, source, 0) : -1;
    if (index < 0)
        zip_source_free(source);
    if (index < 0 || zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0) != 0)
        return zip_failure(zip, err);
    return STATUS_OK;
}

/* No name comes from a label, so the archive unpacks on any system. */
static enum status add_mesh(struct packing *packing, json_t *entry, const char *stem,
                            struct error *err)
{
    const struct path path = folder_mesh(packing->service->folder, value_get_text(entry, "sha256"));
    const int file = open(path.text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return error_set(err, STATUS_IO, "cannot open %.300s: %m", path.text);
    const char *ending = mesh_file_ending(file);
    close(file);
    const struct path name = path_format("%s%s%s", stem, ending ? "." : "", ending ? ending : "");
    value_set(entry, "file", value_text(name.text));
    packing->bytes += (size_t)value_get_integer(entry, "bytes");
    return add_entry(packing->zip, name.text, zip_source_file(packing->zip, path.text, 0, 0), err);
}

static enum status add_meshes(struct packing *packing, json_t *manifest, struct error *err)
{
    const json_t *scans = json_object_get(manifest, "scans");
    enum status status = add_mesh(packing, json_object_get(manifest, "cad"), "cad", err);
    for (size_t i = 0; i < json_array_size(scans) && !status; i++) {
        json_t *scan = json_array_get(scans, i);
        if (!manifest_bars_scan(value_get_text(scan, "left_out")))
            status = add_mesh(packing, scan, path_format("scans/%04zu", i + 1).text, err);
    }
    return status;
}

static int should_halt(zip_t *zip, void *context)
{
    (void)zip;
    struct packing *packing = context;
    if (!packing->halt.status && packing->asks++ % ASKS_TO_A_CHECK == 0)
        packing->halt.status = service_check_long_write(packing->service, 0, &packing->halt);
    return packing->halt.status != STATUS_OK;
}

/* On success the archive is closed. */
static enum status write_archive(struct packing *packing, json_t *manifest, struct error *err)
{
    zip_t *zip = packing->zip;
    if (add_meshes(packing, manifest, err) ||
        service_check_long_write(packing->service, packing->bytes, err))
        return err->status;
    struct buffer text = {0};
    const size_t flags = (VALUE_DUMP_FLAGS & ~JSON_COMPACT) | JSON_INDENT(1);
    const size_t size = json_dumpb(manifest, NULL, 0, flags);
    char *place = size ? buffer_extend(&text, size) : NULL;
    enum status status =
        place && json_dumpb(manifest, place, size, flags) == size
            ? add_entry(zip, MANIFEST_NAME, zip_source_buffer(zip, place, size, 0), err)
            : error_no_memory(err, "the manifest");
    if (!status && (zip_register_cancel_callback_with_state(zip, should_halt, NULL, packing) != 0 ||
                    zip_close(zip) != 0))
        status = packing->halt.status ? (*err = packing->halt).status : zip_failure(zip, err);
    buffer_free(&text);
    return status;
}

static enum status pack_into(struct packed *packed, json_t *manifest, int *file, struct error *err)
{
    /* libzip writes only to a path. This reserves one, which it then replaces. */
    char *path = packed->path.text;
    const int reserved = mkostemp(path, O_CLOEXEC);
    if (reserved < 0)
        return disk_error(err, "create", path);
    close(reserved);
    struct packing packing = {.service = packed->service,
                              .zip = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL)};
    enum status status =
        packing.zip ? write_archive(&packing, manifest, err) : error_no_memory(err, "an export");
    if (status)
        zip_discard(packing.zip);
    else if ((*file = open(path, O_RDONLY | O_CLOEXEC)) < 0)
        status = disk_error(err, "open", path);
    if (status)
        unlink(path);
    return status;
}

enum status pack_archive(const struct service *service, json_t *manifest, int *file,
                         struct packed **out, struct error *err)
{
    struct packed *packed = malloc(sizeof *packed);
    if (!packed)
        return error_no_memory(err, "an export");
    *packed = (struct packed){.service = service,
                              .path = folder_scratch(service->folder, "export-XXXXXX")};
    const enum status status = pack_into(packed, manifest, file, err);
    if (status)
        free(packed);
    else
        *out = packed;
    return status;
}

static enum status pass_turn(struct task *task, struct store *no_store, struct error *err)
{
    (void)task, (void)no_store, (void)err;
    return STATUS_OK;
}

static enum status discard(struct task *task, struct store *no_store, struct error *err)
{
    (void)no_store, (void)err;
    unlink(container_of(task, struct packed, task)->path.text);
    return STATUS_OK;
}

static void on_done(struct task *task)
{
    struct packed *packed = container_of(task, struct packed, task);
    if (task->run == discard) {
        free(packed);
        return;
    }
    task->run = discard;
    lanes_submit(packed->service->lanes, LANE_DISK, task);
}

/* The last close of a removed file frees its blocks, which is slow. The loop may still close the
 * file in this turn, so the disk lane removes it only in the next. */
void packed_close(struct packed *packed)
{
    if (!packed)
        return;
    packed->task = (struct task){.run = pass_turn, .done = on_done};
    lanes_submit(packed->service->lanes, LANE_DISK, &packed->task);
}
