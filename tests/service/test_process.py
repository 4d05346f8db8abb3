"""The control chart, alarms and reports."""

import math
import os
import signal
import statistics
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import DENT_PLACE, PATIENCE, ROUTE, eventually, is_idle
from test_dimensions import LENGTH


def test_a_drift_raises_one_process_alarm_that_says_what_moved(daemon, meshes):
    daemon.change(chart_alpha=0.001)
    for number in range(8):
        daemon.submit(meshes.good(number))
    shrunk = [daemon.submit(meshes.scan(seed, scale=0.998)) for seed in range(200, 212)]
    daemon.ended(shrunk[-1])
    eventually(lambda: len(daemon.get(f"{ROUTE}/chart")["items"]) == 20)

    [alarm] = daemon.get("/v1/alarms", kind="process")["items"]
    [point] = [at for at in daemon.get(f"{ROUTE}/chart")["items"] if at["state"] == "signal"]
    assert alarm["part"] == point["part"] >= shrunk[0]["id"]
    assert point["statistic"] > point["limit"]
    assert abs(alarm["change_part"] - shrunk[0]["id"]) <= 2
    assert any(shift["variable"] == "size" and shift["score"] < 0 for shift in alarm["moved"])
    assert "size" in alarm["message"]
    assert daemon.get(ROUTE)["chart_state"] == "excursion"


def test_a_dimension_that_is_added_later_is_charted_under_its_own_name(daemon, meshes):
    """Phase I has no values of it, so its first nine are its reference. New limits keep them."""
    daemon.change(dimensions=[LENGTH], chart_alpha=0.02)
    for number in range(10):
        daemon.submit(meshes.good(number))
    daemon.ended(daemon.submit(meshes.good(10)))
    daemon.change(dimensions=[LENGTH | {"upper_mm": 200}])
    shrunk = [daemon.submit(meshes.scan(seed, scale=0.998)) for seed in range(200, 208)]
    length = daemon.ended(shrunk[-1])["dimensions"][0]["value_mm"]
    alarms = daemon.get("/v1/alarms", kind="process")["items"]
    [(alarm, shift)] = [(alarm, shift) for alarm in alarms for shift in alarm["moved"]
                        if shift["variable"] == f"dimension:{LENGTH['name']}"]
    assert f'dimension "{LENGTH["name"]}" fell from' in alarm["message"]
    assert (shift["before"], shift["after"]) == pytest.approx((length / 0.998, length), abs=0.03)


def test_the_chart_is_the_same_whatever_the_order_of_ending_and_after_a_restart(start, meshes):
    scans = [meshes.good(0), meshes.foreign(), meshes.good(1), b"junk", meshes.good(2),
             meshes.dented(), meshes.good(3)]
    steady = start("", "--workers", "1")
    parts = [steady.judge(scan) for scan in scans]
    eventually(lambda: is_idle(steady))
    expected = steady.get(f"{ROUTE}/chart")["items"]
    assert [point["part"] for point in expected] == [
        part["id"] for part in parts if part["verdict"] != "undecided"]

    troubled = start("", "--workers", "2")
    with troubled.frozen_workers() as workers:
        first, second = troubled.submit(scans[0]), troubled.submit(scans[1])
        os.kill(max(workers), signal.SIGCONT)
        troubled.ended(second)
        troubled.judge(scans[2])
        assert troubled.get(f"/v1/parts/{first['id']}")["status"] == "running"
        assert troubled.get(f"{ROUTE}/chart")["items"] == []
    troubled.ended(first)
    troubled.judge(scans[3])
    troubled.kill()
    troubled.start()
    for scan in scans[4:]:
        troubled.judge(scan)
    eventually(lambda: is_idle(troubled))

    def numbers(points):
        return [(point["part"], point["statistic"], point["limit"]) for point in points]

    assert numbers(troubled.get(f"{ROUTE}/chart")["items"]) == numbers(expected)
    latest = troubled.get(f"{ROUTE}/chart", limit=3)
    earlier = troubled.get(f"{ROUTE}/chart", cursor=latest["next"])
    assert numbers(earlier["items"] + latest["items"]) == numbers(expected)


def test_a_long_poll_ends_with_the_first_alarm_that_it_asked_for(daemon, meshes):
    assert daemon.get("/v1/alarms", wait=0.2) == {"items": [], "next": None}
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(daemon.get, "/v1/alarms", kind="defect", wait=PATIENCE)
        daemon.judge(b"junk")
        daemon.judge(meshes.good())
        assert not poll.done()
        part = daemon.judge(meshes.dented())
        assert [alarm["part"] for alarm in poll.result()["items"]] == [part["id"]]


def test_alarms_page_filter_and_are_acknowledged_once(daemon):
    parts = [daemon.judge(b"junk")["id"] for _ in range(5)]
    alarms = daemon.items("/v1/alarms", limit=2)
    ids = [alarm["id"] for alarm in alarms]
    assert [alarm["part"] for alarm in alarms] == parts and ids == sorted(ids)

    route = f"/v1/alarms/{ids[1]}"
    first = daemon.call("POST", f"{route}/ack", {"by": "shift lead", "note": "cable\nreplaced"})
    assert first["acknowledged"]["by"] == "shift lead"
    assert daemon.call("POST", f"{route}/ack", {"by": "another"}) == first == daemon.get(route)
    assert daemon.call("POST", f"/v1/alarms/{ids[2]}/ack")["acknowledged"]["by"] == "local"
    assert daemon.get(ROUTE)["open_alarms"] == 3
    daemon.request("POST", "/v1/alarms/99/ack", {}).problem(404, "not_found")

    def found(**query):
        return [alarm["id"] for alarm in daemon.items("/v1/alarms", limit=2, **query)]

    assert found(after=ids[2]) == ids[3:]
    assert found(order="newest", acknowledged="false") == [ids[4], ids[3], ids[0]]
    assert found(acknowledged="true", part_type="bracket", kind="fault") == ids[1:3]
    assert found(part=parts[3]) == [ids[3]]
    assert found(kind="defect") == found(part_type="other") == []


def test_yield_trends_and_hotspots_agree_with_the_parts(daemon, meshes):
    zones = [{"name": "pad", "center": DENT_PLACE, "radius": 15, "tolerance_mm": 0.6},
             {"name": "all", "min": [-200] * 3, "max": [200] * 3}]
    daemon.change(roi=zones, tolerance_mm=0.9)
    good = [daemon.judge(meshes.good(number), lot="A", station="s1") for number in range(4)]
    bad = [daemon.judge(meshes.dented(number), lot="B", station="s1") for number in range(2)]
    daemon.judge(b"junk", lot="B")

    def groups(by):
        return {row["key"]: (row["ok"], row["defective"], row["undecided"], row["yield"])
                for row in daemon.get(f"{ROUTE}/yield", by=by)["items"]}

    assert groups("lot") == {"A": (4, 0, 0, 1), "B": (0, 2, 1, 0)}
    assert groups("station")[None] == (0, 0, 1, None)
    assert sum(ok for ok, *_ in groups("day").values()) == 4
    assert good[0]["received_at"][:10] in groups("day")
    assert daemon.get(f"{ROUTE}/yield", to="2020-01-01")["items"] == []
    overview = daemon.get(ROUTE)
    assert overview["counts"] == overview["last_24h"]
    assert math.isclose(overview["counts"]["yield"], 4 / 6)

    trends = daemon.get(f"{ROUTE}/trends", lot="A")
    whole, pad, rest = trends["items"]
    assert [part["id"] for part in trends["parts"]] == [part["id"] for part in good]
    assert [(row["zone"], row["tolerance_mm"]) for row in (whole, pad, rest)] == [
        (None, 0.9), ("pad", 0.6), ("all", 0.9)]
    least, most = ([part["zones"][0]["deviation"][side] for part in good]
                   for side in ("least_mm", "most_mm"))
    assert (pad["least_mm"], pad["most_mm"]) == (least, most)
    margins = [(0.6 - statistics.mean(most)) / statistics.stdev(most),
               (0.6 + statistics.mean(least)) / statistics.stdev(least)]
    assert math.isclose(pad["ppk"], min(margins) / 3)
    assert [part["id"] for part in daemon.get(f"{ROUTE}/trends", limit=2)["parts"]] == [
        part["id"] for part in bad]

    spot = daemon.get(f"{ROUTE}/hotspots")["items"][0]
    assert (spot["part_count"], spot["latest_part"]) == (2, bad[-1]["id"])
    assert math.dist(spot["cad_position"], DENT_PLACE) < 5
    assert daemon.get(f"{ROUTE}/hotspots", lot="A")["items"] == []
