#include "lib/worker/nominals.h"

#include "lib/formats/write.h"
#include "lib/inspect/fuse/fusion.h"
#include "lib/inspect/model_change.h"
#include "lib/json/reference.h"
#include "lib/service/job.h"
#include "lib/store/folder.h"
#include "lib/worker/stored_scan.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <unistd.h>

static enum status save_features(struct work *work, const struct nominal *nominal,
                                 struct error *err)
{
    const struct cad_features *features;
    struct buffer encoded = {0};
    enum status status = nominal_features(nominal, &work->settings, &features, err);
    if (!status && !(status = cad_features_encode(features, &encoded, err)))
        status = work_save(work, "features", buffer_bytes(&encoded), err);
    buffer_free(&encoded);
    return status;
}

static enum status compare_with_previous(struct work *work, const struct nominal *nominal,
                                         struct error *err)
{
    json_t *previous = json_object_get(work->message, "previous");
    const int64_t artifact = value_get_integer(previous, "nominal");
    const struct nominal *before;
    struct model_change change;
    if (!artifact)
        return STATUS_OK;
    if (artifact_cache_nominal(work->cache, artifact, &before, err) ||
        model_change_find(before, nominal, &work->settings, &change, err))
        return err->status;
    json_t *comparison = model_change_to_json(&change, &work->settings);
    json_object_update(comparison, previous);
    value_set(work->result, "comparison", comparison);
    return STATUS_OK;
}

static enum status build_from(struct work *work, const char *path, struct error *err)
{
    const struct camera camera = settings_camera(&work->settings, NULL);
    struct mesh_file cad;
    enum status status = any_read_path(path, work->limits, &camera, &cad, err);
    if (status)
        return status;
    struct nominal *nominal;
    if (!(status = nominal_build(&cad, &work->settings, work->with.threads, &nominal, err))) {
        value_set(work->result, "summary", nominal_to_json(nominal_summary(nominal), &cad));
        if (!(status = compare_with_previous(work, nominal, err)) &&
            !(status = nominal_encode(nominal, &work->artifact, err)))
            status = save_features(work, nominal, err);
        nominal_free(nominal);
    }
    mesh_file_free(&cad);
    return status;
}

enum status build_nominal(struct work *work, struct error *err)
{
    return build_from(work, work->mesh.text, err);
}

static enum status load_scan(const void *context, size_t number, struct surface *out,
                             struct error *err)
{
    const struct work *work = context;
    const json_t *part = json_array_get(json_object_get(work->message, "parts"), number);
    struct mesh_file scan;
    struct repaired_scan repaired;
    enum status status = stored_scan_read(work, value_get_text(part, "mesh"),
                                          value_get_text(part, "station"), &scan, err);
    if (status)
        return status;
    status = inspect_repair(&scan, work->settings.scan_units, work->with.threads, &repaired, err);
    mesh_file_free(&scan);
    if (!status)
        *out = repaired.surface;
    return status;
}

/* It is synced, since the daemon has only to move it among the meshes. */
static enum status save_revision(struct work *work, const char *path, struct bytes content,
                                 struct error *err)
{
    int file;
    enum status status = disk_create(path, &file, err);
    if (status)
        return status;
    if (!(status = disk_write(file, content, path, err)) && fsync(file) != 0)
        status = disk_error(err, "sync", path);
    close(file);
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    char text[SHA256_TEXT_SIZE] = {0};
    sha256_init(&hash);
    sha256_update(&hash, content.size, content.data);
    sha256_digest(&hash, sizeof digest, digest);
    base16_encode_update(text, sizeof digest, digest);
    value_set(work->result, "revision",
              json_pack("{ss so}", "sha256", text, "bytes", value_count(content.size)));
    return status;
}

/* The nominal is built from the file, as it will be whenever it is built again. */
enum status fuse_nominal(struct work *work, struct error *err)
{
    const struct scan_source source = {json_array_size(json_object_get(work->message, "parts")),
                                       load_scan, work};
    struct mesh_file fused;
    enum status status = fusion_of_scans(source, &work->settings, work->with.nominal,
                                         work->with.threads, &fused, err);
    if (status)
        return status;
    const struct path path = job_output(work->cache->folder, work->message, "revision");
    struct buffer ply = {0};
    if (!(status = fused_write_ply(&fused, &ply, err)))
        status = save_revision(work, path.text, buffer_bytes(&ply), err);
    buffer_free(&ply);
    mesh_file_free(&fused);
    return status ? status : build_from(work, path.text, err);
}
