#!/usr/bin/python3
"""Boots Debian in a container, and runs the package there under a real systemd. It needs root.

The container has no network but its own loopback, and its changes last only as long as it runs."""

import argparse
import contextlib
import json
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import PATIENCE, ROUTE, SETTINGS, Meshes, eventually, memory_folder

URL = "http://127.0.0.1:8350"
CGROUPS = Path("/sys/fs/cgroup")
DROP_IN = "/etc/systemd/system/meshwatch.service.d/override.conf"
CYLINDER = 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 30, 10}; Save "cylinder.step";'


def output_of(*command, **options) -> str:
    return subprocess.run(list(map(str, command)), check=True, text=True, stdout=subprocess.PIPE,
                          **options).stdout.strip()


def bootstrap(archive: Path, packages: list[Path]) -> None:
    """Debian with what the packages depend on. It is kept for the next run."""
    if archive.exists():
        return
    depends = {choice.split()[0] for package in packages
               for choice in output_of("dpkg-deb", "--field", package, "Depends").split(",")}
    wanted = ",".join(["systemd-sysv", "dbus", "curl", "gmsh", *sorted(depends)])
    draft = archive.with_suffix(".draft.tar")
    output_of("mmdebstrap", "--quiet", "--variant=apt", f"--include={wanted}", "bookworm", draft)
    draft.rename(archive)


@contextlib.contextmanager
def own_cgroups():
    """Without a systemd on the host to give the container a scope, it gets cgroups below ours."""
    ours = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().split())
    mounts = [("", CGROUPS), ("", CGROUPS / "unified"), ("name=systemd", CGROUPS / "systemd")]
    groups = [Path(f"{mount}{ours[hierarchy]}/meshwatch-test-{os.getpid()}")
              for hierarchy, mount in mounts
              if (mount / "cgroup.procs").exists() and not Path("/run/systemd/system").exists()]
    for group in groups:
        group.mkdir()
    try:
        yield groups
    finally:
        for group in groups:
            for folder, _, _ in os.walk(group, topdown=False):
                os.rmdir(folder)


class Container:
    def __init__(self, leader: str) -> None:
        self.enter = ["nsenter", "--all", f"--target={leader}"]

    def shell(self, script: str) -> str:
        return output_of(*self.enter, "sh", "-ec", script, timeout=5 * PATIENCE,
                         env={"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"})

    def holds(self, condition: str) -> bool:
        return self.shell(f"sleep 0.2; if {condition}; then echo yes; fi") == "yes"

    def has_logged(self, pattern: str) -> bool:
        return self.holds(f"journalctl --unit=meshwatch | grep -q '{pattern}'")

    def unit(self, name: str) -> str:
        return self.shell(f"systemctl show meshwatch --property={name} --value")

    def call(self, method: str, path: str, body: str | Path = "") -> dict:
        data = f"@{body}" if isinstance(body, Path) else body
        wait = f"{'&' if '?' in path else '?'}wait={PATIENCE}"
        return json.loads(self.shell(
            f"curl -sS --fail-with-body -X {method} --data-binary '{data}' '{URL}{path}{wait}'"))

    def judge(self, scan: Path) -> dict:
        return self.call("POST", f"{ROUTE}/parts", scan)

    def install(self, package: Path) -> None:
        self.shell(f"dpkg --force-confold --install {package}")
        assert (self.unit("ActiveState"), self.unit("UnitFileState")) == ("active", "enabled")

    def prepare(self, meshes: Meshes) -> None:
        self.call("PUT", ROUTE, json.dumps(SETTINGS))
        self.call("PUT", f"{ROUTE}/cad", meshes.cad)
        for scan in meshes.phase_one():
            self.call("POST", f"{ROUTE}/parts?phase=1", scan)
        self.call("POST", f"{ROUTE}/baselines", "{}")


def find_leader(nspawn: subprocess.Popen) -> str | None:
    assert nspawn.poll() is None, "the container does not boot"
    for child in Path(f"/proc/{nspawn.pid}/task/{nspawn.pid}/children").read_text().split():
        with contextlib.suppress(OSError):
            if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                return child
    return None


@contextlib.contextmanager
def boot(root: str, files: Path):
    """The container sees `files` under the same path."""
    with own_cgroups() as groups:
        def join_groups() -> None:
            for group in groups:
                (group / "cgroup.procs").write_text("0")

        with subprocess.Popen(
                ["systemd-nspawn", "--quiet", "--boot", f"--directory={root}", "--volatile=overlay",
                 "--private-network", "--register=no", "--console=pipe", "--link-journal=no",
                 f"--bind-ro={files}", *["--keep-unit"] * bool(groups)],
                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                preexec_fn=join_groups) as nspawn:
            try:
                container = Container(eventually(lambda: find_leader(nspawn)))
                eventually(lambda: container.holds(
                    "systemctl --quiet is-active multi-user.target 2>/dev/null"))
                try:
                    yield container
                except (AssertionError, subprocess.SubprocessError):
                    print(container.shell("journalctl --unit=meshwatch --lines=30"))
                    raise
            finally:
                nspawn.send_signal(signal.SIGTERM)


def check_sandbox(container: Container, meshes: Meshes) -> None:
    """the unit inspects scans and converts STEP inside its sandbox"""
    pid = container.unit("MainPID")
    assert container.holds(f"grep -q '^NoNewPrivs:.1' /proc/{pid}/status")
    assert container.holds(f"! nsenter --mount --target={pid} test -w /etc")
    container.prepare(meshes)
    assert container.judge(meshes.good())["verdict"] == "ok"
    assert container.judge(meshes.dented())["verdict"] == "defective"
    container.shell(f"cd /root; echo '{CYLINDER}' >make.geo; gmsh make.geo -parse_and_exit -v 2")
    reply = container.call("PUT", "/v1/part-types/cylinder/cad", Path("/root/cylinder.step"))
    assert reply["nominal"]["chord_error_mm"] > 0


def check_watched_folder(container: Container, meshes: Meshes) -> None:
    """a watched folder that appears after the start is served, and its user reads the verdict"""
    container.shell(f"""
        adduser --quiet --system --group scanner
        install -d -o scanner -g meshwatch -m 775 /srv/scans/bracket
        cp {meshes.good()} /srv/scans/bracket
        sed -i 's,^#folder =,folder = /srv/scans,' /etc/meshwatch/meshwatch.ini
        systemctl restart meshwatch""")
    eventually(lambda: container.has_logged("watch_problem.*ReadWritePaths="))
    container.shell(f"""
        rm -r /srv/scans
        mkdir -p $(dirname {DROP_IN})
        printf '[Service]\\nReadWritePaths=/srv\\n' >{DROP_IN}
        systemctl daemon-reload
        systemctl restart meshwatch""")
    ways = {"made": "mkdir /srv/scans", "mounted": "mount -t tmpfs share /srv/scans"}
    for name, make in ways.items():
        container.shell(f"""{make}
            install -d -o scanner -g meshwatch -m 775 /srv/scans/bracket
            runuser -u scanner -- cp {meshes.dented()} /srv/scans/bracket/{name}.ply""")
        verdict = f"/srv/scans/bracket/done/{name}.ply.json"
        eventually(lambda: container.holds(f"test -e {verdict}"), patience=30)
        part = json.loads(container.shell(f"runuser -u scanner -- cat {verdict}"))
        assert (part["serial"], part["verdict"]) == (name, "defective")


def check_reload(container: Container, meshes: Meshes) -> None:
    """a reload reaches the daemon, which keeps running"""
    pid = container.unit("MainPID")
    container.shell("systemctl reload meshwatch")
    eventually(lambda: container.has_logged('"reloaded"'))
    assert container.unit("MainPID") == pid


def check_restarts(container: Container, meshes: Meshes) -> None:
    """the daemon comes back after SIGKILL or a stray SIGTERM, and by the watchdog if it hangs"""
    for name in ("KILL", "TERM", "STOP"):
        pid = container.unit("MainPID")
        container.shell(f"kill -{name} {pid}")
        eventually(lambda: container.holds("systemctl --quiet is-active meshwatch")
                   and container.unit("MainPID") not in (pid, "0"), patience=3 * PATIENCE)
        assert container.judge(meshes.good())["verdict"] == "ok"
    assert container.has_logged("Watchdog timeout")


def check_purge(container: Container, meshes: Meshes) -> None:
    """a purge stops the service and keeps the records"""
    container.shell("dpkg --purge meshwatch")
    assert container.unit("ActiveState") == "inactive"
    assert container.holds("test -s /var/lib/meshwatch/meshwatch.db")


def check_upgrade(container: Container, meshes: Meshes, package: Path) -> None:
    """an upgrade restarts the service, and keeps its settings, history and part type"""
    container.prepare(meshes)
    before, pid = container.judge(meshes.dented()), container.unit("MainPID")
    container.shell("echo '; edited' >>/etc/meshwatch/meshwatch.ini")
    container.install(package)
    assert container.unit("MainPID") != pid
    assert container.holds("grep -q edited /etc/meshwatch/meshwatch.ini")
    after = container.call("GET", f"/v1/parts/{before['id']}")
    assert all(after[name] == before[name] for name in ("verdict", "statistic", "defect_vertices"))
    assert container.judge(meshes.dented())["verdict"] == "defective"
    assert container.judge(meshes.good())["verdict"] == "ok"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="the tar file that keeps the container's Debian")
    parser.add_argument("package", type=Path)
    parser.add_argument("earlier", type=Path, nargs="?", help="a package to upgrade from")
    arguments = parser.parse_args()
    bootstrap(arguments.archive, list(filter(None, [arguments.package, arguments.earlier])))
    with memory_folder() as files, tempfile.TemporaryDirectory() as root:
        output_of("tar", "--extract", "--file", arguments.archive, "--directory", root)
        files.chmod(0o755)
        meshes = Meshes(files / "meshes")
        package = shutil.copy(arguments.package, files / "new.deb")
        with boot(root, files) as container:
            container.install(package)
            for check in (check_sandbox, check_watched_folder, check_reload, check_restarts,
                          check_purge):
                check(container, meshes)
                print("ok:", check.__doc__, flush=True)
        if not arguments.earlier:
            print("not tried: an upgrade, for which an earlier package must be named")
            return
        with boot(root, files) as container:
            container.install(shutil.copy(arguments.earlier, files / "earlier.deb"))
            check_upgrade(container, meshes, package)
            print("ok:", check_upgrade.__doc__)


if __name__ == "__main__":
    main()
