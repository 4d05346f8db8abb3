#!/usr/bin/python3
"""Posts each part's scan as every other part: none may pass, and the search must be bounded."""

import statistics
import sys
import time
from collections import Counter
from pathlib import Path

from service import Service
from suites import SUITES

RUNS = 5
COST_MOST = 30  # a wrong part spends the whole budget, on every unit, hand and scale


def cost(daemon: Service, scan: Path) -> tuple[float, dict]:
    """The seconds from upload to verdict, and the part."""
    start = time.perf_counter()
    part = daemon.post(scan, wait=300)
    return time.perf_counter() - start, part


def main() -> int:
    outcomes, worst = Counter(), 0.0
    with Service() as daemon:
        for suite in SUITES.values():
            daemon.prepare(suite.cad, suite.phase_one(19))
            good, ratios = suite.case(1000).path, []
            for other in SUITES.values():
                if other is suite:
                    continue
                wrong = other.case(1000).path
                turns = [(cost(daemon, wrong), cost(daemon, good)) for _ in range(RUNS)]
                ratios.append(statistics.median(slow / usual for (slow, _), (usual, _) in turns))
                (_, part), _ = turns[0]
                outcomes[part["reason"] or part["verdict"]] += 1
            print(f"{suite.name:24}" + "".join(f"{ratio:6.1f}" for ratio in ratios), flush=True)
            worst = max(worst, *ratios)
    print(", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common())
          + f"; the slowest cost {worst:.1f} times a good scan (at most {COST_MOST})")
    return int(worst > COST_MOST or outcomes["ok"] > 0)


if __name__ == "__main__":
    sys.exit(main())
