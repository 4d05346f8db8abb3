#include "lib/formats/read.h"

#include "lib/base/arith.h"
#include "lib/base/mapped_file.h"
#include "lib/formats/foreign.h"
#include "lib/formats/formats.h"
#include "lib/formats/step/step.h"
#include "lib/formats/unwrap.h"

#include <stdlib.h>

enum read_scope { WITHOUT_STEP, WITH_STEP };

/* Only in a stream does the place that reading has reached locate an error. */
enum format_kind { KIND_STREAM, KIND_ARCHIVE, KIND_HEIGHT_MAP, KIND_EXPECTED_HEIGHT_MAP };

struct format {
    const char *name, *title;
    bool (*recognise)(struct source source);
    enum status (*read)(struct source *source, struct builder *builder, struct error *err);
    enum format_kind kind;
};

/* From the strongest evidence to the weakest. */
static const struct format FORMATS[] = {
    {"stl", "binary STL", stl_binary_fits_exactly, stl_binary_read, KIND_STREAM},
    {"png", "PNG", png_recognise, png_read, KIND_HEIGHT_MAP},
    {"tiff", "TIFF", tiff_recognise, tiff_read, KIND_HEIGHT_MAP},
    {"ply", "PLY", ply_recognise, ply_read, KIND_STREAM},
    {"3mf", "3MF", three_mf_recognise, three_mf_read, KIND_ARCHIVE},
    {"pcd", "PCD", pcd_recognise, pcd_read, KIND_STREAM},
    {"off", "OFF", off_recognise, off_read, KIND_STREAM},
    {"stl", "ASCII STL", stl_text_recognise, stl_text_read, KIND_STREAM},
    {"stl", "binary STL", stl_binary_recognise, stl_binary_read, KIND_STREAM},
    {"obj", "OBJ", obj_recognise, obj_read, KIND_STREAM},
    {"ptx", "PTX", ptx_recognise, ptx_read, KIND_STREAM},
    {"matrix", "matrix of heights", matrix_recognise, matrix_read, KIND_HEIGHT_MAP},
    {"matrix", "matrix of heights", matrix_is_possible, matrix_read, KIND_EXPECTED_HEIGHT_MAP},
    {"xyz", "table of points", table_recognise, table_read, KIND_STREAM},
};

static enum status read_as(const struct format *format, struct source source,
                           struct read_limits limits, const struct camera *camera,
                           struct mesh_file *out, struct error *err)
{
    struct builder builder = {.limits = limits,
                              .camera = camera,
                              .file = {.format = format->name, .chord_error_mm = NAN}};
    enum status status = format->read(&source, &builder, err);
    if (status == STATUS_BAD_MESH && format->kind == KIND_STREAM)
        source_locate(&source, err);
    if (!status)
        status = builder_finish(&builder, out, err);
    builder_free(&builder);
    return status ? error_prefix(err, "%s", format->title) : STATUS_OK;
}

static bool is_looked_for(enum format_kind kind, const struct camera *camera)
{
    struct error ignored;
    if (kind == KIND_EXPECTED_HEIGHT_MAP)
        return camera && !camera_require(camera, &ignored);
    return camera || kind != KIND_HEIGHT_MAP;
}

static const struct format *recognise(struct source source, const struct camera *camera)
{
    const bool is_image = png_recognise(source) || tiff_recognise(source);
    if ((foreign_recognise(source) || (is_image && !camera)) && !stl_binary_fits_exactly(source))
        return NULL;
    for (size_t f = 0; f < COUNT_OF(FORMATS); f++)
        if (is_looked_for(FORMATS[f].kind, camera) && FORMATS[f].recognise(source))
            return &FORMATS[f];
    return NULL;
}

const char *format_recognise(struct source source)
{
    const struct camera camera = camera_none();
    const struct format *format = recognise(source, &camera);
    return format ? format->name : NULL;
}

/* With no camera, height maps are not looked for. */
static enum status read_source(struct source source, enum read_scope scope,
                               struct read_limits limits, const struct camera *camera,
                               struct mesh_file *out, struct error *err)
{
    struct buffer storage = {0};
    enum status status = unwrap(&source, limits, &storage, err);
    if (!status && scope == WITH_STEP && step_recognise(source)) {
        status = step_read(source_bytes(&source), limits, STEP_SECONDS_MOST, out, err);
    } else if (!status) {
        const struct format *format = recognise(source, camera);
        status = format ? read_as(format, source, limits, camera, out, err)
                        : foreign_refuse(source, err);
    }
    buffer_free(&storage);
    return status;
}

static enum status read_path(const char *path, enum read_scope scope, struct read_limits limits,
                             const struct camera *camera, struct mesh_file *out, struct error *err)
{
    struct mapped_file file;
    enum status status = mapped_file_open(path, limits.bytes, &file, err);
    if (status)
        return status;
    status =
        read_source(source_open(file.content, file.is_mapping), scope, limits, camera, out, err);
    mapped_file_close(&file);
    return status;
}

enum status scan_read(struct bytes content, struct read_limits limits, const struct camera *camera,
                      struct mesh_file *out, struct error *err)
{
    return read_source(source_open(content, false), WITHOUT_STEP, limits, camera, out, err);
}

enum status scan_read_path(const char *path, struct read_limits limits, const struct camera *camera,
                           struct mesh_file *out, struct error *err)
{
    return read_path(path, WITHOUT_STEP, limits, camera, out, err);
}

enum status mesh_read(struct bytes content, struct read_limits limits, struct mesh_file *out,
                      struct error *err)
{
    return read_source(source_open(content, false), WITHOUT_STEP, limits, NULL, out, err);
}

enum status mesh_read_path(const char *path, struct read_limits limits, struct mesh_file *out,
                           struct error *err)
{
    return read_path(path, WITHOUT_STEP, limits, NULL, out, err);
}

enum status any_read_path(const char *path, struct read_limits limits, const struct camera *camera,
                          struct mesh_file *out, struct error *err)
{
    return read_path(path, WITH_STEP, limits, camera, out, err);
}

void mesh_file_free(struct mesh_file *file)
{
    mesh_free(&file->mesh);
    free(file->face_origin);
    arena_free(&file->step.arena);
    free(file->cloud.valid);
    free(file->cloud.normals);
    *file = (struct mesh_file){0};
}
