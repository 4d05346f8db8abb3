/* A point is inside a shell if a ray from it crosses the shell an odd number of times. One point of
 * each closed shell sends rays both ways along three lines. The points are few and the faces many,
 * so the faces look the points up, and no tree of a whole scan is needed. */
#include "lib/repair/nesting.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/base/numbering.h"
#include "lib/solid/convex.h"
#include "lib/solid/shells.h"
#include "lib/spatial/ray.h"

#include <stdlib.h>

/* Of the six rays. One may leave through a hole in a scan. */
enum { LINES = 3, VOTES_INSIDE = 5, VOTES_DOUBTFUL = 2 };

/* At right angles, and along nothing that a designer would draw. */
static const struct vec3 DIRECTIONS[LINES] = {
    {0.7243658014306478, -0.1109861088984325, 0.6804235955265814},
    {0.3971170875561111, 0.8739449176892967, -0.2802111696845804},
    {-0.5635531957931634, 0.4731832250583636, 0.6771302910331798}};

struct probe {
    struct vec3 point;
    double key; /* how far the point lies across the present line */
    uint32_t piece;
};

struct crossing {
    uint64_t pair; /* the probe's piece and the piece crossed */
    unsigned ray;
};

struct nesting {
    const struct mesh *mesh;
    const uint32_t *piece;
    size_t piece_count, probe_count;
    const struct shell *shells;
    struct probe *probes;
    struct buffer crossings;
    uint32_t *parent; /* for each piece, the smallest that holds it, or NO_INDEX */
    bool *doubtful;
};

static uint64_t pair_of(uint32_t inner, uint32_t outer)
{
    return (uint64_t)inner << 32 | outer;
}

/* Strict, so that no chain of parents can close on itself. */
static bool may_hold(const struct shell *outer, const struct shell *inner)
{
    return box_holds(outer->box, inner->box.low) && box_holds(outer->box, inner->box.high) &&
           fabs(outer->volume) > fabs(inner->volume);
}

static int compare_probes(const void *a, const void *b)
{
    const double first = ((const struct probe *)a)->key, second = ((const struct probe *)b)->key;
    return (first > second) - (first < second);
}

static size_t first_probe_from(const struct nesting *n, double key)
{
    size_t low = 0;
    for (size_t high = n->probe_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (n->probes[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void cast_along(struct nesting *n, unsigned line)
{
    const struct vec3 across = DIRECTIONS[(line + 1) % LINES];
    for (size_t i = 0; i < n->probe_count; i++)
        n->probes[i].key = vec3_dot(n->probes[i].point, across);
    qsort(n->probes, n->probe_count, sizeof *n->probes, compare_probes);
    for (size_t f = 0; f < n->mesh->face_count; f++) {
        __builtin_prefetch(&n->mesh->vertices[mesh_vertex_ahead(n->mesh, f)]);
        const uint32_t *v = n->mesh->faces[f];
        double low = INFINITY, high = -INFINITY;
        for (size_t k = 0; k < 3; k++) {
            low = lesser(low, vec3_dot(n->mesh->vertices[v[k]], across));
            high = greater(high, vec3_dot(n->mesh->vertices[v[k]], across));
        }
        for (const struct probe *p = &n->probes[first_probe_from(n, low)];
             p < &n->probes[n->probe_count] && p->key <= high; p++) {
            const double along =
                ray_meets_face((struct ray){p->point, DIRECTIONS[line]}, n->mesh, f);
            if (isnan(along) || !may_hold(&n->shells[n->piece[v[0]]], &n->shells[p->piece]))
                continue;
            const struct crossing crossing = {pair_of(p->piece, n->piece[v[0]]),
                                              2 * line + (along > 0)};
            buffer_put(&n->crossings, &crossing, sizeof crossing);
        }
    }
}

static struct contacts touching_pieces(struct arena *arena, const struct nesting *n)
{
    uint32_t *group = arena_array(arena, n->mesh->face_count, uint32_t);
    if (!group)
        return (struct contacts){0};
    for (size_t f = 0; f < n->mesh->face_count; f++)
        group[f] = n->piece[n->mesh->faces[f][0]];
    const struct contacts contacts = shells_contacts(arena, n->mesh, group, n->piece_count,
                                                     shells_tolerance(n->shells, n->piece_count));
    for (size_t c = 0; c < contacts.count && !arena->failed; c++) {
        contacts.face[c] = group[contacts.face[c]];
        contacts.other[c] = group[contacts.other[c]];
    }
    return arena->failed ? (struct contacts){0} : contacts;
}

static void elect_parents(struct nesting *n, const struct numbering *pairs,
                          const unsigned *odd_rays)
{
    for (size_t pair = 0; pair < pairs->count; pair++) {
        const uint32_t inner = (uint32_t)(pairs->keys[pair] >> 32),
                       outer = (uint32_t)pairs->keys[pair];
        const int votes = __builtin_popcount(odd_rays[pair]);
        n->doubtful[inner] |= votes >= VOTES_DOUBTFUL && votes < VOTES_INSIDE;
        if (votes >= VOTES_INSIDE &&
            (n->parent[inner] == NO_INDEX ||
             fabs(n->shells[outer].volume) < fabs(n->shells[n->parent[inner]].volume)))
            n->parent[inner] = outer;
    }
}

static void find_parents(struct arena *arena, struct nesting *n)
{
    const struct crossing *crossings = (const struct crossing *)n->crossings.data;
    const size_t count = n->crossings.size / sizeof *crossings;
    struct numbering pairs = numbering_make(arena, count);
    unsigned *odd_rays = arena_array(arena, count, unsigned); /* a bit for each */
    if (arena->failed || count == 0)
        return;
    for (size_t c = 0; c < count; c++)
        odd_rays[numbering_add(&pairs, crossings[c].pair)] ^= 1U << crossings[c].ray;
    /* A shell that touches another overlaps it, and is not nested in it. */
    const struct contacts touching = touching_pieces(arena, n);
    for (size_t c = 0; c < touching.count; c++) {
        const uint32_t pair = numbering_find(&pairs, pair_of(touching.face[c], touching.other[c]));
        if (pair != NO_INDEX)
            odd_rays[pair] = 0;
    }
    elect_parents(n, &pairs, odd_rays);
    /* Of two nested shells that touch, one may be a cavity and the other a pin across it. */
    for (size_t c = 0; c < touching.count; c++)
        n->doubtful[touching.face[c]] |=
            n->parent[touching.face[c]] != NO_INDEX && n->parent[touching.other[c]] != NO_INDEX;
}

static void place_probes(struct nesting *n)
{
    double largest = 0;
    for (size_t p = 0; p < n->piece_count; p++)
        largest = greater(largest, fabs(n->shells[p].volume));
    for (uint32_t p = 0; p < n->piece_count; p++) {
        n->parent[p] = NO_INDEX;
        if (!n->shells[p].is_closed || fabs(n->shells[p].volume) == largest)
            continue;
        struct convex face;
        convex_of_face(n->mesh, n->shells[p].first_face, &face);
        n->probes[n->probe_count++] = (struct probe){.point = convex_middle(&face), .piece = p};
    }
}

static bool is_inverted(const struct nesting *n, uint32_t piece)
{
    bool is_cavity = false;
    for (uint32_t p = n->parent[piece]; p != NO_INDEX; p = n->parent[p])
        is_cavity = !is_cavity;
    return n->shells[piece].is_closed && !n->doubtful[piece] &&
           is_cavity != (n->shells[piece].volume < 0);
}

enum status nesting_find_inverted(const struct mesh *mesh, const uint32_t *piece,
                                  size_t piece_count, bool *inverted, struct error *err)
{
    struct arena scratch = {0};
    struct nesting n = {.mesh = mesh,
                        .piece = piece,
                        .piece_count = piece_count,
                        .shells = shells_measure(&scratch, mesh, piece, piece_count),
                        .probes = arena_array(&scratch, piece_count, struct probe),
                        .parent = arena_array(&scratch, piece_count, uint32_t),
                        .doubtful = arena_array(&scratch, piece_count, bool)};
    if (!scratch.failed)
        place_probes(&n);
    for (unsigned line = 0; line < LINES && n.probe_count > 0; line++)
        cast_along(&n, line);
    find_parents(&scratch, &n);
    const bool failed = scratch.failed || n.crossings.failed;
    for (uint32_t p = 0; p < piece_count && !failed; p++)
        inverted[p] = is_inverted(&n, p);
    buffer_free(&n.crossings);
    arena_free(&scratch);
    return failed ? error_no_memory(err, "finding cavities") : STATUS_OK;
}
