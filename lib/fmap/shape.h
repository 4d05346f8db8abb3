/* A surface as a functional map sees it: eigenfunctions at evenly spread points. */
#ifndef LIB_FMAP_SHAPE_H
#define LIB_FMAP_SHAPE_H

#include "lib/base/codec.h"
#include "lib/mesh/axes.h"
#include "lib/sample/sample.h"
#include "lib/spectral/spectrum.h"

enum { SHAPE_WIDTH_MOST = 512 };

/* The constant eigenfunction is left out, and the area is scaled to 1: size plays no part. */
struct spectral_shape {
    struct samples samples; /* in an order in which any head is even too */
    size_t width;           /* eigenfunctions */
    double *values;         /* their eigenvalues */
    float *basis;           /* a row of `width` for each sample; orthonormal by area */
    uint32_t *mirror; /* each sample's image in the part's best mirror plane; NULL for a scan */
};

/* `vertex_of` gives the spectrum's vertex for each sample; NULL if they are the same. The samples
 * are borrowed. Check the arena before use. */
struct spectral_shape shape_make(struct arena *arena, const struct spectrum *spectrum,
                                 struct samples samples, const uint32_t *vertex_of);

/* Sets `mirror` from the best of the three principal planes, since any mirror plane is one of
 * them. Check the arena before use. */
void shape_find_mirror(struct arena *arena, struct spectral_shape *shape, const struct axes *axes,
                       double area);

/* Writes or reads a shape, whose `mirror` must be set. */
void shape_code(struct codec *codec, struct spectral_shape *shape);

static inline const float *shape_row(const struct spectral_shape *shape, size_t sample)
{
    return &shape->basis[sample * shape->width];
}

/* The heat kernel signature of every sample, over its mean, at a time for area 1. Unlike a single
 * eigenfunction, it does not depend on signs or on the basis inside a repeated eigenvalue. */
void shape_signatures(const struct spectral_shape *shape, double time, float *out);

#endif
