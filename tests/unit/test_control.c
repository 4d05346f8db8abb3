/* The charts of a line with streams, stations and dimensions. */
#include "lib/base/arith.h"
#include "lib/chart/spot_shape.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/mould.h"

enum { STREAM = 2, STATION = MOULD_STREAMS + 1 };

static const double ALPHA = 0.02, SIZE = 6;

/* A running mean gives the recursive residual in closed form. */
static void a_level_gives_the_recursive_residual(void **state)
{
    (void)state;
    float values[] = {1, 3, 5, 7};
    const struct membership members[COUNT_OF(values)] = {0};
    struct arena arena = {0};
    struct level *levels = levels_learn(&arena, 0, &(struct labelled_rows){4, 1, members, values});
    assert_near(values[3], 3 / sqrt(1 - 1 / 4.0), 1e-5);
    const struct own_levels own = levels_of(levels, 0, 1, members[0]);
    assert_near(levels_step(own, 0, 9, 2).residual, (9 - 4) / sqrt(1 + 1 / 4.0), 1e-5);
    assert_near(levels_step(own, 0, 99, 2).shift, 99 - 5, 1e-4);
    assert_near(levels_step(own, 0, 2, 2).residual, (2 - 5) / sqrt(1 + 1 / 5.0), 1e-5);
    arena_free(&arena);
}

/* The labels' means lie three standard deviations apart, so a chart that mixed them would signal
 * within the first bin. */
static void a_line_that_is_scanned_bin_by_bin_is_in_control(void **state)
{
    (void)state;
    enum { RUNS = 12, PARTS = 30 };
    const double alpha = 0.04;
    size_t alarms = 0;
    for (uint64_t run = 0; run < RUNS; run++) {
        const struct line line = {
            .random = {run}, .persistence = 0.9, .wandering = run % 2 ? 0.7 : 0};
        struct mould_line *mould = mould_start(line, true, alpha);
        mould->bin = 10;
        for (size_t part = 0; part < PARTS; part++)
            alarms += mould_observe(mould) != NULL;
        mould_free(mould);
    }
    assert_in_range(alarms, 1, 1.3 * alpha * RUNS * PARTS);
}

/* The least shift keeps chance from raising any other alarm. */
static struct mould_line *faulty_mould(enum change_kind kind, uint8_t label, size_t bin)
{
    struct mould_line *mould = mould_start((struct line){.random = {kind + label}}, true, ALPHA);
    mould->bin = bin;
    mould->rules.least_shift_mm = SIZE / 2;
    mould->faults[0] = (struct mould_fault){label,
                                            {6, 7, kind == CHANGE_OF_PLACE ? SIZE : 0},
                                            kind == CHANGE_OF_VARIABLE ? SIZE : 0,
                                            kind == CHANGE_OF_DIMENSION ? SIZE : 0};
    return mould;
}

/* Gives the alarms among so many parts, up to `room`. */
static size_t collect(struct mould_line *mould, size_t parts, struct change *alarms, size_t room)
{
    size_t count = 0;
    for (size_t part = 0; part < parts; part++) {
        const struct change *alarm = mould_observe(mould);
        assert_int_equal(alarm != NULL, mould->points[SCOPE_LINE].state == CHART_SIGNAL);
        if (alarm && count++ < room)
            alarms[count - 1] = *alarm;
    }
    return count;
}

static void one_alarm_says_who_changed_and_by_how_much(void **state)
{
    (void)state;
    const uint8_t labels[] = {STREAM, STATION, NO_LABEL};
    for (enum change_kind kind = 0; kind <= CHANGE_OF_VARIABLE; kind++) {
        for (size_t i = 0; i < COUNT_OF(labels); i++) {
            struct mould_line *mould = faulty_mould(kind, labels[i], 1);
            struct change alarm = {0};
            assert_int_equal(collect(mould, 40, &alarm, 1), 1);
            assert_int_equal(alarm.kind, kind);
            assert_int_equal(alarm.label, labels[i]);
            assert_near(alarm.after - alarm.before, SIZE, SIZE / 3);
            assert_int_equal(mould->points[SCOPE_LINE].state, CHART_EXCURSION);
            mould_free(mould);
        }
    }
}

static void a_repair_ends_a_change_and_raises_no_alarm(void **state)
{
    (void)state;
    for (enum change_kind kind = 0; kind <= CHANGE_OF_PLACE; kind++) {
        struct mould_line *mould = faulty_mould(kind, STATION, 1);
        assert_int_equal(collect(mould, 20, NULL, 0), 1);
        mould->faults[0] = (struct mould_fault){0};
        assert_int_equal(collect(mould, 40, NULL, 0), 0);
        assert_int_equal(mould->control.changes.count, 0);
        mould_free(mould);
    }
}

static void wear_that_returns_soon_after_its_repair_gets_another_alarm(void **state)
{
    (void)state;
    struct mould_line *mould = faulty_mould(CHANGE_OF_PLACE, STREAM, 1);
    for (size_t round = 0; round < 2; round++) {
        struct change alarm = {0};
        mould->faults[0].spot.shift = 2 * SIZE;
        assert_int_equal(collect(mould, 36, &alarm, 1), 1);
        assert_true(alarm.label == STREAM && alarm.after > SIZE);
        mould->faults[0].spot.shift = 0;
        assert_int_equal(collect(mould, 16, NULL, 0), 0);
    }
    mould_free(mould);
}

static void a_common_change_that_begins_in_a_bin_is_first_put_down_to_it(void **state)
{
    (void)state;
    struct mould_line *mould = faulty_mould(CHANGE_OF_DIMENSION, NO_LABEL, 13);
    struct change alarms[2] = {0};
    assert_int_equal(collect(mould, 52, alarms, 2), 2);
    assert_true(alarms[0].label < MOULD_STREAMS && !alarms[0].is_clear);
    assert_int_equal(alarms[1].label, NO_LABEL);
    mould_free(mould);
}

static void a_worn_cavity_does_not_hide_another(void **state)
{
    (void)state;
    struct mould_line *mould = faulty_mould(CHANGE_OF_PLACE, STREAM, 1);
    assert_int_equal(collect(mould, 32, NULL, 0), 1);
    mould->faults[1] = mould->faults[0];
    mould->faults[1].label = 0;
    struct change alarm = {0};
    assert_int_equal(collect(mould, 32, &alarm, 1), 1);
    assert_int_equal(alarm.label, 0);
    mould_free(mould);
}

/* A Gaussian of variance v under a window of variance w keeps v / (v + w) of its depth. */
static void a_gaussian_spot_gets_its_depth_back(void **state)
{
    (void)state;
    struct place places[LINE_PLACES];
    line_lay_places(places);
    const struct place_model model = {LINE_PLACES, LINE_CELLS, .places = places};
    const struct vec3 centre = {10.3, 10.6, 0};
    const double variances[] = {0.58, 1.74, 4.06};
    for (size_t i = 0; i < COUNT_OF(variances); i++) {
        const double both = variances[i] + 0.58;
        uint16_t heights[LINE_CELLS];
        for (size_t p = 0; p < LINE_CELLS; p++)
            heights[p] = height_pack(
                (float)(-variances[i] / both *
                        exp(-vec3_distance_squared(places[p].position, centre) / (2 * both))));
        const size_t place = 10 * LINE_SIDE + 10;
        const struct spot_shape shape =
            spot_shape_fit(&model, &(struct place_row){.heights = heights}, 1, place);
        assert_near(vec3_distance(shape.deepest, centre), 0, 0.2);
        assert_near(shape.likely * height_unpack(heights[place]), -1, 0.08);
        assert_true(shape.least < shape.likely && shape.likely < shape.most);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_level_gives_the_recursive_residual),
        cmocka_unit_test(a_line_that_is_scanned_bin_by_bin_is_in_control),
        cmocka_unit_test(one_alarm_says_who_changed_and_by_how_much),
        cmocka_unit_test(a_repair_ends_a_change_and_raises_no_alarm),
        cmocka_unit_test(wear_that_returns_soon_after_its_repair_gets_another_alarm),
        cmocka_unit_test(a_common_change_that_begins_in_a_bin_is_first_put_down_to_it),
        cmocka_unit_test(a_worn_cavity_does_not_hide_another),
        cmocka_unit_test(a_gaussian_spot_gets_its_depth_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
