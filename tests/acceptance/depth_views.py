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
from camera import looking_from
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
RIGHT_WITHIN = 3.0
STEEPEST = np.cos(np.radians(78))
FLYING = 0.1  # of the pixels at a step in depth


@dataclass
class DepthView:
    points: np.ndarray  # in the frame of the camera, which is at the origin
    to_camera: np.ndarray  # 4 by 4, from the part's frame
    error: float


def look(surface: meshes.Surface, axes: np.ndarray, standoff: float, side: int) -> tuple:
    """For each pixel: its ray in the camera's frame, and the range, or NaN if nothing returns."""
    across = np.linspace(-55, 55, side) / standoff
    x, y = np.meshgrid(across, across)
    rays = meshes.unit(np.dstack([x, y, -np.ones_like(x)]))
    origins = np.broadcast_to(standoff * axes[2], rays.shape)
    hits = surface.scene.cast_rays(o3d.core.Tensor(np.dstack([origins, rays @ axes]).astype("f4")))
    facing = np.abs((hits["primitive_normals"].numpy() * (rays @ axes)).sum(2))
    return rays, np.where(facing > STEEPEST, hits["t_hit"].numpy().astype(float), np.nan)


def measured(true: np.ndarray, error: float, rng) -> np.ndarray:
    """The error is shared at random among grain, blotches, a warp and the steps of disparity."""
    seen = ~np.isnan(true)
    shares = error * np.sqrt(rng.dirichlet([2, 2, 2, 1]))
    ranges = true.copy()
    for share, width in zip(shares, (0.5, 2, len(true) / 10)):
        field = gaussian_filter(rng.standard_t(5, true.shape), width)
        ranges += share * (field - field[seen].mean()) / field[seen].std()
    step = shares[3] * np.sqrt(12)
    ranges = np.round(ranges / step) * step

    near = minimum_filter(np.where(seen, true, np.inf), 3)
    far = maximum_filter(np.where(seen, true, np.nanmax(true) + 10), 3)
    flying = seen & (far - near > 8) & (rng.random(true.shape) < FLYING)
    ranges[flying] = rng.uniform(near[flying], far[flying])
    return ranges


def depth_view(surface: meshes.Surface, rng) -> DepthView:
    axes = looking_from(meshes.unit(rng.normal(size=3)), rng)
    standoff, error = rng.uniform(*STANDOFF), rng.uniform(*ERRORS)
    wanted = np.exp(rng.uniform(*np.log(POINTS)))
    share_seen = np.isfinite(look(surface, axes, standoff, 64)[1]).mean()
    rays, true = look(surface, axes, standoff, round(np.sqrt(wanted / share_seen)))
    to_camera = np.eye(4)
    to_camera[:3, :3], to_camera[2, 3] = axes, -standoff
    points = rays * measured(true, error, rng)[..., None]
    return DepthView(points[~np.isnan(true)], to_camera, error)


def views_of(name: str, surface: meshes.Surface, count: int, seed: int) -> list[DepthView]:
    return [depth_view(surface, np.random.default_rng([zlib.crc32(name.encode()), seed, k]))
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
            meshes.write_ply(cad, *meshes.read_scaled(DATA / name))
            service.add_type(cad)
            peer = Peer()
            peer.read_nominal(cad)
            ours, theirs = Counter(), Counter()
            for view in views_of(name, peer.surface, count, seed):
                meshes.write_ply(scan, view.points, np.empty((0, 3), int))
                ours[outcome(peer, view, pose_by_meshwatch(service, scan))] += 1
                theirs[outcome(peer, view, pose_by_open3d(peer, view))] += 1
            report(Path(name).stem, ours, theirs)
            all_ours += ours
            all_theirs += theirs
    report("all", all_ours, all_theirs)
    return int(all_ours["right"] <= all_theirs["right"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--views", type=int, default=20, help="of each part")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sys.exit(run(arguments.views, arguments.seed))
