-- Plans, the choice of Phase I parts, and a queue in which production goes first.

-- What a part type's parts are judged by. A plan never changes, but for `used_at`.
CREATE TABLE plans (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    part_type    INTEGER NOT NULL REFERENCES part_types,
    number       INTEGER NOT NULL,
    created_at   INTEGER NOT NULL,
    actor        TEXT NOT NULL,
    reason       TEXT,
    parent       INTEGER, -- the number of the plan that was in force when this one was made
    cad_revision INTEGER,
    settings     INTEGER NOT NULL REFERENCES settings,
    baseline     INTEGER, -- its number; where it does not suit, a rebuild from its parts serves
    used_at      INTEGER, -- when it last came into force; NULL for a candidate
    UNIQUE (part_type, number)
) STRICT;

INSERT INTO plans (part_type, number, created_at, actor, cad_revision, settings, baseline, used_at)
    SELECT id, 1, created_at, 'meshwatch', cad_revision,
        (SELECT max(id) FROM settings WHERE part_type = t.id), baseline, created_at
    FROM part_types t;

ALTER TABLE part_types RENAME COLUMN baseline TO baseline_in_use; -- its number
ALTER TABLE part_types DROP COLUMN cad_revision;
ALTER TABLE part_types ADD COLUMN plan INTEGER NOT NULL DEFAULT 1; -- the number in force
ALTER TABLE part_types ADD COLUMN lapsed INTEGER NOT NULL DEFAULT 0; -- and an alarm has said so
ALTER TABLE part_types ADD COLUMN turn INTEGER NOT NULL DEFAULT 0; -- the lowest is served next
-- A type is tentative while a CAD file is all that was ever sent for it, and abandoned if that
-- file failed. An abandoned type remains only so that the sender can read why.
ALTER TABLE part_types ADD COLUMN standing TEXT NOT NULL DEFAULT 'active'
    CHECK (standing IN ('active', 'retired', 'tentative', 'abandoned'));

ALTER TABLE parts ADD COLUMN plan INTEGER; -- its number

-- Who asked for a revision or a baseline, and whether it is only to be tried.
ALTER TABLE revisions ADD COLUMN actor TEXT NOT NULL DEFAULT 'meshwatch';
ALTER TABLE revisions ADD COLUMN reason TEXT;
ALTER TABLE revisions ADD COLUMN candidate INTEGER NOT NULL DEFAULT 0;
ALTER TABLE baselines ADD COLUMN actor TEXT NOT NULL DEFAULT 'meshwatch';
ALTER TABLE baselines ADD COLUMN reason TEXT;
ALTER TABLE baselines ADD COLUMN candidate INTEGER NOT NULL DEFAULT 0;
UPDATE baselines SET candidate = 1 WHERE renews NOTNULL OR number ISNULL;

ALTER TABLE revisions ADD COLUMN comparison TEXT; -- JSON: how it differs from the one before
-- Revisions that the same scans fit share their Phase I parts. This is the first one's number.
ALTER TABLE revisions ADD COLUMN family INTEGER;
UPDATE revisions SET family = number;

ALTER TABLE baselines ADD COLUMN plan INTEGER; -- the number of the plan that a rebuild is for
ALTER TABLE baselines ADD COLUMN origin INTEGER; -- the number that its rebuilds go back to
ALTER TABLE baselines ADD COLUMN chart INTEGER; -- the id of the baseline whose chart it goes on
ALTER TABLE baselines ADD COLUMN named INTEGER NOT NULL DEFAULT 0; -- its parts were named
WITH RECURSIVE descent (id, part_type, number, origin) AS (
    SELECT id, part_type, number, number FROM baselines WHERE rebuilt_from ISNULL
    UNION ALL SELECT b.id, b.part_type, b.number, d.origin
        FROM baselines b JOIN descent d ON b.part_type = d.part_type AND b.rebuilt_from = d.number)
UPDATE baselines SET origin = (SELECT origin FROM descent WHERE id = baselines.id), chart = id,
    plan = iif(rebuilt_from NOTNULL AND status = 'queued', 1, NULL),
    named = phase_one_through ISNULL;
INSERT OR IGNORE INTO baseline_parts (baseline, part)
    SELECT b.id, p.id FROM baselines b JOIN parts p ON p.part_type = b.part_type
    WHERE b.status = 'queued' AND p.phase = 1 AND p.original ISNULL AND p.id <= b.phase_one_through;
ALTER TABLE baselines DROP COLUMN phase_one_through;

-- The filtered extremes of the scan's deviation from that nominal.
ALTER TABLE profiles ADD COLUMN least_mm REAL;
ALTER TABLE profiles ADD COLUMN most_mm REAL;

-- What was decided about a Phase I part. It holds for every later baseline.
CREATE TABLE phase_one_choices (
    part   INTEGER PRIMARY KEY REFERENCES parts,
    choice TEXT NOT NULL CHECK (choice IN ('included', 'excluded', 'outlier', 'copy'))
) STRICT;
INSERT INTO phase_one_choices
    SELECT DISTINCT m.part, 'excluded' FROM baseline_parts m
    JOIN baselines b ON b.id = m.baseline JOIN plans l ON l.part_type = b.part_type
    WHERE b.number = l.baseline AND m.reason = 'excluded';

-- Stored parts that are judged again, by the job that does so: a renewal's or a candidate plan's.
ALTER TABLE trials RENAME TO renewal_trials;
CREATE TABLE trials (
    kind    INTEGER NOT NULL,
    subject INTEGER NOT NULL,
    part    INTEGER NOT NULL REFERENCES parts,
    present TEXT, -- its verdict under the plan in force; NULL until that is known
    verdict TEXT, -- NULL until it has been judged
    detail  TEXT, -- why it is undecided
    PRIMARY KEY (kind, subject, part)
) STRICT, WITHOUT ROWID;
INSERT INTO trials SELECT 2, t.baseline, t.part, p.verdict, t.verdict, NULL
    FROM renewal_trials t JOIN parts p ON p.id = t.part;
DROP TABLE renewal_trials;

-- The subject of kind 3 is now a plan, as is that of kind 4, a trial. The start queues them anew.
DELETE FROM jobs WHERE kind = 3;
ALTER TABLE jobs ADD COLUMN production INTEGER NOT NULL DEFAULT 0; -- a line waits for this part
UPDATE jobs SET production = 1
    WHERE kind = 0 AND (SELECT phase = 2 AND original ISNULL FROM parts WHERE id = subject);
DROP INDEX jobs_in_turn;
CREATE INDEX jobs_of_parts ON jobs (part_type, production, running) WHERE kind = 0;

-- An entry outlives its part type, and one about a token has none.
ALTER TABLE audit RENAME TO audit_of_types;
CREATE TABLE audit (
    id        INTEGER PRIMARY KEY,
    at        INTEGER NOT NULL,
    actor     TEXT NOT NULL,
    action    TEXT NOT NULL,
    part_type TEXT,    -- its name
    plan      INTEGER, -- the number in force afterwards
    reason    TEXT,
    detail    TEXT NOT NULL -- JSON
) STRICT;
INSERT INTO audit SELECT a.id, a.at, a.actor, a.action, t.name, NULL, NULL, a.detail
    FROM audit_of_types a JOIN part_types t ON t.id = a.part_type;
DROP TABLE audit_of_types;
