#include "lib/fit/icp.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"
#include "lib/base/order.h"

#include <assert.h>

static const double NARROWING = 0.5;
/* In standard deviations of the residuals. */
static const double FORM_SCALE_LEAST = 5;
static const double POSE_SCALE_LEAST = 3;
static const double FORM_STEP_SETTLED = 0.25;
static const double POSE_STEP_SETTLED = 0.05;
/* Beyond this many scales a point has next to no weight, and its face is not sought. */
static const double REACH = 3;
/* As a share of the size: exact points have no scatter, but the tree is in single precision. */
static const double LEAST_SCATTER = 1e-6;
/* Keeps a shape that can slide or spin in place from doing so. */
static const double RIGID_RIDGE = 1e-5;

/* Places that do not matter have this weight, so that they hold only what nothing else does; and
 * may lie this many times as far off. */
static const double IGNORED_WEIGHT = 1e-3;
static const double IGNORED_SLACK = 5;
/* The weight of the strain, in squares of the scale: the likely strain costs as much as a dozen
 * samples that are off by a third of the scale. So a small feature bends the form only by what it
 * still shows once the scale has narrowed. */
static const double STRAIN_WEIGHT = 4.0 / 3;

struct placement placement_rigid(const struct fit_surface *cad, struct pose pose)
{
    return (struct placement){pose, form_none(&cad->axes, cad->size / 2)};
}

/* The narrowing scale of an iteration. */
struct schedule {
    double scale, least_scale, settled_step;
    size_t count;
    float residuals[ICP_SAMPLES_MOST];
};

/* Narrows the scale, and says whether the step just taken was the last one needed. */
static bool settle(struct schedule *schedule, const struct fit_surface *cad, double step)
{
    const double scatter =
        greater(SD_PER_MEDIAN * order_quantile(schedule->residuals, schedule->count, 0.5),
                LEAST_SCATTER * cad->size);
    const bool narrow = NARROWING * schedule->scale <= schedule->least_scale * scatter;
    schedule->scale = narrow ? lesser(schedule->scale, schedule->least_scale * scatter)
                             : greater(NARROWING * NARROWING * schedule->scale,
                                       lesser(NARROWING * schedule->scale, 4 * step));
    schedule->scale =
        greater(schedule->scale, lesser(schedule->least_scale * scatter, cad->size / 20));
    schedule->count = 0;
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

static bool find_contact(const struct fit_surface *cad, struct vec3 point, struct vec3 facing,
                         struct schedule *schedule, struct contact *out)
{
    const struct closest hit =
        closest_point_facing(&cad->tree, point, facing, REACH * schedule->scale);
    if (hit.face == NO_INDEX)
        return false;
    /* A point beyond the edge of a face is drawn towards that edge. Only this holds a flat scan
     * within its outline. */
    const struct vec3 offset = vec3_sub(point, hit.point);
    const bool beside = fabs(hit.distance) > M_SQRT2 * fabs(vec3_dot(offset, hit.normal));
    const struct vec3 normal = beside ? vec3_unit(offset) : hit.normal;
    const bool matters = place_matters(cad, hit.point);
    *out = (struct contact){
        normal, vec3_dot(offset, normal),
        robust_weight(hit.distance, schedule->scale) * (matters ? 1 : IGNORED_WEIGHT), beside};
    if (matters)
        schedule->residuals[schedule->count++] = (float)fabs(hit.distance);
    return true;
}

void icp_pose(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct pose *pose)
{
    assert(samples.count <= ICP_SAMPLES_MOST);
    const double radius = cad->size / 3;
    struct schedule schedule = {scale, POSE_SCALE_LEAST, POSE_STEP_SETTLED, 0, {0}};
    for (int step = 0; step < steps_most; step++) {
        struct least_squares problem;
        least_squares_start(&problem, RIGID_UNKNOWNS);
        for (size_t i = 0; i < samples.count; i++) {
            const struct vec3 point = pose_apply(pose, samples.points[i]);
            struct contact c;
            if (!find_contact(cad, point, pose_turn(pose, samples.normals[i]), &schedule, &c))
                continue;
            const struct vec3 arm = vec3_scale(vec3_sub(point, cad->axes.center), 1 / radius);
            double row[RIGID_UNKNOWNS];
            rigid_motion_row(arm, c.normal, row);
            least_squares_add(&problem, row, -c.residual, c.weight);
        }
        double x[RIGID_UNKNOWNS];
        if (!least_squares_solve(&problem, RIGID_RIDGE, x))
            return;
        const struct vec3 turn = {x[0], x[1], x[2]}, shift = {x[3], x[4], x[5]};
        const struct pose motion =
            pose_about(cad->axes.center, vec3_scale(turn, 1 / radius), shift);
        *pose = pose_then(pose, &motion);
        if (settle(&schedule, cad, vec3_length(turn) + vec3_length(shift)))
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

void icp_form(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct placement *placement)
{
    assert(samples.count <= ICP_SAMPLES_MOST);
    struct schedule schedule = {scale, FORM_SCALE_LEAST, FORM_STEP_SETTLED, 0, {0}};
    for (int step = 0; step < steps_most; step++) {
        const struct placement before = *placement;
        struct least_squares problem;
        least_squares_start(&problem, FORM_UNKNOWNS);
        for (size_t i = 0; i < samples.count; i++) {
            const struct vec3 posed = pose_apply(&before.pose, samples.points[i]);
            const struct vec3 displacement = form_displacement(&before.form, posed);
            struct contact c;
            if (!find_contact(cad, vec3_sub(posed, displacement),
                              pose_turn(&before.pose, samples.normals[i]), &schedule, &c))
                continue;
            /* Drawing surplus back within the trim line would hide some of it. */
            if (c.beside && cad->trimmed)
                continue;
            double row[FORM_UNKNOWNS];
            form_row(&before.form, posed, c.normal, row);
            least_squares_add(&problem, row, c.residual + vec3_dot(displacement, c.normal),
                              c.weight);
        }
        least_squares_add_all(&problem, cad->strain, STRAIN_WEIGHT * square(schedule.scale));
        if (!least_squares_solve(&problem, FORM_RIDGE, placement->form.coefficients) ||
            settle(&schedule, cad, size_of_change(samples, &before, placement)))
            return;
    }
}

void icp_distances(const struct fit_surface *cad, struct samples samples,
                   const struct placement *placement, double reach, float *out, bool *matters)
{
    for (size_t i = 0; i < samples.count; i++) {
        const struct vec3 point = placement_apply(placement, samples.points[i]);
        const struct closest hit =
            closest_point_facing(&cad->tree, point, pose_turn(&placement->pose, samples.normals[i]),
                                 cad->matters ? IGNORED_SLACK * reach : reach);
        const bool counts = place_matters(cad, hit.face == NO_INDEX ? point : hit.point);
        out[i] = (float)(hit.face == NO_INDEX
                             ? reach
                             : lesser(fabs(hit.distance) / (counts ? 1 : IGNORED_SLACK), reach));
        if (matters)
            matters[i] = counts;
    }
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
