/* Ear clipping, in the plane at right angles to the polygon's mean normal. */
#include "lib/formats/polygon.h"

#include <stdbool.h>
#include <stdlib.h>

/* Ear clipping takes quadratic time or more, so the corners visited for one file are limited. */
enum { WORK_FOR_FILE = 300000000, WORK_FOR_FACE = 64 };

/* A triangle with less than this share of its polygon's area counts as flat. */
static const double FLAT_SHARE = 1e-12;

struct polygon_corner {
    double u, v;
    uint32_t vertex;
    uint32_t previous, next;
};

struct polygon_ring {
    struct polygon_corner *corners;
    size_t count; /* still linked */
    double flat;  /* twice the area of a flat triangle */
    int64_t work_left;
};

static struct vec3 fan_cross(const struct mesh *mesh, size_t first, size_t count)
{
    struct vec3 sum = {0};
    for (size_t f = first; f < first + count; f++)
        sum = vec3_add(sum, mesh_face_cross(mesh, f));
    return sum;
}

static bool fan_is_sound(const struct mesh *mesh, size_t first, size_t count, struct vec3 cross)
{
    for (size_t f = first; f < first + count; f++)
        if (vec3_dot(mesh_face_cross(mesh, f), cross) < FLAT_SHARE * vec3_dot(cross, cross))
            return false;
    return true;
}

/* Lays the corners out so that they run anticlockwise. */
static void ring_fill(struct polygon_ring *ring, const struct mesh *mesh, size_t first,
                      struct vec3 cross)
{
    const struct vec3 normal = vec3_unit(cross);
    const struct vec3 aside =
        fabs(normal.x) < 0.5 ? (struct vec3){1, 0, 0} : (struct vec3){0, 1, 0};
    const struct vec3 u = vec3_unit(vec3_cross(normal, aside)), v = vec3_cross(normal, u);
    const struct vec3 origin = mesh->vertices[mesh->faces[first][0]];
    for (size_t c = 0; c < ring->count; c++) {
        const uint32_t vertex = c < 2 ? mesh->faces[first][c] : mesh->faces[first + c - 2][2];
        const struct vec3 offset = vec3_sub(mesh->vertices[vertex], origin);
        ring->corners[c] = (struct polygon_corner){
            .u = vec3_dot(offset, u),
            .v = vec3_dot(offset, v),
            .vertex = vertex,
            .previous = (uint32_t)(c ? c - 1 : ring->count - 1),
            .next = (uint32_t)(c + 1 < ring->count ? c + 1 : 0),
        };
    }
    ring->flat = FLAT_SHARE * vec3_length(cross);
}

/* Twice the signed area. */
static double turn(const struct polygon_corner *a, const struct polygon_corner *b,
                   const struct polygon_corner *c)
{
    return (b->u - a->u) * (c->v - a->v) - (b->v - a->v) * (c->u - a->u);
}

static bool coincide(const struct polygon_corner *a, const struct polygon_corner *b)
{
    return a->u == b->u && a->v == b->v;
}

static bool is_ear(struct polygon_ring *ring, const struct polygon_corner *tip)
{
    const struct polygon_corner *a = &ring->corners[tip->previous], *c = &ring->corners[tip->next];
    ring->work_left--;
    /* Clipping a repeated corner removes no area. */
    if (coincide(tip, c) || coincide(a, c))
        return true;
    if (turn(a, tip, c) <= ring->flat)
        return false;
    for (const struct polygon_corner *p = &ring->corners[c->next]; p != a;
         p = &ring->corners[p->next]) {
        ring->work_left--;
        /* A polygon with a hole passes twice through each end of the bridge to it. */
        if (turn(c, a, p) >= -ring->flat && turn(a, tip, p) >= -ring->flat &&
            turn(tip, c, p) >= -ring->flat && !coincide(p, a) && !coincide(p, tip) &&
            !coincide(p, c))
            return false;
    }
    return true;
}

/* A polygon that crosses itself may have no ear; then any corner has to do. */
static const struct polygon_corner *find_ear(struct polygon_ring *ring,
                                             const struct polygon_corner *tip)
{
    for (size_t tried = 0; tried < ring->count && ring->work_left > 0; tried++) {
        if (is_ear(ring, tip))
            break;
        tip = &ring->corners[tip->next];
    }
    return tip;
}

static void clip_ears(struct polygon_ring *ring, uint32_t (*faces)[3])
{
    for (const struct polygon_corner *tip = ring->corners; ring->count >= 3;
         ring->count--, faces++) {
        tip = find_ear(ring, tip);
        struct polygon_corner *before = &ring->corners[tip->previous],
                              *after = &ring->corners[tip->next];
        (*faces)[0] = before->vertex;
        (*faces)[1] = tip->vertex;
        (*faces)[2] = after->vertex;
        before->next = tip->next;
        after->previous = tip->previous;
        tip = &ring->corners[after->next];
    }
}

enum status polygon_recut_fans(struct mesh *mesh, const uint32_t *origin, struct error *err)
{
    struct polygon_ring ring = {.work_left =
                                    WORK_FOR_FILE + WORK_FOR_FACE * (int64_t)mesh->face_count};
    for (size_t first = 0, count; first < mesh->face_count; first += count) {
        count = 1;
        while (first + count < mesh->face_count && origin[first + count] == origin[first])
            count++;
        const struct vec3 cross = fan_cross(mesh, first, count);
        if (count == 1 || fan_is_sound(mesh, first, count, cross))
            continue;
        ring.count = count + 2;
        ring.corners = calloc(ring.count, sizeof *ring.corners);
        if (!ring.corners)
            return error_no_memory(err, "a polygon");
        ring_fill(&ring, mesh, first, cross);
        clip_ears(&ring, mesh->faces + first);
        free(ring.corners);
        if (ring.work_left <= 0)
            return error_set(err, STATUS_TOO_LARGE,
                             "face %u, with %zu corners, is too intricate to triangulate; export "
                             "the mesh as triangles",
                             origin[first], count + 2);
    }
    return STATUS_OK;
}
