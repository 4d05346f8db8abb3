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
    struct pose slide;     /* the motion that gives that shift */
};

/* Tries each of the `distances`, longest first, along each weak motion. */
struct play fit_play(const struct fit_target *target, const struct fit_source *source,
                     const struct fit *fit, const double *distances, size_t count);

/* Any place within the play serves most of the scan. But the search may have stopped where one end
 * of the scan lies over a feature that it does not show, so this moves the fit clear of that. */
struct fit fit_within_play(const struct fit_target *target, const struct fit_source *source,
                           const struct fit *fit, const struct play *play);

#endif
