-- An artifact with the nominal's planes, bores and bosses. It is small, so the daemon can check a
-- setting against it without a worker.
ALTER TABLE nominals ADD COLUMN features INTEGER;
