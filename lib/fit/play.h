/* How far a fitted scan can move and still fit. */
#ifndef LIB_FIT_PLAY_H
#define LIB_FIT_PLAY_H

#include "lib/fit/fit.h"

struct play {
    double stiffness; /* of the weakest motion: see pinning.h */
    /* A shift of the part's centre that was found to fit as well, or 0. A turn of a round
     * part about its axis shifts nothing. */
    double shift;
    struct vec3 direction; /* in the CAD frame */
};

/* Tries each of the `distances`, longest first, along each weak motion. The search may have stopped
 * where one end of the scan lies over a feature that it does not show, so the fit is replaced if
 * another place within the play is better. */
struct play fit_play(const struct fit_target *target, const struct fit_source *source,
                     struct fit *fit, const double *distances, size_t count);

#endif
