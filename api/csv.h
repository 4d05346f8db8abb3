/* CSV that a spreadsheet reads correctly, and in which a user's text stays text. */
#ifndef API_CSV_H
#define API_CSV_H

#include "api/request.h"

#define CSV_CONTENT_TYPE "text/csv; charset=utf-8"

struct csv {
    struct buffer *out;
    char separator, decimal_mark;
    bool is_in_row;
};

/* In the style that the query's `separator` asks for. Nothing is written yet. */
struct csv csv_of_query(struct request *request, struct buffer *out);
void csv_begin(struct csv *csv);

/* Each adds a cell, which is empty for NULL or null. A time is a text of the API's. */
void csv_put_text(struct csv *csv, const char *text);
void csv_put_value(struct csv *csv, const json_t *value);
void csv_put_time(struct csv *csv, const char *time);
void csv_end_row(struct csv *csv);

#endif
