"""Disks that fill, each a small file system of the test's own, and files that nothing names."""

import os
import shutil
import struct
import subprocess

import pytest

from data_fixture import ARCHIVES
from harness import PATIENCE, ROUTE, STEP, Daemon, eventually, run, stray_files, with_converter
from test_http import scratch_uploads, upload_head
from test_upgrade import unpack

PARTS = f"{ROUTE}/parts"
MB = 1_000_000
NO_RESERVE = "[limits]\ndisk_reserve = 0\n"


@pytest.fixture
def daemon(tmp_path, prepared_data):
    """Not yet started, with its data alone on a file system."""
    daemon = Daemon(tmp_path)
    daemon.data.mkdir()
    daemon.log_path.touch()
    size = sum(path.stat().st_size for path in prepared_data.rglob("*")) + 40 * MB
    if subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "test", daemon.data],
                      capture_output=True).returncode:
        pytest.skip("mounting a file system needs root")
    try:
        shutil.copytree(prepared_data, daemon.data, dirs_exist_ok=True)
        yield daemon
        daemon.stop()
    finally:
        daemon.kill()
        subprocess.run(["umount", "--lazy", daemon.data], check=True)


def free_bytes(daemon) -> int:
    return shutil.disk_usage(daemon.data).free


def fill(daemon, leaving: int = 0) -> None:
    with open(daemon.data / "filler", "ab") as filler:
        filler.write(bytes(free_bytes(daemon) - leaving))


def fill_leaving_nothing_to_give_up(daemon) -> None:
    for path in [daemon.data / "ballast", daemon.data / "meshwatch.db-shm",
                 *daemon.data.glob("scratch/*")]:
        path.unlink(missing_ok=True)
    fill(daemon)


def start_and_sweep(daemon) -> int:
    """Returns how many files the sweep removed."""
    known = len(daemon.events("swept"))
    daemon.start()
    return eventually(lambda: daemon.events("swept")[known:])[0]["files"]


def test_a_chunked_upload_stops_at_the_reserve(daemon):
    daemon.config = "[limits]\ndisk_reserve = 10 MB"
    start_and_sweep(daemon)
    fill(daemon, leaving=14 * MB)
    daemon.request("POST", PARTS, iter([bytes(MB)] * 5)).problem(507, "disk_full")
    eventually(lambda: free_bytes(daemon) > 13 * MB)
    assert daemon.submit(iter([bytes(MB)] * 3))


def test_two_uploads_at_once_cannot_share_the_same_room(daemon):
    daemon.config = "[limits]\ndisk_reserve = 10 MB"
    start_and_sweep(daemon)
    fill(daemon, leaving=15 * MB)
    with daemon.socket() as first:
        first.sendall(upload_head(3 * MB))
        eventually(lambda: scratch_uploads(daemon))
        daemon.request("POST", PARTS, b"x" * 3 * MB).problem(507, "disk_full")
        first.sendall(bytes(3 * MB))
        assert first.recv(100).startswith(b"HTTP/1.1 202")
    with daemon.socket() as abandoned:
        abandoned.sendall(upload_head(MB))
    eventually(lambda: daemon.request("POST", PARTS, b"y" * MB).status == 202)
    assert free_bytes(daemon) >= 10 * MB


@pytest.mark.parametrize("method, path", [("POST", PARTS), ("PUT", f"{ROUTE}/cad")])
def test_an_upload_that_cannot_be_committed_gives_its_room_back(daemon, method, path):
    daemon.config = NO_RESERVE
    start_and_sweep(daemon)
    block = os.statvfs(daemon.data).f_frsize
    size = 256 * block
    fill(daemon, leaving=size + block)
    assert "database" in daemon.request(method, path, bytes(size)).problem(507, "disk_full")
    eventually(lambda: free_bytes(daemon) >= size)
    assert daemon.judge(b"junk")


def test_a_daemon_starts_on_a_full_disk_and_serves_its_history(daemon, meshes):
    start_and_sweep(daemon)
    parts = daemon.items("/v1/parts")
    daemon.stop()
    fill(daemon)
    assert daemon.start().items("/v1/parts") == parts
    daemon.request("POST", PARTS, meshes.good()).problem(507, "disk_full")


def test_a_start_that_can_free_nothing_says_that_the_disk_is_full(daemon):
    fill_leaving_nothing_to_give_up(daemon)
    refused = run("serve", "--data", daemon.data, "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and "the disk is full" in refused.stderr


@pytest.mark.parametrize("ending", [Daemon.stop, Daemon.kill])
def test_retention_frees_a_disk_too_full_for_the_database_to_open(daemon, meshes, ending):
    daemon.config = NO_RESERVE
    start_and_sweep(daemon)
    parts = [daemon.judge(bytes([number]) * 4 * MB)["id"] for number in range(3)]
    ending(daemon)
    fill_leaving_nothing_to_give_up(daemon)
    daemon.config += "[retention]\nsize = 5 MB"
    assert daemon.start().judge(meshes.good())["verdict"] == "ok"
    assert [daemon.get(f"/v1/parts/{id}")["expired"] for id in parts] == [True, True, False]


def test_retention_frees_a_full_disk_before_an_upgrade_has_migrated_it(daemon, tmp_path):
    expected = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path / "release")
    for name in ("meshes", "vertices"):
        shutil.rmtree(daemon.data / name)
    shutil.copytree(tmp_path / "release/data", daemon.data, dirs_exist_ok=True)
    (daemon.data / f"vertices/0/{expected['dented']}").write_bytes(bytes(4 * MB))
    fill_leaving_nothing_to_give_up(daemon)
    daemon.config = NO_RESERVE + "[retention]\nage = 9000 days\nsize = 1 kB"
    daemon.token = expected["token"]
    assert daemon.start().get(f"/v1/parts/{expected['dented']}")["serial"] == "A-2"
    assert not (daemon.data / f"vertices/0/{expected['dented']}").exists()


def test_files_that_nothing_names_are_swept_and_no_others(start, meshes):
    daemon = start()
    failed = daemon.judge(b"junk")
    with daemon.frozen_workers():
        queued = daemon.submit(meshes.good())
        daemon.kill()
    before = list(daemon.data.glob("*/*/*"))
    strays = [f"meshes/00/{'0' * 64}", f"meshes/ff/{'f' * 64}", f"vertices/0/{failed['id']}",
              "vertices/0/999", "scratch/folder/file"]
    for name in [*strays, "meshes/00/notes.txt"]:
        (daemon.data / name).parent.mkdir(exist_ok=True)
        (daemon.data / name).touch()
    assert start_and_sweep(daemon) == 4
    assert daemon.ended(queued)["verdict"] == "ok"
    assert all(path.exists() for path in before)
    assert stray_files(daemon) == {"meshes/00/notes.txt"}
    assert not (daemon.data / "scratch/folder").exists()


def test_a_folder_that_has_lost_its_database_keeps_its_meshes(tmp_path, prepared_data):
    shutil.copytree(prepared_data / "meshes", tmp_path / "meshes")
    refused = run("serve", "--data", tmp_path, "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and "no meshwatch.db" in refused.stderr


def test_a_scan_counts_once_towards_the_retention_however_many_parts_share_it(start):
    daemon = start("[retention]\nsize = 25 kB")
    first, second = daemon.judge(b"1" * 10_000), daemon.judge(b"2" * 10_000)
    daemon.judge(b"2" * 10_000)
    for _ in range(5):
        daemon.call("POST", f"/v1/parts/{second['id']}/judgements", {}, wait=PATIENCE)
    daemon.judge(b"0" * 30_000, phase=1)
    daemon.judge(b"0" * 30_000)
    # Only this one passes the limit, and by less than the first scan.
    daemon.judge(b"3" * 10_000)
    eventually(lambda: daemon.get(f"/v1/parts/{first['id']}")["expired"])
    assert [part["id"] for part in daemon.items("/v1/parts") if part["expired"]] == [first["id"]]


def test_a_step_model_that_fills_the_disk_fails_and_the_line_goes_on(daemon, meshes, tmp_path):
    daemon.config = NO_RESERVE
    daemon.start(env=with_converter(tmp_path, "head -c 1G /dev/zero >mesh.stl"))
    refused = daemon.request("PUT", f"{ROUTE}/cad", STEP, wait=PATIENCE)
    assert "filled during the conversion" in refused.problem(507, "disk_full")
    assert daemon.judge(meshes.good())["verdict"] == "ok"


def test_a_rebuild_that_fills_the_disk_waits_and_holds_up_no_other_line(daemon, meshes, tmp_path):
    triangles = (meshes.cad.stat().st_size - 84) // 50
    one_face = struct.pack("<IId QII8d", 1, 0, 0.01, 1, triangles, 0, 0, 0, 0, 0, 0, 1, 0, 0)
    (tmp_path / "faces").write_bytes(one_face)
    convert = f"cp {meshes.cad} mesh.stl; cp {tmp_path}/faces ."
    daemon.config, daemon.flags = NO_RESERVE, ["--workers=1"]
    daemon.start(env=with_converter(tmp_path, convert))
    daemon.add_type(STEP, "other")
    with_converter(tmp_path, "head -c 1G /dev/zero >mesh.stl")
    daemon.call("PUT", "/v1/part-types/other", {"method": "intrinsic"})
    waiting = daemon.submit(meshes.good(), "other")
    eventually(lambda: any("failure" in event for event in daemon.events("job_ended")))
    # The rebuild may have filled the disk again, for a moment.
    eventually(lambda: daemon.request("POST", PARTS, meshes.good(), wait=PATIENCE).status == 200)
    assert daemon.get(f"/v1/parts/{waiting['id']}")["status"] == "queued"
    with_converter(tmp_path, convert)
    assert daemon.ended(waiting)["reason"] == "no_baseline"
