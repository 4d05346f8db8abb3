#include "lib/fit/point_pairs.h"

#include "lib/base/arith.h"

#include <string.h>

enum {
    SMOOTH_POINTS = 450, /* on a smooth part; edges and ribs add more */
    POINTS_MOST = 1200,
    LENGTH_BINS = 48,
    ANGLE_BINS = 11, /* odd, so that right angles fall mid-bin */
    KEYS = LENGTH_BINS * ANGLE_BINS * ANGLE_BINS * ANGLE_BINS,
    TURN_BINS = 32,
    /* Pairs on one flat are many and say little: only some of them vote. */
    VOTES_PER_PAIR_MOST = 96,
};

static const double LENGTH_STEP = 0.035; /* of the size */

struct pair_entry {
    uint16_t point;
    uint8_t turn; /* of the second point about the first one's normal, in 256ths */
};

/* Puts the point at the origin, with its normal along z. */
static struct pose frame_at(struct samples samples, size_t i)
{
    const struct vec3 n = samples.normals[i];
    const struct vec3 x = vec3_perpendicular(n);
    struct pose frame = {.rows = {x, vec3_cross(n, x), n}};
    frame.shift = vec3_scale(pose_turn(&frame, samples.points[i]), -1);
    return frame;
}

static uint32_t angle_bin(double cosine)
{
    /* cos(k pi / 11) */
    static const double borders[ANGLE_BINS - 1] = {0.9595,  0.8413,  0.6549,  0.4154,  0.1423,
                                                   -0.1423, -0.4154, -0.6549, -0.8413, -0.9595};
    uint32_t bin = 0;
    for (size_t k = 0; k < COUNT_OF(borders); k++)
        bin += cosine < borders[k];
    return bin;
}

/* NO_INDEX for a pair too short or too long to serve. */
static uint32_t describe(const struct pair_table *table, const struct pose *frame,
                         struct samples samples, size_t second, uint8_t *turn)
{
    const struct vec3 arm = pose_apply(frame, samples.points[second]);
    const struct vec3 normal = pose_turn(frame, samples.normals[second]);
    const double length = vec3_length(arm), steps = length / table->length_step;
    if (!(steps >= 1 && steps < LENGTH_BINS))
        return NO_INDEX;
    *turn = (uint8_t)(int)(256.5 + atan2f((float)arm.y, (float)arm.x) * (128 / M_PI));
    uint32_t key = (uint32_t)steps;
    key = key * ANGLE_BINS + angle_bin(arm.z / length);
    key = key * ANGLE_BINS + angle_bin(vec3_dot(arm, normal) / length);
    return key * ANGLE_BINS + angle_bin(normal.z);
}

struct pair_table pair_table_make(struct arena *arena, struct samples dense, double area,
                                  double size)
{
    struct pair_table table = {.spacing = thinning_radius(area, SMOOTH_POINTS),
                               .length_step = LENGTH_STEP * size};
    table.points = samples_head(samples_thin(arena, dense, table.spacing).kept, POINTS_MOST);
    const size_t n = table.points.count;
    struct arena scratch = {0};
    uint32_t *keys = arena_array(&scratch, n * n, uint32_t);
    uint8_t *turns = arena_array(&scratch, n * n, uint8_t);
    table.start = arena_array(arena, KEYS + 1, uint32_t);
    table.entries = arena_array(arena, n * n, struct pair_entry);
    for (size_t first = 0; first < n && !scratch.failed && !arena->failed; first++) {
        const struct pose frame = frame_at(table.points, first);
        for (size_t at = first * n; at < (first + 1) * n; at++)
            keys[at] = describe(&table, &frame, table.points, at - first * n, &turns[at]);
    }
    const struct buckets by_key = buckets_make(&scratch, keys, n * n, KEYS);
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        memcpy(table.start, by_key.start, (KEYS + 1) * sizeof *table.start);
        for (size_t at = 0; n > 0 && at < by_key.start[KEYS]; at++)
            table.entries[at] =
                (struct pair_entry){(uint16_t)(by_key.items[at] / n), turns[by_key.items[at]]};
    }
    arena_free(&scratch);
    return table;
}

struct pair_ballot pair_ballot_make(struct arena *arena, const struct pair_table *table,
                                    struct samples scan)
{
    return (struct pair_ballot){
        table, samples_head(samples_thin(arena, scan, table->spacing).kept, POINTS_MOST)};
}

/* The votes on how the voter is turned, were it one point of the part. The last bin repeats the
 * first. */
typedef uint16_t turn_votes[TURN_BINS + 1];

static void cast_votes(const struct pair_ballot *ballot, const struct pose *frame,
                       turn_votes *votes)
{
    const struct pair_table *table = ballot->table;
    memset(votes, 0, table->points.count * sizeof *votes);
    for (size_t second = 0; second < ballot->points.count; second++) {
        uint8_t turn;
        const uint32_t key = describe(table, frame, ballot->points, second, &turn);
        if (key == NO_INDEX)
            continue;
        const size_t begin = table->start[key], end = table->start[key + 1];
        const size_t stride = 1 + (end - begin) / VOTES_PER_PAIR_MOST;
        for (size_t at = begin + second % stride; at < end; at += stride) {
            const struct pair_entry entry = table->entries[at];
            votes[entry.point][(uint8_t)(entry.turn - turn) / (256 / TURN_BINS)]++;
        }
    }
}

/* Neighbouring bins count together, so that a turn near their border is not split. */
static uint16_t votes_around(const turn_votes votes, size_t bin)
{
    return (uint16_t)(votes[bin] + votes[bin + 1]);
}

static uint16_t most_votes(turn_votes votes)
{
    votes[TURN_BINS] = votes[0];
    uint16_t most = 0;
    for (size_t bin = 0; bin < TURN_BINS; bin++)
        most = votes_around(votes, bin) > most ? votes_around(votes, bin) : most;
    return most;
}

size_t pair_ballot_poses(const struct pair_ballot *ballot, size_t point, struct pose *poses,
                         size_t most)
{
    const struct samples cad = ballot->table->points;
    const struct pose frame = frame_at(ballot->points, point);
    turn_votes all_votes[POINTS_MOST];
    uint16_t peaks[POINTS_MOST] = {0};
    cast_votes(ballot, &frame, all_votes);
    for (size_t p = 0; p < cad.count; p++)
        peaks[p] = most_votes(all_votes[p]);
    for (size_t count = 0; count < most; count++) {
        size_t place = 0, bin = 0;
        unsigned best = 0;
        for (size_t p = 0; p < cad.count; p++)
            if (peaks[p] > best)
                best = peaks[place = p];
        if (best == 0)
            return count;
        uint16_t *votes = all_votes[place];
        while (votes_around(votes, bin) < best)
            bin++;
        const double middle = (double)bin + 0.5 + share_of(best - votes[bin], best);
        const struct pose spin =
            pose_from_turn((struct vec3){0, 0, middle * 2 * M_PI / TURN_BINS}, (struct vec3){0});
        const struct pose cad_frame = frame_at(cad, place), back = pose_inverse(&cad_frame);
        const struct pose spun = pose_then(&frame, &spin);
        poses[count] = pose_then(&spun, &back);
        votes[bin] = votes[(bin + 1) % TURN_BINS] = 0;
        peaks[place] = most_votes(votes);
    }
    return most;
}
