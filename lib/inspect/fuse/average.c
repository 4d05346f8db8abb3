#include "lib/inspect/fuse/average.h"

#include "lib/base/parallel.h"
#include "lib/inspect/fuse/pool.h"
#include "lib/mesh/topology.h"

#include <string.h>

enum { ITEMS_A_RUN = 4096, SMOOTHING_ROUNDS = 12 };

/* In standard deviations of the noise: a vertex that stands out by more is part of the shape. */
static const double SMOOTHED_MOST = 3;

struct average average_start(struct mesh *mesh, size_t scans, double reach, unsigned threads)
{
    struct average a = {mesh, reach, .threads = threads};
    a.tree = closest_tree_make(&a.arena, mesh);
    a.normals = mesh_vertex_normals(&a.arena, mesh);
    a.heights = arena_array(&a.arena, scans * mesh->vertex_count, float);
    a.forms = arena_array(&a.arena, scans, struct form);
    return a;
}

struct touching {
    const struct average *average;
    struct samples samples;
    struct touch {
        uint32_t face;
        float height, shares[3]; /* the barycentric coordinates of its foot */
    } * touches;
};

static void find_touches(void *context, size_t begin, size_t end)
{
    const struct touching *t = context;
    const struct mesh *mesh = t->average->mesh;
    for (size_t i = begin; i < end; i++) {
        const struct vec3 point = t->samples.points[i];
        const struct closest hit = closest_point_facing(&t->average->tree, point,
                                                        t->samples.normals[i], t->average->reach);
        struct touch *touch = &t->touches[i];
        touch->face = hit.face == NO_INDEX || closest_is_beside(&hit, point) ? NO_INDEX : hit.face;
        if (touch->face == NO_INDEX)
            continue;
        touch->height = (float)vec3_dot(vec3_sub(point, hit.point), hit.normal);
        const uint32_t *v = mesh->faces[hit.face];
        for (size_t k = 0; k < 3; k++)
            touch->shares[k] =
                (float)(vec3_length(vec3_cross(
                            vec3_sub(mesh->vertices[v[next_corner(k)]], hit.point),
                            vec3_sub(mesh->vertices[v[previous_corner(k)]], hit.point))) /
                        (2 * mesh_face_area(mesh, hit.face)));
    }
}

void average_add(struct average *a, struct samples samples, const struct form *form)
{
    const size_t count = a->mesh->vertex_count;
    struct arena scratch = {0};
    struct touching t = {a, samples, arena_array(&scratch, samples.count, struct touch)};
    float *weights = arena_array(&scratch, count, float);
    if (!(a->arena.failed |= scratch.failed)) {
        parallel_for(a->threads, samples.count, ITEMS_A_RUN, find_touches, &t);
        float *heights = &a->heights[a->scan_count * count];
        for (const struct touch *touch = t.touches; touch < &t.touches[samples.count]; touch++) {
            for (size_t k = 0; k < 3 && touch->face != NO_INDEX; k++) {
                const uint32_t v = a->mesh->faces[touch->face][k];
                heights[v] += touch->shares[k] * touch->height;
                weights[v] += touch->shares[k];
            }
        }
        for (size_t v = 0; v < count; v++)
            heights[v] = weights[v] > 0 ? heights[v] / weights[v] : NAN;
        a->forms[a->scan_count++] = *form;
    }
    arena_free(&scratch);
}

/* The interquartile mean, which for three values is their median; 0 of none. Sorts the values. */
static double midmean(double *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const double value = values[i];
        size_t at = i;
        for (; at > 0 && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
    const size_t cut = (count + 1) / 4;
    double sum = 0;
    for (size_t i = cut; i + cut < count; i++)
        sum += values[i] / (double)(count - 2 * cut);
    return sum;
}

static void move_vertices(void *context, size_t begin, size_t end)
{
    const struct average *a = context;
    for (size_t v = begin; v < end; v++) {
        struct vec3 *vertex = &a->mesh->vertices[v];
        double heights[POOL_SCANS_MOST], shifts[3][POOL_SCANS_MOST];
        size_t seen = 0;
        for (size_t s = 0; s < a->scan_count; s++) {
            heights[seen] = a->heights[s * a->mesh->vertex_count + v];
            seen += isnan(heights[seen]) ? 0 : 1;
            const struct vec3 shift = form_displacement(&a->forms[s], *vertex);
            for (int axis = 0; axis < 3; axis++)
                shifts[axis][s] = vec3_along(shift, axis);
        }
        const struct vec3 shift = {midmean(shifts[0], a->scan_count),
                                   midmean(shifts[1], a->scan_count),
                                   midmean(shifts[2], a->scan_count)};
        *vertex = vec3_step(vec3_add(*vertex, shift), midmean(heights, seen), a->normals[v]);
    }
}

/* A round of the flow along the bi-Laplacian, which shrinks no sphere and no cylinder. `lifts` is
 * how far each vertex lies under its neighbours, and `around` the mean of that among them. */
static void smooth(const struct average *a, double scale, const float *valences, float *lifts,
                   float *around)
{
    struct mesh *mesh = a->mesh;
    memset(lifts, 0, mesh->vertex_count * sizeof *lifts);
    memset(around, 0, mesh->vertex_count * sizeof *around);
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++) {
        const uint32_t *face = mesh->faces[corner / 3];
        const uint32_t v = face[corner % 3], next = face[next_corner(corner % 3)];
        lifts[v] +=
            (float)vec3_dot(vec3_sub(mesh->vertices[next], mesh->vertices[v]), a->normals[v]) /
            valences[v];
    }
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++) {
        const uint32_t *face = mesh->faces[corner / 3];
        around[face[corner % 3]] +=
            lifts[face[next_corner(corner % 3)]] / valences[face[corner % 3]];
    }
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        const double rough = (lifts[v] - around[v]) / 2;
        mesh->vertices[v] =
            vec3_step(mesh->vertices[v], rough * robust_weight(rough, scale), a->normals[v]);
    }
}

void average_finish(struct average *a, double noise)
{
    const struct mesh *mesh = a->mesh;
    float *valences = arena_array(&a->arena, mesh->vertex_count, float);
    float *lifts = arena_array(&a->arena, mesh->vertex_count, float);
    float *around = arena_array(&a->arena, mesh->vertex_count, float);
    if (a->arena.failed)
        return;
    parallel_for(a->threads, mesh->vertex_count, ITEMS_A_RUN, move_vertices, a);
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++)
        valences[mesh->faces[corner / 3][corner % 3]]++;
    for (int round = 0; round < SMOOTHING_ROUNDS && noise > 0; round++)
        smooth(a, SMOOTHED_MOST * noise / sqrt((double)a->scan_count) / 2, valences, lifts, around);
}
