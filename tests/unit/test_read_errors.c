/* A file that is no usable mesh gets a message that names the cause and the place. */
#include "lib/base/arith.h"
#include "lib/base/text.h"
#include "lib/formats/read.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/saved.h"

#include <string.h>

#define PLY_VERTICES(count)                                                                        \
    "element vertex " #count "\nproperty float x\nproperty float y\nproperty float z\n"
#define PLY_FACES(count)                                                                           \
    "element face " #count "\nproperty list uchar int vertex_indices\nend_header\n"
#define PLY_TEXT "ply\nformat ascii 1.0\n"
#define PCD_HEAD "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\n"
#define CORNERS "0 0 0\n1 0 0\n0 1 0\n"
#define OBJ_CORNERS "v 0 0 0\nv 1 0 0\nv 0 1 0\n"

static void assert_refused(struct bytes content, struct read_limits limits, enum status status,
                           const char *words)
{
    struct mesh_file file;
    struct error err = {0};
    if (mesh_read(content, limits, &file, &err) != status || !strstr(err.message, words))
        fail_msg("wanted status %d and \"%s\", got %d and \"%s\"", status, words, err.status,
                 err.message);
}

static struct buffer saved_as(const char *name)
{
    const struct saving *saving = SAVINGS;
    while (strcmp(saving->name, name) != 0)
        saving++;
    struct buffer file = {0};
    saving->save(&file);
    return file;
}

static void bad_text_is_named_by_its_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "empty"},
        {"{\"mesh\": 1}", "no known mesh format"},
        {"ISO-10303-21;\nHEADER;", "not as a scan"},
        {OBJ_CORNERS "f 1 2\n", "no faces with three corners"},
        {OBJ_CORNERS "f 1 2 4\nf 1 2 3\n", "line 4: a face uses vertex 4"},
        {OBJ_CORNERS "f 0 1 2\n", "line 4: expected a vertex number, counted from 1"},
        {OBJ_CORNERS "f -1 -2 -4\n", "line 4: a face uses vertex -4"},
        {"v 0 0 0\r\nv 1 nan 0\r\nf 1 2 2\r\n", "line 2: in a file with faces"},
        {"OFF\n3 1 0\n0 0 0\n1 nan 0\n0 1 0\n3 0 1 2\n",
         "expected a finite number, but found \"nan\""},
        {OBJ_CORNERS "v 0 0 -1.#IND00\nf 1 2 4\n", "line 4: in a file with faces"},
        {"OFF\n3 1 0\n0 0 0\n1 0 1.#J\n0 1 0\n3 0 1 2\n", "but found \"1.#J\""},
        {"solid\nfacet\nvertex 0 0 1.#INF\n", "line 3: expected a finite number"},
        {"v 0 0 0\rv 1e999 0 0\rf 1 2 2\r", "line 2: in a file with faces"},
        {"v 0 0 1e13\n", "within 1e+12"},
        {"v 0 0\nv 1 0 0\n", "line 1: expected a finite number, but the line ends"},
        {"v 0.5 1,234 0\n", "\"1,234\" is ambiguous"},
        {"v 0 0 0\nv1 0 0\n", "line 2: expected \"v\" or \"f\" and then a space"},
        {OBJ_CORNERS "surf 0 1 0 1 1 2 3\n", "free-form"},
        {"OFF\n3 1 0\n" CORNERS "3 0 1 3\n", "line 6: face 0 of 1: a face uses vertex 3"},
        {"OFF\n3 2 0\n" CORNERS "3 0 1 2\n", "cut short"},
        {"OFF\n4000000000 1 0\n" CORNERS, "promises 4000000000 vertices"},
        {"OFF\n-3 1 0\n", "cannot be -3"},
        {"OFF\n1,000 1 0\n", "expected a whole number"},
        {PLY_TEXT PLY_VERTICES(0) PLY_FACES(0), "no faces"},
        {PLY_TEXT PLY_VERTICES(3) PLY_FACES(1) CORNERS "3 0 1 -1\n", "line 13: face 0 of 1"},
        {PLY_TEXT PLY_VERTICES(3) PLY_FACES(4000000000) CORNERS, "promises 4000000000 rows"},
        {PLY_TEXT PLY_VERTICES(4) PLY_FACES(1) CORNERS "3 0 1 2\n", "no more values"},
        {PLY_TEXT "element vertex 3\nproperty float x\n" PLY_FACES(1), "x, y and z"},
        {PLY_TEXT "element vertex 3\nproperty real x\n", "line 4: expected a type"},
        {PLY_TEXT PLY_VERTICES(3), "end_header"},
        {"solid\nfacet\nvertex 0 0 0\nvertex 1 0 0\nendfacet\n", "line 5: a facet has 2"},
        {"solid\nfacet\nvertex 0 0 0\nvertex 1e300 0 0\nvertex 0 1 0\n", "line 4: vertex 1"},
        {"solid\nfacet\nvertex 0 0 0\n", "cut short"},
        {"LASF", "LAS or LAZ point cloud; export it as PLY"},
        {"ASTM-E57", "E57 point cloud; export it as PLY"},
        {"nan nan nan\n0 0 0\n0 0 0\n", "none of the 3 points is valid"},
        {"1,5,2,25,3,5\n4,5,5,25,6,5\n", "the commas are ambiguous"},
        {"x,y,z\n1,5,2,25,3,5\n4,5,5,25,6,5\n", "the commas are ambiguous"},
        {"1 0.5 2 3\n2 0.7 2 3\n3 0.9 2 3\n", "may be x or a row number"},
        {"1.5;2;3\n1,5;2;3\n", "line 2: \"1,5\" is ambiguous"},
        {"1;2;3\n1.234,5;2;3\n4;5;6\n", "line 2: expected a number with no unit or digit grouping"},
        {"x,y,z,i\n(1.5),2,3,9\n(4.5),5,6,9\n7.5,8,9,9\n", "line 2: expected a number"},
        {"#DIV/0!;2;3\n4;5;6\n7;8;9\n", "line 1: expected a number"},
        {"1;1.000,5;3\n4;1.000,5;6\n", "digit grouping in column 2"},
        {"1 2 oops\n4 5 6\n7 8 9\n", "line 1: expected a number"},
        {"1 2 3 9\n4 5 6 9\n1 2 3 9\n7 8 9\n1 2 3 9\n1 2 3 9\n", "line 4: the row has 3 values"},
        {"1.5,2,3\n4,5,6\n7,8", "may be cut short"},
        {"3\n1 2 3\n4 5 6\n", "counts 3 points up to here, but holds 2"},
        {PCD_HEAD "WIDTH 4000000000\nDATA ascii\n1 2 3\n", "promises 4000000000 points"},
        {PCD_HEAD "WIDTH 2\nHEIGHT 2\nPOINTS 3\nDATA ascii\n", "WIDTH times HEIGHT is 4"},
        {PCD_HEAD "POINTS 1\nDATA binary_compressed\n\1\1\1\1\1\1\1\1", "cut short"},
        {"FIELDS x y\nSIZE 4 4\nPOINTS 1\nDATA ascii\n1 2\n", "x, y and z"},
        {"solid empty\nendsolid empty\n", "no faces"},
    };
    for (size_t c = 0; c < COUNT_OF(cases); c++)
        assert_refused(bytes_of_text(cases[c][0]), READ_LIMITS_DEFAULT, STATUS_BAD_MESH,
                       cases[c][1]);
}

static void bad_binary_is_named_by_its_offset(void **state)
{
    (void)state;
    struct buffer stl = saved_as("stl-titled-ply"), ply = saved_as("ply-lf");
    memcpy(stl.data + 84 + 5 * 50 + 16, &(float){NAN}, sizeof(float));
    assert_refused(buffer_bytes(&stl), READ_LIMITS_DEFAULT, STATUS_BAD_MESH, "byte 334: vertex");
    memset(stl.data, 0, 80);
    memset(stl.data + 80, 0xFF, 4);
    assert_refused(buffer_bytes(&stl), READ_LIMITS_DEFAULT, STATUS_BAD_MESH,
                   "promises 4294967295 faces");
    ply.data[ply.size - 4] = PRISM_VERTICES;
    assert_refused(buffer_bytes(&ply), READ_LIMITS_DEFAULT, STATUS_BAD_MESH,
                   "face 19 of 20: a face uses vertex 12");
    buffer_free(&stl);
    buffer_free(&ply);
}

static void a_counted_file_cut_anywhere_is_refused(void **state)
{
    (void)state;
    static const char *const names[] = {"ply-lf", "ply-big-endian", "stl-titled-ply", "3mf",
                                        "obj-text"};
    for (size_t n = 0; n < COUNT_OF(names); n++) {
        struct buffer file = saved_as(names[n]);
        if (strstr(names[n], "obj"))
            saved_gzip(&file);
        for (size_t size = 0; size < file.size; size++)
            assert_refused((struct bytes){file.data, size}, READ_LIMITS_DEFAULT, STATUS_BAD_MESH,
                           "");
        buffer_free(&file);
    }
}

static void limits_hold_for_every_format(void **state)
{
    (void)state;
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        const size_t size = file.size, ample = 1 << 20;
        assert_refused(buffer_bytes(&file), (struct read_limits){ample, PRISM_TRIANGLES - 1, 2},
                       STATUS_TOO_LARGE, "limit of 19 faces");
        saved_gzip(&file);
        assert_refused(buffer_bytes(&file), (struct read_limits){size - 1, ample, 2},
                       STATUS_TOO_LARGE, "bytes");
        saved_gzip(&file);
        assert_refused(buffer_bytes(&file), (struct read_limits){ample, ample, 1}, STATUS_TOO_LARGE,
                       "nests");
        buffer_free(&file);
    }
}

/* Object 0 is the prism, and the build places object `top`. */
static void assert_3mf_refused(const char *objects, int top, enum status status, const char *words)
{
    struct buffer xml = {0}, archive = {0};
    buffer_printf(&xml, "<model><resources><object id='0'>");
    saved_3mf_mesh(&xml);
    buffer_printf(&xml, "</object>%s</resources><build><item objectid='%d'/></build></model>",
                  objects, top);
    saved_zip(&(struct zip_entry){"3D/3dmodel.model", buffer_bytes(&xml)}, 1, &archive);
    assert_refused(buffer_bytes(&archive), READ_LIMITS_DEFAULT, status, words);
    buffer_free(&xml);
    buffer_free(&archive);
}

static void bad_3mf_is_refused_before_it_is_built(void **state)
{
    (void)state;
    assert_3mf_refused("", 1, STATUS_BAD_MESH, "object 1 is used but not defined");
    assert_3mf_refused("<object id='0'/>", 0, STATUS_BAD_MESH, "two objects");
    assert_3mf_refused("<open>", 0, STATUS_BAD_MESH, "3dmodel.model: line 35: bad XML");
    assert_3mf_refused("<object id='1'><b:booleanshape/></object>", 0, STATUS_BAD_MESH,
                       "plain triangles");
    assert_3mf_refused("<object id='1'><components><component objectid='1'/></components></object>",
                       1, STATUS_TOO_LARGE, "contain themselves");
    struct buffer tree = {0};
    for (int id = 1; id <= 15; id++) {
        buffer_printf(&tree, "<object id='%d'><components>", id);
        for (int copy = 0; copy < 100; copy++)
            buffer_printf(&tree, "<component objectid='%d'/>", id - 1);
        buffer_printf(&tree, "</components></object>");
    }
    assert_3mf_refused((const char *)tree.data, 15, STATUS_TOO_LARGE, "limit of 20000000 faces");
    saved_replace(&tree, "objectid='0'", "objectid='99'");
    buffer_printf(&tree, "<object id='99'/>");
    assert_3mf_refused((const char *)tree.data, 15, STATUS_TOO_LARGE, "limit of 20000000 objects");
    buffer_free(&tree);
}

static void text_is_decoded_or_said_to_be_a_guess(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-16BE", "UTF-32",
                                            "WINDOWS-1252"};
    for (size_t e = 0; e < COUNT_OF(encodings); e++) {
        struct buffer text = {0}, out = {0};
        struct error err;
        bool guessed;
        buffer_printf(&text, "Gehäuse 5 €");
        saved_recode(&text, encodings[e]);
        assert_int_equal(text_decode(buffer_bytes(&text), &out, &guessed, &err), STATUS_OK);
        assert_string_equal((const char *)out.data, "Gehäuse 5 €");
        assert_int_equal(guessed, encodings[e][0] == 'W');
        buffer_free(&text);
        buffer_free(&out);
    }
    static const char *const broken[] = {"\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80",
                                         "\xE2\x82"};
    for (size_t b = 0; b < COUNT_OF(broken); b++)
        assert_false(text_is_utf8(bytes_of_text(broken[b])));
    assert_refused((struct bytes){(const uint8_t *)"\xFF\xFEv\0 ", 5}, READ_LIMITS_DEFAULT,
                   STATUS_BAD_MESH, "byte 4 is not UTF-16LE");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_text_is_named_by_its_line),
        cmocka_unit_test(bad_binary_is_named_by_its_offset),
        cmocka_unit_test(a_counted_file_cut_anywhere_is_refused),
        cmocka_unit_test(limits_hold_for_every_format),
        cmocka_unit_test(bad_3mf_is_refused_before_it_is_built),
        cmocka_unit_test(text_is_decoded_or_said_to_be_a_guess),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
