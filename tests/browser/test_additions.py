"""Starting from few parts, and adding parts, streams and calibrations to a baseline."""

import re

import pytest

from harness import PATIENCE, ROUTE, SETTINGS, TYPE, Meshes

SETUP = f"setup/{TYPE}"


@pytest.fixture(scope="module")
def meshes(tmp_path_factory) -> Meshes:
    """Fine enough to show the cavities' marks."""
    return Meshes(tmp_path_factory.mktemp("meshes"), 20000)


def tick(page, serial: str) -> None:
    page.until(lambda: page.usable(f"//input[@aria-label='{serial} is good']").click() or True)


def test_a_provisional_baseline_is_started_and_grows(page, empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, **SETTINGS)
    daemon.judge(meshes.scan(1), phase=1)
    page.open(daemon, SETUP)
    page.click("Start a provisional baseline")
    page.shows("It has 1 of the 9 good parts")

    daemon.judge(meshes.scan(2), phase=1)
    parts = [daemon.judge(meshes.good(number), serial=f"P{number}") for number in range(2)]
    page.click("Choose parts to add")
    tick(page, "P1")
    page.click("Add the ticked parts")
    page.click("Use it")
    page.shows("It has 3 of the 9 good parts")
    assert daemon.get(f"{ROUTE}/baselines/2")["parts"] == [1, 2, parts[1]["id"]]

    page.open(daemon, f"parts/{parts[0]['id']}")
    page.shows("The baseline is provisional, so")
    page.open(daemon, f"process/{TYPE}")
    for words in ("No chart yet", "is not renewed", "The shallowest dent"):
        page.shows(words)


def test_a_new_stream_and_a_recalibration_are_added(page, empty_daemon, meshes):
    def shot(seed: int, cavity: int, offset: float = 0, **labels) -> dict:
        labels = {"serial": f"S{seed}", "stream": f"<b>{cavity}", "station": "north"} | labels
        return daemon.judge(meshes.scan(seed, cavity=cavity, offset=offset), **labels)

    def add(seeds: range, button: str) -> None:
        for seed in seeds:
            tick(page, f"S{seed}")
        page.click(button)
        page.click("Use it")

    daemon = empty_daemon
    daemon.add_type(meshes.cad, alpha=0.1)
    for seed in range(1, 10):
        shot(seed, 1 + seed % 2, phase=1)
    daemon.call("POST", f"{ROUTE}/baselines", {})
    for seed in range(10, 13):
        shot(seed, 3)
    page.open(daemon, SETUP)
    page.shows("Stream “<b>3” is new to the baseline, and has sent 3 parts")
    page.click("Choose parts to add")
    page.click("Add the ticked parts")
    page.shows("Tick the good parts first")
    add(range(10, 13), "Add the ticked parts")
    page.shows("<b>3 (3 parts)")

    mislabelled = shot(17, 1, stream="<b>2")
    biased = [shot(seed, 1, 0.15) for seed in range(13, 16)]
    unsaid = daemon.call("POST", f"{ROUTE}/baselines",
                         {"add": [part["id"] for part in biased], "candidate": True}, wait=PATIENCE)
    plan = daemon.call("POST", f"{ROUTE}/plans", {"baseline": unsaid["number"], "parts": []},
                       wait=PATIENCE)
    assert '3 of the 3 new parts from station "north" had been rejected' in str(plan["effects"])
    assert not re.search(r"from (\S+) to \1\b(?!\.)", str(plan["effects"]))
    add(range(13, 16), "Add them as a recalibration")
    page.shows("north (3 parts, recalibration 1)")

    page.open(daemon, f"parts/{biased[0]['id']}")
    page.shows("Offset from good parts")
    page.open(daemon, f"parts/{mislabelled['id']}")
    page.shows("Looks like")
    page.open(daemon, "history")
    page.type("Stream", "<b>3")
    page.click("Search")
    page.shows("3 parts")

    # Stream 2 has one recent part and stream 3 none, and nothing else is of stream 4.
    recent = [shot(20 + number, 1 + (number == 0), 0.15) for number in range(10)]
    for part in recent:
        daemon.call("PUT", f"/v1/parts/{part['id']}/disposition", {"disposition": "false_alarm"})
    daemon.call("POST", f"/v1/parts/{recent[-1]['id']}/corrections", {"stream": "4", "reason": "x"})
    renewal = daemon.call("POST", f"{ROUTE}/renewals",
                          {"count": 12, "exclude": [mislabelled["id"]]}, wait=PATIENCE)
    assert {stream["name"]: stream["parts"] for stream in renewal["streams"]} == {
        "<b>1": 6, "<b>2": 3, "<b>3": 3}
