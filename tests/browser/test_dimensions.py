"""A quality engineer's way from picking a bore to an alarm on it."""

import re

from selenium.webdriver import ActionChains

from harness import ROUTE, TYPE

STAGE = "//section[h2='Datums and dimensions (optional)']//div[@aria-busy='false']/canvas"
SEAT = 21  # mm: the diameter of the counterbore in the top of the bracket


def test_from_picking_a_bore_to_an_alarm_on_it(page, empty_daemon, meshes):
    # The pin of a dimension on the far wall shows where to click. It is then removed.
    empty_daemon.add_type(meshes.cad, dimensions=[{"kind": "position", "at": [15.7, 48.4, 26]}])
    page.open(empty_daemon, f"setup/{TYPE}")
    canvas = page.usable(STAGE)
    page.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    pointer = ActionChains(page.driver)
    pointer.w3c_actions.pointer_action.move_to_location(*page.pin_tip()).click()
    pointer.perform()
    page.shows(f"Bore Ø{SEAT} at 22.0, 40.0, 24.5")
    page.click("Remove")
    page.click("Measure its diameter")
    page.type("Name of the diameter", "seat")
    page.type("Least, mm", "21.1")
    page.type("Greatest, mm", "20.9")
    page.click("Save dimensions")
    page.shows('The least value of dimension "seat" must be below the greatest value.')
    page.type("Least, mm", "20,9")
    page.type("Greatest, mm", "21.1")
    page.click("Save dimensions")
    page.shows("Saved.")
    assert [each["name"] for each in empty_daemon.get(ROUTE)["settings"]["dimensions"]] == ["seat"]
    assert empty_daemon.get(ROUTE)["settings"]["dimensions"][0]["lower_mm"] == 20.9

    good, wide = meshes.scan(1, vertices=12000), meshes.scan(2, vertices=12000, scale=1.01)
    empty_daemon.judge(good, serial="GOOD-1")
    part = empty_daemon.judge(wide, serial="WIDE-1")
    value = part["dimensions"][0]["value_mm"]
    assert abs(value - 1.01 * SEAT) < 0.05
    page.open(empty_daemon)
    page.shows(f'Dimension "seat" is {value:.3f} mm, above its limit of 21.1 mm')
    page.click("WIDE-1")
    assert re.search(rf"seat diameter Ø 20.9 to 21.1 21.000 {value:.3f} ± [\d.]+ 1\d\d% Out",
                     " ".join(page.find(".dimensions").text.split()))
    before = page.pin_tip()
    page.find(".dimensions .entry").click()
    page.until(lambda: page.pin_tip() != before)

    page.open(empty_daemon, f"process/{TYPE}")
    ppk = empty_daemon.get(f"{ROUTE}/trends")["dimensions"][0]["ppk"]
    page.shows(f"to {ppk['high']:.2f})")
    assert len(page.all("[aria-label='seat: moving ranges'] .point circle")) == 1

    for number, scan in enumerate([good] * 5 + [wide] + [good] * 2):
        empty_daemon.judge(scan, serial=f"A-{number}", stream="<b>A")
    page.open(empty_daemon, f"process/{TYPE}")
    page.shows("Mixed")
    page.choose("Chart of", "<b>A")
    assert len(page.all("[aria-label='seat: individual values'] .point")) == 8
    signal = page.find("[aria-label='seat: individual values'] .signal")
    assert signal.get_attribute("textContent").startswith("A-5")
