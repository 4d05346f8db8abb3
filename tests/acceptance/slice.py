#!/usr/bin/python3
"""A slice of production.py that needs no public data, so that CI guards what is found."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from detection import Tally, judge
from production import PLANT, row
from service import BINARY, Service
from suites import Suite

PHASE_ONE, GOOD, REPEATS = 20, 12, 4
FAINT = [("dent", 0.05), ("bump", 0.1), ("pit", 0.15), ("sink", 0.1), ("scratch", 0.1)]
# The scans are seeded. Each limit is one part worse than the result, which allows for another
# processor's rounding.
LEAST_FOUND = {"fused": 18, "snapshot": 16}
MOST_FALSE_ALARMS = {"fused": 1, "snapshot": 2}


def score(suite: Suite) -> Tally:
    cases = [suite.case(1000 + i) for i in range(GOOD)]
    cases += [suite.case(2000 + 100 * k + i, *defect)
              for k, defect in enumerate(FAINT) for i in range(REPEATS)]
    tally: Tally = defaultdict(list)
    with Service(**PLANT) as daemon:
        daemon.prepare(suite.cad, suite.phase_one(PHASE_ONE))
        for case in cases:
            judge(case, daemon.inspect(case.path), tally)
    return tally


def main() -> int:
    labels = [f"{defect} {depth:g}" for defect, depth in FAINT]
    print(" " * 22 + "".join(f"{label:>13}" for label in ["false alarms", *labels]))
    held = True
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
        subprocess.run([BINARY, "simulate", folder], check=True, capture_output=True)
        bracket = Path(folder, "cad.stl").rename(Path(folder, "bracket.stl"))
        suites = [Suite(bracket, condition, 80_000) for condition in LEAST_FOUND]
        for suite, tally in zip(suites, pool.map(score, suites)):
            found, least = sum(sum(tally[key]) for key in labels), LEAST_FOUND[suite.condition]
            print(f"{row(suite.name, tally, ['good', *labels])}   {found} found (at least {least})")
            held &= found >= least and sum(tally["good"]) <= MOST_FALSE_ALARMS[suite.condition]
    return not held


if __name__ == "__main__":
    sys.exit(main())
