"""The whole drawing, by annotation and by hand, on parts whose faults have closed forms."""

import json
import math

import pytest
from pytest import approx

from annotated import AT, Drawing, drawn, flange, resized, scan, shifted
from harness import ROUTE, run
from ply_files import read_faces, read_points
from test_dfq import read_dfq

MM = 0.02  # four times the scans' noise


@pytest.fixture(scope="module")
def step(tmp_path_factory):
    return flange(tmp_path_factory.mktemp("flange") / "flange.step").read_text()


def dimension(kind: str, face: str, to: str = "", datums: str = "", also: str = "", **more) -> dict:
    named = {"to": AT.get(to), "datums": [AT[each] for each in datums.split()],
             "also": [AT[each] for each in also.split()]}
    return {"kind": kind, "at": AT[face]} | {k: v for k, v in named.items() if v} | more


def about(truth: float, value: dict):
    """A profile is twice a deviation, and so has twice its error."""
    return approx(truth, abs=2 * MM if value["kind"] == "profile" else MM)


def measured(daemon, **moves) -> dict:
    return {each["name"]: each for each in daemon.judge(scan(**moves))["dimensions"]}


def test_annotations_are_listed_with_their_faces_and_none_is_passed_over(empty_daemon, step,
                                                                         tmp_path):
    daemon, (drawing, ids) = empty_daemon, drawn(step)
    (tmp_path / "flange.stp").write_bytes(drawing.content())
    listed = json.loads(run("mesh-info", tmp_path / "flange.stp", "--json").stdout)["pmi"]
    assert [each["id"] for each in listed] == list(ids.values())
    assert listed[3] == {"id": ids["place"], "type": "position", "value": 0.2, "lower": None,
                         "upper": None, "modifiers": ["MMC", "diameter_zone"], "datums": "A|B|C"}
    assert (listed[10]["lower"], listed[10]["upper"]) == (19.9, 20.11)

    assert daemon.add_type(drawing.content(), tolerance_mm=1)["nominal"]["annotations"] == len(ids)
    assert daemon.judge(scan())["dimensions"] == []
    items = dict(zip(ids, daemon.get(f"{ROUTE}/characteristics")["items"]))
    assert [each["annotation"] for each in items.values()] == listed
    surface = daemon.request("GET", f"{ROUTE}/revisions/1/surface.ply").body
    points, faces = read_points(surface), read_faces(surface)
    corners = [points[corner] for first, count in items["place"]["triangles"]
               for face in faces[first:first + count] for corner in face]
    assert {round(math.hypot(x - 42, abs(y - 18) - 8), 3) for x, y, _ in corners} == {4}
    assert {y > 18 for _, y, _ in corners} == {True, False}

    rim = items["rim"]["name"]
    assert [each["name"] for each in daemon.change(pmi=True)["misfits"]] == [rim]
    part = daemon.judge(scan())
    assert (part["verdict"], part["reason"]) == ("undecided", "unmeasured")
    assert rim in part["detail"] and "waive" in part["advice"]
    changed = daemon.change(waived=[rim])
    assert (changed["misfits"], [each["weakens"] for each in changed["effects"]]) == ([], [True])
    part = daemon.judge(scan())
    assert part["verdict"] == "ok"
    assert [each["status"] for each in part["dimensions"]] == ["ok"] * 11 + ["waived"]
    for each in part["dimensions"][:-1]:
        assert each["value_mm"] == about(each["nominal_mm"], each), each["name"]

    # A plain export in place of the annotated one must not pass parts by measuring nothing.
    daemon.add_type(step.encode())
    assert "no semantic annotations" in daemon.judge(scan())["detail"]


def test_each_fault_puts_its_own_annotation_out(empty_daemon, step):
    daemon, (drawing, ids) = empty_daemon, drawn(step)
    daemon.add_type(drawing.content(), pmi=True, waived=[f"curve length 62.8 #{ids['rim']}"])

    def judged(out: str, **moves) -> dict:
        values = dict(zip(ids, measured(daemon, **moves).values()))
        assert [key for key in ids if values[key]["status"] == "out"] == out.split()
        return values

    oval = judged("round seat", seat=resized("seat", lambda angle, z: 0.1 * math.cos(2 * angle)))
    assert [oval["seat"][key] for key in ("least_mm", "value_mm", "most_mm")] == approx(
        [9.8, 10, 10.2], abs=MM)
    assert oval["round"]["value_mm"] == approx(0.2, abs=MM)
    assert f'"roundness 0.08 #{ids["round"]}"' in daemon.items("/v1/alarms")[0]["message"]

    # At 0.15 mm from its place, a hole passes only if it is large.
    for growth, out in (0.03, ""), (-0.03, "place"):
        place = judged(out, far=resized("far", lambda *_: growth, dx=0.15))["place"]
        assert (place["value_mm"], place["bonus_mm"]) == approx((0.3, 0.1 + 2 * growth), abs=MM)
        assert place["worst_at"][1] > 18

    several = judged("parallel runout profile thick", hub=shifted(dy=0.1), right=shifted(0.2),
                     top=lambda x, y, z: (x, y, z + 0.4 * x / 60))
    for key, truth in ("parallel", 0.4), ("runout", 0.2), ("profile", 0.4):
        assert several[key]["value_mm"] == about(truth, several[key])
    assert (several["thick"]["least_mm"], several["thick"]["most_mm"]) == approx((10, 10.4), abs=MM)


def test_every_kind_can_be_set_by_hand(empty_daemon, step):
    frame, slope = "bottom front left", 0.01
    expected = [
        (dimension("perpendicularity", "near", datums="bottom"), 10 * slope),
        (dimension("parallelism", "near", datums="far"), 10 * slope),
        (dimension("position", "near", datums=frame), 20 * slope),
        (dimension("angularity", "corner", datums="left bottom"), 0.15 * math.sqrt(0.5)),
        (dimension("angle", "corner", "top"), 90 - math.degrees(0.015 * math.sqrt(0.5))),
        (dimension("radius", "hub"), 10),
        (dimension("cylindricity", "seat"), 0.09),
        (dimension("roundness", "seat"), 0),
        (dimension("straightness", "seat"), 0),
        (dimension("runout", "crown", datums="seat"), 0.2),
        (dimension("total_runout", "hub", datums="seat"), 0),
        (dimension("size", "front", "back"), 40.2),
        (dimension("position", "front", "back", datums="seat far"), 0.2),
        (dimension("profile", "back"), 0),
        (dimension("profile", "back", datums=frame), 0.4),
        (dimension("profile", "back", datums=frame, composite=True), 0),
        (dimension("profile", "back", datums=frame, upper_mm=0.3, outside_mm=0.3), 0.1),
        (dimension("straightness", "crown") | {"to": [9.5, 20, 18]}, 0),
    ]
    empty_daemon.add_type(step.encode(), datum_fit="contact",
                          dimensions=[each for each, _ in expected])
    values = measured(
        empty_daemon, back=shifted(dy=0.2), near=lambda x, y, z: (x + slope * z, y, z),
        corner=lambda x, y, z: (x + 0.015 * z, y, z), seat=resized("seat", lambda _, z: 0.005 * z),
        crown=lambda x, y, z: (x, y, z + 0.01 * (x - 17)))
    for (_, truth), (name, value) in zip(expected, values.items()):
        assert value["value_mm"] == about(truth, value), name


def test_patterns_common_datums_and_targets(empty_daemon, step):
    """Both holes are 0.2 mm out in x, and 0.1 mm too far apart. The bottom is hollow."""
    def hollow(x, y, z):
        return x, y, z + 0.2 * math.sin(math.pi * x / 60) ** 2

    frame = "bottom front left"
    targets = {"targets": [[30, 5, 0], [30, 35, 0], [5, 20, 0]]}
    dimensions = [
        dimension("position", "near", datums=frame, also="far"),
        dimension("position", "near", datums=frame, also="far", composite=True),
        dimension("position", "near", datums="bottom", also="far"),
        dimension("position", "seat") | {"datums": [AT["top"], [AT["near"], AT["far"]]]},
        dimension("profile", "top", datums="bottom"),
        dimension("profile", "top") | {"datums": [targets]},
    ]
    empty_daemon.add_type(step.encode(), datum_fit="contact", dimensions=dimensions)
    values = measured(empty_daemon, near=shifted(0.2, -0.05), far=shifted(0.2, 0.05), bottom=hollow)
    low = hollow(5, 0, 0)[2]
    tilted = 0.2 + (0.2 - low) * 30 / 25
    *places, resting, on_targets = (each["value_mm"] for each in values.values())
    assert places == approx([2 * math.hypot(0.2, 0.05), 0.1, 0.1, 0.4], abs=MM)
    # The high points lie on the very edges, which are reached by extrapolation.
    assert (resting, on_targets) == approx((0, 2 * tilted), abs=3 * MM)


def test_a_value_stands_for_the_whole_feature_or_is_not_given(empty_daemon, step):
    def tilted(lowest):
        return lambda x, y, z: (x + 0.2 * (1 - z / 18), y, z) if z > lowest else None

    empty_daemon.add_type(step.encode(), dimensions=[
        dimension("position", "seat", datums="bottom front left", name="place", upper_mm=0.3),
        dimension("cylindricity", "seat", name="form")], tolerance_mm=1)
    values = measured(empty_daemon, seat=tilted(9))
    assert values["place"]["value_mm"] == approx(0.4, abs=MM)
    assert values["place"]["seen"] == approx(0.5, abs=0.05)
    assert (values["place"]["status"], values["form"]["status"]) == ("out", "unmeasured")
    mouth = measured(empty_daemon, seat=lambda x, y, z: (x, y, z) if z > 15 else None)
    assert mouth["place"]["status"] == "unmeasured"

    # The form has no limits, so a part passes without it.
    part = empty_daemon.judge(scan(seat=lambda x, y, z: (x, y, z) if z > 9 else None))
    assert (part["verdict"], part["dimensions"][1]["status"]) == ("ok", "unmeasured")


@pytest.mark.parametrize("ending", [".step", ".stl"])
def test_a_hole_with_draft_is_a_bore(empty_daemon, tmp_path, ending):
    slope = math.tan(math.radians(1))
    empty_daemon.add_type(flange(tmp_path / f"drafted{ending}", draft=slope), dimensions=[
        dimension("diameter", "near"), dimension("position", "near", datums="bottom front left")])
    [bore] = empty_daemon.get(f"{ROUTE}/features", near="46,10,5", limit=1)["items"]
    assert (bore["kind"], bore["draft_degrees"]) == ("bore", approx(1, abs=0.01))
    values = measured(empty_daemon, near=resized("near", lambda _, z: 0.05 + slope * (z - 5), 0.1))
    assert [each["value_mm"] for each in values.values()] == approx([8.1, 0.2], abs=MM)


def test_a_construction_surface_is_no_part_of_the_solid(empty_daemon, tmp_path):
    model = flange(tmp_path / "planes.step", extra="Rectangle(99) = {-30, -30, 25, 120, 100};")
    assert empty_daemon.add_type(model, tolerance_mm=0.2)["nominal"]["max"] == approx([60, 40, 18])
    assert empty_daemon.judge(scan())["verdict"] == "ok"


def test_a_part_type_takes_500_dimensions(empty_daemon, step):
    many = [dimension("size", "near", name=f"hole {i}", upper_mm=7.5 + i / 499) for i in range(501)]
    empty_daemon.add_type(step.encode(), dimensions=many[:500])
    statuses = [each["status"] for each in empty_daemon.judge(scan())["dimensions"]]
    assert (len(statuses), set(statuses[:240]), set(statuses[265:])) == (500, {"out"}, {"ok"})
    assert "up to 500" in empty_daemon.request("PUT", ROUTE, {"dimensions": many}).problem(
        400, "invalid")


def test_no_fit_passes_over_a_step_in_its_feature(empty_daemon, step):
    """A line through a step of h over the last share q of its length ends h q (4 - 3 q) out."""
    empty_daemon.add_type(step.encode(), dimensions=[
        dimension("position", "near", datums="bottom front left"),
        dimension("distance", "crown", "bottom")])
    for mm in 0.2, 0.8:
        place, height = measured(empty_daemon, near=lambda x, y, z: (x + mm * (z < 4), y, z),
                                 crown=lambda x, y, z: (x, y, z + mm * (x > 20))).values()
        assert place["value_mm"] == approx(2 * mm * 0.4 * 2.8, rel=0.2)
        assert height["value_mm"] - 18 == approx(0.37 * mm, rel=0.2)


def test_another_size_never_adds_to_a_bonus(empty_daemon, step):
    drawing, _ = drawn(step)
    wide, narrow = (dimension("diameter", "near", also="far", lower_mm=8 - mm, upper_mm=8 + mm)
                    for mm in (0.5, 0.05))
    place = dimension("position", "near", datums="bottom front left", modifier="mmc", upper_mm=0)
    for sizes, own in ([wide], 0.1), ([wide, narrow], 0.05), ([narrow, wide], 0.05):
        empty_daemon.add_type(drawing.content(), pmi=True, dimensions=[*sizes, place])
        bonuses = [each["bonus_mm"] for each in measured(empty_daemon).values()
                   if each["kind"] == "position"]
        assert bonuses == approx([own, 0.1], abs=MM)


def test_a_pattern_gives_the_extremes_of_all_and_names_the_worst(empty_daemon, step):
    empty_daemon.add_type(step.encode(), dimensions=[
        dimension("size", "near", also="far", lower_mm=7.9, upper_mm=8.1)])
    [size] = measured(empty_daemon, near=resized("near", lambda *_: -0.075),
                      far=resized("far", lambda *_: 0.1)).values()
    assert (size["least_mm"], size["most_mm"]) == approx((7.85, 8.2), abs=MM)
    assert "above its limit" in empty_daemon.items("/v1/alarms")[0]["message"]
    assert empty_daemon.get(f"{ROUTE}/trends")["dimensions"][0]["out_count"] == 1


def test_slips_in_the_set_up_are_refused_or_warned_of(empty_daemon, step):
    daemon, (drawing, ids) = empty_daemon, drawn(step)
    daemon.add_type(drawing.content(), pmi=True)
    for slip, cause in [(dimension("parallelism", "top", datums="top"), "its own datums"),
                        (dimension("position", "near", datums="bottom near"), "its own datums"),
                        (dimension("radius", "hub", name=f"flatness 0.3 #{ids['flat']}"), "name")]:
        assert cause in daemon.request("PUT", ROUTE, {"dimensions": [slip]}).problem(400, "invalid")
    angle, waiver = daemon.change(waived=["typo #1"], dimensions=[
        dimension("angle", "corner", "right", lower_mm=44.5, upper_mm=45.5)])["warnings"]
    assert "is 135 degrees on the CAD model" in angle and "names no annotation" in waiver


def test_lmc_rewards_a_small_hole_and_a_stricter_stand_in_rejects_nothing(empty_daemon, step):
    drawing = Drawing(step)
    for letter, face in zip("ABC", ("bottom", "front", "left")):
        drawing.datum(letter, face)
    drawing.tolerance("position", 0.2, "near", "ABC", "LEAST_MATERIAL_REQUIREMENT",
                      "cylindrical or circular")
    drawing.tolerance("line_profile", 0.2, "right", "ABC")
    drawing.tolerance("straightness", 0.1, "top")
    drawing.size("diameter", 8, "near", 0.1)
    empty_daemon.add_type(drawing.content(), pmi=True, tolerance_mm=1)
    items = empty_daemon.get(f"{ROUTE}/characteristics")["items"]
    assert [bool(each["stand_in"]) for each in items] == [False, True, True, False]
    assert empty_daemon.judge(scan())["verdict"] == "ok"
    part = empty_daemon.judge(scan(near=resized("near", lambda *_: -0.03), right=shifted(0.2),
                                   top=lambda x, y, z: (x, y, z + 0.3 * (x / 30 - 1) ** 2)))
    place, *stricter, _ = part["dimensions"]
    assert (part["verdict"], place["bonus_mm"]) == ("undecided", approx(0.16, abs=MM))
    for each in stricter:
        assert each["status"] == "unmeasured" and "stricter than the drawing" in each["detail"]


def test_inspect_measures_annotations_and_q_das_has_a_sizes_extremes(empty_daemon, step, tmp_path):
    drawing = Drawing(step)
    name = f"diameter 10 #{drawing.size('diameter', 10, 'seat', 0.06)}"
    oval = scan(seat=resized("seat", lambda angle, z: 0.1 * math.cos(2 * angle)))
    (tmp_path / "flange.stp").write_bytes(drawing.content())
    (tmp_path / "scan.xyz").write_bytes(oval)
    result = run("inspect", tmp_path / "flange.stp", tmp_path / "scan.xyz", "--pmi", "--json")
    assert (result.returncode, json.loads(result.stdout)["dimensions"][0]["status"]) == (1, "out")
    empty_daemon.add_type(drawing.content(), pmi=True)
    empty_daemon.judge(oval)
    assert {each["K2001"]: float(each["values"][0]["K0001"])
            for each in read_dfq(empty_daemon)[1][2:]} == approx(
        {f"DIM {name}": 10, f"DIM MAX {name}": 10.2, f"DIM MIN {name}": 9.8}, abs=MM)
