/* Rough poses of a scan on the CAD part, from no starting pose. They come in rounds, the cheapest
 * and surest first: the functional map's guesses, and then votes of point pairs. */
#ifndef LIB_FIT_PROPOSE_H
#define LIB_FIT_PROPOSE_H

#include "lib/fit/fit.h"
#include "lib/fmap/zoom_out.h"

enum { PROPOSALS_PER_ROUND = 8 };

struct proposal {
    struct pose pose; /* after a few steps of ICP */
    double misfit;    /* by icp_misfit, with ROUGH_REACH */
    bool spectral;
};

/* Start with the first two members set, and free the arena afterwards. */
struct proposer {
    const struct fit_target *target;
    struct fit_source source;
    size_t round;
    struct guesses guesses;
    struct zoom_out zoom;
    struct pair_ballot ballot;
    struct arena arena;
};

/* A proposal with less misfit than this deserves a full fit before the next round is run. It rises
 * from round to round, and is INFINITY after the last. */
double proposer_hope(const struct proposer *proposer);

/* Runs the next round, which may propose nothing. */
MUST_CHECK enum status proposer_run(struct proposer *proposer,
                                    struct proposal out[PROPOSALS_PER_ROUND], size_t *count,
                                    struct error *err);

#endif
