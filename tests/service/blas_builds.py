#!/usr/bin/python3
"""Inspects with each of Debian's three builds of OpenBLAS, and checks that the results agree.

The builds are unpacked into a temporary folder, so the machine's own choice stays as it is."""

import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

from harness import BINARY, PATIENCE, Daemon, Meshes

BUILDS = ("pthread", "openmp", "serial")


def environment_with(build: str, folder: Path) -> dict:
    subprocess.run(["apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root",
                    f"libopenblas0-{build}"], cwd=folder, check=True)
    subprocess.run(["dpkg-deb", "--extract", *folder.glob("*.deb"), folder], check=True)
    [library] = folder.rglob("libopenblas.so.0")
    return os.environ | {"LD_LIBRARY_PATH": str(library.parent)}


def statistics_with(build: str, folder: Path, meshes: Meshes) -> list[float]:
    folder.mkdir()
    environment, daemon = environment_with(build, folder), Daemon(folder)
    try:
        daemon.start(env=environment)
        assert daemon.events("listening")[0]["blas_build"] == build
        daemon.prepare(meshes)
        results = [daemon.judge(meshes.good()), daemon.judge(meshes.dented())]
        assert [part["verdict"] for part in results] == ["ok", "defective"]
        daemon.stop()
    finally:
        daemon.kill()
    trace = folder / "trace"
    inspected = subprocess.run(
        ["strace", "--follow-forks", "--seccomp-bpf", "--trace=clone,clone3", f"--output={trace}",
         BINARY, "inspect", meshes.cad, meshes.dented(), "--method=published", "--json"],
        env=environment, capture_output=True, timeout=PATIENCE)
    assert build != "serial" or "CLONE_THREAD" not in trace.read_text(), "this build has no locks"
    results.append(json.loads(inspected.stdout))
    return [result["statistic"] for result in results]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        meshes = Meshes(Path(name) / "meshes")
        found = {build: statistics_with(build, Path(name) / build, meshes) for build in BUILDS}
    for build, statistics in found.items():
        print(f"{build:8}", *statistics)
        assert all(math.isclose(statistic, usual, rel_tol=1e-3)
                   for statistic, usual in zip(statistics, found["pthread"]))


if __name__ == "__main__":
    main()
