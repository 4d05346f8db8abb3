#include "lib/simulate/terrace.h"

#include "lib/mesh/topology.h"

#include <assert.h>
#include <stdlib.h>

enum {
    CIRCLE_SEGMENTS_SMALL = 20,
    CIRCLE_SEGMENTS_LARGE = 36,
    EDGES_MOST = 4 * TERRACE_POINTS_MOST
};

static const double LARGE_RADIUS = 5;
static const double FILLET_STEP = M_PI / 12;
static const double FLAT_AREA = 1e-9;

static size_t begin_terrace(struct terraces *terraces, size_t parent, double height)
{
    assert(terraces->count < TERRACES_MOST);
    terraces->items[terraces->count] =
        (struct terrace){.parent = parent, .first = terraces->point_count, .height = height};
    return terraces->count++;
}

static void add_point(struct terraces *terraces, struct vec3 centre, double radius, double angle)
{
    assert(terraces->point_count < TERRACE_POINTS_MOST);
    terraces->points[terraces->point_count++] =
        vec3_step(centre, radius, (struct vec3){cos(angle), sin(angle), 0});
    terraces->items[terraces->count - 1].count++;
}

static struct vec3 corner_point(struct outline_corner corner)
{
    return (struct vec3){corner.x, corner.y, 0};
}

static void add_corner(struct terraces *terraces, struct outline_corner before,
                       struct outline_corner corner, struct outline_corner after)
{
    const struct vec3 point = corner_point(corner);
    const struct vec3 in = vec3_unit(vec3_sub(point, corner_point(before)));
    const struct vec3 out = vec3_unit(vec3_sub(corner_point(after), point));
    const double turn = atan2(vec3_cross(in, out).z, vec3_dot(in, out));
    const struct vec3 centre =
        vec3_step(point, corner.radius / cos(turn / 2), vec3_unit(vec3_sub(out, in)));
    const double start = atan2(in.y, in.x) - copysign(M_PI_2, turn);
    const int steps = corner.radius > 0 ? (int)fmax(1, round(fabs(turn) / FILLET_STEP)) : 0;
    for (int step = 0; step <= steps; step++)
        add_point(terraces, centre, corner.radius, step ? start + turn * step / steps : start);
}

size_t terrace_polygon(struct terraces *terraces, size_t parent, double height,
                       const struct outline_corner *corners, size_t count)
{
    const size_t terrace = begin_terrace(terraces, parent, height);
    for (size_t i = 0; i < count; i++)
        add_corner(terraces, corners[(i + count - 1) % count], corners[i],
                   corners[(i + 1) % count]);
    return terrace;
}

size_t terrace_circle(struct terraces *terraces, size_t parent, double height,
                      struct outline_corner circle)
{
    const size_t terrace = begin_terrace(terraces, parent, height);
    const int steps = circle.radius < LARGE_RADIUS ? CIRCLE_SEGMENTS_SMALL : CIRCLE_SEGMENTS_LARGE;
    for (int step = 0; step < steps; step++)
        add_point(terraces, corner_point(circle), circle.radius, 2 * M_PI * step / steps);
    return terrace;
}

/* Each point gives two vertices: one at the level around its terrace, and one on its top. */
enum terrace_level { LEVEL_AROUND, LEVEL_TOP, LEVELS };

static uint32_t vertex_of(const struct terrace *terrace, size_t point, enum terrace_level level)
{
    return (uint32_t)((terrace->first + point % terrace->count) * LEVELS + level);
}

static double top_at(const struct terraces *terraces, size_t terrace, struct vec3 point)
{
    const struct terrace *item = &terraces->items[terrace];
    return item->height + vec3_dot(item->slope, vec3_sub(point, terraces->points[item->first]));
}

static void add_face(struct mesh *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    uint32_t *corners = mesh->faces[mesh->face_count++];
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
}

static void add_wall(const struct terraces *terraces, size_t terrace, struct mesh *mesh)
{
    const struct terrace *item = &terraces->items[terrace];
    for (size_t i = 0; i < item->count; i++) {
        const uint32_t around = vertex_of(item, i, LEVEL_AROUND),
                       top = vertex_of(item, i, LEVEL_TOP);
        const struct vec3 point = terraces->points[item->first + i];
        mesh->vertices[around] = mesh->vertices[top] = point;
        mesh->vertices[around].z = terrace ? top_at(terraces, item->parent, point) : 0;
        mesh->vertices[top].z = top_at(terraces, terrace, point);
        add_face(mesh, around, vertex_of(item, i + 1, LEVEL_AROUND), top);
        add_face(mesh, top, vertex_of(item, i + 1, LEVEL_AROUND),
                 vertex_of(item, i + 1, LEVEL_TOP));
    }
}

/* The edges around what is still to be filled, which lies to their left as seen from above. */
struct front {
    size_t count;
    struct edge {
        uint32_t from, to;
    } edges[EDGES_MOST];
};

static void front_add_loop(struct front *front, const struct terrace *terrace,
                           enum terrace_level level, bool is_hole)
{
    for (size_t i = 0; i < terrace->count; i++)
        front->edges[front->count++] = (struct edge){vertex_of(terrace, i + is_hole, level),
                                                     vertex_of(terrace, i + !is_hole, level)};
}

/* An edge that meets its own reverse closes the gap. */
static void front_add_edge(struct front *front, uint32_t from, uint32_t to)
{
    for (size_t i = 0; i < front->count; i++) {
        if (front->edges[i].from == to && front->edges[i].to == from) {
            front->edges[i] = front->edges[--front->count];
            return;
        }
    }
    assert(front->count < EDGES_MOST);
    front->edges[front->count++] = (struct edge){from, to};
}

/* 1 if `point` is to the left of the edge, -1 if to the right, else 0. */
static int side_of(const struct vec3 *vertices, struct edge edge, uint32_t point)
{
    const double area = vec3_cross(vec3_sub(vertices[edge.to], vertices[edge.from]),
                                   vec3_sub(vertices[point], vertices[edge.from]))
                            .z;
    return (area > FLAT_AREA) - (area < -FLAT_AREA);
}

static bool front_crosses(const struct front *front, const struct vec3 *vertices, struct edge edge)
{
    for (size_t i = 0; i < front->count; i++) {
        const struct edge other = front->edges[i];
        if (side_of(vertices, edge, other.from) * side_of(vertices, edge, other.to) < 0 &&
            side_of(vertices, other, edge.from) * side_of(vertices, other, edge.to) < 0)
            return true;
    }
    return false;
}

/* The vertex in view that sees the edge under the widest angle: the constrained Delaunay choice. */
static uint32_t best_apex(const struct front *front, const struct vec3 *vertices, struct edge base)
{
    uint32_t best = NO_INDEX;
    double least_cotangent = INFINITY;
    for (size_t i = 0; i < front->count; i++) {
        const uint32_t apex = front->edges[i].from;
        if (side_of(vertices, base, apex) <= 0)
            continue;
        const struct vec3 a = vec3_sub(vertices[base.from], vertices[apex]);
        const struct vec3 b = vec3_sub(vertices[base.to], vertices[apex]);
        const double cotangent = (a.x * b.x + a.y * b.y) / vec3_cross(a, b).z;
        if (cotangent < least_cotangent &&
            !front_crosses(front, vertices, (struct edge){base.from, apex}) &&
            !front_crosses(front, vertices, (struct edge){base.to, apex})) {
            least_cotangent = cotangent;
            best = apex;
        }
    }
    assert(best != NO_INDEX);
    return best;
}

static void front_fill(struct front *front, bool faces_up, struct mesh *mesh)
{
    while (front->count > 0) {
        const struct edge base = front->edges[--front->count];
        const uint32_t apex = best_apex(front, mesh->vertices, base);
        add_face(mesh, faces_up ? base.from : base.to, faces_up ? base.to : base.from, apex);
        front_add_edge(front, base.from, apex);
        front_add_edge(front, apex, base.to);
    }
}

static void add_tops_and_bottom(const struct terraces *terraces, struct mesh *mesh)
{
    struct front top = {0}, bottom = {0};
    front_add_loop(&bottom, &terraces->items[0], LEVEL_AROUND, false);
    for (size_t terrace = 0; terrace < terraces->count; terrace++) {
        const struct terrace *item = &terraces->items[terrace];
        if (item->height == 0) {
            front_add_loop(&bottom, item, LEVEL_TOP, true);
            continue;
        }
        front_add_loop(&top, item, LEVEL_TOP, false);
        for (size_t child = terrace + 1; child < terraces->count; child++) {
            if (terraces->items[child].parent == terrace)
                front_add_loop(&top, &terraces->items[child], LEVEL_AROUND, true);
        }
        front_fill(&top, true, mesh);
    }
    front_fill(&bottom, false, mesh);
}

enum status terraces_mesh(const struct terraces *terraces, struct mesh *out, struct error *err)
{
    /* By Euler's formula, with at most one handle for each terrace. */
    const size_t vertex_count = LEVELS * terraces->point_count;
    const enum status status =
        mesh_alloc(vertex_count, 2 * vertex_count + 4 * terraces->count, out, err);
    if (status)
        return status;
    out->face_count = 0;
    for (size_t terrace = 0; terrace < terraces->count; terrace++)
        add_wall(terraces, terrace, out);
    add_tops_and_bottom(terraces, out);
    return STATUS_OK;
}

enum status terraces_sheet(const struct terraces *terraces, struct mesh *out, struct error *err)
{
    struct mesh solid;
    enum status status = terraces_mesh(terraces, &solid, err);
    if (status)
        return status;
    bool on_top[LEVELS * TERRACE_POINTS_MOST];
    for (size_t v = 0; v < solid.vertex_count; v++)
        on_top[v] = solid.vertices[v].z == terraces->items[0].height;
    struct submesh top;
    status = topology_largest_piece(&solid, on_top, &top, err);
    if (!status) {
        *out = top.mesh;
        free(top.source);
    }
    mesh_free(&solid);
    return status;
}
