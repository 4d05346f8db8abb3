"""Times each stage of an inspection in the real daemon, and how time and memory grow with size."""

import argparse
import math
import random
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from pathlib import Path

import height_maps as maps
from harness import PATIENCE, ROUTE, SETTINGS, Daemon, Meshes, eventually, is_idle, memory_mb, run

RUNS = 5
SMALL, MILLION = 20_000, 1_000_000
MOST_WORKER_MB = 400  # at a million vertices
FUSED, MOST_FUSING_MB = (10, 40), 2000
TIME, MEMORY, VERTICES = "total", "worker MB", "k vertices"
CONFIG = "[limits]\nfaces = 25000000\n"  # ten million vertices are just over the default
DENT = {"defect": "dent", "depth": 1}
BRACKET = Path(__file__).parents[2] / "docs/bracket.geo"
CELL = {"scanner-faults": True}

Row = dict[str, float]
Check = tuple[str, float, float]  # what is measured, its value, and the most that it may be


def as_stl(ply: bytes) -> bytes:
    """For the binary PLY that `meshwatch simulate` writes."""
    header, _, body = ply.partition(b"end_header\n")
    vertices, faces = (int(line.split()[2]) for line in header.splitlines()
                       if line.startswith(b"element"))
    points = [body[at:at + 12] for at in range(0, 12 * vertices, 12)]
    facets = (b"".join([bytes(12), points[a], points[b], points[c], bytes(2)])
              for a, b, c in struct.iter_unpack("<xIII", body[12 * vertices:]))
    return bytes(80) + struct.pack("<I", faces) + b"".join(facets)


def peak_worker_mb(daemon: Daemon) -> float:
    return max(memory_mb(pid, "VmHWM") for pid in daemon.workers())


def measure(daemon: Daemon, scan: Path | bytes, reasons=(None, "no_baseline"), **labels) -> Row:
    """The median of each stage in ms, and the peak memory of a fresh worker."""
    content = scan.read_bytes() if isinstance(scan, Path) else scan
    daemon.restart()
    daemon.checks_replies = False
    runs = []
    for number in range(RUNS + 1):
        # Trailing bytes make each a file that the daemon does not have yet.
        upload = content + b"\n" * number
        began = time.perf_counter()
        part = daemon.judge(upload, **labels)
        whole = 1000 * (time.perf_counter() - began)
        assert part.get("reason") in reasons, part
        stages = dict(part["timings_ms"])
        in_worker = stages.pop("total")
        runs.append(stages | {"service": whole - in_worker, TIME: whole})
    warm = runs[1:]  # the first also loads the nominal
    row = {stage: statistics.median(each[stage] for each in warm) for stage in warm[0]}
    return row | {MEMORY: peak_worker_mb(daemon), VERTICES: part["vertex_count"] / 1000}


def show(title: str, rows: dict[str, Row]) -> None:
    print(f"\n{title:14}" + "".join(f"{name:>12}" for name in rows))
    stages = dict.fromkeys(stage for row in rows.values() for stage in row)
    for stage in sorted(stages, key=lambda name: name in ("service", TIME, MEMORY, VERTICES)):
        cells = (f"{row[stage]:12.0f}" if stage in row else " " * 12 for row in rows.values())
        print(f"  {stage:12}" + "".join(cells), flush=True)


def ratios(title: str, row: Row, other: Row, most: float) -> Iterator[Check]:
    yield f"{title}, time", row[TIME] / other[TIME], most
    yield f"{title}, memory", row[MEMORY] / other[MEMORY], most


def sizes(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    daemon.prepare(meshes)
    mesh = {count: measure(daemon, meshes.scan(1, vertices=count, **DENT))
            for count in (SMALL, 100_000, MILLION, 10 * MILLION)}
    cloud = {count: measure(daemon, meshes.scan(1, vertices=count, points=True, **DENT))
             for count in (MILLION, 5 * MILLION)}
    stl = measure(daemon, as_stl(meshes.scan(1, vertices=MILLION, **DENT).read_bytes()))
    show("meshes", {f"{count:,}": row for count, row in mesh.items()} | {"1M as STL": stl})
    show("clouds", {f"{count:,}": row for count, row in cloud.items()})
    for name, row in ("mesh", mesh[MILLION]), ("STL", stl), ("cloud", cloud[MILLION]):
        yield f"MB for a million in a {name}", row[MEMORY], MOST_WORKER_MB
    yield from ratios("ten million vertices over one", mesh[10 * MILLION], mesh[MILLION], 12)
    yield from ratios("a cloud over a mesh", cloud[MILLION], mesh[MILLION], 2)
    yield from ratios("five million points over one", cloud[5 * MILLION], cloud[MILLION], 6)


def kinds(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """Each kind has a baseline from scans like it, so that it is tested at its full resolution."""
    rows = {}
    scanners = {"ideal": {}, "with faults": CELL, "on a table": CELL | {"table": "joined"},
                "cloud": CELL | {"points": True}, "panel": {"shape": "panel", "size": 900}}
    for name, options in scanners.items():
        scans = [meshes.scan(seed, vertices=MILLION, **options) for seed in range(11)]
        daemon.add_type(scans[0].with_name("cad.stl"), **SETTINGS)
        daemon.add_baseline([], parts=[daemon.judge(scan, phase=1)["id"] for scan in scans[1:]])
        rows[name] = measure(daemon, scans[0])
        for scan in scans:
            scan.unlink()
    show("a million", rows)
    for name, row in rows.items():
        millions = max(1, 1000 * row[VERTICES] / MILLION)  # a table adds its own vertices
        yield f"MB for a million, {name}", row[MEMORY] / millions, MOST_WORKER_MB


def streams(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """Each cavity of the mould has its own surface, which the baseline learns."""
    rows = {}
    for count in 1, 4:
        daemon.add_type(meshes.scan(0, size=100 + count).with_name("cad.stl"), **SETTINGS)
        options = {"vertices": MILLION, "size": 100 + count} | CELL
        for seed in range(20):
            scan = meshes.scan(seed, cavity=1 + seed % count, **options)
            daemon.judge(scan, phase=1, stream=f"cavity {1 + seed % count}")
            scan.unlink()
        baseline = daemon.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
        assert len(baseline["streams"]) == count, baseline
        rows[count] = measure(daemon, meshes.scan(20, cavity=1, **options), stream="cavity 1")
    show("streams", rows)
    yield "MB for a million, four streams", rows[4][MEMORY], MOST_WORKER_MB
    yield from ratios("four streams over one", rows[4], rows[1], 1.5)


def height_map(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """A million pixels of the tests' hills, beside the same points as a cloud."""
    zoom, noise = 16, random.Random(1)
    camera = maps.CAMERA | {key: maps.CAMERA[key] / zoom for key in ("pitch_x_mm", "pitch_y_mm")}
    pixels = [[round(1024 * (maps.height(column / zoom, row / zoom) + noise.gauss(0, 0.005)))
               for column in range(zoom * (maps.WIDTH - 1))]
              for row in range(zoom * (maps.HEIGHT - 1))]
    points = [struct.pack("<3f", column * camera["pitch_x_mm"], -row * camera["pitch_y_mm"],
                          value / 1024)
              for row, values in enumerate(pixels) for column, value in enumerate(values)]
    header = (f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
              "property float x\nproperty float y\nproperty float z\nend_header\n")
    daemon.add_type(maps.cad(), tolerance_mm=0.3, camera=camera)
    rows = {"as a cloud": measure(daemon, header.encode() + b"".join(points)),
            "as PNG": measure(daemon, maps.png(pixels))}
    show("a height map", rows)
    yield "MB for a million in a height map", rows["as PNG"][MEMORY], MOST_WORKER_MB
    yield from ratios("a height map over its cloud", rows["as PNG"], rows["as a cloud"], 1.5)


def lobed_shaft(sides: int) -> list[tuple]:
    """The faces of a shaft that lies across the axes. Each runs along all of it, or to an end."""
    def at(side: float, z: float, scale: float = 1) -> tuple:
        angle = 2 * math.pi * (side % sides) / sides
        radius = scale * (20 + 3 * math.cos(2 * angle) + 2 * math.sin(3 * angle))
        x, y = radius * math.cos(angle), radius * math.sin(angle)
        z *= 1 + x / 500
        return (2 * x - y + 2 * z) / 3, (2 * x + 2 * y - z) / 3, (2 * y - x + 2 * z) / 3
    return [face for i in range(sides) for face in (
        (at(i, 0), at(i + 1, 0), at(i + 1, 100)), (at(i, 0), at(i + 1, 100), at(i, 100)),
        (at(i + 1, 0), at(i, 0), at(0, 0, 0)), (at(i, 100), at(i + 1, 100), at(0, 100, 0)))]


def slivers(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    faces, chance, lines = lobed_shaft(2000), random.Random(1), []
    for a, b, c in chance.choices(faces, [5, 5, 1, 1] * 2000, k=100_000):
        u, v = sorted([chance.random(), chance.random()])
        lines.append(" ".join(f"{u * p + (v - u) * q + (1 - v) * r + chance.gauss(0, 0.02):.4f}"
                              for p, q, r in zip(a, b, c)))
    rows = {}
    for count in 800, 40_000:
        daemon.add_type(bytes(80) + struct.pack("<I", count) + b"".join(
            struct.pack("<12x9f2x", *a, *b, *c) for a, b, c in lobed_shaft(count // 4)),
            tolerance_mm=0.3)
        rows[count] = measure(daemon, "\n".join(lines).encode())
    show("thin faces", rows)
    yield from ratios("50 times as many thin faces", rows[40_000], rows[800], 4)


def fusion(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """The time is until the nominal is in force, and leaves out the screening after it."""
    daemon.checks_replies = False
    daemon.change(nominal="scans", **SETTINGS)
    parts = []
    for seed in range(max(FUSED)):
        scan = meshes.scan(seed, vertices=MILLION, **CELL, **{"points": True} if seed % 2 else {})
        parts.append(daemon.judge(scan, phase=1)["id"])
        scan.unlink()
    rows = {}
    for revision, count in enumerate(FUSED, 1):
        daemon.restart()
        began = time.perf_counter()
        daemon.call("POST", f"{ROUTE}/screenings", {"parts": parts[:count], "new_nominal": True})
        while daemon.get(ROUTE)["cad_revision"] != revision:
            assert not is_idle(daemon), "no nominal was made"
            time.sleep(0.2)
        rows[count] = {TIME: 1000 * (time.perf_counter() - began), MEMORY: peak_worker_mb(daemon)}
        assert daemon.get(f"{ROUTE}/cad")["nominal"]["scans"] == count
        eventually(lambda: is_idle(daemon), 10 * PATIENCE)
    show("scans fused", rows)
    few, many = FUSED
    yield f"MB to fuse {many} scans of a million", rows[many][MEMORY], MOST_FUSING_MB
    yield f"{many} scans over {few}, time", rows[many][TIME] / rows[few][TIME], 1.1 * many / few


def fifty_characteristics(features: list[dict]) -> list[dict]:
    """Of every kind that the bracket's features take, with all its large faces among them."""
    top, side, end = [70, 26, 8], [50, 0, 4], [0, 30, 4]
    planes = [each["at"] for each in features if each["kind"] == "plane"]
    bores = [each["at"] for each in features if each["arc_degrees"] == 360]
    kinds = [("size", None), ("roundness", None), ("cylindricity", None), ("straightness", None),
             ("position", [top, side, end]), ("perpendicularity", [top])]
    on_bores = [{"kind": kind, "at": at, "datums": datums} for at in bores
                for kind, datums in kinds]
    on_planes = [{"kind": kind, "at": at, "datums": datums} for at in planes
                 for kind, datums in [("flatness", None), ("profile", [top, bores[0], side])]]
    return [each | {"upper_mm": 99} for each in (on_bores + on_planes)[:50]]


def drawing(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    daemon.prepare(meshes)
    scan = meshes.scan(1, vertices=MILLION)
    rows = {"none": measure(daemon, scan)}
    dimensions = fifty_characteristics(daemon.items(f"{ROUTE}/features"))
    daemon.change(dimensions=dimensions, datum_fit="contact")
    rows[len(dimensions)] = measure(daemon, scan)
    assert {each["status"] for each in daemon.judge(scan)["dimensions"]} == {"ok"}
    show("dimensions", rows)
    yield "50 characteristics over none, time", rows[50][TIME] / rows["none"][TIME], 2


def step(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """gmsh needs three passes to give triangles and their chord error: one for the model's size,
    one for the triangles, and a finer one to measure them against."""
    model = daemon.data.parent / "model.step"
    subprocess.run(["gmsh", "-0", BRACKET, "-format", "step", "-o", model], check=True,
                   capture_output=True)
    script = model.with_suffix(".geo")

    def by_gmsh() -> None:
        for mm, radians in (10, 0.5), (0.006, 0.3), (0.002, 0.18):
            script.write_text(f"Mesh.StlLinearDeflection = {mm}; Mesh.Binary = 1;\n"
                              f"Mesh.StlAngularDeflection = {radians};\n"
                              'Merge "model.step"; Save "model.stl";\n')
            subprocess.run(["gmsh", script, "-parse_and_exit", "-v", "1"], check=True)

    ways = {"gmsh": by_gmsh, "meshwatch": lambda: run("mesh-info", model, check=True)}
    rows = {name: {TIME: 1000 * statistics.median(timeit.repeat(way, number=1, repeat=RUNS))}
            for name, way in ways.items()}
    show("a STEP model", rows)
    yield "our conversion over gmsh's, time", rows["meshwatch"][TIME] / rows["gmsh"][TIME], 0.5


def hard_scans(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """The search for the pose has a fixed budget, so its cost must not grow with the scan."""
    daemon.prepare(meshes)
    searches = {}
    for count in SMALL, MILLION:
        rows = {name: measure(daemon, meshes.scan(1, vertices=count, **options),
                              (None, "wrong_part", "low_coverage"))
                for name, options in {"good": {}, "partial": {"partial": True},
                                      "cluttered": CELL | {"table": "joined", "fixture": True},
                                      "mirrored": {"mirror": True}, "a gear": {"shape": "gear"},
                                      "a box": {"shape": "box"},
                                      "a sheet": {"shape": "panel"}}.items()}
        show(f"{count:,}", rows)
        searches[count] = max(row["match"] for row in rows.values())
        worst = max(row[TIME] for row in rows.values())
        yield (f"the slowest scan over a good one at {count:,}", worst / rows["good"][TIME],
               15 if count == SMALL else 5)
    yield "the longest search, at a million over 20,000", searches[MILLION] / searches[SMALL], 2


def long_baseline(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    """Learning holds the latest 64 parts, so beyond those its memory must not grow."""
    daemon.add_type(meshes.cad, **SETTINGS)
    rows, submitted = {}, 0
    for count in 64, 100:
        # Twenty scans serve in turn, since what is in them does not change the cost.
        for number in range(submitted, count):
            scan = meshes.scan(number % 20, vertices=MILLION).read_bytes()
            daemon.judge(scan + b"\n" * number, phase=1)
        submitted = count
        daemon.restart()
        began = time.perf_counter()
        assert daemon.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)["status"] == "done"
        rows[f"{count} parts"] = {TIME: 1000 * (time.perf_counter() - began),
                                  MEMORY: peak_worker_mb(daemon)}
    show("a baseline", rows)
    yield "memory for 100 parts over 64", rows["100 parts"][MEMORY] / rows["64 parts"][MEMORY], 1.1


def methods(daemon: Daemon, meshes: Meshes) -> Iterator[Check]:
    daemon.add_type(meshes.scan(0, shape="strap").with_name("cad.stl"), flexible=True)
    rows = {"flexible": measure(daemon, meshes.scan(1, shape="strap", curl=True))}
    for name, settings in {"intrinsic": {"method": "intrinsic", "flexible": False},
                           "linear": {"method": "published", "fem": "linear"},
                           "cubic": {"method": "published", "fem": "cubic"}}.items():
        daemon.add_type(meshes.good(0), **settings)
        rows[name] = measure(daemon, meshes.good(1))
    show(f"{SMALL:,}", rows)
    # A closed mesh has nine cubic nodes for each vertex, and a factor grows as n log n.
    yield ("cubic elements over linear ones, time for each node",
           rows["cubic"][TIME] / 9 / rows["linear"][TIME], math.log(9 * SMALL) / math.log(SMALL))


def main() -> int:
    tables = {table.__name__: table for table in (
        sizes, kinds, streams, height_map, slivers, fusion, drawing, step, hard_scans,
        long_baseline, methods)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    names = parser.parse_args().tables
    if unknown := set(names) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    print(f"Milliseconds from upload to stored verdict: medians of {RUNS}.")
    held = True
    for name in names:
        with tempfile.TemporaryDirectory() as folder, Daemon(Path(folder), CONFIG) as daemon:
            for title, value, most in tables[name](daemon, Meshes(Path(folder, "meshes"), SMALL)):
                print(f"{title}: {value:.3g} (at most {most:.4g})" + ", MISSED" * (value > most))
                held &= value <= most
    return not held


if __name__ == "__main__":
    sys.exit(main())
