"""Baselines of several streams and stations, provisional ones, and the parts added to them."""

import math

import pytest

from harness import DENT_PLACE, PATIENCE, ROUTE, SETTINGS, Daemon
from test_export import edited, export, imported, manifest_of

COPY = "/v1/part-types/copy"
OFFSET = 0.15  # mm; several times the noise


def shot(daemon, meshes, seed: int, cavity: int, station: int = 1, offset: float = 0, **labels):
    labels = {"stream": f"cavity {cavity}", "station": f"cell {station}"} | labels
    return daemon.judge(meshes.scan(seed, cavity=cavity, station=station, offset=offset), **labels)


def order(daemon, route: str = ROUTE, **body):
    return daemon.request("POST", f"{route}/baselines", body, wait=PATIENCE)


def build(daemon, route: str = ROUTE, **body) -> dict:
    built = order(daemon, route, **body).json
    assert built.get("status") == "done", built
    return built


def in_force(daemon, route: str = ROUTE) -> dict:
    return daemon.get(f"{route}/baselines/{daemon.get(route, wait=PATIENCE)['baseline']}")


def labels(baseline: dict, kind: str) -> list[tuple]:
    return sorted(tuple(label.values()) for label in baseline[kind])


def weakening(reply: dict) -> str:
    return " ".join(effect["detail"] for effect in reply["effects"] if effect["weakens"])


def ids(parts: list[dict]) -> list[int]:
    return [part["id"] for part in parts]


@pytest.fixture(scope="module")
def mould_data(tmp_path_factory, meshes):
    """Two cavities on two stations. No least depth hides what tells them apart."""
    with Daemon(tmp_path_factory.mktemp("mould")) as daemon:
        daemon.add_type(meshes.cad, alpha=0.1)
        for number in range(12):
            shot(daemon, meshes, 1 + number, 1 + number % 2, 1 + number // 2 % 2, phase=1)
        build(daemon)
    return daemon.data


@pytest.fixture
def mould(tmp_path, mould_data):
    with Daemon(tmp_path).with_copy_of(mould_data) as daemon:
        yield daemon


def test_a_wrong_label_is_noticed_and_a_corrected_one_changes_no_rebuild(mould, meshes):
    streams = [("cavity 1", 6), ("cavity 2", 6)]
    assert labels(in_force(mould), "streams") == streams
    assert labels(in_force(mould), "stations") == [("cell 1", 6, 0), ("cell 2", 6, 0)]
    part = shot(mould, meshes, 21, 1, stream="cavity 2")
    assert part["resembles_stream"] == "cavity 1" and "cavity 1" in " ".join(part["warnings"])

    mould.call("POST", "/v1/parts/1/corrections", {"stream": "typo", "reason": "none"})
    assert mould.change(alpha=0.2)["baseline"] == 2
    assert labels(in_force(mould), "streams") == streams
    assert "typo" in order(mould).problem(409, "too_few_parts")


def test_a_renewal_names_the_one_cavity_that_has_worn_and_can_be_discarded(mould, meshes):
    """The mix of the cavities has changed too, and the wear grows among the renewal's parts."""
    mould.change(min_depth_mm=1)
    for number in range(12):
        cavity, station = 1 + (number % 3 > 0), 1 + number % 2
        wear = {"defect": "dent", "depth": round(0.1 + 0.02 * number, 2), "radius": 10,
                "at": ",".join(map(str, DENT_PLACE))} if cavity == 1 else {}
        part = mould.judge(meshes.scan(40 + number, cavity=cavity, station=station, **wear),
                           stream=f"cavity {cavity}", station=f"cell {station}")
        assert part["verdict"] == "ok"
    renewal = mould.call("POST", f"{ROUTE}/renewals", {}, wait=PATIENCE)
    [pin] = renewal["preview"]["places"]
    assert pin["stream"] == "cavity 1" and math.dist(pin["cad_position"], DENT_PLACE) < 4
    assert pin["shift_mm"] == pytest.approx(-0.19, abs=0.06)

    path = f"{ROUTE}/baselines/{renewal['number']}"
    trial = mould.call("POST", f"{ROUTE}/plans", {"baseline": renewal["number"]}, wait=PATIENCE)
    assert mould.call("POST", f"{path}/discard", reason="worn")["discarded"]
    entry = mould.get("/v1/audit")["items"][0]
    assert (entry["action"], entry["reason"]) == ("renewal_discarded", "worn")
    mould.request("POST", f"{path}/activate").problem(409, "baseline_incompatible")
    assert "discarded" in mould.request(
        "POST", f"{ROUTE}/plans/{trial['number']}/activate").problem(409, "conflict")


def test_a_new_stream_is_added_and_later_baselines_keep_it(mould, meshes):
    new = [shot(mould, meshes, 30 + number, 3) for number in range(3)]
    assert {(part["verdict"], part["reason"]) for part in new} == {("undecided", "no_baseline")}
    assert [alarm["stream"] for alarm in mould.items("/v1/alarms", kind="fault")] == [
        "cavity 3"] * 3
    offered = mould.get(f"{ROUTE}/additions")["items"]
    assert [(scan["part"], scan["new_stream"], scan["new_station"]) for scan in offered] == [
        (part, True, False) for part in ids(new)[::-1]]

    assert "cavity 3" in order(mould, add=ids(new)[:2]).problem(409, "too_few_parts")
    assert mould.get(ROUTE)["phase_one"]["usable"] == 12
    added = build(mould, add=ids(new))
    assert (added["extends"], added["parts"]) == (1, [*range(1, 13), *ids(new)])
    assert 'stream "cavity 3"' in weakening(added)
    assert shot(mould, meshes, 33, 3)["statistic"] is not None
    assert [entry["detail"].get("add") for entry in mould.items("/v1/audit")
            if entry["action"] == "baseline_requested"][0] == ids(new)

    assert build(mould)["parts"] == added["parts"]
    imported(mould, export(mould), COPY)
    assert labels(build(mould, COPY), "streams") == labels(added, "streams")
    mould.call("POST", f"{ROUTE}/phase-one", {"exclude": ids(new)})
    assert 'stream "cavity 3" no longer' in str(build(mould)["effects"])


def test_a_recalibration_brings_a_station_back_and_is_never_mixed(mould, meshes):
    new = [shot(mould, meshes, 40 + number, 1 + number % 2, 2, OFFSET) for number in range(3)]
    assert new[0]["verdict"] == "defective" and "cell 2" in " ".join(new[0]["warnings"])
    assert new[0]["offset_mm"] == pytest.approx(OFFSET, abs=0.04)
    assert "uniform offset" in mould.items("/v1/alarms", kind="defect")[0]["message"]
    assert '"cell 2" needs 3' in order(mould, add=ids(new)[:2], recalibrated=True).problem(
        409, "too_few_parts")

    added = build(mould, add=ids(new), recalibrated=True)
    stations = [("cell 1", 6, 0), ("cell 2", 3, 1), ("cell 2", 6, 0)]
    assert labels(added, "stations") == stations
    assert '"cell 2" has shown since its recalibration' in weakening(added)
    assert abs(shot(mould, meshes, 43, 2, 2, OFFSET)["offset_mm"]) < 0.02

    mould.change(alpha=0.2)
    assert labels(in_force(mould), "stations") == stations
    imported(mould, export(mould), COPY)
    assert labels(in_force(mould, COPY), "stations") == stations
    assert labels(build(mould, COPY), "stations") == stations
    later = shot(mould, meshes, 44, 1, 2, OFFSET, phase=1)
    mould.call("POST", f"{ROUTE}/phase-one", {"include": [later["id"]]})
    assert ("cell 2", 4, 1) in labels(build(mould), "stations")


def test_a_worn_cavity_gets_one_alarm_and_a_chart_of_its_own(mould, meshes):
    mould.change(chart_alpha=0.05, min_shift_mm=0.15)
    for number in range(16):
        cavity, station = 1 + number % 2, 1 + number // 2 % 2
        wear = {"defect": "dent", "depth": 0.4, "radius": 10, "at": ",".join(map(str, DENT_PLACE))}
        scan = meshes.scan(40 + number, cavity=cavity, station=station,
                           **(wear if cavity == 2 else {}))
        mould.judge(scan, stream=f"cavity {cavity}", station=f"cell {station}")
        if number == 6:
            mould.restart()
    line = mould.get(f"{ROUTE}/chart")
    [alarm] = mould.get("/v1/alarms", kind="process")["items"]
    assert (alarm["stream"], alarm["station"]) == ("cavity 2", None)
    assert 'in stream "cavity 2"' in alarm["message"]
    for [place] in alarm["places"], line["items"][-1]["places"]:
        assert place["stream"] == "cavity 2" and -0.4 < place["shift_mm"] < -0.25
    assert {chart["stream"] or chart["station"]: chart["state"] for chart in line["charts"]} == {
        "cavity 1": "in_control", "cavity 2": "excursion", "cell 1": "in_control",
        "cell 2": "in_control"}
    assert len(mould.get(f"{ROUTE}/chart", station="cell 1")["items"]) == 8
    at = dict(zip("xyz", DENT_PLACE))
    for stream, depth in ("cavity 1", 0), ("cavity 2", -0.4):
        trend = mould.get(f"{ROUTE}/chart/place", stream=stream, **at)["trend"]
        assert trend["deepest"]["shift_mm"] == pytest.approx(depth, abs=0.08)
    assert mould.get(f"{ROUTE}/chart/place", **at)["stream"] == "cavity 2"
    unknown = mould.judge(meshes.scan(40, cavity=1, station=1), stream="cavity 1", station="Cell 1")
    unnamed = mould.judge(meshes.scan(42, cavity=1, station=2), stream="cavity 1")
    charted = [point["part"] for point in mould.get(f"{ROUTE}/chart")["items"]]
    assert unnamed["id"] in charted and unknown["id"] not in charted
    assert 'its station "Cell 1"' in mould.events("chart_failed")[0]["detail"]
    assert "has no chart" in mould.request("GET", f"{ROUTE}/chart", stream="cavity 9").problem(
        404, "not_found")


def test_a_part_that_cannot_be_added_is_named(daemon, meshes):
    early, late, scrapped = (daemon.judge(meshes.good(number))["id"] for number in range(3))
    twin = daemon.judge(meshes.phase_one()[0])["id"]
    daemon.call("PUT", f"/v1/parts/{scrapped}/disposition", {"disposition": "scrapped"})
    build(daemon, add=[late])
    for body, words in [({"add": []}, "must list"), ({"recalibrated": True}, "must list"),
                        ({"add": [early], "parts": [1]}, "without parts"),
                        ({"add": [999]}, "999 is not"), ({"add": [1]}, "in baseline 2 already"),
                        ({"add": [scrapped]}, "scrapped"), ({"add": [twin]}, "same file"),
                        ({"add": [early], "recalibrated": True}, f"came before part {late}")]:
        assert words in order(daemon, **body).problem(400, "invalid")
    assert [scan["part"] for scan in daemon.get(f"{ROUTE}/additions")["items"]] == [early]
    with daemon.frozen_workers():
        daemon.call("POST", f"{ROUTE}/baselines", {})
        assert "still being prepared" in order(daemon, add=[early]).problem(409, "conflict")


def test_a_provisional_baseline_starts_from_one_part_and_grows(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    assert "there is none" in order(daemon, provisional=True).problem(409, "too_few_parts")
    first = daemon.judge(meshes.scan(1), phase=1)
    assert "no baseline in force" in order(daemon, add=[first["id"]]).problem(409, "conflict")
    order(daemon).problem(409, "too_few_parts")
    trial = daemon.call("POST", f"{ROUTE}/screenings", {"provisional": True}, wait=PATIENCE)
    assert trial["screening"] == {"outliers": [], "step": None}
    built = build(daemon, provisional=True)
    assert built["provisional"] and built["false_alarm_rate"] is None and not weakening(built)

    good, dented = daemon.judge(meshes.good()), daemon.judge(meshes.dented())
    assert good["provisional"] and good["p_value"] is None and good["statistic"] < good["threshold"]
    assert dented["verdict"] == "defective"
    chart = daemon.get(f"{ROUTE}/chart")
    assert chart["provisional"] and not chart["items"] and daemon.get(ROUTE)["provisional"]
    for method, path in [("GET", "chart/shift.ply"), ("POST", "renewals")]:
        assert "provisional" in daemon.request(method, f"{ROUTE}/{path}").problem(409, "conflict")
    assert daemon.request("GET", f"{ROUTE}/baselines/1/detectable-depth.ply").status == 200

    daemon.change(min_width_mm=12)
    daemon.call("PUT", f"{ROUTE}/cad", meshes.cad.read_bytes().replace(b"\0", b" ", 1),
                wait=PATIENCE)
    assert in_force(daemon)["provisional"] and in_force(daemon)["cad_revision"] == 2
    assert imported(daemon, export(daemon), COPY)["provisional"]

    assert build(daemon, add=[good["id"]])["provisional"]
    more = [daemon.judge(scan, phase=1) for scan in meshes.phase_one(8)[1:]]
    assert not build(daemon, add=ids(more))["provisional"]
    assert not daemon.judge(meshes.good(1))["provisional"]
    assert len(daemon.get(f"{ROUTE}/chart")["items"]) == 1


def test_a_full_baseline_never_becomes_provisional_unsaid(daemon):
    assert not build(daemon, provisional=True)["provisional"]
    assert daemon.change(alpha=0.01)["lapse"]["code"] == "too_few_parts"
    daemon.change(alpha=0.1)
    assert "is provisional" in weakening(build(daemon, provisional=True, parts=[1, 2, 3]))
    lapse = daemon.change(method="intrinsic", min_depth_mm=0)["lapse"]
    assert "only the combined method" in lapse["detail"]


def test_an_archive_of_the_first_version_loads(daemon):
    archive = export(daemon)
    scans = [{name: value for name, value in scan.items()
              if name not in ("stream", "calibration", "added")}
             for scan in manifest_of(archive)["scans"]]
    old = edited(archive, version=1, scans=scans, provisional=None)
    assert imported(daemon, old, COPY)["state"] == "monitoring"


def test_an_added_part_that_is_unlike_the_others_is_named(mould, meshes):
    good = [shot(mould, meshes, 70 + number, 1, 2) for number in range(2)]
    odd = shot(mould, meshes, 72, 1, offset=OFFSET, station=2)
    typo = mould.judge(meshes.scan(73, cavity=2, station=1), stream="cavity 2", station="Cell 1")
    built = build(mould, add=ids([*good, odd, typo]))
    assert [warning.split(",")[0] for warning in built["warnings"]] == [
        'the station "Cell 1"', f"part {odd['id']} is unlike the other parts"]
    assert f"part {odd['id']} is unlike" in weakening(built)
    assert built["usual_depth_mm"] > 0
    assert any("it finds a dent" in effect["detail"] for effect in built["effects"])
