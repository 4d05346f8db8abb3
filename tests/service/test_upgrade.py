"""The data folders of released builds."""

import json
import math
import statistics
import tarfile

from data_fixture import ARCHIVES, EXPECTED
from harness import PATIENCE, ROUTE, Daemon


def still_holds(then, now) -> bool:
    """A later release may add members, and nothing else."""
    if isinstance(then, dict):
        return all(name in now and still_holds(value, now[name]) for name, value in then.items())
    if isinstance(then, list):
        return len(now) >= len(then) and all(map(still_holds, then, now))
    return then == now


def unpack(archive, folder) -> dict:
    with tarfile.open(archive) as packed:
        packed.extractall(folder)
    return json.loads((folder / EXPECTED).read_text())


def test_every_released_data_folder_is_still_served(tmp_path):
    archives = sorted(ARCHIVES.glob("*.tar.xz"))
    assert archives
    for archive in archives:
        folder = tmp_path / archive.name
        expected = unpack(archive, folder)
        with Daemon(folder) as daemon:
            daemon.token = expected["token"]
            queued = daemon.ended({"id": expected["queued"]})
            assert queued["verdict"] == "defective" and queued["baseline"], (
                f"{queued['detail']}: a new encoding needs a new PIPELINE_VERSION")
            for path, then in expected["replies"].items():
                assert still_holds(then, daemon.get(path)), path
            scan = daemon.request("GET", f"/v1/parts/{expected['dented']}/file").body
            retried = daemon.submit(scan, serial="A-2", headers={"Idempotency-Key": "key-2"})
            assert retried["id"] == expected["dented"]


def test_release_0_1_0_gets_a_new_baseline_by_itself_and_keeps_every_diagnosis(tmp_path):
    expected = unpack(ARCHIVES / "0.1.0.tar.xz", tmp_path)
    daemon = Daemon(tmp_path)
    daemon.token = expected["token"]
    with daemon.database() as database:
        stored = database.execute(
            "SELECT id, baseline, diagnosis FROM parts WHERE diagnosis NOTNULL").fetchall()
    with daemon:
        overview = daemon.get(ROUTE, wait=PATIENCE)
        rebuilt, old = daemon.items(f"{ROUTE}/baselines")
        assert (overview["state"], overview["baseline"]) == ("monitoring", 2)
        assert (rebuilt["rebuilt_from"], rebuilt["parts"]) == (1, old["parts"])
        assert rebuilt["pipeline_version"] > old["pipeline_version"] == 1
        assert daemon.ended({"id": expected["queued"]})["baseline"] == 2
        assert daemon.get("/v1/alarms", kind="fault", after=2)["items"] == []

        assert len(stored) == 11
        for number, baseline, diagnosis in stored:
            part = daemon.get(f"/v1/parts/{number}")
            assert still_holds(json.loads(diagnosis), part), number
            assert (part["baseline"], part["pipeline_version"]) == (baseline, 1)


def test_ppk_does_not_mix_the_raw_extremes_of_release_0_1_0_with_filtered_ones(tmp_path, meshes):
    expected = unpack(ARCHIVES / "0.1.0.tar.xz", tmp_path)
    with Daemon(tmp_path) as daemon:
        daemon.token = expected["token"]
        daemon.change(tolerance_mm=2)
        later = [daemon.ended({"id": expected["queued"]}), daemon.judge(meshes.good())]
        [whole] = daemon.get(f"{ROUTE}/trends")["items"]
        least = [part["deviation"]["least_mm"] for part in later]
        assert all(part["deviation"]["raw_least_mm"] < filtered
                   for part, filtered in zip(later, least))
        assert (whole["least_mm"][2:], whole["ppk_count"]) == (least, 2)
        assert math.isclose(whole["ppk"],
                            (2 + statistics.mean(least)) / (3 * statistics.stdev(least)))


def test_the_rescans_and_dispositions_of_release_0_2_0_are_taken_over(tmp_path, meshes):
    expected = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path)
    daemon = Daemon(tmp_path)
    daemon.token = expected["token"]
    good, dented, junk = (expected["dented"] + step for step in (-1, 0, 1))
    with daemon.database() as database:
        # The good scan and the junk become one part, and the clock was set back between them.
        database.execute("UPDATE parts SET serial = 'A-1', received_at = 86400000 WHERE id = ?",
                         [junk])
        database.execute("UPDATE parts SET station = 'cell-2 ' WHERE id = ?", [dented])
    with daemon:
        daemon.ended({"id": expected["queued"]})
        counts = daemon.get(ROUTE)["counts"]
        assert (counts["ok"], counts["defective"], counts["undecided"]) == (1, 2, 0)
        stations = daemon.get(f"{ROUTE}/yield", by="station")["items"]
        assert {tally["key"]: tally["total"] for tally in stations} == {"cell-2": 2, None: 1}
        assert dented in [part["id"] for part in daemon.items("/v1/parts", station="cell-2")]
        assert [part["id"] for part in daemon.items("/v1/parts", to="1971-01-01")] == [junk]
        part = daemon.get(f"/v1/parts/{dented}")
        assert part["dispositions"] == [part["disposition"]]
        assert (part["disposition"]["token"], part["source"]) == ("fixture", None)

        rescan = daemon.judge(meshes.good(), serial="A-2")
        assert "scrapped" in rescan["warnings"][0]
        assert rescan["id"] not in [point["part"] for point in daemon.items(f"{ROUTE}/chart")]
        daemon.call("POST", f"/v1/parts/{good}/void", {"reason": "another part"})
        counts = daemon.get(ROUTE)["counts"]
        assert (counts["ok"], counts["defective"], counts["undecided"]) == (0, 2, 1)


def test_the_false_alarms_of_release_0_2_0_count_as_good_parts(tmp_path):
    for serial, expected_counts in [("A-1", (1, 1, 0)), ("A-2", (2, 1, 1))]:
        expected = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path / serial)
        daemon = Daemon(tmp_path / serial)
        daemon.token, dented = expected["token"], expected["dented"]
        with daemon.database() as database:
            database.execute("UPDATE audit SET detail = replace(detail, 'scrapped', 'false_alarm')")
            database.execute("UPDATE parts SET serial = ? WHERE id = ?", [serial, dented])
        with daemon:
            daemon.ended({"id": expected["queued"]})
            [tally] = daemon.get(f"{ROUTE}/yield", by="stream")["items"]
            assert (tally["ok"], tally["defective"], tally["false_alarms"]) == expected_counts
            assert daemon.get(ROUTE)["counts"].items() < tally.items()


def test_release_0_3_0_keeps_its_plans_streams_and_dimensions(tmp_path, meshes):
    daemon = Daemon(tmp_path)
    daemon.token = unpack(ARCHIVES / "0.3.0.tar.xz", tmp_path)["token"]
    with daemon:
        overview = daemon.get(ROUTE, wait=PATIENCE)
        assert (overview["state"], overview["settings"]["tolerance_mm"]) == ("monitoring", 1)
        baseline = daemon.get(f"{ROUTE}/baselines/{overview['baseline']}")
        assert sorted(each["name"] for each in baseline["streams"]) == ["cavity 1", "cavity 2"]
        part = daemon.judge(meshes.scan(102, cavity=2), stream="cavity 2")
        assert [(each["name"], each["status"]) for each in part["dimensions"]] == [("Länge", "ok")]
        earlier = daemon.get(f"{ROUTE}/plans/{overview['plan']}")["parent"]
        daemon.call("POST", f"{ROUTE}/plans/{earlier}/activate", wait=PATIENCE)
        assert daemon.get(ROUTE)["settings"]["tolerance_mm"] is None


def test_a_data_folder_from_before_plans_opens_with_one_in_force(tmp_path, meshes):
    for archive in ARCHIVES / "0.1.0.tar.xz", ARCHIVES / "0.2.0.tar.xz":
        folder = tmp_path / archive.name
        expected = unpack(archive, folder)
        daemon = Daemon(folder)
        daemon.token = expected["token"]
        with daemon.database() as database:
            revision, settings = database.execute(
                "SELECT cad_revision, document FROM part_types t JOIN settings s"
                " ON s.part_type = t.id WHERE name = 'bracket' ORDER BY s.id DESC").fetchone()
        with daemon:
            overview = daemon.get(ROUTE, wait=PATIENCE)
            [plan] = daemon.items(f"{ROUTE}/plans")
            assert (plan["current"], plan["cad_revision"], plan["lapse"]) == (True, revision, None)
            assert plan["baseline"] == overview["baseline"] and overview["state"] == "monitoring"
            assert still_holds(json.loads(settings), plan["settings"])
            daemon.change(alpha=0.001)
            daemon.call("POST", f"{ROUTE}/plans/1/activate", wait=PATIENCE)
            part = daemon.judge(meshes.dented())
            assert (part["verdict"], part["plan"], part["baseline"]) == (
                "defective", 1, plan["baseline"])
