/* Form: the smooth part of a deviation (size, bending, twist), as a cubic displacement field. */
#ifndef LIB_FIT_FORM_H
#define LIB_FIT_FORM_H

#include "lib/base/least_squares.h"
#include "lib/base/simd_vec3.h"
#include "lib/mesh/axes.h"
#include "lib/sample/sample.h"

enum { FORM_TERMS = 20, FORM_UNKNOWNS = 3 * FORM_TERMS };

/* Holds back the motions that slide the surface along itself, which no scan can show. */
#define FORM_RIDGE 2e-5

/* A point p of the scan, posed rigidly, belongs at p - displacement(p) on the CAD part. */
struct form {
    struct vec3 center;
    double radius;
    struct vec3 scaled_axes[3]; /* the monomials are of the products of these with p - center */
    double coefficients[FORM_UNKNOWNS]; /* x, y and z for each monomial */
};

/* No displacement, on a part with these axes. */
struct form form_none(const struct axes *axes, double radius);

void form_code(struct codec *codec, struct form *form);

struct vec3 form_displacement(const struct form *form, struct vec3 point);

/* Moves groups of points to where they belong. They are measured from `origin`, in and out. */
void form_take_out(const struct form *form, struct vec3 origin, const struct simd_vec3 *groups,
                   size_t count, struct simd_vec3 *out);

/* The row whose product with the coefficients is the displacement along `normal`. */
void form_row(const struct form *form, struct vec3 point, struct vec3 normal,
              double row[FORM_UNKNOWNS]);

/* Equations whose sum of squares is the mean square strain that a field puts on a surface with
 * these samples, over the strain that is likely. Bending costs little, and so does stretching all
 * of a part; stretching one stretch of it to meet a misplaced hole costs much. */
void form_strain(const struct form *form, struct samples samples, struct least_squares *out);

/* Turns the field of a scan that was first scaled by `factor` about `fixed` into that of the scan
 * as it is. */
void form_prescale(struct form *form, struct vec3 fixed, double factor);

/* Turns the field of a scan into that of the scan moved by `motion`, so that its points still
 * belong at the same places. */
void form_absorb(struct form *form, const struct pose *motion);

/* Carries the field along with a motion of the part. */
void form_move(struct form *form, const struct pose *motion);

#endif
