/* The frame of up to three datums: each stops only the motions that those before it leave free. */
#ifndef LIB_METROLOGY_GAUGE_DATUM_FRAME_H
#define LIB_METROLOGY_GAUGE_DATUM_FRAME_H

#include "lib/metrology/features/features.h"

/* How many of the six rigid motions these features stop. `size` is the part's. */
size_t datum_motions_held(const struct cad_feature *const *datums, size_t count, double size);

/* The small motion that seats the `measured` shapes on their nominal features, as a fixture would.
 * A plane that the datums before it leave out of square touches with its outermost corner. Motions
 * that no datum stops are left out, as seen from `centre`. */
struct pose datum_frame(const struct cad_feature *const *datums, const struct primitive *measured,
                        size_t count, struct vec3 centre, double size);

#endif
