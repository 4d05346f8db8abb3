"""How sure a value is, the guard band, and results as a first-article CSV and as QIF."""

import csv
import io
import math
import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

from annotated import drawn, flange, resized, scan
from harness import ROUTE
from test_drawing import dimension

SCHEMAS = Path(os.environ.get("MESHES", "absent"), "qif")
SERIAL = '=A<1>&"\x1d7'


@pytest.fixture(scope="module")
def step(tmp_path_factory):
    return flange(tmp_path_factory.mktemp("flange") / "flange.step").read_text()


def test_the_uncertainty_follows_the_noise_and_holds_a_perfect_planes_reading(empty_daemon, step):
    empty_daemon.add_type(step.encode(), dimensions=[
        dimension("flatness", "bottom"), dimension("diameter", "hub")])
    quiet, noisy = (empty_daemon.judge(scan(noise=mm))["dimensions"] for mm in (0.005, 0.02))
    for flat, hub in quiet, noisy:
        assert flat["noise_floor_mm"] == approx(flat["value_mm"], rel=0.35)
        assert flat["value_mm"] < flat["uncertainty_mm"] < 2 * flat["value_mm"]
        assert hub["noise_floor_mm"] == 0 and abs(hub["value_mm"] - 20) < hub["uncertainty_mm"]
    assert noisy[0]["uncertainty_mm"] / quiet[0]["uncertainty_mm"] == approx(4, rel=0.25)
    empty_daemon.change(scanner_uncertainty_mm=0.03)
    for own, alone in zip(empty_daemon.judge(scan())["dimensions"], quiet):
        assert own["uncertainty_mm"] == approx(math.hypot(alone["uncertainty_mm"], 0.03), abs=2e-4)


def test_a_guard_band_decides_nothing_near_a_limit(empty_daemon, step):
    daemon = empty_daemon
    daemon.add_type(step.encode(), tolerance_mm=1, scanner_uncertainty_mm=0.04, dimensions=[
        dimension("diameter", "near", also="far", name="holes", lower_mm=7.9, upper_mm=8.1)])
    scans = [scan(far=resized("far", lambda *_, mm=mm: mm / 2))
             for mm in (0.05, 0.08, -0.12, 0.15)]
    assert [daemon.judge(each)["verdict"] for each in scans] == ["ok"] * 2 + ["defective"] * 2
    daemon.change(guard_band=True)
    parts = [daemon.judge(each) for each in scans]
    assert [(part["verdict"], part["dimensions"][0]["status"]) for part in parts] == [
        ("ok", "ok"), ("undecided", "unsure"), ("undecided", "unsure"), ("defective", "out")]
    assert "within its uncertainty" in parts[2]["detail"] and parts[2]["defect_vertices"] == []
    assert [each["weakens"] for each in daemon.change(guard_band=False)["effects"]] == [True]


def test_lobes_are_not_taken_for_noise(empty_daemon, step):
    empty_daemon.add_type(step.encode(), guard_band=True,
                          dimensions=[dimension("roundness", "near", upper_mm=0.05)])
    for lobes in 4, 7:
        [value] = empty_daemon.judge(scan(near=resized(
            "near", lambda angle, _: 0.1 * math.cos(lobes * angle))))["dimensions"]
        assert value["status"] == "out" and value["noise_floor_mm"] < value["value_mm"] / 2


@pytest.fixture
def reported(empty_daemon, step):
    """A bad part with annotations, and with dimensions of the kinds that those lack."""
    by_hand = [dimension("angle", "corner", "top", upper_mm=91), dimension("radius", "hub"),
               dimension("distance", "near", "far", lower_mm=15), dimension("flatness", "top"),
               dimension("straightness", "seat", axis=True, upper_mm=1),
               dimension("cylindricity", "seat", upper_mm=1),
               dimension("angularity", "corner", datums="left", upper_mm=1),
               dimension("total_runout", "hub", datums="seat", upper_mm=1),
               dimension("position", "front", "back", datums="seat far", upper_mm=1),
               dimension("profile", "back", datums="left", upper_mm=1, outside_mm=0.4,
                         composite=True, name="<back> & co")]
    empty_daemon.add_type(drawn(step)[0].content(), pmi=True, dimensions=by_hand)
    return empty_daemon.judge(scan(far=resized("far", lambda *_: 0, dx=0.3)), serial=SERIAL)


def qif_of(daemon, part: dict):
    return daemon.request("GET", f"/v1/parts/{part['id']}/results.qif")


def test_the_files_say_what_the_part_says(empty_daemon, reported):
    daemon, values = empty_daemon, reported["dimensions"]
    other = daemon.judge(scan(), serial=SERIAL)
    text = daemon.request("GET", f"{ROUTE}/first-article.csv", separator="semicolon",
                          parts=f"{reported['id']},{other['id']}").body.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline=""), delimiter=";"))
    assert [(row["number"], row["characteristic"], row["result"]) for row in rows] == [
        (str(i + 1), each["name"], each["status"])
        for part in (reported, other) for i, each in enumerate(part["dimensions"])]
    assert "rejected in an earlier scan" in rows[-1]["remarks"] and not rows[0]["remarks"]
    assert b"rejected in an earlier scan" in qif_of(daemon, other).body
    place = rows[13]
    assert (place["datums"], place["serial"], place["scan_sha256"]) == (
        "A|B|C", f"'{SERIAL}", reported["sha256"])
    assert float(place["uncertainty"].replace(",", ".")) == values[13]["uncertainty_mm"]

    qif = ElementTree.fromstring(qif_of(daemon, reported).body)
    by_id = {element.get("id"): element for element in qif.iter()}

    def named(element, name):
        return by_id[element.findtext(f".//{{*}}{name}Id")]

    assert qif.findtext(".//{*}SerialNumber") == SERIAL.replace("\x1d", " ")
    measurements = qif.find(".//{*}CharacteristicMeasurements")
    for measurement, value in zip(measurements, values, strict=True):
        assert named(measurement, "CharacteristicItem").findtext("{*}Name") == value["name"]
        status = value["status"] if value["lower_mm"] or value["upper_mm"] else None
        assert measurement.findtext(".//{*}CharacteristicStatusEnum") == {
            "ok": "PASS", "out": "FAIL"}.get(status, "NOT_ANALYZED")
        assert float(measurement.findtext("{*}Value", "0")) == approx(value["value_mm"] or 0,
                                                                      abs=1e-6)
    nominal = named(named(measurements[13], "CharacteristicItem"), "CharacteristicNominal")
    definition = named(nominal, "CharacteristicDefinition")
    assert definition.findtext("{*}MaterialCondition") == "MAXIMUM"
    assert definition.find(".//{*}DiametricalZone") is not None
    assert [named(datum, "DatumDefinition")[0].text
            for datum in named(definition, "DatumReferenceFrame")[0]] == ["A", "B", "C"]

    daemon.call("POST", f"/v1/parts/{other['id']}/void", {"reason": "a slip"})
    assert "voided" in qif_of(daemon, other).problem(409, "conflict")
    daemon.request("GET", f"{ROUTE}/first-article.csv", parts=other["id"]).problem(409, "conflict")


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason="MESHES has no QIF schemas")
def test_qif_is_valid(empty_daemon, reported):
    subprocess.run("xmllint --nonet --noout --schema QIFApplications/QIFDocument.xsd -".split(),
                   input=qif_of(empty_daemon, reported).body,
                   cwd=SCHEMAS, env=os.environ | {"XML_CATALOG_FILES": "catalog.xml"}, check=True)
