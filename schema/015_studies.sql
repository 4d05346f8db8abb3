-- Studies of the measuring system. Their scans are rows of `parts` with `original` set, so like a
-- later judgement they count nowhere. One that was sent to a study is its own original.

CREATE TABLE studies (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    part_type  INTEGER NOT NULL REFERENCES part_types ON DELETE CASCADE,
    created_at INTEGER NOT NULL,
    actor      TEXT NOT NULL,
    document   TEXT NOT NULL -- JSON: what was asked for
) STRICT;
CREATE INDEX studies_by_type ON studies (part_type);

ALTER TABLE parts ADD COLUMN study INTEGER REFERENCES studies;
ALTER TABLE parts ADD COLUMN operator TEXT;
ALTER TABLE parts ADD COLUMN pressed INTEGER; -- the study's defect that is pressed in, from 0
CREATE INDEX parts_by_study ON parts (study) WHERE study NOTNULL;
