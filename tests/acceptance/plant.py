"""Good parts that differ from one another as real ones do, laid over the scans of cell.py.

In cell.py, good parts differ only by a smooth warp of 0.01 mm. Here the process has its say:

machined  every face is cut by its own pass, and so has its own small offset
moulded   four cavities take turns on two stations, with ejector pins, sinks and a parting line
"""

import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import open3d as o3d
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import meshes
from scanner import bell, waves
from suites import CACHE, PHASE_ONE, Case, Suite

FACE_SHIFT = 0.02  # mm along each axis: a tolerance of 0.1 mm, held at a Cpk of 1.67
TOOL_OFFSET = 0.01  # mm along the normal, for each face
CAVITIES, STATIONS = 4, 2
CAVITY_SHAPE = 0.03  # mm rms, wavelengths of 10 to 40 mm: how the steel of one cavity differs
CAVITY_SHRINK = 5e-4
STATION_BIAS = 0.015  # mm rms, wavelengths of 20 to 60 mm
PIN_HEIGHT, PIN_RADIUS = 0.05, 3.0  # mm: the scatter from shot to shot, and the size of the mark
SINK_DEPTH, SINK_SCATTER, SINK_RADIUS = 0.08, 0.03, 8.0  # mm
MISMATCH = 0.02  # mm, of one half of the mould along the parting plane
MARK_DEPTH, MARK_RADIUS = 0.3, 1.5  # mm: cavity k is marked with k dimples


def smooth_patches(v: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Numbers the CAD faces: sets of triangles that meet at less than 25 degrees."""
    welded = np.unique(np.round(v, 4), axis=0, return_inverse=True)[1].ravel()[f]
    normals = meshes.unit(meshes.face_cross(v, f))
    edges = np.sort(np.c_[welded.ravel(), welded[:, [1, 2, 0]].ravel()], axis=1)
    order = np.lexsort(edges.T)
    shared = (edges[order][1:] == edges[order][:-1]).all(1)
    a, b = order[1:][shared] // 3, order[:-1][shared] // 3
    smooth = (normals[a] * normals[b]).sum(1) > np.cos(np.radians(25))
    return connected_components(
        coo_matrix((np.ones(smooth.sum()), (a[smooth], b[smooth])), (len(welded),) * 2),
        directed=False,
    )[1]


@dataclass
class Plant:
    """Stands in for a Suite. The defects and their truth are those of `base`."""

    base: Suite
    process: str

    @property
    def name(self) -> str:
        return f"{self.base.source.stem}-{self.process}"

    @property
    def cad(self) -> Path:
        return self.base.cad

    @cached_property
    def folder(self) -> Path:
        version = zlib.crc32(Path(__file__).read_bytes())
        folder = CACHE / f"{self.base.folder.name}-{self.process}-{version:08x}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @cached_property
    def faces(self) -> tuple[o3d.t.geometry.RaycastingScene, np.ndarray]:
        v, f = self.base.line.cad
        f = f[np.linalg.norm(meshes.face_cross(v, f), axis=1) > 1e-6]
        return meshes.Surface(v, f).scene, smooth_patches(v, f)

    @cached_property
    def spots(self) -> np.ndarray:
        """Far apart on open faces: three pins, two sinks, the cavity's mark and a spare."""
        seen = self.base.case(0).nominal.astype(float)[::7]
        normals = self.base.line.surface.closest(seen)[1]
        near = cKDTree(seen).query(seen, 40)[1]
        seen = seen[(normals[near] @ self.base.line.up).min(1) > 0.9]
        spots = seen[:1]
        while len(spots) < 7:
            spots = np.r_[spots, seen[[cKDTree(spots).query(seen)[0].argmax()]]]
        return spots

    def labels(self, number: int) -> dict[str, str]:
        """What the line knows about a part, as parameters of its upload."""
        if self.process != "moulded":
            return {}
        return {
            "stream": f"cavity {1 + number % CAVITIES}",
            "station": f"cell {1 + number // CAVITIES % STATIONS}",
        }

    def displacement(self, number: int, x: np.ndarray) -> np.ndarray:
        scene, patch_of = self.faces
        hit = scene.compute_closest_points(o3d.core.Tensor(x.astype("f4")))
        normals, patch = (
            hit["primitive_normals"].numpy().astype(float),
            patch_of[hit["primitive_ids"].numpy()],
        )
        seed, up = self.base.line.seed, self.base.line.up
        rng = np.random.default_rng([seed, 11, number])
        if self.process == "machined":
            count = patch_of.max() + 1
            return (
                rng.normal(0, FACE_SHIFT, (count, 3))[patch]
                + rng.normal(0, TOOL_OFFSET, (count, 1))[patch] * normals
            )

        cavity, station = number % CAVITIES, number // CAVITIES % STATIONS
        steel = np.random.default_rng([seed, 12, cavity])
        move = waves(x, CAVITY_SHAPE, (10, 40), steel) + x * steel.normal(0, CAVITY_SHRINK)
        move += waves(x, STATION_BIAS, (20, 60), np.random.default_rng([seed, 13, station]))
        slide = rng.normal(0, MISMATCH, 3)
        move += (x @ up > np.median(self.spots @ up) / 2 + self.base.line.floor / 2)[:, None] * (
            slide - up * (slide @ up)
        )
        apart = lambda place: np.linalg.norm(x - place, axis=1)  # noqa: E731
        lift = sum(
            rng.normal(0, PIN_HEIGHT) * (apart(place) < PIN_RADIUS) for place in self.spots[:3]
        )
        lift -= sum(
            rng.normal(SINK_DEPTH, SINK_SCATTER) * bell(apart(place) / SINK_RADIUS).ravel()
            for place in self.spots[3:5]
        )
        corners = (
            np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]])[: cavity + 1] @ self.base.line.frame[:2]
        )
        lift -= sum(
            MARK_DEPTH * bell(apart(self.spots[5] + MARK_RADIUS * corner) / MARK_RADIUS).ravel()
            for corner in corners
        )
        return move + (lift * (normals @ up > 0.5))[:, None] * normals

    def varied(self, case: Case) -> Case:
        path = self.folder / case.path.name
        if not path.with_suffix(".npz").exists():
            v, f = meshes.read(case.path)
            x = case.nominal.astype(float)
            turn = Rotation.align_vectors((v - v.mean(0))[::20], (x - x.mean(0))[::20])[0]
            move = self.displacement(int(case.path.stem), x)
            meshes.write_ply(path, v + turn.apply(move), f)
            path.with_suffix(".npz").symlink_to(case.path.with_suffix(".npz"))
        return Case(path, case.label)

    def case(self, number: int) -> Case:
        return self.varied(self.base.case(number))

    def phase_one(self, count: int = PHASE_ONE) -> list[Path]:
        return [self.case(number).path for number in range(count)]

    def phase_two(self, good_count: int) -> list[Case]:
        return [self.varied(case) for case in self.base.phase_two(good_count)]
