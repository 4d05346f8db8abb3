#include "lib/fit/fit.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"
#include "lib/fit/plane.h"
#include "lib/fit/rigid.h"

/* A fit uses FEW, SOME and then MORE samples. A symmetry is tried on the WORST samples, together
 * with OTHERS that hold the part in place. */
enum { FEW = 128, SOME = 512, MORE = 2048, WORST = 48, OTHERS = 4 * WORST };
enum { STEPS = 12, TURNS_TRIED = 2, ROUNDS_MOST = 3 };

/* Shares of the part's size. */
static const double ON_SURFACE = 0.003;
static const double NEAR_SURFACE = 0.01;
/* A form that moves the surface by more than this, in the mean, makes another part of it. */
static const double FORM_MOST = 0.06;

/* A part three times as long as it is wide has this ratio of its size to its middle spread. */
static const double SIZE_PER_MIDDLE_SPREAD = 10;
/* In the misfit, a place that does not matter counts this much. */
static const double IGNORED_WEIGHT = 0.1;

/* A sample this many times as far off as the median one lies on damage. */
static const double DAMAGE_OVER_MEDIAN = 5;

/* A fit is verified if the first share of the samples is on the surface, or the second near it. The
 * first is discounted for a scan with less than the third share of the part's area. */
static const double VERIFIED_ON = 0.55;
static const double VERIFIED_NEAR = 0.85;
static const double LEAST_SHOWN = 0.9;
/* In clutter, what is on the surface must have this share of the part's area, and no more than this
 * share of it may lie where clutter cannot. */
static const double CLUTTERED_ON_LEAST = 0.3;
static const double INTRUDERS_MOST = 0.03;
/* A turn is tried in full if it leaves less than this share of the worst samples' misfit. */
static const double PROMISING = 0.75;
/* If samples are OUTLYING noise deviations off, the form may have bent to suit a wrong turn, and
 * the right turn then looks worse than it is. So it is tried even at CONCEIVABLE times the misfit.
 */
static const double OUTLYING = 8;
static const double CONCEIVABLE = 1.5;
/* The signs of a cloud's normals are doubted if less than the first share of it is on the surface,
 * though it has less than the second rough misfit without them. Ignoring them always helps a little
 * at edges, and so must gain the third. */
static const double ON_BEYOND_DOUBT = 0.95, EITHER_ROUGH_MOST = 0.4, EITHER_GAIN = 0.03;

/* A fit, with how far each sample is from the surface. */
struct fit_trial {
    struct fit fit;
    float distances[ICP_SAMPLES_MOST];
};

/* The length by which closeness is judged. A beam's features go with its width, and its bow with
 * its length; so for a slender part this is the geometric mean of the two. */
static double fine_size(const struct fit_surface *cad)
{
    return sqrt(cad->size * lesser(cad->size, SIZE_PER_MIDDLE_SPREAD * cad->axes.spreads[1]));
}

static double on_distance(const struct fit_target *target, double noise)
{
    const double size = fine_size(&target->cad);
    return clamp(4 * noise, ON_SURFACE * size, 2 * NEAR_SURFACE * size);
}

double fit_near_distance(const struct fit_target *target, double noise)
{
    return greater(NEAR_SURFACE * fine_size(&target->cad), 1.5 * on_distance(target, noise));
}

/* The mean displacement, as a share of the part's size. */
static double size_of_form(const struct fit_surface *cad, struct samples samples,
                           const struct placement *placement)
{
    double sum = 0;
    samples = samples_head(samples, FEW);
    for (size_t i = 0; i < samples.count; i++)
        sum += vec3_length(
            form_displacement(&placement->form, pose_apply(&placement->pose, samples.points[i])));
    return sum / (double)samples.count / cad->size;
}

static void assess(const struct fit_target *target, const struct fit_source *source,
                   struct fit_trial *trial)
{
    struct fit *fit = &trial->fit;
    const double on = on_distance(target, source->noise),
                 near = fit_near_distance(target, source->noise);
    if (!(size_of_form(&target->cad, source->samples, &fit->placement) <= FORM_MOST))
        fit->placement = placement_rigid(&target->cad, fit->placement.pose);
    bool matters[ICP_SAMPLES_MOST];
    icp_distances(&target->cad, source->samples, &fit->placement, near, trial->distances, matters);
    size_t mattering = 0, on_count = 0, near_count = 0;
    double misfit = 0, weights = 0;
    for (size_t i = 0; i < source->samples.count; i++) {
        const double distance = trial->distances[i], weight = matters[i] ? 1 : IGNORED_WEIGHT;
        mattering += matters[i];
        on_count += matters[i] && distance < on;
        near_count += distance < (float)near;
        misfit += weight * (square(lesser(distance / on, 1)) + square(distance / near)) / 2;
        weights += weight;
    }
    fit->either_side = target->cad.either_side;
    fit->on_surface = share_of(on_count, mattering);
    fit->near_surface = share_of(near_count, source->samples.count);
    /* Of two fits that are as close, the one that bends the scan less is right. */
    fit->bend = size_of_form(&target->cad, source->samples, &fit->placement);
    fit->misfit = misfit / weights + fit->bend;
    /* One flat face fits many parts; so where much is off, what is on must be much of the part. */
    fit->verified = fit->near_surface >= VERIFIED_NEAR ||
                    fit->on_surface * lesser(source->area_ratio / LEAST_SHOWN, 1) >= VERIFIED_ON;
}

/* The scale of the robust weights. It takes in `share` of the samples, and so is wide for a bent
 * part. Samples far beyond the median lie on damage, and never widen it. */
static double scale_for(const struct fit_surface *cad, struct samples samples,
                        const struct placement *placement, double share)
{
    float distances[SOME];
    bool matters[SOME];
    samples = samples_head(samples, SOME);
    icp_distances(cad, samples, placement, 2 * ROUGH_REACH * cad->size, distances, matters);
    size_t count = 0;
    for (size_t i = 0; i < samples.count; i++)
        if (matters[i])
            distances[count++] = distances[i];
    const double high = order_quantile(distances, count, share);
    const double median = order_quantile(distances, count, 0.5);
    return greater(3 * lesser(high, DAMAGE_OVER_MEDIAN * median), 1e-5 * cad->size);
}

/* The rigid motion that does most of what the placement does. */
static struct pose nearest_pose(struct samples samples, const struct placement *placement)
{
    struct match matches[FEW];
    samples = samples_head(samples, FEW);
    for (size_t i = 0; i < samples.count; i++)
        matches[i] =
            (struct match){samples.points[i], placement_apply(placement, samples.points[i])};
    return rigid_fit(matches, samples.count);
}

/* Returns whether the fit is worth refining. */
static bool fit_once(const struct fit_target *target, const struct fit_source *source,
                     struct pose pose, struct placement *placement)
{
    const struct fit_surface *cad = &target->cad;
    const struct samples samples = source->samples, some = samples_head(samples, SOME);
    icp_pose(cad, some, ROUGH_REACH * cad->size, STEPS, &pose);
    *placement = placement_rigid(cad, pose);
    icp_form(cad, some, scale_for(cad, some, placement, 0.95), STEPS, placement);
    if (icp_misfit(cad, samples_head(samples, FEW), placement,
                   fit_near_distance(target, source->noise)) > MISFIT_HOPELESS)
        return false;
    /* The few samples so far may have left a narrow edge loose. The scale has a floor, so that the
     * edge's other samples do not pass for outliers. */
    const double scale = scale_for(cad, some, placement, 0.9);
    icp_form(cad, samples_head(samples, MORE), greater(scale, NEAR_SURFACE / 2 * fine_size(cad)), 1,
             placement);
    icp_form(cad, samples, greater(scale, ON_SURFACE / 2 * fine_size(cad)), 1, placement);
    return true;
}

static void fit_and_assess(const struct fit_target *target, const struct fit_source *source,
                           struct pose pose, struct fit_trial *trial)
{
    const struct fit_surface *cad = &target->cad;
    struct placement *placement = &trial->fit.placement;
    /* A pose can catch on the wrong one of two parallel faces. The form then slips free, and shows
     * where the pose should have gone. */
    for (int round = 0; round <= ROUNDS_MOST; round++) {
        const struct pose start = pose;
        trial->fit.passes = (unsigned)round + 1;
        if (!fit_once(target, source, start, placement))
            break;
        pose = nearest_pose(source->samples, placement);
        const double radius = cad->size / 3, close = on_distance(target, source->noise);
        if (rigid_distance(&pose, &placement->pose, source->center, radius) < close ||
            (round > 0 && rigid_distance(&pose, &start, source->center, radius) < close))
            break;
    }
    assess(target, source, trial);
}

/* The samples that fit worst and then some others, where they lie with the form taken out. */
struct worst {
    struct vec3 points[WORST + OTHERS], normals[WORST + OTHERS];
    struct samples samples;
    double reach, misfit; /* of the worst */
};

static void find_worst(const struct fit_source *source, const struct fit_trial *trial,
                       struct worst *worst)
{
    struct ranked ranking[ICP_SAMPLES_MOST];
    for (uint32_t i = 0; i < source->samples.count; i++)
        ranking[i] = (struct ranked){-trial->distances[i], i};
    order_split(ranking, source->samples.count, WORST);
    *worst = (struct worst){.samples = {0, worst->points, worst->normals}};
    const struct placement *placement = &trial->fit.placement;
    for (size_t i = 0; i < WORST + OTHERS; i++) {
        const size_t s = i < WORST ? ranking[i].item : i - WORST;
        samples_add(&worst->samples, placement_apply(placement, source->samples.points[s]),
                    pose_turn(&placement->pose, source->samples.normals[s]));
    }
    for (size_t i = 0; i < WORST; i++) {
        worst->reach = greater(worst->reach, -ranking[i].key);
        worst->misfit += square(ranking[i].key) / WORST;
    }
    worst->misfit = worst->reach > 0 ? worst->misfit / square(worst->reach) : 0;
}

/* Returns whether a turn fitted better. A turn moves little of the surface off itself, so it cannot
 * mend a fit that is far from verified. */
static bool try_turns(const struct fit_target *target, const struct fit_source *source,
                      struct fit_trial *best)
{
    struct worst worst;
    find_worst(source, best, &worst);
    if (!(worst.reach > 0) || best->fit.near_surface < square(VERIFIED_NEAR))
        return false;
    const struct symmetries *symmetries = &target->symmetries;
    struct ranked ranking[SYMMETRIES_MOST];
    symmetries_rank(symmetries, &target->cad, samples_head(worst.samples, WORST), worst.reach,
                    ranking);
    for (size_t i = 0; i < fewer(symmetries->count, TURNS_TRIED); i++) {
        if (ranking[i].key >=
            (worst.reach > OUTLYING * source->noise ? CONCEIVABLE : PROMISING) * worst.misfit)
            break;
        /* A round part's turns are some degrees apart, and only the worst samples, which lie on
         * whatever breaks the roundness, can say where between them the truth is. */
        struct pose turn = symmetries->list[ranking[i].item].turn;
        icp_pose(&target->cad, worst.samples, ROUGH_REACH * target->cad.size, STEPS, &turn);
        struct fit_trial trial;
        fit_and_assess(target, source, pose_then(&best->fit.placement.pose, &turn), &trial);
        trial.fit.passes = best->fit.passes += trial.fit.passes;
        if (trial.fit.misfit < best->fit.misfit) {
            *best = trial;
            return true;
        }
    }
    return false;
}

struct fit fit_from_pose(const struct fit_target *target, const struct fit_source *source,
                         struct pose pose)
{
    struct fit_trial best;
    fit_and_assess(target, source, pose, &best);
    for (int round = 0; round < ROUNDS_MOST && target->symmetries.count > 0; round++)
        if (!try_turns(target, source, &best))
            break;
    return best.fit;
}

void fit_on_either_side(const struct fit_target *target, const struct fit_source *source,
                        struct pose pose, struct fit *fit)
{
    if (fit->on_surface > ON_BEYOND_DOUBT)
        return;
    struct fit_target either = *target;
    either.cad.either_side = true;
    const struct placement rough = placement_rigid(&either.cad, pose);
    if (icp_misfit(&either.cad, samples_head(source->samples, FEW), &rough,
                   ROUGH_REACH * either.cad.size) > EITHER_ROUGH_MOST)
        return;
    struct fit own = fit_from_pose(&either, source, pose);
    own.passes = fit->passes += own.passes;
    if (own.verified && own.misfit < fit->misfit - EITHER_GAIN)
        *fit = own;
}

bool fit_continues_a_face(const struct closest_tree *tree, struct vec3 point, struct vec3 normal,
                          double reach, double slack)
{
    const struct closest hit = closest_point_facing(tree, point, normal, reach);
    return hit.face != NO_INDEX && vec3_dot(hit.normal, normal) > PLANE_SAME_WAY &&
           fabs(vec3_dot(vec3_sub(point, hit.point), hit.normal)) < slack;
}

void fit_in_clutter(struct arena *arena, const struct fit_target *target,
                    const struct fit_source *source, struct fit *fit)
{
    const struct pose pose = fit->placement.pose;
    const struct fit_surface *cad = &target->cad;
    const struct samples all = source->samples;
    const double reach = ROUGH_REACH * cad->size;
    struct fit_source near = *source;
    near.samples = samples_alloc(arena, all.count);
    near.samples.count = 0;
    size_t intruders = 0;
    fit->passes++;
    for (size_t i = 0; i < all.count && !arena->failed; i++) {
        const struct vec3 point = pose_apply(&pose, all.points[i]);
        const struct vec3 normal = pose_turn(&pose, all.normals[i]);
        if (closest_point_facing(&cad->tree, point, normal, reach).face != NO_INDEX)
            samples_add(&near.samples, all.points[i], all.normals[i]);
        else /* Points inside the part, or in the plane of a face, are another part and no clutter.
              */
            intruders += closest_point(&cad->tree, point, INFINITY).distance < -reach ||
                         fit_continues_a_face(&cad->tree, point, normal, 4 * reach, reach / 4);
    }
    const double share = share_of(near.samples.count, all.count);
    near.area_ratio *= share;
    if (near.samples.count < SOURCE_SAMPLES_LEAST || near.area_ratio < CLUTTERED_ON_LEAST ||
        share_of(intruders, near.samples.count) > INTRUDERS_MOST)
        return;
    struct fit own = fit_from_pose(target, &near, pose);
    fit->passes = own.passes += fit->passes;
    if (!own.verified || own.on_surface * near.area_ratio < CLUTTERED_ON_LEAST)
        return;
    own.on_surface *= share;
    own.near_surface *= share;
    own.misfit = 1 - share * (1 - own.misfit);
    *fit = own;
}

void placement_settle(const struct fit_surface *cad, struct samples samples,
                      struct placement *placement)
{
    const struct placement before = placement_rigid(cad, placement->pose);
    icp_pose(cad, samples, scale_for(cad, samples, &before, 0.9), 2 * STEPS, &placement->pose);
    const struct pose back = pose_inverse(&before.pose);
    const struct pose motion = pose_then(&back, &placement->pose);
    form_absorb(&placement->form, &motion);
}
