#include "lib/store/receipts.h"

#include "lib/store/sql.h"

/* Takes from one end of *rest the parts between which the clock was never set back. */
static struct id_span take_run(struct store *store, bool oldest_first, struct id_span *rest)
{
    struct id_span run = *rest;
    const int64_t step = sql_integer(
        store,
        oldest_first ? "SELECT min(part) FROM clock_steps WHERE part > ?1 AND part <= ?2"
                     : "SELECT max(part) FROM clock_steps WHERE part > ?1 AND part <= ?2",
        rest->first, rest->last);
    if (!step) {
        *rest = (struct id_span){1, 0};
    } else if (oldest_first) {
        run.last = step - 1;
        rest->first = step;
    } else {
        run.first = step;
        rest->last = step - 1;
    }
    return run;
}

/* The id from which all the run's parts were received after `moment`. Ids may have gaps. */
static int64_t first_after(struct store *store, struct id_span run, int64_t moment)
{
    int64_t low = run.first, high = run.last + 1;
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        sqlite3_stmt *row = sql_first(
            store,
            "SELECT id, received_at FROM parts WHERE id BETWEEN ?1 AND ?2 ORDER BY id LIMIT 1",
            middle, run.last);
        if (row && row_integer(row, 1) <= moment)
            low = row_integer(row, 0) + 1;
        else
            high = middle;
    }
    return low;
}

bool receipts_take_span(struct store *store, struct period period, bool oldest_first,
                        struct id_span *rest, struct id_span *out)
{
    rest->last = sql_integer(store, "SELECT max(id) FROM parts WHERE id <= ?1", rest->last);
    if (period.from <= 0 && period.to == INT64_MAX) {
        *out = *rest;
        *rest = (struct id_span){1, 0};
        return out->first <= out->last;
    }
    while (rest->first <= rest->last) {
        struct id_span run = take_run(store, oldest_first, rest);
        run.first = first_after(store, run, period.from - 1);
        run.last = first_after(store, run, period.to) - 1;
        if (run.first <= run.last) {
            *out = run;
            return true;
        }
    }
    return false;
}
