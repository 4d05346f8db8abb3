"""`meshwatch inspect`."""

import json
import subprocess

import pytest

from harness import BINARY, DENT_PLACE, PATIENCE, run
from ply_files import read_ply


def test_a_dent_beyond_the_tolerance_exits_with_1_and_is_written_in_colour(meshes, tmp_path):
    out = tmp_path / "coloured.ply"
    result = run("inspect", meshes.cad, meshes.dented(), "--tolerance", 0.5, "--json", "--out", out)
    assert result.returncode == 1, result.stderr
    part = json.loads(result.stdout)
    region = part["regions"][0]
    assert (part["verdict"], part["method"], region["kind"]) == ("defective", "combined", "missing")
    assert region["peak_mm"] == pytest.approx(-1.5, abs=0.15)
    assert region["cad_position"] == pytest.approx(DENT_PLACE, abs=2.5)
    assert region["peak_vertex"] in part["defect_vertices"]

    drawn = read_ply(out.read_bytes())
    assert len(drawn["x"]) == part["vertex_count"]
    peak = {name: column[region["peak_vertex"]] for name, column in drawn.items()}
    assert peak["scalar_deviation_mm"] == pytest.approx(-1.5, abs=0.15)
    assert peak["blue"] > peak["red"]


def test_only_a_tolerance_passes_a_part_and_units_apply_to_both_files(meshes):
    unjudged = run("inspect", meshes.cad, meshes.good())
    assert unjudged.returncode == 0 and "no_baseline" in unjudged.stdout
    with_tolerance = ["inspect", meshes.cad, meshes.good(), "--tolerance=0.3"]
    assert run(*with_tolerance).stdout.split()[1] == "ok"
    in_inches = run(*with_tolerance, "--units=in", "--strict")
    assert in_inches.returncode == 3 and "too much for a tolerance" in in_inches.stdout


def test_under_strict_only_a_part_that_is_ok_exits_with_0(meshes):
    def code(scan, *flags):
        return run("inspect", meshes.cad, scan, *flags).returncode

    strict = ["--strict", "--tolerance=0.3"]
    assert code(meshes.foreign(), "--tolerance=0.3") == 0
    assert [code(scan, *strict) for scan in (meshes.good(), meshes.dented(), meshes.foreign())] == [
        0, 1, 3]
    assert code(meshes.good(), "--strict") == 3


def test_a_table_and_stray_vertices_reject_no_part_unless_each_vertex_is_judged(meshes):
    scan = meshes.scan(1, vertices=12000, table="joined", **{"scanner-faults": True})
    command = ["inspect", meshes.cad, scan, "--tolerance=0.4", "--strict"]
    filtered = run(*command)
    assert filtered.returncode == 0 and "left out   a table" in filtered.stdout
    assert run(*command, "--tolerance-rule=vertex").returncode == 1


def test_a_short_edge_of_a_sheet_is_named_and_measured_along_it(meshes):
    scan = meshes.scan(1, shape="panel", vertices=12000, defect="short-trim", depth=4)
    result = run("inspect", scan.with_name("cad.stl"), scan, "--tolerance=1.5")
    [line] = [line for line in result.stdout.splitlines() if line.endswith("trim")]
    assert result.returncode == 1 and float(line.split()[1]) == pytest.approx(-4, abs=0.7)


@pytest.mark.parametrize("arguments, cause", [
    (["--tolerance-rule=each"], '--tolerance-rule must be "filtered" or "vertex"'),
    (["--min-width=0"], "must be above 0"),
    (["--cad-side=middle"], "needs thickness_mm"),
    (["--scanned-side=back", "--thickness=-1"], "must be above 0"),
    (["--method=icp"], '"icp" is no method'),
    (["--units=furlong"], '"furlong" is no unit'),
    (["--tolerance=-1"], "must be above 0"),
    (["--method=published", "--tolerance=1"], "measures no lengths"),
])
def test_a_mistake_exits_with_2_and_is_named(meshes, arguments, cause):
    result = run("inspect", meshes.cad, meshes.good(), *arguments)
    assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr


def test_a_missing_file_is_named(meshes):
    result = run("inspect", meshes.cad, "absent.ply")
    assert result.returncode == 2 and "absent.ply" in result.stderr


def test_a_settings_file_that_is_too_large_is_named(meshes, tmp_path):
    path = tmp_path / "settings.json"
    path.write_bytes(b" " * (2 << 20))
    result = run("inspect", meshes.cad, meshes.good(), "--settings", path)
    assert result.returncode == 2 and f"{path}: the file is larger" in result.stderr


def test_a_report_that_cannot_be_written_is_an_error_unless_the_part_is_defective(meshes):
    for scan, code in (meshes.good(), 2), (meshes.dented(), 1):
        with open("/dev/full", "w") as full_disk:
            result = subprocess.run([BINARY, "inspect", meshes.cad, scan, "--tolerance=0.3"],
                                    stdout=full_disk, stderr=subprocess.PIPE, text=True,
                                    timeout=PATIENCE)
        assert result.returncode == code and "could not be written" in result.stderr
