/* `meshwatch mesh-info`: what is read from a file. */
#include "daemon/cli/camera_options.h"
#include "daemon/cli/commands.h"
#include "daemon/cli/options.h"
#include "daemon/cli/output.h"
#include "daemon/cli/settings_file.h"
#include "lib/cloud/survey.h"
#include "lib/formats/read.h"
#include "lib/json/annotation.h"

#include <stdio.h>
#include <stdlib.h>

static void add_cloud_json(json_t *info, const struct cloud *cloud,
                           const struct cloud_survey *survey)
{
    json_t *members = json_object();
    value_set(members, "valid_count", value_count(cloud->valid_count));
    value_set(members, "grid_width",
              cloud->grid_width ? value_count(cloud->grid_width) : json_null());
    value_set(members, "grid_height",
              cloud->grid_width ? value_count(cloud->grid_height) : json_null());
    value_set(members, "has_normals", json_boolean(cloud->normals));
    value_set(members, "viewpoint",
              cloud->has_viewpoint ? value_point(cloud->viewpoint) : json_null());
    value_set(members, "noise", value_number(survey->noise));
    value_set(info, "cloud", members);
}

static void print_json(const struct mesh_file *file, const struct cloud_survey *all)
{
    const struct mesh_survey *survey = &all->surface;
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
    if (mesh_file_is_cloud(file))
        add_cloud_json(info, &file->cloud, all);
    if (file->step.face_count > 0)
        value_set(info, "pmi", annotations_to_json(&file->step.annotations));
    value_set(info, "warnings", value_warnings(&file->warnings));
    output_json(info);
    json_decref(info);
}

static void print_cloud_text(const struct cloud *cloud, const struct cloud_survey *survey)
{
    printf("Valid points        %zu\n", cloud->valid_count);
    if (cloud->grid_width > 0)
        printf("Grid                %zu x %zu\n", cloud->grid_width, cloud->grid_height);
    printf("Normals             %s\n", cloud->normals ? "in the file" : "none");
    if (!isnan(survey->noise))
        printf("Noise               %.2g\n", survey->noise);
}

static void print_text(const struct mesh_file *file, const struct cloud_survey *all)
{
    const struct mesh_survey *survey = &all->surface;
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
    if (mesh_file_is_cloud(file)) {
        print_cloud_text(&file->cloud, all);
    } else {
        printf("Boundary edges      %zu\n", survey->boundary_edges);
        printf("Non-manifold edges  %zu\n", survey->non_manifold_edges);
    }
    printf("Unused vertices     %zu\n", survey->unused_vertices);
    if (file->step.face_count > 0)
        printf("Annotations         %zu\n", file->step.annotations.count);
    for (size_t w = 0; w < file->warnings.count; w++)
        printf("Note: %s\n", file->warnings.text[w]);
}

static enum status survey_file(struct mesh_file *file, struct cloud_survey *out, struct error *err)
{
    return mesh_file_is_cloud(file)
               ? cloud_survey(&file->mesh, &file->cloud, out, &file->warnings, err)
               : mesh_survey(&file->mesh, &out->surface, &file->warnings, err);
}

int cmd_mesh_info(int argc, char **argv)
{
    bool json = false;
    const char *settings_path = NULL;
    struct camera_options camera_options = {.given = camera_none()};
    const struct command_option options[] = {
        {.name = "json", .help = "print a JSON object", .flag = &json},
        {"settings", "FILE", "a part type's settings as JSON, for their camera",
         .text = &settings_path},
        CAMERA_OPTIONS(camera_options),
        {0},
    };
    const struct usage usage = {
        .operands = "FILE",
        .description =
            "Says what is read from a mesh (STL, PLY, OBJ, OFF, 3MF), a STEP model, a point\n"
            "cloud (PLY, OBJ, OFF, PCD, XYZ, CSV, PTS, PTX) or a height map (PNG, TIFF, CSV),\n"
            "which may be packed with gzip. Lengths and areas are in the file's own unit.",
        .options = options,
        .least_operands = 1,
        .most_operands = 1,
    };
    const char *path = options_parse(&usage, argc, argv).values[0];
    struct mesh_file file = {0};
    struct cloud_survey survey = {0};
    struct error err;
    struct settings settings = settings_default();
    struct camera camera;
    if ((settings_path && settings_apply_file(&settings, settings_path, &err)) ||
        camera_options_apply(camera_options, &settings, &camera, &err))
        return command_fail("%s", err.message);
    const bool failed = any_read_path(path, READ_LIMITS_DEFAULT, &camera, &file, &err) ||
                        survey_file(&file, &survey, &err);
    if (!failed)
        (json ? print_json : print_text)(&file, &survey);
    mesh_file_free(&file);
    if (failed)
        return err.status == STATUS_IO ? command_fail("%s", err.message)
                                       : command_fail("%s: %s", path, err.message);
    return EXIT_SUCCESS;
}
