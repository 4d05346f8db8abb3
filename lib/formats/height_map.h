/* From an image of heights, or of x, y and z, to a cloud with one point for each pixel. */
#ifndef LIB_FORMATS_HEIGHT_MAP_H
#define LIB_FORMATS_HEIGHT_MAP_H

#include "lib/formats/builder.h"
#include "lib/formats/scalar.h"

#define PICTURE_ADVICE                                                                             \
    "export the heights themselves, as a 16-bit grey PNG, a TIFF of 16 or 32 bits, or CSV"

struct height_map {
    size_t width, height;
    size_t channels; /* 1 for heights; of 3 or more, the first three are x, y and z */
    struct scalar_type type;
    bool is_big_endian;
    bool is_mirrored; /* the file says that it stores a mirror image of the view */
    char *samples;    /* row by row, with the channels of a pixel together; from malloc */
};

static inline size_t height_map_pixel_size(const struct height_map *map)
{
    return map->channels * map->type.size;
}

/* Fails with STATUS_TOO_LARGE if an image of this size is past a limit. */
MUST_CHECK enum status height_map_check_size(const struct height_map *map,
                                             const struct builder *builder, struct error *err);

/* Allocates the samples, once the size is within the limits and the builder's camera is enough
 * for such an image. Call it before anything is unpacked. The caller frees them. */
MUST_CHECK enum status height_map_allocate(struct height_map *map, const struct builder *builder,
                                           struct error *err);

/* Gives an empty builder the points, the grid and the viewpoint. */
MUST_CHECK enum status height_map_build(const struct height_map *map, struct builder *builder,
                                        struct error *err);

#endif
