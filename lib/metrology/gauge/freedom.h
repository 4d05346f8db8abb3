/* The small rigid motions that a part is still free to make. */
#ifndef LIB_METROLOGY_GAUGE_FREEDOM_H
#define LIB_METROLOGY_GAUGE_FREEDOM_H

#include "lib/sample/sample.h"

/* A small motion is a twist: a turn about the centre, times the size, and then a shift. */
struct freedom {
    struct vec3 centre;
    double size;
    size_t count;
    double twists[RIGID_UNKNOWNS][RIGID_UNKNOWNS]; /* orthonormal */
};

struct freedom freedom_whole(struct vec3 centre, double size);

/* With every shift too, so that what held it now only orients it. */
struct freedom freedom_with_shifts(struct freedom freedom);

/* The same motions, about another centre and size. */
struct freedom freedom_about(const struct freedom *freedom, struct vec3 centre, double size);

/* Takes out, and returns, the motions that move these points of a surface off that surface. */
struct freedom freedom_hold(struct freedom *freedom, struct samples surface);

/* How far a unit of each of its motions moves the point along the direction. */
void freedom_row(const struct freedom *freedom, struct vec3 point, struct vec3 direction,
                 double *row);

/* The rigid motion that has these amounts of the free motions. */
struct pose freedom_motion(const struct freedom *freedom, const double *amounts);

#endif
