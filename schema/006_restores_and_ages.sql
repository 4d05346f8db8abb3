-- Restores from backups, and the ages of scans.

-- One row. clock.h explains its times.
CREATE TABLE clock (
    created_at  INTEGER NOT NULL, -- of the data folder; the same in all its backups
    running_ms  INTEGER NOT NULL,
    believed_at INTEGER NOT NULL
) STRICT;
INSERT INTO clock VALUES (
    coalesce((SELECT min(created_at) FROM part_types), unixepoch() * 1000),
    0,
    coalesce((SELECT received_at FROM parts ORDER BY id DESC LIMIT 1), unixepoch() * 1000));

-- The parts up to this one had arrived when `clock` read so.
CREATE TABLE arrivals (
    part        INTEGER PRIMARY KEY,
    running_ms  INTEGER NOT NULL,
    believed_at INTEGER NOT NULL
) STRICT;
-- No part came before an earlier one, whatever its own time says.
INSERT INTO arrivals
    SELECT id, 0, min(max(received_at) OVER (ORDER BY id), (SELECT believed_at FROM clock))
    FROM parts WHERE kept = 0 AND expired = 0;

DROP INDEX parts_that_expire;
CREATE INDEX parts_that_expire ON parts (id) WHERE kept = 0 AND expired = 0 AND status <> 'queued';

CREATE TABLE restores (
    first_id    INTEGER PRIMARY KEY, -- of the parts and of the alarms that came after it
    restored_at INTEGER NOT NULL,
    last_part   INTEGER NOT NULL, -- in the backup
    last_alarm  INTEGER NOT NULL,
    announced   INTEGER NOT NULL DEFAULT 0 -- its alarms have been raised
) STRICT;
