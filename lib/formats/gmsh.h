/* Open CASCADE's tessellator, reached through the gmsh program. As a child process it can crash or
 * hang on a bad model at no cost to us, and a plant that has no STEP files need not install it. */
#ifndef LIB_FORMATS_GMSH_H
#define LIB_FORMATS_GMSH_H

#include "lib/base/disk.h"
#include "lib/formats/read.h"

/* One STEP model, in a private folder under $TMPDIR. */
struct gmsh {
    struct path folder;
    int lock;                    /* held on the folder, so that gmsh_sweep spares it */
    double seconds, deadline_ms; /* for all runs together */
};

MUST_CHECK enum status gmsh_open(struct bytes step, double seconds, struct gmsh *out,
                                 struct error *err);
/* Removes the folder. */
void gmsh_close(struct gmsh *gmsh);

/* Removes the folders of conversions whose process was killed. gmsh_open does so too. */
void gmsh_sweep(void);

/* How far a chord may stray, and how far the normal may turn along it. These are requests: on cones
 * and free-form faces the tessellator can miss them several times over. */
struct deflection {
    double mm, radians;
};

/* Gives triangles in mm. Fails with STATUS_UNAVAILABLE if gmsh is not installed, STATUS_TOO_LARGE
 * at the deadline or a limit, STATUS_NO_SPACE if the folder fills, and STATUS_BAD_MESH if gmsh
 * cannot read the model. */
MUST_CHECK enum status gmsh_tessellate(const struct gmsh *gmsh, struct deflection deflection,
                                       struct read_limits limits, struct mesh_file *out,
                                       struct error *err);

#endif
