"""`meshwatch mesh-info`, and through it STEP models, which the tests make with gmsh."""

import gzip
import json
import math
import os
import re
import subprocess

import pytest

from harness import PATIENCE, ROUTE, run

RADIUS, HEIGHT = 2, 3


def mesh_info(path, *options, **environment):
    return run("mesh-info", path, *options, env=os.environ | environment)


def read(path, **environment):
    result = mesh_info(path, "--json", **environment)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def refusal(path, **environment):
    result = mesh_info(path, **environment)
    assert (result.returncode, result.stdout) == (2, "")
    return result.stderr


@pytest.fixture(scope="module")
def cylinder(tmp_path_factory):
    """The text of a STEP model in mm."""
    folder = tmp_path_factory.mktemp("step")
    (folder / "make.geo").write_text(
        f'SetFactory("OpenCASCADE"); Cylinder(1) = {{0, 0, 0, 0, 0, {HEIGHT}, {RADIUS}}};\n'
        'Save "cylinder.step";\n')
    subprocess.run(["gmsh", "make.geo", "-parse_and_exit", "-v", "2"], cwd=folder, check=True)
    return (folder / "cylinder.step").read_text()


def test_counts_are_the_files_and_connections_are_the_welded_meshs(tmp_path):
    path = tmp_path / "Gehäuse (copy 2).DAT"
    square_with_seam = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 0 0\nv 2 2 0\nv 0 2 0\nf 1 2 3\nf 4 5 6\n"
    quad = "v 0 0 5\nv 1 0 5\nv 1 1 5\nv 0 1 5\nf -4 -3 -2 -1\n"
    path.write_text(square_with_seam + quad + "v 99 99 99\n")
    assert read(path) == {
        "format": "obj", "vertex_count": 11, "face_count": 4, "unit_mm": None, "area": 5,
        "bounds": {"low": [0, 0, 0], "high": [2, 2, 5]}, "components": 2, "boundary_edges": 8,
        "non_manifold_edges": 0, "unused_vertices": 1, "chord_error_mm": None, "warnings": []}
    assert re.search(r"Size +2 x 2 x 5\n", mesh_info(path).stdout)


def test_a_cloud_counts_every_row(tmp_path):
    path = tmp_path / "view.csv"
    rows = [f"{x},5;{y};7" for x in range(20) for y in range(10)]
    path.write_text("\n".join(["Station 4", "X;Y;Z", "NaN;NaN;NaN", *rows, "9;4;60"]))
    info = read(path)
    assert (info["format"], info["vertex_count"], info["face_count"]) == ("xyz", 202, 0)
    assert (info["unused_vertices"], info["components"]) == (2, 1)
    assert info["bounds"] == {"low": [0.5, 0, 7], "high": [19.5, 9, 60]}
    assert info["area"] == pytest.approx(200, rel=0.05)
    assert info["cloud"] == {"valid_count": 201, "grid_width": None, "grid_height": None,
                             "has_normals": False, "viewpoint": None, "noise": 0}
    assert re.search(r"Valid points +201\n", mesh_info(path).stdout)


def test_a_pipe_is_read_and_a_flat_mesh_is_warned_of():
    result = run("mesh-info", "/dev/stdin", input="v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    assert "cannot be inspected" in result.stdout


def test_errors_name_the_file(tmp_path):
    assert "absent.stl: No such file" in refusal(tmp_path / "absent.stl")
    (tmp_path / "bad.obj").write_text("v 0 0 0\nv 1 x 0\n")
    assert "bad.obj: OBJ: line 2" in refusal(tmp_path / "bad.obj")


def in_inches(step):
    unit = re.search(r"(#\d+) = \( LENGTH_UNIT.*?;", step, re.S)
    return step.replace(unit[0], (
        f"{unit[1]} = ( CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9002) );\n"
        "#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9003);\n"
        "#9002 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n"
        "#9003 = ( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );"))


@pytest.mark.parametrize("unit_mm, save", [
    (1, lambda step: step.encode()),
    (25.4, lambda step: gzip.compress(in_inches(step).encode("utf-8-sig"))),
], ids=["mm", "inches-packed"])
def test_step_has_its_unit_and_the_chord_error_that_is_reported(tmp_path, cylinder, unit_mm, save):
    (tmp_path / "model").write_bytes(save(cylinder))
    info = read(tmp_path / "model", TMPDIR=str(tmp_path))
    radius, height = RADIUS * unit_mm, HEIGHT * unit_mm
    assert (info["format"], info["unit_mm"], info["boundary_edges"]) == ("step", 1, 0)
    assert info["bounds"]["high"] == pytest.approx([radius, radius, height], rel=1e-3)
    assert info["area"] == pytest.approx(2 * math.pi * radius * (radius + height), rel=1e-3)
    sides = info["face_count"] / 4 + 1
    assert info["chord_error_mm"] == pytest.approx(radius * (1 - math.cos(math.pi / sides)), rel=.1)
    assert info["chord_error_mm"] < height / 5000
    assert os.listdir(tmp_path) == ["model"]


@pytest.mark.parametrize("damage, words", [
    (lambda step: step[:len(step) // 2], "cut short"),
    (lambda step: re.sub(r"#\d+ = CYLINDRICAL_SURFACE.*?;", "", step), "cannot be read"),
    (lambda step: step.replace("ADVANCED_FACE(", "ADVANCED_FACE((", 1), "Syntax"),
], ids=["cut", "surface-missing", "syntax"])
def test_damaged_step_is_refused(tmp_path, cylinder, damage, words):
    (tmp_path / "model.stp").write_text(damage(cylinder))
    assert words in refusal(tmp_path / "model.stp", TMPDIR=str(tmp_path))
    assert os.listdir(tmp_path) == ["model.stp"]


def test_step_with_an_error_beside_its_shape_is_read_with_a_warning(tmp_path, cylinder):
    end = "ENDSEC;\nEND-ISO"
    dangling = "#9001 = STYLED_ITEM('',(#9002),#9003);\n"
    (tmp_path / "model.stp").write_text(cylinder.replace(end, dangling + end))
    assert "has errors" in read(tmp_path / "model.stp")["warnings"][0]


def test_step_without_the_converter_says_what_to_install(tmp_path, cylinder):
    (tmp_path / "model.stp").write_text(cylinder)
    assert "libocct" in refusal(tmp_path / "model.stp", MESHWATCH_STEP=str(tmp_path / "absent"))


def test_the_daemon_takes_step_as_a_nominal_but_not_as_a_scan(empty_daemon, cylinder):
    nominal = empty_daemon.add_type(in_inches(cylinder).encode(), cad_units="m")["nominal"]
    assert nominal["max"][2] == pytest.approx(25.4 * HEIGHT)
    assert 0 < nominal["chord_error_mm"] < 0.01
    assert "not as a scan" in empty_daemon.judge(cylinder.encode())["detail"]


def test_a_daemon_without_the_converter_says_what_to_install(start, cylinder, tmp_path):
    daemon = start(empty=True, env=os.environ | {"MESHWATCH_STEP": str(tmp_path / "absent")})
    reply = daemon.request("PUT", f"{ROUTE}/cad", cylinder.encode(), wait=PATIENCE)
    assert b"libocct" in reply.body
