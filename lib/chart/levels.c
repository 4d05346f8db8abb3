#include "lib/chart/levels.h"

#include "lib/base/arith.h"

#include <math.h>

/* The variance of a level that no part has shown. */
static const float UNKNOWN = 1e6F;
/* In standard deviations. Few parts teach a level quickly, and would soon hide a step. */
static const double FOLLOWED_MOST = 3;
/* A prediction with more variance than this rests on no part. */
static const double KNOWN_MOST = 3;

static double count_seen(const struct labelled_rows *rows, size_t column, size_t label)
{
    double count = 0;
    for (size_t part = 0; part < rows->parts; part++)
        count += !isnan(rows->values[part * rows->width + column]) &&
                 member_has(rows->members[part], label);
    return count;
}

static struct level sum_levels(struct own_levels own, size_t column)
{
    struct level sum = {0};
    for (size_t scope = 0; scope < SCOPES; scope++) {
        sum.mean += own.rows[scope] ? own.rows[scope][column].mean : 0;
        sum.variance += own.rows[scope] ? own.rows[scope][column].variance : 0;
    }
    return sum;
}

struct own_levels levels_of(struct level *levels, size_t label_count, size_t width,
                            struct membership member)
{
    struct own_levels own = {.rows[SCOPE_LINE] = &levels[label_count * width]};
    for (size_t kind = 0; kind < LABEL_KINDS; kind++)
        own.rows[kind] = member.of[kind] < label_count ? &levels[member.of[kind] * width] : NULL;
    return own;
}

/* A part pulls the fit towards itself by its leverage h, which is the variance of that fit. So its
 * residual has only 1 - h of a value's variance. */
static void restore_scatter(struct level *levels, size_t label_count,
                            const struct labelled_rows *rows)
{
    for (size_t part = 0; part < rows->parts; part++) {
        const struct own_levels own =
            levels_of(levels, label_count, rows->width, rows->members[part]);
        for (size_t column = 0; column < rows->width; column++) {
            const float leverage = sum_levels(own, column).variance;
            rows->values[part * rows->width + column] *=
                leverage < 0.9F ? 1 / sqrtf(1 - leverage) : NAN;
        }
    }
}

struct level *levels_learn(struct arena *arena, size_t label_count,
                           const struct labelled_rows *rows)
{
    const size_t width = rows->width;
    const float *means = labels_take_out(arena, label_count, rows);
    struct level *levels = arena_array(arena, (label_count + 1) * width, struct level);
    if (arena->failed)
        return NULL;
    for (size_t column = 0; column < width; column++) {
        const double all = count_seen(rows, column, NO_LABEL);
        for (size_t row = 0; row <= label_count; row++) {
            const double own = row < label_count ? count_seen(rows, column, row) : all;
            const double variance = row < label_count ? 1 / own - 1 / all : 1 / all;
            levels[row * width + column] =
                (struct level){means[row * width + column], own > 0 ? (float)variance : UNKNOWN};
        }
    }
    restore_scatter(levels, label_count, rows);
    return levels;
}

/* A Kalman filter that takes the errors of the levels to be independent. */
struct departure levels_step(struct own_levels own, size_t column, double value, double spread)
{
    const struct level predicted = sum_levels(own, column);
    const double shift = value - predicted.mean, variance = 1 + (double)predicted.variance;
    const double residual = shift / sqrt(variance);
    for (size_t scope = 0; scope < SCOPES && fabs(residual) < FOLLOWED_MOST * spread; scope++) {
        if (!own.rows[scope])
            continue;
        struct level *level = &own.rows[scope][column];
        const double gain = level->variance / variance;
        *level = (struct level){(float)(level->mean + gain * shift),
                                (float)(level->variance * (1 - gain))};
    }
    return (struct departure){shift, predicted.variance < KNOWN_MOST ? residual : NAN};
}

void levels_code(struct codec *codec, struct level *levels, size_t count)
{
    for (size_t i = 0; levels && i < count; i++) {
        codec_value(codec, levels[i].mean);
        codec_value(codec, levels[i].variance);
    }
}
