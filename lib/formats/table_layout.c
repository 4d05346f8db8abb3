#include "lib/formats/table_layout.h"

#include "lib/base/arith.h"
#include "lib/formats/decimal.h"

#include <ctype.h>
#include <string.h>

enum { SAMPLE_LINES = 256, SAMPLE_SIZE = 1 << 16 };

/* How far from 1 the length of a normal may be, since it is printed with few decimals. */
static const double NORMAL_SLACK = 0.01;

static bool is_padding(char c)
{
    return (unsigned char)c <= ' ' || c == '"' || c == '\'';
}

static struct word trimmed(const char *at, const char *end)
{
    for (;;) {
        if (at < end && is_padding(*at))
            at++;
        else if (at < end && is_padding(end[-1]))
            end--;
        else if (end - at >= 2 && memcmp(at, "\xC2\xA0", 2) == 0)
            at += 2;
        else if (end - at >= 2 && memcmp(end - 2, "\xC2\xA0", 2) == 0)
            end -= 2;
        else
            return (struct word){at, (size_t)(end - at)};
    }
}

static bool at_line_end(const struct source *source)
{
    return source->at == source->end || *source->at == '\n' || *source->at == '\r';
}

struct word table_read_cell(struct source *source, char separator)
{
    if (separator == ' ') {
        const struct word word = source_word(source);
        return trimmed(word.text, word.text + word.size);
    }
    const char *first = source->at;
    for (bool quoted = false; !at_line_end(source) && (quoted || *source->at != separator);)
        quoted ^= *source->at++ == '"';
    const struct word cell = trimmed(first, source->at);
    source->at += !at_line_end(source);
    return cell;
}

void table_read_row(struct source *source, char separator, struct table_row *row)
{
    row->count = 0;
    for (size_t c = 0; c < TABLE_CELLS_MOST && !at_line_end(source); c++) {
        row->cells[c] = table_read_cell(source, separator);
        row->count = row->cells[c].size ? c + 1 : row->count;
    }
    source_skip_line(source);
}

bool table_next_line(struct source *source)
{
    source_skip_line(source);
    while (source->at < source->end && at_line_end(source))
        source->at++;
    source_release(source);
    return source->at < source->end;
}

bool table_cell_number(struct word cell, double *out, char *mark)
{
    if (decimal_parse(cell.text, cell.text + cell.size, out, mark) == cell.text + cell.size)
        return true;
    *out = NAN;
    return word_is_missing(cell);
}

static bool holds_number(const struct table_row *row, size_t column, double *out)
{
    char mark;
    return column < row->count && table_cell_number(row->cells[column], out, &mark);
}

/* Also true of a number that cannot be read, such as "(1.5)" or "1.000,5". That must get an error,
 * and not pass for a label or a title, which would shift the columns or the points' numbers. */
static bool looks_numeric(const struct table_row *row, size_t column)
{
    double value;
    if (column >= row->count || holds_number(row, column, &value))
        return column < row->count;
    bool has_digit = false;
    for (size_t i = 0; i < row->cells[column].size; i++) {
        const unsigned char c = (unsigned char)row->cells[column].text[i];
        if (c < 0x80 && !(c && strchr("0123456789+-.,'()", c)))
            return false;
        has_digit |= decimal_is_digit((char)c);
    }
    return has_digit;
}

/* The first column at which three numbers stand in a row; else the count of cells. */
static size_t find_triple(const struct table_row *row)
{
    size_t c = 0;
    while (c < row->count &&
           !(looks_numeric(row, c) && looks_numeric(row, c + 1) && looks_numeric(row, c + 2)))
        c++;
    return c;
}

static bool holds_unit_vector(const struct table_row *row, size_t column)
{
    struct vec3 v;
    return holds_number(row, column, &v.x) && holds_number(row, column + 1, &v.y) &&
           holds_number(row, column + 2, &v.z) && fabs(vec3_length(v) - 1) < NORMAL_SLACK;
}

struct table_sample {
    size_t lines, rows;  /* all lines with cells, and those with three numbers */
    size_t fractions;    /* rows with a decimal mark in a cell */
    size_t first_column; /* the least at which three numbers start, leaving out a first row */
    struct table_row typical;
};

static bool has_fraction(const struct table_row *row)
{
    char mark = 0;
    double value;
    for (size_t c = 0; c < row->count && !mark; c++)
        if (!table_cell_number(row->cells[c], &value, &mark))
            mark = 0;
    return mark;
}

/* The typical row is a late one, past any titles, but not the very last, which may be cut. */
static void take_sample(struct source source, char separator, struct table_sample *sample)
{
    struct table_row row, latest = {0};
    *sample = (struct table_sample){.first_column = TABLE_CELLS_MOST};
    do {
        table_read_row(&source, separator, &row);
        sample->lines += row.count > 0;
        const size_t first = find_triple(&row);
        if (first == row.count)
            continue;
        sample->typical = sample->rows++ < 2 ? row : latest;
        sample->fractions += has_fraction(&row);
        latest = row;
        sample->first_column = sample->rows == 2 ? first : fewer(first, sample->first_column);
    } while (sample->lines < SAMPLE_LINES && table_next_line(&source));
}

/* Takes the columns from a row that names x, y and z. Where blanks separate the cells, a unit
 * in brackets or a comment's mark is a cell of its own, and is not counted as a column. */
static void try_header(const struct table_row *row, struct table_layout *layout)
{
    size_t columns[POINT_OTHER + 1] = {0}, column = 0;
    unsigned found = 0;
    for (const struct word *cell = row->cells; cell < &row->cells[row->count]; cell++) {
        if (layout->separator == ' ' &&
            (cell->size == 0 || *cell->text == '[' || *cell->text == '(' || word_is(*cell, "#") ||
             word_is(*cell, "//")))
            continue;
        const enum point_value value = point_value_named(*cell);
        if (!(found & 1U << value))
            columns[value] = column;
        found |= 1U << value;
        column++;
    }
    const unsigned triple = 7;
    if ((found & triple) != triple)
        return;
    /* Words before the names, as in "Columns: X Y Z", make the header longer than the rows. */
    const size_t surplus = layout->separator == ' ' && column > layout->cell_count &&
                                   columns[POINT_X] >= column - layout->cell_count &&
                                   columns[POINT_Y] > columns[POINT_X] &&
                                   columns[POINT_Z] > columns[POINT_X]
                               ? column - layout->cell_count
                               : 0;
    layout->is_named = true;
    layout->has_normals = (found >> POINT_NX & triple) == triple && surplus == 0;
    layout->may_be_split &= column < layout->cell_count;
    for (size_t value = 0; value < POINT_OTHER; value++)
        layout->columns[value] = columns[value] - surplus;
}

/* With no header, the first three numbers are the point, and three more of length 1 its normal. */
static void guess_columns(const struct table_row *typical, size_t first,
                          struct table_layout *layout)
{
    size_t normal = first + 3;
    while (normal < typical->count && !holds_unit_vector(typical, normal))
        normal++;
    layout->has_normals = normal < typical->count;
    for (size_t axis = 0; axis < 3; axis++) {
        layout->columns[POINT_X + axis] = first + axis;
        layout->columns[POINT_NX + axis] = normal + axis;
    }
}

/* A damaged row starts the body too, if two of its coordinates are numbers. A title such as
 * "Size 640 480" differs by the plain word that it starts with. */
static bool starts_body(const struct table_row *row, const struct table_layout *layout)
{
    size_t numbers = 0;
    for (size_t axis = 0; axis < 3; axis++)
        numbers += looks_numeric(row, layout->columns[axis]);
    if (row->count < 3 || numbers < 2 || table_row_is_comment(row))
        return false;
    const struct word first = row->cells[0];
    bool is_word = first.size > 0 && isalpha((unsigned char)*first.text) &&
                   layout->columns[POINT_X] == 0 && !looks_numeric(row, 0);
    for (size_t i = 0; i < first.size; i++)
        is_word &= !decimal_is_digit(first.text[i]);
    return !is_word;
}

static void pass_titles(struct source source, struct table_layout *layout)
{
    struct table_row row;
    size_t titles = 0;
    double count = 0;
    bool first_is_number = false;
    do {
        layout->first_at = source.at;
        table_read_row(&source, layout->separator, &row);
        if (starts_body(&row, layout))
            break;
        if (row.count > 0 && titles++ == 0)
            first_is_number = row.count == 1 && holds_number(&row, 0, &count);
        try_header(&row, layout);
    } while (table_next_line(&source));
    layout->is_counted = titles == 1 && first_is_number && count >= 1 && count == floor(count);
}

bool table_find_layout(struct source source, struct table_layout *layout)
{
    source.end = source.at + fewer(source_left(&source), SAMPLE_SIZE);
    struct table_sample best = {0}, sample;
    *layout = (struct table_layout){0};
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        take_sample(source, *separator, &sample);
        if (sample.rows > best.rows) {
            best = sample;
            layout->separator = *separator;
        }
    }
    if (best.rows == 0)
        return false;
    layout->cell_count = best.typical.count;
    layout->may_be_split =
        layout->separator == ',' && best.fractions == 0 && best.typical.count > 3;
    guess_columns(&best.typical, best.first_column, layout);
    pass_titles(source, layout);
    return true;
}
