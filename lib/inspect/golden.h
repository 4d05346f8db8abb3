/* A file that serves as a nominal and is no CAD model. */
#ifndef LIB_INSPECT_GOLDEN_H
#define LIB_INSPECT_GOLDEN_H

#include "lib/formats/read.h"
#include "lib/inspect/settings.h"

enum golden_kind {
    GOLDEN_NONE,      /* a CAD model */
    GOLDEN_SUSPECTED, /* it is taken for one, as the settings say, but has the noise of a scan */
    GOLDEN_SCAN,
    GOLDEN_FUSED, /* a nominal that has been made from scans already */
};

/* A cloud is always a scan. A mesh is one if the settings say so, unless it is plainly designed. */
MUST_CHECK enum status golden_recognise(const struct mesh_file *file,
                                        const struct settings *settings, enum golden_kind *out,
                                        struct error *err);

/* Of a nominal's file that states none. */
static inline enum unit golden_units(enum golden_kind kind, const struct settings *settings)
{
    return kind == GOLDEN_SCAN && settings->nominal == NOMINAL_SCANS ? settings->scan_units
                                                                     : settings->cad_units;
}

/* Gives the fused mesh of a scan, as a file that the caller frees. */
MUST_CHECK enum status golden_fuse(const struct mesh_file *scan, const struct settings *settings,
                                   unsigned threads, struct mesh_file *out, struct error *err);

#endif
