"""An idle worker reads a scan while its upload is still being stored."""

import contextlib
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import ROUTE, eventually, is_idle

PARTS = f"{ROUTE}/parts"


def readers(daemon) -> list[int]:
    """The workers that hold an upload open."""
    found = []
    for worker in daemon.workers():
        with contextlib.suppress(OSError):
            if any("/scratch/upload-" in os.readlink(file)
                   for file in Path(f"/proc/{worker}/fd").iterdir()):
                found.append(worker)
    return found


def settle(daemon) -> None:
    """Waits for an idle scheduler. Writes run in order, so this one follows its last claim."""
    eventually(lambda: is_idle(daemon))
    daemon.request("POST", "/v1/alarms/999/ack", {}).problem(404, "not_found")


def read_ahead(daemon, post, meanwhile=lambda reader: None):
    """Calls `post`, and lets the daemon store nothing until a worker has the upload."""
    settle(daemon)
    with ThreadPoolExecutor(1) as client:
        with daemon.database() as database:
            database.execute("BEGIN IMMEDIATE")
            reply = client.submit(post)
            [reader] = eventually(lambda: readers(daemon))
            meanwhile(reader)
            assert not reply.done()
        return reply.result()


def was_read_ahead(daemon, part) -> bool:
    [event] = eventually(
        lambda: [event for event in daemon.events("job_ended") if event.get("part") == part["id"]])
    return event.get("read_ahead", False)


def findings(part) -> list:
    return [part[name] for name in ("verdict", "reason", "regions", "defect_vertices", "warnings")]


def test_a_scan_that_was_read_ahead_gets_the_same_diagnosis(daemon, meshes):
    scan = meshes.dented()
    early = read_ahead(daemon, lambda: daemon.judge(scan))
    late = read_ahead(daemon, lambda: daemon.judge(scan),
                      lambda reader: os.kill(reader, signal.SIGKILL))
    assert was_read_ahead(daemon, early) and not was_read_ahead(daemon, late)
    assert early["verdict"] == "defective" and findings(early) == findings(late)
    assert list(early["timings_ms"]) == list(late["timings_ms"])


def test_a_scan_that_is_posted_again_is_read_once_and_serves_both_parts(daemon, meshes):
    scan = meshes.good()
    parts = [read_ahead(daemon, lambda: daemon.judge(scan)) for _ in range(2)]
    for part in parts:
        assert was_read_ahead(daemon, part)
        assert daemon.request("GET", f"/v1/parts/{part['id']}/file").body == scan.read_bytes()


def test_a_scan_is_judged_in_its_own_units_and_not_in_the_last_scans(daemon, meshes):
    daemon.add_type(meshes.cad, "in-inches", scan_units="in")
    scan = meshes.good()
    part = read_ahead(daemon, lambda: daemon.judge(scan, part_type="in-inches"))
    assert was_read_ahead(daemon, part) and part["reason"] == "wrong_units"
    scan = meshes.good(1)
    part = read_ahead(daemon, lambda: daemon.judge(scan))
    assert was_read_ahead(daemon, part) and part["verdict"] == "ok"


def test_a_refused_upload_is_never_judged_in_place_of_the_next(daemon, meshes):
    good, dented, key = meshes.good(), meshes.dented(), {"Idempotency-Key": "once"}
    first = daemon.judge(dented, headers=key)
    refusal = read_ahead(daemon, lambda: daemon.request("POST", PARTS, good, headers=key))
    refusal.problem(422, "idempotency_mismatch")
    # Unlike an upload, a second judgement finds the worker still holding the good scan.
    again = daemon.ended(daemon.call("POST", f"/v1/parts/{first['id']}/judgements", {}))
    assert again["verdict"] == "defective" and findings(again) == findings(first)


def test_a_worker_that_dies_while_it_reads_ahead_costs_the_part_nothing(daemon, meshes):
    scan = meshes.good()
    part = read_ahead(daemon, lambda: daemon.judge(scan),
                      lambda reader: os.kill(reader, signal.SIGKILL))
    assert part["verdict"] == "ok" and not was_read_ahead(daemon, part)


def test_the_time_limit_holds_for_an_upload_that_never_becomes_a_part(start, meshes):
    daemon = start("[workers]\ncount = 1\ntimeout = 2 s")
    settle(daemon)
    with daemon.frozen_workers():
        daemon.request("POST", "/v1/part-types/unknown/parts", meshes.good()).problem(
            404, "not_found")
        [lost] = eventually(lambda: daemon.events("worker_lost"))
    assert "time limit" in lost["how"]
    # On a busy machine, a real inspection could itself pass so short a limit.
    assert daemon.judge(b"junk")["reason"] == "bad_mesh"


def test_a_download_does_not_fail_with_a_worker_that_reads_ahead(start, meshes):
    daemon = start("[workers]\ncount = 1\ntimeout = 2 s")
    settle(daemon)
    with daemon.frozen_workers():
        daemon.request("POST", "/v1/part-types/unknown/parts", meshes.good()).problem(
            404, "not_found")
        reply = daemon.request("GET", f"{ROUTE}/revisions/1/surface.ply")
    assert reply.status == 200 and reply.body.startswith(b"ply\n")


def test_a_shutdown_does_not_wait_for_a_reading(start, meshes):
    daemon = start("[server]\ndrain_timeout = 1 h\n[workers]\ncount = 1")
    settle(daemon)
    with daemon.frozen_workers():
        daemon.request("POST", "/v1/part-types/unknown/parts", meshes.good()).problem(
            404, "not_found")
        daemon.process.terminate()
        assert daemon.process.wait(20) == 0


def test_a_part_does_not_wait_for_the_reading_of_another_scan(start, meshes):
    daemon = start("[workers]\ncount = 2\n")
    settle(daemon)
    with daemon.frozen_workers() as workers, ThreadPoolExecutor(1) as client:
        # The first worker is asked to read a scan, which is then refused. A frozen worker cannot
        # hold that file open, so the test does, lest the next scan get its inode.
        with daemon.database() as database:
            database.execute("BEGIN IMMEDIATE")
            refused = client.submit(daemon.request, "POST", PARTS, meshes.good(), phase=3)
            held = eventually(lambda: list(daemon.data.glob("scratch/upload-*")))[0].open("rb")
        with held:
            refused.result().problem(400, "invalid")
            part = daemon.submit(meshes.dented())
        os.kill(max(workers), signal.SIGCONT)
        assert daemon.ended(part)["verdict"] == "defective"
