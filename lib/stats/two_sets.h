/* In which of many variables two sets of parts differ, at one rate of false findings for them all.
 *
 * Each variable gets a t statistic. Its p-value is the share of the ways of dealing the parts into
 * two such sets in which any variable scores as high (Westfall and Young's max-T). Parts are dealt
 * whole, so the variables may be correlated in any way. */
#ifndef LIB_STATS_TWO_SETS_H
#define LIB_STATS_TWO_SETS_H

#include "lib/base/arena.h"

/* With fewer than SET_PARTS_LEAST, one odd part could stand for its set. */
enum { SET_PARTS_LEAST = 3, SET_PARTS_MOST = 50 };

struct two_sets {
    size_t counts[2]; /* of parts, each at most SET_PARTS_MOST */
    size_t width;     /* the number of variables */
    float *values;    /* a row for each part, the first set's first; NAN where it has none */
};

struct set_difference {
    float size; /* the second set's mean less the first's */
    double p_value;
};

/* Draws each variable's highest and lowest value in to the next ones, whichever set they are in, so
 * that one defective part neither makes nor hides a difference. Sets that are too small to be
 * tested stay as they are. */
void two_sets_draw_in(struct two_sets *sets);

/* No variable of sets with these counts gets a lower p-value. */
double two_sets_least_p(const size_t counts[2]);

/* One for each variable. Check the arena before use. */
struct set_difference *two_sets_test(struct arena *arena, const struct two_sets *sets);

/* The mean of a variable in one set, over the parts that have it; NAN if none does. */
double two_sets_mean(const struct two_sets *sets, size_t set, size_t variable);

#endif
