"""Measures the service around the pipeline: workers, alarm polls, overhead and memory."""

import os
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from harness import ROUTE, Daemon, Meshes, memory_mb

QUEUED_PARTS = 120
ROUNDS = 3
LEAST_SPEED_UP = 1.7
POLL_FACTOR, POLL_FLOOR_MS = 10, 20
MOST_DAEMON_MB = 100


def poll_ms(daemon: Daemon) -> float:
    began = time.perf_counter()
    assert daemon.request("GET", "/v1/alarms", after=1_000_000).status == 200
    return 1000 * (time.perf_counter() - began)


def drain_queue(daemon: Daemon, scans: list[Path], polls: list[float] | None = None) -> float:
    """Parts per minute. With `polls`, it times alarm polls for as long as there is a queue."""
    with daemon.frozen_workers():
        parts = [daemon.submit(scans[number % len(scans)]) for number in range(QUEUED_PARTS)]
        began = time.time()
    while polls is not None and daemon.get(ROUTE)["queued"] > 10:
        for _ in range(10):
            polls.append(poll_ms(daemon))
            time.sleep(0.003)
    ends = [datetime.fromisoformat(daemon.ended(part)["finished_at"]) for part in reversed(parts)]
    return 60 * QUEUED_PARTS / (max(ends).timestamp() - began)


class ConfinedDaemon(Daemon):
    """It has so many cores, and a worker for each."""

    def __init__(self, folder: Path, cores: int) -> None:
        super().__init__(folder, "", "--workers", str(cores))
        self.cores = sorted(os.sched_getaffinity(0))[:cores]

    def __enter__(self) -> Daemon:
        return self.start(preexec_fn=lambda: os.sched_setaffinity(0, self.cores))


def cores_scale(one: Daemon, two: Daemon, scans: list[Path]) -> bool:
    """A lone worker takes every spare core, so it is the cores that are counted."""
    rates = [(drain_queue(one, scans), drain_queue(two, scans)) for _ in range(ROUNDS)]
    ratio = statistics.median(both / single for single, both in rates)
    single, both = map(statistics.median, zip(*rates))
    print(f"parts per minute: {single:.0f} on one core, {both:.0f} on two: "
          f"{ratio:.2f} times (at least {LEAST_SPEED_UP})", flush=True)
    return ratio >= LEAST_SPEED_UP


def polls_stay_quick(daemon: Daemon, scans: list[Path]) -> bool:
    idle, busy = statistics.median(poll_ms(daemon) for _ in range(200)), []
    drain_queue(daemon, scans, busy)
    slowest, most = statistics.quantiles(busy, n=100)[-1], max(POLL_FACTOR * idle, POLL_FLOOR_MS)
    print(f"alarm poll: idle median {idle:.2f} ms; 99th percentile of {len(busy)} under a queue "
          f"{slowest:.1f} ms (at most {most:.0f})", flush=True)
    return slowest <= most


def show_overhead(daemon: Daemon, scan: Path, vertices: int) -> None:
    content, times = scan.read_bytes(), []
    for _ in range(7):
        content += b"\n"  # which makes it a file that the daemon does not have yet
        began = time.perf_counter()
        part = daemon.judge(content)
        times.append((1000 * (time.perf_counter() - began), part["timings_ms"]["total"],
                      part["timings_ms"]["store"]))
        daemon.get(f"{ROUTE}/chart", limit=1)
    whole, worker, store = map(statistics.median, zip(*times))
    print(f"{vertices:9,} vertices: {whole:.0f} ms from upload to verdict, of which "
          f"{whole - worker:.0f} outside the worker and {store:.0f} storing vertex values",
          flush=True)


def daemon_stays_small(daemon: Daemon, scan: Path) -> bool:
    def upload_and_download(_) -> None:
        route = f"/v1/parts/{daemon.judge(scan)['id']}"
        for ending in ("vertices", "file", "deviations.ply"):
            assert daemon.request("GET", f"{route}/{ending}").status == 200

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(upload_and_download, range(4)))
    peak = memory_mb(daemon.process.pid, "VmHWM")
    worker = max(memory_mb(pid, "VmHWM") for pid in daemon.workers())
    print(f"four million-vertex uploads and their downloads at once: the daemon's peak is "
          f"{peak:.0f} MB (at most {MOST_DAEMON_MB}), a worker's {worker:.0f} MB")
    return peak <= MOST_DAEMON_MB


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        meshes = Meshes(folder / "meshes", vertices=20_000)
        scans = [meshes.good(number) for number in range(29)] + [meshes.dented()]
        large = meshes.scan(1, vertices=1_000_000)
        with Daemon(folder) as seed:
            seed.prepare(meshes)
        one, two = (ConfinedDaemon(folder / str(cores), cores) for cores in (1, 2))
        for daemon in (one, two):
            daemon.checks_replies = False
            shutil.copytree(seed.data, daemon.data)
        with one, two:
            held = [cores_scale(one, two, scans), polls_stay_quick(two, scans)]
            show_overhead(two, scans[0], meshes.vertices)
            show_overhead(two, large, 1_000_000)
            held.append(daemon_stays_small(two, large))
    return not all(held)


if __name__ == "__main__":
    sys.exit(main())
