#include "lib/fit/icp.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"
#include "lib/base/parallel.h"

#include <assert.h>

/* A step's samples are cut into this many runs, each with equations of its own, for any number of
 * threads. */
enum { RUNS = 4, DISTANCES_PER_RUN = 32 };

/* Each step shrinks the scale by this factor, or by up to its square if the step was short. */
static const double NARROWING = 0.5;
/* In standard deviations of the residuals. */
static const double FORM_SCALE_LEAST = 5;
static const double POSE_SCALE_LEAST = 3;
static const double FORM_STEP_SETTLED = 0.25;
static const double POSE_STEP_SETTLED = 0.05;
/* Beyond this many scales a point has next to no weight, and its face is not sought. */
static const double REACH = 3;
/* As a share of the size: exact points have no scatter, but the tree is in single precision. */
static const double RESOLVED_SCATTER = 1e-6;
/* Keeps a shape that can slide or spin in place from doing so. */
static const double RIGID_RIDGE = 1e-5;

/* Places that do not matter have this weight, so that they hold only what nothing else does; and
 * may lie this many times as far off. */
static const double IGNORED_PULL = 1e-3;
static const double IGNORED_SLACK = 5;
/* The weight of the strain, in squares of the scale: the likely strain costs as much as a dozen
 * samples that are off by a third of the scale. So a small feature bends the form only by what it
 * still shows once the scale has narrowed. */
static const double STRAIN_WEIGHT = 4.0 / 3;

struct placement placement_rigid(const struct fit_surface *cad, struct pose pose)
{
    return (struct placement){pose, form_none(&cad->axes, cad->size / 2)};
}

struct closest fit_closest(const struct fit_surface *cad, struct vec3 point, struct vec3 normal,
                           double reach)
{
    const struct closest own = closest_point_facing(&cad->tree, point, normal, reach);
    if (!cad->either_side)
        return own;
    const struct closest other =
        closest_point_facing(&cad->tree, point, vec3_scale(normal, -1),
                             own.face == NO_INDEX ? reach : fabs(own.distance));
    return other.face == NO_INDEX ? own : other;
}

/* The narrowing scale of an iteration. */
struct schedule {
    double scale, least_scale, settled_step;
    size_t count;
    float residuals[ICP_SAMPLES_MOST]; /* for each sample; NAN where it has no say */
};

/* Narrows the scale, and says whether the step just taken was the last one needed. */
static bool settle(struct schedule *schedule, const struct fit_surface *cad, double step)
{
    size_t known = 0;
    for (size_t i = 0; i < schedule->count; i++)
        if (!isnan(schedule->residuals[i]))
            schedule->residuals[known++] = schedule->residuals[i];
    const double scatter = greater(SD_PER_MEDIAN * order_quantile(schedule->residuals, known, 0.5),
                                   RESOLVED_SCATTER * cad->size);
    const bool narrow = NARROWING * schedule->scale <= schedule->least_scale * scatter;
    schedule->scale = narrow ? lesser(schedule->scale, schedule->least_scale * scatter)
                             : greater(NARROWING * NARROWING * schedule->scale,
                                       lesser(NARROWING * schedule->scale, 4 * step));
    schedule->scale =
        greater(schedule->scale, lesser(schedule->least_scale * scatter, cad->size / 20));
    return narrow && step < schedule->settled_step * scatter;
}

static bool place_matters(const struct fit_surface *cad, struct vec3 point)
{
    return !cad->matters || cad->matters(cad->context, point);
}

struct contact {
    struct vec3 normal;
    double residual, weight;
    bool beside; /* the point lies beyond the edge of its face */
};

/* One step of either iteration. */
struct icp_step {
    const struct fit_surface *cad;
    struct samples samples;
    struct placement from;
    struct schedule schedule;
    void (*add_equation)(struct icp_step *step, size_t sample, double way,
                         struct least_squares *problem);
    size_t unknowns;
    struct least_squares *runs; /* RUNS of them */
};

static bool find_contact(struct icp_step *step, size_t sample, double way, struct vec3 point,
                         struct contact *out)
{
    const struct fit_surface *cad = step->cad;
    const double scale = step->schedule.scale;
    const struct closest hit = closest_point_facing(
        &cad->tree, point,
        vec3_scale(pose_turn(&step->from.pose, step->samples.normals[sample]), way), REACH * scale);
    if (hit.face == NO_INDEX)
        return false;
    /* A point beyond the edge of a face is drawn towards that edge. Only this holds a flat scan
     * within its outline. */
    const struct vec3 offset = vec3_sub(point, hit.point);
    const bool beside = closest_is_beside(&hit, point);
    const struct vec3 normal = beside ? vec3_unit(offset) : hit.normal;
    const bool matters = place_matters(cad, hit.point);
    *out =
        (struct contact){normal, vec3_dot(offset, normal),
                         robust_weight(hit.distance, scale) * (matters ? 1 : IGNORED_PULL), beside};
    float *residual = &step->schedule.residuals[sample];
    if (matters && !(*residual < fabs(hit.distance)))
        *residual = (float)fabs(hit.distance);
    return true;
}

/* A point of either side is drawn to both faces of its wall. While the scale is wide, that centres
 * the two skins on the wall; drawn to the nearest face alone, they could both settle on one. */
static void add_runs(void *context, size_t begin, size_t end)
{
    struct icp_step *step = context;
    const size_t count = step->samples.count;
    for (size_t run = begin; run < end; run++) {
        least_squares_start(&step->runs[run], step->unknowns);
        for (size_t i = count * run / RUNS; i < count * (run + 1) / RUNS; i++) {
            step->schedule.residuals[i] = NAN;
            step->add_equation(step, i, 1, &step->runs[run]);
            if (step->cad->either_side)
                step->add_equation(step, i, -1, &step->runs[run]);
        }
        least_squares_close(&step->runs[run]);
    }
}

static struct least_squares *gather_equations(struct icp_step *step)
{
    assert(step->samples.count <= ICP_SAMPLES_MOST);
    parallel_for(step->cad->threads, RUNS, 1, add_runs, step);
    for (size_t run = 1; run < RUNS; run++)
        least_squares_merge(step->runs, &step->runs[run]);
    return step->runs;
}

/* A turn is measured by how far it moves a point at this radius, to compare with a shift. */
static double lever_of(const struct fit_surface *cad)
{
    return cad->size / 3;
}

static void add_pose_equation(struct icp_step *step, size_t sample, double way,
                              struct least_squares *problem)
{
    const struct vec3 point = pose_apply(&step->from.pose, step->samples.points[sample]);
    struct contact c;
    if (!find_contact(step, sample, way, point, &c))
        return;
    double row[RIGID_UNKNOWNS];
    rigid_motion_row(vec3_scale(vec3_sub(point, step->cad->axes.center), 1 / lever_of(step->cad)),
                     c.normal, row);
    least_squares_add(problem, row, -c.residual, c.weight);
}

void icp_pose(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct pose *pose)
{
    struct least_squares runs[RUNS];
    struct icp_step step = {
        cad,
        samples,
        .schedule = {scale, POSE_SCALE_LEAST, POSE_STEP_SETTLED, samples.count, {0}},
        add_pose_equation,
        RIGID_UNKNOWNS,
        runs};
    for (int taken = 0; taken < steps_most; taken++) {
        step.from.pose = *pose;
        double x[RIGID_UNKNOWNS];
        if (!least_squares_solve(gather_equations(&step), RIGID_RIDGE, x))
            return;
        const struct vec3 turn = {x[0], x[1], x[2]}, shift = {x[3], x[4], x[5]};
        const struct pose motion =
            pose_about(cad->axes.center, vec3_scale(turn, 1 / lever_of(cad)), shift);
        *pose = pose_then(pose, &motion);
        if (settle(&step.schedule, cad, vec3_length(turn) + vec3_length(shift)))
            return;
    }
}

/* The root mean square of a change of form, across the surface, on a few of the samples. */
static double size_of_change(struct samples samples, const struct placement *before,
                             const struct placement *after)
{
    const struct samples few = samples_head(samples, 64);
    double sum = 0;
    for (size_t i = 0; i < few.count; i++)
        sum += square(vec3_dot(pose_turn(&before->pose, few.normals[i]),
                               vec3_sub(placement_apply(before, few.points[i]),
                                        placement_apply(after, few.points[i]))));
    return sqrt(sum / (double)few.count);
}

static void add_form_equation(struct icp_step *step, size_t sample, double way,
                              struct least_squares *problem)
{
    const struct vec3 posed = pose_apply(&step->from.pose, step->samples.points[sample]);
    const struct vec3 displacement = form_displacement(&step->from.form, posed);
    struct contact c;
    if (!find_contact(step, sample, way, vec3_sub(posed, displacement), &c))
        return;
    /* The form must not pull a sheet's excess length back inside its trim line. */
    if (c.beside && step->cad->trimmed)
        return;
    double row[FORM_UNKNOWNS];
    form_row(&step->from.form, posed, c.normal, row);
    least_squares_add(problem, row, c.residual + vec3_dot(displacement, c.normal), c.weight);
}

void icp_form(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct placement *placement)
{
    struct least_squares runs[RUNS];
    struct icp_step step = {
        cad,
        samples,
        .schedule = {scale, FORM_SCALE_LEAST, FORM_STEP_SETTLED, samples.count, {0}},
        add_form_equation,
        FORM_UNKNOWNS,
        runs};
    for (int taken = 0; taken < steps_most; taken++) {
        step.from = *placement;
        struct least_squares *problem = gather_equations(&step);
        least_squares_add_all(problem, cad->strain, STRAIN_WEIGHT * square(step.schedule.scale));
        if (!least_squares_solve(problem, FORM_RIDGE, placement->form.coefficients) ||
            settle(&step.schedule, cad, size_of_change(samples, &step.from, placement)))
            return;
    }
}

struct distances {
    const struct fit_surface *cad;
    struct samples samples;
    const struct placement *placement;
    double reach;
    float *out;
    bool *matters;
};

static void find_distances(void *context, size_t begin, size_t end)
{
    const struct distances *d = context;
    const struct fit_surface *cad = d->cad;
    for (size_t i = begin; i < end; i++) {
        const struct vec3 point = placement_apply(d->placement, d->samples.points[i]);
        const struct closest hit =
            fit_closest(cad, point, pose_turn(&d->placement->pose, d->samples.normals[i]),
                        cad->matters ? IGNORED_SLACK * d->reach : d->reach);
        const bool counts = place_matters(cad, hit.face == NO_INDEX ? point : hit.point);
        const double distance = hit.face == NO_INDEX ? INFINITY : fabs(hit.distance);
        d->out[i] = (float)lesser(distance / (counts ? 1 : IGNORED_SLACK), d->reach);
        if (d->matters)
            d->matters[i] = counts;
    }
}

void icp_distances(const struct fit_surface *cad, struct samples samples,
                   const struct placement *placement, double reach, float *out, bool *matters)
{
    parallel_for(cad->threads, samples.count, DISTANCES_PER_RUN, find_distances,
                 &(struct distances){cad, samples, placement, reach, out, matters});
}

struct samples icp_select(const struct fit_surface *cad, struct samples samples,
                          const struct placement *placement, double reach, bool within)
{
    assert(samples.count <= ICP_SAMPLES_MOST);
    float distances[ICP_SAMPLES_MOST];
    icp_distances(cad, samples, placement, reach, distances, NULL);
    struct samples kept = samples_head(samples, 0);
    for (size_t i = 0; i < samples.count; i++)
        if ((distances[i] < (float)reach) == within)
            samples_add(&kept, samples.points[i], samples.normals[i]);
    return kept;
}

double icp_misfit(const struct fit_surface *cad, struct samples samples,
                  const struct placement *placement, double reach)
{
    assert(samples.count <= ICP_SAMPLES_MOST);
    float distances[ICP_SAMPLES_MOST];
    icp_distances(cad, samples, placement, reach, distances, NULL);
    double sum = 0;
    for (size_t i = 0; i < samples.count; i++)
        sum += square(distances[i] / reach);
    return sum / (double)samples.count;
}

double icp_reversed_share(const struct fit_surface *cad, struct samples samples,
                          const struct placement *placement, double reach)
{
    size_t near = 0, reversed = 0;
    for (size_t i = 0; i < samples.count; i++) {
        const struct closest hit =
            closest_point(&cad->tree, placement_apply(placement, samples.points[i]), reach);
        near += hit.face != NO_INDEX;
        reversed += hit.face != NO_INDEX &&
                    vec3_dot(hit.normal, pose_turn(&placement->pose, samples.normals[i])) < 0;
    }
    return share_of(reversed, near);
}
