"""Backups, and what clients see after one is restored."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from data_fixture import ARCHIVES
from harness import BINARY, PATIENCE, TYPE, Daemon, eventually, run, stray_files
from test_upgrade import unpack
from wrong_clock import WrongClock

ALARMS = "/v1/alarms"


def back_up(daemon, folder):
    run("backup", folder, "--data", daemon.data).check_returncode()
    return folder


def restore(daemon, backup, **options) -> None:
    daemon.stop()
    shutil.rmtree(daemon.data)
    daemon.with_copy_of(backup).start(**options)


def last_alarm(daemon) -> int:
    return daemon.items(ALARMS)[-1]["id"]


def test_no_id_is_used_again_however_often_a_backup_is_restored(daemon, tmp_path):
    kept = daemon.judge(b"junk", serial="kept")
    first = back_up(daemon, tmp_path / "first")
    lost = [daemon.judge(b"junk")["id"] for _ in range(2)]
    for number, backup in enumerate([first, tmp_path / "0", first]):
        cursor = last_alarm(daemon)
        restore(daemon, backup)
        back_up(daemon, tmp_path / str(number))
        part = daemon.judge(b"junk", serial="new")
        again = daemon.call("POST", f"/v1/parts/{kept['id']}/judgements", {}, wait=PATIENCE)
        assert max(lost) < part["id"] < again["id"] < 2**31
        for gone in lost:
            daemon.request("GET", f"/v1/parts/{gone}").problem(404, "not_found")
        page = daemon.get(ALARMS, after=cursor)
        assert [alarm["serial"] for alarm in page["items"]] == [None, "new"]
        assert "a backup was restored" in page["warning"]
        assert "warning" not in daemon.get(ALARMS, after=page["items"][-1]["id"])
        lost += [part["id"], again["id"]]
    assert daemon.get(f"/v1/parts/{kept['id']}") == kept


def test_a_restore_is_told_once_and_to_every_kind_of_poller(daemon, tmp_path):
    daemon.change("other")
    daemon.judge(b"junk")
    daemon.judge(b"junk")
    backup = back_up(daemon, tmp_path / "backup")
    daemon.restart()
    assert "warning" not in daemon.get(ALARMS, after=1) and not daemon.events("restored")

    restore(daemon, backup)
    daemon.restart()
    faults = daemon.get(ALARMS, after=2, wait=PATIENCE)["items"]
    assert [(alarm["kind"], alarm["reason"], alarm["part_type"]) for alarm in faults] == [
        ("fault", "restored", TYPE), ("fault", "restored", "other")]
    [event] = daemon.events("restored")
    assert (event["last_alarm"], event["next_id"]) == (2, faults[0]["id"])
    filtered = daemon.get(ALARMS, after=2, kind="defect", wait=0.1)
    assert filtered["items"] == []
    assert f"above 2 and below {faults[0]['id']} are lost" in filtered["warning"]
    assert "warning" not in daemon.get(ALARMS, after=0, limit=1), "that page ends before it"
    assert daemon.get(ALARMS, order="newest", limit=1)["items"] == faults[-1:]


def test_a_long_poll_beyond_the_last_alarm_is_warned(daemon):
    daemon.judge(b"junk")
    assert "warning" not in daemon.get(ALARMS, after=1, wait=0.1)
    page = daemon.get(ALARMS, after=9, wait=2 * PATIENCE)
    assert page["items"] == [] and "9 was beyond the last alarm" in page["warning"]

    with ThreadPoolExecutor() as pool:
        with daemon.frozen_workers():
            overtaking = [daemon.submit(b"junk") for _ in range(2)]
            poll = pool.submit(daemon.get, ALARMS, after=2, wait=PATIENCE)
            time.sleep(0.5)  # nothing shows that the poll is being held
        assert "2 was beyond the last alarm" in poll.result()["warning"]
    assert daemon.ended(overtaking[-1]) and last_alarm(daemon) == 3


@pytest.mark.parametrize("offset", ["-20y", "+60y"])
def test_ids_leap_and_fit_32_bits_on_a_server_with_a_wrong_clock(daemon, tmp_path, offset):
    backup = back_up(daemon, tmp_path / "backup")
    lost = daemon.judge(b"junk")["id"]
    restore(daemon, backup, env=WrongClock(tmp_path, offset).environment)
    assert lost + 100_000 < daemon.judge(b"junk")["id"] < last_alarm(daemon) < 2**31


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_backup_of_an_earlier_release_is_known_as_one(tmp_path, release):
    expected = unpack(ARCHIVES / f"{release}.tar.xz", tmp_path)
    daemon = Daemon(tmp_path)
    daemon.token = expected["token"]
    # Those releases copied the files, and wrote the database with this statement.
    with daemon.database() as database:
        database.execute("VACUUM INTO ?", [str(tmp_path / "snapshot")])
    for path in daemon.data.glob("meshwatch.db*"):
        path.unlink()
    (tmp_path / "snapshot").rename(daemon.data / "meshwatch.db")
    with daemon:
        assert daemon.get(ALARMS, after=5)["items"][0]["reason"] == "restored"
        assert daemon.submit(b"junk")["id"] > expected["queued"] + 100_000
        assert daemon.get(f"/v1/parts/{expected['dented']}")["serial"] == "A-2"


def test_the_sweep_reaches_the_parts_after_a_restore(daemon, meshes, tmp_path):
    restore(daemon, back_up(daemon, tmp_path / "backup"))
    failed, good = daemon.judge(b"junk")["id"], daemon.judge(meshes.good())["id"]
    daemon.stop()
    stray = daemon.data / f"vertices/{failed // 1000}/{failed}"
    stray.parent.mkdir(exist_ok=True)
    stray.touch()
    known = len(daemon.events("swept"))
    daemon.start()
    assert eventually(lambda: daemon.events("swept")[known:])[0]["files"] == 1
    assert not stray_files(daemon) and daemon.get(f"/v1/parts/{good}/vertices")


@contextlib.contextmanager
def stalled_backup(daemon, folder):
    """It has its snapshot, and waits for the first part's scan, which is a pipe meanwhile."""
    sha256 = daemon.get("/v1/parts/1")["sha256"]
    scan = daemon.data / "meshes" / sha256[:2] / sha256
    content = scan.read_bytes()
    scan.unlink()
    os.mkfifo(scan)
    with subprocess.Popen([BINARY, "backup", folder, "--data", daemon.data], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        with open(scan, "wb") as pipe:
            yield process
            pipe.write(content)
        process.output = process.communicate(timeout=PATIENCE)[0]


def files_of(daemon, part) -> tuple:
    route = f"/v1/parts/{part['id']}"
    return (daemon.get(route)["expired"],
            *(daemon.request("GET", f"{route}/{name}").status for name in ("file", "vertices")))


def one_scan_of_room(meshes, largest_upload: str) -> str:
    """Retention takes the disk for nearly full if the largest upload would not fit."""
    return (f"[retention]\nsize = {2 * meshes.good().stat().st_size} bytes\n"
            f"[limits]\nfile_size = {largest_upload}\ndisk_reserve = 0")


def test_retention_waits_for_a_backup(start, meshes, tmp_path):
    daemon = start(one_scan_of_room(meshes, "1 MB"))
    part = daemon.judge(meshes.good())
    with stalled_backup(daemon, tmp_path / "backup") as backup:
        daemon.judge(meshes.good(1))
        eventually(lambda: daemon.events("retention_waits"))
        assert files_of(daemon, part) == (False, 200, 200)
    assert backup.returncode == 0
    eventually(lambda: files_of(daemon, part) == (True, 410, 410))
    restore(daemon, tmp_path / "backup")
    assert files_of(daemon, part) == (False, 200, 200)


def test_on_a_filling_disk_retention_goes_on_and_the_backup_says_what_expired(start, meshes,
                                                                              tmp_path):
    daemon = start(one_scan_of_room(meshes, "9000 TB"))
    part = daemon.judge(meshes.good())
    with stalled_backup(daemon, tmp_path / "backup") as backup:
        daemon.judge(meshes.good(1))
        eventually(lambda: files_of(daemon, part)[0])
    assert backup.returncode == 0 and "1 parts meanwhile" in backup.output
    restore(daemon, tmp_path / "backup")
    assert files_of(daemon, part) == (True, 410, 410)


def test_a_backup_that_loses_the_scan_of_a_queued_part_fails(start, meshes, tmp_path):
    daemon = start(one_scan_of_room(meshes, "9000 TB"))
    with contextlib.ExitStack() as stack:
        with daemon.frozen_workers():
            part = daemon.submit(meshes.good())
            backup = stack.enter_context(stalled_backup(daemon, tmp_path / "backup"))
        daemon.judge(meshes.good(1))
        eventually(lambda: files_of(daemon, part)[0])
    assert backup.returncode == 2 and f"scan of part {part['id']}" in backup.output
    assert not (tmp_path / "backup/meshwatch.db").exists()


def test_a_file_that_the_data_folder_lacks_costs_the_backup_no_other(daemon, meshes, tmp_path):
    part = daemon.judge(meshes.good())
    (daemon.data / f"vertices/0/{part['id']}").unlink()
    assert "1 parts lack a file" in run("backup", tmp_path / "copy", "--data", daemon.data).stdout
    assert list((tmp_path / "copy").rglob(part["sha256"]))
    with contextlib.closing(sqlite3.connect(tmp_path / "copy/meshwatch.db")) as database:
        assert database.execute("SELECT sum(expired) FROM parts").fetchone() == (0,)
