"""The manual's links in the tree. test_install.py follows them in the installed files."""

from contract import ROOT
from links import broken_links, links_of
from manual import PAGES


def test_every_link_leads_somewhere():
    assert broken_links(ROOT) == []


def test_the_readme_leads_to_every_page():
    linked = {file for file, _ in links_of(ROOT / "README.md")}
    assert [page for page in PAGES[1:] if ROOT / page not in linked] == []


def test_a_missing_file_image_or_heading_is_noticed(tmp_path):
    (tmp_path / "README.md").write_text(
        "# The `top`, 1\n[a](#the-top-1) [b](#bottom) ![c](gone.png) [d](https://example.com/x)\n"
        "[e]: docs/gone.md\n```sh\n# bottom\n```\n")
    assert [link.rpartition("/")[2] for link in broken_links(tmp_path)] == [
        "README.md#bottom", "gone.png#", "gone.md#"]
