/* An AP242 model that is triangles already, which Open CASCADE 7.6 does not read. */
#ifndef LIB_FORMATS_STEP_TESSELLATED_H
#define LIB_FORMATS_STEP_TESSELLATED_H

#include "lib/formats/read.h"
#include "lib/formats/step/part21.h"

/* Whether the file has triangles for its shape, and no exact faces. */
bool tessellated_recognise(struct p21 *file);

/* Gives triangles in mm, and their faces. Fails with STATUS_BAD_MESH or STATUS_TOO_LARGE. */
MUST_CHECK enum status tessellated_read(struct p21 *file, struct read_limits limits,
                                        struct mesh_file *out, struct error *err);

#endif
