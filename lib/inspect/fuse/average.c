#include "lib/inspect/fuse/average.h"

#include "lib/base/parallel.h"
#include "lib/inspect/fuse/pool.h"
#include "lib/mesh/topology.h"

#include <string.h>

enum { ITEMS_A_RUN = 4096, FITTING_ROUNDS = 4, SMOOTHING_ROUNDS = 12 };

/* A vertex that stands out by more than so many times the noise, or the midspread of the scans at
 * its place, is part of the shape. */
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
    struct node_touch {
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
        struct node_touch *touch = &t->touches[i];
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

/* A vertex whose faces hold no point of this scan takes the heights around it. Else the few scans
 * that happen to have one there would decide alone. */
static void divide_heights(struct arena *arena, const struct mesh *mesh, float *weights,
                           float *heights)
{
    const float *own_weights = arena_copy(arena, weights, mesh->vertex_count);
    const float *own_heights = arena_copy(arena, heights, mesh->vertex_count);
    for (size_t corner = 0; corner < 3 * mesh->face_count && !arena->failed; corner++) {
        const uint32_t *face = mesh->faces[corner / 3];
        const uint32_t v = face[corner % 3], next = face[next_corner(corner % 3)];
        if (own_weights[v] == 0) {
            weights[v] += own_weights[next];
            heights[v] += own_heights[next];
        }
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        heights[v] = weights[v] > 0 ? heights[v] / weights[v] : NAN;
}

void average_add(struct average *a, struct samples samples, const struct form *form)
{
    const size_t count = a->mesh->vertex_count;
    struct arena scratch = {0};
    struct touching t = {a, samples, arena_array(&scratch, samples.count, struct node_touch)};
    float *weights = arena_array(&scratch, count, float);
    if (!(a->arena.failed |= scratch.failed)) {
        parallel_for(a->threads, samples.count, ITEMS_A_RUN, find_touches, &t);
        float *heights = &a->heights[a->scan_count * count];
        for (const struct node_touch *touch = t.touches; touch < &t.touches[samples.count];
             touch++) {
            for (size_t k = 0; k < 3 && touch->face != NO_INDEX; k++) {
                const uint32_t v = a->mesh->faces[touch->face][k];
                heights[v] += touch->shares[k] * touch->height;
                weights[v] += touch->shares[k];
            }
        }
        divide_heights(&scratch, a->mesh, weights, heights);
        a->arena.failed |= scratch.failed;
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

struct finishing {
    const struct average *average;
    float *heights, *spreads; /* for each vertex: the scans' midmean, and their midspread */
    struct vec3 *shifts;      /* likewise, of their forms */
    float *valences, *lifts, *around;
};

static void summarise_vertices(void *context, size_t begin, size_t end)
{
    const struct finishing *f = context;
    const struct average *a = f->average;
    for (size_t v = begin; v < end; v++) {
        double heights[POOL_SCANS_MOST], shifts[3][POOL_SCANS_MOST];
        size_t seen = 0;
        for (size_t s = 0; s < a->scan_count; s++) {
            heights[seen] = a->heights[s * a->mesh->vertex_count + v];
            seen += isnan(heights[seen]) ? 0 : 1;
            const struct vec3 shift = form_displacement(&a->forms[s], a->mesh->vertices[v]);
            for (int axis = 0; axis < 3; axis++)
                shifts[axis][s] = vec3_along(shift, axis);
        }
        f->shifts[v] =
            (struct vec3){midmean(shifts[0], a->scan_count), midmean(shifts[1], a->scan_count),
                          midmean(shifts[2], a->scan_count)};
        f->heights[v] = (float)midmean(heights, seen);
        f->spreads[v] = seen ? (float)(heights[seen - 1 - seen / 4] - heights[seen / 4]) : 0;
    }
}

/* Sets `around` to the mean of a value among each vertex's neighbours. */
static void gather(const struct finishing *f, const float *values)
{
    const struct mesh *mesh = f->average->mesh;
    memset(f->around, 0, mesh->vertex_count * sizeof *f->around);
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++) {
        const uint32_t *face = mesh->faces[corner / 3], v = face[corner % 3];
        f->around[v] += values[face[next_corner(corner % 3)]] / f->valences[v];
    }
}

/* A vertex's height is a mean over its faces, so it is half its own error and half that of its
 * neighbours. Richardson's iteration solves that for the errors, which gives the least-squares fit.
 * It needs points all over each face, which one scan lacks. */
static void fit_heights(const struct finishing *f)
{
    const struct average *a = f->average;
    const size_t count = a->mesh->vertex_count;
    memcpy(f->lifts, f->heights, count * sizeof *f->lifts);
    for (size_t round = 1; round < fewer(a->scan_count, FITTING_ROUNDS); round++) {
        gather(f, f->lifts);
        for (size_t v = 0; v < count; v++)
            f->lifts[v] += f->heights[v] - (f->lifts[v] + f->around[v]) / 2;
    }
    for (size_t v = 0; v < count; v++)
        a->mesh->vertices[v] =
            vec3_step(vec3_add(a->mesh->vertices[v], f->shifts[v]), f->lifts[v], a->normals[v]);
}

/* A round of the flow along the bi-Laplacian, which shrinks no sphere and no cylinder. A vertex's
 * lift is how far it lies under its neighbours. */
static void smooth(const struct finishing *f, double noise)
{
    const struct average *a = f->average;
    struct mesh *mesh = a->mesh;
    memset(f->lifts, 0, mesh->vertex_count * sizeof *f->lifts);
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++) {
        const uint32_t *face = mesh->faces[corner / 3], v = face[corner % 3];
        const struct vec3 side =
            vec3_sub(mesh->vertices[face[next_corner(corner % 3)]], mesh->vertices[v]);
        f->lifts[v] += (float)vec3_dot(side, a->normals[v]) / f->valences[v];
    }
    gather(f, f->lifts);
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        const double rough = (f->lifts[v] - f->around[v]) / 2;
        const double scale = SMOOTHED_MOST * greater(noise, f->spreads[v]) / 2;
        if (scale > 0)
            mesh->vertices[v] =
                vec3_step(mesh->vertices[v], rough * robust_weight(rough, scale), a->normals[v]);
    }
}

void average_finish(struct average *a, double noise)
{
    const struct mesh *mesh = a->mesh;
    const size_t count = mesh->vertex_count;
    struct finishing f = {a,
                          arena_array(&a->arena, count, float),
                          arena_array(&a->arena, count, float),
                          arena_array(&a->arena, count, struct vec3),
                          arena_array(&a->arena, count, float),
                          arena_array(&a->arena, count, float),
                          arena_array(&a->arena, count, float)};
    if (a->arena.failed)
        return;
    for (size_t corner = 0; corner < 3 * mesh->face_count; corner++)
        f.valences[mesh->faces[corner / 3][corner % 3]]++;
    parallel_for(a->threads, count, ITEMS_A_RUN, summarise_vertices, &f);
    fit_heights(&f);
    for (int round = 0; round < SMOOTHING_ROUNDS; round++)
        smooth(&f, noise);
}
