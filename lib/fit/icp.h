/* Fitting points to a surface from a nearby start: point-to-plane ICP (Chen and Medioni, 1992) with
 * the robust loss of Geman and McClure, for the pose and for the form. */
#ifndef LIB_FIT_ICP_H
#define LIB_FIT_ICP_H

#include "lib/fit/form.h"
#include "lib/sample/sample.h"
#include "lib/spatial/closest.h"

enum { ICP_SAMPLES_MOST = 4096 };

/* The surface that points are fitted to. */
struct fit_surface {
    struct closest_tree tree;
    struct axes axes;
    double size;
    const struct least_squares *strain; /* see form_strain */
    bool trimmed;     /* it is a sheet, whose edges are cut after it has got its form */
    bool either_side; /* the points' normals may be reversed, each by itself */
    /* Whether a place of the surface has a say in the fit; NULL if all have. */
    bool (*matters)(const void *context, struct vec3 point);
    const void *context;
    unsigned threads;
};

/* The nearest face within `reach` that looks the way of a point's normal, or with `either_side`,
 * the opposite way too. */
struct closest fit_closest(const struct fit_surface *cad, struct vec3 point, struct vec3 normal,
                           double reach);

struct placement {
    struct pose pose;
    struct form form;
};

/* A pose, with no displacement. */
struct placement placement_rigid(const struct fit_surface *cad, struct pose pose);

static inline struct vec3 placement_apply(const struct placement *placement, struct vec3 point)
{
    const struct vec3 posed = pose_apply(&placement->pose, point);
    return vec3_sub(posed, form_displacement(&placement->form, posed));
}

/* Both steps trust residuals up to about `scale` at first, and narrow that down to what most points
 * achieve, so that a defect pulls on neither. Both stop early once a step moves the points by much
 * less than they scatter. The rigid step takes no account of the form. */
void icp_pose(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct pose *pose);
void icp_form(const struct fit_surface *cad, struct samples samples, double scale, int steps_most,
              struct placement *placement);

/* Each sample's unsigned distance to a face that looks its way, or `reach` if none is nearer. At a
 * place that does not matter, it is a fraction of that. `matters` says which, unless it is NULL. */
void icp_distances(const struct fit_surface *cad, struct samples samples,
                   const struct placement *placement, double reach, float *out, bool *matters);

/* Keeps, in place, the samples that are within `reach` in that sense, or else the others. */
struct samples icp_select(const struct fit_surface *cad, struct samples samples,
                          const struct placement *placement, double reach, bool within);

/* From 0, where all samples lie on the surface, to 1, where all are `reach` or more away. */
double icp_misfit(const struct fit_surface *cad, struct samples samples,
                  const struct placement *placement, double reach);

/* Of the samples within `reach` of the surface, the share that look away from their nearest face.
 */
double icp_reversed_share(const struct fit_surface *cad, struct samples samples,
                          const struct placement *placement, double reach);

#endif
