#include "lib/inspect/sites/sites.h"

#include "lib/base/arith.h"
#include "lib/base/union_find.h"
#include "lib/mesh/face_points.h"

#include <assert.h>
#include <string.h>

/* Cosines between normals: of one site's surface, of the two sides of a wall, and from which on a
 * site counts in a window. The first keeps a 45-degree chamfer apart from its faces. */
static const double SAME_SITE_COSINE = 0.75;
static const double OPPOSED_COSINE = -0.5;
static const double WINDOW_COSINE = 0.2;

/* The sites of a cell are about 41 degrees apart or more, so within 14 of one, none is nearer. */
static const double SURE_COSINE = 0.97;
/* Faces are sampled this many times along a cell. A corner of a cell that no sample hits gets no
 * site, and its points go to a neighbour. */
static const double SAMPLES_PER_SPACING = 2.5;
/* In spacings. Drawings have round numbers, and no plane should lie in a wall between cells. */
static const double LATTICE_OFFSET = 0.381966;

enum { NEAR_MOST = 6 * CELLS_AROUND, COUNTED_STRIDE = 31, FIRST_ROOM = 1 << 14 };

/* The normal is here too, so that a look-up touches one cache line. */
struct site_slot {
    uint64_t key;
    uint32_t number; /* the site plus one; 0 in an empty slot */
    int8_t normal[3];
};

struct growing_site {
    struct vec3 first_normal, moment, flux; /* the last two are sums by area */
    double area;
    uint64_t key;
    uint32_t next_in_cell;
};

struct site_builder {
    struct sites *sites;
    struct arena *scratch;
    size_t room; /* for so many cells */
    struct numbering cells;
    uint32_t *last_in_cell; /* plus one */
    struct buffer grown;
    struct vec3 normal; /* of the face in hand */
};

static struct cell cell_at(const struct sites *sites, struct vec3 point)
{
    return grid_cell(vec3_sub(point, sites->origin), sites->per_spacing);
}

static bool make_room(struct site_builder *b, size_t room)
{
    if (b->scratch->failed)
        return false;
    const struct numbering cells = numbering_widened(b->scratch, &b->cells, room);
    uint32_t *last_in_cell = arena_array(b->scratch, room, uint32_t);
    if (b->scratch->failed)
        return false;
    if (b->last_in_cell)
        memcpy(last_in_cell, b->last_in_cell, cells.count * sizeof *last_in_cell);
    b->room = room, b->cells = cells, b->last_in_cell = last_in_cell;
    return true;
}

/* Check the scratch arena before use. */
static struct site_builder builder_start(struct arena *scratch, struct sites *sites, size_t room)
{
    sites->per_spacing = 1 / sites->spacing;
    struct site_builder b = {.sites = sites, .scratch = scratch};
    make_room(&b, room);
    return b;
}

/* Returns the site that took the point. */
static uint32_t take_point(struct site_builder *b, struct vec3 point, struct vec3 normal,
                           double area)
{
    const uint64_t key = grid_key(cell_at(b->sites, point));
    uint32_t *last = &b->last_in_cell[numbering_add(&b->cells, key)], number = *last - 1;
    const struct growing_site *grown = (const struct growing_site *)b->grown.data;
    assert(grown || number == NO_INDEX);
    while (number != NO_INDEX && vec3_dot(grown[number].first_normal, normal) < SAME_SITE_COSINE)
        number = grown[number].next_in_cell;
    if (number == NO_INDEX) {
        const struct growing_site site = {normal, .key = key, .next_in_cell = *last - 1};
        number = (uint32_t)(b->grown.size / sizeof site);
        buffer_put(&b->grown, &site, sizeof site);
        if (b->grown.failed)
            return NO_INDEX;
        *last = number + 1;
    }
    struct growing_site *site = (struct growing_site *)b->grown.data + number;
    site->moment = vec3_step(site->moment, area, point);
    site->flux = vec3_step(site->flux, area, normal);
    site->area += area;
    return number;
}

static size_t first_slot(const struct sites *sites, uint64_t key)
{
    return random_mix(key) & sites->slot_mask;
}

/* Lists the sites of the 27 cells around one. */
static size_t sites_around(const struct sites *sites, struct cell middle, uint32_t near[NEAR_MOST])
{
    uint64_t keys[CELLS_AROUND];
    for (int i = 0; i < CELLS_AROUND; i++) {
        keys[i] = grid_key(grid_cell_around(middle, i));
        __builtin_prefetch(&sites->slots[first_slot(sites, keys[i])]);
    }
    size_t count = 0;
    for (int i = 0; i < CELLS_AROUND; i++)
        for (size_t at = first_slot(sites, keys[i]); sites->slots[at].number && count < NEAR_MOST;
             at = (at + 1) & sites->slot_mask)
            if (sites->slots[at].key == keys[i])
                near[count++] = sites->slots[at].number - 1;
    return count;
}

/* (1 - d^2 / 9)^5, for d in spacings, is within 0.04 of the Gaussian that halves at d = 1.1, and
 * unlike exp it is the same on every machine. */
static uint8_t window_weight(const struct sites *sites, size_t centre, size_t site, double cosine)
{
    const struct vec3 *points = sites->samples.points;
    const double fall = greater(
        1 - vec3_distance_squared(points[centre], points[site]) / square(3 * sites->spacing), 0);
    const double facing = clamp((cosine - WINDOW_COSINE) / (1 - WINDOW_COSINE), 0, 1);
    return (uint8_t)(SITE_WEIGHT_FULL * square(square(fall)) * fall * facing + 0.5);
}

static void link_neighbours(struct arena *arena, struct sites *sites)
{
    const struct samples s = sites->samples;
    struct buffer near = {0}, weights = {0};
    sites->start = arena_array(arena, s.count + 1, uint32_t);
    for (size_t site = 0; site < s.count && !arena->failed; site++) {
        uint32_t around[NEAR_MOST];
        uint8_t weight[NEAR_MOST];
        const size_t found = sites_around(sites, cell_at(sites, s.points[site]), around);
        uint32_t kept = 0;
        for (size_t i = 0; i < found; i++) {
            const double cosine = vec3_dot(s.normals[site], s.normals[around[i]]);
            weight[kept] = window_weight(sites, site, around[i], cosine);
            around[kept] = around[i];
            kept += cosine > OPPOSED_COSINE;
        }
        buffer_put(&near, around, kept * sizeof *around);
        buffer_put(&weights, weight, kept);
        sites->start[site + 1] = sites->start[site] + kept;
    }
    arena->failed |= near.failed || weights.failed;
    sites->near = arena_copy(arena, near.data, near.size);
    sites->weights = arena_copy(arena, weights.data, weights.size);
    buffer_free(&near);
    buffer_free(&weights);
}

static void put_slot(struct sites *sites, uint32_t site, uint64_t key)
{
    size_t slot = first_slot(sites, key);
    while (sites->slots[slot].number)
        slot = (slot + 1) & sites->slot_mask;
    sites->slots[slot] = (struct site_slot){.key = key, .number = site + 1};
    for (int axis = 0; axis < 3; axis++)
        sites->slots[slot].normal[axis] =
            (int8_t)(vec3_along(sites->samples.normals[site], axis) * INT8_MAX);
}

static void builder_finish(struct arena *arena, struct site_builder *b)
{
    struct sites *sites = b->sites;
    const struct growing_site *grown = (const struct growing_site *)b->grown.data;
    const size_t count = b->grown.size / sizeof *grown;
    sites->samples = samples_alloc(arena, count);
    sites->areas = arena_array(arena, count, float);
    while (sites->slot_mask < 2 * count)
        sites->slot_mask = 2 * sites->slot_mask + 1;
    sites->slots = arena_array(arena, sites->slot_mask + 1, struct site_slot);
    arena->failed |= b->grown.failed;
    for (uint32_t s = 0; s < count && !arena->failed; s++) {
        sites->samples.points[s] = vec3_scale(grown[s].moment, 1 / grown[s].area);
        sites->samples.normals[s] = vec3_unit(grown[s].flux);
        sites->areas[s] = (float)grown[s].area;
        put_slot(sites, s, grown[s].key);
    }
    buffer_free(&b->grown);
    if (!arena->failed)
        link_neighbours(arena, sites);
}

static void take_face_point(void *context, size_t face, struct vec3 point, double area)
{
    (void)face;
    struct site_builder *b = context;
    if ((float)area > 0 && (b->cells.count < b->room || make_room(b, 2 * b->room)))
        take_point(b, point, b->normal, area);
}

static void make_finest(struct arena *arena, const struct mesh *mesh, struct sites *sites)
{
    const double step = sites->spacing / SAMPLES_PER_SPACING;
    struct arena scratch = {0};
    struct site_builder b = builder_start(&scratch, sites, FIRST_ROOM);
    for (size_t f = 0; f < mesh->face_count && !scratch.failed; f++) {
        b.normal = mesh_face_normal(mesh, f);
        face_points(mesh, f, step, take_face_point, &b);
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    builder_finish(arena, &b);
}

static void make_coarser(struct arena *arena, struct sites *fine, struct sites *coarse)
{
    const struct samples s = fine->samples;
    *coarse = (struct sites){.spacing = 2 * fine->spacing, .origin = fine->origin};
    struct arena scratch = {0};
    struct site_builder b = builder_start(&scratch, coarse, s.count);
    fine->parent = arena_array(arena, s.count, uint32_t);
    arena->failed |= scratch.failed;
    for (size_t site = 0; site < s.count && !arena->failed; site++)
        fine->parent[site] = take_point(&b, s.points[site], s.normals[site], fine->areas[site]);
    arena_free(&scratch);
    builder_finish(arena, &b);
}

struct site_pyramid site_pyramid_make(const struct mesh *mesh, double spacing, double coarsest)
{
    struct site_pyramid pyramid = {.level_count = 1};
    const double offset = LATTICE_OFFSET * spacing;
    struct sites *last = &pyramid.levels[0];
    last->spacing = spacing;
    last->origin =
        vec3_sub(mesh->vertices[mesh->faces[0][0]], (struct vec3){offset, offset, offset});
    make_finest(&pyramid.arena, mesh, last);
    for (; !pyramid.arena.failed && last->spacing < coarsest &&
           pyramid.level_count < SITE_LEVELS_MOST;
         last++, pyramid.level_count++)
        make_coarser(&pyramid.arena, last, last + 1);
    return pyramid;
}

static uint32_t nearest_around(const struct sites *sites, struct vec3 point, struct vec3 normal)
{
    /* A site at a right angle ranks behind every site around that faces the point's way. */
    const double turning_cost = square(4 * sites->spacing);
    uint32_t near[NEAR_MOST], best = NO_INDEX;
    double least = INFINITY;
    for (size_t n = sites_around(sites, cell_at(sites, point), near); n-- > 0;) {
        const double cosine = vec3_dot(normal, sites->samples.normals[near[n]]);
        const double cost = vec3_distance_squared(point, sites->samples.points[near[n]]) +
                            turning_cost * greater(SAME_SITE_COSINE - cosine, 0);
        if (cost < least) {
            least = cost;
            best = near[n];
        }
    }
    return best;
}

static inline uint32_t site_in_cell(const struct sites *sites, uint64_t key, size_t first,
                                    struct vec3 normal)
{
    uint32_t best = NO_INDEX;
    double most = SAME_SITE_COSINE * INT8_MAX;
    for (size_t at = first; sites->slots[at].number; at = (at + 1) & sites->slot_mask) {
        const struct site_slot *slot = &sites->slots[at];
        if (slot->key != key)
            continue;
        const double cosine =
            vec3_dot(normal, (struct vec3){slot->normal[0], slot->normal[1], slot->normal[2]});
        if (cosine > SURE_COSINE * INT8_MAX)
            return slot->number - 1;
        if (cosine > most) {
            most = cosine;
            best = slot->number - 1;
        }
    }
    return best;
}

uint32_t sites_nearest(const struct sites *sites, struct vec3 point, struct vec3 normal)
{
    const uint64_t key = grid_key(cell_at(sites, point));
    const uint32_t site = site_in_cell(sites, key, first_slot(sites, key), normal);
    return site != NO_INDEX ? site : nearest_around(sites, point, normal);
}

VECTORISED void sites_begin_query(const struct sites *sites, struct vec3 origin,
                                  const struct simd_vec3 *points, struct site_query *out)
{
    const struct simd_vec3 at =
        simd_vec3_scale(simd_vec3_sub(*points, simd_vec3_all(vec3_sub(sites->origin, origin))),
                        simd_all((float)sites->per_spacing));
    const simd_mask x = simd_floor(at.x), y = simd_floor(at.y), z = simd_floor(at.z);
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++) {
        out->keys[lane] = grid_key((struct cell){x[lane], y[lane], z[lane]});
        out->slots[lane] = first_slot(sites, out->keys[lane]);
    }
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++)
        __builtin_prefetch(&sites->slots[out->slots[lane]]);
}

void sites_end_query(const struct sites *sites, const struct site_query *query,
                     const struct simd_vec3 *normals, uint32_t out[SIMD_WIDTH])
{
    for (size_t lane = 0; lane < SIMD_WIDTH; lane++)
        out[lane] = site_in_cell(sites, query->keys[lane], query->slots[lane],
                                 simd_vec3_lane(normals, lane));
}

size_t site_level_within(const struct site_pyramid *pyramid, size_t count)
{
    size_t level = 0;
    while (level + 1 < pyramid->level_count && pyramid->levels[level].samples.count > count)
        level++;
    return level;
}

/* The first site from `site` on that has the value, or else `count`. */
static size_t next_having(const bool *flags, bool value, size_t site, size_t count)
{
    if (site >= count || flags[site] == value)
        return site;
    const bool *found = memchr(&flags[site], value, count - site);
    return found ? (size_t)(found - flags) : count;
}

void sites_spread(const struct sites *sites, const bool *from, bool value, bool *to)
{
    const size_t count = sites->samples.count;
    size_t having = 0;
    for (size_t s = 0; s < count; s += COUNTED_STRIDE)
        having += from[s] == value;
    memcpy(to, from, count * sizeof *to);
    /* Being neighbours is mutual, so either kind of site can be visited. One without the value can
     * stop at its first neighbour that has it, which is quicker unless those are rare. */
    const bool from_those_having = 4 * COUNTED_STRIDE * having < count;
    const bool visited = value == from_those_having;
    for (size_t s = 0; (s = next_having(from, visited, s, count)) < count; s++) {
        for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++) {
            if (from_those_having) {
                to[sites->near[at]] = value;
            } else if (from[sites->near[at]] == value) {
                to[s] = value;
                break;
            }
        }
    }
}

void sites_close_gaps(const struct sites *sites, bool *marked, bool *widened)
{
    const size_t count = sites->samples.count;
    sites_spread(sites, marked, true, widened);
    /* All neighbours of a marked site are widened, so only the fringe need be looked at. */
    for (size_t s = 0; (s = next_having(marked, false, s, count)) < count; s++) {
        uint32_t at = sites->start[s];
        while (widened[s] && at < sites->start[s + 1] && widened[sites->near[at]])
            at++;
        marked[s] = widened[s] && at == sites->start[s + 1];
    }
}

size_t sites_patches(const struct sites *sites, const bool *chosen, uint32_t *patch)
{
    const size_t count = sites->samples.count;
    memset(patch, 0xff, count * sizeof *patch);
    for (size_t s = 0; (s = next_having(chosen, true, s, count)) < count; s++)
        patch[s] = (uint32_t)s;
    for (size_t s = 0; (s = next_having(chosen, true, s, count)) < count; s++)
        for (uint32_t at = sites->start[s]; at < sites->start[s + 1]; at++)
            if (chosen[sites->near[at]])
                union_find_join(patch, (uint32_t)s, sites->near[at]);
    return union_find_number(patch, count);
}
