#include "lib/chart/place_change.h"

#include "lib/base/order.h"

/* A pin goes where the shift is largest after this many standard errors are taken off it. */
static const float PIN_ERRORS = 3;

/* Two streams have a spot each, even at one place. */
static bool show_one_spot(const struct place_changes *changes, size_t first, size_t second)
{
    const char *a = changes->streams[first / changes->count];
    const char *b = changes->streams[second / changes->count];
    const struct place_change *p = &changes->rows[first], *q = &changes->rows[second];
    return (!a || !b || a == b) &&
           vec3_distance(p->position, q->position) < p->spacing + q->spacing;
}

/* A wide place shows a change most clearly, but its centre can lie well beside the deepest point.
 */
static struct change_pin pin_of(const struct place_changes *changes, size_t item)
{
    const size_t row = item / changes->count;
    const struct place_change *wide = &changes->rows[item], *deepest = wide;
    const struct place_change *narrow = &changes->rows[row * changes->count];
    const float sign = copysignf(1, wide->shift);
    for (const struct place_change *p = narrow; p < narrow + changes->narrow_count; p++)
        if (sign * p->shift - PIN_ERRORS * p->error >
                sign * deepest->shift - PIN_ERRORS * deepest->error &&
            vec3_distance(p->position, wide->position) < wide->spacing)
            deepest = p;
    return (struct change_pin){deepest->position, deepest->shift, changes->streams[row]};
}

/* A spot is a clear place that overlaps no clearer one. */
size_t place_changes_pin(struct arena *scratch, const struct place_changes *changes,
                         struct change_pin out[SPOTS_MOST])
{
    const size_t items = changes->row_count * changes->count;
    struct ranked *clear = arena_array(scratch, items, struct ranked);
    if (!clear)
        return 0;
    size_t clear_count = 0, count = 0;
    for (uint32_t item = 0; item < items; item++)
        if (changes->rows[item].statistic > 0)
            clear[clear_count++] = (struct ranked){-changes->rows[item].statistic, item};
    order_sort(clear, clear_count);
    for (size_t i = 0; i < clear_count && count < SPOTS_MOST; i++) {
        size_t clearer = 0;
        while (clearer < i && !show_one_spot(changes, clear[clearer].item, clear[i].item))
            clearer++;
        if (clearer == i)
            out[count++] = pin_of(changes, clear[i].item);
    }
    return count;
}
