#include "lib/inspect/place/seating.h"

#include "lib/base/arith.h"
#include "lib/fit/pinning.h"

enum { SURFACE_POINTS = 1024, RIM_POINTS = 256, STEPS = 8 };

/* A motion of this stiffness lifts the surface by a hundredth of how far it slides. */
static const double FREE_STIFFNESS = 1e-4;
/* What is left of the noise in a scanned nominal tilts its faces by up to 2.5 degrees, and so gives
 * any motion this much. */
static const double NOISE_STIFFNESS = 2e-3;
/* As a share of the size: a rim further than this from every edge is where the scanner stopped. */
static const double FIRST_SCALE = 0.05;
/* In spacings. A rim frays by about one. */
static const double LAST_SCALE = 3;
static const double RIDGE = 1e-3;

struct seating {
    const struct nominal *nominal;
    double spacing;
    struct pinning pinning;
    size_t free_count; /* of its motions, which come first */
    size_t rim_count;
    struct vec3 rim[RIM_POINTS]; /* in the scan's frame */
};

/* The rims of the table and the fixture lie off the part. */
static void draw_rim(struct seating *s, const struct scan *scan, const struct placement *placement,
                     double reach)
{
    size_t total = 0, met = 0;
    for (size_t i = 0; i < scan->count; i++)
        total += scan->rim[i];
    for (size_t i = 0; i < scan->count; i++) {
        if (!scan->rim[i] || met++ % (1 + total / RIM_POINTS) != 0)
            continue;
        const struct vec3 point = placement_apply(placement, scan->points[i]);
        const struct closest hit =
            closest_point(cad_tree(s->nominal), point, FIRST_SCALE * s->nominal->size);
        if (hit.face != NO_INDEX && fabs(vec3_dot(vec3_sub(point, hit.point), hit.normal)) < reach)
            s->rim[s->rim_count++] = scan->points[i];
    }
}

static const struct trim_edge *nearest_edge(const struct trim_line *line, struct vec3 point,
                                            double *distance)
{
    const struct trim_edge *best = line->edges;
    double least = INFINITY;
    for (const struct trim_edge *e = line->edges; e < &line->edges[line->count]; e++) {
        const struct vec3 along = vec3_sub(e->to, e->from);
        const double share = vec3_dot(vec3_sub(point, e->from), along) / vec3_dot(along, along);
        const double squared =
            vec3_distance_squared(point, vec3_step(e->from, clamp(share, 0, 1), along));
        if (squared < least) {
            least = squared;
            best = e;
        }
    }
    *distance = sqrt(least);
    return best;
}

/* Point-to-line ICP, in the free motions alone. */
static struct pose find_slide(const struct seating *s, const struct placement *placement)
{
    struct pose slide = pose_identity();
    double scale = FIRST_SCALE * s->nominal->size, amounts[RIGID_UNKNOWNS];
    for (int step = 0; step < STEPS; step++) {
        struct least_squares problem;
        least_squares_start(&problem, s->free_count);
        for (size_t i = 0; i < s->rim_count; i++) {
            const struct vec3 point = pose_apply(&slide, placement_apply(placement, s->rim[i]));
            double distance, row[RIGID_UNKNOWNS];
            const struct trim_edge *edge =
                nearest_edge(&model_of(s->nominal)->trim_line, point, &distance);
            for (size_t motion = 0; motion < s->free_count; motion++)
                row[motion] = pinning_movement(&s->pinning, motion, point, edge->outward);
            least_squares_add(&problem, row, vec3_dot(vec3_sub(edge->from, point), edge->outward),
                              robust_weight(distance, scale));
        }
        if (!least_squares_solve(&problem, RIDGE, amounts))
            break;
        for (size_t motion = 0; motion < s->free_count; motion++) {
            const struct pose further = pinning_slide(&s->pinning, motion, amounts[motion]);
            slide = pose_then(&slide, &further);
        }
        scale = greater(scale / M_SQRT2, LAST_SCALE * s->spacing);
    }
    return slide;
}

/* It has no free motion if there is no trim line. */
static struct seating seating_start(const struct nominal *nominal, double spacing)
{
    const struct combined_model *model = model_of(nominal);
    struct seating s = {nominal, .spacing = spacing};
    if (model->trim_line.count == 0)
        return s;
    s.pinning = pinning_of(samples_head(model->samples, SURFACE_POINTS));
    const double free = nominal_is_scanned(nominal) ? NOISE_STIFFNESS : FREE_STIFFNESS;
    while (s.free_count < RIGID_UNKNOWNS && s.pinning.stiffness[s.free_count] < free)
        s.free_count++;
    return s;
}

void seating_settle_turn(const struct nominal *nominal, struct pose *turn)
{
    const struct combined_model *model = model_of(nominal);
    struct seating s = seating_start(
        nominal, sqrt(nominal->summary.area_mm2 / (double)nominal->mesh.vertex_count));
    if (s.free_count == 0)
        return;
    for (size_t e = 0; e < model->trim_line.count; e += 1 + model->trim_line.count / RIM_POINTS)
        s.rim[s.rim_count++] = model->trim_line.edges[e].from;
    const struct placement turned = placement_rigid(&model->target.cad, *turn);
    const struct pose slide = find_slide(&s, &turned);
    *turn = pose_then(turn, &slide);
}

void seating_settle(const struct nominal *nominal, const struct scan *scan, double near_distance,
                    struct placement *placement)
{
    const struct combined_model *model = model_of(nominal);
    struct seating s = seating_start(nominal, scan->spacing);
    if (s.free_count == 0)
        return;
    draw_rim(&s, scan, placement, near_distance);
    struct pose slide = find_slide(&s, placement);
    placement->pose = pose_then(&placement->pose, &slide);
    form_move(&placement->form, &slide);

    const struct placement rigid = placement_rigid(&model->target.cad, placement->pose);
    slide = find_slide(&s, &rigid);
    placement->pose = pose_then(&placement->pose, &slide);
    form_absorb(&placement->form, &slide);
}
