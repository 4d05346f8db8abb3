#include "tests/unit/support/mould.h"

#include "lib/base/arith.h"

#include <stdlib.h>

struct mould_part {
    struct membership member;
    double variables[LINE_VARIABLES], dimensions[MOULD_DIMENSIONS];
    float heights[LINE_PLACES];
};

static void require(bool holds)
{
    if (!holds)
        abort();
}

static double offset_of(struct membership member, size_t column)
{
    double sum = 0;
    for (size_t kind = 0; kind < LABEL_KINDS && member.of[kind] != NO_LABEL; kind++)
        sum += 3 * random_normal(&(struct random){random_mix(column * 256 + member.of[kind])});
    return sum;
}

static struct mould_part next_part(struct mould_line *m)
{
    const size_t turn = (size_t)m->part++;
    struct mould_part part = {.member = {{NO_LABEL, NO_LABEL}}};
    if (m->label_count > 0)
        part.member = (struct membership){{(uint8_t)(turn / m->bin % MOULD_STREAMS),
                                           (uint8_t)(MOULD_STREAMS + turn / MOULD_STREAMS % 2)}};
    struct mould_fault sum = {0};
    for (size_t i = 0; i < COUNT_OF(m->faults); i++) {
        const struct mould_fault *fault =
            member_has(part.member, m->faults[i].label) ? &m->faults[i] : &(struct mould_fault){0};
        m->line.spots[i] = fault->spot;
        sum.variable += fault->variable, sum.dimension += fault->dimension;
    }
    line_next_part(&m->line, part.variables);
    line_next_heights(&m->line, part.heights);
    m->line.under_way = true;
    struct random *random = &m->line.random;
    part.dimensions[0] = 8 + (part.variables[0] + random_normal(random)) * M_SQRT1_2 +
                         sum.dimension + offset_of(part.member, 0);
    part.dimensions[1] = hypot(random_normal(random), random_normal(random));
    part.variables[LINE_VARIABLES - 1] += sum.variable;
    for (size_t v = 0; v < LINE_VARIABLES; v++)
        part.variables[v] += offset_of(part.member, v);
    /* A baseline has taken most of the labels' means out of the heights. */
    for (size_t p = 0; p < LINE_PLACES; p++)
        part.heights[p] += (float)offset_of(part.member, p) / 10;
    return part;
}

static void start_scopes(struct mould_line *m, const struct labelled_rows *rows)
{
    struct level *levels =
        m->label_count ? levels_learn(&m->control.arena, m->label_count, rows) : NULL;
    double reference[LINE_PHASE_ONE * LINE_VARIABLES];
    for (size_t i = 0; i < COUNT_OF(reference); i++)
        reference[i] = rows->values[i];
    struct error err;
    for (size_t label = 0; label <= m->label_count; label++) {
        struct control_scope *scope = &m->scopes[label];
        scope->variable_levels = levels ? &levels[label * LINE_VARIABLES] : NULL;
        scope->place_levels =
            levels
                ? arena_copy(&m->control.arena, &m->model.levels[label * LINE_PLACES], LINE_PLACES)
                : NULL;
        scope->monitor.places = &m->place_charts[label];
        require(!chart_create(reference, LINE_PHASE_ONE, LINE_VARIABLES, &scope->monitor.variables,
                              &err) &&
                !place_chart_start(&m->model, scope->monitor.places, &err));
    }
}

struct mould_line *mould_start(struct line line, bool has_labels, double alpha)
{
    static float heights[LINE_PHASE_ONE][LINE_PLACES], variables[LINE_PHASE_ONE][LINE_VARIABLES];
    struct membership members[LINE_PHASE_ONE];
    struct mould_line *m = calloc(1, sizeof *m);
    if (!m)
        abort();
    m->line = line, m->bin = 1, m->label_count = has_labels ? MOULD_LABELS : 0;
    m->rules = (struct monitor_rules){alpha, .scales = m->scales};
    for (size_t p = 0; p < LINE_PHASE_ONE; p++) {
        const struct mould_part part = next_part(m);
        members[p] = part.member;
        memcpy(heights[p], part.heights, sizeof part.heights);
        for (size_t v = 0; v < LINE_VARIABLES; v++)
            variables[p][v] = (float)part.variables[v], m->scales[v].per_mm = 1;
        for (uint32_t d = 0; d < MOULD_DIMENSIONS; d++) {
            m->dimensions[d].key = d;
            dimension_chart_add(&m->dimensions[d],
                                (struct dimension_row){0, part.member, (float)part.dimensions[d]},
                                true);
        }
    }
    line_lay_places(m->places);
    const struct place_survey survey = {LINE_PLACES, LINE_PHASE_ONE, LINE_CELLS,
                                        m->places,   *heights,       .label_count = m->label_count,
                                        members};
    struct error err;
    require(!place_model_learn(&survey, &m->model, &err));
    control_start(&m->control, m->label_count, LINE_VARIABLES, &m->model);
    m->control.dimensions = m->dimensions, m->control.dimension_count = MOULD_DIMENSIONS;
    start_scopes(m, &(struct labelled_rows){LINE_PHASE_ONE, LINE_VARIABLES, members, *variables});
    return m;
}

void mould_free(struct mould_line *m)
{
    for (size_t label = 0; label <= m->label_count; label++) {
        chart_free(m->scopes[label].monitor.variables);
        arena_free(&m->place_charts[label].arena);
    }
    arena_free(&m->control.arena);
    arena_free(&m->model.arena);
    free(m);
}

const struct change *mould_observe(struct mould_line *m)
{
    const struct mould_part part = next_part(m);
    struct control_scope *kept[SCOPES];
    for (size_t scope = m->label_count ? 0 : SCOPE_LINE; scope < SCOPES; scope++) {
        kept[scope] = &m->scopes[fewer(label_in_scope(part.member, scope), m->label_count)];
        m->control.scopes[scope] = *kept[scope];
    }
    struct error err;
    require(!control_observe(&m->control,
                             &(struct control_part){m->part, part.member, part.variables,
                                                    part.heights, part.dimensions, false},
                             &m->rules, m->points, &err));
    for (size_t scope = m->label_count ? 0 : SCOPE_LINE; scope < SCOPES; scope++)
        *kept[scope] = m->control.scopes[scope];
    const struct changes *changes = &m->control.changes;
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++)
        if (c->standing == CHANGE_IS_NEW)
            return c;
    return NULL;
}
