/* The threads on which blocking work runs, so that the event loop never waits.
 *
 * Each lane is a queue with threads of its own, so slow work in one delays no other. The write lane
 * has one thread and the only writing connection: its tasks run in the order of their submission.
 */
#ifndef LIB_SERVICE_LANES_H
#define LIB_SERVICE_LANES_H

#include "lib/store/store.h"

#include <uv.h>

/* The struct of `type` whose `member` is at `pointer`. */
#define container_of(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

enum lane {
    LANE_READ,  /* quick queries */
    LANE_BULK,  /* exports and reports */
    LANE_CHART, /* the control chart's arithmetic */
    LANE_WRITE,
    LANE_DISK, /* files only: `store` is NULL */
    LANE_COUNT,
};

/* The submitter owns it, and leaves it alone until `done`. */
struct task {
    /* On the lane, inside a transaction that commits if it returns STATUS_OK. */
    enum status (*run)(struct task *task, struct store *store, struct error *err);
    /* On the loop, after the commit or rollback. */
    void (*done)(struct task *task);
    bool unsynced; /* see STORE_WRITE_UNSYNCED */
    enum status status;
    struct error error;

    struct buffer notices;
    struct task *next;
};

/* Hears, on the loop, of all that transactions commit. */
struct listener {
    void (*hear)(struct listener *listener, struct notice notice);
    struct listener *next;
};

struct lanes;

/* Opens the folder's database, migrating it if needed. All other calls are for the loop's thread.
 */
MUST_CHECK enum status lanes_start(uv_loop_t *loop, const char *folder, struct lanes **out,
                                   struct error *err);
/* The loop keeps running until every task is done, and the lanes then free themselves. */
void lanes_stop(struct lanes *lanes);

void lanes_submit(struct lanes *lanes, enum lane lane, struct task *task);

/* False if the task has begun. Otherwise it never runs, and `done` is never called. */
bool lanes_withdraw(struct lanes *lanes, enum lane lane, const struct task *task);

/* The listener must last until the loop ends. */
void lanes_listen(struct lanes *lanes, struct listener *listener);
void lanes_announce(struct lanes *lanes, struct notice notice);

#endif
