#include "lib/formats/ply_header.h"

#include "lib/base/arith.h"
#include "lib/formats/decimal.h"

static const struct {
    const char *name, *sized_name;
    struct scalar_type type;
} TYPES[] = {
    {"char", "int8", {SCALAR_SIGNED, 1}},   {"uchar", "uint8", {SCALAR_UNSIGNED, 1}},
    {"short", "int16", {SCALAR_SIGNED, 2}}, {"ushort", "uint16", {SCALAR_UNSIGNED, 2}},
    {"int", "int32", {SCALAR_SIGNED, 4}},   {"uint", "uint32", {SCALAR_UNSIGNED, 4}},
    {"int64", "int64", {SCALAR_SIGNED, 8}}, {"uint64", "uint64", {SCALAR_UNSIGNED, 8}},
    {"float", "float32", {SCALAR_REAL, 4}}, {"double", "float64", {SCALAR_REAL, 8}},
};

static enum status read_type(struct source *source, struct scalar_type *out, struct error *err)
{
    const struct word word = source_word(source);
    for (size_t t = 0; t < COUNT_OF(TYPES); t++) {
        if (word_is(word, TYPES[t].name) || word_is(word, TYPES[t].sized_name)) {
            *out = TYPES[t].type;
            return STATUS_OK;
        }
    }
    source->at = word.text;
    return source_expected(source, "a type such as \"float\"", err);
}

static enum status read_encoding(struct source *source, struct ply_header *header,
                                 struct error *err)
{
    const struct word word = source_word(source);
    if (word_is(word, "ascii")) {
        header->encoding = PLY_TEXT;
    } else if (word_is(word, "binary_little_endian")) {
        header->encoding = PLY_LITTLE_ENDIAN;
    } else if (word_is(word, "binary_big_endian")) {
        header->encoding = PLY_BIG_ENDIAN;
    } else {
        source->at = word.text;
        return source_expected(source, "ascii, binary_little_endian or binary_big_endian", err);
    }
    return STATUS_OK;
}

static enum status read_element(struct source *source, struct ply_header *header, struct error *err)
{
    if (header->element_count == PLY_ELEMENTS_MOST)
        return error_set(err, STATUS_TOO_LARGE, "the header has more than %d elements",
                         PLY_ELEMENTS_MOST);
    const struct word name = source_word(source);
    struct ply_element *element = &header->elements[header->element_count++];
    *element = (struct ply_element){
        .name = name,
        .content = word_is(name, "vertex")      ? PLY_VERTICES
                   : word_is(name, "face")      ? PLY_FACES
                   : word_is(name, "tristrips") ? PLY_STRIPS
                   : word_is(name, "camera")    ? PLY_CAMERA
                                                : PLY_OTHER,
        .properties = header->properties + header->property_count,
    };
    const enum status status = source_count(source, &element->count, err);
    if (status || element->content != PLY_VERTICES)
        return status;
    if (header->vertex_count)
        return error_set(err, STATUS_BAD_MESH, "the header has a second vertex element");
    header->vertex_count = element->count;
    return STATUS_OK;
}

static enum ply_role role_of(struct word name, enum ply_content content, bool is_list)
{
    static const char *const names[][2] = {{"x", "x"},         {"y", "y"},
                                           {"z", "z"},         {"nx", "normal_x"},
                                           {"ny", "normal_y"}, {"nz", "normal_z"}};
    for (enum ply_role role = PLY_X; role <= PLY_NZ && content == PLY_VERTICES && !is_list; role++)
        if (word_is(name, names[role][0]) || word_is(name, names[role][1]))
            return role;
    static const char *const view_names[] = {"view_px", "view_py", "view_pz", "viewportx",
                                             "viewporty"};
    for (unsigned i = 0; i < COUNT_OF(view_names) && content == PLY_CAMERA && !is_list; i++)
        if (word_is(name, view_names[i]))
            return PLY_VIEW_X + i;
    const bool corners = word_is(name, "vertex_indices") || word_is(name, "vertex_index");
    return (content == PLY_FACES || content == PLY_STRIPS) && is_list && corners ? PLY_CORNERS
                                                                                 : PLY_IGNORED;
}

static enum status read_property(struct source *source, struct ply_header *header,
                                 struct error *err)
{
    if (header->element_count == 0)
        return error_set(err, STATUS_BAD_MESH, "a property comes before any element");
    if (header->property_count == PLY_PROPERTIES_MOST)
        return error_set(err, STATUS_TOO_LARGE, "the header has more than %d properties",
                         PLY_PROPERTIES_MOST);
    struct ply_property property = {0};
    const struct word first = source_word(source);
    const bool is_list = word_is(first, "list");
    if (!is_list)
        source->at = first.text;
    enum status status = is_list ? read_type(source, &property.length, err) : STATUS_OK;
    if (!status)
        status = read_type(source, &property.value, err);
    if (status)
        return status;
    struct ply_element *element = &header->elements[header->element_count - 1];
    property.role = role_of(source_word(source), element->content, is_list);
    header->properties[header->property_count++] = property;
    element->property_count++;
    return STATUS_OK;
}

static enum status check_element(const struct ply_element *element, struct error *err)
{
    size_t uses[PLY_IGNORED + 1] = {0};
    for (size_t p = 0; p < element->property_count; p++)
        uses[element->properties[p].role]++;
    if (element->count == 0 || element->content == PLY_OTHER || element->content == PLY_CAMERA)
        return STATUS_OK;
    if (element->content != PLY_VERTICES && uses[PLY_CORNERS] != 1)
        return error_set(err, STATUS_BAD_MESH,
                         "the header must give faces one list \"vertex_indices\"");
    if (element->content == PLY_VERTICES &&
        (uses[PLY_X] != 1 || uses[PLY_Y] != 1 || uses[PLY_Z] != 1))
        return error_set(err, STATUS_BAD_MESH,
                         "the header must give vertices one each of x, y and z");
    return STATUS_OK;
}

/* Binary rows may start with the byte of a line feed. It belongs to the header only if the other
 * lines do not end in a bare carriage return. */
static void leave_header(struct source *source, bool bare_returns)
{
    source_skip_line(source);
    if (source_at_crlf(source) && !bare_returns)
        source->at++;
    if (source_left(source))
        source->at++;
}

/* As in "obj_info num_cols 640", and in "( Width = 640; Height = 480 )". */
static void read_comment(struct source *source, struct ply_header *header)
{
    size_t *wanted = NULL;
    for (struct word word; (word = source_word(source)).size;) {
        if (word_is(word, "="))
            continue;
        if (wanted)
            *wanted = 0;
        for (size_t i = 0; wanted && i < fewer(word.size, 9) && decimal_is_digit(word.text[i]); i++)
            *wanted = *wanted * 10 + (size_t)(word.text[i] - '0');
        wanted = word_is(word, "num_cols") || word_is(word, "width")    ? &header->grid_width
                 : word_is(word, "num_rows") || word_is(word, "height") ? &header->grid_height
                 : word_is(word, "fused_scans")                         ? &header->fused.scans
                 : word_is(word, "fused_left_out")                      ? &header->fused.left_out
                 : word_is(word, "fused_table_mm2")                     ? &header->fused.table_mm2
                                                                        : NULL;
    }
}

static void decide_cloud_and_normals(struct ply_header *header)
{
    header->is_cloud = true;
    for (const struct ply_element *e = header->elements;
         e < &header->elements[header->element_count]; e++)
        header->is_cloud &= e->count == 0 || (e->content != PLY_FACES && e->content != PLY_STRIPS);
    size_t uses[PLY_IGNORED + 1] = {0};
    for (size_t p = 0; p < header->property_count; p++)
        uses[header->properties[p].role]++;
    header->has_normals = header->is_cloud && uses[PLY_NX] && uses[PLY_NY] && uses[PLY_NZ];
    for (size_t p = 0; p < header->property_count && !header->has_normals; p++)
        if (header->properties[p].role >= PLY_NX && header->properties[p].role <= PLY_NZ)
            header->properties[p].role = PLY_IGNORED;
}

static enum status read_lines(struct source *source, struct ply_header *header, struct error *err)
{
    bool has_encoding = false;
    enum status status = STATUS_OK;
    while (!status) {
        source_skip_line(source);
        const bool bare_returns =
            source_left(source) && *source->at == '\r' && !source_at_crlf(source);
        if (!source_skip_space(source))
            return source_expected(source, "\"end_header\"", err);
        /* Other lines are comments, which not every program marks as such. */
        const struct word keyword = source_word(source);
        if (word_is(keyword, "format")) {
            status = read_encoding(source, header, err);
            has_encoding = true;
        } else if (word_is(keyword, "element")) {
            status = read_element(source, header, err);
        } else if (word_is(keyword, "property")) {
            status = read_property(source, header, err);
        } else if (word_is(keyword, "obj_info") || word_is(keyword, "comment")) {
            read_comment(source, header);
        } else if (word_is(keyword, "end_header")) {
            if (!has_encoding)
                return error_set(err, STATUS_BAD_MESH, "the header has no \"format\" line");
            leave_header(source, bare_returns);
            break;
        }
    }
    return status;
}

enum status ply_header_read(struct source *source, struct ply_header *header, struct error *err)
{
    header->vertex_count = header->element_count = header->property_count = 0;
    header->grid_width = header->grid_height = 0;
    header->fused = (struct fused_from){0};
    source_skip_space(source);
    enum status status = read_lines(source, header, err);
    decide_cloud_and_normals(header);
    for (size_t e = 0; e < header->element_count && !status; e++)
        status = check_element(&header->elements[e], err);
    return status;
}
