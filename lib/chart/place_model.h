/* The places on the CAD part that the local chart follows, and what Phase I taught about each.
 *
 * A place is a window on the surface; they come in several widths. A part's height at a place is
 * its mean distance there from the usual surface, in mm, with the part's size and bending taken
 * out. */
#ifndef LIB_CHART_PLACE_MODEL_H
#define LIB_CHART_PLACE_MODEL_H

#include "lib/chart/levels.h"
#include "lib/chart/wander.h"

#include <string.h>

enum { PLACE_REFERENCE_MOST = 192, PLACE_LANES = 16 };

struct place {
    struct vec3 position; /* CAD frame */
    float spacing;        /* from its neighbours, which is about its window's radius */
    struct vec3 normal;
    float offset;      /* of the usual surface from CAD, mm; NAN where Phase I never saw it */
    uint32_t surround; /* a wider place that holds it; itself if there is none */
};

/* Two windows overlap within one and a half times the sum of their spacings. */
static inline bool places_overlap(const struct place *a, const struct place *b)
{
    return vec3_distance(a->position, b->position) < 1.5 * (a->spacing + b->spacing);
}

/* At a narrow place: the depth of a dent, and then the height of a bump, that the baseline rejects
 * half of the time. The marks are 2, 4 and 8 spacings across. NAN where it tests nothing. */
enum { MARK_WIDTHS = 3 };
typedef float rejected_depths[2][MARK_WIDTHS];

/* The places, narrowest first, with the heights of the latest Phase I parts. */
struct place_survey {
    size_t count, part_count; /* at most PLACE_REFERENCE_MOST parts */
    size_t narrow_count;      /* of the narrowest width */
    struct place *places;
    float *heights; /* a row for each part, in order; NAN where it was not seen */
    rejected_depths *depths;
    size_t label_count; /* 0 unless labels tell the parts apart */
    struct membership *members;
};

/* Scores are standardised, clipped and rounded to odd numbers; 0 stands for a place that was not
 * seen. A row of them is padded with zeros to `width`. */
struct place_model {
    size_t count, narrow_count, part_count;
    size_t width; /* a multiple of PLACE_LANES */
    struct place *places;
    rejected_depths *depths;
    size_t label_count;
    struct level *levels; /* of the contrasts, as levels_learn gives them; NULL with no labels */
    struct wander *wanders;
    int8_t *scores; /* a row for each Phase I part */
    struct arena arena;
};

/* The model borrows the survey's places and depths. Free its arena afterwards, even on failure. */
MUST_CHECK enum status place_model_learn(const struct place_survey *survey, struct place_model *out,
                                         struct error *err);

MUST_CHECK enum status place_model_encode(const struct place_model *model, struct buffer *out,
                                          struct error *err);
/* Fails with STATUS_CORRUPT. Free the arena afterwards, even on failure. */
MUST_CHECK enum status place_model_decode(struct bytes encoded, struct place_model *out,
                                          struct error *err);

/* The rest allocate their results. Check the arena before use. */

/* A filter for each place, ready for a first part. */
struct wander_filter *place_model_filters(struct arena *arena, const struct place_model *model);

/* A place is tested against its surround, which takes out the broad waves of good parts. */
float *place_model_contrasts(struct arena *arena, const struct place_model *model,
                             const float *heights);

/* The next part's row of scores, from its contrasts less any levels. */
int8_t *place_model_score(struct arena *arena, const struct place_model *model,
                          struct wander_filter *filters, const float *contrasts);

/* In standard deviations; NAN for a place that was not seen. */
float place_score_unpack(int8_t score);

/* The nearest of the narrowest places that Phase I saw; `count` if there is none. */
size_t place_nearest(const struct place_model *model, struct vec3 point);

/* Heights are kept as the upper halves of floats, which are right to 0.4%. */
static inline uint16_t height_pack(float height)
{
    uint32_t bits;
    memcpy(&bits, &height, sizeof bits);
    return (uint16_t)((isnan(height) ? bits : bits + 0x8000U) >> 16U);
}

static inline float height_unpack(uint16_t packed)
{
    const uint32_t bits = (uint32_t)packed << 16U;
    float height;
    memcpy(&height, &bits, sizeof height);
    return height;
}

#endif
