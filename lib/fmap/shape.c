#include "lib/fmap/shape.h"

#include "lib/base/arith.h"
#include "lib/spectral/hks.h"

#include <assert.h>
#include <string.h>

struct spectral_shape shape_make(struct arena *arena, const struct spectrum *spectrum,
                                 struct samples samples, const uint32_t *vertex_of)
{
    const size_t width = spectrum->count - 1;
    assert(width <= SHAPE_WIDTH_MOST);
    const struct spectral_shape shape = {samples, width, arena_array(arena, width, double),
                                         arena_array(arena, samples.count * width, float), NULL};
    for (size_t i = 0; i < width && !arena->failed; i++)
        shape.values[i] = spectrum->values[i + 1] * spectrum->area;
    for (size_t s = 0; s < samples.count && !arena->failed; s++) {
        const double *row = &spectrum->vectors[(vertex_of ? vertex_of[s] : s) * spectrum->count];
        for (size_t i = 0; i < width; i++)
            shape.basis[s * width + i] = (float)row[i + 1];
    }
    return shape;
}

static struct vec3 reflected(struct vec3 arm, struct vec3 normal)
{
    return vec3_step(arm, -2 * vec3_dot(arm, normal), normal);
}

void shape_find_mirror(struct arena *arena, struct spectral_shape *shape, const struct axes *axes,
                       double area)
{
    const struct samples s = shape->samples;
    /* An image has a sample within about one spacing of it, if the plane is a mirror. */
    const double reach = 1.5 * sqrt(area / (double)s.count);
    struct arena scratch = {0};
    const struct grid grid = grid_make(&scratch, s.points, s.count, 2 * reach);
    uint32_t *images = arena_array(&scratch, s.count, uint32_t);
    shape->mirror = arena_array(arena, s.count, uint32_t);
    arena->failed |= scratch.failed;
    double least = INFINITY;
    for (size_t axis = 0; axis < 3 && !arena->failed; axis++) {
        const struct vec3 across = axes->directions[axis];
        double gaps = 0;
        for (uint32_t i = 0; i < s.count; i++) {
            const struct vec3 image =
                vec3_add(axes->center, reflected(vec3_sub(s.points[i], axes->center), across));
            const uint32_t near =
                samples_nearest(&grid, s, image, reflected(s.normals[i], across), reach);
            images[i] = near == NO_INDEX ? i : near;
            gaps += near == NO_INDEX ? 2 * reach : vec3_distance(image, s.points[near]);
        }
        if (gaps < least) {
            least = gaps;
            memcpy(shape->mirror, images, s.count * sizeof *images);
        }
    }
    arena_free(&scratch);
}

void shape_code(struct codec *codec, struct spectral_shape *shape)
{
    samples_code(codec, &shape->samples);
    codec_value(codec, shape->width);
    codec_array(codec, shape->values, shape->width);
    codec_array(codec, shape->basis, shape->samples.count * shape->width);
    codec_array(codec, shape->mirror, shape->samples.count);
}

void shape_signatures(const struct spectral_shape *shape, double time, float *out)
{
    double weights[SHAPE_WIDTH_MOST];
    const double constant = hks_weights(shape->values, shape->width, time, weights);
    for (size_t s = 0; s < shape->samples.count; s++) {
        double sum = constant;
        for (size_t i = 0; i < shape->width && weights[i] > 0; i++)
            sum += weights[i] * square(shape_row(shape, s)[i]);
        out[s] = (float)sum;
    }
}
