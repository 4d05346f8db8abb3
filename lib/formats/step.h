/* STEP models, as triangles whose chord error has been measured. */
#ifndef LIB_FORMATS_STEP_H
#define LIB_FORMATS_STEP_H

#include "lib/formats/read.h"
#include "lib/formats/source.h"

enum { STEP_SECONDS_MOST = 120 };

bool step_recognise(struct source source);

/* Fails as gmsh_tessellate does. The same model always gives the same mesh. */
MUST_CHECK enum status step_read(struct bytes content, struct read_limits limits, double seconds,
                                 struct mesh_file *out, struct error *err);

#endif
