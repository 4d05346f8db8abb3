#include "lib/formats/matrix_layout.h"

#include <stdlib.h>

enum {
    SAMPLE_LINES = 64,
    TRIPLES = TABLE_CELLS_MOST - 2,
    HEADER_LINES_MOST = 256,
    /* Up to here, a row is a point with its colour, its normal and a few more values. */
    POINT_CELLS_MOST = 11,
};

/* Three cells lie nearly in line if they bend by under this share of their rise. */
static const double BEND_RISES = 0.25;
/* The noise of a profile's columns is the same to within this factor. */
static const double NOISE_FACTOR = 3;
/* The edges of a part may break this share of a profile's triples. */
static const double BROKEN_SHARE = 0.25;
/* Three columns whose length is 1 to within this, and which do not lie in line, are a normal. */
static const double NORMAL_SLACK = 0.002, UNIT_BEND_LEAST = 0.1;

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

_Static_assert(TRIPLES <= SAMPLE_LINES, "there is room for a value from each triple");

struct magnitudes {
    size_t count;
    double values[SAMPLE_LINES];
};

static void magnitudes_add(struct magnitudes *magnitudes, double value)
{
    if (isfinite(value))
        magnitudes->values[magnitudes->count++] = fabs(value);
}

/* NAN if it is empty. */
static double magnitudes_median(struct magnitudes *magnitudes)
{
    qsort(magnitudes->values, magnitudes->count, sizeof *magnitudes->values, compare_numbers);
    return magnitudes->count ? magnitudes->values[magnitudes->count / 2] : NAN;
}

/* Takes the separator that gives the most numbers, and returns how many the fullest row has. */
static size_t choose_separator(const struct line_sample *sample, struct matrix_layout *out)
{
    size_t best_total = 0, best_fullest = 0;
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        struct magnitudes cells = {0};
        size_t total = 0, fullest = 0;
        for (size_t i = 0; i < sample->count; i++) {
            const struct matrix_line line = matrix_survey_line(sample->lines[i], *separator);
            if (line.numbers <= line.texts)
                continue;
            total += line.numbers;
            fullest = line.numbers > fullest ? line.numbers : fullest;
            magnitudes_add(&cells, (double)line.cells);
        }
        if (total > best_total) {
            best_total = total;
            best_fullest = fullest;
            *out = (struct matrix_layout){*separator, (size_t)magnitudes_median(&cells)};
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

/* The lowest and the highest value may be marks for no reading, and so are left out. */
static void read_rows(const struct line_sample *sample, char separator,
                      double rows[][TABLE_CELLS_MOST])
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < sample->count; i++) {
        read_numbers(sample->lines[i], separator, rows[i]);
        for (size_t c = 0; c < TABLE_CELLS_MOST; c++)
            low = fmin(low, rows[i][c]), high = fmax(high, rows[i][c]);
    }
    for (size_t i = 0; i < sample->count; i++)
        for (size_t c = 0; c < TABLE_CELLS_MOST; c++)
            if (rows[i][c] == low || rows[i][c] == high)
                rows[i][c] = NAN;
}

/* Three neighbouring cells of a profile lie nearly in line, or bend by the same noise as any other
 * three. The values of a point do neither, least of all x, y and z. */
static bool rows_are_profiles(const struct line_sample *sample, char separator)
{
    double rows[SAMPLE_LINES][TABLE_CELLS_MOST], bends[TRIPLES], rises[TRIPLES];
    struct magnitudes all_bends = {0};
    read_rows(sample, separator, rows);
    for (size_t t = 0; t < TRIPLES; t++) {
        struct magnitudes bend = {0}, rise = {0}, excess = {0};
        for (size_t i = 0; i < sample->count; i++) {
            magnitudes_add(&bend, rows[i][t] - 2 * rows[i][t + 1] + rows[i][t + 2]);
            magnitudes_add(&rise, rows[i][t + 2] - rows[i][t]);
            magnitudes_add(&excess, hypot(hypot(rows[i][t], rows[i][t + 1]), rows[i][t + 2]) - 1);
        }
        bends[t] = magnitudes_median(&bend);
        rises[t] = magnitudes_median(&rise);
        if (magnitudes_median(&excess) < NORMAL_SLACK && bends[t] > UNIT_BEND_LEAST)
            return false;
        magnitudes_add(&all_bends, bends[t]);
    }
    const double noise = magnitudes_median(&all_bends);
    size_t broken = 0;
    for (size_t t = 0; t < TRIPLES; t++) {
        broken += bends[t] > BEND_RISES * rises[t] &&
                  (bends[t] > NOISE_FACTOR * noise || bends[t] < noise / NOISE_FACTOR);
        if (t == 2 && broken >= 2)
            return false;
    }
    return all_bends.count > 3 && (double)broken <= BROKEN_SHARE * (double)all_bends.count;
}

enum matrix_evidence matrix_find_layout(struct source source, struct matrix_layout *out)
{
    struct line_sample sample;
    take_sample(source, &sample);
    const size_t fullest = choose_separator(&sample, out);
    if (fullest <= POINT_CELLS_MOST || has_header_of_points(source, *out))
        return MATRIX_RULED_OUT;
    return fullest > TABLE_CELLS_MOST || rows_are_profiles(&sample, out->separator)
               ? MATRIX_EVIDENT
               : MATRIX_POSSIBLE;
}
