/* What is read of a STEP file without the converter: triangles, annotations and fits. */
#include "lib/formats/step/fits.h"
#include "lib/formats/step/step.h"
#include "tests/unit/support/saved_step.h"
#include "tests/unit/support/solids.h"

#include <string.h>

static const struct read_limits LIMITS = {.bytes = 1 << 20, .faces = 100, .nesting = 4};

/* The saved file, with the first `old` in it replaced. */
static enum status read_changed(const char *old, const char *new, struct mesh_file *file,
                                struct error *err)
{
    const char *place = strstr(SAVED_STEP, old);
    struct buffer text = {0};
    assert_non_null(place);
    buffer_printf(&text, "%.*s%s%s", (int)(place - SAVED_STEP), SAVED_STEP, new,
                  place + strlen(old));
    const enum status status = step_read(buffer_bytes(&text), LIMITS, 1, file, err);
    buffer_free(&text);
    return status;
}

static void triangles_and_annotations_come_in_mm_with_their_faces(void **state)
{
    (void)state;
    struct mesh_file file = {0};
    must(read_changed("", "", &file, &err));
    assert_int_equal(file.mesh.face_count, 12);
    assert_near(solid_volume(&file.mesh), 8 * pow(25.4, 3), 1e-6);

    assert_int_equal(file.step.annotations.count, 4);
    const struct annotation *profile = file.step.annotations.list, *flatness = profile + 1,
                            *size = profile + 2, *distance = profile + 3;
    assert_string_equal(profile->type, "surface_profile");
    assert_string_equal(profile->frame, "A|B(MMC)");
    assert_near(profile->value, 0.762, 1e-9);
    assert_near(annotation_modifier(profile, "unequal")->number, 0.5, 1e-9);
    assert_int_equal(profile->aspect.faces[0], 12);
    assert_int_equal(profile->datums[0].aspect.faces[0], 11);
    assert_true(profile->datums[1].may_shift);
    assert_near(vec3_distance(profile->datums[1].targets->point, (struct vec3){25.4, 0, 12.7}), 0,
                1e-9);
    assert_non_null(annotation_modifier(flatness, "not_convex"));
    assert_int_equal(size->aspect.face_count, 2);
    assert_near(size->lower, 25.38, 1e-9);
    assert_near(size->upper, 25.393, 1e-9);
    assert_near(distance->lower, 25.3, 1e-9);
    assert_near(distance->upper, 25.9, 1e-9);
    assert_int_equal(distance->second.faces[0], 12);
    mesh_file_free(&file);
}

static void damage_is_named_and_no_annotation_is_lost_in_silence(void **state)
{
    (void)state;
    struct mesh_file file = {0};
    struct error refusal;
    assert_int_equal(read_changed("(2,3,4)", "(2,3,9)", &file, &refusal), STATUS_BAD_MESH);
    assert_non_null(strstr(refusal.message, "#11: a triangle uses a point that is not listed"));

    static const char *const changes[][2] = {{"#45,#20)", "#45,#20"}, {"#18,#12)", "#18,#99)"}};
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        must(read_changed(changes[i][0], changes[i][1], &file, &err));
        assert_non_null(strstr(file.step.annotations.failure, "annotations cannot be read"));
        mesh_file_free(&file);
    }
}

/* The limit deviations of ISO 286-2, in micrometres. */
static void fits_have_the_limits_of_the_standard(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        double size, lower, upper;
    } tabled[] = {{"H7", 30, 0, 21},    {"H7", 30.1, 0, 25},    {"g6", 20, -20, -7},
                  {"f7", 50, -50, -25}, {"k6", 40, 2, 18},      {"p6", 10, 15, 24},
                  {"s6", 60, 53, 72},   {"js6", 25, -6.5, 6.5}, {"c11", 100, -390, -170},
                  {"F8", 25, 20, 53},   {"K7", 25, -15, 6},     {"N7", 40, -33, -8},
                  {"P7", 12, -29, -11}, {"S7", 60, -72, -42},   {"h14", 3, -250, 0}};
    double lower = NAN, upper = NAN;
    for (size_t i = 0; i < COUNT_OF(tabled); i++) {
        assert_true(fit_limits(tabled[i].name, tabled[i].size, &lower, &upper));
        assert_near(1000 * (lower - tabled[i].size), tabled[i].lower, 1e-6);
        assert_near(1000 * (upper - tabled[i].size), tabled[i].upper, 1e-6);
    }
    assert_false(fit_limits("zc9", 20, &lower, &upper) || fit_limits("H7", 501, &lower, &upper) ||
                 fit_limits("H", 20, &lower, &upper) || fit_limits("H7", NAN, &lower, &upper));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(triangles_and_annotations_come_in_mm_with_their_faces),
        cmocka_unit_test(damage_is_named_and_no_annotation_is_lost_in_silence),
        cmocka_unit_test(fits_have_the_limits_of_the_standard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
