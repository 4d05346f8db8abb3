/* A smooth map from the CAD frame into the scan's: a free-form deformation (Sederberg and Parry,
 * 1986), with uniform B-splines on a box around the part. */
#ifndef LIB_BEND_LATTICE_H
#define LIB_BEND_LATTICE_H

#include "lib/base/pose.h"
#include "lib/mesh/axes.h"
#include "lib/sample/sample.h"

enum { ORDER_MOST = 4, STENCIL_MOST = ORDER_MOST * ORDER_MOST * ORDER_MOST };

struct lattice_axis {
    struct vec3 direction;
    double start, step; /* of the spans, along the direction from the lattice's centre */
    size_t spans;
    size_t order;         /* the splines' degree, plus one */
    size_t count, stride; /* of the control points */
};

struct lattice {
    struct vec3 center;
    double cell; /* no span is longer */
    struct lattice_axis axes[3];
    size_t control_count, stencil_count;
    uint32_t stencil[STENCIL_MOST]; /* the control points of a cell, counted from its first */
};

/* Around the samples, along the part's axes. The cell grows if the lattice would be too large to
 * solve for quickly. */
struct lattice lattice_around(struct samples samples, const struct axes *axes, double cell);

/* Sets the control points to those of a rigid motion. */
void lattice_place(const struct lattice *lattice, const struct pose *pose, struct vec3 *controls);

/* The first control point of the cell that decides the map at a place. */
uint32_t lattice_cell(const struct lattice *lattice, struct vec3 place);

/* The weights of that cell's control points in the map's value at a place; or, if `along` is not
 * NULL, in its derivative in that direction. */
void lattice_weights(const struct lattice *lattice, struct vec3 place, const struct vec3 *along,
                     double weights[STENCIL_MOST]);

/* The map to first order at a place: it takes directions[i] to slopes[i]. */
struct tangent_map {
    struct vec3 value;
    struct vec3 directions[3], slopes[3];
};

/* Well outside its box, the map goes on linearly. */
struct tangent_map lattice_map(const struct lattice *lattice, const struct vec3 *controls,
                               struct vec3 place);

/* The map at the place that it takes to `point`, found by Newton's method from `*place`. For a
 * point that is far from the part, the place is only finite. */
struct tangent_map lattice_invert(const struct lattice *lattice, const struct vec3 *controls,
                                  struct vec3 point, struct vec3 *place);

/* With F the map's derivative, these are F v, the inverse of F times v, its inverse transpose times
 * v, and its transpose times v. Normals go forward by the third and back by the fourth. */
struct vec3 tangent_push(const struct tangent_map *map, struct vec3 v);
struct vec3 tangent_pull(const struct tangent_map *map, struct vec3 v);
struct vec3 tangent_push_normal(const struct tangent_map *map, struct vec3 v);
struct vec3 tangent_pull_normal(const struct tangent_map *map, struct vec3 v);

/* The determinant of F: the factor on volumes, which is below 0 where the map mirrors. */
double tangent_volume(const struct tangent_map *map);

#endif
