/* Solids made of nested outlines, each raised to its own flat or sloping top. */
#ifndef LIB_SIMULATE_TERRACE_H
#define LIB_SIMULATE_TERRACE_H

#include "lib/mesh/mesh.h"

enum { TERRACES_MOST = 16, TERRACE_POINTS_MOST = 512 };

struct terrace {
    size_t parent;       /* the terrace that it lies in; the first is the solid's outline */
    size_t first, count; /* its points, anticlockwise */
    double height;       /* of its top at its first point; 0 makes a through hole */
    struct vec3 slope;   /* the top's rise along x and y */
};

/* Outlines neither touch nor cross. Start from `struct terraces terraces = {0}`. */
struct terraces {
    size_t count, point_count;
    struct terrace items[TERRACES_MOST];
    struct vec3 points[TERRACE_POINTS_MOST];
};

struct outline_corner {
    double x, y;
    double radius; /* 0: sharp */
};

/* Each returns the new terrace's number. */
size_t terrace_polygon(struct terraces *terraces, size_t parent, double height,
                       const struct outline_corner *corners, size_t count);
size_t terrace_circle(struct terraces *terraces, size_t parent, double height,
                      struct outline_corner circle);

/* The solid's surface. It stands on z = 0. */
MUST_CHECK enum status terraces_mesh(const struct terraces *terraces, struct mesh *out,
                                     struct error *err);

/* Only the first terrace's top, with its holes: an open surface that faces up. */
MUST_CHECK enum status terraces_sheet(const struct terraces *terraces, struct mesh *out,
                                      struct error *err);

#endif
