"""Set-up for a part that has no CAD model."""

from harness import ROUTE, TYPE


def test_from_good_parts_alone_to_the_first_verdict(page, empty_daemon, meshes, downloads):
    page.open(empty_daemon, "setup")
    page.choose("Compare parts with", "Scans of good parts")
    page.type("Name", TYPE)
    page.click("Create part type")
    page.shows("The nominal is made from the scans of good parts")
    page.type("False rejects (alpha)", "0.2")
    page.type("Least depth, mm", "0.5")
    page.click("Save settings")
    page.shows("Scan 8 more good parts first")
    page.give_files("phase-1", meshes.phase_one(8))
    page.shows("8 of 8 scans done")
    page.click("Make the nominal now")
    page.shows("8 scans, ")
    page.canvas()
    page.click("Download the nominal")
    saved = downloads / f"{TYPE}-nominal.ply"
    page.until(lambda: saved.exists() and b"fused_scans 8" in saved.read_bytes()[:200])
    assert "Datums and dimensions" not in page.text

    page.click("Screen the good parts")
    page.click("End Phase I")
    page.shows("In use")
    assert empty_daemon.get(ROUTE)["cad_revision"] == 1
    page.give_files("phase-2", [meshes.dented()])
    page.shows("Defective")
