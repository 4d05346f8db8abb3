"""Part types, CAD revisions and baselines, none of whose changes meets an old threshold."""

import pytest

from harness import PATIENCE, PHASE_ONE_PARTS, ROUTE, SETTINGS

REFERENCE = list(range(1, PHASE_ONE_PARTS + 1))


def steps_since(daemon, known: int) -> list[str]:
    return [event["step"] for event in daemon.events("job_ended")[known:]]


def test_a_type_goes_from_nothing_to_monitoring(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.request("POST", f"{ROUTE}/parts", meshes.good()).problem(404, "not_found")
    created = daemon.change()
    assert (created["state"], created["settings"]["method"]) == ("no_cad", "combined")
    assert created["phase_one"] == {"parts": 0, "usable": 0, "needed": 19}
    daemon.request("POST", f"{ROUTE}/parts", meshes.good()).problem(409, "no_cad")

    daemon.add_type(meshes.cad, **SETTINGS)
    early = daemon.judge(meshes.good())
    assert (early["verdict"], early["reason"]) == ("undecided", "no_baseline")
    assert daemon.get("/v1/alarms")["items"] == []
    assert daemon.get(ROUTE)["state"] == "phase_one"
    daemon.judge(meshes.scan(1), phase=1)
    needed = daemon.get(ROUTE)["phase_one"]["needed"]
    detail = daemon.request("POST", f"{ROUTE}/baselines", {}).problem(409, "too_few_parts")
    assert f"needs {needed} " in detail and f"{needed - 1} more" in detail

    baseline = daemon.add_baseline(meshes.phase_one()[1:])
    assert (baseline["number"], baseline["current"], len(baseline["parts"])) == (1, True, 12)
    assert baseline["false_alarm_rate"] <= SETTINGS["alpha"] and not baseline["estimated"]
    assert daemon.get(ROUTE)["state"] == "monitoring"
    assert daemon.judge(meshes.good())["threshold"] == baseline["threshold"]


def test_a_baseline_that_lacks_usable_parts_says_why_they_are_not(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    needed = daemon.get(ROUTE)["phase_one"]["needed"]
    daemon.judge(meshes.good(), phase=1)
    daemon.judge(meshes.foreign(), phase=1)
    # The first request is refused at once, and the second once its parts have been measured.
    for count in (2, needed - 4):
        junk = [daemon.judge(b"junk", phase=1) for _ in range(count)][-1]
        reply = daemon.request("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
        detail = reply.problem(409, "too_few_parts")
        assert detail.endswith(f"there are 1; {junk['id'] - 1} cannot be used, such as part "
                               f"{junk['id']} (bad_mesh): {junk['detail']}")


def test_a_tolerance_does_not_make_a_partial_view_unusable_for_phase_one(empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, tolerance_mm=1)
    scan = meshes.scan(1, vertices=12000, **{"one-view": True})
    assert empty_daemon.judge(scan)["reason"] == "low_coverage"
    assert empty_daemon.judge(scan, phase=1)["reason"] == "no_baseline"
    assert empty_daemon.get(ROUTE)["phase_one"]["usable"] == 1


def test_work_is_done_in_the_order_in_which_it_was_asked_for(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.change(**SETTINGS)
    with daemon.frozen_workers():
        cad = daemon.request("PUT", f"{ROUTE}/cad", meshes.cad)
        reference = [daemon.submit(scan, phase=1)["id"] for scan in meshes.phase_one()]
        baseline = daemon.request("POST", f"{ROUTE}/baselines", {})
        late = daemon.submit(meshes.good(), phase=1)
        part = daemon.submit(meshes.dented())
        assert (cad.status, baseline.status, daemon.get(ROUTE)["state"]) == (202, 202, "preparing")
    assert daemon.ended(part)["verdict"] == "defective"
    assert daemon.ended(late)["baseline"] == 1
    assert daemon.get(cad.headers["Location"])["current"]
    assert daemon.get(baseline.headers["Location"])["parts"] == reference


def test_settings_keep_what_is_not_named_and_null_restores_a_default(empty_daemon):
    zone = {"name": "boss", "center": [1, 2, 3], "radius": 4}
    empty_daemon.change(alpha="0,01", scan_units="IN", roi=[zone])
    settings = empty_daemon.change(alpha=None, tolerance_mm=0.1)["settings"]
    assert [settings[name] for name in ("alpha", "scan_units", "tolerance_mm")] == [0.05, "in", 0.1]
    assert settings["roi"] == [zone | {"mode": "inspect", "shape": "sphere", "tolerance_mm": None,
                                       "tolerance_plus_mm": None, "tolerance_minus_mm": None}]
    assert empty_daemon.change(**settings)["settings"] == settings
    assert [entry["detail"].keys() for entry in empty_daemon.items("/v1/audit")] == [
        {"alpha", "tolerance_mm"}, {"alpha", "scan_units", "roi"}]


def test_a_bad_setting_is_named_and_changes_nothing(empty_daemon):
    for body, cause in [({"alhpa": 0.1}, "alhpa"), ({"alpha": 2}, "alpha"),
                        ({"alpha": "much"}, "alpha"), ({"method": 3}, "method"),
                        ({"eigenpairs": 20.5}, "eigenpairs"), ({"cad_units": "yd"}, "cad_units"),
                        ({"roi": [{"center": [1, 2], "radius": 1}]}, "zone 1"),
                        ({"method": "published", "tolerance_mm": 1}, "tolerance_mm")]:
        assert cause in empty_daemon.request("PUT", ROUTE, body).problem(400, "invalid")
    for name in (".hidden", "x" * 101, "a%5Cb", "a%00b", "%FF"):
        empty_daemon.request("PUT", f"/v1/part-types/{name}", {}).problem(400, "invalid")
    assert empty_daemon.get("/v1/part-types")["items"] == []


def test_types_are_listed_by_name(empty_daemon):
    for name in ("b", "Geh%C3%A4use%202", "a"):
        empty_daemon.change(name)
    listed = empty_daemon.items("/v1/part-types", limit=2)
    assert [part_type["name"] for part_type in listed] == ["Gehäuse 2", "a", "b"]


def test_a_bad_cad_file_changes_nothing(daemon, meshes):
    broken = b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 7\n"
    detail = daemon.request("PUT", f"{ROUTE}/cad", broken, wait=PATIENCE).problem(422, "bad_mesh")
    assert "line 6" in detail
    revisions = daemon.items(f"{ROUTE}/revisions")
    assert [(at["status"], at["current"]) for at in revisions] == [
        ("failed", False), ("done", True)]
    assert daemon.judge(meshes.good())["baseline"] == 1


@pytest.mark.parametrize("change, work", [
    ({"tolerance_mm": 3, "chart_alpha": 0.01}, []),
    ({"alpha": 0.25}, ["baseline"]),
    ({"roi": [{"mode": "ignore", "center": [0, 0, 0], "radius": 9}]},
     ["measure"] * PHASE_ONE_PARTS + ["baseline"]),
    ({"eigenpairs": 24}, ["nominal"] + ["measure"] * PHASE_ONE_PARTS + ["baseline"]),
])
def test_a_setting_rebuilds_just_what_it_outdates(daemon, meshes, change, work):
    first = daemon.get(f"{ROUTE}/baselines/1")
    daemon.call("PUT", ROUTE, change)
    part = daemon.judge(meshes.dented())
    assert steps_since(daemon, 0) == work + ["inspect"]
    assert (part["verdict"], part["baseline"]) == ("defective", 2 if work else 1)
    assert daemon.get(f"{ROUTE}/baselines/1") == first | {"current": not work}
    if work:
        rebuilt = daemon.get(f"{ROUTE}/baselines/2")
        assert (rebuilt["rebuilt_from"], rebuilt["parts"]) == (1, REFERENCE)
        assert part["threshold"] == rebuilt["threshold"]
        daemon.request("POST", f"{ROUTE}/baselines/1/activate").problem(
            409, "baseline_incompatible")


def test_too_small_an_alpha_gives_no_verdict_until_a_tail_is_fitted(daemon, meshes):
    daemon.add_baseline(meshes.phase_one(30)[PHASE_ONE_PARTS:])
    lapsed = daemon.change(alpha=0.001)
    assert (lapsed["state"], lapsed["baseline"]) == ("phase_one", None)
    assert "999" in lapsed["detail"] and "fitted_tail" in lapsed["detail"]
    assert daemon.judge(meshes.good())["reason"] == "no_baseline"
    assert daemon.change(fitted_tail=True)["baseline"] == 3
    assert daemon.get(f"{ROUTE}/baselines/3")["estimated"]


def test_a_rebuild_that_fails_raises_a_fault_alarm(daemon):
    assert daemon.change(scan_units="in")["baseline"] is None
    rebuilt = daemon.get(f"{ROUTE}/baselines/2")
    assert (rebuilt["status"], rebuilt["error"]["code"]) == ("failed", "too_few_parts")
    assert {entry["reason"] for entry in rebuilt["left_out"]} == {"wrong_units"}
    [alarm] = daemon.get("/v1/alarms")["items"]
    assert (alarm["kind"], alarm["part"]) == ("fault", None)
    assert daemon.change(scan_units="mm")["baseline"] == 1


def test_a_restart_recomputes_nothing_but_a_new_release_rebuilds_everything(daemon, meshes):
    before = daemon.judge(meshes.dented())
    daemon.restart()
    assert daemon.judge(meshes.dented())["statistic"] == before["statistic"]
    assert steps_since(daemon, 0) == ["inspect"] * 2

    daemon.stop()
    with daemon.database() as database:
        database.executescript("""
            UPDATE nominals SET pipeline_version = 0;
            UPDATE baselines SET pipeline_version = 0;
            UPDATE artifacts SET content = x'00' WHERE id NOT IN (
                SELECT defect_vertices FROM parts WHERE defect_vertices NOTNULL);""")
    daemon.start()
    after = daemon.judge(meshes.dented())
    assert steps_since(daemon, 2) == (
        ["nominal"] + ["measure"] * PHASE_ONE_PARTS + ["baseline", "inspect"])
    assert (after["baseline"], after["statistic"]) == (2, before["statistic"])
    assert daemon.get(f"/v1/parts/{before['id']}") == before
    daemon.request("POST", f"/v1/parts/{before['id']}/judgements", {"baseline": 1}).problem(
        409, "baseline_incompatible")
    assert daemon.call("POST", f"{ROUTE}/baselines/1/activate", wait=PATIENCE)["baseline"] == 2


def test_screening_names_what_does_not_belong_and_it_can_be_left_out(daemon, meshes):
    foreign = daemon.submit(meshes.foreign(), phase=1, serial="GEAR")["id"]
    broken = daemon.submit(b"no mesh", phase=1, serial="JUNK")["id"]
    swollen = daemon.submit(meshes.scan(1, scale=1.01), phase=1)["id"]
    daemon.call("POST", f"{ROUTE}/phase-one", {"include": [swollen]})
    trial = daemon.request("POST", f"{ROUTE}/screenings", {}, wait=PATIENCE)
    assert daemon.get(trial.headers["Location"]) == trial.json
    assert [(at["part"], at["serial"], at["reason"]) for at in trial.json["left_out"]] == [
        (foreign, "GEAR", "wrong_part"), (broken, "JUNK", "bad_mesh")]
    assert swollen in [outlier["part"] for outlier in trial.json["screening"]["outliers"]]
    overview = daemon.get(ROUTE)
    assert (trial.json["number"], overview["baseline"]) == (None, 1)
    assert overview["phase_one"]["parts"] - overview["phase_one"]["usable"] == 2

    second = daemon.call("POST", f"{ROUTE}/baselines", {"exclude": [swollen]}, wait=PATIENCE)
    assert (second["number"], second["parts"]) == (2, REFERENCE)
    assert second["threshold"] == daemon.get(f"{ROUTE}/baselines/1")["threshold"]
    daemon.request("POST", f"{ROUTE}/baselines", {"parts": [999]}).problem(400, "invalid")


def test_an_earlier_baseline_can_be_made_current_again(daemon, meshes):
    daemon.call("POST", f"{ROUTE}/baselines", {"exclude": [2]}, wait=PATIENCE)
    assert daemon.judge(meshes.good())["baseline"] == 2
    assert daemon.call("POST", f"{ROUTE}/baselines/1/activate")["baseline"] == 1
    assert daemon.judge(meshes.good())["baseline"] == 1
    listed = daemon.items(f"{ROUTE}/baselines", limit=1)
    assert [(entry["number"], entry["current"]) for entry in listed] == [(2, False), (1, True)]
    assert [entry["action"] for entry in daemon.items("/v1/audit", limit=2)] == [
        "baseline_activated", "baseline_activated", "baseline_requested", "baseline_activated",
        "baseline_requested", "cad_uploaded", "settings_changed"]


def test_the_published_method_runs_through_the_daemon(empty_daemon, meshes):
    scan = meshes.scan(1, vertices=2000)
    empty_daemon.add_type(scan, method="published", fem="linear", eigenpairs=30)
    part = empty_daemon.judge(scan)
    columns = empty_daemon.get(f"/v1/parts/{part['id']}/vertices")
    assert len(columns["cad_vertex"]) == 2000 and set(columns["cad_vertex"]) <= set(range(2000))
    assert min(columns["intrinsic"]) >= 0
    assert set(columns["deviation_mm"]) == {None}
    assert b"scalar_intrinsic" in empty_daemon.request(
        "GET", f"/v1/parts/{part['id']}/deviations.ply").body
