"""Who sent a part, and the trace of what people did about it."""

import json
import os

from harness import PHASE_ONE_PARTS, ROUTE, TYPE, eventually
from test_submit import submit


def trail(daemon, action: str) -> list[tuple]:
    return [(entry["actor"], entry["detail"]) for entry in reversed(daemon.items("/v1/audit"))
            if entry["action"] == action]


def test_a_part_records_its_sender_and_its_time_of_scanning(start, tmp_path):
    (tmp_path / TYPE).mkdir()
    (tmp_path / TYPE / "A.ply").write_bytes(b"junk")
    daemon = start("[watch]\npoll = 0.02 s\nsettle = 0 s\n", "--watch", str(tmp_path))
    [dropped] = eventually(lambda: daemon.items("/v1/parts", serial="A"))
    local = daemon.submit(b"junk")
    daemon.token = daemon.add_token("cell 2", "scanner")
    sent = daemon.submit(b"junk", scanned_at="2026-01-14T09:30:00.25+01:00")
    assert [(part["source"], part["token"], part["scanned_at"]) for part in (dropped, local, sent)
            ] == [("folder", None, None), ("http", None, None),
                  ("http", "cell 2", "2026-01-14T08:30:00.250Z")]
    for bad in ("noon", "1970-01-01", "1969-12-31", "9999-12-31T23:00-05:00"):
        refused = daemon.request("POST", f"{ROUTE}/parts", b"junk", scanned_at=bad)
        assert "scanned_at" in refused.problem(400, "invalid")


def test_dispositions_and_judgements_are_traced_to_their_token(daemon, meshes):
    part = daemon.judge(meshes.dented())
    route = f"/v1/parts/{part['id']}"
    daemon.token = daemon.add_token("desk", "operator")
    daemon.call("PUT", f"{route}/disposition", {"disposition": "confirmed"})
    judgement = daemon.call("POST", f"{route}/judgements", {"baseline": 1})
    daemon.token = daemon.add_token("office", "admin")
    part = daemon.call("PUT", f"{route}/disposition", {"disposition": "use_as_is", "by": "QA"})
    assert [(each["disposition"], each["by"], each["token"]) for each in part["dispositions"]] == [
        ("confirmed", "desk", "desk"), ("use_as_is", "QA", "office")]
    assert part["disposition"] == part["dispositions"][-1]
    assert trail(daemon, "disposition_set") == [
        (each["token"], each | {"part": part["id"]}) for each in part["dispositions"]]
    assert judgement["token"] == "desk"
    assert trail(daemon, "judgement_requested") == [
        ("desk", {"part": part["id"], "judgement": judgement["id"], "baseline": 1})]


def test_a_void_keeps_the_verdict_and_its_first_reason(daemon, meshes):
    part = daemon.judge(meshes.dented())
    route = f"/v1/parts/{part['id']}"
    judgement = daemon.call("POST", f"{route}/judgements", {})
    voided = daemon.call("POST", f"{route}/void", {"reason": "a test piece", "by": "QA"})
    assert voided["voided"] | {"at": 0} == {
        "reason": "a test piece", "by": "QA", "token": None, "at": 0}
    assert (voided["verdict"], voided["counted"]) == ("defective", False)
    assert "voided" in voided["warnings"][0]
    assert daemon.call("POST", f"{route}/void", {"reason": "again"}) == voided
    assert trail(daemon, "part_voided") == [("local", voided["voided"] | {"part": part["id"]})]
    assert daemon.ended(judgement)["voided"] == voided["voided"]
    assert len(daemon.items("/v1/alarms", part=part["id"], acknowledged="false")) == 1


def test_a_correction_is_traced_and_a_retry_of_the_scan_still_finds_its_part(daemon):
    sent = {"serial": "Ä'1\"", "lot": "L1", "headers": {"Idempotency-Key": "k"}}
    part = daemon.judge(b"junk", **sent)
    route = f"/v1/parts/{part['id']}"
    judgement = daemon.call("POST", f"{route}/judgements", {})
    for labels in [{"serial": "A2", "lot": "L1"}, {"serial": "A2"}, {"lot": "", "station": "T"}]:
        part = daemon.call("POST", f"{route}/corrections", {"reason": "misread", **labels})
    assert [each["changes"] for each in part["corrections"]] == [
        {"serial": {"from": sent["serial"], "to": "A2"}},
        {"lot": {"from": "L1", "to": None}, "station": {"from": None, "to": "T"}}]
    assert trail(daemon, "part_relabelled") == [
        ("local", each | {"part": part["id"]}) for each in part["corrections"]]
    for item in [part, daemon.ended(judgement), *daemon.items("/v1/alarms", part=part["id"])]:
        assert (item["serial"], item["lot"], item["station"]) == ("A2", None, "T")

    assert daemon.submit(b"junk", **sent) == part
    daemon.request("POST", f"{ROUTE}/parts", b"junk", **sent | {"serial": "A3"}).problem(
        422, "idempotency_mismatch")


def test_a_bad_void_or_correction_names_its_cause_and_changes_nothing(daemon):
    part = daemon.judge(b"junk", serial="A")
    route = f"/v1/parts/{part['id']}"
    for act, body, cause in [
        ("void", {}, "give a reason"), ("void", {"reason": " "}, "give a reason"),
        ("void", {"reason": 1}, "reason must be a text"), ("void", {"reason": "x" * 2001}, "2000"),
        ("corrections", {"serial": "B"}, "give a reason"),
        ("corrections", {"reason": "x"}, "serial, lot, station or stream"),
        ("corrections", {"reason": "x", "serial": "B", "lot": 7}, "lot must be a text"),
        ("corrections", {"reason": "x", "serial": "B\n"}, "control character"),
        ("corrections", {"reason": "x", "station": "x" * 201}, "201 characters"),
        ("corrections", {"reason": "x", "phase": 1}, "phase"),
    ]:
        assert cause in daemon.request("POST", f"{route}/{act}", body).problem(400, "invalid")
    judgement = daemon.call("POST", f"{route}/judgements", {})
    for act, body in [("void", {"reason": "x"}), ("corrections", {"reason": "x", "lot": "L"})]:
        refused = daemon.request("POST", f"/v1/parts/{judgement['id']}/{act}", body)
        assert f"judgement of part {part['id']}" in refused.problem(409, "conflict")
        daemon.request("POST", f"/v1/parts/999/{act}", body).problem(404, "not_found")
    assert daemon.ended(part) == part


def test_submit_gives_the_time_of_scanning(daemon, tmp_path):
    scan = tmp_path / "A.ply"
    scan.write_bytes(b"junk")
    os.utime(scan, (0, 1768383000.5))

    def sent(*flags):
        part = json.loads(submit(daemon.url, scan, "--json", *flags).stdout)
        return part["id"] - PHASE_ONE_PARTS, part["scanned_at"]

    assert sent("--scanned-at", "file") == (1, "2026-01-14T09:30:00.500Z")
    assert sent("--scanned-at", "2026-02-01T12:00+01:00") == (1, "2026-01-14T09:30:00.500Z")
    assert sent("--scanned-at", "2026-02-01T12:00+01:00", "--again") == (
        2, "2026-02-01T11:00:00.000Z")
    refused = submit(daemon.url, scan, "--scanned-at", "noon")
    assert refused.returncode == 2 and '--scanned-at: "noon" is no date' in refused.stderr


def test_submit_tells_of_an_earlier_reject_and_passes_no_voided_scan(daemon, meshes):
    rejected = daemon.judge(meshes.dented(), serial="A")
    again = submit(daemon.url, meshes.good(), "--serial", "A", "--quiet")
    assert again.returncode == 0
    assert f"rejected in an earlier scan (part {rejected['id']})" in again.stderr
    daemon.call("POST", f"/v1/parts/{rejected['id'] + 1}/void", {"reason": "another part"})
    again = submit(daemon.url, meshes.good(), "--serial", "A")
    assert again.returncode == 3 and ": voided (part" in again.stdout
