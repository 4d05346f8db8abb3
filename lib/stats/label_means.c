#include "lib/stats/label_means.h"

#include <math.h>

/* Where streams and stations meet unevenly, each sweep leaves a share of the last one's error. */
enum { SWEEPS = 4 };

/* Moves the mean of the label's parts, or for NO_LABEL of all, out of one column. */
static float take_mean(const struct labelled_rows *rows, size_t column, size_t label)
{
    float sum = 0, count = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t part = 0; part < rows->parts; part++) {
            float *value = &rows->values[part * rows->width + column];
            if (isnan(*value) || !member_has(rows->members[part], label))
                continue;
            if (pass == 0)
                sum += *value, count++;
            else
                *value -= sum / count;
        }
    }
    return count > 0 ? sum / count : 0;
}

float *labels_take_out(struct arena *arena, size_t label_count, const struct labelled_rows *rows)
{
    float *means = arena_array(arena, (label_count + 1) * rows->width, float);
    for (size_t column = 0; means && column < rows->width; column++) {
        means[label_count * rows->width + column] = take_mean(rows, column, NO_LABEL);
        for (int sweep = 0; sweep < SWEEPS; sweep++)
            for (size_t label = 0; label < label_count; label++)
                means[label * rows->width + column] += take_mean(rows, column, label);
    }
    return means;
}
