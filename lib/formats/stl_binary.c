/* Reads binary STL. A face's record has a normal, three corners and two spare bytes. The normal is
 * ignored, since the order of the corners tells the outside. */
#include "lib/formats/stl_binary.h"

#include "lib/base/arith.h"
#include "lib/formats/formats.h"
#include "lib/formats/point_table.h"

#include <string.h>

enum {
    CORNERS_OFFSET = 12,
    BATCH_FACES = POINT_BATCH / 3,
    PLAUSIBLE_FACES_MOST = 1 << 27, /* any four bytes of text, read as a count, exceed it */
};

static size_t file_size(const struct source *source)
{
    return (size_t)(source->end - source->start);
}

static struct vec3 record_corner(const char *record, size_t corner)
{
    float xyz[3];
    memcpy(xyz, record + CORNERS_OFFSET + corner * sizeof xyz, sizeof xyz);
    return (struct vec3){xyz[0], xyz[1], xyz[2]};
}

bool stl_binary_fits_size(struct source head, size_t size)
{
    return file_size(&head) >= STL_HEADER_SIZE &&
           size == STL_HEADER_SIZE + STL_RECORD_SIZE * stl_stated_faces(&head);
}

bool stl_binary_fits_exactly(struct source source)
{
    return stl_binary_fits_size(source, file_size(&source));
}

bool stl_binary_recognise(struct source source)
{
    if (file_size(&source) < STL_HEADER_SIZE + STL_RECORD_SIZE)
        return false;
    const size_t stated = stl_stated_faces(&source);
    const bool whole_records = (file_size(&source) - STL_HEADER_SIZE) % STL_RECORD_SIZE == 0;
    if (stated > 0 && stated < PLAUSIBLE_FACES_MOST)
        return true;
    return whole_records && memchr(source.start, 0, STL_HEADER_SIZE + STL_RECORD_SIZE);
}

static enum status count_faces(struct source *source, struct warnings *warnings, size_t *count,
                               struct error *err)
{
    const size_t stated = stl_stated_faces(source), body = file_size(source) - STL_HEADER_SIZE;
    const size_t present = body / STL_RECORD_SIZE;
    if (stated > present) {
        source->at = source->start + STL_COUNT_OFFSET;
        return error_set(err, STATUS_BAD_MESH,
                         "the header promises %zu faces, but the file's %zu bytes hold only %zu; "
                         "it is cut short, or is no STL file",
                         stated, file_size(source), present);
    }
    /* A program that writes to a stream cannot go back to fill in the count. */
    *count = stated ? stated : present;
    if (*count != stated)
        warnings_add(warnings, "the header counts no faces; the %zu that follow were read",
                     present);
    else if (present > stated)
        warnings_add(warnings, "%zu bytes after the %zu faces that the header counts were ignored",
                     body - stated * STL_RECORD_SIZE, stated);
    return STATUS_OK;
}

static enum status read_batch(struct source *source, struct point_table *table, size_t count,
                              struct error *err)
{
    struct vec3 points[POINT_BATCH];
    uint32_t vertices[POINT_BATCH];
    for (size_t f = 0; f < count; f++)
        for (size_t corner = 0; corner < 3; corner++)
            points[3 * f + corner] = record_corner(source->at + f * STL_RECORD_SIZE, corner);
    const enum status status = point_table_assign(table, points, 3 * count, vertices, err);
    if (status) {
        /* Moves to the record with the bad corner, so that the error gives its offset. */
        for (size_t p = 0; p < 3 * count && builder_accepts(points[p]); p++)
            source->at += p % 3 == 2 ? STL_RECORD_SIZE : 0;
        return status;
    }
    struct mesh *mesh = &table->builder->file.mesh;
    memcpy(mesh->faces + mesh->face_count, vertices, count * sizeof *mesh->faces);
    mesh->face_count += count;
    source->at += count * STL_RECORD_SIZE;
    source_release(source);
    return STATUS_OK;
}

enum status stl_binary_read(struct source *source, struct builder *builder, struct error *err)
{
    source->binary = builder->from_floats = true;
    source->at = source->start + STL_HEADER_SIZE;
    size_t count;
    enum status status = count_faces(source, &builder->file.warnings, &count, err);
    if (status)
        return status;
    /* A closed surface has half as many vertices as faces, and an open one a few more. */
    const size_t likely_vertices = count / 2 + count / 32;
    struct point_table table = {.builder = builder};
    status = builder_reserve(builder, likely_vertices, count, err);
    if (!status)
        status = point_table_reserve(&table, likely_vertices, err);
    for (size_t f = 0; f < count && !status; f += BATCH_FACES)
        status = read_batch(source, &table, fewer(count - f, BATCH_FACES), err);
    point_table_free(&table);
    return status;
}
