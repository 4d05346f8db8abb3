/* The dual method of Goldfarb and Idnani (1983). It keeps x = -sum u_j a_j with u_j >= 0 over the
 * active rows a_j, and takes in the most broken inequality until none is. |x| grows with each, so
 * it cannot cycle, and it needs about two passes over the list for each unknown. */
#include "lib/base/least_distance.h"

#include <math.h>
#include <string.h>

enum { N = INEQUALITY_UNKNOWNS, STEPS_MOST = 1000 };

/* A row depends on the active ones if less than this share of its square is left beside them. */
static const double DEPENDENT = 1e-20;

struct active {
    size_t count;
    const struct inequality *list[N];
    double multipliers[N];
};

static double dot(const double a[N], const double b[N])
{
    double sum = 0;
    for (size_t k = 0; k < N; k++)
        sum += a[k] * b[k];
    return sum;
}

static void subtract(double a[N], double factor, const double b[N])
{
    for (size_t k = 0; k < N; k++)
        a[k] -= factor * b[k];
}

/* Writes the row as the sum of shares[j] a_j and a rest that is square to them, by Gram-Schmidt. */
static void decompose(const struct active *active, const double row[N], double shares[N],
                      double rest[N])
{
    double q[N + 1][N], r[N + 1][N];
    for (size_t j = 0; j <= active->count; j++) {
        memcpy(q[j], j < active->count ? active->list[j]->row : row, sizeof q[j]);
        for (size_t i = 0; i < j; i++)
            subtract(q[j], r[j][i] = dot(q[j], q[i]) / dot(q[i], q[i]), q[i]);
    }
    memcpy(rest, q[active->count], sizeof *q);
    for (size_t i = active->count; i-- > 0;) {
        shares[i] = r[active->count][i];
        for (size_t j = i + 1; j < active->count; j++)
            shares[i] -= r[j][i] * shares[j];
    }
}

/* Moves x onto the inequality. An active one whose multiplier reaches 0 on the way is dropped. */
static bool take_in(struct active *active, const struct inequality *next, double x[N])
{
    for (double multiplier = 0;;) {
        double shares[N], rest[N];
        decompose(active, next->row, shares, rest);
        const bool can_move =
            active->count < N && dot(rest, rest) > DEPENDENT * dot(next->row, next->row);
        double step = can_move ? (dot(next->row, x) - next->bound) / dot(rest, rest) : INFINITY;
        size_t dropped = N;
        for (size_t j = 0; j < active->count; j++)
            if (shares[j] > 0 && active->multipliers[j] / shares[j] < step)
                step = active->multipliers[dropped = j] / shares[j];
        if (!isfinite(step))
            return false;
        subtract(x, can_move ? step : 0, rest);
        for (size_t j = 0; j < active->count; j++)
            active->multipliers[j] -= step * shares[j];
        multiplier += step;
        if (dropped == N) {
            active->multipliers[active->count] = multiplier;
            active->list[active->count++] = next;
            return true;
        }
        active->list[dropped] = active->list[--active->count];
        active->multipliers[dropped] = active->multipliers[active->count];
    }
}

bool least_distance(const struct inequality *list, size_t count, double slack, double x[N])
{
    struct active active = {0};
    memset(x, 0, N * sizeof *x);
    for (int step = 0; step < STEPS_MOST; step++) {
        const struct inequality *worst = NULL;
        double most = slack;
        for (size_t i = 0; i < count; i++) {
            const double excess = dot(list[i].row, x) - list[i].bound;
            if (excess > most)
                most = excess, worst = &list[i];
        }
        if (!worst || !take_in(&active, worst, x))
            return !worst;
    }
    return false;
}
