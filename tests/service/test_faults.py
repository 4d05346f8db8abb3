"""Whatever goes wrong, no accepted part is lost."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import BINARY, PATIENCE, ROUTE, STEP, eventually, run, with_converter
from kills import QUEUE, kill_under_load

PARTS = f"{ROUTE}/parts"


def is_running(daemon, part) -> bool:
    return daemon.get(f"/v1/parts/{part['id']}")["status"] == "running"


def submit_hanging_part(daemon, meshes) -> dict:
    """A pipe that nobody reads takes the place of the vertex values, so a worker waits for good."""
    eventually(lambda: daemon.events("swept"))  # or the first sweep may take the pipe for an orphan
    with daemon.database() as database:
        [(number,)] = database.execute("SELECT max(id) + 1 FROM parts")
    os.mkfifo(daemon.data / f"vertices/{number // 1000}/{number}")
    part = daemon.submit(meshes.scan(1, vertices=20_000))  # whose values overfill a pipe
    assert part["id"] == number
    return part


@contextlib.contextmanager
def full_disk(*pids: int):
    """No file of these processes can grow past a few bytes."""
    unlimited = resource.RLIM_INFINITY
    for pid in pids:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (16, unlimited))
    try:
        yield
    finally:
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))


def test_kills_under_load_lose_and_double_nothing(start, meshes):
    assert kill_under_load(start(QUEUE), meshes, kills=5).accepted


def test_a_killed_daemon_takes_its_workers_along_and_finishes_the_queue_later(daemon, meshes):
    def is_gone(pid):
        with contextlib.suppress(OSError):
            return ") Z " in Path(f"/proc/{pid}/stat").read_text()
        return True

    with daemon.frozen_workers() as workers:
        parts = [daemon.submit(meshes.dented()) for _ in range(4)]
        daemon.kill()
        eventually(lambda: all(map(is_gone, workers)))
    daemon.start()
    assert [daemon.ended(part)["verdict"] for part in parts] == ["defective"] * 4
    assert len(daemon.get("/v1/alarms", kind="defect")["items"]) == 4


def test_a_crashed_worker_is_replaced_and_its_part_is_tried_again(start, meshes):
    daemon = start("", "--workers", "1")
    with daemon.frozen_workers() as [worker]:
        part = daemon.submit(meshes.good())
        eventually(lambda: is_running(daemon, part))
        os.kill(worker, signal.SIGKILL)
    assert daemon.ended(part)["verdict"] == "ok"
    assert daemon.get("/v1/alarms")["items"] == []
    assert daemon.metrics()["meshwatch_worker_failures_total"] == 1


def test_a_part_that_hangs_two_workers_fails_and_the_queue_moves_on(start, meshes):
    daemon = start("[workers]\ncount = 1\ntimeout = 1 s")
    part = submit_hanging_part(daemon, meshes)
    following = daemon.submit(b"junk")
    part = daemon.ended(part)
    assert (part["status"], part["verdict"], part["reason"]) == (
        "failed", "undecided", "worker_failed")
    assert "time limit" in part["detail"]
    assert [event["part"] for event in daemon.events("worker_lost")][:2] == [part["id"]] * 2
    [alarm] = daemon.get("/v1/alarms", part=part["id"])["items"]
    assert (alarm["kind"], alarm["reason"]) == ("fault", "worker_failed")
    assert daemon.ended(following)["finished_at"] > part["finished_at"]


def test_a_worker_past_its_memory_limit_is_replaced(start, meshes):
    daemon = start("[workers]\nmemory = 1 MiB")
    # Memory is sampled at intervals, and a part that could end might do so between two samples.
    part = daemon.ended(submit_hanging_part(daemon, meshes))
    assert part["reason"] == "worker_failed" and "memory limit" in part["detail"]
    eventually(daemon.workers)


def test_the_converter_counts_towards_the_memory_limit_and_leaves_no_folder(start, tmp_path):
    hog = f"{sys.executable} -c 'import time; held = b\"x\" * 300_000_000; time.sleep(600)'"
    daemon = start("[workers]\ncount = 1\nmemory = 200 MB", empty=True,
                   env=with_converter(tmp_path, f"{hog}; exit 1"))
    refused = daemon.request("PUT", f"{ROUTE}/cad", STEP, wait=PATIENCE)
    assert "memory limit" in refused.problem(500, "worker_failed")
    eventually(lambda: not list(daemon.data.glob("scratch/meshwatch-step-*")))


def test_a_conversion_removes_the_folders_of_killed_ones_and_no_others(tmp_path):
    def folders():
        return list(tmp_path.glob("meshwatch-step-*/log"))

    (tmp_path / "model.step").write_bytes(STEP)
    command = [BINARY, "mesh-info", tmp_path / "model.step"]
    environment = with_converter(tmp_path, "touch ../began; exec sleep 600")
    environment["TMPDIR"] = str(tmp_path)
    with subprocess.Popen(command, env=environment) as first:
        try:
            eventually((tmp_path / "began").exists)
            with_converter(tmp_path, "exit 1")
            subprocess.run(command, env=environment)
            assert len(folders()) == 1
        finally:
            first.kill()
    subprocess.run(command, env=environment)
    assert folders() == []


def test_a_full_queue_gives_503_until_it_has_room(start, meshes):
    daemon = start("[limits]\nqueue = 2")
    key = {"Idempotency-Key": "first"}
    with daemon.frozen_workers():
        parts = [daemon.submit(meshes.good(), headers=key), daemon.submit(meshes.good())]
        refused = daemon.request("POST", PARTS, meshes.good())
        refused.problem(503, "queue_full")
        assert int(refused.headers["Retry-After"]) > 0
        daemon.request("GET", "/readyz").problem(503, "queue_full")
        assert daemon.submit(meshes.good(), headers=key)["id"] == parts[0]["id"]
    for part in parts:
        daemon.ended(part)
    assert daemon.get("/readyz") and daemon.judge(meshes.good())["verdict"] == "ok"


def test_an_upload_that_would_eat_the_disks_reserve_gives_507(start, meshes):
    daemon = start("[limits]\ndisk_reserve = 900000 TB")
    refused = daemon.request("POST", PARTS, meshes.good())
    refused.problem(507, "disk_full")
    assert int(refused.headers["Retry-After"]) > 0
    daemon.request("GET", "/readyz").problem(503, "unavailable")
    assert daemon.get("/v1/parts")["items"]


def test_a_disk_that_fills_gives_507_and_the_daemon_recovers(daemon, meshes):
    with full_disk(daemon.process.pid):
        daemon.request("POST", PARTS, meshes.good()).problem(507, "disk_full")
        daemon.request("POST", PARTS, b"tiny").problem(507, "disk_full")
        daemon.request("PUT", ROUTE, {"tolerance_mm": 1}).problem(507, "disk_full")
        assert daemon.get("/v1/parts", phase=2)["items"] == []
    assert daemon.judge(meshes.good())["verdict"] == "ok"


def test_a_verdict_waits_while_the_disk_has_no_room_for_it(daemon, meshes):
    for victims in ([daemon.process.pid], daemon.workers()):
        with contextlib.ExitStack() as stack:
            with daemon.frozen_workers():
                part = daemon.submit(meshes.dented())
                eventually(lambda: is_running(daemon, part))
                stack.enter_context(full_disk(*victims))
            eventually(lambda: daemon.request("GET", "/readyz").status == 503)
            assert daemon.get(f"/v1/parts/{part['id']}", wait=1.2)["verdict"] is None
            daemon.request("GET", "/readyz").problem(503, "unavailable")
        assert daemon.ended(part)["verdict"] == "defective"
        assert len(daemon.get("/v1/alarms", part=part["id"], kind="defect")["items"]) == 1
        assert daemon.get("/readyz")


def test_sigterm_finishes_what_runs_and_keeps_what_is_queued(start, meshes):
    daemon = start(f"[server]\ndrain_timeout = {PATIENCE} s", "--workers", "1")
    with ThreadPoolExecutor() as pool:
        with daemon.frozen_workers():
            poll = pool.submit(daemon.get, "/v1/alarms", after=0, wait=PATIENCE)
            running = pool.submit(daemon.judge, meshes.dented())
            eventually(lambda: daemon.get("/v1/parts")["items"][0]["status"] == "running")
            queued = daemon.submit(meshes.good())
            daemon.process.terminate()
            assert poll.result()["items"] == []
            daemon.request("POST", PARTS, meshes.good()).problem(503, "shutting_down")
            daemon.request("GET", "/readyz").problem(503, "shutting_down")
        assert running.result()["verdict"] == "defective"
    assert daemon.process.wait(PATIENCE) == 0
    assert len(daemon.events("job_ended")) == 1
    assert daemon.start().ended(queued)["verdict"] == "ok"


def test_a_drain_that_takes_too_long_costs_the_part_nothing(start, meshes):
    daemon = start("[server]\ndrain_timeout = 0", "--workers", "1")
    with daemon.frozen_workers():
        part = daemon.submit(meshes.good())
        eventually(lambda: is_running(daemon, part))
        daemon.stop()
    with daemon.database() as database:
        assert database.execute("SELECT subject, crashes FROM jobs").fetchall() == [(part["id"], 0)]
    assert daemon.start().ended(part)["verdict"] == "ok"


def test_a_second_daemon_on_the_same_data_refuses_to_start(empty_daemon):
    second = run("serve", "--data", empty_daemon.data, "--listen", "127.0.0.1:0")
    assert second.returncode == 2 and "in use" in second.stderr
    assert empty_daemon.get("/readyz")


def test_a_newer_schema_is_refused_and_left_alone(empty_daemon):
    empty_daemon.stop()
    with empty_daemon.database() as database:
        database.execute("PRAGMA user_version = 999")
    before = (empty_daemon.data / "meshwatch.db").read_bytes()
    refused = run("serve", "--data", empty_daemon.data, "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and "newer" in refused.stderr
    assert (empty_daemon.data / "meshwatch.db").read_bytes() == before
