#include "lib/base/least_squares.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

void least_squares_start(struct least_squares *problem, size_t unknowns)
{
    problem->unknowns = unknowns;
    problem->held = 0;
    problem->total_weight = 0;
    memset(problem->gram, 0, (unknowns + 1) * (unknowns + 1) * sizeof *problem->gram);
}

void least_squares_close(struct least_squares *problem)
{
    const int width = (int)problem->unknowns + 1;
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, width, (int)problem->held, 1,
                problem->rows, width, 1, problem->gram, width);
    problem->held = 0;
}

void least_squares_add(struct least_squares *problem, const double *row, double target,
                       double weight)
{
    double *held = &problem->rows[problem->held++ * (problem->unknowns + 1)];
    const double root = sqrt(weight);
    for (size_t i = 0; i < problem->unknowns; i++)
        held[i] = root * row[i];
    held[problem->unknowns] = root * target;
    problem->total_weight += weight;
    if (problem->held == EQUATIONS_HELD)
        least_squares_close(problem);
}

void least_squares_add_all(struct least_squares *problem, const struct least_squares *penalty,
                           double weight)
{
    const int width = (int)problem->unknowns + 1;
    cblas_daxpy(width * width, weight, penalty->gram, 1, problem->gram, 1);
}

void least_squares_merge(struct least_squares *problem, const struct least_squares *other)
{
    least_squares_add_all(problem, other, 1);
    problem->total_weight += other->total_weight;
}

bool least_squares_solve(struct least_squares *problem, double ridge, double *x)
{
    const size_t n = problem->unknowns, width = n + 1;
    least_squares_close(problem);
    for (size_t i = 0; i < n; i++)
        problem->gram[i * width + i] += ridge * problem->total_weight;
    double *solution = &problem->gram[n * width];
    if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', (int)n, 1, problem->gram, (int)width, solution,
                      (int)width) != 0)
        return false;
    memcpy(x, solution, n * sizeof *x);
    return true;
}
