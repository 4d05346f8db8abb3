#include "lib/service/intake.h"

#include "lib/base/text.h"
#include "lib/service/studies.h"
#include "lib/store/alarms.h"
#include "lib/store/charts.h"
#include "lib/store/imports.h"
#include "lib/store/jobs.h"
#include "lib/store/part_types.h"
#include "lib/store/serials.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

/* GS1 bar codes separate their fields with it, so a scanned serial may hold one. */
enum { GROUP_SEPARATOR = 0x1d };

enum status intake_check_label(const char *name, const char *text, size_t most, struct error *err)
{
    if (!text)
        return STATUS_OK;
    const struct bytes label = {(const uint8_t *)text, strlen(text)};
    if (!text_is_utf8(label))
        return error_set(err, STATUS_INVALID,
                         "%s is not UTF-8; send it as UTF-8, percent-encoded in a URL", name);
    for (size_t i = 0; i < label.size; i++)
        if (label.data[i] < ' ' && label.data[i] != GROUP_SEPARATOR)
            return error_set(err, STATUS_INVALID,
                             "%s holds a control character, such as a line end; remove it", name);
    const size_t characters = text_count_characters(text);
    if (characters > most)
        return error_set(err, STATUS_INVALID, "%s has %zu characters; the most is %zu", name,
                         characters, most);
    return STATUS_OK;
}

static enum status check_labels(const struct part_labels *labels, struct error *err)
{
    enum status status = intake_check_label("serial", labels->serial, LABEL_MOST, err);
    if (!status)
        status = intake_check_label("lot", labels->lot, LABEL_MOST, err);
    if (!status)
        status = intake_check_label("station", labels->station, LABEL_MOST, err);
    if (!status)
        status = intake_check_label("stream", labels->stream, LABEL_MOST, err);
    if (!status)
        status = intake_check_label("operator", labels->operator_name, LABEL_MOST, err);
    if (!status)
        status = intake_check_label("Idempotency-Key", labels->idempotency_key,
                                    IDEMPOTENCY_KEY_MOST, err);
    return status;
}

enum status intake_check_queue(const struct service *service, struct store *store,
                               struct error *err)
{
    const size_t queued = jobs_count_parts(store, 0);
    /* An import must not stop a line, so its scans take no place in the queue. */
    if (queued < service->limits.queued_parts ||
        queued - imports_count_queued(store) < service->limits.queued_parts)
        return STATUS_OK;
    return error_set(err, STATUS_UNAVAILABLE,
                     "the queue is full, with %zu parts; try again shortly, or add workers",
                     queued);
}

static enum status check_readiness(const struct service *service, struct store *store,
                                   const struct part_type *type, struct intake *intake,
                                   struct error *err)
{
    if (type->is_retired) {
        intake->code = "retired";
        return error_set(err, STATUS_CONFLICT,
                         "part type \"%s\" is retired, and takes no scans until it is reinstated",
                         type->name);
    }
    if (!type->plan.cad_revision && !plan_awaits_fusion(&type->plan) &&
        !jobs_preparing(store, type->id)) {
        intake->code = "no_cad";
        return error_set(err, STATUS_CONFLICT,
                         "part type \"%s\" has no CAD file yet; send one with PUT "
                         "/v1/part-types/%s/cad, or set nominal to \"scans\"",
                         type->name, type->name);
    }
    const enum status status = intake_check_queue(service, store, err);
    if (status)
        intake->code = "queue_full";
    return status;
}

enum status intake_check_type(const struct service *service, struct store *store,
                              struct intake *intake, struct error *err)
{
    struct part_type type;
    intake->code = NULL;
    const enum status status = part_types_find(store, intake->part_type, &type, err);
    return status ? status : check_readiness(service, store, &type, intake, err);
}

/* A line that sends one serial for every part has no yield and no chart, which somebody must learn.
 */
static void report_overuse(struct store *store, int64_t part_type, const char *serial)
{
    char message[LABEL_MOST * MB_LEN_MAX + ERROR_MESSAGE_SIZE];
    snprintf(message, sizeof message,
             "The serial \"%s\" has been scanned %d times or more. Its scans count as one part in "
             "the yield, the trends and the control chart. If they are different parts, have the "
             "scanner send each part's own serial, or none.",
             serial, SERIAL_OVERUSED_SCANS);
    alarms_raise(store, &(struct alarm){.kind = "fault",
                                        .part_type = part_type,
                                        .reason = "repeated_serial",
                                        .message = message});
}

static enum status admit_new(const struct service *service, struct store *store,
                             const struct part_type *type, struct intake *intake, struct error *err)
{
    enum status status = check_readiness(service, store, type, intake, err);
    if (status || (status = study_check_scan(store, type, &intake->labels, err)))
        return status;
    intake->part =
        parts_add(store, type->id, spool_mesh(intake->scan), &intake->labels, intake->sender);
    if (!intake->labels.phase_one && !intake->labels.study)
        charts_enqueue(store, type->id, intake->part);
    if (!intake->labels.study && serials_note_overuse(store, intake->part))
        report_overuse(store, type->id, intake->labels.serial);
    return spool_keep(intake->scan, err);
}

enum status intake_admit(const struct service *service, struct store *store, struct intake *intake,
                         struct error *err)
{
    struct part_type type;
    intake->code = NULL;
    enum status status = check_labels(&intake->labels, err);
    if (status || (status = part_types_find(store, intake->part_type, &type, err)))
        return status;

    bool same;
    intake->part =
        parts_find_by_key(store, type.id, spool_mesh(intake->scan), &intake->labels, &same);
    if (!intake->part)
        return admit_new(service, store, &type, intake, err);
    if (same)
        return STATUS_OK;
    intake->code = "idempotency_mismatch";
    return error_set(err, STATUS_CONFLICT,
                     "this Idempotency-Key came with part %" PRId64
                     ", which has another file or other labels; use a new key for each scan",
                     intake->part);
}
