/* The Laplace-Beltrami eigenproblem K x = lambda M x, by finite elements with free rims. */
#ifndef LIB_SPECTRAL_FEM_H
#define LIB_SPECTRAL_FEM_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

enum fem_degree { FEM_LINEAR = 1, FEM_CUBIC = 3 };

/* K and M in compressed rows: both halves, one pattern, columns rising. The first nodes are the
 * mesh's vertices. M is scaled to an area of 1, so that no solver depends on the unit; divide an
 * eigenvalue by `area` for the mesh's own. */
struct fem {
    size_t node_count, vertex_count;
    double area;
    int *row_start, *columns;
    double *stiffness, *mass;
    double *lumped_mass; /* the diagonal of M, if that is all of it; else NULL */
};

/* The mesh must have no unused vertex. The matrices live in the arena. */
MUST_CHECK enum status fem_assemble(const struct mesh *mesh, enum fem_degree degree,
                                    struct arena *arena, struct fem *out, struct error *err);

/* Linear elements for a coarse stand-in of a finer surface, which knows better than the chords
 * how long each side is (side k runs from corner k to the next) and how much area each vertex
 * has. The mass is lumped. */
MUST_CHECK enum status fem_assemble_intrinsic(const struct mesh *mesh, const double (*sides)[3],
                                              const double *vertex_areas, struct arena *arena,
                                              struct fem *out, struct error *err);

/* y = M x */
void fem_multiply_mass(const struct fem *fem, const double *x, double *y);

#endif
