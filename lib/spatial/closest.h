/* The closest point of a surface, and on which side of it a point lies. */
#ifndef LIB_SPATIAL_CLOSEST_H
#define LIB_SPATIAL_CLOSEST_H

#include "lib/base/arena.h"
#include "lib/mesh/mesh.h"

/* A tree of boxes, eight wide, in single precision about the mesh's middle. */
struct closest_tree {
    struct vec3 origin;
    double size, scale; /* the tree's unit of length, and its reciprocal */
    size_t node_count, leaf_count;
    struct closest_node *nodes;
    struct closest_leaf *leaves;
    const struct mesh *mesh;     /* borrowed */
    struct vec3 *corner_normals; /* for each vertex; zero on a rim */
};

/* The mesh must have a face, and no flat one, and must outlive the tree. Check the arena before
 * use. */
struct closest_tree closest_tree_make(struct arena *arena, const struct mesh *mesh);

struct closest {
    uint32_t face; /* NO_INDEX if none was in reach */
    struct vec3 point, normal;
    double distance; /* above 0 outside; right also beside sharp edges and cracks */
};

/* Whether a point lies beyond the edge of the face that it hit: the way to it then runs more along
 * that face than across it. */
static inline bool closest_is_beside(const struct closest *hit, struct vec3 point)
{
    return fabs(hit->distance) > M_SQRT2 * fabs(vec3_dot(vec3_sub(point, hit->point), hit->normal));
}

/* Looks no further than `reach`, which may be INFINITY. */
struct closest closest_point(const struct closest_tree *tree, struct vec3 point, double reach);

/* Only among faces whose normals are within about 80 degrees of the unit vector `facing`. This
 * finds the right side of a thin wall. */
struct closest closest_point_facing(const struct closest_tree *tree, struct vec3 point,
                                    struct vec3 facing, double reach);

/* Only among faces whose normals are between 30 and 150 degrees from the unit vector `normal`. From
 * a point of the surface, this finds the nearest sharp edge, and not the far side of a wall. */
struct closest closest_point_askew(const struct closest_tree *tree, struct vec3 point,
                                   struct vec3 normal, double reach);

typedef void closest_visitor(void *context, uint32_t face);

/* Visits, once each, the faces whose own boxes meet the box. */
void closest_faces_in_box(const struct closest_tree *tree, struct box box, closest_visitor *visit,
                          void *context);

static inline struct box mesh_face_box(const struct mesh *mesh, size_t face)
{
    struct box box = BOX_EMPTY;
    for (size_t k = 0; k < 3; k++)
        box = box_with(box, mesh->vertices[mesh->faces[face][k]]);
    return box;
}

/* The corner of the face that was hit that lies nearest to the point. */
uint32_t closest_corner(const struct mesh *mesh, const struct closest *hit);

#endif
