/* Reads the semantic annotations of AP242: product and manufacturing information, or PMI. */
#ifndef LIB_FORMATS_STEP_PMI_H
#define LIB_FORMATS_STEP_PMI_H

#include "lib/formats/step/annotation.h"
#include "lib/formats/step/part21.h"

/* Every geometric tolerance, and then every dimension that has a limit. A failure sticks in the
 * file. The arrays go in the arena. */
struct annotations pmi_read(struct p21 *file, struct arena *arena);

#endif
