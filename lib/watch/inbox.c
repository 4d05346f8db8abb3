#include "lib/watch/inbox.h"

#include "lib/base/timestamp.h"
#include "lib/watch/names.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TICKETS "inspecting"

/* With ".rejected." before it and ".json" after it, a name this long has NAME_MAX bytes. */
enum { NAME_KEPT_MOST = 240 };

static const char *const outbox_names[OUTBOX_COUNT] = {"done", "rejected"};

static struct path verdict_name(const char *scan)
{
    return path_format("%.*s.json", NAME_KEPT_MOST, scan);
}

/* A verdict is first written inside its ticket, under a hidden name that says which outbox it is
 * for. */
static struct path staged_name(enum outbox outbox, const char *verdict)
{
    return path_format(".%s.%s", outbox_names[outbox], verdict);
}

/* Without the colons, which Windows forbids in a name. */
static struct timestamp_text stamp(int64_t moment)
{
    struct timestamp_text time = timestamp_format(moment);
    for (char *colon; (colon = strchr(time.text, ':'));)
        *colon = '-';
    return time;
}

/* Fails with STATUS_CONFLICT if the name is taken. */
static enum status check_free(const struct directory *directory, const char *name,
                              struct error *err)
{
    struct entry other;
    const enum status status = directory_find(directory, name, &other, err);
    if (status == STATUS_OK)
        return error_set(err, STATUS_CONFLICT, "%s has another %s", directory->path.text, name);
    return status == STATUS_NOT_FOUND ? STATUS_OK : status;
}

/* Moves a filed scan and its verdict into earlier/TIME-N/. TIME is the scan's own modification time
 * and the verdict moves first, so a retry after a crash between the two moves puts the scan beside
 * its verdict. */
static enum status move_to_earlier(const struct directory *outbox, const struct directory *earlier,
                                   const struct entry *scan, struct error *err)
{
    const struct timestamp_text time = stamp(scan->modified_ns / MILLISECOND_NS);
    const struct path verdict = verdict_name(scan->name);
    enum status status = STATUS_CONFLICT;
    for (unsigned number = 1; status == STATUS_CONFLICT; number++) {
        struct directory place;
        if ((status = directory_make(earlier, path_format("%s-%u", time.text, number).text, &place,
                                     err)))
            break;
        if (!(status = check_free(&place, scan->name, err)))
            status = directory_move(outbox, verdict.text, &place, verdict.text, err);
        if (status == STATUS_OK || status == STATUS_NOT_FOUND)
            status = directory_move(outbox, scan->name, &place, scan->name, err);
        directory_close(&place);
    }
    return status;
}

static enum status archive_from_outbox(const struct directory *outbox, const char *name,
                                       struct error *err)
{
    struct entry scan;
    struct directory earlier;
    enum status status = directory_find(outbox, name, &scan, err);
    if (status == STATUS_NOT_FOUND) {
        unlinkat(outbox->handle, verdict_name(name).text, 0);
        return STATUS_OK;
    }
    if (status || (status = directory_make(outbox, "earlier", &earlier, err)))
        return status;
    status = move_to_earlier(outbox, &earlier, &scan, err);
    directory_close(&earlier);
    return status;
}

/* Whoever waits for a verdict must not find that of an earlier scan with the same name. */
static enum status archive_same_name(const struct directory *inbox, const char *name,
                                     struct error *err)
{
    for (enum outbox which = 0; which < OUTBOX_COUNT; which++) {
        struct directory outbox;
        enum status status = directory_enter(inbox, outbox_names[which], &outbox, err);
        if (status == STATUS_NOT_FOUND)
            continue;
        if (status)
            return status;
        status = archive_from_outbox(&outbox, name, err);
        directory_close(&outbox);
        if (status)
            return status;
    }
    return STATUS_OK;
}

static enum status move_to_outbox(const struct ticket *ticket, const char *name, enum outbox which,
                                  const char *new_name, struct error *err)
{
    struct directory outbox;
    enum status status = directory_make(ticket->inbox, outbox_names[which], &outbox, err);
    if (status)
        return status;
    status = directory_move(&ticket->folder, name, &outbox, new_name, err);
    directory_close(&outbox);
    return status;
}

enum status ticket_file(const struct ticket *ticket, enum outbox outbox, struct bytes verdict,
                        struct error *err)
{
    const char *scan = ticket->scan.name;
    const struct path name = verdict_name(scan), staged = staged_name(outbox, name.text);
    /* An attempt before a crash may have staged a verdict for the other outbox. */
    for (enum outbox other = 0; other < OUTBOX_COUNT; other++)
        unlinkat(ticket->folder.handle, staged_name(other, name.text).text, 0);
    enum status status = directory_save(&ticket->folder, staged.text, verdict, err);
    if (status || (status = archive_same_name(ticket->inbox, scan, err)) ||
        (status = move_to_outbox(ticket, scan, outbox, scan, err)))
        return status;
    return move_to_outbox(ticket, staged.text, outbox, name.text, err);
}

enum status ticket_give_back(const struct ticket *ticket, struct error *err)
{
    const char *scan = ticket->scan.name;
    const enum status status = check_free(ticket->inbox, scan, err);
    return status ? status : directory_move(&ticket->folder, scan, ticket->inbox, scan, err);
}

enum status inbox_list_tickets(const struct directory *inbox, struct listing *out,
                               struct error *err)
{
    struct directory tickets;
    enum status status = directory_enter(inbox, TICKETS, &tickets, err);
    if (status == STATUS_NOT_FOUND) {
        *out = (struct listing){0};
        return STATUS_OK;
    }
    if (status)
        return status;
    status = directory_list(&tickets, out, err);
    directory_close(&tickets);
    while (!status && out->count && !out->entries[out->count - 1].is_folder)
        out->count--;
    return status;
}

static enum status enter_ticket(const struct directory *inbox, const char *name, bool is_new,
                                struct ticket *out, struct error *err)
{
    struct directory tickets;
    enum status status = directory_make(inbox, TICKETS, &tickets, err);
    if (status)
        return status;
    *out = (struct ticket){.inbox = inbox};
    snprintf(out->name, sizeof out->name, "%.*s", NAME_MAX, name);
    status = (is_new ? directory_make : directory_enter)(&tickets, name, &out->folder, err);
    directory_close(&tickets);
    return status;
}

/* Completes a filing that a crash cut short. If a ticket holds a staged verdict and no scan, the
 * verdict is complete and the scan is already in its outbox. */
static enum status finish_filing(const struct ticket *ticket, const struct listing *content,
                                 struct error *err)
{
    for (size_t e = 0; e < content->count; e++) {
        const char *name = content->entries[e].name;
        for (enum outbox outbox = 0; outbox < OUTBOX_COUNT; outbox++) {
            const struct path prefix = staged_name(outbox, "");
            if (strncmp(name, prefix.text, strlen(prefix.text)) == 0)
                return move_to_outbox(ticket, name, outbox, name + strlen(prefix.text), err);
        }
    }
    return STATUS_OK;
}

static enum status find_scan(struct ticket *ticket, const struct listing *content,
                             struct error *err)
{
    for (size_t e = 0; e < content->count; e++) {
        ticket->scan = content->entries[e];
        if (!ticket->scan.is_folder && name_classify(ticket->scan.name) != NAME_IGNORED)
            return STATUS_OK;
    }
    const enum status status = finish_filing(ticket, content, err);
    if (status)
        return status;
    return error_set(err, STATUS_NOT_FOUND, "the ticket holds no scan");
}

enum status ticket_open(const struct directory *inbox, const char *name, struct ticket *out,
                        struct error *err)
{
    enum status status = enter_ticket(inbox, name, false, out, err);
    if (status)
        return status;
    struct listing content = {0};
    if ((status = directory_list(&out->folder, &content, err)) ||
        (status = find_scan(out, &content, err)))
        ticket_close(out);
    free(content.entries);
    return status;
}

static enum status claim(struct ticket *ticket, const struct entry *seen, struct error *err)
{
    struct entry *scan = &ticket->scan;
    const enum status status = directory_find(ticket->inbox, seen->name, scan, err);
    if (status)
        return status;
    if (scan->bytes != seen->bytes || scan->modified_ns != seen->modified_ns)
        return error_set(err, STATUS_NOT_FOUND, "the file has changed");
    return directory_move(ticket->inbox, scan->name, &ticket->folder, scan->name, err);
}

enum status ticket_issue(const struct directory *inbox, const struct entry *seen,
                         struct ticket *out, struct error *err)
{
    uint64_t unique;
    if (getentropy(&unique, sizeof unique) != 0)
        return error_set(err, STATUS_IO, "the system gives no random numbers");
    const struct path name = path_format("%s-%016" PRIx64, stamp(timestamp_now()).text, unique);
    enum status status = archive_same_name(inbox, seen->name, err);
    if (status || (status = enter_ticket(inbox, name.text, true, out, err)))
        return status;
    if ((status = claim(out, seen, err)))
        ticket_close(out);
    return status;
}

void ticket_close(const struct ticket *ticket)
{
    struct directory tickets;
    struct error ignored;
    directory_close(&ticket->folder);
    if (!directory_enter(ticket->inbox, TICKETS, &tickets, &ignored)) {
        unlinkat(tickets.handle, ticket->name, AT_REMOVEDIR);
        directory_close(&tickets);
    }
}

enum status inbox_put_note(const struct directory *inbox, struct bytes note, struct error *err)
{
    const enum status status = directory_save(inbox, "." INBOX_NOTE, note, err);
    return status ? status : directory_move(inbox, "." INBOX_NOTE, inbox, INBOX_NOTE, err);
}

void inbox_remove_note(const struct directory *inbox)
{
    unlinkat(inbox->handle, INBOX_NOTE, 0);
}
