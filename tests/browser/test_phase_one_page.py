"""Sending Phase I scans, choosing among them, and making a baseline of what was reviewed."""

from harness import PHASE_ONE_PARTS, ROUTE, SETTINGS, TYPE

SETUP = f"setup/{TYPE}"


def choose(page, serial: str, label: str) -> None:
    page.until(lambda: page.usable(f"//tr[td='{serial}']//button[.='{label}']").click() or True)


def test_the_baseline_has_exactly_the_parts_that_were_reviewed(page, daemon, meshes):
    page.open(daemon, SETUP)
    page.click("List the parts")
    choose(page, "REF-2", "Leave out")
    page.shows("It was left out on request")
    page.shows("11 good parts measured")
    page.click("Screen the good parts")
    page.shows("Make a new baseline")
    choose(page, "REF-3", "Leave out")
    page.shows("A screened part has been left out since")
    assert "Make a new baseline" not in page.text
    choose(page, "REF-3", "Bring back")
    page.shows("Make a new baseline")
    page.until(lambda: page.usable("//tr[td='REF-3']").text.split()[:3]
               == ["REF-3", "3", "Included"])

    page.click("REF-1")
    page.shows("Reference")
    daemon.judge(meshes.good(5), phase=1)
    page.driver.back()
    page.shows("will not learn from the 1 part that came after the screening")
    page.click("Make a new baseline")
    page.shows("Baseline 2 learned from other parts")
    assert daemon.get(ROUTE)["baseline"] == 1
    assert [baseline["used"] for baseline in daemon.items(f"{ROUTE}/baselines")] == [False, True]
    page.click("Use it")
    page.shows("Baseline 2 has learned from 11 good parts")
    assert daemon.get(f"{ROUTE}/baselines/2")["parts"] == [1, *range(3, PHASE_ONE_PARTS + 1)]

    page.click("Use again")
    page.click("Use it")
    page.shows("Baseline 1 is in use")
    page.click("Show the audit trail")
    page.shows("Brought part 3 back into Phase I.")
    assert daemon.get(ROUTE)["baseline"] == 1


def test_an_outlier_that_was_brought_back_is_named_and_can_be_left_out(page, daemon, meshes):
    dented = daemon.judge(meshes.dented(3), phase=1, serial="D")
    daemon.call("POST", f"{ROUTE}/phase-one", {"include": [dented["id"]]})
    page.open(daemon, SETUP)
    page.click("Screen the good parts")
    page.shows("D has a local fault")
    page.click("Leave it out")
    page.shows("D is left out. It was left out on request.")
    page.within("Screening").click("Try first")
    page.shows("no verdict would change")
    page.open(daemon, SETUP)
    page.shows("Put in use")
    assert "Use again" not in page.text
    assert daemon.get(ROUTE)["baseline"] == 1


def test_scans_are_sent_again_after_an_outage_and_each_counts_once(page, empty_daemon, meshes):
    daemon, scans = empty_daemon, meshes.phase_one(5)
    daemon.add_type(meshes.cad, **SETTINGS)
    page.open(daemon, SETUP)
    page.shows("0 good parts measured")
    page.canvas()
    page.type("Stream (optional)", "<b>1 ")
    page.type("Station (optional)", "north")
    with daemon.frozen_workers():
        page.give_files("phase-1", scans)
        page.until(lambda: daemon.get(ROUTE)["queued"] == 3)  # They arrive, but get no reply.
        daemon.kill()
    page.shows("0 of 5 scans done, and 5 could not be sent")
    daemon.flags = ("--listen", daemon.address)
    daemon.start()
    page.type("Station (optional)", "south")
    page.click("Send again")
    page.shows("5 of 5 scans done.")
    assert len(daemon.items("/v1/parts")) == 5 and "Not sent" not in page.text
    assert len(daemon.items("/v1/parts", stream="<b>1", station="north")) == 5

    page.give_files("phase-1", scans[:2])
    page.shows("2 files had been sent before")
    page.shows("5 good parts measured; at least 9 are needed. Left out: 2 scans.")
