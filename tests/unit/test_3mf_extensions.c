/* A 3MF model that needs more than its triangles is refused, and any other is read. */
#include "lib/formats/read.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/saved.h"

#include <string.h>

#define SCHEMAS "http://schemas.microsoft.com/3dmanufacturing/"

/* Reads the prism under a model that requires these prefixes, with `extra` inside its object. */
static enum status read_prism(const char *required, const char *extra, struct error *err)
{
    struct buffer xml = {0}, archive = {0};
    buffer_printf(&xml,
                  "<model requiredextensions='%s' xmlns:prod='" SCHEMAS "production/2015/06'"
                  " xmlns:m='" SCHEMAS "material/2015/02' xmlns:p='" SCHEMAS "slice/2015/07'>"
                  "<resources><object id='0'>%s",
                  required, extra);
    saved_3mf_mesh(&xml);
    buffer_printf(&xml, "</object></resources><build><item objectid='0'/></build></model>");
    saved_zip(&(struct zip_entry){"3D/3dmodel.model", buffer_bytes(&xml)}, 1, &archive);
    struct mesh_file file;
    const enum status status = mesh_read(buffer_bytes(&archive), READ_LIMITS_DEFAULT, &file, err);
    if (!status) {
        assert_int_equal(file.mesh.face_count, PRISM_TRIANGLES);
        mesh_file_free(&file);
    }
    buffer_free(&xml);
    buffer_free(&archive);
    return status;
}

static void required_extensions_go_by_their_namespace(void **state)
{
    (void)state;
    struct error err;
    assert_int_equal(read_prism("", "", &err), STATUS_OK);
    assert_int_equal(read_prism(" m\n prod ", "", &err), STATUS_OK);
    assert_int_equal(read_prism("prod p", "", &err), STATUS_BAD_MESH);
    assert_non_null(strstr(err.message, "slice/2015/07"));
    assert_int_equal(read_prism("pro", "", &err), STATUS_BAD_MESH);
    assert_non_null(strstr(err.message, "not declared"));
}

static void a_displacement_map_is_refused_even_if_it_is_not_required(void **state)
{
    (void)state;
    struct error err;
    assert_int_equal(read_prism("", "<d:displacementmesh/>", &err), STATUS_BAD_MESH);
    assert_non_null(strstr(err.message, "displacement map"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(required_extensions_go_by_their_namespace),
        cmocka_unit_test(a_displacement_map_is_refused_even_if_it_is_not_required),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
