/* How a part type's process is doing. */
#include "api/handlers.h"
#include "lib/base/timestamp.h"
#include "lib/service/chart_labels.h"
#include "lib/service/renewal.h"
#include "lib/service/reports.h"
#include "lib/store/charts.h"
#include "lib/store/tallies.h"

enum { LATEST_USUAL = 200 };

enum status query_chart(struct request *request, struct store *store, struct part_type *type,
                        struct stored_baseline *baseline, struct chart_key *out, struct error *err)
{
    const char *const names[] = {query_text(request, "stream"), query_text(request, "station")};
    const enum status status = query_baseline(request, store, type, baseline, err);
    return status ? status : chart_labels_choose(store, baseline, names, out, err);
}

enum status get_chart(struct request *request, struct store *store, struct error *err)
{
    const struct paging paging = query_paging(request, PAGE_USUAL);
    struct part_type type;
    struct stored_baseline baseline;
    struct chart_key key;
    const enum status status = query_chart(request, store, &type, &baseline, &key, err);
    if (status)
        return status;
    if (charts_next(store, NULL) && request_hold(request, CHART_PATIENCE_SECONDS))
        return STATUS_OK;

    json_t *chart =
        json_pack("{so sb so}", "baseline", value_id(baseline.number), "provisional",
                  baseline.is_provisional, "alpha", value_number(type.plan.settings.chart_alpha));
    value_set(chart, "charts", chart_labels_list(store, baseline.chart));
    json_object_update_new(chart, charts_page(store, key, paging));
    return reply_json(&request->reply, chart, err);
}

enum status get_false_alarms(struct request *request, struct store *store, struct error *err)
{
    struct part_type type;
    struct stored_baseline baseline;
    const enum status status = query_baseline(request, store, &type, &baseline, err);
    if (status)
        return status;
    return reply_json(&request->reply, renewal_false_alarms(store, &type, &baseline), err);
}

typedef enum status report(struct store *store, const struct report_scope *scope, json_t **out,
                           struct error *err);

static enum status answer_with_report(struct request *request, struct store *store, report *make,
                                      struct error *err)
{
    struct part_type type;
    const struct report_scope scope = {.type = &type,
                                       .lot = query_text(request, "lot"),
                                       .station = query_text(request, "station"),
                                       .stream = query_text(request, "stream"),
                                       .period = query_period(request),
                                       .latest = query_paging(request, LATEST_USUAL).limit};
    json_t *made;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)) ||
        (status = make(store, &scope, &made, err)))
        return status;
    return reply_json(&request->reply, made, err);
}

enum status get_trends(struct request *request, struct store *store, struct error *err)
{
    return answer_with_report(request, store, report_trends, err);
}

enum status get_hotspots(struct request *request, struct store *store, struct error *err)
{
    return answer_with_report(request, store, report_hotspots, err);
}

enum status get_yield(struct request *request, struct store *store, struct error *err)
{
    static const char *const groups[] = {[TALLY_BY_DAY] = "day",
                                         [TALLY_BY_LOT] = "lot",
                                         [TALLY_BY_STATION] = "station",
                                         [TALLY_BY_STREAM] = "stream",
                                         NULL};
    struct tally_query query = {
        .group = (enum tally_group)query_choice(request, "by", groups, TALLY_BY_DAY),
        .lot = query_text(request, "lot"),
        .station = query_text(request, "station"),
        .stream = query_text(request, "stream"),
        .utc_offset_ms = query_utc_offset_ms(request),
        .period = query_period(request),
        .limit = query_paging(request, PAGE_USUAL).limit};
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    query.part_type = type.id;
    return reply_json(&request->reply,
                      json_pack("{ss so sn}", "by", groups[query.group], "items",
                                tallies_by_group(store, &query), "next"),
                      err);
}
