#include "lib/store/ids.h"

#include "lib/store/sql.h"

int64_t ids_next_part(struct store *store)
{
    return sql_integer(store, "SELECT max(id) FROM parts") + 1;
}
