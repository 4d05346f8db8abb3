/* A part's dimensions for other people: the rows of a first-article report, as AS9102's form 3 has
 * them, and QIF. */
#include "api/csv.h"
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/json/diagnosis.h"
#include "lib/json/qif.h"
#include "lib/service/part_sets.h"

#include <inttypes.h>

/* Pairs of a title and the member that it shows. */
static const char *const OF_DIMENSION[][2] = {{"characteristic", "name"},
                                              {"kind", "kind"},
                                              {"datums", "frame"},
                                              {"modifier", "modifier"},
                                              {"unit", "unit"},
                                              {"nominal", "nominal_mm"},
                                              {"lower_limit", "lower_mm"},
                                              {"upper_limit", "upper_mm"},
                                              {"bonus", "bonus_mm"},
                                              {"value", "value_mm"},
                                              {"least", "least_mm"},
                                              {"most", "most_mm"},
                                              {"uncertainty", "uncertainty_mm"},
                                              {"result", "status"},
                                              {"detail", "detail"}};
static const char *const OF_PART[][2] = {
    {"part", "id"},   {"part_type", "part_type"},       {"serial", "serial"},
    {"lot", "lot"},   {"station", "station"},           {"verdict", "verdict"},
    {"plan", "plan"}, {"cad_revision", "cad_revision"}, {"scan_sha256", "sha256"}};

/* Neither file could say that a scan was withdrawn, or that a defect was pressed into it. */
static enum status require_results(const json_t *part, struct error *err)
{
    const char *lack = !value_get_text(part, "verdict") ? "has not been inspected yet"
                       : json_is_object(json_object_get(part, "voided")) ? "was voided"
                       : json_object_get(part, "pressed")                ? "is a trial of detection"
                       : json_array_size(json_object_get(part, "dimensions")) == 0
                           ? "has no dimensions"
                           : NULL;
    return lack ? error_set(err, STATUS_CONFLICT,
                            "part %" PRId64 " %s, so it has no results to report",
                            value_get_integer(part, "id"), lack)
                : STATUS_OK;
}

static void put_titles(struct csv *csv)
{
    csv_begin(csv);
    csv_put_text(csv, "number");
    for (size_t c = 0; c < COUNT_OF(OF_DIMENSION); c++)
        csv_put_text(csv, OF_DIMENSION[c][0]);
    for (size_t c = 0; c < COUNT_OF(OF_PART); c++)
        csv_put_text(csv, OF_PART[c][0]);
    csv_put_text(csv, "received_at_utc");
    csv_put_text(csv, "guard_band");
    csv_put_text(csv, "remarks");
    csv_end_row(csv);
}

static void put_part(struct csv *csv, const json_t *part)
{
    const json_t *dimensions = json_object_get(part, "dimensions");
    struct buffer remarks = part_remarks(part);
    for (size_t d = 0; d < json_array_size(dimensions); d++) {
        json_t *number = value_count(d + 1);
        csv_put_value(csv, number);
        json_decref(number);
        for (size_t c = 0; c < COUNT_OF(OF_DIMENSION); c++)
            csv_put_value(csv, json_object_get(json_array_get(dimensions, d), OF_DIMENSION[c][1]));
        for (size_t c = 0; c < COUNT_OF(OF_PART); c++)
            csv_put_value(csv, json_object_get(part, OF_PART[c][1]));
        csv_put_time(csv, value_get_text(part, "received_at"));
        csv_put_value(csv, json_object_get(json_object_get(part, "settings"), "guard_band"));
        csv_put_text(csv, (const char *)remarks.data);
        csv_end_row(csv);
    }
    csv->out->failed |= remarks.failed;
    buffer_free(&remarks);
}

enum status get_first_article(struct request *request, struct store *store, struct error *err)
{
    struct buffer text = {0};
    struct csv csv = csv_of_query(request, &text);
    const char *ids = query_text(request, "parts");
    struct part_type type;
    if (query_check(request, err) || request_part_type(request, store, &type, err))
        return err->status;
    json_t *parts = json_array();
    enum status status = parts_named(store, &type, "parts", ids ? ids : "", parts, err);
    put_titles(&csv);
    for (size_t i = 0; i < json_array_size(parts) && !status; i++)
        if (!(status = require_results(json_array_get(parts, i), err)))
            put_part(&csv, json_array_get(parts, i));
    json_decref(parts);
    if (status) {
        buffer_free(&text);
        return status;
    }
    snprintf(request->reply.filename, sizeof request->reply.filename, "first-article.csv");
    return reply_text(&request->reply, CSV_CONTENT_TYPE, text, err);
}

enum status get_qif(struct request *request, struct store *store, struct error *err)
{
    struct stored_part stored;
    if (parts_get(store, request->number, &stored, err))
        return err->status;
    json_t *part = history_part(store, stored.id);
    struct buffer text = {0};
    const enum status status = require_results(part, err);
    if (!status)
        qif_write(part, &text);
    json_decref(part);
    snprintf(request->reply.filename, sizeof request->reply.filename, "part-%" PRId64 ".qif",
             stored.id);
    return status ? status : reply_text(&request->reply, "application/xml", text, err);
}
