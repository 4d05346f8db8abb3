/* The surface of one feature as it was made, free of the scanner's noise. It is probed at places of
 * the nominal, as a measuring machine would. */
#ifndef LIB_METROLOGY_EXTRACT_RELIEF_H
#define LIB_METROLOGY_EXTRACT_RELIEF_H

#include "lib/metrology/features/features.h"
#include "lib/spatial/grid.h"

struct touch {
    struct vec3 point;        /* of the part */
    struct vec3 foot, normal; /* the place of the nominal that it stands for; outward */
    double weight;            /* the area that it stands for */
};

static inline double touch_deviation(const struct touch *touch)
{
    return vec3_dot(vec3_sub(touch->point, touch->foot), touch->normal);
}

struct touches {
    size_t count;
    struct touch *list;
};

enum { TREND_TERMS_MOST = 7 };

struct relief {
    const struct cad_feature *feature;
    struct primitive base;  /* that the heights are measured from */
    struct cross_axes axes; /* of the feature */
    double window;          /* the width of the filter */
    double margin;          /* along the edges, where there are no samples */
    struct samples feet;
    float *heights; /* above the base and the trend */
    struct grid grid;
    size_t wanted; /* samples for one probe */
    double trend[TREND_TERMS_MOST];

    struct touches touches; /* all over what was seen, half a window apart, and along its outline */
    double seen;            /* the share of the feature's area */
    double sampled;         /* the same, without the margins that its trend bridges */
    double grain;           /* the standard deviation that the scanner gives a touch */
};

/* The places must lie on the nominal. A probe fails where there are no samples around it. One that
 * reaches also serves across the margin, up to the feature's outline. */
bool relief_probe(const struct relief *relief, struct vec3 foot, struct vec3 normal,
                  struct touch *out);
bool relief_reach(const struct relief *relief, struct vec3 foot, struct vec3 normal,
                  struct touch *out);

/* Whether the place counts as seen. Only the margin along the feature's own outline is bridged. */
bool relief_shows(const struct relief *relief, struct vec3 foot, struct vec3 normal);

/* Rows of touches: row r is from start[r] up to start[r + 1]. */
struct sections {
    size_t count;
    size_t *start;
    struct touch *touches;
};

static inline struct touches section_at(const struct sections *sections, size_t row)
{
    return (struct touches){sections->start[row + 1] - sections->start[row],
                            &sections->touches[sections->start[row]]};
}

/* The circles around an axis of the feature, or the lines along a direction in it, half a window
 * apart. Check the arena before use. */
struct sections relief_circles(struct arena *arena, const struct relief *relief,
                               const struct primitive *axis);
struct sections relief_lines(struct arena *arena, const struct relief *relief,
                             struct vec3 direction);

#endif
