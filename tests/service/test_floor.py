"""What the shop floor's pages ask of the API."""

from harness import ROUTE


def dispose(daemon, part: dict, word: str, **more):
    return daemon.request("PUT", f"/v1/parts/{part['id']}/disposition",
                          {"disposition": word, **more})


def test_yield_splits_by_stream_and_takes_a_false_alarm_as_good(daemon, meshes):
    def tallies(by="stream", **filters) -> dict:
        return {row["key"]: (row["ok"], row["defective"], row["false_alarms"])
                for row in daemon.get(f"{ROUTE}/yield", by=by, **filters)["items"]}

    def recurring(**filters) -> int:
        return daemon.get(f"{ROUTE}/hotspots", **filters)["part_count"]

    daemon.judge(meshes.good(), lot="A", station="s1")
    first, second = (daemon.judge(meshes.dented(), serial="D", lot="B", station="s2")
                     for _ in range(2))
    for part in (first, second):
        daemon.call("POST", f"/v1/parts/{part['id']}/corrections", {"stream": "c2", "reason": "x"})
    assert tallies() == {None: (1, 0, 0), "c2": (0, 1, 0)}
    assert tallies("lot", stream="c2 ") == tallies("lot", station="s2") == {"B": (0, 1, 0)}
    assert tallies(lot="A") == {None: (1, 0, 0)}

    dispose(daemon, first, "false_alarm")
    assert (tallies()["c2"], recurring(stream="c2")) == ((0, 1, 0), 1), "the rescan still rejects"
    dispose(daemon, second, "false_alarm")
    again = daemon.call("POST", f"/v1/parts/{first['id']}/judgements", {}, wait=60)
    dispose(daemon, again, "confirmed")
    assert (tallies()["c2"], recurring()) == ((1, 0, 1), 0)
    assert not [text for text in daemon.ended(second)["warnings"] if "rejected" in text]
    overview = daemon.get(ROUTE)
    assert overview["counts"] == overview["last_24h"] and overview["counts"]["yield"] == 1

    dispose(daemon, first, "scrapped", known_dispositions=0).problem(412, "changed_meanwhile")
    dispose(daemon, first, "scrapped", known_dispositions="1").problem(400, "invalid")
    assert len(dispose(daemon, first, "scrapped", known_dispositions=1).json["dispositions"]) == 2
    assert (tallies()["c2"], recurring()) == ((0, 1, 0), 1)


def test_serials_are_searched_exports_counted_and_alarms_filtered_and_noted(daemon, meshes):
    def serials(**query) -> list[str]:
        return [part["serial"] for part in daemon.items("/v1/parts", limit=1, **query)]

    def alarms(**query) -> list[str]:
        return [alarm["serial"] for alarm in daemon.items("/v1/alarms", kind="fault", **query)]

    for _ in range(2):
        daemon.judge(meshes.good(), serial="B-1041", lot="L")
    daemon.judge(b"junk", serial="1041%", station="s1")
    daemon.judge(b"junk", serial="C", stream="c2")
    assert serials(search="b-1041") == serials(search="104", lot="L") == ["B-1041"] * 2
    assert serials(search="1041", scans="counted") == ["1041%", "B-1041"]
    assert serials(search="%") == ["1041%"]
    assert serials(search="B_") == serials(serial="1041") == []
    for path, scans in [("/v1/parts.csv", "written=3, unmeasured=0, uncounted=0"),
                        (f"{ROUTE}/parts.dfq", "written=1, unmeasured=1, uncounted=1")]:
        assert daemon.request("GET", path, search="1041").headers["Meshwatch-Scans"] == scans

    assert (alarms(station="s1"), alarms(stream="c2")) == (["1041%"], ["C"])
    assert (alarms(to="2020-01-01"), alarms(**{"from": "2020-01-01"})) == ([], ["1041%", "C"])
    notes = "/v1/alarms/1/notes"
    for number in [0, *range(50)]:
        alarm = daemon.call("POST", notes, {"by": "Ann", "note": f'"{number}"'})
    assert [note["note"] for note in alarm["notes"]] == [f'"{number}"' for number in range(50)]
    assert alarm["acknowledged"] is None
    assert daemon.get("/v1/audit", limit=1)["items"][0]["action"] == "alarm_noted"
    daemon.request("POST", notes, {"note": "one more"}).problem(409, "conflict")
    daemon.request("POST", notes, {"note": " "}).problem(400, "invalid")
    daemon.request("POST", "/v1/alarms/99/notes", {"note": "x"}).problem(404, "not_found")
