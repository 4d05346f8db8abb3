-- Streams, provisional baselines, and the parts and calibrations that are added to a baseline.

ALTER TABLE parts ADD COLUMN stream TEXT;
UPDATE parts SET sent_labels = json_insert(sent_labels, '$[#]', NULL) WHERE sent_labels NOTNULL;
CREATE INDEX parts_by_stream ON parts (stream) WHERE stream NOTNULL;
CREATE INDEX counted_by_stream ON parts (stream)
    WHERE verdict NOTNULL AND original ISNULL AND voided ISNULL AND repeated = 0 AND stream NOTNULL;

-- Until it is built, that it may be provisional; and then, that it is.
ALTER TABLE baselines ADD COLUMN provisional INTEGER NOT NULL DEFAULT 0;
ALTER TABLE baselines ADD COLUMN extends INTEGER; -- the number of the one that it adds parts to

-- A part's origin as the baseline learned it. A later correction of labels changes no rebuild.
ALTER TABLE baseline_parts ADD COLUMN stream TEXT;
ALTER TABLE baseline_parts ADD COLUMN station TEXT;
ALTER TABLE baseline_parts ADD COLUMN calibration INTEGER NOT NULL DEFAULT 0;
ALTER TABLE baseline_parts ADD COLUMN added INTEGER NOT NULL DEFAULT 0;
UPDATE baseline_parts SET station = (SELECT station FROM parts WHERE id = part);

-- These two are filled when a baseline comes into force, and hold for every later one.

-- Parts that were added to a baseline. They count as Phase I parts, whatever their phase.
CREATE TABLE added_parts (
    part_type INTEGER NOT NULL REFERENCES part_types,
    part      INTEGER NOT NULL REFERENCES parts,
    PRIMARY KEY (part_type, part)
) STRICT, WITHOUT ROWID;

-- A station's scans have the highest calibration that had begun when they came, or else 0.
CREATE TABLE calibrations (
    part_type  INTEGER NOT NULL REFERENCES part_types,
    station    TEXT NOT NULL, -- '' for none
    number     INTEGER NOT NULL,
    first_part INTEGER NOT NULL REFERENCES parts,
    PRIMARY KEY (part_type, station, number)
) STRICT, WITHOUT ROWID;
