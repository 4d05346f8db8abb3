#include "lib/formats/matrix_layout.h"

#include <stdlib.h>

enum {
    SAMPLE_LINES = 64,
    HEADER_LINES_MOST = 256,
    /* Up to here, a row is a point with its colour, its normal and a few more values. */
    POINT_CELLS_MOST = 11,
};

/* A profile bends by no more than so many times the step from row to row, which holds the noise,
 * and this share of its own rise. */
static const double BEND_ROW_STEPS = 6, BEND_RISES = 0.5;

/* Lines from all over the file, since an image often starts with rows that show nothing. */
struct line_sample {
    size_t count;
    struct source lines[SAMPLE_LINES];
};

struct word matrix_next_cell(struct source *source, char separator, bool *has_more)
{
    const char *first = source->at;
    const struct word cell = table_read_cell(source, separator);
    *has_more = separator == ' ' ? source_line_continues(source)
                                 : source->at > first && source->at[-1] == separator;
    return cell;
}

struct matrix_line matrix_survey_line(struct source source, char separator)
{
    struct matrix_line line = {0};
    unsigned named = 0;
    for (bool has_more = true; has_more; line.cells++) {
        const struct word cell = matrix_next_cell(&source, separator, &has_more);
        double value;
        char mark;
        if (cell.size == 0)
            continue;
        if (table_cell_number(cell, &value, &mark)) {
            line.numbers++;
            continue;
        }
        line.texts++;
        line.starts_with_text |= line.cells == 0;
        named |= 1U << point_value_named(cell);
    }
    const unsigned triple = 1U << POINT_X | 1U << POINT_Y | 1U << POINT_Z;
    line.names_coordinates = (named & triple) == triple;
    return line;
}

static void take_sample(struct source source, struct line_sample *sample)
{
    const char *first = source.at;
    const size_t stride = source_left(&source) / SAMPLE_LINES;
    source.resident = NULL;
    sample->count = 0;
    do {
        sample->lines[sample->count++] = source;
        if (source.at < first + sample->count * stride)
            source.at = first + sample->count * stride;
    } while (sample->count < SAMPLE_LINES && table_next_line(&source));
}

static int compare_numbers(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

struct tally {
    size_t count;
    double values[SAMPLE_LINES];
};

static void tally_add(struct tally *tally, double value)
{
    if (isfinite(value))
        tally->values[tally->count++] = fabs(value);
}

/* NAN if it is empty. */
static double tally_median(struct tally *tally)
{
    qsort(tally->values, tally->count, sizeof *tally->values, compare_numbers);
    return tally->count ? tally->values[tally->count / 2] : NAN;
}

/* Takes the separator that gives the most numbers, and returns how many the fullest row has. */
static size_t choose_separator(const struct line_sample *sample, struct matrix_layout *out)
{
    size_t best_total = 0, best_fullest = 0;
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        struct tally cells = {0};
        size_t total = 0, fullest = 0;
        for (size_t i = 0; i < sample->count; i++) {
            const struct matrix_line line = matrix_survey_line(sample->lines[i], *separator);
            if (line.numbers <= line.texts)
                continue;
            total += line.numbers;
            fullest = line.numbers > fullest ? line.numbers : fullest;
            tally_add(&cells, (double)line.cells);
        }
        if (total > best_total) {
            best_total = total;
            best_fullest = fullest;
            *out = (struct matrix_layout){*separator, (size_t)tally_median(&cells)};
        }
    }
    return best_fullest;
}

/* A short line with x, y and z belongs to a block of settings, and names no columns. */
static bool has_header_of_points(struct source source, struct matrix_layout layout)
{
    source.resident = NULL;
    size_t lines = 0;
    bool is_named = false;
    do {
        const struct matrix_line line = matrix_survey_line(source, layout.separator);
        if (2 * (line.numbers + line.texts) <= layout.cell_count)
            continue;
        if (line.numbers > line.texts)
            break;
        is_named = line.names_coordinates;
    } while (++lines < HEADER_LINES_MOST && table_next_line(&source));
    return is_named;
}

static void read_numbers(struct source source, char separator, double out[TABLE_CELLS_MOST])
{
    struct table_row row;
    table_read_row(&source, separator, &row);
    for (size_t c = 0; c < TABLE_CELLS_MOST; c++) {
        char mark;
        if (c >= row.count || !table_cell_number(row.cells[c], &out[c], &mark))
            out[c] = NAN;
    }
}

/* The sampled rows that have a reading at their start, each with the row that follows it. */
struct row_pairs {
    size_t count;
    double rows[SAMPLE_LINES][2][TABLE_CELLS_MOST];
};

static void read_pairs(const struct line_sample *sample, char separator, struct row_pairs *out)
{
    out->count = 0;
    for (size_t i = 0; i < sample->count; i++) {
        struct source line = sample->lines[i];
        double *row = out->rows[out->count][0];
        read_numbers(line, separator, row);
        table_next_line(&line);
        read_numbers(line, separator, out->rows[out->count][1]);
        out->count +=
            fabs(row[0] - row[1]) > 0 || fabs(row[1] - row[2]) > 0 || fabs(row[2] - row[3]) > 0;
    }
}

/* How far the three columns from `first` on bend more than a profile would; NAN if it is unknown.
 */
static double excess_bend(const struct row_pairs *pairs, size_t first)
{
    struct tally bends = {0}, rises = {0}, steps[3] = {0};
    for (size_t i = 0; i < pairs->count; i++) {
        const double *row = &pairs->rows[i][0][first], *next = &pairs->rows[i][1][first];
        tally_add(&bends, row[0] - 2 * row[1] + row[2]);
        tally_add(&rises, row[2] - row[0]);
        for (size_t c = 0; c < 3; c++)
            tally_add(&steps[c], next[c] - row[c]);
    }
    const double step =
        fmin(tally_median(&steps[0]), fmin(tally_median(&steps[1]), tally_median(&steps[2])));
    return tally_median(&bends) - BEND_ROW_STEPS * step - BEND_RISES * tally_median(&rises);
}

/* The cells of a profile continue one another, and the values of a point do not. An edge of the
 * part breaks two triples of columns, whereas x, y and z break the first three. */
static bool rows_are_profiles(const struct line_sample *sample, char separator)
{
    struct row_pairs pairs;
    read_pairs(sample, separator, &pairs);
    size_t smooth = 0, broken = 0;
    for (size_t first = 0; first + 3 <= TABLE_CELLS_MOST; first++) {
        const double excess = excess_bend(&pairs, first);
        smooth += excess <= 0;
        broken += excess > 0;
        if (first == 2 && broken == 3)
            return false;
    }
    return smooth >= 2 * broken;
}

bool matrix_find_layout(struct source source, struct matrix_layout *out)
{
    struct line_sample sample;
    take_sample(source, &sample);
    const size_t fullest = choose_separator(&sample, out);
    if (fullest <= POINT_CELLS_MOST || has_header_of_points(source, *out))
        return false;
    return fullest > TABLE_CELLS_MOST || rows_are_profiles(&sample, out->separator);
}
