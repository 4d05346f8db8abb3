#!/usr/bin/python3
"""How much detection is left when the plant is not ideal.

Each row is held against the plain one, on the same scans.

moulded    four cavities and two stations share one part type, and each upload names its own
unlabelled the same, and the line does not know which cavity a part came from
machined   every face has its own offset in every part
few        three good parts are all there is
no-cad     there is no CAD model, and Phase I is fused into the nominal
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from detection import Tally, judge
from plant import Plant
from production import CAD, PLANT, row
from service import Refused, Service
from suites import CELL_DEFECTS, GOOD, PHASE_ONE, Suite

SUITES = [
    Suite(CAD / "featuretype.stl", "fused", 60_000),
    Suite(CAD / "couplingdown.off", "fused", 60_000),
]
LABELS = ["good", *(f"{kind} {depth:g}" for kind, depth in CELL_DEFECTS)]
LEAST_OF_PLAIN = {"moulded": 0.9, "unlabelled": 0.85, "machined": 0.95, "few": 0.6, "no-cad": 0.9}
MOST_FALSE_ALARMS = defaultdict(lambda: 0.03, few=0.1)


class Labelled(Service):
    """Says with each upload what the line knows about the part."""

    plant: Plant | None = None

    def post(self, scan: Path, **query) -> dict:
        return super().post(
            scan, **(self.plant.labels(int(scan.stem[:4])) if self.plant else {}), **query
        )


def score(daemon: Labelled, suite: Suite, case: str) -> Tally:
    process = {"moulded": "moulded", "unlabelled": "moulded", "machined": "machined"}.get(case)
    line = Plant(suite, process) if process else suite
    daemon.plant = line if case == "moulded" else None
    try:
        daemon.add_type(None if case == "no-cad" else suite.cad)
        for scan in line.phase_one(3 if case == "few" else PHASE_ONE):
            daemon.post(scan, phase=1, wait=300)
        request = {"provisional": True} if case == "few" else {}
        daemon.call("POST", f"/v1/part-types/{daemon.part_type}/baselines", request, wait=300)
        inspect = daemon.inspect
    except Refused as refusal:
        print(f"{case}: {refusal}")
        inspect = lambda _: None  # noqa: E731
    tally: Tally = defaultdict(list)
    for part in line.phase_two(GOOD):
        judge(part, inspect(part.path), tally)
    return tally


def run(suites: list[Suite], cases: list[str]) -> int:
    print(" " * 22 + "".join(f"{label:>13}" for label in ["false alarms", *LABELS[1:]]))
    found, short = {}, []
    with Labelled(**PLANT) as daemon:
        for case in ["plain", *cases]:
            pooled: Tally = defaultdict(list)
            for suite in suites:
                for key, values in score(daemon, suite, case).items():
                    pooled[key] += values
            print(row(case, pooled, LABELS), flush=True)
            found[case] = sum(sum(pooled[label]) for label in LABELS[1:])
            if (
                found[case] < LEAST_OF_PLAIN.get(case, 0) * found["plain"]
                or np.mean(pooled["good"]) > MOST_FALSE_ALARMS[case]
            ):
                short.append(case)
    print(f"found {found}; " + (f"short on: {', '.join(short)}" if short else "all targets met"))
    return bool(short)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=list(LEAST_OF_PLAIN))
    sys.exit(run(SUITES, parser.parse_args().cases))
