#!/usr/bin/python3
"""The bores and bosses that the daemon lists, against the radii that STEP files state."""

import os
import re
import sys
from pathlib import Path

import numpy as np

from service import Service

MODELS = Path(os.environ["MESHES"]) / "step"
MOST_ERROR = 0.002  # mm; a cylinder that is written as a spline is recognised in its triangles


def arc_radius(start: np.ndarray, corner: np.ndarray, end: np.ndarray) -> float:
    """Of the circle that touches both legs of a rational quadratic's control polygon."""
    a, b = start - corner, end - corner
    angle = np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
    return np.linalg.norm(a) * np.tan(angle / 2)


def stated_radii(path: Path) -> np.ndarray:
    """In mm. Some systems write a cylinder as a spline: straight one way, and arcs the other."""
    text = re.sub(r"\s", "", path.read_text())
    points = {number: np.array(xyz.split(","), float) for number, xyz in
              re.findall(r"#(\d+)=CARTESIAN_POINT\('[^']*',\(([^)]*)\)", text)}
    radii = [float(r) for r in re.findall(r"CYLINDRICAL_SURFACE\('[^']*',#\d+,([^)]*)\)", text)]
    for degrees, rows in re.findall(r"B_SPLINE_SURFACE\((1,2|2,1),\(\((.*?)\)\)", text):
        net = np.array([[points[n] for n in re.findall(r"\d+", row)] for row in rows.split("),(")])
        first, last = (net if degrees == "1,2" else net.transpose(1, 0, 2))[[0, -1], :3]
        if np.allclose(first - first[0], last - last[0]):  # and so it is no cone
            radii.append(arc_radius(*first))
    return np.unique(np.round(np.array(radii) * (25.4 if "'INCH'" in text else 1), 5))


def main() -> int:
    paths, failed = sorted(MODELS.glob("*.st*p")), False
    if not paths:
        sys.exit(f"{MODELS} holds no STEP file")
    with Service() as daemon:
        for path in paths:
            daemon.add_type(path)
            features = daemon.call("GET", f"/v1/part-types/{daemon.part_type}/features")["items"]
            listed = [each["radius_mm"] for each in features if each["kind"] != "plane"]
            errors = np.abs(stated_radii(path)[:, None] - listed)
            print(f"{path.name}: {len(features) - len(listed)} planes, {len(listed)} cylinders; "
                  f"{len(errors)} stated radii, found to within {errors.min(1).max():.5f} mm; "
                  f"{(errors.min(0) > MOST_ERROR).sum()} cylinders have none of them")
            failed |= max(errors.min(0).max(), errors.min(1).max()) > MOST_ERROR
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
