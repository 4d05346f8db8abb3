#include "lib/store/imports.h"

#include "lib/base/arith.h"
#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

#define PARTS_OF_TYPE "(SELECT id FROM parts WHERE part_type = ?1)"

int64_t imports_add_part(struct store *store, int64_t part_type, const struct mesh_name *mesh,
                         struct part_labels labels, const char *token)
{
    labels.phase_one = true;
    const int64_t id =
        parts_add(store, part_type, mesh, &labels, (struct part_sender){.token = token});
    sql_run(store, "UPDATE parts SET source = 'import' WHERE id = ?1", id);
    return id;
}

bool imports_has_part(struct store *store, int64_t part)
{
    return sql_exists(store, "SELECT 1 FROM parts WHERE id = ?1 AND source = 'import'", part);
}

size_t imports_count_queued(struct store *store)
{
    return (size_t)sql_integer(store,
                               "SELECT count(*) FROM jobs CROSS JOIN parts p ON p.id = subject"
                               " WHERE kind = 0 AND NOT production AND p.source = 'import'");
}

void imports_withdraw(struct store *store, int64_t part_type)
{
    static const char *const statements[] = {
        "DELETE FROM jobs WHERE part_type = ?1",
        "UPDATE plans SET baseline = NULL WHERE part_type = ?1",
        "DELETE FROM baseline_parts WHERE baseline IN ("
        " SELECT id FROM baselines WHERE part_type = ?1)",
        "DELETE FROM phase_one_choices WHERE part IN " PARTS_OF_TYPE,
        "DELETE FROM part_records WHERE part IN " PARTS_OF_TYPE,
        "DELETE FROM parts WHERE part_type = ?1",
    };
    if (!sql_exists(store,
                    "SELECT 1 FROM part_types WHERE id = ?1 AND standing = 'tentative'"
                    " AND (SELECT min(source IS 'import') FROM parts WHERE part_type = ?1)"
                    " AND (SELECT count(*) FROM revisions WHERE part_type = ?1) = 1"
                    " AND NOT EXISTS (SELECT 1 FROM alarms WHERE part_type = ?1)",
                    part_type))
        return;
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        sql_run(store, statements[i], part_type);
    sql_run(store, "DELETE FROM clock_steps WHERE part > (SELECT coalesce(max(id), 0) FROM parts)");
}

json_t *imports_describe_scan(struct store *store, int64_t part)
{
    return sql_object(store,
                      "SELECT id AS part, serial, lot, station, stream," SQL_CALIBRATION
                      "AS calibration,"
                      " scanned_at AS 'scanned_at:time', EXISTS (SELECT 1 FROM added_parts"
                      "  WHERE part_type = p.part_type AND part = ?1) AS 'added:flag',"
                      " phase, sha256, bytes, EXISTS (SELECT 1 FROM phase_one_choices"
                      "  WHERE part = ?1 AND choice = 'included') AS 'included_on_request:flag'"
                      " FROM parts p WHERE id = ?1",
                      part);
}
