/* Surfels: the points of a cloud's subset, each with the small piece of surface around it.
 * The costly work is done on these, and each point then joins the one that fits it best. */
#ifndef LIB_CLOUD_SURFELS_H
#define LIB_CLOUD_SURFELS_H

#include "lib/cloud/subset.h"

struct surfel {
    struct vec3 place;    /* its point, moved onto its plane */
    struct vec3 normal;   /* unit; of either sign until a function of orient.h turns it */
    float scatter;        /* of the neighbours about the plane */
    float radius;         /* to the farthest neighbour */
    float usual_radius;   /* the median, or that of the surface around it if that is sparser */
    float spacing;        /* of the cloud's points around it */
    float sparse_spacing; /* the same for that sparser surface; else 0 */
    bool is_disc;         /* whether its neighbourhood is one */
    bool refutes_hint;    /* set by orient_by_hints */
    float area;           /* of its Voronoi cell */
    float outward[3];     /* on a rim, the way in which the surface ends; else zero */
    uint32_t members;     /* how many points belong to it; with none, it is ignored */
    uint32_t point;       /* in the cloud's tree */
    uint32_t begin, end;  /* the points there from which it was picked */
    uint32_t neighbour_count, neighbours[NEIGHBOURS]; /* nearest first */
};

struct surfels {
    size_t count;
    struct surfel *all;
    double noise;  /* the standard deviation of the points about a smooth surface */
    double radius; /* the median */
};

/* Whether its neighbours lie on one face. Across a square edge, they would scatter about their
 * plane by a fifth of the radius. */
static inline bool surfel_is_clean(const struct surfels *surfels, const struct surfel *s)
{
    return s->members > 0 && s->scatter < 2 * surfels->noise + s->radius / 20;
}

/* One for each point of the subset. `members` is left 0. Check the arena before use. */
struct surfels surfels_make(struct arena *arena, const struct subset *subset, unsigned threads);

#endif
