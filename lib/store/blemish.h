/* For the files of lib/store alone. */
#ifndef LIB_STORE_BLEMISH_H
#define LIB_STORE_BLEMISH_H

/* Why nothing may be learned from the part aliased `p`, or NULL: it is voided, any scan of its
 * serial is marked `scrapped`, or it or a later judgement of it is marked as anything but a false
 * alarm. */
/* clang-format off */
#define SQL_BLEMISH \
    "CASE WHEN p.voided NOTNULL THEN 'voided'" \
    " WHEN EXISTS (SELECT 1 FROM parts INDEXED BY parts_scrapped WHERE part_type = p.part_type" \
    "  AND serial = p.serial AND disposition ->> 'disposition' = 'scrapped') THEN 'scrapped'" \
    " ELSE (SELECT disposition ->> 'disposition' AS word FROM parts" \
    "  WHERE (id = p.id OR original = p.id) AND word <> 'false_alarm') END"
/* clang-format on */

#endif
