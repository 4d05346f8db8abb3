-- A renewal that was reviewed and turned down.

ALTER TABLE baselines ADD COLUMN discarded INTEGER NOT NULL DEFAULT 0;
