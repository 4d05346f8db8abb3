/* 3MF: the build's items, each an object or a tree of components, laid out as one mesh. Vertices
 * are numbered in that order, depth first, so an object that is placed twice is counted twice. */
#include "lib/formats/3mf_model.h"
#include "lib/formats/formats.h"

#include <stdlib.h>
#include <string.h>

/* The size of an object with all its components. The counts are doubles, since a few nested
 * components can describe 2^100 copies. */
struct model_extent {
    double vertices, faces, instances;
    size_t height; /* levels of objects; 0 until measured */
};

struct model_assembly {
    const struct model *model;
    struct builder *builder;
    struct model_extent *extents; /* by object */
    bool has_supports;
};

bool three_mf_recognise(struct source source)
{
    static const char magic[] = {'P', 'K', 3, 4};
    return source_left(&source) >= sizeof magic && memcmp(source.at, magic, sizeof magic) == 0;
}

static struct vec3 affine_turn(const struct affine *map, struct vec3 p)
{
    return vec3_step(vec3_step(vec3_scale(map->axes[0], p.x), p.y, map->axes[1]), p.z,
                     map->axes[2]);
}

static struct vec3 affine_apply(const struct affine *map, struct vec3 point)
{
    return vec3_add(affine_turn(map, point), map->shift);
}

static struct affine affine_then(const struct affine *first, const struct affine *second)
{
    struct affine both = {.shift = affine_apply(second, first->shift)};
    for (size_t a = 0; a < 3; a++)
        both.axes[a] = affine_turn(second, first->axes[a]);
    return both;
}

static struct model_extent *extent_of(const struct model_assembly *assembly,
                                      const struct model_object *object)
{
    return &assembly->extents[object - (const struct model_object *)assembly->model->objects.data];
}

/* Adds the extents of the placed objects, which have `depth` others above them, to *sum. */
static enum status measure(struct model_assembly *assembly, const struct buffer *list,
                           struct span span, size_t depth, struct model_extent *sum,
                           struct error *err)
{
    const size_t most = assembly->builder->limits.nesting;
    sum->instances += (double)span.count;
    for (size_t p = span.first; p < span.first + span.count; p++) {
        const struct object_key key = ((const struct instance *)list->data)[p].object;
        const struct model_object *object = model_find(assembly->model, key);
        if (!object)
            return error_set(err, STATUS_BAD_MESH, "object %zu is used but not defined", key.id);
        assembly->has_supports |= object->is_support;
        if (object->is_support)
            continue;
        struct model_extent *extent = extent_of(assembly, object);
        if (depth + (extent->height ? extent->height - 1 : 0) > most)
            return error_set(err, STATUS_TOO_LARGE,
                             "components nest deeper than the limit of %zu, or contain themselves",
                             most);
        if (!extent->height) {
            struct model_extent own = {(double)object->vertices.count, (double)object->faces.count,
                                       .height = 1};
            if (measure(assembly, &assembly->model->components, object->components, depth + 1, &own,
                        err))
                return err->status;
            *extent = own;
        }
        sum->vertices += extent->vertices;
        sum->faces += extent->faces;
        sum->instances += extent->instances;
        sum->height = sum->height > extent->height ? sum->height : extent->height + 1;
    }
    return STATUS_OK;
}

static enum status copy_mesh(struct model_assembly *assembly, const struct model_object *object,
                             const struct affine *map, struct error *err)
{
    const struct mesh *pool = &assembly->model->pool.file.mesh;
    struct mesh *mesh = &assembly->builder->file.mesh;
    const uint32_t base = (uint32_t)mesh->vertex_count;
    for (size_t v = 0; v < object->vertices.count; v++)
        if (builder_add_vertex(assembly->builder,
                               affine_apply(map, pool->vertices[object->vertices.first + v]), err))
            return error_prefix(err, "object %zu", object->key.id);
    /* A mirrored copy would be inside out. */
    const bool mirrored = vec3_dot(map->axes[0], vec3_cross(map->axes[1], map->axes[2])) < 0;
    for (size_t f = 0; f < object->faces.count; f++, mesh->face_count++)
        for (size_t c = 0; c < 3; c++)
            mesh->faces[mesh->face_count][c] =
                base + pool->faces[object->faces.first + f][mirrored ? 2 - c : c];
    return STATUS_OK;
}

/* The instances have been measured, and the builder has room for them. */
static enum status place(struct model_assembly *assembly, const struct buffer *list,
                         struct span span, const struct affine *outer, struct error *err)
{
    for (size_t p = span.first; p < span.first + span.count; p++) {
        const struct instance *instance = (const struct instance *)list->data + p;
        const struct model_object *object = model_find(assembly->model, instance->object);
        if (extent_of(assembly, object)->vertices == 0)
            continue;
        const struct affine map = affine_then(&instance->transform, outer);
        if (copy_mesh(assembly, object, &map, err) ||
            place(assembly, &assembly->model->components, object->components, &map, err))
            return err->status;
    }
    return STATUS_OK;
}

static enum status assemble(struct model_assembly *assembly, struct error *err)
{
    static const struct affine identity = {.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    const struct buffer *items = &assembly->model->items;
    const struct span all = {0, items->size / sizeof(struct instance)};
    if (all.count == 0)
        return error_set(err, STATUS_BAD_MESH, "the build has no items, so no object is in place");
    struct model_extent total = {0};
    if (measure(assembly, items, all, 0, &total, err) ||
        builder_reserve(assembly->builder, (size_t)fmin(total.vertices, NO_INDEX),
                        (size_t)fmin(total.faces, NO_INDEX), err))
        return err->status;
    if (total.instances > (double)assembly->builder->limits.faces)
        return error_set(err, STATUS_TOO_LARGE,
                         "the build places more than the limit of %zu objects",
                         assembly->builder->limits.faces);
    if (assembly->has_supports)
        warnings_add(&assembly->builder->file.warnings, "support structures were left out");
    assembly->builder->file.unit_mm = assembly->model->unit_mm;
    return place(assembly, items, all, &identity, err);
}

enum status three_mf_read(struct source *source, struct builder *builder, struct error *err)
{
    struct package package = {0};
    struct model model = {.pool.limits = builder->limits};
    struct model_assembly assembly = {.model = &model, .builder = builder};
    enum status status = package_open(source_bytes(source), builder->limits.bytes, &package, err);
    if (!status)
        status = model_load(&package, &model, err);
    if (!status) {
        assembly.extents =
            calloc(model.objects.size / sizeof(struct model_object), sizeof *assembly.extents);
        status = assembly.extents ? assemble(&assembly, err) : error_no_memory(err, "the objects");
    }
    free(assembly.extents);
    model_free(&model);
    package_close(&package);
    return status;
}
