#include "lib/fit/symmetry.h"

#include "lib/base/arith.h"
#include "lib/base/parallel.h"
#include "lib/fit/rigid.h"

enum { VOTING_POINTS = 96, POSES_PER_POINT = 6, FEW = 128, MANY = 2048, STEPS = 12 };

/* Lengths are shares of the part's size. */
static const double FIRST_SCALE = 0.03;

static const double OVERLAP_REACH = 0.01;
static const double SAME_TURN = 0.025;
/* A near symmetry may take this share of the surface off itself. */
static const double ASYMMETRY_MOST = 0.15;

struct finding {
    const struct fit_surface *cad;
    struct samples samples;
    struct symmetry_aids aids;
    struct symmetries found;
};

static bool is_known(const struct finding *f, const struct pose *turn)
{
    const struct fit_surface *g = f->cad;
    const struct pose identity = pose_identity();
    bool known = rigid_distance(turn, &identity, g->axes.center, g->size / 2) < SAME_TURN * g->size;
    for (size_t i = 0; i < f->found.count && !known; i++)
        known = rigid_distance(turn, &f->found.list[i].turn, g->axes.center, g->size / 2) <
                SAME_TURN * g->size;
    return known;
}

static bool overlaps(const struct finding *f, const struct pose *turn, size_t count, double most)
{
    const struct placement placement = placement_rigid(f->cad, *turn);
    return icp_misfit(f->cad, samples_head(f->samples, count), &placement,
                      OVERLAP_REACH * f->cad->size) < most;
}

static void consider(struct finding *f, struct pose turn)
{
    const struct fit_surface *g = f->cad;
    if (f->found.count == SYMMETRIES_MOST || is_known(f, &turn))
        return;
    icp_pose(g, samples_head(f->samples, FEW), FIRST_SCALE * g->size, STEPS, &turn);
    if (is_known(f, &turn) || !overlaps(f, &turn, FEW, 1.5 * ASYMMETRY_MOST))
        return;
    icp_pose(g, samples_head(f->samples, MANY), FIRST_SCALE * g->size, STEPS, &turn);
    if (f->aids.seat)
        f->aids.seat(f->aids.context, &turn);
    if (!is_known(f, &turn) && overlaps(f, &turn, MANY, ASYMMETRY_MOST))
        f->found.list[f->found.count++].turn = turn;
}

/* A surface that slides along itself, as a piece of a tube does, leaves ICP wherever a vote began.
 * Its half turns are about its principal axes. */
static void consider_half_turns(struct finding *f)
{
    const struct axes *axes = &f->cad->axes;
    for (size_t axis = 0; axis < 3; axis++)
        consider(f, pose_about(axes->center, vec3_scale(axes->directions[axis], M_PI),
                               (struct vec3){0}));
}

/* Symmetries form a group, so products of those found give the ones that voting missed. */
static void close_group(struct finding *f)
{
    enum { GENERATORS_MOST = 8 };
    for (size_t i = 0; i < f->found.count; i++) {
        consider(f, pose_inverse(&f->found.list[i].turn));
        for (size_t j = 0; j < fewer(f->found.count, GENERATORS_MOST); j++)
            consider(f, pose_then(&f->found.list[i].turn, &f->found.list[j].turn));
    }
}

static void find_witnesses(void *context, size_t begin, size_t end)
{
    const struct finding *f = context;
    const double gap = WITNESS_GAP * f->cad->size;
    for (struct symmetry *s = &f->found.list[begin]; s < &f->found.list[end]; s++) {
        double sum = 0;
        size_t met = 0;
        for (uint32_t i = 0; i < f->samples.count && s->witness_count < WITNESSES_MOST; i++) {
            if (f->aids.vague && f->aids.vague[i])
                continue;
            const struct closest hit =
                closest_point(&f->cad->tree, pose_apply(&s->turn, f->samples.points[i]), gap);
            if (hit.face == NO_INDEX) {
                s->witnesses[s->witness_count++] = i;
            } else {
                sum += square(hit.distance);
                met++;
            }
        }
        s->scatter = met ? sqrt(sum / (double)met) : gap;
    }
}

struct symmetries symmetries_find(struct arena *arena, const struct fit_surface *cad,
                                  const struct pair_table *pairs, struct samples samples,
                                  struct symmetry_aids aids, unsigned threads)
{
    struct finding f = {
        cad, samples, aids, {0, arena_array(arena, SYMMETRIES_MOST, struct symmetry)}};
    struct arena scratch = {0};
    /* Other points than the table's own, or every vote would go to the identity. */
    const size_t skipped = samples.count / 2;
    const struct pair_ballot ballot =
        pair_ballot_make(&scratch, pairs,
                         (struct samples){samples.count - skipped, samples.points + skipped,
                                          samples.normals + skipped});
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        if (cad->trimmed)
            consider_half_turns(&f);
        for (size_t point = 0; point < fewer(ballot.points.count, VOTING_POINTS); point++) {
            struct pose turns[POSES_PER_POINT];
            const size_t count = pair_ballot_poses(&ballot, point, turns, POSES_PER_POINT);
            for (size_t i = 0; i < count; i++)
                consider(&f, turns[i]);
        }
        close_group(&f);
        parallel_for(threads, f.found.count, 1, find_witnesses, &f);
    }
    arena_free(&scratch);
    return f.found;
}

void symmetries_rank(const struct symmetries *symmetries, const struct fit_surface *cad,
                     struct samples samples, double reach, struct ranked order[SYMMETRIES_MOST])
{
    for (uint32_t s = 0; s < symmetries->count; s++) {
        const struct placement turned = placement_rigid(cad, symmetries->list[s].turn);
        order[s] = (struct ranked){(float)icp_misfit(cad, samples, &turned, reach), s};
    }
    order_sort(order, symmetries->count);
}

void symmetries_code(struct codec *codec, struct symmetries *symmetries)
{
    codec_structs(codec, symmetries->list, symmetries->count);
    for (size_t i = 0; i < symmetries->count; i++) {
        struct symmetry *symmetry = &symmetries->list[i];
        codec_pose(codec, &symmetry->turn);
        codec_value(codec, symmetry->scatter);
        codec_value(codec, symmetry->witness_count);
        codec_value(codec, symmetry->witnesses);
    }
}
