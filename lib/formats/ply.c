/* The rows of a PLY file. One general path reads any layout; the two binary layouts that scanners
 * write have fast paths, which leave any row that they cannot take to the general one. */
#include "lib/formats/formats.h"
#include "lib/formats/ply_header.h"

#include <string.h>

enum { RUN_MOST = 1 << 16 }; /* rows between chances to release pages */

struct ply_reader {
    struct source *source;
    struct builder *builder;
    const struct ply_header *header;
};

/* Where things are in a binary row, if its only list holds a triangle. */
struct row_layout {
    bool is_plain; /* little-endian, with floats, doubles or 32-bit indices after a byte */
    size_t size, value_size;
    size_t offsets[PLY_IGNORED + 1];
};

bool ply_recognise(struct source source)
{
    source_skip_space(&source);
    return word_is(source_word(&source), "ply");
}

static enum status cut_short(struct error *err)
{
    return error_set(err, STATUS_BAD_MESH, "the file ends inside a row; it is cut short");
}

static enum status read_real(struct ply_reader *reader, struct scalar_type type, double *out,
                             struct error *err)
{
    struct source *source = reader->source;
    if (!source->binary)
        return (reader->header->is_cloud ? source_real_or_missing : source_real)(source, out, err);
    if (source_left(source) < type.size)
        return cut_short(err);
    *out = scalar_load(source->at, type, reader->header->encoding == PLY_BIG_ENDIAN);
    source->at += type.size;
    return STATUS_OK;
}

static enum status read_integer(struct ply_reader *reader, struct scalar_type type, int64_t *out,
                                struct error *err)
{
    if (!reader->source->binary)
        return source_integer(reader->source, out, err);
    double value;
    const enum status status = read_real(reader, type, &value, err);
    if (status)
        return status;
    if (!(fabs(value) <= UINT32_MAX) || (double)(int64_t)value != value)
        return error_set(err, STATUS_BAD_MESH, "%g is no count or index", value);
    *out = (int64_t)value;
    return STATUS_OK;
}

static enum status skip_values(struct source *source, struct scalar_type type, size_t count,
                               struct error *err)
{
    if (source->binary) {
        if (count * type.size > source_left(source))
            return cut_short(err);
        source->at += count * type.size;
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++)
        if (source_word(source).size == 0)
            return source_expected(source, "another value", err);
    return STATUS_OK;
}

static enum status read_polygon(struct ply_reader *reader, struct scalar_type type, size_t count,
                                struct error *err)
{
    for (size_t c = 0; c < count; c++) {
        int64_t vertex;
        enum status status = read_integer(reader, type, &vertex, err);
        if (!status)
            status = builder_add_corner(reader->builder, vertex, reader->header->vertex_count, err);
        if (status)
            return status;
    }
    return builder_close_face(reader->builder, err);
}

/* Each index makes a triangle with the two before it, wound alternately; -1 starts a new strip. */
static enum status read_strips(struct ply_reader *reader, struct scalar_type type, size_t count,
                               struct error *err)
{
    int64_t corners[3] = {0};
    for (size_t i = 0, run = 0; i < count; i++) {
        enum status status = read_integer(reader, type, &corners[2], err);
        if (!status && corners[2] != -1 && run >= 2) {
            for (size_t c = 0; c < 3 && !status; c++)
                status = builder_add_corner(reader->builder, corners[c],
                                            reader->header->vertex_count, err);
            if (!status)
                status = builder_close_face(reader->builder, err);
        }
        if (status)
            return status;
        corners[run % 2] = corners[2];
        run = corners[2] == -1 ? 0 : run + 1;
    }
    return STATUS_OK;
}

static enum status read_list(struct ply_reader *reader, const struct ply_property *property,
                             enum ply_content content, struct error *err)
{
    int64_t length;
    const enum status status = read_integer(reader, property->length, &length, err);
    if (status)
        return status;
    if (length < 0)
        return error_set(err, STATUS_BAD_MESH, "a list cannot have %lld items", (long long)length);
    if (property->role != PLY_CORNERS)
        return skip_values(reader->source, property->value, (size_t)length, err);
    return content == PLY_STRIPS ? read_strips(reader, property->value, (size_t)length, err)
                                 : read_polygon(reader, property->value, (size_t)length, err);
}

/* The Point Cloud Library states a viewport for any cloud, which is a grid only if it fits. */
static void take_camera(struct ply_reader *reader, const double values[PLY_IGNORED])
{
    const double width = values[PLY_VIEW_WIDTH], height = values[PLY_VIEW_HEIGHT];
    if (!(width > 1 && height > 1 && width * height == (double)reader->header->vertex_count))
        return;
    builder_set_grid(reader->builder, (size_t)width, (size_t)height);
    const struct vec3 viewpoint = {values[PLY_VIEW_X], values[PLY_VIEW_Y], values[PLY_VIEW_Z]};
    if (builder_accepts(viewpoint)) {
        reader->builder->file.cloud.viewpoint = viewpoint;
        reader->builder->file.cloud.has_viewpoint = true;
    }
}

static enum status read_row(struct ply_reader *reader, const struct ply_element *element,
                            struct error *err)
{
    struct source *source = reader->source;
    double values[PLY_IGNORED] = {0};
    enum status status = STATUS_OK;
    if (!source->binary)
        source_skip_space(source);
    for (size_t p = 0; p < element->property_count && !status; p++) {
        const struct ply_property *property = &element->properties[p];
        if (property->length.size)
            status = read_list(reader, property, element->content, err);
        else if (property->role <= PLY_NZ ||
                 (property->role != PLY_IGNORED && reader->header->is_cloud))
            status = read_real(reader, property->value, &values[property->role], err);
        else
            status = skip_values(source, property->value, 1, err);
    }
    if (!status && !source->binary && source_line_continues(source) && *source->at != '#')
        return source_expected(source, "no more values than the header declares", err);
    if (!status && !source->binary)
        source_skip_line(source);
    if (!status && element->content == PLY_CAMERA)
        take_camera(reader, values);
    if (status || element->content != PLY_VERTICES)
        return status;
    return reader->header->is_cloud
               ? builder_add_point(reader->builder, values, reader->header->has_normals, err)
               : builder_add_vertex(reader->builder, (struct vec3){values[0], values[1], values[2]},
                                    err);
}

static struct row_layout layout_of(const struct ply_element *element, enum ply_encoding encoding)
{
    struct row_layout layout = {.is_plain = encoding == PLY_LITTLE_ENDIAN};
    for (size_t p = 0; p < element->property_count; p++) {
        const struct ply_property *property = &element->properties[p];
        const struct scalar_type value = property->value;
        layout.offsets[property->role] = layout.size;
        layout.size += property->length.size ? property->length.size + 3 * value.size : value.size;
        if (property->role == PLY_IGNORED) {
            layout.is_plain &= property->length.size == 0;
        } else if (property->role == PLY_CORNERS) {
            layout.is_plain &= property->length.size == 1 && value.kind != SCALAR_REAL &&
                               value.size == sizeof(uint32_t);
        } else {
            layout.is_plain &= value.kind == SCALAR_REAL &&
                               (!layout.value_size || layout.value_size == value.size);
            layout.value_size = value.size;
        }
    }
    return layout;
}

static size_t copy_vertices(struct ply_reader *reader, struct row_layout layout, size_t most)
{
    struct mesh *mesh = &reader->builder->file.mesh;
    struct vec3 *vertices = mesh->vertices + mesh->vertex_count;
    const char *row = reader->source->at;
    size_t count = 0;
    for (; count < most; count++, row += layout.size) {
        const struct vec3 point = {
            scalar_load_real(row + layout.offsets[PLY_X], layout.value_size),
            scalar_load_real(row + layout.offsets[PLY_Y], layout.value_size),
            scalar_load_real(row + layout.offsets[PLY_Z], layout.value_size)};
        if (!builder_accepts(point))
            break;
        vertices[count] = point;
    }
    mesh->vertex_count += count;
    return count;
}

/* The same for a cloud, whose points may be invalid and have normals. */
static size_t copy_points(struct ply_reader *reader, struct row_layout layout, size_t most)
{
    const bool has_normals = reader->header->has_normals;
    const char *row = reader->source->at;
    struct error ignored; /* the general path reports it */
    size_t count = 0;
    for (; count < most; count++, row += layout.size) {
        double values[POINT_OTHER] = {0};
        for (size_t v = 0; v < (has_normals ? POINT_OTHER : POINT_NX); v++)
            values[v] = scalar_load_real(row + layout.offsets[v], layout.value_size);
        if (builder_add_point(reader->builder, values, has_normals, &ignored))
            break;
    }
    return count;
}

static size_t copy_triangles(struct ply_reader *reader, struct row_layout layout, size_t most)
{
    if (reader->builder->file.face_origin)
        return 0;
    struct mesh *mesh = &reader->builder->file.mesh;
    uint32_t(*faces)[3] = mesh->faces + mesh->face_count;
    const size_t bound = reader->header->vertex_count;
    const char *list = reader->source->at + layout.offsets[PLY_CORNERS];
    size_t count = 0;
    for (; count < most; count++) {
        const char *length = list + count * layout.size;
        uint32_t *face = memcpy(faces[count], length + 1, sizeof *faces);
        if (*length != 3 || face[0] >= bound || face[1] >= bound || face[2] >= bound)
            break;
    }
    mesh->face_count += count;
    return count;
}

/* Takes as many of the next `most` rows as a fast path can, and returns their number. */
static size_t copy_rows(struct ply_reader *reader, enum ply_content content,
                        struct row_layout layout, size_t most)
{
    if (!layout.is_plain || (content != PLY_VERTICES && content != PLY_FACES))
        return 0;
    const size_t present = source_left(reader->source) / layout.size;
    most = fewer(fewer(most, present), RUN_MOST);
    if (most == 0)
        return 0;
    const size_t count = content == PLY_FACES       ? copy_triangles(reader, layout, most)
                         : reader->header->is_cloud ? copy_points(reader, layout, most)
                                                    : copy_vertices(reader, layout, most);
    reader->source->at += count * layout.size;
    return count;
}

/* Refuses a count that the rest of the file cannot hold, before anything is allocated for it. */
static enum status check_count(const struct source *source, const struct ply_element *element,
                               struct error *err)
{
    size_t least_size = 0;
    for (size_t p = 0; p < element->property_count; p++) {
        const struct ply_property *property = &element->properties[p];
        const size_t size = property->length.size ? property->length.size : property->value.size;
        least_size += source->binary ? size : 1;
    }
    if (least_size && element->count > source_left(source) / least_size)
        return error_set(err, STATUS_BAD_MESH,
                         "the header promises %zu rows of \"%s\", but only %zu bytes are left; the "
                         "file is cut short, or the header is wrong",
                         element->count, word_quote(element->name).text, source_left(source));
    return STATUS_OK;
}

static enum status read_element(struct ply_reader *reader, const struct ply_element *element,
                                struct error *err)
{
    if (element->property_count == 0)
        return STATUS_OK;
    enum status status = check_count(reader->source, element, err);
    if (!status)
        status =
            builder_reserve(reader->builder, element->content == PLY_VERTICES ? element->count : 0,
                            element->content == PLY_FACES ? element->count : 0, err);
    if (status)
        return status;
    const struct row_layout layout = layout_of(element, reader->header->encoding);
    for (size_t row = 0; row < element->count;) {
        const size_t copied = copy_rows(reader, element->content, layout, element->count - row);
        if (!copied && read_row(reader, element, err))
            return error_prefix(err, "%s %zu of %zu", word_quote(element->name).text, row,
                                element->count);
        row += copied ? copied : 1;
        source_release(reader->source);
    }
    return STATUS_OK;
}

enum status ply_read(struct source *source, struct builder *builder, struct error *err)
{
    struct ply_header header;
    enum status status = ply_header_read(source, &header, err);
    if (status)
        return status;
    source->binary = header.encoding != PLY_TEXT;
    for (size_t p = 0; p < header.property_count && source->binary; p++) {
        const struct ply_property *property = &header.properties[p];
        builder->from_floats |= property->role <= PLY_Z && property->value.kind == SCALAR_REAL &&
                                property->value.size == sizeof(float);
    }
    if (header.is_cloud)
        builder_set_grid(builder, header.grid_width, header.grid_height);
    if (!header.is_cloud && header.fused.scans > 0) {
        builder->file.fused = header.fused;
        builder->file.unit_mm = 1;
    }
    struct ply_reader reader = {source, builder, &header};
    for (size_t e = 0; e < header.element_count && !status; e++)
        status = read_element(&reader, &header.elements[e], err);
    if (!status && source_skip_space(source))
        warnings_add(&builder->file.warnings,
                     "%zu bytes after the rows that the header counts were ignored",
                     source_left(source));
    return status;
}
