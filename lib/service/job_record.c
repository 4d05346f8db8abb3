/* From a work order's result to the database. */
#include "lib/json/diagnosis.h"
#include "lib/json/failure.h"
#include "lib/service/alarm_text.h"
#include "lib/service/job.h"
#include "lib/store/alarms.h"
#include "lib/store/artifacts.h"
#include "lib/store/charts.h"
#include "lib/store/parts.h"
#include "lib/store/renewals.h"
#include "lib/store/tallies.h"

#include <inttypes.h>
#include <stdio.h>

enum { CRASHES_MOST = 2 };

static int64_t import_output(struct store *store, const struct work_order *order,
                             const json_t *result, const char *name)
{
    if (!value_get_flag(result, name))
        return 0;
    return artifacts_import(store, job_output(store_folder(store), order->message, name).text);
}

static void record_nominal(struct store *store, const struct work_order *order,
                           const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    const struct nominal_key *key = &order->prepared.nominal_key;
    if (!order->prepared.nominal.id) {
        const int64_t artifact = import_output(store, order, result, "artifact");
        nominals_add(store, key, artifact, import_output(store, order, result, "features"),
                     json_object_get(result, "summary"), failure);
    }
    if (order->job.kind == JOB_REVISION) {
        revisions_finish(store, order->job.subject, failure);
        const struct part_type choice = {.id = key->part_type, .cad_revision = key->cad_revision};
        if (!failure)
            part_types_save_choice(store, &choice);
    }
    jobs_remove(store, &order->job);
    setup_refresh(store, order->job.part_type);
}

/* The result's diagnosis, or for a failure one that says why there is none. */
static json_t *diagnosis_of(const struct work_order *order, const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    if (!failure)
        return json_incref(json_object_get(result, "diagnosis"));
    const char *detail = value_get_text(failure, "detail");
    json_t *diagnosis =
        json_pack("{ss ss ss ss s[{ss ss ss}]}", "verdict", verdict_name(VERDICT_UNDECIDED),
                  "reason", value_get_text(failure, "code"), "detail", detail, "method",
                  method_name(order->settings.method), "checks", "name", "placed", "status",
                  check_status_name(CHECK_UNSURE), "detail", detail);
    part_add_advice(diagnosis);
    return diagnosis;
}

static void record_profile(struct store *store, const struct work_order *order,
                           const json_t *result, const json_t *diagnosis)
{
    const int64_t profile = import_output(store, order, result, "artifact");
    const char *reason = value_get_text(diagnosis, "reason");
    /* A part that failed under a baseline is not marked unusable. It may suit the next baseline,
     * which then measures it again. */
    if (profile)
        profiles_add(store, order->prepared.profile_key, order->part, profile, NULL, NULL);
    else if (!order->baseline_number && order->prepared.nominal.artifact)
        profiles_add(store, order->prepared.profile_key, order->part, 0,
                     reason ? reason : "internal", value_get_text(diagnosis, "detail"));
}

static void raise_part_alarm(struct store *store, const struct work_order *order,
                             const json_t *diagnosis)
{
    struct alarm alarm = {.part_type = order->job.part_type, .part = order->part};
    char message[3 * ERROR_MESSAGE_SIZE];
    if (value_has_text(diagnosis, "verdict", verdict_name(VERDICT_DEFECTIVE))) {
        alarm.kind = "defect";
        alarm_text_of_defect(diagnosis, message, sizeof message);
    } else if (!value_has_text(diagnosis, "verdict", verdict_name(VERDICT_OK)) &&
               !value_has_text(diagnosis, "reason", reason_name(REASON_NO_BASELINE))) {
        alarm.kind = "fault";
        alarm.reason = value_get_text(diagnosis, "reason");
        alarm_text_of_fault(diagnosis, message, sizeof message);
    }
    alarm.message = message;
    if (alarm.kind)
        alarms_raise(store, &alarm);
}

static void record_part(struct store *store, const struct work_order *order, const json_t *result)
{
    json_t *diagnosis = diagnosis_of(order, result);
    const struct part_outcome outcome = {
        .failed = json_object_get(result, "failure"),
        .cad_revision = order->prepared.nominal_key.cad_revision,
        .baseline = order->baseline_number,
        .settings_version = order->settings_version,
        .diagnosis = diagnosis,
        .variables = json_object_get(result, "variables"),
        .defect_vertices = import_output(store, order, result, "defects"),
        .vertex_bytes = (size_t)value_get_integer(result, "vertex_bytes"),
    };
    parts_finish(store, order->part, &outcome);

    struct stored_part part;
    struct error err;
    if (!parts_get(store, order->part, &part, &err) && !part.original) {
        raise_part_alarm(store, order, diagnosis);
        if (part.phase_one)
            record_profile(store, order, result, diagnosis);
        tallies_count(store, part.id);
        if (!outcome.baseline || !outcome.variables ||
            value_has_text(diagnosis, "verdict", verdict_name(VERDICT_UNDECIDED)))
            charts_dequeue(store, part.part_type, part.id);
        else if (!part.phase_one)
            charts_attach_heights(store, part.part_type, part.id,
                                  import_output(store, order, result, "heights"));
        charts_follow_scan(store, part.id);
    }
    jobs_remove(store, &order->job);
    json_decref(diagnosis);
}

/* The job has another work order to come. */
static void requeue(struct store *store, const struct work_order *order)
{
    struct job job = order->job;
    job.crashes = 0;
    jobs_put_back(store, &job);
}

static void requeue_while_trials_remain(struct store *store, const struct work_order *order)
{
    if (renewals_update_status(store, order->job.subject))
        jobs_remove(store, &order->job);
    else
        requeue(store, order);
}

static void record_trial(struct store *store, const struct work_order *order, const json_t *result)
{
    json_t *diagnosis = diagnosis_of(order, result);
    renewals_record_trial(store, order->job.subject, order->part,
                          value_get_text(diagnosis, "verdict"));
    json_decref(diagnosis);
    requeue_while_trials_remain(store, order);
}

static void record_measurement(struct store *store, const struct work_order *order,
                               const json_t *result)
{
    json_t *diagnosis = diagnosis_of(order, result);
    record_profile(store, order, result, diagnosis);
    json_decref(diagnosis);
    requeue(store, order);
}

/* Nobody asked for a rebuild and nobody waits for it, so its failure raises an alarm. */
static void report_failed_rebuild(struct store *store, const struct stored_baseline *baseline,
                                  const json_t *failure)
{
    char message[3 * ERROR_MESSAGE_SIZE];
    snprintf(message, sizeof message,
             "Baseline %" PRId64 " could not be rebuilt, so parts have no threshold: %s",
             baseline->rebuilt_from, value_get_text(failure, "detail"));
    alarms_raise(store, &(struct alarm){.kind = "fault",
                                        .part_type = baseline->part_type,
                                        .reason = value_get_text(failure, "code"),
                                        .message = message});
}

static void make_current(struct store *store, const struct stored_baseline *baseline)
{
    struct part_type type;
    part_types_get(store, baseline->part_type, &type);
    if (!baseline->rebuilt_from || baseline->rebuilt_from == type.baseline)
        setup_choose_baseline(store, "meshwatch", &type, baseline->number);
}

static void record_baseline(struct store *store, const struct work_order *order,
                            const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    struct stored_baseline baseline;
    baselines_get(store, order->job.subject, &baseline);
    baselines_leave_out_unusable(store, baseline.id, order->prepared.profile_key);
    if (failure || !baseline.renews)
        jobs_remove(store, &order->job);
    if (failure) {
        baselines_fail(store, baseline.id, failure);
        if (baseline.rebuilt_from && !value_has_text(failure, "code", "conflict"))
            report_failed_rebuild(store, &baseline, failure);
        return;
    }
    baseline.cad_revision = order->prepared.nominal_key.cad_revision;
    baseline.settings_version = order->settings_version;
    baseline.artifact = baseline.number ? import_output(store, order, result, "artifact") : 0;
    baseline.places = baseline.number ? import_output(store, order, result, "places") : 0;
    baselines_finish(store, &baseline, json_object_get(result, "summary"),
                     baseline.number ? json_object_get(result, "reference") : NULL);
    if (baseline.renews) {
        renewals_describe_change(store, baseline.id, json_object_get(result, "preview"),
                                 import_output(store, order, result, "change"));
        requeue_while_trials_remain(store, order);
    } else if (baseline.number) {
        make_current(store, &baseline);
    }
}

void job_record(struct store *store, const struct work_order *order, const json_t *result)
{
    switch (order->kind) {
    case WORK_NOMINAL:
        record_nominal(store, order, result);
        break;
    case WORK_INSPECT:
        record_part(store, order, result);
        break;
    case WORK_MEASURE:
        record_measurement(store, order, result);
        break;
    case WORK_BASELINE:
        record_baseline(store, order, result);
        break;
    case WORK_TRIAL:
        record_trial(store, order, result);
        break;
    }
}

void job_record_crash(struct store *store, const struct work_order *order, const char *how)
{
    struct job job = order->job;
    if (++job.crashes < CRASHES_MOST) {
        jobs_put_back(store, &job);
        return;
    }
    json_t *result =
        json_pack("{so}", "failure",
                  failure_format("worker_failed",
                                 "two workers in a row were lost on it; the second %s", how));
    job_record(store, order, result);
    json_decref(result);
}
