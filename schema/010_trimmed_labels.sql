-- Stations and streams lose the spaces at their ends, as SQL_ORIGIN takes them from new scans.

CREATE TEMP TABLE padded AS
SELECT label, nullif(trim(label, char(32, 160, 8199, 8201, 8239, 12288)), '') AS trimmed FROM (
    SELECT station AS label FROM parts WHERE station NOTNULL
    UNION SELECT stream FROM parts WHERE stream NOTNULL
    UNION SELECT sent_labels ->> 2 FROM parts WHERE sent_labels NOTNULL
    UNION SELECT sent_labels ->> 3 FROM parts WHERE sent_labels NOTNULL
    UNION SELECT station FROM baseline_parts UNION SELECT stream FROM baseline_parts)
WHERE label IS NOT trimmed;

-- A model that has such a name in it counts as outdated, and is rebuilt from the same parts.
UPDATE baselines SET pipeline_version = 0 WHERE summary -> 'stations' NOTNULL AND id IN (
    SELECT baseline FROM baseline_parts JOIN padded ON label IN (station, stream));

UPDATE parts SET station = trimmed FROM padded WHERE station = label;
UPDATE parts SET stream = trimmed FROM padded WHERE stream = label;
UPDATE parts SET sent_labels = json_replace(sent_labels, '$[2]', trimmed) FROM padded
WHERE sent_labels ->> 2 = label;
UPDATE parts SET sent_labels = json_replace(sent_labels, '$[3]', trimmed) FROM padded
WHERE sent_labels ->> 3 = label;
UPDATE baseline_parts SET station = trimmed FROM padded WHERE station = label;
UPDATE baseline_parts SET stream = trimmed FROM padded WHERE stream = label;
UPDATE OR REPLACE calibrations SET station = coalesce(trimmed, '') FROM padded WHERE station = label;

INSERT INTO tallies
SELECT part_type, begins_at, lot, coalesce(trimmed, ''), ok, defective, undecided
FROM tallies, padded WHERE station = label
ON CONFLICT DO UPDATE SET ok = ok + excluded.ok, defective = defective + excluded.defective,
    undecided = undecided + excluded.undecided;
DELETE FROM tallies WHERE station IN (SELECT label FROM padded);

DROP TABLE padded;
