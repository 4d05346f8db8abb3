#!/usr/bin/python3
"""Defects found on a real surface: a hot-rolled steel tube, from a mill's laser profiler.

Each piece is 87 by 108 mm, and counts as a good part. It has raised patches of scale, streaks from
the rolls and the mill's vibration, none of which the simulators have. Defects are pressed into it.
The peer is a plain band-pass filter, which is given the pose, but not the defects' size or sign.
A few pieces have a loose flake, a spike or a jolt, so both screen Phase I for gross outliers.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

import meshes
from scanner import bell
from service import Refused, Service
from suites import DATA

ROW_MM, RADIUS_MM, HEIGHT_UNIT_MM, INVALID = 0.67986, 110.076, 0.002, -32768
PHASE_ONE, GOOD, REPEATS = 45, 60, 10
DEFECTS = {
    "dent 0.2": (-0.2, 4, 0),
    "dent 0.4": (-0.4, 4, 0),
    "dent 0.8": (-0.8, 4, 0),
    "bump 1.2": (1.2, 4, 0),
    "sink 0.5": (-0.5, 12, 0),
    "scratch 0.3": (-0.3, 1.2, 6),
}  # height, radius and half length, in mm
ALPHA, MOST_FALSE_ALARMS = 0.05, 0.10
LEAST_AGREEING = 0.75  # both counts scatter, so 83% are expected within one's 95% limits
LEAST_OF_PEER = 0.9  # it has the pose for nothing, and a few more false alarms than alpha allows


def pieces(path: Path) -> np.ndarray:
    """Organised clouds, in mm."""
    data = np.load(path)
    z = np.where(data["heights"] == INVALID, np.nan, data["heights"] * HEIGHT_UNIT_MM)
    x, y = np.meshgrid(
        (np.arange(z.shape[2]) - z.shape[2] // 2) * data["column_mm"],
        np.arange(z.shape[1]) * ROW_MM,
    )
    return np.stack([x + 0 * z, y + 0 * z, z], -1)


def write_nominal(path: Path, piece: np.ndarray) -> Path:
    half = np.nanmax(piece[..., 0])
    x, y = np.meshgrid(np.linspace(-half, half, 121), np.linspace(0, np.nanmax(piece[..., 1]), 41))
    n = np.arange(x.size).reshape(x.shape)
    quads = np.dstack([n[:-1, :-1], n[:-1, 1:], n[1:, 1:], n[1:, :-1]]).reshape(-1, 4)
    meshes.write_ply(
        path,
        np.c_[x.ravel(), y.ravel(), np.sqrt(RADIUS_MM**2 - x.ravel() ** 2)],
        np.r_[quads[:, :3], quads[:, [0, 2, 3]]],
    )
    return path


def write_piece(path: Path, piece: np.ndarray) -> Path:
    rows, columns, _ = piece.shape
    header = (
        f"VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\n"
        f"WIDTH {columns}\nHEIGHT {rows}\n"
        f"VIEWPOINT 0 43 500 1 0 0 0\nPOINTS {rows * columns}\nDATA binary\n"
    )
    path.write_bytes(header.encode() + piece.astype("<f4").tobytes())
    return path


def pressed(
    piece: np.ndarray, height: float, radius: float, half_length: float, rng
) -> tuple[np.ndarray, np.ndarray]:
    """The piece with a defect, and which of its points moved."""
    offset = piece[..., :2].reshape(-1, 2) - rng.uniform([-40, 14], [40, 72])
    along = meshes.unit(rng.normal(size=2))
    offset -= np.clip(offset @ along, -half_length, half_length)[:, None] * along
    lift = height * bell(np.nan_to_num(np.linalg.norm(offset, axis=1), nan=99) / radius).reshape(
        piece.shape[:2]
    )
    return piece + lift[..., None] * [0, 0, 1], lift.ravel() != 0


class BandPass:
    """Differences of Gaussians in four widths. Phase I scales each width and sign."""

    WIDTHS = (0.6, 1.2, 2.4, 4.8)  # mm
    GROSS = 4  # times the distance from the median of the highest scores to their 90th percentile

    def __init__(self, phase_one: np.ndarray) -> None:
        bands = np.array([self.bands(piece) for piece in phase_one])
        self.mean = np.median(bands, axis=(0, 2), keepdims=True)[0]
        self.scatter = np.median(abs(bands - self.mean), axis=(0, 2), keepdims=True)[0]
        highest = np.array([self.scores(band).max(1) for band in bands])
        self.centre = np.median(highest, axis=0)
        self.spread = np.quantile(highest, 0.9, axis=0) - self.centre
        statistics = ((highest - self.centre) / self.spread).max(1)
        statistics = np.sort(statistics[statistics < self.GROSS])
        self.limit = statistics[-int(ALPHA * (len(statistics) + 1))]

    def bands(self, piece: np.ndarray) -> np.ndarray:
        valid = np.isfinite(piece[..., 2])
        x, y, z = piece[valid].T / [[50], [50], [1]]
        form = np.c_[x**0, x, x**2, x**3, x**4, y, x * y, y * y, x * y * y]
        rest = np.zeros(valid.shape)
        rest[valid] = z - form @ np.linalg.lstsq(form, z, rcond=None)[0]
        pitch = np.array([ROW_MM, np.nanmedian(np.diff(piece[..., 0]))])
        return np.array(
            [
                gaussian_filter(rest, w / pitch) - gaussian_filter(rest, 2.5 * w / pitch)
                for w in self.WIDTHS
            ]
        )

    def scores(self, bands: np.ndarray) -> np.ndarray:
        z = ((bands - self.mean) / self.scatter).reshape(len(bands), -1)
        return np.r_[z, -z]

    def inspect(self, piece: np.ndarray) -> np.ndarray:
        scores = (self.scores(self.bands(piece)) - self.centre[:, None]) / self.spread[:, None]
        return np.flatnonzero(scores.max(0) > self.limit)


def prepare(daemon: Service, nominal: Path | None, scans: list[Path]) -> None:
    daemon.add_type(nominal)
    for scan in scans:
        daemon.post(scan, phase=1, wait=300)
    route = f"/v1/part-types/{daemon.part_type}"
    outliers = daemon.call("POST", f"{route}/screenings", {}, wait=300)["screening"]["outliers"]
    exclude = sorted(
        {outlier["part"] for outlier in outliers if outlier["variable"] == "statistic"}
    )
    daemon.call("POST", f"{route}/baselines", {"exclude": exclude}, wait=300)


def count(inspect, good: np.ndarray, bad: dict[str, list]) -> np.ndarray:
    """False alarms, and then the defects of each kind that got a flag."""
    rejected = sum(flags is None or len(flags) > 0 for flags in map(inspect, good))
    hit = lambda flags, moved: flags is not None and moved[flags].any()  # noqa: E731
    return np.array(
        [
            rejected,
            *(sum(hit(inspect(piece), moved) for piece, moved in cases) for cases in bad.values()),
        ]
    )


def check_detection(daemon: Service) -> list[dict]:
    """The daemon's own trials of the same defects, in the good pieces that it has stored."""
    defects = [{"kind": "dent" if height < 0 else "bump", "depth_mm": abs(height),
                "width_mm": 2 * radius, "length_mm": 2 * (radius + half_length)}
               for height, radius, half_length in DEFECTS.values()]
    return daemon.call("POST", f"/v1/part-types/{daemon.part_type}/studies",
                       {"kind": "detection", "defects": defects, "repeats": REPEATS},
                       wait=300)["defects"]


def run(paths: list[Path], from_scans: bool, checks: bool) -> int:
    print(" " * 24 + "".join(f"{label:>13}" for label in ["false alarms", *DEFECTS]))
    totals, agree = {"meshwatch": 0, "band-pass": 0}, []
    with Service(alpha=ALPHA) as daemon, tempfile.TemporaryDirectory() as folder:

        def ours(piece: np.ndarray) -> np.ndarray | None:
            return daemon.inspect(write_piece(Path(folder, "scan.pcd"), piece))

        for path in paths:
            rng = np.random.default_rng(0)
            first, good = np.split(rng.permutation(pieces(path))[: PHASE_ONE + GOOD], [PHASE_ONE])
            bad = {
                label: [
                    pressed(piece, *shape, rng)
                    for piece in rng.choice(good, REPEATS, replace=False)
                ]
                for label, shape in DEFECTS.items()
            }
            try:
                prepare(
                    daemon,
                    None if from_scans else write_nominal(Path(folder, "cad.ply"), first[0]),
                    [write_piece(Path(folder, f"{i}.pcd"), piece) for i, piece in enumerate(first)],
                )
            except Refused as refusal:
                sys.exit(str(refusal))
            for piece in good if checks else []:
                ours(piece)
            trials = check_detection(daemon) if checks else []
            for name, inspect in ("meshwatch", ours), ("band-pass", BandPass(first).inspect):
                row = count(inspect, good, bad)
                totals[name] += row
                print(
                    f"{path.stem + ', ' + name:24}{f'{row[0]}/{GOOD}':>13}"
                    + "".join(f"{n:>13}" for n in row[1:]),
                    flush=True,
                )
                if trials and name == "meshwatch":
                    agree += [own["low"] <= n / REPEATS <= own["high"]
                              for own, n in zip(trials, row[1:])]
                    print(f"{'its own check':37}"
                          + "".join(f"{own['found']:>13}" for own in trials))
    (false, *found), (peer_false, *peer_found) = totals.values()
    print(
        f"of {REPEATS * len(DEFECTS) * len(paths)} defects, found {sum(found)}, "
        f"and the band-pass {sum(peer_found)}; "
        f"false alarms {false} and {peer_false} of {GOOD * len(paths)}"
    )
    if checks:
        print(f"{sum(agree)} of {len(agree)} counts lie within the check's confidence limits")
    return int(
        sum(agree) < LEAST_AGREEING * len(agree)
        or sum(found) < LEAST_OF_PEER * sum(peer_found)
        or false > MOST_FALSE_ALARMS * GOOD * len(paths)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--from-scans", action="store_true", help="fuse Phase I into the nominal")
    parser.add_argument("--check", action="store_true", help="also run a check of detection")
    options = parser.parse_args()
    sys.exit(run(sorted((DATA / "series").glob("tube-*.npz")), options.from_scans, options.check))
