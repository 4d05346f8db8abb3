/* No query here reads more than a few scans, however many the serial has. */
#include "lib/store/serials.h"

#include "lib/store/scan_terms.h"
#include "lib/store/sql.h"

#include <inttypes.h>

/* clang-format off */
/* The scans, s, of the serial of part p that are not voided. */
#define FROM_VALID_SCANS \
    " FROM parts s INDEXED BY parts_by_precedence WHERE s.part_type = p.part_type" \
    " AND s.serial = p.serial AND s.original ISNULL AND s.voided ISNULL"

#define IS_OVERUSED "(SELECT 1" FROM_VALID_SCANS " AND s.phase = 2 LIMIT 1 OFFSET ?2 - 1)"
/* clang-format on */

int64_t serials_rival(struct store *store, int64_t part, bool *is_ahead)
{
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT id, (SELECT" SQL_PRECEDENCE ", id FROM parts WHERE id = ?1)"
                  " < (" SQL_PRECEDENCE ", id) FROM parts WHERE verdict NOTNULL AND id = ("
                  "  SELECT (SELECT s.id" FROM_VALID_SCANS " AND s.phase = p.phase AND s.id <> p.id"
                  "   ORDER BY" SQL_PRECEDENCE ", s.id LIMIT 1) FROM parts p WHERE p.id = ?1)",
                  part);
    *is_ahead = !row || row_integer(row, 1);
    return row_integer(row, 0);
}

json_t *serials_other_scans(struct store *store, int64_t part)
{
    return sql_objects(store,
                       "SELECT id, phase, received_at AS 'received_at:time', verdict,"
                       " disposition ->> 'disposition' AS disposition," SQL_COUNTED
                       "AS 'counted:flag',"
                       " voided NOTNULL AS 'voided:flag' FROM parts INDEXED BY parts_by_type_serial"
                       " WHERE part_type = (SELECT part_type FROM parts WHERE id = ?1)"
                       " AND serial = (SELECT serial FROM parts WHERE id = ?1) AND original ISNULL"
                       " AND id <> (SELECT coalesce(original, id) FROM parts WHERE id = ?1)"
                       " ORDER BY id DESC LIMIT ?2",
                       part, SERIAL_SCANS_LISTED);
}

void serials_warn(struct store *store, int64_t part, json_t *warnings)
{
    /* A disposition of a later judgement, j, is one of the scan that it judged. */
    sqlite3_stmt *row =
        sql_first(store,
                  "SELECT (SELECT s.id FROM parts j INDEXED BY parts_scrapped"
                  "  CROSS JOIN parts s ON s.id = coalesce(j.original, j.id)"
                  "  WHERE j.part_type = p.part_type AND j.serial = p.serial"
                  "  AND j.disposition ->> 'disposition' = 'scrapped'"
                  "  AND s.id < coalesce(p.original, p.id) LIMIT 1),"
                  " (SELECT s.id" FROM_VALID_SCANS " AND s.phase IN (1, 2) AND" SQL_PRECEDENCE "= 0"
                  "  AND s.id < coalesce(p.original, p.id) LIMIT 1), " IS_OVERUSED
                  " FROM parts p WHERE p.id = ?1 AND p.serial NOTNULL",
                  part, SERIAL_OVERUSED_SCANS);
    const int64_t scrapped = row_integer(row, 0), rejected = row_integer(row, 1);
    if (scrapped)
        json_array_append_new(
            warnings, json_sprintf("this serial was scrapped after an earlier scan (part %" PRId64
                                   "); hold the part, or correct the serial if it is another one",
                                   scrapped));
    if (rejected && rejected != scrapped)
        json_array_append_new(
            warnings, json_sprintf("this serial was rejected in an earlier scan (part %" PRId64
                                   "), and a rescan does not undo that",
                                   rejected));
    if (row_integer(row, 2))
        json_array_append_new(
            warnings, json_sprintf("this serial has %d scans or more, which count as one part; if "
                                   "they are different parts, give each its own serial",
                                   SERIAL_OVERUSED_SCANS));
}

bool serials_note_overuse(struct store *store, int64_t part)
{
    return sql_exists(store,
                      "INSERT INTO overused_serials SELECT part_type, serial FROM parts p"
                      " WHERE id = ?1 AND " IS_OVERUSED " ON CONFLICT DO NOTHING RETURNING 1",
                      part, SERIAL_OVERUSED_SCANS);
}
