"""Loads a daemon as fast as it will go, and says how many lines that is and what they use up."""

import itertools
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import SETTINGS, Daemon, Meshes, eventually, is_idle

SECONDS = 30
CYCLE_SECONDS = 30  # of a line, for each part
LOAD = 0.5  # the share of its capacity that a server is sized for
SCANNERS = 2 * len(os.sched_getaffinity(0))  # so that a part is always waiting for each worker
PHASE_ONE, PRODUCTION = range(10), range(10, 14)


def thread_seconds(pid: int) -> dict[str, float]:
    """The processor time of each of a process's threads."""
    seconds = {}
    for thread in Path(f"/proc/{pid}/task").iterdir():
        user, system = (thread / "stat").read_text().rpartition(")")[2].split()[11:13]
        seconds[thread.name] = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
    return seconds


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def saturate(daemon: Daemon, scans: list[bytes]) -> int:
    """Returns the number of parts, once all of them are judged and charted."""
    numbers, deadline = itertools.count(), time.monotonic() + SECONDS

    def keep_posting(_: int) -> None:
        while time.monotonic() < deadline:
            number = next(numbers)
            # Trailing bytes make each a file that the daemon does not have yet.
            scan, tail = scans[number % len(scans)], b"\n" * (1 + number)
            part = daemon.judge(iter([scan, tail]),
                                headers={"Content-Length": str(len(scan) + len(tail))})
            assert part["verdict"] != "undecided", part

    with ThreadPoolExecutor(SCANNERS) as pool:
        list(pool.map(keep_posting, range(SCANNERS)))
    eventually(lambda: is_idle(daemon))
    return next(numbers)


def measure(folder: Path, vertices: int) -> None:
    meshes = Meshes(folder / "meshes", vertices)
    with Daemon(folder) as daemon:
        daemon.checks_replies = False
        daemon.add_type(meshes.cad, **SETTINGS)
        daemon.add_baseline([meshes.scan(seed) for seed in PHASE_ONE])
        scans = [meshes.scan(seed).read_bytes() for seed in PRODUCTION]
        stored, busy = folder_bytes(daemon.data), thread_seconds(daemon.process.pid)
        began = time.monotonic()
        parts = saturate(daemon, scans)
        rate = parts / (time.monotonic() - began)
        part_bytes = (folder_bytes(daemon.data) - stored) / parts
        busiest = max(seconds - busy.get(thread, 0) for thread, seconds
                      in thread_seconds(daemon.process.pid).items())
    lines = LOAD * rate * CYCLE_SECONDS
    print(f"{vertices:9,} vertices: {60 * rate:.0f} parts a minute, or {lines:.0f} lines, which "
          f"store {LOAD * rate * part_bytes * 86400e-12:.1f} TB a day.\n"
          f"{'':20}The daemon's busiest thread takes {1000 * busiest / parts:.0f} ms a part, and "
          f"is full at {CYCLE_SECONDS * parts / busiest:.0f} lines.\n"
          f"{'':20}A link of 1 Gbit/s is full at {CYCLE_SECONDS * 125e6 / len(scans[0]):.0f}.",
          flush=True)


if __name__ == "__main__":
    print(f"{SCANNERS} scanners post for {SECONDS} s. A line sends a part every {CYCLE_SECONDS} s, "
          f"and the server is {LOAD:.0%} loaded.")
    for count in 100_000, 1_000_000:
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name), count)
