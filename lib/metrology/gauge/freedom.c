#include "lib/metrology/gauge/freedom.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

enum { N = RIGID_UNKNOWNS, WORK = 8 * N };

/* A surface cannot stop a motion of which less than this share runs across it. That is a face
 * within about a degree of parallel to the motion. */
static const double CROSSING_LEAST = 0.02;
/* As a share of the size: a turn counts as moving every point by at least this lever. A point or a
 * pin that lies almost on the axis of a turn then does not stop it. */
static const double TURN_ARM_LEAST = 0.05;

static struct vec3 part_of(const double twist[N], size_t first)
{
    return (struct vec3){twist[first], twist[first + 1], twist[first + 2]};
}

/* Adds the part of the twist that is orthogonal to the present ones (Gram-Schmidt). */
static void include(struct freedom *f, const double twist[N])
{
    double rest[N];
    memcpy(rest, twist, sizeof rest);
    for (size_t i = 0; i < f->count; i++)
        cblas_daxpy(N, -cblas_ddot(N, rest, 1, f->twists[i], 1), f->twists[i], 1, rest, 1);
    const double length = cblas_dnrm2(N, rest, 1);
    if (f->count == N || !(length > 1e-5 * cblas_dnrm2(N, twist, 1)))
        return;
    cblas_dscal(N, 1 / length, rest, 1);
    memcpy(f->twists[f->count++], rest, sizeof rest);
}

struct freedom freedom_whole(struct vec3 centre, double size)
{
    struct freedom f = {centre, size, .count = N};
    for (size_t i = 0; i < N; i++)
        f.twists[i][i] = 1;
    return f;
}

/* A free shift along a datum is square to it only to within the rounding of the model, and so has a
 * trace of a turn. That is no freedom to turn. */
struct freedom freedom_with_shifts(struct freedom freedom)
{
    const struct freedom whole = freedom_whole(freedom.centre, freedom.size);
    struct freedom f = {freedom.centre, freedom.size, .count = 0};
    for (size_t i = N / 2; i < N; i++)
        include(&f, whole.twists[i]);
    for (size_t i = 0; i < freedom.count; i++) {
        struct freedom wider = f;
        include(&wider, freedom.twists[i]);
        if (wider.count > f.count &&
            cblas_ddot(N, wider.twists[f.count], 1, freedom.twists[i], 1) > CROSSING_LEAST)
            f = wider;
    }
    return f;
}

static struct vec3 velocity_of(const struct freedom *f, const double twist[N], struct vec3 point)
{
    return vec3_step(part_of(twist, 3), 1 / f->size,
                     vec3_cross(part_of(twist, 0), vec3_sub(point, f->centre)));
}

struct freedom freedom_about(const struct freedom *freedom, struct vec3 centre, double size)
{
    struct freedom f = {centre, size, .count = 0};
    for (size_t i = 0; i < freedom->count; i++) {
        const struct vec3 turn = vec3_scale(part_of(freedom->twists[i], 0), size / freedom->size);
        const struct vec3 shift = velocity_of(freedom, freedom->twists[i], centre);
        include(&f, (double[N]){turn.x, turn.y, turn.z, shift.x, shift.y, shift.z});
    }
    return f;
}

void freedom_row(const struct freedom *freedom, struct vec3 point, struct vec3 direction,
                 double *row)
{
    double all[N];
    rigid_motion_row(vec3_scale(vec3_sub(point, freedom->centre), 1 / freedom->size), direction,
                     all);
    for (size_t i = 0; i < freedom->count; i++) {
        row[i] = 0;
        for (size_t k = 0; k < N; k++)
            row[i] += freedom->twists[i][k] * all[k];
    }
}

static void combine(const struct freedom *f, const double *amounts, double twist[N])
{
    memset(twist, 0, N * sizeof *twist);
    for (size_t i = 0; i < f->count; i++)
        cblas_daxpy(N, amounts[i], f->twists[i], 1, twist, 1);
}

/* The share of a motion that runs across the surface is a ratio of two quadratic forms, and its
 * extremes are their eigenvalues. It depends on no length, so a small face holds as a large one. */
struct freedom freedom_hold(struct freedom *freedom, struct samples surface)
{
    const struct freedom before = *freedom;
    const size_t n = before.count;
    double across[N][N] = {0}, whole[N][N] = {0}, shares[N], work[WORK];
    for (size_t s = 0; s < surface.count; s++) {
        struct vec3 moves[N];
        for (size_t i = 0; i < n; i++) {
            moves[i] = velocity_of(&before, before.twists[i], surface.points[s]);
            for (size_t j = 0; j <= i; j++) {
                across[i][j] +=
                    vec3_dot(moves[i], surface.normals[s]) * vec3_dot(moves[j], surface.normals[s]);
                whole[i][j] += vec3_dot(moves[i], moves[j]) +
                               square(TURN_ARM_LEAST) * vec3_dot(part_of(before.twists[i], 0),
                                                                 part_of(before.twists[j], 0));
            }
        }
    }
    struct freedom held = {before.centre, before.size, .count = 0};
    if (n == 0 || LAPACKE_dsygv_work(LAPACK_COL_MAJOR, 1, 'V', 'U', (int)n, *across, N, *whole, N,
                                     shares, work, WORK) != 0)
        return held;
    freedom->count = 0;
    for (size_t i = 0; i < n && shares[i] < square(CROSSING_LEAST); i++) {
        double twist[N];
        combine(&before, across[i], twist);
        include(freedom, twist);
    }
    /* What is held is square to what stays free, so that seating it moves the centre least. */
    struct freedom all = *freedom;
    for (size_t i = 0; i < n; i++)
        include(&all, before.twists[i]);
    held.count = all.count - freedom->count;
    memcpy(held.twists, all.twists + freedom->count, held.count * sizeof *all.twists);
    return held;
}

/* The first terms of the twist's exponential, so that a turn about any axis keeps that axis. */
struct pose freedom_motion(const struct freedom *freedom, const double *amounts)
{
    double twist[N];
    combine(freedom, amounts, twist);
    const struct vec3 turn = vec3_scale(part_of(twist, 0), 1 / freedom->size),
                      shift = part_of(twist, 3);
    const struct vec3 second = vec3_cross(turn, shift);
    return pose_about(freedom->centre, turn,
                      vec3_step(vec3_step(shift, 0.5, second), 1.0 / 6, vec3_cross(turn, second)));
}
