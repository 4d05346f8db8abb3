#include "lib/cloud/plane_fit.h"

#include "lib/base/arith.h"

/* Newton's method is slow only near a double root. Then the two least variances are alike, and the
 * points define no normal anyway. */
enum { NEWTON_STEPS_MOST = 8 };

void arms_gather(const struct kd_tree *tree, uint32_t point, const struct neighbours *near,
                 struct arms *out)
{
    out->count = near->count;
    for (size_t n = 0; n < near->count; n++)
        out->arms[n] =
            vec3_sub(kd_place(tree->points[near->points[n]]), kd_place(tree->points[point]));
    out->arms[near->count] = (struct vec3){0};
}

/* The eigenvalues are the roots of t^3 - trace t^2 + minors t - determinant. From 0, Newton's
 * method rises steadily to the least, and the other two then solve a quadratic. */
static void find_eigenvalues(const struct vec3 rows[3], double values[3])
{
    const struct vec3 a = rows[0], b = rows[1], c = rows[2];
    const double trace = a.x + b.y + c.z, determinant = vec3_dot(a, vec3_cross(b, c));
    const double minors = a.x * b.y + b.y * c.z + c.z * a.x - a.y * a.y - b.z * b.z - a.z * a.z;
    double t = 0;
    for (int i = 0; i < NEWTON_STEPS_MOST; i++) {
        const double step =
            (determinant - ((t - trace) * t + minors) * t) / ((3 * t - 2 * trace) * t + minors);
        if (!(step > 1e-3 * t && t + step <= trace / 3))
            break;
        t += step;
    }
    const double mean = (trace - t) / 2, product = minors - t * (trace - t);
    const double half_gap = sqrt(greater(mean * mean - product, 0));
    values[0] = t;
    values[1] = greater(mean - half_gap, t);
    values[2] = mean + half_gap;
}

/* The rows of A - value I are at right angles to the eigenvector, so a cross product gives it. */
static struct vec3 find_eigenvector(const struct vec3 rows[3], double value)
{
    struct vec3 a = rows[0], b = rows[1], c = rows[2];
    a.x -= value;
    b.y -= value;
    c.z -= value;
    const struct vec3 crosses[] = {vec3_cross(a, b), vec3_cross(b, c), vec3_cross(c, a)};
    struct vec3 best = crosses[0];
    for (size_t i = 1; i < 3; i++)
        if (vec3_dot(crosses[i], crosses[i]) > vec3_dot(best, best))
            best = crosses[i];
    return vec3_dot(best, best) > 0 ? vec3_unit(best) : (struct vec3){0, 0, 1};
}

struct plane_fit plane_fit(const struct arms *around, uint32_t chosen)
{
    const double share = 1.0 / __builtin_popcount(chosen);
    struct vec3 sum = {0}, squares = {0}, products = {0};
    for (; chosen; chosen &= chosen - 1) {
        const struct vec3 p = around->arms[__builtin_ctz(chosen)];
        sum = vec3_add(sum, p);
        squares = vec3_add(squares, (struct vec3){p.x * p.x, p.y * p.y, p.z * p.z});
        products = vec3_add(products, (struct vec3){p.y * p.z, p.z * p.x, p.x * p.y});
    }
    const struct vec3 m = vec3_scale(sum, share), s = vec3_scale(squares, share);
    const struct vec3 q = vec3_scale(products, share);
    const struct vec3 covariance[3] = {vec3_step((struct vec3){s.x, q.z, q.y}, -m.x, m),
                                       vec3_step((struct vec3){q.z, s.y, q.x}, -m.y, m),
                                       vec3_step((struct vec3){q.y, q.x, s.z}, -m.z, m)};
    struct plane_fit fit = {.center = m};
    find_eigenvalues(covariance, fit.variances);
    fit.normal = find_eigenvector(covariance, fit.variances[0]);
    return fit;
}
