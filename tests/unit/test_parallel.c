/* Shared loops do every item once, however they are nested. */
#include "lib/base/parallel.h"
#include "tests/unit/support/check.h"

enum { ROWS = 37, COLUMNS = 101, ROUNDS = 20 };

struct table {
    unsigned threads;
    unsigned visits[ROWS][COLUMNS];
};

static void visit_cells(void *row, size_t begin, size_t end)
{
    for (size_t column = begin; column < end; column++)
        ((unsigned *)row)[column]++;
}

static void visit_rows(void *context, size_t begin, size_t end)
{
    struct table *table = context;
    for (size_t row = begin; row < end; row++)
        parallel_for(table->threads, COLUMNS, 1 + row % 9, visit_cells, table->visits[row]);
}

static void visit_often(void *context)
{
    struct table *table = context;
    for (size_t round = 0; round < ROUNDS; round++)
        parallel_for(table->threads, ROWS, 1 + round % 5, visit_rows, table);
}

static void nested_loops_visit_each_item_once(void **state)
{
    (void)state;
    for (unsigned threads = 0; threads <= 5; threads++) {
        struct table table = {.threads = threads};
        visit_often(&table);
        parallel_with_team(threads, visit_often, &table);
        for (size_t row = 0; row < ROWS; row++)
            for (size_t column = 0; column < COLUMNS; column++)
                assert_int_equal(table.visits[row][column], 2 * ROUNDS);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(nested_loops_visit_each_item_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
