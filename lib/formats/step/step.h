/* STEP models: their triangles, their faces and their annotations. */
#ifndef LIB_FORMATS_STEP_STEP_H
#define LIB_FORMATS_STEP_STEP_H

#include "lib/formats/read.h"
#include "lib/formats/source.h"

enum { STEP_SECONDS_MOST = 120 };

bool step_recognise(struct source source);

/* Fails as converter_run does. Annotations that cannot be read fail nothing, but say so. The same
 * model always gives the same mesh. */
MUST_CHECK enum status step_read(struct bytes content, struct read_limits limits, double seconds,
                                 struct mesh_file *out, struct error *err);

#endif
