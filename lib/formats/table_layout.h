/* How a table of points is laid out, as its first lines show. */
#ifndef LIB_FORMATS_TABLE_LAYOUT_H
#define LIB_FORMATS_TABLE_LAYOUT_H

#include "lib/formats/builder.h"
#include "lib/formats/source.h"

enum { TABLE_CELLS_MOST = 64 };

/* Of two separators that fit equally well, the earlier wins, so "1, 2, 3" splits at its commas. */
#define TABLE_SEPARATORS ";|\t, "

/* Cells have lost their blanks and quotes. Empty ones at the end are not counted, and those past
 * TABLE_CELLS_MOST are not kept. */
struct table_row {
    size_t count;
    struct word cells[TABLE_CELLS_MOST];
};

/* Moves past the cell and its separator, and stays on the line. */
struct word table_read_cell(struct source *source, char separator);

/* Reads to the end of the line. The separator ' ' stands for any run of blanks. */
void table_read_row(struct source *source, char separator, struct table_row *row);

/* A spreadsheet's "#N/A" or "#DIV/0!" starts no comment. */
static inline bool table_row_is_comment(const struct table_row *row)
{
    if (row->count == 0 || row->cells[0].size == 0)
        return false;
    const struct word first = row->cells[0];
    const char last = first.text[first.size - 1];
    const bool is_error = row->count >= 3 && (last == '!' || last == '?' || word_is_missing(first));
    return (*first.text == '#' || *first.text == '/') && !is_error;
}

/* Moves to the start of the next line. False at the end of the file. */
bool table_next_line(struct source *source);

/* False unless the whole cell is a number, or a spelling of NaN or infinity, which gives NAN. */
bool table_cell_number(struct word cell, double *out, char *mark);

struct table_layout {
    char separator;
    size_t cell_count;           /* of a typical row */
    size_t columns[POINT_OTHER]; /* of each value */
    bool has_normals;
    bool is_named;        /* a header row names the coordinates */
    bool may_be_split;    /* its commas could be decimal marks as well as separators */
    bool is_counted;      /* PTS: the first line gives the number of rows */
    const char *first_at; /* the first line after any titles and header */
};

/* False if the text is no table of points. */
bool table_find_layout(struct source source, struct table_layout *layout);

#endif
