#include "lib/formats/read.h"

#include "lib/base/arith.h"
#include "lib/base/mapped_file.h"
#include "lib/formats/foreign.h"
#include "lib/formats/formats.h"
#include "lib/formats/step.h"
#include "lib/formats/unwrap.h"

#include <stdlib.h>

enum scope { WITHOUT_STEP, WITH_STEP };

struct format {
    const char *name, *title;
    bool (*recognise)(struct source source);
    enum status (*read)(struct source *source, struct builder *builder, struct error *err);
    bool is_archive; /* so a byte offset means nothing, and the reader locates its own errors */
};

/* From the strongest evidence to the weakest. */
static const struct format FORMATS[] = {
    {"stl", "binary STL", stl_binary_fits_exactly, stl_binary_read, false},
    {"ply", "PLY", ply_recognise, ply_read, false},
    {"3mf", "3MF", three_mf_recognise, three_mf_read, true},
    {"pcd", "PCD", pcd_recognise, pcd_read, false},
    {"off", "OFF", off_recognise, off_read, false},
    {"stl", "ASCII STL", stl_text_recognise, stl_text_read, false},
    {"stl", "binary STL", stl_binary_recognise, stl_binary_read, false},
    {"obj", "OBJ", obj_recognise, obj_read, false},
    {"ptx", "PTX", ptx_recognise, ptx_read, false},
    {"xyz", "table of points", table_recognise, table_read, false},
};

static enum status read_as(const struct format *format, struct source source,
                           struct read_limits limits, struct mesh_file *out, struct error *err)
{
    struct builder builder = {.limits = limits,
                              .file = {.format = format->name, .chord_error_mm = NAN}};
    enum status status = format->read(&source, &builder, err);
    if (status == STATUS_BAD_MESH && !format->is_archive)
        source_locate(&source, err);
    if (!status)
        status = builder_finish(&builder, out, err);
    builder_free(&builder);
    return status ? error_prefix(err, "%s", format->title) : STATUS_OK;
}

static const struct format *recognise(struct source source)
{
    if (foreign_recognise(source) && !stl_binary_fits_exactly(source))
        return NULL;
    for (size_t f = 0; f < COUNT_OF(FORMATS); f++)
        if (FORMATS[f].recognise(source))
            return &FORMATS[f];
    return NULL;
}

const char *format_recognise(struct source source)
{
    const struct format *format = recognise(source);
    return format ? format->name : NULL;
}

static enum status read_source(struct source source, enum scope scope, struct read_limits limits,
                               struct mesh_file *out, struct error *err)
{
    struct buffer storage = {0};
    enum status status = unwrap(&source, limits, &storage, err);
    if (!status && scope == WITH_STEP && step_recognise(source)) {
        status = step_read(source_bytes(&source), limits, STEP_SECONDS_MOST, out, err);
    } else if (!status) {
        const struct format *format = recognise(source);
        status = format ? read_as(format, source, limits, out, err) : foreign_refuse(source, err);
    }
    buffer_free(&storage);
    return status;
}

static enum status read_path(const char *path, enum scope scope, struct read_limits limits,
                             struct mesh_file *out, struct error *err)
{
    struct mapped_file file;
    enum status status = mapped_file_open(path, limits.bytes, &file, err);
    if (status)
        return status;
    status = read_source(source_open(file.content, file.is_mapping), scope, limits, out, err);
    mapped_file_close(&file);
    return status;
}

enum status mesh_read(struct bytes content, struct read_limits limits, struct mesh_file *out,
                      struct error *err)
{
    return read_source(source_open(content, false), WITHOUT_STEP, limits, out, err);
}

enum status mesh_read_path(const char *path, struct read_limits limits, struct mesh_file *out,
                           struct error *err)
{
    return read_path(path, WITHOUT_STEP, limits, out, err);
}

enum status cad_read_path(const char *path, struct read_limits limits, struct mesh_file *out,
                          struct error *err)
{
    struct mesh_file file = {0};
    const enum status status = read_path(path, WITH_STEP, limits, &file, err);
    if (status)
        return status;
    if (mesh_file_is_cloud(&file)) {
        mesh_file_free(&file);
        return error_set(err, STATUS_BAD_MESH,
                         "the file is a point cloud, and the nominal needs faces; export the CAD "
                         "model as STEP or as a triangle mesh");
    }
    *out = file;
    return STATUS_OK;
}

enum status any_read_path(const char *path, struct read_limits limits, struct mesh_file *out,
                          struct error *err)
{
    return read_path(path, WITH_STEP, limits, out, err);
}

void mesh_file_free(struct mesh_file *file)
{
    mesh_free(&file->mesh);
    free(file->face_origin);
    free(file->cloud.valid);
    free(file->cloud.normals);
    *file = (struct mesh_file){0};
}
