/* A request as its handler sees it. A handler is a plain function: it runs on its route's lane,
 * inside one transaction, and ends in one of these ways.
 *
 *   - It fails, and the reply is a problem.
 *   - It sets a reply, which is sent once the transaction has committed.
 *   - It sets `then`, a handler that goes on from there on the read lane, or on `then_lane`.
 *   - It calls request_hold, and is run again when something that its route awaits has happened.
 *   - It sets `download`, and the reply is the file that a worker makes. */
#ifndef API_REQUEST_H
#define API_REQUEST_H

#include "api/reply.h"
#include "api/tokens.h"
#include "lib/service/pack.h"
#include "lib/service/spool.h"
#include "lib/service/unpack.h"
#include "lib/store/history.h"
#include "lib/store/part_types.h"

struct request;

typedef enum status handler(struct request *request, struct store *store, struct error *err);

struct request {
    const struct service *service;
    struct caller caller;
    char *type_name; /* {type} in the path */
    int64_t number;  /* {id} or {number} in the path; a handler may put another here for `then` */
    json_t *query;   /* texts, none of them empty, that may not be UTF-8 */
    char *idempotency_key;
    const char *if_match, *if_none_match; /* NULL if absent */
    const json_t *body;                   /* an object, where the route takes JSON */
    struct spool *mesh;                   /* sealed, where the route takes a file */
    double wait_seconds;
    const atomic_size_t *replies_by_class; /* how many had status 1xx, 2xx and so on */

    struct reply reply;
    const char *code; /* of a failure, where its status is not specific enough */
    handler *then;
    enum lane then_lane;
    json_t *download;
    bool downloads_json;
    json_t *manifest;                /* of an export */
    struct packed *packed;           /* likewise */
    struct unpacked *unpacked;       /* of an import */
    int64_t plan_before, plan_after; /* the ids of those that a change went from and to */

    double began_waiting_ms, held_until_ms;
    bool may_hold;
    int64_t held_for;     /* only a notice with this id ends the hold; 0 for any */
    struct error mistake; /* the first bad parameter */
};

/* The request keeps its file for a step on the bulk lane, and for no other. */
static inline void request_go_on(struct request *request, handler *then, enum lane lane)
{
    request->then = then;
    request->then_lane = lane;
}

/* Holds the reply until at most `seconds` after the request had arrived in full. False if that time
 * is over or the server cannot hold it, and the handler must then answer with what there is. */
bool request_hold(struct request *request, double seconds);

/* The type that the path names. */
MUST_CHECK enum status request_part_type(const struct request *request, struct store *store,
                                         struct part_type *out, struct error *err);

/* Query parameters. One that is absent gives `otherwise`, or NULL. So does a bad one, which
 * query_check reports afterwards. */
const char *query_text(const struct request *request, const char *name);
int64_t query_count(struct request *request, const char *name, int64_t otherwise);
double query_number(struct request *request, const char *name, double least, double most,
                    double otherwise);
/* The value's place among `choices`, which end with NULL. */
int query_choice(struct request *request, const char *name, const char *const *choices,
                 int otherwise);
/* `cursor` and `limit`. */
struct paging query_paging(struct request *request, size_t usual_limit);
/* `from` and `to`. */
struct period query_period(struct request *request);
struct period query_named_period(struct request *request, const char *from, const char *to);
/* A moment after the start of 1970, or 0. */
int64_t query_time(struct request *request, const char *name);
/* `utc_offset_minutes`. */
int64_t query_utc_offset_ms(struct request *request);
/* `part_type`: 0 if it is absent, and an id that nothing has if there is no such type. */
int64_t query_part_type(const struct request *request, struct store *store);
MUST_CHECK enum status query_check(const struct request *request, struct error *err);

/* Fails with STATUS_NOT_FOUND if `part_type` is given and matches no type. */
MUST_CHECK enum status query_check_part_type(const struct request *request, struct store *store,
                                             struct error *err);

enum { PAGE_USUAL = 100, PAGE_MOST = 1000 };

/* Replies with a page of a list, and takes it over. A `part_type` that matches no type adds a
 * warning to it. That is no error, since a client may poll for a type that is yet to be made. */
MUST_CHECK enum status request_reply_page(struct request *request, struct store *store,
                                          json_t *page, struct error *err);

/* {"by", "at", "note"} from the body's `by` and `note`. The caller frees it. */
MUST_CHECK enum status request_signature(const struct request *request, json_t **out,
                                         struct error *err);
/* The same, with the member that `remark` names in place of `note`. */
MUST_CHECK enum status request_sign(const struct request *request, const char *remark, json_t **out,
                                    struct error *err);

/* The name of the caller's token, or NULL without one. */
const char *request_token(const struct request *request);

#endif
