/* XYZ, ASC, TXT, CSV and PTS: a row of numbers for each point. PTS puts a count before its rows,
 * and may hold several such blocks. */
#include "lib/formats/formats.h"
#include "lib/formats/table_layout.h"

#define HEADER_ADVICE "add a first row that names the columns, with x, y and z among them"

struct table_reader {
    struct source *source;
    struct builder *builder;
    struct table_layout layout;
    size_t promised; /* the number of points up to the end of this PTS block */
};

bool table_recognise(struct source source)
{
    struct table_layout layout;
    return table_find_layout(source, &layout);
}

/* An empty cell is a missing value. */
static enum status read_value(struct source *source, const struct table_row *row, size_t column,
                              double *out, struct error *err)
{
    *out = NAN;
    if (column >= row->count || row->cells[column].size == 0)
        return STATUS_OK;
    char mark = source->decimal_mark;
    if (!table_cell_number(row->cells[column], out, &mark))
        return error_set(
            err, STATUS_BAD_MESH,
            "expected a number with no unit or digit grouping in column %zu, but found \"%s\"",
            column + 1, word_quote(row->cells[column]).text);
    return source_keep_mark(source, mark, row->cells[column], err);
}

/* A row of another length is an error where it makes the columns uncertain: if blanks separate the
 * cells, or commas that may also be decimal marks. A short last row with no line end is cut short.
 */
static enum status check_length(const struct table_reader *reader, const struct table_row *row,
                                struct error *err)
{
    const struct table_layout *layout = &reader->layout;
    const bool unended = source_left(reader->source) == 0;
    const bool shifts =
        layout->separator == ' ' ||
        (layout->separator == ',' && !layout->is_named && !reader->source->decimal_mark);
    if (row->count == layout->cell_count ||
        !(shifts || (unended && row->count < layout->cell_count)))
        return STATUS_OK;
    return error_set(err, STATUS_BAD_MESH, "the row has %zu values, and others have %zu%s",
                     row->count, layout->cell_count, unended ? "; the file may be cut short" : "");
}

static enum status check_block(const struct table_reader *reader, struct error *err)
{
    const size_t count = reader->builder->file.mesh.vertex_count;
    if (!reader->layout.is_counted || count == reader->promised)
        return STATUS_OK;
    return error_set(
        err, STATUS_BAD_MESH,
        "the file counts %zu points up to here, but holds %zu; it is cut short, or the "
        "count is wrong",
        reader->promised, count);
}

static enum status start_block(struct table_reader *reader, struct word cell, struct error *err)
{
    struct source text = source_of_word(cell);
    size_t count = 0;
    if (check_block(reader, err) || source_count(&text, &count, err))
        return err->status;
    reader->promised += count;
    return STATUS_OK;
}

static enum status read_row(struct table_reader *reader, struct error *err)
{
    const struct table_layout *layout = &reader->layout;
    struct table_row row;
    table_read_row(reader->source, layout->separator, &row);
    if (row.count == 0 || table_row_is_comment(&row))
        return STATUS_OK;
    if (row.count == 1 && layout->is_counted)
        return start_block(reader, row.cells[0], err);
    double values[POINT_OTHER] = {0};
    for (size_t v = 0; v < (layout->has_normals ? POINT_OTHER : POINT_NX); v++)
        if (read_value(reader->source, &row, layout->columns[v], &values[v], err) &&
            (v < POINT_NX || layout->is_named))
            return err->status;
    if (check_length(reader, &row, err))
        return err->status;
    return builder_add_point(reader->builder, values, layout->has_normals, err);
}

/* Whether what was taken for x just counts the rows. */
static bool starts_with_index(const struct table_reader *reader)
{
    const struct mesh *mesh = &reader->builder->file.mesh;
    if (reader->layout.is_named || reader->layout.is_counted || mesh->vertex_count < 3 ||
        reader->layout.cell_count < reader->layout.columns[POINT_X] + 4)
        return false;
    for (size_t v = 1; v < mesh->vertex_count; v++)
        if (mesh->vertices[v].x != floor(mesh->vertices[v - 1].x) + 1 &&
            !isnan(mesh->vertices[v].x) && !isnan(mesh->vertices[v - 1].x))
            return false;
    return true;
}

enum status table_read(struct source *source, struct builder *builder, struct error *err)
{
    struct table_reader reader = {.source = source, .builder = builder};
    table_find_layout(*source, &reader.layout);
    if (reader.layout.is_counted)
        builder->file.format = "pts";
    else
        source->at = reader.layout.first_at;
    if (reader.layout.may_be_split)
        return error_set(
            err, STATUS_BAD_MESH,
            "the commas are ambiguous, as they may be decimal marks too; export the file "
            "with decimal points or semicolons, or " HEADER_ADVICE);
    do {
        if (read_row(&reader, err))
            return err->status;
    } while (table_next_line(source));
    if (starts_with_index(&reader)) {
        source->at = reader.layout.first_at;
        return error_set(
            err, STATUS_BAD_MESH,
            "the first column is ambiguous, as it may be x or a row number; " HEADER_ADVICE);
    }
    return check_block(&reader, err);
}
