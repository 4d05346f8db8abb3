#include "lib/formats/pcd_header.h"

enum { VALUES_MOST = 1 << 16 }; /* in one field; the longest descriptors have about 2,000 */

static enum status read_names(struct source *source, struct pcd_header *header, struct error *err)
{
    header->field_count = 0;
    for (struct word name; (name = source_word(source)).size;) {
        if (header->field_count == PCD_FIELDS_MOST)
            return error_set(err, STATUS_TOO_LARGE, "the header has more than %d fields",
                             PCD_FIELDS_MOST);
        header->fields[header->field_count++] =
            (struct pcd_field){point_value_named(name), {SCALAR_REAL, sizeof(float)}, .count = 1};
    }
    return STATUS_OK;
}

static enum status read_kind(struct source *source, enum scalar_kind *kind, struct error *err)
{
    const struct word word = source_word(source);
    *kind = word_is(word, "f") ? SCALAR_REAL : word_is(word, "i") ? SCALAR_SIGNED : SCALAR_UNSIGNED;
    if (*kind != SCALAR_UNSIGNED || word_is(word, "u"))
        return STATUS_OK;
    source->at = word.text;
    return source_expected(source, "the type F, I or U", err);
}

/* Lines that say nothing about the points are passed over. */
static enum status read_line(struct source *source, struct word keyword, struct pcd_header *header,
                             struct error *err)
{
    if (word_is(keyword, "fields") || word_is(keyword, "columns"))
        return read_names(source, header, err);
    if (word_is(keyword, "width"))
        return source_count(source, &header->width, err);
    if (word_is(keyword, "height"))
        return source_count(source, &header->height, err);
    if (word_is(keyword, "points"))
        return source_count(source, &header->point_count, err);
    if (word_is(keyword, "viewpoint"))
        return source_point(source, &header->viewpoint, err);
    enum status status = STATUS_OK;
    for (size_t f = 0; f < header->field_count && !status; f++) {
        if (word_is(keyword, "size"))
            status = source_count(source, &header->fields[f].type.size, err);
        else if (word_is(keyword, "count"))
            status = source_count(source, &header->fields[f].count, err);
        else if (word_is(keyword, "type"))
            status = read_kind(source, &header->fields[f].type.kind, err);
    }
    return status;
}

static enum status read_encoding(struct source *source, struct pcd_header *header,
                                 struct error *err)
{
    const struct word word = source_word(source);
    header->encoding = word_is(word, "binary")              ? PCD_BINARY
                       : word_is(word, "binary_compressed") ? PCD_COMPRESSED
                                                            : PCD_TEXT;
    if (header->encoding == PCD_TEXT && !word_is(word, "ascii")) {
        source->at = word.text;
        return source_expected(source, "ascii, binary or binary_compressed", err);
    }
    source_skip_line(source);
    if (source_at_crlf(source))
        source->at++;
    source->at += source_left(source) > 0;
    return STATUS_OK;
}

static enum status lay_out_fields(struct pcd_header *header, struct error *err)
{
    size_t uses[POINT_OTHER + 1] = {0};
    for (struct pcd_field *f = header->fields; f < &header->fields[header->field_count]; f++) {
        const size_t size = f->type.size;
        if (size != 4 && size != 8 && (f->type.kind == SCALAR_REAL || (size != 1 && size != 2)))
            return error_set(err, STATUS_BAD_MESH, "no number of its type has the size %zu", size);
        if (f->count > VALUES_MOST)
            return error_set(err, STATUS_TOO_LARGE, "a field has more than %d values", VALUES_MOST);
        f->role = f->count == 1 ? f->role : POINT_OTHER;
        f->offset = header->row_size;
        header->row_size += size * f->count;
        uses[f->role]++;
    }
    header->has_normals = uses[POINT_NX] && uses[POINT_NY] && uses[POINT_NZ];
    if (uses[POINT_X] != 1 || uses[POINT_Y] != 1 || uses[POINT_Z] != 1)
        return error_set(err, STATUS_BAD_MESH, "the header must give one field each of x, y and z");
    return STATUS_OK;
}

static enum status check_point_count(struct pcd_header *header, struct error *err)
{
    if (header->point_count >= NO_INDEX || header->width >= NO_INDEX ||
        header->height >= NO_INDEX || header->width * header->height >= NO_INDEX)
        return error_set(err, STATUS_TOO_LARGE, "the header promises more than %u points",
                         NO_INDEX - 1);
    const size_t pixels = header->width * header->height;
    if (header->point_count && pixels && header->point_count != pixels)
        return error_set(err, STATUS_BAD_MESH,
                         "the header has %zu POINTS, but WIDTH times HEIGHT is %zu",
                         header->point_count, pixels);
    header->point_count = pixels ? pixels : header->point_count;
    return STATUS_OK;
}

enum status pcd_header_read(struct source *source, struct pcd_header *header, struct error *err)
{
    *header = (struct pcd_header){.height = 1};
    source->comments = true;
    for (; source_skip_space(source); source_skip_line(source)) {
        const struct word keyword = source_word(source);
        if (word_is(keyword, "data"))
            return lay_out_fields(header, err) || check_point_count(header, err)
                       ? err->status
                       : read_encoding(source, header, err);
        if (read_line(source, keyword, header, err))
            return err->status;
    }
    return source_expected(source, "\"DATA\"", err);
}
