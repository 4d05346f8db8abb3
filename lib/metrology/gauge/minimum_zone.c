/* The least half-width t with d + row . x <= t on every side is a linear program. Minimising
 * |x|^2 + (t + M)^2 for a large M solves it exactly, and takes the least motion among its equals,
 * so a motion that leaves the feature as it is stays unused. */
#include "lib/metrology/gauge/minimum_zone.h"

#include "lib/base/least_distance.h"

/* The unknowns after the motions: the half-width, and the offset of a zone of any size. */
enum { HALF_WIDTH = RIGID_UNKNOWNS, OFFSET };
/* The fit sees a round zone as a polyhedron. The value is then taken with the round one, and is too
 * large by at most 0.1% for a cylinder, and 1% for a ball. */
enum { CYLINDER_SIDES = 72, BALL_SIDES = 400 };

/* In largest deviations: M, and the slack of the solution. */
static const double PULL = 1e5, SLACK = 1e-8;
/* No motion is followed further than this share of the feature's size, or so many deviations. A
 * gently curved face could else seem to gain from sliding off its own outline. */
static const double SLIDE_SHARE_MOST = 0.1, SLIDE_DEVIATIONS_MOST = 20;

struct program {
    struct freedom freedom; /* about the feature */
    double largest;         /* deviation */
    size_t count;
    struct inequality *sides;
};

static struct program program_start(struct arena *arena, const struct freedom *freedom,
                                    struct box box, size_t sides)
{
    const double size = greater(vec3_distance(box.low, box.high) / 2, 1e-3 * freedom->size);
    return (struct program){freedom_about(freedom, box_middle(box), size),
                            .sides =
                                arena_array(arena, sides + 2 * RIGID_UNKNOWNS, struct inequality)};
}

static void add_side(struct program *p, struct vec3 place, struct vec3 outward, double deviation,
                     double offset_share)
{
    struct inequality *side = &p->sides[p->count++];
    freedom_row(&p->freedom, place, outward, side->row);
    side->row[HALF_WIDTH] = -1;
    side->row[OFFSET] = offset_share;
    side->bound = -deviation;
    p->largest = greater(p->largest, fabs(deviation));
}

/* Leaves no motion if rounding defeats the solver, which gives too wide a zone and never too narrow
 * a one. */
static void solve(struct program *p, double x[INEQUALITY_UNKNOWNS])
{
    const size_t sides = p->count;
    for (size_t i = 0; i < sides; i++)
        p->sides[i].bound -= PULL * p->largest;
    for (size_t k = 0; k < 2 * p->freedom.count; k++) {
        p->sides[sides + k].row[k / 2] = k % 2 ? 1 : -1;
        p->sides[sides + k].bound =
            greater(SLIDE_SHARE_MOST * p->freedom.size, SLIDE_DEVIATIONS_MOST * p->largest);
    }
    if (!least_distance(p->sides, sides + 2 * p->freedom.count, SLACK * p->largest, x))
        for (size_t k = 0; k < INEQUALITY_UNKNOWNS; k++)
            x[k] = 0;
}

static double movement(const struct program *p, const double *x, struct vec3 place, struct vec3 way)
{
    double row[RIGID_UNKNOWNS], sum = 0;
    freedom_row(&p->freedom, place, way, row);
    for (size_t k = 0; k < p->freedom.count; k++)
        sum += row[k] * x[k];
    return sum;
}

double minimum_range(struct arena *arena, struct touches touches, const struct freedom *freedom)
{
    struct arena scratch = {0};
    struct box box = BOX_EMPTY;
    for (size_t i = 0; i < touches.count; i++)
        box = box_with(box, touches.list[i].foot);
    struct program p = program_start(&scratch, freedom, box, 2 * touches.count);
    double x[INEQUALITY_UNKNOWNS], low = INFINITY, high = -INFINITY;
    for (const struct touch *t = touches.list; p.sides && t < &touches.list[touches.count]; t++)
        for (int sign = -1; sign <= 1; sign += 2)
            add_side(&p, t->foot, vec3_scale(t->normal, sign), sign * touch_deviation(t), sign);
    if (p.count > 0)
        solve(&p, x);
    for (size_t i = 0; i < p.count / 2; i++) {
        const struct touch *t = &touches.list[i];
        const double deviation = touch_deviation(t) + movement(&p, x, t->foot, t->normal);
        low = lesser(low, deviation), high = greater(high, deviation);
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return high >= low ? high - low : NAN;
}

static size_t side_count(enum zone_form form)
{
    return form == ZONE_SLAB ? 2 : form == ZONE_CYLINDER ? CYLINDER_SIDES : BALL_SIDES;
}

static struct vec3 side_of(const struct mark *mark, size_t number)
{
    if (mark->form == ZONE_SLAB)
        return vec3_scale(mark->direction, number ? -1 : 1);
    const struct cross_axes axes = cross_axes_of(mark->direction);
    const bool is_ball = mark->form == ZONE_BALL;
    const double angle = (double)number * (is_ball ? GOLDEN_ANGLE : 2 * M_PI / CYLINDER_SIDES);
    const double up = is_ball ? (2 * (double)number + 1) / BALL_SIDES - 1 : 0;
    const struct vec3 out = vec3_step(vec3_scale(axes.u, cos(angle)), sin(angle), axes.v);
    return vec3_step(vec3_scale(out, sqrt(1 - up * up)), up, mark->direction);
}

static double width_after(const struct program *p, const double *x, const struct mark *mark)
{
    const struct cross_axes axes = cross_axes_of(mark->direction);
    const struct vec3 ways[] = {mark->direction, axes.u, axes.v};
    double squares = 0;
    for (size_t k = mark->form == ZONE_CYLINDER; k < (mark->form == ZONE_SLAB ? 1 : 3); k++)
        squares += square(vec3_dot(mark->error, ways[k]) + movement(p, x, mark->place, ways[k]));
    return 2 * sqrt(squares);
}

const struct mark *minimum_zone(struct arena *arena, struct mark *marks, size_t count,
                                const struct freedom *freedom)
{
    struct arena scratch = {0};
    struct box box = BOX_EMPTY;
    size_t sides = 0;
    for (size_t i = 0; i < count; i++) {
        box = box_with(box, marks[i].place);
        sides += freedom->count > 0 ? side_count(marks[i].form) : 0;
    }
    struct program p = program_start(&scratch, freedom, box, sides);
    double x[INEQUALITY_UNKNOWNS] = {0};
    for (const struct mark *m = marks; p.sides && sides > 0 && m < &marks[count]; m++) {
        for (size_t k = 0; k < side_count(m->form); k++) {
            const struct vec3 side = side_of(m, k);
            add_side(&p, m->place, side, vec3_dot(m->error, side) - m->bonus / 2, 0);
        }
    }
    if (p.count > 0)
        solve(&p, x);
    const struct mark *worst = NULL;
    for (struct mark *m = marks; m < &marks[count]; m++) {
        m->width = width_after(&p, x, m);
        worst = !worst || m->width - m->bonus > worst->width - worst->bonus ? m : worst;
    }
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return worst;
}
