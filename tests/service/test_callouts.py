"""The rarer call-outs of a drawing, on parts whose faults have closed forms."""

import itertools
import math

import pytest
from pytest import approx

from annotated import (AT, BALL, WITH_BALL, Drawing, flange, resized, scan, shifted, steps,
                       with_ball)
from cad_files import cuboid
from harness import ROUTE

MM = 0.02  # four times the scans' noise
ROUND = "cylindrical or circular"


@pytest.fixture(scope="module")
def step(tmp_path_factory):
    return flange(tmp_path_factory.mktemp("flange") / "flange.step").read_text()


def with_datums(step: str) -> Drawing:
    drawing = Drawing(step)
    for letter, face in zip("ABCD", ("bottom", "front", "left", "seat")):
        drawing.datum(letter, face)
    return drawing


def set_up(daemon, drawing: Drawing) -> None:
    assert daemon.add_type(drawing.content(), pmi=True, tolerance_mm=2)["misfits"] == []


def column(part: dict, member: str) -> list:
    return [each[member] for each in part["dimensions"]]


def test_a_projected_zone_holds_the_axis_beyond_its_face(empty_daemon, step):
    """The hole leans by 0.01 from its true place in the bottom, and the plate is 10 mm thick."""
    drawing = with_datums(step)
    for projected in (), ("top", 20), ("bottom", 15):
        drawing.tolerance("position", 0.4, "near", "ABC", zone=ROUND, projected=projected)
    drawing.tolerance("perpendicularity", 0.15, "near", "A", zone=ROUND, projected=("top", 20))
    set_up(empty_daemon, drawing)
    part = empty_daemon.judge(scan(near=lambda x, y, z: (x + 0.01 * z, y, z)))
    assert column(part, "value_mm") == approx([0.2, 0.6, 0.3, 0.2], abs=MM)
    assert column(part, "status") == ["ok", "out", "ok", "out"]


def test_flatness_per_unit_area_is_that_of_the_worst_patch(empty_daemon, step):
    """Over a length l, the parabola c x^2 needs a zone of c l^2 / 4."""
    drawing, c = Drawing(step), 0.0005
    drawing.tolerance("flatness", 0.2, "bottom")
    for shape, mm in ("CIRCULAR", 30), ("SQUARE", 20):
        drawing.tolerance("flatness", 0.08, "bottom", records=(
            f"GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({drawing.length(mm)})",
            f"GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.{shape}.,$)"))
    set_up(empty_daemon, drawing)
    part = empty_daemon.judge(scan(bottom=lambda x, y, z: (x, y, z + c * (x - 30) ** 2)))
    assert column(part, "value_mm") == approx([c * mm ** 2 / 4 for mm in (60, 30, 20)], abs=MM)
    assert column(part, "status") == ["out", "out", "ok"]


def test_the_envelope_rejects_a_lobed_bore_whose_two_point_sizes_pass(empty_daemon, step):
    """Three lobes leave every diameter at 10 mm, and admit a pin of 9.8 mm."""
    drawing = Drawing(step)
    for note in "", "envelope requirement":
        drawing.size("diameter", 10, "seat", 0.1, note)
    set_up(empty_daemon, drawing)
    assert empty_daemon.judge(scan())["verdict"] == "ok"
    part = empty_daemon.judge(scan(seat=resized("seat", lambda turn, _: 0.1 * math.cos(3 * turn))))
    assert column(part, "least_mm") == approx([10, 9.8], abs=1.5 * MM)
    assert column(part, "status") == ["ok", "out"]


def test_the_features_of_a_common_zone_share_it(empty_daemon, step):
    """Each face is flat, but the crown stands 0.2 mm too high in the midst of the top."""
    drawing = Drawing(step)
    for modifier in "", "COMMON_ZONE":
        drawing.tolerance("flatness", 0.1, "top crown", modifier=modifier)
    set_up(empty_daemon, drawing)
    part = empty_daemon.judge(scan(crown=shifted(dz=0.2)))
    assert column(part, "value_mm") == approx([0, 0.2], abs=MM)
    assert column(part, "status") == ["ok", "out"]


@pytest.mark.parametrize("kind", ["straightness", "roundness"])
def test_a_common_zone_of_sections_is_refused_at_set_up(empty_daemon, step, kind):
    drawing = Drawing(step)
    drawing.tolerance(kind, 0.1, "seat hub", modifier="COMMON_ZONE")
    [misfit] = empty_daemon.add_type(drawing.content(), pmi=True, tolerance_mm=2)["misfits"]
    assert misfit["blocks"] and "its common zone is not applied" in misfit["detail"]


def test_a_profile_of_the_whole_part_yields_to_others_unless_it_is_all_over(empty_daemon, step):
    drawing = with_datums(step)
    drawing.tolerance("surface_profile", 1, "right", "ABC")
    drawing.tolerance("flatness", 0.1, "back")  # gives its face no place
    for modifier in "", "ALL_OVER":
        drawing.tolerance("surface_profile", 0.5, "", "ABC", modifier)
    set_up(empty_daemon, drawing)
    part = empty_daemon.judge(scan(right=shifted(0.35), back=shifted(dy=0.15)))
    assert column(part, "value_mm") == approx([0.7, 0, 0.3, 0.7], abs=2 * MM)
    assert column(part, "status") == ["ok", "ok", "ok", "out"]


def test_a_datum_at_mmb_rejects_only_what_no_shift_could_save(empty_daemon, step):
    drawing = with_datums(step)
    for frame in "AD", "Ad":
        drawing.tolerance("position", 0.2, "near far", frame, zone=ROUND)
    set_up(empty_daemon, drawing)
    assert empty_daemon.judge(scan())["verdict"] == "ok"

    together = empty_daemon.judge(scan(near=shifted(0.2), far=shifted(0.2)))
    fixed, shifting = together["dimensions"]
    assert (fixed["status"], fixed["value_mm"]) == ("out", approx(0.4, abs=MM))
    assert (shifting["status"], shifting["frame"]) == ("unmeasured", "A|D(MMC)")
    assert f"reads {fixed['value_mm']:.4f} mm with no shift" in shifting["detail"]

    apart = empty_daemon.judge(scan(near=shifted(dy=-0.2), far=shifted(dy=0.2)))
    assert column(apart, "status") == ["out", "out"]
    assert column(apart, "value_mm") == approx([0.4, 0.4], abs=MM)


def test_a_sphere_has_a_size_a_radius_and_a_position(empty_daemon, tmp_path):
    """The ball is 2% too large, and 0.15 mm from its place."""
    *centre, radius = BALL
    drawing = with_datums(flange(tmp_path / "ball.step", extra=WITH_BALL).read_text())
    drawing.tolerance("position", 0.2, "ball", "ABC", zone="spherical")
    drawing.size("spherical diameter", 2 * radius, "ball", 0.1)
    drawing.size("spherical radius", radius, "ball", 0.2)
    set_up(empty_daemon, drawing)
    [ball] = empty_daemon.get(f"{ROUTE}/features", kind="sphere")["items"]
    assert (ball["center"], ball["radius_mm"]) == (approx(centre), approx(radius))
    empty_daemon.change(dimensions=[{"kind": "diameter", "at": ball["at"]}])

    def made(*point):
        return [middle + 1.02 * (own - middle) + error
                for own, middle, error in zip(point, centre, (0.1, -0.05, 0.1))]

    part = empty_daemon.judge(scan(points=with_ball, ball=made))
    assert column(part, "value_mm") == approx([10.2, 0.3, 10.2, 5.1], abs=MM)
    assert column(part, "status") == ["ok", "out", "out", "ok"]


def test_dimensions_on_a_symmetric_part_come_with_a_warning(empty_daemon, step):
    def warns(cloud: bytes) -> bool:
        part = empty_daemon.judge(cloud)
        assert part["verdict"] == "ok"
        return any("another of the equal features" in each for each in part["warnings"])

    def block():
        sides = 50, 30, 10
        for axis, end in itertools.product(range(3), (0, 1)):
            shares = [[end] if i == axis else steps(side) for i, side in enumerate(sides)]
            for point in itertools.product(*shares):
                yield "block", *(share * side for share, side in zip(point, sides))

    flatness = {"kind": "flatness", "at": AT["left"], "upper_mm": 0.1}
    empty_daemon.add_type(cuboid(), tolerance_mm=1)
    assert not warns(scan(points=block))
    empty_daemon.change(dimensions=[flatness])
    assert warns(scan(points=block))
    empty_daemon.add_type(step.encode())
    assert not warns(scan())
