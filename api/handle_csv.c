/* The history as CSV that a spreadsheet reads correctly. */
#include "api/export.h"
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/service/features.h"

#include <string.h>

/* Past this many digits, Excel shows a number in scientific notation. */
enum { PLAIN_DIGITS_MOST = 11 };

static const struct column {
    const char *title;
    const char *within, *member; /* the member of the part, or of that object in it */
    bool is_time;
} columns[] = {
    {"id", .member = "id"},
    {"part_type", .member = "part_type"},
    {"serial", .member = "serial"},
    {"lot", .member = "lot"},
    {"station", .member = "station"},
    {"phase", .member = "phase"},
    {"received_at_utc", .member = "received_at", .is_time = true},
    {"status", .member = "status"},
    {"verdict", .member = "verdict"},
    {"reason", .member = "reason"},
    {"disposition", .within = "disposition", .member = "disposition"},
    {"method", .member = "method"},
    {"cad_revision", .member = "cad_revision"},
    {"baseline", .member = "baseline"},
    {"statistic", .member = "statistic"},
    {"threshold", .member = "threshold"},
    {"p_value", .member = "p_value"},
    {"coverage", .member = "coverage"},
    {"median_deviation_mm", .member = "median_deviation_mm"},
    {"least_deviation_mm", .within = "deviation", .member = "least_mm"},
    {"most_deviation_mm", .within = "deviation", .member = "most_mm"},
    {"tolerance_mm", .member = "tolerance_mm"},
    {"noise_mm", .member = "noise_mm"},
    {"vertex_count", .member = "vertex_count"},
    {"defect_vertex_count", .member = "defect_vertex_count"},
    {"detail", .member = "detail"},
};

/* These follow the dimensions, so that the columns of earlier releases keep their places. */
static const struct column later_columns[] = {
    {"tolerance_plus_mm", .member = "tolerance_plus_mm"},
    {"tolerance_minus_mm", .member = "tolerance_minus_mm"},
    {"counted", .member = "counted"},
    {"voided_because", .within = "voided", .member = "reason"},
    {"scanned_at_utc", .member = "scanned_at", .is_time = true},
    {"source", .member = "source"},
    {"token", .member = "token"},
    {"stream", .member = "stream"},
};

struct sheet {
    struct export_file export;
    char separator, decimal_mark;
    json_t *dimensions; /* its keys are the names of those that have a column */
};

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

static void put_cell(struct sheet *sheet, const struct column *column, const json_t *value)
{
    struct buffer *out = &sheet->export.text;
    const char *text = json_string_value(value);
    if (text && column->is_time) {
        buffer_printf(out, "%.10s %.8s", text, text + strlen("2027-01-14T"));
    } else if (text) {
        put_text(out, text);
    } else if (json_is_boolean(value)) {
        buffer_printf(out, "%d", json_is_true(value));
    } else if (json_is_integer(value)) {
        buffer_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        char number[32];
        snprintf(number, sizeof number, "%.7G", json_real_value(value));
        char *point = strchr(number, '.');
        if (point)
            *point = sheet->decimal_mark;
        buffer_printf(out, "%s", number);
    }
}

static void put_member(struct sheet *sheet, const struct column *column, const json_t *part)
{
    const json_t *object = column->within ? json_object_get(part, column->within) : part;
    buffer_put(&sheet->export.text, &sheet->separator, column != columns);
    put_cell(sheet, column, json_object_get(object, column->member));
}

static bool put_row(const json_t *part, void *context)
{
    struct sheet *sheet = context;
    for (size_t c = 0; c < COUNT_OF(columns); c++)
        put_member(sheet, &columns[c], part);
    for (void *at = json_object_iter(sheet->dimensions); at;
         at = json_object_iter_next(sheet->dimensions, at)) {
        buffer_put(&sheet->export.text, &sheet->separator, 1);
        put_cell(sheet, &(struct column){0},
                 json_object_get(part_dimension(part, json_object_iter_key(at)), "value_mm"));
    }
    for (size_t c = 0; c < COUNT_OF(later_columns); c++)
        put_member(sheet, &later_columns[c], part);
    buffer_printf(&sheet->export.text, "\r\n");
    return export_flush(&sheet->export);
}

/* Gives a column to each present dimension of one part type, or of all for 0. Types share the
 * column of a name. */
static void add_dimension_columns(struct sheet *sheet, struct store *store, int64_t only)
{
    struct part_type type = {0};
    while (part_types_get(store, part_types_after(store, type.id), &type)) {
        if (only && type.id != only)
            continue;
        struct arena arena = {0};
        const struct characteristics all = features_characteristics(store, &type, 0, &arena);
        for (size_t d = 0; d < all.count; d++) {
            const char *name = all.list[d].dimension.name;
            if (json_object_get(sheet->dimensions, name))
                continue;
            char title[sizeof "dimension__mm" + DIMENSION_NAME_SIZE];
            snprintf(title, sizeof title, "dimension_%s_mm", name);
            buffer_put(&sheet->export.text, &sheet->separator, 1);
            put_text(&sheet->export.text, title);
            value_set(sheet->dimensions, name, json_null());
        }
        sheet->export.text.failed |= arena.failed;
        arena_free(&arena);
    }
}

enum status get_csv(struct request *request, struct store *store, struct error *err)
{
    static const char *const separators[] = {"comma", "semicolon", NULL};
    const struct history_filter filter = query_history_filter(request, store);
    const bool semicolon = query_choice(request, "separator", separators, 0);
    if (query_check(request, err) || query_check_part_type(request, store, err))
        return err->status;

    struct sheet sheet = {.separator = semicolon ? ';' : ',',
                          .decimal_mark = semicolon ? ',' : '.',
                          .dimensions = json_object()};
    export_begin(&sheet.export, request);
    /* Without the byte-order mark, Excel reads UTF-8 as the system's code page. */
    buffer_printf(&sheet.export.text, "\xef\xbb\xbf%s", columns[0].title);
    for (size_t c = 1; c < COUNT_OF(columns); c++)
        buffer_printf(&sheet.export.text, "%c%s", sheet.separator, columns[c].title);
    add_dimension_columns(&sheet, store, filter.part_type);
    for (size_t c = 0; c < COUNT_OF(later_columns); c++)
        buffer_printf(&sheet.export.text, "%c%s", sheet.separator, later_columns[c].title);
    buffer_printf(&sheet.export.text, "\r\n");
    export_scans(&sheet.export, store, &filter,
                 (struct export_rows){.put = put_row, .context = &sheet});
    json_decref(sheet.dimensions);
    snprintf(request->reply.filename, sizeof request->reply.filename, "parts.csv");
    return export_end(&sheet.export, request, "text/csv; charset=utf-8", err);
}
