/* An inbox is a folder into which scans are dropped. A scan's way through it:
 *
 *   NAME                      dropped
 *   inspecting/TICKET/NAME    claimed, under a ticket that no other scan ever has
 *   done/NAME, NAME.json      filed with its verdict; or likewise in rejected/
 *   done/earlier/TIME/NAME    made way for a later scan of that name, with its verdict
 *
 * Each step is a rename, and the ticket serves as the part's idempotency key. So the folder and the
 * parts table hold all the state, and any step can be taken again after a crash. */
#ifndef LIB_WATCH_INBOX_H
#define LIB_WATCH_INBOX_H

#include "lib/watch/directory.h"

enum outbox { OUTBOX_DONE, OUTBOX_REJECTED, OUTBOX_COUNT };

struct ticket {
    const struct directory *inbox;
    char name[NAME_MAX + 1];
    struct directory folder;
    struct entry scan;
};

/* Oldest first. The caller frees out->entries. */
MUST_CHECK enum status inbox_list_tickets(const struct directory *inbox, struct listing *out,
                                          struct error *err);

/* Fails with STATUS_NOT_FOUND if the ticket holds no scan; what a crash left of it has then been
 * put right. */
MUST_CHECK enum status ticket_open(const struct directory *inbox, const char *name,
                                   struct ticket *out, struct error *err);

/* Claims a dropped file. Fails with STATUS_NOT_FOUND if it has gone or changed since it was seen.
 */
MUST_CHECK enum status ticket_issue(const struct directory *inbox, const struct entry *seen,
                                    struct ticket *out, struct error *err);

/* The verdict appears last, whole, and beside its scan. */
MUST_CHECK enum status ticket_file(const struct ticket *ticket, enum outbox outbox,
                                   struct bytes verdict, struct error *err);

/* Makes the scan a dropped file again. Fails with STATUS_CONFLICT while its name is taken. */
MUST_CHECK enum status ticket_give_back(const struct ticket *ticket, struct error *err);

/* Removes the ticket's folder if it is empty. */
void ticket_close(const struct ticket *ticket);

/* A note that says why the inbox's files wait. */
#define INBOX_NOTE "waiting.json"
MUST_CHECK enum status inbox_put_note(const struct directory *inbox, struct bytes note,
                                      struct error *err);
void inbox_remove_note(const struct directory *inbox);

#endif
