#include "lib/formats/3mf_model.h"

#include "lib/base/arith.h"
#include "lib/formats/source.h"

#include <stdlib.h>
#include <string.h>

/* The kinds of element that hold others of interest. */
enum xml_scope {
    IN_OTHER,
    IN_PART,
    IN_MODEL,
    IN_RESOURCES,
    IN_OBJECT,
    IN_MESH,
    IN_VERTICES,
    IN_TRIANGLES,
    IN_COMPONENTS,
    IN_BUILD
};

struct part_reader {
    struct package *package;
    struct model *model;
    size_t part;
    bool is_root;
    double scale; /* from this part's unit to the root's */
    struct model_object *object;
    enum xml_scope scopes[XML_DEPTH_MOST];
};

static struct source open_text(const char *text)
{
    return source_of_word((struct word){text, strlen(text)});
}

static enum status get_reals(const char **attributes, const char *name, size_t count, double *out,
                             struct error *err)
{
    const char *text = xml_attribute(attributes, name);
    if (!text)
        return error_set(err, STATUS_BAD_MESH, "the attribute \"%s\" is missing", name);
    struct source source = open_text(text);
    for (size_t i = 0; i < count; i++)
        if (source_real(&source, &out[i], err))
            return error_prefix(err, "attribute \"%s\"", name);
    if (source_line_continues(&source))
        return error_set(err, STATUS_BAD_MESH, "the attribute \"%s\" has too many numbers", name);
    return STATUS_OK;
}

static enum status get_index(const char **attributes, const char *name, size_t *out,
                             struct error *err)
{
    const char *text = xml_attribute(attributes, name);
    struct source source = open_text(text ? text : "");
    if (source_count(&source, out, err) || source_line_continues(&source))
        return error_set(err, STATUS_BAD_MESH, "the attribute \"%s\" must be a whole number from 0",
                         name);
    return STATUS_OK;
}

/* The production extension is read. Materials and sets of triangles leave the shape as it is. */
static bool is_supported(const char *namespace)
{
    static const char *const supported[] = {
        "http://schemas.microsoft.com/3dmanufacturing/core/2015/02",
        "http://schemas.microsoft.com/3dmanufacturing/production/2015/06",
        "http://schemas.microsoft.com/3dmanufacturing/material/2015/02",
        "http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07",
    };
    for (size_t s = 0; s < COUNT_OF(supported); s++)
        if (strcmp(namespace, supported[s]) == 0)
            return true;
    return false;
}

/* Without an extension that a model requires, its triangles may be only a stand-in for its shape.
 */
static enum status check_extensions(const char **attributes, struct error *err)
{
    const char *list = xml_attribute(attributes, "requiredextensions");
    while (list && *(list += strspn(list, " "))) {
        const size_t length = strcspn(list, " ");
        const char *namespace = xml_namespace(attributes, list, length);
        if (!namespace || !is_supported(namespace))
            return error_set(err, STATUS_BAD_MESH,
                             "the model requires the extension \"%s\" (%.100s), which is not "
                             "supported; export it as plain triangles",
                             word_quote((struct word){list, length}).text,
                             namespace ? namespace : "not declared");
        list += length;
    }
    return STATUS_OK;
}

static enum status read_unit(struct part_reader *reader, const char **attributes, struct error *err)
{
    static const struct {
        const char *name;
        double mm;
    } units[] = {{"micron", 0.001}, {"millimeter", 1}, {"centimeter", 10},
                 {"inch", 25.4},    {"foot", 304.8},   {"meter", 1000}};
    const char *stated = xml_attribute(attributes, "unit");
    const char *name = stated ? stated : "millimeter";
    const struct word word = {name, strlen(name)};
    for (size_t u = 0; u < COUNT_OF(units); u++) {
        if (!word_is(word, units[u].name))
            continue;
        if (reader->is_root)
            reader->model->unit_mm = units[u].mm;
        reader->scale = units[u].mm / reader->model->unit_mm;
        return STATUS_OK;
    }
    return error_set(
        err, STATUS_BAD_MESH,
        "the unit \"%s\" is none of micron, millimeter, centimeter, inch, foot and meter",
        word_quote(word).text);
}

static enum status read_model(struct part_reader *reader, const char **attributes,
                              struct error *err)
{
    const enum status status = check_extensions(attributes, err);
    return status ? status : read_unit(reader, attributes, err);
}

static enum status read_object(struct part_reader *reader, const char **attributes,
                               struct error *err)
{
    struct model *model = reader->model;
    const char *type = xml_attribute(attributes, "type");
    reader->object = buffer_extend(&model->objects, sizeof *reader->object);
    if (!reader->object)
        return error_no_memory(err, "the objects");
    *reader->object = (struct model_object){
        .key.part = reader->part,
        .is_support = type && strstr(type, "support"),
        .vertices.first = model->pool.file.mesh.vertex_count,
        .faces.first = model->pool.file.mesh.face_count,
        .components.first = model->components.size / sizeof(struct instance),
    };
    return get_index(attributes, "id", &reader->object->key.id, err);
}

static enum status read_vertex(struct part_reader *reader, const char **attributes,
                               struct error *err)
{
    struct vec3 point;
    if (get_reals(attributes, "x", 1, &point.x, err) ||
        get_reals(attributes, "y", 1, &point.y, err) ||
        get_reals(attributes, "z", 1, &point.z, err))
        return err->status;
    reader->object->vertices.count++;
    return builder_add_vertex(&reader->model->pool, vec3_scale(point, reader->scale), err);
}

static enum status read_triangle(struct part_reader *reader, const char **attributes,
                                 struct error *err)
{
    static const char *const names[3] = {"v1", "v2", "v3"};
    struct builder *pool = &reader->model->pool;
    for (size_t c = 0; c < 3; c++) {
        size_t vertex;
        if (get_index(attributes, names[c], &vertex, err) ||
            builder_add_corner(pool, (int64_t)vertex, reader->object->vertices.count, err))
            return err->status;
    }
    reader->object->faces.count++;
    return builder_close_face(pool, err);
}

static enum status read_instance(struct part_reader *reader, const char **attributes,
                                 struct buffer *list, struct error *err)
{
    double m[12] = {1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0};
    struct object_key key = {.part = reader->part};
    const char *path = xml_attribute(attributes, "path");
    if (get_index(attributes, "objectid", &key.id, err) ||
        (path && package_find(reader->package, path, &key.part, err)) ||
        (xml_attribute(attributes, "transform") && get_reals(attributes, "transform", 12, m, err)))
        return err->status;
    const struct instance instance = {
        .object = key,
        .transform.axes = {{m[0], m[1], m[2]}, {m[3], m[4], m[5]}, {m[6], m[7], m[8]}},
        .transform.shift = vec3_scale((struct vec3){m[9], m[10], m[11]}, reader->scale),
    };
    buffer_put(list, &instance, sizeof instance);
    return list->failed ? error_no_memory(err, "the components") : STATUS_OK;
}

static enum status read_component(struct part_reader *reader, const char **attributes,
                                  struct error *err)
{
    reader->object->components.count++;
    return read_instance(reader, attributes, &reader->model->components, err);
}

static enum status read_item(struct part_reader *reader, const char **attributes, struct error *err)
{
    return reader->is_root ? read_instance(reader, attributes, &reader->model->items, err)
                           : STATUS_OK;
}

/* These elements change the shape, so skipping them would give a wrong mesh with no warning. */
static enum status refuse_extension(struct part_reader *reader, const char **attributes,
                                    struct error *err)
{
    (void)reader, (void)attributes;
    return error_set(err, STATUS_BAD_MESH,
                     "an object is shaped by a lattice, a boolean operation or a displacement map; "
                     "export it as plain triangles");
}

static const struct {
    const char *name;
    enum xml_scope parent, opens;
    enum status (*read)(struct part_reader *reader, const char **attributes, struct error *err);
} GRAMMAR[] = {
    {"triangle", IN_TRIANGLES, IN_OTHER, read_triangle},
    {"vertex", IN_VERTICES, IN_OTHER, read_vertex},
    {"model", IN_PART, IN_MODEL, read_model},
    {"resources", IN_MODEL, IN_RESOURCES, NULL},
    {"object", IN_RESOURCES, IN_OBJECT, read_object},
    {"mesh", IN_OBJECT, IN_MESH, NULL},
    {"vertices", IN_MESH, IN_VERTICES, NULL},
    {"triangles", IN_MESH, IN_TRIANGLES, NULL},
    {"components", IN_OBJECT, IN_COMPONENTS, NULL},
    {"component", IN_COMPONENTS, IN_OTHER, read_component},
    {"build", IN_MODEL, IN_BUILD, NULL},
    {"item", IN_BUILD, IN_OTHER, read_item},
    {"beamlattice", IN_MESH, IN_OTHER, refuse_extension},
    {"booleanshape", IN_OBJECT, IN_OTHER, refuse_extension},
    {"displacementmesh", IN_OBJECT, IN_OTHER, refuse_extension},
};

static enum status on_element(void *context, size_t depth, const char *name,
                              const char **attributes, struct error *err)
{
    struct part_reader *reader = context;
    const enum xml_scope parent = depth ? reader->scopes[depth - 1] : IN_PART;
    reader->scopes[depth] = IN_OTHER;
    for (size_t g = 0; g < COUNT_OF(GRAMMAR); g++) {
        if (GRAMMAR[g].parent == parent && strcmp(GRAMMAR[g].name, name) == 0) {
            reader->scopes[depth] = GRAMMAR[g].opens;
            return GRAMMAR[g].read ? GRAMMAR[g].read(reader, attributes, err) : STATUS_OK;
        }
    }
    return STATUS_OK;
}

static enum status load_part(struct package *package, struct model *model, size_t part,
                             bool is_root, bool *loaded, struct error *err)
{
    if (loaded[part])
        return STATUS_OK;
    loaded[part] = true;
    struct part_reader reader = {
        .package = package, .model = model, .part = part, .is_root = is_root};
    return package_parse(package, part, (struct xml_listener){on_element, &reader}, err);
}

/* The list may grow, and so move, as its parts are loaded. */
static enum status load_parts_of(const struct buffer *instances, struct package *package,
                                 struct model *model, bool *loaded, struct error *err)
{
    enum status status = STATUS_OK;
    for (size_t p = 0; p < instances->size / sizeof(struct instance) && !status; p++) {
        const size_t part = ((const struct instance *)instances->data)[p].object.part;
        status = load_part(package, model, part, false, loaded, err);
    }
    return status;
}

/* A key is an object's first member, so this compares objects too. */
static int compare_keys(const void *first, const void *second)
{
    const struct object_key *a = first, *b = second;
    if (a->part != b->part)
        return a->part < b->part ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

static enum status sort_objects(struct model *model, struct error *err)
{
    struct model_object *objects = (struct model_object *)model->objects.data;
    const size_t count = model->objects.size / sizeof *objects;
    if (count == 0)
        return error_set(err, STATUS_BAD_MESH, "the model has no objects");
    qsort(objects, count, sizeof *objects, compare_keys);
    for (size_t o = 1; o < count; o++)
        if (compare_keys(&objects[o - 1], &objects[o]) == 0)
            return error_set(err, STATUS_BAD_MESH, "two objects have the id %zu",
                             objects[o].key.id);
    return STATUS_OK;
}

enum status model_load(struct package *package, struct model *model, struct error *err)
{
    size_t root;
    enum status status = package_find_root_model(package, &root, err);
    if (status)
        return status;
    bool *loaded = calloc(package_part_count(package), sizeof *loaded);
    if (!loaded)
        return error_no_memory(err, "the parts");
    status = load_part(package, model, root, true, loaded, err);
    if (!status)
        status = load_parts_of(&model->items, package, model, loaded, err);
    if (!status)
        status = load_parts_of(&model->components, package, model, loaded, err);
    free(loaded);
    return status ? status : sort_objects(model, err);
}

void model_free(struct model *model)
{
    builder_free(&model->pool);
    buffer_free(&model->objects);
    buffer_free(&model->components);
    buffer_free(&model->items);
}

const struct model_object *model_find(const struct model *model, struct object_key key)
{
    const size_t size = sizeof(struct model_object);
    return bsearch(&key, model->objects.data, model->objects.size / size, size, compare_keys);
}
