/* One baseline for a mould of three cavities, whose parts are scanned on two stations. */
#include "lib/base/arith.h"
#include "lib/inspect/variation/labels.h"
#include "tests/unit/support/inspector.h"

#include <string.h>

enum { CAVITIES = 3, STATIONS = 2, PARTS = 24, SPARE = 3 };

static const double SIZE = 100;
static const char *const CAVITY_NAMES[] = {"one", "two", "three", "four"};
static const char *const STATION_NAMES[] = {"north", "south"};
/* On the box's top, and on its underside where a pin pushes. */
static struct vec3 open_face, pin;

struct mould {
    struct inspector inspector;
    struct diagnosis parts[PARTS + SPARE];
    struct origin origins[PARTS + SPARE];
};

static struct scan_recipe shot(uint64_t seed)
{
    struct scan_recipe recipe = simulate_recipe(SHAPE_BOX, SIZE, seed);
    recipe.vertex_count = 12000;
    recipe.cavity = 1 + seed % CAVITIES;
    recipe.station = 1 + seed / CAVITIES % STATIONS;
    return recipe;
}

static struct scan_recipe marked(struct scan_recipe recipe, double height, double radius,
                                 struct vec3 place)
{
    recipe.defect = height < 0 ? DEFECT_DENT : DEFECT_BUMP;
    recipe.depth_mm = fabs(height);
    recipe.radius_mm = radius;
    recipe.has_place = true;
    recipe.place = place;
    return recipe;
}

static struct origin origin_of(struct scan_recipe recipe)
{
    return (struct origin){{CAVITY_NAMES[recipe.cavity - 1], STATION_NAMES[recipe.station - 1]}, 0};
}

static struct diagnosis inspect_as(const struct mould *mould, struct scan_recipe recipe,
                                   struct origin origin)
{
    struct inspector inspector = mould->inspector;
    inspector.origin = origin;
    return inspect_recipe(&inspector, recipe);
}

static struct diagnosis inspect_shot(const struct mould *mould, struct scan_recipe recipe)
{
    return inspect_as(mould, recipe, origin_of(recipe));
}

static void keep(struct mould *mould, size_t number, struct scan_recipe recipe)
{
    mould->inspector.in_phase_one = true;
    diagnosis_free(&mould->parts[number]);
    mould->parts[number] = inspect_shot(mould, recipe);
    mould->origins[number] = origin_of(recipe);
    mould->inspector.in_phase_one = false;
}

static struct profile_source first_parts(const struct mould *mould, size_t count)
{
    struct profile_source source = profiles_of(mould->parts, count);
    source.origins = mould->origins;
    return source;
}

static int scan_phase_one(void **state)
{
    static struct mould mould;
    struct settings settings = settings_default();
    settings.alpha = 0.01;
    settings.fitted_tail = true;
    mould.inspector = inspector_of_shape(SHAPE_BOX, SIZE, settings);
    const struct vec3 high = nominal_summary(mould.inspector.nominal)->bounds.high;
    open_face = (struct vec3){0.8 * high.x, 0.75 * high.y, high.z};
    pin = (struct vec3){0.72 * high.x, 0.4 * high.y, 0};
    for (size_t i = 0; i < PARTS; i++)
        keep(&mould, i, shot(i));
    inspector_adopt(&mould.inspector, first_parts(&mould, PARTS));
    *state = &mould;
    return 0;
}

static int forget(void **state)
{
    struct mould *mould = *state;
    for (size_t i = 0; i < COUNT_OF(mould->parts); i++)
        diagnosis_free(&mould->parts[i]);
    inspector_free(&mould->inspector);
    return 0;
}

static bool warns_of(const struct diagnosis *d, const char *words)
{
    for (size_t i = 0; i < d->warnings.count; i++)
        if (strstr(d->warnings.text[i], words))
            return true;
    return false;
}

/* The cavities and the stations differ by as much as the dent is deep, over the whole surface. */
static void expect_sensitivity(const struct mould *mould, double depth)
{
    for (uint64_t seed = 100; seed < 100 + CAVITIES * STATIONS; seed++) {
        expect_ok(inspect_shot(mould, shot(seed)));
        struct diagnosis d = inspect_shot(mould, marked(shot(seed), -depth, 7, open_face));
        assert_int_equal(d.verdict, VERDICT_DEFECTIVE);
        assert_near(d.regions[0].peak_mm, -depth, 0.4 * depth);
        diagnosis_free(&d);
    }
}

static void each_cavity_and_station_has_its_own_mean(void **state)
{
    const struct mould *mould = *state;
    const struct baseline_summary *summary = baseline_summary(mould->inspector.baseline);
    assert_int_equal(summary->label_count, CAVITIES + STATIONS);
    assert_string_equal(summary->labels[1].name, "two");
    assert_int_equal(summary->labels[1].part_count, PARTS / CAVITIES);
    expect_sensitivity(mould, 0.07);
}

static void a_part_is_judged_as_the_cavity_that_it_looks_like(void **state)
{
    const struct scan_recipe second = shot(103);
    struct diagnosis d = inspect_shot(*state, second);
    assert_string_equal(d.resembles, "");
    expect_ok(d);
    d = inspect_as(*state, second, (struct origin){{"three", "north"}, 0});
    assert_string_equal(d.resembles, "two");
    assert_true(warns_of(&d, "labelled \"three\""));
    expect_ok(d);
    d = inspect_as(*state, second, (struct origin){0});
    assert_string_equal(d.resembles, "two");
    assert_int_equal(d.warnings.count, 0);
    expect_ok(d);
    d = inspect_as(*state, marked(second, -0.1, 7, open_face), (struct origin){{"one", "east"}, 0});
    assert_true(warns_of(&d, "station \"east\""));
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
}

/* The pin scatters by 0.03 mm from shot to shot. */
static void a_pin_beyond_its_usual_range_is_a_defect_of_its_full_height(void **state)
{
    struct simulated_scan scan = scan_of(marked(shot(100), 0.35, 4.5, pin));
    struct diagnosis d = inspect_mesh(&((struct mould *)*state)->inspector, &scan.mesh);
    assert_near(d.regions[0].peak_mm, 0.35, 0.08);
    assert_near(vec3_distance(d.regions[0].position, scan.mesh.vertices[scan.peak_vertex]), 0, 3);
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    simulated_scan_free(&scan);
}

static void a_deeper_defect_scores_higher(void **state)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        double before = 0;
        for (int doublings = 0; doublings < 5; doublings++) {
            struct diagnosis d = inspect_shot(
                *state, marked(shot(101), sign * ldexp(0.12, doublings), 4, open_face));
            assert_true(d.statistic > before);
            before = d.statistic;
            diagnosis_free(&d);
        }
    }
}

/* The noise is 0.02 mm, and the box's ends lie 50 mm from its middle. */
static void a_scanners_bias_passes_below_the_noise_and_is_named_above_it(void **state)
{
    struct scan_recipe fat = shot(104), large = shot(105);
    fat.offset_mm = 0.015;
    large.scale = 1.0003;
    expect_ok(inspect_shot(*state, fat));
    expect_ok(inspect_shot(*state, large));
    expect_verdict(inspect_shot(*state, marked(fat, -0.08, 7, open_face)), VERDICT_DEFECTIVE,
                   REASON_NONE);

    fat.offset_mm = -0.1;
    struct diagnosis d = inspect_shot(*state, fat);
    assert_near(d.offset_mm, -0.1, 0.015);
    assert_non_null(strstr(d.detail, "uniform offset"));
    assert_true(warns_of(&d, "station \"north\""));
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
    large.scale = 1.003;
    d = inspect_shot(*state, large);
    assert_near(d.scale_error, 0.003, 0.0005);
    assert_non_null(strstr(d.detail, "change of scale"));
    expect_verdict(d, VERDICT_DEFECTIVE, REASON_NONE);
}

static struct scan_recipe of_fourth_cavity(uint64_t seed)
{
    struct scan_recipe recipe = shot(seed);
    recipe.cavity = 4;
    return recipe;
}

static void a_new_cavity_gets_no_verdict_until_three_of_its_parts_are_added(void **state)
{
    struct mould *mould = *state;
    expect_withheld(inspect_shot(mould, of_fourth_cavity(110)), REASON_NO_BASELINE, "\"four\"");
    for (size_t i = 0; i < SPARE; i++)
        keep(mould, PARTS + i, of_fourth_cavity(200 + 2 * i));
    struct baseline *refused = NULL;
    struct error why;
    assert_int_equal(baseline_build(mould->inspector.nominal, &mould->inspector.settings,
                                    first_parts(mould, PARTS + 2), 1, &refused, &why),
                     STATUS_TOO_FEW);
    assert_non_null(strstr(why.message, "\"four\" has 2"));
    inspector_adopt(&mould->inspector, first_parts(mould, PARTS + SPARE));
    for (uint64_t seed = 110; seed < 113; seed++)
        expect_ok(inspect_shot(mould, of_fourth_cavity(seed)));
    expect_verdict(inspect_shot(mould, marked(of_fourth_cavity(110), -0.1, 7, open_face)),
                   VERDICT_DEFECTIVE, REASON_NONE);
}

static struct scan_recipe recalibrated(uint64_t seed)
{
    struct scan_recipe recipe = shot(seed);
    recipe.station = 1;
    recipe.offset_mm = 0.08;
    recipe.scale = 1.002;
    return recipe;
}

static void three_parts_bring_a_recalibrated_station_back(void **state)
{
    struct mould *mould = *state;
    for (size_t i = 0; i < SPARE; i++) {
        keep(mould, PARTS + i, recalibrated(300 + i));
        mould->origins[PARTS + i].calibration = 1;
        assert_int_equal(mould->parts[PARTS + i].verdict, VERDICT_DEFECTIVE);
    }
    inspector_adopt(&mould->inspector, first_parts(mould, PARTS + SPARE));
    for (uint64_t seed = 120; seed < 123; seed++)
        expect_ok(inspect_shot(mould, recalibrated(seed)));
    expect_ok(inspect_shot(mould, shot(123)));
    /* That station's old readings are now as wrong as its new ones were. */
    expect_verdict(inspect_shot(mould, shot(120)), VERDICT_DEFECTIVE, REASON_NONE);
}

static void one_part_of_the_wrong_size_among_them_leaves_the_size_tested(void **state)
{
    struct mould *mould = *state;
    struct scan_recipe large = recalibrated(301);
    large.scale += 0.005;
    keep(mould, PARTS + 1, large);
    mould->origins[PARTS + 1].calibration = 1;
    inspector_adopt(&mould->inspector, first_parts(mould, PARTS + SPARE));
    assert_true(baseline_summary(mould->inspector.baseline)->maxima[PARTS + 1] >
                CALIBRATED_SUSPECT);
    large = shot(123);
    large.scale = 1.002;
    expect_verdict(inspect_shot(mould, large), VERDICT_DEFECTIVE, REASON_NONE);
}

/* Some of these pins only just make a mode. A part that was scored without the mode that the others
 * had would score about 7, and so raise the threshold. */
static void no_good_part_scores_high_for_lack_of_a_mode_in_its_fold(void **state)
{
    (void)state;
    static struct mould mould;
    mould.inspector = inspector_of_shape(SHAPE_BRACKET, SIZE, settings_default());
    for (size_t i = 0; i < PARTS; i++) {
        struct scan_recipe recipe = simulate_recipe(SHAPE_BRACKET, SIZE, 201 + i);
        recipe.vertex_count = 8000;
        recipe.cavity = shot(i).cavity;
        recipe.station = shot(i).station;
        keep(&mould, i, recipe);
    }
    inspector_adopt(&mould.inspector, first_parts(&mould, PARTS));
    assert_in_range(baseline_summary(mould.inspector.baseline)->mode_count, 4, 6);
    assert_true(baseline_summary(mould.inspector.baseline)->threshold.limit < 6.2);
    forget(&(void *){&mould});
}

static void without_labels_the_cavities_are_learned_as_modes(void **state)
{
    struct mould *mould = *state;
    inspector_adopt(&mould->inspector, profiles_of(mould->parts, PARTS));
    const struct baseline_summary *summary = baseline_summary(mould->inspector.baseline);
    assert_int_equal(summary->label_count, 0);
    assert_true(summary->mode_count >= CAVITIES - 1 + STATIONS - 1);
    expect_sensitivity(mould, 0.08);
}

static void a_part_that_lacks_its_labels_does_no_harm(void **state)
{
    struct mould *mould = *state;
    mould->origins[4] = (struct origin){0};
    inspector_adopt(&mould->inspector, first_parts(mould, PARTS));
    expect_sensitivity(mould, 0.08);
}

static void streams_that_share_no_station_get_a_warning(void **state)
{
    (void)state;
    struct origin origins[] = {{{"a", "north"}, 0}, {{"b", "south"}, 0}, {{"a", "south"}, 0}};
    for (size_t parts = 2; parts <= COUNT_OF(origins); parts++) {
        struct arena arena = {0};
        struct labels labels;
        struct warnings warnings = {0};
        must(labels_gather(&arena, origins, parts, 1, &labels, &err));
        labels_remark(&labels, origins, parts, &warnings);
        assert_int_equal(warnings.count, parts == 2);
        arena_free(&arena);
    }
}

/* The later tests replace the baseline. */
int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_cavity_and_station_has_its_own_mean),
        cmocka_unit_test(a_part_is_judged_as_the_cavity_that_it_looks_like),
        cmocka_unit_test(a_pin_beyond_its_usual_range_is_a_defect_of_its_full_height),
        cmocka_unit_test(a_deeper_defect_scores_higher),
        cmocka_unit_test(a_scanners_bias_passes_below_the_noise_and_is_named_above_it),
        cmocka_unit_test(a_new_cavity_gets_no_verdict_until_three_of_its_parts_are_added),
        cmocka_unit_test(three_parts_bring_a_recalibrated_station_back),
        cmocka_unit_test(one_part_of_the_wrong_size_among_them_leaves_the_size_tested),
        cmocka_unit_test(no_good_part_scores_high_for_lack_of_a_mode_in_its_fold),
        cmocka_unit_test(without_labels_the_cavities_are_learned_as_modes),
        cmocka_unit_test(a_part_that_lacks_its_labels_does_no_harm),
        cmocka_unit_test(streams_that_share_no_station_get_a_warning),
    };
    return cmocka_run_group_tests(tests, scan_phase_one, forget);
}
