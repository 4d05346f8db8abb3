/* One camera image, saved in the ways that people's tools save a cloud: for the readers' tests, and
 * as seeds for the fuzzer. It shows a tilted plane, and one pixel has no reading. */
#ifndef TESTS_UNIT_SUPPORT_SAVED_CLOUD_H
#define TESTS_UNIT_SUPPORT_SAVED_CLOUD_H

#include "tests/unit/support/saved.h"

enum { IMAGE_WIDTH = 8, IMAGE_HEIGHT = 6, IMAGE_PIXELS = 48, IMAGE_BLIND_PIXEL = 11 };

#define IMAGE_NORMAL ((struct vec3){-0.6, 0, 0.8})

/* Exact in single precision, and with four decimals. */
struct vec3 image_point(size_t pixel);

/* Ends with an entry that has no name. A name says "normals", "grid" or "binary" if the file has or
 * is that. */
extern const struct saving CLOUD_SAVINGS[];

#endif
