"""The setting `flexible`, through the API and `meshwatch inspect`."""

import pytest

from harness import ROUTE, run

SOFT = {"shape": "strap", "curl": True, "twist": True}


def test_inspect_passes_a_curled_strap_with_the_flag(meshes):
    scan = meshes.scan(1, **SOFT)
    result = run("inspect", scan.with_name("cad.stl"), scan, "--flexible", "--tolerance=0.8")
    assert result.stdout.split()[:2] == ["verdict", "ok"]


def test_the_setting_serves_an_existing_type_and_only_the_combined_method(empty_daemon, meshes):
    dented = meshes.scan(2, defect="dent", depth=1.5, at="75,9,4", **SOFT)
    empty_daemon.add_type(dented.with_name("cad.stl"), tolerance_mm=0.8)
    assert empty_daemon.get(ROUTE)["settings"]["flexible"] is False
    assert empty_daemon.change(flexible=True)["settings"]["flexible"] is True

    part = empty_daemon.judge(dented)
    assert (part["verdict"], part["pose"]) == ("defective", None)
    assert part["regions"][0]["peak_mm"] == pytest.approx(-1.5, rel=0.15)

    refused = empty_daemon.request("PUT", ROUTE, {"method": "intrinsic", "tolerance_mm": None})
    assert "flexible" in refused.problem(400, "invalid")
