/* The points of a PCD file. Binary data lies row by row; compressed data, once it is unpacked with
 * LZF, lies field by field. */
#include "lib/formats/formats.h"
#include "lib/formats/pcd_header.h"

#include <lzf.h>
#include <stdlib.h>

/* LZF spends at least 3 bytes on a run of at most 264. */
enum { LZF_RATIO_MOST = 88, TEXT_ROW_LEAST = sizeof "0 0 0" - 1 };

bool pcd_recognise(struct source source)
{
    source.comments = true;
    source_skip_space(&source);
    const struct word first = source_word(&source);
    source_skip_line(&source);
    source_skip_space(&source);
    const struct word second = source_word(&source);
    if (word_is(first, "version"))
        return word_is(second, "fields") || word_is(second, "columns");
    return (word_is(first, "fields") || word_is(first, "columns")) &&
           (word_is(second, "size") || word_is(second, "width") || word_is(second, "points"));
}

static enum status cut_short(const struct source *source, const struct pcd_header *header,
                             struct error *err)
{
    return error_set(err, STATUS_BAD_MESH,
                     "the header promises %zu points, but only %zu bytes are left; the file is cut "
                     "short, or the header is wrong",
                     header->point_count, source_left(source));
}

static enum status read_text_row(struct source *source, const struct pcd_header *header,
                                 struct builder *builder, struct error *err)
{
    double values[POINT_OTHER] = {0};
    source_skip_space(source);
    for (const struct pcd_field *f = header->fields; f < &header->fields[header->field_count];
         f++) {
        if (f->role != POINT_OTHER && source_real_or_missing(source, &values[f->role], err))
            return err->status;
        for (size_t i = 0; f->role == POINT_OTHER && i < f->count; i++)
            if (source_word(source).size == 0)
                return source_expected(source, "another value", err);
    }
    if (source_line_continues(source))
        return source_expected(source, "no more values than the header declares", err);
    return builder_add_point(builder, values, header->has_normals, err);
}

static enum status read_text(struct source *source, const struct pcd_header *header,
                             struct builder *builder, struct error *err)
{
    if (header->point_count > source_left(source) / TEXT_ROW_LEAST)
        return cut_short(source, header, err);
    if (builder_reserve(builder, header->point_count, 0, err))
        return err->status;
    for (size_t p = 0; p < header->point_count; p++)
        if (read_text_row(source, header, builder, err))
            return error_prefix(err, "point %zu of %zu", p, header->point_count);
    if (source_skip_space(source))
        warnings_add(&builder->file.warnings,
                     "%zu bytes after the points that the header counts were ignored",
                     source_left(source));
    return STATUS_OK;
}

static enum status take_points(const char *data, const struct pcd_header *header,
                               struct builder *builder, struct error *err)
{
    const bool by_field = header->encoding == PCD_COMPRESSED;
    enum status status = builder_reserve(builder, header->point_count, 0, err);
    for (size_t p = 0; p < header->point_count && !status; p++) {
        double values[POINT_OTHER] = {0};
        for (const struct pcd_field *f = header->fields; f < &header->fields[header->field_count];
             f++) {
            const size_t offset = by_field ? f->offset * header->point_count + p * f->type.size
                                           : p * header->row_size + f->offset;
            if (f->role != POINT_OTHER)
                values[f->role] = scalar_load(data + offset, f->type, false);
        }
        status = builder_add_point(builder, values, header->has_normals, err);
    }
    return status;
}

static enum status read_compressed(struct source *source, const struct pcd_header *header,
                                   struct builder *builder, struct error *err)
{
    struct {
        uint32_t packed, unpacked;
    } sizes;
    if (source_left(source) < sizeof sizes)
        return cut_short(source, header, err);
    memcpy(&sizes, source->at, sizeof sizes);
    source->at += sizeof sizes;
    if (sizes.packed > source_left(source))
        return cut_short(source, header, err);
    if (sizes.unpacked != header->point_count * header->row_size ||
        sizes.unpacked > (size_t)sizes.packed * LZF_RATIO_MOST)
        return error_set(err, STATUS_BAD_MESH, "the compressed data cannot hold %zu points",
                         header->point_count);
    if (sizes.unpacked > builder->limits.bytes)
        return error_set(err, STATUS_TOO_LARGE,
                         "the points unpack to more than the limit of %zu bytes",
                         builder->limits.bytes);
    char *data = malloc((size_t)sizes.unpacked + 1);
    if (!data)
        return error_no_memory(err, "unpacking the points");
    enum status status = STATUS_OK;
    if (lzf_decompress(source->at, sizes.packed, data, sizes.unpacked) == sizes.unpacked)
        status = take_points(data, header, builder, err);
    else
        status = error_set(err, STATUS_BAD_MESH, "the compressed data is damaged");
    free(data);
    return status;
}

enum status pcd_read(struct source *source, struct builder *builder, struct error *err)
{
    struct pcd_header header;
    if (pcd_header_read(source, &header, err))
        return err->status;
    builder_set_grid(builder, header.width, header.height);
    /* Every file names the origin by default, but only a camera's image was surely taken there. */
    struct cloud *cloud = &builder->file.cloud;
    cloud->viewpoint = header.viewpoint;
    cloud->has_viewpoint = cloud->grid_width > 0 || vec3_length(header.viewpoint) > 0;
    if (header.encoding == PCD_TEXT || header.point_count == 0)
        return read_text(source, &header, builder, err);
    source->binary = true;
    for (size_t f = 0; f < header.field_count; f++)
        builder->from_floats |= header.fields[f].role == POINT_X &&
                                header.fields[f].type.kind == SCALAR_REAL &&
                                header.fields[f].type.size == sizeof(float);
    if (header.encoding == PCD_COMPRESSED)
        return read_compressed(source, &header, builder, err);
    return header.point_count * header.row_size > source_left(source)
               ? cut_short(source, &header, err)
               : take_points(source->at, &header, builder, err);
}
