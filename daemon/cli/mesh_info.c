/* `meshwatch mesh-info`: what is read from a file. */
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "lib/formats/read.h"
#include "lib/json/value.h"
#include "lib/mesh/survey.h"

#include <stdio.h>
#include <stdlib.h>

static void print_json(const struct mesh_file *file, const struct survey *survey)
{
    json_t *bounds = json_object(), *info = json_object();
    value_set(bounds, "low", value_point(survey->bounds.low));
    value_set(bounds, "high", value_point(survey->bounds.high));
    value_set(info, "format", value_text(file->format));
    value_set(info, "vertex_count", value_count(file->mesh.vertex_count));
    value_set(info, "face_count", value_count(file->mesh.face_count));
    value_set(info, "unit_mm", value_number(file->unit_mm > 0 ? file->unit_mm : NAN));
    value_set(info, "bounds", bounds);
    value_set(info, "area", value_number(survey->area));
    value_set(info, "components", value_count(survey->components));
    value_set(info, "boundary_edges", value_count(survey->boundary_edges));
    value_set(info, "non_manifold_edges", value_count(survey->non_manifold_edges));
    value_set(info, "unused_vertices", value_count(survey->unused_vertices));
    value_set(info, "chord_error_mm", value_number(file->chord_error_mm));
    value_set(info, "warnings", value_warnings(&file->warnings));
    json_dumpf(info, stdout, VALUE_DUMP_FLAGS);
    putchar('\n');
    json_decref(info);
}

static void print_text(const struct mesh_file *file, const struct survey *survey)
{
    const struct vec3 size = vec3_sub(survey->bounds.high, survey->bounds.low);
    printf("Format              %s\n", file->format);
    printf("Vertices            %zu\n", file->mesh.vertex_count);
    printf("Triangles           %zu\n", file->mesh.face_count);
    if (file->unit_mm > 0)
        printf("Unit                %g mm\n", file->unit_mm);
    else
        printf("Unit                not stated\n");
    printf("Size                %g x %g x %g\n", size.x, size.y, size.z);
    printf("Area                %g\n", survey->area);
    printf("Components          %zu\n", survey->components);
    printf("Boundary edges      %zu\n", survey->boundary_edges);
    printf("Non-manifold edges  %zu\n", survey->non_manifold_edges);
    printf("Unused vertices     %zu\n", survey->unused_vertices);
    for (size_t w = 0; w < file->warnings.count; w++)
        printf("Note: %s\n", file->warnings.text[w]);
}

int cmd_mesh_info(int argc, char **argv)
{
    bool json = false;
    const struct command_option options[] = {
        {.name = "json", .help = "print a JSON object", .flag = &json},
        {0},
    };
    const struct usage usage = {
        .operands = "FILE",
        .description =
            "Says what is read from an STL, PLY, OBJ, OFF, 3MF or STEP file, which may be\n"
            "packed with gzip. Size and area are in the file's own unit.",
        .options = options,
        .least_operands = 1,
        .most_operands = 1,
    };
    const char *path = options_parse(&usage, argc, argv).values[0];
    struct mesh_file file = {0};
    struct survey survey = {0};
    struct error err;
    const bool failed = cad_read_path(path, READ_LIMITS_DEFAULT, &file, &err) ||
                        mesh_survey(&file.mesh, &survey, &file.warnings, &err);
    if (!failed)
        (json ? print_json : print_text)(&file, &survey);
    mesh_file_free(&file);
    if (failed)
        return err.status == STATUS_IO ? command_fail("%s", err.message)
                                       : command_fail("%s: %s", path, err.message);
    return EXIT_SUCCESS;
}
