/* What tells bending from stretch. By beam theory, a fibre at a distance h from the neutral axis
 * is strained by h times its curvature. So a fibre that stays straight keeps its length, whether it
 * runs along the part or through its wall, and a curved one may change by a little. */
#ifndef LIB_BEND_FIBRES_H
#define LIB_BEND_FIBRES_H

#include "lib/bend/step.h"
#include "lib/spatial/closest.h"

/* The fit constrains the fibres at the first places only: about ten to each cell of a plate. */
enum { FIBRES_HELD = 600 };

struct fibres {
    struct samples middles;  /* points halfway through the wall, each with the wall's normal */
    float *chords;           /* the wall's thickness there; 0 where the normal runs along a wall */
    double thickness;        /* the wall's median; 0 for a sheet */
    double lever;            /* how far the middle of a wall may lie from the neutral axis */
    double plain_share;      /* of the lever, for a plain wall that bows out of its plane */
    bool plain[FIBRES_HELD]; /* whether the place lies in a broad wall, and not in a rib or a rim */
};

/* Finds the middle of the wall under each of the first few thousand of the nominal's samples. Check
 * the arena before use. */
struct fibres fibres_find(struct arena *arena, const struct closest_tree *tree,
                          struct samples samples);

/* Sets `lever` and `plain`, for a part with these axes and a lattice with this cell. */
void fibres_suit_lattice(struct fibres *fibres, const struct axes *axes, double cell);

/* The middle of a flat plate is its neutral surface, so its fibres keep their length even where
 * they curve. Allowing them the full lever would let the bend absorb a misplaced hole. This lowers
 * `plain_share` to the larger of two estimates: from the part's shape, and from a fitted bend. */
void fibres_tighten(struct fibres *fibres, const struct bend *bend);

/* Asks that each fibre be strained as the bend's stretch says. `slack` is a strain that every fibre
 * is allowed besides. */
void fibres_constrain(const struct fibres *fibres, const struct bend *bend, double slack,
                      struct buffer *equations);

/* The root mean square of the strains that neither the stretch nor a fibre's curvature explains. */
double fibres_unexplained(const struct fibres *fibres, const struct bend *bend);

/* Whether the bend turns any of the part inside out. A mirror keeps every length, so no strain
 * shows that. */
bool fibres_are_mirrored(const struct fibres *fibres, const struct bend *bend);

/* Sets the stretch to the mean strain of the part's volume. Bending adds nothing to that, since the
 * stresses of a free body sum to zero. The fitted stretch is that of the straightest places only,
 * and would miss a part that is too long just where it is bent. */
void fibres_average_stretch(const struct fibres *fibres, struct bend *bend);

#endif
