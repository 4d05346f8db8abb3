"""Requests in all the forms that clients send, sound and unsound."""

import contextlib
import hashlib
import http.client
import json
import os
import random
import re
import signal
from concurrent.futures import ThreadPoolExecutor, as_completed, wait

from contract import DOCUMENT, OPERATIONS, ROOT, SOURCE
from harness import PATIENCE, ROUTE, eventually

PARTS = f"{ROUTE}/parts"
FORM = {"Content-Type": 'multipart/form-data; boundary="b0und"'}


def form(*parts: tuple[str, bytes]) -> bytes:
    return b"".join(b"--b0und\r\nContent-Disposition: form-data; %s\r\n\r\n%s\r\n"
                    % (names.encode(), content) for names, content in parts) + b"--b0und--\r\n"


def upload_head(length) -> bytes:
    return f"POST {PARTS} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n".encode()


def scratch_uploads(daemon) -> list:
    return list((daemon.data / "scratch").glob("upload-*"))


def test_the_description_is_served_and_lists_exactly_the_routes(empty_daemon):
    assert empty_daemon.request("GET", "/openapi.yaml").body == SOURCE.read_bytes()
    table = (ROOT / "api/routes.c").read_text().replace('TYPE "', '"/v1/part-types/{type}')
    table = table.replace(", TYPE,", ', "/v1/part-types/{type}",')
    assert set(re.findall(r'\{"([A-Z]+)", "([^"]+)"', table)) == OPERATIONS.keys()


def test_each_route_takes_exactly_the_parameters_that_are_described(empty_daemon):
    for (method, path), operation in OPERATIONS.items():
        parameters = operation.get("parameters", []) + DOCUMENT["paths"][path].get("parameters", [])
        described = {entry["name"] for entry in parameters if entry["in"] == "query"}
        reply = empty_daemon.request(method, re.sub(r"\{\w+\}", "1", path), seriall="x")
        taken = reply.problem(400, "invalid").partition("it takes:")[2].split()
        assert set(taken) == described | {"wait"}, path


def test_large_uploads_that_arrive_together_are_each_stored_whole(daemon):
    """The sizes lie around the steps in which uploads are written. There are more uploads than
    may gather their pieces at a time."""
    step, piece = 512 * 1024, 100_003
    bodies = [random.Random(size).randbytes(size)
              for steps in range(1, 6) for size in range(steps * step - 1, steps * step + 2)]
    with contextlib.ExitStack() as stack:
        lines = [stack.enter_context(daemon.socket()) for _ in bodies]
        for line, body in zip(lines, bodies):
            line.sendall(upload_head(len(body)))
        eventually(lambda: len(scratch_uploads(daemon)) == len(bodies))
        for start in range(0, len(bodies[-1]), piece):
            for line, body in zip(lines, bodies):
                line.sendall(body[start:start + piece])
        for line, body in zip(lines, bodies):
            reply = stack.enter_context(http.client.HTTPResponse(line))
            reply.begin()
            part = json.load(reply)
            assert part["sha256"] == hashlib.sha256(body).hexdigest()
            assert daemon.request("GET", f"/v1/parts/{part['id']}/file").body == body


def test_the_dashboard_is_served_under_a_strict_policy(empty_daemon):
    reply = empty_daemon.request("GET", "/")
    policy = reply.headers["Content-Security-Policy"]
    assert (reply.status, reply.headers.get_content_type()) == (200, "text/html")
    assert "default-src 'self'" in policy and "unsafe" not in policy
    assert empty_daemon.request("HEAD", "/").body == b""


def test_a_wrong_route_or_parameter_gets_a_problem_that_names_it(daemon, meshes):
    assert "/v1/nothing" in daemon.request("GET", "/v1/nothing").problem(404, "not_found")
    for path in ("/v1/parts/999", "/v1/parts/x", "/v1/parts/" + "9" * 30, "/v1/part-types/no",
                 f"{ROUTE}/baselines/7", f"{ROUTE}/screenings/1", "/v1/%FF"):
        daemon.request("GET", path).problem(404, "not_found")
    reply = daemon.request("PATCH", ROUTE)
    reply.problem(405, "method_not_allowed")
    assert reply.headers["Allow"] == "GET, PUT, DELETE"

    for name, value in [("limit", "0"), ("limit", "-1"), ("cursor", "x"), ("verdict", "fine"),
                        ("from", "2027-02-30"), ("wait", "soon")]:
        assert name in daemon.request("GET", "/v1/parts", **{name: value}).problem(400, "invalid")
    for name, value in [("phase", "3"), ("serial", "x" * 201), ("lot", b"\xe4"), ("lot", "a\0b")]:
        reply = daemon.request("POST", PARTS, meshes.good(), **{name: value})
        assert name in reply.problem(400, "invalid")
    assert "twice" in daemon.request("GET", "/v1/parts?lot=a&lot=b").problem(400, "invalid")
    assert "empty" in daemon.request("POST", PARTS, b"").problem(422, "bad_mesh")
    assert daemon.get("/v1/parts", phase=2)["items"] == []


def test_json_is_read_however_it_was_saved(empty_daemon):
    text = '{\r\n"ROI": [{"Name": "Maß", "center": [0, 0, 0], "radius": 1}]\r\n}'
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        made = empty_daemon.call("PUT", f"/v1/part-types/{encoding}", text.encode(encoding))
        assert made["settings"]["roi"][0]["name"] == "Maß"
    assert empty_daemon.request("PUT", ROUTE, b"").status == 200

    for body, cause in [(b'{\n"alpha": 0,1}', "line 2"), (b"[]", "object"),
                        (b'{"alpha": 0.1, "alpha": 0.2}', "duplicate"), (b"[" * 5000, "JSON"),
                        (b'{"alpha": 0.1, "Alpha": 0.2}', "duplicate"),
                        (b'{"roi":' + b"[" * 2000 + b"]" * 2000 + b"}", "zone 1")]:
        assert cause in empty_daemon.request("PUT", ROUTE, body).problem(400, "invalid")
    empty_daemon.request("PUT", ROUTE, b" " * 1_100_000).problem(413, "too_large")


def test_a_mesh_arrives_the_same_raw_chunked_or_in_a_form(daemon, meshes):
    scan = meshes.dented().read_bytes()
    chunks = (scan[at:at + 7001] for at in range(0, len(scan), 7001))
    body = form(('name="Lot"', b"L1"), ('name="upload"; filename="a;b.ply"', scan),
                ('name="serial"', "Nº 7".encode()), ('name="button"', b"Send"))
    parts = [daemon.judge(scan, headers={"Content-Type": "application/x-www-form-urlencoded"}),
             daemon.judge(chunks), daemon.judge(body, headers=FORM, Station="s")]
    assert {part["sha256"] for part in parts} == {hashlib.sha256(scan).hexdigest()}
    assert (parts[2]["serial"], parts[2]["lot"], parts[2]["station"]) == ("Nº 7", "L1", "s")

    file = ('name="file"', b"x")
    for body, cause in [(form(file, file), "several"), (form(('name="lot"', b"1")), "no file"),
                        (form(file)[:-6], "closing"),
                        (form(file, ('name="serial"', b"A-1\x002")), "NUL"),
                        (form(file, ('name="serial\x00s"', b"A-1")), "NUL")]:
        assert cause in daemon.request("POST", PARTS, body, FORM).problem(400, "invalid")
    for body, headers in [(b"", {}), (form(('name="file"; filename="a.ply"', b"")), FORM)]:
        assert "empty" in daemon.request("POST", PARTS, body, headers).problem(422, "bad_mesh")


def test_a_large_upload_is_hashed_rightly(daemon):
    content = bytes(range(251)) * 40_000
    assert daemon.judge(content)["sha256"] == hashlib.sha256(content).hexdigest()


def test_limits_are_refused_quickly_and_clearly(start, meshes):
    daemon = start("[limits]\nfile_size = 1 MB\nfaces = 1000")
    too_much = b"x" * 1_000_001
    assert "1000000" in daemon.request("POST", PARTS, too_much).problem(413, "too_large")
    daemon.request("POST", PARTS, iter([too_much, too_much])).problem(413, "too_large")
    for length in ("5000000000", "2000000\r\nExpect: 100-continue"):
        with daemon.socket() as client:
            client.sendall(upload_head(length))
            assert client.recv(100).startswith(b"HTTP/1.1 413")
    part = daemon.judge(meshes.good())
    assert (part["status"], part["reason"]) == ("failed", "too_large")
    eventually(lambda: not scratch_uploads(daemon))


def test_a_broken_upload_leaves_nothing_behind(start):
    daemon = start(f"[server]\nclient_timeout = {2 * PATIENCE} s")
    with daemon.socket() as client:
        client.sendall(upload_head(9_000_000) + b"x" * 2_000_000)
        eventually(lambda: scratch_uploads(daemon))
        daemon.process.send_signal(signal.SIGSTOP)  # so that the last bytes come with the end
        client.sendall(b"x" * 1000)
    daemon.process.send_signal(signal.SIGCONT)
    eventually(lambda: not scratch_uploads(daemon))
    with daemon.socket() as client:
        client.sendall(b"\x16\x03\x01 no HTTP at all\r\n\r\n")
    assert daemon.get("/v1/parts", phase=2)["items"] == []


def is_cut_off(client) -> bool:
    client.setblocking(False)
    try:
        return not client.recv(1)
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


def test_idle_and_slow_clients_cannot_starve_the_rest(start, meshes):
    daemon = start(f"[server]\nconnections = 16\nclient_timeout = {2 * PATIENCE} s")
    beginnings = [b"", b"GET /healthz HTTP/1.1\r\nHost: loc", upload_head(99) + b"x",
                  b"GET /v1/alarms?wait=300 HTTP/1.1\r\nHost: localhost\r\n\r\n"]
    with contextlib.ExitStack() as stack:
        for beginning in beginnings * 30:
            with contextlib.suppress(ConnectionError):
                stack.enter_context(daemon.socket()).sendall(beginning)
        assert daemon.get("/healthz")["status"] == "ok"
        assert daemon.ended(daemon.submit(meshes.good()))["verdict"] == "ok"


def test_downloads_that_wait_for_a_worker_cannot_starve_the_rest(start):
    daemon = start(f"[server]\nconnections = 8\nclient_timeout = {2 * PATIENCE} s", "--workers=1")
    download = b"GET /v1/parts/1/deviations.ply HTTP/1.1\r\nHost: localhost\r\n\r\n"
    eventually(lambda: daemon.events("swept"))
    descriptors = daemon.descriptors()
    with daemon.frozen_workers():
        with contextlib.ExitStack() as clients:
            for _ in range(60):
                clients.enter_context(daemon.socket()).sendall(download)
                assert daemon.get("/healthz")["status"] == "ok"
        # The first has reached the worker. Each other is refused, or dropped once its client goes.
        eventually(lambda: daemon.descriptors() <= descriptors + 1)
    assert daemon.request("GET", "/v1/parts/1/deviations.ply").status == 200
    assert daemon.metrics()["meshwatch_job_seconds_count"] == 2


def test_a_download_waits_for_a_worker_no_longer_than_the_timeout(start):
    daemon = start("[server]\nclient_timeout = 1 s", "--workers=1")
    with daemon.frozen_workers():
        daemon.submit(b"junk")
        eventually(lambda: daemon.metrics()["meshwatch_busy_workers"])
        refused = daemon.request("GET", "/v1/parts/1/deviations.ply")
    assert "busy" in refused.problem(503, "unavailable") and refused.headers["Retry-After"]


def test_reports_that_wait_behind_slow_ones_have_the_same_limits(start):
    daemon = start("[server]\nclient_timeout = 1 s")
    # A pipe that nobody writes to takes the file's place, so its readers wait.
    values = daemon.data / "vertices/0/1"
    values.unlink()
    os.mkfifo(values)
    with ThreadPoolExecutor(3) as pool:
        replies = [pool.submit(daemon.request, "GET", "/v1/parts/1/vertices") for _ in range(3)]
        first = next(as_completed(replies)).result()
        with open(values, "wb"):
            wait(replies)
    first.problem(503, "unavailable")
    assert daemon.request("GET", "/v1/parts.csv").status == 200


def test_a_client_that_only_trickles_is_cut_off(start):
    daemon = start("[server]\nclient_timeout = 1 s", empty=True)
    with daemon.socket() as client:
        client.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")

        def trickle() -> bool:
            with contextlib.suppress(ConnectionError):
                client.send(b"x")
            return is_cut_off(client)

        eventually(trickle, patience=60)
    assert daemon.get("/v1/alarms", wait=1.5)["items"] == [], "a hold is not the client's delay"
