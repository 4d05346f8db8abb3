/* A triangle mesh. */
#ifndef LIB_MESH_MESH_H
#define LIB_MESH_MESH_H

#include "lib/base/arith.h"
#include "lib/base/error.h"
#include "lib/base/vec3.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* No vertex, face or site. */
#define NO_INDEX UINT32_MAX

/* Coordinates are finite and indices are in range: the readers see to that. Nothing else is
 * promised; faces may be flat, doubled or wound either way, and vertices unused. */
struct mesh {
    size_t vertex_count, face_count;
    struct vec3 *vertices; /* from malloc */
    uint32_t (*faces)[3];  /* from malloc */
};

struct box {
    struct vec3 low, high;
};

#define BOX_EMPTY ((struct box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

static inline struct box box_with(struct box box, struct vec3 point)
{
    return (struct box){vec3_min(box.low, point), vec3_max(box.high, point)};
}

static inline struct vec3 box_middle(struct box box)
{
    return vec3_scale(vec3_add(box.low, box.high), 0.5);
}

static inline struct box box_widened(struct box box, double slack)
{
    const struct vec3 step = {slack, slack, slack};
    return (struct box){vec3_sub(box.low, step), vec3_add(box.high, step)};
}

static inline bool box_holds(struct box box, struct vec3 p)
{
    /* Not &&: in a search the outcome is a toss-up, and branches would be mispredicted. */
    return (p.x >= box.low.x) & (p.x <= box.high.x) & (p.y >= box.low.y) & (p.y <= box.high.y) &
           (p.z >= box.low.z) & (p.z <= box.high.z);
}

/* Makes room for, and sets, both counts. The contents are unset. */
MUST_CHECK enum status mesh_alloc(size_t vertex_count, size_t face_count, struct mesh *out,
                                  struct error *err);
MUST_CHECK enum status mesh_copy(const struct mesh *mesh, struct mesh *out, struct error *err);
/* Harmless on a zeroed or already freed mesh. */
void mesh_free(struct mesh *mesh);

/* A decoded mesh lives in the codec's arena: do not call mesh_free. */
struct codec;
void mesh_code(struct codec *codec, struct mesh *mesh);

/* Appends a face, for which there must be room. */
static inline void mesh_add_face(struct mesh *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    uint32_t *face = mesh->faces[mesh->face_count++];
    face[0] = a, face[1] = b, face[2] = c;
}

static inline void face_turn_over(uint32_t corners[3])
{
    const uint32_t held = corners[1];
    corners[1] = corners[2];
    corners[2] = held;
}

/* Along the face's normal, and twice its area long. */
static inline struct vec3 mesh_face_cross(const struct mesh *mesh, size_t face)
{
    const uint32_t *corners = mesh->faces[face];
    const struct vec3 first = mesh->vertices[corners[0]];
    return vec3_cross(vec3_sub(mesh->vertices[corners[1]], first),
                      vec3_sub(mesh->vertices[corners[2]], first));
}

/* Unit, or zero for a face with no area. */
static inline struct vec3 mesh_face_normal(const struct mesh *mesh, size_t face)
{
    return vec3_unit(mesh_face_cross(mesh, face));
}

static inline double mesh_face_area(const struct mesh *mesh, size_t face)
{
    return vec3_length(mesh_face_cross(mesh, face)) / 2;
}

/* A vertex that a pass over the faces is likely to reach soon after this face, and whose data it
 * should prefetch. Scanners number faces and vertices in the order of a sweep, so a pass meets new
 * vertices all along a front, which no processor foresees. At ten million vertices, that front has
 * about as many as the lead. Prefetching makes such a pass three times as fast. */
static inline size_t mesh_vertex_ahead(const struct mesh *mesh, size_t face)
{
    enum { LEAD = 8192 };
    return fewer((size_t)mesh->faces[face][0] + LEAD, mesh->vertex_count);
}

/* The first face from `face` on that has the vertex as a corner, or else `face_count`. */
size_t mesh_next_face_at(const struct mesh *mesh, uint32_t vertex, size_t face);

/* In radians. */
double mesh_corner_angle(const struct mesh *mesh, size_t face, size_t corner);

/* The mean of each vertex's faces, by area: unit, or zero. Check the arena before use. */
struct arena;
struct vec3 *mesh_vertex_normals(struct arena *arena, const struct mesh *mesh);

double mesh_area(const struct mesh *mesh);

/* Of every vertex, used or not. */
struct box mesh_bounds(const struct mesh *mesh);

#endif
