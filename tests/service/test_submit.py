"""`meshwatch submit` against a real daemon, also through a network that fails."""

import contextlib
import gzip
import http.server
import json
import os
import pty
import socket
import subprocess
import threading

import pytest

from harness import BINARY, PATIENCE, TYPE, run, self_signed


def submit(url, *arguments, **environment):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MESHWATCH_")}
    return run("submit", TYPE, *arguments, env=clean | {"MESHWATCH_URL": url} | environment)


def production(daemon):
    return daemon.items("/v1/parts", phase=2)


@contextlib.contextmanager
def relay(daemon, mishaps):
    """Passes requests on, except that each one first uses up a mishap. Yields its URL."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0))) or None
            mishap = mishaps.pop(0) if mishaps else None
            if mishap == "busy":
                return self.answer(503, b'{"detail": "the queue is full"}')
            key = {name: value for name, value in self.headers.items() if name == "Idempotency-Key"}
            reply = daemon.request(self.command, self.path, body, key)
            if mishap != "reply lost":
                self.answer(reply.status, reply.body)

        do_GET = do_POST

        def answer(self, status, body):
            self.send_response(status)
            self.send_header("Retry-After", "1")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_the_exit_code_tells_the_gravest_outcome(daemon, meshes, tmp_path):
    (tmp_path / "junk.ply").write_text("no mesh")
    files = [meshes.good(), tmp_path / "junk.ply", tmp_path / "absent.ply", meshes.dented()]
    results = [submit(daemon.url, *files[:count]) for count in range(1, 5)]
    assert [result.returncode for result in results] == [0, 3, 2, 1]
    good, junk, dented = results[-1].stdout.splitlines()
    assert good.startswith(f"{files[0]}: ok (part ")
    assert ": undecided " in junk and "bad_mesh" in junk
    assert ": defective " in dented and "missing -1." in dented
    assert "absent.ply" in results[-1].stderr
    assert len(production(daemon)) == 3, "running the command again must make no new part"


def test_an_undecided_part_has_its_advice_on_its_line(daemon, meshes):
    result = submit(daemon.url, meshes.foreign())
    [part] = production(daemon)
    assert result.stdout == (f"{meshes.foreign()}: undecided (part {part['id']}): wrong_part: "
                             f"{part['detail']}. {part['advice']}\n")
    assert "--again" in result.stderr
    assert submit(daemon.url, meshes.foreign(), "--quiet").stderr == ""
    assert "--again" not in submit(daemon.url, meshes.good()).stderr


def test_labels_arrive_as_typed_and_again_makes_a_new_part(daemon, meshes, tmp_path):
    path = tmp_path / "Gehäuse #7 &+%.PLY.gz"
    path.write_bytes(gzip.compress(meshes.good().read_bytes()))
    options = [path, "--json", "--quiet", "--lot", "a&b=c", "--station", "cell 2"]
    first = submit(daemon.url + "/", *options)
    part = json.loads(first.stdout)
    assert (first.stderr, part["verdict"], part["file"]) == ("", "ok", str(path))
    assert (part["serial"], part["lot"], part["station"]) == ("Gehäuse #7 &+%", "a&b=c", "cell 2")
    for change in ["--again"], ["--serial", "other"]:
        assert json.loads(submit(daemon.url, *options, *change).stdout)["id"] != part["id"]


def test_phase_one_parts_succeed_without_a_baseline(empty_daemon, meshes):
    refused = submit(empty_daemon.url, meshes.good())
    assert refused.returncode == 2 and TYPE in refused.stderr
    assert "trying again" not in refused.stderr
    empty_daemon.add_type(meshes.cad)
    result = submit(empty_daemon.url, "--phase", 1, *meshes.phase_one(2))
    assert (result.returncode, result.stdout.count("recorded for Phase I")) == (0, 2)
    assert all(line.endswith(")") for line in result.stdout.splitlines()), "they need no advice"
    assert submit(empty_daemon.url, meshes.good()).returncode == 3


def test_a_lost_reply_and_a_full_queue_give_one_part(daemon, meshes):
    with relay(daemon, ["reply lost", "busy"]) as url:
        result = submit(url, meshes.dented(), "--again")
    assert result.returncode == 1
    assert result.stderr.count("trying again") == 2
    assert "the queue is full (HTTP 503); trying again in 1." in result.stderr
    assert len(production(daemon)) == 1


def test_a_daemon_that_is_down_ends_the_run_after_the_timeout(meshes):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = submit(f"http://127.0.0.1:{deaf.getsockname()[1]}", meshes.good(), meshes.dented(),
                        "--timeout", 0.3)
    assert (result.returncode, result.stdout) == (2, "")
    assert f"{meshes.dented()}: not sent" in result.stderr


def test_a_verdict_that_is_late_is_an_error_and_can_be_fetched_later(daemon, meshes):
    with daemon.frozen_workers():
        assert "accepted" in submit(daemon.url, meshes.dented(), "--no-wait").stdout
        late = submit(daemon.url, meshes.dented(), "--timeout", 0.1)
    assert late.returncode == 2 and "no verdict" in late.stderr
    assert submit(daemon.url, meshes.dented()).returncode == 1
    assert len(production(daemon)) == 1


def test_a_token_and_a_private_authority(start, meshes, tmp_path):
    certificate, key = self_signed(tmp_path)
    daemon = start(f"[tls]\ncertificate = {certificate}\nkey = {key}\n")
    token = daemon.add_token("cell-2", "scanner")
    token_file = tmp_path / "token"
    token_file.write_bytes(f"{token}\r\n".encode("utf-16"))
    trusting = [meshes.good(), "--ca-file", certificate]
    assert "--ca-file" in submit(daemon.url, meshes.good(), MESHWATCH_TOKEN=token).stderr
    assert "--token-file" in submit(daemon.url, *trusting).stderr
    assert submit(daemon.url, *trusting, MESHWATCH_TOKEN=token).returncode == 0
    assert submit(daemon.url, *trusting, "--token-file", token_file).returncode == 0


def test_a_terminal_shows_the_upload(daemon, meshes):
    screen, terminal = pty.openpty()
    subprocess.run([BINARY, "submit", TYPE, meshes.good(), "--url", daemon.url], stderr=terminal,
                   check=True, timeout=PATIENCE)
    os.close(terminal)  # so that a read past the end of the output fails, and does not hang
    shown = b""
    while b"sent" not in shown:
        shown += os.read(screen, 1 << 16)
    os.close(screen)
    assert b"100% of" in shown


@pytest.mark.parametrize("arguments, words", [
    (["a", "b", "--serial", "x"], "--serial names one part"),
    (["a", "--phase", "3"], "--phase is 1 or 2"),
    (["a", "--token-file", os.devnull], "one token"),
])
def test_mistakes_are_named_before_anything_is_sent(arguments, words):
    result = submit("unused:", *arguments)
    assert result.returncode == 2 and words in result.stderr
