#include "lib/chart/place_test.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/base/simd.h"
#include "lib/chart/place_model.h"

static const size_t WINDOWS[] = {4, 8, 16, 32, PLACE_WINDOW_MOST};

enum {
    WINDOW_COUNT = COUNT_OF(WINDOWS),
    SEEN_PARTS_LEAST = 3, /* parts, on either side of a comparison */
    TAIL_SIGNALS = 40,    /* how many signals the permuted runs are meant to hold */
    PERMUTED_POINTS_LEAST = 2000,
    CLEAR_MOST = 16, /* a signal is a first one if so many points before it were under the limit */
    PLACES_PER_BLOCK = 8 * PLACE_LANES, /* places, whose sums over a whole pool fit the cache */
    UNIT = 64,                          /* a standard deviation, in the permutations' integers */
    UNITS_MOST = INT16_MAX / PLACE_WINDOW_MOST,
};

/* Rarer signals would take too many permutations. Their limit follows from the tail of chi-square,
 * which falls as exp(-x / 2); that of clipped scores falls faster, so it errs on the quiet side. */
static const double RAREST_SIMULATED = 0.002;
/* Permuted runs signal this many times as often as real ones (`make bench-statistics`). A real
 * window is clipped by a spread that it had no part in, and starts short. */
static const double PERMUTED_EXCESS = 1.5;
static const double LIMIT_STEP = 0.1;

/* Sums over rows, for each place. */
struct moments {
    int32_t *counts, *sums, *squares;
};

static struct moments moments_make(struct arena *arena, size_t width)
{
    return (struct moments){arena_array(arena, width, int32_t), arena_array(arena, width, int32_t),
                            arena_array(arena, width, int32_t)};
}

static void add_lanes(const int8_t *restrict row, const uint8_t *restrict runs, uint8_t least_run,
                      int32_t *restrict counts, int32_t *restrict sums, int32_t *restrict squares)
{
    for (size_t lane = 0; lane < PLACE_LANES; lane++) {
        const int16_t score = (int16_t)(row[lane] * (runs[lane] >= least_run));
        counts[lane] += score != 0;
        sums[lane] += score;
        squares[lane] += score * score;
    }
}

/* Adds the rows whose age, 0 for the latest, is from `first` to before `end`. */
static void add_rows(const struct place_pool *pool, size_t first, size_t end,
                     const struct moments *to)
{
    for (size_t age = first; age < end; age++) {
        const int8_t *row = pool->rows[pool->row_count - 1 - age];
        const uint8_t least_run = (uint8_t)(age < pool->recent_count ? age + 1 : 0);
        for (size_t p = 0; p < pool->width; p += PLACE_LANES)
            add_lanes(&row[p], &pool->runs[p], least_run, &to->counts[p], &to->sums[p],
                      &to->squares[p]);
    }
}

static struct place_result *describe_places(struct arena *arena, const struct place_pool *pool,
                                            const struct moments *all)
{
    struct place_result *results = arena_array(arena, pool->width, struct place_result);
    if (arena->failed)
        return NULL;
    add_rows(pool, 0, pool->row_count, all);
    for (size_t p = 0; p < pool->width; p++) {
        const double count = greater(all->counts[p], 1), mean = all->sums[p] / count;
        results[p].mean = (float)mean;
        results[p].deviation = (float)sqrt(greater(all->squares[p] / count - square(mean), 0));
    }
    return results;
}

/* The share of the variance that lies between a window and the rest, given its sum of standardised
 * scores. */
static double explained_share(double sum, double length, double count)
{
    return square(sum) / (length * (count - length));
}

static double likelihood_ratio(double explained, double count)
{
    return -(count - 2) * log1p(-lesser(explained, 1 - 1 / square(count)));
}

struct place_result *place_test(struct arena *arena, const struct place_pool *pool)
{
    const struct moments all = moments_make(arena, pool->width);
    const struct moments latest = moments_make(arena, pool->width);
    struct place_result *results = describe_places(arena, pool, &all);
    for (size_t w = 0, used = 0; results && w < WINDOW_COUNT && used < pool->recent_count; w++) {
        const size_t length = fewer(WINDOWS[w], pool->recent_count);
        add_rows(pool, used, length, &latest);
        used = length;
        for (size_t p = 0; p < pool->width; p++) {
            struct place_result *r = &results[p];
            const int32_t seen = latest.counts[p];
            if (seen < SEEN_PARTS_LEAST || all.counts[p] - seen < SEEN_PARTS_LEAST ||
                r->deviation == 0)
                continue;
            const double sum = (latest.sums[p] - seen * (double)r->mean) / r->deviation;
            const double explained = explained_share(sum, seen, all.counts[p]);
            if (explained > r->statistic)
                *r = (struct place_result){(float)explained, r->mean, r->deviation,
                                           (uint8_t)fewer(length, pool->runs[p]), sum > 0 ? 1 : -1};
        }
    }
    for (size_t p = 0; results && p < pool->width; p++)
        if (results[p].statistic > 0)
            results[p].statistic = (float)likelihood_ratio(results[p].statistic, all.counts[p]);
    return results;
}

/* Permuted runs. Each goes round a random order of the pool, and so has a point for every row. */
struct place_trials {
    const struct place_pool *pool;
    size_t count;
    uint16_t *orders;                 /* a row for each trial */
    int16_t (*largest)[WINDOW_COUNT]; /* for each point: the largest |sum| of any place */
    /* For the block of places in hand: */
    int16_t (*scores)[PLACES_PER_BLOCK];
    uint16_t (
        *totals)[PLACES_PER_BLOCK]; /* running sums along a trial; only their differences matter */
};

/* Standardises one place's scores. Where a part missed it, another part's score stands in. */
static void take_place(const struct place_trials *trials, size_t place, struct random *random)
{
    const struct place_pool *pool = trials->pool;
    int8_t seen[PLACE_REFERENCE_MOST + PLACE_WINDOW_MOST], filled[COUNT_OF(seen)] = {0};
    size_t count = 0;
    for (size_t row = 0; place < pool->width && row < pool->row_count; row++)
        if (pool->rows[row][place])
            seen[count++] = pool->rows[row][place];
    double sum = 0, squares = 0;
    for (size_t row = 0; count && row < pool->row_count; row++) {
        const int8_t own = pool->rows[row][place];
        filled[row] = (int8_t)(own ? own : seen[random_below(random, count)]);
        sum += filled[row];
        squares += square(filled[row]);
    }
    const double mean = sum / (double)pool->row_count;
    const double variance = squares / (double)pool->row_count - square(mean);
    const double scale = variance > 1 ? UNIT / sqrt(variance) : 0;
    for (size_t row = 0; row < pool->row_count; row++)
        trials->scores[row][place % PLACES_PER_BLOCK] =
            (int16_t)(scale > 0
                          ? lrint(clamp((filled[row] - mean) * scale, -UNITS_MOST, UNITS_MOST))
                          : 0);
}

/* Whole vectors of places, which the sanitizers also check at once. */
typedef int16_t signed_lanes __attribute__((vector_size(2 * SIMD_WIDTH), aligned(2), may_alias));
typedef uint16_t wrapping_lanes __attribute__((vector_size(2 * SIMD_WIDTH), aligned(2), may_alias));

/* As simd_max. */
SIMD_INLINE signed_lanes larger(signed_lanes a, signed_lanes b)
{
    if (SIMD_SANITIZED)
        return ((a > b) & a) | (~(a > b) & b);
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        a[lane] = (int16_t)(a[lane] > b[lane] ? a[lane] : b[lane]);
    return a;
}

static int16_t largest_difference(const uint16_t *a, const uint16_t *b)
{
    signed_lanes sizes = {0};
    for (size_t p = 0; p < PLACES_PER_BLOCK; p += SIMD_WIDTH) {
        const wrapping_lanes rise = *(const wrapping_lanes *)&a[p] - *(const wrapping_lanes *)&b[p];
        sizes = larger(sizes, larger((signed_lanes)rise, (signed_lanes)-rise));
    }
    int16_t largest = 0;
#pragma GCC unroll 8
    for (int lane = 0; lane < SIMD_WIDTH; lane++)
        largest = (int16_t)(sizes[lane] > largest ? sizes[lane] : largest);
    return largest;
}

static void accumulate(const uint16_t *before, const int16_t *scores, uint16_t *after)
{
    for (size_t p = 0; p < PLACES_PER_BLOCK; p += SIMD_WIDTH)
        *(wrapping_lanes *)&after[p] =
            *(const wrapping_lanes *)&before[p] + *(const wrapping_lanes *)&scores[p];
}

/* A window of more than half of the pool would only repeat the comparison of its complement. */
static size_t window_length(const struct place_pool *pool, size_t window)
{
    return fewer(WINDOWS[window], pool->row_count / 2);
}

static void run_trial(const struct place_trials *trials, size_t trial)
{
    const size_t rows = trials->pool->row_count;
    const size_t longest = window_length(trials->pool, WINDOW_COUNT - 1);
    const uint16_t *order = &trials->orders[trial * rows];
    for (size_t step = 0; step < rows + longest; step++)
        accumulate(trials->totals[step], trials->scores[order[step < rows ? step : step - rows]],
                   trials->totals[step + 1]);
    for (size_t point = 0; point < rows; point++) {
        int16_t *largest = trials->largest[trial * rows + point];
        const size_t end = point + longest;
        for (size_t w = 0; w < WINDOW_COUNT; w++) {
            const int16_t size = largest_difference(
                trials->totals[end], trials->totals[end - window_length(trials->pool, w)]);
            largest[w] = (int16_t)(size > largest[w] ? size : largest[w]);
        }
    }
}

static void draw_orders(const struct place_trials *trials, struct random *random)
{
    const size_t rows = trials->pool->row_count;
    for (uint16_t *order = trials->orders; order < trials->orders + trials->count * rows;
         order += rows) {
        for (size_t row = 0; row < rows; row++) {
            const size_t other = random_below(random, row + 1);
            order[row] = order[other];
            order[other] = (uint16_t)row;
        }
    }
}

static double statistic_at(const struct place_trials *trials, size_t point)
{
    const double rows = (double)trials->pool->row_count;
    double explained = 0;
    for (size_t w = 0; w < WINDOW_COUNT; w++)
        explained =
            greater(explained, explained_share((double)trials->largest[point][w] / UNIT,
                                               (double)window_length(trials->pool, w), rows));
    return likelihood_ratio(explained, rows);
}

/* Lowers the limit until a share `alpha` of the points pass it. Only first signals count, so a
 * point is left out if one of those just before it passed too. */
static double find_limit(struct arena *scratch, const struct place_trials *trials, double alpha)
{
    const size_t rows = trials->pool->row_count, count = trials->count * rows;
    const size_t clear = fewer((size_t)lesser(CLEAR_MOST, 1 / alpha), rows / 2);
    double *statistics = arena_array(scratch, count, double);
    double *before = arena_array(scratch, count, double), limit = LIMIT_STEP;
    if (scratch->failed)
        return INFINITY;
    for (size_t point = 0; point < count; point++)
        limit = greater(limit, statistics[point] = statistic_at(trials, point));
    for (size_t point = 0; point < count; point++) {
        const double *trial = &statistics[point - point % rows];
        for (size_t ago = 1; ago <= clear; ago++)
            before[point] = greater(before[point], trial[(point + rows - ago) % rows]);
    }
    while (limit > LIMIT_STEP) {
        size_t survivors = 0, signals = 0;
        for (size_t point = 0; point < count; point++) {
            survivors += before[point] <= limit;
            signals += before[point] <= limit && statistics[point] > limit;
        }
        if ((double)signals >= alpha * (double)survivors)
            break;
        limit -= LIMIT_STEP;
    }
    return limit;
}

double place_limit(struct arena *scratch, const struct place_pool *pool, double alpha,
                   uint64_t seed)
{
    const size_t rows = pool->row_count;
    const double wanted = PERMUTED_EXCESS * alpha, simulated = greater(wanted, RAREST_SIMULATED);
    const size_t count =
        1 + (size_t)greater(TAIL_SIGNALS / simulated, PERMUTED_POINTS_LEAST) / rows;
    const struct place_trials trials = {
        .pool = pool,
        .count = count,
        .orders = arena_array(scratch, count * rows, uint16_t),
        .largest = arena_alloc(scratch, count * rows, sizeof *trials.largest),
        .scores = arena_alloc(scratch, rows, sizeof *trials.scores),
        .totals = arena_alloc(scratch, rows + PLACE_WINDOW_MOST + 1, sizeof *trials.totals)};
    if (scratch->failed)
        return INFINITY;
    struct random random = {random_mix(seed)};
    draw_orders(&trials, &random);
    for (size_t first = 0; first < pool->width; first += PLACES_PER_BLOCK) {
        for (size_t place = first; place < first + PLACES_PER_BLOCK; place++)
            take_place(&trials, place, &random);
        for (size_t trial = 0; trial < count; trial++)
            run_trial(&trials, trial);
    }
    return find_limit(scratch, &trials, simulated) + 2 * log(simulated / wanted);
}
