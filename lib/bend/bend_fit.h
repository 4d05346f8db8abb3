/* Fitting a bend: first to rough matches, and then to the surface itself, by non-rigid
 * point-to-plane ICP with the robust loss of Geman and McClure.
 *
 * The calls fail with STATUS_NUMERICAL if a step's equations have no finite solution. */
#ifndef LIB_BEND_BEND_FIT_H
#define LIB_BEND_BEND_FIT_H

#include "lib/bend/fibres.h"
#include "lib/fit/icp.h"

/* The nominal, made ready for bending. */
struct bend_target {
    const struct fit_surface *cad;
    struct fibres fibres;
    struct lattice lattice;
};

/* `samples` are dense and even, and so is any head of them. Check the arena before use. */
struct bend_target bend_target_make(struct arena *arena, const struct fit_surface *cad,
                                    struct samples samples, double area);

/* Sets a bend, whose control points must have room, from samples of the scan and their matches on
 * the nominal. Most matches must be right to within `error`. */
MUST_CHECK enum status bend_fit_matches(const struct bend_target *target, struct samples scan,
                                        struct samples matches, double error, struct bend *bend,
                                        struct error *err);

/* Samples with the bend taken out, stretch and all. `unbent` comes with a guess at each point. */
void bend_undo(const struct bend *bend, struct samples scan, struct samples unbent);

/* With this many samples to a patch, the fit also weights each patch by its mean residual. */
enum { BEND_PATCH_SAMPLES = 5 };

/* What a bend is fitted to. The fit updates `unbent` and `scale`. */
struct bend_points {
    struct samples scan, unbent; /* as for bend_undo */
    const uint32_t *patches;     /* for each sample; patches are small, and of about one size */
    size_t patch_count;
    double scale; /* of the robust loss: residuals beyond it lose their weight */
};

/* Each step narrows the loss's scale, down to a multiple of the median residual, so that a defect
 * does not pull on the bend. */
MUST_CHECK enum status bend_fit_surface(const struct bend_target *target,
                                        struct bend_points *points, int steps_most,
                                        struct bend *bend, struct error *err);

#endif
