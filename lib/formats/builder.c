#include "lib/formats/builder.h"

#include "lib/formats/polygon.h"

#include <float.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGES_FROM = 4 << 20, SIZE_SAMPLES = 1024 };

/* Rounding to steps of this share of a part's size adds about as much noise as a scanner does. */
static const double COARSE_STEP_SHARE = 2e-4;

void *builder_resize_array(void *array, size_t count, size_t item_size)
{
    char *resized = reallocarray(array, count, item_size);
    /* Faulting small pages in takes longer than parsing a binary file into them. */
    if (resized && count * item_size >= HUGE_PAGES_FROM) {
        const size_t into_page = (uintptr_t)resized % (size_t)getpagesize();
        madvise(resized - into_page, count * item_size + into_page, MADV_HUGEPAGE);
    }
    return resized;
}

static size_t grown(size_t room, size_t needed, size_t most)
{
    const size_t wanted = needed > 2 * room ? needed : 2 * room;
    return fewer(wanted, most);
}

/* Every index, and every corner's number, must stay below NO_INDEX. */
static size_t most_faces(const struct builder *builder)
{
    return builder->limits.faces < NO_INDEX / 3 ? builder->limits.faces : NO_INDEX / 3 - 1;
}

size_t builder_most_vertices(const struct builder *builder)
{
    return 3 * most_faces(builder);
}

static enum status reserve_vertices(struct builder *builder, size_t more, struct error *err)
{
    struct mesh *mesh = &builder->file.mesh;
    if (more <= builder->vertex_room - mesh->vertex_count)
        return STATUS_OK;
    const size_t most = builder_most_vertices(builder);
    if (more > most - mesh->vertex_count)
        return error_set(err, STATUS_TOO_LARGE,
                         "the mesh has more than the limit of %zu vertices; decimate it", most);
    const size_t room = grown(builder->vertex_room, mesh->vertex_count + more, most);
    struct vec3 *vertices = builder_resize_array(mesh->vertices, room, sizeof *vertices);
    if (!vertices)
        return error_no_memory(err, "the vertices");
    mesh->vertices = vertices;
    builder->vertex_room = room;
    return STATUS_OK;
}

static enum status resize_origins(struct builder *builder, size_t room, struct error *err)
{
    uint32_t *origins = builder_resize_array(builder->file.face_origin, room + 1, sizeof *origins);
    if (!origins)
        return error_no_memory(err, "the faces");
    builder->file.face_origin = origins;
    return STATUS_OK;
}

static enum status reserve_faces(struct builder *builder, size_t more, struct error *err)
{
    struct mesh *mesh = &builder->file.mesh;
    if (more <= builder->face_room - mesh->face_count)
        return STATUS_OK;
    const size_t most = most_faces(builder);
    if (more > most - mesh->face_count)
        return error_set(err, STATUS_TOO_LARGE,
                         "the mesh has more than the limit of %zu faces; decimate it", most);
    const size_t room = grown(builder->face_room, mesh->face_count + more, most);
    if (builder->file.face_origin && resize_origins(builder, room, err))
        return STATUS_NO_MEMORY;
    uint32_t(*faces)[3] = builder_resize_array(mesh->faces, room, sizeof *faces);
    if (!faces)
        return error_no_memory(err, "the faces");
    mesh->faces = faces;
    builder->face_room = room;
    return STATUS_OK;
}

enum status builder_reserve(struct builder *builder, size_t vertices, size_t faces,
                            struct error *err)
{
    const enum status status = reserve_faces(builder, faces, err);
    return status ? status : reserve_vertices(builder, vertices, err);
}

enum status builder_add_vertex(struct builder *builder, struct vec3 point, struct error *err)
{
    struct mesh *mesh = &builder->file.mesh;
    if (!builder_accepts(point))
        return error_set(err, STATUS_BAD_MESH,
                         "vertex %zu is at (%g, %g, %g); coordinates must be finite and within %g",
                         mesh->vertex_count, point.x, point.y, point.z, COORDINATE_MOST);
    const enum status status = reserve_vertices(builder, 1, err);
    if (!status)
        mesh->vertices[mesh->vertex_count++] = point;
    return status;
}

static enum status set_normal(struct builder *builder, size_t point, const double *normal,
                              struct error *err)
{
    struct cloud *cloud = &builder->file.cloud;
    if (builder->normal_room < builder->vertex_room) {
        float(*normals)[3] =
            builder_resize_array(cloud->normals, builder->vertex_room, sizeof *normals);
        if (!normals)
            return error_no_memory(err, "the normals");
        cloud->normals = normals;
        builder->normal_room = builder->vertex_room;
    }
    const bool usable = builder_accepts((struct vec3){normal[0], normal[1], normal[2]});
    for (size_t axis = 0; axis < 3; axis++)
        cloud->normals[point][axis] = usable ? (float)normal[axis] : 0;
    return STATUS_OK;
}

enum status builder_add_point(struct builder *builder, const double values[POINT_OTHER],
                              bool has_normal, struct error *err)
{
    struct mesh *mesh = &builder->file.mesh;
    const struct vec3 point = {values[POINT_X], values[POINT_Y], values[POINT_Z]};
    /* Some cameras write the largest float, or a number near it, in place of infinity. */
    const bool finite = fabs(point.x) + fabs(point.y) + fabs(point.z) < 1e20;
    const enum status status = builder_add_vertex(builder, finite ? point : (struct vec3){0}, err);
    if (status)
        return status;
    if (!finite)
        mesh->vertices[mesh->vertex_count - 1].x = NAN;
    return has_normal ? set_normal(builder, mesh->vertex_count - 1, &values[POINT_NX], err)
                      : STATUS_OK;
}

void builder_set_grid(struct builder *builder, size_t width, size_t height)
{
    const bool is_grid = width > 1 && height > 1;
    builder->file.cloud.grid_width = is_grid ? width : 0;
    builder->file.cloud.grid_height = is_grid ? height : 0;
}

/* Starts `face_origin` at the first face that is not a triangle. That face has given the last
 * `made` triangles, and each earlier triangle is a face of its own. */
static enum status track_origins(struct builder *builder, size_t made, struct error *err)
{
    if (builder->file.face_origin)
        return STATUS_OK;
    const enum status status = resize_origins(builder, builder->face_room, err);
    if (status)
        return status;
    for (size_t f = 0; f < builder->file.mesh.face_count; f++)
        builder->file.face_origin[f] = (uint32_t)f;
    builder->polygon_count = builder->file.mesh.face_count - made;
    return STATUS_OK;
}

/* A polygon is stored as a fan until builder_finish, when its vertices are sure to be known. */
static enum status extend_fan(struct builder *builder, uint32_t corner, struct error *err)
{
    enum status status = reserve_faces(builder, 1, err);
    if (!status && builder->corner_count == 3)
        status = track_origins(builder, 1, err);
    if (status)
        return status;
    struct mesh *mesh = &builder->file.mesh;
    if (builder->file.face_origin)
        builder->file.face_origin[mesh->face_count] = (uint32_t)builder->polygon_count;
    uint32_t *face = mesh->faces[mesh->face_count++];
    face[0] = builder->first;
    face[1] = builder->most_recent;
    face[2] = corner;
    return STATUS_OK;
}

enum status builder_add_corner(struct builder *builder, int64_t vertex, size_t vertex_count,
                               struct error *err)
{
    if (vertex < 0 || (size_t)vertex >= vertex_count || vertex >= NO_INDEX)
        return error_set(err, STATUS_BAD_MESH,
                         "a face uses vertex %lld, but there are %zu vertices, numbered from 0",
                         (long long)vertex, vertex_count);
    if (builder->corner_count == 0)
        builder->first = (uint32_t)vertex;
    const enum status status =
        builder->corner_count >= 2 ? extend_fan(builder, (uint32_t)vertex, err) : STATUS_OK;
    builder->most_recent = (uint32_t)vertex;
    builder->corner_count++;
    return status;
}

enum status builder_close_face(struct builder *builder, struct error *err)
{
    enum status status = STATUS_OK;
    if (builder->corner_count < 3) {
        builder->short_polygons++;
        status = track_origins(builder, 0, err);
    }
    builder->polygon_count++;
    builder->corner_count = 0;
    return status;
}

/* Floats near x are up to FLT_EPSILON |x| apart. The part's size is estimated from a sample. */
static void warn_of_coarse_floats(struct mesh_file *file)
{
    const struct mesh *mesh = &file->mesh;
    const struct vec3 first = mesh->vertices[mesh->face_count ? mesh->faces[0][0] : 0];
    double size = 0;
    for (size_t v = 0; !mesh->face_count && v < mesh->vertex_count;
         v += mesh->vertex_count / SIZE_SAMPLES + 1)
        size = fmax(size, vec3_distance(first, mesh->vertices[v]));
    for (size_t f = 0; f < mesh->face_count; f += mesh->face_count / SIZE_SAMPLES + 1)
        size = fmax(size, vec3_distance(first, mesh->vertices[mesh->faces[f][1]]));
    const double step = FLT_EPSILON * vec3_length(first);
    if (size > 0 && step > COARSE_STEP_SHARE * size)
        warnings_add(&file->warnings,
                     "so far from the origin, the file's 32-bit coordinates have steps of up to "
                     "%.2g; export the mesh nearer to the origin, or in double precision",
                     step);
}

enum status builder_finish(struct builder *builder, struct mesh_file *out, struct error *err)
{
    struct mesh_file *file = &builder->file;
    if (file->mesh.face_count == 0 && (file->mesh.vertex_count == 0 || builder->short_polygons))
        return error_set(err, STATUS_BAD_MESH, "the file holds no faces%s",
                         builder->short_polygons ? " with three corners" : " and no points");
    if (file->mesh.face_count == 0 && points_mark_valid(file, err))
        return err->status;
    if (file->face_origin) {
        const enum status status = polygon_recut_fans(&file->mesh, file->face_origin, err);
        if (status)
            return status;
    }
    if (builder->from_floats)
        warn_of_coarse_floats(file);
    if (builder->short_polygons)
        warnings_add(&file->warnings, "%zu faces with fewer than three corners were left out",
                     builder->short_polygons);
    *out = *file;
    *builder = (struct builder){.limits = builder->limits};
    return STATUS_OK;
}

void builder_free(struct builder *builder)
{
    mesh_file_free(&builder->file);
    *builder = (struct builder){.limits = builder->limits};
}
