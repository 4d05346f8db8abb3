"""No change of set-up weakens a running line without saying so, and every change can be undone."""

import signal

import pytest

from cad_files import exported_again, longer, redrawn
from harness import DENT_PLACE, PATIENCE, PHASE_ONE_PARTS, ROUTE, eventually, is_idle
from setup_sequences import run_line

REFERENCE = list(range(1, PHASE_ONE_PARTS + 1))
WIDE = 3  # mm; only the baseline rejects the dent
SPOT = {"name": "spot", "center": DENT_PLACE, "radius": 12}


def send_cad(daemon, cad, **query) -> dict:
    return daemon.call("PUT", f"{ROUTE}/cad", cad, wait=PATIENCE, **query)


def try_plan(daemon, **body) -> dict:
    return daemon.call("POST", f"{ROUTE}/plans", body, wait=PATIENCE)


def activate(daemon, number: int) -> dict:
    return daemon.call("POST", f"{ROUTE}/plans/{number}/activate", wait=PATIENCE)


def lapse_alarms(daemon) -> list[dict]:
    return [alarm for alarm in daemon.items("/v1/alarms", kind="fault") if not alarm["part"]]


def weakened(reply: dict) -> set[str]:
    return {effect["subject"] for effect in reply["effects"] if effect["weakens"]}


def told(reply: dict, subject: str) -> str:
    return "; ".join(at["detail"] for at in reply["effects"] if at["subject"] == subject)


def test_a_random_sequence_of_actions_and_kills_weakens_nothing_unsaid(daemon, meshes):
    line = run_line(daemon, meshes, seed=1, actions=24)
    assert line.lapses and line.verdicts == {"ok", "defective", "undecided"}


def test_what_changes_nothing_changes_nothing(daemon, meshes):
    before, trail = daemon.get(ROUTE), daemon.items("/v1/audit")
    replies = [send_cad(daemon, meshes.cad), daemon.change(**before["settings"]),
               daemon.call("POST", f"{ROUTE}/baselines/1/activate"),
               activate(daemon, before["plan"])]
    assert [reply["effects"] for reply in replies] == [[]] * 4
    assert (daemon.get(ROUTE), daemon.items("/v1/audit")) == (before, trail)
    with daemon.frozen_workers():
        twice = [daemon.call("PUT", f"{ROUTE}/cad", exported_again(meshes.cad)) for _ in range(2)]
    assert [revision["revision"] for revision in twice] == [2, 2]
    daemon.change(tolerance_mm=2)
    assert told(daemon.change(tolerance_mm=2 + 1e-9), "tolerance_mm") == (
        "the tolerance stays at about 2 mm")


def test_a_revision_that_the_scans_fit_takes_over_the_baseline_and_phase_one(daemon, meshes):
    daemon.change(tolerance_mm=WIDE, roi=[SPOT | {"mode": "tolerance", "tolerance_mm": 2}])
    with daemon.frozen_workers():
        before = daemon.submit(meshes.dented())
        daemon.call("PUT", f"{ROUTE}/cad", exported_again(meshes.cad))
        after = daemon.submit(meshes.dented())
    assert [(part["cad_revision"], part["baseline"], part["verdict"])
            for part in map(daemon.ended, (before, after))] == [
        (1, 1, "defective"), (2, 2, "defective")]
    revision = daemon.get(f"{ROUTE}/revisions/2")
    assert not weakened(revision) and "carried over" in told(revision, "baseline")
    assert "same surface" in told(revision, "roi")
    assert daemon.get(ROUTE)["phase_one"]["usable"] == PHASE_ONE_PARTS
    assert daemon.get(f"{ROUTE}/baselines/2")["parts"] == REFERENCE and not lapse_alarms(daemon)


def test_another_design_is_told_beforehand_lapses_once_and_can_be_undone(daemon, meshes):
    old = daemon.change(tolerance_mm=WIDE)
    revision = send_cad(daemon, longer(meshes.cad), candidate="true")
    assert not revision["current"] and daemon.get(ROUTE)["plan"] == old["plan"]
    candidate = try_plan(daemon, cad_revision=revision["revision"])
    assert "do not fit" in candidate["lapse"]["detail"] and weakened(candidate) == {"cad_revision"}
    assert not lapse_alarms(daemon)

    lapsed = activate(daemon, candidate["number"])
    assert (lapsed["baseline"], lapsed["detail"]) == (None, candidate["lapse"]["detail"])
    assert lapsed["phase_one"]["parts"] == 0
    daemon.change(min_depth_mm=0.3)
    daemon.restart()
    part = daemon.judge(meshes.dented())
    assert (part["verdict"], part["reason"]) == ("undecided", "no_baseline")
    assert "lapsed" in part["detail"] and "set-up" in part["advice"]
    [alarm] = lapse_alarms(daemon)
    assert alarm["reason"] == "baseline_incompatible" and "do not fit" in alarm["message"]

    back = activate(daemon, old["plan"])
    assert (back["cad_revision"], back["baseline"], back["lapse"]) == (1, 1, None)
    part = daemon.judge(meshes.dented())
    assert (part["verdict"], part["plan"]) == ("defective", old["plan"])


def test_a_slightly_different_model_is_never_called_the_same(daemon, meshes):
    revision = send_cad(daemon, redrawn(meshes.cad, lambda x, y, z: (x, y, z + 0.02)))
    assert "0.020 mm" in told(revision, "cad_revision") and weakened(revision) == {"cad_revision"}


def test_a_change_in_the_queue_is_neither_overtaken_nor_undone_unawares(daemon, meshes):
    read = daemon.get(ROUTE)
    condition = {"If-Match": read["etag"]}
    with daemon.frozen_workers():
        daemon.call("PUT", f"{ROUTE}/cad", exported_again(meshes.cad), headers=condition)
        daemon.request("PUT", f"{ROUTE}/cad", longer(meshes.cad), condition).problem(
            412, "changed_meanwhile")
        reply = daemon.request("POST", f"{ROUTE}/plans/{read['plan']}/activate")
        assert "still being prepared" in reply.problem(409, "conflict")
    assert daemon.get(ROUTE, wait=PATIENCE)["cad_revision"] == 2


def test_a_first_tolerance_that_passes_a_gross_fault_is_said_to_weaken(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad)
    assert not weakened(daemon.change(tolerance_minus_mm=0.3))
    bump = meshes.scan(1, defect="bump", depth=9, radius=14)
    assert daemon.judge(bump)["verdict"] == "defective"
    assert weakened(daemon.change(tolerance_plus_mm=20)) == {"tolerance_mm"}
    astray = SPOT | {"mode": "tolerance", "center": [500, 0, 0], "tolerance_mm": 0.1}
    assert "off the CAD model" in daemon.change(roi=[astray])["warnings"][0]


def test_a_model_in_another_frame_says_what_becomes_of_zones_and_dimensions(daemon, meshes):
    [bore, *_] = daemon.get(f"{ROUTE}/features", kind="bore")["items"]
    daemon.change(roi=[SPOT | {"mode": "tolerance", "tolerance_mm": 1}],
                  dimensions=[{"name": "bore", "kind": "diameter", "at": bore["at"]}])
    moved = send_cad(daemon, redrawn(meshes.cad, lambda x, y, z: (x + 500, y, z)), candidate="true")
    candidate = try_plan(daemon, cad_revision=moved["revision"])
    assert "holds none" in told(candidate, "roi") and "roi" in weakened(candidate)
    assert 'dimension "bore"' in told(candidate, "dimensions")
    assert candidate["baseline"] and "carried over" in told(candidate, "baseline")


def test_too_small_an_alpha_passes_no_part_until_that_is_asked_for(daemon, meshes):
    daemon.change(tolerance_mm=WIDE)
    lapsed = daemon.change(alpha=0.001)
    assert "no part is passed" in told(lapsed, "baseline") and "999" in lapsed["lapse"]["detail"]
    assert daemon.judge(meshes.dented())["verdict"] == "undecided"
    assert len(lapse_alarms(daemon)) == 1

    without = activate(daemon, try_plan(daemon, baseline=None)["number"])
    assert weakened(without) == {"baseline"} and not without["lapse"]
    assert daemon.judge(meshes.dented())["verdict"] == "ok"


@pytest.mark.parametrize("name, value, restarts", [("alpha", 0.2, False), ("times", 50, False),
                                                   ("alpha", 0.2, True)])
def test_a_rebuild_that_loses_its_workers_passes_no_part_and_can_be_tried_again(
        daemon, meshes, name, value, restarts):
    daemon.change(tolerance_mm=WIDE)
    with daemon.frozen_workers():
        plan = daemon.call("PUT", ROUTE, {name: value})["plan"]
        while not lapse_alarms(daemon):
            daemon.signal_workers(signal.SIGSTOP)
            if daemon.metrics()["meshwatch_busy_workers"]:
                daemon.signal_workers(signal.SIGKILL)
            if daemon.get(ROUTE)["baseline"]:  # A new worker was too quick.
                value += 1 if name == "times" else 0.001
                plan = daemon.call("PUT", ROUTE, {name: value})["plan"]
    assert "workers in a row were lost" in daemon.get(ROUTE)["lapse"]["detail"]
    assert daemon.judge(meshes.dented())["verdict"] == "undecided"
    daemon.restart() if restarts else activate(daemon, plan)
    assert daemon.judge(meshes.dented())["verdict"] == "defective"
    assert daemon.get(ROUTE)["state"] == "monitoring"


def test_a_trial_lists_the_verdicts_that_would_change_and_leaves_no_trace(daemon, meshes):
    good, dented = daemon.judge(meshes.good()), daemon.judge(meshes.dented(), serial="D")
    eventually(lambda: is_idle(daemon))
    routes = ["/v1/parts", "/v1/alarms", ROUTE, f"{ROUTE}/chart", f"{ROUTE}/yield"]
    before = [daemon.get(route) for route in routes]

    lax = try_plan(daemon, settings={"roi": [SPOT | {"mode": "ignore"}]}, reason="a gate mark")
    assert (lax["tried"], lax["current"], lax["reason"]) == (2, False, "a gate mark")
    assert [(at["part"], at["serial"], at["verdict"], at["new_verdict"])
            for at in lax["verdicts"]] == [(dented["id"], "D", "defective", "ok")]
    assert weakened(lax) == {"roi"}
    strict = try_plan(daemon, settings={"tolerance_mm": 0.001}, parts=[good["id"]])
    assert [at["part"] for at in strict["verdicts"]] == [good["id"]] and not weakened(strict)
    assert [daemon.get(route) for route in routes] == before

    assert activate(daemon, lax["number"])["baseline"] == lax["baseline"]
    assert daemon.judge(meshes.dented())["verdict"] == "ok"
    stale = daemon.request("POST", f"{ROUTE}/plans/{strict['number']}/activate")
    assert stale.problem(409, "conflict") == daemon.items(f"{ROUTE}/plans", limit=2)[0]["obstacle"]
    earlier = try_plan(daemon, **{"from": lax["parent"]}, count=1)
    assert [at["new_verdict"] for at in earlier["verdicts"]] == ["defective"] * 2
    assert "roi" in weakened(daemon.items("/v1/audit")[0]["detail"])
    # The first dent was rejected under an earlier plan, which is none of this candidate's doing.
    idle = try_plan(daemon, settings={"tolerance_mm": 5, "tolerance_plus_mm": 6,
                                      "tolerance_minus_mm": 6}, parts=[dented["id"]])
    assert (idle["tried"], idle["verdicts"]) == (1, []) and "no effect" in idle["warnings"][0]


def test_a_baseline_can_be_tried_before_it_is_used(daemon, meshes):
    dented = [daemon.judge(meshes.dented(number))["id"] for number in range(4)]
    blunt = daemon.call("POST", f"{ROUTE}/baselines",
                        {"parts": REFERENCE + dented[1:], "candidate": True}, wait=PATIENCE)
    assert not blunt["current"] and daemon.get(ROUTE)["baseline"] == 1
    candidate = try_plan(daemon, baseline=blunt["number"], parts=dented[:1])
    assert weakened(candidate) == {"baseline"}
    assert [at["new_verdict"] for at in candidate["verdicts"]] == ["ok"]


@pytest.mark.parametrize("body, cause", [
    ({"cad_revision": 7}, "revision 7"), ({"baseline": 7}, "baseline 7"), ({"parts": [99]}, "99"),
    ({"settings": {"alpha": 7}}, "alpha"), ({"count": 0}, "count"), ({"count": 2001}, "2000"),
    ({"alpha": 0.1}, "alpha"), ({"reason": 7}, "reason")])
def test_a_bad_candidate_is_named_and_not_stored(daemon, body, cause):
    before = daemon.items(f"{ROUTE}/plans")
    assert cause in daemon.request("POST", f"{ROUTE}/plans", body).problem(400, "invalid")
    assert daemon.items(f"{ROUTE}/plans") == before


def test_alpha_and_limits_do_not_restart_the_chart(daemon, meshes):
    parts = []
    for number, change in enumerate([{}, {"alpha": 0.2}, {"tolerance_mm": WIDE}, {"alpha": 0.1}]):
        daemon.change(**change)
        parts.append(daemon.judge(meshes.good(number)))
    assert [part["baseline"] for part in parts] == [1, 2, 2, 1]
    eventually(lambda: is_idle(daemon))
    for baseline in (1, 2):
        charted = daemon.get(f"{ROUTE}/chart", baseline=baseline)["items"]
        assert [point["part"] for point in charted] == [part["id"] for part in parts]
    daemon.change(min_width_mm=20)
    assert daemon.get(f"{ROUTE}/chart")["items"] == []


def test_a_zone_to_inspect_is_said_to_switch_off_the_rest(daemon, meshes):
    elsewhere = {"center": [0, 0, 0], "radius": 20, "tolerance_mm": 0.5}
    assert not weakened(daemon.change(roi=[elsewhere | {"mode": "tolerance"}]))
    part = daemon.judge(meshes.dented())
    assert (part["verdict"], part["baseline"], part["warnings"]) == ("defective", 1, [])
    narrowed = daemon.change(roi=[elsewhere])
    assert "nothing outside" in told(narrowed, "roi") and "roi" in weakened(narrowed)
    assert narrowed["warnings"] == daemon.judge(meshes.dented())["warnings"] != []
    assert "no effect" in daemon.change(roi=[elsewhere | {"mode": "ignore"}])["warnings"][0]


def test_a_write_from_an_older_reading_is_refused(daemon, meshes):
    read = daemon.request("GET", ROUTE)
    condition = {"If-Match": read.headers["ETag"]}
    assert read.json["etag"] == read.headers["ETag"]
    saved = daemon.request("PUT", ROUTE, {"tolerance_mm": 1}, condition)
    for method, route, body in [("PUT", "", {"tolerance_mm": None}), ("POST", "/baselines", {}),
                                ("PUT", "/cad", longer(meshes.cad)), ("POST", "/retire", {}),
                                ("POST", "/plans/2/activate", {}), ("POST", "/plans", {})]:
        daemon.request(method, ROUTE + route, body, condition).problem(412, "changed_meanwhile")
    daemon.request("PUT", ROUTE, {}, {"If-None-Match": "*"}).problem(412, "changed_meanwhile")
    daemon.request("PUT", ROUTE + "2", {}, {"If-Match": "*"}).problem(412, "changed_meanwhile")
    assert daemon.get(ROUTE)["etag"] == saved.headers["ETag"] != read.headers["ETag"]
    assert daemon.call("PUT", ROUTE, {}, headers={"If-Match": "W/" + saved.headers["ETag"]})


def test_the_audit_trail_has_each_reason_and_filters_by_date(daemon, meshes):
    changed = daemon.change(tolerance_mm=1, reason="drawing B")
    send_cad(daemon, exported_again(meshes.cad), reason="Übergabe")
    entries = daemon.items("/v1/audit")
    assert [(at["action"], at["reason"]) for at in entries[:3]] == [
        ("baseline_activated", None), ("cad_uploaded", "Übergabe"),
        ("settings_changed", "drawing B")]
    assert entries[2]["plan"] == changed["plan"]
    assert [plan["reason"] for plan in daemon.items(f"{ROUTE}/plans")[:2]] == [
        "Übergabe", "drawing B"]
    assert daemon.items("/v1/audit", **{"from": entries[2]["at"]}) == entries[:3]
    assert daemon.items("/v1/audit", to=entries[3]["at"]) == entries[3:]


def test_a_type_with_parts_is_retired_and_one_without_is_deleted(daemon, meshes):
    assert "retire" in daemon.request("DELETE", ROUTE).problem(409, "conflict")
    assert daemon.call("POST", f"{ROUTE}/retire")["state"] == "retired"
    daemon.request("POST", f"{ROUTE}/parts", meshes.good()).problem(409, "retired")
    assert daemon.call("POST", f"{ROUTE}/reinstate")["state"] == "monitoring"
    assert daemon.judge(meshes.good())["verdict"] == "ok"

    daemon.add_type(meshes.cad, "typo", tolerance_mm=1)
    daemon.call("DELETE", "/v1/part-types/typo", reason="misspelt")
    daemon.request("GET", "/v1/part-types/typo").problem(404, "not_found")
    assert daemon.items("/v1/audit", part_type="typo")[0]["reason"] == "misspelt"
    assert daemon.change("typo")["settings"]["tolerance_mm"] is None


def test_a_failed_creation_leaves_no_type(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.request("PUT", f"{ROUTE}/cad", b"junk", wait=PATIENCE).problem(422, "bad_mesh")
    sent = daemon.request("PUT", "/v1/part-types/other/cad", b"junk")
    assert daemon.get(sent.headers["Location"], wait=PATIENCE)["status"] == "failed"
    assert daemon.get("/v1/part-types")["items"] == []
    daemon.request("GET", ROUTE).problem(404, "not_found")
    assert send_cad(daemon, meshes.cad)["revision"] == 1
    daemon.restart()
    with daemon.database() as database:
        assert database.execute("SELECT name FROM part_types").fetchall() == [("bracket",)]
