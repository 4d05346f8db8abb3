/* Telling a file that is still being written from one that is whole. */
#include "lib/base/disk.h"
#include "lib/formats/truncation.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/saved_cloud.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { RESERVED_BYTES = 4096 };

/* The first `written` bytes, and then zeros up to `size`. */
static bool is_cut_short(const struct buffer *content, size_t written, size_t size)
{
    struct error err;
    const int file = memfd_create("scan", MFD_CLOEXEC);
    assert_int_equal(disk_write(file, (struct bytes){content->data, written}, "scan", &err), 0);
    assert_int_equal(ftruncate(file, (off_t)size), 0);
    const bool cut_short = mesh_file_is_cut_short(file, SIZE_MAX);
    close(file);
    return cut_short;
}

static void check_each_third(const struct buffer *file, const char *name)
{
    if (is_cut_short(file, file->size, file->size))
        fail_msg("%s is whole", name);
    for (size_t thirds = 0; thirds < 3; thirds++) {
        size_t size = thirds * file->size / 3;
        /* Nothing can tell an OBJ file that stops after a face from a smaller one. */
        while (size && strstr(name, "obj") && strchr("\r\n", file->data[size - 1]))
            size--;
        if (!is_cut_short(file, size, size) || !is_cut_short(file, size, size + RESERVED_BYTES))
            fail_msg("%s is cut short at byte %zu", name, size);
    }
}

static void every_format_shows_that_it_is_cut_short(void **state)
{
    (void)state;
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        check_each_third(&file, saving->name);
        saved_gzip(&file);
        check_each_third(&file, saving->name);
        buffer_free(&file);
    }
}

/* Nothing can tell a table that stops after a row from a smaller one, so these stop inside one. */
static void every_cloud_shows_that_it_is_cut_short(void **state)
{
    (void)state;
    for (const struct saving *saving = CLOUD_SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        if (is_cut_short(&file, file.size, file.size))
            fail_msg("%s is whole", saving->name);
        size_t size = file.size / 2;
        while (!strstr(saving->name, "binary") && file.data[size - 2] != '\n')
            size--;
        if (!is_cut_short(&file, size, size) || !is_cut_short(&file, size, size + RESERVED_BYTES))
            fail_msg("%s is cut short at byte %zu", saving->name, size);
        buffer_free(&file);
    }
}

static void no_whole_file_is_kept_waiting(void **state)
{
    (void)state;
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        if (!strstr(saving->name, "text"))
            continue;
        struct buffer file = {0};
        saving->save(&file);
        saved_replace(&file, "\n", "\r");
        assert_false(is_cut_short(&file, file.size, file.size));
        saved_replace(&file, "endsolid", "end solid");
        assert_false(is_cut_short(&file, file.size, file.size));
        saved_recode(&file, "UTF-16");
        assert_false(is_cut_short(&file, file.size, file.size));
        buffer_free(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_shows_that_it_is_cut_short),
        cmocka_unit_test(every_cloud_shows_that_it_is_cut_short),
        cmocka_unit_test(no_whole_file_is_kept_waiting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
