/* What every change of set-up has in common: it may give a reason, and it may be conditional. */
#ifndef API_CHANGES_H
#define API_CHANGES_H

#include "api/request.h"

/* Before the handler, in its transaction. Takes `reason` from the query or out of the body. Fails
 * with the code `changed_meanwhile` if If-Match or If-None-Match does not hold for the path's type.
 */
MUST_CHECK enum status change_begin(struct request *request, json_t *body, struct store *store,
                                    struct error *err);

static inline struct author request_author(const struct request *request)
{
    return (struct author){request->caller.name, query_text(request, "reason")};
}

/* Members of a JSON body. One that is absent or null leaves a number as it is, and gives no ids. */
MUST_CHECK enum status body_number(const json_t *body, const char *name, int64_t *out,
                                   struct error *err);
MUST_CHECK enum status body_ids(const json_t *body, const char *name, const json_t **out,
                                struct error *err);

#endif
