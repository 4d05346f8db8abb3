#include "lib/fit/form.h"

#include "lib/base/arith.h"
#include "lib/base/random.h"

#include <string.h>

/* Each axis is scaled to the part's extent along it, or the ridge would forbid the edge of a plate
 * to tilt as the plate bends. But none is scaled to less than this share of the radius. */
static const double LEAST_EXTENT = 0.1;

/* Likely strains. Shrinkage is a percent or so, and differs within one part by a tenth of that. */
static const double EVEN_STRAIN = 0.01;
static const double UNEVEN_STRAIN = 0.001;

struct form form_none(const struct axes *axes, double radius)
{
    struct form form = {.center = axes->center, .radius = radius};
    for (size_t i = 0; i < 3; i++)
        form.scaled_axes[i] = vec3_scale(axes->directions[i],
                                         1 / greater(2 * axes->spreads[i], LEAST_EXTENT * radius));
    return form;
}

void form_code(struct codec *codec, struct form *form)
{
    codec_vec3(codec, &form->center);
    codec_value(codec, form->radius);
    for (size_t axis = 0; axis < 3; axis++)
        codec_vec3(codec, &form->scaled_axes[axis]);
    codec_value(codec, form->coefficients);
}

#define MONOMIALS(one, x, y, z)                                                                    \
    {                                                                                              \
        one, x, y, z, (x) * (x), (y) * (y), (z) * (z), (x) * (y), (y) * (z), (z) * (x),            \
            (x) * (x) * (x), (x) * (x) * (y), (x) * (x) * (z), (y) * (y) * (x), (y) * (y) * (y),   \
            (y) * (y) * (z), (z) * (z) * (x), (z) * (z) * (y), (z) * (z) * (z), (x) * (y) * (z)    \
    }

static inline void monomials(const struct form *form, struct vec3 point, double out[FORM_TERMS])
{
    const struct vec3 arm = vec3_sub(point, form->center), *axes = form->scaled_axes;
    const double x = vec3_dot(arm, axes[0]), y = vec3_dot(arm, axes[1]), z = vec3_dot(arm, axes[2]);
    memcpy(out, (double[FORM_TERMS])MONOMIALS(1, x, y, z), FORM_TERMS * sizeof *out);
}

struct vec3 form_displacement(const struct form *form, struct vec3 point)
{
    double terms[FORM_TERMS];
    monomials(form, point, terms);
    struct vec3 sum = {0};
#pragma GCC unroll 20
    for (size_t t = 0; t < FORM_TERMS; t++) {
        const double *c = &form->coefficients[3 * t];
        sum = vec3_step(sum, terms[t], (struct vec3){c[0], c[1], c[2]});
    }
    return sum;
}

VECTORISED void form_take_out(const struct form *form, struct vec3 origin,
                              const struct simd_vec3 *groups, size_t count, struct simd_vec3 *out)
{
    float coefficients[FORM_UNKNOWNS];
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        coefficients[i] = (float)form->coefficients[i];
    const struct simd_vec3 center = simd_vec3_all(vec3_sub(form->center, origin));
    for (size_t g = 0; g < count; g++) {
        const struct simd_vec3 at =
            simd_vec3_map(form->scaled_axes, simd_vec3_sub(groups[g], center));
        const simd_float terms[FORM_TERMS] = MONOMIALS(simd_all(1), at.x, at.y, at.z);
        simd_float sums[3] = {0};
#pragma GCC unroll 60
        for (size_t i = 0; i < FORM_UNKNOWNS; i++)
            sums[i % 3] += coefficients[i] * terms[i / 3];
        out[g] = simd_vec3_sub(groups[g], (struct simd_vec3){sums[0], sums[1], sums[2]});
    }
}

void form_row(const struct form *form, struct vec3 point, struct vec3 normal,
              double row[FORM_UNKNOWNS])
{
    double terms[FORM_TERMS];
    monomials(form, point, terms);
    for (size_t t = 0; t < FORM_TERMS; t++) {
        row[3 * t] = terms[t] * normal.x;
        row[3 * t + 1] = terms[t] * normal.y;
        row[3 * t + 2] = terms[t] * normal.z;
    }
}

/* The row for the derivative along `step` of the displacement along `direction`. */
static void slope_row(const struct form *form, struct vec3 point, struct vec3 step,
                      struct vec3 direction, double row[FORM_UNKNOWNS])
{
    const double length = 1e-4 * form->radius;
    double behind[FORM_UNKNOWNS];
    form_row(form, vec3_step(point, length, step), direction, row);
    form_row(form, vec3_step(point, -length, step), direction, behind);
    for (size_t i = 0; i < FORM_UNKNOWNS; i++)
        row[i] = (row[i] - behind[i]) / (2 * length);
}

void form_strain(const struct form *form, struct samples samples, struct least_squares *out)
{
    enum { LINEAR_UNKNOWNS = 3 * 4 };
    least_squares_start(out, FORM_UNKNOWNS);
    for (size_t s = 0; s < samples.count; s++) {
        /* The stretches along three directions, 60 degrees apart, fix the strain in a plane. That
         * along the normal counts too, or the form would fit a sheet by pressing its marks flat. */
        const struct vec3 u = vec3_perpendicular(samples.normals[s]);
        const struct vec3 v = vec3_cross(samples.normals[s], u);
        for (int k = 0; k < 4; k++) {
            const struct vec3 along =
                k == 3 ? samples.normals[s]
                       : vec3_step(vec3_scale(u, cos(k * M_PI / 3)), sin(k * M_PI / 3), v);
            double even[FORM_UNKNOWNS] = {0}, uneven[FORM_UNKNOWNS];
            slope_row(form, samples.points[s], along, along, uneven);
            memcpy(even, uneven, LINEAR_UNKNOWNS * sizeof *even);
            memset(uneven, 0, LINEAR_UNKNOWNS * sizeof *uneven);
            least_squares_add(out, even, 0, share_of(1, samples.count) / square(EVEN_STRAIN));
            least_squares_add(out, uneven, 0, share_of(1, samples.count) / square(UNEVEN_STRAIN));
        }
    }
    least_squares_close(out);
}

/* Gives a point p the place that `back`(p) had, moved by `onward`. A cubic field stays one under
 * such affine maps, so a fit through enough scattered points recovers it exactly. */
static void carry(struct form *form, struct pose back, struct pose onward)
{
    struct random random = {1};
    struct least_squares problem;
    least_squares_start(&problem, FORM_UNKNOWNS);
    for (size_t i = 0; i < FORM_UNKNOWNS; i++) {
        struct vec3 at = form->center;
        for (size_t axis = 0; axis < 3; axis++)
            at = vec3_step(at, form->radius * random_normal(&random), pose_identity().rows[axis]);
        const struct vec3 old = pose_apply(&back, at);
        const struct vec3 place = pose_apply(&onward, vec3_sub(old, form_displacement(form, old)));
        for (int axis = 0; axis < 3; axis++) {
            double row[FORM_UNKNOWNS];
            form_row(form, at, pose_identity().rows[axis], row);
            least_squares_add(&problem, row, vec3_along(vec3_sub(at, place), axis), 1);
        }
    }
    /* Only a field that is not finite has no fit. Such a field places no point, and must not turn
     * into one that does. */
    if (!least_squares_solve(&problem, 0, form->coefficients))
        form->coefficients[0] = NAN;
}

void form_prescale(struct form *form, struct vec3 fixed, double factor)
{
    const struct pose scaling = {{{factor, 0, 0}, {0, factor, 0}, {0, 0, factor}},
                                 vec3_scale(fixed, 1 - factor)};
    carry(form, scaling, pose_identity());
}

void form_move(struct form *form, const struct pose *motion)
{
    carry(form, pose_inverse(motion), *motion);
}

void form_absorb(struct form *form, const struct pose *motion)
{
    carry(form, pose_inverse(motion), pose_identity());
}
