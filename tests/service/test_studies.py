"""Gauge studies and checks of detection."""

import math
import statistics

from pytest import approx

from harness import ROUTE, TYPE, run
from ply_files import read_ply

STUDIES = f"{ROUTE}/studies"
LENGTH = {"name": "length", "kind": "distance", "at": [100, 16, 4], "to": [0, 30, 4],
          "lower_mm": 99, "upper_mm": 101}
BORE = {"name": "bore", "kind": "size", "at": [29, 40, 10], "lower_mm": 13.99, "upper_mm": 14.01}


def refusal(daemon, status: int, **body) -> str:
    return daemon.request("POST", STUDIES, body).problem(
        status, "invalid" if status == 400 else "conflict")


def test_a_type_1_study_gives_its_indices_and_counts_nowhere_else(daemon, meshes):
    daemon.change(dimensions=[LENGTH, BORE], tolerance_mm=1)
    before = [daemon.get(path) for path in (ROUTE, "/v1/parts", f"{ROUTE}/chart", "/v1/alarms")]
    number = daemon.call("POST", STUDIES, {"kind": "type_1", "references": {"lenght": 100}})["id"]
    scans = [meshes.good(seed) for seed in range(25)]
    parts = [daemon.judge(scan, study=number, serial="M-1")
             for scan in [*scans, scans[0], meshes.foreign(), meshes.dented()]]
    assert (parts[-1]["verdict"], parts[-1]["study"]) == ("defective", number)
    assert (parts[-1]["counted"], parts[-1]["original"]) == (False, None)
    daemon.call("POST", f"/v1/parts/{parts[-1]['id']}/void", {"reason": "another part"})
    assert before == [daemon.get(path)
                      for path in (ROUTE, "/v1/parts", f"{ROUTE}/chart", "/v1/alarms")]
    assert daemon.items(f"/v1/parts/{parts[0]['id']}/judgements") == []
    assert daemon.request("POST", f"{ROUTE}/baselines", {"parts": [parts[0]["id"]]}).status == 400

    study = daemon.get(f"{STUDIES}/{number}")
    assert [scan["left_out"] for scan in study["scans"][24:]] == [
        None, "repeated", "not_measured", "voided"]
    assert study["warnings"] == ['the reference "lenght" is the name of no dimension']
    assert study["dimensions"][0]["rating"] is None
    length, *bore = daemon.call("PUT", f"{STUDIES}/{number}",
                                {"references": {"length": "100,01"}})["dimensions"]
    values = [part["dimensions"][0]["value_mm"] for part in parts[:25]]
    bias, deviation = statistics.mean(values) - 100.01, statistics.stdev(values)
    assert (length["values_mm"], length["bias_mm"]) == (values, approx(bias))
    assert (length["cg"], length["cgk"]) == approx(
        (0.4 / (6 * deviation), (0.2 - abs(bias)) / (3 * deviation)))
    assert length["rating"] == "capable"
    assert [(row["name"], row["rating"]) for row in bore] == [
        (f"bore{suffix}", "not_capable") for suffix in ("", " (least)", " (most)")]
    assert daemon.get(f"{STUDIES}/{number}/repeatability")["capable_share"] > 0.99

    daemon.change(dimensions=[BORE])
    assert "check that they still hold" in daemon.get(f"{STUDIES}/{number}")["warnings"][0]
    daemon.judge(meshes.good(25), study=number, serial="M-1")
    daemon.change(dimensions=[LENGTH])
    daemon.judge(meshes.good(26), study=number, serial="M-1")
    study = daemon.get(f"{STUDIES}/{number}")
    assert study["dimensions"][0]["rating"] is None and "only 26" in study["warnings"][-1]


def test_the_map_shows_where_a_scanner_wavers(empty_daemon, meshes):
    """One scan has a dent, which stands for a glare that comes and goes."""
    daemon = empty_daemon
    daemon.add_type(meshes.cad, tolerance_mm=0.5)
    number = daemon.call("POST", STUDIES, {"kind": "type_1"})["id"]
    daemon.request("GET", f"{STUDIES}/{number}/repeatability").problem(409, "conflict")
    parts = [daemon.judge(scan, study=number)
             for scan in [meshes.dented(), *(meshes.good(seed) for seed in range(23))]]
    assert daemon.get(f"{STUDIES}/{number}/repeatability")["capable_share"] is None
    daemon.judge(meshes.good(23), study=number)
    report = daemon.get(f"{STUDIES}/{number}/repeatability")
    assert 0.8 < report["capable_share"] < 1 and report["coverage"] > 0.8
    ply = read_ply(daemon.request("GET", f"{STUDIES}/{number}/repeatability.ply").body)
    least, *worst = max(row for row in zip(ply["scalar_least_tolerance_mm"], ply["x"], ply["y"],
                                           ply["z"]) if not math.isnan(row[0]))
    dent = parts[0]["regions"][0]
    assert math.dist(worst, dent["cad_position"]) < 2 * report["radius_mm"]
    # One reading of d among 25 has a deviation of d / 5, and Cg asks for 20 of those to a side.
    assert 0.3 < least / (4 * abs(dent["peak_mm"])) < 1.05


def test_gauge_rr_finds_a_shift_whose_operator_reads_long(empty_daemon, meshes):
    daemon, sizes = empty_daemon, [0.995, 0.9975, 1, 1.0025, 1.005]
    slips = {"early": 0, "late": 0.002}
    daemon.add_type(meshes.cad, dimensions=[LENGTH], tolerance_mm=0.4)
    number = daemon.call("POST", STUDIES, {"kind": "gauge_rr", "appraisers": "operator"})["id"]
    for labels, cause in [({"operator": "late"}, "serial"), ({"serial": "P"}, "operator"),
                          ({"serial": "P", "operator": "late", "phase": 1}, "Phase I")]:
        assert cause in daemon.request("POST", f"{ROUTE}/parts", meshes.good(), study=number,
                                       **labels).problem(400, "invalid")
    daemon.request("POST", f"{ROUTE}/parts", meshes.good(), study=99).problem(404, "not_found")
    cells = [(part, name) for part in range(5) for name in slips]
    for seed, (part, name) in enumerate(cells):
        scans = [meshes.scan(10 * seed + trial, scale=sizes[part] + slips[name])
                 for trial in range(3 + (seed == 0))]
        assert run("submit", TYPE, "--url", daemon.url, "--study", number, "--operator", name,
                   "--serial", f"P{part}", "--no-wait", *scans).returncode == 0
    study = daemon.get(f"{STUDIES}/{number}", wait=300)
    assert study["design"] == {"parts": 5, "appraisers": 2, "trials": 3}
    assert [scan["left_out"] for scan in study["scans"]].count("surplus") == 1
    [row] = study["dimensions"]
    assert (row["reproducibility_mm"], row["part_variation_mm"]) == approx(
        (0.2 / math.sqrt(2), 0.4), abs=0.02)
    assert (row["share_of_tolerance"], row["rating"]) == (approx(3 * row["grr_mm"]), "not_capable")
    assert row["repeatability_mm"] < 0.02 and row["distinct_categories"] in (3, 4)
    # The slip moves the ends by 0.1 mm, which needs a tolerance of 0.7, and the top hardly at all.
    assert 0.4 < daemon.get(f"{STUDIES}/{number}/repeatability")["capable_share"] < 0.95

    daemon.call("POST", f"/v1/parts/{study['scans'][-1]['part']}/corrections",
                {"operator": "Late", "reason": "a slip"})
    study = daemon.get(f"{STUDIES}/{number}")
    assert study["dimensions"] == [] and '0 usable scans by "Late"' in study["warnings"][0]


def test_a_check_of_detection_finds_deep_defects_and_not_faint_ones(daemon, meshes):
    defects = [{"depth_mm": 0.001, "width_mm": 10}, {"depth_mm": 1, "width_mm": 10},
               {"kind": "bump", "depth_mm": 1, "width_mm": 8, "length_mm": 20}]
    assert "no stored scan" in refusal(daemon, 409, kind="detection", defects=defects)
    for body, cause in [({}, "kind"), ({"kind": "detection"}, "1 to 20 defects"),
                        ({"kind": "detection", "defects": defects, "repeats": 334}, "1000 trials"),
                        ({"kind": "detection", "defects": [{"depth_mm": -1}]}, "above 0"),
                        ({"kind": "gauge_rr", "references": {}}, "references")]:
        assert cause in refusal(daemon, 400, **body)
    good = [part for seed in range(4)
            if (part := daemon.judge(meshes.good(seed)))["verdict"] == "ok"]
    before = [daemon.get(path) for path in ("/v1/parts", f"{ROUTE}/yield", "/v1/alarms")]
    study = daemon.call("POST", STUDIES, {"kind": "detection", "defects": defects, "repeats": 6},
                        wait=300)
    assert (study["status"], study["trials_ended"], study["good_parts"]) == ("done", 18, len(good))
    assert [each["found"] for each in study["defects"]] == [0, 6, 6]
    faint = study["defects"][0]
    assert (faint["low"], faint["high"]) == (0, approx(3.8415 / 9.8415, abs=1e-4))
    assert len({tuple(place) for place in faint["missed_at"]}) == 6
    assert before == [daemon.get(path) for path in ("/v1/parts", f"{ROUTE}/yield", "/v1/alarms")]
    assert daemon.items(f"/v1/parts/{good[0]['id']}/judgements") == []
    assert [each["id"] for each in daemon.items(STUDIES)] == [study["id"]]

    daemon.change(tolerance_mm=0.001)
    study = daemon.call("POST", STUDIES, {"kind": "detection", "defects": defects, "repeats": 1},
                        wait=300)
    assert study["defects"][1]["share"] is None and "not ok" in study["warnings"][0]


def test_a_study_takes_100_scans_and_a_voided_one_makes_room(empty_daemon, meshes):
    daemon, unreadable = empty_daemon, b"solid of no use\n"
    daemon.add_type(meshes.cad)
    number = daemon.call("POST", STUDIES, {"kind": "type_1"})["id"]
    parts = [daemon.submit(unreadable, study=number) for _ in range(100)]
    assert "takes 100 scans" in daemon.request(
        "POST", f"{ROUTE}/parts", meshes.good(), study=number).problem(409, "conflict")
    daemon.call("POST", f"/v1/parts/{daemon.ended(parts[0])['id']}/void", {"reason": "no scan"})
    daemon.judge(meshes.good(), study=number)
    assert daemon.get(f"{STUDIES}/{number}", wait=60)["design"]["trials"] == 1
    daemon.request("POST", f"{ROUTE}/parts", meshes.good(1), study=number).problem(409, "conflict")
