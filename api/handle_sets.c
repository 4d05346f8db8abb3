/* The mean deviation of a set of parts, and the comparison of two sets. */
#include "api/handlers.h"
#include "lib/service/part_sets.h"

/* The least is twice the lowest p-value that the permutations can give. */
static const double ALPHA_USUAL = 0.01, ALPHA_LEAST = 0.002, ALPHA_MOST = 0.2;

struct parameter {
    char name[sizeof "a_station"];
};

static struct parameter named(const char *prefix, const char *name)
{
    struct parameter parameter;
    snprintf(parameter.name, sizeof parameter.name, "%s%s", prefix, name);
    return parameter;
}

static struct set_choice query_set(struct request *request, const char *prefix, const char *name)
{
    static const char *const phases[] = {"1", "2", NULL};
    static const char *const verdicts[] = {"ok", "defective", "undecided", NULL};
    const int verdict = query_choice(request, named(prefix, "verdict").name, verdicts, -1);
    const struct history_filter filter = {
        .phase = 1 + query_choice(request, named(prefix, "phase").name, phases, -1),
        .lot = query_text(request, named(prefix, "lot").name),
        .station = query_text(request, named(prefix, "station").name),
        .stream = query_text(request, named(prefix, "stream").name),
        .verdict = verdict < 0 ? NULL : verdicts[verdict],
        .period = query_named_period(request, named(prefix, "from").name, named(prefix, "to").name),
    };
    const char *ids = query_text(request, named(prefix, "parts").name);
    const bool is_filtered = filter.phase || filter.lot || filter.station || filter.stream ||
                             filter.verdict || filter.period.from != PERIOD_ALWAYS.from ||
                             filter.period.to != PERIOD_ALWAYS.to;
    if (ids && is_filtered && !request->mistake.status)
        error_format(&request->mistake, STATUS_INVALID,
                     "%s has both named parts and a filter; give one or the other", name);
    return (struct set_choice){name, filter, ids};
}

/* With a `filename` the reply is the map, and otherwise the report. */
static enum status order_survey(struct request *request, struct store *store, size_t set_count,
                                const char *filename, struct error *err)
{
    const struct set_choice choices[] = {set_count == 1 ? query_set(request, "", "the set")
                                                        : query_set(request, "a_", "set A"),
                                         query_set(request, "b_", "set B")};
    const int64_t revision = query_count(request, "cad_revision", 0);
    const double alpha = query_number(request, "alpha", ALPHA_LEAST, ALPHA_MOST, ALPHA_USUAL);
    struct part_type type;
    if (query_check(request, err) || request_part_type(request, store, &type, err) ||
        part_sets_choose(store, &type, revision, choices, set_count, &request->download, err))
        return err->status;
    value_set(request->download, "step", json_string(filename ? "set_map" : "set_report"));
    value_set(request->download, "alpha", value_number(alpha));
    if (filename)
        snprintf(request->reply.filename, sizeof request->reply.filename, "%s", filename);
    request->downloads_json = !filename;
    return STATUS_OK;
}

enum status get_mean_deviation(struct request *request, struct store *store, struct error *err)
{
    return order_survey(request, store, 1, NULL, err);
}

enum status get_mean_map(struct request *request, struct store *store, struct error *err)
{
    return order_survey(request, store, 1, "mean-deviation.ply", err);
}

enum status get_comparison(struct request *request, struct store *store, struct error *err)
{
    return order_survey(request, store, 2, NULL, err);
}

enum status get_comparison_map(struct request *request, struct store *store, struct error *err)
{
    return order_survey(request, store, 2, "comparison.ply", err);
}
