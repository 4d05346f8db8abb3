/* From a work order's result to the database. */
#include "lib/json/diagnosis.h"
#include "lib/json/failure.h"
#include "lib/json/part_figures.h"
#include "lib/service/alarm_text.h"
#include "lib/service/job.h"
#include "lib/service/phase_one.h"
#include "lib/service/setup.h"
#include "lib/store/alarms.h"
#include "lib/store/artifacts.h"
#include "lib/store/charts.h"
#include "lib/store/files.h"
#include "lib/store/imports.h"
#include "lib/store/parts.h"
#include "lib/store/renewals.h"
#include "lib/store/tallies.h"
#include "lib/store/trials.h"

#include <stdio.h>

enum { CRASHES_MOST = 2 };

static int64_t import_output(struct store *store, const struct work_order *order,
                             const json_t *result, const char *name)
{
    if (!value_get_flag(result, name))
        return 0;
    return artifacts_import(store, job_output(store_folder(store), order->message, name).text);
}

/* Borrows from what revisions_author or baselines_author gave. */
static struct author author_in(const json_t *row)
{
    return (struct author){value_get_text(row, "actor"), value_get_text(row, "reason")};
}

static void record_revision(struct store *store, const struct work_order *order,
                            const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    const struct nominal_key *key = &order->prepared.nominal_key;
    struct part_type type;
    struct revision revision;
    part_types_get(store, key->part_type, &type);
    revisions_find(store, type.id, key->cad_revision, &revision);
    revisions_finish(store, revision.id, json_object_get(result, "comparison"), failure);
    if (failure) {
        imports_withdraw(store, type.id);
        part_types_abandon_if_tentative(store, type.id);
        return;
    }
    revisions_show_nominal(store, key, nominals_find(store, key).id);
    json_t *author = revisions_author(store, revision.id);
    if (!revision.is_candidate)
        setup_use_revision(store, author_in(author), &type, revision.number);
    json_decref(author);
}

static void record_nominal(struct store *store, const struct work_order *order,
                           const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    const struct nominal_key *key = &order->prepared.nominal_key;
    /* Two plans that need the same nominal may have had it built side by side. */
    if (!nominals_find(store, key).id && !value_has_text(failure, "code", "conflict")) {
        const int64_t artifact = import_output(store, order, result, "artifact");
        nominals_add(store, key, artifact, import_output(store, order, result, "features"),
                     json_object_get(result, "summary"), failure);
    }
    jobs_remove(store, &order->job);
    if (order->job.kind == JOB_REVISION)
        record_revision(store, order, result);
    else if (plans_is_in_force(store, &order->plan))
        revisions_show_nominal(store, key, nominals_find(store, key).id);
    plan_review(store, key->part_type);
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
                  method_name(order->plan.settings.method), "checks", "name", "placed", "status",
                  check_status_name(CHECK_UNSURE), "detail", detail);
    part_add_advice(diagnosis);
    return diagnosis;
}

static void record_profile(struct store *store, const struct work_order *order,
                           const json_t *result, const json_t *diagnosis)
{
    const struct profile_key key = order->prepared.profile_key;
    /* A part that failed under a baseline is not marked unusable. It may suit the next baseline,
     * which then measures it again. */
    const bool is_telling = value_get_flag(result, "artifact") ||
                            (!order->baseline_number && order->prepared.nominal.artifact);
    if (is_telling && !profiles_has(store, key, order->part))
        profiles_add(store, key, order->part, import_output(store, order, result, "artifact"),
                     diagnosis);
}

static void raise_part_alarm(struct store *store, const struct work_order *order,
                             const struct stored_part *part, const struct part_figures *figures,
                             const json_t *diagnosis)
{
    /* The lack of a baseline raises no alarm here, since the type is being set up or has had that
     * alarm. A baseline that lacks the part's stream does raise one, except for a Phase I part. */
    const bool is_expected =
        figures->lacks_baseline && (!order->baseline_number || part->phase_one);
    struct alarm alarm = {.part_type = order->job.part_type, .part = order->part};
    char message[3 * ERROR_MESSAGE_SIZE];
    if (figures->verdict == VERDICT_DEFECTIVE) {
        alarm.kind = "defect";
        alarm_text_of_defect(diagnosis, message, sizeof message);
    } else if (figures->verdict == VERDICT_UNDECIDED && !is_expected) {
        alarm.kind = "fault";
        alarm.reason = value_get_text(diagnosis, "reason");
        alarm_text_of_fault(diagnosis, message, sizeof message);
    }
    alarm.message = message;
    if (alarm.kind && !imports_has_part(store, order->part))
        alarms_raise(store, &alarm);
}

static void record_part(struct store *store, const struct work_order *order, const json_t *result)
{
    json_t *diagnosis = diagnosis_of(order, result);
    const struct part_outcome outcome = {
        .failed = json_object_get(result, "failure"),
        .cad_revision = order->prepared.nominal_key.cad_revision,
        .baseline = order->baseline_number,
        .settings_version = order->plan.settings_version,
        .plan = order->plan.number,
        .diagnosis = diagnosis,
        .variables = json_object_get(result, "variables"),
        .defect_vertices = import_output(store, order, result, "defects"),
        .vertex_bytes = (size_t)value_get_integer(result, "vertex_bytes"),
    };
    parts_finish(store, order->part, &outcome);

    struct stored_part part;
    struct error err;
    if (!parts_get(store, order->part, &part, &err) && !part.original) {
        const struct part_figures figures = part_figures_read(diagnosis, &order->plan.settings);
        raise_part_alarm(store, order, &part, &figures, diagnosis);
        if (part.phase_one)
            record_profile(store, order, result, diagnosis);
        tallies_count(store, part.id);
        if (!outcome.baseline || !outcome.variables || figures.verdict == VERDICT_UNDECIDED ||
            figures.is_provisional)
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
    const bool done = !trials_next(store, &order->job);
    if (order->job.kind == JOB_BASELINE)
        renewals_set_done(store, order->job.subject, done);
    if (done)
        jobs_remove(store, &order->job);
    else
        requeue(store, order);
}

static void record_trial(struct store *store, const struct work_order *order, const json_t *result)
{
    json_t *diagnosis = diagnosis_of(order, result);
    trials_record(store, &order->job, order->part, diagnosis);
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

static void put_to_use(struct store *store, const struct work_order *order,
                       const struct stored_baseline *baseline)
{
    struct part_type type;
    struct stored_baseline source;
    part_types_get(store, baseline->part_type, &type);
    if (baselines_find(store, type.id, baseline->rebuilt_from, &source)) {
        revisions_join_families(store, type.id, order->plan.cad_revision, source.cad_revision);
        if (plans_is_in_force(store, &order->plan))
            audit_record_change(store, AUTHOR_MESHWATCH, "baseline_activated", type.id,
                                json_pack("{so so}", "baseline", value_id(baseline->number),
                                          "previous", value_id(source.number)));
    } else if (!baseline->is_candidate) {
        json_t *author = baselines_author(store, baseline->id);
        setup_use_baseline(store, author_in(author), &type, baseline->number);
        json_decref(author);
    }
}

static void record_built(struct store *store, const struct work_order *order, const json_t *result,
                         struct stored_baseline *baseline)
{
    const json_t *parts = json_object_get(order->message, "parts");
    const json_t *summary = json_object_get(result, "summary");
    const bool had_copies = phase_one_drop_strangers(store, baseline, &order->plan, summary,
                                                     json_object_get(result, "copies"));
    /* A part may have turned out an outlier, or have been scrapped while the baseline was built. A
     * screening keeps its outliers, to show them. */
    if (had_copies ||
        (baseline->number && !phase_one_still_holds(store, baseline, order->prepared.profile_key,
                                                    json_array_size(parts)))) {
        requeue(store, order);
        return;
    }
    baseline->artifact = baseline->number ? import_output(store, order, result, "artifact") : 0;
    baseline->places = baseline->number ? import_output(store, order, result, "places") : 0;
    baselines_finish(store, baseline, &order->plan, summary,
                     baseline->number ? json_object_get(result, "reference") : NULL);
    if (baseline->renews)
        renewals_describe_change(store, baseline->id, json_object_get(result, "preview"),
                                 import_output(store, order, result, "change"));
    requeue_while_trials_remain(store, order);
    put_to_use(store, order, baseline);
}

static void record_baseline(struct store *store, const struct work_order *order,
                            const json_t *result)
{
    const json_t *failure = json_object_get(result, "failure");
    struct stored_baseline baseline;
    baselines_get(store, order->job.subject, &baseline);
    if (failure) {
        baselines_fail(store, baseline.id, failure);
        jobs_remove(store, &order->job);
    } else {
        record_built(store, order, result, &baseline);
    }
    plan_review(store, baseline.part_type);
}

/* The fused file becomes a revision that has been prepared already. It shares the Phase I parts of
 * the one before. */
static int64_t add_fused_revision(struct store *store, const struct work_order *order,
                                  const json_t *result, struct author author)
{
    const json_t *file = json_object_get(result, "revision");
    struct mesh_name mesh = {.bytes = (size_t)value_get_integer(file, "bytes")};
    snprintf(mesh.sha256, sizeof mesh.sha256, "%s", value_get_text(file, "sha256"));
    files_keep_mesh(store, job_output(store_folder(store), order->message, "revision").text,
                    mesh.sha256);
    struct nominal_key key = order->prepared.nominal_key;
    key.cad_revision = revisions_add_fused(store, author, key.part_type, &mesh,
                                           json_object_get(result, "comparison"));
    const int64_t artifact = import_output(store, order, result, "artifact");
    const int64_t features = import_output(store, order, result, "features");
    revisions_show_nominal(
        store, &key,
        nominals_add(store, &key, artifact, features, json_object_get(result, "summary"), NULL));
    if (order->plan.cad_revision)
        revisions_join_families(store, key.part_type, key.cad_revision, order->plan.cad_revision);
    return key.cad_revision;
}

static void record_fusion(struct store *store, const struct work_order *order, const json_t *result)
{
    if (json_object_get(result, "failure")) {
        record_baseline(store, order, result);
        return;
    }
    struct part_type type;
    part_types_get(store, order->job.part_type, &type);
    requeue(store, order);
    /* If the set-up has changed meanwhile, the scans may have to be read otherwise. */
    if (type.plan.cad_revision != order->plan.cad_revision ||
        !settings_share(&type.plan.settings, &order->plan.settings, PRODUCT_NOMINAL))
        return;
    json_t *author = baselines_author(store, order->job.subject);
    const int64_t number = add_fused_revision(store, order, result, author_in(author));
    baselines_note_fused(store, order->job.subject);
    audit_record_change(store, author_in(author), "nominal_fused", type.id,
                        json_pack("{so sO}", "revision", value_id(number), "scans",
                                  json_object_get(json_object_get(result, "summary"), "scans")));
    setup_use_revision(store, author_in(author), &type, number);
    json_decref(author);
}

void job_record(struct store *store, const struct work_order *order, const json_t *result)
{
    switch (order->kind) {
    case WORK_NOMINAL:
        record_nominal(store, order, result);
        break;
    case WORK_FUSE:
        record_fusion(store, order, result);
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
