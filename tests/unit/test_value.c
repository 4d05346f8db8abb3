#include "lib/json/value.h"
#include "tests/unit/support/check.h"

static void assert_shown_as(const char *text, const char *expected)
{
    json_t *value = value_text(text);
    assert_string_equal(json_string_value(value), expected);
    json_decref(value);
}

static void a_message_cut_inside_a_character_keeps_its_other_letters(void **state)
{
    (void)state;
    assert_shown_as("Gehäuse 工件", "Gehäuse 工件");
    assert_shown_as("Gehäuse 工\xE4\xBB", "Gehäuse 工??");
}

static void bytes_that_are_not_utf8_become_question_marks(void **state)
{
    (void)state;
    assert_shown_as("Geh\xE4use", "Geh?use"); /* Latin-1 */
    assert_shown_as("\xC0\x80", "??");        /* an overlong NUL */
    assert_shown_as("\xED\xA0\x80", "???");   /* a surrogate */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_cut_inside_a_character_keeps_its_other_letters),
        cmocka_unit_test(bytes_that_are_not_utf8_become_question_marks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
