#include "lib/inspect/combined/walls.h"

#include "lib/mesh/topology.h"

#include <string.h>

/* As a share of the part's size. */
static const double WALL_REACH = 0.1;
/* A face that is this many times as far as the nearest is in doubt. */
static const double DOUBTFUL_RATIO = 3;

static const struct fit_surface *cad_surface(const struct measurement *m)
{
    return &((const struct combined_model *)m->nominal->model)->target.cad;
}

static struct closest facing(const struct measurement *m, struct vec3 point, struct vec3 normal)
{
    return closest_point_facing(&cad_surface(m)->tree, point, normal,
                                WALL_REACH * cad_surface(m)->size);
}

static struct vec3 placed(const struct measurement *m, size_t vertex)
{
    return placement_apply(&m->placement, m->scan->mesh.vertices[vertex]);
}

static struct closest agreeing(const struct measurement *m, size_t vertex)
{
    return facing(m, placed(m, vertex), pose_turn(&m->placement.pose, m->scan->normals[vertex]));
}

/* The side is decided with the form taken out, since a bend can move a wall by its thickness. */
static struct closest decide(const struct measurement *m, size_t vertex)
{
    const struct closest nearest =
        closest_point(&cad_surface(m)->tree, placed(m, vertex), INFINITY);
    if (!wall_looks_away(m, vertex, &nearest))
        return nearest;
    const struct closest other = agreeing(m, vertex);
    if (other.face == NO_INDEX)
        return nearest;
    if (m->sides[vertex] == SIDE_PUSHED_THROUGH ||
        (fabs(nearest.distance) > m->touch_distance &&
         fabs(other.distance) < DOUBTFUL_RATIO * fabs(nearest.distance)))
        return other;
    m->sides[vertex] = SIDE_IN_DOUBT;
    return nearest;
}

struct closest wall_choose(const struct measurement *m, size_t vertex, struct vec3 point,
                           struct closest nearest)
{
    const struct closest decided = decide(m, vertex);
    if (vec3_dot(decided.normal, nearest.normal) > 0)
        return nearest;
    const struct closest hit = facing(m, point, decided.normal);
    return hit.face == NO_INDEX ? nearest : hit;
}

static void settle_face(const struct measurement *m, const uint32_t *corners,
                        struct buffer *settled)
{
    for (size_t k = 0; k < 3; k++) {
        const uint32_t v = corners[k], neighbour = corners[next_corner(k)];
        if (m->sides[v] != SIDE_IN_DOUBT || m->sides[neighbour] == SIDE_IN_DOUBT)
            continue;
        const double beside = decide(m, neighbour).distance;
        if (m->sides[neighbour] != SIDE_IN_DOUBT &&
            fabs(agreeing(m, v).distance - beside) < fabs(decide(m, v).distance - beside) &&
            fabs(beside) > m->touch_distance) {
            m->sides[v] = SIDE_PUSHED_THROUGH;
            buffer_put(settled, &v, sizeof v);
        }
    }
}

struct buffer walls_settle(const struct measurement *m)
{
    const struct mesh *mesh = &m->scan->mesh;
    struct buffer faces = {0}, settled = {0};
    const bool any = memchr(m->sides, SIDE_IN_DOUBT, mesh->vertex_count);
    for (size_t f = 0; any && f < mesh->face_count; f++) {
        const uint32_t *v = mesh->faces[f];
        if ((m->sides[v[0]] | m->sides[v[1]] | m->sides[v[2]]) & SIDE_IN_DOUBT)
            buffer_put(&faces, v, sizeof *mesh->faces);
    }
    for (size_t before = SIZE_MAX; before != settled.size;) {
        before = settled.size;
        for (size_t at = 0; at < faces.size; at += sizeof *mesh->faces)
            settle_face(m, (const uint32_t *)&faces.data[at], &settled);
    }
    settled.failed |= faces.failed;
    buffer_free(&faces);
    return settled;
}
