/* The table of settings, and what a change of them is said to do. */
#include "lib/base/random.h"
#include "lib/inspect/setting_table.h"
#include "lib/json/setting_effects.h"
#include "lib/json/settings.h"
#include "tests/unit/support/check.h"

#include <string.h>

static bool weakens(const struct settings *from, const struct settings *to)
{
    json_t *effects = json_array();
    effects_of_settings(effects, from, to);
    bool any = false;
    for (size_t i = 0; i < json_array_size(effects); i++)
        any |= value_get_flag(json_array_get(effects, i), "weakens");
    json_decref(effects);
    return any;
}

static enum status apply(struct settings *settings, const char *text, struct error *err)
{
    json_t *changes = json_loads(text, 0, NULL);
    assert_non_null(changes);
    const enum status status = settings_apply_json(settings, changes, err);
    json_decref(changes);
    return status;
}

static struct settings settings_of(const char *text)
{
    struct settings settings = settings_default();
    struct error err;
    assert_int_equal(apply(&settings, text, &err), STATUS_OK);
    return settings;
}

/* A value within the setting's range that is not its default. */
static double another_value(const struct setting *setting)
{
    if (setting->type == SETTING_FLAG || setting->type == SETTING_CHOICE)
        return 1;
    return isfinite(setting->range.most) ? setting->range.most : 7;
}

static void every_setting_is_stored_alone_and_its_change_is_told(void **state)
{
    (void)state;
    const struct settings usual = settings_default();
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        if (setting_is_list(setting))
            continue;
        struct settings changed = usual;
        setting_put(setting, &changed, another_value(setting));
        json_t *effects = json_array(), *json = settings_to_json(&changed);
        effects_of_settings(effects, &usual, &changed);
        assert_int_equal(json_array_size(effects), 1);
        assert_string_equal(value_get_text(json_array_get(effects, 0), "subject"), setting->name);

        /* A sheet's side needs a thickness. */
        if (strstr(setting->name, "_side"))
            value_set(json, "thickness_mm", value_number(1));
        struct settings read = usual;
        struct error err;
        assert_int_equal(settings_apply_json(&read, json, &err), STATUS_OK);
        assert_false(setting_differs(setting, &read, &changed));
        json_decref(json);
        json_decref(effects);
    }
}

static void a_number_outside_its_range_is_named(void **state)
{
    (void)state;
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        if (setting->type != SETTING_NUMBER && setting->type != SETTING_COUNT)
            continue;
        struct settings settings = settings_default();
        struct error err;
        setting_put(setting, &settings,
                    isfinite(setting->range.most) ? setting->range.most + 1 : -1);
        assert_int_equal(settings_check(&settings, &err), STATUS_INVALID);
        assert_ptr_equal(strstr(err.message, setting->name), err.message);
    }
}

static void only_a_laxer_limit_is_said_to_weaken(void **state)
{
    (void)state;
#define BORE(limits) "{\"dimensions\": [{\"kind\": \"diameter\", \"at\": [0, 0, 0]" limits "}]}"
#define SEAT(radius)                                                                               \
    "{\"tolerance_mm\": 1, \"roi\": [{\"mode\": \"tolerance\", \"center\": [0, 0, 0], "            \
    "\"tolerance_mm\": 0.1, \"radius\": " radius "}]}"
    static const char *const strict_and_lax[][2] = {
        {"{\"alpha\": 0.05}", "{\"alpha\": 0.01}"},
        {"{\"tolerance_mm\": 1}", "{}"},
        {"{\"tolerance_mm\": 1}", "{\"tolerance_mm\": 1, \"tolerance_plus_mm\": 2}"},
        {"{\"tolerance_rule\": \"vertex\"}", "{}"},
        {"{}", "{\"min_depth_mm\": 0.1}"},
        {"{}", "{\"min_shift_mm\": 0.1}"},
        {"{}", "{\"roi\": [{\"mode\": \"ignore\", \"center\": [0, 0, 0], \"radius\": 1}]}"},
        {"{}", "{\"roi\": [{\"center\": [0, 0, 0], \"radius\": 1}]}"},
        {SEAT("2"), SEAT("1")},
        {BORE(""), "{}"},
        {BORE(", \"lower_mm\": 8"), BORE(", \"lower_mm\": 7")},
        {BORE(", \"upper_mm\": 8"), BORE("")},
    };
    for (size_t i = 0; i < sizeof strict_and_lax / sizeof *strict_and_lax; i++) {
        const struct settings strict = settings_of(strict_and_lax[i][0]);
        const struct settings lax = settings_of(strict_and_lax[i][1]);
        assert_true(weakens(&strict, &lax));
        assert_false(weakens(&lax, &strict));
    }
}

static double some_tolerance(struct random *random)
{
    static const double choices[] = {NAN, NAN, 0.1, 0.3, 0.8};
    return choices[random_below(random, 5)];
}

/* On a line, from few places and sizes, so that zones often overlap and coincide. */
static struct zone some_zone(struct random *random)
{
    struct zone zone = zone_around((enum zone_mode)random_below(random, 3),
                                   (struct vec3){2.0 * (double)random_below(random, 3), 0, 0},
                                   1 + (double)random_below(random, 2));
    zone.name[0] = (char)('a' + random_below(random, 4));
    zone.tolerance_mm = some_tolerance(random);
    zone.tolerance_plus_mm = some_tolerance(random);
    return zone;
}

static void change_something(struct settings *s, struct random *random)
{
    const size_t kind = random_below(random, 6);
    struct zone *zone = &s->zones[s->zone_count ? random_below(random, s->zone_count) : 0];
    if (kind == 0)
        s->tolerance_mm = some_tolerance(random);
    else if (kind == 1)
        s->tolerance_minus_mm = some_tolerance(random);
    else if (s->zone_count == 0 || (kind == 2 && s->zone_count < 4))
        s->zones[s->zone_count++] = some_zone(random);
    else if (kind == 3)
        *zone = s->zones[--s->zone_count];
    else if (kind == 4)
        zone->tolerance_mm = some_tolerance(random);
    else
        *zone = some_zone(random);
}

/* By brute force: whether any point has lost its inspection, or a limit to either side. */
static bool is_laxer_somewhere(const struct settings *from, const struct settings *to)
{
    for (int step = -12; step <= 28; step++) {
        const struct vec3 point = {0.25 * step + 0.1, 0, 0};
        const struct tolerance old = settings_tolerance_at(from, point);
        const struct tolerance new = settings_tolerance_at(to, point);
        if (settings_inspects(from, point) &&
            (!settings_inspects(to, point) || (old.plus > 0 && !(new.plus <= old.plus)) ||
             (old.minus > 0 && !(new.minus <= old.minus))))
            return true;
    }
    return false;
}

static void no_mixture_of_zones_and_tolerances_weakens_unsaid(void **state)
{
    (void)state;
    struct random random = {0};
    struct settings from = settings_default();
    size_t harmless = 0, laxer = 0;
    for (int round = 0; round < 20000; round++) {
        struct settings to = from;
        for (size_t changes = 1 + random_below(&random, 2); changes > 0; changes--)
            change_something(&to, &random);
        const bool is_told = weakens(&from, &to), is_laxer = is_laxer_somewhere(&from, &to);
        if (is_laxer && !is_told) {
            json_t *both = json_pack("[oo]", settings_to_json(&from), settings_to_json(&to));
            fail_msg("%s", json_dumps(both, VALUE_DUMP_FLAGS));
        }
        harmless += !is_told;
        laxer += is_laxer;
        from = to;
    }
    assert_true(harmless > 5000 && laxer > 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_setting_is_stored_alone_and_its_change_is_told),
        cmocka_unit_test(a_number_outside_its_range_is_named),
        cmocka_unit_test(only_a_laxer_limit_is_said_to_weaken),
        cmocka_unit_test(no_mixture_of_zones_and_tolerances_weakens_unsaid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
