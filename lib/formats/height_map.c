#include "lib/formats/height_map.h"

#include <stdlib.h>

/* Exporters mark a missing float by the largest one, which users type with few digits. */
static const double REAL_MOST = 1e30;
/* A real invalid value may have been rounded to a float, or by a spreadsheet. */
static const double INVALID_SLACK = 1e-6;
/* A value that lies this many spans of all the others away from them is a mark, and no height. */
static const double MARK_SPANS = 10;
/* From this many diagonals away, rays are as good as parallel. */
static const double PARALLEL_DIAGONALS = 1000;

static bool holds_points(const struct height_map *map)
{
    return map->channels >= 3;
}

static bool needs_scale(const struct height_map *map)
{
    return !holds_points(map) || map->type.kind != SCALAR_REAL;
}

enum status height_map_check_size(const struct height_map *map, const struct builder *builder,
                                  struct error *err)
{
    const double pixels = (double)map->width * (double)map->height;
    if (pixels > (double)builder_most_vertices(builder))
        return error_set(err, STATUS_TOO_LARGE,
                         "%zu by %zu pixels are more than the limit of %zu points; crop the image",
                         map->width, map->height, builder_most_vertices(builder));
    if (pixels * (double)height_map_pixel_size(map) > (double)builder->limits.bytes)
        return error_set(err, STATUS_TOO_LARGE,
                         "%zu by %zu pixels would unpack to more than the limit of %zu bytes",
                         map->width, map->height, builder->limits.bytes);
    return STATUS_OK;
}

static enum status check_camera(const struct height_map *map, const struct camera *camera,
                                struct error *err)
{
    if (!needs_scale(map))
        return STATUS_OK;
    if (holds_points(map) &&
        isnan(camera->pitch_x_mm + camera->pitch_y_mm + camera->height_scale_mm))
        return error_set(err, STATUS_BAD_MESH,
                         "x, y and z are whole numbers, so the setting camera must give their "
                         "steps as pitch_x_mm, pitch_y_mm and height_scale_mm");
    return camera_require(camera, err);
}

enum status height_map_allocate(struct height_map *map, const struct builder *builder,
                                struct error *err)
{
    if (map->width < 2 || map->height < 2)
        return error_set(err, STATUS_BAD_MESH,
                         "%zu by %zu pixels show no surface; export the whole scan, and not one "
                         "profile",
                         map->width, map->height);
    if (height_map_check_size(map, builder, err) || check_camera(map, builder->camera, err))
        return err->status;
    map->samples = calloc(map->width * map->height, height_map_pixel_size(map));
    return map->samples ? STATUS_OK : error_no_memory(err, "the image");
}

/* Unless told otherwise, cameras keep the lowest whole number for a pixel with no reading. */
static double invalid_value_of(const struct height_map *map, const struct camera *camera)
{
    if (!isnan(camera->invalid_value) || map->type.kind == SCALAR_REAL)
        return camera->invalid_value;
    return map->type.kind == SCALAR_SIGNED ? -ldexp(1, 8 * (int)map->type.size - 1) : 0;
}

static double sample_at(const struct height_map *map, size_t pixel, size_t channel)
{
    return scalar_load(map->samples + (pixel * map->channels + channel) * map->type.size, map->type,
                       map->is_big_endian);
}

/* The height or z as the file has it; NAN for an invalid pixel. */
static double reading_at(const struct height_map *map, size_t pixel, double invalid)
{
    const double value = sample_at(map, pixel, holds_points(map) ? 2 : 0);
    const double slack = map->type.kind == SCALAR_REAL ? INVALID_SLACK * fabs(invalid) : 0;
    return fabs(value) > REAL_MOST || fabs(value - invalid) <= slack ? NAN : value;
}

/* The two lowest values that differ, and how many pixels have the first. */
struct lowest_values {
    double first, second;
    size_t count;
};

static void note_value(struct lowest_values *low, double value)
{
    if (value < low->first)
        *low = (struct lowest_values){value, low->first, 1};
    else if (value == low->first)
        low->count++;
    else if (value < low->second)
        low->second = value;
}

static bool stands_apart(struct lowest_values low, double highest)
{
    const double span = highest - low.second;
    return low.count > 1 && span > 0 && low.second - low.first > MARK_SPANS * span;
}

/* A mark that was taken for a height would add a sheet far from the part. */
static enum status check_for_mark(const struct height_map *map, double invalid,
                                  struct builder *builder, struct error *err)
{
    struct lowest_values low = {INFINITY, INFINITY, 0}, negated = low;
    for (size_t pixel = 0; pixel < map->width * map->height; pixel++) {
        const double value = reading_at(map, pixel, invalid);
        note_value(&low, value);
        note_value(&negated, -value);
    }
    const bool is_low = stands_apart(low, -negated.first);
    if (!is_low && !stands_apart(negated, -low.first))
        return STATUS_OK;
    const double mark = is_low ? low.first : -negated.first;
    const size_t count = is_low ? low.count : negated.count;
    if (isnan(builder->camera->invalid_value))
        return error_set(err, STATUS_BAD_MESH,
                         "%zu pixels have the value %.10g, far from all others; set the camera's "
                         "invalid_value to it, or to a value that no pixel has if it is a height",
                         count, mark);
    warnings_add(&builder->file.warnings,
                 "%zu pixels have the value %.10g, far from all others, and were read as heights; "
                 "check the camera's invalid_value",
                 count, mark);
    return STATUS_OK;
}

static struct vec3 point_at(const struct height_map *map, const struct camera *camera,
                            size_t column, size_t row, double invalid)
{
    const size_t pixel = row * map->width + column;
    const double value = reading_at(map, pixel, invalid);
    if (!holds_points(map))
        return camera_point(camera, column, row, value);
    const double x = sample_at(map, pixel, 0);
    const double y = (camera->mirrored > 0 ? -1 : 1) * sample_at(map, pixel, 1);
    return needs_scale(map) ? (struct vec3){x * camera->pitch_x_mm, y * camera->pitch_y_mm,
                                            camera_height(camera, value)}
                            : (struct vec3){x, y, value};
}

/* Channels of x, y and z may be in any frame. In a camera's own, they lie before its lens. */
static void find_viewpoint(const struct height_map *map, const struct camera *camera,
                           struct mesh_file *file)
{
    struct box box = BOX_EMPTY;
    bool is_before_origin = true;
    for (size_t v = 0; v < file->mesh.vertex_count; v++) {
        const struct vec3 p = file->mesh.vertices[v];
        if (isnan(p.x))
            continue;
        box = box_with(box, p);
        is_before_origin &= fabs(p.x) <= p.z && fabs(p.y) <= p.z;
    }
    file->cloud.has_viewpoint = !holds_points(map) || is_before_origin;
    if (holds_points(map) || camera_is_pinhole(camera))
        return;
    file->cloud.viewpoint = box_middle(box);
    file->cloud.viewpoint.z += PARALLEL_DIAGONALS * vec3_distance(box.low, box.high);
}

enum status height_map_build(const struct height_map *map, struct builder *builder,
                             struct error *err)
{
    struct camera camera = *builder->camera;
    if (map->is_mirrored && !holds_points(map))
        camera.mirrored = !(camera.mirrored > 0);
    const double invalid = invalid_value_of(map, &camera);
    if (check_camera(map, &camera, err) || check_for_mark(map, invalid, builder, err) ||
        builder_reserve(builder, map->width * map->height, 0, err))
        return err->status;
    for (size_t row = 0; row < map->height; row++) {
        for (size_t column = 0; column < map->width; column++) {
            const struct vec3 p = point_at(map, &camera, column, row, invalid);
            if (builder_add_point(builder, (double[POINT_OTHER]){p.x, p.y, p.z}, false, err))
                return error_prefix(err, "row %zu, column %zu", row, column);
        }
    }
    builder_set_grid(builder, map->width, map->height);
    find_viewpoint(map, &camera, &builder->file);
    builder->file.is_height_map = true;
    builder->file.camera = *builder->camera;
    builder->file.unit_mm = needs_scale(map) ? 1 : 0;
    return STATUS_OK;
}
