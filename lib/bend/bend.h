/* The shape in which a soft part lies. The lattice's map takes the nominal onto the scan, and so
 * holds all smooth change. The stretch is the share of that which bending does not explain. */
#ifndef LIB_BEND_BEND_H
#define LIB_BEND_BEND_H

#include "lib/bend/lattice.h"

enum { STRAINS = 6 };

/* A symmetric matrix S, the same throughout the part: xx, yy, zz, xy, yz and zx. */
struct stretch {
    double strains[STRAINS];
};

/* The row whose product with the strains is d' S d, the strain along a unit vector. */
static inline void stretch_row(struct vec3 d, double row[STRAINS])
{
    const double terms[STRAINS] = {d.x * d.x,     d.y * d.y,     d.z * d.z,
                                   2 * d.x * d.y, 2 * d.y * d.z, 2 * d.z * d.x};
    for (size_t i = 0; i < STRAINS; i++)
        row[i] = terms[i];
}

/* S v: how far the stretch moves the end of `v`. */
static inline struct vec3 stretch_shift(const struct stretch *stretch, struct vec3 v)
{
    const double *s = stretch->strains;
    return (struct vec3){s[0] * v.x + s[3] * v.y + s[5] * v.z, s[3] * v.x + s[1] * v.y + s[4] * v.z,
                         s[5] * v.x + s[4] * v.y + s[2] * v.z};
}

struct bend {
    const struct lattice *lattice;
    struct vec3 *controls;
    struct stretch stretch;
};

static inline struct tangent_map bend_at(const struct bend *bend, struct vec3 place)
{
    return lattice_map(bend->lattice, bend->controls, place);
}

#endif
