"""The comparison of two sets of parts."""

from harness import TYPE
from ply_files import read_ply


def test_two_sets_are_compared_from_the_process_view(page, empty_daemon, meshes, downloads):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.5)
    page.open(empty_daemon, f"process/{TYPE}")
    page.click("Compare parts")
    for number in range(5):
        empty_daemon.judge(meshes.scan(1 + number), serial=f"OLD-{number}")
        empty_daemon.judge(meshes.dented(number), lot="new")
    empty_daemon.judge(b"no mesh", lot="new", serial="<b>JUNK")
    page.within("Set A").type("Or these serials, with commas between",
                              ", ".join(f"OLD-{number}" for number in range(5)))
    page.within("Set B").type("Lot", "new")
    page.click("Compare")
    page.shows("<b>JUNK No deviations were measured")
    assert len(page.all(".pin")) == 1 and "Set A: 5 parts" in page.text

    page.within("Set B").click("Save its mean deviation from CAD")
    saved = downloads / f"{TYPE}-mean-b.ply"
    page.until(saved.exists)
    assert any(value < -1 for value in read_ply(saved.read_bytes())["scalar_deviation_mm"])
