"""A part type whose nominal is made from scans of good parts."""

import json

import pytest

from harness import PATIENCE, ROUTE, SETTINGS, run, stray_files
from height_maps import CAMERA, DENT, WIDTH, image, png

ON_TABLE = {"table": "joined", "scanner-faults": True}
FEW = {"provisional": True}


def size_of(revision: dict) -> list[float]:
    nominal = revision["nominal"]
    return sorted(high - low for low, high in zip(nominal["min"], nominal["max"]))


def test_phase_one_makes_the_nominal_and_then_all_is_as_with_cad(start, meshes, tmp_path):
    daemon = start(empty=True)
    assert daemon.change(nominal="scans", **SETTINGS)["state"] == "phase_one"
    early = daemon.judge(meshes.good())
    assert (early["verdict"], early["reason"]) == ("undecided", "no_baseline")
    daemon.judge(b"no scan", phase=1)
    daemon.judge(meshes.foreign(), phase=1)
    assert daemon.get(ROUTE)["phase_one"] == {"parts": 2, "usable": 1, "needed": 9}
    refusal = daemon.request("POST", f"{ROUTE}/baselines", {})
    assert "needs 9" in refusal.problem(409, "too_few_parts")

    scans = [meshes.scan(seed, **{"points": True} if seed % 2 else {}) for seed in range(1, 10)]
    baseline = daemon.add_baseline(scans)
    assert len(baseline["parts"]) == 9
    assert sorted(part["reason"] for part in baseline["left_out"]) == ["bad_mesh", "wrong_part"]
    revision = daemon.get(f"{ROUTE}/cad")
    assert revision["nominal"]["scans"] == 9 and revision["nominal"]["eigenpairs"] > 0
    assert size_of(revision) == pytest.approx([28, 62, 100], abs=1)
    assert daemon.items(f"{ROUTE}/features") == []
    assert "nominal_fused" in [entry["action"] for entry in daemon.items("/v1/audit")]
    assert daemon.judge(meshes.good(1))["verdict"] == "ok"
    dented = daemon.judge(meshes.dented())
    assert dented["regions"][0]["peak_mm"] == pytest.approx(-1.5, abs=0.3)

    # A new nominal keeps the coordinates, so that a zone stays where it was put.
    zone = {"mode": "ignore", "center": dented["regions"][0]["cad_position"], "radius": 14}
    daemon.change(roi=[zone])
    again = daemon.call("POST", f"{ROUTE}/baselines", {"new_nominal": True}, wait=PATIENCE)
    assert again["cad_revision"] == 2 and again["current"]
    assert daemon.judge(meshes.dented(1))["verdict"] == "ok"
    assert not stray_files(daemon)

    nominal = tmp_path / "nominal.ply"
    nominal.write_bytes(daemon.request("GET", f"{ROUTE}/revisions/2/surface.ply").body)
    finer = meshes.dented(vertices=20000)
    alone = json.loads(run("inspect", nominal, finer, "--tolerance=0.6", "--json").stdout)
    assert alone["verdict"] == "defective"
    assert alone["regions"][0]["cad_position"] == pytest.approx(zone["center"], abs=4)


def test_a_golden_scan_serves_and_travels_to_another_server(start, meshes):
    daemon, copy = start(empty=True), start(empty=True)
    golden = daemon.add_type(meshes.scan(1, **ON_TABLE), nominal="scans", tolerance_mm=1)
    assert golden["nominal"]["scans"] == 1 and "table" in golden["nominal"]["warnings"][-1]
    assert size_of(golden)[2] < 125
    archive = daemon.request("GET", f"{ROUTE}/export.zip", wait=PATIENCE).body
    copy.call("PUT", f"{ROUTE}/import", archive, wait=PATIENCE)
    good = copy.judge(meshes.scan(2, **ON_TABLE))
    assert good["verdict"] == "ok", good["detail"]
    bump = meshes.scan(3, defect="bump", depth=3, radius=10, **ON_TABLE)
    assert copy.judge(bump)["verdict"] == "defective"


def test_a_cad_model_gives_way_to_scans_at_the_next_baseline(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, tolerance_mm=0.5)
    refusal = daemon.request("POST", f"{ROUTE}/baselines", {"new_nominal": True})
    assert "scans" in refusal.problem(409, "conflict")
    daemon.change(nominal="scans")
    assert daemon.judge(meshes.good())["verdict"] == "ok"
    assert daemon.add_baseline(meshes.phase_one(3), **FEW)["cad_revision"] == 2
    nominal = daemon.get(f"{ROUTE}/cad")["nominal"]
    assert nominal["scans"] == 3
    assert nominal["min"] == pytest.approx(daemon.get(f"{ROUTE}/revisions/1")["nominal"]["min"],
                                           abs=1)


def test_height_maps_serve_as_the_golden_scan_and_are_fused(empty_daemon):
    daemon = empty_daemon
    daemon.add_type(png(image(1)), nominal="scans", tolerance_mm=0.3, camera=CAMERA)
    for scans in 1, 3:
        assert daemon.get(f"{ROUTE}/cad")["nominal"]["scans"] == scans
        assert daemon.judge(png(image(scans + 10)))["verdict"] == "ok"
        dented = daemon.judge(png(image(scans + 20, dent_mm=1)))
        assert DENT[1] * WIDTH + DENT[0] in dented["defect_vertices"]
        assert dented["regions"][0]["peak_mm"] == pytest.approx(-1, abs=0.2)
        if scans == 1:
            for seed in 2, 3, 4:
                daemon.judge(png(image(seed)), phase=1)
            daemon.add_baseline([], new_nominal=True, **FEW)
    effects = daemon.change(camera=CAMERA | {"pitch_x_mm": 5, "pitch_y_mm": 6.25,
                                             "height_scale_mm": 10 / 1024})["effects"]
    assert any("new_nominal" in effect["detail"] for effect in effects)
    assert "check the camera's" in daemon.judge(png(image(30)))["detail"]


def test_a_golden_part_in_the_wrong_unit_passes_nothing(tmp_path):
    for name, dent_mm in ("golden.png", 0), ("dented.png", 2):
        (tmp_path / name).write_bytes(png(image(1, dent_mm)))
    result = run("inspect", tmp_path / "golden.png", tmp_path / "dented.png", "--nominal=scans",
                 "--tolerance=0.3", "--pitch-x=5e-4", "--pitch-y=6e-4", "--height-scale=1e-6")
    assert "wrong_units" in result.stdout


def test_a_soft_part_takes_one_scan_for_its_nominal(empty_daemon, meshes):
    empty_daemon.change(nominal="scans", flexible=True)
    scans = [meshes.scan(seed, shape="strap", curl=True) for seed in (1, 2, 3)]
    assert len(empty_daemon.add_baseline(scans, **FEW)["parts"]) == 3
    assert empty_daemon.get(f"{ROUTE}/cad")["nominal"]["scans"] == 1


def test_what_a_nominal_from_scans_cannot_do_is_refused(empty_daemon, meshes):
    daemon = empty_daemon
    bore = {"name": "bore", "kind": "diameter", "at": [0, 0, 0]}
    for settings, cause in [({"method": "intrinsic"}, "combined"), ({"thickness_mm": 1}, "side"),
                            ({"dimensions": [bore]}, "dimensions")]:
        reply = daemon.request("PUT", ROUTE, {"nominal": "scans", **settings})
        assert cause in reply.problem(400, "invalid")
    daemon.change(nominal="scans")
    daemon.judge(meshes.good(), phase=1)
    daemon.judge(meshes.foreign(), phase=1)
    reply = daemon.request("POST", f"{ROUTE}/baselines", FEW, wait=PATIENCE)
    assert "do not match each other" in reply.json["detail"]
    assert daemon.get(ROUTE)["cad_revision"] is None
