#include "lib/inspect/combined/scanned.h"

#include "lib/mesh/topology.h"

/* Of 40 degrees, which is well within the angle at which a scanner loses a surface. */
static const double PLAIN_COSINE = 0.77;
/* In spacings of the vertices. */
static const double LONG_SIDE = 1.5;
/* As a share of the size: how far apart the rims of like scans may run. */
static const double RIM_PLAY = 0.015;

/* A side of length L that cuts across a square edge passes up to L / 2 under it, and the normals at
 * its ends, each a mean of its faces, then differ by 45 degrees. The slack grows as 1 - cos of that
 * angle, so that a curve which the mesh resolves has next to none. */
static double slack_of_side(double length, double cosine)
{
    return length / 2 * lesser((1 - cosine) / (1 - M_SQRT1_2), 1);
}

struct scanned_surface scanned_survey(struct arena *arena, const struct mesh *mesh,
                                      struct samples samples)
{
    struct scanned_surface s = {.on_rim = arena_array(arena, mesh->vertex_count, bool),
                                .slack = arena_alloc(arena, mesh->vertex_count, sizeof *s.slack)};
    struct arena scratch = {0};
    struct error no_memory;
    const struct vec3 *normals = mesh_vertex_normals(&scratch, mesh);
    arena->failed =
        arena->failed || scratch.failed || topology_open_vertices(mesh, s.on_rim, &no_memory);
    /* A side that is longer than most spans a gap, and says nothing of an edge. */
    const double longest = LONG_SIDE * sqrt(mesh_area(mesh) / (double)mesh->vertex_count);
    for (size_t corner = 0; corner < 3 * mesh->face_count && !arena->failed; corner++) {
        const uint32_t *face = mesh->faces[corner / 3];
        const uint32_t a = face[corner % 3], b = face[next_corner(corner % 3)];
        const struct vec3 side = vec3_sub(mesh->vertices[b], mesh->vertices[a]);
        float *slack = &s.slack[a][vec3_dot(side, vec3_sub(normals[b], normals[a])) > 0];
        *slack = (float)greater(*slack, slack_of_side(lesser(vec3_length(side), longest),
                                                      vec3_dot(normals[a], normals[b])));
    }
    arena_free(&scratch);
    for (size_t i = 0; i < samples.count; i++)
        s.view = vec3_step(s.view, 1 / (double)samples.count, samples.normals[i]);
    s.is_flat = vec3_length(s.view) > PLAIN_COSINE;
    s.view = vec3_length(s.view) > FACING_LEAST ? vec3_unit(s.view) : (struct vec3){0};
    return s;
}

bool *scanned_vague_samples(struct arena *arena, const struct scanned_surface *scanned,
                            const struct closest_tree *tree, struct samples samples,
                            double slack_most)
{
    const struct mesh *mesh = tree->mesh;
    const double reach = RIM_PLAY * vec3_distance(mesh_bounds(mesh).low, mesh_bounds(mesh).high);
    bool *vague = arena_array(arena, samples.count, bool);
    struct vec3 *rim = arena_array(arena, mesh->vertex_count, struct vec3);
    size_t count = 0;
    for (size_t v = 0; rim && v < mesh->vertex_count; v++)
        if (scanned->on_rim[v])
            rim[count++] = mesh->vertices[v];
    const struct grid grid = grid_make(arena, rim, count, reach);
    for (size_t i = 0; i < samples.count && !arena->failed; i++) {
        const uint32_t *corners =
            mesh->faces[closest_point(tree, samples.points[i], INFINITY).face];
        uint32_t any;
        vague[i] = greater(scanned_slack(scanned, corners, -1),
                           scanned_slack(scanned, corners, 1)) > slack_most ||
                   grid_within(&grid, samples.points[i], reach, &any, 1) > 0;
    }
    return vague;
}

bool scanned_in_plain_view(const struct scanned_surface *scanned, struct vec3 normal)
{
    return vec3_dot(normal, scanned->view) > PLAIN_COSINE;
}
