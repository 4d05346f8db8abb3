#include "lib/store/audit.h"

#include "lib/base/timestamp.h"
#include "lib/store/sql.h"

void audit_record_change(struct store *store, struct author author, const char *action,
                         int64_t part_type, json_t *detail)
{
    sql_run(store,
            "INSERT INTO audit (at, actor, action, reason, detail, part_type, plan)"
            " SELECT ?1, ?2, ?3, ?4, ?5, t.name, t.plan"
            " FROM (SELECT 1) LEFT JOIN part_types t ON t.id = ?6",
            timestamp_now(), author.actor, action, author.reason, detail, part_type);
    json_decref(detail);
}

#define TOKEN_ACTION "iif(?1, 'token_revoked', 'token_added')"
#define TOKEN_DETAIL "json_object('name', ?3, 'role', ?4)"

bool audit_has_token_event(struct store *store, const struct token_event *event)
{
    return sql_exists(store,
                      "SELECT 1 FROM audit INDEXED BY audit_of_tokens"
                      " WHERE action IN ('token_added', 'token_revoked')"
                      " AND action = " TOKEN_ACTION " AND at = ?2 AND detail = " TOKEN_DETAIL,
                      event->is_revocation, event->at, event->name, event->role);
}

void audit_record_token_event(struct store *store, const struct token_event *event)
{
    sql_run(store,
            "INSERT OR IGNORE INTO audit (action, at, actor, detail)"
            " VALUES (" TOKEN_ACTION ", ?2, 'local', " TOKEN_DETAIL ")",
            event->is_revocation, event->at, event->name, event->role);
}

json_t *audit_page(struct store *store, const char *part_type, struct period period,
                   struct paging paging)
{
    json_t *items =
        sql_objects(store,
                    "SELECT id, at AS 'at:time', actor, action, part_type, plan,"
                    " reason, detail AS 'detail:json' FROM audit"
                    " WHERE id < ?1 AND (?2 ISNULL OR part_type = ?2)"
                    " AND at BETWEEN ?3 AND ?4 ORDER BY id DESC LIMIT ?5",
                    paging_below(paging), part_type, period.from, period.to, paging.limit + 1);
    return page_of(items, paging.limit, "id");
}
