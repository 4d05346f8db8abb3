"""Counts the process alarms of steady lines whose size wanders, through the daemon."""

import math
import random
import sys
import tempfile
from pathlib import Path

from harness import PATIENCE, ROUTE, Daemon, Meshes

CHART_ALPHA = 0.005
PHASE_ONE, PARTS, VERTICES = 39, 250, 10000
WANDER, MEMORY = 500e-6, 0.9  # the size's standard deviation, and its correlation
BIN = 10
LINES = [("bracket", 1), ("gear", 1), ("plate", 1), ("panel", 1), ("bracket", 4), ("box", 4)]


def count_alarms(folder: Path, shape: str, cavities: int, seed: int) -> int:
    """A mould's cavities take turns in Phase I, and then come bin by bin to two stations."""
    meshes, draw = Meshes(folder), random.Random(seed)
    size = draw.gauss(0, WANDER)
    with Daemon(folder) as daemon:
        daemon.add_type(meshes.scan(0, shape=shape).with_name("cad.stl"), chart_alpha=CHART_ALPHA)
        for number in range(PHASE_ONE + PARTS):
            size = MEMORY * size + draw.gauss(0, WANDER * math.sqrt(1 - MEMORY ** 2))
            cavity = 1 + (number if number < PHASE_ONE else number // BIN) % cavities
            origin = {"cavity": cavity, "station": 1 + number // 4 % 2} if cavities > 1 else {}
            scan = meshes.scan(1000 * seed + number, shape=shape, vertices=VERTICES,
                               scale=round(1 + size, 7), **origin)
            labels = dict(zip(("stream", "station"), origin.values()))
            daemon.judge(scan, phase=1 if number < PHASE_ONE else 2, **labels)
            if number == PHASE_ONE - 1:
                daemon.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
        assert len(daemon.get(f"{ROUTE}/chart", limit=PARTS)["items"]) > 0.9 * PARTS
        alarms = daemon.get("/v1/alarms", kind="process")["items"]
    for alarm in alarms:
        print(f"  part {alarm['part']}: {alarm['message']}")
    return len(alarms)


def main() -> int:
    total = 0
    for seed, (shape, cavities) in enumerate(LINES, 1):
        with tempfile.TemporaryDirectory() as folder:
            count = count_alarms(Path(folder), shape, cavities, seed)
        print(f"{shape}, cavities {cavities}: {count} alarms in {PARTS} parts", flush=True)
        total += count
    expected = CHART_ALPHA * PARTS * len(LINES)
    print(f"{total} alarms in {PARTS * len(LINES)} parts, where {expected:g} are expected")
    return int(total > expected + 2 * math.sqrt(expected))


if __name__ == "__main__":
    sys.exit(main())
