"""The shell examples of the pages for the quality engineer."""

import csv
import json
import math
import re
import subprocess

import pytest
from pytest import approx

from annotated import drawn, flange, scan
from contract import ROOT
from harness import DENT_PLACE, PATIENCE, ROUTE, SETTINGS, eventually, is_idle
from manual import follows
from ply_files import read_ply
from test_studies import LENGTH

FINE = 20000  # vertices, for a scan that must hold a tolerance of 0.1 mm


@pytest.fixture(scope="module")
def bracket(tmp_path_factory):
    """The walk-through's STEP file."""
    path = tmp_path_factory.mktemp("bracket") / "bracket.step"
    subprocess.run(["gmsh", "-0", ROOT / "docs/bracket.geo", "-o", path], check=True,
                   capture_output=True)
    return path


def saved(reader, name: str):
    return json.loads((reader.folder / name).read_text())


def lowest(reader, name: str, quantity: str) -> tuple[float, list[float]]:
    """The least value of a downloaded map, and its place."""
    ply = read_ply((reader.folder / name).read_bytes())
    value, *place = min(row for row in zip(ply[quantity], ply["x"], ply["y"], ply["z"])
                        if not math.isnan(row[0]))
    return value, place


@follows("docs/quality.md")
def test_quality(reader, empty_daemon, meshes, bracket):
    daemon = empty_daemon
    reader.uses(daemon)
    reader.has(bracket, "bracket.step")
    reader.has([meshes.scan(seed, vertices=FINE) for seed in range(1, 21)], "good")
    assert reader.types("fitted_tail").json[0]["phase_one"]["needed"] == 20
    reader.types("seat")
    *_, findings, baseline = reader.types("screenings").json
    assert findings.keys() == {"outliers", "step"}
    assert baseline["parts"] == saved(reader, "screening.json")["parts"]
    assert (baseline["current"], baseline["estimated"], len(baseline["parts"])) == (True, True, 20)

    def tolerance_check(place: str) -> str:
        part = daemon.judge(meshes.scan(30, vertices=FINE, defect="bump", depth=0.6, radius=5,
                                        at=place))
        assert part["verdict"] == "defective"  # by the baseline, even within the tolerance
        return next(each["status"] for each in part["checks"] if each["name"] == "tolerance")

    assert (tolerance_check("39,23,0"), tolerance_check("29,40,16")) == ("passed", "failed")


@follows("docs/streams.md")
def test_streams(reader, empty_daemon, meshes):
    daemon = empty_daemon
    reader.uses(daemon)

    def judged(seed: int, cavity: int, **labels) -> dict:
        return daemon.judge(meshes.scan(seed, cavity=cavity), part_type="cap", station="north",
                            stream=f"cavity {cavity}", **labels)

    daemon.add_type(meshes.cad, "cap", **SETTINGS)
    first = [judged(seed, 3 + seed % 2, phase=1)["id"] for seed in range(10)]
    daemon.add_baseline([], "cap")
    reader.has(meshes.scan(20, cavity=3), "cap.ply")
    part, = reader.types("stream=").json
    assert (part["stream"], part["station"], part["verdict"]) == ("cavity 3", "north", "ok")

    new = [judged(seed, 5) for seed in range(21, 24)]
    assert {part["reason"] for part in new} == {"no_baseline"}
    baseline, = reader.types("additions").json
    assert baseline["parts"] == first + [part["id"] for part in new]
    assert judged(24, 5)["verdict"] == "ok"

    daemon.add_type(meshes.cad, "lid")
    daemon.judge(meshes.good(), part_type="lid", phase=1)
    baseline, = reader.types("provisional").json
    assert (baseline["provisional"], baseline["false_alarm_rate"]) == (True, None)
    part = daemon.judge(meshes.dented(), part_type="lid")
    assert (part["verdict"], part["provisional"]) == ("defective", True)


@follows("docs/no-cad.md")
def test_no_cad(reader, empty_daemon, meshes):
    daemon, vertices = empty_daemon, 8000
    reader.uses(daemon)
    reader.has([meshes.scan(seed, vertices=vertices) for seed in range(1, 21)], "good")
    reader.has(meshes.scan(0, vertices=vertices), "golden.ply")
    dented = meshes.dented(vertices=vertices)
    reader.has(dented, "part.ply")
    reader.types("nominal.ply")
    assert daemon.get("/v1/part-types/casting/cad")["nominal"]["scans"] == 20
    assert daemon.judge(dented, part_type="casting")["verdict"] == "defective"
    fused = daemon.add_type(reader.folder / "nominal.ply")["nominal"]
    assert (fused["min"][2], fused["max"][0]) == approx((0, -fused["min"][0]), abs=0.01)

    output = reader.types("golden.ply", exit_codes=[1])
    assert (output.json[1]["current"], output.json[1]["nominal"]["scans"]) == (True, 1)
    assert "missing" in output.text


@follows("docs/changes.md")
def test_changes(reader, daemon, meshes, bracket):
    daemon.change(tolerance_mm=0.45)
    shallow = daemon.judge(meshes.scan(7, defect="dent", depth=0.3, radius=8, at="39,23,0"))
    assert shallow["verdict"] == "ok"
    reader.uses(daemon)
    reader.has(bracket, "bracket-c.step")
    (effect,), = reader.types("drawing C").json
    assert (effect["subject"], effect["weakens"]) == ("tolerance_mm", True)

    trial, in_force = reader.types("plan.json").json
    assert [(each["part"], each["new_verdict"]) for each in trial["verdicts"]] == [
        (shallow["id"], "defective")]
    assert in_force["plan"] == saved(reader, "plan.json")["number"]
    assert daemon.items("/v1/alarms") == []

    of_revision, of_baseline = reader.types("candidate=true").json
    assert of_revision["cad_revision"] != in_force["cad_revision"]
    assert of_baseline["baseline"] not in (None, in_force["baseline"])
    assert [(plan["tried"], plan["obstacle"]) for plan in (of_revision, of_baseline)] == [
        (1, None)] * 2
    assert daemon.get(ROUTE)["plan"] == in_force["plan"]


@follows("docs/process.md")
def test_process(reader, daemon, meshes):
    """Lot L7 is steady, and a spot wears through lot L8."""
    for number in range(6):
        daemon.judge(meshes.good(number), lot="L7")
    for number in range(14):
        daemon.judge(meshes.scan(200 + number, defect="dent", depth=0.1 + 0.015 * number, radius=8,
                                 at=",".join(map(str, DENT_PLACE))), lot="L8")
    eventually(lambda: is_idle(daemon))
    reader.uses(daemon)
    trend, = reader.types("shift.ply").json
    assert trend["significant"] and trend["parts_to_rejects"] > 0
    places, = reader.types("comparison").json
    assert math.dist(places[0]["cad_position"], DENT_PLACE) < 5 and places[0]["difference_mm"] < 0
    preview, in_force = reader.types("renewals").json
    assert math.dist(preview["places"][0]["cad_position"], DENT_PLACE) < 5
    assert in_force["baseline"] == saved(reader, "renewal.json")["number"]
    for name, quantity in ("shift", "shift"), ("difference", "difference"), ("change", "shift"):
        depth, place = lowest(reader, f"{name}.ply", f"scalar_{quantity}_mm")
        assert depth < -0.05 and math.dist(place, DENT_PLACE) < 5, name


@follows("docs/annotations.md")
def test_annotations(reader, empty_daemon, tmp_path):
    drawing, ids = drawn(flange(tmp_path / "flange.step").read_text())
    rows = scan()
    header = ["ply", "format ascii 1.0", f"element vertex {len(rows.splitlines())}",
              *(f"property float {axis}" for axis in "xyz"), "end_header\n"]
    (reader.folder / "flange.stp").write_bytes(drawing.content())
    (reader.folder / "scan.ply").write_bytes("\n".join(header).encode() + rows)
    reader.uses(empty_daemon)
    listed, *_, measured = reader.types("mesh-info").json
    assert [each["id"] for each in listed] == [each["pmi"] for each in measured] == [*ids.values()]
    assert [each["status"] for each in measured] == ["ok"] * 11 + ["unmeasured"]
    waived, = reader.types("waived").json
    assert (waived["settings"]["waived"], waived["misfits"]) == ([measured[-1]["name"]], [])
    assert empty_daemon.judge(rows, part_type="flange")["verdict"] == "ok"


@follows("docs/dimensions.md")
def test_dimensions(reader, empty_daemon, meshes, bracket):
    empty_daemon.add_type(bracket)
    reader.uses(empty_daemon)
    reader.has(bracket, "bracket.step")
    scan = meshes.scan(101, vertices=50000, table="joined", **{"scanner-faults": True})
    reader.has(scan, "scan.ply")
    output = reader.types("drawing.json")
    inspected = output.text.rpartition("}")[2]
    assert output.json[0]["misfits"] == []
    assert re.search(r"\bok\b", inspected.strip().splitlines()[0]) and "boss position" in inspected
    part = empty_daemon.judge(reader.folder / "scan.ply")
    assert part["verdict"] == "ok"
    assert [each["value_mm"] for each in part["dimensions"]] == approx([30, 0, 100], abs=0.15)


@follows("docs/studies.md")
def test_studies(reader, daemon, meshes):
    daemon.change(dimensions=[LENGTH], tolerance_mm=1)
    production = [daemon.judge(meshes.good(number)) for number in range(3)]
    reader.uses(daemon)
    reader.has([meshes.good(number) for number in range(25)], "repeats")
    reader.has([meshes.good(number) for number in range(3)], "p1-early")
    (length,), = reader.types("type_1").json
    assert (length["count"], length["rating"]) == (25, "capable")
    assert length["bias_mm"] == approx(-0.004, abs=0.02)
    reader.types("gauge_rr")
    study = daemon.get(f"{ROUTE}/studies/{daemon.items(f'{ROUTE}/studies')[0]['id']}",
                       wait=PATIENCE)
    assert study["design"] == {"parts": 1, "appraisers": 1, "trials": 3}
    (dent, bump), = reader.types("detection").json
    # The type's least depth, 0.4 mm, lies between the two.
    assert (dent["trials"], bump["trials"]) == (20, 20) and dent["found"] < bump["found"]
    assert daemon.get(ROUTE)["counts"]["total"] == len(production)


@follows("docs/first-article.md")
def test_first_article(reader, daemon, meshes):
    daemon.change(dimensions=[LENGTH])
    for number, lot in enumerate(["FAI", "L7", "FAI"]):
        daemon.judge(meshes.good(number), serial=f"S-{number}", lot=lot)
    reader.uses(daemon)
    reader.types("first-article.csv")
    with open(reader.folder / "first-article.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["serial"] for row in rows) == ["S-0", "S-2"]
