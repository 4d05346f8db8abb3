/* From the CAD file's faces to the surface that a scanner meets. */
#ifndef LIB_INSPECT_COMBINED_TRUE_SURFACE_H
#define LIB_INSPECT_COMBINED_TRUE_SURFACE_H

#include "lib/inspect/method.h"

/* Of a sheet, that is the skin that the settings say is scanned. Of several bodies, it is the
 * boundary of their union. Where it differs from the nominal's mesh, it takes the place of that,
 * and `*source` receives each vertex's number in the file; else NULL. Fails with STATUS_INVALID if
 * the settings describe a sheet and the model is none. */
MUST_CHECK enum status true_surface_adopt(const struct surface *cad,
                                          const struct settings *settings, struct nominal *nominal,
                                          uint32_t **source, struct error *err);

#endif
