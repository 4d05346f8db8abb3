#include "lib/chart/blame.h"

#include "lib/base/arith.h"
#include "lib/stats/sorted.h"

#include <math.h>

/* A lead in chi-square at which one explanation is 20 times as likely as another. */
static const double CLEAR_MARGIN = 6;
/* In chi-square. Chance passes it once in a few hundred trails. */
static const double SHOWN_LEAST = 16;
/* In standard deviations, so that one defective part decides nothing. */
static const double SCORE_MOST = 3;

/* The likelihood ratio of the best step in the label's parts. */
static double explain(const struct trail *trail, double direction, size_t label)
{
    double best = 0, sum = 0, parts = 0;
    for (const struct trail_row *row = trail->rows; row < &trail->rows[trail->count]; row++) {
        if (isnan(row->score) || !member_has(row->member, label))
            continue;
        sum += direction * clamp(row->score, -SCORE_MOST, SCORE_MOST);
        parts++;
        best = greater(best, square(greater(sum, 0)) / parts);
    }
    return best;
}

/* While only one stream has run, its change cannot be told from one of the whole line. Of the
 * labels that explain the trail about equally well, the lowest gets the blame, and streams come
 * first. */
struct blame blame_find(const struct trail *trail, double direction, uint8_t finder)
{
    double all[LABELS_MOST + 1], best = 0;
    for (size_t i = 0; i <= LABELS_MOST; i++) {
        all[i] = explain(trail, direction, i < LABELS_MOST ? i : NO_LABEL);
        best = greater(best, all[i]);
    }
    struct blame blame = {finder, true, best > SHOWN_LEAST};
    if (!blame.is_shown)
        return blame;
    size_t fitting = 0;
    for (size_t i = LABELS_MOST + 1; i-- > 0;) {
        if (all[i] > best - CLEAR_MARGIN) {
            blame.label = i < LABELS_MOST ? (uint8_t)i : NO_LABEL;
            blame.is_clear = fitting++ == 0;
        }
    }
    return blame;
}

struct trail_medians trail_medians(const struct trail *trail, uint8_t label, int64_t first_part,
                                   size_t most)
{
    double values[TRAIL_MOST], shifts[TRAIL_MOST];
    size_t count = 0;
    for (const struct trail_row *row = trail->rows;
         row < &trail->rows[trail->count] && row->part >= first_part && count < most; row++)
        if (!isnan(row->shift) && member_has(row->member, label))
            values[count] = row->value, shifts[count++] = row->shift;
    return (struct trail_medians){count, sorted_median(values, count),
                                  sorted_median(shifts, count)};
}
