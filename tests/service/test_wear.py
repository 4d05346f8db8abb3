"""The local chart, the renewal of a baseline, and the observed rate of false alarms."""

import math

import pytest

from harness import DENT_PLACE, PATIENCE, ROUTE, Daemon
from ply_files import read_ply
from worn_line import wear_out, worn_scan

AT = dict(zip("xyz", DENT_PLACE))


@pytest.fixture(scope="module")
def worn_data(tmp_path_factory, prepared_data, meshes):
    with Daemon(tmp_path_factory.mktemp("worn")).with_copy_of(prepared_data) as daemon:
        return daemon.data, wear_out(daemon, meshes)


@pytest.fixture
def worn(tmp_path, worn_data):
    """The daemon, and its worn parts."""
    with Daemon(tmp_path).with_copy_of(worn_data[0]) as daemon:
        yield daemon, worn_data[1]


def deepest(daemon, path: str) -> tuple[float, tuple]:
    """The lowest value of a map, and where it lies."""
    columns = read_ply(daemon.request("GET", path).body)
    rows = zip(columns["scalar_shift_mm"], zip(columns["x"], columns["y"], columns["z"]))
    return min((shift, at) for shift, at in rows if not math.isnan(shift))


def test_wear_is_located_by_one_alarm_before_it_rejects_a_part(worn):
    daemon, parts = worn
    assert {part["verdict"] for part in parts} == {"ok"}
    [alarm] = daemon.get("/v1/alarms", kind="process")["items"]
    [place] = alarm["places"]
    assert math.dist(place["cad_position"], DENT_PLACE) < 4 and -0.3 < place["shift_mm"] < -0.03
    assert abs(alarm["change_part"] - parts[0]["id"]) <= 2 and "sank" in alarm["message"]

    latest = daemon.get(f"{ROUTE}/chart")["items"][-1]
    assert latest["state"] == "excursion" and latest["statistic"] > latest["limit"]
    assert latest["places"][0]["shift_mm"] < place["shift_mm"]
    shift, at = deepest(daemon, f"{ROUTE}/chart/shift.ply")
    assert math.dist(at, DENT_PLACE) < 4
    assert shift == pytest.approx(latest["places"][0]["shift_mm"], rel=0.3)


def test_a_place_gives_its_parts_and_when_they_reach_the_tolerance(worn):
    daemon, parts = worn
    assert daemon.get(f"{ROUTE}/chart/place", **AT)["trend"]["parts_to_tolerance"] is None
    daemon.change(tolerance_mm=0.6)
    place = daemon.get(f"{ROUTE}/chart/place", **AT)
    assert [item["part"] for item in place["items"][-len(parts):]] == [p["id"] for p in parts]
    # The dent is 0.29 mm deep now, and a window keeps most of that.
    assert -0.3 < place["items"][-1]["shift_mm"] < -0.2
    trend = place["trend"]
    assert trend["deepest"]["shift_mm"] == pytest.approx(-0.29, abs=0.03)
    assert trend["parts_to_tolerance"] == pytest.approx(31, abs=7)
    assert trend["tolerance_range"][0] <= 31 <= trend["tolerance_range"][1]
    # The baseline has long seen the dent, so the least depth says when it rejects.
    daemon.change(min_depth_mm=0.45)
    trend = daemon.get(f"{ROUTE}/chart/place", **AT)["trend"]
    assert trend["parts_to_rejects"] == pytest.approx(16, abs=5)
    daemon.change(min_depth_mm=0, tolerance_mm=0.25)
    trend = daemon.get(f"{ROUTE}/chart/place", **AT)["trend"]
    assert trend["parts_to_tolerance"] == trend["parts_to_rejects"] == 0
    elsewhere = daemon.get(f"{ROUTE}/chart/place", x=80, y=10, z=0, limit=10)
    assert len(elsewhere["items"]) == 10 and elsewhere["trend"]["parts_to_tolerance"] is None
    assert "x, y and z" in daemon.request("GET", f"{ROUTE}/chart/place", x=1).problem(
        400, "invalid")


def test_the_smallest_shift_holds_the_alarm_back(start, meshes):
    daemon = start()
    daemon.change(min_shift_mm=0.3)
    wear_out(daemon, meshes, count=12)
    assert daemon.get("/v1/alarms", kind="process")["items"] == []
    daemon.restart()
    daemon.change(min_shift_mm=0.05)
    daemon.judge(worn_scan(meshes, 12))
    [alarm] = daemon.get("/v1/alarms", kind="process")["items"]
    assert math.dist(alarm["places"][0]["cad_position"], DENT_PLACE) < 4
    daemon.request("PUT", ROUTE, {"min_shift_mm": -1}).problem(400, "invalid")


def test_a_renewal_shows_what_it_would_learn_before_it_takes_effect(worn, meshes):
    daemon, parts = worn
    daemon.change(min_depth_mm=0.1)
    cleared, confirmed, unreviewed = (daemon.judge(worn_scan(meshes, n)) for n in (16, 17, 18))
    dented = daemon.judge(meshes.dented())
    for part, word in ((cleared, "false_alarm"), (confirmed, "confirmed"), (parts[-1], "scrapped")):
        daemon.call("PUT", f"/v1/parts/{part['id']}/disposition", {"disposition": word})
    rates = daemon.get(f"{ROUTE}/false-alarms")
    good = rates["part_count"] - 4
    assert (rates["good"], rates["false_alarms"], rates["unreviewed"]) == (good, 1, 2)
    assert (rates["alpha"], rates["observed_rate"]) == (0.1, pytest.approx(1 / good))
    assert rates["observed_rate_most"] == pytest.approx(3 / (good + 2))

    renewal = daemon.call("POST", f"{ROUTE}/renewals", {"exclude": [parts[-2]["id"]]},
                          wait=PATIENCE)
    assert renewal["parts"] == [part["id"] for part in parts[-13:-2] + [cleared]]
    assert (renewal["status"], renewal["renews"], renewal["current"]) == ("done", 1, False)
    assert daemon.get(ROUTE)["baseline"] == 1
    preview = renewal["preview"]
    assert [each["part"] for each in preview["parts"]] == renewal["parts"]
    [place] = preview["places"]
    assert math.dist(place["cad_position"], DENT_PLACE) < 4 and place["shift_mm"] < -0.1
    shift, at = deepest(daemon, f"{ROUTE}/baselines/2/change.ply")
    assert math.dist(at, DENT_PLACE) < 4 and -0.25 < shift < -0.12

    changes = {change["part"]: change for change in preview["verdicts"]}
    for part in (cleared, confirmed, unreviewed, dented):
        again = daemon.call("POST", f"/v1/parts/{part['id']}/judgements", {"baseline": 2},
                            wait=PATIENCE)
        assert changes.get(part["id"], {"new_verdict": "defective"})["new_verdict"] == (
            again["verdict"])
    assert changes[confirmed["id"]]["disposition"] == "confirmed" and dented["id"] not in changes
    assert daemon.call("POST", f"{ROUTE}/baselines/2/activate")["baseline"] == 2
    assert "in force" in daemon.request("POST", f"{ROUTE}/baselines/2/discard").problem(
        409, "conflict")


def test_what_cannot_be_renewed_or_mapped_is_refused(daemon, meshes):
    daemon.judge(meshes.good())
    assert "has given 1" in daemon.request("POST", f"{ROUTE}/renewals", {}).problem(
        409, "too_few_parts")
    for body in ({"count": 2}, {"count": "all"}, {"parts": [1]}):
        daemon.request("POST", f"{ROUTE}/renewals", body).problem(400, "invalid")
    daemon.request("GET", f"{ROUTE}/baselines/1/change.ply").problem(409, "conflict")
    daemon.request("POST", f"{ROUTE}/baselines/1/discard").problem(409, "conflict")
    assert len(daemon.get(f"{ROUTE}/baselines")["items"]) == 1

    daemon.change("bare")
    daemon.request("POST", "/v1/part-types/bare/renewals", {}).problem(409, "conflict")
    daemon.request("GET", "/v1/part-types/bare/chart/shift.ply").problem(409, "conflict")
    assert daemon.get("/v1/part-types/bare/false-alarms")["observed_rate"] is None
