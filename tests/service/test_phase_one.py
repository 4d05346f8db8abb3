"""A baseline learns from good parts alone, and from each of them once."""

import pytest

from harness import DENT_PLACE, PATIENCE, PHASE_ONE_PARTS, ROUTE, SETTINGS
from ply_files import read_faces, read_points

REFERENCE = list(range(1, PHASE_ONE_PARTS + 1))


def build(daemon, kind: str = "baselines", **body) -> dict:
    return daemon.call("POST", f"{ROUTE}/{kind}", body, wait=PATIENCE)


def left_out(daemon) -> dict[int, str]:
    listed = daemon.get(f"{ROUTE}/phase-one")
    assert listed["usable"] == daemon.get(ROUTE)["phase_one"]["usable"]
    assert listed["usable"] == sum(scan["included"] for scan in listed["items"])
    return {scan["part"]: scan["reason"] for scan in listed["items"] if not scan["included"]}


def dispose(daemon, part: int, word: str) -> None:
    daemon.call("PUT", f"/v1/parts/{part}/disposition", {"disposition": word})


def test_a_rejected_part_starts_as_left_out_with_its_other_scans(daemon, meshes):
    dented = daemon.judge(meshes.dented(), phase=1, serial="D")["id"]
    other_side = daemon.judge(meshes.good(), phase=1, serial="D")["id"]
    assert left_out(daemon) == {dented: "defective", other_side: "same_part"}
    same = build(daemon)
    assert same["parts"] == REFERENCE and same["effects"][0]["weakens"] is False
    assert "include them" in same["effects"][0]["detail"]
    assert daemon.judge(meshes.dented())["verdict"] == "defective"
    daemon.call("POST", f"{ROUTE}/phase-one", {"include": [other_side]})
    wider = build(daemon)
    assert wider["parts"] == REFERENCE + [other_side] and wider["effects"][0]["weakens"]


def test_a_file_that_production_rejected_is_left_out_until_that_is_a_false_alarm(daemon, meshes):
    daemon.change(tolerance_mm=0.001)
    rejected = daemon.judge(meshes.good())
    daemon.change(tolerance_mm=None)
    again = daemon.judge(meshes.good(), phase=1)
    assert (rejected["verdict"], again["verdict"]) == ("defective", "ok")
    assert left_out(daemon) == {again["id"]: "defective"}
    dispose(daemon, rejected["id"], "false_alarm")
    assert left_out(daemon) == {}


def test_a_gross_outlier_is_left_out_unasked_and_can_be_brought_back(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    faint = meshes.scan(600, defect="dent", depth=0.6, radius=8)
    assert daemon.add_baseline(meshes.phase_one() + [faint])["parts"] == REFERENCE
    assert left_out(daemon) == {PHASE_ONE_PARTS + 1: "outlier"}
    daemon.call("POST", f"{ROUTE}/phase-one", {"include": [PHASE_ONE_PARTS + 1]})
    blunt = build(daemon)
    assert blunt["parts"] == REFERENCE + [PHASE_ONE_PARTS + 1]
    assert f"{blunt['threshold']:.3g}" in blunt["effects"][0]["detail"]
    assert f"part {PHASE_ONE_PARTS + 1}," in blunt["effects"][1]["detail"]


def marked(meshes, seed: int, defect: str = "dent"):
    return meshes.scan(seed, defect=defect, depth=0.6, radius=8, at=",".join(map(str, DENT_PLACE)))


@pytest.mark.parametrize("second", ["dent", "bump"])
def test_two_bad_parts_do_not_hide_each_other(empty_daemon, meshes, second):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    scans = meshes.phase_one() + [marked(meshes, 601), marked(meshes, 602, second)]
    *_, one, other = (daemon.submit(scan, phase=1)["id"] for scan in scans)
    screening = build(daemon, "screenings")
    assert [at["part"] for at in screening["screening"]["outliers"] if at["gross"]] == [one, other]
    assert build(daemon, screening=screening["id"])["parts"] == REFERENCE
    assert daemon.judge(marked(meshes, 603))["verdict"] == "defective"


def test_faults_that_come_into_view_are_left_out_of_the_rebuild(empty_daemon, meshes):
    daemon = empty_daemon
    gate = {"mode": "ignore", "center": DENT_PLACE, "radius": 16}
    daemon.add_type(meshes.cad, roi=[gate], **SETTINGS)
    scans = meshes.phase_one() + [marked(meshes, 601), marked(meshes, 602, "bump")]
    assert len(daemon.add_baseline(scans)["parts"]) == len(scans)
    rebuilt = daemon.get(f"{ROUTE}/baselines/{daemon.change(roi=None)['baseline']}")
    assert rebuilt["parts"] == REFERENCE
    assert daemon.judge(marked(meshes, 603))["verdict"] == "defective"


def test_a_scan_that_was_saved_again_counts_once(daemon, meshes):
    def as_obj(scan) -> bytes:
        content = scan.read_bytes()
        return "".join([*("v %.4f %.4f %.4f\n" % point for point in read_points(content)),
                        *("f %d %d %d\n" % tuple(v + 1 for v in face)
                          for face in reversed(read_faces(content)))]).encode()

    copies = [daemon.judge(as_obj(scan), phase=1)["id"] for scan in meshes.phase_one(5)]
    screening = build(daemon, "screenings")
    assert screening["parts"] == REFERENCE
    assert screening["threshold"] == daemon.get(f"{ROUTE}/baselines/1")["threshold"]
    assert left_out(daemon) == dict.fromkeys(copies, "copy")


def test_a_part_stays_left_out_even_if_its_file_comes_again(daemon, meshes):
    build(daemon, "screenings", exclude=[4])
    build(daemon, exclude=[2])
    daemon.call("POST", f"{ROUTE}/phase-one", {"exclude": [3]})
    again = daemon.judge(meshes.scan(2), phase=1)["id"]
    assert left_out(daemon) == {2: "excluded", 3: "excluded", again: "same_part"}
    assert build(daemon)["parts"] == [1, *REFERENCE[3:]]
    production = daemon.judge(meshes.good())["id"]
    reply = daemon.request("POST", f"{ROUTE}/phase-one", {"include": [production]})
    assert "Phase I" in reply.problem(400, "invalid")


def test_a_baseline_of_a_screening_has_exactly_the_parts_that_were_reviewed(daemon, meshes):
    screening = build(daemon, "screenings")
    daemon.judge(meshes.good(), phase=1)
    baseline = build(daemon, screening=screening["id"])
    assert (baseline["parts"], baseline["threshold"]) == (REFERENCE, screening["threshold"])
    daemon.change(min_width_mm=20)
    reply = daemon.request("POST", f"{ROUTE}/baselines", {"screening": screening["id"]})
    assert "screen the parts again" in reply.problem(409, "conflict")


def test_a_file_and_a_serial_each_count_once(daemon, meshes):
    copies = [daemon.judge(scan, phase=1)["id"] for scan in meshes.phase_one(3)]
    rescan = daemon.judge(meshes.good(), phase=1, serial="REF-5")["id"]
    assert left_out(daemon) == dict.fromkeys(copies, "duplicate") | {5: "rescanned"}
    assert build(daemon)["parts"] == [part for part in REFERENCE if part != 5] + [rescan]
    reply = daemon.request("POST", f"{ROUTE}/baselines", {"parts": REFERENCE[:6] + copies})
    assert "same file as part 3" in reply.problem(409, "too_few_parts")


def test_nothing_is_learned_from_a_scrapped_serial_or_a_voided_scan(daemon, meshes):
    first = build(daemon, exclude=[1])
    dispose(daemon, daemon.judge(meshes.dented(), serial="REF-1")["id"], "scrapped")
    assert "part 1" in daemon.request("POST", f"{ROUTE}/baselines/1/activate").problem(
        409, "baseline_incompatible")
    assert [bool(at["obstacle"]) for at in daemon.items(f"{ROUTE}/baselines")] == [False, True]

    dispose(daemon, 2, "scrapped")
    assert "part 2" in daemon.get(ROUTE)["warnings"][0]
    assert daemon.get(ROUTE)["baseline"] == first["number"]
    rebuilt = daemon.get(f"{ROUTE}/baselines/{daemon.change(alpha=0.2)['baseline']}")
    assert rebuilt["parts"] == REFERENCE[2:] and daemon.get(ROUTE)["warnings"] == []
    back = daemon.call("POST", f"{ROUTE}/plans/{first['plan']}/activate", wait=PATIENCE)
    assert daemon.get(f"{ROUTE}/baselines/{back['baseline']}")["parts"] == REFERENCE[2:]

    daemon.call("POST", "/v1/parts/3/void", {"reason": "the wrong fixture"})
    with daemon.frozen_workers():
        named = daemon.call("POST", f"{ROUTE}/baselines", {"parts": REFERENCE})
        dispose(daemon, 4, "confirmed")
    assert daemon.get(f"{ROUTE}/baselines/{named['number']}", wait=PATIENCE)["parts"] == (
        REFERENCE[4:])
    assert left_out(daemon) == {1: "scrapped", 2: "scrapped", 3: "voided", 4: "marked_bad"}


def test_a_renewal_passes_over_every_scan_of_a_rejected_serial(daemon, meshes):
    good = [daemon.judge(meshes.good(number), serial=number)["id"] for number in range(10)]
    daemon.judge(meshes.dented(), serial="D")
    daemon.judge(meshes.good(10), serial="D")
    assert daemon.get(f"{ROUTE}/false-alarms")["part_count"] == 11
    renewal = build(daemon, "renewals")
    assert renewal["parts"] == good
    dispose(daemon, good[0], "scrapped")
    daemon.request("POST", f"{ROUTE}/baselines/{renewal['number']}/activate").problem(
        409, "baseline_incompatible")
