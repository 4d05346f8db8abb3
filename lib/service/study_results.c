#include "lib/service/study_results.h"

#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/service/study_design.h"

#include <stdio.h>

/* A size passes or fails by its extremes, which scatter more than its mean. */
static const struct studied_figure {
    const char *member, *suffix;
} FIGURES[] = {{"value_mm", ""}, {"least_mm", " (least)"}, {"most_mm", " (most)"}};

/* A geometric tolerance starts at 0. A length with one limit has no width. */
static double tolerance_of(const json_t *dimension)
{
    const double lower = value_get_number(dimension, "lower_mm");
    return value_get_number(dimension, "upper_mm") -
           (part_dimension_is_error(dimension) ? fmax(lower, 0) : lower);
}

static void add_type_one(json_t *row, const double *readings, size_t count, double reference)
{
    const struct type_one s =
        type_one_of(readings, count, reference, value_get_number(row, "tolerance_mm"));
    const bool fails = s.cg < CG_LEAST || s.cgk < CG_LEAST;
    json_object_update_new(
        row, json_pack("{so so so so so so so so so}", "count", value_count(s.count),
                       "reference_mm", value_number(reference), "mean_mm", value_number(s.mean),
                       "standard_deviation_mm", value_number(s.deviation), "bias_mm",
                       value_number(s.bias), "bias_p_value", value_number(s.bias_p_value), "cg",
                       value_number(s.cg), "cgk", value_number(s.cgk), "rating",
                       value_text(fails             ? "not_capable"
                                  : isfinite(s.cgk) ? "capable"
                                                    : NULL)));
}

static void add_gauge_rr(json_t *row, const double *readings, struct crossed_design shape)
{
    const struct gauge_rr s = gauge_rr_of(readings, shape);
    const double share = GAUGE_SPREAD * s.grr / value_get_number(row, "tolerance_mm");
    size_t count = 0;
    for (size_t i = 0; i < design_size(shape); i++)
        count += isnan(readings[i]) ? 0 : 1;
    json_object_update_new(
        row, json_pack("{so so so so so so so so so so}", "count", value_count(count),
                       "repeatability_mm", value_number(s.repeatability), "reproducibility_mm",
                       value_number(shape.appraisers > 1 ? s.reproducibility : NAN), "grr_mm",
                       value_number(s.grr), "part_variation_mm", value_number(s.of_parts),
                       "interaction_p_value", value_number(s.interaction_p_value),
                       "share_of_tolerance", value_number(share), "share_of_variation",
                       value_number(s.grr / hypot(s.grr, s.of_parts)), "distinct_categories",
                       value_number(s.distinct_categories), "rating",
                       value_text(isnan(share)              ? NULL
                                  : share <= GRR_SHARE_GOOD ? "capable"
                                  : share <= GRR_SHARE_MOST ? "marginal"
                                                            : "not_capable")));
}

/* NULL if it is an extreme that no scan has. */
static json_t *study_figure(const json_t *study, const struct study_design *design,
                            const json_t *dimension, const struct studied_figure *figure)
{
    const char *own_name = value_get_text(dimension, "name");
    const size_t count = design_size(design->shape);
    double readings[STUDY_SCANS_MOST];
    bool has_any = figure == FIGURES;
    for (size_t i = 0; i < count; i++) {
        readings[i] = value_get_number(part_dimension(json_array_get(design->used, i), own_name),
                                       figure->member);
        has_any |= !isnan(readings[i]);
    }
    if (!has_any)
        return NULL;
    char name[DIMENSION_NAME_SIZE + sizeof " (least)"];
    snprintf(name, sizeof name, "%s%s", own_name, figure->suffix);
    json_t *row = json_pack("{so sO so so}", "name", value_text(name), "unit",
                            json_object_get(dimension, "unit"), "tolerance_mm",
                            value_number(tolerance_of(dimension)), "values_mm",
                            value_numbers(readings, count));
    if (json_object_get(study, "appraisers"))
        add_gauge_rr(row, readings, design->shape);
    else
        add_type_one(row, readings, count,
                     value_get_number(json_object_get(study, "references"), name));
    /* A scanner that sometimes gives no value is not capable, however well the rest agree. */
    const bool is_whole = (size_t)value_get_integer(row, "count") == count;
    if (!design->is_enough || (!is_whole && !value_has_text(row, "rating", "not_capable")))
        value_set(row, "rating", json_null());
    return row;
}

/* Appends its rows. A size is rated no better than its extremes. */
static void study_dimension(const json_t *study, struct study_design *design,
                            const json_t *dimension, json_t *rows)
{
    const size_t first = json_array_size(rows);
    for (const struct studied_figure *f = FIGURES; f < &FIGURES[COUNT_OF(FIGURES)]; f++) {
        json_t *row = study_figure(study, design, dimension, f);
        if (row)
            json_array_append_new(rows, row);
        json_t *mean = json_array_get(rows, first);
        if (value_has_text(row, "rating", "not_capable") ||
            (value_has_text(row, "rating", "marginal") &&
             value_has_text(mean, "rating", "capable")))
            json_object_set(mean, "rating", json_object_get(row, "rating"));
    }
    const size_t count = (size_t)value_get_integer(json_array_get(rows, first), "count");
    if (count < design_size(design->shape))
        warnings_add(&design->warnings, "\"%s\" has a value in only %zu of the scans",
                     value_get_text(dimension, "name"), count);
}

static void warn_of_stray_references(const json_t *study, const json_t *rows,
                                     struct warnings *warnings)
{
    const char *name;
    json_t *value;
    json_object_foreach (json_object_get(study, "references"), name, value) {
        bool is_known = json_array_size(rows) == 0;
        for (size_t i = 0; i < json_array_size(rows); i++)
            is_known |= value_has_text(json_array_get(rows, i), "name", name);
        if (!is_known)
            warnings_add(warnings, "the reference \"%.80s\" is the name of no dimension", name);
    }
}

static void add_measurements(struct store *store, const struct part_type *type, json_t *study)
{
    struct study_design design = study_design_of(store, type, study);
    const json_t *latest = study_latest_scan(&design);
    const json_t *dimensions = json_object_get(latest, "dimensions");
    json_t *rows = json_array();
    for (size_t d = 0; d < json_array_size(dimensions); d++)
        study_dimension(study, &design, json_array_get(dimensions, d), rows);
    value_set(study, "plan", value_id(value_get_integer(latest, "plan")));
    value_set(study, "cad_revision", value_id(value_get_integer(latest, "cad_revision")));
    warn_of_stray_references(study, rows, &design.warnings);
    json_object_update_new(study, json_pack("{s{so so so} sO so so}", "design", "parts",
                                            value_count(design.shape.parts), "appraisers",
                                            value_count(design.shape.appraisers), "trials",
                                            value_count(design.shape.trials), "scans",
                                            design.listed, "dimensions", rows, "warnings",
                                            value_warnings(&design.warnings)));
    study_design_free(&design);
}

static void count_trials(json_t *defect, int64_t number, const json_t *trials)
{
    size_t count = 0, found = 0, undecided = 0;
    json_t *missed = json_array();
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i),
                     *pressed = json_object_get(trial, "pressed");
        if (value_get_integer(trial, "defect") != number || !json_is_object(pressed))
            continue;
        count++;
        if (value_get_flag(pressed, "found"))
            found++;
        else if (value_has_text(trial, "verdict", "undecided"))
            undecided++;
        else
            json_array_append(missed, json_object_get(pressed, "cad_position"));
    }
    const struct proportion p = proportion_of(found, count);
    json_object_update_new(defect, json_pack("{so so so so so so so}", "trials", value_count(count),
                                             "found", value_count(found), "undecided",
                                             value_count(undecided), "share", value_number(p.share),
                                             "low", value_number(p.low), "high",
                                             value_number(p.high), "missed_at", missed));
}

static void add_detection(struct store *store, json_t *study)
{
    json_t *trials = studies_trials(store, value_get_integer(study, "id")),
           *sources = json_object();
    const json_t *defects = json_object_get(study, "defects"), *first = json_array_get(trials, 0);
    const json_t *failed = NULL;
    struct warnings warnings = {0};
    size_t failures = 0;
    bool plans_differ = false;
    for (size_t i = 0; i < json_array_size(defects); i++)
        count_trials(json_array_get(defects, i), (int64_t)i, trials);
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        char id[sizeof "9223372036854775807"];
        snprintf(id, sizeof id, "%" JSON_INTEGER_FORMAT,
                 json_integer_value(json_object_get(trial, "original")));
        plans_differ |= value_get_integer(trial, "plan") != value_get_integer(first, "plan");
        if (json_is_object(json_object_get(trial, "pressed")))
            value_set(sources, id, json_null());
        else
            failures++, failed = trial;
    }
    if (failed)
        warnings_add(&warnings, "%zu trials are left out, such as one where %s", failures,
                     value_get_text(failed, "detail"));
    if (plans_differ)
        warnings_add(&warnings,
                     "the set-up was changed while the trials ran, so run the check again");
    json_object_update_new(study, json_pack("{so so so so}", "plan",
                                            value_id(value_get_integer(first, "plan")),
                                            "trials_ended", value_count(json_array_size(trials)),
                                            "good_parts", value_count(json_object_size(sources)),
                                            "warnings", value_warnings(&warnings)));
    json_decref(sources);
    json_decref(trials);
}

void study_add_results(struct store *store, const struct part_type *type, json_t *study)
{
    if (json_object_get(study, "defects"))
        add_detection(store, study);
    else
        add_measurements(store, type, study);
}
