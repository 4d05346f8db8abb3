"""Finds the links of the manual that lead nowhere."""

import collections
import re
import urllib.parse
from pathlib import Path

from manual import FENCE

TARGET = re.compile(r"\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)", re.MULTILINE)


def prose_of(page: Path) -> str:
    return FENCE.sub("", page.read_text())


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them from the headings. A repeated one gets a number."""
    seen, anchors = collections.Counter(), set()
    for heading in re.findall(r"^#+ +(.+)$", prose_of(page), re.MULTILINE):
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
        seen[anchor] += 1
    return anchors


def links_of(page: Path) -> list[tuple[Path, str]]:
    """The file and the anchor of each relative link or image."""
    targets = (urllib.parse.urlsplit(inline or defined)
               for inline, defined in TARGET.findall(re.sub(r"`[^`\n]*`", "", prose_of(page))))
    return [((page.parent / urllib.parse.unquote(target.path or page.name)).resolve(),
             target.fragment) for target in targets if not target.scheme]


def broken_links(root: Path) -> list[str]:
    """`root` has the README, and the other pages in docs/."""
    root = root.resolve()
    return [f"{page.name}: {file}#{anchor}"
            for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]
            for file, anchor in links_of(page)
            if not (file.is_relative_to(root) and file.exists())
            or anchor and anchor not in anchors_of(file)]
