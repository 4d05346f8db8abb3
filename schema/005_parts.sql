-- Several scans of one part, what people did about them, and an order that no clock can disturb.

ALTER TABLE parts ADD COLUMN voided TEXT; -- JSON: who voided it, when and why
ALTER TABLE parts ADD COLUMN repeated INTEGER NOT NULL DEFAULT 0; -- another scan counts instead
ALTER TABLE parts ADD COLUMN source TEXT; -- 'http' or 'folder'
ALTER TABLE parts ADD COLUMN token TEXT;  -- its name
ALTER TABLE parts ADD COLUMN scanned_at INTEGER;
ALTER TABLE parts ADD COLUMN sent_labels TEXT; -- once corrected: [serial, lot, station] as they came

-- lib/store/scan_terms.h explains the precedence of scans, and which one is counted.
CREATE INDEX parts_by_precedence ON parts (part_type, serial, phase,
    CASE WHEN verdict = 'defective' THEN 0 WHEN verdict = 'ok' THEN 1 WHEN verdict ISNULL THEN 4
         WHEN diagnosis ->> 'reason' IN ('no_baseline', 'unmeasured') THEN 2 ELSE 3 END)
    WHERE serial NOTNULL AND original ISNULL AND voided ISNULL;
CREATE INDEX parts_scrapped ON parts (part_type, serial)
    WHERE disposition ->> 'disposition' = 'scrapped';

UPDATE parts SET repeated = 1 WHERE id IN (
    SELECT id FROM (
        SELECT id, row_number() OVER (PARTITION BY part_type, serial, phase ORDER BY
            CASE WHEN verdict = 'defective' THEN 0 WHEN verdict = 'ok' THEN 1
                 WHEN diagnosis ->> 'reason' IN ('no_baseline', 'unmeasured') THEN 2 ELSE 3 END,
            id) AS place
        FROM parts WHERE serial NOTNULL AND original ISNULL AND verdict NOTNULL)
    WHERE place > 1);

-- The history goes by id, which ends every index.
DROP INDEX parts_by_time;
DROP INDEX parts_by_type;
DROP INDEX parts_by_serial;
DROP INDEX parts_by_lot;
DROP INDEX parts_by_station;
DROP INDEX parts_by_verdict;
DROP INDEX parts_by_type_verdict;
DROP INDEX parts_of_phase_one;
DROP INDEX parts_by_original;
CREATE INDEX parts_by_type ON parts (part_type);
CREATE INDEX parts_by_serial ON parts (serial) WHERE serial NOTNULL;
CREATE INDEX parts_by_type_serial ON parts (part_type, serial) WHERE serial NOTNULL;
CREATE INDEX parts_by_lot ON parts (lot) WHERE lot NOTNULL;
CREATE INDEX parts_by_station ON parts (station) WHERE station NOTNULL;
CREATE INDEX parts_by_verdict ON parts (verdict) WHERE verdict NOTNULL;
CREATE INDEX parts_by_type_verdict ON parts (part_type, verdict) WHERE verdict NOTNULL;
CREATE INDEX parts_by_revision ON parts (cad_revision) WHERE cad_revision NOTNULL;
CREATE INDEX parts_of_phase_one ON parts (part_type) WHERE phase = 1;
CREATE INDEX parts_by_original ON parts (original) WHERE original NOTNULL;

-- A line that sends one serial for every part leaves few scans that count, among very many.
CREATE INDEX counted_by_id ON parts (id)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0;
CREATE INDEX counted_by_type ON parts (part_type)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0;
CREATE INDEX counted_by_type_verdict ON parts (part_type, verdict)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0;
CREATE INDEX counted_by_lot ON parts (lot)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0 AND lot NOTNULL;
CREATE INDEX counted_by_station ON parts (station)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0 AND station NOTNULL;

-- Parts whose time of receipt lies before that of the part before them. From one of these to the
-- next, times are in the order of the ids, and a date can be found by bisection.
CREATE TABLE clock_steps (part INTEGER PRIMARY KEY) STRICT;
INSERT INTO clock_steps
SELECT id FROM (SELECT id, received_at < lag(received_at) OVER (ORDER BY id) AS steps FROM parts)
WHERE steps;
CREATE TRIGGER note_clock_step AFTER INSERT ON parts
WHEN new.received_at < (SELECT received_at FROM parts WHERE id < new.id ORDER BY id DESC LIMIT 1)
BEGIN
    INSERT INTO clock_steps VALUES (new.id);
END;

-- The totals now count parts, and can fall. These count production scans, and only rise.
ALTER TABLE part_types ADD COLUMN ok_scans INTEGER NOT NULL DEFAULT 0;
ALTER TABLE part_types ADD COLUMN defective_scans INTEGER NOT NULL DEFAULT 0;
ALTER TABLE part_types ADD COLUMN undecided_scans INTEGER NOT NULL DEFAULT 0;
UPDATE part_types SET ok_scans = ok, defective_scans = defective, undecided_scans = undecided;

DELETE FROM tallies;
INSERT INTO tallies
SELECT part_type, received_at / 900000 * 900000, coalesce(lot, ''), coalesce(station, ''),
       sum(verdict = 'ok'), sum(verdict = 'defective'), sum(verdict = 'undecided')
FROM parts WHERE verdict NOTNULL AND original ISNULL AND repeated = 0 AND phase = 2
GROUP BY 1, 2, 3, 4;
UPDATE part_types SET (ok, defective, undecided) = (
    SELECT coalesce(sum(ok), 0), coalesce(sum(defective), 0), coalesce(sum(undecided), 0)
    FROM tallies WHERE part_type = part_types.id);

-- The scans that have a point on any chart and are not voided.
CREATE TABLE charted_scans (
    part      INTEGER PRIMARY KEY REFERENCES parts,
    part_type INTEGER NOT NULL REFERENCES part_types,
    serial    TEXT
) STRICT;
INSERT INTO charted_scans
SELECT id, part_type, serial FROM parts WHERE id IN (SELECT part FROM chart_points);
CREATE INDEX charted_by_serial ON charted_scans (part_type, serial) WHERE serial NOTNULL;

-- Serials that have so many scans that an alarm has told of it.
CREATE TABLE overused_serials (
    part_type INTEGER NOT NULL REFERENCES part_types,
    serial    TEXT NOT NULL,
    PRIMARY KEY (part_type, serial)
) STRICT, WITHOUT ROWID;

-- Every disposition of a part, and every correction of its labels.
CREATE TABLE part_records (
    id       INTEGER PRIMARY KEY,
    part     INTEGER NOT NULL REFERENCES parts,
    kind     TEXT NOT NULL CHECK (kind IN ('disposition', 'correction')),
    document TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX records_by_part ON part_records (part, kind);

INSERT INTO part_records (part, kind, document)
SELECT detail ->> 'part', 'disposition',
       json_set(json_remove(detail, '$.part'), '$.token', nullif(actor, 'local'))
FROM audit WHERE action = 'disposition_set' ORDER BY id;
UPDATE parts SET disposition = (SELECT document FROM part_records WHERE part = parts.id
                                ORDER BY id DESC LIMIT 1)
WHERE id IN (SELECT part FROM part_records);
