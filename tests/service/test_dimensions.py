"""Datums and dimensions, from the features of a CAD file to alarms and exports."""

import csv
import io
import json
import statistics

from pytest import approx

from harness import ROUTE, run
from test_dfq import read_dfq

# On the simulator's bracket, whose bore has its axis at (22, 40).
DATUMS = [[70, 26, 8], [50, 0, 4], [0, 30, 4]]
BORE = {"name": "bore", "kind": "diameter", "at": [29, 40, 10], "lower_mm": 13.9, "upper_mm": 14.1}
PLACE = {"name": "place", "kind": "position", "at": [29, 40, 10], "lower_mm": 0,
         "upper_mm": 0.4}
LENGTH = {"name": "Länge", "kind": "distance", "at": [100, 16, 4], "to": [0, 30, 4],
          "lower_mm": 99.5}
DRAWING = {"datums": DATUMS, "dimensions": [BORE, PLACE, LENGTH]}
VERTICES = 12000


def refusal(daemon, **settings) -> str:
    return daemon.request("PUT", ROUTE, settings).problem(400, "invalid")


def test_features_are_listed_and_settings_that_name_none_are_refused(daemon):
    features = daemon.items(f"{ROUTE}/features", limit=7)
    assert features == daemon.get(f"{ROUTE}/features")["items"]
    bores = daemon.get(f"{ROUTE}/features", kind="bore")["items"]
    assert [bore["diameter_mm"] for bore in bores if bore["arc_degrees"] == 360] == [14, 21, 9, 8]
    [near] = daemon.get(f"{ROUTE}/features", near="28,40,10", limit=1)["items"]
    assert (near["radius_mm"], near["distance_mm"], near["nearest"]) == (7, 1, [29, 40, 10])
    assert "x,y,z" in daemon.request("GET", f"{ROUTE}/features", near="1,2").problem(400, "invalid")

    in_the_air = refusal(daemon, dimensions=[BORE | {"at": [26, 40, 10]}])
    assert 'dimension "bore": [26, 40, 10] is on no bore or boss' in in_the_air
    assert "candidates are a bore of diameter 14 at " in in_the_air and "(3 mm away)" in in_the_air
    for settings, cause in [
        ({"dimensions": [BORE | {"at": DATUMS[0]}]}, "is on a plane, and not on a bore or boss"),
        ({"dimensions": [BORE | {"kind": "flatness"}]}, "diameter 14, and not on a plane"),
        ({"dimensions": [LENGTH | {"to": DATUMS[1]}]}, "90 degrees from parallel"),
        ({"dimensions": [LENGTH | {"to": [100, 18, 4]}]}, "the same feature"),
        ({"dimensions": [BORE | {"lower_mm": -0.1, "upper_mm": 0.1}]}, "not deviations"),
        ({"dimensions": [BORE | {"lower_mm": 15}]}, "below upper_mm"),
        ({"dimensions": [BORE, BORE]}, "two dimensions are named"),
        ({"dimensions": [BORE | {"kind": "wobble"}]}, "dimension 1: kind must be"),
        ({"dimensions": [PLACE | {"kind": "runout"}]}, "needs datums of its own"),
        ({"dimensions": [PLACE | {"kind": "parallelism", "datums": DATUMS[:1]}]}, "at 90 degrees"),
        ({"dimensions": [BORE | {"modifier": "mmc"}]}, "takes no modifier"),
        ({"datums": [[50, 0, 8]]}, "on the edge between two features"),
        ({"datums": [DATUMS[0], [70, 26, 0]]}, "secondary datum: [70, 26, 0] is on a plane that"),
        ({"datums": DATUMS * 2}, "up to 3 points"),
        ({"datums": DATUMS, "method": "intrinsic", "min_depth_mm": 0}, "measures no lengths"),
        ({"datums": DATUMS, "flexible": True}, "no datums"),
    ]:
        assert cause in refusal(daemon, **settings)

    unchanged = daemon.get(ROUTE)
    assert (unchanged["settings"]["datums"], unchanged["settings"]["dimensions"]) == (None, None)
    changed = daemon.change(dimensions=[{"kind": "diameter", "at": bore["at"]} for bore in bores])
    assert (changed["misfits"], changed["baseline"]) == ([], unchanged["baseline"])


def test_a_dimension_that_is_out_raises_an_alarm_and_shows_in_the_exports(empty_daemon, meshes):
    daemon, scales = empty_daemon, [1, 0.998, 1.001, 1.012]
    daemon.add_type(meshes.cad, tolerance_mm=3, **DRAWING)
    parts = [daemon.judge(meshes.scan(seed, vertices=VERTICES, scale=scale), stream="AB"[seed % 2])
             for seed, scale in enumerate(scales)]
    for part, scale in zip(parts, scales):
        bore, place, length = part["dimensions"]
        assert part["in_datum_frame"] and (bore["nominal_mm"], length["nominal_mm"]) == (14, 100)
        assert bore["value_mm"] == approx(14 * scale, abs=0.03)
        assert length["value_mm"] == approx(100 * scale, abs=0.02)
        # The part grows away from the corner of its datums.
        assert place["value_mm"] == approx(2 * abs(scale - 1) * abs(22 + 40j), abs=0.06)
    assert [part["verdict"] for part in parts] == ["ok", "ok", "ok", "defective"]
    large = parts[-1]
    assert [each["status"] for each in large["dimensions"]] == ["out", "out", "ok"]
    assert large["deviation"]["most_mm"] == approx(1.2, abs=0.15)
    [alarm] = daemon.items("/v1/alarms")
    assert alarm["message"].startswith(
        f'Dimension "bore" is {large["dimensions"][0]["value_mm"]:.3f} mm, above its limit of 14.1')

    values = [part["dimensions"][0]["value_mm"] for part in parts]
    trend = daemon.get(f"{ROUTE}/trends")["dimensions"][0]
    assert (trend["name"], trend["nominal_mm"], trend["values_mm"]) == ("bore", 14, values)
    ppk = (14.1 - statistics.mean(values)) / (3 * statistics.stdev(values))
    assert trend["ppk"]["low"] < trend["ppk"]["value"] == approx(ppk)
    assert (trend["method"], trend["mixed"]) == ("normal", True)
    assert [(each["stream"], each["mixed"], "station" in each) for each in trend["groups"]] == [
        ("A", False, False), ("B", False, False)]
    first, step = trend["groups"][0], abs(values[2] - values[0])
    assert first["cpk"] == daemon.get(f"{ROUTE}/trends", stream="A")["dimensions"][0]["cpk"]
    assert first["chart"]["moving_range"]["upper_mm"] == approx(3.267 * step)
    assert first["chart"]["individuals"]["upper_mm"] == approx(
        (values[0] + values[2]) / 2 + 2.6587 * step)
    position = daemon.get(f"{ROUTE}/trends")["dimensions"][1]
    lines = position["chart"]["individuals"]
    assert position["method"] == "quantile" and lines["lower_mm"] >= 0
    assert position["cpk"]["value"] == approx(
        (0.4 - lines["center_mm"]) / (lines["upper_mm"] - lines["center_mm"]))
    text = daemon.request("GET", "/v1/parts.csv").body.decode("utf-8-sig")
    column = [float(row["dimension_bore_mm"]) for row in csv.DictReader(io.StringIO(text))]
    assert column == approx(values[::-1])
    bore, place, length = read_dfq(daemon)[1][2:]
    assert [float(bore[key]) for key in ("K2101", "K2110", "K2111")] == [14, 13.9, 14.1]
    assert [float(value["K0001"]) for value in bore["values"]] == approx(values)
    assert (place["K2120"], length["K2001"], "K2111" in length) == ("2", "DIM Länge", False)


def test_a_new_revision_says_what_no_longer_fits_and_passes_no_part(empty_daemon, meshes):
    daemon = empty_daemon
    top = {"name": "top", "kind": "flatness", "at": [50, 12, 0], "upper_mm": 1}
    daemon.add_type(meshes.cad, tolerance_mm=1, dimensions=[BORE, top, PLACE])
    plate = meshes.scan(1, shape="plate", vertices=VERTICES)
    revision = daemon.add_type(plate.with_name("cad.stl"))
    assert [(each["index"], each["name"]) for each in revision["misfits"]] == [
        (0, "bore"), (2, "place")]
    assert daemon.get(ROUTE)["misfits"] == revision["misfits"]

    part = daemon.judge(plate)
    assert (part["verdict"], part["reason"]) == ("undecided", "unmeasured")
    assert [each["status"] for each in part["dimensions"]] == ["unmeasured", "ok", "unmeasured"]
    assert 'dimension "bore"' in daemon.items("/v1/alarms")[0]["message"]
    assert len(daemon.change(dimensions=[top, PLACE])["misfits"]) == 1
    daemon.change(dimensions=[top])
    assert daemon.judge(plate)["verdict"] == "ok"


def test_a_dimension_without_limits_claims_none_and_blocks_no_part(empty_daemon, meshes):
    daemon = empty_daemon
    daemon.add_type(meshes.cad, tolerance_mm=1,
                    dimensions=[{"name": "bore", "kind": "diameter", "at": BORE["at"]}])
    checks = daemon.judge(meshes.scan(1, vertices=VERTICES))["checks"]
    assert checks[-1]["detail"].endswith("mm was measured; it has no limits")
    plate = meshes.scan(1, shape="plate", vertices=VERTICES)
    revision = daemon.add_type(plate.with_name("cad.stl"))
    assert [each["blocks"] for each in revision["misfits"]] == [False]
    assert [each["detail"].partition(":")[0] for each in revision["effects"]
            if each["subject"] == "dimensions"] == ["this is not measured"]
    assert daemon.judge(plate)["verdict"] == "ok"


def test_inspect_takes_its_settings_from_a_file(meshes, tmp_path):
    path, scan = tmp_path / "settings.json", meshes.scan(3, vertices=VERTICES, scale=1.012)

    def inspect(content: str, *flags):
        path.write_text(content, encoding="utf-16")
        return run("inspect", meshes.cad, scan, "--settings", path, *flags)

    result = inspect(json.dumps({"settings": DRAWING | {"tolerance_mm": 9}}), "--tolerance=3",
                     "--json")
    part = json.loads(result.stdout)
    assert (result.returncode, part["tolerance_mm"]) == (1, 3)
    assert [each["status"] for each in part["dimensions"]] == ["out", "out", "ok"]
    for content, cause in [("{", "settings.json: it is not JSON"),
                           (json.dumps({"datums": [[50, 30, 90]]}), "nearest candidates")]:
        result = inspect(content)
        assert result.returncode == 2 and cause in result.stderr
