#!/usr/bin/python3
"""Single noisy views from a depth camera: how often they are placed, beside Open3D.

A view has 1,200 to 14,000 points, and errors of 0.2 to 1% (rms) of the part's diagonal. A pose is
right if it leaves 95% of the whole part, seen or not, within 3% of the diagonal of its surface, so
a symmetric part may lie either way round. Only Open3D is told where the camera stood.
"""

import argparse
import sys
import tempfile
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import open3d as o3d
from scipy.ndimage import gaussian_filter, maximum_filter, minimum_filter

import meshes
from camera import looking_from, render
from peer import VOXEL, Peer
from service import Service
from suites import DATA

PARTS = ["cad/featuretype.stl", "cad/idler_riser.stl", "cad/angle_block.stl",
         "cad/anchor_dense.off", "cad/couplingdown.off", "cad/rear_case.stl",
         "scans/035_power_drill_google16k.ply", "scans/006_mustard_bottle_google16k.ply"]
# Lengths are in mm, on a part with a diagonal of 100.
POINTS = (1200, 14000)
ERRORS = (0.2, 1.0)
STANDOFF = (250, 600)
FIELD = 120
RIGHT_WITHIN = 3.0
LEAST_RIGHT, MOST_WRONG = 0.8, 0.05  # of the views
STEEPEST = np.cos(np.radians(78))
FLYING = 0.1  # of the pixels at a step in depth


@dataclass
class DepthView:
    points: np.ndarray  # in the frame of the camera, which is at the origin
    to_camera: np.ndarray  # 4 by 4, from the part's frame


def look(soup: np.ndarray, standoff: float, side: int) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel of a pinhole camera: its ray, and the depth, or NaN if nothing returns."""
    pitch = FIELD / side
    # Across a triangle's image it is the reciprocal of the depth that is linear.
    projected = np.dstack([soup[..., :2], np.full(soup.shape[:2], standoff)]) * standoff
    pixels = projected / -soup[..., 2:] / pitch + [side / 2, side / 2, 0]
    height, facing = render(pixels, np.array([side, side]))
    x, y = (np.indices((side, side)) - side / 2) * pitch / standoff
    depth = np.where(facing > STEEPEST, standoff ** 2 / (height * pitch), np.nan)
    return np.dstack([x, y, -np.ones_like(x)]), depth


def measured(true: np.ndarray, error: float, rng) -> np.ndarray:
    """The error is shared at random among grain, blotches, a warp and the steps of disparity."""
    seen = ~np.isnan(true)
    shares = error * np.sqrt(rng.dirichlet([2, 2, 2, 1]))
    depths = true.copy()
    for share, width in zip(shares, (0.5, 2, len(true) / 10)):
        field = gaussian_filter(rng.standard_t(5, true.shape), width)
        depths += share * (field - field[seen].mean()) / field[seen].std()
    step = shares[3] * np.sqrt(12)
    depths = np.round(depths / step) * step

    near = minimum_filter(np.where(seen, true, np.inf), 3)
    far = maximum_filter(np.where(seen, true, np.nanmax(true) + 10), 3)
    flying = seen & (far - near > 8) & (rng.random(true.shape) < FLYING)
    depths[flying] = rng.uniform(near[flying], far[flying])
    return depths


def depth_view(part: meshes.Mesh, rng) -> DepthView:
    axes = looking_from(meshes.unit(rng.normal(size=3)), rng)
    standoff, error = rng.uniform(*STANDOFF), rng.uniform(*ERRORS)
    wanted = np.exp(rng.uniform(*np.log(POINTS)))
    soup = (part[0] @ axes.T - [0, 0, standoff])[part[1]]
    share_seen = np.isfinite(look(soup, standoff, 64)[1]).mean()
    rays, true = look(soup, standoff, round(np.sqrt(wanted / share_seen)))
    to_camera = np.eye(4)
    to_camera[:3, :3], to_camera[2, 3] = axes, -standoff
    points = rays * measured(true, error, rng)[..., None]
    return DepthView(points[~np.isnan(true)], to_camera)


def views_of(name: str, part: meshes.Mesh, count: int, seed: int) -> list[DepthView]:
    return [depth_view(part, np.random.default_rng([zlib.crc32(name.encode()), seed, k]))
            for k in range(count)]


def pose_by_meshwatch(service: Service, scan: Path) -> np.ndarray | None:
    pose = service.post(scan, wait=300).get("pose")
    return pose and np.r_[np.c_[pose["rotation"], pose["translation"]], [[0, 0, 0, 1]]]


def pose_by_open3d(peer: Peer, view: DepthView) -> np.ndarray:
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(view.points))
    cloud.estimate_normals(o3d.geometry.KDTreeSearchParamRadius(2 * VOXEL))
    cloud.orient_normals_towards_camera_location()
    return peer.pose(cloud)


def outcome(peer: Peer, view: DepthView, pose: np.ndarray | None) -> str:
    if pose is None:
        return "unplaced"
    motion = pose @ view.to_camera
    moved = np.asarray(peer.cloud.points)[::100] @ motion[:3, :3].T + motion[:3, 3]
    distances = np.linalg.norm(moved - peer.surface.closest(moved)[0], axis=1)
    return "right" if np.quantile(distances, 0.95) < RIGHT_WITHIN else "wrong"


def report(name: str, ours: Counter, theirs: Counter) -> None:
    print(f"{name:30} meshwatch: {ours['right']:3} right, {ours['wrong']:3} wrong, "
          f"{ours['unplaced']:3} unplaced   Open3D: {theirs['right']:3} right, "
          f"{theirs['wrong']:3} wrong", flush=True)


def run(count: int, seed: int) -> int:
    all_ours, all_theirs = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder, Service() as service:
        cad, scan = Path(folder, "cad.ply"), Path(folder, "view.ply")
        for name in PARTS:
            part = meshes.read_scaled(DATA / name)
            meshes.write_ply(cad, *part)
            service.add_type(cad)
            peer = Peer()
            peer.read_nominal(cad)
            ours, theirs = Counter(), Counter()
            for view in views_of(name, part, count, seed):
                meshes.write_ply(scan, view.points, np.empty((0, 3), int))
                ours[outcome(peer, view, pose_by_meshwatch(service, scan))] += 1
                theirs[outcome(peer, view, pose_by_open3d(peer, view))] += 1
            report(Path(name).stem, ours, theirs)
            all_ours += ours
            all_theirs += theirs
    report("all", all_ours, all_theirs)
    views = count * len(PARTS)
    return int(all_ours["right"] < LEAST_RIGHT * views or all_ours["wrong"] > MOST_WRONG * views)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--views", type=int, default=20, help="of each part")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sys.exit(run(arguments.views, arguments.seed))
