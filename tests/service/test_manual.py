"""The shell examples of the README and of the pages for integrators and administrators."""

import base64
import csv
import hmac
import importlib
import json
import re
import subprocess
import time
from pathlib import Path

import pytest

from contract import DOCUMENT, ROOT
from harness import PATIENCE, ROUTE, Daemon, eventually
from manual import FENCE, NOT_RUN, PAGES, SHELLS, Reader, blocks_of, follows
from test_webhooks import Receiver


def test_every_page_with_a_shell_block_has_a_case():
    modules = [importlib.import_module(path.stem)
               for path in Path(__file__).parent.glob("test_manual*.py")]
    followed = {getattr(test, "page", None) for module in modules
                for name, test in vars(module).items() if name.startswith("test_")}
    assert [page for page in PAGES if blocks_of(page) and page not in followed] == []


def test_no_example_hides_in_a_block_of_another_language():
    command = re.compile(r"^(\$ )?(sudo|curl|make|(build/)?meshwatch) ", re.MULTILINE)
    assert [(page, text) for page in PAGES
            for _, language, text in FENCE.findall((ROOT / page).read_text())
            if language not in SHELLS and command.search(text)] == []


def test_each_line_that_is_not_run_is_still_in_the_manual():
    lines = {line for page in PAGES for _, text in blocks_of(page) for line in text.splitlines()}
    assert NOT_RUN.keys() - lines == set()


@pytest.mark.parametrize("script, complaint", [
    ("false | cat", "a command failed"),
    ("sudo systemctl stop meshwatch", "would change the host"),
    ("reply=$(curl http://127.0.0.1:8350/v1/parts/999)", "an HTTP error"),
    ("curl -d nonsense 'http://127.0.0.1:8350/v1/part-types/bracket/parts?wait=60'", "job failed"),
    ("meshwatch submit bracket dented.ply", "other exit codes")])
def test_the_runner_notices_a_failure(tmp_path, daemon, meshes, script, complaint):
    reader = Reader("README.md", tmp_path)
    reader.uses(daemon)
    reader.has(meshes.dented(), "dented.ply")
    with pytest.raises(AssertionError, match=complaint):
        reader.shell(script)
    reader.close()


@follows("README.md")
def test_readme(reader):
    reader.types("make demo")
    assert "defective" in reader.types("inspect", exit_codes=[1]).text
    assert (reader.folder / "deviations.ply").read_bytes().startswith(b"ply\n")
    *_, baseline, part = reader.types("serve").json
    assert (part["serial"], part["verdict"]) == ("A-1093", "defective")
    assert part["baseline"] == baseline["number"] and part["defect_vertices"]


@follows("docs/walkthrough.md")
def test_walkthrough(reader, empty_daemon):
    """The steps in the dashboard are taken through the API."""
    daemon = empty_daemon
    reader.uses(daemon)
    reader.folders["/usr/share/doc/meshwatch"] = ROOT
    reader.types("make deb")
    reader.types("gmsh")
    daemon.add_type(reader.folder / "bracket.step", alpha=0.01, fitted_tail=True)
    for scan in sorted(reader.folder.glob("good/*.ply")):
        daemon.submit(scan, phase=1, serial=scan.stem)
    screening = daemon.call("POST", f"{ROUTE}/screenings", {}, wait=PATIENCE)
    daemon.call("POST", f"{ROUTE}/baselines", {"screening": screening["id"]}, wait=PATIENCE)
    reader.types("submit", exit_codes=[1])
    alarm, = daemon.items("/v1/alarms", acknowledged="false")
    assert (alarm["kind"], alarm["serial"]) == ("defect", "scan-0104")


@follows("docs/scanners.md")
def test_scanners(reader, daemon, meshes):
    for number in range(8):
        daemon.judge(meshes.good(number))
    reader.uses(daemon)
    reader.has(meshes.cad, "cad.stl")
    reader.has(meshes.good(), "scan.ply")
    reader.has(meshes.good(), "scans/scan-0041.ply")
    reader.has(meshes.scan(42, defect="dent", depth=0.8, radius=8, at="39,23,0"),
               "scans/scan-0042.ply")
    reader.types("submit", exit_codes=[1])
    daemon.token = daemon.add_token("admin", "admin")
    reader.knows(MESHWATCH_TOKEN=daemon.add_token("cell-2", "scanner"), ADMIN_TOKEN=daemon.token)
    part, = reader.types("Idempotency-Key").json
    assert (part["serial"], part["verdict"], part["token"]) == ("A-1093", "defective", "cell-2")
    reader.types("station_cameras")
    settings = daemon.get(ROUTE)["settings"]
    assert settings["camera"]["pitch_y_mm"] == 0.1
    assert settings["station_cameras"]["cell-2"]["mirrored"] is True
    assert re.search(r"\bok\b", reader.types("--strict").text.splitlines()[0])


@follows("docs/mes.md")
def test_mes(reader, daemon, meshes):
    for number in range(7):
        daemon.judge(meshes.good(number))
    dented = daemon.judge(meshes.dented(), serial="A-1093", lot="L7")
    daemon.judge(meshes.good(), serial="T-1", lot="L7")
    reader.uses(daemon)
    reader.knows(API=f"{daemon.url}/v1")
    part, found = reader.types("parts/20").json
    assert (part["verdict"], [item["id"] for item in found["items"]]) == ("defective", [20])
    alarms, = reader.types("alarms?after=0").json
    assert [(alarm["id"], alarm["part"]) for alarm in alarms["items"]] == [(1, 20)]
    for shown, reply in zip(blocks_of("docs/mes.md", ["json"]), [part, alarms["items"][0]],
                            strict=True):
        members = json.loads(shown[1])
        assert members.get("items", [members])[0].keys() <= reply.keys()
    again = reader.types("/ack").json[-1]
    assert (again["original"], again["verdict"]) == (dented["id"], "defective")
    alarm, = daemon.items("/v1/alarms")
    assert (alarm["acknowledged"]["by"], len(alarm["notes"])) == ("line lead", 1)
    part = daemon.get("/v1/parts/20")
    assert part["serial"] == "A-1039" and "scrapped" in json.dumps(part["disposition"])
    assert daemon.get("/v1/parts/21")["voided"]
    reader.types("parts.csv")
    with open(reader.folder / "parts.csv", encoding="utf-8-sig") as file:
        assert {row["serial"] for row in csv.DictReader(file, delimiter=";")} == {"A-1039", "T-1"}


@follows("docs/integrations.md")
def test_integrations(reader, prepared_data, meshes, tmp_path):
    with Daemon(tmp_path).with_copy_of(prepared_data) as earlier:
        earlier.judge(meshes.good(), serial="A-1092", lot="L7")
    earlier.data.rename(reader.folder / "meshwatch-data")
    reader.has(meshes.dented(), "scan.ply")
    reader.types("--watch")
    result = reader.folder / "share/bracket/done/A-1093.ply.json"
    eventually(result.exists)
    part = json.loads(result.read_text())
    assert (part["serial"], part["verdict"]) == ("A-1093", "defective")
    assert result.with_suffix("").read_bytes() == meshes.dented().read_bytes()
    reader.types("parts.dfq")
    export = (reader.folder / "bracket.dfq").read_text("windows-1252")
    assert export.startswith("K0100 2") and "A-1092" in export and "A-1093" not in export


@follows("docs/administration.md")
def test_administration(reader, daemon, empty_daemon, meshes, tmp_path):
    reader.uses(daemon)
    reader.folders = {"/var/lib/meshwatch": daemon.data, "/mnt/backup": tmp_path}
    reader.types("/readyz")
    assert re.search(r"^scanner .* cell-2$", reader.types("token add").text, re.MULTILINE)
    actions = [entry["action"] for entry in daemon.items("/v1/audit")]
    assert {"token_added", "token_revoked"} <= set(actions)

    for name, server in {"OLD": daemon, "NEW": empty_daemon}.items():
        server.token = server.add_token("admin", "admin")
        reader.knows(**{name: server.url, f"{name}_TOKEN": server.token})
    reader.types("export.zip")
    moved = empty_daemon.judge(meshes.dented())
    assert moved["verdict"] == "defective" and moved["baseline"]

    kept = daemon.judge(meshes.good())
    reader.types("meshwatch backup")
    lost = daemon.judge(meshes.good(1))
    daemon.stop()
    reader.types("cp -a")
    daemon.start()
    assert daemon.get(f"/v1/parts/{kept['id']}")["verdict"] == "ok"
    assert daemon.request("GET", f"/v1/parts/{lost['id']}").status == 404
    assert [alarm["reason"] for alarm in daemon.items("/v1/alarms")] == ["restored"]


@follows("docs/files.md")
def test_files(reader):
    (_, shown), = blocks_of("docs/files.md")
    assert shown.endswith(reader.types("mesh-info").text)


def test_the_webhook_example_delivers_an_event_that_the_python_example_accepts(
        prepared_data, meshes, tmp_path):
    page = "docs/integrations.md"
    subprocess.run(re.search(r"`(echo whsec_.*?)`", (ROOT / page).read_text())[1], shell=True,
                   cwd=tmp_path, check=True)
    config, = (text for _, text in blocks_of(page, ["ini"]) if "[webhook" in text)
    with Receiver() as receiver:
        config, count = re.subn(r"(?m)^url = .*", f"url = {receiver.open().url}", config)
        try:
            assert count == 1
            with Daemon(tmp_path, config).with_copy_of(prepared_data) as daemon:
                daemon.judge(meshes.dented())
                receiver.taken(1)
        finally:
            receiver.shutdown()
    attempt, = receiver.attempts
    example = {"base64": base64, "hmac": hmac, "time": time}
    exec(blocks_of(page, ["python"])[0][1], example)
    secret = (tmp_path / "mes.secret").read_text().strip()
    assert example["is_genuine"](attempt.headers, attempt.body, secret)
    assert not example["is_genuine"](attempt.headers, attempt.body + b" ", secret)
    shown = json.loads(blocks_of(page, ["json"])[0][1])
    assert shown.keys() == attempt.event.keys()
    assert all(shown[name] == attempt.event[name] for name in ("source", "type", "subject"))


def test_troubleshooting_has_every_code_and_quotes_only_what_the_program_says():
    page = (ROOT / "docs/troubleshooting.md").read_text()
    problem = DOCUMENT["components"]["responses"]["Problem"]["content"]["application/problem+json"]
    codes = problem["schema"]["properties"]["code"]["enum"]
    assert [code for code in codes if f"`{code}`" not in page] == []
    sources = (path.read_text() for folder in ("api", "daemon", "lib", "step")
               for path in (ROOT / folder).rglob("*.[ch]*") if path.suffix in (".c", ".h", ".cpp"))
    messages = re.sub(r'"\s*\n\s*"', "", "".join(sources)).lower()
    quoted = re.findall(r'"([^"\n]+)"', page)
    assert quoted and [words for words in quoted if words.lower() not in messages] == []
