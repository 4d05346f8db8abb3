#include "lib/inspect/measure/walls.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/inspect/measure/skins.h"

/* About so many samples are tried of the whole scan, and of any one piece. */
enum { TRIED_MOST = 4096, TRIED_OF_PIECE_MOST = 256 };

/* As a share of the part's size. */
static const double WALL_REACH = 0.1;
/* A face that is this many times as far as the nearest is in doubt. */
static const double DOUBTFUL_RATIO = 3;
/* A piece is inside out if this share of it lies on the surface and looks away from it. */
static const double INSIDE_OUT_SHARE = 0.75;

static struct closest facing(const struct measurement *m, struct vec3 point, struct vec3 normal)
{
    return closest_point_facing(cad_tree(m->nominal), point, normal, WALL_REACH * m->nominal->size);
}

/* The side is decided with the form taken out, since a bend can move a wall by its thickness. */
static void choose_side(const struct measurement *m, size_t sample, struct vec3 placed,
                        struct closest *local)
{
    const struct vec3 normal = placed_normal(m, sample);
    if (!(vec3_dot(normal, local->normal) < WALL_OPPOSED_COSINE) ||
        local->distance > m->near_distance)
        return;
    const struct closest other = facing(m, placed, normal);
    if (m->scan->is_cloud && m->sides[sample] != SIDE_PUSHED_THROUGH &&
        skins_is_reversed(m, sample, placed, local, &other)) {
        m->scan->normals[sample] = vec3_scale(m->scan->normals[sample], -1);
        return;
    }
    if (other.face == NO_INDEX)
        return;
    if (m->sides[sample] == SIDE_PUSHED_THROUGH ||
        (fabs(local->distance) > m->touch_distance &&
         fabs(other.distance) < DOUBTFUL_RATIO * fabs(local->distance)))
        *local = other;
    else
        m->sides[sample] = SIDE_IN_DOUBT;
}

/* A point beside a face, with no other face there, lies beyond a rim. It is surplus material, on
 * whichever side it happens to lie. */
static bool make_surplus(const struct measurement *m, struct vec3 point, struct closest *hit)
{
    if (hit->face == NO_INDEX || fabs(hit->distance) <= m->touch_distance ||
        !closest_is_beside(hit, point) ||
        closest_point_askew(cad_tree(m->nominal), hit->point, hit->normal, m->touch_distance / 2)
                .face != NO_INDEX)
        return false;
    hit->distance = fabs(hit->distance);
    return true;
}

void wall_choose(const struct measurement *m, size_t sample, struct vec3 placed, struct vec3 posed,
                 struct closest *local, struct closest *rigid)
{
    choose_side(m, sample, placed, local);
    if (vec3_dot(local->normal, rigid->normal) < WALL_OPPOSED_COSINE) {
        const struct closest same_side = facing(m, posed, local->normal);
        if (same_side.face != NO_INDEX)
            *rigid = same_side;
    }
    if (m->map->edge.count == 0)
        return;
    make_surplus(m, posed, rigid);
    if (make_surplus(m, placed, local))
        m->sides[sample] = SIDE_BEYOND_EDGE;
}

/* Whether a neighbour that is beyond doubt lies deep, and nearer to the sample's distance from the
 * face that it agrees with than to its distance from the nearest. */
static bool is_pushed_through(const struct measurement *m, uint32_t sample, double agreeing)
{
    const struct neighbourhood around = scan_nearest(m->scan, sample);
    for (size_t n = 0; n < around.count; n++) {
        const double beside = m->residuals[around.samples[n]];
        if (m->sides[around.samples[n]] != SIDE_IN_DOUBT && beside < -m->touch_distance &&
            fabs(agreeing - beside) < fabs(m->residuals[sample] - beside))
            return true;
    }
    return false;
}

static void list_floors(void *context, size_t begin, size_t end, struct buffer *out)
{
    const struct measurement *m = context;
    for (uint32_t s = (uint32_t)begin; s < end; s++)
        if (is_measured(m, s) && m->residuals[s] < -m->touch_distance &&
            vec3_dot(placed_normal(m, s), foot_normal(m, s)) > -WALL_OPPOSED_COSINE &&
            skins_is_floor(m, s, WALL_REACH * m->nominal->size))
            buffer_put(out, &s, sizeof s);
}

/* The floor of a dent that nearly pierces a wall may have been given the far skin's side. */
static void turn_floors_over(struct arena *arena, struct measurement *m,
                             void (*measure_again)(struct measurement *m, uint32_t sample))
{
    struct buffer floors = parallel_collect(m->threads, m->scan->count, list_floors, m);
    for (size_t i = 0; i < floors.size / sizeof(uint32_t); i++) {
        const uint32_t s = ((const uint32_t *)floors.data)[i];
        m->scan->normals[s] = vec3_scale(m->scan->normals[s], -1);
        m->sides[s] = SIDE_PUSHED_THROUGH;
        measure_again(m, s);
    }
    arena->failed |= floors.failed;
    buffer_free(&floors);
}

void walls_settle(struct arena *arena, struct measurement *m,
                  void (*measure_again)(struct measurement *m, uint32_t sample))
{
    if (m->scan->is_cloud)
        turn_floors_over(arena, m, measure_again);
    struct buffer queue = {0};
    for (uint32_t s = 0; s < m->scan->count; s++)
        if (m->sides[s] == SIDE_IN_DOUBT)
            buffer_put(&queue, &s, sizeof s);
    for (size_t at = 0; at < queue.size / sizeof(uint32_t); at++) {
        const uint32_t s = ((const uint32_t *)queue.data)[at];
        if (m->sides[s] != SIDE_IN_DOUBT || !is_measured(m, s) ||
            !is_pushed_through(m, s, facing(m, placed_point(m, s), placed_normal(m, s)).distance))
            continue;
        m->sides[s] = SIDE_PUSHED_THROUGH;
        measure_again(m, s);
        const struct neighbourhood around = scan_nearest(m->scan, s);
        buffer_put(&queue, around.samples, around.count * sizeof *around.samples);
    }
    arena->failed |= queue.failed;
    buffer_free(&queue);
}

void walls_orient_pieces(struct arena *arena, struct measurement *m)
{
    struct scan *scan = m->scan;
    if (scan->piece_count < 2)
        return;
    struct side_tally {
        size_t samples, tried, opposed;
        size_t to_skip; /* before the next is tried */
    } *tallies = arena_array(arena, scan->piece_count, struct side_tally);
    bool *inside_out = arena_array(arena, scan->piece_count, bool), any = false;
    if (arena->failed)
        return;
    for (size_t s = 0; s < scan->count; s++)
        if (is_measured(m, s))
            tallies[scan->piece[s]].samples++;
    for (size_t s = 0; s < scan->count; s++) {
        struct side_tally *tally = is_measured(m, s) ? &tallies[scan->piece[s]] : NULL;
        if (!tally || tally->to_skip-- > 0)
            continue;
        tally->to_skip = (size_t)greater(share_of(scan->count, TRIED_MOST),
                                         share_of(tally->samples, TRIED_OF_PIECE_MOST));
        const struct closest hit =
            closest_point(cad_tree(m->nominal), placed_point(m, s), m->near_distance);
        tally->tried++;
        tally->opposed +=
            hit.face != NO_INDEX && vec3_dot(placed_normal(m, s), hit.normal) < WALL_OPPOSED_COSINE;
    }
    for (size_t p = 0; p < scan->piece_count; p++)
        any |= inside_out[p] = share_of(tallies[p].opposed, tallies[p].tried) > INSIDE_OUT_SHARE;
    if (any)
        scan_turn_over(scan, inside_out);
}
