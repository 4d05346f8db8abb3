/* The same mesh gives the same result however it was saved. */
#include "lib/base/arith.h"
#include "lib/base/random.h"
#include "lib/formats/decimal.h"
#include "lib/formats/read.h"
#include "lib/formats/write.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/saved.h"
#include "tests/unit/support/solids.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct mesh_file read_or_fail(struct bytes content, const char *name)
{
    struct mesh_file file = {0};
    struct error err;
    if (mesh_read(content, READ_LIMITS_DEFAULT, &file, &err))
        fail_msg("%s: %s", name, err.message);
    return file;
}

static void assert_is_prism(const struct saving *saving, const struct buffer *content)
{
    struct mesh_file file = read_or_fail(buffer_bytes(content), saving->name);
    assert_string_equal(file.format, saving->format);
    assert_int_equal(file.mesh.vertex_count, PRISM_VERTICES);
    assert_int_equal(file.mesh.face_count, PRISM_TRIANGLES);
    assert_near(mesh_area(&file.mesh), PRISM_AREA, 1e-12);
    assert_near(solid_volume(&file.mesh), PRISM_VOLUME, 1e-12);
    static const size_t first_seen[PRISM_VERTICES] = {0, 1, 7, 6, 2, 8, 3, 9, 4, 10, 5, 11};
    const bool is_stl = strcmp(file.format, "stl") == 0;
    for (size_t v = 0; v < PRISM_VERTICES; v++)
        assert_near(vec3_distance(file.mesh.vertices[v], prism_vertex(is_stl ? first_seen[v] : v)),
                    0, 0);
    mesh_file_free(&file);
}

static void every_saving_is_the_prism_plain_or_packed(void **state)
{
    (void)state;
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        struct buffer file = {0};
        saving->save(&file);
        for (int layers = 0; layers < 3; layers++) {
            assert_is_prism(saving, &file);
            saved_gzip(&file);
        }
        buffer_free(&file);
    }
}

static void text_survives_every_editor_and_locale(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-8",    "UTF-16LE", "UTF-16BE",
                                            "UTF-32LE", "UTF-32BE", "WINDOWS-1252"};
    static const char *const edits[][2] = {{"\n", "\n"},    {"\n", "\r\n"}, {"\n", "\r"},
                                           {".", ","},      {" ", "\t  "},  {"e", "E"},
                                           {"\t", "\u00A0"}};
    for (const struct saving *saving = SAVINGS; saving->name; saving++) {
        for (size_t i = 0;
             strstr(saving->name, "text") && i < 2 * COUNT_OF(encodings) * COUNT_OF(edits); i++) {
            const char *encoding = encodings[i / 2 % COUNT_OF(encodings)];
            const char *const *edit = edits[i / 2 / COUNT_OF(encodings)];
            struct buffer file = {0};
            if (i % 2 && strstr(encoding, "UTF"))
                buffer_printf(&file, "\uFEFF");
            saving->save(&file);
            saved_replace(&file, edit[0], edit[1]);
            saved_recode(&file, encoding);
            assert_is_prism(saving, &file);
            buffer_free(&file);
        }
    }
}

static void gzip_members_are_joined_however_well_they_pack(void **state)
{
    (void)state;
    struct buffer first = {0}, second = {0};
    buffer_printf(&first, "v 0 0 0\nv 1 0 0\n%1000000s\n", "");
    buffer_printf(&second, "v 0 4 0\nf 1 2 3\n");
    saved_gzip(&first);
    saved_gzip(&second);
    buffer_put(&first, second.data, second.size);
    struct mesh_file file = read_or_fail(buffer_bytes(&first), "members");
    assert_near(mesh_area(&file.mesh), 2, 0);
    mesh_file_free(&file);
    buffer_free(&first);
    buffer_free(&second);
}

static void triangles_remember_their_polygon(void **state)
{
    (void)state;
    struct mesh_file file = read_or_fail(
        bytes_of_text(
            "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 9 9 9\nf 1 2 3\nf 1 2\nf 1 2 3 4\nf 3 2 1\n"),
        "polygons");
    assert_int_equal(file.mesh.vertex_count, 5);
    assert_int_equal(file.mesh.face_count, 4);
    assert_memory_equal(file.face_origin, ((uint32_t[]){0, 2, 2, 3}), 4 * sizeof(uint32_t));
    assert_int_equal(file.warnings.count, 1);
    mesh_file_free(&file);
}

/* The polygon is drawn in a tilted plane, far from the origin. */
static void assert_fills(const double (*outline)[2], size_t count, size_t start, size_t flat_most)
{
    struct buffer text = {0};
    double area = 0;
    for (size_t c = 0; c < count; c++) {
        const double *p = outline[c], *next = outline[(c + 1) % count];
        buffer_printf(&text, "v %.17g %.17g %.17g\n", 1000 + 0.6 * p[0], p[1], 0.8 * p[0]);
        area += (p[0] * next[1] - p[1] * next[0]) / 2;
    }
    buffer_printf(&text, "f");
    for (size_t c = 0; c < count; c++)
        buffer_printf(&text, " %zu", (start + c) % count + 1);
    struct mesh_file file = read_or_fail(buffer_bytes(&text), "polygon");
    assert_int_equal(file.mesh.face_count, count - 2);
    assert_near(mesh_area(&file.mesh), area, 1e-9);
    size_t flat = 0;
    for (size_t f = 0; f < file.mesh.face_count; f++)
        flat += mesh_face_area(&file.mesh, f) < 1e-11;
    assert_in_range(flat, 0, flat_most);
    mesh_file_free(&file);
    buffer_free(&text);
}

static void concave_polygons_are_filled_exactly(void **state)
{
    (void)state;
    static const double midpoints[][2] = {{0, 0}, {1, 0}, {2, 0}, {2, 1},
                                          {2, 2}, {1, 2}, {0, 2}, {0, 1}};
    static const double keyhole[][2] = {{0, 0}, {4, 0}, {4, 4}, {0, 4}, {0, 0},
                                        {1, 1}, {1, 3}, {3, 3}, {3, 1}, {1, 1}};
    static const double repeated[][2] = {{2, 0}, {2, 1}, {1, 1}, {1, 1},
                                         {1, 2}, {0, 2}, {0, 0}, {2, 0}};
    for (size_t start = 0; start < COUNT_OF(keyhole); start++) {
        assert_fills(midpoints, COUNT_OF(midpoints), start, 0);
        assert_fills(keyhole, COUNT_OF(keyhole), start, 0);
        assert_fills(repeated, COUNT_OF(repeated), start, 2);
    }
    struct random random = {1};
    for (size_t count = 4; count <= 200; count++) {
        double star[200][2];
        for (size_t c = 0; c < count; c++) {
            const double angle = 2 * M_PI * share_of(c, count),
                         radius = 0.1 + random_uniform(&random);
            star[c][0] = radius * cos(angle);
            star[c][1] = radius * sin(angle);
        }
        assert_fills((const double(*)[2])star, count, 0, 0);
    }
}

static void numbers_are_rounded_as_strtod_does(void **state)
{
    (void)state;
    struct random random = {2};
    for (int trial = 0; trial < 200000; trial++) {
        char text[128], mark;
        const double value = random_normal(&random) * pow(10, 24 * random_uniform(&random) - 12);
        /* Midway between two doubles is where rounding twice would go wrong. */
        const long double midway = ((long double)value + nextafter(value, 0)) / 2;
        const int size = snprintf(text, sizeof text, trial % 2 ? "%.*Le" : "%.*Lf",
                                  (int)random_below(&random, 24), midway);
        double parsed;
        assert_ptr_equal(decimal_parse(text, text + size, &parsed, &mark), text + size);
        if (parsed != strtod(text, NULL))
            fail_msg("%s became %.17g", text, parsed);
    }
}

static struct mesh random_mesh(size_t vertex_count, size_t face_count)
{
    struct random random = {3};
    struct mesh mesh = {0};
    struct error err;
    assert_int_equal(mesh_alloc(vertex_count, face_count, &mesh, &err), STATUS_OK);
    for (size_t v = 0; v < vertex_count; v++)
        mesh.vertices[v] = (struct vec3){(double)(v % 61), (double)(v - v % 61), (double)(v % 2)};
    for (size_t f = 0; f < face_count; f++)
        for (size_t c = 0; c < 3; c++)
            mesh.faces[f][c] = (uint32_t)random_below(&random, vertex_count);
    return mesh;
}

/* The file is large enough for its pages to be dropped, and for the table of points to grow. */
static void stl_vertices_are_numbered_by_first_appearance(void **state)
{
    (void)state;
    struct mesh mesh = random_mesh(300000, 200000);
    struct buffer stl = {0};
    struct mesh_file file = {0};
    struct error err;
    assert_int_equal(mesh_write_stl(&mesh, &stl, &err), STATUS_OK);
    char path[] = P_tmpdir "/meshwatch-test-XXXXXX";
    const int descriptor = mkstemp(path);
    assert_int_equal(write(descriptor, stl.data, stl.size), stl.size);
    const enum status status = mesh_read_path(path, READ_LIMITS_DEFAULT, &file, &err);
    close(descriptor);
    unlink(path);
    assert_int_equal(status, STATUS_OK);

    uint32_t *seen_as = calloc(mesh.vertex_count, sizeof *seen_as), seen = 0;
    for (size_t corner = 0; corner < 3 * mesh.face_count; corner++) {
        const uint32_t v = mesh.faces[corner / 3][corner % 3];
        if (!seen_as[v])
            seen_as[v] = ++seen;
        assert_int_equal(file.mesh.faces[corner / 3][corner % 3], seen_as[v] - 1);
        assert_near(vec3_distance(file.mesh.vertices[seen_as[v] - 1], mesh.vertices[v]), 0, 0);
    }
    assert_int_equal(file.mesh.vertex_count, seen);
    free(seen_as);
    mesh_file_free(&file);
    buffer_free(&stl);
    mesh_free(&mesh);
}

static void negative_zero_is_zero(void **state)
{
    (void)state;
    struct mesh_file file = read_or_fail(
        bytes_of_text("solid\nfacet vertex 0 0 0 vertex -0 0 -0.0 vertex 1 0 0 endfacet endsolid"),
        "zero");
    assert_int_equal(file.mesh.vertex_count, 2);
    mesh_file_free(&file);
}

static void components_are_placed_mirrored_and_given_a_unit(void **state)
{
    (void)state;
    struct buffer xml = {0}, archive = {0};
    buffer_printf(&xml, "<model unit='inch'><resources><object id='7'>");
    saved_3mf_mesh(&xml);
    buffer_printf(&xml, "</object><object id='1' type='support'>");
    saved_3mf_mesh(&xml);
    buffer_printf(&xml,
                  "</object><object id='2'><components><component objectid='7'/>"
                  "<component objectid='7' transform='-2 0 0 0 1 0 0 0 1 9 0 0'/></components>"
                  "</object></resources><build><item objectid='1'/>"
                  "<item objectid='2' transform='1 0 0 0 1 0 0 0 1 0 0 5'/></build></model>");
    saved_zip(&(struct zip_entry){"3D/3dmodel.model", buffer_bytes(&xml)}, 1, &archive);
    struct mesh_file file = read_or_fail(buffer_bytes(&archive), "3mf");
    assert_near(file.unit_mm, 25.4, 0);
    assert_int_equal(file.mesh.vertex_count, 2 * PRISM_VERTICES);
    assert_near(solid_volume(&file.mesh), 3 * PRISM_VOLUME, 1e-12);
    const struct vec3 p = prism_vertex(0);
    assert_near(
        vec3_distance(file.mesh.vertices[PRISM_VERTICES], (struct vec3){9 - 2 * p.x, p.y, p.z + 5}),
        0, 0);
    mesh_file_free(&file);
    buffer_free(&xml);
    buffer_free(&archive);
}

static void written_ply_keeps_a_mesh_far_from_the_origin(void **state)
{
    (void)state;
    struct mesh mesh = random_mesh(100, 70000);
    for (int pass = 0; pass < 2; pass++) {
        struct buffer ply = {0};
        struct error err;
        assert_int_equal(mesh_write_ply(&mesh, &ply, &err), STATUS_OK);
        assert_non_null(strstr((const char *)ply.data, pass ? "double x" : "float x"));
        struct mesh_file file = read_or_fail(buffer_bytes(&ply), "written");
        assert_memory_equal(file.mesh.vertices, mesh.vertices,
                            mesh.vertex_count * sizeof *mesh.vertices);
        assert_memory_equal(file.mesh.faces, mesh.faces, mesh.face_count * sizeof *mesh.faces);
        mesh_file_free(&file);
        buffer_free(&ply);
        for (size_t v = 0; v < mesh.vertex_count; v++)
            mesh.vertices[v].x += 1e7 + 0.1;
    }
    mesh_free(&mesh);
}

static void floats_far_from_the_origin_are_warned_of(void **state)
{
    (void)state;
    struct mesh mesh = random_mesh(100, 100);
    for (size_t far = 0; far < 2; far++) {
        for (size_t v = 0; v < mesh.vertex_count; v++)
            mesh.vertices[v].x += far ? 1e6 : 1e4;
        struct buffer stl = {0};
        struct error err;
        assert_int_equal(mesh_write_stl(&mesh, &stl, &err), STATUS_OK);
        struct mesh_file file = read_or_fail(buffer_bytes(&stl), "far");
        assert_int_equal(file.warnings.count, far);
        mesh_file_free(&file);
        buffer_free(&stl);
    }
    mesh_free(&mesh);
}

static void colours_follow_the_values_and_ignore_a_stray(void **state)
{
    (void)state;
    enum { COUNT = 2000, COLOUR_OFFSET = 12, SCALAR_OFFSET = 19, ROW_SIZE = 23 };
    static const uint8_t colours[][3] = {
        {128, 128, 128}, {247, 247, 247}, {178, 24, 43}, {239, 138, 98}, {33, 102, 172}};
    float values[COUNT] = {NAN, 0, 1e6F, 1};
    for (size_t v = 4; v < COUNT; v++)
        values[v] = -2;
    struct mesh mesh = random_mesh(COUNT, 1);
    struct buffer ply = {0};
    struct error err;
    assert_int_equal(mesh_write_coloured_ply(
                         &mesh, (struct vertex_values){"depth", .values = values}, &ply, &err),
                     STATUS_OK);
    assert_non_null(strstr((const char *)ply.data, "depth: blue -2, white 0, red 2"));
    const char *rows = strstr((const char *)ply.data, "end_header\n") + strlen("end_header\n");
    for (size_t v = 0; v < COUNT_OF(colours); v++) {
        assert_memory_equal(rows + v * ROW_SIZE + COLOUR_OFFSET, colours[v], 3);
        assert_memory_equal(rows + v * ROW_SIZE + SCALAR_OFFSET, &values[v], sizeof *values);
    }
    struct mesh_file file = read_or_fail(buffer_bytes(&ply), "coloured");
    assert_int_equal(file.warnings.count, 0);
    mesh_file_free(&file);
    buffer_free(&ply);
    mesh_free(&mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_saving_is_the_prism_plain_or_packed),
        cmocka_unit_test(text_survives_every_editor_and_locale),
        cmocka_unit_test(gzip_members_are_joined_however_well_they_pack),
        cmocka_unit_test(triangles_remember_their_polygon),
        cmocka_unit_test(concave_polygons_are_filled_exactly),
        cmocka_unit_test(numbers_are_rounded_as_strtod_does),
        cmocka_unit_test(stl_vertices_are_numbered_by_first_appearance),
        cmocka_unit_test(negative_zero_is_zero),
        cmocka_unit_test(components_are_placed_mirrored_and_given_a_unit),
        cmocka_unit_test(written_ply_keeps_a_mesh_far_from_the_origin),
        cmocka_unit_test(floats_far_from_the_origin_are_warned_of),
        cmocka_unit_test(colours_follow_the_values_and_ignore_a_stray),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
