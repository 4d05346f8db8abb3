"""`make install` gives a program that does its main job away from the source tree."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from contract import ROOT
from harness import BINARY, run
from links import broken_links
from manual import PAGES


def make(*arguments):
    """Takes the binary under test as it is."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    subprocess.run(["make", "-C", ROOT, f"BUILD={Path(BINARY).parent}", "-o", BINARY, *arguments],
                   check=True, env=environment)


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    make("install", f"PREFIX={folder}")
    return folder


def test_the_installed_program_finds_a_dent(prefix, meshes):
    result = subprocess.run([prefix / "bin/meshwatch", "inspect", meshes.cad, meshes.dented(),
                             "--tolerance=1", "--json"], cwd="/", capture_output=True)
    assert json.loads(result.stdout)["verdict"] == "defective"


def test_the_unit_is_sound_and_names_the_installed_files(prefix):
    unit = prefix / "lib/systemd/system/meshwatch.service"
    assert (f"ExecStart={prefix}/bin/meshwatch serve --config {prefix}/etc/meshwatch/meshwatch.ini"
            in unit.read_text())
    for path in unit, ROOT / "systemd/meshwatch.service":
        verified = subprocess.run(["systemd-analyze", "verify", path], capture_output=True,
                                  text=True)
        assert verified.returncode == 0 and "meshwatch" not in verified.stderr, verified.stderr


def test_the_links_of_the_manual_work_in_the_debian_package(tmp_path):
    """It takes the steps of `make deb`, but installs no packages on the host."""
    make("install", f"DESTDIR={tmp_path}/debian/meshwatch", "PREFIX=/usr",
         "UNITDIR=/lib/systemd/system")
    subprocess.run([ROOT / "config/debian/assemble", tmp_path, "0", tmp_path], check=True,
                   env=os.environ | {"DPKG_DEB_COMPRESSOR_TYPE": "none"})
    package, = tmp_path.glob("*.deb")
    subprocess.run(["dpkg-deb", "--extract", package, tmp_path / "unpacked"], check=True)
    manual = tmp_path / "unpacked/usr/share/doc/meshwatch"
    assert {*PAGES, "docs/bracket.geo"} <= files_in(manual)
    assert broken_links(manual) == []


def test_the_manual_page_has_every_command_and_option():
    page = (ROOT / "docs/meshwatch.1").read_text().replace("\\-", "-")
    sections = {text.split()[0]: text for text in page.split("\n.SS ")[1:]}
    listed = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    for command in (line.split()[0] for line in listed.splitlines()):
        options = run(command, "--help").stdout.split("Options:\n")[1].splitlines()
        names = {line.split()[0] for line in options if line.startswith("  --")} - {"--help"}
        assert {name for name in names if name not in sections[command]} == set(), command


def test_the_config_outlives_a_reinstall_and_an_uninstall(tmp_path):
    place = [f"DESTDIR={tmp_path}", "PREFIX=/usr"]
    make("install", *place)
    assert {"usr/bin/meshwatch", "usr/share/man/man1/meshwatch.1"} <= files_in(tmp_path)
    config = tmp_path / "etc/meshwatch/meshwatch.ini"
    config.write_text("edited")
    make("install", *place)
    make("uninstall", *place)
    assert files_in(tmp_path) == {"etc/meshwatch/meshwatch.ini"}
    assert config.read_text() == "edited"
