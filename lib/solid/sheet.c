#include "lib/solid/sheet.h"

#include "lib/base/arith.h"
#include "lib/mesh/topology.h"

/* As a share of the size: wider than a crack between two patches of a CAD export. */
static const double CRACK_MOST = 1e-3;
/* The squared length of the rim over the area: 16 for a square, and 6.3 for half a sphere. */
static const double RIM_LEAST = 4;
/* A rim of many edges is ragged if it turns by more than 20 degrees at most of its vertices. */
static const double RAGGED_COSINE = 0.94;
enum { RAGGED_EDGES_LEAST = 100 };
/* At a fold, a skin's vertex moves further than the skin, but by no more than this factor. */
static const double MITRE_MOST = 2;

static bool is_ragged(struct arena *arena, const struct mesh *mesh, struct rim rim)
{
    const struct rim_side *sides = rim.sides;
    const size_t count = rim.count;
    struct arena scratch = {0};
    uint32_t *next = arena_array(&scratch, mesh->vertex_count, uint32_t);
    size_t turns = 0;
    for (size_t i = 0; next && i < count; i++)
        next[sides[i].from] = sides[i].to;
    for (size_t i = 0; next && i < count; i++) {
        const struct vec3 *p = mesh->vertices;
        const uint32_t middle = sides[i].to;
        turns += vec3_dot(vec3_unit(vec3_sub(p[middle], p[sides[i].from])),
                          vec3_unit(vec3_sub(p[next[middle]], p[middle]))) < RAGGED_COSINE;
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return count >= RAGGED_EDGES_LEAST && 2 * turns > count;
}

/* At a crack, the surface goes on just beyond the edge, in its plane or at an angle. */
static bool is_free(const struct closest_tree *tree, const struct trim_edge *edge,
                    struct vec3 normal)
{
    const double step = CRACK_MOST * tree->size;
    const struct vec3 middle = vec3_scale(vec3_add(edge->from, edge->to), 0.5);
    return closest_point(tree, vec3_step(middle, step, edge->outward), step / 2).face == NO_INDEX &&
           closest_point_askew(tree, middle, normal, step / 2).face == NO_INDEX;
}

static struct trim_edge edge_of(const struct mesh *mesh, struct rim_side side)
{
    const struct vec3 from = mesh->vertices[side.from], to = mesh->vertices[side.to];
    return (struct trim_edge){
        from, to, vec3_unit(vec3_cross(vec3_sub(to, from), mesh_face_normal(mesh, side.face)))};
}

struct trim_line sheet_rim(struct arena *arena, const struct mesh *mesh, const bool *open)
{
    struct arena scratch = {0};
    const struct rim rim = topology_rim(&scratch, mesh, open);
    struct trim_line line = {0, arena_array(arena, rim.count, struct trim_edge)};
    for (; line.edges && line.count < rim.count; line.count++)
        line.edges[line.count] = edge_of(mesh, rim.sides[line.count]);
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return line;
}

struct trim_line sheet_trim_line(struct arena *arena, const struct closest_tree *tree)
{
    const struct mesh *mesh = tree->mesh;
    const struct rim rim = topology_rim(arena, mesh, NULL);
    struct trim_line line = {0, arena_array(arena, rim.count, struct trim_edge)};
    double length = 0;
    for (size_t i = 0; i < rim.count && !arena->failed; i++) {
        const struct trim_edge edge = edge_of(mesh, rim.sides[i]);
        if (is_free(tree, &edge, mesh_face_normal(mesh, rim.sides[i].face))) {
            line.edges[line.count++] = edge;
            length += vec3_distance(edge.from, edge.to);
        }
    }
    if (square(length) < RIM_LEAST * mesh_area(mesh) || is_ragged(arena, mesh, rim))
        line.count = 0;
    return line;
}

/* For each vertex, the step that moves all its faces by 1. */
static struct vec3 *mitres(struct arena *arena, const struct mesh *mesh)
{
    struct vec3 *steps = arena_array(arena, mesh->vertex_count, struct vec3);
    double *angles = arena_array(arena, mesh->vertex_count, double);
    for (size_t corner = 0; corner < 3 * mesh->face_count && !arena->failed; corner++) {
        const uint32_t v = mesh->faces[corner / 3][corner % 3];
        const double angle = mesh_corner_angle(mesh, corner / 3, corner % 3);
        steps[v] = vec3_step(steps[v], angle, mesh_face_normal(mesh, corner / 3));
        angles[v] += angle;
    }
    /* The mean of unit normals is as long as the mean cosine of their angles to it. */
    for (size_t v = 0; v < mesh->vertex_count && !arena->failed; v++)
        if (angles[v] > 0)
            steps[v] = vec3_scale(vec3_unit(steps[v]),
                                  lesser(angles[v] / vec3_length(steps[v]), MITRE_MOST));
    return steps;
}

static void put_skin(struct mesh *out, const struct mesh *surface, const struct vec3 *steps,
                     double distance, bool turned)
{
    const uint32_t first = (uint32_t)out->vertex_count;
    for (size_t v = 0; v < surface->vertex_count; v++)
        out->vertices[out->vertex_count++] = vec3_step(surface->vertices[v], distance, steps[v]);
    for (size_t f = 0; f < surface->face_count; f++) {
        const uint32_t *v = surface->faces[f];
        mesh_add_face(out, first + v[0], first + v[1 + turned], first + v[2 - turned]);
    }
}

struct mesh sheet_skins(struct arena *arena, const struct mesh *surface, double front, double back)
{
    const struct rim rim =
        isnan(front + back) ? (struct rim){0} : topology_rim(arena, surface, NULL);
    const struct vec3 *steps = mitres(arena, surface);
    struct mesh out = {
        .vertices = arena_array(arena, 2 * surface->vertex_count, struct vec3),
        .faces = arena_alloc(arena, 2 * (surface->face_count + rim.count), sizeof *out.faces)};
    if (!arena->failed && !isnan(front))
        put_skin(&out, surface, steps, front, false);
    if (!arena->failed && !isnan(back))
        put_skin(&out, surface, steps, back, true);
    const uint32_t behind = (uint32_t)surface->vertex_count;
    for (size_t i = 0; i < rim.count && !arena->failed; i++) {
        const uint32_t from = rim.sides[i].from, to = rim.sides[i].to;
        mesh_add_face(&out, to, from, behind + from);
        mesh_add_face(&out, to, behind + from, behind + to);
    }
    return out;
}
