#include "lib/cloud/backdrop.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

enum { CORE_SAMPLES = 1023 };

/* In areas of the part. A cloud keeps the detail of its densest twentieth, and one view shows under
 * half of a part, so that begins to suffer from here on. */
static const double CLOUD_AREA_LEAST = 8;
/* A point is dense if it has less than this share of the square of the usual spacing to itself. Of
 * random points, 1 in 1,000 has. */
static const double DENSE_SHARE = 0.1;
/* In areas of the part: less than this that is dense could not be placed. */
static const double CORE_AREA_LEAST = 0.1;
/* In sizes of the part. This reaches all of it from a dense spot at one end. */
static const double CROP_RADIUS = 1.25;
/* The share of the dense points that may lie further out, by chance. */
static const double LOST_MOST = 0.1;

static bool is_dense(const struct surface *surface, size_t point)
{
    return surface_uses(surface, point) &&
           surface->areas[point] < DENSE_SHARE * square(surface->spacing);
}

/* The median place of the dense points, unless they are too few to be the part. */
static bool find_core(const struct surface *surface, double part_area, struct vec3 *middle)
{
    size_t count = 0, met = 0, taken = 0;
    double area = 0;
    for (size_t v = 0; v < surface->mesh.vertex_count; v++) {
        count += is_dense(surface, v);
        area += is_dense(surface, v) ? surface->areas[v] : 0;
    }
    if (area < CORE_AREA_LEAST * part_area)
        return false;
    float offsets[3][CORE_SAMPLES];
    for (size_t v = 0; v < surface->mesh.vertex_count; v++) {
        if (!is_dense(surface, v) || met++ % (1 + count / CORE_SAMPLES) != 0)
            continue;
        const struct vec3 arm = vec3_sub(surface->mesh.vertices[v], surface->center);
        for (int axis = 0; axis < 3; axis++)
            offsets[axis][taken] = (float)vec3_along(arm, axis);
        taken++;
    }
    *middle = vec3_add(surface->center, (struct vec3){order_quantile(offsets[0], taken, 0.5),
                                                      order_quantile(offsets[1], taken, 0.5),
                                                      order_quantile(offsets[2], taken, 0.5)});
    return true;
}

enum status backdrop_crop(const struct mesh *points, const struct cloud *cloud, double scale,
                          unsigned threads, double part_area, double part_size,
                          struct surface *surface, struct warnings *warnings, struct error *err)
{
    struct vec3 middle;
    if (surface->area < CLOUD_AREA_LEAST * part_area || !find_core(surface, part_area, &middle))
        return STATUS_OK;
    struct arena scratch = {0};
    struct cloud rest = *cloud;
    if (!(rest.valid = arena_array(&scratch, points->vertex_count, bool)))
        return error_no_memory(err, "the surface of the cloud");
    rest.valid_count = 0;
    size_t dense = 0, lost = 0;
    for (size_t v = 0; v < points->vertex_count; v++) {
        const bool is_near =
            vec3_distance(surface->mesh.vertices[v], middle) < CROP_RADIUS * part_size;
        rest.valid_count += rest.valid[v] = cloud->valid[v] && is_near;
        dense += is_dense(surface, v);
        lost += is_dense(surface, v) && !is_near;
    }
    struct surface own;
    struct warnings own_warnings = {0};
    /* What is dense and reaches further is more than the part, or the part in another unit. */
    const enum status status =
        share_of(lost, dense) > LOST_MOST || rest.valid_count == cloud->valid_count
            ? STATUS_BAD_MESH
            : surface_of_cloud(points, &rest, scale, threads, &own, &(double){0}, &own_warnings,
                               err);
    arena_free(&scratch);
    if (status)
        return status == STATUS_BAD_MESH ? STATUS_OK : status;
    warnings_add(&own_warnings, "%zu points of a sparse background were left out",
                 cloud->valid_count - rest.valid_count);
    surface_free(surface);
    *surface = own;
    *warnings = own_warnings;
    return STATUS_OK;
}
