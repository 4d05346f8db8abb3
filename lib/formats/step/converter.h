/* Open CASCADE's tessellator, reached through the program meshwatch-step. As a child process it can
 * crash or hang on a bad model at no cost to us. It lies beside this program, unless
 * $MESHWATCH_STEP gives its path, and works in a private folder under $TMPDIR. */
#ifndef LIB_FORMATS_STEP_CONVERTER_H
#define LIB_FORMATS_STEP_CONVERTER_H

#include "lib/formats/read.h"

/* Gives triangles in mm, and their faces. Fails with STATUS_UNAVAILABLE if the program is missing,
 * STATUS_TOO_LARGE after that time or at a limit, STATUS_NO_SPACE if the folder fills, and
 * STATUS_BAD_MESH if the model cannot be read. */
MUST_CHECK enum status converter_run(struct bytes step, struct read_limits limits, double seconds,
                                     struct mesh_file *out, struct error *err);

/* Removes the folders of conversions whose process was killed. converter_run does so too. */
void converter_sweep(void);

#endif
