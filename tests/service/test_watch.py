"""The watched folder."""

import gzip
import json
import os
import random
import shutil
import time
from pathlib import Path

import pytest

from harness import PHASE_ONE_PARTS, TYPE, eventually, run
from ply_files import read_points

QUICK = "[watch]\npoll = 0.02 s\nsettle = 0 s\n"


@pytest.fixture
def inbox(tmp_path) -> Path:
    (tmp_path / "share" / TYPE).mkdir(parents=True)
    return tmp_path / "share" / TYPE


@pytest.fixture
def watch(start, inbox):
    return lambda config="": start(QUICK + config, "--watch", str(inbox.parent))


def drop(path: Path, content: Path | bytes) -> None:
    hidden = path.with_name(".incoming")
    hidden.write_bytes(content if isinstance(content, bytes) else content.read_bytes())
    hidden.rename(path)


def verdict_of(scan: Path) -> dict:
    verdict = scan.with_name(scan.name + ".json")
    eventually(verdict.exists)
    assert scan.exists()
    return json.loads(verdict.read_text())


def let_look(daemon, times: int = 3) -> None:
    for _ in range(times):
        last = daemon.metrics()["meshwatch_watch_last_poll_timestamp_seconds"]
        eventually(lambda: daemon.metrics()["meshwatch_watch_last_poll_timestamp_seconds"] > last)


def wait_until_all_are_filed(inbox: Path) -> None:
    """A ticket's folder goes just after its verdict appears, and rglob fails if it meets that."""
    eventually(lambda: not any((inbox / "inspecting").iterdir()))


def parts(daemon) -> list[dict]:
    return daemon.items("/v1/parts")[:-PHASE_ONE_PARTS][::-1]


def test_a_dropped_scan_becomes_a_part_and_is_filed_with_its_verdict(start, inbox, meshes):
    daemon = start(f"[watch]\nfolder = {inbox.parent}")
    shutil.copy(meshes.dented(), inbox / "Träger 7.1.PLY")
    part = verdict_of(inbox / "done/Träger 7.1.PLY")
    assert (part["serial"], part["verdict"], part["phase"]) == ("Träger 7.1", "defective", 2)
    assert part == daemon.get(f"/v1/parts/{part['id']}") and part["defect_vertices"]
    assert daemon.get("/v1/alarms")["items"][0]["part"] == part["id"]
    assert (inbox / "done/Träger 7.1.PLY").read_bytes() == meshes.dented().read_bytes()
    wait_until_all_are_filed(inbox)
    assert {path.name for path in inbox.rglob("*")} == {
        "inspecting", "done", "Träger 7.1.PLY", "Träger 7.1.PLY.json"}


@pytest.mark.parametrize("umask", [0o022, 0o007])
def test_the_umask_decides_who_reads_verdicts_but_never_opens_the_data(start, inbox, meshes, umask):
    daemon = start(QUICK, "--watch", str(inbox.parent), empty=True, umask=umask)
    daemon.add_type(meshes.cad)
    drop(inbox / "A.ply", meshes.good())
    verdict_of(inbox / "done/A.ply")
    assert (inbox / "done").stat().st_mode & 0o777 == 0o777 & ~umask
    assert (inbox / "done/A.ply.json").stat().st_mode & 0o777 == 0o666 & ~umask
    assert not [path for path in [daemon.data, *daemon.data.rglob("*")]
                if path.stat().st_mode & 0o007]


def test_a_csv_file_is_a_scan_if_it_holds_a_cloud_and_not_if_it_is_a_report(watch, inbox, meshes):
    daemon = watch()
    points = read_points(meshes.dented().read_bytes())
    drop(inbox / "A.csv", "".join("%.4f;%.4f;%.4f\n" % point for point in points).encode("utf-16"))
    assert verdict_of(inbox / "done/A.csv")["verdict"] == "defective"
    for name, report in [("A-sizes.csv", b"nominal,actual,deviation\n" + b"12.0,12.1,0.1\n" * 40),
                         ("A-log.TXT", b"The scan went well.\n" * 1000)]:
        drop(inbox / name, report)
        assert "taken for a report" in verdict_of(inbox / "rejected" / name)["detail"]
    assert len(parts(daemon)) == 1


def test_a_point_cloud_is_taken_by_its_ending(watch, inbox):
    watch()
    for name in ("A.xyz", "B.ASC", "C.pts"):
        drop(inbox / name, b"0 0 0\n1 0 0\n0 1 0\n")
        outcome = eventually(lambda: list(inbox.glob(f"[dr]*/{name}.json")))[0]
        assert json.loads(outcome.read_text())["serial"] == name[0]


def test_names_give_the_labels(watch, inbox, meshes):
    daemon = watch("pattern = {lot}_{}_St{station}_{serial}")
    (inbox / "Phase1").mkdir()
    packed = gzip.compress(meshes.good().read_bytes())
    for name, labels in {"L7_0930_st2_A_1.ply.GZ": ("A_1", "L7", "2", 2),
                         "no fit.gz": ("no fit", None, None, 2),
                         os.fsdecode(b"Ma\xdf.gz"): ("Maß", None, None, 2),
                         os.fsdecode(b"T\x81r"): ("T%81r", None, None, 2),
                         "Phase1/L1_x_St3_REF.gz": ("REF", "L1", "3", 1)}.items():
        drop(inbox / name, packed)
        part = verdict_of((inbox / name).parent / "done" / Path(name).name)
        assert (part["serial"], part["lot"], part["station"], part["phase"]) == labels
    assert "pattern" in daemon.events("watch_took")[1]["detail"]


def test_a_name_gives_the_stream(watch, inbox, meshes):
    watch("pattern = {serial}_K{stream}")
    drop(inbox / "A-1_k 3.ply", meshes.good().read_bytes())
    part = verdict_of(inbox / "done/A-1_k 3.ply")
    assert (part["serial"], part["stream"]) == ("A-1", "3")


def test_a_slowly_written_file_is_taken_once_it_is_whole(watch, inbox, meshes):
    daemon = watch()
    content = meshes.good().read_bytes()
    for end in (0, 20, len(content) // 2, len(content) - 1):
        (inbox / "slow.ply").write_bytes(content[:end])
        (inbox / "reserved.ply").write_bytes(content[:end // 2].ljust(len(content), b"\0"))
        let_look(daemon)
        assert daemon.metrics()["meshwatch_watch_waiting_files"] == 2 and not parts(daemon)
    for name, written in [("slow.ply", len(content) - 1), ("reserved.ply", 0)]:
        with open(inbox / name, "r+b") as file:
            file.seek(written)
            file.write(content[written:])
        assert verdict_of(inbox / "done" / name)["verdict"] == "ok"
    assert len(parts(daemon)) == 2


def test_a_file_is_left_to_a_program_that_has_it_open(watch, inbox):
    daemon = watch()
    with open(inbox / "open.obj", "w") as file:
        print("v 0 0 0", "v 1 0 0", "v 0 1 0", "f 1 2 3", sep="\n", file=file, flush=True)
        let_look(daemon)
        assert (inbox / "open.obj").exists()
    eventually(lambda: parts(daemon))


def test_a_file_must_first_stay_unchanged(start, inbox):
    daemon = start("[watch]\npoll = 0.02 s\nsettle = 1 h", "--watch", str(inbox.parent))
    drop(inbox / "old.ply", b"junk")
    os.utime(inbox / "old.ply", (0, 0))
    let_look(daemon)
    assert (inbox / "old.ply").exists()


def test_a_stalled_copy_is_given_up_and_taken_again_if_it_goes_on(watch, inbox, meshes):
    daemon = watch("stall_timeout = 0.2 s")
    content = meshes.good().read_bytes()
    drop(inbox / "cut.ply", content[:5000])
    assert "cut short" in verdict_of(inbox / "rejected/cut.ply")["detail"]

    with daemon.frozen_workers(), open(inbox / ".late", "wb", buffering=0) as file:
        file.write(content[:5000])
        (inbox / ".late").rename(inbox / "late.ply")
        eventually(lambda: len(parts(daemon)) == 2)
        file.write(content[5000:])
    assert verdict_of(inbox / "done/late.ply")["verdict"] == "ok"


def test_what_is_no_scan_is_rejected_with_its_reason_or_left_alone(watch, inbox, meshes, tmp_path):
    daemon = watch("[limits]\nfile_size = 1 MB")
    alone = [".A.ply.x7Gq", "._A.ply", "~A.ply", "A.ply.part", "A.PLY.!sync", "A.tmp", "Thumbs.db",
             "desktop.ini", "A.xyz.part", "A.json", "old/A.ply", "../#recycle/A.ply", "../A.ply"]
    for name in alone:
        (inbox / name).parent.mkdir(exist_ok=True)
        shutil.copy(meshes.good(), inbox / name)
    (inbox / "link.ply").symlink_to(meshes.good())
    os.mkfifo(inbox / "pipe.ply")

    for name, content, reason, cause in [("junk.stl", b"junk", "bad_mesh", "format"),
                                         ("cloud.e57", b"ASTM-E57", "invalid", ".ply"),
                                         ("big.ply", b"x" * 1_000_001, "too_large", "limit"),
                                         ("x" * 201 + ".ply", b"junk", "invalid", "serial")]:
        drop(inbox / name, content)
        outcome = verdict_of(inbox / "rejected" / name)
        assert (outcome["verdict"], outcome["reason"]) == ("undecided", reason)
        assert cause in outcome["detail"] and (inbox / "rejected" / name).read_bytes() == content
    let_look(daemon)
    assert daemon.metrics()["meshwatch_watch_rejected_total"] == 4
    assert all((inbox / name).exists() for name in [*alone, "link.ply", "pipe.ply"])
    assert [part["serial"] for part in parts(daemon)] == ["junk"]
    assert [event["path"] for event in daemon.events("watch_problem")] == [
        str(inbox.parent / "A.ply")]


def test_no_link_leads_out_of_the_folder(watch, inbox, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "A.ply").write_text("precious")
    (inbox / "rejected").symlink_to(outside)
    daemon = watch()
    drop(inbox / "A.ply", b"junk")
    assert "rejected" in eventually(lambda: daemon.events("watch_problem"))[0]["detail"]
    assert [path.read_text() for path in outside.iterdir()] == ["precious"]
    (inbox / "rejected").unlink()
    verdict_of(inbox / "rejected/A.ply")


def test_the_same_name_or_bytes_again_is_another_part(watch, inbox, meshes):
    daemon = watch()
    scans = [meshes.good(), meshes.good(), meshes.good(), meshes.dented()]
    shutil.copy2(scans[0], inbox / ".first")
    (inbox / ".first").rename(inbox / "scan.ply")
    verdict_of(inbox / "done/scan.ply")
    with daemon.frozen_workers():
        for scan in scans[1:]:
            shutil.copy2(scan, inbox / ".next")
            (inbox / ".next").rename(inbox / "scan.ply")
            eventually(lambda: not (inbox / "scan.ply").exists())
            assert not (inbox / "done/scan.ply.json").exists()
    wait_until_all_are_filed(inbox)
    ids = [part["id"] for part in parts(daemon)]
    assert len(ids) == 4 and verdict_of(inbox / "done/scan.ply")["id"] == ids[-1]
    earlier = sorted(inbox.glob("done/earlier/*/scan.ply"))
    assert [verdict_of(scan)["id"] for scan in earlier] == ids[:-1]


def test_files_wait_for_their_part_type_and_for_room_in_the_queue(watch, inbox, meshes):
    daemon = watch("[limits]\nqueue = 1")

    def note(folder):
        return json.loads(eventually(lambda: list(folder.glob("waiting.json")))[0].read_text())

    other = inbox.with_name("Träger")
    other.mkdir()
    drop(other / "notes.txt", b"mine")
    drop(other / "A.ply", meshes.good())
    assert note(other)["code"] == "not_found"
    daemon.change("Tr%C3%A4ger")
    eventually(lambda: note(other)["code"] == "no_cad")
    assert (other / "A.ply").exists() and (other / "notes.txt").exists()
    daemon.call("POST", "/v1/part-types/Tr%C3%A4ger/retire")
    daemon.add_type(meshes.cad, "Tr%C3%A4ger")
    eventually(lambda: note(other)["code"] == "retired")
    daemon.call("POST", "/v1/part-types/Tr%C3%A4ger/reinstate")
    assert verdict_of(other / "done/A.ply")["part_type"] == "Träger"

    with daemon.frozen_workers():
        drop(inbox / "1.ply", meshes.good())
        drop(inbox / "2.ply", meshes.good())
        assert note(inbox)["code"] == "queue_full" and (inbox / "2.ply").exists()
    assert verdict_of(inbox / "done/1.ply")["id"] < verdict_of(inbox / "done/2.ply")["id"]
    assert not list(inbox.parent.glob("*/waiting.json"))


def test_the_data_folder_is_never_taken_for_a_part_types(start, meshes):
    daemon = start(empty=True)
    daemon.add_type(meshes.cad, daemon.data.name)
    daemon.config = f"{QUICK}folder = ."
    daemon.restart()
    let_look(daemon)
    assert not (daemon.data / "inspecting").exists()


def test_a_share_that_goes_and_returns(watch, inbox, meshes):
    share, away = inbox.parent, inbox.parent.with_name("away")
    daemon = watch()
    with daemon.frozen_workers():
        drop(inbox / "A.ply", meshes.good())
        [part] = eventually(lambda: parts(daemon))
        share.rename(away)
        let_look(daemon)
    daemon.ended(part)
    assert len(daemon.events("watch_problem")) == daemon.metrics()["meshwatch_watch_problems"] == 1
    daemon.restart()
    away.rename(share)
    assert verdict_of(inbox / "done/A.ply")["id"] == part["id"] and len(parts(daemon)) == 1


def test_each_step_that_a_crash_can_interrupt_is_resumed(watch, inbox, meshes):
    daemon = watch()
    with daemon.frozen_workers():
        drop(inbox / "queued.ply", meshes.good())
        eventually(lambda: parts(daemon))
        daemon.kill()
    for name, content in {"inspecting/1/claimed.ply": meshes.good().read_bytes(),
                          "inspecting/1/.done.claimed.ply.json": b'{"half',
                          "inspecting/2/.done.moved.ply.json": b'{"id": 3}',
                          "done/moved.ply": b"scan"}.items():
        (inbox / name).parent.mkdir(exist_ok=True)
        (inbox / name).write_bytes(content)
    (inbox / "inspecting/3").mkdir()
    daemon.start()
    assert [verdict_of(inbox / f"done/{name}.ply")["id"] for name in ("queued", "claimed", "moved")
            ] == [*(part["id"] for part in parts(daemon)), 3]
    wait_until_all_are_filed(inbox)


def test_kills_in_the_middle_of_intake_neither_lose_nor_double_a_part(watch, inbox):
    kills, names = int(os.environ.get("WATCH_KILLS", 8)), []
    daemon, chance = watch(), random.Random(1)
    for kill in range(kills):
        for number in range(6):
            names.append(f"{kill}-{number}")
            drop(inbox / f"{names[-1]}.ply", b"junk " * 100_000)
        eventually(lambda: not (inbox / f"{kill}-{kill % 6}.ply").exists())
        time.sleep(chance.uniform(0, 0.02))
        daemon.kill()
        daemon.start()
    filed = {name: verdict_of(inbox / f"rejected/{name}.ply")["id"] for name in names}
    assert [(part["serial"], part["id"]) for part in parts(daemon)] == list(filed.items())
    assert len(daemon.items("/v1/alarms")) == len(names)
    assert not (inbox / "rejected/earlier").exists()


@pytest.mark.parametrize("pattern, cause", [
    ("{batch}_{serial}", "{batch}"), ("{lot}{serial}", "between"), ("{lot}_{lot}", "twice"),
    ("{lot}_{serial}.ply", "without its ending")])
def test_a_mistake_in_the_pattern_is_named(tmp_path, pattern, cause):
    (tmp_path / "config").write_text(f"[watch]\npattern = {pattern}")
    refused = run("serve", "--config", tmp_path / "config", "--data", tmp_path / "data",
                  "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and cause in refused.stderr
