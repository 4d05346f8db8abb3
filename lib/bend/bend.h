/* The shape in which a soft part lies. The lattice maps the nominal onto the scan, so it includes
 * every smooth change. `stretch` is the uniform strain in it, which bending does not explain. */
#ifndef LIB_BEND_BEND_H
#define LIB_BEND_BEND_H

#include "lib/bend/lattice.h"

enum { STRAINS = 3 };

struct bend {
    const struct lattice *lattice;
    struct vec3 *controls;
    double stretch[STRAINS]; /* a strain along each of the lattice's axes, the same throughout */
};

static inline struct tangent_map bend_at(const struct bend *bend, struct vec3 place)
{
    return lattice_map(bend->lattice, bend->controls, place);
}

/* How far the stretch moves the end of `arm`. */
static inline struct vec3 bend_stretch_of(const struct bend *bend, struct vec3 arm)
{
    struct vec3 shift = {0};
    for (size_t a = 0; a < STRAINS; a++) {
        const struct vec3 axis = bend->lattice->axes[a].direction;
        shift = vec3_step(shift, bend->stretch[a] * vec3_dot(arm, axis), axis);
    }
    return shift;
}

#endif
