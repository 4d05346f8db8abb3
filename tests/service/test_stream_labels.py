"""A part's stream is a label, as its lot and its station are."""

import csv
import json

from harness import PATIENCE, ROUTE, TYPE, run

ODD = '=Nest "ü" <b>, 7a'


def test_the_stream_follows_a_part_everywhere(daemon, meshes):
    dented = daemon.judge(meshes.dented(), serial="A", stream=" cavity 3\u00a0", station=" ")
    form = (b'--x\r\nContent-Disposition: form-data; name="stream"\r\n\r\n' + ODD.encode()
            + b'\r\n--x\r\nContent-Disposition: form-data; name="file"; filename="a.ply"\r\n\r\n'
            + meshes.good().read_bytes() + b"\r\n--x--\r\n")
    odd = daemon.judge(form, headers={"Content-Type": "multipart/form-data; boundary=x"})
    sent = json.loads(run("submit", TYPE, meshes.good(1), "--url", daemon.url, "--json",
                          "--stream", "a&b=12 ").stdout)
    assert [part["stream"] for part in (dented, odd, sent)] == ["cavity 3", ODD, "a&b=12"]
    assert dented["station"] is None

    for scans in ("all", "counted"):
        found = daemon.items("/v1/parts", stream=f"{ODD} ", scans=scans)
        assert [part["id"] for part in found] == [odd["id"]]
    assert len(daemon.get(f"{ROUTE}/trends", stream=" cavity 3")["parts"]) == 1
    assert daemon.get("/v1/alarms", kind="defect")["items"][0]["stream"] == "cavity 3"
    again = daemon.call("POST", f"/v1/parts/{dented['id']}/judgements", {}, wait=PATIENCE)
    assert again["stream"] == "cavity 3"

    sheet = daemon.request("GET", "/v1/parts.csv", phase=2).body.decode("utf-8-sig")
    assert [row[-1] for row in csv.reader(sheet.splitlines())] == [
        "stream", "a&b=12", f"'{ODD}", "cavity 3"]
    lines = daemon.request("GET", f"{ROUTE}/parts.dfq", phase=2).body.decode("cp1252").splitlines()
    assert [line for line in lines if line.startswith("K0007/1")] == ["K0007/1 3", "K0007/1 12"]
    assert any(line.startswith("K0009") and line.endswith(f"stream {ODD}") for line in lines)


def test_a_stream_is_corrected_and_a_retry_goes_by_the_first_one(daemon, meshes):
    def post(stream):
        return daemon.request("POST", f"{ROUTE}/parts", meshes.good(), {"Idempotency-Key": "k"},
                              stream=stream, wait=PATIENCE)

    part = post("1").json
    corrected = daemon.call("POST", f"/v1/parts/{part['id']}/corrections",
                            {"stream": "2 ", "station": " ", "reason": "misread"})
    assert corrected["corrections"][0]["changes"] == {"stream": {"from": "1", "to": "2"}}
    assert (post("1 ").json["id"], post("1").json["stream"]) == (part["id"], "2")
    assert post("2").json["code"] == "idempotency_mismatch"
    assert "stream has 201 characters" in post("x" * 201).json["detail"]
