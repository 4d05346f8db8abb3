"""Height maps take the same way as clouds, each with the camera of its station."""

import json

import pytest

from harness import PATIENCE, ROUTE, TYPE, Daemon, eventually, run
from height_maps import CAMERA, DENT, HEIGHT, WIDTH, cad, cloud, csv, image, png, white_pixels
from ply_files import read_points
from test_export import export, imported
from test_read_ahead import read_ahead, was_read_ahead
from test_watch import QUICK, drop, verdict_of

DENTED = image(1, dent_mm=1)
# This station's rows run upwards, and its steps are twice as large.
UPWARDS = {"height_scale_mm": 1 / 512, "mirrored": True}
OPTIONS = ["--pitch-x", 0.5, "--pitch-y", 0.625, "--height-scale", 1 / 1024]


def seen_upwards(rows: list[list[int]]) -> bytes:
    return png([[value // 2 for value in row] for row in rows[::-1]])


def findings(part: dict) -> list:
    return [part[name] for name in ("verdict", "regions", "defect_vertices", "deviation", "pose",
                                    "coverage", "noise_mm", "grid")]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("cameras")) as daemon:
        daemon.add_type(cad(), tolerance_mm=0.3, camera=CAMERA, station_cameras={"up": UPWARDS})
    return daemon.data


@pytest.fixture
def line(tmp_path, data):
    (tmp_path / "share" / TYPE).mkdir(parents=True)
    with Daemon(tmp_path, QUICK, "--watch", str(tmp_path / "share")).with_copy_of(data) as daemon:
        yield daemon


def test_a_height_map_and_the_cloud_made_from_it_give_the_same_result(line):
    part = line.judge(cloud(DENTED))
    assert part["verdict"] == "defective" and DENT[1] * WIDTH + DENT[0] in part["defect_vertices"]
    assert (part["grid"], part["camera"]) == ({"width": WIDTH, "height": HEIGHT}, None)
    for content, ending in [(png(DENTED), ".png"), (csv(DENTED), ".csv")]:
        same = line.judge(content)
        assert findings(same) == findings(part) and same["camera"] == CAMERA
        route = f"/v1/parts/{same['id']}"
        assert line.request("GET", f"{route}/file").headers.get_filename().endswith(ending)
        mask = line.request("GET", f"{route}/mask.png")
        assert mask.headers["Content-Type"] == "image/png"
        assert white_pixels(mask.body) == sorted(part["defect_vertices"])
    mesh = line.judge(cad())
    assert "no grid" in line.request("GET", f"/v1/parts/{mesh['id']}/mask.png").problem(
        409, "conflict")


def test_a_title_takes_no_empty_rows_from_a_matrix(line):
    part = line.judge(b"Scan 17\n" + csv([[0] * WIDTH] * 2 + DENTED[2:]))
    assert part["grid"]["height"] == HEIGHT and DENT[1] * WIDTH + DENT[0] in part["defect_vertices"]


def test_each_station_is_read_with_its_own_camera_also_ahead(line):
    assert line.judge(png(image(2)[::-1]))["verdict"] != "ok"
    for seed, was_ahead in [(2, False), (3, True)]:
        part = read_ahead(line, lambda: line.judge(seen_upwards(image(seed)), station="up"))
        assert (part["verdict"], part["camera"]) == ("ok", CAMERA | UPWARDS)
        assert was_read_ahead(line, part) == was_ahead


def test_an_old_part_is_shown_as_it_was_judged_and_is_tried_with_the_new_camera(line):
    part = line.judge(seen_upwards(image(2)), station="up")
    route = f"/v1/parts/{part['id']}"
    paths = [f"{route}/deviations.ply", f"{ROUTE}/mean-deviation.ply"]
    before = [line.request("GET", path, **query).body
              for path, query in zip(paths, [{}, {"parts": part["id"]}])]
    assert read_points(before[0])[WIDTH][1] == 0.625 and before[1].startswith(b"ply")

    plan = line.call("POST", f"{ROUTE}/plans", {"settings": {"station_cameras": None}},
                     wait=PATIENCE)
    assert [tried["part"] for tried in plan["verdicts"]] == [part["id"]]

    line.call("POST", f"{route}/corrections", {"station": "down", "reason": "mistyped"})
    effects = line.change(camera=None, station_cameras=None)["effects"]
    assert {"subject": "station_cameras", "weakens": True,
            "detail": 'at station "up", mirroring goes from on to none'} in effects
    assert before == [line.request("GET", path, **query).body
                      for path, query in zip(paths, [{}, {"parts": part["id"]}])]
    again = line.ended(line.call("POST", f"{route}/judgements", {}))
    assert again["reason"] == "bad_mesh" and "pitch_x_mm" in again["detail"]


def test_phase_one_is_measured_again_with_the_right_cameras_and_moves_with_them(line, start):
    line.change(camera=None, alpha=0.25)
    for seed in range(10, 16):
        assert line.judge(png(image(seed)), phase=1)["reason"] == "bad_mesh"
    line.change(camera=CAMERA)
    line.judge(seen_upwards(image(2)), phase=1, station="up")
    mislabelled = line.judge(seen_upwards(image(3)), phase=1)
    line.call("POST", f"/v1/parts/{mislabelled['id']}/corrections",
              {"station": "up", "reason": "it was left out"})
    baseline = line.call("POST", f"{ROUTE}/baselines", {}, wait=PATIENCE)
    assert (len(baseline["parts"]), baseline["left_out"]) == (8, [])

    copy = start(empty=True)
    imported(copy, export(line))
    theirs, ours = (daemon.judge(seen_upwards(DENTED), station="up") for daemon in (copy, line))
    assert ours["verdict"] == "defective" and findings(theirs) == findings(ours)
    assert theirs["threshold"] == ours["threshold"] is not None

    line.change(station_cameras={"up": UPWARDS | {"height_offset_mm": 5}})
    eventually(lambda: line.get(ROUTE)["baseline"] == 2)


def test_the_watched_folder_and_submit_take_height_maps_and_no_screenshot(line, tmp_path):
    inbox = tmp_path / "share" / TYPE
    drop(inbox / "A.PNG", png(DENTED))
    drop(inbox / "B.csv", csv([[0] * WIDTH] * 1000 + image(2) + [[0] * WIDTH] * 2))
    drop(inbox / "screen.png", png([[7] * 20] * 20, bits=8))
    assert verdict_of(inbox / "done/A.PNG")["verdict"] == "defective"
    assert verdict_of(inbox / "done/B.csv")["verdict"] == "ok"
    assert "picture in 8-bit grey" in verdict_of(inbox / "rejected/screen.png")["detail"]
    scan = tmp_path / "C.png"
    scan.write_bytes(seen_upwards(image(3)))
    assert run("submit", "--url", line.url, TYPE, "--station", "up", scan).returncode == 0
    assert sorted(part["serial"] for part in line.items("/v1/parts")) == ["A", "B", "C"]


def test_the_commands_take_a_camera_from_options_or_settings(tmp_path):
    model, scan, upwards, settings, mask = (
        tmp_path / name for name in ("cad.obj", "a.png", "b.png", "settings.json", "mask.png"))
    model.write_bytes(cad())
    scan.write_bytes(png(DENTED))
    upwards.write_bytes(seen_upwards(image(2)))
    settings.write_text(json.dumps({"camera": CAMERA, "station_cameras": {"up": UPWARDS}}))

    part = json.loads(run("inspect", model, scan, *OPTIONS, "--tolerance", 0.3, "--json", "--mask",
                          mask).stdout)
    assert white_pixels(mask.read_bytes()) == sorted(part["defect_vertices"]) != []
    assert run("inspect", model, upwards, "--settings", settings, "--station", "up", "--tolerance",
               0.3, "--strict").returncode == 0
    info = json.loads(run("mesh-info", scan, "--settings", settings, "--mirrored",
                          "--height-offset", -100, "--json").stdout)
    assert (info["format"], info["unit_mm"], info["cloud"]["grid_width"]) == ("png", 1, WIDTH)
    assert info["bounds"]["high"][1:] == pytest.approx([0.625 * (HEIGHT - 1), -84], abs=0.1)
    for arguments, cause in [
            (["mesh-info", scan], "lacks pitch_x_mm, pitch_y_mm, height_scale_mm"),
            (["mesh-info", scan, "--settings", settings, "--station", "op"], 'no station "op"'),
            (["inspect", model, model, "--mask", mask], "no grid")]:
        refused = run(*arguments)
        assert refused.returncode == 2 and cause in refused.stderr


def test_a_faulty_camera_is_refused(empty_daemon):
    for settings, cause in [
            ({"camera": {"pitch_x_mm": 0}}, "camera: pitch_x_mm is 0"),
            ({"camera": {"height_scale_mm": 0}}, "height_scale_mm cannot be 0"),
            ({"camera": {"pitch_x_mm": 1, "fx": 1}}, "not both"),
            ({"camera": {"pitch": 1}}, '"pitch"'),
            ({"station_cameras": {"a": {"mirrored": 1}}}, 'station "a": mirrored must be true'),
            ({"station_cameras": {"a ": {}}}, "no space"),
            ({"station_cameras": {str(n): {} for n in range(33)}}, "at most 32")]:
        assert cause in empty_daemon.request("PUT", ROUTE, settings).json["detail"]
