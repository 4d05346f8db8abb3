"""The Q-DAS export, parsed back and held against the API's JSON."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from zlib import crc32

from pytest import approx

from harness import DENT_PLACE, PHASE_ONE_PARTS, ROUTE

ZONES = [{"name": "Fläche", "center": DENT_PLACE, "radius": 15, "tolerance_mm": 0.5},
         {"name": "rest", "min": [-500] * 3, "max": [500] * 3}]


def read_dfq(daemon, codec: str = "cp1252", **query) -> tuple[dict, list[dict]]:
    """The part's fields, and those of each characteristic with a list of its `values`."""
    text = daemon.request("GET", f"{ROUTE}/parts.dfq", **query).body.decode(codec)
    first, *lines, last = text.split("\r\n")
    part, characteristics = {}, defaultdict(lambda: {"values": []})
    for line in lines:
        key, index, content = re.fullmatch(r"(K\d{4})/(\d+) ([^\x00-\x1f]+)", line).groups()
        if key == "K0001":
            characteristics[index]["values"].append({})
        fields = (part if key[1] == "1" else characteristics[index] if key[1] == "2"
                  else characteristics[index]["values"][-1])
        assert key not in fields
        fields[key] = content
    assert (first, last) == (f"K0100 {len(characteristics)}", "")
    assert list(characteristics) == [str(index + 1) for index in range(len(characteristics))]
    return part, list(characteristics.values())


def test_values_and_limits_agree_with_the_parts(daemon, meshes):
    before_zones = daemon.judge(meshes.good(), serial="A-1", lot="L7")
    daemon.change(tolerance_mm=2, roi=ZONES)
    daemon.judge(b"junk")
    daemon.judge(meshes.foreign())
    dented = daemon.judge(meshes.dented(), serial="A-2", lot="L7", station="cell-2")

    part, characteristics = read_dfq(daemon, phase=2, utc_offset_minutes=-90)
    assert part == {"K1001": "bracket", "K1002": "bracket"}
    assert [(each["K2001"], float(each["K2110"]), float(each["K2111"]), each["K2142"])
            for each in characteristics] == [
        (f"{extreme}{zone}", -limit, limit, "mm")
        for zone, limit in [("", 2), (" Fläche", 0.5), (" rest", 2)] for extreme in ("MAX", "MIN")]

    def extremes(judged):
        return [area["deviation"][member] for area in [judged, *judged["zones"]]
                for member in ("most_mm", "least_mm")]

    first, second = zip(*(each["values"] for each in characteristics), strict=True)
    assert [value["K0002"] for value in first] == ["0"] * 2 + ["255"] * 4
    assert [float(value["K0001"]) for value in first[:2]] == approx(
        extremes(before_zones), abs=1e-9)
    assert [float(value.pop("K0001")) for value in second] == approx(extremes(dented), abs=1e-9)
    local = datetime.fromisoformat(dented["received_at"]) - timedelta(minutes=90)
    assert second == 6 * ({
        "K0002": "0", "K0004": f"{local:%d.%m.%Y/%H:%M:%S}", "K0006": "#L7", "K0014": "A-2",
        "K0009": f"part {dented['id']}, verdict defective, serial A-2, lot L7, station cell-2"},)


def test_the_whole_part_has_no_limit_that_a_good_part_may_pass(daemon):
    daemon.change(tolerance_mm=0.2, roi=ZONES)
    assert float(read_dfq(daemon)[1][0]["K2111"]) == 0.5
    daemon.change(tolerance_mm=None)
    assert ["K2111" in each for each in read_dfq(daemon)[1][::2]] == [False, True, False]


def test_each_side_has_its_own_limit(daemon):
    seat = {"mode": "tolerance", "center": DENT_PLACE, "radius": 15, "tolerance_plus_mm": 2}
    daemon.change(tolerance_mm=None, tolerance_plus_mm=1, tolerance_minus_mm=0.25, roi=[seat])
    limits = [(float(each["K2110"]), float(each["K2111"])) for each in read_dfq(daemon)[1][::2]]
    assert limits == [(-0.25, 2), (-0.25, 2)]
    daemon.change(tolerance_minus_mm=None)
    assert not any("K2110" in each for each in read_dfq(daemon)[1])


def test_the_history_filters_apply_and_parts_run_oldest_first(daemon):
    def serials(**query):
        return [value["K0014"] for value in read_dfq(daemon, **query)[1][0]["values"]]

    assert serials() == [f"REF-{number + 1}" for number in range(PHASE_ONE_PARTS)]
    assert serials(serial="REF-3") == ["REF-3"]
    assert serials(to="2001-01-01") == serials(verdict="defective") == []
    assert read_dfq(daemon, cad_revision=1)[0]["K1004"] == "1"
    daemon.request("GET", "/v1/part-types/absent/parts.dfq").problem(404, "not_found")


def test_text_keeps_to_its_field_and_encoding(daemon, meshes):
    daemon.judge(meshes.good(), serial="Maß 部\x1d" + "9" * 50, lot="é" * 20)
    daemon.change(roi=[{**ZONES[0], "name": "z" * 50 + end} for end in "ab"])
    for query, codec, shown in [({}, "cp1252", "?"), ({"encoding": "utf-8"}, "utf-8-sig", "部")]:
        _, characteristics = read_dfq(daemon, codec, phase=2, **query)
        [value] = characteristics[0]["values"]
        assert (value["K0014"], value["K0006"]) == (f"Maß {shown}?" + "9" * 34, "#" + "é" * 14)
        assert value["K0009"].endswith("9" * 50 + ", lot " + "é" * 20)
        numbers = {each["K2001"] for each in characteristics}
        assert len(numbers) == 6 and max(map(len, numbers)) <= 40


def test_names_that_lose_their_letters_stay_distinct_in_any_order(daemon):
    zones = [ZONES[0] | {"name": name} for name in ("Диаметр", "Полость", "法兰", "底座")]
    daemon.change(roi=zones)
    names = [each["K2001"] for each in read_dfq(daemon)[1]]
    assert len(set(names)) == 10 and names[2] == f"MAX {crc32('Диаметр'.encode()):08X} ???????"
    daemon.change(roi=zones[::-1])
    assert {each["K2001"] for each in read_dfq(daemon)[1]} == set(names)
    assert read_dfq(daemon, "utf-8-sig", encoding="utf-8")[1][2]["K2001"] == "MAX 底座"
