/* The pruned search for the largest dot products, against trying every pair. */
#include "lib/base/random.h"
#include "lib/fmap/top_products.h"
#include "tests/unit/support/solids.h"

enum { ROWS_MOST = 1500, WIDTH_MOST = 41, TOP = 5 };

enum kind {
    WAVES,    /* over a square, as eigenfunctions are */
    RIPPLES,  /* too short for a tile's frame, so that the rests decide */
    NOISE,    /* which no bound can prune */
    REPEATED, /* three rows, over and over, which leave most axes of a frame empty */
    ZEROS,
    KIND_COUNT
};

static double entry(enum kind kind, size_t row, size_t column, const double at[2],
                    struct random *random)
{
    const double phase_x = 0.5 * (double)column * at[0], phase_y = 3 * (double)(column % 7) * at[1];
    switch (kind) {
    case WAVES:
        return cos(phase_x) * cos(phase_y);
    case RIPPLES:
        return cos(phase_x) * cos(phase_y) + 0.2 * cos(9 * phase_x + 5 * phase_y);
    case NOISE:
        return random_normal(random);
    case REPEATED:
        return cos((double)(row % 3 * column));
    default:
        return 0;
    }
}

static struct rows fill_rows(float *values, size_t count, size_t width, enum kind kind,
                             uint64_t seed)
{
    struct random random = {seed};
    for (size_t r = 0; r < count; r++) {
        double at[2];
        at[0] = random_uniform(&random);
        at[1] = random_uniform(&random);
        for (size_t c = 0; c < width; c++)
            values[r * width + c] = (float)entry(kind, r, c, at, &random);
    }
    return (struct rows){values, count, width};
}

/* Each target must be new, and have its own rank among all, up to rounding. */
static void check_top(const float *query, struct rows targets, const uint32_t top[TOP])
{
    double products[ROWS_MOST] = {0};
    for (size_t t = 0; t < targets.count; t++)
        for (size_t c = 0; c < targets.width; c++)
            products[t] += (double)query[c] * targets.values[t * targets.width + c];
    for (size_t rank = 0; rank < TOP; rank++) {
        assert_in_range(top[rank], 0, targets.count - 1);
        size_t above = 0, level = 0;
        for (size_t t = 0; t < targets.count; t++) {
            above += products[t] > products[top[rank]] + 1e-4;
            level += products[t] > products[top[rank]] - 1e-4;
        }
        assert_in_range(rank, above, level - 1);
        for (size_t earlier = 0; earlier < rank; earlier++)
            assert_int_not_equal(top[earlier], top[rank]);
    }
}

/* For each kind of query with each kind of target. */
static void check_search(size_t query_count, size_t target_count, size_t width)
{
    static float query_values[ROWS_MOST * WIDTH_MOST], target_values[ROWS_MOST * WIDTH_MOST];
    static uint32_t top[ROWS_MOST * TOP];
    for (unsigned pair = 0; pair < KIND_COUNT * KIND_COUNT; pair++) {
        const struct rows queries =
            fill_rows(query_values, query_count, width, pair / KIND_COUNT, 1);
        const struct rows targets =
            fill_rows(target_values, target_count, width, pair % KIND_COUNT, 2);
        must(top_products(queries, targets, TOP, 2, top, &err));
        for (size_t q = 0; q < query_count; q++)
            check_top(&query_values[q * width], targets, &top[q * TOP]);
    }
}

static void pruning_loses_none_of_the_top_products(void **state)
{
    (void)state;
    check_search(300, ROWS_MOST, WIDTH_MOST);
}

static void rows_need_not_fill_a_tile_or_its_frame(void **state)
{
    (void)state;
    check_search(0, TOP, 3);
    check_search(1, TOP, 1);
    check_search(TILE_ROWS + 1, TILE_ROWS + 1, 3);
    check_search(5 * TILE_ROWS, TILE_ROWS, TILE_FRAME);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pruning_loses_none_of_the_top_products),
        cmocka_unit_test(rows_need_not_fill_a_tile_or_its_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
