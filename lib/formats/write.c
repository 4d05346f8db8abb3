#include "lib/formats/write.h"

#include "lib/base/order.h"
#include "lib/cloud/surface.h"
#include "lib/formats/stl_binary.h"

#include <stdio.h>
#include <string.h>

enum { RANGE_SAMPLES = 4096, COLOUR_STOPS = 5 };

static const double FLOAT_ERROR_MOST = 1e-6; /* of the diagonal */
static const double RANGE_QUANTILE = 0.998;

/* From ColorBrewer's RdBu, which stays distinct with every common kind of colour blindness. */
static const uint8_t SCALE[COLOUR_STOPS][3] = {
    {33, 102, 172}, {103, 169, 207}, {247, 247, 247}, {239, 138, 98}, {178, 24, 43}};
static const uint8_t NO_VALUE_COLOUR[3] = {128, 128, 128};

static enum status finish(const struct buffer *out, struct error *err)
{
    return out->failed ? error_no_memory(err, "the mesh file") : STATUS_OK;
}

static void put_floats(struct buffer *out, struct vec3 point)
{
    const float xyz[3] = {(float)point.x, (float)point.y, (float)point.z};
    buffer_put(out, xyz, sizeof xyz);
}

static bool floats_suffice(const struct mesh *mesh)
{
    const struct box box = mesh_bounds(mesh);
    const double allowed = FLOAT_ERROR_MOST * vec3_distance(box.low, box.high);
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        for (int axis = 0; axis < 3; axis++) {
            const double coordinate = vec3_along(mesh->vertices[v], axis);
            if (fabs((float)coordinate - coordinate) > allowed)
                return false;
        }
    }
    return true;
}

/* A high quantile of the magnitudes, so that a few stray vertices do not stretch the scale. */
static double choose_range(const float *values, size_t count)
{
    float sample[RANGE_SAMPLES], largest = 0;
    size_t taken = 0;
    for (size_t v = 0, stride = count / RANGE_SAMPLES + 1; v < count; v++) {
        if (!isfinite(values[v]))
            continue;
        largest = fmaxf(largest, fabsf(values[v]));
        if (v >= taken * stride)
            sample[taken++] = fabsf(values[v]);
    }
    if (largest == 0)
        return 1;
    const float quantile = order_quantile(sample, taken, RANGE_QUANTILE);
    return quantile > 0 ? quantile : largest;
}

static void put_value(struct buffer *out, float value, double range)
{
    uint8_t colour[3];
    memcpy(colour, NO_VALUE_COLOUR, sizeof colour);
    if (!isnan(value)) {
        const double place = (fmax(-1, fmin(1, value / range)) + 1) / 2 * (COLOUR_STOPS - 1);
        const size_t stop = (size_t)fmin(place, COLOUR_STOPS - 2);
        const double share = place - (double)stop;
        for (size_t c = 0; c < 3; c++)
            colour[c] = (uint8_t)lround((1 - share) * SCALE[stop][c] + share * SCALE[stop + 1][c]);
    }
    const float properties[2] = {isnan(value) ? 0 : value, value};
    buffer_put(out, colour, sizeof colour);
    buffer_put(out, properties, sizeof properties);
}

static void put_disc(struct buffer *out, const struct surface *discs, size_t point)
{
    const bool used = surface_uses(discs, point);
    const float radius = used ? (float)sqrt(discs->areas[point] / M_PI) : 0;
    put_floats(out, used ? discs->normals[point] : (struct vec3){0});
    buffer_put(out, &radius, sizeof radius);
}

static void put_ply_header(const struct mesh *mesh, const struct vertex_values *values,
                           const char *comment, bool has_discs, const char *type,
                           struct buffer *out)
{
    buffer_printf(out, "ply\nformat binary_little_endian 1.0\ncomment meshwatch\n");
    if (values)
        buffer_printf(out, "comment %s: blue %.4g, white 0, red %.4g, grey none\n", values->name,
                      -values->range, values->range);
    if (comment)
        buffer_printf(out, "comment %s\n", comment);
    buffer_printf(out, "element vertex %zu\nproperty %s x\nproperty %s y\nproperty %s z\n",
                  mesh->vertex_count, type, type, type);
    if (has_discs)
        buffer_printf(out, "property float nx\nproperty float ny\nproperty float nz\n"
                           "property float radius\n");
    if (values)
        buffer_printf(out,
                      "property uchar red\nproperty uchar green\nproperty uchar blue\n"
                      "property float quality\nproperty float scalar_%s\n",
                      values->name);
    /* Viewers take a file with an element of faces for a mesh, even if it is empty. */
    if (mesh->face_count > 0)
        buffer_printf(out, "element face %zu\nproperty list uchar int vertex_indices\n",
                      mesh->face_count);
    buffer_printf(out, "end_header\n");
}

/* `values`, `comment` and `discs` may be NULL. */
static void put_ply(const struct mesh *mesh, const struct vertex_values *values,
                    const char *comment, const struct surface *discs, struct buffer *out)
{
    const bool single = floats_suffice(mesh);
    put_ply_header(mesh, values, comment, discs != NULL, single ? "float" : "double", out);
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        if (single)
            put_floats(out, mesh->vertices[v]);
        else
            buffer_put(out, &mesh->vertices[v], sizeof *mesh->vertices);
        if (discs)
            put_disc(out, discs, v);
        if (values)
            put_value(out, values->values[v], values->range);
    }
    for (size_t f = 0; f < mesh->face_count; f++) {
        uint8_t row[1 + sizeof *mesh->faces] = {3};
        memcpy(row + 1, mesh->faces[f], sizeof *mesh->faces);
        buffer_put(out, row, sizeof row);
    }
}

enum status mesh_write_ply(const struct mesh *mesh, struct buffer *out, struct error *err)
{
    put_ply(mesh, NULL, NULL, NULL, out);
    return finish(out, err);
}

enum status fused_write_ply(const struct mesh_file *nominal, struct buffer *out, struct error *err)
{
    char comment[WARNING_SIZE];
    snprintf(comment, sizeof comment,
             "in mm, fused_scans %zu fused_left_out %zu fused_table_mm2 %zu", nominal->fused.scans,
             nominal->fused.left_out, nominal->fused.table_mm2);
    put_ply(&nominal->mesh, NULL, comment, NULL, out);
    return finish(out, err);
}

static enum status write_coloured(const struct mesh *mesh, struct vertex_values values,
                                  const struct surface *discs, struct buffer *out,
                                  struct error *err)
{
    if (!(values.range > 0 && isfinite(values.range)))
        values.range = choose_range(values.values, mesh->vertex_count);
    put_ply(mesh, &values, values.comment, discs, out);
    return finish(out, err);
}

enum status mesh_write_coloured_ply(const struct mesh *mesh, struct vertex_values values,
                                    struct buffer *out, struct error *err)
{
    return write_coloured(mesh, values, NULL, out, err);
}

enum status scan_write_coloured_ply(const struct mesh_file *scan, struct vertex_values values,
                                    unsigned threads, struct buffer *out, struct error *err)
{
    if (!mesh_file_is_cloud(scan))
        return write_coloured(&scan->mesh, values, NULL, out, err);
    struct surface discs;
    double noise;
    enum status status =
        surface_of_cloud(&scan->mesh, &scan->cloud, 1, threads, &discs, &noise, NULL, err);
    if (status)
        return status;
    status = write_coloured(&scan->mesh, values, &discs, out, err);
    surface_free(&discs);
    return status;
}

enum status mesh_write_stl(const struct mesh *mesh, struct buffer *out, struct error *err)
{
    const char title[STL_COUNT_OFFSET] = "meshwatch";
    const uint32_t count = (uint32_t)mesh->face_count;
    const uint16_t spare = 0;
    buffer_put(out, title, sizeof title);
    buffer_put(out, &count, sizeof count);
    for (size_t f = 0; f < mesh->face_count; f++) {
        put_floats(out, mesh_face_normal(mesh, f));
        for (size_t corner = 0; corner < 3; corner++)
            put_floats(out, mesh->vertices[mesh->faces[f][corner]]);
        buffer_put(out, &spare, sizeof spare);
    }
    return finish(out, err);
}
