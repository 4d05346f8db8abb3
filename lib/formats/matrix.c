/* A height map as text, with a line for each row of pixels. A block of titles may come before it or
 * after it, and its first row and column may give the pixels' numbers or places. */
#include "lib/formats/decimal.h"
#include "lib/formats/formats.h"
#include "lib/formats/height_map.h"
#include "lib/formats/matrix_layout.h"

#include <stdlib.h>

/* Printed coordinates are evenly spaced to within this share of their step. */
static const double AXIS_SLACK = 0.1;

struct matrix_reader {
    struct source *source;
    struct builder *builder;
    struct matrix_layout layout;
    struct buffer cells; /* doubles, with layout.cell_count in each row */
    size_t rows;
    size_t numbers;     /* in those rows */
    bool has_padding;   /* a title before the rows has as many cells as they do */
    const char *footer; /* the first title after them, or NULL */
    struct word corner; /* the first cell, if it is a text */
    bool has_last_column;
};

bool matrix_recognise(struct source source)
{
    struct matrix_layout layout;
    return matrix_find_layout(source, &layout) == MATRIX_EVIDENT;
}

bool matrix_is_possible(struct source source)
{
    struct matrix_layout layout;
    return matrix_find_layout(source, &layout) != MATRIX_RULED_OUT;
}

/* "8,0125" falls into 8 and 0125, and nobody writes a whole number so. */
static bool is_split_fraction(struct word cell)
{
    return cell.size > 1 && cell.text[0] == '0' && decimal_is_digit(cell.text[1]) &&
           !memchr(cell.text, '.', cell.size) && !memchr(cell.text, ',', cell.size);
}

static enum status read_cell(struct matrix_reader *reader, struct word cell, size_t column,
                             double *out, struct error *err)
{
    char mark = reader->source->decimal_mark;
    *out = NAN;
    if (cell.size == 0)
        return STATUS_OK;
    if (!table_cell_number(cell, out, &mark)) {
        /* The corner above a column of coordinates may hold a title, such as "Y\X". */
        if (reader->rows == 0 && column == 0) {
            reader->corner = cell;
            return STATUS_OK;
        }
        return error_set(err, STATUS_BAD_MESH,
                         "expected a number with no unit or digit grouping in column %zu, but "
                         "found \"%s\"",
                         column + 1, word_quote(cell).text);
    }
    if (reader->layout.separator == ',' && column % 2 && is_split_fraction(cell))
        return error_set(err, STATUS_BAD_MESH,
                         "the commas are ambiguous, as they may be decimal marks too; export the "
                         "file with decimal points or semicolons");
    return source_keep_mark(reader->source, mark, cell, err);
}

static enum status read_row(struct matrix_reader *reader, struct matrix_line line,
                            struct error *err)
{
    const size_t width = reader->layout.cell_count;
    const struct height_map grown = {width, reader->rows + 1, 1, .type = {SCALAR_REAL, 1}};
    if (height_map_check_size(&grown, reader->builder, err))
        return err->status;
    double *row = buffer_extend(&reader->cells, width * sizeof *row);
    if (!row)
        return error_no_memory(err, "the heights");
    size_t count = 0, filled = 0;
    struct word cell = {0};
    for (bool has_more = true; has_more; count++) {
        cell = matrix_next_cell(reader->source, reader->layout.separator, &has_more);
        filled = cell.size ? count + 1 : filled;
        if (count < width && read_cell(reader, cell, count, &row[count], err))
            return err->status;
    }
    /* A row of coordinates need not end in a separator where the others do. */
    if (count + 1 == width && reader->rows == 0 && cell.size)
        row[count++] = NAN;
    if (count < width || filled > width)
        return error_set(err, STATUS_BAD_MESH, "the row has %zu cells, and others have %zu%s",
                         count, width,
                         source_left(reader->source) ? "" : "; the file may be cut short");
    reader->has_last_column |= filled == width;
    reader->numbers += line.numbers;
    reader->rows++;
    return STATUS_OK;
}

static bool is_title(const struct matrix_reader *reader, struct matrix_line line)
{
    const size_t width = reader->layout.cell_count;
    if (line.texts > 0)
        return 2 * line.numbers <= width &&
               (line.starts_with_text || line.texts >= line.numbers || 2 * line.cells <= width);
    return reader->rows == 0 && 2 * line.cells <= width;
}

static enum status read_line(struct matrix_reader *reader, struct error *err)
{
    const struct matrix_line line = matrix_survey_line(*reader->source, reader->layout.separator);
    const bool is_empty = line.numbers + line.texts == 0;
    /* A spreadsheet pads the empty lines around titles, which then look like rows of no reading. */
    if (is_empty && (line.cells == 1 || reader->footer || (reader->has_padding && !reader->rows)))
        return STATUS_OK;
    if (!is_title(reader, line)) {
        if (!reader->footer)
            return read_row(reader, line, err);
        reader->source->at = reader->footer;
        return error_set(err, STATUS_BAD_MESH,
                         "text stands between the rows; export one matrix in each file");
    }
    if (reader->numbers < reader->layout.cell_count) {
        reader->cells.size = reader->rows = reader->numbers = 0;
        reader->has_padding = line.cells + 1 >= reader->layout.cell_count;
        reader->corner = (struct word){0};
        reader->source->decimal_mark = 0;
    } else if (!reader->footer) {
        reader->footer = reader->source->at;
    }
    return STATUS_OK;
}

/* Whether `count` cells, `stride` apart, are evenly spaced. So are the heights of a slope, but then
 * the cells that lie `beside` them rise alike. */
static bool is_axis(const double *cells, size_t count, size_t stride, size_t beside)
{
    if (count < 3)
        return false;
    const size_t last = (count - 1) * stride;
    const double rise = cells[last] - cells[0], step = rise / (double)(count - 1);
    for (size_t i = 0; i < count; i++)
        if (!(fabs(cells[i * stride] - cells[0] - (double)i * step) < AXIS_SLACK * fabs(step)))
            return false;
    return !(fabs(cells[last + beside] - cells[beside] - rise) < fabs(rise) / 2);
}

/* Removes the row and the column of coordinates, and moves the heights to the start of the
 * cells. */
static enum status drop_margins(struct matrix_reader *reader, struct height_map *out,
                                struct error *err)
{
    double *cells = (double *)(void *)reader->cells.data;
    const size_t stride = reader->layout.cell_count;
    const size_t columns = stride - !reader->has_last_column;
    const size_t top = is_axis(cells + 1, columns - 1, 1, stride);
    if (reader->corner.size && !top)
        return error_set(err, STATUS_BAD_MESH,
                         "the first row starts with \"%s\", but holds no evenly spaced coordinates",
                         word_quote(reader->corner).text);
    const size_t left =
        (top && isnan(cells[0])) || is_axis(cells + top * stride, reader->rows - top, stride, 1);
    const struct height_map map = {columns - left, reader->rows - top, 1,
                                   .type = {SCALAR_REAL, sizeof *cells}, .samples = (char *)cells};
    for (size_t row = 0; row < map.height; row++)
        memmove(&cells[row * map.width], &cells[(row + top) * stride + left],
                map.width * sizeof *cells);
    *out = map;
    return STATUS_OK;
}

static enum status read_lines(struct matrix_reader *reader, struct error *err)
{
    do {
        if (read_line(reader, err))
            return source_locate(reader->source, err);
    } while (table_next_line(reader->source));
    if (reader->rows < 3 || reader->layout.cell_count < 4)
        return error_set(err, STATUS_BAD_MESH,
                         "it has under three whole rows; export the whole scan, and not one "
                         "profile");
    return STATUS_OK;
}

static enum status require_camera(const struct matrix_reader *reader, struct error *err)
{
    struct error lack;
    if (!camera_require(reader->builder->camera, &lack))
        return STATUS_OK;
    return error_set(err, STATUS_BAD_MESH,
                     "%s. If its rows of %zu columns are points, add a first row that names the "
                     "columns, with x, y and z among them",
                     lack.message, reader->layout.cell_count);
}

enum status matrix_read(struct source *source, struct builder *builder, struct error *err)
{
    struct matrix_reader reader = {.source = source, .builder = builder};
    matrix_find_layout(*source, &reader.layout);
    enum status status = require_camera(&reader, err);
    struct height_map map;
    if (!status && !(status = read_lines(&reader, err)) &&
        !(status = drop_margins(&reader, &map, err)))
        status = height_map_build(&map, builder, err);
    buffer_free(&reader.cells);
    return status;
}
