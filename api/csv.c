#include "api/csv.h"

#include <string.h>

/* Past this many digits, Excel shows a number in scientific notation. */
enum { PLAIN_DIGITS_MOST = 11 };

struct csv csv_of_query(struct request *request, struct buffer *out)
{
    static const char *const separators[] = {"comma", "semicolon", NULL};
    const bool semicolon = query_choice(request, "separator", separators, 0);
    return (struct csv){out, semicolon ? ';' : ',', semicolon ? ',' : '.', false};
}

/* Without the byte-order mark, Excel reads UTF-8 as the system's code page. */
void csv_begin(struct csv *csv)
{
    buffer_printf(csv->out, "\xef\xbb\xbf");
}

static void begin_cell(struct csv *csv)
{
    buffer_put(csv->out, &csv->separator, csv->is_in_row);
    csv->is_in_row = true;
}

/* Whether a spreadsheet would turn the text into a number or a date that reads otherwise. */
static bool would_be_converted(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    if (digits == 0 || text[strspn(text, "0123456789.,:/-Ee")])
        return false;
    return text[digits] || digits > PLAIN_DIGITS_MOST || (*text == '0' && digits > 1);
}

static void put_text(struct buffer *out, const char *text)
{
    if (would_be_converted(text)) {
        buffer_printf(out, "\"=\"\"%s\"\"\"", text);
        return;
    }
    const char first = text[strspn(text, " ")];
    const bool like_formula = first && strchr("=+-@\t\r", first);
    const bool quoted = strpbrk(text, "\",;\r\n");
    buffer_printf(out, "%s%s", quoted ? "\"" : "", like_formula ? "'" : "");
    for (const char *at = text; *at; at++) {
        buffer_put(out, at, 1);
        buffer_put(out, at, *at == '"');
    }
    buffer_put(out, "\"", quoted);
}

void csv_put_text(struct csv *csv, const char *text)
{
    begin_cell(csv);
    if (text)
        put_text(csv->out, text);
}

void csv_put_value(struct csv *csv, const json_t *value)
{
    csv_put_text(csv, json_string_value(value));
    if (json_is_boolean(value)) {
        buffer_printf(csv->out, "%d", json_is_true(value));
    } else if (json_is_integer(value)) {
        buffer_printf(csv->out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        char number[32];
        snprintf(number, sizeof number, "%.7G", json_real_value(value));
        char *point = strchr(number, '.');
        if (point)
            *point = csv->decimal_mark;
        buffer_printf(csv->out, "%s", number);
    }
}

void csv_put_time(struct csv *csv, const char *time)
{
    begin_cell(csv);
    if (time)
        buffer_printf(csv->out, "%.10s %.8s", time, time + strlen("2027-01-14T"));
}

void csv_end_row(struct csv *csv)
{
    buffer_printf(csv->out, "\r\n");
    csv->is_in_row = false;
}
