#include "lib/formats/mask.h"

#include <png.h>
#include <stdlib.h>

static enum status encode(size_t width, size_t height, const uint8_t *grey, struct buffer *out,
                          struct error *err)
{
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_GRAY,
                       .flags = PNG_IMAGE_FLAG_FAST};
    const png_alloc_size_t room = PNG_IMAGE_PNG_SIZE_MAX(image);
    png_alloc_size_t size = room;
    void *file = buffer_extend(out, room);
    if (!file)
        return error_no_memory(err, "the mask");
    const bool is_written = png_image_write_to_memory(&image, file, &size, 0, grey, 0, NULL);
    out->size -= is_written ? room - size : room;
    return is_written ? STATUS_OK
                      : error_set(err, STATUS_TOO_LARGE, "the mask of %zu by %zu pixels: %s", width,
                                  height, image.message);
}

enum status mask_write_png(size_t width, size_t height, const uint32_t *pixels, size_t count,
                           struct buffer *out, struct error *err)
{
    uint8_t *grey = calloc(width, height);
    enum status status = grey ? STATUS_OK : error_no_memory(err, "the mask");
    for (size_t i = 0; i < count && !status; i++) {
        if (pixels[i] < width * height)
            grey[pixels[i]] = UINT8_MAX;
        else
            status = error_set(err, STATUS_CORRUPT, "vertex %u is outside the grid", pixels[i]);
    }
    if (!status)
        status = encode(width, height, grey, out, err);
    free(grey);
    return status;
}
