-- A baseline that is still to fuse its scans into a new nominal, in place of the one in force.

ALTER TABLE baselines ADD COLUMN new_nominal INTEGER NOT NULL DEFAULT 0;
