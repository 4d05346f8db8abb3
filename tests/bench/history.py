"""Times queries against ten thousand and a million stored parts, in turn within one run."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from harness import ROUTE, Daemon, Meshes

SIZES = (10_000, 1_000_000)
REPEATS = 40
MOST_RATIO = 3
PART_MS = 30_000

# Copies two real diagnoses: one part in twenty is defective, and has an alarm. The clock jumps
# far ahead once and far back once, and the latest fifth of the scans all have one serial.
GROW = """
BEGIN;
WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < {count})
INSERT INTO parts (part_type, received_at, serial, lot, station, phase, sha256, bytes, status,
                   verdict, finished_at, cad_revision, baseline, settings, diagnosis, variables,
                   repeated)
SELECT part_type, CASE n WHEN 100 THEN 2 * received_at WHEN {count} - 100 THEN 1
                  ELSE received_at - ({count} - n) * {step} END,
       iif(n < 0.8 * {count}, 'S' || n, 'SAME'), 'L' || (n / 500), 'T' || (n % 4),
       2, sha256, bytes, status, verdict, finished_at, 1, 1, settings, diagnosis, variables,
       n > 0.8 * {count}
FROM counter CROSS JOIN parts WHERE id = iif(n % 20, {good}, {bad});
INSERT INTO alarms (kind, raised_at, part_type, part, message)
SELECT 'defect', received_at, part_type, id, 'Material is missing' FROM parts
WHERE id > {bad} AND verdict = 'defective' ORDER BY id;
INSERT INTO chart_points SELECT 1, 255, id, 20, 50, 'in_control', NULL, '[]', '[]'
    FROM parts WHERE id > {bad} AND NOT repeated;
INSERT INTO charted_scans SELECT id, 1, serial
    FROM parts WHERE id > {bad} AND NOT repeated;
INSERT OR IGNORE INTO tallies
SELECT 1, received_at / 900000 * 900000 AS slot, lot, station, '', sum(verdict = 'ok'),
       sum(verdict = 'defective'), 0, 0 FROM parts WHERE id > {bad} GROUP BY slot, lot, station;
COMMIT;
"""


def queries(count: int) -> dict[str, str]:
    midway = time.gmtime(time.time() - count / 2 * PART_MS / 1000)
    return {
        "history, newest page": "/v1/parts",
        "history, page midway": f"/v1/parts?part_type=bracket&cursor={count // 2}",
        "history by serial": "/v1/parts?serial=S77",
        "history by lot": "/v1/parts?part_type=bracket&lot=L3",
        "history by station and verdict": "/v1/parts?station=T0&verdict=defective",
        "history, no match": "/v1/parts?part_type=bracket&verdict=undecided&phase=2",
        "history by date": f"/v1/parts?to={time.strftime('%Y-%m-%d', midway)}",
        "history from a date": f"/v1/parts?station=T1&from={time.strftime('%Y-%m-%d', midway)}",
        "history, no such date": "/v1/parts?part_type=bracket&from=2001-01-01&to=2001-12-31",
        "history, no such revision": "/v1/parts?part_type=bracket&cad_revision=2",
        "history, one scan a part": "/v1/parts?scans=counted",
        "history of an overused serial": "/v1/parts?part_type=bracket&serial=SAME",
        "a scan of that serial": f"/v1/parts/{count}",
        "alarm poll, nothing new": f"/v1/alarms?after={count}",
        "alarm poll, a rare kind": "/v1/alarms?kind=fault&after=0",
        "alarm page": f"/v1/alarms?after={count // 40}",
        "open alarms, newest": "/v1/alarms?order=newest&acknowledged=false",
        "chart": f"{ROUTE}/chart",
        "overview": "/v1/part-types",
        "trends": f"{ROUTE}/trends",
        "trends of a station": f"{ROUTE}/trends?station=T1",
        "recurring defects": f"{ROUTE}/hotspots",
    }


def compare(name: str, works: list) -> float:
    times = [[], []]
    for _ in range(REPEATS):
        for work, taken in zip(works, times):
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    few, many = (1000 * statistics.median(taken) for taken in times)
    print(f"{name:32}{few:10.2f}{many:12.2f}{many / few:8.2f}", flush=True)
    return many / few


def getter(daemon: Daemon, path: str):
    def get() -> None:
        assert daemon.request("GET", path).status == 200

    return get


def charter(daemon: Daemon, meshes: Meshes):
    scans = iter([meshes.good(number) for number in range(1, REPEATS + 1)])

    def judge_and_chart() -> None:
        part = daemon.judge(next(scans))
        assert daemon.get(f"{ROUTE}/chart", limit=1)["items"][0]["part"] == part["id"]

    return judge_and_chart


def rescanner(daemon: Daemon, meshes: Meshes):
    return lambda: daemon.judge(meshes.good(), serial="SAME")


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        meshes = Meshes(folder / "meshes")
        with Daemon(folder) as seed:
            seed.prepare(meshes)
            good, bad = seed.judge(meshes.good())["id"], seed.judge(meshes.dented())["id"]
        daemons = [Daemon(folder / str(count)) for count in SIZES]
        for daemon, count in zip(daemons, SIZES):
            daemon.checks_replies = False
            shutil.copytree(seed.data, daemon.data)
            with daemon.database() as database:
                database.executescript(
                    "PRAGMA journal_mode = OFF; PRAGMA cache_size = -500000;"
                    + GROW.format(count=count, step=PART_MS, good=good, bad=bad))

        with daemons[0], daemons[1]:
            print(f"{'median ms':32}{SIZES[0]:10,}{SIZES[1]:12,}{'ratio':>8}")
            ratios = [compare(query, [getter(daemon, queries(count)[query])
                                      for daemon, count in zip(daemons, SIZES)])
                      for query in queries(0)]
            ratios.append(compare("a part, judged and charted",
                                  [charter(daemon, meshes) for daemon in daemons]))
            ratios.append(compare("a rescan of an overused serial",
                                  [rescanner(daemon, meshes) for daemon in daemons]))
        size = (daemons[1].data / "meshwatch.db").stat().st_size
    print(f"largest ratio {max(ratios):.2f} (at most {MOST_RATIO}); "
          f"{size / SIZES[1] / 1000:.1f} kB of database for each part")
    return max(ratios) > MOST_RATIO


if __name__ == "__main__":
    sys.exit(main())
