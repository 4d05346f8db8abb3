"""A real daemon on loopback, and meshes to feed it. Every reply is held against the contract."""

import contextlib
import functools
import http.client
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile
import time
import urllib.parse
from dataclasses import dataclass
from pathlib import Path

from contract import ROOT, check_reply

BINARY = os.environ.get("MESHWATCH", str(ROOT / "build/meshwatch"))
PATIENCE = 120  # seconds; only a fault makes a test wait this long
TYPE = "bracket"
ROUTE = f"/v1/part-types/{TYPE}"
# With this least depth noise cannot reject a part, so no test fails through a false alarm.
SETTINGS = {"alpha": 0.1, "min_depth_mm": 0.4}
PHASE_ONE_PARTS = 12
FEWEST_VERTICES = 2000  # that the simulator makes; for the long runs
DENT_PLACE = (39, 23, 0)  # on a flat face of the bracket
STEP = b"ISO-10303-21;\nEND-ISO-10303-21;\n"  # just enough to be given to the converter


def run(*arguments, **options) -> subprocess.CompletedProcess:
    return subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True,
                          timeout=PATIENCE, **options)


def eventually(condition, patience: float = PATIENCE):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def soon(condition) -> bool:
    """Whether it comes to hold within 20 seconds."""
    deadline = time.monotonic() + 20
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return bool(holds)


@contextlib.contextmanager
def memory_folder():
    """For a long run in which no sync matters. After a failure it stays, to be looked into."""
    folder = Path(tempfile.mkdtemp(prefix="meshwatch-", dir="/dev/shm"))
    print(f"working in {folder}", flush=True)
    yield folder
    shutil.rmtree(folder)


def self_signed(folder: Path) -> tuple[Path, Path]:
    """A certificate for 127.0.0.1, and its key."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=localhost", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "cert.pem"],
                   cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem", folder / "key.pem"


def with_converter(folder: Path, commands: str) -> dict:
    """An environment in which these shell commands stand in for meshwatch-step."""
    draft = folder / "converter.new"
    draft.write_text(f"#!/bin/sh\n{commands}\n")
    draft.chmod(0o755)
    return os.environ | {"MESHWATCH_STEP": str(draft.rename(folder / "converter"))}


def memory_mb(pid: int, field: str) -> float:
    """VmRSS is the resident memory now, and VmHWM the most that it has been."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) * 1024e-6


class Meshes:
    """Small simulated scans, each made once."""

    def __init__(self, folder: Path, vertices: int = 4000) -> None:
        self.folder, self.vertices = folder, vertices
        folder.mkdir(exist_ok=True)
        self.cad = self.scan(0).with_name("cad.stl")

    def scan(self, seed: int, **options) -> Path:
        """The options are those of `meshwatch simulate`."""
        options = {"vertices": self.vertices, **options}
        folder = self.folder / "-".join(f"{name}={value}" for name, value in options.items())
        path = folder / f"scan-{seed:04}.ply"
        if not path.exists():
            flags = [f"--{name}" if value is True else f"--{name}={value}"
                     for name, value in options.items()]
            run("simulate", folder, "--count=1", f"--seed={seed}", *flags).check_returncode()
        return path

    def good(self, number: int = 0) -> Path:
        return self.scan(100 + number)

    def dented(self, number: int = 0, **options) -> Path:
        """Every one has its dent at DENT_PLACE."""
        return self.scan(500 + number, defect="dent", depth=1.5, radius=8,
                         at=",".join(map(str, DENT_PLACE)), **options)

    def foreign(self) -> Path:
        return self.scan(1, shape="gear")

    def phase_one(self, count: int = PHASE_ONE_PARTS) -> list[Path]:
        return [self.scan(seed) for seed in range(1, count + 1)]


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @functools.cached_property
    def json(self):
        return json.loads(self.body)

    def problem(self, status: int, code: str) -> str:
        """Asserts that this is that problem, and returns its detail."""
        assert (self.status, self.json.get("code")) == (status, code), self.body
        return self.json["detail"]


class Daemon:
    """Keeps its data, config and log in `folder`."""

    def __init__(self, folder: Path, config: str = "", *flags: str) -> None:
        self.folder, self.config, self.flags = folder, config, flags
        self.data, self.log_path = folder / "data", folder / "log"
        self.process = self.token = self.tls = None
        self.address = "127.0.0.1:0"
        self.command, self.checks_replies = [BINARY], True

    def with_copy_of(self, data: Path) -> "Daemon":
        """Call it before the start."""
        shutil.copytree(data, self.data)
        return self

    def __enter__(self) -> "Daemon":
        return self.start()

    def __exit__(self, failure, *_) -> None:
        self.kill() if failure else self.stop()

    def start(self, **options) -> "Daemon":
        """The options go to Popen."""
        config = self.folder / "meshwatch.ini"
        config.write_text(self.config)
        self.log_path.touch()
        starts = len(self.events("listening"))
        with open(self.log_path, "ab") as log:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--config", config, "--data", self.data,
                 "--listen", "127.0.0.1:0", *self.flags], stderr=log, **options)
        eventually(lambda: len(self.events("listening")) > starts or not self.running)
        assert self.running, self.log_path.read_text()
        self.url = self.events("listening")[-1]["url"]
        self.address = self.url.split("://")[1]
        return self

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def stop(self) -> None:
        """Also fails if a sanitizer has complained, in the daemon or in a worker."""
        if self.running:
            self.process.terminate()
            assert self.process.wait(PATIENCE) == 0, self.log_path.read_text()
        log = self.log_path.read_text()
        assert "Sanitizer" not in log and "runtime error" not in log, log

    def kill(self) -> None:
        if self.running:
            self.process.kill()
            self.process.wait()

    def restart(self) -> None:
        self.stop()
        self.start()

    def events(self, name: str) -> list[dict]:
        lines = self.log_path.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if f'"event":"{name}"' in line]

    def workers(self) -> list[int]:
        found = []
        for status in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, parent = status.read_text().rpartition(")")[2].split()[:2]
                if int(parent) == self.process.pid and state != "Z":
                    found.append(int(status.parent.name))
        return found

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def signal_workers(self, number: int) -> list[int]:
        """Spares a child between its fork and its exec: the daemon waits for that exec, so
        stopping the child would stop the daemon too."""
        workers = self.workers()
        for worker in workers:
            with contextlib.suppress(ProcessLookupError, FileNotFoundError):
                if Path(f"/proc/{worker}/cmdline").read_bytes().startswith(b"meshwatch\0worker\0"):
                    os.kill(worker, number)
        return workers

    @contextlib.contextmanager
    def frozen_workers(self):
        """Parts stay unfinished for as long as this lasts."""
        eventually(lambda: all(Path(f"/proc/{worker}/comm").read_text() == "meshwatch-work\n"
                               for worker in self.workers()))
        try:
            yield self.signal_workers(signal.SIGSTOP)
        finally:
            self.signal_workers(signal.SIGCONT)

    def database(self):
        return contextlib.closing(sqlite3.connect(self.data / "meshwatch.db", isolation_level=None))

    def socket(self) -> socket.socket:
        host, port = self.address.rsplit(":", 1)
        return socket.create_connection((host, int(port)), PATIENCE)

    def request(self, method: str, path: str, body=None, headers=None, **query) -> Reply:
        """The body is a file, a value to send as JSON, bytes, or an iterator of chunks."""
        headers = dict(headers or {})
        if self.token:
            headers.setdefault("Authorization", f"Bearer {self.token}")
        if isinstance(body, Path):
            body = body.read_bytes()
        elif isinstance(body, (dict, list)):
            body = json.dumps(body).encode()
        connection = (http.client.HTTPSConnection(self.address, timeout=PATIENCE, context=self.tls)
                      if self.tls else http.client.HTTPConnection(self.address, timeout=PATIENCE))
        with contextlib.closing(connection):
            target = path + "?" * bool(query) + urllib.parse.urlencode(query)
            connection.request(method, target, body, headers)
            response = connection.getresponse()
            reply = Reply(response.status, response.headers, response.read())
        if self.checks_replies and method != "HEAD":
            check_reply(method, path.partition("?")[0], reply)
        return reply

    def call(self, method: str, path: str, body=None, **options):
        """The JSON of a reply that must be a success."""
        reply = self.request(method, path, body, **options)
        assert reply.status in (200, 202), reply.body
        return reply.json

    def get(self, path: str, **query):
        return self.call("GET", path, **query)

    def items(self, path: str, **query) -> list:
        """Of every page."""
        found, cursor = [], ""
        while cursor is not None:
            page = self.get(path, cursor=cursor, **query)
            found, cursor = found + page["items"], page["next"]
        return found

    def metrics(self) -> dict[str, float]:
        lines = self.request("GET", "/metrics").body.decode().splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in samples}

    def submit(self, scan, part_type: str = TYPE, **options) -> dict:
        return self.call("POST", f"/v1/part-types/{part_type}/parts", scan, **options)

    def judge(self, scan, **options) -> dict:
        part = self.submit(scan, wait=PATIENCE, **options)
        assert part["verdict"], part
        return part

    def ended(self, part: dict) -> dict:
        part = self.get(f"/v1/parts/{part['id']}", wait=PATIENCE)
        assert part["verdict"], part
        return part

    def change(self, part_type: str = TYPE, **settings) -> dict:
        return self.call("PUT", f"/v1/part-types/{part_type}", settings, wait=PATIENCE)

    def add_type(self, cad: Path, part_type: str = TYPE, **settings) -> dict:
        self.change(part_type, **settings)
        return self.call("PUT", f"/v1/part-types/{part_type}/cad", cad, wait=PATIENCE)

    def add_baseline(self, scans: list[Path], part_type: str = TYPE, **body) -> dict:
        for scan in scans:
            self.submit(scan, part_type, phase=1, serial=f"REF-{int(scan.stem[-4:])}")
        return self.call("POST", f"/v1/part-types/{part_type}/baselines", body, wait=PATIENCE)

    def prepare(self, meshes: Meshes) -> None:
        """Makes the part type TYPE, with a baseline."""
        self.add_type(meshes.cad, **SETTINGS)
        self.add_baseline(meshes.phase_one())

    def add_token(self, name: str, role: str) -> str:
        added = run("token", "add", name, "--role", role, "--data", self.data)
        added.check_returncode()
        return added.stdout.strip()


def stray_files(daemon: Daemon) -> set[str]:
    """Those among the meshes and vertex values that no row names."""
    found = {str(path.relative_to(daemon.data))
             for name in ("meshes", "vertices") for path in daemon.data.glob(f"{name}/*/*")}
    with daemon.database() as database:
        named = database.execute("""
            SELECT format('meshes/%.2s/%s', sha256, sha256) FROM (
                SELECT sha256 FROM revisions UNION SELECT sha256 FROM parts WHERE NOT expired)
            UNION SELECT format('vertices/%d/%d', id / 1000, id) FROM parts
                WHERE vertex_bytes AND NOT expired""")
        return found - {name for name, in named}


def is_idle(daemon: Daemon) -> bool:
    with daemon.database() as database:
        return not database.execute("SELECT 1 FROM jobs UNION SELECT 1 FROM chart_queue").fetchall()
