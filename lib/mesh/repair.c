#include "lib/mesh/repair.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/mesh/flat.h"
#include "lib/mesh/nesting.h"
#include "lib/mesh/topology.h"
#include "lib/mesh/weld.h"
#include "lib/mesh/winding.h"

#include <string.h>

/* An open piece with less than this share of the area is debris... */
static const double DEBRIS_SHARE = 1e-3;
/* ...unless such pieces hold this share in all: then they are the part, badly stitched. */
static const double FRAGMENTED_SHARE = 0.2;

/* The spare room holds the samples inside the large faces of a usual scan. */
enum { FACES_AHEAD = 24, VERTICES_PER_SPARE = 16 };

/* The passes over a large mesh wait on memory, so two at a time take little longer than one. */
struct repair {
    const struct mesh *file;
    double scale;
    unsigned threads;
    struct surface surface;
    size_t flat_count, piece_count;
    bool *unsettled;  /* the vertices around flat faces */
    struct error err; /* its status is that of finding the rims */
};

static enum status stitch(struct surface *s, bool *changed, struct warnings *warnings,
                          struct error *err)
{
    bool welded = false, turned = false;
    enum status status = mesh_weld(&s->mesh, s->open, s->twin, &welded, err);
    if (!status && welded)
        status = topology_open_vertices(&s->mesh, s->open, err);
    if (!status)
        status = winding_unify(&s->mesh, s->open, &turned, err);
    if (!status && turned) {
        warnings_add(warnings, "faces were wound inconsistently, and have been turned to agree");
        status = topology_open_vertices(&s->mesh, s->open, err);
    }
    *changed = welded || turned;
    return status;
}

static inline void add_to_corner(const struct surface *s, uint32_t v, struct vec3 cross,
                                 double doubled_area)
{
    s->normals[v] = vec3_add(s->normals[v], cross);
    s->areas[v] += (float)(doubled_area * (1.0 / 6));
}

/* Sums the faces into their corners' normals and areas, and notes the flat ones. */
static void weigh_faces(void *context)
{
    struct repair *r = context;
    const struct surface s = r->surface;
    for (size_t f = 0; f < s.mesh.face_count; f++) {
        for (size_t k = 1; k < 3 && f + FACES_AHEAD < s.mesh.face_count; k++) {
            __builtin_prefetch(&s.mesh.vertices[s.mesh.faces[f + FACES_AHEAD][k]]);
            __builtin_prefetch(&s.normals[s.mesh.faces[f + FACES_AHEAD][k]]);
        }
        struct vec3 cross;
        const double doubled = face_weigh(&s.mesh, f, &cross);
        r->flat_count += doubled == 0;
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++) {
            const uint32_t v = s.mesh.faces[f][k];
            if (doubled == 0)
                r->unsettled[v] = true;
            else
                add_to_corner(&s, v, cross, doubled);
        }
    }
}

static void weigh_unsettled(struct repair *r)
{
    const struct surface *s = &r->surface;
    for (size_t v = 0; v < s->mesh.vertex_count; v++) {
        if (r->unsettled[v]) {
            s->normals[v] = (struct vec3){0};
            s->areas[v] = 0;
        }
    }
    for (size_t f = 0; f < s->mesh.face_count; f++) {
        if (!face_touches(s->mesh.faces[f], r->unsettled))
            continue;
        struct vec3 cross;
        const double doubled = face_weigh(&s->mesh, f, &cross);
        for (size_t k = 0; k < 3; k++)
            if (r->unsettled[s->mesh.faces[f][k]])
                add_to_corner(s, s->mesh.faces[f][k], cross, doubled);
    }
}

static void find_pieces(void *context)
{
    struct repair *r = context;
    r->piece_count = topology_pieces(&r->surface.mesh, r->surface.piece);
}

static void copy_and_weigh(void *context)
{
    struct repair *r = context;
    struct mesh *mesh = &r->surface.mesh;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        mesh->vertices[v] = vec3_scale(r->file->vertices[v], r->scale);
    memcpy(mesh->faces, r->file->faces, mesh->face_count * sizeof *mesh->faces);
    weigh_faces(r);
}

static void find_rims_and_pieces(void *context)
{
    struct repair *r = context;
    r->err.status = topology_open_vertices(r->file, r->surface.open, &r->err);
    r->piece_count = topology_pieces(r->file, r->surface.piece);
}

static void weigh_again(void *context)
{
    struct repair *r = context;
    const size_t count = r->surface.mesh.vertex_count;
    memset(r->surface.normals, 0, count * sizeof *r->surface.normals);
    memset(r->surface.areas, 0, count * sizeof *r->surface.areas);
    memset(r->unsettled, 0, count * sizeof *r->unsettled);
    r->flat_count = 0;
    weigh_faces(r);
}

static void settle_vertices(void *context)
{
    struct repair *r = context;
    r->err.status = topology_open_vertices(&r->surface.mesh, r->surface.open, &r->err);
    weigh_unsettled(r);
}

static enum status remove_flat_faces(struct repair *r, struct error *err)
{
    struct surface *s = &r->surface;
    if (r->flat_count == s->mesh.face_count) {
        s->mesh.face_count = 0;
        return STATUS_OK;
    }
    if (mesh_remove_flat_faces(&s->mesh, s->twin, r->unsettled, err))
        return err->status;
    parallel_both(r->threads, settle_vertices, find_pieces, r);
    return r->err.status ? (*err = r->err).status : STATUS_OK;
}

static void drop_unused_faces(struct surface *s)
{
    size_t kept = 0;
    for (size_t f = 0; f < s->mesh.face_count; f++)
        if (surface_uses(s, s->mesh.faces[f][0]))
            memmove(s->mesh.faces[kept++], s->mesh.faces[f], sizeof *s->mesh.faces);
    s->mesh.face_count = kept;
}

static enum status drop_debris(struct surface *s, struct warnings *warnings, struct error *err)
{
    struct piece {
        double area;
        bool open;
        uint32_t number;
    };
    struct arena scratch = {0};
    struct piece *pieces = arena_array(&scratch, s->piece_count, struct piece);
    if (!pieces)
        return error_no_memory(err, "the pieces of the mesh");

    double total = 0, loose = 0;
    for (size_t v = 0; v < s->mesh.vertex_count; v++) {
        if (surface_uses(s, v)) {
            pieces[s->piece[v]].area += s->areas[v];
            pieces[s->piece[v]].open |= s->open[v];
            total += s->areas[v];
        }
    }
    uint32_t kept = 0;
    for (size_t p = 0; p < s->piece_count; p++) {
        const bool debris = pieces[p].open && pieces[p].area < DEBRIS_SHARE * total;
        pieces[p].number = debris ? NO_INDEX : kept++;
        loose += debris ? pieces[p].area : 0;
    }
    if (kept < s->piece_count && loose < FRAGMENTED_SHARE * total) {
        warnings_add(warnings, "loose debris was left out: %zu piece(s)", s->piece_count - kept);
        for (size_t v = 0; v < s->mesh.vertex_count; v++)
            if (surface_uses(s, v))
                s->piece[v] = pieces[s->piece[v]].number;
        s->piece_count = kept;
        drop_unused_faces(s);
    }
    arena_free(&scratch);
    return STATUS_OK;
}

/* Takes the area's moments, and makes the normals unit. Returns the enclosed volume, up to a
 * positive factor. */
static double take_moments(struct surface *s)
{
    const struct vec3 origin = s->mesh.vertices[s->mesh.faces[0][0]];
    struct vec3 first = {0}, flux = {0};
    double second = 0, volume = 0;
    for (size_t v = 0; v < s->mesh.vertex_count; v++) {
        if (!surface_uses(s, v))
            continue;
        const struct vec3 arm = vec3_sub(s->mesh.vertices[v], origin);
        s->used_count++;
        s->area += s->areas[v];
        first = vec3_step(first, s->areas[v], arm);
        second += s->areas[v] * vec3_dot(arm, arm);
        flux = vec3_add(flux, s->normals[v]);
        volume += vec3_dot(arm, s->normals[v]);
        s->normals[v] = vec3_unit(s->normals[v]);
    }
    const struct vec3 offset = vec3_scale(first, 1 / s->area);
    s->center = vec3_add(origin, offset);

    /* Lumping a face at its corners overstates its spread, which matters on a coarse CAD mesh. */
    enum { COARSE_FACES_MOST = 100000 };
    for (size_t f = 0; s->mesh.face_count < COARSE_FACES_MOST && f < s->mesh.face_count; f++) {
        const uint32_t *v = s->mesh.faces[f];
        double sides = 0;
        for (size_t k = 0; k < 3; k++)
            sides +=
                vec3_distance_squared(s->mesh.vertices[v[k]], s->mesh.vertices[v[next_corner(k)]]);
        second -= mesh_face_area(&s->mesh, f) * sides / 12;
    }
    s->radius = sqrt(second / s->area - vec3_dot(offset, offset));
    return volume - vec3_dot(offset, flux);
}

static enum status wind_by_nesting(struct surface *s, struct error *err)
{
    bool *inverted = arena_array(&s->arena, s->piece_count, bool);
    if (!inverted)
        return error_no_memory(err, "the pieces of the mesh");
    const enum status status =
        nesting_find_inverted(&s->mesh, s->piece, s->piece_count, inverted, err);
    if (!status && memchr(inverted, true, s->piece_count))
        surface_turn_over(s, inverted);
    return status;
}

static enum status repair_copy(struct repair *r, struct warnings *warnings, struct error *err)
{
    struct surface *s = &r->surface;
    /* Most scans need no stitching, so the work that would follow it is done first. */
    parallel_both(r->threads, copy_and_weigh, find_rims_and_pieces, r);
    if (r->err.status)
        return (*err = r->err).status;
    bool changed;
    enum status status = stitch(s, &changed, warnings, err);
    if (status)
        return status;
    if (changed)
        parallel_both(r->threads, weigh_again, find_pieces, r);
    if (r->flat_count > 0 && (status = remove_flat_faces(r, err)))
        return status;
    if (s->mesh.face_count == 0)
        return error_set(err, STATUS_BAD_MESH, "every face is flat: the mesh has no area");
    s->piece_count = r->piece_count;
    if (s->piece_count > 1 && (status = drop_debris(s, warnings, err)))
        return status;
    if (take_moments(s) < 0)
        surface_turn_over(s, NULL);
    if (!(s->radius > 0 && isfinite(s->radius)))
        return error_set(err, STATUS_BAD_MESH,
                         "the coordinates are too large or too small to measure; check the units");
    return s->piece_count > 1 ? wind_by_nesting(s, err) : STATUS_OK;
}

enum status surface_repair(const struct mesh *mesh, double scale, unsigned threads,
                           struct surface *out, struct warnings *warnings, struct error *err)
{
    if (mesh->face_count == 0)
        return error_set(
            err, STATUS_BAD_MESH,
            "this is a point cloud, with no faces, and a triangle mesh is needed here");
    const size_t count = mesh->vertex_count;
    struct repair r = {.file = mesh, .scale = scale, .threads = threads};
    struct surface *s = &r.surface;
    s->twin = arena_array(&s->arena, count, uint32_t);
    s->piece = arena_array(&s->arena, count, uint32_t);
    s->open = arena_array(&s->arena, count, bool);
    s->spare = count / VERTICES_PER_SPARE;
    s->normals = arena_array(&s->arena, count + s->spare, struct vec3);
    s->areas = arena_array(&s->arena, count, float);
    r.unsettled = arena_array(&s->arena, count, bool);
    enum status status = s->arena.failed
                             ? error_no_memory(err, "repairing the mesh")
                             : mesh_alloc(count + s->spare, mesh->face_count, &s->mesh, err);
    s->mesh.vertex_count = count;
    if (!status)
        status = repair_copy(&r, warnings, err);
    if (status)
        surface_free(s);
    else
        *out = *s;
    return status;
}

void surface_free(struct surface *surface)
{
    mesh_free(&surface->mesh);
    arena_free(&surface->arena);
    *surface = (struct surface){0};
}

void surface_turn_over(struct surface *surface, const bool *pieces)
{
    for (size_t f = 0; f < surface->mesh.face_count; f++)
        if (!pieces || pieces[surface->piece[surface->mesh.faces[f][0]]])
            face_turn_over(surface->mesh.faces[f]);
    for (size_t v = 0; v < surface->mesh.vertex_count; v++)
        if (surface_uses(surface, v) && (!pieces || pieces[surface->piece[v]]))
            surface->normals[v] = vec3_scale(surface->normals[v], -1);
}
