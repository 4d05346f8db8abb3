/* The test of form: whether a part's size, bending or twist is unlike that of good parts. */
#ifndef LIB_INSPECT_DETECT_FORM_TEST_H
#define LIB_INSPECT_DETECT_FORM_TEST_H

#include "lib/inspect/sites/site_values.h"
#include "lib/stats/gumbel.h"
#include "lib/stats/site_model.h"

/* Its places are the sites of the form's level. */
struct form_test {
    float *usual; /* mm; NAN where under half of the parts were seen */
    struct site_model model;
    struct gumbel law;
};

/* How far a scan's form lifts each place, mm; NAN where it is not seen or not inspected. */
void form_lifts(const struct site_values *values, const struct form *form,
                const struct settings *settings, float *lifts);

/* Takes the usual form out of the lifts, and any rigid motion: the best pose depends on which
 * places a scan shows, which is no fault of the part. */
void form_test_centre(const struct form_test *test, const struct site_map *map, float *lifts);

/* `lifts` has a row for each part, and is centred on the way. Raises each part's entry in
 * `statistics` to what it scores when left out. Check the arena before use. */
struct form_test form_test_learn(struct arena *arena, const struct site_map *map, float *lifts,
                                 size_t parts, double noise, double *statistics);

/* Of a centred lift, on the scale of the part's statistic. NAN where it is unknown. */
double form_test_statistic(const struct form_test *test, size_t place, float lift);

void form_test_code(struct codec *codec, struct form_test *test);

#endif
