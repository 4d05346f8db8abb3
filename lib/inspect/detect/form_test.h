/* The test of form: whether a part's size, bending or twist is unlike that of good parts. */
#ifndef LIB_INSPECT_DETECT_FORM_TEST_H
#define LIB_INSPECT_DETECT_FORM_TEST_H

#include "lib/inspect/detect/form_refit.h"
#include "lib/inspect/variation/labels.h"
#include "lib/stats/gumbel.h"
#include "lib/stats/site_model.h"

/* Its places are the sites of the form's level. */
struct form_test {
    float *usual; /* mm; NAN where under half of the parts were seen */
    size_t mean_count;
    float *means; /* a row for each label, of how its parts differ from the usual */
    struct site_model model;
    struct gumbel law;
    double slack; /* mm: a bias of the scanner's that is no fault of the part */
};

/* Of a label, or 0 for NO_LABEL. */
static inline float form_test_mean(const struct form_test *test, size_t label, size_t place)
{
    return label < test->mean_count ? test->means[label * test->model.count + place] : 0;
}

/* How far a scan's form lifts each place, mm; NAN where it is not seen, or the settings leave it
 * out. They may be NULL. */
void form_lifts(const struct site_values *values, const struct correction *form,
                const struct settings *settings, float *lifts);

/* Takes the usual form of such parts out of the lifts, and any rigid motion: the best pose depends
 * on which places a scan shows, which is no fault of the part. */
void form_test_centre(const struct form_test *test, const struct site_map *map,
                      struct membership member, float *lifts);

/* The lifts are centred on the way. Raises each part's entry in `statistics` to what it scores when
 * left out. Check the arena before use. */
struct form_test form_test_learn(struct arena *arena, const struct site_map *map,
                                 const struct labels *labels, const struct labelled_rows *lifts,
                                 double noise, double *statistics);

/* What centred lifts have in common, as a scanner's bias would give. */
struct form_bias {
    double offset_mm, scale_error;
    enum bias_kind explains; /* nearly all of the lifts */
};

struct form_bias form_test_bias(const struct site_map *map, const float *lifts);

/* Of a centred lift, on the scale of the part's statistic. NAN where it is unknown. */
double form_test_statistic(const struct form_test *test, size_t place, float lift);

void form_test_code(struct codec *codec, struct form_test *test);

#endif
