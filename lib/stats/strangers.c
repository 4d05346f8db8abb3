#include "lib/stats/strangers.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <math.h>

enum { PARTS_LEAST = 8, PLACES_COMPARED = 512 };
/* A part is scored by its sixth worst place, since a stray point at a rim can move a few places. */
enum { FAULT_PLACES = 6 };
/* Parts of one cavity are alike too, but they come in larger groups than copies do. So a pair is
 * held against the part that is this many places down the list of the most alike. */
enum { PEER_RANK = 4 };

static const double USUAL_SHARE = 0.8;
/* Good parts reached 3.2 in simulated single views with a scanner's faults. A dent of thirty times
 * the noise gives about 8. */
static const double GROSS_PROMINENCE = 5;
/* A scan that was saved again in another format differs by 3% of what distinct parts do. */
static const double COPY_SHARE = 0.1;

static float height_at(const struct height_table *table, size_t part, size_t place)
{
    return table->heights[part * table->stride + place];
}

struct place_norm {
    float middle, spread; /* NAN where too few parts saw the place */
};

static struct place_norm norm_of(const struct height_table *table, size_t place, float *values)
{
    size_t seen = 0;
    for (size_t part = 0; part < table->part_count; part++)
        if (!isnan(height_at(table, part, place)))
            values[seen++] = height_at(table, part, place);
    if (seen < PARTS_LEAST || (double)seen < USUAL_SHARE * (double)table->part_count)
        return (struct place_norm){NAN, NAN};
    const float middle = order_quantile(values, seen, 0.5);
    for (size_t i = 0; i < seen; i++)
        values[i] = fabsf(values[i] - middle);
    return (struct place_norm){middle,
                               order_quantile(values, seen, USUAL_SHARE - 1 / (double)seen)};
}

static float fault_score(const struct height_table *table, const struct place_norm *norms,
                         float least_spread, size_t part, float *scores)
{
    size_t count = 0;
    for (size_t place = 0; place < table->place_count; place++) {
        scores[count] = fabsf(height_at(table, part, place) - norms[place].middle) /
                        fmaxf(norms[place].spread, least_spread);
        if (!isnan(scores[count]))
            count++;
    }
    return count > FAULT_PLACES
               ? order_quantile(scores, count, 1 - (double)FAULT_PLACES / (double)count)
               : 0;
}

/* No place's spread counts as less than the median spread, since a few parts can agree by
 * chance. */
static void find_prominences(const struct height_table *table, struct place_norm *norms,
                             float *values, struct stranger *out)
{
    size_t known = 0;
    for (size_t place = 0; place < table->place_count; place++)
        norms[place] = norm_of(table, place, values);
    for (size_t place = 0; place < table->place_count; place++)
        if (norms[place].spread > 0)
            values[known++] = norms[place].spread;
    const float least = order_quantile(values, known, 0.5);
    for (size_t part = 0; part < table->part_count && known; part++) {
        values[part] = fault_score(table, norms, least, part, &values[table->part_count]);
        out[part].prominence = values[part];
    }
    const double usual =
        order_quantile(values, table->part_count, USUAL_SHARE - 1 / (double)table->part_count);
    for (size_t part = 0; part < table->part_count && known; part++) {
        out[part].prominence /= usual;
        out[part].is_gross = out[part].prominence > GROSS_PROMINENCE;
    }
}

static float median_difference(const struct height_table *table, size_t a, size_t b)
{
    float differences[PLACES_COMPARED];
    size_t shared = 0;
    for (size_t place = 0; place < table->place_count;
         place += 1 + table->place_count / PLACES_COMPARED) {
        differences[shared] = fabsf(height_at(table, a, place) - height_at(table, b, place));
        if (!isnan(differences[shared]))
            shared++;
    }
    return shared ? order_quantile(differences, shared, 0.5) : INFINITY;
}

/* Fills a row for each part with its differences from all the parts. */
static void compare_pairs(const struct height_table *table, struct ranked *rows)
{
    const size_t count = table->part_count;
    for (uint32_t a = 0; a < count; a++) {
        for (uint32_t b = 0; b <= a; b++) {
            const float difference = a == b ? INFINITY : median_difference(table, a, b);
            rows[a * count + b] = (struct ranked){difference, b};
            rows[b * count + a] = (struct ranked){difference, a};
        }
    }
}

static void find_copy(const struct height_table *table, size_t part, struct ranked *others,
                      struct stranger *out)
{
    order_sort(others, table->part_count);
    for (size_t rank = 0; rank < PEER_RANK; rank++)
        out->is_copy |= others[rank].item < part && isfinite(others[PEER_RANK].key) &&
                        others[rank].key < COPY_SHARE * others[PEER_RANK].key;
}

void strangers_find(struct arena *scratch, const struct height_table *table, struct stranger *found)
{
    struct place_norm *norms = arena_array(scratch, table->place_count, struct place_norm);
    float *values = arena_array(scratch, table->place_count + table->part_count, float);
    struct ranked *pairs =
        arena_array(scratch, table->part_count * table->part_count, struct ranked);
    if (scratch->failed || table->part_count < PARTS_LEAST)
        return;
    find_prominences(table, norms, values, found);
    compare_pairs(table, pairs);
    for (size_t part = 0; part < table->part_count; part++)
        find_copy(table, part, &pairs[part * table->part_count], &found[part]);
}
