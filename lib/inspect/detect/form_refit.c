#include "lib/inspect/detect/form_refit.h"

#include "lib/base/arith.h"
#include "lib/base/order.h"

#include <string.h>

/* In standard deviations of the cells' misfits: beyond it, a cell lies on a defect. */
static const double ROBUST_SCALE = 5;
/* At 1, nothing would hold the broadest terms of the form. */
static const double CORRELATION_MOST = 0.9;

enum { UNKNOWNS = FORM_UNKNOWNS + 1 };

/* One for each cell: the form's row there, 1 for the offset, and then the cell's height. */
typedef float equation[UNKNOWNS + 1];

struct refit {
    const struct sites *sites;
    struct cell_mean *cells;
    struct cell_mean *around; /* the mean of each cell's neighbours; zero for the plain fit */
    equation *equations;
    float *sizes; /* room for a value at each cell */
    float weight_most;
    double change[UNKNOWNS];
};

static bool is_neighbour(const struct refit *r, size_t cell, uint32_t at)
{
    const uint32_t other = r->sites->near[at];
    return other != cell && r->sites->weights[at] > 0 && r->cells[other].weight > 0;
}

static void average_neighbours(struct refit *r)
{
    for (size_t cell = 0; cell < r->sites->samples.count; cell++) {
        float sum = 0, weight = 0;
        for (uint32_t at = r->sites->start[cell]; at < r->sites->start[cell + 1]; at++) {
            if (is_neighbour(r, cell, at)) {
                sum += (float)r->sites->weights[at] * r->cells[r->sites->near[at]].height;
                weight += (float)r->sites->weights[at];
            }
        }
        r->around[cell] = (struct cell_mean){weight > 0 ? sum / weight : 0, weight};
    }
}

/* From how often a cell and its neighbours have the same sign, which no defect can sway. For normal
 * errors, a share p gives a correlation of cos((1 - p) pi). */
static double find_correlation(const struct refit *r)
{
    size_t alike = 0, all = 0;
    for (size_t c = 0; c < r->sites->samples.count; c++) {
        const float product = r->cells[c].weight > 0 ? r->cells[c].height * r->around[c].height : 0;
        alike += product > 0;
        all += product != 0;
    }
    return clamp(cos((1 - share_of(alike, all)) * M_PI), 0, CORRELATION_MOST);
}

static void whiten_row(const struct refit *r, size_t cell, double correlation, double row[UNKNOWNS])
{
    equation own;
    memcpy(own, r->equations[cell], sizeof own);
    const float total = correlation > 0 ? r->around[cell].weight : 0;
    for (uint32_t at = r->sites->start[cell]; total > 0 && at < r->sites->start[cell + 1]; at++) {
        if (!is_neighbour(r, cell, at))
            continue;
        const float share = (float)correlation * (float)r->sites->weights[at] / total;
        for (size_t i = 0; i < UNKNOWNS; i++)
            own[i] -= share * r->equations[r->sites->near[at]][i];
    }
    for (size_t i = 0; i < UNKNOWNS; i++)
        row[i] = own[i];
}

static void fit_once(struct refit *r, double correlation)
{
    const size_t count = r->sites->samples.count;
    size_t seen = 0;
    for (size_t c = 0; c < count; c++) {
        float *target = &r->equations[c][UNKNOWNS];
        *target = r->cells[c].height - (float)correlation * r->around[c].height;
        if (r->cells[c].weight > 0)
            r->sizes[seen++] = fabsf(*target);
    }
    const double scale = ROBUST_SCALE * SD_PER_MEDIAN * order_quantile(r->sizes, seen, 0.5);
    struct least_squares problem;
    least_squares_start(&problem, UNKNOWNS);
    for (size_t c = 0; c < count && scale > 0; c++) {
        if (!(r->cells[c].weight > 0))
            continue;
        double row[UNKNOWNS];
        whiten_row(r, c, correlation, row);
        const double target = r->equations[c][UNKNOWNS];
        least_squares_add(&problem, row, target,
                          robust_weight(target, scale) *
                              lesser(r->cells[c].weight, r->weight_most));
    }
    double step[UNKNOWNS];
    if (!least_squares_solve(&problem, FORM_RIDGE * (1 - correlation), step))
        return;
    for (size_t i = 0; i < UNKNOWNS; i++)
        r->change[i] += step[i];
    for (size_t c = 0; c < count; c++)
        for (size_t i = 0; i < UNKNOWNS; i++)
            r->cells[c].height -= r->equations[c][i] * (float)step[i];
}

struct correction form_refit(struct arena *arena, const struct form *form,
                             const struct sites *sites, struct cell_mean *cells)
{
    const size_t count = sites->samples.count;
    struct refit r = {sites,
                      cells,
                      arena_array(arena, count, struct cell_mean),
                      arena_array(arena, count, equation),
                      arena_array(arena, count, float),
                      .weight_most = 0};
    struct correction correction = {*form, 0};
    if (arena->failed)
        return correction;
    size_t seen = 0;
    for (size_t c = 0; c < count; c++) {
        double row[UNKNOWNS];
        form_row(form, sites->samples.points[c], sites->samples.normals[c], row);
        row[FORM_UNKNOWNS] = 1;
        for (size_t i = 0; i < UNKNOWNS; i++)
            r.equations[c][i] = (float)row[i];
        if (cells[c].weight > 0)
            r.sizes[seen++] = cells[c].weight;
    }
    /* Smooth errors do not average out, so no cell counts for more than the median one. */
    r.weight_most = order_quantile(r.sizes, seen, 0.5);
    fit_once(&r, 0);
    average_neighbours(&r);
    fit_once(&r, find_correlation(&r));
    memcpy(correction.form.coefficients, r.change, sizeof correction.form.coefficients);
    correction.offset = r.change[FORM_UNKNOWNS];
    return correction;
}
