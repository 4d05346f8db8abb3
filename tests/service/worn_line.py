"""A tool that wears at DENT_PLACE."""

from pathlib import Path

from harness import DENT_PLACE, ROUTE, Daemon, Meshes, eventually


def worn_scan(meshes: Meshes, number: int) -> Path:
    """The dent is 0.14 mm deep at first, and 0.01 mm deeper on each part."""
    return meshes.scan(700 + number, defect="dent", depth=round(0.14 + 0.01 * number, 2), radius=10,
                       at=",".join(map(str, DENT_PLACE)))


def wear_out(daemon: Daemon, meshes: Meshes, count: int = 16) -> list[dict]:
    """Submits a few good parts and then worn ones, and returns those once they are charted."""
    daemon.change(chart_alpha=0.002)
    for number in range(6):
        daemon.submit(meshes.good(number))
    submitted = [daemon.submit(worn_scan(meshes, number)) for number in range(count)]
    parts = [daemon.ended(part) for part in submitted]
    eventually(lambda: len(daemon.get(f"{ROUTE}/chart")["items"]) == 6 + count)
    return parts
