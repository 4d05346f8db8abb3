-- A control chart for each stream and station. `label` is its number in the baseline's list of
-- streams and then stations, or 255 for the whole line.

-- No state is carried over: this release rebuilds each baseline, which starts a new chart.
DROP TABLE charts;
CREATE TABLE charts (
    baseline INTEGER NOT NULL REFERENCES baselines,
    label    INTEGER NOT NULL,
    kind     INTEGER NOT NULL, -- enum chart_kind
    state    BLOB NOT NULL,
    PRIMARY KEY (baseline, label, kind)
) STRICT;

DROP TABLE place_rows;
CREATE TABLE place_rows (
    baseline INTEGER NOT NULL REFERENCES baselines,
    label    INTEGER NOT NULL,
    part     INTEGER NOT NULL REFERENCES parts,
    scores   BLOB NOT NULL,
    heights  BLOB NOT NULL,
    PRIMARY KEY (baseline, label, part)
) STRICT;

ALTER TABLE chart_points RENAME TO line_points;
CREATE TABLE chart_points (
    baseline      INTEGER NOT NULL REFERENCES baselines,
    label         INTEGER NOT NULL,
    part          INTEGER NOT NULL REFERENCES parts,
    statistic     REAL,
    control_limit REAL,
    state         TEXT NOT NULL,
    change_part   INTEGER,
    moved         TEXT NOT NULL, -- JSON
    places        TEXT NOT NULL, -- JSON
    PRIMARY KEY (baseline, label, part)
) STRICT, WITHOUT ROWID;
INSERT INTO chart_points
SELECT baseline, 255, part, statistic, control_limit, state, change_part, moved, places
FROM line_points;
DROP TABLE line_points;

-- Of a process alarm: the one that changed.
ALTER TABLE alarms ADD COLUMN changed_stream TEXT;
ALTER TABLE alarms ADD COLUMN changed_station TEXT;
