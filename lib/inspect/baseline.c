#include "lib/inspect/method.h"

#include <stdlib.h>

/* With fewer parts, the standard deviation at a site has a relative error above 1 / sqrt(2 * 7),
 * or 27%. */
enum { LEAST_PARTS_TO_LEARN = 8 };

/* Too few parts set no threshold of their own. The laws that they do set put this one ten scales
 * out, about where a full Phase I puts it for an alpha of 0.01. */
static const double PROVISIONAL_LIMIT = 6.5;

static enum threshold_rule rule_for(const struct settings *settings)
{
    if (settings->fitted_tail)
        return settings->method == METHOD_COMBINED ? THRESHOLD_CALIBRATED_TAIL
                                                   : THRESHOLD_FITTED_TAIL;
    return settings->method == METHOD_PUBLISHED ? THRESHOLD_PAPER_RANK : THRESHOLD_RANK;
}

size_t baseline_least_parts(const struct settings *settings)
{
    const size_t least = threshold_least_count(rule_for(settings), settings->alpha);
    const bool learns = settings->method != METHOD_PUBLISHED;
    return learns && least < LEAST_PARTS_TO_LEARN ? LEAST_PARTS_TO_LEARN : least;
}

enum status phase_one_read(const struct phase_one *parts, size_t number, profile_coder *code,
                           struct arena *arena, void *profile, struct error *err)
{
    struct buffer encoded = {0};
    enum status status = parts->profiles.fetch(parts->profiles.context, number, &encoded, err);
    if (!status) {
        struct codec codec = codec_reader(buffer_bytes(&encoded), arena);
        code(&codec, profile);
        status = codec_finish(&codec, "a Phase I part", err);
    }
    buffer_free(&encoded);
    return status;
}

enum status baseline_build(const struct nominal *nominal, const struct settings *settings,
                           struct profile_source profiles, unsigned threads, struct baseline **out,
                           struct error *err)
{
    const size_t count = profiles.count;
    const bool is_few = count < baseline_least_parts(settings);
    if (is_few && profiles.may_be_few && (count == 0 || nominal->method != METHOD_COMBINED))
        return error_set(err, STATUS_TOO_FEW,
                         "a provisional baseline needs the combined method, and one good part");
    if (is_few && !profiles.may_be_few)
        return error_set(err, STATUS_TOO_FEW,
                         "alpha %g needs at least %zu Phase I parts, and there are %zu; scan more "
                         "good parts%s",
                         settings->alpha, baseline_least_parts(settings), count,
                         settings->fitted_tail ? "" : ", raise alpha, or set fitted_tail");
    struct baseline *baseline = calloc(1, sizeof *baseline);
    if (!baseline)
        return error_no_memory(err, "the baseline");
    const struct method_ops *ops = method_ops(nominal->method);
    struct baseline_summary *summary = &baseline->summary;
    baseline->method = nominal->method;
    summary->part_count = count;
    summary->is_provisional = is_few;
    summary->usual_coverage = summary->least_width_mm = summary->usual_depth_mm = NAN;
    diagnosis_variables(nominal->method, &summary->variable_count);
    summary->maxima = baseline->maxima = arena_array(&baseline->arena, count, double);
    summary->variables = baseline->variables =
        arena_array(&baseline->arena, count * summary->variable_count, double);
    baseline->learned = arena_alloc(&baseline->arena, 1, ops->learned_size);

    const struct phase_one parts = {nominal, settings, profiles, threads};
    enum status status = baseline->arena.failed ? error_no_memory(err, "the baseline") : STATUS_OK;
    if (!status && nominal->method == METHOD_COMBINED)
        status = labels_gather(&baseline->arena, profiles.origins, count,
                               is_few ? 1 : LABEL_PARTS_LEAST, &baseline->labels, err);
    summary->label_count = baseline->labels.count;
    summary->labels = baseline->labels.list;
    if (!status)
        status = ops->learn(&parts, baseline, err);
    if (!status && is_few)
        summary->threshold =
            (struct threshold){PROVISIONAL_LIMIT, NAN, true, THRESHOLD_CALIBRATED_TAIL};
    else if (!status)
        status = threshold_find(summary->maxima, count, rule_for(settings), settings->alpha,
                                &summary->threshold, err);
    if (!status && nominal->method == METHOD_COMBINED) {
        labels_remark(&baseline->labels, profiles.origins, count, &summary->warnings);
        status = baseline_learn_depths(baseline, nominal, err);
    }
    if (status)
        baseline_free(baseline);
    else
        *out = baseline;
    return status;
}

void baseline_free(struct baseline *baseline)
{
    if (baseline)
        arena_free(&baseline->arena);
    free(baseline);
}

static void code_baseline(struct codec *codec, struct baseline *baseline)
{
    struct baseline_summary *summary = &baseline->summary;
    codec_value(codec, baseline->method);
    codec_value(codec, summary->part_count);
    codec_value(codec, summary->variable_count);
    codec_value(codec, summary->is_provisional);
    codec_value(codec, summary->mode_count);
    labels_code(codec, &baseline->labels);
    summary->label_count = baseline->labels.count;
    summary->labels = baseline->labels.list;
    codec_value(codec, summary->threshold.limit);
    codec_value(codec, summary->threshold.false_alarm_rate);
    codec_value(codec, summary->threshold.estimated);
    codec_value(codec, summary->threshold.rule);
    codec_value(codec, summary->usual_coverage);
    codec_value(codec, summary->least_width_mm);
    summary->maxima = codec_array(codec, baseline->maxima, summary->part_count);
    summary->variables =
        codec_array(codec, baseline->variables, summary->part_count * summary->variable_count);
    const struct method_ops *ops = method_ops(baseline->method);
    if (!baseline->learned)
        baseline->learned = arena_alloc(&baseline->arena, 1, ops->learned_size);
    if (baseline->learned && ops->code_learned)
        ops->code_learned(codec, baseline->learned);
}

enum status baseline_encode(const struct baseline *baseline, struct buffer *out, struct error *err)
{
    struct codec codec = codec_writer(out);
    struct baseline copy = *baseline;
    code_baseline(&codec, &copy);
    return codec_finish(&codec, "the baseline", err);
}

enum status baseline_decode(struct bytes encoded, struct baseline **out, struct error *err)
{
    struct baseline *baseline = calloc(1, sizeof *baseline);
    if (!baseline)
        return error_no_memory(err, "the baseline");
    struct codec codec = codec_reader(encoded, &baseline->arena);
    code_baseline(&codec, baseline);
    const enum status status = codec_finish(&codec, "the baseline", err);
    if (status)
        baseline_free(baseline);
    else
        *out = baseline;
    return status;
}

const struct baseline_summary *baseline_summary(const struct baseline *baseline)
{
    return &baseline->summary;
}

void diagnosis_compare(struct diagnosis *diagnosis, const struct baseline *baseline,
                       double statistic)
{
    const struct baseline_summary *summary = &baseline->summary;
    diagnosis->statistic = statistic;
    diagnosis->threshold = summary->threshold.limit;
    if (!summary->is_provisional)
        diagnosis->p_value =
            threshold_p_value(&summary->threshold, summary->maxima, summary->part_count, statistic);
}
