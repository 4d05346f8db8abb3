/* A height map reads the same however it was saved, or is refused with the cause. */
#include "lib/base/disk.h"
#include "lib/formats/ending.h"
#include "lib/formats/image_file.h"
#include "lib/formats/read.h"
#include "lib/formats/truncation.h"
#include "tests/unit/support/saved_map.h"
#include "tests/unit/support/solids.h"

#include <png.h>
#include <string.h>
#include <sys/mman.h>
#include <tiffio.h>
#include <unistd.h>

static struct mesh_file read_with(const struct buffer *content, struct camera camera)
{
    struct mesh_file file = {0};
    must(scan_read(buffer_bytes(content), READ_LIMITS_DEFAULT, &camera, &file, &err));
    return file;
}

/* Frees the content. */
static void expect_refusal(struct buffer *content, struct camera camera, const char *words)
{
    struct mesh_file file;
    struct error err;
    assert_int_equal(scan_read(buffer_bytes(content), READ_LIMITS_DEFAULT, &camera, &file, &err),
                     STATUS_BAD_MESH);
    if (!strstr(err.message, words))
        fail_msg("\"%s\" lacks \"%s\"", err.message, words);
    buffer_free(content);
}

static void expect_map(const struct buffer *content, struct camera camera,
                       const struct saving *saving)
{
    struct mesh_file file = {0};
    struct error err;
    if (scan_read(buffer_bytes(content), READ_LIMITS_DEFAULT, &camera, &file, &err))
        fail_msg("%s: %s", saving->name, err.message);
    assert_string_equal(file.format, saving->format);
    if (file.cloud.grid_width != MAP_WIDTH || file.cloud.grid_height != MAP_HEIGHT)
        fail_msg("%s has %zu by %zu", saving->name, file.cloud.grid_width, file.cloud.grid_height);
    for (size_t pixel = 0; pixel < MAP_PIXELS; pixel++) {
        assert_int_equal(file.cloud.valid[pixel], !map_is_blind(pixel));
        if (!map_is_blind(pixel))
            assert_near(vec3_distance(file.mesh.vertices[pixel], map_point(pixel)), 0, 0);
    }
    if (!strstr(saving->name, "xyz"))
        assert_true(file.unit_mm == 1 && file.cloud.has_viewpoint && file.cloud.viewpoint.z > 1000);
    assert_int_equal(file.warnings.count, 0);
    mesh_file_free(&file);
}

static void every_saving_gives_the_same_points(void **state)
{
    (void)state;
    for (const struct saving *saving = MAP_SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        expect_map(&file, map_camera(), saving);
        if (strcmp(saving->format, "matrix") == 0) {
            file.size--;
            expect_map(&file, map_camera(), saving);
            saved_replace(&file, "\n", "\r\n");
            saved_recode(&file, "UTF-16");
        }
        saved_gzip(&file);
        expect_map(&file, map_camera(), saving);
        buffer_free(&file);
    }
}

static void a_refusal_names_what_the_camera_lacks(void **state)
{
    (void)state;
    for (const struct saving *saving = MAP_SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        if (strstr(saving->name, "xyz") && !strstr(saving->name, "steps"))
            expect_map(&file, camera_none(), saving);
        else
            expect_refusal(&file, camera_none(), "height_scale_mm");
        buffer_free(&file);
    }
    struct buffer file = {0};
    struct camera camera = camera_none();
    camera.fx = camera.cx = camera.height_scale_mm = 1;
    MAP_SAVINGS[0].save(&file);
    expect_refusal(&file, camera, "lacks fy, cy");
}

static void intrinsics_give_points_before_a_pinhole_at_the_origin(void **state)
{
    (void)state;
    struct buffer content = {0};
    MAP_SAVINGS[0].save(&content);
    const struct camera camera = {NAN, NAN, 40, 50, 9, 8, 0.5, 100, NAN, NAN};
    struct mesh_file file = read_with(&content, camera);
    const size_t pixel = 13 * MAP_WIDTH + 19;
    const double z = 100 + map_value(pixel) / 2.0;
    assert_near(vec3_distance(file.mesh.vertices[pixel], (struct vec3){z / 4, z / 10, z}), 0, 1e-9);
    assert_true(file.cloud.has_viewpoint && vec3_length(file.cloud.viewpoint) == 0);
    mesh_file_free(&file);
    buffer_free(&content);
}

static double y_of_second_row(struct tiff_saving saving, double mirrored)
{
    struct buffer content = {0};
    struct camera camera = map_camera();
    camera.mirrored = mirrored;
    saved_tiff(saving, &content);
    struct mesh_file file = read_with(&content, camera);
    const double y = file.mesh.vertices[MAP_WIDTH].y;
    mesh_file_free(&file);
    buffer_free(&content);
    return y;
}

static void the_setting_and_the_orientation_tag_each_mirror_the_part(void **state)
{
    (void)state;
    const struct tiff_saving upside_down = {.orientation = ORIENTATION_BOTLEFT};
    assert_near(y_of_second_row((struct tiff_saving){0}, 1), 0.75, 0);
    assert_near(y_of_second_row(upside_down, 0), 0.75, 0);
    assert_near(y_of_second_row(upside_down, 1), -0.75, 0);
    assert_near(y_of_second_row((struct tiff_saving){.orientation = ORIENTATION_BOTRIGHT}, 0),
                -0.75, 0);
    assert_near(
        y_of_second_row((struct tiff_saving){"w", SAMPLEFORMAT_IEEEFP, 32, .channels = 3}, 1), 0.75,
        0);
}

static void channels_have_a_viewpoint_only_in_a_cameras_frame(void **state)
{
    (void)state;
    struct buffer content = {0};
    saved_tiff((struct tiff_saving){.format = SAMPLEFORMAT_INT, .channels = 3}, &content);
    for (int far = 0; far < 2; far++) {
        struct camera camera = map_camera();
        camera.height_offset_mm = 100 * far;
        struct mesh_file file = read_with(&content, camera);
        assert_int_equal(file.cloud.has_viewpoint, far);
        mesh_file_free(&file);
    }
    buffer_free(&content);
}

static void a_mark_for_no_reading_is_never_silently_a_height(void **state)
{
    (void)state;
    static const char *const marks[] = {"-99999.9999", "65535"};
    const struct saving saving = {.name = "marked", .format = "matrix"};
    for (size_t m = 0; m < COUNT_OF(marks); m++) {
        struct buffer content = {0};
        saved_matrix((struct matrix_saving){.separator = ",", .blind = marks[m]}, &content);
        struct camera camera = map_camera();
        camera.invalid_value = m ? 65535 : -100000;
        expect_map(&content, camera, &saving);
        camera.invalid_value = -1;
        struct mesh_file file = read_with(&content, camera);
        assert_non_null(strstr(file.warnings.text[0], marks[m]));
        mesh_file_free(&file);
        expect_refusal(&content, map_camera(), marks[m]);
    }
    struct buffer content = {0};
    saved_matrix((struct matrix_saving){.separator = ",", .blind = "-3.40282e+38"}, &content);
    expect_map(&content, map_camera(), &saving);
    buffer_free(&content);
}

static int file_of(struct bytes content)
{
    const int file = memfd_create("scan", MFD_CLOEXEC);
    must(disk_write(file, content, "scan", &err));
    return file;
}

/* The watched folder asks the header alone. */
static void expect_no_height_map(struct buffer *content, const char *words)
{
    struct error err;
    const int file = file_of(buffer_bytes(content));
    assert_int_equal(image_file_check_kind(file, &err), STATUS_INVALID);
    close(file);
    expect_refusal(content, map_camera(), words);
}

static void pictures_and_odd_images_are_named(void **state)
{
    (void)state;
    struct buffer file = {0};
    struct mesh_file mesh;
    struct error err;
    saved_png(8, PNG_COLOR_TYPE_GRAY, false, &file);
    assert_int_equal(mesh_read(buffer_bytes(&file), READ_LIMITS_DEFAULT, &mesh, &err),
                     STATUS_BAD_MESH);
    assert_non_null(strstr(err.message, "only as a scan"));
    expect_no_height_map(&file, "picture in 8-bit grey");
    saved_png(16, PNG_COLOR_TYPE_RGB, false, &file);
    expect_no_height_map(&file, "picture in 16-bit colour");
    saved_tiff((struct tiff_saving){.bits = 8}, &file);
    expect_no_height_map(&file, "picture in 8-bit grey");
    saved_tiff((struct tiff_saving){.channels = 3}, &file);
    expect_no_height_map(&file, "picture in 16-bit colour");
    saved_tiff((struct tiff_saving){.channels = 2}, &file);
    expect_no_height_map(&file, "2 channels");
    saved_tiff((struct tiff_saving){.format = SAMPLEFORMAT_IEEEFP}, &file);
    expect_no_height_map(&file, "samples of 16 bits");
    saved_tiff((struct tiff_saving){.more_pages = 2}, &file);
    expect_refusal(&file, map_camera(), "several pages");
    buffer_printf(&file, "\xFF\xD8\xFF\xE0");
    expect_refusal(&file, map_camera(), "JPEG picture");
}

static void a_faulty_matrix_is_refused_at_its_line(void **state)
{
    (void)state;
    static const char *const faults[][2] = {
        {"\n", "line 4: the row has 19 cells"},
        {"\n310 mm,", "line 4: expected a number"},
        {"\nIntensity\n310.0,", "line 4: text stands between the rows"},
        {"\n\"310,0\",", "both points and commas"},
    };
    for (size_t f = 0; f < COUNT_OF(faults); f++) {
        struct buffer file = {0};
        char start[32];
        saved_matrix((struct matrix_saving){.separator = ","}, &file);
        snprintf(start, sizeof start, "\n%u.0,", map_value(3 * (size_t)MAP_WIDTH));
        saved_replace(&file, start, faults[f][0]);
        expect_refusal(&file, map_camera(), faults[f][1]);
    }
    struct buffer file = {0};
    saved_matrix((struct matrix_saving){.separator = ",", .blind = "1"}, &file);
    file.data[0] = '?';
    expect_refusal(&file, map_camera(), "starts with \"?\"");
    for (size_t cell = 1; cell <= 400; cell++)
        buffer_printf(&file, "8,%03zu%c", 50 + cell % 7, cell % 40 ? ',' : '\n');
    expect_refusal(&file, map_camera(), "commas are ambiguous");
}

/* x, y and z, and then values of other kinds. */
static void put_points(struct buffer *out, size_t columns, bool is_in_order)
{
    for (size_t p = 0; p < 400; p++) {
        const size_t n = is_in_order ? p : p * 173 % 400, row = n / 20;
        buffer_printf(out, "%.2f,%.2f,%.2f", 0.5 * (double)(n % 20), 40 - 0.5 * (double)row,
                      300 + sin((double)n));
        for (size_t c = 3; c < columns; c++)
            buffer_printf(out, ",%.3f", c < 6 ? 128 : sin((double)(c * c * n)));
        buffer_printf(out, "\n");
    }
}

static void wide_tables_of_points_are_still_points(void **state)
{
    (void)state;
    static const size_t widths[] = {9, 12, 24, 64, 70};
    for (size_t w = 0; w < 2 * COUNT_OF(widths); w++) {
        struct buffer content = {0};
        const size_t columns = widths[w / 2];
        for (size_t c = 0; c < columns && columns > 64; c++)
            buffer_printf(&content, "%c%c", c < 3 ? "xyz"[c] : 'f', c + 1 < columns ? ',' : '\n');
        put_points(&content, columns, w % 2);
        const bool is_plain = columns < 12 || columns > 64;
        struct mesh_file file = read_with(&content, camera_none());
        assert_string_equal(file.format, "xyz");
        assert_int_equal(file.mesh.vertex_count, 400);
        mesh_file_free(&file);
        /* A camera says that such a file is meant as heights. */
        file = read_with(&content, (struct camera){1, 1, NAN, NAN, NAN, NAN, 1, 0, -1, 0});
        assert_string_equal(file.format, is_plain ? "xyz" : "matrix");
        mesh_file_free(&file);
        buffer_free(&content);
    }
}

static void an_even_slope_is_not_taken_for_coordinates(void **state)
{
    (void)state;
    struct buffer content = {0};
    for (size_t row = 0; row < 5; row++)
        for (size_t column = 0; column < 12; column++)
            buffer_printf(&content, "%zu%c", 1 + column + 2 * row, column < 11 ? ' ' : '\n');
    struct mesh_file file = read_with(&content, map_camera());
    assert_true(file.cloud.grid_width == 12 && file.cloud.grid_height == 5);
    mesh_file_free(&file);
    buffer_free(&content);
}

static enum status status_under(const struct buffer *content, size_t bytes, size_t faces)
{
    const struct camera camera = map_camera();
    struct mesh_file file = {0};
    struct error err;
    const enum status status = scan_read(
        buffer_bytes(content), (struct read_limits){bytes, faces, 1}, &camera, &file, &err);
    mesh_file_free(&file);
    return status;
}

static void the_limits_hold_before_a_pixel_is_unpacked(void **state)
{
    (void)state;
    for (const struct saving *saving = MAP_SAVINGS; saving->name; saving++) {
        struct buffer content = {0};
        saving->save(&content);
        const bool is_png = strcmp(saving->format, "png") == 0;
        const bool is_packed = is_png || strstr(saving->name, "float");
        /* With its pixels spoilt, an image that was unpacked would be called damaged. */
        if (is_packed) {
            memset(content.data + (is_png ? 60 : 8), 0xFF, 40);
            assert_int_equal(status_under(&content, 1 << 20, MAP_PIXELS), STATUS_BAD_MESH);
            assert_int_equal(status_under(&content, content.size, MAP_PIXELS), STATUS_TOO_LARGE);
        }
        assert_int_equal(status_under(&content, 1 << 20, MAP_PIXELS / 3 - 1), STATUS_TOO_LARGE);
        buffer_free(&content);
    }
    struct buffer content = {0};
    saved_tiff((struct tiff_saving){.compression = COMPRESSION_ADOBE_DEFLATE, .tile = 64},
               &content);
    assert_true(content.size < 8000);
    assert_int_equal(status_under(&content, 8000, MAP_PIXELS), STATUS_TOO_LARGE);
    buffer_free(&content);
}

static void an_image_that_is_cut_short_is_refused_and_waited_for(void **state)
{
    (void)state;
    for (const struct saving *saving = MAP_SAVINGS; saving->name; saving++) {
        struct buffer content = {0};
        saving->save(&content);
        const bool is_text = strcmp(saving->format, "matrix") == 0;
        int file = file_of(buffer_bytes(&content));
        assert_false(mesh_file_is_cut_short(file, SIZE_MAX));
        assert_string_equal(mesh_file_ending(file), is_text ? "csv" : saving->format);
        must(image_file_check_kind(file, &err));
        close(file);
        content.size = is_text ? 1024 : content.size / 3;
        file = file_of(buffer_bytes(&content));
        assert_true(mesh_file_is_cut_short(file, SIZE_MAX));
        close(file);
        expect_refusal(&content, map_camera(), "cut short");
    }
}

static void the_point_cloud_librarys_ply_keeps_its_grid(void **state)
{
    (void)state;
    for (int columns = 3; columns <= 6; columns += 3) {
        struct buffer content = {0};
        buffer_printf(&content,
                      "ply\nformat binary_little_endian 1.0\ncomment PCL generated\n"
                      "element vertex 6\nproperty float x\nproperty float y\nproperty float z\n"
                      "element face 0\nelement camera 1\nproperty float view_px\n"
                      "property float view_py\nproperty float view_pz\nproperty float focal\n"
                      "property int viewportx\nproperty int viewporty\nproperty float k1\n"
                      "end_header\n");
        const float floats[] = {0, 0, 1, 1, 0, 1, NAN, NAN, NAN, 0, 1,
                                1, 1, 1, 1, 2, 1, 1,   4,   5,   6, 0};
        const int32_t viewport[] = {columns, 6 / columns, 0};
        buffer_put(&content, floats, sizeof floats);
        buffer_put(&content, viewport, sizeof viewport);
        struct mesh_file file = read_with(&content, camera_none());
        assert_int_equal(file.cloud.grid_width, columns == 3 ? 3 : 0);
        assert_int_equal(file.cloud.has_viewpoint, columns == 3);
        assert_near(file.cloud.viewpoint.z, columns == 3 ? 6 : 0, 0);
        mesh_file_free(&file);
        buffer_free(&content);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_saving_gives_the_same_points),
        cmocka_unit_test(a_refusal_names_what_the_camera_lacks),
        cmocka_unit_test(intrinsics_give_points_before_a_pinhole_at_the_origin),
        cmocka_unit_test(the_setting_and_the_orientation_tag_each_mirror_the_part),
        cmocka_unit_test(channels_have_a_viewpoint_only_in_a_cameras_frame),
        cmocka_unit_test(a_mark_for_no_reading_is_never_silently_a_height),
        cmocka_unit_test(pictures_and_odd_images_are_named),
        cmocka_unit_test(a_faulty_matrix_is_refused_at_its_line),
        cmocka_unit_test(wide_tables_of_points_are_still_points),
        cmocka_unit_test(an_even_slope_is_not_taken_for_coordinates),
        cmocka_unit_test(the_limits_hold_before_a_pixel_is_unpacked),
        cmocka_unit_test(an_image_that_is_cut_short_is_refused_and_waited_for),
        cmocka_unit_test(the_point_cloud_librarys_ply_keeps_its_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
