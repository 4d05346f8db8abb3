"""What every view relies on: sign-in, outages, and text that stays text."""

import urllib.parse

import pytest

from harness import TYPE


def test_tokens_sign_in_and_a_viewer_only_looks(page, daemon):
    token = daemon.add_token("wall", "viewer")
    page.until(lambda: daemon.request("GET", "/v1/whoami").status == 401)
    page.open(daemon)
    page.type("Token", "mistyped")
    page.click("Sign in")
    page.shows("That token is not known")
    page.type("Token", token)
    page.click("Sign in")
    page.click("DENT-1")
    page.shows("Not yet acknowledged")
    page.canvas()
    assert not page.all("main input")

    page.click("Sign out")
    page.control("Token")
    assert "DENT-1" not in page.text


@pytest.mark.usefixtures("hurried")
def test_an_outage_is_shown_and_passes(page, daemon):
    page.open(daemon)
    page.shows("DENT-1")
    daemon.stop()
    page.shows("No connection to meshwatch")
    page.click("History")
    page.shows("does not answer")

    daemon.flags = ("--listen", daemon.address)
    daemon.start()
    page.shows("GOOD-1")
    assert "No connection" not in page.text


def test_markup_in_names_stays_text(page, daemon, meshes):
    markup, name = "<img src=x onerror=document.title=1>", "<i>Käfig #2? 100%"
    part = daemon.judge(meshes.dented(2), serial=markup, lot=markup, station=markup)
    daemon.change(urllib.parse.quote(name))
    for address in ["history", "alarms", f"parts/{part['id']}", f"process/{TYPE}", ""]:
        page.open(daemon, address)
        page.shows(markup)
        assert not page.all("main img")
    page.until(lambda: page.usable(f"//a[.//h2='{name}']").click() or True)
    page.shows(f"Set-up: {name}")


def test_no_view_is_wider_than_a_tablet(page, daemon):
    page.driver.set_window_size(768, 1024)
    try:
        for address in ["", "parts/14", f"process/{TYPE}", "history", f"setup/{TYPE}"]:
            page.open(daemon, address)
            page.until(lambda: page.all("h1") and not page.all(".loading"))
            assert not page.all("main [role=alert]"), address
            assert page.driver.execute_script(
                "return document.documentElement.scrollWidth <= innerWidth"), address
    finally:
        page.driver.set_window_size(1280, 900)
