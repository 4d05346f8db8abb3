/* Oriented points spread over a surface. */
#ifndef LIB_SAMPLE_SAMPLE_H
#define LIB_SAMPLE_SAMPLE_H

#include "lib/base/codec.h"
#include "lib/sample/remesh.h"
#include "lib/spatial/grid.h"

struct samples {
    size_t count;
    struct vec3 *points, *normals;
};

/* Check the arena before use, here and below. */
struct samples samples_alloc(struct arena *arena, size_t count);

void samples_code(struct codec *codec, struct samples *samples);

static inline struct samples samples_head(struct samples samples, size_t count)
{
    samples.count = fewer(count, samples.count);
    return samples;
}

/* There must be room. The list may be the one that is being read, to keep some of it in place. */
static inline void samples_add(struct samples *samples, struct vec3 point, struct vec3 normal)
{
    samples->points[samples->count] = point;
    samples->normals[samples->count++] = normal;
}

/* Points on the faces, evenly by area. They come in an order in which any head is even too. */
struct samples sample_faces(struct arena *arena, const struct mesh *mesh, size_t count);

/* Every vertex, shuffled. `source` receives each sample's vertex. */
struct samples sample_vertices(struct arena *arena, const struct even_mesh *even,
                               uint32_t **source);

/* The nearest sample within `reach` that faces roughly the same way, or NO_INDEX. The grid holds
 * the samples' points. */
uint32_t samples_nearest(const struct grid *grid, struct samples samples, struct vec3 point,
                         struct vec3 normal, double reach);

/* Samples no nearer to each other than a radius, unless they face different ways. */
struct thinning {
    struct samples kept;
    uint32_t *source;   /* for each kept sample, its old number */
    uint32_t *kept_for; /* for each old sample, the kept one that stands for it */
};

struct thinning samples_thin(struct arena *arena, struct samples samples, double radius);

/* The radius at which thinning leaves about `count` samples on a smooth surface. */
static inline double thinning_radius(double area, size_t count)
{
    return sqrt(0.6 * area / (double)count);
}

#endif
