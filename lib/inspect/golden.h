/* A file that serves as a nominal and is no CAD model. */
#ifndef LIB_INSPECT_GOLDEN_H
#define LIB_INSPECT_GOLDEN_H

#include "lib/formats/read.h"
#include "lib/inspect/settings.h"

/* Whether the file is the scan of a golden part: a cloud, or a mesh that the settings call one. A
 * STEP model never is, nor is a nominal that has been fused already. */
bool golden_is_scan(const struct mesh_file *file, const struct settings *settings);

/* Gives the fused mesh of that scan, as a file that the caller frees. */
MUST_CHECK enum status golden_fuse(const struct mesh_file *scan, const struct settings *settings,
                                   unsigned threads, struct mesh_file *out, struct error *err);

/* Whether a mesh has the noise of a scan. Check the arena before use. */
bool golden_resembles_scan(struct arena *arena, const struct mesh *mesh);

#endif
