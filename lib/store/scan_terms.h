/* Expressions over the innermost `parts` of a query, for the files of lib/store alone. Indexes in
 * schema/ have the same ones, and serve only while they match. They are not generated
 * columns, because SQLite 3.40 then cannot make a backup through a read-only connection. */
#ifndef LIB_STORE_SCAN_TERMS_H
#define LIB_STORE_SCAN_TERMS_H

/* clang-format off */
/* Whether the scan stands for its part. */
#define SQL_COUNTED " (verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0) "

/* Whether a person has found the scan's reject to be a false alarm. */
#define SQL_CLEARED " (verdict = 'defective' AND disposition ->> 'disposition' IS 'false_alarm') "

/* Among the scans of one type, serial and phase, the one that counts has the lowest of these, and
 * then the lowest id. A false alarm ranks as a pass. The two reasons are those of undecided scans
 * that still have measurements. */
#define SQL_PRECEDENCE \
    " CASE WHEN verdict = 'defective' THEN disposition ->> 'disposition' IS 'false_alarm'" \
    " WHEN verdict = 'ok' THEN 1 WHEN verdict ISNULL THEN 4" \
    " WHEN diagnosis ->> 'reason' IN ('no_baseline', 'unmeasured') THEN 2 ELSE 3 END "

/* A station or a stream as it is stored and sought: without the plain, no-break, thin and wide
 * spaces at its ends, and NULL if that leaves nothing. */
#define SQL_ORIGIN(text) " nullif(trim(" text ", char(32, 160, 8199, 8201, 8239, 12288)), '') "

/* The number of the calibration that the station had when the part aliased `p` came. */
#define SQL_CALIBRATION \
    " (SELECT coalesce(max(c.number), 0) FROM calibrations c WHERE c.part_type = p.part_type" \
    "  AND c.station = coalesce(p.station, '') AND c.first_part <= p.id) "
/* clang-format on */

#endif
