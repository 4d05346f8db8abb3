"""Other CAD files, made from a binary STL file."""

import struct
from pathlib import Path

FACET = struct.Struct("<12fH")
HEADER = 84


def exported_again(cad: Path, stamp: int = 1) -> bytes:
    """The same triangles, with another header."""
    return f"export {stamp}".encode().ljust(80) + cad.read_bytes()[80:]


def redrawn(cad: Path, move) -> bytes:
    """`move` takes x, y and z of a corner, and gives its new place."""
    content = cad.read_bytes()
    facets = (FACET.pack(*row[:3], *move(*row[3:6]), *move(*row[6:9]), *move(*row[9:12]), 0)
              for row in FACET.iter_unpack(content[HEADER:]))
    return content[:HEADER] + b"".join(facets)


def longer(cad: Path) -> bytes:
    """Another design: it is 1.5% longer."""
    return redrawn(cad, lambda x, y, z: (1.015 * x, y, z))


def cuboid() -> bytes:
    """An OBJ file of a block, which has four equal poses."""
    corners = [f"v {x} {y} {z}" for x in (0, 50) for y in (0, 30) for z in (0, 10)]
    faces = ["1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4"]
    return "\n".join(corners + [f"f {face}" for face in faces] + [""]).encode()
