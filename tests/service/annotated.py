"""A flange as an annotated STEP file, and scans of it that are made wrongly in known ways.

A plate with a cut corner carries a hub. The seat runs through both, and two holes through the
plate. The annotations follow the CAx-IF's recommended practices for AP242.
"""

import math
import random
import re
import subprocess
from pathlib import Path

OUTLINE = [(0, 0), (60, 0), (60, 28), (48, 40), (0, 40)]
THICKNESS, HEIGHT = 10, 18
# x, y, radius, and the heights of the two ends.
CYLINDERS = {"seat": (17, 20, 5, 0, HEIGHT), "hub": (17, 20, 10, THICKNESS, HEIGHT),
             "near": (42, 10, 4, 0, THICKNESS), "far": (42, 26, 4, 0, THICKNESS)}
# The axis that each is square to, and where it meets that.
PLANES = {"bottom": (2, 0), "top": (2, THICKNESS), "crown": (2, HEIGHT), "front": (1, 0),
          "back": (1, 40), "left": (0, 0), "right": (0, 60)}
AT = {"bottom": [30, 34, 0], "top": [32, 34, THICKNESS], "crown": [24.5, 20, HEIGHT],
      "front": [30, 0, 5], "back": [24, 40, 5], "left": [0, 20, 5], "right": [60, 14, 5],
      "corner": [54, 34, 5]} | {
    name: [x + r, y, (low + high) / 2] for name, (x, y, r, low, high) in CYLINDERS.items()}
BALL = (52, 18, 13, 5)  # its centre and its radius; only some flanges have it
WITH_BALL = (f"Sphere(8) = {{{str(BALL)[1:-1]}}};"
             "BooleanUnion(9) = {Volume{7}; Delete;}{Volume{8}; Delete;};")
SPACING, NOISE = 0.4, 0.005


def flange(path: Path, draft: float = 0, extra: str = "") -> Path:
    """As STEP or STL, by the path's ending. With draft, the near hole widens by that slope."""
    def solid(number, name, beyond):
        x, y, radius, low, high = CYLINDERS[name]
        length, slope = high - low + 2 * beyond, draft * (name == "near")
        axis = f"{x}, {y}, {low - beyond}, 0, 0, {length}"
        if not slope:
            return f"Cylinder({number}) = {{{axis}, {radius}}};"
        half = slope * length / 2
        return f"Cone({number}) = {{{axis}, {radius - half}, {radius + half}}};"

    corners = "".join(f"Point({i + 1}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(OUTLINE))
    lines = "".join(f"Line({i + 1}) = {{{i + 1}, {(i + 1) % 5 + 1}}};" for i in range(5))
    path.with_suffix(".geo").write_text(f"""
        SetFactory("OpenCASCADE");
        Mesh.Binary = 1; Mesh.StlLinearDeflection = 0.005; Mesh.StlAngularDeflection = 0.1;
        {corners} {lines} Curve Loop(1) = {{1:5}}; Plane Surface(1) = {{1}};
        Extrude {{0, 0, {THICKNESS}}} {{Surface{{1}};}}
        {solid(2, "hub", 0)} {solid(3, "seat", 1)} {solid(4, "near", 1)} {solid(5, "far", 1)}
        BooleanUnion(6) = {{Volume{{1}}; Delete;}}{{Volume{{2}}; Delete;}};
        BooleanDifference(7) = {{Volume{{6}}; Delete;}}{{Volume{{3:5}}; Delete;}};
        {extra}
        Save "{path}";
    """)
    subprocess.run(["gmsh", path.with_suffix(".geo"), "-parse_and_exit", "-v", "1"], check=True)
    return path


class Drawing:
    """Adds annotations to the flange's STEP file. Each method gives the instance's number."""

    def __init__(self, step: str) -> None:
        self.step, self.added = step, []
        self.bodies = dict(re.findall(r"(#\d+) = (.*?);", step, re.S))
        self.shape, self.unit, self.model, self.context = (
            next(name for name, body in self.bodies.items() if re.match(pattern, body))
            for pattern in ("PRODUCT_DEFINITION_SHAPE", r"\( LENGTH_UNIT", "ADVANCED_BREP_SHAPE",
                            r"\( GEOMETRIC_REPRESENTATION_CONTEXT\(3"))
        self.datums = {}

    def add(self, body: str) -> str:
        self.added.append(f"#{90001 + len(self.added)} = {body};\n")
        return f"#{90000 + len(self.added)}"

    def face(self, name: str) -> str:
        def named(instance):
            return re.findall(r"#\d+", self.bodies[instance])

        def numbers(instance):
            return [float(each) for each in re.findall(r"(?<![#\w.])-?\d[\d.E+-]*",
                                                       self.bodies[instance])]

        for face, body in self.bodies.items():
            if not body.startswith("ADVANCED_FACE"):
                continue
            surface = named(face)[-1]
            point, direction = map(numbers, named(named(surface)[0])[:2])
            if self.bodies[surface].startswith("PLANE"):
                axis, place = PLANES.get(name, (0, math.inf))
                if abs(direction[axis]) > 0.999 and abs(point[axis] - place) < 1e-6:
                    return face
            elif self.bodies[surface].startswith("SPHERICAL"):
                if name == "ball":
                    return face
            elif (*point[:2], numbers(surface)[0]) == CYLINDERS.get(name, ())[:3]:
                return face
        raise KeyError(name)

    def aspect(self, faces: str, entity: str = "SHAPE_ASPECT") -> str:
        aspect = self.add(f"{entity}('','',{self.shape},.T.)")
        for face in map(self.face, faces.split()):
            self.add(f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{self.model},{face})")
        return aspect

    def length(self, mm: float) -> str:
        return self.add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({float(mm)}),{self.unit})")

    def datum(self, letter: str, faces: str) -> None:
        self.datums[letter] = self.add(f"DATUM('','',{self.shape},.F.,'{letter}')")
        feature = self.aspect(faces, "DATUM_FEATURE")
        self.add(f"SHAPE_ASPECT_RELATIONSHIP('','',{feature},{self.datums[letter]})")

    def tolerance(self, kind: str, mm: float, faces: str, frame: str = "", modifier: str = "",
                  zone: str = "", records: tuple = (), projected: tuple = ()) -> int:
        """With no faces, it is on the whole part. A small letter in `frame` is a datum at MMB.
        `projected` is the face that the zone starts from, and its length."""
        target = self.aspect(faces) if faces else self.shape
        records = [f"GEOMETRIC_TOLERANCE('','',{self.length(mm)},{target})",
                   f"{kind.upper()}_TOLERANCE()", *records]
        if frame:
            mmb = "(SIMPLE_DATUM_REFERENCE_MODIFIER(.MAXIMUM_MATERIAL_REQUIREMENT.))"
            compartments = ",".join(self.add(
                f"DATUM_REFERENCE_COMPARTMENT('','',{self.shape},.F.,{self.datums[letter.upper()]},"
                f"{mmb if letter.islower() else '$'})") for letter in frame)
            system = self.add(f"DATUM_SYSTEM('','',{self.shape},.F.,({compartments}))")
            records.append(f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))")
        if modifier:
            records.append(f"GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.{modifier}.))")
        tolerance = self.add(f"({' '.join(sorted(records))})")
        if zone:
            form = self.add(f"TOLERANCE_ZONE_FORM('{zone}')")
            zone = self.add(f"TOLERANCE_ZONE('','',{self.shape},.F.,({tolerance}),{form})")
        if projected:
            self.add(f"PROJECTED_ZONE_DEFINITION({zone},(),{self.aspect(projected[0])},"
                     f"{self.length(projected[1])})")
        return int(tolerance[1:])

    def size(self, kind: str, mm: float, faces: str, limits: float | str, note: str = "") -> int:
        """`limits` is a deviation on either side, or a fit such as H11."""
        size = self.add(f"DIMENSIONAL_SIZE({self.aspect(faces)},'{kind}')")
        value = self.add("(LENGTH_MEASURE_WITH_UNIT() MEASURE_REPRESENTATION_ITEM() "
                         f"MEASURE_WITH_UNIT(LENGTH_MEASURE({float(mm)}),{self.unit}) "
                         "REPRESENTATION_ITEM('nominal value'))")
        if note:
            value += "," + self.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','{note}')")
        values = self.add(f"SHAPE_DIMENSION_REPRESENTATION('',({value}),{self.context})")
        self.add(f"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({size},{values})")
        allowed = self.add(
            f"LIMITS_AND_FITS('{limits[0]}','hole','{limits[1:]}','')" if isinstance(limits, str)
            else f"TOLERANCE_VALUE({self.length(-limits)},{self.length(limits)})")
        self.add(f"PLUS_MINUS_TOLERANCE({allowed},{size})")
        return int(size[1:])

    def content(self) -> bytes:
        end = "ENDSEC;\nEND-ISO"
        return self.step.replace(end, "".join(self.added) + end).encode()


def drawn(step: str) -> tuple[Drawing, dict[str, int]]:
    """The flange's drawing, and the numbers of its call-outs. The last cannot be measured."""
    d = Drawing(step)
    for letter, face in zip("ABCD", ("bottom", "front", "left", "seat")):
        d.datum(letter, face)
    return d, {
        "flat": d.tolerance("flatness", 0.3, "bottom"),
        "parallel": d.tolerance("parallelism", 0.1, "top", "A"),
        "square": d.tolerance("perpendicularity", 0.1, "front", "A"),
        "place": d.tolerance("position", 0.2, "near far", "ABC", "MAXIMUM_MATERIAL_REQUIREMENT",
                             "cylindrical or circular"),
        "round": d.tolerance("roundness", 0.08, "seat"),
        "runout": d.tolerance("circular_runout", 0.12, "hub", "D"),
        "profile": d.tolerance("surface_profile", 0.3, "right", "ABC"),
        "seat": d.size("diameter", 10, "seat", 0.06),
        "holes": d.size("diameter", 8, "near far", 0.1),
        "thick": d.size("thickness", THICKNESS, "top bottom", 0.3),
        "hub": d.size("diameter", 19.9, "hub", "H12"),
        "rim": d.size("curve length", 62.8, "hub", 0.5),
    }


def steps(length: float) -> list[float]:
    """The middles of equal cells, as shares of the length."""
    count = round(length / SPACING)
    return [(i + 0.5) / count for i in range(count)]


def faces_and_points():
    def within(name, x, y):
        cx, cy, radius = CYLINDERS[name][:3]
        return math.hypot(x - cx, y - cy) < radius

    for x, y in ((60 * s, 40 * t) for s in steps(60) for t in steps(40)):
        if x + y < 88 and not any(within(name, x, y) for name in ("seat", "near", "far")):
            yield "bottom", x, y, 0
            yield ("crown", x, y, HEIGHT) if within("hub", x, y) else ("top", x, y, THICKNESS)
    for name, a, b in zip(("front", "right", "corner", "back", "left"), OUTLINE,
                          OUTLINE[1:] + OUTLINE[:1]):
        for s, t in ((s, t) for s in steps(math.dist(a, b)) for t in steps(THICKNESS)):
            yield name, a[0] + s * (b[0] - a[0]), a[1] + s * (b[1] - a[1]), t * THICKNESS
    for name, (x, y, radius, low, high) in CYLINDERS.items():
        for s, t in ((s, t) for s in steps(math.tau * radius) for t in steps(high - low)):
            yield (name, x + radius * math.cos(math.tau * s), y + radius * math.sin(math.tau * s),
                   low + t * (high - low))


def with_ball():
    """The faces and points of a flange that has the ball."""
    yield from (each for each in faces_and_points() if math.dist(each[1:], BALL[:3]) > BALL[3])
    x, y, z, radius = BALL
    for s in steps(math.pi * radius):
        height, ring = radius * math.cos(math.pi * s), radius * math.sin(math.pi * s)
        for t in steps(math.tau * ring) if z + height > THICKNESS else ():
            yield ("ball", x + ring * math.cos(math.tau * t), y + ring * math.sin(math.tau * t),
                   z + height)


def scan(noise: float = NOISE, points=faces_and_points, **moves) -> bytes:
    """A cloud in another pose. A face's move takes x, y and z, and gives its own, or None."""
    draws, rows = random.Random(1), []
    for face, *point in points():
        if point := moves[face](*point) if face in moves else point:
            x, y, z = (each + draws.gauss(0, noise) for each in point)
            rows.append(f"{0.6 * y + 0.8 * z + 90:.4f} {0.6 * z - 0.8 * y:.4f} {x - 7:.4f}\n")
    return "".join(rows).encode()


def shifted(dx: float = 0, dy: float = 0, dz: float = 0):
    return lambda x, y, z: (x + dx, y + dy, z + dz)


def resized(name: str, growth, dx: float = 0):
    """`growth` takes the angle and the height, and gives what the cylinder's radius gains."""
    cx, cy, radius = CYLINDERS[name][:3]

    def move(x, y, z):
        scale = 1 + growth(math.atan2(y - cy, x - cx), z) / radius
        return cx + dx + scale * (x - cx), cy + scale * (y - cy), z
    return move
