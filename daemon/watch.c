/* Each round visits every inbox. It moves out the scans whose parts have a verdict, and then claims
 * the new files that are complete. Whatever fails is tried again in the next round.
 * lib/watch/inbox.h explains inboxes and tickets. */
#include "daemon/watch.h"

#include "lib/formats/ending.h"
#include "lib/formats/image_file.h"
#include "lib/inspect/advice.h"
#include "lib/json/failure.h"
#include "lib/log/log.h"
#include "lib/watch/bridge.h"
#include "lib/watch/inbox.h"
#include "lib/watch/names.h"
#include "lib/watch/settling.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PHASE_ONE_INBOX "phase1"

/* Every round examines each ticket, so their number is capped, and a backlog waits in the inbox. */
enum { TICKETS_MOST = 32, JOIN_SECONDS = 2 };

/* It keeps its own copy of the options, since a thread that hangs on a share outlives the rest of
 * the daemon. */
struct watch {
    struct path folder, pattern;
    struct stat data; /* of the data folder */
    double poll_seconds;
    struct bridge *bridge;
    pthread_t thread;
    bool has_thread;

    struct settling settling;
    json_t *problems, *earlier_problems; /* sets, of this round and the last */
    struct watch_tally tally;
    bool awaits_parts;
};

struct visit {
    struct watch *watch;
    const struct directory *inbox;
    const char *part_type;
    bool phase_one;
    size_t open_tickets;
    json_t *open_names; /* a set */
};

/* Logs a problem unless the last round had it too, and says whether it was new. */
static bool report_with_code(struct watch *watch, const char *place, const char *code,
                             const struct error *err)
{
    const struct path key = path_format("%d %s %s", err->status, code ? code : "", place);
    const bool known = json_object_get(watch->earlier_problems, key.text) ||
                       json_object_get(watch->problems, key.text);
    json_object_set_new_nocheck(watch->problems, key.text, json_true());
    if (!known && bridge_is_open(watch->bridge))
        log_event(LEVEL_WARNING, "watch_problem", "{so so}", "path", value_text(place), "detail",
                  value_text(err->message));
    return !known;
}

static bool report_problem(struct watch *watch, const char *place, const struct error *err)
{
    return report_with_code(watch, place, NULL, err);
}

static struct path path_in(const struct visit *visit, const char *name)
{
    return path_format("%s/%s", visit->inbox->path.text, name);
}

static enum status file_with(const struct visit *visit, const struct ticket *ticket,
                             enum outbox outbox, const struct buffer *verdict, struct error *err)
{
    const enum status status = verdict->failed
                                   ? error_no_memory(err, "a verdict")
                                   : ticket_file(ticket, outbox, buffer_bytes(verdict), err);
    visit->watch->tally.rejected += !status && outbox == OUTBOX_REJECTED;
    return status;
}

/* For a file that never becomes a part. `err` holds the cause. */
static enum status reject(const struct visit *visit, const struct ticket *ticket, struct error *err)
{
    log_event(LEVEL_WARNING, "watch_rejected", "{so so}", "path",
              value_text(path_in(visit, ticket->scan.name).text), "detail",
              value_text(err->message));
    struct buffer reason = value_to_line(
        json_pack("{sn ss ss ss so ss}", "id", "status", "rejected", "verdict", "undecided",
                  "reason", failure_code(err->status), "detail", value_text(err->message), "advice",
                  advice_for_reason(failure_code(err->status))));
    const enum status status = file_with(visit, ticket, OUTBOX_REJECTED, &reason, err);
    buffer_free(&reason);
    return status;
}

/* Scanner software also writes its reports as .txt or .csv, and one taken for a scan would raise an
 * alarm. A report may have columns of numbers too, but not the hundreds of rows of a cloud. */
static enum status check_is_no_report(const struct entry *entry, int file, struct error *err)
{
    enum { CLOUD_BYTES_LEAST = 10000 };
    if (name_classify(entry->name) != NAME_TEXT ||
        (entry->bytes >= CLOUD_BYTES_LEAST && mesh_file_ending(file)))
        return STATUS_OK;
    return error_set(
        err, STATUS_INVALID,
        "it is taken for a report, since it is no table of points or heights of %d kB or more; "
        "if it is a scan, name it .xyz",
        CLOUD_BYTES_LEAST / 1000);
}

static enum status submit(const struct visit *visit, const struct ticket *ticket,
                          struct intake *intake, struct error *err)
{
    const struct watch *watch = visit->watch;
    const char *name = ticket->scan.name;
    if (name_classify(name) == NAME_FOREIGN)
        return error_set(err, STATUS_INVALID,
                         "a scan's name ends in one of " SCAN_ENDINGS ", " TEXT_ENDINGS
                         "; convert other formats, such as LAS and E57, to PLY");
    int file;
    enum status status = bridge_check(watch->bridge, intake, err);
    if (status || (status = directory_open_file(&ticket->folder, name, &file, err)))
        return status;
    struct name_labels labels;
    const bool fits = name_to_labels(name, watch->pattern.text, &labels);
    struct intake labelled = *intake;
    labelled.labels.serial = labels.serial.text;
    labelled.labels.lot = *labels.lot.text ? labels.lot.text : NULL;
    labelled.labels.station = *labels.station.text ? labels.station.text : NULL;
    labelled.labels.stream = *labels.stream.text ? labels.stream.text : NULL;
    /* A screenshot that was taken for a scan would raise an alarm, as a report would. */
    if (!(status = check_is_no_report(&ticket->scan, file, err)) &&
        !(status = image_file_check_kind(file, err)) &&
        !(status = bridge_submit(watch->bridge, &labelled, file, err)))
        log_event(fits ? LEVEL_INFO : LEVEL_WARNING, "watch_took", "{so so ss*}", "path",
                  value_text(path_in(visit, name).text), "part", value_id(labelled.part), "detail",
                  fits ? NULL : "the name does not fit the pattern, so its stem is the serial");
    close(file);
    return status;
}

/* Files the scan with its verdict. If it has grown since it was read, the verdict is of an
 * incomplete file, and the scan goes back to the inbox. */
static enum status conclude(const struct visit *visit, const struct ticket *ticket,
                            const struct progress *progress, struct error *err)
{
    if (ticket->scan.bytes == progress->part.mesh.bytes)
        return file_with(visit, ticket, progress->part.failed ? OUTBOX_REJECTED : OUTBOX_DONE,
                         &progress->text, err);
    const enum status status = ticket_give_back(ticket, err);
    if (!status)
        log_event(LEVEL_WARNING, "watch_changed", "{so so}", "path",
                  value_text(path_in(visit, ticket->scan.name).text), "part",
                  value_id(progress->part.id));
    return status;
}

/* Takes the ticket one step on, and closes it. */
static void advance_ticket(struct visit *visit, const struct ticket *ticket)
{
    const struct path key = path_format("watch:%s", ticket->name);
    struct intake intake = {.part_type = visit->part_type,
                            .labels = {.idempotency_key = key.text, .phase_one = visit->phase_one},
                            .sender.is_folder = true};
    /* Scans of one name are filed in their order, so that the latest keeps the name. */
    const bool in_turn = !json_object_get(visit->open_names, ticket->scan.name);
    bool stays = true;
    struct progress progress;
    struct error err;
    enum status status = bridge_look_up(visit->watch->bridge, &intake, &progress, &err);
    if (!status && !progress.part.id) {
        status = submit(visit, ticket, &intake, &err);
        if (in_turn && (status == STATUS_INVALID || status == STATUS_TOO_LARGE))
            stays = (status = reject(visit, ticket, &err));
    } else if (!status && progress.part.ended && in_turn) {
        stays = (status = conclude(visit, ticket, &progress, &err));
    }
    if (status)
        report_problem(visit->watch, ticket->folder.path.text, &err);
    if (stays) {
        visit->open_tickets++;
        visit->watch->awaits_parts = true;
        json_object_set_new_nocheck(visit->open_names, ticket->scan.name, json_true());
    }
    buffer_free(&progress.text);
    ticket_close(ticket);
}

static enum status advance_tickets(struct visit *visit, struct error *err)
{
    struct listing tickets;
    const enum status listed = inbox_list_tickets(visit->inbox, &tickets, err);
    if (listed)
        return listed;
    for (size_t t = 0; t < tickets.count && bridge_is_open(visit->watch->bridge); t++) {
        struct ticket ticket;
        const enum status status = ticket_open(visit->inbox, tickets.entries[t].name, &ticket, err);
        if (!status)
            advance_ticket(visit, &ticket);
        else if (status != STATUS_NOT_FOUND)
            report_problem(visit->watch, visit->inbox->path.text, err);
    }
    free(tickets.entries);
    return STATUS_OK;
}

/* Whether the file has left the inbox. */
static bool take(struct visit *visit, const struct entry *file)
{
    struct ticket ticket;
    struct error err;
    const enum status status = ticket_issue(visit->inbox, file, &ticket, &err);
    if (!status)
        advance_ticket(visit, &ticket);
    else if (status != STATUS_NOT_FOUND)
        report_problem(visit->watch, path_in(visit, file->name).text, &err);
    return !status;
}

/* Writes a note that says why scans wait, since the people at the scanner see the folder and not
 * the log. */
static void explain_wait(const struct visit *visit, const char *code, const struct error *obstacle,
                         bool has_note)
{
    struct watch *watch = visit->watch;
    if ((!report_with_code(watch, visit->inbox->path.text, code, obstacle) && has_note) ||
        !bridge_is_open(watch->bridge))
        return;
    struct buffer note = value_to_line(
        failure_format(code ? code : failure_code(obstacle->status), "%s", obstacle->message));
    struct error err;
    if (!note.failed && inbox_put_note(visit->inbox, buffer_bytes(&note), &err))
        report_problem(watch, path_in(visit, INBOX_NOTE).text, &err);
    buffer_free(&note);
}

/* No file is moved while the service would refuse a scan, since the folder may not belong to a part
 * type at all. */
static void take_files(struct visit *visit, const struct listing *content)
{
    struct watch *watch = visit->watch;
    struct intake intake = {.part_type = visit->part_type};
    struct error obstacle = {0};
    bool has_note = false, scans_held = false;
    for (size_t e = 0; e < content->count; e++) {
        const struct entry *file = &content->entries[e];
        const enum name_kind kind = file->is_folder ? NAME_IGNORED : name_classify(file->name);
        has_note |= strcmp(file->name, INBOX_NOTE) == 0;
        if (kind == NAME_IGNORED)
            continue;
        const bool due = settling_sight(&watch->settling, visit->inbox, file) &&
                         visit->open_tickets < TICKETS_MOST;
        const bool taken =
            due && !obstacle.status && !bridge_check(watch->bridge, &intake, &obstacle) &&
            settling_is_over(&watch->settling, visit->inbox, file) && take(visit, file);
        watch->tally.waiting += !taken && kind != NAME_FOREIGN;
        scans_held |= obstacle.status && kind != NAME_FOREIGN;
    }
    if (scans_held)
        explain_wait(visit, intake.code, &obstacle, has_note);
    else if (has_note)
        inbox_remove_note(visit->inbox);
}

static bool is_data_folder(const struct watch *watch, const struct directory *folder)
{
    struct stat facts;
    return fstat(folder->handle, &facts) == 0 && facts.st_dev == watch->data.st_dev &&
           facts.st_ino == watch->data.st_ino;
}

static void visit_inbox(struct watch *watch, const struct directory *parent, const char *name,
                        const char *part_type, bool phase_one)
{
    struct directory inbox;
    struct error err;
    if (directory_enter(parent, name, &inbox, &err)) {
        report_problem(watch, path_format("%s/%s", parent->path.text, name).text, &err);
        return;
    }
    if (is_data_folder(watch, &inbox)) {
        directory_close(&inbox);
        return;
    }
    struct visit visit = {watch, &inbox, part_type, phase_one, .open_names = json_object()};
    struct listing content = {0};
    if (advance_tickets(&visit, &err) || directory_list(&inbox, &content, &err))
        report_problem(watch, inbox.path.text, &err);
    else
        take_files(&visit, &content);
    for (size_t e = 0; !phase_one && e < content.count && content.entries[e].is_folder; e++)
        if (strcasecmp(content.entries[e].name, PHASE_ONE_INBOX) == 0)
            visit_inbox(watch, &inbox, content.entries[e].name, part_type, true);
    free(content.entries);
    json_decref(visit.open_names);
    directory_close(&inbox);
}

/* The folder is opened afresh each time, so that a share that is mounted again is found. */
static enum status visit_inboxes(struct watch *watch, struct error *err)
{
    struct directory root;
    enum status status = directory_open(watch->folder.text, &root, err);
    if (status)
        return status;
    struct listing content = {0};
    status = directory_list(&root, &content, err);
    for (size_t e = 0; e < content.count && bridge_is_open(watch->bridge); e++) {
        const struct entry *entry = &content.entries[e];
        const struct bytes name = {(const uint8_t *)entry->name, strlen(entry->name)};
        if (entry->is_folder && !name_is_ignored_folder(entry->name)) {
            visit_inbox(watch, &root, entry->name, name_decode(name).text, false);
        } else if (!entry->is_folder && name_classify(entry->name) == NAME_SCAN) {
            struct error stray;
            error_format(&stray, STATUS_INVALID, "a scan belongs in the folder of its part type");
            report_problem(watch, path_format("%s/%s", root.path.text, entry->name).text, &stray);
        }
    }
    free(content.entries);
    directory_close(&root);
    return status;
}

static void *run(void *context)
{
    struct watch *watch = context;
    while (bridge_is_open(watch->bridge)) {
        json_decref(watch->earlier_problems);
        watch->earlier_problems = watch->problems;
        watch->problems = json_object();
        watch->tally = (struct watch_tally){0};
        watch->awaits_parts = false;
        settling_begin_round(&watch->settling);

        struct error err;
        if (visit_inboxes(watch, &err))
            report_problem(watch, watch->folder.text, &err);

        watch->tally.problems = json_object_size(watch->problems);
        if (!watch->tally.problems && json_object_size(watch->earlier_problems))
            log_event(LEVEL_INFO, "watch_recovered", "{}");
        bridge_report(watch->bridge, &watch->tally);
        bridge_rest(watch->bridge, watch->poll_seconds, watch->awaits_parts);
    }
    return NULL;
}

enum status watch_open(const struct watch_options *options, struct watch **out, struct error *err)
{
    *out = NULL;
    if (options->pattern && name_check_pattern(options->pattern, err))
        return error_prefix(err, "[watch] pattern");
    if (!options->folder)
        return STATUS_OK;
    if (!*options->folder)
        return error_set(err, STATUS_INVALID, "--watch needs the name of a folder");
    struct watch *watch = calloc(1, sizeof *watch);
    if (!watch)
        return error_no_memory(err, "the watched folder");
    watch->folder = path_format("%s", options->folder);
    watch->pattern = path_format("%s", options->pattern ? options->pattern : "");
    watch->poll_seconds = options->poll_seconds;
    watch->settling = (struct settling){.quiet_seconds = options->settle_seconds,
                                        .stall_seconds = options->stall_seconds};
    *out = watch;
    return STATUS_OK;
}

void watch_start(struct watch *watch, struct service *service)
{
    if (!watch)
        return;
    service->watch.in_use = true;
    stat(service->folder, &watch->data);
    watch->settling.most_bytes = service->limits.mesh.bytes;
    watch->bridge = bridge_open(service);
    watch->has_thread = watch->bridge && pthread_create(&watch->thread, NULL, run, watch) == 0;
    log_event(watch->has_thread ? LEVEL_INFO : LEVEL_ERROR,
              watch->has_thread ? "watching" : "watch_not_started", "{so}", "path",
              value_text(watch->folder.text));
}

void watch_stop(struct watch *watch)
{
    if (watch && watch->bridge)
        bridge_close(watch->bridge);
}

void watch_free(struct watch *watch)
{
    if (!watch)
        return;
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += JOIN_SECONDS;
    if (watch->has_thread && pthread_timedjoin_np(watch->thread, NULL, &deadline) != 0)
        return;
    if (watch->bridge)
        bridge_free(watch->bridge);
    settling_free(&watch->settling);
    json_decref(watch->problems);
    json_decref(watch->earlier_problems);
    free(watch);
}
