/* Learning the variation of good parts from a bank of them.
 *
 * A part must be measured from what the others teach, or Phase I would look better than production.
 * So the bank is dealt into folds, and the variation is learned once without each. The
 * folds all have the modes of the whole bank. A part whose fold lacked one would be held to the
 * scatter of those that had it, and its score would raise the threshold. */
#ifndef LIB_INSPECT_VARIATION_STUDY_H
#define LIB_INSPECT_VARIATION_STUDY_H

#include "lib/inspect/variation/mode_scores.h"

enum { STUDY_FOLDS = 8, NO_FOLD = UINT8_MAX };

struct study {
    const struct site_map *map;
    const struct labels *labels;
    unsigned threads;
    struct variation faces_only; /* the cells, and how their faces move */
    struct form basis;

    size_t count;
    struct studied {
        uint8_t fold;
        struct banked_scan scan;
    } parts[BANK_PARTS_MOST];
    struct membership members[BANK_PARTS_MOST];
    float *cell_heights; /* a row for each part; NAN where it has none */
    struct mode_list modes;
};

static inline size_t study_mean_count(const struct study *study)
{
    return labels_divide(study->labels) ? study->labels->count : 0;
}

/* Gives each part that the bank is to hold its fold, and the others NO_FOLD. It takes the latest
 * parts, evenly from all streams and stations. Check the arena before use, here and below. */
uint8_t *study_deal(struct arena *arena, const struct membership *members, size_t parts,
                    size_t label_count);

void study_add(struct arena *arena, struct study *study, const struct site_values *values,
               struct membership member, uint8_t fold);

/* After the last part. Learns how the faces move, and takes that and the form out of the bank. */
void study_settle(struct arena *arena, struct study *study);

/* From the parts outside one fold, or from all for NO_FOLD, which comes first and sets the study's
 * modes. It borrows the study's cells. */
struct variation study_learn(struct arena *arena, struct study *study, uint8_t without);

#endif
