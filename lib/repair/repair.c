#include "lib/repair/repair.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/mesh/flat.h"
#include "lib/mesh/topology.h"
#include "lib/repair/nesting.h"
#include "lib/repair/weigh.h"
#include "lib/repair/weld.h"
#include "lib/repair/winding.h"
#include "lib/solid/shells.h"

#include <string.h>

/* An open piece with less than this share of the area is debris... */
static const double DEBRIS_SHARE = 1e-3;
/* ...unless such pieces hold this share in all: then they are the part, badly stitched. */
static const double FRAGMENTED_SHARE = 0.2;

/* The spare room holds the samples inside the large faces of a usual scan. */
enum { VERTICES_PER_SPARE = 16 };

struct repair {
    const struct mesh *file;
    double scale;
    unsigned threads;
    struct surface surface;
    size_t flat_count, piece_count;
    struct weighing weighing;
    bool may_nest;    /* one of several pieces may be closed */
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

static void find_pieces(void *context)
{
    struct repair *r = context;
    r->piece_count = topology_pieces(&r->surface.mesh, r->surface.piece);
}

static void copy_and_weigh(void *context)
{
    struct repair *r = context;
    struct mesh scaled = *r->file;
    scaled.vertices = r->surface.mesh.vertices;
    for (size_t v = 0; v < scaled.vertex_count; v++)
        scaled.vertices[v] = vec3_scale(r->file->vertices[v], r->scale);
    r->flat_count = weigh_faces(&scaled, r->weighing);
}

static void copy_and_connect(void *context)
{
    struct repair *r = context;
    memcpy(r->surface.mesh.faces, r->file->faces, r->file->face_count * sizeof *r->file->faces);
    r->err.status = topology_open_vertices(r->file, r->surface.open, &r->err);
    r->piece_count = topology_pieces(r->file, r->surface.piece);
}

static void weigh_again(void *context)
{
    struct repair *r = context;
    const size_t count = r->surface.mesh.vertex_count;
    memset(r->weighing.sums, 0, count * sizeof *r->weighing.sums);
    memset(r->weighing.unsettled, 0, count * sizeof *r->weighing.unsettled);
    r->flat_count = weigh_faces(&r->surface.mesh, r->weighing);
}

static void settle_vertices(void *context)
{
    struct repair *r = context;
    r->err.status = topology_open_vertices(&r->surface.mesh, r->surface.open, &r->err);
    weigh_unsettled(&r->surface.mesh, r->weighing);
}

static enum status remove_flat_faces(struct repair *r, struct error *err)
{
    struct surface *s = &r->surface;
    if (r->flat_count == s->mesh.face_count) {
        s->mesh.face_count = 0;
        return STATUS_OK;
    }
    if (mesh_remove_flat_faces(&s->mesh, s->twin, r->weighing.unsettled, err))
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

static enum status drop_debris(struct repair *r, struct warnings *warnings, struct error *err)
{
    struct surface *s = &r->surface;
    struct piece {
        double area;
        struct vec3 flux;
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
            pieces[s->piece[v]].area += weighed_area(r->weighing, v);
            pieces[s->piece[v]].flux =
                vec3_add(pieces[s->piece[v]].flux, weighed_flux(r->weighing, v));
            pieces[s->piece[v]].open |= s->open[v];
            total += weighed_area(r->weighing, v);
        }
    }
    uint32_t kept = 0;
    for (size_t p = 0; p < s->piece_count; p++) {
        const bool debris = pieces[p].open && pieces[p].area < DEBRIS_SHARE * total;
        pieces[p].number = debris ? NO_INDEX : kept++;
        r->may_nest |= shell_may_be_closed(pieces[p].flux, pieces[p].area);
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
    parallel_both(r->threads, copy_and_weigh, copy_and_connect, r);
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
    if (s->piece_count > 1 && (status = drop_debris(r, warnings, err)))
        return status;
    if (weigh_surface(s, r->weighing, r->threads) < 0)
        surface_turn_over(s, NULL);
    if (!(s->radius > 0 && isfinite(s->radius)))
        return error_set(err, STATUS_BAD_MESH,
                         "the coordinates are too large or too small to measure; check the units");
    return s->piece_count > 1 && r->may_nest ? wind_by_nesting(s, err) : STATUS_OK;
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
    struct arena scratch = {0};
    r.weighing = (struct weighing){arena_array(&scratch, count, simd_quad),
                                   arena_array(&scratch, count, bool)};
    enum status status = s->arena.failed || scratch.failed
                             ? error_no_memory(err, "repairing the mesh")
                             : mesh_alloc(count + s->spare, mesh->face_count, &s->mesh, err);
    s->mesh.vertex_count = count;
    if (!status)
        status = repair_copy(&r, warnings, err);
    arena_free(&scratch);
    if (status)
        surface_free(s);
    else
        *out = *s;
    return status;
}
