/* The lowest eigenpairs of the Laplace-Beltrami operator.
 *
 * Lanczos methods can lose a copy of a repeated eigenvalue and still report success, and no
 * residual shows it. So both solvers count the eigenvalues independently, from a factor's pivots.
 * Both start from seeded vectors, and repeat their results bit for bit. */
#ifndef LIB_SPECTRAL_SPECTRUM_H
#define LIB_SPECTRAL_SPECTRUM_H

#include "lib/spectral/fem.h"

struct spectrum {
    size_t count, vertex_count;
    double area;
    double *values;  /* rising from 0, in the mesh's unit */
    double *vectors; /* a row of `count` for each vertex; each has a mean square of 1 by area */
};

/* By ARPACK in shift-invert mode. One call at a time in a process. The arrays live in the arena.
 * Fails with STATUS_BAD_MESH unless there are at least twice `count` nodes. */
MUST_CHECK enum status spectrum_by_arpack(const struct fem *fem, size_t count, struct arena *arena,
                                          struct spectrum *out, struct error *err);

/* The same by block Lanczos on slices of the spectrum, in threads: several times as fast for many
 * pairs, and right to about six digits. Fails with STATUS_NUMERICAL where a slice does not deliver
 * its count. */
MUST_CHECK enum status spectrum_by_slices(const struct fem *fem, size_t count, unsigned threads,
                                          struct arena *arena, struct spectrum *out,
                                          struct error *err);

/* By whichever suits the size, and by ARPACK if slicing fails. */
MUST_CHECK enum status spectrum_solve(const struct fem *fem, size_t count, unsigned threads,
                                      struct arena *arena, struct spectrum *out, struct error *err);

/* Assembles and solves. The mesh must have no unused vertex. */
MUST_CHECK enum status spectrum_of_mesh(const struct mesh *mesh, enum fem_degree degree,
                                        size_t count, unsigned threads, struct arena *arena,
                                        struct spectrum *out, struct error *err);

/* For the solvers: room for the result. */
MUST_CHECK enum status spectrum_alloc(const struct fem *fem, size_t count, struct arena *arena,
                                      struct spectrum *out, struct error *err);

/* Weyl's law: on a surface of area 1, eigenvalues come about this far apart. */
#define SPECTRUM_MEAN_GAP (4 * M_PI)

#endif
