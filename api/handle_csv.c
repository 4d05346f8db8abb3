/* The history as CSV. */
#include "api/csv.h"
#include "api/export.h"
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/service/features.h"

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
    struct csv csv;
    json_t *dimensions; /* its keys are the names of those that have a column */
};

static void put_member(struct sheet *sheet, const struct column *column, const json_t *part)
{
    const json_t *object = column->within ? json_object_get(part, column->within) : part;
    if (column->is_time)
        csv_put_time(&sheet->csv, value_get_text(object, column->member));
    else
        csv_put_value(&sheet->csv, json_object_get(object, column->member));
}

static bool put_row(const json_t *part, void *context)
{
    struct sheet *sheet = context;
    for (size_t c = 0; c < COUNT_OF(columns); c++)
        put_member(sheet, &columns[c], part);
    for (void *at = json_object_iter(sheet->dimensions); at;
         at = json_object_iter_next(sheet->dimensions, at))
        csv_put_value(&sheet->csv,
                      json_object_get(part_dimension(part, json_object_iter_key(at)), "value_mm"));
    for (size_t c = 0; c < COUNT_OF(later_columns); c++)
        put_member(sheet, &later_columns[c], part);
    csv_end_row(&sheet->csv);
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
            csv_put_text(&sheet->csv, title);
            value_set(sheet->dimensions, name, json_null());
        }
        sheet->export.text.failed |= arena.failed;
        arena_free(&arena);
    }
}

enum status get_csv(struct request *request, struct store *store, struct error *err)
{
    const struct history_filter filter = query_history_filter(request, store);
    struct sheet sheet = {0};
    sheet.csv = csv_of_query(request, &sheet.export.text);
    if (query_check(request, err) || query_check_part_type(request, store, err))
        return err->status;

    sheet.dimensions = json_object();
    export_begin(&sheet.export, request);
    csv_begin(&sheet.csv);
    for (size_t c = 0; c < COUNT_OF(columns); c++)
        csv_put_text(&sheet.csv, columns[c].title);
    add_dimension_columns(&sheet, store, filter.part_type);
    for (size_t c = 0; c < COUNT_OF(later_columns); c++)
        csv_put_text(&sheet.csv, later_columns[c].title);
    csv_end_row(&sheet.csv);
    export_scans(&sheet.export, store, &filter,
                 (struct export_rows){.put = put_row, .context = &sheet});
    json_decref(sheet.dimensions);
    snprintf(request->reply.filename, sizeof request->reply.filename, "parts.csv");
    return export_end(&sheet.export, request, CSV_CONTENT_TYPE, err);
}
