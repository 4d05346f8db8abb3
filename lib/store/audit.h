/* The audit trail. An entry is written in the transaction of the change that it records. */
#ifndef LIB_STORE_AUDIT_H
#define LIB_STORE_AUDIT_H

#include "lib/store/history.h"

/* Who asks for a change, and why. `reason` may be NULL. */
struct author {
    const char *actor, *reason;
};

#define AUTHOR_MESHWATCH ((struct author){"meshwatch", NULL})

/* Takes over `detail`. `part_type` is 0 for an entry about none. */
void audit_record_change(struct store *store, struct author author, const char *action,
                         int64_t part_type, json_t *detail);

static inline void audit_record(struct store *store, const char *actor, const char *action,
                                int64_t part_type, json_t *detail)
{
    audit_record_change(store, (struct author){actor, NULL}, action, part_type, detail);
}

/* Tokens are changed outside the daemon, so these entries are written afterwards. */
struct token_event {
    bool is_revocation;
    int64_t at;
    const char *name, *role;
};

bool audit_has_token_event(struct store *store, const struct token_event *event);
/* Does nothing if the trail has it. */
void audit_record_token_event(struct store *store, const struct token_event *event);

/* Newest first. `part_type` is a name, which may be that of a deleted type, or NULL for all. */
json_t *audit_page(struct store *store, const char *part_type, struct period period,
                   struct paging paging);

#endif
