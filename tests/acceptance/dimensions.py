#!/usr/bin/python3
"""Diameters, positions, a height and a flatness, measured from the scanning cell's meshes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import meshes
from camera import capture
from cell import Cell
from scanner import bell
from service import Service

PARTS = 8
PITCH = 0.25  # mm
DATUMS = [[10, 0, 8], [0, -25, 4], [40, 0, 4]]  # a point on each face: top, side, end
DIMENSIONS = [
    {"name": "bore", "kind": "diameter", "at": [-5, 10, 5], "lower_mm": 9.94, "upper_mm": 10.06},
    {"name": "boss", "kind": "diameter", "at": [22, -10, 14], "lower_mm": 13.9, "upper_mm": 14.1},
    {"name": "bore position", "kind": "position", "at": [-5, 10, 5], "upper_mm": 0.3},
    {"name": "height", "kind": "distance", "at": [15, -10, 18], "to": [10, 0, 8],
     "lower_mm": 9.9, "upper_mm": 10.1},
    {"name": "wall", "kind": "flatness", "at": [-40, -8, 15], "upper_mm": 0.15},
]
MOST_ERROR = {"bore": 0.03, "boss": 0.03, "bore position": 0.03, "height": 0.015, "wall": 0.04}


def write_bracket(path: Path, bore: float = 10, boss: float = 14, shift=(0, 0),
                  height: float = 10) -> Path:
    """As STEP or STL, by the path's ending."""
    script = path.with_suffix(".geo")
    script.write_text(f"""
        SetFactory("OpenCASCADE");
        Mesh.Binary = 1; Mesh.StlLinearDeflection = 0.005; Mesh.StlAngularDeflection = 0.15;
        Box(1) = {{-40, -25, 0, 80, 50, 8}};
        Box(2) = {{-40, -25, 0, 8, 35, 30}};
        Cylinder(3) = {{15, -10, 1, 0, 0, {7 + height}, {boss / 2}}};
        Cylinder(4) = {{{shift[0] - 10}, {shift[1] + 10}, -1, 0, 0, 10, {bore / 2}}};
        Cylinder(5) = {{28, 13, -1, 0, 0, 10, 4}};
        BooleanUnion(6) = {{Volume{{1}}; Delete;}}{{Volume{{2, 3}}; Delete;}};
        BooleanDifference(7) = {{Volume{{6}}; Delete;}}{{Volume{{4, 5}}; Delete;}};
        Save "{path}";
    """)
    subprocess.run(["gmsh", script, "-parse_and_exit", "-v", "1"], check=True)
    return path


def made(number: int, folder: Path) -> tuple[meshes.Mesh, dict[str, float]]:
    """One part's scan, in the CAD frame, and its true dimensions."""
    rng = np.random.default_rng([9, number])
    bore, boss, height = np.round([10, 14, 10] + rng.normal(0, 0.06, 3), 4)
    shift, bulge = np.round(rng.normal(0, 0.08, 2), 4), rng.uniform(0.05, 0.25)
    stl = write_bracket(folder / "made.stl", bore, boss, shift, height)
    cell = Cell(meshes.read(stl), "fused", 0)
    soup = cell.cad[0][cell.cad[1]]
    v, f = cell.export([capture(soup, d, PITCH, rng) for d in cell.directions(rng)], PITCH, rng)
    v[:, :1] -= bulge * bell(np.linalg.norm(v[:, 1:] - [-8, 15], axis=1) / 12) * (v[:, :1] < -39)
    return (v, f), {"bore": bore, "boss": boss, "bore position": 2 * np.hypot(*shift),
                    "height": height, "wall": bulge}


def main() -> int:
    errors, misjudged = {name: [] for name in MOST_ERROR}, 0
    with Service() as daemon, tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        daemon.add_type(write_bracket(folder / "cad.step"), datums=DATUMS, dimensions=DIMENSIONS)
        for number in range(PARTS):
            (v, f), truth = made(number, folder)
            posed = Rotation.random(random_state=number).apply(v) + 50
            meshes.write_ply(folder / "scan.ply", posed, f)
            part = daemon.post(folder / "scan.ply", wait=300)
            for asked, got in zip(DIMENSIONS, part["dimensions"], strict=True):
                value = np.inf if got["value_mm"] is None else got["value_mm"]
                errors[asked["name"]].append(abs(value - truth[asked["name"]]))
                inside = asked.get("lower_mm", 0) <= value <= asked["upper_mm"]
                misjudged += (inside != (got["status"] == "ok")
                              or (not inside and part["verdict"] != "defective"))
    worst = {name: round(max(values), 3) for name, values in errors.items()}
    print(f"largest errors, mm: {worst}; {misjudged} misjudged")
    return bool(misjudged) or any(worst[name] > most for name, most in MOST_ERROR.items())


if __name__ == "__main__":
    sys.exit(main())
