/* The map of the shallowest dent that a baseline can find. */
#include "lib/base/arith.h"
#include "lib/inspect/combined/baseline_model.h"

#include <stdlib.h>

enum { MAP_VERTICES = 30000 };

/* The map is for a round dent with this radius, as a share of the part's size. */
static const double DENT_RADIUS = 0.04;

/* A dent is found half of the time when its expected score reaches the threshold in some window.
 * One bell averaged under another keeps about 1 / (1 + (window / dent)^2) of its height. */
static float detectable_at(const struct baseline *baseline, const struct nominal *nominal,
                           size_t site)
{
    const struct baseline_model *learned = baseline->learned;
    const struct sites *sites = &((const struct combined_model *)nominal->model)->sites;
    double least = NAN;
    for (size_t scale = 0; scale < SITE_SCALES && learned->usually_seen[site]; scale++) {
        const uint32_t window = cell_of(sites, scale, site);
        const double spread = learned->spreads[scale][window] * learned->gains[scale] *
                              site_model_spread(&learned->models[scale], window);
        const double blur = 1 + square(sites->scales[scale].radius / (DENT_RADIUS * nominal->size));
        least = fmin(least, baseline->summary.threshold.limit * spread * blur);
    }
    return (float)least;
}

enum status baseline_detectable_depths(const struct baseline *baseline,
                                       const struct nominal *nominal, struct mesh *mesh,
                                       float **depth_mm, struct error *err)
{
    if (baseline->method != METHOD_COMBINED)
        return error_set(err, STATUS_CONFLICT, "the %s method measures no depths",
                         method_name(baseline->method));
    const struct combined_model *model = nominal->model;
    struct surface surface = {0};
    struct even_mesh even = {0};
    float *depths = NULL;
    enum status status = surface_repair(&nominal->mesh, 1, 1, &surface, NULL, err);
    if (!status)
        status = remesh_evenly(&surface, MAP_VERTICES, &even, err);
    if (!status && !(depths = calloc(even.mesh.vertex_count + 1, sizeof *depths)))
        status = error_no_memory(err, "the map of depths");
    if (status)
        goto done;
    for (size_t v = 0; v < even.mesh.vertex_count; v++) {
        const uint32_t site = sites_nearest(&model->sites, even.mesh.vertices[v], even.normals[v]);
        depths[v] = site == NO_INDEX ? NAN : detectable_at(baseline, nominal, site);
    }
    *depth_mm = depths;
    *mesh = even.mesh;
    even.mesh = (struct mesh){0};
done:
    even_mesh_free(&even);
    surface_free(&surface);
    return status;
}
