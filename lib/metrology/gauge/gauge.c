/* A value stands for its whole feature. What the scan shows can prove that a feature is out, but it
 * passes only if enough was seen. */
#include "lib/metrology/gauge/uncertainty.h"

#include <stdio.h>
#include <string.h>

/* The value of a partly seen feature stands if its standard uncertainty is within this share of the
 * tolerance, or if it is out by three of them. */
static const double UNCERTAINTY_SHARE_MOST = 0.25;

const char *dimension_status_name(const struct characteristic *c,
                                  const struct dimension_value *value)
{
    if (c->is_waived)
        return "waived";
    return isnan(value->value_mm)                   ? "unmeasured"
           : value->is_unsure                       ? "unsure"
           : dimension_is_out(&c->dimension, value) ? "out"
                                                    : "ok";
}

struct dimension_value dimension_unmeasured(const struct characteristic *c)
{
    struct dimension_value value = DIMENSION_UNKNOWN;
    if (c->misfit)
        value.shortfall = c->annotation
                              ? (struct shortfall){"it cannot be measured:", c->misfit, true}
                              : (struct shortfall){"its point", NAMES_NOTHING, true};
    return value;
}

static struct shortfall shortfall_of(const struct cad_feature *feature, const char *problem)
{
    static const char *const subjects[] = {"the plane",  "the bore",  "the boss",   "the cone",
                                           "the sphere", "the round", "the surface"};
    return (struct shortfall){subjects[feature->kind], problem, false};
}

/* Its first feature that was not measured, or NULL. Lowers `*seen` to the share of the others. */
static const struct cad_feature *lacking_feature(const struct gauging *g, const struct element *e,
                                                 double *seen)
{
    for (size_t i = 0; i < ELEMENT_FEATURES; i++) {
        const struct cad_feature *feature = element_feature(e, i);
        const struct measured_feature *made = feature ? measured_of(g->part, feature) : NULL;
        if (made && made->problem)
            return feature;
        if (made && made->relief.touches.count > 0)
            *seen = fmin(*seen, made->relief.seen);
    }
    return NULL;
}

/* How far it lies beyond its limits; below 0 within them. With none, how far it is from nominal. */
static double excess_of(const struct characteristic *c, const struct dimension_value *value)
{
    const double beyond = fmax(dimension_lower_limit(&c->dimension) - dimension_lowest(value),
                               dimension_highest(value) - dimension_allowed(&c->dimension, value));
    return isnan(beyond) ? fabs(value->value_mm - c->nominal) : beyond;
}

static bool is_worse(const struct characteristic *c, const struct dimension_value *a,
                     const struct dimension_value *b)
{
    const int ranks[] = {2 * dimension_is_out(&c->dimension, a) + a->is_unsure,
                         2 * dimension_is_out(&c->dimension, b) + b->is_unsure};
    return ranks[0] != ranks[1] ? ranks[0] > ranks[1] : excess_of(c, a) > excess_of(c, b);
}

static bool is_conclusive(const struct characteristic *c, const struct gauge_reading *reading)
{
    const struct dimension *d = &c->dimension;
    const double tolerance =
        fmax(dimension_allowed(d, &reading->result), c->nominal) - fmin(d->lower_mm, c->nominal);
    const bool is_sure =
        tolerance == 0 || reading->uncertainty <= UNCERTAINTY_SHARE_MOST * tolerance;
    if (!dimension_has_limits(d))
        return !reading->is_partial;
    return dimension_is_out(d, &reading->result)
               ? is_sure || excess_of(c, &reading->result) > 3 * reading->uncertainty
               : is_sure && !reading->is_partial;
}

/* Whether form.c gauges this kind of error. */
static bool is_form(enum dimension_kind kind)
{
    return dimension_rules[kind].datums == DATUMS_NEVER || kind == DIMENSION_RUNOUT ||
           kind == DIMENSION_TOTAL_RUNOUT;
}

static void take_reading(const struct gauging *g, const struct element *elements, size_t count,
                         struct dimension_value *all, double extremes[2])
{
    const struct characteristic *c = g->characteristic;
    struct gauge_reading reading = !dimension_is_error(&c->dimension) ? gauge_length(g, elements)
                                   : is_form(c->dimension.kind)
                                       ? gauge_form(g, elements, count)
                                       : gauge_location(g, elements, count);
    struct dimension_value *own = &reading.result;
    if (isnan(own->value_mm) || !is_conclusive(c, &reading)) {
        all->shortfall = shortfall_of((own->worst ? own->worst : elements)->at,
                                      isnan(own->value_mm) && !reading.is_partial
                                          ? "is too small for the scan to give that value"
                                          : "is too little seen for a value as fine as its limits");
        return;
    }
    const struct uncertainty uncertainty = gauge_uncertainty(g, own->worst, reading.uncertainty);
    own->uncertainty_mm = uncertainty.expanded, own->noise_floor_mm = uncertainty.noise_floor;
    own->is_unsure = c->has_guard_band && dimension_has_limits(&c->dimension) &&
                     fabs(excess_of(c, own)) < own->uncertainty_mm;
    if (!all->worst || is_worse(c, own, all)) {
        const struct dimension_value before = *all;
        *all = *own;
        all->seen = before.seen, all->shortfall = before.shortfall;
    }
    extremes[0] = fmin(extremes[0], own->least_mm), extremes[1] = fmax(extremes[1], own->most_mm);
}

/* A profile passes over fillets and chamfers that no scan of this resolution could show, as long as
 * it keeps most of its surface. */
static struct dimension_value gauge_in_frame(const struct gauging *g)
{
    const struct characteristic *c = g->characteristic;
    const enum dimension_kind kind = c->dimension.kind;
    struct dimension_value all = DIMENSION_UNKNOWN;
    struct element *measured = arena_array(g->scratch, c->count, struct element);
    size_t count = 0;
    double area = 0, too_narrow = 0;
    for (size_t i = 0; i < c->count; i++)
        area += c->elements[i].at->area;
    for (const struct element *e = c->elements; measured && e < &c->elements[c->count]; e++) {
        const struct cad_feature *lacking = lacking_feature(g, e, &all.seen);
        const struct measured_feature *made = measured_of(g->part, lacking ? lacking : e->at);
        const bool is_narrow = lacking ? made->is_too_narrow : made->relief.touches.count == 0;
        if (kind == DIMENSION_PROFILE && is_narrow &&
            (too_narrow += e->at->area) < (1 - SEEN_LEAST) * area)
            continue;
        if (lacking)
            all.shortfall = shortfall_of(lacking, made->problem), all.seen = 0;
        else
            measured[count++] = *e;
    }
    const bool is_one_zone = c->is_one_zone || kind == DIMENSION_PROFILE ||
                             (kind == DIMENSION_POSITION && !c->in_type_frame);
    double extremes[] = {NAN, NAN};
    for (size_t i = 0; i < count; i += is_one_zone ? count : 1)
        take_reading(g, &measured[i], is_one_zone ? count : 1, &all, extremes);
    all.least_mm = extremes[0], all.most_mm = extremes[1];
    const struct element *worst = all.worst;
    for (size_t i = 0; worst && i < c->count; i++)
        if (c->elements[i].at == worst->at)
            all.worst = &c->elements[i];
    if (worst)
        all.place = all.worst == c->elements ? c->dimension.at : worst->at->at;
    return all;
}

static struct dimension_value withheld(struct shortfall why, double seen)
{
    struct dimension_value none = DIMENSION_UNKNOWN;
    none.shortfall = why;
    none.seen = seen;
    return none;
}

/* A datum's shift can gain no more than leaving that datum out. So what is out without the datum is
 * out with any shift. */
static bool is_out_with_any_shift(struct gauging g)
{
    struct datum_system rest = g.characteristic->datums;
    rest.count = g.characteristic->unshifted_datums;
    const struct datum_frame frame = datum_frame(g.scratch, &rest, g.part);
    g.frame = &frame;
    const struct dimension_value value = gauge_in_frame(&g);
    return dimension_is_out(&g.characteristic->dimension, &value);
}

static struct shortfall doubt_of(struct arena *arena, double value, const char *how)
{
    char text[ERROR_MESSAGE_SIZE / 2];
    snprintf(text, sizeof text, "reads %.4f mm %s, which is stricter than the drawing", value, how);
    const char *kept = arena_copy(arena, text, strlen(text) + 1);
    return (struct shortfall){"it", kept ? kept : how, false};
}

struct dimension_value characteristic_gauge(struct arena *arena, const struct characteristic *c,
                                            const struct measured_part *part,
                                            const struct datum_frame *frame)
{
    if (frame->shortfall.problem)
        return withheld(frame->shortfall, NAN);
    struct arena scratch = {0};
    const struct gauging g = {&scratch, c, part, frame};
    struct dimension_value value = gauge_in_frame(&g);
    const bool is_out = dimension_is_out(&c->dimension, &value);
    if (!is_out && value.shortfall.problem)
        value = withheld(value.shortfall, value.seen);
    else if (is_out && c->stand_in)
        value = withheld(doubt_of(arena, value.value_mm, c->stand_in), value.seen);
    else if (is_out && c->unshifted_datums < c->datums.count && !is_out_with_any_shift(g))
        value =
            withheld(doubt_of(arena, value.value_mm, "with no shift of its datums"), value.seen);
    else
        value.shortfall = (struct shortfall){0};
    arena->failed |= scratch.failed;
    arena_free(&scratch);
    return value;
}
