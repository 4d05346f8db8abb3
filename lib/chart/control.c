#include "lib/chart/control.h"

#include "lib/base/arith.h"

void control_start(struct control *control, size_t label_count, size_t variable_count,
                   const struct place_model *model)
{
    control->label_count = label_count;
    control->variable_count = variable_count;
    control->model = model;
    control->readings = arena_array(&control->arena, TRAIL_MOST * variable_count, struct reading);
    control->filters = model ? place_model_filters(&control->arena, model) : NULL;
}

/* One part on its way through the charts. */
struct control_round {
    struct control *control;
    const struct control_part *part;
    struct membership charted;  /* its labels, where they have charts */
    struct monitor_rules rules; /* of each monitor */
    double dimension_alpha;
    double variables[SERIES_VARIABLES_MOST]; /* less their levels */
    struct dimension_point *dimensions;
    struct control_point *points;
    struct arena scratch;
};

static bool has_chart(const struct control *control, size_t scope)
{
    return control->scopes[scope].monitor.variables;
}

/* The scopes share alpha equally. So do the places, the variables and the dimensions in each. */
static void share_alpha(struct control_round *round)
{
    const struct control *control = round->control;
    double scopes = 0;
    for (size_t scope = 0; scope < SCOPES; scope++)
        scopes += has_chart(control, scope);
    const double kinds = 1 + (control->model != NULL) + (control->dimension_count > 0);
    const double each = round->rules.alpha / scopes / kinds;
    round->rules.alpha = each * (1 + (control->model != NULL));
    round->dimension_alpha = each / greater((double)control->dimension_count, 1);
}

static void remember_part(struct control_round *round)
{
    struct control *c = round->control;
    c->recent_count = fewer(c->recent_count + 1, TRAIL_MOST);
    memmove(&c->recent[1], c->recent, (c->recent_count - 1) * sizeof *c->recent);
    memmove(&c->readings[c->variable_count], c->readings,
            (c->recent_count - 1) * c->variable_count * sizeof *c->readings);
    c->recent[0] = (struct recent_part){round->part->id, round->charted};
}

/* The levels learn nothing where a chart follows a change. */
static void centre_variables(struct control_round *round)
{
    const struct control *c = round->control;
    struct own_levels own;
    for (size_t scope = 0; scope < SCOPES; scope++)
        own.rows[scope] = c->scopes[scope].variable_levels;
    for (size_t v = 0; v < c->variable_count; v++) {
        double spread = chart_spread(c->scopes[SCOPE_LINE].monitor.variables, v);
        for (size_t scope = 0; scope < SCOPES; scope++)
            if (has_chart(c, scope) && chart_is_aside(c->scopes[scope].monitor.variables, v))
                spread = 0;
        const double value = round->part->has_unknown_levels ? NAN : round->part->variables[v];
        const struct departure departure = levels_step(own, v, value, spread);
        round->variables[v] = departure.residual;
        c->readings[v] = (struct reading){.value = (float)value, (float)departure.shift};
    }
}

static bool is_in_a_spot(const struct control *control, size_t place)
{
    for (size_t scope = 0; scope < SCOPES; scope++) {
        const struct place_chart *chart = control->scopes[scope].monitor.places;
        if (chart && chart->spot_of[place])
            return true;
    }
    return false;
}

/* At a spot that a chart follows, the levels are reset to those of Phase I. Otherwise they would
 * have learned part of the spot, and its repair would look like a new change. */
static const int8_t *score_places(struct control_round *round)
{
    const struct control *c = round->control;
    const struct place_model *model = c->model;
    float *contrasts = place_model_contrasts(&round->scratch, model, round->part->heights);
    if (!contrasts || !model->levels)
        return place_model_score(&round->scratch, model, c->filters, contrasts);
    const struct own_levels first =
        levels_of(model->levels, model->label_count, model->count, round->part->member);
    struct own_levels own;
    for (size_t scope = 0; scope < SCOPES; scope++)
        own.rows[scope] = c->scopes[scope].place_levels;
    for (size_t p = 0; p < model->count; p++) {
        const bool is_held = is_in_a_spot(c, p);
        for (size_t scope = 0; scope < SCOPES && is_held; scope++)
            if (own.rows[scope] && first.rows[scope])
                own.rows[scope][p] = first.rows[scope][p];
        contrasts[p] =
            (float)levels_step(own, p, contrasts[p], is_held ? 0 : model->wanders[p].spread)
                .residual;
    }
    return place_model_score(&round->scratch, model, c->filters, contrasts);
}

static void locate(struct change *change, const struct place_chart *chart,
                   const struct shifted_place *place)
{
    const struct spot *spot = &chart->spots[place->spot];
    change->peak = spot->peak;
    change->centre = spot->centre;
    change->where =
        (struct place){place->position, .spacing = chart->model->places[spot->peak].spacing};
    change->score = spot->direction * sqrt(place->statistic + 1);
    change->after = place->shift_mm;
}

/* Updates the change from its monitor. Returns false if the monitor no longer follows it. */
static bool follow(struct change *change, const struct monitor *monitor,
                   const struct place_point *point)
{
    if (change->kind == CHANGE_OF_VARIABLE)
        return chart_is_aside(monitor->variables, change->subject);
    if (change->kind == CHANGE_OF_DIMENSION || !monitor->places)
        return true;
    for (const struct shifted_place *p = point->shifted; p < &point->shifted[point->count]; p++)
        if (p->spot == change->subject)
            locate(change, monitor->places, p);
    return monitor->places->spots[change->subject].announced;
}

static void take_signals(struct control_round *round, size_t scope, const struct place_point *point)
{
    struct changes *changes = &round->control->changes;
    const uint8_t label = label_in_scope(round->charted, scope);
    const struct change blank = {.finder = label, label, .signal_part = round->part->id};
    for (const struct shifted_place *p = point->shifted; p < &point->shifted[point->count]; p++) {
        struct change change = blank;
        change.kind = CHANGE_OF_PLACE, change.subject = p->spot, change.first_part = p->change_part;
        if (p->is_new)
            changes_add(changes, change);
    }
    const struct shifts *shifts = &point->point.shifts;
    for (const struct shift *s = shifts->moved; s < &shifts->moved[shifts->count]; s++) {
        struct change change = blank;
        change.kind = CHANGE_OF_VARIABLE, change.subject = (uint32_t)s->variable;
        change.first_part = point->variables_change_part;
        change.score = s->score, change.before = s->before, change.after = s->after;
        changes_add(changes, change);
    }
    for (size_t i = changes->count; i-- > 0;)
        if (changes->list[i].finder == label &&
            !follow(&changes->list[i], &round->control->scopes[scope].monitor, point)) {
            changes_end(changes, changes->list[i]);
            i = changes->count;
        }
}

static enum status watch_scope(struct control_round *round, size_t scope, const int8_t *scores,
                               struct error *err)
{
    struct control *c = round->control;
    struct control_scope *own = &c->scopes[scope];
    const uint64_t turn = c->scopes[SCOPE_LINE].turn;
    const struct monitored_part part = {round->part->id, round->variables, round->part->heights,
                                        scores, turn - own->turn};
    own->turn = turn + 1;
    float *displaced = &c->displaced_mm[fewer(label_in_scope(round->charted, scope), LABELS_MOST)];
    *displaced = 0;
    round->rules.displaced_mm = 0;
    for (size_t i = 0; i < COUNT_OF(c->displaced_mm); i++)
        round->rules.displaced_mm = greater(round->rules.displaced_mm, c->displaced_mm[i]);
    struct place_point point;
    if (monitor_observe(&own->monitor, &part, &round->rules, &point, err))
        return err->status;
    *displaced = (float)point.displaced_mm;
    take_signals(round, scope, &point);
    for (size_t v = 0; scope == SCOPE_LINE && v < c->variable_count; v++)
        c->readings[v].score = point.point.innovations[v];
    round->points[scope] = (struct control_point){
        point.point.state == CHART_SIGNAL ? CHART_EXCURSION : point.point.state,
        point.point.statistic, point.point.change_part};
    return STATUS_OK;
}

static size_t dimension_of(const struct control *control, const struct change *change)
{
    size_t d = 0;
    while (d < control->dimension_count && control->dimensions[d].key != change->subject)
        d++;
    return d;
}

/* The changes of a dimension that has left the drawing go with it. */
static void watch_dimensions(struct control_round *round)
{
    struct control *c = round->control;
    for (size_t i = c->changes.count; i-- > 0;)
        if (c->changes.list[i].kind == CHANGE_OF_DIMENSION &&
            dimension_of(c, &c->changes.list[i]) == c->dimension_count)
            changes_remove(&c->changes, &c->changes.list[i]);
    const struct dimension_rules rules = {c->label_count, round->charted, round->dimension_alpha,
                                          round->rules.least_shift_mm};
    round->dimensions = arena_array(&round->scratch, c->dimension_count, struct dimension_point);
    for (size_t d = 0; d < c->dimension_count && !round->scratch.failed; d++) {
        const struct dimension_row row = {
            round->part->id, round->part->member,
            round->part->has_unknown_levels ? NAN : (float)round->part->dimensions[d]};
        dimension_chart_add(&c->dimensions[d], row, false);
        dimension_chart_test(&round->scratch, &c->dimensions[d], &rules, &c->changes,
                             &round->dimensions[d]);
        for (size_t scope = 0; scope < SCOPES; scope++) {
            struct control_point *point = &round->points[scope];
            point->statistic = greater(point->statistic, round->dimensions[d].statistics[scope]);
            if (round->dimensions[d].recovered && point->state == CHART_IN_CONTROL)
                point->state = CHART_RECOVERED;
        }
    }
}

static struct reading read_place(const struct place_chart *chart, int64_t part,
                                 const struct change *change)
{
    for (size_t i = chart->row_count - chart->recent_count; i < chart->row_count; i++) {
        const struct place_row *row = &chart->rows[i];
        if (row->part != part)
            continue;
        const float height = height_unpack(row->heights[change->centre]);
        return (struct reading){place_score_unpack(row->scores[change->peak]), height, height};
    }
    return (struct reading){NAN, NAN, NAN};
}

static void find_trail(const void *context, const struct change *change, struct trail *out)
{
    const struct control_round *round = context;
    const struct control *c = round->control;
    const struct place_chart *places = c->scopes[SCOPE_LINE].monitor.places;
    out->count = 0;
    if (change->kind == CHANGE_OF_DIMENSION)
        *out = round->dimensions[dimension_of(c, change)].trail;
    else if (change->kind == CHANGE_OF_VARIABLE || places)
        for (const struct recent_part *p = c->recent; out->count < c->recent_count; p++) {
            const struct reading r =
                change->kind == CHANGE_OF_PLACE
                    ? read_place(places, p->id, change)
                    : c->readings[out->count * c->variable_count + change->subject];
            out->rows[out->count++] =
                (struct trail_row){p->id, p->member, r.score, r.value, r.shift};
        }
}

/* A chart of mixed parts dilutes one label's change, and a chart's variables have lost their
 * levels. So both are read from the parts themselves. */
static void measure_changes(struct control_round *round)
{
    struct changes *changes = &round->control->changes;
    for (struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        const bool is_place = c->kind == CHANGE_OF_PLACE;
        if (is_place ? c->label == c->finder
                     : c->standing != CHANGE_IS_NEW || round->control->label_count == 0)
            continue;
        struct trail trail;
        find_trail(round, c, &trail);
        const struct trail_medians now =
            trail_medians(&trail, c->label, c->first_part, PLACE_PRESENT_PARTS);
        if (now.count > 0)
            c->before = is_place ? 0 : now.value - now.shift, c->after = now.value;
    }
}

/* A scope's state comes only from the changes that concern it. A station's chart also sees a worn
 * cavity, for example, but the station is still in control. */
static void report(const struct control_round *round, size_t scope)
{
    const struct changes *changes = &round->control->changes;
    struct control_point *point = &round->points[scope];
    if (scope != SCOPE_LINE && point->state == CHART_EXCURSION)
        *point = (struct control_point){CHART_IN_CONTROL, point->statistic, 0};
    for (const struct change *c = changes->list; c < &changes->list[changes->count]; c++) {
        if (!change_concerns(c, label_in_scope(round->charted, scope)) ||
            point->state == CHART_SIGNAL)
            continue;
        point->state = c->standing == CHANGE_IS_NEW ? CHART_SIGNAL : CHART_EXCURSION;
        if (point->state == CHART_SIGNAL || !point->change_part)
            point->change_part = c->first_part;
    }
    round->points[SCOPE_LINE].statistic =
        greater(round->points[SCOPE_LINE].statistic, point->statistic);
    if (point->state == CHART_IN_CONTROL)
        point->statistic = lesser(point->statistic, 1);
}

enum status control_observe(struct control *control, const struct control_part *part,
                            const struct monitor_rules *rules, struct control_point out[SCOPES],
                            struct error *err)
{
    struct control_round round = {control, part, part->member, *rules,
                                  .points = memset(out, 0, SCOPES * sizeof *out)};
    for (size_t kind = 0; kind < LABEL_KINDS; kind++)
        round.charted.of[kind] = has_chart(control, kind) ? part->member.of[kind] : NO_LABEL;
    share_alpha(&round);
    remember_part(&round);
    centre_variables(&round);
    const int8_t *scores = control->model && part->heights ? score_places(&round) : NULL;
    enum status status = STATUS_OK;
    for (size_t scope = 0; scope < SCOPES && !status && !round.scratch.failed; scope++)
        status = has_chart(control, scope) ? watch_scope(&round, scope, scores, err) : STATUS_OK;
    if (!status && !round.scratch.failed)
        watch_dimensions(&round);
    if (!status && round.scratch.failed)
        status = error_no_memory(err, "the control charts");
    if (!status) {
        changes_settle(&control->changes, find_trail, &round);
        measure_changes(&round);
    }
    for (size_t scope = 0; scope < SCOPES && !status; scope++)
        if (has_chart(control, scope))
            report(&round, scope);
    arena_free(&round.scratch);
    return status;
}
