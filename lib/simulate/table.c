/* What the part lies on: a table, and the blocks of a fixture. */
#include "lib/base/arith.h"
#include "lib/simulate/refine.h"
#include "lib/simulate/terrace.h"
#include "lib/simulate/workpiece.h"

enum { FIXTURE_BLOCKS = 2 };

/* Shares of the part's size. The play is how far the part is put down from its usual place. */
static const double TABLE_MARGIN = 0.18, PLAY = 0.02;
static const double BLOCK_WIDTH = 0.12, BLOCK_HEIGHT = 0.1, BLOCK_OVERHANG = 0.08;
/* Along the part's length. */
static const double BLOCK_PLACES[FIXTURE_BLOCKS] = {0.22, 0.76};

const char *table_name(enum table_kind table)
{
    static const char *const names[TABLES] = {
        [TABLE_NONE] = "none", [TABLE_JOINED] = "joined", [TABLE_APART] = "apart"};
    return names[table];
}

/* Of the deformed part, between two values of x. */
static struct box bounds_between(const struct workpiece *piece, double from, double to)
{
    struct box box = BOX_EMPTY;
    for (size_t v = 0; v < piece->part_count; v++) {
        if (piece->points[v].x >= from && piece->points[v].x <= to)
            box = box_with(box, piece->points[v]);
    }
    return box;
}

/* A bar across the part, which reaches up to the lowest point above it. */
static struct box block_under(const struct workpiece *piece, struct box part, double x, double size)
{
    const double half = BLOCK_WIDTH * size / 2, overhang = BLOCK_OVERHANG * size;
    const struct box above = bounds_between(piece, x - half, x + half);
    return (struct box){{x - half, part.low.y - overhang, part.low.z - BLOCK_HEIGHT * size},
                        {x + half, part.high.y + overhang, lesser(above.low.z, part.high.z)}};
}

static bool is_flat(struct box box)
{
    return box.low.z == box.high.z;
}

static double area_of(struct box box)
{
    const struct vec3 e = vec3_sub(box.high, box.low);
    return is_flat(box) ? e.x * e.y : 2 * (e.x * e.y + e.y * e.z + e.z * e.x);
}

/* A flat box gives only its top. */
static enum status box_mesh(struct box box, struct mesh *out, struct error *err)
{
    const struct outline_corner square[] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
    struct terraces cube = {0};
    terrace_polygon(&cube, 0, 1, square, COUNT_OF(square));
    const enum status status =
        is_flat(box) ? terraces_sheet(&cube, out, err) : terraces_mesh(&cube, out, err);
    const struct vec3 e = vec3_sub(box.high, box.low);
    for (size_t v = 0; !status && v < out->vertex_count; v++) {
        const struct vec3 p = out->vertices[v];
        out->vertices[v] = vec3_add(box.low, (struct vec3){p.x * e.x, p.y * e.y, p.z * e.z});
    }
    return status;
}

static void append_body(struct workpiece *piece, const struct mesh *mesh, enum scene_body body)
{
    struct mesh *surface = &piece->surface;
    const size_t first_vertex = surface->vertex_count, first_face = surface->face_count;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        surface->vertices[surface->vertex_count++] = mesh->vertices[v];
    for (size_t f = 0; f < mesh->face_count; f++, surface->face_count++) {
        for (size_t k = 0; k < 3; k++)
            surface->faces[surface->face_count][k] = (uint32_t)first_vertex + mesh->faces[f][k];
    }
    workpiece_find_normals(piece, first_vertex, first_face);
    for (size_t v = first_vertex; v < surface->vertex_count; v++) {
        piece->points[v] = surface->vertices[v];
        piece->outward[v] = piece->normals[v];
        piece->defect_mm[v] = NAN;
        piece->bodies[v] = (uint8_t)body;
        piece->scene = box_with(piece->scene, surface->vertices[v]);
    }
}

static enum status add_box(struct workpiece *piece, struct box box, size_t vertex_count,
                           struct random *random, struct error *err)
{
    struct mesh coarse = {0}, fine = {0};
    enum status status = box_mesh(box, &coarse, err);
    /* A block of fewer vertices than corners is too small for the scan to show. */
    if (!status && vertex_count >= coarse.vertex_count)
        status = refine_polyhedron(&coarse, vertex_count, random, &fine, err);
    if (!status)
        status = workpiece_reserve(piece, fine.vertex_count, fine.face_count, err);
    if (!status)
        append_body(piece, &fine, is_flat(box) ? BODY_TABLE : BODY_FIXTURE);
    mesh_free(&coarse);
    mesh_free(&fine);
    return status;
}

enum status workpiece_add_table(struct workpiece *piece, const struct scan_recipe *recipe,
                                struct random *random, struct error *err)
{
    const double size = recipe->size_mm;
    const struct box part = bounds_between(piece, -INFINITY, INFINITY);
    struct vec3 play = {random_between(random, -PLAY, PLAY) * size, 0, 0};
    play.y = random_between(random, -PLAY, PLAY) * size;

    struct box boxes[FIXTURE_BLOCKS + 1];
    size_t count = 0;
    for (; recipe->fixture && count < FIXTURE_BLOCKS; count++) {
        const double x = part.low.x + BLOCK_PLACES[count] * (part.high.x - part.low.x);
        boxes[count] = block_under(piece, part, x + play.x, size);
    }
    struct box table = box_widened(part, TABLE_MARGIN * size);
    table = (struct box){vec3_add(table.low, play), vec3_add(table.high, play)};
    table.low.z = table.high.z = count ? boxes[0].low.z : part.low.z;
    boxes[count++] = table;

    double area = 0;
    for (size_t i = 0; i < count; i++)
        area += area_of(boxes[i]);
    const double density = lesser(1 / square(piece->spacing), (double)piece->part_count / area);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < count && !status; i++)
        status = add_box(piece, boxes[i], (size_t)(density * area_of(boxes[i])), random, err);
    return status;
}
