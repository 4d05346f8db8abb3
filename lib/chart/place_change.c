#include "lib/chart/place_change.h"

#include "lib/base/arith.h"

/* In standard errors. With spreads from 39 parts, chance passes it once in 100 among 8,000 places.
 */
static const double CLEAR_SCORE = 5.7;
/* In spacings: nearer places show one change. */
static const double SEPARATION = 5;

static double score_of(const struct place_model *model, const float *changes, size_t place,
                       double per_variance)
{
    const struct wander *wander = &model->wanders[place];
    const size_t surround = model->places[place].surround;
    const double own = changes[place], around = surround == place ? 0 : changes[surround];
    /* Parts k apart have the correlation share * persistence^k. The variance of a long mean grows
     * by twice the sum of those. */
    const double inflation =
        1 + 2 * wander->share * wander->persistence / (1 - wander->persistence);
    return wander->spread > 0 && fabs(own) > fabs(around)
               ? fabs(own - around) / (wander->spread * sqrt(per_variance * inflation))
               : 0;
}

static bool is_apart(const struct place *place, const struct shifted_place *found, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (vec3_distance(place->position, found[i].position) < SEPARATION * place->spacing)
            return false;
    return true;
}

/* A wide place shows a change most clearly, but its centre can lie well beside the deepest point.
 */
static struct shifted_place at_deepest(const struct place_model *model, const float *changes,
                                       size_t place, double score)
{
    const struct place *wide = &model->places[place];
    size_t deepest = place;
    for (size_t p = 0; p < model->narrow_count; p++)
        if (changes[p] / changes[deepest] > 1 &&
            vec3_distance(model->places[p].position, wide->position) < wide->spacing)
            deepest = p;
    return (struct shifted_place){model->places[deepest].position, changes[deepest],
                                  .statistic = score};
}

size_t place_changes_find(const struct place_model *model, const float *changes, size_t parts,
                          size_t earlier_parts, struct shifted_place out[SPOTS_MOST])
{
    const double per_variance = share_of(1, parts) + share_of(1, earlier_parts);
    size_t count = 0;
    for (; count < SPOTS_MOST; count++) {
        struct shifted_place best = {.statistic = CLEAR_SCORE};
        for (size_t p = 0; p < model->count; p++) {
            const double score = score_of(model, changes, p, per_variance);
            if (score > best.statistic && is_apart(&model->places[p], out, count))
                best = at_deepest(model, changes, p, score);
        }
        if (best.statistic == CLEAR_SCORE)
            break;
        out[count] = best;
    }
    return count;
}
