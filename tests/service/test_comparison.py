"""The mean deviation of a set of parts, and the comparison of two sets."""

import math

import pytest

from harness import DENT_PLACE, PATIENCE, PHASE_ONE_PARTS, ROUTE, Daemon
from ply_files import read_ply

COMPARISON, MEAN = f"{ROUTE}/comparison", f"{ROUTE}/mean-deviation"
DEPTH, RADIUS = 0.2, 14
OLD, WORN = range(1, 13), range(13, 19)


@pytest.fixture(scope="module")
def line_data(tmp_path_factory, meshes):
    """A type with only a tolerance. Lot "old" has two equal streams, and its last part has a deep
    dent. Lot "worn" has a shallow one there, and its scans have gaps and debris."""
    worn = [meshes.scan(800 + number, defect="dent", depth=DEPTH, radius=RADIUS, partial=True,
                        at=",".join(map(str, DENT_PLACE))) for number in WORN]
    with Daemon(tmp_path_factory.mktemp("line")) as daemon:
        daemon.add_type(meshes.cad, tolerance_mm=0.5)
        for number, scan in zip(OLD, [*meshes.phase_one(11), meshes.dented()]):
            daemon.judge(scan, lot="old", stream=number % 2, serial=f"OLD-{number}")
        for scan in worn:
            daemon.judge(scan, lot="worn")
    return daemon.data


@pytest.fixture
def line(tmp_path, line_data):
    with Daemon(tmp_path).with_copy_of(line_data) as daemon:
        yield daemon


def listed(ids) -> str:
    return ",".join(map(str, ids))


def used(part_set: dict) -> list[int]:
    return sorted(member["part"] for member in part_set["parts"])


def map_of(daemon, path: str, quantity: str, **query) -> list[tuple[tuple, float]]:
    columns = read_ply(daemon.request("GET", f"{path}.ply", **query).body)
    rows = zip(zip(columns["x"], columns["y"], columns["z"]), columns[f"scalar_{quantity}"])
    return [(at, value) for at, value in rows if not math.isnan(value)]


def assert_shows_the_wear(rows) -> None:
    """The simulator's dent is a raised cosine. The windows take about 0.02 mm off it, and the old
    lot's dented part, which is drawn in to the worn ones, another DEPTH / 12."""
    face = [(math.dist(at, DENT_PLACE), value) for at, value in rows if abs(at[2]) < 0.01]
    errors = [value + DEPTH * (1 + math.cos(math.pi * distance / RADIUS)) / 2
              for distance, value in face if distance < RADIUS]
    assert len(errors) > 50 and max(map(abs, errors)) < 0.05


def test_a_planted_difference_is_pinned_at_its_place_with_its_depth(line):
    comparison = line.get(COMPARISON, a_lot="old", b_lot="worn")
    assert (used(comparison["a"]), used(comparison["b"])) == (list(OLD), list(WORN))
    assert not comparison["too_few"] and not comparison["warnings"]
    [place] = comparison["places"]
    assert math.dist(place["cad_position"], DENT_PLACE) < 3 and place["p_value"] <= 0.01
    assert place["difference_mm"] == pytest.approx(-DEPTH, abs=0.05)

    assert_shows_the_wear(map_of(line, COMPARISON, "difference_mm", a_lot="old", b_lot="worn"))
    assert_shows_the_wear(map_of(line, MEAN, "deviation_mm", lot="worn"))
    since = line.get(f"/v1/parts/{WORN[0]}")["received_at"]
    assert line.get(COMPARISON, a_parts=listed(OLD), b_from=since)["places"] == [place]


def test_one_population_gives_no_pin_though_one_part_is_defective(line):
    comparison = line.get(COMPARISON, a_stream=0, b_stream=1)
    assert len(used(comparison["a"])) == 6 and not comparison["too_few"]
    assert comparison["places"] == []
    rows = map_of(line, COMPARISON, "difference_mm", a_stream=0, b_stream=1)
    assert max(abs(value) for _, value in rows) < 0.03


def test_surface_that_is_seldom_seen_has_no_value_and_no_pin(line, meshes):
    """The shadowed scans lack the face that is worn."""
    shadowed = [line.judge(meshes.scan(seed, **{"scanner-faults": True}))["id"]
                for seed in range(1, 4)]
    comparison = line.get(COMPARISON, a_parts=listed([*OLD[:6], *shadowed]), b_lot="worn")
    assert comparison["places"] == [] and 0.5 < comparison["coverage"] < 0.8


def test_small_sets_get_a_map_and_are_told_that_they_get_no_pin(line):
    sets = {"a_parts": listed(OLD[:4]), "b_parts": listed(WORN[:4])}
    comparison = line.get(COMPARISON, **sets)
    assert comparison["too_few"] and comparison["places"] == []
    assert "at least 5 in each" in comparison["warnings"][0]
    assert not line.get(COMPARISON, alpha=0.05, **sets)["too_few"]
    rows = map_of(line, COMPARISON, "difference_mm", a_parts=OLD[0], b_parts=OLD[-1])
    assert min(value for _, value in rows) < -1


def test_the_reply_says_which_parts_were_left_out_and_why(line, meshes):
    line.call("POST", "/v1/parts/1/void", {"reason": "the wrong part"})
    with line.database() as database:
        database.execute("UPDATE parts SET expired = 1 WHERE id = 2")
        database.executemany(
            "UPDATE parts SET diagnosis = json_set(diagnosis, ?, json(?)) WHERE id = ?",
            [("$.pose", "null", 5), ("$.unit_mm", "1.1", 6), ("$.in_datum_frame", "true", 7)])
    (line.data / "vertices/0/3").unlink()
    line.judge(meshes.scan(4), lot="old")
    junk = line.judge(b"no mesh", lot="old")["id"]
    mean = line.get(MEAN, lot="old")
    assert "datum frame" in mean["warnings"][0]
    found = mean["set"]
    assert {each["part"]: each["reason"] for each in found["left_out"]} == {
        1: "voided", 2: "expired", 3: "unreadable", 4: "repeated", 5: "no_pose",
        6: "other_surface", junk: "not_measured"}
    assert len(found["parts"]) == 7 and not found["more"]
    assert "expired" in line.request("GET", MEAN, parts=2).problem(409, "conflict")
    assert "unreadable" in line.request("GET", f"{MEAN}.ply", parts=3).problem(409, "conflict")

    with line.database() as database:
        database.execute("UPDATE parts SET bytes = 100000000")
    found = line.get(MEAN, verdict="ok")["set"]
    assert len(found["parts"]) == 8 and found["more"]


def test_sets_that_cannot_be_compared_are_refused(line, meshes):
    def refusal(status=400, code="invalid", **query) -> str:
        return line.request("GET", COMPARISON, **query).problem(status, code)

    assert "no part matches set B" in refusal(409, "conflict", a_lot="old", b_lot="new")
    assert "in both sets" in refusal(a_lot="old", b_stream=1)
    assert "one or the other" in refusal(a_lot="old", a_parts=1, b_lot="worn")
    assert "more than 50" in refusal(a_parts=listed([1] * 51), b_lot="worn")
    assert "b_from" in refusal(a_lot="old", b_from="soon")
    for ids in ("999", "1,", "1,x", "9" * 30):
        assert "not the id" in refusal(a_parts=ids, b_lot="worn")

    line.call("PUT", f"{ROUTE}/cad", meshes.scan(1, shape="box").with_name("cad.stl"),
              wait=PATIENCE)
    box = line.judge(meshes.scan(1, shape="box"), lot="worn")["id"]
    assert "cad_revision" in refusal(409, "conflict", a_lot="old", b_lot="worn")
    assert used(line.get(MEAN, lot="worn", cad_revision=1)["set"]) == list(WORN)
    newer = line.get(MEAN, parts=listed([1, box]), cad_revision=2)
    assert newer["set"]["left_out"][0]["reason"] == "other_revision"
    assert "symmetric" in newer["warnings"][0]


def test_a_baseline_takes_nothing_out_of_the_mean(daemon, meshes):
    """A part that is 0.3% too large stands 0.3 mm longer, however it is placed."""
    daemon.judge(meshes.scan(820, scale=1.003))
    rows = map_of(daemon, MEAN, "deviation_mm", phase=2)
    ends = [[value for at, value in rows if abs(at[0] - x) < 0.01] for x in (0, 100)]
    assert sum(sum(end) / len(end) for end in ends) == pytest.approx(0.3, abs=0.04)
    assert len(daemon.get(MEAN, phase=1)["set"]["parts"]) == PHASE_ONE_PARTS
