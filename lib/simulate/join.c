/* Zips the rim of a body to the rim of the one below it, as meshing software does where it cannot
 * tell the two apart. Each new face uses up one rim edge, and takes the shorter diagonal. */
#include "lib/mesh/topology.h"
#include "lib/simulate/workpiece.h"
#include "lib/spatial/grid.h"

enum { CANDIDATES_MOST = 512 };

/* The widest gap that is bridged, in spacings. */
static const double BRIDGE_REACH = 4;

struct zipper {
    struct workpiece *piece;
    double reach;
    /* For each vertex, its neighbours along a rim edge that is still free; else NO_INDEX. */
    uint32_t *next, *previous;
    bool *bridged; /* whether a zip has left from it or passed it */
    uint32_t *rim; /* the vertices in the grid */
    struct grid grid;
};

/* Where two rims touch at a vertex, only one of them leads through it. */
static void link_rims(struct zipper *z, const struct edges *edges, uint8_t *uses)
{
    const struct mesh *mesh = &z->piece->surface;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        z->next[v] = z->previous[v] = NO_INDEX;
    for (size_t side = 0; side < 3 * mesh->face_count; side++) {
        if (edges->of_face[side / 3][side % 3] != NO_INDEX)
            uses[edges->of_face[side / 3][side % 3]]++;
    }
    for (size_t f = 0; f < mesh->face_count; f++) {
        for (size_t k = 0; k < 3; k++) {
            const uint32_t edge = edges->of_face[f][k];
            const uint32_t from = mesh->faces[f][k], to = mesh->faces[f][next_corner(k)];
            if (edge != NO_INDEX && uses[edge] == 1 && z->next[from] == NO_INDEX &&
                z->previous[to] == NO_INDEX) {
                z->next[from] = to;
                z->previous[to] = from;
            }
        }
    }
}

/* The length of a new edge, or INFINITY if there can be none. */
static double span(const struct zipper *z, uint32_t a, uint32_t b)
{
    if (a == NO_INDEX || b == NO_INDEX)
        return INFINITY;
    const double length = vec3_distance(z->piece->points[a], z->piece->points[b]);
    return length < z->reach ? length : INFINITY;
}

static uint32_t nearest_below(const struct zipper *z, uint32_t upper)
{
    uint32_t found[CANDIDATES_MOST], best = NO_INDEX;
    const size_t count =
        grid_within(&z->grid, z->piece->points[upper], z->reach, found, CANDIDATES_MOST);
    for (size_t i = 0; i < count; i++) {
        const uint32_t v = z->rim[found[i]];
        if (z->piece->bodies[v] > z->piece->bodies[upper] && !z->bridged[v] &&
            span(z, upper, v) < span(z, upper, best))
            best = v;
    }
    return best;
}

static void add_face(const struct zipper *z, uint32_t from, uint32_t to, uint32_t apex)
{
    struct mesh *mesh = &z->piece->surface;
    uint32_t *corners = mesh->faces[mesh->face_count++];
    corners[0] = to;
    corners[1] = from;
    corners[2] = apex;
    z->next[from] = z->previous[to] = NO_INDEX;
    z->bridged[from] = z->bridged[to] = z->bridged[apex] = true;
}

/* Two rims that face each other run opposite ways. A zip never steps onto a bridged vertex, so no
 * edge gets a third face. */
static void zip(const struct zipper *z, uint32_t upper, uint32_t lower)
{
    for (;;) {
        const uint32_t ahead = z->next[upper], behind = z->previous[lower];
        const double by_upper =
            ahead == NO_INDEX || z->bridged[ahead] ? INFINITY : span(z, ahead, lower);
        const double by_lower =
            behind == NO_INDEX || z->bridged[behind] ? INFINITY : span(z, upper, behind);
        if (isinf(by_upper) && isinf(by_lower))
            return;
        if (by_upper < by_lower) {
            add_face(z, upper, ahead, lower);
            upper = ahead;
        } else {
            add_face(z, behind, lower, upper);
            lower = behind;
        }
    }
}

enum status workpiece_join_bodies(struct workpiece *piece, struct error *err)
{
    struct arena *arena = &piece->arena;
    const size_t count = piece->surface.vertex_count;
    enum status status = workpiece_reserve(piece, 0, count, err);
    if (!status)
        status = topology_open_vertices(&piece->surface, piece->on_rim, err);
    if (status)
        return status;
    const struct edges edges = topology_edges(arena, &piece->surface, piece->on_rim);
    uint8_t *uses = arena_array(arena, edges.count, uint8_t);
    struct vec3 *rim_points = arena_array(arena, count, struct vec3);
    struct zipper z = {.piece = piece,
                       .reach = BRIDGE_REACH * piece->spacing,
                       .next = arena_array(arena, count, uint32_t),
                       .previous = arena_array(arena, count, uint32_t),
                       .bridged = arena_array(arena, count, bool),
                       .rim = arena_array(arena, count, uint32_t)};
    if (arena->failed)
        return error_no_memory(err, "the rims");
    link_rims(&z, &edges, uses);
    size_t rim_count = 0;
    for (uint32_t v = 0; v < count; v++) {
        if (z.next[v] != NO_INDEX) {
            rim_points[rim_count] = piece->points[v];
            z.rim[rim_count++] = v;
        }
    }
    z.grid = grid_make(arena, rim_points, rim_count, z.reach);
    if (arena->failed)
        return error_no_memory(err, "the rims");
    for (size_t i = 0; i < rim_count; i++) {
        const uint32_t lower = z.bridged[z.rim[i]] ? NO_INDEX : nearest_below(&z, z.rim[i]);
        if (lower != NO_INDEX)
            zip(&z, z.rim[i], lower);
    }
    return STATUS_OK;
}
