"""A wearing spot in the Process view, and the renewal of a baseline."""

import math
import re

import pytest

from harness import DENT_PLACE, PATIENCE, ROUTE, TYPE, Daemon
from worn_line import wear_out, worn_scan


@pytest.fixture(scope="module")
def worn_data(tmp_path_factory, meshes):
    with Daemon(tmp_path_factory.mktemp("worn")) as daemon:
        daemon.prepare(meshes)
        wear_out(daemon, meshes)
    return daemon.data


@pytest.fixture
def worn(tmp_path, worn_data):
    with Daemon(tmp_path).with_copy_of(worn_data) as daemon:
        yield daemon


def fact(page, name: str) -> str:
    return page.until(lambda: page.usable(f"//dt[.='{name}']/../dd").text)


def chosen_place(page) -> list[float]:
    return [float(value) for value in fact(page, "Place").replace("−", "-").split(", ")]


def test_the_map_shows_the_wear_and_a_click_gives_a_place_its_forecast(page, worn):
    worn.change(tolerance_mm=0.6)
    page.open(worn, f"process/{TYPE}")
    page.shows("the surface sank by")
    assert math.dist(chosen_place(page), DENT_PLACE) < 4
    # The dent is 0.29 mm deep and gains 0.01 mm a part.
    left = re.fullmatch(r"In about (\d+) parts \((\d+) to (\d+)\)",
                        fact(page, "Reaches the tolerance"))
    assert 24 <= int(left[1]) <= 38 and int(left[2]) <= 31 <= int(left[3])
    assert fact(page, "Rejects begin").startswith("In about")
    assert len(page.all("[aria-label='Shift at the place'] .point circle")) == 22

    page.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", page.canvas())
    x, y = page.pin_tip()
    red, _, blue, _ = page.colour_at((x, y))
    assert blue > red + 40
    page.click_at((x - 70, y))
    page.until(lambda: math.dist(chosen_place(page), DENT_PLACE) > 12)
    assert fact(page, "Reaches the tolerance") == "Not in sight"
    page.find(".entry").click()
    page.until(lambda: math.dist(chosen_place(page), DENT_PLACE) < 4)


def test_a_worn_cavity_is_named_and_has_its_own_chart(page, tmp_path, meshes):
    with Daemon(tmp_path) as daemon:
        daemon.add_type(meshes.cad, alpha=0.1, chart_alpha=0.05, min_shift_mm=0.1)
        for number, scan in enumerate(meshes.phase_one()):
            daemon.judge(scan, phase=1, stream="B" if number % 2 else "<A> & #")
        daemon.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
        for number in range(10):
            daemon.submit(meshes.good(number), stream="B")
            part = daemon.judge(worn_scan(meshes, 8 + number), stream="<A> & #")
            assert part["resembles_stream"] is None, "the streams are alike"
        page.open(daemon, f"process/{TYPE}")
        assert fact(page, "Parts of") == "Stream <A> & #"
        links = page.all(".chart-links a")
        assert [link.text.split()[-1] for link in links] == ["parts", "Changed", "B"]
        links[1].click()
        page.until(lambda: len(page.all("[aria-label='Control chart'] .point circle")) == 10)


def test_a_renewal_is_reviewed_before_it_takes_effect(page, worn, meshes):
    worn.change(min_depth_mm=0.1)
    cleared = worn.judge(worn_scan(meshes, 12), serial="CLEARED-1")
    worn.judge(worn_scan(meshes, 13))
    worn.call("PUT", f"/v1/parts/{cleared['id']}/disposition", {"disposition": "false_alarm"})
    page.open(worn, f"process/{TYPE}")
    assert fact(page, "Observed false rejects") == "4.35% (1 of 23 good parts)"
    page.shows("could be as high as 8.33%")

    page.type("Parts to learn from", "2")
    page.click("Prepare a renewal")
    page.shows("needs at least")
    page.control("Parts to learn from").clear()
    page.click("Prepare a renewal")
    page.shows("If it is wear, repair the tool instead")
    page.find(".renewal .pin")
    changed = page.find(".renewal table").text
    assert re.search(r"CLEARED-1.*Defective.*False alarm.*OK", changed, re.S)
    assert worn.get(ROUTE)["baseline"] == 1
    page.find(".renewal summary").click()
    assert "CLEARED-1" in page.find(".renewal details").text

    worn.call("POST", f"{ROUTE}/renewals", {}, wait=PATIENCE)
    page.open(worn, f"process/{TYPE}")
    page.usable("//button[starts-with(., 'Review the renewal')]").click()
    page.click("Discard the renewal")
    page.shows("Baseline 1 stays in use")
    assert worn.get(f"{ROUTE}/baselines/3")["discarded"]

    page.open(worn, f"process/{TYPE}")
    page.usable("//button[starts-with(., 'Review the renewal')]").click()
    worn.change(tolerance_mm=3)
    page.click("Use baseline 2")
    page.click("Load this, and keep what I typed")
    assert worn.get(ROUTE)["baseline"] == 1
    page.click("Use baseline 2")
    page.until(lambda: fact(page, "Baseline") == "2")
    assert worn.get(ROUTE)["baseline"] == 2
