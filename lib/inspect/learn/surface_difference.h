/* The usual surfaces of two baselines, subtracted site by site.
 *
 * Both are taken with the same mix of streams and stations, since another mix is no change of any
 * of them. */
#ifndef LIB_INSPECT_LEARN_SURFACE_DIFFERENCE_H
#define LIB_INSPECT_LEARN_SURFACE_DIFFERENCE_H

#include "lib/inspect/learn/baseline_model.h"

/* One baseline's surface. The map is a copy, since asking for another moves those that are kept. */
struct learned_surface {
    const struct baseline *baseline;
    const struct baseline_model *learned;
    struct site_map map;
};

/* Fails with STATUS_CONFLICT unless the baseline is `combined`, and of this nominal. */
MUST_CHECK enum status learned_surface_find(const struct baseline *baseline,
                                            const struct nominal *nominal,
                                            struct learned_surface *out, struct error *err);

/* The number in `other` of the current label with that kind and name, or NO_LABEL. */
size_t learned_surface_label(const struct learned_surface *other, const struct label *label);

/* For each of the finest sites of `own`. All is 0 where either baseline seldom saw the site. */
struct surface_difference {
    float *heights; /* of `other` above `own`, mm, without size and bending */
    float *lifts;   /* what those add; NAN where they are unknown */
    float *weights; /* the height is as precise as that of a scan with this weight in `own` */
};

/* Of one stream that both have, or of all for NULL. Check the arena before use. */
struct surface_difference surface_difference_find(struct arena *arena,
                                                  const struct learned_surface *own,
                                                  const struct learned_surface *other,
                                                  const struct label *stream);

#endif
