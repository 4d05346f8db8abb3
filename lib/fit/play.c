#include "lib/fit/play.h"

#include "lib/base/arith.h"
#include "lib/fit/pinning.h"

enum { SAMPLES = 1024, STEPS = 6 };

/* A pose fits as well if no more than this share of the samples have left the surface. */
static const double AS_WELL = 0.004;

/* Samples on the surface, with the form taken out. They take its normals, since the noise in their
 * own would seem to hold them. */
static void place_samples(const struct fit_surface *cad, struct samples scan,
                          const struct placement *placement, double reach, struct samples *out)
{
    for (size_t i = 0; i < fewer(scan.count, SAMPLES); i++) {
        const struct closest hit = fit_closest(cad, placement_apply(placement, scan.points[i]),
                                               pose_turn(&placement->pose, scan.normals[i]), reach);
        if (hit.face != NO_INDEX)
            samples_add(out, hit.point, hit.normal);
    }
}

struct play fit_play(const struct fit_target *target, const struct fit_source *source,
                     struct fit *fit, const double *distances, size_t count)
{
    const struct fit_surface *cad = &target->cad;
    const double reach = fit_near_distance(target, source->noise);
    struct vec3 points[SAMPLES], normals[SAMPLES];
    struct samples placed = {0, points, normals};
    place_samples(cad, source->samples, &fit->placement, reach, &placed);
    const struct pinning pinning = pinning_of(placed);
    struct play play = {.stiffness = greater(pinning.stiffness[0], 0)};
    double least = INFINITY;
    struct pose clearest = fit->placement.pose;
    for (size_t d = 0; d < count && play.shift == 0; d++) {
        for (size_t way = 0; way < 2 * RIGID_UNKNOWNS && pinning.stiffness[way / 2] < PINNING_WEAK;
             way++) {
            struct pose slide =
                pinning_slide(&pinning, way / 2, way % 2 ? distances[d] : -distances[d]);
            icp_pose(cad, placed, reach, STEPS, &slide);
            const struct vec3 shift =
                vec3_sub(pose_apply(&slide, cad->axes.center), cad->axes.center);
            const struct placement slid = placement_rigid(cad, slide);
            if (vec3_length(shift) <= distances[d] / 2 ||
                icp_misfit(cad, placed, &slid, reach) >= AS_WELL)
                continue;
            const struct placement moved =
                placement_rigid(cad, pose_then(&fit->placement.pose, &slide));
            const double misfit = icp_misfit(cad, source->samples, &moved, reach);
            if (misfit < least) {
                least = misfit;
                clearest = moved.pose;
                play = (struct play){play.stiffness, vec3_length(shift), vec3_unit(shift)};
            }
        }
    }
    if (play.shift > 0) {
        const struct fit slid = fit_from_pose(target, source, clearest);
        if (slid.misfit < fit->misfit)
            *fit = slid;
    }
    return play;
}
