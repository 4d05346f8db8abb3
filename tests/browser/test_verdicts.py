"""What an operator reads about a verdict, on the screen and on paper."""

import re

import pytest

from harness import TYPE, Daemon
from test_upgrade import ARCHIVES, unpack

PLACED = {"Recognised as this part": "Passed", "Only one part in the scan": "Passed",
          "Enough of it was seen": "Passed"}


def show(page, daemon, part: dict) -> str:
    """Returns the banner's text."""
    page.open(daemon, f"parts/{part['id']}")
    return page.find(".verdict").text


def checks(page, part: dict) -> dict[str, str]:
    """The status that stands by each name. Also asserts that each detail can be read."""
    rows = [[cell.text for cell in row.find_elements("xpath", "*")]
            for row in page.all(".checks li")]
    assert [detail.replace("the unit of the scans", "scan_units").lower()
            for *_, detail in rows] == [
        f"{check['detail'].lower()}." for check in part["checks"]]
    return {name: status for status, name, _ in rows}


def printed_pages(page) -> int:
    return len(re.findall(rb"/Type /Page\b", page.printed()))


def test_a_decided_part_lists_its_checks_and_has_no_advice(page, daemon):
    for serial, headline, status in [("GOOD-1", "OK\nNo defect found.", "Passed"),
                                     ("DENT-1", "Defective\nMissing material", "Failed")]:
        [part] = daemon.items("/v1/parts", serial=serial)
        assert show(page, daemon, part).startswith(headline) and "What to do" not in page.text
        expected = PLACED | {"Like the good parts": status, "Within the tolerance": "Not checked"}
        assert checks(page, part) == expected
        with page.on_paper():
            assert checks(page, part) == expected


@pytest.mark.parametrize("options, headline", [
    ({"shape": "gear"}, "The scan was not recognised as one part of this type."),
    ({"scale": 0.1}, "The scan and the CAD model seem to be in different units."),
    ({"vertices": 12000, "noise": 4}, "The scan is too noisy or too broken to measure."),
    ({"scanner-faults": True}, "The scan does not settle whether the part is good."),
    (None, "The file is not a usable mesh or point cloud."),
])
def test_an_undecided_part_says_why_and_what_to_do_on_one_page(page, empty_daemon, meshes, options,
                                                               headline):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.3)
    part = empty_daemon.judge(meshes.scan(1, **options) if options else b"junk", serial="A-1")
    banner = show(page, empty_daemon, part)
    assert banner.startswith(f"Undecided\n{headline}")
    assert banner.endswith(f"\nWhat to do: {part['advice']}")
    if options:
        page.canvas()
    with page.on_paper():
        assert page.find(".verdict").text == banner
        assert "Unsure" in checks(page, part).values()
    assert printed_pages(page) == 1


def test_an_unsure_place_is_marked_as_such_and_faces_the_viewer(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.3)
    part = empty_daemon.judge(meshes.scan(1, **{"scanner-faults": True}))
    show(page, empty_daemon, part)
    page.canvas()
    marks = [f"{number}{'?' * region['unsure']}"
             for number, region in enumerate(part["regions"], 1)]
    assert marks[0] == "1?"
    assert [pin.get_attribute("textContent") for pin in page.all(".pin")] == marks
    assert "behind" not in page.find(".pin.warn").get_attribute("class")
    assert re.match(r"1\?\n\w+ material \(unsure\)\n", page.find(".regions li:has(.warn)").text)


def test_a_reference_needs_no_advice_and_a_tolerance_speaks_only_of_what_was_seen(
        page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad)
    reference = empty_daemon.judge(meshes.good(), phase=1)
    assert show(page, empty_daemon, reference) == (
        "Reference\nA Phase I scan, measured but not judged.")
    unjudged = empty_daemon.judge(meshes.good())
    assert show(page, empty_daemon, unjudged).endswith(unjudged["advice"])
    empty_daemon.change(tolerance_mm=0.3)
    assert show(page, empty_daemon, empty_daemon.judge(meshes.good())) == (
        "OK\nThe surface that was seen is within tolerance.")


def test_the_names_of_dimensions_and_zones_stay_text(page, empty_daemon, meshes):
    name = "<i>bore</i>: 1"
    empty_daemon.add_type(
        meshes.cad, tolerance_mm=1,
        dimensions=[{"name": name, "kind": "diameter", "at": [29, 40, 10], "upper_mm": 14.1}],
        roi=[{"name": "all", "min": [-200] * 3, "max": [200] * 3},
             {"name": "<i>air</i>", "center": [500] * 3, "radius": 1}])
    part = empty_daemon.judge(meshes.scan(1, vertices=12000))
    assert '"<i>air</i>"' in show(page, empty_daemon, part)
    assert checks(page, part)[f"Dimension “{name}”"] == "Passed"
    assert not page.all(".verdict i, .checks i")


def test_a_dropped_scan_that_is_undecided_gets_its_advice(page, daemon, meshes):
    page.open(daemon, f"setup/{TYPE}")
    page.give_files("phase-2", [meshes.foreign()])
    [same] = daemon.items("/v1/parts", serial="ODD-1")
    assert page.find("p:has(> .badge.warn)").text.endswith(same["advice"])


def test_a_part_of_release_0_2_0_has_advice_and_says_that_it_has_no_checks(page, tmp_path):
    token = unpack(ARCHIVES / "0.2.0.tar.xz", tmp_path)["token"]
    with Daemon(tmp_path) as daemon:
        daemon.token = token
        [part] = daemon.items("/v1/parts", serial="A-3")
        page.open(daemon, f"parts/{part['id']}")
        page.find("input[type=password]").send_keys(f"{token}\n")
        page.shows(f"What to do: {part['advice']}")
        page.shows("kept no list of its checks")
