"""The checks behind each verdict, and the advice for a part that has none."""

import json

import pytest

from cad_files import cuboid
from harness import Daemon, run
from test_dimensions import BORE, DATUMS, VERTICES
from test_upgrade import ARCHIVES, unpack

PASSING = {"placed": "passed", "accounted": "passed", "coverage": "passed",
           "baseline": "not_asked", "tolerance": "passed"}
UNPLACED = dict.fromkeys(PASSING, "unsure") | {"baseline": "not_asked"}
TOLERANCE = {"tolerance_mm": 0.3}
DRAWING = {"tolerance_mm": 3, "datums": DATUMS, "dimensions": [BORE]}
MEASURED = PASSING | {"datums": "passed", "dimension:bore": "passed"}

# The settings, the simulator's options, the verdict or reason, and the checks.
CASES = {
    "good": (TOLERANCE, {}, "ok", PASSING),
    "dented": (TOLERANCE, {"defect": "dent", "depth": 1.5, "radius": 8, "at": "39,23,0"},
               "defective", PASSING | {"tolerance": "failed"}),
    "another part": (TOLERANCE, {"shape": "gear"}, "wrong_part", UNPLACED),
    "in cm": (TOLERANCE, {"scale": 0.1}, "wrong_units", UNPLACED),
    "noisy": (TOLERANCE, {"vertices": VERTICES, "noise": 4}, "bad_mesh", UNPLACED),
    "blurred": (TOLERANCE, {"scanner-faults": True}, "unmeasured",
                PASSING | {"tolerance": "unsure"}),
    "no limits": ({}, {}, "no_baseline",
                  PASSING | {"baseline": "unsure", "tolerance": "not_asked"}),
    "bore within": (DRAWING, {"vertices": VERTICES}, "ok", MEASURED),
    "bore out": (DRAWING, {"vertices": VERTICES, "scale": 1.012}, "defective",
                 MEASURED | {"dimension:bore": "failed"}),
}


def statuses(part: dict) -> dict[str, str]:
    """Also asserts that the verdict follows from them, and that only `undecided` has advice."""
    found = {check["name"]: check["status"] for check in part["checks"]}
    assert found and len(found) == len(part["checks"])
    assert all(check["detail"] for check in part["checks"])
    assert part["verdict"] == ("defective" if "failed" in found.values() else
                               "undecided" if "unsure" in found.values() else "ok")
    if part["verdict"] == "undecided":
        assert part["advice"][0].isupper() and part["advice"].endswith(".")
        assert part["detail"] in [check["detail"] for check in part["checks"]
                                  if check["status"] == "unsure"]
    else:
        assert (part["advice"], part["reason"]) == (None, None)
    assert not any(region["unsure"] and (region["rejects"] or part["verdict"] == "ok")
                   for region in part["regions"])
    return found


@pytest.mark.parametrize("case", CASES)
def test_the_daemon_and_inspect_give_the_same_checks(empty_daemon, meshes, tmp_path, case):
    settings, options, outcome, checks = CASES[case]
    scan = meshes.scan(1, **options)
    empty_daemon.add_type(meshes.cad, **settings)
    part = empty_daemon.judge(scan)
    assert (part["status"], part["reason"] or part["verdict"]) == ("done", outcome)
    assert list(statuses(part).items()) == list(checks.items())
    assert any(region["unsure"] for region in part["regions"]) == (case == "blurred")

    path = tmp_path / "settings.json"
    path.write_text(json.dumps(settings))
    alone = json.loads(run("inspect", meshes.cad, scan, "--settings", path, "--json").stdout)
    [listed] = empty_daemon.items("/v1/parts")
    for name in ("verdict", "reason", "detail", "advice", "checks"):
        assert alone[name] == part[name] == listed[name], name


def test_a_baseline_is_a_check_of_its_own(daemon, meshes):
    checks = PASSING | {"baseline": "passed", "tolerance": "not_asked"}
    assert statuses(daemon.judge(meshes.good())) == checks
    assert statuses(daemon.judge(meshes.dented())) == checks | {"baseline": "failed"}


def test_an_unmeasured_dimension_is_unsure_and_hides_no_defect(empty_daemon, meshes):
    plate = {"shape": "plate", "vertices": VERTICES}
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.5, dimensions=[BORE])
    empty_daemon.add_type(meshes.scan(1, **plate).with_name("cad.stl"))  # which lacks that bore
    part = empty_daemon.judge(meshes.scan(1, **plate))
    checks = PASSING | {"dimension:bore": "unsure"}
    assert (part["reason"], statuses(part)) == ("unmeasured", checks)
    bumped = empty_daemon.judge(meshes.scan(1, **plate, defect="bump", depth=1.5, radius=8))
    assert statuses(bumped) == checks | {"tolerance": "failed"}


def test_a_fault_alarm_ends_with_the_advice_even_for_a_file_that_is_no_scan(daemon, meshes):
    junk, foreign = daemon.judge(b"junk"), daemon.judge(meshes.foreign())
    assert (junk["status"], junk["reason"]) == ("failed", "bad_mesh")
    assert statuses(junk) == {"placed": "unsure"}
    assert junk["advice"] != foreign["advice"]
    assert [alarm["message"] for alarm in daemon.items("/v1/alarms", kind="fault")] == [
        f"The part could not be judged: {part['detail']}. {part['advice']}"
        for part in (junk, foreign)]


def test_a_part_that_waits_has_neither_checks_nor_advice(daemon, meshes):
    with daemon.frozen_workers():
        part = daemon.submit(meshes.good())
    assert (part["verdict"], part["checks"], part["advice"]) == (None, [], None)


def test_the_parts_of_release_0_2_0_have_advice_but_no_checks(tmp_path):
    expected = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path)
    with Daemon(tmp_path) as daemon:
        daemon.token = expected["token"]
        old = [part for part in daemon.items("/v1/parts") if part["id"] != expected["queued"]]
        assert {part["reason"] or part["verdict"] for part in old} == {
            "ok", "defective", "bad_mesh", "no_baseline"}
        for part in old:
            assert part["checks"] == []
            assert bool(part["advice"]) == (part["verdict"] == "undecided")
            assert daemon.get(f"/v1/parts/{part['id']}")["advice"] == part["advice"]
        assert statuses(daemon.ended({"id": expected["queued"]}))["baseline"] == "failed"


def test_a_dent_in_a_corner_of_a_blurred_scan_is_never_ok(empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.3)
    options = {"vertices": 15000, "scanner-faults": True}
    assert empty_daemon.judge(meshes.scan(1, **options))["verdict"] == "ok"
    for seed in (503, 507):
        scan = meshes.scan(seed, defect="dent", depth=1, at="72,10,8", **options)
        part = empty_daemon.judge(scan)
        assert part["verdict"] != "ok" and part["deviation"]["least_mm"] < -0.3


def test_a_result_warns_of_zones_that_may_not_lie_where_they_were_meant(empty_daemon):
    gate = {"name": "gate", "mode": "ignore", "center": [0, 0, 90], "radius": 3}
    empty_daemon.add_type(cuboid(), tolerance_mm=0.3, roi=[gate])
    warnings = " ".join(empty_daemon.judge(cuboid())["warnings"])
    assert '"gate" holds no surface' in warnings and "symmetric" in warnings


def test_a_scan_that_is_coarser_than_phase_one_is_said_to_be(daemon, meshes):
    assert not daemon.judge(meshes.good())["warnings"]
    assert "coarser" in " ".join(daemon.judge(meshes.scan(100, vertices=2000))["warnings"])


def test_a_check_says_where_no_tolerance_holds(empty_daemon, meshes):
    seat = {"mode": "tolerance", "center": [0, 0, 0], "radius": 9, "tolerance_mm": 0.5}
    empty_daemon.add_type(meshes.cad, roi=[seat])
    assert "no tolerance outside the zones" in empty_daemon.judge(meshes.good())["detail"]
    bump = empty_daemon.judge(meshes.scan(1, defect="bump", depth=9, radius=14))
    assert "gross" in next(at["detail"] for at in bump["checks"] if at["name"] == "tolerance")
