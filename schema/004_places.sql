-- The local chart, and the renewal of baselines.

ALTER TABLE baselines ADD COLUMN places INTEGER; -- an artifact: the local chart's model
ALTER TABLE chart_queue ADD COLUMN heights INTEGER; -- an artifact: the part's, at those places
ALTER TABLE charts ADD COLUMN place_state BLOB;
ALTER TABLE chart_points ADD COLUMN places TEXT NOT NULL DEFAULT '[]'; -- JSON
ALTER TABLE alarms ADD COLUMN places TEXT NOT NULL DEFAULT '[]'; -- JSON

-- The parts of a local chart's pool, and its latest parts.
CREATE TABLE place_rows (
    baseline INTEGER NOT NULL REFERENCES baselines,
    part     INTEGER NOT NULL REFERENCES parts,
    scores   BLOB NOT NULL,
    heights  BLOB NOT NULL,
    PRIMARY KEY (baseline, part)
) STRICT;

-- A renewal is a baseline that waits to be activated.
ALTER TABLE baselines ADD COLUMN renews INTEGER; -- the number of the one in force then
ALTER TABLE baselines ADD COLUMN preview TEXT; -- JSON: how the two differ
ALTER TABLE baselines ADD COLUMN surface_change INTEGER; -- an artifact: a float for each place

-- Recent parts, judged again under a renewal.
CREATE TABLE trials (
    baseline INTEGER NOT NULL REFERENCES baselines,
    part     INTEGER NOT NULL REFERENCES parts,
    verdict  TEXT, -- NULL until it has been judged
    PRIMARY KEY (baseline, part)
) STRICT, WITHOUT ROWID;
