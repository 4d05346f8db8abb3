/* First guesses at a map between two shapes.
 *
 * Signatures alone cannot tell symmetric places apart, and a functional map fitted to them averages
 * all the symmetries into none. So a few landmarks are matched one after another, by signature and
 * by their diffusion distances from those before. Each choice among symmetric places starts a
 * guess of its own. */
#ifndef LIB_FMAP_LANDMARKS_H
#define LIB_FMAP_LANDMARKS_H

#include "lib/fmap/shape.h"

enum { LANDMARKS = 12, GUESSES_MOST = 24 };

struct guesses {
    uint32_t scan[LANDMARKS];
    size_t count; /* most plausible first */
    uint32_t cad[GUESSES_MOST][LANDMARKS];
};

/* The shapes must be equally wide. */
MUST_CHECK enum status landmarks_match(const struct spectral_shape *scan,
                                       const struct spectral_shape *cad, struct guesses *out,
                                       struct error *err);

#endif
