#include "lib/inspect/measure/surroundings.h"

#include "lib/base/arith.h"
#include "lib/inspect/plausibility.h"

/* A piece of the scan is foreign if less than this share of it lies on the part. */
static const double ON_PART_LEAST = 0.25;
/* In spacings: samples in touching cells of this size belong to one body. */
static const double LINK_CELL = 2;
/* As shares of the part's size: what reaches no further than the first is never a fixture, and what
 * stays within the second may be stuck to the part. */
static const double REACH_OF_FLASH = 0.03;
static const double REACH_OF_SLUG = 0.1;
/* As shares of the part's area. */
static const double SPECK_MOST = 1e-3;
static const double SLUG_MOST = 0.25;
/* A body continues the part if this share of its foot lies in the planes of the part's faces. */
static const double CONTINUING_LEAST = 0.3;

/* Connected samples that lie outside the part. */
struct body {
    double area, nearest, furthest, highest;
    size_t count, at_foot, continuing, covering, in_bed;
    bool in_piece; /* some of it is in one piece with the part */
    bool open, on_floor;
};

struct sorting {
    struct measurement *m;
    const struct table *table;
    const struct cell_set *usual;
    double cell;
    bool *foreign; /* for each piece */
    size_t count;  /* of the samples outside, with their points and bodies: */
    uint32_t *samples, *body_of;
    struct vec3 *points;
    struct arena arena;
};

/* Marks the foreign pieces, and gives the closed ones inside the part their role. */
static void sort_pieces(struct sorting *s)
{
    struct measurement *m = s->m;
    const struct scan *scan = m->scan;
    struct body_tally {
        size_t count, on_part, inside;
        bool open;
    } *tallies = arena_array(&s->arena, scan->piece_count, struct body_tally);
    s->foreign = arena_array(&s->arena, scan->piece_count, bool);
    if (s->arena.failed || scan->piece_count < 2)
        return;
    for (size_t i = 0; i < scan->count; i++) {
        if (!is_measured(m, i))
            continue;
        struct body_tally *tally = &tallies[scan->piece[i]];
        tally->count++;
        tally->on_part += m->residuals[i] < m->near_distance;
        tally->inside += m->residuals[i] < -m->touch_distance;
        tally->open |= scan->rim[i];
    }
    for (size_t p = 0; p < scan->piece_count; p++)
        s->foreign[p] = share_of(tallies[p].on_part, tallies[p].count) < ON_PART_LEAST;
    for (size_t i = 0; i < scan->count; i++) {
        const struct body_tally *tally = is_measured(m, i) ? &tallies[scan->piece[i]] : NULL;
        /* A cavity of the nominal that came out too large lies inside too, but along its walls. */
        if (tally && !tally->open && share_of(tally->inside, tally->count) > 1 - ON_PART_LEAST &&
            (m->sites[i] == NO_INDEX || m->map->visible[m->sites[i]] ||
             m->residuals[i] < -m->near_distance))
            m->roles[i] = ROLE_PORE;
    }
}

static void list_outside(struct sorting *s)
{
    const struct measurement *m = s->m;
    s->samples = arena_array(&s->arena, m->scan->count, uint32_t);
    for (uint32_t i = 0; i < m->scan->count && !s->arena.failed; i++)
        if (m->roles[i] == ROLE_PART &&
            (m->residuals[i] > m->near_distance || s->foreign[m->scan->piece[i]]))
            s->samples[s->count++] = i;
    s->points = arena_array(&s->arena, s->count, struct vec3);
    s->body_of = arena_array(&s->arena, s->count, uint32_t);
    for (size_t i = 0; i < s->count && !s->arena.failed; i++)
        s->points[i] = m->scan->points[s->samples[i]];
}

static void describe(const struct sorting *s, size_t sample, struct body *body)
{
    const struct measurement *m = s->m;
    const struct scan *scan = m->scan;
    const double distance = m->residuals[sample];
    body->nearest = body->count++ ? lesser(body->nearest, distance) : distance;
    body->furthest = greater(body->furthest, distance);
    body->area += scan->areas[sample];
    body->open |= scan->rim[sample];
    body->in_piece |= !s->foreign[scan->piece[sample]];
    body->covering += vec3_dot(placed_normal(m, sample), foot_normal(m, sample)) > PLANE_SAME_WAY;
    const double height = plane_height(&s->table->floor, scan->points[sample]);
    body->in_bed += s->table->is_bed && fabs(height) < m->near_distance;
    if (s->table->found) {
        body->on_floor |= height < s->table->band + s->cell;
        body->highest = greater(body->highest, height);
    }
    if (!s->foreign[scan->piece[sample]] && distance < m->near_distance + s->cell) {
        body->at_foot++;
        /* A bar that is too long goes on in the planes of its faces. A clamp meets them at an
         * angle. */
        body->continuing +=
            fit_continues_a_face(cad_tree(m->nominal), placed_point(m, sample),
                                 placed_normal(m, sample), 2 * distance, m->near_distance / 2);
    }
}

static bool is_apart(const struct sorting *s, const struct body *body)
{
    const struct nominal *nominal = s->m->nominal;
    const bool reaches = body->furthest > REACH_OF_SLUG * nominal->size;
    if (body->at_foot > 0)
        return false;
    if (body->nearest < s->m->near_distance)
        return body->open ? reaches : body->area > SLUG_MOST * nominal->summary.area_mm2;
    /* The top of a slug can be cut off from the part by its shadow. */
    return reaches || body->on_floor || 2 * body->covering < body->count;
}

static enum sample_role role_of(const struct sorting *s, const struct body *body)
{
    const struct nominal *nominal = s->m->nominal;
    /* A body that is meshed to the part belongs to it, unless it lies nearer the table. */
    const bool hangs_on = body->in_piece && !(s->table->found && body->highest < body->nearest);
    /* A stray vertex of the part keeps its raw deviation, however far it was thrown. It is
     * not tested, since it may land on a site that has no other points to outvote it. */
    if (body->in_piece && body->count == 1)
        return hangs_on ? ROLE_STRAY : ROLE_NONE;
    /* The top of a burr is no speck, though its sides may be single faces with no sample. */
    if (body->at_foot == 0 && body->nearest > s->m->touch_distance &&
        body->area < SPECK_MOST * nominal->summary.area_mm2)
        return hangs_on && !s->m->scan->is_cloud && body->count > SCAN_NEIGHBOURS / 2 ? ROLE_PART
                                                                                      : ROLE_NONE;
    if (is_apart(s, body))
        return ROLE_SURROUNDINGS;
    if (body->furthest < REACH_OF_FLASH * nominal->size || !(body->open || body->on_floor))
        return ROLE_PART;
    const bool holds_the_part = body->on_floor && body->highest > REACH_OF_FLASH * nominal->size &&
                                body->furthest > REACH_OF_SLUG * nominal->size &&
                                share_of(body->continuing, body->at_foot) < CONTINUING_LEAST;
    /* With a baseline, Phase I says where the fixture is. */
    return (holds_the_part || 2 * body->in_bed > body->count) && !s->usual ? ROLE_SURROUNDINGS
                                                                           : ROLE_UNEXPLAINED;
}

/* The scanner blends a fixture into the part over the last stretch, which is not yet off it. */
static void mark_junctions(struct sorting *s, size_t foot_count)
{
    struct measurement *m = s->m;
    const double reach = m->near_distance + 2 * s->cell;
    const struct grid grid = grid_make(&s->arena, s->points, foot_count, 2 * reach);
    for (size_t i = 0; foot_count > 0 && !s->arena.failed && i < m->scan->count; i++) {
        uint32_t any;
        if (m->roles[i] == ROLE_PART && grid_within(&grid, m->scan->points[i], reach, &any, 1))
            m->roles[i] = ROLE_JUNCTION;
    }
}

static struct cell_set assign_roles(struct arena *arena, struct sorting *s,
                                    const struct body *bodies)
{
    struct measurement *m = s->m;
    struct buffer keys = {0};
    size_t foot_count = 0; /* the feet are moved to the front of the points */
    uint64_t latest = UINT64_MAX;
    for (size_t i = 0; i < s->count; i++) {
        const enum sample_role role = role_of(s, &bodies[s->body_of[i]]);
        if (role == ROLE_PART || role == ROLE_STRAY) {
            m->roles[s->samples[i]] = (uint8_t)role;
            continue;
        }
        const uint64_t key = cell_key_at(m->nominal, pose_apply(&m->placement.pose, s->points[i]));
        if (role != ROLE_NONE && key != latest)
            buffer_put(&keys, &key, sizeof key);
        latest = role == ROLE_NONE ? latest : key;
        if (role != ROLE_NONE && m->residuals[s->samples[i]] < m->near_distance + s->cell)
            s->points[foot_count++] = s->points[i];
        if (role == ROLE_UNEXPLAINED && !(s->usual && cell_set_has(*s->usual, key)))
            m->roles[s->samples[i]] = ROLE_UNEXPLAINED;
        else
            measurement_drop(m, s->samples[i], role == ROLE_NONE ? role : ROLE_SURROUNDINGS);
    }
    const struct cell_set cells = cell_set_make(arena, &keys, 1);
    mark_junctions(s, foot_count);
    buffer_free(&keys);
    return cells;
}

struct cell_set surroundings_sort(struct arena *arena, struct measurement *m,
                                  const struct table *table, const struct cell_set *usual)
{
    struct sorting s = {m, table, usual, .cell = LINK_CELL * m->scan->spacing};
    struct cell_set cells = {0};
    sort_pieces(&s);
    list_outside(&s);
    const size_t count =
        s.arena.failed ? 0 : grid_clusters(&s.arena, s.points, s.count, s.cell, s.body_of);
    struct body *bodies = arena_array(&s.arena, count, struct body);
    if (!s.arena.failed && count > 0) {
        for (size_t i = 0; i < s.count; i++)
            describe(&s, s.samples[i], &bodies[s.body_of[i]]);
        cells = assign_roles(arena, &s, bodies);
    }
    table_mark_junction(table, m);
    arena->failed |= s.arena.failed;
    arena_free(&s.arena);
    return cells;
}

/* Whether a sample could belong to another of the part. What was taken for the table may be one
 * face of that, so only its top is left out here. */
static bool is_unclaimed(const void *context, size_t sample)
{
    const struct sorting *s = context;
    const struct scan *scan = s->m->scan;
    const struct plane *floor = &s->table->floor;
    return (s->m->roles[sample] == ROLE_SURROUNDINGS || s->m->roles[sample] == ROLE_UNEXPLAINED) &&
           !(plane_height(floor, scan->points[sample]) < s->table->band &&
             vec3_dot(scan->normals[sample], floor->normal) > PLANE_SAME_WAY);
}

struct draw surroundings_report(struct arena *arena, struct measurement *m,
                                const struct table *table, struct statement *accounted,
                                struct diagnosis *d)
{
    struct sorting sorting = {m, .table = table};
    double unclaimed = 0;
    d->left_out.table |= table->found;
    for (size_t s = 0; s < m->scan->count; s++) {
        if (m->roles[s] == ROLE_PART)
            continue;
        unclaimed += is_unclaimed(&sorting, s) ? m->scan->areas[s] : 0;
        if (m->roles[s] == ROLE_SURROUNDINGS) {
            d->left_out.area_mm2 += m->scan->areas[s];
            d->left_out.vertex_count += s < m->scan->vertex_count;
        }
    }
    if (d->left_out.vertex_count > 0)
        warnings_add(&d->warnings, "%s left out: %zu vertices, %.0f mm2",
                     d->left_out.table ? "a table, and what stands on it beside the part, was"
                                       : "surroundings that lie off the part were",
                     d->left_out.vertex_count, d->left_out.area_mm2);
    testify(accounted, CAUSE_NONE, "%s",
            d->left_out.vertex_count == 0 ? "all of the scan was taken for the part"
            : d->left_out.table ? "the table was left out, and the rest was taken for the part"
                                : "what lies apart from the part was left out");
    return unclaimed < SCRAP_SHARE * model_of(m->nominal)->visible_area
               ? (struct draw){0}
               : draw_evenly(arena, m->scan, is_unclaimed, &sorting, SEGMENT_SAMPLES);
}
