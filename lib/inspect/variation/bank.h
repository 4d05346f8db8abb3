/* Phase I parts that are held in memory together, at three bytes a site, and their regression on
 * what is known of each. */
#ifndef LIB_INSPECT_VARIATION_BANK_H
#define LIB_INSPECT_VARIATION_BANK_H

#include "lib/base/arena.h"

#include <stdint.h>

enum { BANK_PARTS_MOST = 128 };

/* Heights, in 16 bits each. */
struct packed_row {
    float unit;
    int16_t *steps;
};

/* Check the arena before use, here and below. */
struct packed_row packed_row_make(struct arena *arena, size_t count);
void packed_row_store(struct packed_row *row, const float *heights, size_t count);
void packed_row_load(const struct packed_row *row, float *heights, size_t count);

struct banked_scan {
    struct packed_row heights;
    uint8_t *weights;
};

struct banked_scan banked_scan_make(struct arena *arena, const float *heights, const float *weights,
                                    size_t count);
void banked_scan_load(const struct banked_scan *scan, float *heights, float *weights, size_t count);

struct regression {
    size_t parts, sites, columns;
    const struct banked_scan *const *scans;
    const float *design; /* a row of `columns` for each part; the mean is fitted besides */
    const float *rough_precisions; /* for each site, of a height before the regression */
    unsigned threads;
};

/* Each array has a row of sites for each column. One more row follows, of noise alone. */
struct regressed {
    float *fields, *precisions;
};

/* By weighted least squares at each site, over the parts that show it. */
struct regressed bank_regress(struct arena *arena, const struct regression *regression);

#endif
