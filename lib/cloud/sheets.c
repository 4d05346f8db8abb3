/* Smooth neighbours are joined first, as in Hoppe's spanning tree. In a tree, a single pair would
 * decide the sign across a sharp edge, so from then on all the pairs between two sheets vote. */
#include "lib/cloud/sheets.h"

#include "lib/base/arith.h"
#include "lib/base/buffer.h"
#include "lib/base/numbering.h"

/* Neighbours are smooth within 10 degrees, if neither rises from the other's plane by more than
 * noise and half that angle. */
static const double SMOOTH_COSINE = 0.985, SMOOTH_SLOPE = 0.09;
/* Planes are layers if parallel within 35 degrees, and apart by more than noise, and by more than
 * this slope can explain. */
static const double LAYER_COSINE = 0.82, LAYER_NOISES = 3, LAYER_SLOPE = 0.25;
/* The share by which the votes between two sheets must lean one way, in successive rounds. */
static const double MAJORITIES[] = {0.9, 0.9, 0.9, 0.9, 0.8, 0.8, 0.8, 0.8,
                                    0.6, 0.6, 0.6, 0.4, 0.4, 0.2, 0.2};
/* A sheet of n surfels has a border of about 4 sqrt(n). So that no large sheet hangs on a few
 * pairs, this many times sqrt(n) abstain. On simulated views of machined parts, that cut the share
 * of reversed normals to about a third. */
static const double ABSTENTIONS = 0.1;

enum { SMOOTH_NEIGHBOURS = 6 };

bool sheets_are_layers(const struct surfel *a, const struct surfel *b, double noise)
{
    const double cosine = vec3_dot(a->normal, b->normal);
    const struct vec3 chord = vec3_sub(b->place, a->place);
    /* On an arc the chord is at right angles to the mean normal, however great the curvature. */
    const double apart =
        fabs(vec3_dot(chord, vec3_step(a->normal, copysign(1, cosine), b->normal))) / 2;
    const double excess = apart - LAYER_NOISES * noise;
    return fabs(cosine) > LAYER_COSINE && excess > 0 &&
           square(excess) > square(LAYER_SLOPE) * vec3_dot(chord, chord);
}

/* Along an arc, a normal becomes its mirror image in the plane midway between the ends (Xie and
 * others, 2003). That holds around a sharp edge too, where the plain product of normals is 0. */
double sheets_agreement(const struct surfel *a, const struct surfel *b, double noise)
{
    const double cosine = vec3_dot(a->normal, b->normal);
    if (fabs(cosine) > LAYER_COSINE)
        return sheets_are_layers(a, b, noise) ? 0 : cosine;
    const struct vec3 chord = vec3_sub(b->place, a->place);
    const double squared = vec3_dot(chord, chord) + square(LAYER_NOISES * noise);
    return squared > 0
               ? cosine - 2 * vec3_dot(a->normal, chord) * vec3_dot(b->normal, chord) / squared
               : 0;
}

/* Disjoint sets in which each member knows whether it is turned against its parent. */
struct forest {
    uint32_t *parent;
    bool *turned;
    uint32_t *size; /* of a root's set */
};

/* Afterwards the item's parent is the root. */
static uint32_t find_root(const struct forest *f, uint32_t item)
{
    uint32_t root = item;
    bool turned = false;
    for (; f->parent[root] != root; root = f->parent[root])
        turned ^= f->turned[root];
    while (f->parent[item] != root) {
        const uint32_t next = f->parent[item];
        const bool rest = turned ^ f->turned[item];
        f->parent[item] = root;
        f->turned[item] = turned;
        item = next;
        turned = rest;
    }
    return root;
}

static void join(const struct forest *f, uint32_t a, uint32_t b, bool opposed)
{
    const uint32_t root_a = find_root(f, a), root_b = find_root(f, b);
    if (root_a == root_b)
        return;
    const uint32_t child = root_a > root_b ? root_a : root_b;
    f->turned[child] = opposed ^ f->turned[a] ^ f->turned[b];
    f->parent[child] = root_a + root_b - child;
    f->size[f->parent[child]] += f->size[child];
}

/* One wrong pair would turn a whole sheet over, so this errs on the strict side. */
static bool are_smooth(const struct surfels *surfels, const struct surfel *a,
                       const struct surfel *b)
{
    if (fabs(vec3_dot(a->normal, b->normal)) < SMOOTH_COSINE || !surfel_is_clean(surfels, b))
        return false;
    const struct vec3 chord = vec3_sub(b->place, a->place);
    return greater(fabs(vec3_dot(chord, a->normal)), fabs(vec3_dot(chord, b->normal))) <
           surfels->noise + SMOOTH_SLOPE * vec3_length(chord);
}

static void join_smooth(const struct forest *f, const struct surfels *surfels)
{
    for (uint32_t s = 0; s < surfels->count; s++) {
        const struct surfel *a = &surfels->all[s];
        for (size_t n = 0;
             n < fewer(a->neighbour_count, SMOOTH_NEIGHBOURS) && surfel_is_clean(surfels, a); n++) {
            const uint32_t other = a->neighbours[n];
            if (f->parent[s] != f->parent[other] && are_smooth(surfels, a, &surfels->all[other]))
                join(f, s, other, vec3_dot(a->normal, surfels->all[other].normal) < 0);
        }
    }
    for (uint32_t s = 0; s < surfels->count; s++)
        find_root(f, s);
}

struct vote {
    uint32_t a, b;
    float sum, weight; /* of agreements, and of their magnitudes */
};

static void list_votes(const struct forest *f, const struct surfels *surfels, struct buffer *votes)
{
    for (uint32_t s = 0; s < surfels->count; s++) {
        const struct surfel *a = &surfels->all[s];
        for (size_t n = 0; n < a->neighbour_count && a->members > 0; n++) {
            const uint32_t other = a->neighbours[n];
            if (f->parent[s] == f->parent[other] || surfels->all[other].members == 0)
                continue;
            const float agreement =
                (float)sheets_agreement(a, &surfels->all[other], surfels->noise);
            /* Cubed, so that doubtful pairs count for little. A pair of layers counts against
             * joining. */
            const float cubed = agreement * agreement * agreement;
            const struct vote vote = {s, other, cubed, agreement == 0 ? 1 : fabsf(cubed)};
            buffer_put(votes, &vote, sizeof vote);
        }
    }
}

/* Sums the votes between each two sheets, in place, and returns how many sums there are. In each,
 * `a` is the smaller sheet. */
static size_t sum_votes(struct arena *arena, const struct forest *f, struct vote *votes,
                        size_t count)
{
    struct numbering pairs = numbering_make(arena, count);
    for (size_t i = 0; i < count && !arena->failed; i++) {
        const struct vote vote = votes[i];
        const uint32_t a = find_root(f, vote.a), b = find_root(f, vote.b);
        if (a == b)
            continue;
        const size_t known = pairs.count;
        const uint32_t pair =
            numbering_add(&pairs, a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a);
        if (pair == known)
            votes[pair] = f->size[a] < f->size[b] || (f->size[a] == f->size[b] && a < b)
                              ? (struct vote){.a = a, .b = b}
                              : (struct vote){.a = b, .b = a};
        votes[pair].sum += f->turned[vote.a] ^ f->turned[vote.b] ? -vote.sum : vote.sum;
        votes[pair].weight += vote.weight;
    }
    return pairs.count;
}

static bool is_clear(const struct forest *f, const struct vote *v, double majority)
{
    return fabsf(v->sum) > majority * (v->weight + ABSTENTIONS * sqrt(f->size[v->a]));
}

/* A round of Boruvka's method: each sheet joins the larger neighbour with the strongest clear vote.
 * It joins only one, so that a surfel inside a thin wall cannot tie the two sides together. */
static void join_by_votes(const struct forest *f, const struct vote *votes, size_t count,
                          double majority, float *strongest)
{
    for (const struct vote *v = votes; v < &votes[count]; v++)
        strongest[v->a] = 0;
    for (const struct vote *v = votes; v < &votes[count]; v++)
        if (is_clear(f, v, majority))
            strongest[v->a] = (float)greater(strongest[v->a], fabsf(v->sum));
    for (const struct vote *v = votes; v < &votes[count]; v++) {
        if (fabsf(v->sum) == strongest[v->a] && is_clear(f, v, majority)) {
            join(f, v->a, v->b, v->sum < 0);
            strongest[v->a] = 0;
        }
    }
}

uint32_t *sheets_unify(struct arena *arena, struct surfels *surfels)
{
    const struct forest f = {arena_array(arena, surfels->count, uint32_t),
                             arena_array(arena, surfels->count, bool),
                             arena_array(arena, surfels->count, uint32_t)};
    float *strongest = arena_array(arena, surfels->count, float);
    if (arena->failed)
        return NULL;
    for (uint32_t s = 0; s < surfels->count; s++) {
        f.parent[s] = s;
        f.size[s] = 1;
    }
    join_smooth(&f, surfels);
    struct buffer list = {0};
    list_votes(&f, surfels, &list);
    struct vote *votes = (struct vote *)list.data;
    size_t count = list.size / sizeof *votes;
    arena->failed |= list.failed;
    for (size_t round = 0; round < COUNT_OF(MAJORITIES) && count > 0 && !arena->failed; round++) {
        struct arena scratch = {0};
        count = sum_votes(&scratch, &f, votes, count);
        join_by_votes(&f, votes, count, MAJORITIES[round], strongest);
        arena->failed |= scratch.failed;
        arena_free(&scratch);
    }
    buffer_free(&list);
    for (uint32_t s = 0; s < surfels->count; s++) {
        find_root(&f, s);
        if (f.turned[s])
            surfels->all[s].normal = vec3_scale(surfels->all[s].normal, -1);
    }
    return f.parent;
}
