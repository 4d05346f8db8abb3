// The bracket that `meshwatch simulate` scans, as a solid in mm, for walkthrough.md.
// `gmsh -0 bracket.geo -format step -o bracket.step` makes a STEP file of it.
SetFactory("OpenCASCADE");

// Makes `prism` from the corners x[], y[], rounded by the radii r[], between z = low and z = high.
Macro RoundedPrism
  n = #x[];
  first = newp;
  For i In {0 : n - 1}
    Point(first + i) = {x[i], y[i], low};
  EndFor
  side = newc;
  For i In {0 : n - 1}
    Line(side + i) = {first + i, first + (i + 1) % n};
  EndFor
  outline = newll;
  Curve Loop(outline) = {side : side + n - 1};
  base = news;
  Plane Surface(base) = {outline};
  made[] = Extrude {0, 0, high - low} {Surface{base};};
  prism = made[1];
  For i In {0 : n - 1}
    edge[] = Curve In BoundingBox {x[i] - 0.1, y[i] - 0.1, low - 0.1,
                                   x[i] + 0.1, y[i] + 0.1, high + 0.1};
    made[] = Fillet {prism} {edge[]} {r[i]};
    prism = made[0];
  EndFor
Return

x[] = {0, 100, 100, 66, 44, 0};
y[] = {0, 0, 32, 32, 62, 62};
r[] = {8, 8, 8, 10, 8, 8};
low = 0;
high = 8;
Call RoundedPrism;
plate = prism;

x[] = {42, 66, 42};
y[] = {17, 17, 46};
r[] = {3, 3, 3};
low = 4.5;
high = 9;
Call RoundedPrism;
pocket = prism;

// The rib falls from a height of 24 by 0.27 for each mm. It is drawn upright, and then laid down.
Wedge(100) = {0, 0, 0, 24, 48, 6, 24 - 0.27 * 48};
Rotate {{0, 0, 1}, {0, 0, 0}, -Pi / 2} {Volume{100};}
Rotate {{1, 0, 0}, {0, 0, 0}, -Pi / 2} {Volume{100};}
Translate {24, 5, 0} {Volume{100};}

// The bearing's boss and the pad.
Cylinder(101) = {22, 40, 0, 0, 0, 28, 15};
Cylinder(102) = {86, 18, 0, 0, 0, 14, 9};
body[] = BooleanUnion {Volume{plate}; Delete;} {Volume{100 : 102}; Delete;};

// The bearing's seat, and three through holes.
Cylinder(103) = {22, 40, 21, 0, 0, 7, 10.5};
Cylinder(104) = {22, 40, 0, 0, 0, 28, 7};
Cylinder(105) = {86, 18, 0, 0, 0, 14, 4.5};
Cylinder(106) = {11, 11, 0, 0, 0, 8, 4};
BooleanDifference {Volume{body[]}; Delete;} {Volume{pocket, 103 : 106}; Delete;}
