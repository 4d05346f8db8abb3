/* Leica's PTX: one scan after another. Each has its numbers of columns and rows, four lines for the
 * scanner's place and axes, a 4 x 4 matrix, and then its pixels, column by column. */
#include "lib/formats/formats.h"

enum { POSE_LINES = 4, PIXEL_LINE_LEAST = sizeof "0 0 0" - 1 };

struct ptx_scan {
    size_t columns, rows;
    struct vec3 matrix[POSE_LINES]; /* the images of the axes, and of the origin */
};

static enum status end_line(struct source *source, struct error *err)
{
    if (source_line_continues(source))
        return source_expected(source, "the end of the line", err);
    source_skip_space(source);
    return STATUS_OK;
}

static enum status read_header(struct source *source, struct ptx_scan *scan, struct error *err)
{
    source_skip_space(source);
    if (source_count(source, &scan->columns, err) || end_line(source, err) ||
        source_count(source, &scan->rows, err) || end_line(source, err))
        return STATUS_BAD_MESH;
    struct vec3 repeated; /* the scanner's place and axes, which the matrix repeats */
    for (size_t line = 0; line < POSE_LINES; line++)
        if (source_point(source, &repeated, err) || end_line(source, err))
            return STATUS_BAD_MESH;
    double weight;
    for (size_t line = 0; line < POSE_LINES; line++)
        if (source_point(source, &scan->matrix[line], err) || source_real(source, &weight, err) ||
            end_line(source, err))
            return STATUS_BAD_MESH;
    return STATUS_OK;
}

bool ptx_recognise(struct source source)
{
    struct ptx_scan scan;
    struct error ignored;
    return !read_header(&source, &scan, &ignored);
}

size_t ptx_first_pixels(struct source *source)
{
    struct ptx_scan scan;
    struct error ignored;
    return read_header(source, &scan, &ignored) ? 0 : scan.columns * scan.rows;
}

static enum status read_pixel(struct source *source, const struct ptx_scan *scan,
                              struct builder *builder, struct error *err)
{
    struct vec3 p;
    if (source_point_or_missing(source, &p, err))
        return err->status;
    source_skip_line(source);
    source_skip_space(source);
    struct vec3 placed = scan->matrix[3];
    for (int axis = 0; axis < 3; axis++)
        placed = vec3_step(placed, vec3_along(p, axis), scan->matrix[axis]);
    const bool missing = p.x == 0 && p.y == 0 && p.z == 0;
    return builder_add_point(
        builder, (double[POINT_OTHER]){missing ? NAN : placed.x, placed.y, placed.z}, false, err);
}

static enum status read_scan(struct source *source, struct ptx_scan *scan, struct builder *builder,
                             struct error *err)
{
    if (read_header(source, scan, err))
        return STATUS_BAD_MESH;
    if (scan->rows > 0 && scan->columns > source_left(source) / PIXEL_LINE_LEAST / scan->rows)
        return error_set(err, STATUS_BAD_MESH,
                         "the header promises %zu x %zu points, but only %zu bytes are left; the "
                         "file is cut short, or the header is wrong",
                         scan->columns, scan->rows, source_left(source));
    enum status status = builder_reserve(builder, scan->columns * scan->rows, 0, err);
    for (size_t p = 0; p < scan->columns * scan->rows && !status; p++)
        status = read_pixel(source, scan, builder, err);
    return status;
}

enum status ptx_read(struct source *source, struct builder *builder, struct error *err)
{
    struct ptx_scan scan = {0};
    size_t scans = 0;
    for (; source_skip_space(source); scans++)
        if (read_scan(source, &scan, builder, err))
            return err->status;
    if (scans == 1) {
        builder_set_grid(builder, scan.rows, scan.columns);
        builder->file.cloud.has_viewpoint = true;
        builder->file.cloud.viewpoint = scan.matrix[3];
    }
    return STATUS_OK;
}
