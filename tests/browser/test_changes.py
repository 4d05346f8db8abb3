"""Changes to a running line: nothing typed is lost, and nothing is weakened unseen."""

import datetime
import re
import signal

from selenium.webdriver.support.expected_conditions import alert_is_present

from cad_files import longer
from harness import DENT_PLACE, ROUTE, TYPE

SETUP = f"setup/{TYPE}"
TOLERANCE, ALPHA = "Tolerance, ± mm", "False rejects (alpha)"
SPOT = {"name": "spot", "mode": "tolerance", "center": DENT_PLACE, "radius": 12, "tolerance_mm": 2}
UNLOADING = "return !dispatchEvent(new Event('beforeunload', {cancelable: true}))"


def settings(daemon) -> dict:
    return daemon.get(ROUTE)["settings"]


def test_a_harmless_save_takes_one_click_and_spares_the_other_cards(page, daemon):
    page.open(daemon, SETUP)
    page.click("Add a sphere")
    page.type("± mm", "2")
    page.type(ALPHA, "")
    page.click("Save settings")
    assert page.control(ALPHA).get_property("validationMessage")
    page.type(ALPHA, "0,1,5")
    assert "Type a number" in page.control(ALPHA).get_property("validationMessage")
    page.type(ALPHA, "0,1")
    page.type("Plus tolerance, mm", "3")
    page.type("Minus tolerance, mm", "2,5")
    page.within("Settings").type("Reason (optional)", "drawing B")
    page.click("Save settings")
    page.shows("“drawing B”")
    assert page.value("± mm") == "2" and settings(daemon)["roi"] is None

    with daemon.frozen_workers():  # A harmless change does not wait for a worker.
        page.click("Save zones")
        page.until(lambda: settings(daemon)["roi"])
    saved = settings(daemon)
    assert (saved["alpha"], saved["tolerance_plus_mm"], saved["tolerance_minus_mm"]) == (
        0.1, 3, 2.5)
    page.until(lambda: "Not saved yet" not in page.text)

    page.click("Show the audit trail")
    page.shows("in force. The tolerance for excess material goes from none to 3 mm.")
    page.type("First day", f"{datetime.date.today() + datetime.timedelta(2):%m%d%Y}")
    page.click("Filter")
    page.shows("Nothing was recorded on those days")


def test_a_colleagues_change_is_told_and_survives_the_save(page, daemon):
    daemon.change(roi=[SPOT])
    page.open(daemon, SETUP)
    page.type("Radius", "13")
    page.type("Least depth, mm", "0.3")
    page.click("Add a box")
    theirs = [SPOT | {"tolerance_mm": 1}, SPOT | {"name": "Zone 1"}]
    daemon.change(tolerance_mm=3, roi=theirs, reason="new drawing")
    page.shows("The set-up has been changed elsewhere")
    page.click("Save settings")
    told = page.find(".conflict").text
    assert re.search(r"by local.*“new drawing”.*The tolerance goes from none to 3 mm", told, re.S)
    assert settings(daemon)["min_depth_mm"] == 0.4

    page.click("Load this, and keep what I typed")
    assert [page.value(label) for label in (TOLERANCE, "Least depth, mm", "± mm", "Radius")] == [
        "3", "0.3", "1", "13"]
    assert [name.get_property("value") for name in page.all(".zone input[maxlength]")] == [
        "spot", "Zone 1", "Zone 1 (2)"]
    page.click("Save settings")
    page.shows("Saved.")
    assert (settings(daemon)["tolerance_mm"], settings(daemon)["min_depth_mm"]) == (3, 0.3)


def test_leaving_unsaved_changes_asks_first(page, daemon):
    page.open(daemon, "history")
    page.click("Set-up")
    page.click(TYPE)
    page.control(TOLERANCE)
    assert not page.driver.execute_script(UNLOADING)
    page.type(TOLERANCE, "3")
    assert page.driver.execute_script(UNLOADING)
    for leave in ("location.hash = '#/'", "history.back()"):
        page.driver.execute_script(f"setTimeout(() => {leave})")
        page.until(lambda: alert_is_present()(page.driver)).dismiss()
        page.until(lambda: page.driver.current_url.endswith(SETUP))
        assert page.value(TOLERANCE) == "3"
    page.driver.execute_script("setTimeout(() => history.back())")
    page.until(lambda: alert_is_present()(page.driver)).accept()
    page.shows("New part type")


def test_a_weakening_is_shown_and_tried_first_and_one_click_undoes_it(page, daemon):
    before = daemon.get(ROUTE)["plan"]
    page.open(daemon, SETUP)
    page.type("Least depth, mm", "5")
    page.click("Save settings")
    page.shows("The least depth goes from 0.4 mm to 5 mm. May pass more")
    page.click("Discard")
    page.within("Settings").click("Try first")
    assert re.search(r"DENT-1.*Defective.*OK", page.find(".review table").text, re.S)
    assert page.find(".review table a").get_attribute("target") == "_blank"
    assert daemon.get(ROUTE)["plan"] == before
    page.click("Use it")
    page.shows("Saved.")
    assert settings(daemon)["min_depth_mm"] == 5

    page.click(f"Go back to plan {before}")
    page.shows("Went back to it from plan")
    assert page.value("Least depth, mm") == "0.4" and daemon.get(ROUTE)["plan"] == before


def test_a_zone_to_inspect_is_said_to_switch_off_the_rest(page, daemon):
    daemon.change(roi=[SPOT])
    page.open(daemon, SETUP)
    page.choose("Mode", "Inspect only")
    page.shows("switches off the rest of the part")
    page.click("Save zones")
    warning = "Only the zones to inspect are inspected"
    assert warning in page.find(".review").text
    page.click("Use it")
    page.shows("Saved.")
    page.shows(warning)
    page.click("Overview")
    assert warning in page.find(".tile").text


def test_a_cad_revision_says_what_it_does_before_it_is_in_force(page, daemon, meshes, tmp_path):
    daemon.change(roi=[SPOT])
    page.open(daemon, SETUP)
    page.click("Replace it with a new revision")
    page.give_files("cad", [meshes.cad])
    page.shows("That is the file of revision 1. Nothing changed.")
    (tmp_path / "b.stl").write_bytes(longer(meshes.cad))
    with daemon.frozen_workers():
        page.give_files("cad", [tmp_path / "b.stl"])
        page.shows("Preparing the nominal")
        assert page.driver.execute_script(UNLOADING)
    told = page.find(".review").text
    for fate in ["do not fit", 'Zone "spot"', "no datums or dimensions", "Phase I starts again"]:
        assert fate in told
    assert daemon.get(ROUTE)["cad_revision"] == 1
    page.click("Use it")
    page.shows("The baseline has lapsed")
    assert daemon.get(ROUTE)["cad_revision"] == 2


def test_a_lapse_gives_its_cause_and_the_ways_out(page, daemon):
    sound = daemon.get(ROUTE)["plan"]
    daemon.change(alpha=0.01)
    page.open(daemon)
    page.shows("No part can be passed. Baseline 1 could not be rebuilt")
    page.find(".tile").click()
    assert "raise alpha, or tick “Estimate the limit”" in page.find(".lapse").text
    page.shows("Baseline 1 was made under settings that give other numbers")
    lapse = page.within("The baseline has lapsed")
    lapse.click("Go on without a baseline")
    page.shows("Parts are judged without a baseline")
    assert "Use again" not in page.text and "Try again" not in page.text
    lapse.click(f"Go back to plan {sound}")
    page.shows("In control")
    assert daemon.get(ROUTE)["baseline"] == 1


def test_a_rebuild_that_lost_its_workers_can_be_tried_again(page, daemon):
    with daemon.frozen_workers():
        while not (state := daemon.get(ROUTE))["lapse"]:
            if state["baseline"]:  # At first, and whenever a new worker was too quick.
                daemon.call("PUT", ROUTE, {"alpha": 0.2 + state["plan"] / 1000})
            daemon.signal_workers(signal.SIGSTOP)
            if daemon.metrics()["meshwatch_busy_workers"]:
                daemon.signal_workers(signal.SIGKILL)
    page.open(daemon, SETUP)
    page.click("Try again")
    page.shows("In use")
    assert daemon.get(ROUTE)["plan"] == state["plan"]


def test_the_two_sides_of_a_tolerance_are_shown(page, daemon, meshes):
    daemon.change(tolerance_plus_mm=3, tolerance_minus_mm=2)
    part = daemon.judge(meshes.good(1))
    page.open(daemon, f"parts/{part['id']}")
    page.shows("+3 / −2 mm")
    assert page.usable("//div[dt='Plan']/dd").text == str(part["plan"])
    page.open(daemon, f"process/{TYPE}")
    page.find("[aria-label='Deviation of the whole part'] .limit")
    assert len(page.all("[aria-label='Deviation of the whole part'] .limit")) == 2
    assert "Needs a tolerance" not in page.text
