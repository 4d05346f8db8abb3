"""Tokens, roles, TLS, and the guards of a daemon that has no tokens."""

import http.client
import re
import signal
import ssl

import pytest

from contract import OPERATIONS
from harness import ROUTE, Daemon, eventually, run, self_signed

ROLES = ("scanner", "viewer", "operator", "admin")


def test_each_role_against_each_route(daemon):
    tokens = {role: daemon.add_token(f"the {role}", role) for role in ROLES}
    for (method, template), operation in OPERATIONS.items():
        path = re.sub(r"\{\w+\}", "1", template.replace("{type}", "absent"))
        if method != "GET":
            path = path.replace("/1/", "/999/")
        for role, token in [*tokens.items(), ("none", None), ("wrong", "mw_" + "0" * 64)]:
            daemon.token = token
            status = daemon.request(method, path, b"" if method == "GET" else b"[").status
            if operation.get("security") == [] or role in operation["x-roles"]:
                assert status not in (401, 403, 500), (role, method, path)
            else:
                assert status == (403 if role in ROLES else 401), (role, method, path)


def test_what_each_role_may_change():
    def changes(role):
        return {path.rpartition("/")[2] for (method, path), operation in OPERATIONS.items()
                if method != "GET" and role in operation["x-roles"]}

    assert changes("viewer") == set()
    assert changes("scanner") == {"parts"}
    assert changes("operator") == {"parts", "ack", "disposition", "void", "corrections",
                                   "judgements", "notes"}


def test_tokens_are_stored_hashed_and_follow_at_once(daemon):
    assert daemon.get("/v1/whoami") == {"name": "local", "role": "admin", "tokens": False}
    daemon.add_token("spare", "admin")
    refused = daemon.request("GET", "/v1/whoami")
    refused.problem(401, "unauthorized")
    assert refused.headers["WWW-Authenticate"].startswith("Bearer")
    assert daemon.request("GET", "/").status == 200

    daemon.token = daemon.add_token("line 2", "admin")
    assert daemon.get("/v1/whoami") == {"name": "line 2", "role": "admin", "tokens": True}
    daemon.change(tolerance_mm=2)
    entry = daemon.get("/v1/audit", part_type="bracket")["items"][0]
    assert entry["actor"] == "line 2"
    assert entry["detail"] == {"tolerance_mm": {"from": None, "to": 2}}

    listed = run("token", "list", "--data", daemon.data).stdout
    assert "line 2" in listed
    for text in (listed, (daemon.data / "tokens").read_text(), daemon.log_path.read_text()):
        assert daemon.token.removeprefix("mw_") not in text
    assert run("token", "add", "line 2", "--role=viewer", "--data", daemon.data).returncode == 2
    assert run("token", "add", "new", "--data", daemon.data).returncode == 2
    assert run("token", "revoke", "line 2", "--data", daemon.data).returncode == 0
    daemon.request("GET", "/v1/whoami").problem(401, "unauthorized")


def test_a_token_for_a_folder_that_no_daemon_uses_says_so(empty_daemon, tmp_path):
    for folder, is_unused in (empty_daemon.data, False), (tmp_path / "typo", True):
        added = run("token", "add", "mes", "--role=viewer", "--data", folder, check=True)
        assert ("check --data" in added.stderr) == is_unused


def test_a_damaged_token_file_admits_nobody(empty_daemon):
    empty_daemon.add_token("admin", "admin")
    (empty_daemon.data / "tokens").write_text("")
    empty_daemon.request("GET", "/v1/parts").problem(500, "internal")


def test_without_tokens_foreign_hosts_and_origins_are_refused(empty_daemon):
    own = empty_daemon.address
    for headers in [{"Host": "plant.example"}, {"Host": "localhost.plant.example"},
                    {"Host": "127.0.0.1.plant.example:80"}, {"Host": "localhost:80@plant.example"},
                    {"Origin": "http://plant.example"}, {"Origin": "null"},
                    {"Origin": "http://127.0.0.1:1"}, {"Origin": f"http://{own}.plant.example"}]:
        empty_daemon.request("PUT", ROUTE, {}, headers).problem(403, "forbidden")
    assert empty_daemon.get("/v1/part-types")["items"] == []
    for headers in [{"Host": "LocalHost"}, {"Host": "[::1]:8350"}, {"Origin": f"http://{own}"}]:
        assert empty_daemon.request("GET", "/v1/parts", None, headers).status == 200

    empty_daemon.token = empty_daemon.add_token("proxy", "viewer")
    assert empty_daemon.request("GET", "/v1/parts", None, {"Host": "plant.example"}).status == 200


def test_without_tokens_only_loopback_is_served(tmp_path):
    refused = run("serve", "--data", tmp_path, "--listen", "0.0.0.0:0")
    assert refused.returncode == 2 and "meshwatch token add" in refused.stderr


def test_tls_comes_from_the_config(tmp_path, meshes):
    self_signed(tmp_path)
    with Daemon(tmp_path, "[tls]\ncertificate = cert.pem\nkey = key.pem") as daemon:
        daemon.tls = ssl.create_default_context(cafile=tmp_path / "cert.pem")
        assert daemon.url.startswith("https://")
        daemon.add_type(meshes.cad)
        scan = meshes.scan(1, vertices=30_000)
        part = daemon.judge(scan)
        assert daemon.request("GET", f"/v1/parts/{part['id']}/file").body == scan.read_bytes()

    (tmp_path / "key.pem").write_text("no key")
    refused = run("serve", "--config", tmp_path / "meshwatch.ini", "--data", daemon.data,
                  "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and "TLS" in refused.stderr


def test_sighup_renews_the_certificate_and_keeps_the_old_one_if_the_new_is_bad(tmp_path):
    def renew() -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self_signed(tmp_path)[0])

    old = renew()
    with Daemon(tmp_path, "[tls]\ncertificate = cert.pem\nkey = key.pem") as daemon:
        earlier = http.client.HTTPSConnection(daemon.address, context=old)
        earlier.connect()
        old_key, daemon.tls = (tmp_path / "key.pem").read_bytes(), renew()
        with pytest.raises(ssl.SSLCertVerificationError):
            daemon.get("/healthz")
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: daemon.events("reloaded"))
        assert daemon.get("/healthz")
        earlier.request("GET", "/healthz")
        assert earlier.getresponse().status == 200
        earlier.close()

        (tmp_path / "key.pem").write_bytes(old_key)
        daemon.process.send_signal(signal.SIGHUP)
        [failure] = eventually(lambda: daemon.events("reload_failed"))
        assert "belong together" in failure["detail"] and daemon.get("/healthz")


def test_sighup_to_every_process_costs_nothing(daemon, meshes):
    with daemon.frozen_workers() as workers:
        daemon.signal_workers(signal.SIGHUP)
        daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: daemon.events("reloaded"))
    assert daemon.judge(meshes.good())["verdict"] == "ok" and daemon.workers() == workers
