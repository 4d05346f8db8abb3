"""From upload to verdict."""

import gzip
import hashlib
import math
import statistics
import threading

from harness import DENT_PLACE, PATIENCE, ROUTE, eventually
from ply_files import read_ply


def test_a_good_part_is_ok_and_raises_no_alarm(daemon, meshes):
    reply = daemon.request("POST", f"{ROUTE}/parts", meshes.good(), wait=PATIENCE,
                           serial="Größe 1+1", lot="L7", station="cell-2")
    part = reply.json
    assert reply.status == 200
    assert (part["status"], part["verdict"], part["defect_vertices"]) == ("done", "ok", [])
    assert (part["serial"], part["lot"], part["station"]) == ("Größe 1+1", "L7", "cell-2")
    assert (part["phase"], part["cad_revision"], part["baseline"]) == (2, 1, 1)
    assert part["vertex_count"] == meshes.vertices
    assert part["sha256"] == hashlib.sha256(meshes.good().read_bytes()).hexdigest()
    assert daemon.get("/v1/alarms")["items"] == []


def test_a_dent_is_found_where_it_is_and_raises_one_alarm(daemon, meshes):
    part = daemon.judge(meshes.dented(), serial="D-1")
    region = part["regions"][0]
    assert (part["verdict"], region["kind"]) == ("defective", "missing")
    assert math.dist(region["cad_position"], DENT_PLACE) < 5
    assert region["peak_vertex"] in part["defect_vertices"]
    assert len(part["defect_vertices"]) == part["defect_vertex_count"]
    [alarm] = daemon.get("/v1/alarms", kind="defect")["items"]
    assert (alarm["part"], alarm["serial"]) == (part["id"], "D-1")
    assert "missing" in alarm["message"]


def test_without_wait_the_reply_is_202_with_a_location(daemon, meshes):
    with daemon.frozen_workers():
        reply = daemon.request("POST", f"{ROUTE}/parts", meshes.good())
        assert reply.status == 202
        assert (reply.json["verdict"], reply.json["regions"]) == (None, [])
        eventually(lambda: daemon.get(reply.headers["Location"])["status"] == "running")
        assert daemon.get(ROUTE)["queued"] == 1
        daemon.request("GET", reply.headers["Location"] + "/vertices").problem(409, "not_ready")
        assert daemon.request("POST", f"{ROUTE}/parts", meshes.good(), wait=0.2).status == 202
    assert daemon.ended(reply.json)["verdict"] == "ok"


def test_vertex_values_agree_with_the_diagnosis_and_the_coloured_mesh(daemon, meshes):
    part = daemon.judge(meshes.dented())
    route, region = f"/v1/parts/{part['id']}", part["regions"][0]
    columns = daemon.get(f"{route}/vertices")
    assert {len(column) for column in columns.values()} == {meshes.vertices}
    assert columns["deviation_mm"][region["peak_vertex"]] < -1

    drawn = read_ply(daemon.request("GET", f"{route}/deviations.ply").body)
    assert drawn["x"] == read_ply(meshes.dented().read_bytes())["x"]
    for shown, stored in zip(drawn["scalar_deviation_mm"], columns["deviation_mm"], strict=True):
        assert math.isnan(shown) if stored is None else math.isclose(shown, stored, rel_tol=1e-6)


def test_files_come_back_as_they_were_sent(daemon, meshes):
    packed = gzip.compress(meshes.good().read_bytes())
    for content, ending in [(meshes.good().read_bytes(), ".ply"), (packed, ".gz")]:
        reply = daemon.request("GET", f"/v1/parts/{daemon.judge(content)['id']}/file")
        assert reply.body == content
        assert reply.headers.get_filename().endswith(ending)
    reply = daemon.request("GET", f"{ROUTE}/revisions/1/file")
    assert (reply.body, reply.headers.get_filename()) == (meshes.cad.read_bytes(), "cad-1.stl")


def test_the_surface_and_the_detectable_depths_are_drawn(daemon):
    nominal = daemon.get(f"{ROUTE}/cad")["nominal"]
    surface = read_ply(daemon.request("GET", f"{ROUTE}/revisions/1/surface.ply").body)
    assert math.isclose(max(surface["x"]), nominal["max"][0], abs_tol=1e-3)
    depths = read_ply(daemon.request("GET", f"{ROUTE}/baselines/1/detectable-depth.ply").body)
    assert any(0 < depth < 1.5 for depth in depths["scalar_depth_mm"])


def test_the_map_of_depths_is_for_the_width_that_it_names(daemon):
    route = f"{ROUTE}/baselines/1/detectable-depth.ply"

    def draw(**query):
        content = daemon.request("GET", route, **query).body
        depths = [depth for depth in read_ply(content)["scalar_depth_mm"] if not math.isnan(depth)]
        return float(content.partition(b"comment width_mm ")[2].split()[0]), statistics.mean(depths)

    least = daemon.get(f"{ROUTE}/baselines/1")["least_width_mm"]
    (narrow, deep), (wide, shallow) = draw(width_mm=least), draw(width_mm=25)
    assert math.isclose(narrow, least, rel_tol=1e-5) and wide == 25 and shallow < deep
    assert draw()[0] >= narrow
    bump = draw(width_mm=25, kind="bump")[1]
    assert bump != shallow and 0.5 < bump / shallow < 2
    daemon.request("GET", route, kind="pit").problem(400, "invalid")
    for width, cause in [(least / 2, "resolves defects from"), ("wide", "must be a number")]:
        assert cause in daemon.request("GET", route, width_mm=width).problem(400, "invalid")


def test_a_part_that_cannot_be_judged_is_undecided_with_a_fault_alarm(daemon, meshes):
    broken = daemon.judge(meshes.good().read_bytes()[:5000])
    assert (broken["status"], broken["verdict"]) == ("failed", "undecided")
    assert broken["reason"] == "bad_mesh" and "byte" in broken["detail"]
    daemon.request("GET", f"/v1/parts/{broken['id']}/vertices").problem(409, "conflict")
    foreign = daemon.judge(meshes.foreign())
    assert (foreign["verdict"], foreign["reason"]) == ("undecided", "wrong_part")

    alarms = daemon.get("/v1/alarms")["items"]
    assert [(alarm["kind"], alarm["part"], alarm["reason"]) for alarm in alarms] == [
        ("fault", broken["id"], "bad_mesh"), ("fault", foreign["id"], "wrong_part")]
    assert daemon.judge(meshes.good())["verdict"] == "ok"


def test_a_retry_with_the_same_key_gives_the_same_part(daemon, meshes):
    key, ids = {"Idempotency-Key": "scanner-7/0042"}, []
    scan = meshes.dented()
    senders = [threading.Thread(target=lambda: ids.append(daemon.judge(scan, headers=key)["id"]))
               for _ in range(4)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()
    daemon.restart()
    assert ids == [daemon.judge(scan, headers=key)["id"]] * 4
    assert len(daemon.get("/v1/alarms", kind="defect")["items"]) == 1

    route = f"{ROUTE}/parts"
    daemon.request("POST", route, meshes.good(), key).problem(422, "idempotency_mismatch")
    daemon.request("POST", route, scan, key, serial="other").problem(422, "idempotency_mismatch")
    assert daemon.judge(scan)["id"] not in ids


def test_a_scan_can_be_judged_again_and_the_first_diagnosis_remains(daemon, meshes):
    first = daemon.judge(meshes.dented(), serial="D-1")
    route = f"/v1/parts/{first['id']}"
    daemon.change(min_depth_mm=3)
    daemon.call("POST", f"{ROUTE}/baselines", {"exclude": [1]}, wait=PATIENCE)

    again = daemon.call("POST", f"{route}/judgements", {}, wait=PATIENCE)
    assert (again["original"], again["baseline"], again["verdict"]) == (first["id"], 2, "ok")
    assert [part["settings"]["min_depth_mm"] for part in (first, again)] == [0.4, 3]
    daemon.change(min_depth_mm=0.4)
    as_before = daemon.call("POST", f"{route}/judgements", {"baseline": 1}, wait=PATIENCE)
    assert as_before["statistic"] == first["statistic"]
    assert as_before["defect_vertices"] == first["defect_vertices"]

    assert daemon.get(route) == first
    assert [part["id"] for part in daemon.items(f"{route}/judgements")] == [
        as_before["id"], again["id"]]
    assert [part["id"] for part in daemon.items("/v1/parts", serial="D-1")] == [first["id"]]
    assert len(daemon.get("/v1/alarms", kind="defect")["items"]) == 1
    assert daemon.get(ROUTE)["counts"]["total"] == 1
    daemon.request("POST", f"{route}/judgements", {"baseline": 9}).problem(404, "not_found")


def test_a_disposition_is_stored_beside_the_verdict(daemon, meshes):
    route = f"/v1/parts/{daemon.judge(meshes.dented())['id']}/disposition"
    daemon.call("PUT", route, {"Disposition": "Confirmed"})
    part = daemon.call("PUT", route, {"disposition": "reworked", "by": "QA", "note": "welded"})
    assert part["verdict"] == "defective"
    assert part["disposition"] | {"at": None} == {
        "disposition": "reworked", "by": "QA", "note": "welded", "token": None, "at": None}
    trail = [entry["detail"]["disposition"] for entry in daemon.items("/v1/audit")
             if entry["action"] == "disposition_set"]
    assert trail == ["reworked", "confirmed"]
    assert "scrapped" in daemon.request("PUT", route, {"disposition": "x"}).problem(400, "invalid")


def test_the_result_does_not_depend_on_the_number_of_workers(start, meshes):
    results = []
    for workers in ("1", "3"):
        daemon = start("", "--workers", workers)
        assert len(daemon.workers()) == int(workers)
        parts = [daemon.submit(meshes.dented(number)) for number in range(3)]
        results.append([(part["statistic"], part["regions"], part["defect_vertices"])
                        for part in map(daemon.ended, parts)])
    assert results[0] == results[1]
