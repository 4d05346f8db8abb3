/* A section is the path of a probe under a motion that leaves the feature as it is: a turn about an
 * axis, or a slide. The touches that lie on one path share a cell in the plane across the motion.
 */
#include "lib/metrology/extract/relief.h"

enum { PATH_STEPS_LEAST = 24, PATH_STEPS_MOST = 2000, TOUCHES_LEAST = 4 };

struct probe_path {
    struct primitive axis;
    bool turns;
    double low, high; /* of the feature along a slide */
};

static struct vec3 place_across(const struct probe_path *sweep, struct vec3 foot)
{
    const struct vec3 radial = primitive_radial(&sweep->axis, foot);
    return sweep->turns
               ? (struct vec3){vec3_length(radial), primitive_height(&sweep->axis, foot), 0}
               : radial;
}

static void follow(const struct relief *relief, const struct probe_path *sweep,
                   const struct touch *start, struct buffer *out)
{
    const double length =
        sweep->turns ? 2 * M_PI * place_across(sweep, start->foot).x : sweep->high - sweep->low;
    const size_t steps =
        (size_t)clamp(2 * length / relief->window, PATH_STEPS_LEAST, PATH_STEPS_MOST);
    const double first = sweep->low - primitive_height(&sweep->axis, start->foot);
    const struct vec3 way = sweep->axis.direction, none = {0};
    for (size_t i = 0; i < steps; i++) {
        const struct pose motion =
            sweep->turns
                ? pose_about(sweep->axis.point, vec3_scale(way, 2 * M_PI * share_of(i, steps)),
                             none)
                : pose_from_turn(none, vec3_scale(way, first + length * share_of(i, steps - 1)));
        struct touch touch;
        /* A line is followed to the feature's ends. */
        if ((sweep->turns || (i > 0 && i + 1 < steps) ? relief_probe : relief_reach)(
                relief, pose_apply(&motion, start->foot), pose_turn(&motion, start->normal),
                &touch))
            buffer_put(out, &touch, sizeof touch);
    }
}

static struct sections sections_of(struct arena *arena, const struct relief *relief,
                                   const struct probe_path *sweep)
{
    const struct touches all = relief->touches;
    struct sections sections = {.start = arena_array(arena, all.count + 1, size_t)};
    struct numbering paths = numbering_make(arena, all.count);
    struct buffer touches = {0};
    for (const struct touch *t = all.list; t < &all.list[all.count] && !arena->failed; t++) {
        const size_t known = paths.count, before = sections.start[sections.count];
        const struct cell cell = grid_cell(place_across(sweep, t->foot), 2 / relief->window);
        if (t->weight == 0 || numbering_add(&paths, grid_key(cell)) < known)
            continue;
        follow(relief, sweep, t, &touches);
        if (touches.size / sizeof *t >= before + TOUCHES_LEAST)
            sections.start[++sections.count] = touches.size / sizeof *t;
        else
            touches.size = before * sizeof *t;
    }
    sections.touches = arena_duplicate(arena, touches.data, touches.size, 1);
    arena->failed |= touches.failed;
    buffer_free(&touches);
    return arena->failed ? (struct sections){0} : sections;
}

struct sections relief_circles(struct arena *arena, const struct relief *relief,
                               const struct primitive *axis)
{
    return sections_of(arena, relief, &(struct probe_path){*axis, .turns = true});
}

struct sections relief_lines(struct arena *arena, const struct relief *relief,
                             struct vec3 direction)
{
    struct probe_path sweep = {{relief->feature->at, direction, .radius = 0}, .turns = false};
    for (size_t e = 0; e < relief->feature->edge_count; e++) {
        const double height = primitive_height(&sweep.axis, relief->feature->edges[e].ends[0]);
        sweep.low = lesser(sweep.low, height);
        sweep.high = greater(sweep.high, height);
    }
    return sections_of(arena, relief, &sweep);
}
