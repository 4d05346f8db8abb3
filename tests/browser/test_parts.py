"""An operator's way from an alarm to the defect, and back through history."""

import csv
import re

import pytest
from selenium.webdriver import Keys

from harness import TYPE
from ply_files import with_small_copy


def part_of(daemon, serial: str) -> dict:
    [part] = daemon.items("/v1/parts", serial=serial)
    return part


def check_dent_at_pin(page) -> None:
    """It is blue, and reads 1.5 mm deep."""
    tip = page.pin_tip()
    red, _, blue, opacity = page.colour_at(tip)
    assert opacity == 255 and blue > red + 50
    page.point_at(tip)
    reading = page.until(lambda: page.find(".readout").text)
    assert float(reading.replace("−", "-").removesuffix(" mm")) == pytest.approx(-1.5, abs=0.2)


def test_from_alarm_to_defect_to_acknowledgement(page, daemon, meshes):
    page.open(daemon)
    page.shows("DENT-1")
    part = daemon.judge(meshes.dented(1), serial="DENT-2")
    page.click("DENT-2")  # which came with no reload
    page.shows("Missing material")

    # The dent is on the underside, which the usual view does not show.
    check_dent_at_pin(page)

    page.type("Your name", "night shift")
    page.type("Note", "clamp adjusted")
    page.click("Acknowledge")
    page.shows("Acknowledged by night shift")
    page.choose("What became of it", "Scrapped")
    page.click("Record")
    page.shows("Scrapped by")
    [alarm] = daemon.items("/v1/alarms", part=part["id"], kind="defect")
    assert alarm["acknowledged"]["note"] == "clamp adjusted"
    assert part_of(daemon, "DENT-2")["disposition"]["disposition"] == "scrapped"


def test_a_cloud_on_a_table_is_drawn_and_read_like_a_mesh(page, empty_daemon, meshes):
    zones = [{"name": "all", "min": [-200] * 3, "max": [200] * 3}]
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.8, roi=zones)
    part = empty_daemon.judge(meshes.scan(1, vertices=20000, points=True, table="apart",
                                          defect="dent", depth=1.5, radius=6, at="72,24,8"))
    page.open(empty_daemon, f"parts/{part['id']}")
    check_dent_at_pin(page)
    for text in [f"The table, {part['left_out']['vertex_count']:,} points", "Firm",
                 f"all {100 * part['zones'][0]['coverage']:.3g}%"]:
        page.shows(text)


def test_a_part_that_is_joined_to_its_table_is_lit_as_an_outside(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.8)
    part = empty_daemon.judge(meshes.scan(1, vertices=20000, table="joined", defect="dent",
                                          depth=1.5, radius=6, at="72,24,8"))
    page.open(empty_daemon, f"parts/{part['id']}")
    x, y = page.pin_tip()
    # An inside is drawn at half of the brightness.
    assert max(max(page.colour_at((x - left, y))[:3]) for left in (0, 40, 80)) > 180


def test_an_absent_boss_is_drawn_where_the_cad_model_has_it(page, empty_daemon, meshes):
    box = meshes.scan(1, shape="box", **{"keep-pose": True})
    empty_daemon.add_type(with_small_copy(box, 0.15, (20, 15, 34)), tolerance_mm=0.5)
    part = empty_daemon.judge(meshes.scan(1, shape="box"))
    page.open(empty_daemon, f"parts/{part['id']}")
    page.shows("Absent feature")
    page.shows("On the CAD model, but not in the scan")

    def is_magenta(point) -> bool:
        red, green, blue, _ = page.colour_at(point)
        return min(red, blue) > green + 40

    x, y = page.pin_tip()
    assert is_magenta((x, y - 3)) and not is_magenta((x, y + 80))


def test_the_map_of_depths_follows_the_width_that_is_asked_for(page, daemon):
    def usual_depth(width: str) -> float:
        page.find("input[name=width]").clear()
        page.find("input[name=width]").send_keys(width.replace(".", ",") + Keys.ENTER)
        wording = rf"dent {width} mm wide .* under ([\d.]+) mm deep"
        return float(page.until(lambda: re.search(wording, page.text))[1])

    page.open(daemon, f"process/{TYPE}")
    assert usual_depth("25") < usual_depth("8.5")
    page.find("select[name=kind] option[value=bump]").click()
    page.find("input[name=width]").send_keys(Keys.ENTER)
    page.shows("The shallowest bump 8.5 mm wide")


def test_the_keyboard_turns_the_part_and_flies_to_a_region(page, daemon):
    page.open(daemon, f"parts/{part_of(daemon, 'DENT-1')['id']}")
    before = page.pin_tip()
    page.canvas().send_keys(Keys.ARROW_LEFT * 5)
    page.until(lambda: page.pin_tip() != before)

    page.find(".regions button").send_keys(Keys.ENTER)
    box = page.driver.execute_script("return arguments[0].getBoundingClientRect()", page.canvas())
    middle = (box["left"] + box["width"] / 2, box["top"] + box["height"] / 2)
    page.until(lambda: page.pin_tip() == pytest.approx(middle, abs=2))


def test_a_part_prints_on_one_page_with_its_picture(page, daemon):
    page.open(daemon, f"parts/{part_of(daemon, 'DENT-1')['id']}")
    page.canvas()
    report = page.printed()
    assert len(re.findall(rb"/Type /Page\b", report)) == 1
    assert max(map(int, re.findall(rb"/Subtype /Image\s+/Width (\d+)", report))) > 500


def test_history_is_searched_and_exported(page, daemon, downloads):
    page.open(daemon, "history")
    page.shows("GOOD-1")
    page.type("Lot", "L2")
    page.type("Station", "north")
    page.choose("Part type", TYPE)
    page.click("Search")
    page.until(lambda: [link.text for link in page.all("tbody a")] == ["DENT-1"])

    page.click("Export CSV")
    export = downloads / "parts.csv"
    page.until(lambda: export.exists() and export.stat().st_size)
    rows = csv.DictReader(export.read_text("utf-8-sig").splitlines())
    assert [row["serial"] for row in rows] == ["DENT-1"]

    page.click("Export Q-DAS")
    export = downloads / f"{TYPE}.dfq"
    page.until(lambda: export.exists() and b"DENT-1" in export.read_bytes())


def test_a_drift_shows_on_the_chart_and_its_points_lead_to_parts(page, daemon, meshes):
    daemon.change(chart_alpha=0.05)
    for number in range(6):
        daemon.judge(meshes.scan(number + 700, scale=0.997), serial=f"SMALL-{number}")
    page.open(daemon, f"process/{TYPE}")
    for text in ["Out of control", "Change point", "found half of the time", "Each pin counts"]:
        page.shows(text)
    page.find(".plot .point[tabindex='0']").send_keys(Keys.ARROW_LEFT)
    page.driver.switch_to.active_element.send_keys(Keys.ENTER)
    page.until(lambda: page.driver.title.startswith("SMALL-4"))


def test_a_method_without_lengths_shows_its_score(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.good(1), method="published", fem="linear", eigenpairs=20)
    part = empty_daemon.judge(meshes.good(), phase=1)
    page.open(empty_daemon, f"parts/{part['id']}")
    page.shows("A Phase I scan")
    page.canvas()
    assert "Deviation from CAD" not in page.text
    page.shows("Shape score")
