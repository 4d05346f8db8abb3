"""Pores, absent features, and the holes and edges of a sheet, from the scan to its alarm."""

import math
import re

import pytest

from harness import ROUTE
from ply_files import with_small_copy


def number_in_alarm(daemon, part: dict, pattern: str) -> float:
    [alarm] = daemon.items("/v1/alarms", part=part["id"], kind="defect")
    found = re.match(pattern.replace("#", r"([\d.]+)"), alarm["message"])
    assert found, alarm["message"]
    return float(found[1])


@pytest.fixture
def box(meshes):
    """100 x 60 x 35 mm, from the origin."""
    return meshes.scan(1, shape="box", **{"keep-pose": True})


def test_a_pore_is_named_with_its_size(empty_daemon, box):
    empty_daemon.add_type(box.with_name("cad.stl"), tolerance_mm=0.5)
    part = empty_daemon.judge(with_small_copy(box, 0.15, (30, 20, 15), as_void=True))
    area = 0.15**2 * empty_daemon.get(f"{ROUTE}/cad")["nominal"]["area_mm2"]
    assert number_in_alarm(empty_daemon, part, "There is a pore, # mm across") == pytest.approx(
        math.sqrt(area / math.pi), rel=0.05)


def test_an_absent_boss_is_named_and_outlined_on_the_cad_model(empty_daemon, box):
    empty_daemon.add_type(with_small_copy(box, 0.15, (20, 15, 34)), tolerance_mm=0.5)
    part = empty_daemon.judge(box)
    assert number_in_alarm(empty_daemon, part, "A feature of the CAD model is absent, .* # mm") > 1
    [region] = [region for region in part["regions"] if region["rejects"]]
    outline = region["absent"]["cad_points"]
    assert max(z for *_, z in outline) == pytest.approx(34 + 0.15 * 35, abs=0.2)
    assert min(z for *_, z in outline) > 34


def test_a_sheet_with_a_hole_too_many_or_a_short_edge(empty_daemon, meshes):
    def scan(seed: int, **defect):
        return meshes.scan(seed, shape="panel", vertices=8000, **defect)

    daemon = empty_daemon
    revision = daemon.add_type(scan(1).with_name("cad.stl"), alpha=0.2, min_depth_mm=1)
    assert revision["nominal"]["sheet"]
    daemon.add_baseline([scan(seed) for seed in range(1, 9)])
    holed = daemon.judge(scan(20, defect="extra-hole", radius=5, at="62,38,5"))
    assert number_in_alarm(daemon, holed, "The sheet has a hole too many, # mm across") == (
        pytest.approx(10, abs=2))
    short = daemon.judge(scan(21, defect="short-trim", depth=4))
    assert number_in_alarm(daemon, short, "An edge of the sheet is short, by up to # mm") == (
        pytest.approx(4, abs=1))
