#include "lib/json/dimension_trend.h"

#include <string.h>

/* Labels are free text, so every part could have its own. */
enum { GROUPS_MOST = 128 };

/* Sets of labels. */
enum { BY_STREAM = 1, BY_STATION = 2, BY_BOTH = 3 };

static json_t *labels_of(const json_t *part, unsigned by)
{
    return json_pack("{sO* sO*}", "stream", by & BY_STREAM ? json_object_get(part, "stream") : NULL,
                     "station", by & BY_STATION ? json_object_get(part, "station") : NULL);
}

static bool shares(const json_t *part, const json_t *group, const char *label)
{
    const json_t *wanted = json_object_get(group, label);
    return !wanted || json_equal(wanted, json_object_get(part, label));
}

/* `group` may be another part, which then stands for all parts with its stream and station. */
static bool belongs(const json_t *part, const json_t *group)
{
    return shares(part, group, "stream") && shares(part, group, "station");
}

static bool varies(const json_t *parts, const char *label)
{
    for (size_t i = 1; i < json_array_size(parts); i++)
        if (!shares(json_array_get(parts, i), json_array_get(parts, 0), label))
            return true;
    return false;
}

static int compare_label(const json_t *a, const json_t *b, const char *label)
{
    const char *first = value_get_text(a, label), *second = value_get_text(b, label);
    return first && second ? strverscmp(first, second) : !second - !first;
}

static int compare(const json_t *a, const json_t *b)
{
    const int order = compare_label(a, b, "stream");
    return order ? order : compare_label(a, b, "station");
}

/* In the order of their labels, so that a new part does not move them about. */
static void add_groups(json_t *groups, const json_t *parts, unsigned by)
{
    const size_t first = json_array_size(groups);
    for (size_t i = json_array_size(parts); i-- > 0 && json_array_size(groups) < GROUPS_MOST;) {
        json_t *group = labels_of(json_array_get(parts, i), by);
        size_t at = first;
        while (at < json_array_size(groups) && compare(json_array_get(groups, at), group) < 0)
            at++;
        if (!json_equal(json_array_get(groups, at), group))
            json_array_insert(groups, at, group);
        json_decref(group);
    }
}

json_t *trend_groups(const json_t *parts)
{
    const unsigned varying =
        (varies(parts, "stream") ? BY_STREAM : 0U) | (varies(parts, "station") ? BY_STATION : 0U);
    json_t *groups = json_array();
    for (unsigned by = BY_STREAM; by <= BY_BOTH; by++)
        if ((by & varying) == by)
            add_groups(groups, parts, by);
    return groups;
}

json_t *trend_line_to_json(struct trend_line trend)
{
    return json_pack("{so so so so so sb}", "count", value_count(trend.count), "mean_mm",
                     value_number(trend.mean), "standard_deviation_mm",
                     value_number(trend.standard_deviation), "slope_mm_per_part",
                     value_number(trend.slope), "p_value", value_number(trend.p_value),
                     "significant", trend.significant);
}

static json_t *index_to_json(struct capability_index index)
{
    return isnan(index.value)
               ? json_null()
               : json_pack("{so so so}", "value", value_number(index.value), "low",
                           value_number(index.low), "high", value_number(index.high));
}

static json_t *chart_to_json(const struct individuals_chart *chart, const json_t *parts,
                             const double *values)
{
    if (!(chart->mean_range > 0))
        return json_null();
    json_t *beyond = json_array(), *jumps = json_array();
    double previous = NAN;
    for (size_t i = 0; i < json_array_size(parts); i++) {
        json_t *id = json_object_get(json_array_get(parts, i), "id");
        if (values[i] < chart->lower || values[i] > chart->upper)
            json_array_append(beyond, id);
        if (fabs(values[i] - previous) > chart->range_limit)
            json_array_append(jumps, id);
        previous = isnan(values[i]) ? previous : values[i];
    }
    return json_pack("{s{so so so so} s{so so so}}", "individuals", "center_mm",
                     value_number(chart->centre), "lower_mm", value_number(chart->lower),
                     "upper_mm", value_number(chart->upper), "beyond", beyond, "moving_range",
                     "center_mm", value_number(chart->mean_range), "upper_mm",
                     value_number(chart->range_limit), "beyond", jumps);
}

/* Whether the values come from more than one stream or station. */
static bool is_mixed(const json_t *parts, const double *values)
{
    const json_t *first = NULL;
    for (size_t i = 0; i < json_array_size(parts); i++) {
        if (isnan(values[i]))
            continue;
        first = first ? first : json_array_get(parts, i);
        if (!belongs(json_array_get(parts, i), first))
            return true;
    }
    return false;
}

static void add_figures(json_t *item, const struct dimension *dimension, const json_t *parts,
                        const double *values)
{
    const size_t count = json_array_size(parts);
    const struct capability capability =
        capability_of(values, count, dimension_is_error(dimension) ? LAW_NAKAGAMI : LAW_NORMAL,
                      dimension_lower_limit(dimension), dimension->upper_mm);
    value_set(item, "mixed", json_boolean(is_mixed(parts, values)));
    value_set(item, "cpk", index_to_json(capability.cpk));
    value_set(item, "ppk", index_to_json(capability.ppk));
    value_set(item, "trend", trend_line_to_json(capability_trend(values, count)));
    value_set(item, "chart", chart_to_json(&capability.chart, parts, values));
}

void dimension_add_trend(json_t *item, const struct dimension *dimension, const json_t *parts,
                         const json_t *groups, const double *values, double *scratch)
{
    json_t *split = json_array();
    value_set(item, "method", value_text(dimension_is_error(dimension) ? "quantile" : "normal"));
    add_figures(item, dimension, parts, values);
    value_set(item, "values_mm", value_numbers(values, json_array_size(parts)));
    for (size_t g = 0; g < json_array_size(groups); g++) {
        json_t *group = json_copy(json_array_get(groups, g));
        for (size_t i = 0; i < json_array_size(parts); i++)
            scratch[i] = belongs(json_array_get(parts, i), group) ? values[i] : NAN;
        add_figures(group, dimension, parts, scratch);
        json_array_append_new(split, group);
    }
    value_set(item, "groups", split);
}
