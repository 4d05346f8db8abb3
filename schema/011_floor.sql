-- Yield by stream and without false alarms, the search for a serial, and notes on alarms.

-- A reject that is marked as a false alarm now ranks as a pass among the scans of its serial.
DROP INDEX parts_by_precedence;
CREATE INDEX parts_by_precedence ON parts (part_type, serial, phase,
    CASE WHEN verdict = 'defective' THEN disposition ->> 'disposition' IS 'false_alarm'
         WHEN verdict = 'ok' THEN 1 WHEN verdict ISNULL THEN 4
         WHEN diagnosis ->> 'reason' IN ('no_baseline', 'unmeasured') THEN 2 ELSE 3 END)
    WHERE serial NOTNULL AND original ISNULL AND voided ISNULL;

UPDATE parts SET repeated = place > 1 FROM (
    SELECT id AS scan, row_number() OVER (PARTITION BY part_type, serial, phase ORDER BY
        verdict = 'ok' OR disposition ->> 'disposition' IS 'false_alarm', id) AS place
    FROM parts WHERE verdict IN ('ok', 'defective') AND original ISNULL AND voided ISNULL
    AND (part_type, serial) IN (
        SELECT part_type, serial FROM parts WHERE disposition ->> 'disposition' = 'false_alarm'))
WHERE id = scan;

DROP TABLE tallies;
-- Production parts by the quarter of an hour, which suits every time zone.
CREATE TABLE tallies (
    part_type    INTEGER NOT NULL REFERENCES part_types,
    begins_at    INTEGER NOT NULL,
    lot          TEXT NOT NULL, -- '' for none
    station      TEXT NOT NULL,
    stream       TEXT NOT NULL,
    ok           INTEGER NOT NULL,
    defective    INTEGER NOT NULL,
    undecided    INTEGER NOT NULL,
    false_alarms INTEGER NOT NULL, -- they are among the ok
    PRIMARY KEY (part_type, begins_at, lot, station, stream)
) STRICT, WITHOUT ROWID;
INSERT INTO tallies
SELECT part_type, received_at / 900000 * 900000, coalesce(lot, ''), coalesce(station, ''),
       coalesce(stream, ''), sum(verdict = 'ok' OR cleared),
       sum(verdict = 'defective' AND NOT cleared), sum(verdict = 'undecided'), sum(cleared)
FROM (SELECT *, verdict = 'defective' AND disposition ->> 'disposition' IS 'false_alarm' AS cleared
      FROM parts)
WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0 AND phase = 2
GROUP BY 1, 2, 3, 4, 5;

ALTER TABLE part_types ADD COLUMN false_alarms INTEGER NOT NULL DEFAULT 0;
UPDATE part_types SET (ok, defective, undecided, false_alarms) = (
    SELECT coalesce(sum(ok), 0), coalesce(sum(defective), 0), coalesce(sum(undecided), 0),
           coalesce(sum(false_alarms), 0)
    FROM tallies WHERE part_type = part_types.id);

-- A search for a piece of a serial reads this in the history's order, and only the rows that match.
CREATE INDEX serials_in_order ON parts (id, serial) WHERE serial NOTNULL;

ALTER TABLE alarms ADD COLUMN notes TEXT NOT NULL DEFAULT '[]'; -- JSON
