#!/usr/bin/python3
"""Fails the daemon's allocations, writes and syncs, one in each trial, until each has had its turn.

The outcome must be the right result, or an error that names the cause: never a crash, a leak or
anything else. failing_calls.c says how a call is chosen."""

import argparse
import ctypes
import errno
import hashlib
import http.client
import json
import mmap
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from harness import (BINARY, FEWEST_VERTICES, PATIENCE, ROUTE, TYPE, Daemon, Meshes, eventually,
                     is_idle, memory_folder, soon, stray_files)

FAILING_BINARY = BINARY + "-failing"
PLACES_MOST, FRAMES_MOST = 1 << 16, 32
CAUSES = {errno.ENOMEM: "memory", errno.ENOSPC: "No space left|disk is full",
          errno.EIO: "Input/output error|disk I/O error"}
# A worker whose channel fails is replaced, and its job is tried again.
ORDERLY_ENDS = "exited with code 2|could not be sent|could not be read"
VARYING = {"id", "number", "serial", "sha256", "bytes", "part_type", "received_at", "created_at",
           "finished_at", "timings_ms"}


class Board(ctypes.Structure):
    _fields_ = [*((name, ctypes.c_uint32) for name in ("armed", "seed", "stride", "cause")),
                ("frames", ctypes.c_uint32 * FRAMES_MOST), ("passes", ctypes.c_uint8 * PLACES_MOST),
                ("tried", ctypes.c_uint8 * PLACES_MOST), ("places", ctypes.c_uint64 * PLACES_MOST)]

    def describe_failure(self) -> str:
        calls = [hex(frame - 1) for frame in self.frames if frame]
        lines = subprocess.run(["addr2line", "-pife", FAILING_BINARY, *calls], text=True,
                               capture_output=True, check=True).stdout.splitlines()
        return f"{errno.errorcode.get(self.cause)} in" + "".join(
            f"\n    {line.strip()}" for line in lines if not re.search(r"failing_calls|\?\?", line))


class Refused(Exception):
    """The daemon's explanation of why there is no result."""


def essentials(subject: dict) -> dict:
    return {name: value for name, value in subject.items() if name not in VARYING}


def newest_artifact(daemon: Daemon) -> str:
    """A part's heights do not count, since they last only until the chart has taken them."""
    with daemon.database() as database:
        [content], = database.execute("""
            SELECT content FROM artifacts
            WHERE id NOT IN (SELECT heights FROM chart_queue WHERE heights NOTNULL)
            ORDER BY id DESC LIMIT 1""")
    return hashlib.sha256(content).hexdigest()


def accepted(reply) -> dict:
    if reply.status >= 400:
        assert reply.status >= 500 or reply.json["code"] == "numerical", reply.body
        raise Refused(reply.json["detail"])
    return reply.json


@dataclass
class Work:
    """`order` runs while a call fails. `outcome` then gives what is the same in every trial."""
    daemon: Daemon
    meshes: Meshes
    settings: dict = field(default_factory=dict)  # of the part type
    scan: dict = field(default_factory=dict)  # options of `meshwatch simulate`
    config = ""

    def prepare(self) -> None:
        if "shape" in self.scan:
            self.daemon.add_type(self.cad())
        self.daemon.change(**self.settings)
        eventually(lambda: is_idle(self.daemon))

    def cad(self) -> Path:
        return self.meshes.scan(0, shape=self.scan.get("shape", "bracket")).with_name("cad.stl")

    def fresh_scan(self, trial: int) -> bytes:
        """The same part each time, in a file that the daemon does not have yet."""
        scan = self.meshes.scan(500, **self.scan) if self.scan else self.meshes.dented()
        return scan.read_bytes().replace(b"\nelement", b"\ncomment %d\nelement" % trial, 1)


class Inspection(Work):
    phase = 2

    def order(self, trial: int) -> dict:
        body = (b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n%s\r\n--b--\r\n'
                % self.fresh_scan(trial))
        headers = {"Idempotency-Key": str(trial), "Content-Type": "multipart/form-data; boundary=b"}
        return accepted(self.daemon.request("POST", f"{ROUTE}/parts", body, headers, lot="L",
                                            serial=trial, phase=self.phase, wait=PATIENCE))

    def outcome(self, trial: int, part: dict):
        route = f"/v1/parts/{part['id']}"
        assert self.daemon.get(route) == part, "the reply is not what was stored"
        assert len(self.daemon.items("/v1/parts", serial=trial)) == 1, "the part is doubled"
        assert self.daemon.request("GET", f"{route}/file").body == self.fresh_scan(trial)
        alarms = [(alarm["kind"], alarm["message"]) for alarm
                  in self.daemon.items("/v1/alarms", part=part["id"]) if alarm["kind"] != "process"]
        if part["status"] == "failed":
            assert (part["verdict"], [kind for kind, _ in alarms]) == ("undecided", ["fault"])
            raise Refused(part["detail"])
        values = self.daemon.data / f"vertices/{part['id'] // 1000}/{part['id']}"
        return (essentials(part), alarms, newest_artifact(self.daemon),
                hashlib.sha256(values.read_bytes()).hexdigest())


class PhaseOne(Inspection):
    phase = 1


class WatchedFolder(Inspection):
    config = "[watch]\nfolder = share\npoll = 0.01 s\nsettle = 0 s"

    def order(self, trial: int) -> dict:
        inbox = self.daemon.folder / "share" / TYPE
        inbox.mkdir(parents=True, exist_ok=True)
        (inbox / ".draft").write_bytes(self.fresh_scan(trial))
        (inbox / ".draft").rename(inbox / f"{trial}.ply")

        def filed():
            assert self.daemon.running
            return list(inbox.glob(f"[dr]*/{trial}.ply.json"))

        return json.loads(eventually(filed)[0].read_text())


class Baseline(Work):
    def order(self, trial: int) -> dict:
        return accepted(self.daemon.request("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE))

    def outcome(self, trial: int, baseline: dict):
        assert self.daemon.get(ROUTE)["baseline"] == baseline["number"]
        # Each trial makes a new plan, whose effects name the new baseline.
        return essentials(baseline | {"plan": None, "effects": None}), newest_artifact(self.daemon)


class Nominal(Work):
    def order(self, trial: int) -> dict:
        return accepted(self.daemon.request("PUT", f"/v1/part-types/type-{trial}/cad", self.cad(),
                                            wait=PATIENCE))

    def outcome(self, trial: int, revision: dict):
        return essentials(revision), newest_artifact(self.daemon)


SPECTRAL = {"eigenpairs": 20, "min_depth_mm": 0}
BRACKET_DRAWING = {
    "datums": [[39, 23, 0], [50, 0, 4], [0, 30, 4]],
    "dimensions": [{"name": "bore", "kind": "diameter", "at": [29, 40, 10], "upper_mm": 13},
                   {"name": "pad", "kind": "position", "at": [90.5, 18, 7]},
                   {"name": "base", "kind": "flatness", "at": [39, 23, 0]},
                   {"name": "length", "kind": "distance", "at": [0, 30, 4], "to": [100, 16, 4]}]}
# Each takes paths through the code that those before it do not.
WORKS = {
    "inspection": (Inspection, {}),
    "phase-one": (PhaseOne, {}),
    "watched-folder": (WatchedFolder, {}),
    "tolerance": (Inspection, {"settings": {"tolerance_mm": 0.3},
                               "scan": {"defect": "chip", "depth": 3, "partial": True}}),
    "table": (Inspection, {"scan": {"vertices": 6000, "scanner-faults": True, "table": "joined",
                                    "fixture": True}}),
    "one-view": (Inspection, {"scan": {"vertices": 6000, "one-view": True, "bend": 1}}),
    "cloud": (Inspection, {"scan": {"vertices": 6000, "points": True}}),
    "wrong-part": (Inspection, {"scan": {"mirror": True}}),
    "dimensions": (Inspection, {"settings": BRACKET_DRAWING, "scan": {"vertices": 6000}}),
    "sheet": (Inspection, {"settings": {"tolerance_mm": 0.3},
                           "scan": {"shape": "panel", "defect": "short-trim"}}),
    "flexible": (Inspection, {"settings": {"flexible": True, "tolerance_mm": 0.3},
                              "scan": {"shape": "strap", "curl": True}}),
    "intrinsic": (PhaseOne, {"settings": {"method": "intrinsic", "fem": "linear", **SPECTRAL}}),
    "published": (PhaseOne, {"settings": {"method": "published", **SPECTRAL}}),
    "baseline": (Baseline, {}),
    "nominal": (Nominal, {}),
}


class Campaign:
    """A place that one kind of work has failed is not failed again in another."""

    def __init__(self, folder: Path, data: Path, meshes: Meshes, seed: int, stride: int) -> None:
        self.folder, self.data, self.meshes = folder, data, meshes
        with open(folder / "board", "w+b") as file:
            file.truncate(ctypes.sizeof(Board))
            self.board = Board.from_buffer(mmap.mmap(file.fileno(), 0))
        self.board.seed, self.board.stride = seed, stride
        self.right = self.refused = 0
        self.faults = []

    def start(self, daemon: Daemon) -> None:
        """On one core, so that no place is reached from a second thread as well."""
        core = {min(os.sched_getaffinity(0))}
        daemon.start(env=os.environ | {"FAILING_CALLS_BOARD": str(self.folder / "board")},
                     preexec_fn=lambda: os.sched_setaffinity(0, core))
        eventually(lambda: daemon.events("swept"))

    def attempt(self, work: Work, trial: int):
        self.board.cause, self.board.armed = 0, 1
        ctypes.memset(self.board.passes, 0, PLACES_MOST)
        try:
            reply = work.order(trial)
        except (ConnectionError, http.client.HTTPException) as failure:
            # Where there is no memory for a reply, the connection is closed.
            raise Refused("no memory") from failure
        finally:
            eventually(lambda: not work.daemon.running or is_idle(work.daemon))
            self.board.armed = 0
        return work.outcome(trial, reply)

    def judge(self, work: Work, trial: int, expected) -> None:
        daemon = work.daemon
        try:
            found = self.attempt(work, trial)
            assert found == expected, f"the result is wrong: {difference(found, expected)}"
            self.right += bool(self.board.cause)
        except Refused as refusal:
            assert re.search(CAUSES.get(self.board.cause, "$^"), str(refusal)), (
                f"the error does not name the cause: {refusal}")
            self.refused += 1
        finally:
            assert daemon.running, "the daemon crashed"
            for loss in daemon.events("worker_lost"):
                assert re.search(ORDERLY_ENDS, loss["how"]), f"a worker {loss['how']}"

    def report(self, fault: str) -> None:
        self.faults.append(fault)
        print(fault, flush=True)

    def check_log(self, daemon: Daemon) -> None:
        """Empties it too, so that no trial has to read what the others logged."""
        log = daemon.log_path.read_text()
        if "Sanitizer" in log or "runtime error" in log:
            self.report("\n".join(line for line in log.splitlines() if not line.startswith("{")))
        daemon.log_path.write_text("")

    def stop(self, daemon: Daemon) -> None:
        """The leak checker reports when a process ends."""
        daemon.process.terminate()
        daemon.process.wait(PATIENCE)
        self.check_log(daemon)

    def try_until_restart(self, work: Work, trials, expected) -> int:
        """Runs trials on one daemon until none fails a call. Returns how many did."""
        daemon, failed = work.daemon, 0
        self.start(daemon)
        if strays := stray_files(daemon):
            self.report(f"files were left behind: {strays}")
        descriptors = daemon.descriptors()
        for trial in trials:
            try:
                self.judge(work, trial, expected)
            except (AssertionError, OSError, ValueError) as fault:
                self.report(f"{fault!r}, after {self.board.describe_failure()}")
            self.check_log(daemon)
            failed += bool(self.board.cause)
            if not self.board.cause or not daemon.running:
                break
        if not soon(lambda: not daemon.running or daemon.descriptors() <= descriptors):
            self.report(f"the daemon leaked {daemon.descriptors() - descriptors} descriptors")
        self.stop(daemon)
        return failed

    def run(self, name: str, most_trials: int = 10**6) -> None:
        (self.folder / name).mkdir()
        kind, options = WORKS[name]
        daemon = Daemon(self.folder / name, kind.config, "--workers=1").with_copy_of(self.data)
        daemon.command, daemon.checks_replies = [FAILING_BINARY], False
        work, trials = kind(daemon, self.meshes, **options), iter(range(1, most_trials + 1))
        try:
            self.start(daemon)
            work.prepare()
            expected = work.outcome(0, work.order(0))
            self.stop(daemon)
            # Some calls are made only while the caches are empty.
            while self.try_until_restart(work, trials, expected):
                pass
        finally:
            daemon.kill()
        shutil.rmtree(daemon.data)


def difference(found, expected) -> str:
    for got, due in zip(found, expected):
        if isinstance(due, dict) and got != due:
            return str({name: got.get(name) for name in due if got.get(name) != due[name]})[:500]
    return f"{found[1:]} is not {expected[1:]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", default=WORKS, help=", ".join(WORKS))
    parser.add_argument("--stride", type=int, default=1, help="try only one place in so many")
    parser.add_argument("--seed", type=int, default=1, help="which ones")
    arguments = parser.parse_args()
    with memory_folder() as folder:
        meshes = Meshes(folder / "meshes", FEWEST_VERTICES)
        with Daemon(folder) as daemon:
            daemon.prepare(meshes)
        campaign = Campaign(folder, daemon.data, meshes, arguments.seed, arguments.stride)
        for name in arguments.works:
            campaign.run(name)
            print(f"after {name}: {campaign.right} right results, {campaign.refused} clear errors, "
                  f"{len(campaign.faults)} faults", flush=True)
    return bool(campaign.faults)


if __name__ == "__main__":
    sys.exit(main())
