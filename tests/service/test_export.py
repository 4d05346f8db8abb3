"""A part type that is exported and imported judges as it did, and a bad archive leaves nothing."""

import hashlib
import io
import json
import shutil
import signal
import struct
import urllib.parse
import zipfile

import pytest

from cad_files import longer
from harness import (PATIENCE, PHASE_ONE_PARTS, ROUTE, STEP, Daemon, eventually, is_idle, soon,
                     stray_files, with_converter)

WIDE = 3  # mm; only the baseline rejects the dent
MIB = 1 << 20


def export(daemon) -> bytes:
    reply = daemon.request("GET", f"{ROUTE}/export.zip", wait=PATIENCE)
    assert reply.status == 200, reply.body
    return reply.body


def send(daemon, archive: bytes, route: str = ROUTE, **query):
    return daemon.request("PUT", f"{route}/import", archive, **{"wait": PATIENCE} | query)


def imported(daemon, archive: bytes, route: str = ROUTE, **query) -> dict:
    reply = send(daemon, archive, route, **query)
    assert reply.status == 200, reply.body
    return reply.json


def files_of(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def manifest_of(archive: bytes) -> dict:
    return json.loads(files_of(archive)["manifest.json"])


def zipped(files: dict[str, bytes], method: int = zipfile.ZIP_STORED) -> bytes:
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def edited(archive: bytes, files: dict | None = None, **members) -> bytes:
    manifest = json.dumps(manifest_of(archive) | members).encode()
    return zipped(files_of(archive) | {"manifest.json": manifest} | (files or {}))


def entry(name: str, content: bytes) -> dict:
    return {"file": name, "bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}


def learned(daemon, route: str = ROUTE) -> dict:
    baseline = daemon.get(f"{route}/baselines/{daemon.get(route)['baseline']}")
    serials = [daemon.get(f"/v1/parts/{part}")["serial"] for part in baseline["parts"]]
    return {"serials": serials, "threshold": baseline["threshold"]}


def judged(daemon, scans) -> list[tuple]:
    return [(part["verdict"], part["statistic"], part["threshold"])
            for part in map(daemon.judge, scans)]


def assert_is_empty(daemon) -> None:
    assert [daemon.items(f"/v1/{name}") for name in ("part-types", "parts", "alarms")] == [[]] * 3
    assert soon(lambda: not stray_files(daemon) and not any((daemon.data / "scratch").iterdir()))


@pytest.fixture(scope="module")
def archive(tmp_path_factory, prepared_data) -> bytes:
    with Daemon(tmp_path_factory.mktemp("exporter")).with_copy_of(prepared_data) as daemon:
        daemon.change(tolerance_mm=WIDE)
        return export(daemon)


def test_an_imported_type_judges_as_the_original_and_keeps_its_phase_one(start, meshes):
    original, copy = start(), start(empty=True)
    settings = original.change(tolerance_mm=1)["settings"]
    labels = {"serial": 'Nr. "7" ü/../x', "lot": "L 1", "station": "cell 2",
              "scanned_at": "2026-01-02T03:04:05.678Z"}
    original.judge(meshes.good(1), phase=1, **labels)
    original.judge(meshes.dented(), phase=1, serial="dented")
    unwanted = original.judge(meshes.good(2), phase=1, serial="unwanted")
    original.call("POST", f"{ROUTE}/phase-one", {"exclude": [unwanted["id"]]})
    original.judge(meshes.good(3), serial="production")
    trail = original.items("/v1/audit")
    archive = export(original)
    assert original.items("/v1/audit") == trail
    assert soon(lambda: not any(original.data.glob("scratch/export-*")))
    scans, files = manifest_of(archive)["scans"], files_of(archive)
    assert [(scan["learned"], scan["left_out"]) for scan in scans] == [
        *[(True, None)] * PHASE_ONE_PARTS, (False, None), (False, "defective"), (False, "excluded")]
    assert files[scans[0]["file"]] == meshes.scan(1).read_bytes()

    arrived = imported(copy, archive, reason="a second plant")
    assert (arrived["state"], arrived["settings"]) == ("monitoring", settings)
    assert arrived["counts"]["total"] == 0 and copy.items("/v1/alarms") == []
    assert learned(copy) == learned(original)
    here, there = ([(item["serial"], item["included"])
                    for item in daemon.get(f"{ROUTE}/phase-one")["items"]]
                   for daemon in (copy, original))
    assert here == there
    [part] = copy.items("/v1/parts", serial=labels["serial"])
    assert copy.get(f"/v1/parts/{part['id']}").items() >= (labels | {"source": "import"}).items()
    [record] = copy.items("/v1/audit")
    assert (record["action"], record["reason"]) == ("type_imported", "a second plant")
    scans = [meshes.good(), meshes.dented(1)]
    assert judged(copy, scans) == judged(original, scans)
    copy.call("PUT", f"{ROUTE}/cad", longer(meshes.cad), wait=PATIENCE)
    assert "do not fit" in copy.get(ROUTE, wait=PATIENCE)["lapse"]["detail"]


def test_a_renewed_baseline_arrives_and_its_parts_stay_out_of_yield_and_phase_one(start, meshes):
    original, copy = start(), start(empty=True)
    for number in range(PHASE_ONE_PARTS):
        original.judge(meshes.good(number), serial=f"P-{number}")
    original.call("POST", f"{ROUTE}/renewals", {}, wait=PATIENCE)
    original.call("POST", f"{ROUTE}/baselines/2/activate")
    arrived = imported(copy, export(original))
    assert learned(copy) == learned(original) and "P-0" in learned(copy)["serials"]
    assert (arrived["counts"]["total"], arrived["phase_one"]["usable"]) == (0, PHASE_ONE_PARTS)


def test_nothing_is_learned_from_a_voided_or_scrapped_part(daemon, meshes):
    daemon.call("POST", "/v1/parts/1/void", {"reason": "a mix-up"})
    rescan = daemon.judge(meshes.good(), serial="REF-2")
    daemon.call("PUT", f"/v1/parts/{rescan['id']}/disposition", {"disposition": "scrapped"})
    daemon.call("PUT", "/v1/parts/3/disposition", {"disposition": "confirmed"})
    archive = export(daemon)
    assert [(scan["left_out"], "file" in scan) for scan in manifest_of(archive)["scans"][:4]] == [
        ("voided", False), ("scrapped", False), ("marked_bad", False), (None, True)]
    name = 'Träger "B"; x'
    route = f"/v1/part-types/{urllib.parse.quote(name)}"
    assert imported(daemon, archive, route)["name"] == name
    assert learned(daemon, route)["serials"] == [f"REF-{n}" for n in range(4, PHASE_ONE_PARTS + 1)]
    assert daemon.request("GET", f"{route}/export.zip").headers["Content-Disposition"] == (
        'attachment; filename="Tr__ger__B___x.meshwatch.zip"')
    assert "another name" in send(daemon, archive).problem(409, "conflict")

    daemon.call("POST", "/v1/parts/4/void", {"reason": "a mix-up"})
    assert "voided" in daemon.request("GET", f"{ROUTE}/export.zip").problem(409, "too_few_parts")


def test_a_type_that_is_lapsed_unfinished_or_bare_is_not_exported(daemon, meshes):
    daemon.change(alpha=0.001)
    assert "999" in daemon.request("GET", f"{ROUTE}/export.zip").problem(409, "conflict")
    daemon.change("bare")
    daemon.request("GET", "/v1/part-types/bare/export.zip").problem(409, "no_cad")
    with daemon.frozen_workers():
        daemon.call("PUT", "/v1/part-types/bare/cad", meshes.cad)
        daemon.request("GET", "/v1/part-types/bare/export.zip").problem(409, "not_ready")
    bare = daemon.request("GET", "/v1/part-types/bare/export.zip", wait=PATIENCE).body
    assert imported(daemon, bare, "/v1/part-types/copy")["state"] == "phase_one"


def test_a_part_waits_for_the_baseline_across_a_kill_and_finds_room_in_the_queue(
        start, meshes, archive):
    largest = max(map(len, files_of(archive).values()))
    assert len(archive) > largest
    daemon = start(f"[limits]\nqueue = 2\nfile_size = {largest + 4096}", empty=True)
    with daemon.frozen_workers():
        assert imported(daemon, archive, wait=0)["state"] == "preparing"
        part = daemon.submit(meshes.dented())
        daemon.signal_workers(signal.SIGKILL)
        daemon.kill()
    part = daemon.start().ended(part)
    assert (part["verdict"], part["baseline"]) == ("defective", 1)


def test_a_change_during_the_import_keeps_the_baseline(empty_daemon, meshes, archive):
    with empty_daemon.frozen_workers():
        imported(empty_daemon, archive, wait=0)
        empty_daemon.call("PUT", ROUTE, {"alpha": 0.09})
        part = empty_daemon.submit(meshes.dented())
    assert empty_daemon.ended(part)["verdict"] == "defective"
    arrived = empty_daemon.get(ROUTE)
    assert (arrived["state"], arrived["phase_one"]["usable"]) == ("monitoring", PHASE_ONE_PARTS)
    assert empty_daemon.items("/v1/alarms", kind="fault") == []


def test_a_baseline_that_cannot_be_built_here_lapses(empty_daemon, meshes, archive):
    scans = manifest_of(archive)["scans"]
    rubbish = {scan["file"]: scan["file"].encode() for scan in scans[:4]}
    scans[:4] = [scan | entry(scan["file"], rubbish[scan["file"]]) for scan in scans[:4]]
    arrived = imported(empty_daemon, edited(archive, rubbish, scans=scans))
    assert arrived["lapse"]["code"] == "too_few_parts"
    assert [alarm["part"] for alarm in empty_daemon.items("/v1/alarms")] == [None]
    assert empty_daemon.judge(meshes.dented())["verdict"] == "undecided"


def test_a_cad_file_that_cannot_serve_here_creates_nothing(start, archive, tmp_path):
    daemon = start(empty=True, env=with_converter(tmp_path, "exit 1"))
    reply = send(daemon, edited(archive, {"cad.step": STEP}, cad=entry("cad.step", STEP)))
    assert "cannot be read" in reply.problem(422, "bad_mesh")
    assert_is_empty(daemon)
    assert imported(daemon, archive)["state"] == "monitoring"


def test_an_archive_that_was_zipped_again_is_imported(empty_daemon, archive):
    files = files_of(archive)
    files["manifest.json"] = b"\xef\xbb\xbf" + files["manifest.json"].replace(b"\n", b"\r\n")
    mac = {"Träger/": b"", "Träger/.DS_Store": b"x", "__MACOSX/Träger/._manifest.json": b"x"}
    mac |= {f"Träger/{name}": content for name, content in files.items()}
    windows = {f"a/b/{name}".replace("/", "\\"): content for name, content in files.items()}
    for name, entries in (("mac", mac), ("windows", windows)):
        arrived = imported(empty_daemon, zipped(entries, zipfile.ZIP_DEFLATED),
                           f"/v1/part-types/{name}")
        assert (arrived["state"], arrived["phase_one"]["usable"]) == ("monitoring", PHASE_ONE_PARTS)


def test_a_bad_archive_is_refused_with_its_cause_and_leaves_nothing(empty_daemon, meshes, archive):
    files, scans = files_of(archive), manifest_of(archive)["scans"]
    last = scans[-1]["file"]
    at = archive.index(files[last]) + 1000
    understated = bytearray(zipped({"manifest.json": b" " * MIB}, zipfile.ZIP_DEFLATED))
    struct.pack_into("<I", understated, understated.rindex(b"PK\1\2") + 24, 10)
    locked = bytearray(zipped({"manifest.json": b"{}"}))
    locked[locked.rindex(b"PK\1\2") + 8] |= 1
    for body, cause in [
        (b"", "empty"),
        (meshes.cad.read_bytes(), "not a zip file"),
        (archive[:len(archive) // 2], "cut short"),
        (archive[:at] + bytes([archive[at] ^ 1]) + archive[at + 1:], f"{last} is damaged"),
        (bytes(understated), "damaged"),
        (bytes(locked), "password"),
        (zipped({"report.txt": b"x"}), "no manifest.json"),
        (zipped({"bracket.zip": archive}), "inside it"),
        (zipped({"manifest.json": b'{"name": "an app"}'}), "not that of a part type"),
        (zipped({"manifest.json": b"{"}), "not JSON"),
        (zipped(files | {"other/manifest.json": b"{}"}), "one part type at a time"),
        (zipped({name: files[name] for name in files if name != last}), f"lacks {last}"),
        (edited(archive, {last: files[last][::-1]}), "SHA-256"),
        (edited(archive, {last: files[last] + b"\n"}), "when it was exported"),
        (edited(archive, version=3, release="9.0.0"), "later release (9.0.0)"),
        (edited(archive, settings={"novelty": 1}), "novelty"),
        (edited(archive, has_baseline=None), "has_baseline"),
        (edited(archive, has_baseline=False), "has_baseline"),
        (edited(archive, scans=[scans[0] | {"sha256": "../x"}]), "scan 1: sha256"),
        (edited(archive, scans=[scans[0] | {"serial": "a\nb"}]), "scan 1: serial"),
    ]:
        assert cause in send(empty_daemon, body).problem(400, "invalid")
    for listed, cause in [([scans[0] | {"bytes": 1 << 40}], "file_size"), ([{}] * 5001, "5000")]:
        assert cause in send(empty_daemon, edited(archive, scans=listed)).problem(413, "too_large")
    send(empty_daemon, edited(archive, scans=scans[:3])).problem(409, "too_few_parts")
    send(empty_daemon, archive, "/v1/part-types/.hidden").problem(400, "invalid")
    assert_is_empty(empty_daemon)
    assert empty_daemon.items("/v1/audit") == []


def test_neither_direction_takes_the_disks_reserve(start, archive, tmp_path):
    scans = manifest_of(archive)["scans"]
    claimed = 1000 * MIB
    count = shutil.disk_usage(tmp_path).free // claimed + 2
    body = bytearray(edited(archive, {"big": b"x"},
                            scans=[scans[0] | {"file": "big", "bytes": claimed}] * count))
    struct.pack_into("<I", body, body.rindex(b"PK\1\2") + 24, claimed)
    daemon = start(empty=True)
    assert "unpacks to" in send(daemon, bytes(body)).problem(507, "disk_full")
    assert_is_empty(daemon)
    full = start("[limits]\ndisk_reserve = 1000000 GB")
    assert "reserve" in full.request("GET", f"{ROUTE}/export.zip").problem(507, "disk_full")
    assert not any((full.data / "scratch").iterdir())


def test_a_line_goes_on_beside_the_unpacking_and_a_kill_in_it_leaves_nothing(
        daemon, meshes, archive):
    """The archive names one file so often that the unpacking is still under way at the kill."""
    scans, content = manifest_of(archive)["scans"], bytes(MIB)
    body = edited(archive, {"big": content},
                  scans=scans + [scans[0] | entry("big", content) | {"learned": False}] * 2000)
    with daemon.socket() as line:
        line.sendall(b"PUT /v1/part-types/copy/import HTTP/1.1\r\nHost: localhost\r\n"
                     b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        eventually(lambda: list(daemon.data.glob("scratch/import-*/*")))
        part = daemon.submit(meshes.good())
        daemon.kill()
    assert daemon.start().ended(part)["verdict"] == "ok"
    assert [found["name"] for found in daemon.items("/v1/part-types")] == ["bracket"]
    eventually(lambda: is_idle(daemon))
    assert not stray_files(daemon)
    assert all(left.name.startswith("worker-") for left in daemon.data.glob("scratch/*"))
