#include "api/multipart.h"
#include "lib/base/random.h"
#include "tests/unit/support/check.h"

#include <string.h>

/* The file holds what a delimiter begins with, and ends with a line end of its own. */
#define CONTENT "solid\r\n--edg\r\n-\r\n--edgE\0\r\n"

static const char body[] = "a preamble\r\n--edge\r\n"
                           "content-disposition: form-data; name=serial\r\n\r\n"
                           "A-1\r\n--edge \r\n"
                           "Content-Type: model/stl\r\n"
                           "Content-Disposition: form-data; name=\"x; name=lot\"; "
                           "filename*=UTF-8''a.stl\r\n\r\n" CONTENT "\r\n--edge\r\n"
                           "Content-Disposition: form-data; name=\"lot\"\r\n\r\n"
                           "\r\n--edge--\r\nan epilogue";

struct found {
    struct buffer file, fields;
};

static enum status take_piece(void *context, struct bytes piece, struct error *err)
{
    (void)err;
    buffer_put(&((struct found *)context)->file, piece.data, piece.size);
    return STATUS_OK;
}

static enum status take_field(void *context, const char *name, const char *value, struct error *err)
{
    (void)err;
    buffer_printf(&((struct found *)context)->fields, "%s=%s;", name, value);
    return STATUS_OK;
}

static enum status parse(struct bytes rest, size_t piece_size, struct found *found)
{
    struct multipart form;
    struct error err;
    assert_true(multipart_begin(&form, "Multipart/Form-Data; charset=utf-8;boundary=edge",
                                (struct multipart_sink){take_piece, take_field, found}));
    enum status status = STATUS_OK;
    for (size_t at = 0; !status && at < rest.size; at += piece_size) {
        const size_t size = rest.size - at < piece_size ? rest.size - at : piece_size;
        status = multipart_feed(&form, (struct bytes){rest.data + at, size}, &err);
    }
    if (!status)
        status = multipart_end(&form, &err);
    multipart_free(&form);
    return status;
}

static void free_found(struct found *found)
{
    buffer_free(&found->file);
    buffer_free(&found->fields);
}

static void any_split_gives_the_same_parts(void **state)
{
    (void)state;
    for (size_t piece_size = 1; piece_size < sizeof body; piece_size++) {
        struct found found = {0};
        assert_int_equal(
            parse((struct bytes){(const uint8_t *)body, sizeof body - 1}, piece_size, &found), 0);
        assert_int_equal(found.file.size, sizeof CONTENT - 1);
        assert_memory_equal(found.file.data, CONTENT, found.file.size);
        assert_string_equal((const char *)found.fields.data, "serial=A-1;lot=;");
        free_found(&found);
    }
}

static void a_form_that_is_cut_short_is_refused(void **state)
{
    (void)state;
    for (size_t size = 0; size < sizeof body - sizeof "\r\nan epilogue"; size++) {
        struct found found = {0};
        assert_int_equal(parse((struct bytes){(const uint8_t *)body, size}, 64, &found),
                         STATUS_INVALID);
        free_found(&found);
    }
}

static void damage_gives_a_file_or_a_refusal(void **state)
{
    (void)state;
    static const char marks[] = "\r\n-\";=\0x";
    struct random random = {1};
    for (int trial = 0; trial < 20000; trial++) {
        uint8_t damaged[sizeof body];
        memcpy(damaged, body, sizeof body);
        for (int change = 0; change < 3; change++)
            damaged[random_below(&random, sizeof body)] =
                (uint8_t)marks[random_below(&random, sizeof marks - 1)];
        struct found found = {0};
        const enum status status =
            parse((struct bytes){damaged, sizeof damaged}, 1 + random_below(&random, 80), &found);
        assert_true(status == STATUS_OK || status == STATUS_INVALID);
        assert_true(found.file.size < sizeof body);
        free_found(&found);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_split_gives_the_same_parts),
        cmocka_unit_test(a_form_that_is_cut_short_is_refused),
        cmocka_unit_test(damage_gives_a_file_or_a_refusal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
