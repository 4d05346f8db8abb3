#include "lib/formats/points.h"

#include "lib/base/arith.h"

#include <stdlib.h>
#include <string.h>

enum { NAME_SIZE = 16 };
/* A value is taken for a no-reading mark only if UNMARKED_LEAST other points remain. Otherwise a
 * few strays could make a flat face with one exact height look like such a mark. */
enum { UNMARKED_LEAST = 100, MARKS_MOST = 3 };

/* In diagonals of the other points. No table or wall lies that far from the part that is scanned.
 */
static const double MARK_DISTANCE = 4;

/* In lower case, with letters and digits only. The '?' stands for x, y or z. */
static const struct {
    const char *pattern;
    enum point_value first;
} NAMES[] = {
    {"?", POINT_X},        {"?mm", POINT_X},         {"?m", POINT_X},     {"?in", POINT_X},
    {"pos?", POINT_X},     {"position?", POINT_X},   {"?pos", POINT_X},   {"point?", POINT_X},
    {"coord?", POINT_X},   {"?coordinate", POINT_X}, {"?coord", POINT_X}, {"n?", POINT_NX},
    {"normal?", POINT_NX},
};

enum point_value point_value_named(struct word name)
{
    char plain[NAME_SIZE + 1] = "";
    for (size_t i = 0, size = 0; i < name.size && size < NAME_SIZE; i++) {
        const char c = name.text[i];
        if (c == '[' || c == '(')
            break;
        if ((c >= '0' && c <= '9') || ((c | ' ') >= 'a' && (c | ' ') <= 'z'))
            plain[size++] = (char)(c | ' ');
    }
    for (size_t n = 0; n < COUNT_OF(NAMES); n++) {
        const char *pattern = NAMES[n].pattern;
        const size_t at = strcspn(pattern, "?");
        if (strncmp(plain, pattern, at) == 0 && plain[at] >= 'x' && plain[at] <= 'z' &&
            strcmp(plain + at + 1, pattern + at + 1) == 0)
            return NAMES[n].first + (unsigned)(plain[at] - 'x');
    }
    return POINT_OTHER;
}

static bool is_origin(struct vec3 p)
{
    return p.x == 0 && p.y == 0 && p.z == 0;
}

/* Cameras write 0 0 0 for a pixel with no reading, also where the file does not keep the grid. One
 * such row in a list may be a real point. */
static bool origin_is_invalid(const struct mesh_file *file)
{
    size_t count = file->cloud.grid_width > 0;
    for (size_t v = 0; v < file->mesh.vertex_count && count < 2; v++)
        count += is_origin(file->mesh.vertices[v]);
    return count >= 2;
}

static struct box bounds_of_valid(const struct mesh_file *file)
{
    struct box box = BOX_EMPTY;
    for (size_t v = 0; v < file->mesh.vertex_count; v++)
        if (file->cloud.valid[v])
            box = box_with(box, file->mesh.vertices[v]);
    return box;
}

/* On each axis, the second lowest and the second highest value. */
static struct box bounds_within(const struct mesh_file *file, struct box bounds)
{
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t v = 0; v < file->mesh.vertex_count; v++) {
        for (int axis = 0; axis < 3 && file->cloud.valid[v]; axis++) {
            const double at = vec3_along(file->mesh.vertices[v], axis);
            low[axis] = at > vec3_along(bounds.low, axis) ? lesser(low[axis], at) : low[axis];
            high[axis] = at < vec3_along(bounds.high, axis) ? greater(high[axis], at) : high[axis];
        }
    }
    return (struct box){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
}

/* Drops the rows that have this value on this axis, if it lies far from all the other rows. */
static bool drop_mark(struct mesh_file *file, int axis, double mark)
{
    struct cloud *cloud = &file->cloud;
    const struct vec3 *points = file->mesh.vertices;
    struct box rest = BOX_EMPTY;
    size_t marked = 0;
    for (size_t v = 0; v < file->mesh.vertex_count; v++) {
        if (cloud->valid[v] && vec3_along(points[v], axis) == mark)
            marked++;
        else if (cloud->valid[v])
            rest = box_with(rest, points[v]);
    }
    if (marked < 2 || cloud->valid_count - marked < UNMARKED_LEAST ||
        fabs(mark - vec3_along(box_middle(rest), axis)) <
            MARK_DISTANCE * vec3_distance(rest.low, rest.high))
        return false;
    for (size_t v = 0; v < file->mesh.vertex_count; v++)
        cloud->valid[v] &= vec3_along(points[v], axis) != mark;
    cloud->valid_count -= marked;
    return true;
}

/* Other cameras write a value such as -9999, as the whole point or as its depth alone. Such a mark
 * is the extreme of its axis, and leaves much of the range of that axis empty. */
static bool drop_far_mark(struct mesh_file *file)
{
    const struct box all = bounds_of_valid(file), inner = bounds_within(file, all);
    for (int axis = 0; axis < 3; axis++) {
        const double low = vec3_along(all.low, axis), high = vec3_along(all.high, axis);
        const double third = (high - low) / 3;
        if ((vec3_along(inner.low, axis) > low + third && drop_mark(file, axis, low)) ||
            (vec3_along(inner.high, axis) < high - third && drop_mark(file, axis, high)))
            return true;
    }
    return false;
}

enum status points_mark_valid(struct mesh_file *file, struct error *err)
{
    struct cloud *cloud = &file->cloud;
    struct vec3 *points = file->mesh.vertices;
    const size_t count = file->mesh.vertex_count;
    if (cloud->grid_width * cloud->grid_height != count)
        cloud->grid_width = cloud->grid_height = 0;
    cloud->valid = calloc(count + 1, sizeof *cloud->valid);
    if (!cloud->valid)
        return error_no_memory(err, "the points");
    const bool drop_origin = origin_is_invalid(file);
    for (size_t v = 0; v < count; v++) {
        cloud->valid[v] = isfinite(points[v].x + points[v].y + points[v].z) &&
                          !(drop_origin && is_origin(points[v]));
        cloud->valid_count += cloud->valid[v];
    }
    if (cloud->valid_count == 0)
        return error_set(err, STATUS_BAD_MESH,
                         "none of the %zu points is valid; the camera measured nothing", count);
    for (int marks = 0; marks < MARKS_MOST && drop_far_mark(file); marks++)
        continue;
    const struct vec3 first = points[(bool *)memchr(cloud->valid, true, count) - cloud->valid];
    for (size_t v = 0; v < count && cloud->valid_count < count; v++)
        if (!cloud->valid[v])
            points[v] = first;
    return STATUS_OK;
}
