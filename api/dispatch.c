/* Runs a request's handlers on their lanes, and holds it in between. See request.h. */
#include "api/changes.h"
#include "api/exchange.h"
#include "lib/base/timings.h"
#include "lib/json/failure.h"

static bool is_waiting(const struct exchange *exchange)
{
    return exchange->state == EXCHANGE_QUEUED || exchange->state == EXCHANGE_HELD;
}

static void set_state(struct exchange *exchange, enum exchange_state state)
{
    exchange->server->waiting -= is_waiting(exchange);
    exchange->state = state;
    exchange->server->waiting += is_waiting(exchange);
}

static void answer(struct exchange *exchange)
{
    set_state(exchange, EXCHANGE_ANSWERED);
    MHD_resume_connection(exchange->http);
    server_poke(exchange->server);
}

static void set_problem(struct request *request, const struct error *err)
{
    /* The handler's code is for its own failure, and not for the database's. */
    const bool own = request->code && err->status != STATUS_IO && err->status != STATUS_CORRUPT;
    reply_problem(&request->reply, own ? failure_format(request->code, "%s", err->message)
                                       : failure_from_error(err));
}

static enum status run_handler(struct task *task, struct store *store, struct error *err)
{
    struct exchange *exchange = container_of(task, struct exchange, task);
    const struct route *route = exchange->route;
    if (route->changes_set_up && exchange->handle == route->handle &&
        change_begin(&exchange->request, exchange->json, store, err))
        return err->status;
    return exchange->handle(&exchange->request, store, err);
}

/* During a shutdown only a part's verdict is worth waiting for, and then only for a while. */
static bool may_hold(const struct exchange *exchange)
{
    const struct server *server = exchange->server;
    return !server->stopping &&
           (!server->service->draining || exchange->route->awaits & NOTICE_PART_ENDED);
}

static void on_handled(struct task *task);

static void submit(struct exchange *exchange, enum lane lane)
{
    struct server *server = exchange->server;
    set_state(exchange, EXCHANGE_WORKING);
    exchange->notified = false;
    exchange->request.may_hold &= may_hold(exchange);
    exchange->task = (struct task){.run = run_handler, .done = on_handled};
    lanes_submit(server->service->lanes, lane, &exchange->task);
}

/* Refuses a queued request, unless its work has begun: that has limits of its own. */
static void leave_queue(struct exchange *exchange)
{
    struct service *service = exchange->server->service;
    if (!service_withdraw_download(service, &exchange->download) &&
        !lanes_withdraw(service->lanes, LANE_BULK, &exchange->task)) {
        set_state(exchange, EXCHANGE_WORKING);
        return;
    }
    reply_problem(&exchange->request.reply,
                  failure_format("unavailable",
                                 "the daemon is too busy to make this file or report "
                                 "now; try again shortly"));
    answer(exchange);
}

/* Waiting requests keep their connections. If they hold more than three quarters of them, the
 * oldest is answered early. */
static void limit_waiting(struct server *server)
{
    if (server->waiting <= server->connections.most * 3 / 4)
        return;
    struct exchange *oldest = NULL;
    for (struct exchange *at = LIST_FIRST(&server->exchanges); at; at = LIST_NEXT(at, link))
        if (is_waiting(at))
            oldest = at;
    if (oldest && oldest->state == EXCHANGE_QUEUED) {
        leave_queue(oldest);
    } else if (oldest) {
        oldest->request.may_hold = false;
        submit(oldest, LANE_READ);
    }
}

static void on_download_done(struct download *download, int file, const json_t *failure)
{
    struct exchange *exchange = container_of(download, struct exchange, download);
    if (failure)
        reply_problem(&exchange->request.reply, json_incref((json_t *)failure));
    else
        reply_file(&exchange->request.reply,
                   exchange->request.downloads_json ? "application/json"
                                                    : "application/octet-stream",
                   file);
    answer(exchange);
}

static void go_on(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    const enum lane lane = request->then_lane;
    exchange->handle = request->then;
    request_go_on(request, NULL, LANE_READ);
    submit(exchange, lane);
    if (lane == LANE_BULK) {
        set_state(exchange, EXCHANGE_QUEUED);
        limit_waiting(exchange->server);
    }
}

static void on_handled(struct task *task)
{
    struct exchange *exchange = container_of(task, struct exchange, task);
    struct request *request = &exchange->request;
    if (request->then_lane != LANE_BULK) {
        spool_close(request->mesh);
        request->mesh = NULL;
    }
    if (task->status) {
        if (exchange->handle == exchange->route->handle)
            request->reply.location[0] = '\0'; /* what it names was rolled back */
        set_problem(request, &task->error);
        answer(exchange);
    } else if (request->reply.status) {
        answer(exchange);
    } else if (request->then) {
        go_on(exchange);
    } else if (request->download) {
        exchange->download =
            (struct download){.message = request->download, .done = on_download_done};
        set_state(exchange, EXCHANGE_QUEUED);
        service_post_download(exchange->server->service, &exchange->download);
        limit_waiting(exchange->server);
    } else if (exchange->notified || !may_hold(exchange)) {
        submit(exchange, LANE_READ);
    } else {
        set_state(exchange, EXCHANGE_HELD);
        limit_waiting(exchange->server);
    }
}

static void on_sealed(void *context, const struct error *failure)
{
    struct exchange *exchange = context;
    if (failure) {
        set_problem(&exchange->request, failure);
        answer(exchange);
    } else {
        submit(exchange, exchange->route->lane);
    }
}

void dispatch_begin(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    exchange->handle = exchange->route->handle;
    if (exchange->route->lane == ON_LOOP) {
        struct error err;
        if (exchange->handle(request, NULL, &err))
            set_problem(request, &err);
        return;
    }
    request->began_waiting_ms = timings_now_ms();
    request->may_hold = true;
    set_state(exchange, EXCHANGE_WORKING);
    connection_lift_deadline(exchange->connection);
    MHD_suspend_connection(exchange->http);
    if (request->mesh)
        spool_seal(request->mesh, on_sealed, exchange);
    else
        submit(exchange, exchange->route->lane);
    if (exchange->route->lane == LANE_BULK) {
        set_state(exchange, EXCHANGE_QUEUED);
        limit_waiting(exchange->server);
    }
}

void dispatch_hear(struct server *server, struct notice notice)
{
    for (struct exchange *at = LIST_FIRST(&server->exchanges); at; at = LIST_NEXT(at, link)) {
        if (!at->route || !(at->route->awaits & notice.kind))
            continue;
        if (at->state == EXCHANGE_WORKING)
            at->notified = true;
        else if (at->state == EXCHANGE_HELD &&
                 (!at->request.held_for || at->request.held_for == notice.id))
            submit(at, LANE_READ);
    }
}

static void review_hold(struct exchange *exchange, double now)
{
    struct request *request = &exchange->request;
    request->may_hold = may_hold(exchange) && !connection_abandoned(exchange->connection);
    if (!request->may_hold || now >= request->held_until_ms)
        submit(exchange, LANE_READ);
}

static bool should_leave_queue(const struct exchange *exchange, double now)
{
    return now - exchange->request.began_waiting_ms >= exchange->server->connections.timeout_ms ||
           connection_abandoned(exchange->connection);
}

void dispatch_review_waits(struct server *server)
{
    const double now = timings_now_ms();
    for (struct exchange *at = LIST_FIRST(&server->exchanges); at; at = LIST_NEXT(at, link)) {
        if (at->state == EXCHANGE_HELD)
            review_hold(at, now);
        else if (at->state == EXCHANGE_QUEUED && should_leave_queue(at, now))
            leave_queue(at);
    }
}
