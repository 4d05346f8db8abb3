"""A part's other scans, its dispositions, and the correcting and voiding of a scan."""

from harness import ROUTE


def unfold(page, summary: str) -> None:
    page.usable(f"//summary[.='{summary}']").click()


def test_a_rescan_tells_of_the_scrapping_until_its_serial_is_corrected(page, daemon, meshes):
    [dented] = daemon.items("/v1/parts", serial="DENT-1")
    daemon.call("PUT", f"/v1/parts/{dented['id']}/disposition", {"disposition": "scrapped"})
    rescan = daemon.judge(meshes.good(1), serial="DENT-1", lot="L2")
    page.open(daemon, "history?serial=DENT-1")
    page.shows("DENT-1 another scan counts")
    page.choose("Scans", "One for each part")
    page.click("Search")
    page.shows("1 part")

    page.open(daemon, f"parts/{rescan['id']}")
    assert "This serial was scrapped" in page.find(".verdict + .notice").text
    page.shows("Scrapped · Counts for the part")
    unfold(page, "Correct the labels")
    page.type("Why it was wrong", "<b>misread</b>")
    page.click("Save the correction")
    page.shows("Change the serial, the lot, the station or the stream first.")
    daemon.call("POST", f"/v1/parts/{rescan['id']}/corrections", {"lot": "L3", "reason": "mixed"})
    page.type("Serial", "<i>7")
    page.click("Save the correction")
    page.shows("Serial changed from “DENT-1” to “<i>7” by local")
    page.shows("<b>misread</b>")
    assert "scrapped" not in page.text.lower().partition("disposition")[0]
    assert daemon.ended(rescan)["lot"] == "L3"

    page.open(daemon, f"parts/{dented['id']}")
    page.within("Alarm").type("Note", "half written")
    unfold(page, "Correct the labels")
    page.type("Lot", "L4")
    page.type("Why it was wrong", "mixed")
    page.click("Save the correction")
    page.shows("Lot changed from “L2” to “L4”")
    assert page.within("Alarm").value("Note") == "half written"

    page.click("Judge again")
    page.shows("This is a second judgement.")
    [again] = daemon.items(f"/v1/parts/{dented['id']}/judgements")
    page.click(f"Part {dented['id']}")
    page.within("Later judgements").usable(f"//a[.='Part {again['id']}']")


def test_dispositions_stay_in_view_with_their_token_and_a_scan_is_voided(page, daemon):
    daemon.token = daemon.add_token("desk", "operator")
    part = daemon.judge(b"junk", scanned_at="2020-06-15T12:00Z")
    daemon.call("PUT", f"/v1/parts/{part['id']}/disposition",
                {"disposition": "confirmed", "by": "QA"})
    page.open(daemon, f"parts/{part['id']}")
    page.type("Token", daemon.token)
    page.click("Sign in")
    page.choose("What became of it", "Use as is")
    page.click("Record")
    for text in ["Use as is by token desk", "Defect confirmed by QA (token desk)", "Token desk",
                 "Jun 15, 2020"]:
        page.shows(text)

    unfold(page, "Void this scan")
    page.type("Why it must not count", "a test")
    page.click("Void the scan")
    page.shows("This scan counts nowhere. Its verdict was “Undecided”.")
    assert "a test" in page.find(".verdict").text and "Void this scan" not in page.text
    assert daemon.get(ROUTE)["counts"]["total"] == 3
    page.click("History")
    page.until(lambda: "Voided a test" in page.find("[aria-label=Parts] tbody tr").text
               .replace("\n", " "))

    page.click("DENT-1")
    page.type("Your name", "Ann")
    page.click("Sign out")
    page.type("Token", daemon.token)
    page.click("Sign in")
    assert page.value("Your name") == ""
