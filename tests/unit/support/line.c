#include "tests/unit/support/line.h"

#include "lib/base/arith.h"

#include <stdio.h>
#include <stdlib.h>

enum { FREEDOM = 3 };

static const double CORRELATION = 0.8;

static void require(enum status status, const struct error *err)
{
    if (status) {
        fprintf(stderr, "%s\n", err->message);
        abort();
    }
}

static double tail_factor(struct line *line)
{
    if (!line->heavy_tailed)
        return 1;
    double squares = 0;
    for (int i = 0; i < FREEDOM; i++)
        squares += pow(random_normal(&line->random), 2);
    return sqrt(FREEDOM / squares);
}

static void draw_variables(struct line *line, double values[LINE_VARIABLES])
{
    const double common = random_normal(&line->random);
    for (size_t v = 0; v < LINE_VARIABLES; v++) {
        const double share = v < LINE_CORRELATED ? CORRELATION : 0;
        values[v] = sqrt(share) * common + sqrt(1 - share) * random_normal(&line->random);
    }
}

static double carry_over(const struct line *line, double level, double fresh)
{
    const double persistence = line->under_way ? line->persistence : 0;
    return persistence * level + sqrt(1 - square(persistence)) * fresh;
}

void line_next_part(struct line *line, double values[LINE_VARIABLES])
{
    const double factor = tail_factor(line) * sqrt(1 - line->wandering);
    double fresh[LINE_VARIABLES] = {0};
    draw_variables(line, values);
    if (line->wandering > 0)
        draw_variables(line, fresh);
    for (size_t v = 0; v < LINE_VARIABLES; v++) {
        line->levels[v] = carry_over(line, line->levels[v], fresh[v]);
        values[v] = factor * values[v] + sqrt(line->wandering) * line->levels[v];
        if (v >= LINE_VARIABLES - line->shifted)
            values[v] += line->shift;
    }
}

void line_lay_places(struct place places[LINE_PLACES])
{
    const size_t widest = LINE_PLACES - LINE_CELLS / 16;
    struct place *place = places;
    for (size_t step = 1; step <= 4; step *= 2) {
        const double middle = ((double)step - 1) / 2;
        for (size_t y = 0; y < LINE_SIDE; y += step)
            for (size_t x = 0; x < LINE_SIDE; x += step)
                *place++ = (struct place){{(double)x + middle, (double)y + middle, 0},
                                          (float)step,
                                          {0, 0, 1},
                                          .surround =
                                              (uint32_t)(widest + y / 4 * (LINE_SIDE / 4) + x / 4)};
    }
}

/* A window weighs the 3 by 3 cells around it by 1, 2, 1 each way. The square is closed to a torus.
 */
static void sum_windows(const double *cells, size_t side, float *heights)
{
    for (size_t cell = 0; cell < side * side; cell++) {
        double sum = 0;
        for (size_t i = 0; i < 9; i++) {
            const size_t x = (cell + side + i % 3 - 1) % side,
                         y = (cell / side + side + i / 3 - 1) % side;
            sum += (i % 3 == 1 ? 2 : 1) * (i / 3 == 1 ? 2 : 1) * cells[y * side + x];
        }
        heights[cell] = (float)(sum / 16);
    }
}

static double bell(double x, double y)
{
    const double radius = hypot(x, y) / 3;
    return radius < 1 ? square(cos(M_PI_2 * radius)) : 0;
}

static double draw_cell(struct line *line, size_t cell)
{
    const double per_scatter = 16.0 / 6; /* the weights of a window have the norm 6 / 16 */
    const double kept = (4 + 8 * bell(1, 0) + 4 * bell(1, 1)) / 16;
    double height = 0;
    if (line->wandering < 1)
        height = sqrt(1 - line->wandering) * tail_factor(line) * random_normal(&line->random);
    if (line->wandering > 0)
        line->cell_levels[cell] =
            carry_over(line, line->cell_levels[cell], random_normal(&line->random));
    height = per_scatter * (height + sqrt(line->wandering) * line->cell_levels[cell]);
    const size_t x = cell % LINE_SIDE, y = cell / LINE_SIDE;
    for (const struct worn_spot *spot = line->spots; spot < line->spots + COUNT_OF(line->spots);
         spot++)
        if (spot->shift != 0)
            height += spot->shift / kept * bell((double)x - spot->x, (double)y - spot->y);
    return height;
}

void line_next_heights(struct line *line, float heights[LINE_PLACES])
{
    double cells[LINE_CELLS];
    for (size_t cell = 0; cell < LINE_CELLS; cell++)
        cells[cell] = draw_cell(line, cell);
    const bool misses = random_uniform(&line->random) < line->missed;
    for (size_t side = LINE_SIDE; side >= LINE_SIDE / 4; heights += side * side, side /= 2) {
        sum_windows(cells, side, heights);
        for (size_t cell = 0; misses && cell < side * side; cell++)
            if (cell % side < side / 2)
                heights[cell] = NAN;
        for (size_t merged = 0; merged < side * side / 4; merged++) {
            const double *first = &cells[merged / (side / 2) * 2 * side + merged % (side / 2) * 2];
            cells[merged] = (first[0] + first[1] + first[side] + first[side + 1]) / 4;
        }
    }
}

double line_field_maximum(struct line *line, size_t sites)
{
    double maximum = 0;
    for (size_t site = 0; site < sites; site++) {
        const double factor = tail_factor(line);
        maximum = fmax(maximum, fabs(factor * random_normal(&line->random)));
    }
    return maximum;
}

struct line_monitor *line_monitor_start(struct line *line, enum line_charts charts, double alpha)
{
    static float heights[LINE_PHASE_ONE * LINE_PLACES];
    double reference[LINE_PHASE_ONE * LINE_VARIABLES];
    struct line_monitor *m = calloc(1, sizeof *m);
    if (!m)
        abort();
    *m = (struct line_monitor){line, .rules = {alpha, .scales = m->scales}};
    for (size_t v = 0; v < LINE_VARIABLES; v++)
        m->scales[v].per_mm = 1;
    line->under_way = false;
    for (size_t part = 0; part < LINE_PHASE_ONE; part++, line->under_way = true) {
        line_next_part(line, &reference[part * LINE_VARIABLES]);
        if (charts != LINE_VARIABLES_ALONE)
            line_next_heights(line, &heights[part * LINE_PLACES]);
    }
    struct error err;
    if (charts != LINE_PLACES_ALONE)
        require(
            chart_create(reference, LINE_PHASE_ONE, LINE_VARIABLES, &m->monitor.variables, &err),
            &err);
    if (charts != LINE_VARIABLES_ALONE) {
        line_lay_places(m->places);
        const struct place_survey survey = {LINE_PLACES, LINE_PHASE_ONE, LINE_CELLS, m->places,
                                            .heights = heights};
        require(place_model_learn(&survey, &m->model, &err), &err);
        require(place_chart_start(&m->model, m->monitor.places = &m->place_chart, &err), &err);
        m->filters = place_model_filters(&m->model.arena, &m->model);
    }
    return m;
}

void line_monitor_free(struct line_monitor *monitor)
{
    chart_free(monitor->monitor.variables);
    arena_free(&monitor->place_chart.arena);
    arena_free(&monitor->model.arena);
    free(monitor);
}

struct place_point line_observe(struct line_monitor *m)
{
    double values[LINE_VARIABLES];
    float heights[LINE_PLACES];
    line_next_part(m->line, values);
    struct arena scratch = {0};
    struct monitored_part part = {++m->part, values, .heights = heights};
    if (m->monitor.places) {
        line_next_heights(m->line, heights);
        part.scores = place_model_score(&scratch, &m->model, m->filters,
                                        place_model_contrasts(&scratch, &m->model, heights));
    }
    struct place_point point;
    struct error err;
    require(m->monitor.variables
                ? monitor_observe(&m->monitor, &part, &m->rules, &point, &err)
                : place_chart_observe(m->monitor.places, part.id, heights, part.scores,
                                      m->rules.alpha, m->rules.least_shift_mm, &point, &err),
            &err);
    arena_free(&scratch);
    return point;
}

size_t line_run_length(struct line_monitor *monitor, size_t most)
{
    size_t length = 1;
    while (length <= most && line_observe(monitor).point.state != CHART_SIGNAL)
        length++;
    return length;
}
