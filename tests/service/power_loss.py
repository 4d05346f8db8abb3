#!/usr/bin/python3
"""Records a daemon at work, and starts another on what power cuts could have left of its disk.

Whatever a client had been told before a cut must hold after it, and nothing may be there twice."""

import argparse
import collections
import contextlib
import hashlib
import json
import math
import os
import random
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import (FEWEST_VERTICES, PATIENCE, ROUTE, SETTINGS, TYPE, Daemon, Meshes, eventually,
                     is_idle, memory_folder, soon, stray_files)
from recording import Recording, tracer

SCANNERS = 2
SURVIVALS = (0, 0, 0.5, 0.9, 1)  # of what was not synced; each cut takes one
SET_UP_SHARE = 0.15  # of the cuts, since each of these may cost a nominal or a baseline
# Once a part has been reported with one of these, it has it for good.
LASTING = ("serial", "sha256", "received_at", "verdict", "statistic", "finished_at", "disposition")


class Plant:
    """A disk with a data folder and a watched folder, and what the clients send to it."""

    def __init__(self, folder: Path, meshes: Meshes) -> None:
        self.folder, self.meshes = folder, meshes
        self.disk = folder / "disk"
        self.inbox = self.disk / "share" / TYPE
        self.inbox.mkdir(parents=True)
        self.scans, self.verdicts, self.dropped = {}, {}, []  # by serial
        self.config = ("[watch]\npoll = 0.02 s\nsettle = 0 s\n"
                       f"[retention]\nsize = {3 * meshes.good().stat().st_size} bytes")

    def daemon(self, workers: int) -> Daemon:
        daemon = Daemon(self.folder, self.config, f"--workers={workers}",
                        f"--watch={self.inbox.parent}")
        daemon.data, daemon.checks_replies = self.disk / "data", False
        daemon.log_path.write_text("")
        return daemon

    @contextlib.contextmanager
    def traced_daemon(self, recording: Recording):
        daemon = self.daemon(SCANNERS)
        daemon.command = [*tracer(self.folder / "trace"), *daemon.command]
        # LeakSanitizer needs ptrace for itself.
        daemon.start(env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"})
        [traced] = daemon.workers()
        try:
            yield daemon
        finally:
            os.kill(traced, signal.SIGTERM)
            daemon.process.wait(PATIENCE)
        recording.read(self.folder / "trace")

    def plan_scan(self, serial: str, number: int) -> bytes:
        verdict, scan = [("defective", self.meshes.dented), ("undecided", None),
                         ("ok", self.meshes.good)][number % 3]
        self.scans[serial] = scan(number // 3).read_bytes() if scan else serial.encode() * 100
        self.verdicts[serial] = verdict
        return self.scans[serial]

    def post(self, daemon: Daemon, serial: str, **query) -> dict:
        return daemon.submit(self.scans[serial], serial=serial,
                             headers={"Idempotency-Key": serial}, **query)

    def record_set_up(self) -> Recording:
        recording = Recording(self.disk)
        with self.traced_daemon(recording) as daemon:
            daemon.add_type(self.meshes.cad, **SETTINGS)
            for number, scan in enumerate(self.meshes.phase_one()):
                self.scans[f"P{number}"] = scan.read_bytes()
                daemon.ended(self.post(daemon, f"P{number}", phase=1))
            daemon.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
        return recording

    def inspect(self, daemon: Daemon, serial: str) -> None:
        part = daemon.ended(self.post(daemon, serial))
        for alarm in daemon.get("/v1/alarms", part=part["id"])["items"]:
            daemon.call("POST", f"/v1/alarms/{alarm['id']}/ack")
        if part["verdict"] == "defective":
            daemon.call("PUT", f"/v1/parts/{part['id']}/disposition", {"disposition": "scrapped"})

    def record_production(self, posts: int, drops: int, **options) -> Recording:
        """The options are those of Recording."""
        self.dropped = [f"W{number}" for number in range(drops)]
        for number, serial in enumerate(self.dropped):
            (self.inbox / f"{serial}.ply").write_bytes(self.plan_scan(serial, 3 * number))
        serials = [f"S{number}" for number in range(posts)]
        for number, serial in enumerate(serials):
            self.plan_scan(serial, number)
        recording = Recording(self.disk, **options)
        with self.traced_daemon(recording) as daemon, ThreadPoolExecutor(SCANNERS) as pool:
            eventually(self.has_filed_all)
            list(pool.map(lambda serial: self.inspect(daemon, serial), serials))
            eventually(lambda: posts < 6 or daemon.events("scans_expired"))
        return recording

    def has_filed_all(self) -> bool:
        return all((self.inbox / f"done/{serial}.ply.json").exists() for serial in self.dropped)

    def restore(self, remains: dict) -> None:
        shutil.rmtree(self.disk)
        self.disk.mkdir()
        for path, content in remains.items():
            if content is None:
                (self.disk / path).mkdir()
            else:
                (self.disk / path).write_bytes(content)

    def audit_promises(self, daemon: Daemon, replies: list, parts: dict, alarms: dict) -> None:
        told = [item for reply in replies for item in reply.get("items", [reply])]
        for alarm in (item for item in told if "raised_at" in item):
            kept = alarms.get(alarm["id"], {})
            assert all(kept.get(name) == value for name, value in alarm.items() if value), (
                f"alarm {alarm['id']} is lost or changed")
        accepted = [item for item in told if "received_at" in item]
        for part in accepted:
            kept = parts.get(part["id"], {})
            assert all(kept.get(name) == part[name] for name in LASTING if part[name]), (
                f"part {part['id']} is lost or changed")
        for part in accepted[-1:]:
            assert self.post(daemon, part["serial"], phase=part["phase"])["id"] == part["id"]

    def audit_set_up(self, daemon: Daemon, replies: list) -> None:
        """A CAD file or a baseline that was reported ready is still there, as it was."""
        for reply in replies:
            for member, kind in [("revision", "revisions"), ("number", "baselines")]:
                if member in reply:
                    assert daemon.get(f"{ROUTE}/{kind}/{reply[member]}") == reply, (
                        f"one of the {kind} is lost or changed")

    def audit_verdicts(self, parts: dict, alarms: dict) -> None:
        assert len({part["serial"] for part in parts.values()}) == len(parts), "a part is doubled"
        for part in parts.values():
            if part["phase"] == 1:
                assert part["reason"] == "no_baseline", f"part {part['id']} is damaged"
            else:
                assert part["verdict"] == self.verdicts[part["serial"]], (
                    f"part {part['id']} is damaged")
        raised = collections.Counter(alarm["part"] for alarm in alarms.values()
                                     if alarm["kind"] != "process")
        assert raised == {id: 1 for id, part in parts.items()
                          if part["phase"] == 2 and part["verdict"] != "ok"}
        for serial in self.dropped:
            verdict = json.loads((self.inbox / f"done/{serial}.ply.json").read_text())
            assert parts[verdict["id"]]["finished_at"] == verdict["finished_at"]
            assert (self.inbox / f"done/{serial}.ply").read_bytes() == self.scans[serial]

    def audit_files(self, daemon: Daemon) -> None:
        """Retention removes a file before it commits, and may have to do so again."""
        def damaged():
            with daemon.database() as database:
                assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                rows = database.execute(
                    "SELECT id, sha256, vertex_bytes FROM parts WHERE NOT expired").fetchall()
            return [row for row in rows if not has_whole_files(daemon.data, *row)]

        eventually(lambda: daemon.events("swept"))
        assert soon(lambda: not damaged()), "the files of a part are damaged"
        assert soon(lambda: not stray_files(daemon)), "files are left that nothing names"

    def audit(self, replies: list) -> None:
        with self.daemon(workers=1) as daemon:
            eventually(self.has_filed_all)
            eventually(lambda: is_idle(daemon))
            parts = {part["id"]: part for part in daemon.items("/v1/parts")}
            alarms = {alarm["id"]: alarm for alarm in daemon.items("/v1/alarms")}
            self.audit_promises(daemon, replies, parts, alarms)
            self.audit_set_up(daemon, replies)
            self.audit_verdicts(parts, alarms)
            self.audit_files(daemon)

    def cut(self, recording: Recording, count: int, seed: int) -> None:
        """Most cuts come just after a turning point, and the others anywhere."""
        chance = random.Random(seed)
        turning_points = [moment + 1 for moment in recording.turning_points]
        cuts = chance.sample(turning_points, min(len(turning_points), math.ceil(0.8 * count)))
        cuts += chance.sample(sorted(set(range(recording.end)) - set(cuts)), count - len(cuts))
        for cut in cuts:
            survival = chance.choice(SURVIVALS)
            self.restore(recording.remains(cut, survival, chance))
            try:
                self.audit([reply for moment, reply in recording.replies if moment < cut])
            except AssertionError as failure:
                failure.add_note(f"after a cut before line {cut + 1} of {self.folder}/trace, "
                                 f"which {survival:.0%} of what was not synced survived")
                raise
        self.restore(recording.remains(recording.end, 1, chance))


def has_whole_files(data: Path, part: int, sha256: str, vertex_bytes: int) -> bool:
    scan, values = data / "meshes" / sha256[:2] / sha256, data / f"vertices/{part // 1000}/{part}"
    try:
        return (hashlib.sha256(scan.read_bytes()).hexdigest() == sha256
                and (not vertex_bytes or values.stat().st_size == vertex_bytes))
    except FileNotFoundError:
        return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cuts", type=int, nargs="?", default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    early = round(SET_UP_SHARE * arguments.cuts)
    with memory_folder() as folder:
        plant = Plant(folder, Meshes(folder / "meshes", FEWEST_VERTICES))
        plant.cut(plant.record_set_up(), early, arguments.seed)
        print(f"{early} cuts while a part type was set up", flush=True)
        plant.cut(plant.record_production(posts=30, drops=3), arguments.cuts - early,
                  arguments.seed)
    print(f"{arguments.cuts - early} cuts in production: no part or alarm lost, and none doubled")


if __name__ == "__main__":
    main()
