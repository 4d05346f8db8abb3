#include "lib/formats/step/links.h"

#include "lib/base/arith.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define FACES "ADVANCED_FACE|FACE_SURFACE|*TRIANGULATED_FACE"

/* The place of the linking instance itself, in place of an attribute's. */
enum { ITSELF = 99 };

static const struct linker {
    const char *pattern, *entity;
    enum link_kind kind;
    int from, to;
} LINKERS[] = {
    {"GEOMETRIC_ITEM_SPECIFIC_USAGE|ITEM_IDENTIFIED_REPRESENTATION_USAGE",
     "ITEM_IDENTIFIED_REPRESENTATION_USAGE", LINK_ITEM, 2, 4},
    {"SHAPE_ASPECT_RELATIONSHIP|SHAPE_ASPECT_DERIVING_RELATIONSHIP", "SHAPE_ASPECT_RELATIONSHIP",
     LINK_MEMBER, 2, 3},
    {"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION|SHAPE_DEFINITION_REPRESENTATION", "*",
     LINK_REPRESENTATION, 0, 1},
    {"PROPERTY_DEFINITION", "PROPERTY_DEFINITION", LINK_PROPERTY, 2, ITSELF},
    {"PLUS_MINUS_TOLERANCE", "PLUS_MINUS_TOLERANCE", LINK_LIMITS, 1, 0},
    {"TOLERANCE_ZONE|TOLERANCE_ZONE_WITH_DATUM", "TOLERANCE_ZONE", LINK_ZONE, 4, ITSELF},
    {"PROJECTED_ZONE_DEFINITION*|RUNOUT_ZONE_DEFINITION|NON_UNIFORM_ZONE_DEFINITION",
     "TOLERANCE_ZONE_DEFINITION", LINK_DEFINITION, 0, ITSELF},
    {"GEOMETRIC_TOLERANCE_RELATIONSHIP", "*", LINK_RELATION, 2, ITSELF},
    {"GEOMETRIC_TOLERANCE_RELATIONSHIP", "*", LINK_RELATION, 3, ITSELF},
};

static struct p21_value reference_to(uint64_t id)
{
    return (struct p21_value){P21_REFERENCE, .id = id};
}

/* Either end may be a list. STEP relates a feature to its datum, so such a link is reversed. */
static void add_links(struct links *links, enum link_kind kind, struct p21_value from,
                      struct p21_value to)
{
    const bool is_reversed =
        kind == LINK_MEMBER && p21_record(p21_follow(links->file, to), "DATUM");
    for (size_t i = 0; i < p21_count(from) * p21_count(to) && p21_spend(links->file, 1); i++) {
        const struct p21_value a = p21_item(from, i / p21_count(to));
        const struct p21_value b = p21_item(to, i % p21_count(to));
        if (a.type == P21_REFERENCE && b.type == P21_REFERENCE)
            buffer_put(&links->list,
                       &(struct link){kind, is_reversed ? b.id : a.id, is_reversed ? a.id : b.id},
                       sizeof(struct link));
    }
}

static int compare_links(const void *left, const void *right)
{
    const struct link *a = left, *b = right;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

static void sort_links(struct links *links)
{
    links->file->arena.failed |= links->list.failed;
    if (links->list.size > 0)
        qsort(links->list.data, links->list.size / sizeof(struct link), sizeof(struct link),
              compare_links);
}

struct links links_index(struct p21 *file, struct arena *arena)
{
    struct links links = {.file = file, .arena = arena};
    for (const struct linker *l = LINKERS; l < &LINKERS[COUNT_OF(LINKERS)]; l++) {
        const struct p21_instance *one;
        for (size_t place = 0; (one = p21_next(file, l->pattern, &place));)
            if (!p21_record(one, LINKS_LOCATIONS))
                add_links(&links, l->kind, p21_attribute(one, l->entity, l->from),
                          l->to == ITSELF ? reference_to(one->id)
                                          : p21_attribute(one, l->entity, l->to));
    }
    sort_links(&links);
    return links;
}

static void index_edges(struct links *links)
{
    struct p21 *file = links->file;
    const struct p21_instance *face;
    for (size_t place = 0; (face = p21_next(file, "ADVANCED_FACE|FACE_SURFACE", &place));) {
        const struct p21_value bounds = p21_attribute(face, "FACE", 1);
        for (size_t b = 0; b < p21_count(bounds); b++) {
            const struct p21_instance *bound = p21_follow(file, p21_item(bounds, b));
            const struct p21_value edges =
                p21_attribute(p21_follow(file, p21_attribute(bound, "FACE_BOUND", 1)), "PATH", -1);
            for (size_t e = 0; e < p21_count(edges) && p21_spend(file, 1); e++)
                add_links(links, LINK_FACE,
                          p21_attribute(p21_follow(file, p21_item(edges, e)), "ORIENTED_EDGE", -2),
                          reference_to(face->id));
        }
    }
    sort_links(links);
    links->has_edges = true;
}

const struct p21_instance *links_follow(struct links *links, enum link_kind kind,
                                        const struct p21_instance *from, size_t place)
{
    if (kind == LINK_FACE && !links->has_edges)
        index_edges(links);
    const struct link *list = (const struct link *)links->list.data;
    const size_t count = links->list.size / sizeof *list;
    if (!from || !list)
        return NULL;
    const struct link first = {kind, from->id, 0};
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (compare_links(&list[middle], &first) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low + place >= count || list[low + place].kind != kind ||
        list[low + place].from != from->id)
        return NULL;
    const struct p21_instance *to = p21_follow(links->file, reference_to(list[low + place].to));
    if (!to && p21_spend(links->file, 0))
        error_format(&links->file->failure, STATUS_BAD_MESH,
                     "#%ju is named, but is not in the file", (uintmax_t)list[low + place].to);
    return to;
}

void links_dimension_ends(const struct p21_instance *dimension, struct p21_value out[2])
{
    out[0] = out[1] = (struct p21_value){0};
    /* One that is a datum feature too begins with the four attributes of a shape aspect. */
    const int skipped =
        dimension->record_count == 1 && p21_record(dimension, "*_WITH_DATUM_FEATURE") ? 4 : 0;
    if (p21_record(dimension, LINKS_SIZES))
        out[0] = p21_attribute(dimension, "DIMENSIONAL_SIZE", skipped);
    else if (p21_record(dimension, LINKS_LOCATIONS))
        for (int end = 0; end < 2; end++)
            out[end] = p21_attribute(dimension, "SHAPE_ASPECT_RELATIONSHIP", skipped + 2 + end);
}

void *links_keep(struct links *links, struct buffer *items, size_t item_size, size_t *count)
{
    void *kept = items->size ? arena_duplicate(links->arena, items->data, items->size, 1) : NULL;
    *count = kept ? items->size / item_size : 0;
    links->file->arena.failed |= items->failed || links->arena->failed;
    buffer_free(items);
    return kept;
}

/* A search through groups of aspects, which may hold each other. */
struct aspect_walk {
    struct links *links;
    struct buffer reached, faces, edges, targets;
    bool is_whole_part;
};

static void add_once(struct aspect_walk *walk, struct buffer *ids, uint64_t id)
{
    const uint64_t *list = (const uint64_t *)ids->data;
    const size_t count = ids->size / sizeof id;
    size_t i = 0;
    while (i < count && list[i] != id)
        i++;
    if (p21_spend(walk->links->file, 1 + i / 64) && i == count)
        buffer_put(ids, &id, sizeof id);
}

static void reach(struct aspect_walk *walk, struct p21_value ends)
{
    for (size_t i = 0; i < p21_count(ends); i++)
        if (p21_item(ends, i).type == P21_REFERENCE)
            add_once(walk, &walk->reached, p21_item(ends, i).id);
}

static struct vec3 vector_of(struct p21 *file, struct p21_value reference, struct vec3 usual)
{
    const struct p21_instance *vector = p21_follow(file, reference);
    return vector ? p21_vector(p21_attribute(vector, "CARTESIAN_POINT|DIRECTION", -1)) : usual;
}

static void read_target_item(struct p21 *file, struct p21_value reference, double unit,
                             struct datum_target *target)
{
    const struct p21_instance *item = p21_follow(file, reference);
    if (p21_record(item, "AXIS2_PLACEMENT_3D")) {
        target->point =
            vec3_scale(vector_of(file, p21_attribute(item, "PLACEMENT", 1), target->point), unit);
        target->z = vec3_unit(vector_of(file, p21_attribute(item, "*", 2), target->z));
        target->x = vec3_unit(vector_of(file, p21_attribute(item, "*", 3), target->x));
    } else if (strcasecmp(p21_text(p21_attribute(item, "REPRESENTATION_ITEM", 0)),
                          "target width") == 0) {
        target->width = p21_measure(file, reference);
    } else if (p21_record(item, "MEASURE_REPRESENTATION_ITEM")) {
        target->length = p21_measure(file, reference);
    }
}

/* One of an unknown shape has no place, which keeps its datum from being used. */
static struct datum_target read_target(struct links *links, const struct p21_instance *feature)
{
    static const char *const shapes[] = {"point", "line", "rectangle", "circle", "circular curve"};
    struct datum_target target = {.point = {NAN, NAN, NAN}, .z = {0, 0, 1}, .x = {1, 0, 0}};
    const char *shape = p21_text(p21_attribute(feature, "SHAPE_ASPECT", 1));
    size_t known = 0;
    while (known < COUNT_OF(shapes) && strcasecmp(shapes[known], shape) != 0)
        known++;
    if (known == COUNT_OF(shapes))
        return target;
    target.shape = (enum target_shape)known;
    const struct p21_instance *property;
    for (size_t p = 0; (property = links_follow(links, LINK_PROPERTY, feature, p)); p++) {
        const struct p21_instance *values = links_follow(links, LINK_REPRESENTATION, property, 0);
        const struct p21_value items = p21_attribute(values, "REPRESENTATION", 1);
        const double unit = p21_length_unit(links->file, values);
        for (size_t i = 0; i < p21_count(items) && p21_spend(links->file, 1); i++)
            read_target_item(links->file, p21_item(items, i), unit, &target);
    }
    return target;
}

static void visit(struct aspect_walk *walk, const struct p21_instance *one)
{
    struct links *links = walk->links;
    const struct p21_instance *next;
    if (p21_record(one, "PLACED_DATUM_TARGET_FEATURE")) {
        const struct datum_target target = read_target(links, one);
        buffer_put(&walk->targets, &target, sizeof target);
        return;
    }
    if (p21_record(one, FACES))
        add_once(walk, &walk->faces, one->id);
    if (p21_record(one, "EDGE_CURVE") && (next = links_follow(links, LINK_FACE, one, 1))) {
        const struct p21_instance *first = links_follow(links, LINK_FACE, one, 0);
        buffer_put(&walk->edges, (uint64_t[]){first ? first->id : 0, next->id}, 2 * sizeof one->id);
    }
    if (p21_record(one, "OPEN_SHELL|CLOSED_SHELL|CONNECTED_FACE_SET"))
        reach(walk, p21_attribute(one, "CONNECTED_FACE_SET", -1));
    walk->is_whole_part |= p21_record(one, "PRODUCT_DEFINITION_SHAPE|MANIFOLD_SOLID_BREP") != NULL;
    for (enum link_kind kind = LINK_ITEM; kind <= LINK_MEMBER; kind++)
        for (size_t i = 0; (next = links_follow(links, kind, one, i)); i++)
            add_once(walk, &walk->reached, next->id);
    struct p21_value ends[2];
    links_dimension_ends(one, ends);
    reach(walk, (struct p21_value){P21_LIST, 2, .items = ends});
}

struct annotated_datum links_datum(struct links *links, const struct p21_value *datums,
                                   size_t count)
{
    struct aspect_walk walk = {.links = links};
    reach(&walk, (struct p21_value){P21_LIST, (uint32_t)count, .items = datums});
    for (size_t i = 0; i < walk.reached.size / sizeof(uint64_t); i++) {
        const struct p21_instance *one =
            p21_follow(links->file, reference_to(((const uint64_t *)walk.reached.data)[i]));
        if (one)
            visit(&walk, one);
    }
    struct annotated_datum datum = {.aspect.is_whole_part = walk.is_whole_part};
    struct aspect *aspect = &datum.aspect;
    aspect->faces = links_keep(links, &walk.faces, sizeof *aspect->faces, &aspect->face_count);
    aspect->edges = links_keep(links, &walk.edges, sizeof *aspect->edges, &aspect->edge_count);
    datum.targets = links_keep(links, &walk.targets, sizeof *datum.targets, &datum.target_count);
    links->file->arena.failed |= walk.reached.failed;
    buffer_free(&walk.reached);
    return datum;
}

struct aspect links_aspect(struct links *links, struct p21_value start)
{
    return links_datum(links, &start, 1).aspect;
}
