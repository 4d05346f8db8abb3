#include "lib/bend/bend_fit.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/rigid.h"

#include <string.h>

enum {
    FACINGS = 3,        /* a patch is split by the lattice's axes: see facing_of */
    STEP_SAMPLES = 256, /* on which a step's size is measured */
};

/* The lattice has about this many cells on each side of a plate. It then follows an S-bend of two
 * right angles to about 1/5,000 of the length. More cells would take up more of a broad dent. */
static const double CELLS = 80;
/* A part cannot bend much within this many of its thicknesses. */
static const double CELL_THICKNESSES = 1.5;

/* The samples' weights add up to that of this many, so that the balance between the surface and
 * the fibres does not depend on the scan's density. */
static const double SAMPLES_WEIGHED = 4000;
/* The loss's scale, in standard deviations of the residuals, once it has narrowed. */
static const double SCALE_PER_SCATTER = 5;
/* The same for the means of patches. It leaves 0.94 of its weight to the median patch. */
static const double PATCH_SCALE_PER_SCATTER = 4;
/* As a share of the size: the lattice's own error where an S-bend reverses. With a smaller
 * scatter, such places would become outliers, and the samples would outweigh the fibres. */
static const double LEAST_SCATTER = 1.5e-4;
/* The factor on the loss's scale at each step. */
static const double NARROWING = 0.6;
/* The fit has converged when a step is this many standard deviations of the residuals. */
static const double STEP_SETTLED = 0.25;
/* Beyond this many scales a sample has next to no weight, and its face is not sought. */
static const double REACH = 3;
/* The fibres' slack, for a scale of one cell. A long step turns the fibres, which lengthens them to
 * second order, and tight fibres would then hold the next step back. */
static const double SLACK_PER_SCALE = 0.02;

/* In radians: how far the normals of a rough match differ. */
static const double NORMAL_ERROR = 0.5;

struct bend_target bend_target_make(struct arena *arena, const struct fit_surface *cad,
                                    struct samples samples, double area)
{
    struct fibres fibres = fibres_find(arena, &cad->tree, samples);
    const double side = fibres.thickness > 0 ? area / 2 : area;
    const double cell = greater(sqrt(side / CELLS), CELL_THICKNESSES * fibres.thickness);
    const struct lattice lattice = lattice_around(samples, &cad->axes, cell);
    if (!arena->failed)
        fibres_suit_lattice(&fibres, &cad->axes, lattice.cell);
    return (struct bend_target){cad, fibres, lattice};
}

static enum status start_rigid(struct samples scan, struct samples matches, struct bend *bend,
                               struct error *err)
{
    struct arena scratch = {0};
    struct match *pairs = arena_array(&scratch, scan.count, struct match);
    if (!pairs)
        return error_no_memory(err, "fitting the bend");
    for (size_t i = 0; i < scan.count; i++)
        pairs[i] = (struct match){matches.points[i], scan.points[i]};
    const struct pose pose = rigid_fit(pairs, scan.count);
    lattice_place(bend->lattice, &pose, bend->controls);
    *bend = (struct bend){bend->lattice, bend->controls, {0}};
    arena_free(&scratch);
    return STATUS_OK;
}

/* The points alone would leave open how the map crosses a thin wall, so normals must match too. */
static void constrain_to_matches(struct samples scan, struct samples matches, double error,
                                 double scale, const struct bend *bend, struct buffer *equations)
{
    for (size_t i = 0; i < scan.count; i++) {
        const struct vec3 place = matches.points[i], normal = matches.normals[i];
        const struct tangent_map map = bend_at(bend, place);
        const struct vec3 gap = vec3_sub(scan.points[i], map.value);
        const struct vec3 tilt = vec3_sub(scan.normals[i], tangent_push(&map, normal));
        const double weight = robust_weight(vec3_length(gap), scale);
        const double facing = robust_weight(vec3_length(tilt), NORMAL_ERROR * scale / error);
        for (int k = 0; k < 3; k++) {
            const struct vec3 axis = pose_identity().rows[k];
            equation_add(equations, (struct equation){EQUATION_VALUE, place, normal, axis,
                                                      vec3_along(gap, k), weight / square(error)});
            equation_add(equations,
                         (struct equation){EQUATION_SLOPE, place, normal, axis, vec3_along(tilt, k),
                                           weight * facing / square(NORMAL_ERROR)});
        }
    }
}

enum status bend_fit_matches(const struct bend_target *target, struct samples scan,
                             struct samples matches, double error, struct bend *bend,
                             struct error *err)
{
    /* The first steps are linear, and so need no start. The fibres then take out the map's errors
     * along the surface. */
    static const struct {
        double scale; /* in errors */
        double slack; /* of the fibres; NAN leaves them out */
    } steps[] = {{INFINITY, NAN}, {4, NAN}, {3, 0.1}, {2, 0.03}, {2, 0.01}};
    struct buffer equations = {0};
    enum status status = start_rigid(scan, matches, bend, err);
    for (size_t i = 0; i < COUNT_OF(steps) && !status; i++) {
        constrain_to_matches(scan, matches, error, steps[i].scale * error, bend, &equations);
        if (!isnan(steps[i].slack))
            fibres_constrain(&target->fibres, bend, steps[i].slack, &equations);
        status = bend_step(bend, &equations, err);
    }
    buffer_free(&equations);
    return status;
}

static struct tangent_map undo_one(const struct bend *bend, struct samples scan,
                                   struct samples unbent, size_t i)
{
    const struct tangent_map map =
        lattice_invert(bend->lattice, bend->controls, scan.points[i], &unbent.points[i]);
    unbent.normals[i] = vec3_unit(tangent_pull_normal(&map, scan.normals[i]));
    return map;
}

void bend_undo(const struct bend *bend, struct samples scan, struct samples unbent)
{
    for (size_t i = 0; i < scan.count; i++)
        undo_one(bend, scan, unbent, i);
}

struct patch_sum {
    float distance, count;
    float score; /* the mean distance's size, in standard errors of one sample */
};

struct iteration {
    const struct bend_target *target;
    struct bend *bend;
    struct bend_points *points;
    struct buffer equations;
    struct patch_sum *patches;
    uint32_t *patch_of; /* for each equation */
    float *distances;   /* of the samples that found a face */
    float *scores;      /* of the patches that have such samples */
    size_t found;
    bool narrow; /* whether the scale has come down to the scatter */
};

/* The lattice's axis that is nearest to a normal. A patch on an edge is split by it into its
 * faces, since a dent in one would be diluted by the others. */
static uint32_t facing_of(const struct lattice *lattice, struct vec3 normal)
{
    uint32_t nearest = 0;
    for (uint32_t a = 1; a < FACINGS; a++)
        if (fabs(vec3_dot(normal, lattice->axes[a].direction)) >
            fabs(vec3_dot(normal, lattice->axes[nearest].direction)))
            nearest = a;
    return nearest;
}

/* Moving the map by d at a sample moves the unbent sample by -F^-1 d. So its distance along the
 * face's normal n falls by the product of d with F^-T n. */
static void constrain_to_surface(struct iteration *it)
{
    const struct fit_surface *cad = it->target->cad;
    const double scatter =
        greater(it->points->scale / SCALE_PER_SCATTER, LEAST_SCATTER * cad->size);
    const double weight = SAMPLES_WEIGHED / (double)it->points->scan.count / square(scatter);
    it->found = 0;
    memset(it->patches, 0, FACINGS * it->points->patch_count * sizeof *it->patches);
    for (size_t i = 0; i < it->points->scan.count; i++) {
        const struct tangent_map map = undo_one(it->bend, it->points->scan, it->points->unbent, i);
        const struct vec3 place = it->points->unbent.points[i];
        const struct closest hit = closest_point_facing(
            &cad->tree, place, it->points->unbent.normals[i], REACH * it->points->scale);
        if (hit.face == NO_INDEX)
            continue;
        /* A sample beyond the edge of a face is drawn towards that edge. */
        const struct vec3 offset = vec3_sub(place, hit.point);
        const struct vec3 normal = closest_is_beside(&hit, place) ? vec3_unit(offset) : hit.normal;
        equation_add(&it->equations,
                     (struct equation){EQUATION_VALUE, place, normal,
                                       tangent_push_normal(&map, normal), vec3_dot(offset, normal),
                                       weight * robust_weight(hit.distance, it->points->scale)});
        const uint32_t patch = it->patch_of[it->found] =
            FACINGS * it->points->patches[i] + facing_of(&it->target->lattice, hit.normal);
        it->patches[patch].distance += (float)hit.distance;
        it->patches[patch].count++;
        it->distances[it->found++] = (float)fabs(hit.distance);
    }
}

static double scatter_of(const struct iteration *it, float *sizes, size_t count)
{
    return greater(SD_PER_MEDIAN * order_quantile(sizes, count, 0.5),
                   LEAST_SCATTER * it->target->cad->size);
}

/* No single sample of a shallow dent stands out from the noise, but the mean of a patch does. */
static void weigh_patches(struct iteration *it)
{
    size_t count = 0;
    for (struct patch_sum *p = it->patches; p < &it->patches[FACINGS * it->points->patch_count];
         p++)
        if (p->count > 0)
            it->scores[count++] = p->score = fabsf(p->distance) / sqrtf(p->count);
    const double scale = PATCH_SCALE_PER_SCATTER * scatter_of(it, it->scores, count);
    struct equation *equations = (struct equation *)it->equations.data;
    for (size_t e = 0; e < it->found && !it->equations.failed; e++)
        equations[e].weight *= robust_weight(it->patches[it->patch_of[e]].score, scale);
}

/* How far the last step moved the samples across the surface, as a root mean square. */
static double size_of_step(const struct iteration *it)
{
    const struct samples few = samples_head(it->points->scan, STEP_SAMPLES);
    double sum = 0;
    for (size_t i = 0; i < few.count; i++) {
        const struct vec3 image = bend_at(it->bend, it->points->unbent.points[i]).value;
        sum += square(vec3_dot(vec3_sub(image, few.points[i]), few.normals[i]));
    }
    return sqrt(sum / (double)few.count);
}

/* Narrows the scale, and says whether the step just taken was the last one needed. Only the few
 * samples on the edges of a plate show that it has slid, so the scale narrows slowly even when the
 * others fit. */
static bool narrow_scale(struct iteration *it)
{
    const double scatter = scatter_of(it, it->distances, it->found);
    const double narrowest = SCALE_PER_SCATTER * scatter;
    it->narrow = NARROWING * it->points->scale < narrowest;
    it->points->scale =
        it->narrow ? lesser(it->points->scale, narrowest) : NARROWING * it->points->scale;
    return it->narrow && size_of_step(it) < STEP_SETTLED * scatter;
}

enum status bend_fit_surface(const struct bend_target *target, struct bend_points *points,
                             int steps_most, struct bend *bend, struct error *err)
{
    struct arena scratch = {0};
    struct iteration it = {
        target,
        bend,
        points,
        .patches = arena_array(&scratch, FACINGS * points->patch_count, struct patch_sum),
        .patch_of = arena_array(&scratch, points->scan.count, uint32_t),
        .distances = arena_array(&scratch, points->scan.count, float),
        .scores = arena_array(&scratch, FACINGS * points->patch_count, float)};
    enum status status = scratch.failed ? error_no_memory(err, "fitting the bend") : STATUS_OK;
    const bool dense = points->scan.count >= BEND_PATCH_SAMPLES * points->patch_count;
    for (int step = 0; step < steps_most && !status; step++) {
        const bool was_narrow = it.narrow;
        constrain_to_surface(&it);
        /* Before the scale is narrow, a wall that has not converged would be an outlier. */
        if (dense && was_narrow)
            weigh_patches(&it);
        fibres_constrain(&target->fibres, bend,
                         SLACK_PER_SCALE * square(points->scale / target->lattice.cell),
                         &it.equations);
        status = bend_step(bend, &it.equations, err);
        if (!status && narrow_scale(&it) && was_narrow)
            break;
    }
    if (!status)
        bend_undo(bend, points->scan, points->unbent);
    buffer_free(&it.equations);
    arena_free(&scratch);
    return status;
}
