"""`meshwatch simulate`."""

import csv
import json
import math
from pathlib import Path

import pytest

from harness import run


def test_with_no_options_it_writes_a_good_scan_and_each_defect(tmp_path):
    truth = list(csv.DictReader(run("simulate", tmp_path).stdout.splitlines(), delimiter="\t"))
    assert [row["defect"] for row in truth] == ["none", "dent", "bump", "scratch", "chip"]
    info = json.loads(run("mesh-info", truth[0]["file"], "--json").stdout)
    assert (info["vertex_count"], info["boundary_edges"]) == (20000, 0)


def test_inspection_finds_the_stated_truth(tmp_path):
    made = json.loads(run("simulate", tmp_path, "--json", "--vertices=5000", "--defect=bump",
                          "--depth=1", "--at=72,24,8").stdout)
    [truth] = made["scans"]
    part = json.loads(run("inspect", made["cad"], truth["file"], "--json",
                          "--tolerance=0.5").stdout)
    assert math.dist(truth["cad_position"], (72, 24, 8)) < 2
    assert truth["peak_vertex"] in part["defect_vertices"]
    assert part["regions"][0]["peak_mm"] == pytest.approx(truth["peak_mm"], abs=0.15)


def test_cavities_and_stations_take_turns(tmp_path):
    def truth(folder, *options):
        printed = run("simulate", tmp_path / folder, "--vertices=2000", *options).stdout
        return list(csv.DictReader(printed.splitlines(), delimiter="\t"))

    turns = truth("all", "--count=5", "--cavities=2", "--stations=2")
    assert [row["cavity"] + row["station"] for row in turns] == ["11", "21", "12", "22", "11"]
    [alone] = truth("one", "--count=1", "--seed=3", "--cavity=1", "--station=2")
    assert Path(alone["file"]).read_bytes() == Path(turns[2]["file"]).read_bytes()


def test_the_panel_gets_a_hole_in_place_of_a_chip(tmp_path):
    made = json.loads(run("simulate", tmp_path, "--json", "--shape=panel").stdout)
    assert [scan["defect"] for scan in made["scans"]][3:] == ["scratch", "extra-hole"]


@pytest.mark.parametrize("option", ["--curl", "--twist", "--scanner-faults", "--table=joined",
                                    "--table=apart", "--fixture", "--one-view", "--points",
                                    "--offset=-0.1", "--texture=0.2"])
def test_each_option_changes_the_scan(tmp_path, option):
    def scan(*options):
        result = run("simulate", tmp_path, "--count=1", "--vertices=2000", *options)
        assert result.returncode == 0
        return (tmp_path / "scan-0001.ply").read_bytes()

    changed = scan(option)
    assert changed != scan()
    assert (b"element face" not in changed) == (option == "--points")


@pytest.mark.parametrize("option, words", [
    ("--shape=teapot", "use bracket"), ("--defect=rust", "use none"), ("--at=1,2", "X,Y,Z"),
    ("--vertices=10", "2000 to"), ("--size=0", "size"), ("--noise=-1", "noise"),
    ("--cavity=16", "1 to 15"), ("--cavities=16", "1 to 15"), ("--texture=-1", "texture"),
    ("--table=oak", "joined or apart"), ("--defect=short-trim", "needs the panel")])
def test_a_wrong_option_is_explained(tmp_path, option, words):
    result = run("simulate", tmp_path, option)
    assert result.returncode == 2 and words in result.stderr
