#!/usr/bin/python3
"""Kills the daemon again and again under load, and checks that no part is lost or doubled."""

import argparse
import collections
import http.client
import itertools
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import FEWEST_VERTICES, PATIENCE, ROUTE, Daemon, Meshes, eventually

SCANNERS = 3
QUEUE = "[limits]\nqueue = 20"


class Line:
    """Scanners that retry with their keys, and an MES that follows the alarms."""

    def __init__(self, daemon: Daemon, meshes: Meshes) -> None:
        self.daemon, self.ending = daemon, threading.Event()
        self.scans = {"ok": meshes.good().read_bytes(), "defective": meshes.dented().read_bytes(),
                      "undecided": b"junk"}
        self.accepted, self.alarms, self.first_seen = {}, [], {}

    def insist(self, *request, **options) -> dict:
        def attempt():
            try:
                reply = self.daemon.request(*request, **options)
            except (OSError, http.client.HTTPException):
                return None
            assert reply.status in (200, 202, 503), reply.body
            return reply.status != 503 and reply.json

        return eventually(attempt)

    def scan(self, scanner: int) -> None:
        for number, verdict in enumerate(itertools.cycle(self.scans)):
            if self.ending.is_set():
                return
            serial = f"{scanner}-{number}"
            part = self.insist("POST", f"{ROUTE}/parts", self.scans[verdict],
                               {"Idempotency-Key": serial}, serial=serial, wait=number % 2)
            self.accepted[part["id"]] = (serial, verdict)
            if part["verdict"]:
                self.first_seen[part["id"]] = part["finished_at"]

    def follow_alarms(self) -> None:
        while not self.ending.is_set():
            after = self.alarms[-1]["id"] if self.alarms else 0
            self.alarms += self.insist("GET", "/v1/alarms", after=after, wait=0.2)["items"]

    def audit(self) -> None:
        daemon = self.daemon
        eventually(lambda: daemon.get(ROUTE)["queued"] == 0)
        parts = {part["id"]: part for part in daemon.items("/v1/parts", phase=2)}
        assert {id: (at["serial"], at["verdict"]) for id, at in parts.items()} == self.accepted
        assert all(parts[id]["finished_at"] == at for id, at in self.first_seen.items())
        assert daemon.get(ROUTE)["counts"]["total"] == len(parts)

        judged = sorted(id for id, part in parts.items() if part["verdict"] != "undecided")
        eventually(lambda: sorted(at["part"] for at in daemon.items(f"{ROUTE}/chart")) == judged)
        alarms = daemon.items("/v1/alarms")
        assert alarms[:len(self.alarms)] == self.alarms
        raised = collections.Counter(at["part"] for at in alarms if at["kind"] != "process")
        assert raised == {id: 1 for id, part in parts.items() if part["verdict"] != "ok"}
        for id in judged:
            assert daemon.request("GET", f"/v1/parts/{id}/vertices").status == 200


def kill_under_load(daemon: Daemon, meshes: Meshes, kills: int) -> Line:
    daemon.checks_replies = False
    line, moments = Line(daemon, meshes), random.Random(1)
    with ThreadPoolExecutor(SCANNERS + 1) as pool:
        clients = [pool.submit(line.scan, scanner) for scanner in range(SCANNERS)]
        clients.append(pool.submit(line.follow_alarms))
        try:
            for kill in range(kills):
                # Most kills must fall among verdicts, however slow the machine is.
                ended = len(daemon.events("job_ended"))
                eventually(lambda: kill % 4 == 3 or len(daemon.events("job_ended")) > ended)
                time.sleep(moments.uniform(0, 0.3))
                daemon.kill()
                daemon.stop()  # checks the log, which is then emptied to keep reading it cheap
                daemon.log_path.write_text("")
                daemon.start()
        finally:
            line.ending.set()
        for client in clients:
            client.result(PATIENCE)
    line.audit()
    daemon.stop()
    with daemon.database() as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=100)
    kills = parser.parse_args().kills
    with tempfile.TemporaryDirectory() as folder, Daemon(Path(folder), QUEUE) as daemon:
        meshes = Meshes(Path(folder) / "meshes", FEWEST_VERTICES)
        daemon.prepare(meshes)
        line = kill_under_load(daemon, meshes, kills)
    print(f"{kills} kills, {len(line.accepted)} parts accepted: none lost, none doubled, and one "
          "alarm for each that was not ok")


if __name__ == "__main__":
    main()
