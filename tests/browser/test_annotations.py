"""A quality engineer's way from an annotated STEP file to an alarm that names a call-out."""

import re

from annotated import AT, drawn, flange, resized, scan
from harness import ROUTE, TYPE

ANNOTATIONS = "Annotations of the STEP file"
LIT = """
    const copy = Object.assign(document.createElement('canvas'), {width: 200, height: 200});
    const context = copy.getContext('2d');
    context.drawImage(arguments[0], 0, 0, 200, 200);
    const {data} = context.getImageData(0, 0, 200, 200);
    return data.filter(
      (green, i) => i % 4 === 1 && green > 60 + Math.max(data[i - 1], data[i + 1])).length;
"""


def lit_pixels(page) -> int:
    return page.driver.execute_script(LIT, page.canvas())


def test_from_an_annotated_file_to_an_alarm_on_a_call_out(page, empty_daemon, tmp_path):
    drawing, ids = drawn(flange(tmp_path / "plain.step").read_text())
    (tmp_path / f"{TYPE}.stp").write_bytes(drawing.content())
    page.open(empty_daemon, "setup")
    page.give_files("cad", [tmp_path / f"{TYPE}.stp"])
    page.click("Create part type")
    card = page.within(ANNOTATIONS)
    card.shows("The file has 12 annotations with limits, of which 1 cannot be measured.")
    card.shows("No part can be ok while 1 annotation")
    [frame] = card.all(".framed:has([aria-label='position'])")
    assert frame.text.split() == ["Ø0.2", "M", "A", "B", "C"]
    assert lit_pixels(card) == 0
    frame.click()
    page.until(lambda: lit_pixels(card) > 50)
    card.find(f"[aria-label='Waive curve length 62.8 #{ids['rim']}']").click()
    card.click("Save annotations")
    card.shows("Saved.")
    page.until(lambda: "No part can be ok" not in card.text)

    empty_daemon.change(tolerance_mm=1)
    assert empty_daemon.judge(scan())["verdict"] == "ok"
    empty_daemon.judge(scan(far=resized("far", lambda *_: 0, dx=0.225)), serial="OFF-1")
    name = f"position 0.2 A|B|C #{ids['place']}"
    page.open(empty_daemon)
    page.shows(f'Dimension "{name}" is 0.4')
    page.click("OFF-1")
    page.shows(f"{name} is out of its limits")
    first, *_, last = (row.text for row in page.all(".dimensions tbody tr"))
    assert re.search(r"#\d+ Ø0.2 M A B C 0.000 0.4\d\d ± 0.0\d\d bonus 0.\d+ 1[45]\d% Out",
                     " ".join(first.split()))
    assert last.endswith("Waived")
    page.shows("All 10 are within their limits")
    before = lit_pixels(page)
    page.find(".dimensions .entry").click()
    page.until(lambda: lit_pixels(page) > before + 200)


def test_a_tolerance_with_its_own_datums_and_a_pattern_is_picked(page, empty_daemon, tmp_path):
    empty_daemon.add_type(flange(tmp_path / "flange.step"))
    page.open(empty_daemon, f"setup/{TYPE}")
    card = page.within("Datums and dimensions (optional)")

    def pick(feature: str, action: str) -> None:
        card.choose("Or pick from the list", feature)
        card.click(action)

    pick("Bore Ø8 at 42.0, 10.0, 5.0", "Measure its position")
    card.type("Greatest, mm", "0,2")
    card.click("Add a datum")
    pick("Bore Ø10 at 17.0, 20.0, 9.0", "Make it its primary datum")
    card.click("Add a feature")
    pick("Bore Ø8 at 42.0, 26.0, 5.0", "Add it to the pattern")
    card.shows("A pattern of 2.")
    card.choose("Datums are fitted", "On their high points")
    card.click("Save dimensions")
    card.shows("Saved.")
    settings = empty_daemon.get(ROUTE)["settings"]
    [place] = settings["dimensions"]
    assert (settings["datum_fit"], len(place["datums"]), len(place["also"])) == ("contact", 1, 1)
    part = empty_daemon.judge(scan(far=resized("far", lambda *_: 0, dx=0.3)))
    assert part["dimensions"][0]["status"] == "out"
    assert abs(part["dimensions"][0]["worst_at"][1] - AT["far"][1]) <= 4
