#!/usr/bin/python3
"""Packs a data folder made by this build, which every later release must still serve.

Run it once for each release, and keep the archives of earlier ones as they are."""

import json
import tarfile
import tempfile
from pathlib import Path

from harness import ROUTE, Daemon, Meshes, run

ARCHIVES = Path(__file__).with_name("data")
EXPECTED = "expected.json"
LENGTH = {"name": "Länge", "kind": "distance", "at": [100, 16, 4], "to": [0, 30, 4],
          "lower_mm": 99.5}


def fill(daemon: Daemon, meshes: Meshes) -> dict:
    """Leaves the daemon killed, with a part in its queue."""
    daemon.token = daemon.add_token("fixture", "admin")
    daemon.add_type(meshes.cad, alpha=0.2, min_depth_mm=0.4, dimensions=[LENGTH])
    for seed in range(1, 1 + daemon.get(ROUTE)["phase_one"]["needed"]):
        cavity = 1 + seed % 2
        daemon.judge(meshes.scan(seed, cavity=cavity), phase=1, stream=f"cavity {cavity}")
    daemon.add_baseline([])
    daemon.change(tolerance_mm=1)
    good = daemon.judge(meshes.scan(100, cavity=1), serial="A-1", lot="L1", stream="cavity 1")
    assert good["verdict"] == "ok", good
    daemon.call("POST", f"/v1/parts/{good['id']}/corrections", {"lot": "L2", "reason": "mistyped"})
    study = daemon.call("POST", f"{ROUTE}/studies", {"kind": "type_1"})["id"]
    daemon.judge(meshes.scan(101, cavity=1), serial="M-1", study=study)
    dented = daemon.judge(meshes.dented(), serial="A-2", headers={"Idempotency-Key": "key-2"})
    daemon.judge(b"junk", serial="A-3")
    route = f"/v1/parts/{dented['id']}"
    daemon.call("PUT", f"{route}/disposition", {"disposition": "scrapped"})
    daemon.call("POST", "/v1/alarms/1/ack", {"note": "seen"})
    lasting = [route, f"{route}/vertices", "/v1/parts?serial=A-3", "/v1/alarms/1",
               f"{ROUTE}/chart?baseline=1", f"/v1/parts/{good['id']}", f"{ROUTE}/studies/{study}"]
    replies = {path: daemon.get(path) for path in lasting}
    with daemon.frozen_workers():
        queued = daemon.submit(meshes.dented())
        daemon.kill()
    return {"token": daemon.token, "replies": replies, "dented": dented["id"],
            "queued": queued["id"]}


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if "scratch/" in member.name or member.name.endswith("-shm") else member


def main() -> None:
    archive = ARCHIVES / f"{run('--version').stdout.split()[1]}.tar.xz"
    if archive.exists():
        raise SystemExit(f"{archive} exists, and the data folder of a release must not change")
    ARCHIVES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Daemon(Path(folder)) as daemon:
        expected = fill(daemon, Meshes(daemon.folder / "meshes", vertices=4000))
        (daemon.folder / EXPECTED).write_text(json.dumps(expected))
        with daemon.database() as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with tarfile.open(archive, "w:xz") as packed:
            for name in ("data", EXPECTED):
                packed.add(daemon.folder / name, name, filter=anonymous)
    print(f"{archive}: {archive.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
