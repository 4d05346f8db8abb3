/* The state of Phase I, and its passes over the parts. Private to lib/inspect/learn. */
#ifndef LIB_INSPECT_LEARN_TRAINING_PASS_H
#define LIB_INSPECT_LEARN_TRAINING_PASS_H

#include "lib/inspect/learn/baseline_model.h"
#include "lib/inspect/variation/study.h"

struct training {
    const struct phase_one *parts;
    struct baseline *baseline;
    struct baseline_model *learned;
    const struct site_map *map;
    const bool *inspected;
    struct usual_surface first_usual; /* from which the trends are measured */

    struct study *study;
    const struct variation *variation; /* in hand */
    uint8_t fold;                      /* that it was learned without */

    /* Sums over the parts: */
    uint32_t *seen;
    struct site_sums *site_sums;
    struct ratio_sums ratio_sums;
    struct buffer cells;

    /* For each part: */
    const struct pose **turns;
    struct membership *members;
    uint8_t *folds;
    struct held_lifts {
        struct packed_row all, modes;
    } * held; /* what the variation of the other folds makes of it */
    float *spacings, *noises, *coverages;
    double *extremes; /* a row of parts for each kind */
    struct trend *trends;
    float *lifts;  /* a row for each part */
    float *maxima; /* a row for each family */

    struct arena arena;
};

/* One part in hand. Its arena is freed before the next. */
struct part {
    size_t number;
    struct profile profile;
    const float *mode_lifts;
    struct arena arena;
};

typedef void part_step(struct training *t, struct part *part);
typedef bool part_choice(const struct training *t, size_t number);

/* A step's failure sticks in one of the arenas. `takes` may be NULL. */
MUST_CHECK enum status for_some_parts(struct training *t, part_choice *takes, part_step *step,
                                      struct error *err);

static inline enum status for_each_part(struct training *t, part_step *step, struct error *err)
{
    return for_some_parts(t, NULL, step, err);
}

static inline struct site_values values_of(const struct training *t, struct part *part,
                                           const struct pose *turn)
{
    return profile_values(&part->arena, t->parts->nominal, t->map, &part->profile, turn);
}

static inline enum status check_memory(const struct training *t, struct error *err)
{
    return t->arena.failed || t->baseline->arena.failed ? error_no_memory(err, "the baseline")
                                                        : STATUS_OK;
}

#endif
