"""A quality engineer's evidence: gauge studies, and the first-article report on paper."""

from annotated import drawn, flange, resized, scan
from harness import ROUTE, TYPE

LENGTH = {"name": "<b>length", "kind": "distance", "at": [100, 16, 4], "to": [0, 30, 4],
          "lower_mm": 99, "upper_mm": 101}


def test_a_type_1_study_from_its_start_to_its_map(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, dimensions=[LENGTH], tolerance_mm=1)
    page.open(empty_daemon, f"process/{TYPE}")
    page.click("Studies")
    page.type("Name (optional)", "New scanner")
    page.click("Start the study")
    page.shows("Type 1: New scanner")
    page.type("Serial", "M-1")
    page.give_files("study-1", [meshes.good(seed) for seed in range(25)])
    page.shows("1 part, 1 appraiser and 25 trials")
    page.find("[aria-label='Reference of <b>length']").send_keys("100,5")
    page.click("Save references")
    page.shows("Not capable")
    [row] = empty_daemon.get(f"{ROUTE}/studies/1")["dimensions"]
    assert row["reference_mm"] == 100.5 and f"{row['cg']:.2f}" in page.text
    page.click("Draw the map from the scans so far")
    page.shows("The scanner can hold the tolerance on")
    assert empty_daemon.get(ROUTE)["counts"]["total"] == 0


def test_a_check_of_detection(page, empty_daemon, meshes):
    empty_daemon.add_type(meshes.cad, tolerance_mm=0.4)
    empty_daemon.judge(meshes.good())
    page.open(empty_daemon, f"studies/{TYPE}")
    page.choose("Kind", "Check of detection")
    page.type("Depths, mm", "0,05 2")
    page.type("Width, mm", "12")
    page.type("Trials of each", "3")
    page.click("Start the study")
    page.shows("Dent 0.05 12 0 of 3 0 0% 0% to 56.1%")
    page.shows("Dent 2 12 3 of 3 0 100% 43.9% to 100%")


def test_a_first_article_report_of_two_parts(page, empty_daemon, tmp_path):
    drawing, ids = drawn(flange(tmp_path / "plain.step").read_text())
    revision = empty_daemon.add_type(drawing.content(), pmi=True, tolerance_mm=1,
                                     waived=[f"curve length 62.8 #{ids['rim']}"])
    good = empty_daemon.judge(scan(), serial="FA-1")
    bad = empty_daemon.judge(scan(far=resized("far", lambda *_: 0, dx=0.3)), serial="FA-2")
    page.open(empty_daemon, f"parts/{good['id']}")
    page.click("First-article report")
    page.shows("11 OK, 1 waived")
    page.type("Add parts by their serials, with commas between", "FA-2")
    page.click("Add")
    page.shows("1 out, 21 OK, 2 waived")
    numbers = [each.get_attribute("textContent") for each in page.all(".view text")]
    placed = [i + 1 for i, each in enumerate(good["dimensions"]) if each["at"]]
    assert sorted(map(int, numbers)) == placed and len(placed) > 10
    place = bad["dimensions"][3]
    assert f"{place['value_mm']:.3f} ± 0.0" in page.all(".characteristics tbody tr")[3].text
    with page.on_paper():
        for each in (revision, good, bad):
            assert each["sha256"] in page.text
        assert all(table.size["width"] <= table.find_element("xpath", "..").size["width"]
                   for table in page.all("table"))

    empty_daemon.change(dimensions=[{"kind": "flatness", "at": [30, 34, 0]}])
    empty_daemon.judge(scan(), serial="FA-3")
    page.type("Add parts by their serials, with commas between", "FA-3")
    page.click("Add")
    page.shows("FA-3 was measured to another drawing than FA-1")
