/* What tells bending from stretch. By beam theory, a fibre at a distance h from the neutral axis
 * is strained by h times its curvature. So a fibre that stays straight keeps its length, whether it
 * runs along the part or through its wall, and a curved one may change by a little. */
#ifndef LIB_BEND_FIBRES_H
#define LIB_BEND_FIBRES_H

#include "lib/bend/step.h"
#include "lib/mesh/closest.h"

struct fibres {
    struct samples middles; /* points halfway through the wall, each with the wall's normal */
    double thickness;       /* the wall's median; 0 for a sheet */
};

/* Below the first few hundred of the nominal's samples. Check the arena before use. */
struct fibres fibres_find(struct arena *arena, const struct closest_tree *tree,
                          struct samples samples);

/* Asks that each fibre be strained as the bend's stretch says. `slack` is a strain that every fibre
 * is allowed besides. */
void fibres_constrain(const struct fibres *fibres, const struct bend *bend, double slack,
                      struct buffer *equations);

/* The root mean square of the strains that neither the stretch nor a fibre's curvature explains. */
double fibres_unexplained(const struct fibres *fibres, const struct bend *bend);

#endif
