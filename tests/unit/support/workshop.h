/* Parts made to a drawing, and exact scans of them. Lengths are in mm. A function that takes a mesh
 * by value frees it or returns it, so that calls can be nested. */
#ifndef TESTS_UNIT_SUPPORT_WORKSHOP_H
#define TESTS_UNIT_SUPPORT_WORKSHOP_H

#include "lib/base/arith.h"
#include "lib/simulate/terrace.h"
#include "tests/unit/support/inspector.h"

#define UP ((struct vec3){0, 0, 1})

/* Along the normal, in every scan that inspect_posed takes. */
#define WORKSHOP_NOISE 0.015

#define DRAW_POLYGON(drawing, parent, height, ...)                                                 \
    terrace_polygon((drawing), (parent), (height), (const struct outline_corner[]){__VA_ARGS__},   \
                    COUNT_OF(((const struct outline_corner[]){__VA_ARGS__})))

struct mesh part_of(const struct terraces *drawing);
struct mesh part_cylinder(struct vec3 foot, double radius, double height);
struct mesh part_ball(struct vec3 centre, double radius);
struct mesh part_moved(struct mesh mesh, struct vec3 shift);

/* A plate of 90 by 56 by 10 with one corner cut off, a boss 18 across and 14 high around (24, 20),
 * a rib, and a hole 5 across at (60, 38). */
struct housing {
    bool no_boss, no_rib, undrilled;
    double table_margin; /* above 0: it is one solid with a table whose top is z = 0 */
};

struct mesh part_housing(struct housing housing);

/* New, even triangles on the same surface. */
struct mesh scan_exactly(struct mesh part, double spacing, uint64_t seed);

/* These drop faces by their centroids or normals, and leave the vertices as they are. */
struct mesh scan_within(struct mesh scan, struct box box);
struct mesh scan_without(struct mesh scan, struct box box);
/* The vertices that the faces use. */
struct mesh scan_as_cloud(struct mesh scan);
struct mesh scan_facing(struct mesh scan, struct vec3 towards, double least_cosine);

/* A bell of cos^2 in the plane through `place`, which it moves along its normal `outward`. */
struct mesh scan_dented(struct mesh scan, struct vec3 place, struct vec3 outward, double peak_mm,
                        double width);

/* Adds noise, and moves the scan to a pose that the seed decides. */
struct mesh scan_posed(struct mesh scan, uint64_t seed);
struct diagnosis inspect_posed(const struct inspector *inspector, struct mesh scan, uint64_t seed);

/* A box to inspect, with no tolerance of its own. */
struct zone zone_between(const char *name, struct vec3 low, struct vec3 high);
struct settings settings_with_tolerance(double tolerance_mm);
/* Nine parts make a baseline. With it, only what is deeper than `min_depth_mm` rejects. */
struct settings settings_to_learn(double min_depth_mm);
struct inspector inspector_of_part(struct mesh cad, struct settings settings);

#endif
