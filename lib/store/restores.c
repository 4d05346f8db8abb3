#include "lib/store/restores.h"

#include "lib/store/alarms.h"
#include "lib/store/sql.h"

#define SELECT_RESTORES "SELECT first_id, restored_at, last_part, last_alarm FROM restores"

static struct restore row_restore(sqlite3_stmt *row)
{
    return (struct restore){.first_id = row_integer(row, 0),
                            .restored_at = row_integer(row, 1),
                            .last_part = row_integer(row, 2),
                            .last_alarm = row_integer(row, 3)};
}

struct restore restores_after(struct store *store, int64_t alarm)
{
    return row_restore(
        sql_first(store, SELECT_RESTORES " WHERE first_id > ?1 ORDER BY first_id", alarm));
}

struct restore restores_announce(struct store *store)
{
    const struct restore restore = row_restore(
        sql_first(store, SELECT_RESTORES " WHERE NOT announced ORDER BY first_id DESC"));
    if (!restore.first_id)
        return restore;
    sqlite3_stmt *row =
        sql_first(store, "SELECT id FROM part_types WHERE standing = 'active' ORDER BY id");
    for (; row; row = sql_next(store, row))
        alarms_raise(store,
                     &(struct alarm){.kind = "fault",
                                     .part_type = row_integer(row, 0),
                                     .reason = "restored",
                                     .message =
                                         "A backup was restored, so any parts, alarms and changes "
                                         "of set-up that came after it are lost. Check the "
                                         "set-up, and the parts made since the backup"});
    sql_run(store, "UPDATE restores SET announced = 1");
    return restore;
}
