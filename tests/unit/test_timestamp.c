#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/base/timestamp.h"
#include "tests/unit/support/check.h"

#include <string.h>

static void a_known_moment(void **state)
{
    (void)state;
    assert_string_equal(timestamp_format(1000000000123).text, "2001-09-09T01:46:40.123Z");
}

static void formatting_and_parsing_undo_each_other(void **state)
{
    (void)state;
    struct random random = {1};
    for (int i = 0; i < 1000; i++) {
        const int64_t moment = (int64_t)random_below(&random, (size_t)1 << 42);
        int64_t parsed;
        struct error err;
        assert_int_equal(timestamp_parse(timestamp_format(moment).text, true, &parsed, &err), 0);
        assert_int_equal(parsed, moment);
    }
}

static void the_forms_that_people_write(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"2028-02-29", "2028-02-29T23:59:59.999Z"},
        {" 2027/1/4 ", "2027-01-04T23:59:59.999Z"},
        {"4.1.2027 9:30", "2027-01-04T09:30:00.000Z"},
        {"20270114T093012Z", "2027-01-14T09:30:12.000Z"},
        {"2027-01-14t09:30:12,5z", "2027-01-14T09:30:12.500Z"},
        {"2027-01-14T09:30:12.1234567+05:30", "2027-01-14T04:00:12.123Z"},
        {"2027-01-14 23:30:00 -0100", "2027-01-15T00:30:00.000Z"},
        {"2027-01-14T09:30:00 01:00", "2027-01-14T08:30:00.000Z"},
        {"2027-01-14 09:30 UTC", "2027-01-14T09:30:00.000Z"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t moment;
        struct error err;
        assert_int_equal(timestamp_parse(cases[i][0], true, &moment, &err), STATUS_OK);
        assert_string_equal(timestamp_format(moment).text, cases[i][1]);
    }
}

static void what_is_no_date_is_refused(void **state)
{
    (void)state;
    static const char *const cases[] = {"",
                                        "today",
                                        "2027",
                                        "2027-02-29",
                                        "2027-13-01",
                                        "2027-01-00",
                                        "01/02/2027",
                                        "14.1.27",
                                        "2027-01-14T24:00",
                                        "2027-01-14T09:30 PM",
                                        "1799919012",
                                        "2027-01-14x",
                                        "2027-01-14T09",
                                        "2027-01-14T09:30+25:00"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t moment;
        struct error err;
        assert_int_equal(timestamp_parse(cases[i], false, &moment, &err), STATUS_INVALID);
        assert_non_null(strstr(err.message, cases[i]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_known_moment),
        cmocka_unit_test(formatting_and_parsing_undo_each_other),
        cmocka_unit_test(the_forms_that_people_write),
        cmocka_unit_test(what_is_no_date_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
