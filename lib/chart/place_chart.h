/* The local chart: where on the part the process has shifted, by how much, and since when.
 *
 * Places that pass the limit of place_test.h together form a spot. A spot raises one alarm, takes
 * in the places that it spreads to, and ends when its latest parts look ordinary again. All other
 * places are still watched meanwhile. The pool is Phase I, the first parts after it up to
 * PLACE_REFERENCE_MOST in all, and the latest PLACE_WINDOW_MOST; no part is kept for good that may
 * show a spot. So time and state for a part do not grow with history. */
#ifndef LIB_CHART_PLACE_CHART_H
#define LIB_CHART_PLACE_CHART_H

#include "lib/chart/chart.h"
#include "lib/chart/place_model.h"
#include "lib/chart/place_test.h"

enum { SPOTS_MOST = 32, PLACE_POOL_MOST = PLACE_REFERENCE_MOST + PLACE_WINDOW_MOST };

/* The present shift at a place is the median height of so many of the latest parts. */
enum { PLACE_PRESENT_PARTS = 12 };

/* What the chart keeps of a production part. */
struct place_row {
    int64_t part;
    const int8_t *scores;    /* the model's `width` */
    const uint16_t *heights; /* the model's `count`, packed; needed for the recent rows alone */
};

struct spot {
    bool live, announced;
    uint32_t peak;   /* the place that shows it most clearly */
    uint32_t centre; /* the narrow place that names it */
    int8_t direction;
    size_t age; /* in parts, from its change point on */
    int64_t change_part;
    float first_shift, shift; /* at the centre, mm */
};

struct place_chart {
    const struct place_model *model;
    size_t row_count, recent_count; /* the recent rows are the last */
    struct place_row rows[PLACE_POOL_MOST];
    size_t since_spot, since_alarm; /* parts */
    struct spot spots[SPOTS_MOST];
    struct {
        double value, alpha;
        size_t pool_count;
    } limit; /* and what it was found for */

    /* For each place: */
    uint8_t *runs;    /* as in struct place_pool */
    uint8_t *spot_of; /* the spot plus one, or 0 */

    struct arena arena; /* also takes each part's row; the caller frees it, even after a failure */
};

struct shifted_place {
    struct vec3 position;
    double shift_mm, statistic;
    int64_t change_part;
    bool is_new;  /* this part's alarm is for it */
    uint8_t spot; /* its number in the chart */
};

struct place_point {
    struct chart_point point;
    int64_t variables_change_part; /* where a monitor has joined their point to this one */
    size_t count;                  /* of the spots that have had their alarm, strongest first */
    struct shifted_place shifted[SPOTS_MOST];
    /* The mean size of the shift over the whole surface, counting only the places that are in a
     * spot or well on their way to the limit. */
    double displaced_mm;
};

/* The model must outlast the chart. */
MUST_CHECK enum status place_chart_start(const struct place_model *model, struct place_chart *out,
                                         struct error *err);

/* Adds the next part, whose row is then the last. `heights` and `scores` are like rows of the
 * survey and of the model. `alpha` is the chance of a false signal at this part. A spot raises no
 * alarm while its shift is smaller than `least_shift_mm`. After a failure the chart is of no use.
 */
MUST_CHECK enum status place_chart_observe(struct place_chart *chart, int64_t part,
                                           const float *heights, const int8_t *scores, double alpha,
                                           double least_shift_mm, struct place_point *out,
                                           struct error *err);

/* The state has only the `part` of each row. Rows never change, so the caller stores each once, and
 * puts them back after decoding. */
MUST_CHECK enum status place_chart_encode(const struct place_chart *chart, struct buffer *out,
                                          struct error *err);
/* Into a chart that has just been started. Fails with STATUS_CORRUPT. */
MUST_CHECK enum status place_chart_decode(struct bytes encoded, struct place_chart *chart,
                                          struct error *err);

/* The median height at a place of those of the rows that saw it; NAN if none did. There are at most
 * PLACE_WINDOW_MOST rows. */
double place_median(const struct place_row *rows, size_t count, size_t place);

#endif
