/* A small motion is a twist: a turn times the part's size, and a shift. Each datum asks first for
 * its direction and then for its place, and each of these is one or two linear equations in the
 * twist. They are met in order, each as well as the motions that are still free allow. */
#include "lib/metrology/gauge/datum_frame.h"

#include "lib/base/arith.h"

/* The equations are linearised, so the seating is repeated. The error is squared in each round for
 * exact datums, and otherwise multiplied by about their angular error. */
enum { ROUNDS = 12 };

/* A datum that a unit twist moves by less than this cannot stop it. That is a face within about a
 * degree of parallel to an earlier one, or a pin within 2% of the size from an earlier axis. */
static const double LEVER_LEAST = 0.02;

struct twist {
    struct vec3 turn, shift;
};

static double twist_dot(struct twist a, struct twist b)
{
    return vec3_dot(a.turn, b.turn) + vec3_dot(a.shift, b.shift);
}

static struct twist twist_step(struct twist a, double factor, struct twist b)
{
    return (struct twist){vec3_step(a.turn, factor, b.turn), vec3_step(a.shift, factor, b.shift)};
}

/* row . twist = target */
struct datum_equation {
    struct twist row;
    double target;
};

struct seating {
    struct vec3 centre;
    double size;
    size_t held_count;
    struct twist held[RIGID_UNKNOWNS]; /* orthogonal */
    struct twist twist;
};

/* What remains of an equation for the free motions. */
static struct datum_equation on_free_motions(const struct seating *s, struct datum_equation e)
{
    e.target -= twist_dot(e.row, s->twist);
    for (size_t i = 0; i < s->held_count; i++)
        e.row = twist_step(e.row, -twist_dot(e.row, s->held[i]) / twist_dot(s->held[i], s->held[i]),
                           s->held[i]);
    return e;
}

static struct datum_equation mixed(double a, struct datum_equation first, double b,
                                   struct datum_equation second)
{
    const struct twist scaled = {vec3_scale(first.row.turn, a), vec3_scale(first.row.shift, a)};
    return (struct datum_equation){twist_step(scaled, b, second.row),
                                   a * first.target + b * second.target};
}

/* A Jacobi rotation makes the two rows orthogonal and keeps their sum of squares, so that meeting
 * each by itself is the least-squares solution. */
static void solve_pair(struct seating *s, struct datum_equation first, struct datum_equation second)
{
    first = on_free_motions(s, first);
    second = on_free_motions(s, second);
    const double angle =
        atan2(2 * twist_dot(first.row, second.row),
              twist_dot(first.row, first.row) - twist_dot(second.row, second.row)) /
        2;
    const struct datum_equation apart[] = {mixed(cos(angle), first, sin(angle), second),
                                           mixed(-sin(angle), first, cos(angle), second)};
    for (size_t i = 0; i < COUNT_OF(apart); i++) {
        const double squared = twist_dot(apart[i].row, apart[i].row);
        if (squared < square(LEVER_LEAST) || s->held_count == RIGID_UNKNOWNS)
            continue;
        s->twist = twist_step(s->twist, apart[i].target / squared, apart[i].row);
        s->held[s->held_count++] = apart[i].row;
    }
}

/* Asks that the measured direction have no component along `across`. */
static struct datum_equation direction_equation(const struct seating *s,
                                                const struct primitive *nominal,
                                                const struct primitive *measured,
                                                struct vec3 across)
{
    return (struct datum_equation){{.turn = vec3_cross(nominal->direction, across)},
                                   -s->size * vec3_dot(measured->direction, across)};
}

/* Asks that `point` come level with the nominal shape's middle, along `normal`. */
static struct datum_equation offset_equation(const struct seating *s,
                                             const struct primitive *nominal, struct vec3 point,
                                             struct vec3 normal)
{
    const struct vec3 arm = vec3_scale(vec3_sub(nominal->point, s->centre), 1 / s->size);
    return (struct datum_equation){{vec3_cross(arm, normal), normal},
                                   vec3_dot(vec3_sub(nominal->point, point), normal)};
}

static struct vec3 outermost_corner(const struct cad_feature *plane,
                                    const struct primitive *measured)
{
    struct vec3 best = measured->point;
    for (size_t e = 0; e < plane->edge_count; e++) {
        const struct vec3 corner = primitive_project(measured, plane->edges[e].ends[0]);
        if (vec3_dot(vec3_sub(corner, best), plane->shape.direction) > 0)
            best = corner;
    }
    return best;
}

static void seat(struct seating *s, const struct cad_feature *datum,
                 const struct primitive *measured)
{
    const struct primitive *nominal = &datum->shape;
    const struct cross_axes axes = cross_axes_of(nominal->direction);
    solve_pair(s, direction_equation(s, nominal, measured, axes.u),
               direction_equation(s, nominal, measured, axes.v));
    if (datum->kind == CAD_PLANE)
        solve_pair(
            s, offset_equation(s, nominal, outermost_corner(datum, measured), nominal->direction),
            (struct datum_equation){.target = 0});
    else
        solve_pair(s, offset_equation(s, nominal, measured->point, axes.u),
                   offset_equation(s, nominal, measured->point, axes.v));
}

size_t datum_motions_held(const struct cad_feature *const *datums, size_t count, double size)
{
    struct seating s = {.centre = count ? datums[0]->shape.point : (struct vec3){0}, .size = size};
    for (size_t d = 0; d < count; d++)
        seat(&s, datums[d], &datums[d]->shape);
    return s.held_count;
}

struct pose datum_frame(const struct cad_feature *const *datums, const struct primitive *measured,
                        size_t count, struct vec3 centre, double size)
{
    struct pose motion = pose_identity();
    for (int round = 0; round < ROUNDS; round++) {
        struct seating s = {.centre = centre, .size = size};
        for (size_t d = 0; d < count; d++) {
            const struct primitive moved = primitive_moved(&measured[d], &motion);
            seat(&s, datums[d], &moved);
        }
        const struct pose step =
            pose_about(centre, vec3_scale(s.twist.turn, 1 / size), s.twist.shift);
        motion = pose_then(&motion, &step);
    }
    return motion;
}
