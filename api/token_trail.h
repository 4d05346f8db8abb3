/* Copies the history in the tokens' file to the audit trail. The file is the record, so a copy that
 * fails, or that a restore loses, is made again. */
#ifndef API_TOKEN_TRAIL_H
#define API_TOKEN_TRAIL_H

#include "api/tokens.h"
#include "lib/service/service.h"

/* On the loop. If the tokens have news, it queues the copy ahead of any change that follows. */
void token_trail_follow(const struct service *service, struct tokens *tokens);

/* Both read the file anew. The second is for the write lane. */
MUST_CHECK enum status token_trail_check(struct store *store, bool *is_behind, struct error *err);
MUST_CHECK enum status token_trail_update(struct store *store, struct error *err);

#endif
