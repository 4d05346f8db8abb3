"""The config file, logs, metrics, systemd's protocol, backup and retention."""

import json
import os
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from contract import ROOT
from harness import BINARY, PATIENCE, Daemon, eventually, run


def load_config(folder, content: bytes) -> subprocess.CompletedProcess:
    """`token list` reads the config file, and names the data folder."""
    (folder / "my.ini").write_bytes(content)
    return run("token", "list", "--config", folder / "my.ini")


@pytest.mark.parametrize("encoding, newline", [
    ("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_the_config_file_is_read_however_it_was_saved(tmp_path, encoding, newline):
    lines = ["; Prüfplatz", "[Server]", "  Log_Level=INFO # quiet", '  data = "Maß #1" ; here', "",
             "[retention]", "size = 1,5 GiB", "\tage: 90 Days", "[workers]", "timeout=45"]
    loaded = load_config(tmp_path, newline.join(lines).encode(encoding))
    assert loaded.stderr == f"{tmp_path}/Maß #1 has no tokens.\n"


@pytest.mark.parametrize("space, encoding", [("\u00a0", "cp1252"), ("\u202f", "utf-8")])
def test_a_no_break_space_is_a_space_except_between_quotes(tmp_path, space, encoding):
    limits = '[webhook mes]\n[retention]\n age = 90 days # old\nsize = "2 GB"\n[server]\n'
    for value, name in [("my data ", "my data"), ("'my data'", f"my{space}data")]:
        content = f"{limits}data = {value}".replace(" ", space).encode(encoding)
        assert load_config(tmp_path, content).stderr == f"{tmp_path}/{name} has no tokens.\n"


@pytest.mark.parametrize("content, cause", [
    ("[server]\n\nlisen = x", 'line 3: unknown key "lisen"'),
    ("listen = x", "belongs under [server]"),
    ("[server]\nlisten", "line 2"),
    ("[workers]\ncount = 1\ncount = 2", "twice"),
    ("[workers]\ncount = 1.5", "whole number"),
    ("[retention]\nage = 30", "unit"),
    ("[retention]\nsize = 1,000 MB", "thousands"),
    ("[retention]\nsize = 1.000 GB", "thousands"),
    ("[retention]\nreject_age = 30", "unit"),
    ("[retention]\nage = 9 days\nreject_age = 8 days", "reject_age is shorter than age"),
    ("[retention]\ngood_first = maybe", "yes or no"),
    ("[limits]\nqueue = 0", "from 1"),
    ("[tls]\nkey = key.pem", "both"),
])
def test_a_mistake_in_the_config_file_is_named(tmp_path, content, cause):
    loaded = load_config(tmp_path, content.encode())
    assert loaded.returncode == 2 and cause in loaded.stderr


def test_the_default_config_shows_every_key_and_flags_override_it(start):
    text = re.sub(r"^#(?=\w)", "", (ROOT / "config/meshwatch.ini").read_text(), flags=re.M)
    keys = re.findall(r'\{"\w+", "(\w+)", KIND_', (ROOT / "daemon/config.c").read_text())
    assert re.findall(r"^(\w+) =", text, flags=re.M) == keys
    daemon = start(text, "--workers", "3", empty=True)
    assert not daemon.address.endswith(":8350") and len(daemon.workers()) == 3


def test_logs_are_json_and_metrics_count_what_happened(daemon, meshes):
    part = daemon.judge(meshes.dented())
    daemon.change('say%20"hi"')
    daemon.request("GET", "/v1/%FF%0A")
    entries = [json.loads(line) for line in daemon.log_path.read_text().splitlines()]
    assert all({"time", "level", "event"} <= entry.keys() for entry in entries)
    assert any((entry.get("part"), entry.get("verdict")) == (part["id"], "defective")
               for entry in entries)

    samples = daemon.metrics()
    assert all(value >= 0 for value in samples.values())
    assert samples['meshwatch_parts_total{part_type="bracket",verdict="defective"}'] == 1
    assert samples['meshwatch_open_alarms{part_type="bracket"}'] == 1
    assert samples[r'meshwatch_baseline{part_type="say \"hi\""}'] == 0
    assert samples['meshwatch_http_replies_total{class="4xx"}'] == 1


def test_workers_get_one_library_thread_whatever_the_environment_says(start):
    names = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT")
    daemon = start("", "--workers=1", empty=True, env=os.environ | dict.fromkeys(names, "4"))
    with daemon.frozen_workers() as [worker], open(f"/proc/{worker}/environ") as environment:
        assert {f"{name}=1" for name in names} <= set(environment.read().split("\0"))


def test_systemd_hears_of_readiness_life_and_the_stop(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(PATIENCE)
        environment = os.environ | {"NOTIFY_SOCKET": manager.getsockname(),
                                    "WATCHDOG_USEC": "200000",
                                    "STATE_DIRECTORY": str(tmp_path / "state")}
        with subprocess.Popen([BINARY, "serve", "--listen", "127.0.0.1:0"], env=environment,
                              stderr=subprocess.DEVNULL) as process:
            try:
                assert manager.recv(999).startswith(b"READY=1")
                assert [manager.recv(999) for _ in range(2)] == [b"WATCHDOG=1"] * 2
            finally:
                process.terminate()
            eventually(lambda: manager.recv(999) == b"STOPPING=1")
        assert process.returncode == 0 and (tmp_path / "state/meshwatch.db").exists()


def test_a_backup_made_under_load_can_be_restored(daemon, meshes, tmp_path):
    before = daemon.judge(meshes.dented())
    route = f"/v1/parts/{before['id']}"
    vertices = daemon.get(f"{route}/vertices")
    daemon.token = daemon.add_token("admin", "admin")
    restored, scans = Daemon(tmp_path), [meshes.good(number) for number in range(6)]
    with ThreadPoolExecutor() as pool:
        load = pool.map(daemon.submit, scans)
        next(load)
        assert run("backup", restored.data, "--data", daemon.data).returncode == 0
        list(load)
    assert "not empty" in run("backup", restored.data, "--data", daemon.data).stderr
    assert run("backup", tmp_path / "other", "--data", tmp_path / "absent").returncode == 2
    daemon.stop()
    daemon.data.rename(daemon.folder / "lost")

    with restored:
        restored.request("GET", route).problem(401, "unauthorized")
        restored.token = daemon.token
        assert (restored.get(route), restored.get(f"{route}/vertices")) == (before, vertices)
        later = restored.items("/v1/parts", phase=2)[:-1]
        assert {restored.ended(part)["verdict"] for part in later} == {"ok"}
        assert restored.judge(meshes.dented())["statistic"] == before["statistic"]
        assert restored.change(candidates=4)["baseline"] == 2, "the Phase I scans are there"


def test_retention_by_size_removes_the_oldest_first(start):
    daemon = start("[retention]\nsize = 25 kB")
    parts = [daemon.judge(bytes([number]) * 10_000)["id"] for number in range(5)]
    eventually(lambda: daemon.get(f"/v1/parts/{parts[2]}")["expired"])
    assert [part["id"] for part in daemon.items("/v1/parts") if part["expired"]] == parts[2::-1]
