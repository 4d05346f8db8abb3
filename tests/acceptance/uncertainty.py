#!/usr/bin/python3
"""How often the true value lies within the stated uncertainty, for each kind of dimension.

Each bracket is warped in its own way, or not at all, and is scanned by the simulated cell. Its true
values are those of a dense scan with no noise, which the tests hold against closed forms.
"""

import argparse
import json
import os
import subprocess
import sys
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import open3d as o3d
from scipy.spatial.transform import Rotation

import meshes
from camera import capture
from cell import Cell
from scanner import waves
from suites import CACHE

FOLDER = CACHE / "uncertainty"
LEAST, MOST = 0.90, 0.99
WARPS, PITCHES, CONDITIONS = (0, 0.02, 0.06), (0.3, 0.45), ("fused", "cloud", "thinned", "fused")
PLANES = {"top": [10, 15, 8], "side": [0, -25, 4], "end": [40, 0, 4], "back": [0, 25, 4],
          "wall": [-40, -8, 15], "inner": [-32, -8, 20], "ridge": [-36, -8, 30],
          "crown": [24, -10, 18], "ramp": [-36, 5, 25]}
ROUND = {"boss": [27, -10, 13], "seat": [21, -10, 14], "bore": [-3, 10, 5], "pin": [33, 13, 12]}
AT = PLANES | ROUND
DRAWING = """
    diameter boss; diameter seat; diameter bore; diameter pin; radius boss; radius bore; radius pin;
    size boss; size pin; size bore; size wall to inner; size side to back;
    distance crown to top; distance wall to end; distance boss to bore; distance pin to side;
    angle ramp to ridge; angle wall to top; angle crown to top; angle boss to top;
    position boss from top side end; position bore from top side end; position pin from top boss;
    profile crown from top; profile wall from top side end; profile ramp; profile boss from top;
    perpendicularity wall from top; perpendicularity boss from top; perpendicularity end from top;
    parallelism crown from top; parallelism back from side; parallelism pin from boss;
    angularity ramp from top; angularity ramp from side; angularity ramp from top side;
    flatness top; flatness wall; flatness crown; flatness side;
    straightness boss; straightness pin; straightness bore;
    roundness boss; roundness pin; roundness bore; cylindricity boss; cylindricity pin;
    cylindricity bore; runout crown from boss; runout seat from boss; runout boss from top seat;
    total_runout crown from boss; total_runout seat from boss; total_runout boss from top seat
"""


def dimension(words: str) -> dict:
    own, _, datums = words.partition(" from ")
    kind, at, *to = own.split()
    return {"name": words.strip(), "kind": kind, "at": AT[at], "to": AT[to[1]] if to else None,
            "datums": [AT[each] for each in datums.split()] or None}


def write_bracket(path: Path) -> None:
    path.with_suffix(".geo").write_text(f"""
        SetFactory("OpenCASCADE");
        Mesh.Binary = 1; Mesh.StlLinearDeflection = 0.0005; Mesh.StlAngularDeflection = 0.03;
        Box(1) = {{-40, -25, 0, 80, 50, 8}}; Box(2) = {{-40, -25, 0, 8, 40, 30}};
        Box(3) = {{-41, 0, 30, 10, 30, 30}};
        Rotate {{{{1, 0, 0}}, {{0, 0, 30}}, -Pi / 4}} {{Volume{{3}};}}
        Cylinder(4) = {{15, -10, 1, 0, 0, 17, 12}}; Cylinder(5) = {{28, 13, 1, 0, 0, 17, 5}};
        Cylinder(6) = {{-10, 10, -1, 0, 0, 10, 7}}; Cylinder(7) = {{15, -10, 10, 0, 0, 10, 6}};
        BooleanUnion(8) = {{Volume{{1}}; Delete;}}{{Volume{{2, 4, 5}}; Delete;}};
        BooleanDifference(9) = {{Volume{{8}}; Delete;}}{{Volume{{3, 6, 7}}; Delete;}};
        Save "{path}";
    """)
    subprocess.run(["gmsh", path.with_suffix(".geo"), "-parse_and_exit"], check=True,
                   capture_output=True)


def write_scans(number: int, scan: Path, true: Path) -> None:
    rng = np.random.default_rng([11, number])
    cell = Cell(meshes.read(FOLDER / "cad.stl"), CONDITIONS[number % len(CONDITIONS)], 0)
    soup, pitch = cell.cad[0][cell.cad[1]], rng.choice(PITCHES)
    seen = cell.export([capture(soup, d, pitch, rng) for d in cell.directions(rng)], pitch, rng)
    whole = o3d.geometry.TriangleMesh(o3d.utility.Vector3dVector(cell.cad[0]),
                                      o3d.utility.Vector3iVector(cell.cad[1]))
    dense = np.asarray(whole.sample_points_uniformly(300_000).points), np.empty((0, 3), int)
    turn = Rotation.random(random_state=number)
    for path, (v, f) in (true, dense), (scan, seen):
        warp = waves(v, WARPS[number % len(WARPS)], (40, 120), np.random.default_rng([12, number]))
        meshes.write_ply(path, turn.apply(v + warp), f)


def errors(number: int) -> list[tuple[dict, float]]:
    """Each value that both scans give, with its error. A size is judged by one of its extremes."""
    paths = FOLDER / f"scan-{number}.ply", FOLDER / f"true-{number}.ply"
    if not paths[0].exists():
        write_scans(number, *paths)
    got, true = (json.loads(subprocess.run(
        [os.environ["MESHWATCH"], "inspect", FOLDER / "cad.step", path, "--json", "--settings",
         FOLDER / f"settings-{number // len(CONDITIONS) % 2}.json"],
        capture_output=True).stdout)["dimensions"] for path in paths)
    extreme = ("least_mm", "most_mm")[number % 2]
    return [(a, a[key] - b[key]) for a, b in zip(got, true)
            for key in [extreme if a["kind"] == "size" else "value_mm"]
            if a[key] is not None and b[key] is not None]


def main(parts: range) -> int:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for ending in "stl", "step":
        write_bracket(FOLDER / f"cad.{ending}")
    for number, fit in enumerate(("contact", "least_squares")):
        (FOLDER / f"settings-{number}.json").write_text(json.dumps(
            {"datum_fit": fit, "dimensions": [dimension(each) for each in DRAWING.split(";")]}))
    kinds = defaultdict(list)
    with Pool(2) as pool:
        for value, error in sum(pool.map(errors, parts), []):
            kinds[value["kind"]].append((abs(error), value["uncertainty_mm"]))
    print(f"{'':18}{'values':>8}{'within':>8}{'median uncertainty':>20}{'95% of errors':>15}")
    shares = []
    for kind, rows in kinds.items():
        error, stated = np.array(rows).T
        shares.append(round(np.mean(error <= stated), 2))
        print(f"{kind:18}{len(rows):8}{shares[-1]:8.0%}{np.median(stated):20.4f}"
              f"{np.quantile(error, 0.95):15.4f}")
    asked = {each.split()[0] for each in DRAWING.split(";")}
    return int(set(kinds) != asked or not all(LEAST <= share <= MOST for share in shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100, help="the number of the first part")
    parser.add_argument("--parts", type=int, default=48)
    options = parser.parse_args()
    sys.exit(main(range(options.first, options.first + options.parts)))
