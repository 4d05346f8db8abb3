"""The shop floor's pages, with several people, a busy line and a daemon that fails."""

import csv
import re

import pytest
from selenium.webdriver.support.ui import Select

from harness import PHASE_ONE_PARTS, TYPE

pytestmark = pytest.mark.usefixtures("hurried")

GOOD, DENT = PHASE_ONE_PARTS + 1, PHASE_ONE_PARTS + 2  # the ids of GOOD-1 and DENT-1


def serials(page) -> list[str]:
    return page.driver.execute_script(
        "return [...document.querySelectorAll('tbody a, .alarms > li > a')].map((a) => a.text)")


def add_unreadable_scans(daemon, count: int) -> None:
    """Each is undecided, and has an alarm."""
    daemon.checks_replies = False
    for number in range(count):
        daemon.judge(b"junk", serial=f"B-{1000 + number}", station="east")


def raise_process_alarm(daemon, part: int) -> int:
    """Its change began at GOOD-1."""
    with daemon.database() as database:
        database.execute("UPDATE part_types SET open_alarms = open_alarms + 1")
        return database.execute(
            "INSERT INTO alarms (kind, raised_at, part_type, part, message, change_part)"
            " SELECT 'process', received_at, part_type, id, 'The line drifted at ' || serial, ?"
            " FROM parts WHERE id = ?", [GOOD, part]).lastrowid


def test_history_finds_serials_and_exports_what_is_chosen(page, daemon, meshes, tmp_path):
    page.driver.execute_cdp_cmd("Page.setDownloadBehavior",
                                {"behavior": "allow", "downloadPath": str(tmp_path)})
    daemon.judge(meshes.good(), serial="DENT-1", lot="L2")
    page.open(daemon, "parts/")
    page.type("Serial", "dent-")
    page.click("Search")
    page.until(lambda: serials(page) == ["DENT-1"] * 2)
    page.usable("//label[.='Exact serial']").click()
    page.click("Search")
    page.shows("No parts found")
    page.open(daemon, "history?verdict=undecided")
    page.until(lambda: serials(page) == ["ODD-1"])
    page.choose("Verdict", "Phase I")
    page.click("Search")
    page.shows(f"{PHASE_ONE_PARTS} parts")

    page.choose("Verdict", "Any")
    page.type("Lot", "L2")
    page.click("Export CSV")
    page.shows("parts.csv has 3 scans. None that matches is left out.")
    export = tmp_path / "parts.csv"
    page.until(lambda: export.exists() and export.stat().st_size)
    rows = csv.DictReader(export.read_text("utf-8-sig").splitlines())
    assert [row["serial"] for row in rows] == serials(page) == ["DENT-1", "ODD-1", "DENT-1"]
    assert page.driver.current_url.endswith("#/history?lot=L2")
    page.click("Export Q-DAS")
    page.shows("Choose a part type first")
    page.choose("Part type", TYPE)
    page.click("Export Q-DAS")
    page.shows(f"{TYPE}.dfq has 1 scan. It leaves out 1 voided, repeated or unfinished scan and "
               "1 unmeasured scan.")
    page.driver.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "default"})


def test_long_lists_are_paged_keep_their_place_and_fit_every_screen(page, daemon):
    add_unreadable_scans(daemon, 52)
    page.open(daemon, "history")
    page.click("Show older parts")
    link = "a[href='#/parts/16']"
    page.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", page.find(link))
    [before] = page.boxes(link)
    page.click("B-1000")
    page.shows("No 3-D view")
    daemon.judge(b"junk", serial="LATE")
    page.driver.back()
    page.shows("LATE")
    assert page.boxes(link)[0]["top"] == pytest.approx(before["top"], abs=2)

    page.click("Overview")
    page.click("All alarms")
    page.click("Older alarms")
    page.until(lambda: serials(page)[3:] == ["ODD-1", "DENT-1"])
    page.type("Station", "south")
    page.click("Search")
    page.until(lambda: serials(page) == ["ODD-1"])

    page.click("Overview")
    page.shows("Latest alarms")
    with page.on_screen(1920, 1080):
        assert len(page.boxes(".alarms > li")) == 12
        assert all(box["bottom"] <= 1080 for box in page.boxes(".alarms > li, .tile"))
    with page.on_screen(360, 740):
        findings, [tile] = page.boxes(".alarm-text"), page.boxes(".tile")
        assert len(findings) == 5 and findings[0]["bottom"] < min(740, tile["top"])
        assert all(box["right"] <= 360 for box in page.boxes(".alarm-text, nav a"))


def test_two_people_on_one_part_lose_nothing(page, daemon):
    part = daemon.judge(b"junk")
    [alarm] = daemon.items("/v1/alarms", part=part["id"])
    page.open(daemon, f"parts/{part['id']}")
    answer, disposition = page.within("Alarm"), page.within("Disposition")
    answer.type("Your name", "Bea")
    assert disposition.value("Your name") == "Bea"
    answer.type("Note", "lens wiped")
    disposition.type("Note", "it gauges well")
    page.driver.refresh()
    disposition.choose("What became of it", "Use as is")

    daemon.call("POST", f"/v1/alarms/{alarm['id']}/ack", {"by": "Ann"})
    daemon.call("PUT", f"/v1/parts/{part['id']}/disposition",
                {"disposition": "scrapped", "by": "Ann"})
    page.click("Acknowledge")
    page.shows("Ann had already acknowledged this alarm.")
    assert re.search(r"Note by Bea, .*\n.?lens wiped", page.text)
    page.click("Record")
    page.shows("Yours is not recorded: Ann has meanwhile recorded “Scrapped”.")
    assert daemon.ended(part)["disposition"]["by"] == "Ann"
    page.click("Record")
    page.shows("Use as is by Bea")
    assert daemon.ended(part)["disposition"]["note"] == "it gauges well"
    assert disposition.value("Note") == ""


def test_the_process_view_stays_current_and_keeps_its_alarms_and_notes(page, daemon):
    first = raise_process_alarm(daemon, DENT)
    page.open(daemon, f"process/{TYPE}")
    assert re.search(r"Since about .*\d:\d\d:\d\d.*, at GOOD-1", page.find(".alarm").text)
    page.shows("of 1 recent reject")
    station = Select(page.within("Where defects recur").usable("//select"))
    for name, text in [("south", "No defects so far"), ("north", "of 1 recent reject")]:
        station.select_by_value(name)
        page.shows(text)
    page.type("Note", "insert ")
    raise_process_alarm(daemon, DENT + 1)
    daemon.call("POST", f"/v1/alarms/{first}/ack", {"by": "Ann", "note": "<b>seen</b>"})
    page.shows("drifted at ODD-1")
    page.shows("Acknowledged by Ann")
    page.driver.switch_to.active_element.send_keys("changed\n")
    page.shows("insert changed")

    def yield_rows() -> list[str]:
        return [row.text for row in page.within("Yield").usable("//tbody").find_elements(
            "tag name", "tr")]

    daemon.call("PUT", f"/v1/parts/{DENT}/disposition", {"disposition": "false_alarm"})
    daemon.call("POST", f"/v1/parts/{DENT}/corrections", {"stream": "c2", "reason": "unsaid"})
    page.shows("No defects so far")
    Select(page.find("[aria-label='Group yield']")).select_by_value("stream")
    page.until(lambda: "c2 1 0 1 0 100%" in yield_rows())
    Select(page.find("[aria-label='Only this station']")).select_by_value("south")
    page.until(lambda: yield_rows() == ["No stream 1 0 1 –"])

    page.click("All alarms of this part type")
    page.choose("Status", "Acknowledged")
    page.click("Search")
    page.until(lambda: serials(page) == [TYPE])
    assert re.search(r"Since about .*<b>seen</b>.*insert changed", page.text, re.S)
    page.click("Overview")
    page.shows("2 OK (with 1 false alarm) · 0 defective")


def test_every_outage_is_told_of_and_recovered_from(page, daemon):
    page.open(daemon)
    page.shows("DENT-1")
    for status in (500, 503):
        with page.refused("part-types", status):
            page.shows("This page has not been updated since")
        page.until(lambda: not page.find("#offline").is_displayed())
    with page.refused(".", 502):
        page.driver.refresh()
        page.shows("This view could not be shown")
    page.shows("DENT-1")

    with daemon.frozen_workers():
        part = daemon.submit(b"junk")
        with page.refused("wait=", 503):
            page.open(daemon, f"parts/{part['id']}")
            page.shows("This view could not be shown")
        page.find("main .part-header")
        daemon.kill()
    page.shows("No connection")
    daemon.flags = ("--listen", daemon.address)
    daemon.start()
    page.shows("The file is not a usable mesh")

    with page.refused("deviations", 503):
        page.open(daemon, f"parts/{GOOD}")
        page.find(".scan [role=alert]")
    page.canvas()
