#include "lib/stats/two_sets.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/base/random.h"
#include "lib/base/simd.h"

enum { DEALS = 999, PARTS_MOST = 2 * SET_PARTS_MOST };
/* The lanes of a part's terms, and of their sums. */
enum { COUNT, SUM, SQUARES };

/* As a share of a variable's variance: what single precision may lose of the sums of squares. */
static const double VARIANCE_LEAST = 1e-5;

/* The rows that make up the first set. */
struct deal {
    uint8_t rows[SET_PARTS_MOST];
};

/* The share of all deals that part the rows as the sets do: 1 / C(a + b, a), and twice that if the
 * sets can change places. */
static double share_alike(const size_t counts[2])
{
    double share = counts[0] == counts[1] ? 2 : 1;
    for (size_t i = 1; i <= counts[0]; i++)
        share *= share_of(i, counts[1] + i);
    return share;
}

/* Random deals never repeat the actual sets. The share of deals that would is added exactly, so
 * that the lowest p-value of small sets does not depend on luck. */
static double p_value_of(const size_t counts[2], size_t as_high)
{
    const double alike = share_alike(counts);
    return alike + (1 - alike) * share_of(as_high + 1, DEALS + 1);
}

double two_sets_least_p(const size_t counts[2])
{
    return fewer(counts[0], counts[1]) < SET_PARTS_LEAST ? 1 : p_value_of(counts, 0);
}

static struct deal draw_deal(const size_t counts[2], struct random *random)
{
    const size_t all = counts[0] + counts[1];
    for (;;) {
        struct deal deal = {0};
        size_t taken = 0, stayed = 0;
        for (size_t row = 0; row < all; row++) {
            if (random_below(random, all - row) < counts[0] - taken) {
                deal.rows[taken++] = (uint8_t)row;
                stayed += row < counts[0];
            }
        }
        if (stayed < counts[0] && (stayed > 0 || counts[0] != counts[1]))
            return deal;
    }
}

void two_sets_draw_in(struct two_sets *sets)
{
    if (fewer(sets->counts[0], sets->counts[1]) < SET_PARTS_LEAST)
        return;
    for (size_t v = 0; v < sets->width; v++) {
        float *column = &sets->values[v];
        struct ranked seen[PARTS_MOST];
        size_t count = 0;
        for (uint32_t row = 0; row < sets->counts[0] + sets->counts[1]; row++)
            if (!isnan(column[row * sets->width]))
                seen[count++] = (struct ranked){column[row * sets->width], row};
        if (count < 2)
            continue;
        order_sort(seen, count);
        column[seen[0].item * sets->width] = seen[1].key;
        column[seen[count - 1].item * sets->width] = seen[count - 2].key;
    }
}

/* Gives each part's terms and their total. They are taken from the first set's mean, since a large
 * offset would drown the scatter in the sums of squares. */
static simd_quad load_terms(const struct two_sets *sets, size_t variable, simd_quad *terms)
{
    const float origin = (float)two_sets_mean(sets, 0, variable);
    simd_quad total = {0};
    for (size_t row = 0; row < sets->counts[0] + sets->counts[1]; row++) {
        const float x = sets->values[row * sets->width + variable] - origin;
        terms[row] = isnan(x) ? (simd_quad){0} : (simd_quad){1, x, x * x, 0};
        total += terms[row];
    }
    return total;
}

static simd_quad sum_terms(const simd_quad *terms, const struct deal *deal, size_t count)
{
    simd_quad sum = {0};
    for (size_t i = 0; i < count; i++)
        sum += terms[deal->rows[i]];
    return sum;
}

/* The square of t, by the larger of the pooled and Welch's variance. The first is too small for a
 * small set that scatters more, and the second for one that happens to scatter little. */
static float score(simd_quad first, simd_quad total)
{
    const simd_quad second = total - first;
    const double m = first[COUNT], n = second[COUNT];
    if (lesser(m, n) < SET_PARTS_LEAST || total[SQUARES] == 0)
        return 0;
    const double a = first[SUM] / m, b = second[SUM] / n;
    const double within_a = first[SQUARES] - m * a * a, within_b = second[SQUARES] - n * b * b;
    const double within = greater(within_a + within_b, VARIANCE_LEAST * total[SQUARES]);
    const double pooled = within * (m + n) / ((m + n - 2) * m * n);
    const double welch = within_a / (m * (m - 1)) + within_b / (n * (n - 1));
    return (float)(square(b - a) / greater(pooled, welch));
}

struct set_difference *two_sets_test(struct arena *arena, const struct two_sets *sets)
{
    struct set_difference *out = arena_array(arena, sets->width, struct set_difference);
    float *scores = arena_array(arena, sets->width, float), highest[DEALS] = {0};
    struct deal *deals = arena_array(arena, DEALS, struct deal), given = {0};
    if (arena->failed)
        return NULL;
    struct random random = {1};
    for (size_t d = 0; d < DEALS && two_sets_least_p(sets->counts) < 1; d++)
        deals[d] = draw_deal(sets->counts, &random);
    for (size_t row = 0; row < sets->counts[0]; row++)
        given.rows[row] = (uint8_t)row;

    for (size_t v = 0; v < sets->width; v++) {
        simd_quad terms[PARTS_MOST];
        const simd_quad total = load_terms(sets, v, terms);
        const simd_quad first = sum_terms(terms, &given, sets->counts[0]), second = total - first;
        out[v].size = second[SUM] / second[COUNT] - first[SUM] / first[COUNT];
        scores[v] = score(first, total);
        for (size_t d = 0; d < DEALS && total[COUNT] > 0; d++)
            highest[d] = (float)greater(highest[d],
                                        score(sum_terms(terms, &deals[d], sets->counts[0]), total));
    }
    for (size_t v = 0; v < sets->width; v++) {
        size_t as_high = 0;
        for (size_t d = 0; d < DEALS; d++)
            as_high += highest[d] >= scores[v];
        out[v].p_value = scores[v] > 0 ? p_value_of(sets->counts, as_high) : 1;
    }
    return out;
}

double two_sets_mean(const struct two_sets *sets, size_t set, size_t variable)
{
    const float *values = &sets->values[set * sets->counts[0] * sets->width + variable];
    double sum = 0, count = 0;
    for (size_t row = 0; row < sets->counts[set]; row++) {
        if (!isnan(values[row * sets->width])) {
            sum += values[row * sets->width];
            count++;
        }
    }
    return count > 0 ? sum / count : NAN;
}
