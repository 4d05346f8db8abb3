"""A newcomer's way from an empty database to a running inspection."""

import pytest
from selenium.webdriver import ActionChains

from harness import ROUTE, TYPE


def test_from_a_cad_file_to_the_first_verdict(page, empty_daemon, meshes, tmp_path):
    page.open(empty_daemon)
    page.click("Set up the first part type")
    page.give_files("cad", [meshes.cad])
    page.type("Name", TYPE)
    page.choose("Unit of the CAD file", "Inches")
    page.click("Create part type")
    page.shows("2540 × 1570 × 711 mm")
    page.shows("Alpha 0.01 rejects about 1 good part in 100")
    settings = empty_daemon.get(ROUTE)["settings"]
    assert (settings["alpha"], settings["fitted_tail"]) == (0.01, True)
    assert "Thickness" not in page.text

    page.choose("Unit of the CAD file", "Millimetres")
    page.type("False rejects (alpha)", "0.1")
    page.shows("1 good part in 10,")
    page.click("Save settings")
    page.shows("100 × 62 × 28 mm")
    page.shows("Scan 9 more good parts first")

    page.give_files("phase-1", [*meshes.phase_one(19), meshes.dented()])
    page.shows("20 of 20 scans done")
    page.click("Screen the good parts")
    page.shows(f"{meshes.dented().stem} is left out")
    page.shows("19 good parts measured")
    with empty_daemon.frozen_workers():  # The daemon finishes it without the page.
        page.click("End Phase I")
        page.until(lambda: empty_daemon.items(f"{ROUTE}/baselines"))
        page.open(empty_daemon, f"setup/{TYPE}")
    page.shows("In use")
    baseline = empty_daemon.get(f"{ROUTE}/baselines/1")
    limit = page.usable("//table[.//th='Defect limit']//td[4]").text
    assert float(limit) == pytest.approx(baseline["threshold"], rel=0.01)
    assert meshes.dented().stem in [part["serial"] for part in baseline["left_out"]]

    page.give_files("phase-2", [meshes.dented(1)])
    page.shows("Defective")
    rescan = tmp_path / meshes.dented(1).name
    rescan.write_bytes(meshes.good(1).read_bytes())
    page.give_files("phase-2", [rescan])
    assert "serial" in page.usable("//section[h2='Inspect a part']//p[@class='notice warn']").text


def test_a_sheet_has_its_own_settings_and_a_high_alpha_gets_a_proposal(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.scan(1, shape="panel").with_name("cad.stl"))
    page.open(empty_daemon, f"setup/{TYPE}")
    page.shows("1 good part in 20")
    page.click("Use 0.01")
    page.choose("The scans show", "The back")
    page.click("Save settings")
    page.shows("needs the thickness")

    page.type("Thickness, mm", "0.8")
    page.type("Least width, mm", "6")
    page.choose("The tolerance judges", "Every vertex")
    page.click("Save settings")
    chosen = {"alpha": 0.01, "fitted_tail": True, "scanned_side": "back", "thickness_mm": 0.8,
              "min_width_mm": 6, "tolerance_rule": "vertex"}
    page.until(lambda: chosen.items() <= empty_daemon.get(ROUTE)["settings"].items())


def test_a_file_that_is_no_mesh_is_explained_and_leaves_no_type(page, empty_daemon, tmp_path):
    notes = tmp_path / "notes.stl"
    notes.write_text("Remember to order more brackets.\n")
    reply = empty_daemon.request("PUT", "/v1/part-types/other/cad", notes, wait=60)
    page.open(empty_daemon, "setup")
    page.give_files("cad", [notes])
    page.click("Create part type")
    assert reply.json["detail"].lower() in page.find("form [role=alert]").text.lower()
    assert empty_daemon.get("/v1/part-types")["items"] == []


def test_a_new_type_takes_no_name_that_is_taken_or_unfit(page, daemon, meshes):
    page.open(daemon, "setup")
    page.give_files("cad", [meshes.cad])
    page.type("Name", "..")
    page.click("Create part type")
    page.shows("A name cannot be empty, start with a dot")
    page.type("Name", "late")
    before = daemon.change("late", alpha=0.2)
    page.click("Create part type")
    page.shows("There is already a part type named “late”")
    assert daemon.get("/v1/part-types/late")["etag"] == before["etag"]


def test_a_click_marks_a_zone_on_the_surface(page, empty_daemon, meshes):
    box = meshes.scan(1, shape="box").with_name("cad.stl")
    empty_daemon.add_type(box)
    page.open(empty_daemon, f"setup/{TYPE}")
    page.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", page.canvas())
    ActionChains(page.driver).move_to_element_with_offset(page.canvas(), 0, -80).click().perform()
    page.type("Name", "label")
    page.click("Save zones")
    page.shows('Zone "label" needs a tolerance.')
    page.type("Plus, mm", "0,3")
    page.click("Save zones")
    page.shows("Saved.")
    [zone] = empty_daemon.get(ROUTE)["settings"]["roi"]
    x, y, z = zone["center"]
    assert (zone["name"], zone["mode"], zone["tolerance_plus_mm"]) == ("label", "tolerance", 0.3)
    assert 0 < x < 100 and 0 < y < 60 and z == pytest.approx(35, abs=0.01)


def test_a_type_is_retired_and_reinstated_or_else_deleted(page, daemon, meshes):
    daemon.change("typo")
    page.open(daemon, f"setup/{TYPE}")
    page.click("Retire…")
    assert "Delete…" not in page.text and daemon.get(ROUTE)["state"] == "monitoring"
    page.click("Retire it")
    page.shows("This part type is retired")
    assert "Drop scans" not in page.text and "Drop a scan" not in page.text
    page.click("Overview")
    page.shows(f"Retired: {TYPE}")
    assert [tile.text for tile in page.all(".tile h2")] == ["typo"]

    page.find(".tile").click()
    page.click("Delete…")
    page.click("Delete it")
    page.click(TYPE)
    page.give_files("phase-1", [meshes.good()])  # As if dropped before the page knew.
    page.until(lambda: "is retired" in page.find(".notice.bad").get_attribute("textContent"))
    page.click("Reinstate")
    page.shows("In control")
    assert "Send again" in page.text and "is retired" not in page.text
    assert [each["name"] for each in daemon.items("/v1/part-types")] == [TYPE]


def test_a_type_is_exported_and_imported(page, daemon, downloads):
    page.open(daemon, f"setup/{TYPE}")
    page.click("Export")
    page.until((downloads / f"{TYPE}.zip").exists)
    page.click("Set-up")
    (downloads / "empty.zip").touch()
    page.give_files("archive", [downloads / "empty.zip"])
    page.click("Import part type")
    page.shows("The file is empty.")
    page.within("Import").type("Name", TYPE)
    page.give_files("archive", [downloads / f"{TYPE}.zip"])
    page.click("Import part type")
    page.shows("There is already a part type")
    page.within("Import").type("Name", "twin")
    page.click("Import part type")
    page.shows("Set-up: twin")
    twin = daemon.get("/v1/part-types/twin")
    assert (twin["baseline"], twin["settings"]) == (1, daemon.get(ROUTE)["settings"])
