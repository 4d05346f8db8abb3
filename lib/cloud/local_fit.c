#include "lib/cloud/local_fit.h"

#include "lib/base/arith.h"
#include "lib/base/least_squares.h"

#include <string.h>

enum { SHEET_POINTS_LEAST = 7 };

/* A neighbourhood this thick, as a ratio of variances, may hold both sides of a wall. It does if
 * one side alone has a variance SHEET_GAIN times smaller. Cutting normal noise in half gains only a
 * factor of 3. */
static const double WALL_THICKNESS = 0.02, SHEET_GAIN = 16;

/* The bits of the arms whose height along the normal is at most half of the greatest. */
static uint32_t level_with_point(const struct arms *around, struct vec3 normal)
{
    double farthest = 0;
    for (size_t n = 0; n < around->count; n++)
        farthest = greater(farthest, fabs(vec3_dot(around->arms[n], normal)));
    uint32_t chosen = 0;
    for (size_t n = 0; n <= around->count; n++)
        chosen |= (uint32_t)(fabs(vec3_dot(around->arms[n], normal)) <= farthest / 2) << n;
    return chosen;
}

void local_fit_around(const struct kd_tree *tree, uint32_t point, struct local_fit *fit)
{
    kd_tree_neighbours(tree, point, NEIGHBOURS, &fit->near);
    arms_gather(tree, point, &fit->near, &fit->around);
    fit->sheet = arms_all(&fit->around);
    fit->plane = plane_fit(&fit->around, fit->sheet);
    if (fit->plane.variances[0] <= WALL_THICKNESS * fit->plane.variances[1])
        return;
    struct plane_fit side = fit->plane;
    uint32_t sheet = 0;
    for (int pass = 0; pass < 2; pass++) {
        sheet = level_with_point(&fit->around, side.normal);
        side = plane_fit(&fit->around, sheet);
    }
    if (__builtin_popcount(sheet) >= SHEET_POINTS_LEAST &&
        SHEET_GAIN * side.variances[0] < fit->plane.variances[0] && plane_is_wide(&side)) {
        fit->sheet = sheet;
        fit->plane = side;
    }
}

double local_fit_scatter(const struct local_fit *fit)
{
    enum { TERMS = 6 };
    const int freedom = __builtin_popcount(fit->sheet) - TERMS;
    const double unit = sqrt(fit->plane.variances[2]);
    if (freedom < 1 || !(unit > 0))
        return sqrt(fit->plane.variances[0]);
    const struct cross_axes axes = cross_axes_of(fit->plane.normal);
    double terms[NEIGHBOURS + 1][TERMS], heights[NEIGHBOURS + 1], weights[TERMS], sum = 0;
    size_t count = 0;
    struct least_squares problem;
    least_squares_start(&problem, TERMS);
    for (uint32_t rest = fit->sheet; rest; rest &= rest - 1, count++) {
        const struct vec3 arm = vec3_sub(fit->around.arms[__builtin_ctz(rest)], fit->plane.center);
        const double x = vec3_dot(arm, axes.u) / unit, y = vec3_dot(arm, axes.v) / unit;
        memcpy(terms[count], (double[]){1, x, y, x * x, x * y, y * y}, sizeof *terms);
        heights[count] = vec3_dot(arm, fit->plane.normal);
        least_squares_add(&problem, terms[count], heights[count], 1);
    }
    if (!least_squares_solve(&problem, 1e-9, weights))
        return sqrt(fit->plane.variances[0]);
    for (size_t i = 0; i < count; i++) {
        for (size_t t = 0; t < TERMS; t++)
            heights[i] -= weights[t] * terms[i][t];
        sum += square(heights[i]);
    }
    return sqrt(sum / freedom);
}
