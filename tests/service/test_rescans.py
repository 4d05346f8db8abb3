"""Several scans of one serial are one part."""

import collections
import random

import pytest

from harness import PHASE_ONE_PARTS, ROUTE, eventually, is_idle
from test_dfq import read_dfq
from test_history import read_csv

VERDICTS = ("defective", "ok", "undecided")  # in their order of precedence


def counts(daemon) -> dict:
    return {verdict: count for verdict, count in daemon.get(ROUTE)["counts"].items()
            if verdict in VERDICTS and count}


def charted(daemon) -> list[int]:
    eventually(lambda: is_idle(daemon))
    return [point["part"] for point in daemon.get(f"{ROUTE}/chart")["items"]]


def trended(daemon, **query) -> list[int]:
    return [part["id"] for part in daemon.get(f"{ROUTE}/trends", **query)["parts"]]


def void(daemon, part: dict) -> dict:
    return daemon.call("POST", f"/v1/parts/{part['id']}/void", {"reason": "a mix-up"})


def relabel(daemon, part: dict, **labels) -> dict:
    return daemon.call("POST", f"/v1/parts/{part['id']}/corrections", {"reason": "typo", **labels})


def test_an_undecided_scan_and_two_good_ones_are_one_good_part(daemon, meshes):
    junk = daemon.judge(b"junk", serial="A")
    assert counts(daemon) == {"undecided": 1}
    good, again = (daemon.judge(meshes.good(number), serial="A") for number in (0, 1))
    assert counts(daemon) == {"ok": 1}
    assert trended(daemon) == charted(daemon) == [good["id"]]
    assert again["warnings"] == []
    assert [(scan["id"], scan["verdict"], scan["counted"])
            for scan in daemon.ended(junk)["other_scans"]] == [
        (again["id"], "ok", False), (good["id"], "ok", True)]
    # A counter that fell would be taken for a restart.
    assert [daemon.metrics()[f'meshwatch_parts_total{{part_type="bracket",verdict="{verdict}"}}']
            for verdict in VERDICTS] == [0, 2, 1]


def test_a_serial_counts_anew_in_another_type_or_phase(daemon, meshes):
    daemon.add_type(meshes.cad, "other")
    daemon.judge(meshes.good(), serial="REF-1", part_type="other")
    part = daemon.judge(meshes.good(), serial="REF-1")
    assert [(scan["id"], scan["phase"]) for scan in part["other_scans"]] == [(1, 1)]
    assert counts(daemon) == {"ok": 1}
    assert daemon.get("/v1/part-types/other")["counts"]["total"] == 1


def test_an_undecided_scan_with_measurements_counts_before_one_without(empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad)
    scans = [empty_daemon.judge(scan, serial="A") for scan in (b"junk", meshes.good(), b"junk")]
    assert counts(empty_daemon) == {"undecided": 1}
    assert trended(empty_daemon) == [scans[1]["id"]]


def test_a_rescan_erases_no_reject_and_tells_of_it(daemon, meshes):
    first, second = (daemon.judge(meshes.dented(number), serial="A") for number in (0, 1))
    good = daemon.judge(meshes.good(), serial="A")
    assert (good["verdict"], counts(daemon)) == ("ok", {"defective": 1})
    assert daemon.get(f"{ROUTE}/hotspots")["part_count"] == 1
    [warning] = good["warnings"]
    assert f"rejected in an earlier scan (part {first['id']})" in warning
    assert daemon.get("/v1/parts", serial="A")["items"][0]["warnings"] == [warning]
    assert daemon.ended(first)["warnings"] == first["warnings"]

    judgement = daemon.call("POST", f"/v1/parts/{first['id']}/judgements", {})
    daemon.call("PUT", f"/v1/parts/{judgement['id']}/disposition", {"disposition": "scrapped"})
    [warning] = daemon.ended(good)["warnings"]
    assert f"scrapped after an earlier scan (part {first['id']})" in warning

    void(daemon, first)
    scrapped, rejected = daemon.ended(good)["warnings"]
    assert scrapped == warning and f"rejected in an earlier scan (part {second['id']})" in rejected
    void(daemon, second)
    assert (daemon.ended(good)["warnings"], counts(daemon)) == ([scrapped], {"ok": 1})


def test_a_voided_scan_leaves_the_chart_to_the_next_that_arrives(daemon, meshes):
    first = daemon.judge(meshes.good(), serial="A")
    assert charted(daemon) == [first["id"]]
    void(daemon, first)
    assert (charted(daemon), trended(daemon), counts(daemon)) == ([], [], {})
    assert daemon.get(f"{ROUTE}/yield")["items"] == []
    assert daemon.get(f"{ROUTE}/chart/place", x=39, y=23, z=0)["items"] == []

    with daemon.frozen_workers():
        scans = [daemon.submit(meshes.good(number % 2), serial="A") for number in range(4)]
        void(daemon, scans[0])
    assert charted(daemon) == trended(daemon) == [scans[1]["id"]]

    relabel(daemon, scans[1], serial="B")
    later = [daemon.judge(meshes.good(), serial=serial) for serial in "AB"]
    assert charted(daemon) == [scans[1]["id"], later[0]["id"]]


def test_a_line_that_sends_one_serial_is_told_once(daemon):
    serial = 'Maß "1" %s'
    for _ in range(9):
        part = daemon.judge(b"junk", serial=serial)
    assert part["warnings"] == []
    for _ in range(14):
        part = daemon.judge(b"junk", serial=serial)
        assert "give each its own serial" in part["warnings"][0]
    [alarm] = [alarm for alarm in daemon.items("/v1/alarms") if alarm["part"] is None]
    assert (alarm["kind"], alarm["reason"]) == ("fault", "repeated_serial")
    assert serial in alarm["message"]
    assert [scan["id"] for scan in part["other_scans"]] == [part["id"] - n for n in range(1, 21)]


def test_exports_tell_voided_and_repeated_scans_from_parts(daemon, meshes):
    scans = [daemon.judge(meshes.good(), serial="A", scanned_at=f"2026-03-0{day}T10:00+01:00")
             for day in (1, 2, 3)]
    daemon.call("POST", f"/v1/parts/{scans[0]['id']}/void", {"reason": '=bad, "very"'})

    rows = read_csv(daemon, phase=2)[::-1]
    assert [(row["counted"], row["voided_because"], row["scanned_at_utc"]) for row in rows] == [
        ("0", '\'=bad, "very"', "2026-03-01 09:00:00"), ("1", "", "2026-03-02 09:00:00"),
        ("0", "", "2026-03-03 09:00:00")]
    assert read_csv(daemon, phase=2, scans="counted") == [rows[1]]
    assert list(rows[0]).index("detail") == 25

    *references, value = read_dfq(daemon)[1][0]["values"]
    assert (len(references), value["K0004"]) == (PHASE_ONE_PARTS, "02.03.2026/09:00:00")
    values = read_dfq(daemon, phase=2, scans="all")[1][0]["values"]
    assert [value["K0009"].split(", ")[1] for value in values] == [
        "voided", "verdict ok", "repeated"]


def count_by_hand(scans: list[dict]) -> list[dict]:
    parts = collections.defaultdict(list)
    for scan in scans:
        if not scan["voided"]:
            parts[scan["serial"] or scan["id"]].append(scan)
    chosen = [min(part, key=lambda scan: VERDICTS.index(scan["verdict"]))
              for part in parts.values()]
    return sorted(chosen, key=lambda scan: scan["id"])


def check_against(daemon, scans: list[dict]) -> None:
    parts = count_by_hand(scans)
    assert counts(daemon) == collections.Counter(part["verdict"] for part in parts)
    assert [part["id"] for part in daemon.items("/v1/parts", phase=2, scans="counted")] == [
        part["id"] for part in reversed(parts)]
    for label in ("lot", "station"):
        expected = collections.defaultdict(collections.Counter)
        for part in parts:
            expected[part[label]][part["verdict"]] += 1
        assert expected == {
            tally["key"]: {verdict: tally[verdict] for verdict in VERDICTS if tally[verdict]}
            for tally in daemon.get(f"{ROUTE}/yield", by=label)["items"]}
        assert trended(daemon, **{label: "x"}) == [
            part["id"] for part in parts if part[label] == "x" and part["verdict"] != "undecided"]
    assert daemon.get(f"{ROUTE}/hotspots")["part_count"] == counts(daemon).get("defective", 0)


@pytest.mark.parametrize("seed", [1, 2])
def test_any_sequence_of_scans_voids_and_corrections_counts_as_by_hand(daemon, meshes, seed):
    """Acts come in bursts, so that some meet a scan that is still queued."""
    chance = random.Random(seed)
    files = {"ok": meshes.good(), "defective": meshes.dented(), "undecided": b"junk"}
    choices = {"serial": ["A", "B", "C", "D", None], "lot": ["x", "y", None],
               "station": ["x", "y", None]}
    scans = []
    daemon.checks_replies = False
    for _ in range(20):
        for _ in range(chance.randint(1, 4)):
            labels = {name: chance.choice(values) for name, values in choices.items()}
            act = chance.choice(["scan"] * 3 + ["relabel"] * 3 + ["void"]) if scans else "scan"
            scan = chance.choice(scans[-chance.choice([1, 100]):]) if scans else None
            if act == "scan":
                verdict = chance.choice(VERDICTS)
                sent = daemon.submit(files[verdict], **{n: v or "" for n, v in labels.items()})
                scans.append({"id": sent["id"], "verdict": verdict, "voided": False, **labels})
            elif act == "void":
                scan["voided"] = bool(void(daemon, scan)["voided"])
            else:
                labels = dict(chance.sample(list(labels.items()), chance.randint(1, 3)))
                relabel(daemon, scan, **labels)
                scan.update(labels)
        eventually(lambda: is_idle(daemon))
        check_against(daemon, scans)
    for scan in scans:
        assert [other["id"] for other in daemon.ended(scan)["other_scans"]] == [
            other["id"] for other in reversed(scans)
            if other is not scan and scan["serial"] and other["serial"] == scan["serial"]]
    assert not {scan["id"] for scan in scans if scan["voided"]} & set(charted(daemon))
