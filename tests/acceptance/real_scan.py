#!/usr/bin/python3
"""The `published` method on a real scan, against noisy, moved and renumbered copies of itself."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import meshes
from service import Service
from suites import DATA

NOMINAL = DATA / "scans/035_power_drill_google16k.ply"  # in metres
NOISE = 0.02e-3
PHASE_ONE = 20
GOOD = 10
CHIPS_MM = [3, 4, 5, 6, 8, 10]
MOST_MAP_ERROR_MM = 0.3
LEAST_GOOD_PASSED = 8


def write_copy(path: Path, mesh: meshes.Mesh, seed: int, chip_mm: float = 0) -> tuple:
    """Returns each vertex's place on the nominal, and how far the chip moved it."""
    rng = np.random.default_rng(seed)
    v, f = mesh
    away = meshes.unit(rng.normal(size=3))
    cut = np.maximum(v @ away - (v @ away).max() + chip_mm / 1000, 0)
    moved = v - 0.95 * cut[:, None] * away
    moved += meshes.vertex_normals(v, f) * rng.normal(0, NOISE, (len(v), 1))
    order = rng.permutation(len(v))
    turn = Rotation.random(random_state=rng).as_matrix()
    meshes.write_ply(path, moved[order] @ turn + rng.normal(0, 0.1, 3), np.argsort(order)[f])
    return v[order], cut[order]


def run(fem: str, scan: Path) -> bool:
    listed, faces = meshes.read(NOMINAL)
    welded, number = np.unique(listed, axis=0, return_inverse=True)
    mesh = welded, number.ravel()[faces]
    errors, seconds = [], []
    with Service(method="published", fem=fem, cad_units="m", scan_units="m") as daemon:
        daemon.add_type(NOMINAL)
        for seed in range(PHASE_ONE):
            places, _ = write_copy(scan, mesh, seed)
            began = time.perf_counter()
            part = daemon.post(scan, phase=1, wait=300)
            seconds.append(time.perf_counter() - began)
            targets = daemon.call("GET", f"/v1/parts/{part['id']}/vertices")["cad_vertex"]
            mapped = [x for x, target in enumerate(targets) if target is not None]
            gaps = listed[[targets[x] for x in mapped]] - places[mapped]
            errors.append(1000 * np.linalg.norm(gaps, axis=1).mean())
        print(f"{fem}: mean map error {np.mean(errors):.2f} mm, {np.median(seconds):.1f} s a part")
        daemon.call("POST", f"/v1/part-types/{daemon.part_type}/baselines", {}, wait=300)
        verdicts = []
        for seed in range(200, 200 + GOOD):
            write_copy(scan, mesh, seed)
            verdicts.append(daemon.post(scan, wait=300)["verdict"])
        print(f"  good copies: {verdicts.count('ok')} of {GOOD} ok")
        chipped = []
        for depth in CHIPS_MM:
            _, cut = write_copy(scan, mesh, 100 + depth, depth)
            part = daemon.post(scan, wait=300)
            chipped.append(part["verdict"])
            on_chip = int((cut[part["defect_vertices"]] > 0).sum())
            print(f"  chip of {depth:2} mm: {part['verdict']}, {len(part['defect_vertices'])} "
                  f"vertices flagged, {on_chip} of them on the chip", flush=True)
    return (np.mean(errors) < MOST_MAP_ERROR_MM and verdicts.count("ok") >= LEAST_GOOD_PASSED
            and set(chipped) == {"defective"})


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        return not all([run(fem, Path(folder) / "scan.ply") for fem in ("linear", "cubic")])


if __name__ == "__main__":
    sys.exit(main())
