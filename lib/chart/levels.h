/* The usual level of a value in each stream and at each station, learned as the parts come.
 *
 * Phase I has few parts of each, so their means are off by errors that would last. A value is
 * therefore measured from what all earlier parts predict, and scaled for the error of that. These
 * recursive residuals (Brown, Durbin and Evans 1975) are independent and alike whatever the labels,
 * so every chart can hold them against the whole of Phase I. */
#ifndef LIB_CHART_LEVELS_H
#define LIB_CHART_LEVELS_H

#include "lib/base/codec.h"
#include "lib/stats/label_means.h"

/* A part belongs to its stream, its station and the whole line. */
enum { SCOPE_LINE = LABEL_KINDS, SCOPES };

static inline uint8_t label_in_scope(struct membership member, size_t scope)
{
    return scope == SCOPE_LINE ? NO_LABEL : member.of[scope];
}

struct level {
    float mean;
    float variance; /* of that mean, over a value's own */
};

/* Returns a row of levels for each label, and then the common ones. Leaves the residuals in the
 * rows. Check the arena before use. */
struct level *levels_learn(struct arena *arena, size_t label_count,
                           const struct labelled_rows *rows);

/* The rows that apply to one part; NULL for a label that it lacks. */
struct own_levels {
    struct level *rows[SCOPES];
};

struct own_levels levels_of(struct level *levels, size_t label_count, size_t width,
                            struct membership member);

struct departure {
    double shift;    /* from the prediction */
    double residual; /* NAN where the levels are still unknown */
};

/* Takes the next part's value in one column. The levels follow it unless it lies three times
 * `spread` away, as a stray value or a step does; so a spread of 0 holds them. */
struct departure levels_step(struct own_levels own, size_t column, double value, double spread);

void levels_code(struct codec *codec, struct level *levels, size_t count);

#endif
