/* A point cloud reads the same however it was saved. */
#include "lib/formats/read.h"
#include "lib/formats/write.h"
#include "tests/unit/support/saved_cloud.h"
#include "tests/unit/support/solids.h"

#include <stdio.h>
#include <string.h>

static void expect_image(const struct buffer *content, const struct saving *saving)
{
    struct mesh_file file = {0};
    struct error err;
    if (mesh_read(buffer_bytes(content), READ_LIMITS_DEFAULT, &file, &err))
        fail_msg("%s: %s", saving->name, err.message);
    assert_string_equal(file.format, saving->format);
    assert_true(mesh_file_is_cloud(&file));
    assert_int_equal(file.mesh.vertex_count, IMAGE_PIXELS);
    assert_int_equal(file.cloud.valid_count, IMAGE_PIXELS - 1);
    assert_int_equal(file.cloud.grid_width, strstr(saving->name, "grid") ? IMAGE_WIDTH : 0);
    assert_int_equal(!file.cloud.normals, !strstr(saving->name, "normals"));
    for (size_t pixel = 0; pixel < file.mesh.vertex_count; pixel++) {
        const bool valid = pixel != IMAGE_BLIND_PIXEL;
        assert_int_equal(file.cloud.valid[pixel], valid);
        assert_near(vec3_distance(file.mesh.vertices[pixel], image_point(valid ? pixel : 0)), 0, 0);
        for (int axis = 0; axis < 3 && valid && file.cloud.normals; axis++)
            assert_near(file.cloud.normals[pixel][axis], vec3_along(IMAGE_NORMAL, axis), 1e-6);
    }
    mesh_file_free(&file);
}

static void every_saving_gives_the_same_points(void **state)
{
    (void)state;
    for (const struct saving *saving = CLOUD_SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        expect_image(&file, saving);
        if (!strstr(saving->name, "binary")) {
            file.size--;
            expect_image(&file, saving);
            saved_replace(&file, "\n", "\r\n");
            expect_image(&file, saving);
            saved_recode(&file, "UTF-16");
        }
        saved_gzip(&file);
        expect_image(&file, saving);
        buffer_free(&file);
    }
}

static void limits_hold_and_cut_binary_is_refused(void **state)
{
    (void)state;
    for (const struct saving *saving = CLOUD_SAVINGS; saving->name; saving++) {
        struct buffer content = {0};
        struct mesh_file file;
        struct error err;
        saving->save(&content);
        const struct read_limits tight = {1 << 20, IMAGE_PIXELS / 3 - 1, 1};
        assert_int_equal(mesh_read(buffer_bytes(&content), tight, &file, &err), STATUS_TOO_LARGE);
        while (strstr(saving->name, "binary") && content.size-- > 0)
            assert_int_equal(mesh_read(buffer_bytes(&content), READ_LIMITS_DEFAULT, &file, &err),
                             STATUS_BAD_MESH);
        buffer_free(&content);
    }
}

static size_t valid_count_of(const char *text)
{
    struct mesh_file file = {0};
    must(mesh_read(bytes_of_text(text), READ_LIMITS_DEFAULT, &file, &err));
    const size_t count = file.cloud.valid_count;
    mesh_file_free(&file);
    return count;
}

static void the_origin_is_a_point_unless_it_repeats(void **state)
{
    (void)state;
    assert_int_equal(valid_count_of("0 0 0\n1 0 0\n0 1 0\n"), 3);
    assert_int_equal(valid_count_of("0 0 0\n1 0 0\n0 0 0\n"), 1);
    assert_int_equal(valid_count_of("v 1 0 1.# note\nv 0 1 -1.#IND\nv 1.#QNAN 0 0\n"), 1);
    assert_int_equal(valid_count_of("1\n0 0 0\n2\n1 0 0\n0 1 0\n"), 3);
}

/* A ramp of 20 by 10 points, and then rows whose depth is `mark`. */
static size_t valid_count_with(const char *mark, size_t marked)
{
    static char text[16384];
    size_t size = 0;
    for (size_t i = 0; i < 200; i++)
        size += (size_t)snprintf(&text[size], sizeof text - size, "%zu %zu %zu\n", i % 20, i / 20,
                                 5 + i % 20);
    for (size_t i = 0; i < marked; i++)
        size +=
            (size_t)snprintf(&text[size], sizeof text - size, "%zu %zu %s\n", i % 20, i / 20, mark);
    return valid_count_of(text);
}

static void one_far_depth_marks_invalid_pixels_and_a_table_does_not(void **state)
{
    (void)state;
    assert_int_equal(valid_count_with("-9999", 300), 200);
    assert_int_equal(valid_count_with("32767", 2), 200);
    assert_int_equal(valid_count_with("3.4e38", 300), 200);
    assert_int_equal(valid_count_with("-40", 300), 500);
}

static void a_coloured_cloud_has_no_element_of_faces(void **state)
{
    (void)state;
    struct vec3 points[] = {{1, 2, 3}, {4, 5, 6}};
    const struct vertex_values values = {"deviation_mm", (float[]){0.5F, NAN}, .range = 1};
    struct buffer ply = {0};
    struct mesh_file file = {0};
    must(mesh_write_coloured_ply(&(struct mesh){.vertex_count = 2, .vertices = points}, values,
                                 &ply, &err));
    assert_null(memmem(ply.data, ply.size, "face", 4));
    must(mesh_read(buffer_bytes(&ply), READ_LIMITS_DEFAULT, &file, &err));
    assert_int_equal(file.cloud.valid_count, 2);
    assert_memory_equal(file.mesh.vertices, points, sizeof points);
    mesh_file_free(&file);
    buffer_free(&ply);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_saving_gives_the_same_points),
        cmocka_unit_test(limits_hold_and_cut_binary_is_refused),
        cmocka_unit_test(the_origin_is_a_point_unless_it_repeats),
        cmocka_unit_test(one_far_depth_marks_invalid_pixels_and_a_table_does_not),
        cmocka_unit_test(a_coloured_cloud_has_no_element_of_faces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
