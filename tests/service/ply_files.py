"""Reads the binary PLY files that meshwatch writes, and makes other meshes from them."""

import struct
from pathlib import Path


def read_ply(content: bytes) -> dict[str, list]:
    """The vertex properties of a binary PLY file."""
    header, _, data = content.partition(b"end_header\n")
    lines = header.decode().partition("element vertex ")[2].partition("element face")[0].split("\n")
    properties = [line.split()[1:] for line in lines if line.startswith("property")]
    codes = {"float": "f", "double": "d", "uchar": "B"}
    layout = struct.Struct("<" + "".join(codes[kind] for kind, _ in properties))
    rows = layout.iter_unpack(data[:layout.size * int(lines[0])])
    return {name: list(column) for (_, name), column in zip(properties, zip(*rows))}


def read_faces(content: bytes) -> list[tuple[int, int, int]]:
    face = struct.Struct("<x3i")
    count = int(content.partition(b"element face ")[2].split(maxsplit=1)[0])
    return list(face.iter_unpack(content[-face.size * count:]))


def read_points(content: bytes) -> list[tuple[float, float, float]]:
    columns = read_ply(content)
    return list(zip(columns["x"], columns["y"], columns["z"]))


def with_small_copy(path: Path, scale: float, shift: tuple, as_void: bool = False) -> bytes:
    """An OBJ file of the mesh and a second body, which is the mesh scaled and shifted."""
    points, faces = read_points(path.read_bytes()), read_faces(path.read_bytes())
    faces += [tuple(len(points) + v for v in face[::-1 if as_void else 1]) for face in faces]
    points += [tuple(scale * x + by for x, by in zip(point, shift)) for point in points]
    return "".join([*("v %f %f %f\n" % point for point in points),
                    *("f %d %d %d\n" % tuple(v + 1 for v in face) for face in faces)]).encode()
