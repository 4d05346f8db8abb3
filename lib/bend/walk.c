#include "lib/bend/walk.h"

#include "lib/base/arith.h"
#include "lib/fit/rigid.h"

enum { MEMBERS_MOST = 48, STEPS = 5 };

/* In radii: how far apart the patches lie, how far a patch may be from its place before the fit,
 * and how far off the surface a sample counts as a full miss. */
static const double STRIDE = 0.6;
static const double FIRST_SCALE = 0.3;
static const double MISS = 0.15;

struct walk_patch {
    uint32_t middle; /* its sample */
    uint32_t parent; /* the patch whose rotation it starts with */
    size_t count;
    struct vec3 points[MEMBERS_MOST], normals[MEMBERS_MOST];
    struct match matches[MEMBERS_MOST];
    struct match centroid;
    struct pose pose;
};

struct walker {
    const struct fit_surface *cad;
    struct samples scan, matches;
    double radius;
    size_t count;
    struct walk_patch *patches;
    uint32_t *patch_of; /* for each sample, the nearest */
    uint32_t *order;    /* of the patches, parents first */
};

/* Two layers of a folded part are close in the scan, but not on the nominal. The map's distance
 * counts half, since it has the map's errors. */
static double apart(const struct walker *w, size_t a, size_t b)
{
    return greater(vec3_distance(w->scan.points[a], w->scan.points[b]),
                   vec3_distance(w->matches.points[a], w->matches.points[b]) / 2);
}

static void gather_members(const struct walker *w, struct walk_patch *patch)
{
    for (size_t i = 0; i < w->scan.count && patch->count < MEMBERS_MOST; i++) {
        if (apart(w, i, patch->middle) > w->radius)
            continue;
        patch->points[patch->count] = w->scan.points[i];
        patch->normals[patch->count] = w->scan.normals[i];
        patch->matches[patch->count++] = (struct match){w->scan.points[i], w->matches.points[i]};
    }
    const double share = share_of(1, patch->count);
    for (size_t m = 0; m < patch->count; m++) {
        patch->centroid.from = vec3_step(patch->centroid.from, share, patch->matches[m].from);
        patch->centroid.to = vec3_step(patch->centroid.to, share, patch->matches[m].to);
    }
}

/* `gaps` has room for each sample. */
static void place_patches(struct walker *w, double *gaps)
{
    for (size_t i = 0; i < w->scan.count; i++)
        gaps[i] = INFINITY;
    for (uint32_t middle = 0; middle < w->scan.count; middle++) {
        if (gaps[middle] < STRIDE * w->radius)
            continue;
        for (size_t i = 0; i < w->scan.count; i++) {
            const double gap = apart(w, i, middle);
            if (gap < gaps[i]) {
                gaps[i] = gap;
                w->patch_of[i] = (uint32_t)w->count;
            }
        }
        w->patches[w->count].middle = middle;
        gather_members(w, &w->patches[w->count++]);
    }
}

/* Returns the misfit. */
static double fit_patch(const struct walker *w, struct walk_patch *patch, struct pose pose)
{
    pose.shift = vec3_sub(patch->centroid.to, pose_turn(&pose, patch->centroid.from));
    /* The fit turns the samples about the surface's centre, and scales its steps by the size. */
    struct fit_surface around = *w->cad;
    around.axes.center = patch->centroid.to;
    around.size = 2 * w->radius;
    const struct samples members = {patch->count, patch->points, patch->normals};
    icp_pose(&around, members, FIRST_SCALE * w->radius, STEPS, &pose);
    patch->pose = pose;
    const struct placement placement = placement_rigid(w->cad, pose);
    return icp_misfit(w->cad, members, &placement, MISS * w->radius);
}

/* The patch on which the map is nearest to a rigid motion, among the fullest. Sets that motion. */
static uint32_t choose_first(const struct walker *w, struct pose *pose)
{
    uint32_t first = 0;
    double most = -1;
    for (uint32_t p = 0; p < w->count; p++) {
        const struct walk_patch *patch = &w->patches[p];
        const struct pose own = rigid_fit(patch->matches, patch->count);
        double agreement = 0;
        for (const struct match *m = patch->matches; m < &patch->matches[patch->count]; m++)
            agreement += robust_weight(vec3_distance(pose_apply(&own, m->from), m->to),
                                       FIRST_SCALE * w->radius);
        if (agreement > most) {
            most = agreement;
            first = p;
            *pose = own;
        }
    }
    return first;
}

/* Along the minimum spanning tree, by Prim's method. `gaps` has room for each patch. */
static void plan_route(struct walker *w, uint32_t first, double *gaps)
{
    for (size_t p = 0; p < w->count; p++)
        gaps[p] = INFINITY;
    for (uint32_t step = 0, here = first; step < w->count; step++) {
        w->order[step] = here;
        gaps[here] = NAN;
        uint32_t next = NO_INDEX;
        for (uint32_t p = 0; p < w->count; p++) {
            const double gap = apart(w, w->patches[p].middle, w->patches[here].middle);
            if (gap < gaps[p]) {
                gaps[p] = gap;
                w->patches[p].parent = here;
            }
            if (!isnan(gaps[p]) && (next == NO_INDEX || gaps[p] < gaps[next]))
                next = p;
        }
        here = next;
    }
}

static void walk_from(const struct walker *w, struct pose start, struct walk *out)
{
    for (size_t step = 0; step < w->count; step++) {
        struct walk_patch *patch = &w->patches[w->order[step]];
        out->misfit += fit_patch(w, patch, step == 0 ? start : w->patches[patch->parent].pose) /
                       (double)w->count;
    }
    for (size_t i = 0; i < w->scan.count; i++) {
        const struct pose *pose = &w->patches[w->patch_of[i]].pose;
        out->matches.points[i] = pose_apply(pose, w->scan.points[i]);
        out->matches.normals[i] = pose_turn(pose, w->scan.normals[i]);
    }
}

void walks_take(struct arena *arena, const struct fit_surface *cad, struct samples scan,
                struct samples matches, double radius, struct walk out[WALKS])
{
    struct arena scratch = {0};
    struct walker w = {cad,
                       scan,
                       matches,
                       radius,
                       .patches = arena_array(&scratch, scan.count, struct walk_patch),
                       .patch_of = arena_array(&scratch, scan.count, uint32_t),
                       .order = arena_array(&scratch, scan.count, uint32_t)};
    double *gaps = arena_array(&scratch, scan.count, double);
    for (size_t k = 0; k < WALKS; k++)
        out[k] = (struct walk){samples_alloc(arena, scan.count), 0};
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        place_patches(&w, gaps);
        struct pose start = pose_identity();
        const uint32_t first = choose_first(&w, &start);
        plan_route(&w, first, gaps);
        const struct vec3 length =
            points_axes(w.patches[first].points, w.patches[first].count).directions[0];
        for (size_t k = 0; k < WALKS; k++) {
            const struct pose roll =
                pose_from_turn(vec3_scale(length, 2 * M_PI * share_of(k, WALKS)), (struct vec3){0});
            walk_from(&w, pose_then(&roll, &start), &out[k]);
        }
    }
    arena_free(&scratch);
}
