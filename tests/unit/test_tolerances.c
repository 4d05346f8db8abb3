/* Which tolerance holds where, and what a zone changes besides. */
#include "lib/json/settings.h"
#include "tests/unit/support/check.h"

#include <string.h>

static const struct vec3 INSIDE = {1, 0, 0}, OUTSIDE = {50, 0, 0};

static enum status apply(struct settings *settings, const char *text, struct error *err)
{
    json_t *changes = json_loads(text, 0, NULL);
    const enum status status = settings_apply_json(settings, changes, err);
    json_decref(changes);
    return status;
}

static struct settings with_zone(struct settings settings, enum zone_mode mode, double plus,
                                 double minus)
{
    struct zone *zone = &settings.zones[settings.zone_count++];
    *zone = zone_around(mode, (struct vec3){0}, 5);
    zone->tolerance_plus_mm = plus;
    zone->tolerance_minus_mm = minus;
    return settings;
}

static void expect_tolerance(struct tolerance found, double plus, double minus)
{
    assert_true(found.plus == plus || (isnan(found.plus) && isnan(plus)));
    assert_true(found.minus == minus || (isnan(found.minus) && isnan(minus)));
}

static void each_side_falls_back_by_itself(void **state)
{
    (void)state;
    struct settings s = settings_default();
    s.tolerance_plus_mm = 1;
    expect_tolerance(settings_tolerance_at(&s, INSIDE), 1, NAN);
    s.tolerance_mm = 0.5;
    s = with_zone(s, ZONE_TOLERANCE, 2, NAN);
    expect_tolerance(settings_tolerance_at(&s, INSIDE), 2, 0.5);
    expect_tolerance(settings_tolerance_at(&s, OUTSIDE), 1, 0.5);
    s = with_zone(s, ZONE_TOLERANCE, 3, 0.25);
    expect_tolerance(settings_tolerance_at(&s, INSIDE), 2, 0.25);
    expect_tolerance(settings_overall_tolerance(&s), 3, 0.5);
    assert_near(settings_tightest(&s), 0.25, 0);
}

static void the_tolerance_of_an_ignored_zone_has_no_effect(void **state)
{
    (void)state;
    const struct settings s = with_zone(settings_default(), ZONE_IGNORE, 1, 1);
    struct error err;
    assert_int_equal(settings_check(&s, &err), STATUS_OK);
    assert_false(settings_have_tolerance(&s));
}

static void a_tolerance_zone_changes_nothing_that_is_learned(void **state)
{
    (void)state;
    const struct settings none = settings_default(), tight = with_zone(none, ZONE_TOLERANCE, 1, 1);
    assert_true(settings_share(&none, &tight, PRODUCT_BASELINE) &&
                settings_share(&tight, &none, PRODUCT_BASELINE));
    assert_true(settings_inspects(&tight, INSIDE) && settings_inspects(&tight, OUTSIDE));

    const struct settings chosen = with_zone(none, ZONE_INSPECT, NAN, NAN);
    struct settings both = with_zone(tight, ZONE_INSPECT, NAN, NAN);
    both.zones[0].center = OUTSIDE;
    assert_true(settings_share(&chosen, &both, PRODUCT_BASELINE));
    assert_false(settings_share(&tight, &both, PRODUCT_PROFILES) ||
                 settings_share(&chosen, &tight, PRODUCT_PROFILES));
    assert_false(settings_inspects(&both, OUTSIDE));
}

static void the_settings_are_read_kept_and_checked(void **state)
{
    (void)state;
    struct settings s = settings_default();
    struct error err;
    assert_int_equal(apply(&s,
                           "{\"tolerance_minus_mm\": 0.5, \"roi\": [{\"mode\": \"tolerance\", "
                           "\"center\": [0, 0, 0], \"radius\": 5, \"tolerance_plus_mm\": 2}]}",
                           &err),
                     STATUS_OK);
    assert_int_equal(apply(&s, "{\"tolerance_plus_mm\": 1}", &err), STATUS_OK);
    expect_tolerance(settings_tolerance_at(&s, INSIDE), 2, 0.5);
    expect_tolerance(settings_tolerance_at(&s, OUTSIDE), 1, 0.5);
    assert_true(settings_inspects(&s, OUTSIDE));

    assert_int_equal(apply(&s, "{\"tolerance_minus_mm\": -0.5}", &err), STATUS_INVALID);
    assert_non_null(strstr(err.message, "tolerance_minus_mm"));
    s.zones[0].tolerance_plus_mm = NAN;
    assert_int_equal(settings_check(&s, &err), STATUS_INVALID);
    assert_non_null(strstr(err.message, "needs tolerance_mm"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_side_falls_back_by_itself),
        cmocka_unit_test(the_tolerance_of_an_ignored_zone_has_no_effect),
        cmocka_unit_test(a_tolerance_zone_changes_nothing_that_is_learned),
        cmocka_unit_test(the_settings_are_read_kept_and_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
