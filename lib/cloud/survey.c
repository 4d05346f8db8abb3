#include "lib/cloud/survey.h"

#include "lib/cloud/surface.h"

enum status cloud_survey(const struct mesh *points, const struct cloud *cloud,
                         struct cloud_survey *out, struct warnings *warnings, struct error *err)
{
    struct surface surface = {.used_count = cloud->valid_count};
    double noise = NAN;
    const enum status status =
        surface_of_cloud(points, cloud, 1, 1, &surface, &noise, warnings, err);
    if (status == STATUS_BAD_MESH)
        warnings_add(warnings, "it cannot be inspected: %s", err->message);
    else if (status)
        return status;
    *out = (struct cloud_survey){{.area = surface.area,
                                  .bounds = mesh_bounds(points),
                                  .unused_vertices = points->vertex_count - surface.used_count,
                                  .components = surface.piece_count},
                                 noise};
    surface_free(&surface);
    return STATUS_OK;
}
