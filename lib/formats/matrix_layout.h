/* Whether a text is a matrix of heights or a table of points, as a sample of its lines shows. */
#ifndef LIB_FORMATS_MATRIX_LAYOUT_H
#define LIB_FORMATS_MATRIX_LAYOUT_H

#include "lib/formats/table_layout.h"

struct matrix_layout {
    char separator;
    size_t cell_count; /* of a typical row, with its empty cells */
};

/* A line's cells, by what they hold. A spelling of NaN is a number here. */
struct matrix_line {
    size_t cells, numbers, texts;
    bool starts_with_text;
    bool names_coordinates; /* x, y and z are among its texts */
};

/* The next cell of the line. Start with `*has_more` true; it says whether another follows. */
struct word matrix_next_cell(struct source *source, char separator, bool *has_more);

struct matrix_line matrix_survey_line(struct source source, char separator);

/* A possible matrix has long rows and no header of points, but its rows do not look like profiles.
 */
enum matrix_evidence { MATRIX_RULED_OUT, MATRIX_POSSIBLE, MATRIX_EVIDENT };

enum matrix_evidence matrix_find_layout(struct source source, struct matrix_layout *out);

#endif
