/* OFF: a keyword, the counts, a line for each vertex and a line for each face. Colours and normals
 * at the end of a line are passed over. */
#include "lib/formats/decimal.h"
#include "lib/formats/formats.h"

#include <string.h>

enum { VERTEX_LINE_LEAST = sizeof "0 0 0" - 1, FACE_LINE_LEAST = sizeof "0" - 1 };

/* Moves past [ST][C][N]OFF, to which the first count may be glued. */
static bool take_keyword(struct source *source)
{
    source->comments = true;
    source_skip_space(source);
    const struct word word = source_word(source);
    size_t i = 0;
    while (i < word.size && strchr("STCNstcn", word.text[i]))
        i++;
    const size_t size = i + strlen("off");
    if (size > word.size || !word_is((struct word){word.text + i, size - i}, "off"))
        return false;
    source->at = word.text + size;
    return size == word.size || decimal_is_digit(*source->at);
}

bool off_recognise(struct source source)
{
    return take_keyword(&source);
}

static enum status read_counts(struct source *source, size_t *vertex_count, size_t *face_count,
                               struct error *err)
{
    source_skip_space(source);
    struct source ahead = *source;
    if (word_is(source_word(&ahead), "binary"))
        return error_set(err, STATUS_BAD_MESH, "binary OFF is not read; export PLY or STL");
    enum status status = source_count(source, vertex_count, err);
    source_skip_space(source);
    if (!status)
        status = source_count(source, face_count, err);
    if (status)
        return status;
    if (*vertex_count * VERTEX_LINE_LEAST + *face_count * FACE_LINE_LEAST > source_left(source))
        return error_set(err, STATUS_BAD_MESH,
                         "the header promises %zu vertices and %zu faces, but only %zu bytes are "
                         "left; the file is cut short, or the header is wrong",
                         *vertex_count, *face_count, source_left(source));
    return STATUS_OK;
}

static bool next_line(struct source *source)
{
    source_skip_line(source);
    return source_skip_space(source);
}

static enum status read_vertex(struct source *source, struct builder *builder, struct error *err)
{
    struct vec3 point;
    next_line(source);
    const enum status status = source_point(source, &point, err);
    return status ? status : builder_add_vertex(builder, point, err);
}

static enum status read_point(struct source *source, struct builder *builder, struct error *err)
{
    struct vec3 p;
    next_line(source);
    const enum status status = source_point_or_missing(source, &p, err);
    return status ? status
                  : builder_add_point(builder, (double[POINT_OTHER]){p.x, p.y, p.z}, false, err);
}

static enum status read_face(struct source *source, struct builder *builder, struct error *err)
{
    size_t corner_count = 0;
    next_line(source);
    enum status status = source_count(source, &corner_count, err);
    for (size_t c = 0; c < corner_count && !status; c++) {
        int64_t vertex;
        status = source_integer(source, &vertex, err);
        if (!status)
            status = builder_add_corner(builder, vertex, builder->file.mesh.vertex_count, err);
    }
    return status ? status : builder_close_face(builder, err);
}

enum status off_read(struct source *source, struct builder *builder, struct error *err)
{
    size_t vertex_count, face_count;
    take_keyword(source);
    enum status status = read_counts(source, &vertex_count, &face_count, err);
    if (!status)
        status = builder_reserve(builder, vertex_count, face_count, err);
    if (status)
        return status;
    for (size_t v = 0; v < vertex_count; v++)
        if ((face_count ? read_vertex : read_point)(source, builder, err))
            return error_prefix(err, "vertex %zu of %zu", v, vertex_count);
    for (size_t f = 0; f < face_count; f++)
        if (read_face(source, builder, err))
            return error_prefix(err, "face %zu of %zu", f, face_count);
    if (next_line(source))
        warnings_add(&builder->file.warnings,
                     "%zu bytes after the faces that the header counts were ignored",
                     source_left(source));
    return STATUS_OK;
}
