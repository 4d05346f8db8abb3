/* One height map, saved in the ways that cameras and spreadsheets save it: for the readers' tests,
 * and as seeds for the fuzzer. It shows a boss on a slope, and some pixels have no reading. */
#ifndef TESTS_UNIT_SUPPORT_SAVED_MAP_H
#define TESTS_UNIT_SUPPORT_SAVED_MAP_H

#include "lib/formats/camera.h"
#include "tests/unit/support/saved.h"

enum { MAP_WIDTH = 20, MAP_HEIGHT = 18, MAP_PIXELS = 360 };

/* It gives the pitch and the scale, and no invalid value. */
struct camera map_camera(void);
bool map_is_blind(size_t pixel);
/* As the file has it. */
unsigned map_value(size_t pixel);
/* Exact in single precision. */
struct vec3 map_point(size_t pixel);

/* A member that is 0 takes the plainest choice. */
struct tiff_saving {
    const char *mode; /* of TIFFOpen */
    uint16_t format, bits, channels, compression, predictor, orientation;
    bool is_planar;
    uint32_t tile, rows_per_strip;
    size_t more_pages;
    bool pages_are_previews;
};

void saved_tiff(struct tiff_saving saving, struct buffer *out);
/* Only 16-bit grey holds the map. Any other kind is black. */
void saved_png(int bits, int colour_type, bool is_interlaced, struct buffer *out);

struct matrix_saving {
    const char *head, *separator, *blind, *row_end, *foot;
    const char *corner; /* a row of coordinates starts with this; NULL for no such row */
    bool has_row_places;
};

void saved_matrix(struct matrix_saving saving, struct buffer *out);

/* Ends with an entry that has no name. A name says "xyz" if the file has those channels. */
extern const struct saving MAP_SAVINGS[];

#endif
