#include "lib/inspect/press.h"

#include "lib/base/random.h"
#include "lib/inspect/combined/model.h"

#include <stdlib.h>

/* Of 120 degrees. What faces further from the defect is the far side of a wall, and stays. */
static const double FAR_SIDE_COSINE = -0.5;

struct good_scan {
    const struct inspection *inspection;
    const struct diagnosis *diagnosis;
    struct mesh *mesh;
};

static struct vec3 in_cad_frame(const struct good_scan *good, size_t vertex)
{
    return pose_apply(&good->diagnosis->pose,
                      vec3_scale(good->mesh->vertices[vertex], good->diagnosis->unit_mm));
}

/* Anywhere in a vertex's own area, or a narrow defect would always have a point at its peak. */
static struct closest draw_place(const struct good_scan *good, const struct surface *surface,
                                 struct random *random)
{
    const struct closest_tree *tree = cad_tree(good->inspection->nominal);
    size_t chosen = 0;
    double total = 0;
    for (size_t v = 0; v < good->mesh->vertex_count; v++) {
        if (isnan(good->diagnosis->deviation_mm[v]) || !surface_uses(surface, v) ||
            !settings_inspects(good->inspection->settings, in_cad_frame(good, v)))
            continue;
        total += surface->areas[v];
        chosen = random_uniform(random) * total < surface->areas[v] ? v : chosen;
    }
    struct closest place = closest_point(tree, in_cad_frame(good, chosen), INFINITY);
    const struct cross_axes axes = cross_axes_of(place.normal);
    const double side = sqrt((double)surface->areas[chosen]);
    const double u = side * (random_uniform(random) - 0.5),
                 v = side * (random_uniform(random) - 0.5);
    place.point = vec3_step(vec3_step(in_cad_frame(good, chosen), u, axes.u), v, axes.v);
    return place;
}

static void press(const struct good_scan *good, struct pressing p, struct closest place,
                  double turn, bool *moved)
{
    const struct cross_axes axes = cross_axes_of(place.normal);
    const struct vec3 along = vec3_step(vec3_scale(axes.u, cos(turn)), sin(turn), axes.v);
    const struct pose to_scan = pose_inverse(&good->diagnosis->pose);
    const struct vec3 way =
        vec3_scale(pose_turn(&to_scan, place.normal), 1 / good->diagnosis->unit_mm);
    const double reach = (p.length_mm - p.width_mm) / 2;
    for (size_t v = 0; v < good->mesh->vertex_count; v++) {
        const struct vec3 point = in_cad_frame(good, v), arm = vec3_sub(point, place.point);
        const double out =
            2 * vec3_length(vec3_step(arm, -clamp(vec3_dot(arm, along), -reach, reach), along)) /
            p.width_mm;
        moved[v] =
            out < 1 && !isnan(good->diagnosis->deviation_mm[v]) &&
            vec3_dot(closest_point(cad_tree(good->inspection->nominal), point, INFINITY).normal,
                     place.normal) > FAR_SIDE_COSINE;
        if (moved[v])
            good->mesh->vertices[v] =
                vec3_step(good->mesh->vertices[v], p.height_mm * square(cos(out * M_PI / 2)), way);
    }
}

static enum status press_into(const struct inspection *inspection, struct mesh_file *scan,
                              struct pressing pressing, bool *moved, struct vec3 *at,
                              struct error *err)
{
    struct diagnosis before;
    struct repaired_scan repaired;
    enum status status = inspect_scan(inspection, scan, &before, err);
    if (status)
        return status;
    if (before.verdict != VERDICT_OK || !before.has_pose || !before.deviation_mm)
        status = error_set(err, STATUS_CONFLICT,
                           "the scan is not ok under the present set-up, even without a defect");
    else if (!(status = inspect_repair(scan, inspection->settings->scan_units, inspection->threads,
                                       &repaired, err))) {
        const struct good_scan good = {inspection, &before, &scan->mesh};
        struct random random = {random_mix(pressing.seed)};
        const struct closest place = draw_place(&good, &repaired.surface, &random);
        press(&good, pressing, place, M_PI * random_uniform(&random), moved);
        *at = place.point;
        surface_free(&repaired.surface);
    }
    diagnosis_free(&before);
    return status;
}

enum status inspect_pressed(const struct inspection *inspection, struct mesh_file *scan,
                            struct pressing pressing, struct diagnosis *out,
                            struct pressed *pressed, struct error *err)
{
    bool *moved = calloc(scan->mesh.vertex_count + 1, sizeof *moved);
    if (!moved)
        return error_no_memory(err, "the defect");
    *pressed = (struct pressed){0};
    enum status status = press_into(inspection, scan, pressing, moved, &pressed->cad_position, err);
    if (!status)
        status = inspect_scan(inspection, scan, out, err);
    for (size_t i = 0; !status && i < out->defect_count; i++)
        pressed->is_found |= moved[out->defect_vertices[i]];
    free(moved);
    return status;
}
