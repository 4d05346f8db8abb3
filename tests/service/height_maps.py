"""A surface with two unlike hills and a hollow, which has a hand, and height maps of it."""

import math
import random
import struct
import zlib

WIDTH, HEIGHT = 72, 56
CAMERA = {"pitch_x_mm": 0.5, "pitch_y_mm": 0.625, "height_scale_mm": 1 / 1024}
DENT = (52, 14)  # its column and row


def height(column: float, row: float) -> float:
    def hill(at_column, at_row, radius):
        return math.exp(-((column - at_column) ** 2 + (row - at_row) ** 2) / radius**2)
    return 10 + 6 * hill(18, 16, 12) + 3 * hill(50, 40, 8) - 4 * hill(20, 42, 9)


def cad() -> bytes:
    """The surface as a camera above it sees it, so y runs against the rows."""
    points = [(0.5 * column, -0.625 * row, height(column, row))
              for row in range(HEIGHT) for column in range(WIDTH)]
    corners = [row * WIDTH + column + 1 for row in range(HEIGHT - 1) for column in range(WIDTH - 1)]
    return "".join([*("v %f %f %f\n" % point for point in points),
                    *(f"f {a} {a + WIDTH} {a + WIDTH + 1} {a + 1}\n" for a in corners)]).encode()


def image(seed: int, dent_mm: float = 0) -> list[list[int]]:
    """In steps of the camera's scale. One pixel has no reading."""
    noise = random.Random(seed)
    rows = [[round(1024 * (height(column, row) + noise.gauss(0, 0.005)
                           - dent_mm * math.exp(-math.dist((column, row), DENT) ** 2 / 12)))
             for column in range(WIDTH)] for row in range(HEIGHT)]
    rows[30][5] = 0
    return rows


def png(rows: list[list[int]], bits: int = 16) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(
            ">I", zlib.crc32(kind + data))
    layout = struct.Struct(f">x{len(rows[0])}{'H' if bits == 16 else 'B'}")
    return b"".join([b"\x89PNG\r\n\x1a\n",
                     chunk(b"IHDR", struct.pack(">2IB4x", len(rows[0]), len(rows), bits)),
                     chunk(b"IDAT", zlib.compress(b"".join(layout.pack(*row) for row in rows))),
                     chunk(b"IEND", b"")])


def csv(rows: list[list[int]]) -> bytes:
    return "".join(",".join(str(value or "") for value in row) + "\n" for row in rows).encode()


def cloud(rows: list[list[int]]) -> bytes:
    """The same points as an organised PCD file, seen from above."""
    head = (f"VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {WIDTH}\nHEIGHT {HEIGHT}\n"
            f"VIEWPOINT 18 -17 50000 1 0 0 0\nPOINTS {WIDTH * HEIGHT}\nDATA binary\n")
    return head.encode() + b"".join(
        struct.pack("<3f", 0.5 * column, -0.625 * row, value / 1024 if value else math.nan)
        for row, values in enumerate(rows) for column, value in enumerate(values))


def white_pixels(mask: bytes) -> list[int]:
    """Of an 8-bit grey PNG of the images' size that is black elsewhere."""
    assert struct.unpack(">2I2B", mask[16:26]) == (WIDTH, HEIGHT, 8, 0)
    packed, at = b"", 8
    while at < len(mask):
        size, kind = struct.unpack_from(">I4s", mask, at)
        packed += mask[at + 8:at + 8 + size] if kind == b"IDAT" else b""
        at += size + 12
    lines = zlib.decompress(packed)
    assert set(lines[::WIDTH + 1]) == {0}, "the rows are filtered"
    pixels = [value for i, value in enumerate(lines) if i % (WIDTH + 1)]
    assert set(pixels) <= {0, 255}
    return [pixel for pixel, value in enumerate(pixels) if value]
