"""Webhooks, against receivers on loopback."""

import base64
import hmac
import http.server
import json
import os
import socket
import ssl
import threading
import time
from dataclasses import dataclass

import jsonschema
import pytest

from contract import DOCUMENT
from harness import eventually, run, self_signed
from test_restore import back_up, restore

KEY, OLD_KEY = bytes(range(32)), bytes(range(100, 124))


def secret(key: bytes) -> str:
    return "whsec_" + base64.b64encode(key).decode()


def section(name: str, url: str, **keys) -> str:
    keys = {"url": url, "secret": secret(KEY), "longest_pause": "0.1 s", **keys}
    return f"[webhook {name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())


@dataclass
class Attempt:
    path: str
    headers: dict
    body: bytes
    status: int
    moment: float

    @property
    def event(self) -> dict:
        return json.loads(self.body)

    @property
    def alarm(self) -> int:
        return self.event["data"]["alarm"]["id"]

    def signature(self, key: bytes) -> str:
        fields = f"{self.headers['webhook-id']}.{self.headers['webhook-timestamp']}."
        digest = hmac.digest(key, fields.encode() + self.body, "sha256")
        return "v1," + base64.b64encode(digest).decode()


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = self.server.status
        self.server.attempts.append(Attempt(self.path, self.headers, body, status, time.time()))
        self.send_response(status)
        for header in {"Content-Length": "2", **self.server.reply_headers}.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(b"ok")

    def log_message(self, *_):
        pass


class Receiver(http.server.ThreadingHTTPServer):
    """Refuses connections until it is opened."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler, bind_and_activate=False)
        self.server_bind()
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.status, self.reply_headers, self.attempts = 200, {}, []
        self.thread = threading.Thread(target=self.serve_forever, args=[0.02])

    def open(self) -> "Receiver":
        self.server_activate()
        self.thread.start()
        return self

    def taken(self, count: int, path: str = "/") -> list[int]:
        """The alarms that got a 200, once there are that many."""
        def so_far():
            return [attempt.alarm for attempt in self.attempts
                    if attempt.status == 200 and attempt.path == path]

        eventually(lambda: len(so_far()) >= count)
        return so_far()


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server
        if server.thread.is_alive():
            server.shutdown()


def metric(daemon, name: str, target: str) -> float:
    return daemon.metrics()[f'meshwatch_webhook_{name}{{target="{target}"}}']


def test_an_alarm_comes_as_a_signed_cloud_event(start, receiver, meshes, tmp_path):
    (tmp_path / "secrets").write_text(f"{secret(KEY)}\r\n{secret(OLD_KEY)}\r\n", "utf-16")
    daemon = start("[server]\npublic_url = https://spc.example/plant/\n" + section(
        "mes", receiver.open().url, secret="", secret_file=tmp_path / "secrets",
        authorization="Bearer abc"))
    began = time.time()
    part = daemon.judge(meshes.dented(), serial="Maß 1")
    assert receiver.taken(1) == [1]

    [attempt] = receiver.attempts
    headers, event = attempt.headers, attempt.event
    assert headers["webhook-signature"] == f"{attempt.signature(KEY)} {attempt.signature(OLD_KEY)}"
    assert int(began) <= int(headers["webhook-timestamp"]) <= attempt.moment
    assert headers["webhook-id"] == event["id"] and "." not in event["id"]
    assert headers.get_content_type() == "application/cloudevents+json"
    assert headers["Authorization"] == "Bearer abc"

    jsonschema.validate(event, DOCUMENT["components"]["schemas"]["AlarmEvent"],
                        resolver=jsonschema.RefResolver.from_schema(DOCUMENT))
    alarm = daemon.get("/v1/alarms/1")
    assert (event["type"], event["time"]) == ("meshwatch.alarm.defect", alarm["raised_at"])
    assert event["data"] == {"alarm": alarm, "links": {
        "alarm": "https://spc.example/plant/v1/alarms/1",
        "part": f"https://spc.example/plant/v1/parts/{part['id']}",
        "dashboard": f"https://spc.example/plant/#/parts/{part['id']}"}}


def test_a_receiver_that_fails_and_recovers_gets_every_alarm_in_order(start, receiver):
    daemon = start(section("mes", receiver.url))
    for _ in range(3):
        daemon.judge(b"junk")
    assert eventually(lambda: daemon.events("webhook_failed"))[0]["alarm"] == 1
    assert metric(daemon, "pending_alarms", "mes") == 3
    assert metric(daemon, "failures_total", "mes") >= 1

    receiver.status = 500
    receiver.open()
    eventually(lambda: len(receiver.attempts) >= 2)
    daemon.kill()
    daemon.start()
    receiver.status = 200
    assert receiver.taken(3)[-3:] == [1, 2, 3]
    first = [attempt for attempt in receiver.attempts if attempt.alarm == 1]
    assert first == receiver.attempts[:-2]
    assert len({attempt.headers["webhook-id"] for attempt in first}) == 1
    assert all(each.headers["webhook-signature"] == each.signature(KEY) for each in first)

    eventually(lambda: metric(daemon, "pending_alarms", "mes") == 0)
    assert metric(daemon, "deliveries_total", "mes") == 3
    daemon.restart()
    receiver.attempts.clear()
    part = daemon.judge(b"junk")
    assert receiver.taken(1) == [4]
    assert receiver.attempts[0].event["data"]["links"]["part"] == (
        f"{daemon.url}/v1/parts/{part['id']}")


def test_the_pause_doubles_and_heeds_retry_after(start, receiver):
    receiver.status = 503
    daemon = start(section("mes", receiver.open().url, longest_pause="1 h"))
    daemon.judge(b"junk")
    eventually(lambda: len(daemon.events("webhook_failed")) >= 2)
    first, second = (event["retry_in_ms"] for event in daemon.events("webhook_failed")[:2])
    assert 800 <= first <= 1000 and 1600 <= second <= 2000
    assert receiver.attempts[1].moment - receiver.attempts[0].moment > 0.7

    receiver.reply_headers = {"Retry-After": "600"}
    daemon.restart()
    eventually(lambda: daemon.events("webhook_failed")[-1]["retry_in_ms"] == 600_000)


def test_a_dead_receiver_delays_nothing_else(start, receiver, meshes):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        daemon = start(section("dead", f"http://127.0.0.1:{silent.getsockname()[1]}", timeout="1 h")
                       + section("alive", receiver.open().url))
        for _ in range(3):
            daemon.judge(b"junk")
        assert daemon.judge(meshes.good())["verdict"] == "ok"
        assert receiver.taken(3) == [1, 2, 3]
        assert metric(daemon, "pending_alarms", "dead") == 3
        daemon.stop()

        daemon.config = daemon.config.replace("1 h", "0.1 s")
        daemon.start()
        failure = eventually(lambda: daemon.events("webhook_failed"))[0]
        assert failure["target"] == "dead" and "time" in failure["detail"].lower()


def test_each_target_gets_its_own_choice_of_the_alarms_since_it_was_added(daemon, receiver, meshes):
    daemon.judge(b"junk")
    url = receiver.open().url
    daemon.config = (section("all", f"{url}/all") + section("a", f"{url}/defects", kinds="Defect")
                     + section("b", f"{url}/other", part_type="other", kinds="fault, process"))
    daemon.restart()
    daemon.add_type(meshes.cad, "other")
    daemon.judge(b"junk")
    daemon.judge(meshes.dented())
    daemon.judge(b"junk", part_type="other")
    assert receiver.taken(3, "/all") == [2, 3, 4]
    assert receiver.taken(1, "/defects") == [3]
    assert receiver.taken(1, "/other") == [4]


def test_a_filter_finds_its_part_type_in_any_letter_case(start, receiver, meshes):
    daemon = start(section("mes", receiver.open().url, part_type="Bracket"))
    daemon.judge(b"junk")
    assert receiver.taken(1) == [1] and metric(daemon, "unmatched", "mes") == 0
    for path in ("/v1/alarms", "/v1/parts", "/v1/audit"):
        assert daemon.items(path, part_type="BRACKET") == daemon.items(path) != []

    daemon.add_type(meshes.cad, "Bracket")
    daemon.judge(b"junk")
    daemon.judge(b"junk", part_type="Bracket")
    assert receiver.taken(2) == [1, 3], "the very name comes first"


def test_a_filter_that_matches_no_part_type_says_so_and_loses_nothing(start, receiver):
    daemon = start(section("mes", receiver.open().url, part_type="braket"))
    daemon.judge(b"junk")
    [warning] = eventually(lambda: daemon.events("webhook_unmatched"))
    assert (warning["level"], warning["part_type"]) == ("warning", "braket")
    assert metric(daemon, "unmatched", "mes") == 1
    daemon.config = section("mes", receiver.url, part_type="bracket")
    daemon.restart()
    assert receiver.taken(1) == [1]


def test_a_list_says_so_too_if_its_filter_matches_no_part_type(daemon):
    for path in ("/v1/alarms", "/v1/parts", "/v1/audit"):
        page = daemon.get(path, part_type="braket")
        assert page["items"] == [] and "braket" in page["warning"]
        assert "warning" not in daemon.get(path, part_type="Bracket") | daemon.get(path)
    refused = daemon.request("GET", "/v1/parts.csv", part_type="braket")
    assert "braket" in refused.problem(404, "not_found")


def test_a_redirect_is_a_failure(start, receiver):
    receiver.status, receiver.reply_headers = 307, {"Location": "/elsewhere"}
    daemon = start(section("mes", receiver.open().url))
    daemon.judge(b"junk")
    assert "redirect" in eventually(lambda: daemon.events("webhook_failed"))[0]["detail"]
    assert {attempt.path for attempt in receiver.attempts} == {"/"}


def test_only_a_configured_proxy_is_used(start, receiver):
    """The receiver is the proxy too, and as that it is asked for whole URLs."""
    url = receiver.open().url
    daemon = start(section("a", f"{url}/direct") + section("b", f"{url}/proxied", proxy=url),
                   env=os.environ | {"http_proxy": url, "no_proxy": "", "NO_PROXY": ""})
    daemon.judge(b"junk")
    eventually(lambda: len(receiver.attempts) == 2)
    assert {attempt.path for attempt in receiver.attempts} == {"/direct", f"{url}/proxied"}


def test_https_needs_a_trusted_certificate(start, receiver, tmp_path):
    certificate, key = self_signed(tmp_path)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
    url = receiver.open().url.replace("http", "https")
    daemon = start(section("a", url, ca_file=certificate) + section("wary", f"{url}/wary"))
    daemon.judge(b"junk")
    assert receiver.taken(1) == [1]
    failure = eventually(lambda: daemon.events("webhook_failed"))[0]
    assert failure["target"] == "wary" and "certificate" in failure["detail"]
    assert len(receiver.attempts) == 1


@pytest.mark.parametrize("keys, cause", [
    ({"url": "mes/alarms"}, "[webhook mes]: url must be"),
    ({"url": ""}, "url must be"),
    ({"secret": ""}, "needs a secret"),
    ({"secret": "whsec_c2hvcnQ="}, "24 to 64 bytes"),
    ({"secret_file": "absent"}, "either"),
    ({"kinds": "defect, defekt"}, "defekt"),
    ({"ca_file": "absent.pem"}, "absent.pem"),
    ({"retries": "3"}, "unknown key"),
    ({"name": 'a"b'}, "name"),
])
def test_a_mistake_in_a_target_is_named(tmp_path, receiver, keys, cause):
    (tmp_path / "config").write_text(section(**{"name": "mes", "url": receiver.url, **keys}))
    refused = run("serve", "--config", tmp_path / "config", "--data", tmp_path / "data",
                  "--listen", "127.0.0.1:0")
    assert refused.returncode == 2 and cause in refused.stderr
    assert "c2hvcnQ" not in refused.stderr


def test_after_a_restore_a_receiver_hears_of_it_and_no_id_means_two_alarms(start, receiver,
                                                                           tmp_path):
    daemon = start(section("mes", receiver.url))
    daemon.judge(b"junk", serial="kept")
    backup = back_up(daemon, tmp_path / "backup")
    daemon.judge(b"junk", serial="lost")
    receiver.open().taken(2)
    restore(daemon, backup)
    daemon.judge(b"junk", serial="new")
    assert len(set(receiver.taken(5))) == 4
    by_id = {attempt.headers["webhook-id"]: attempt.event["data"]["alarm"]
             for attempt in receiver.attempts}
    assert [alarm["serial"] or alarm["reason"] for alarm in by_id.values()] == [
        "kept", "lost", "restored", "new"]
