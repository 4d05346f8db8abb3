#include "lib/metrology/characteristics/resolving.h"
#include "lib/metrology/gauge/lengths.h"

#include <string.h>

static const char *keep_message(struct arena *arena, const struct error *err)
{
    const char *kept = arena_copy(arena, err->message, strlen(err->message) + 1);
    return kept ? kept : "";
}

/* The part turns about the first datum that has an axis. Turning must leave the feature as it is.
 */
static enum status find_runout_axis(struct characteristic *c, struct error *err)
{
    const struct cad_feature *spindle = NULL;
    for (const struct datum *d = c->datums.datums; d < &c->datums.datums[c->datums.count]; d++)
        for (size_t f = 0; f < d->count && !spindle; f++)
            spindle = cad_feature_is(d->features[f], ANY_AXIAL) ? d->features[f] : NULL;
    if (!spindle)
        return error_set(err, STATUS_INVALID,
                         "none of its datums is a bore or a boss to turn about");
    c->axis = spindle->shape;
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++) {
        const struct samples own = e->at->samples;
        const double most = e->at->kind == CAD_SURFACE ? 20 * PARALLEL_SINE : PARALLEL_SINE;
        for (size_t i = 0; i < own.count; i++) {
            const struct vec3 way =
                vec3_cross(c->axis.direction, primitive_radial(&c->axis, own.points[i]));
            if (fabs(vec3_dot(vec3_unit(way), own.normals[i])) > most)
                return error_set(err, STATUS_INVALID,
                                 "it is on %s that is not round about its datum's axis",
                                 feature_phrase(e->at).text);
        }
    }
    return STATUS_OK;
}

static enum status complete(const struct resolving *r, struct characteristic *c, struct error *err)
{
    const struct dimension *d = &c->dimension;
    if (c->count == 0)
        return STATUS_OK;
    const bool has_rim_value = d->kind == DIMENSION_DIAMETER || d->kind == DIMENSION_RADIUS ||
                               d->kind == DIMENSION_POSITION || d->kind == DIMENSION_DISTANCE;
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++)
        if (e->at->is_rim && !has_rim_value)
            return error_set(err, STATUS_INVALID,
                             "it is on a hole in a sheet, which has no wall; use a diameter");
    if ((d->kind == DIMENSION_RUNOUT || d->kind == DIMENSION_TOTAL_RUNOUT) &&
        find_runout_axis(c, err))
        return STATUS_INVALID;
    const struct freedom left =
        datum_system_leaves(r->arena, &c->datums, c->datums.count, resolving_freedom(r));
    if (dimension_rules[d->kind].datums == DATUMS_NEEDED &&
        freedom_with_shifts(left).count == RIGID_UNKNOWNS)
        return error_set(err, STATUS_INVALID, "its datums fix no direction");
    c->nominal = dimension_is_error(d) ? 2 * fabs(dimension_zone_offset(d))
                                       : c->offset + c->sign * element_drawn(d->kind, c->elements);
    return STATUS_OK;
}

static bool has_element(const struct characteristic *c, const struct element *element)
{
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++)
        if ((e->at == element->at && e->to == element->to) ||
            (e->at == element->to && e->to == element->at))
            return true;
    return false;
}

/* Finds the size limits that give an element its bonus. Of several sizes the narrowest limits
 * count, so that a further size never adds to a bonus. An annotation uses only annotated sizes. A
 * size at the end of a bore with draft is referred to its middle. */
static bool find_size(const struct characteristics *all, bool of_annotation,
                      struct element *element)
{
    for (const struct characteristic *c = all->list; c < &all->list[all->count]; c++) {
        const struct dimension *d = &c->dimension;
        const bool is_size = d->kind == DIMENSION_SIZE || d->kind == DIMENSION_DIAMETER;
        if (is_size && !c->misfit && (c->annotation || !of_annotation) &&
            d->lower_mm < d->upper_mm && has_element(c, element)) {
            element->size_lower = fmax(element->size_lower, d->lower_mm - c->offset);
            element->size_upper = fmin(element->size_upper, d->upper_mm - c->offset);
        }
    }
    return element->size_lower < element->size_upper;
}

static void find_bonus(const struct characteristics *all, struct characteristic *c)
{
    for (struct element *e = c->elements; e < &c->elements[c->count]; e++) {
        if (find_size(all, c->annotation, e))
            continue;
        if (c->annotation)
            c->stand_in = "with no bonus, since the file gives its feature no size";
        else
            c->misfit =
                "its modifier needs a size or a diameter with both limits on each of its features";
    }
}

static bool controls(const struct characteristic *c, const struct cad_feature *feature)
{
    const enum dimension_kind kind = c->dimension.kind;
    if (!c->annotation || c->annotation->aspect.is_whole_part ||
        (kind != DIMENSION_PROFILE && kind != DIMENSION_POSITION &&
         dimension_is_error(&c->dimension)))
        return false;
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++)
        if (e->at == feature || e->to == feature)
            return true;
    return false;
}

/* A tolerance on the whole part holds unless otherwise specified, so it yields to any that gives a
 * feature its size or its place. One that says "all over" does not. */
static void yield_to_others(const struct characteristics *all, struct characteristic *general)
{
    const size_t count = general->count;
    general->count = 0;
    for (size_t i = 0; i < count; i++) {
        bool is_taken = false;
        for (const struct characteristic *c = all->list; c < &all->list[all->count] && !is_taken;
             c++)
            is_taken = controls(c, general->elements[i].at);
        if (!is_taken)
            general->elements[general->count++] = general->elements[i];
    }
    general->count = general->count ? general->count : count;
}

static void resolve_type_datums(const struct resolving *r, struct characteristics *all)
{
    all->datums.fit = r->drawing->datum_fit;
    for (size_t rank = 0; rank < fewer(r->drawing->datum_count, DATUMS_MOST); rank++) {
        struct error err;
        if (resolve_datum(r, &r->drawing->datums[rank], (struct datum_points){.points.count = 1},
                          &all->datums, &err))
            all->datum_misfits[rank] = keep_message(r->arena, &err);
    }
}

struct characteristics characteristics_resolve(struct arena *arena, const struct drawing *drawing,
                                               const struct cad_features *features)
{
    const struct resolving r = {arena, drawing, features};
    const struct annotations *annotations = &features->annotations;
    const size_t given = drawing->dimension_count,
                 count = given + (drawing->pmi ? annotations->count : 0);
    struct characteristics all = {.list = arena_array(arena, count, struct characteristic)};
    if (drawing->pmi && annotations->count == 0)
        all.annotations_misfit = *annotations->failure
                                     ? annotations->failure
                                     : "pmi is set, but the CAD file has no semantic annotations; "
                                       "export STEP AP242 with them, or turn pmi off";
    resolve_type_datums(&r, &all);
    for (size_t i = 0; i < count && !arena->failed; i++) {
        struct characteristic *c = &all.list[all.count++];
        struct error err;
        *c = (struct characteristic){.has_guard_band = drawing->guard_band,
                                     .scanner_uncertainty_mm = drawing->scanner_uncertainty_mm,
                                     .nominal = NAN,
                                     .sign = 1,
                                     .most_mm = NAN};
        if (i < given)
            c->dimension = drawing->dimensions[i];
        else
            describe_annotation(&annotations->list[i - given], c);
        if (c->annotation && drawing_find(drawing, c->dimension.name))
            all.list[drawing_find(drawing, c->dimension.name) - drawing->dimensions].misfit =
                "an annotation has that name";
        c->is_waived = c->annotation && drawing_waives(drawing, c->dimension.name);
        if ((i < given ? resolve_dimension(&r, &c->dimension, c, &err)
                       : resolve_annotation(&r, c, &err)) ||
            complete(&r, c, &err))
            c->misfit = keep_message(arena, &err);
    }
    for (struct characteristic *c = all.list; c < &all.list[all.count] && !arena->failed; c++) {
        if (!c->misfit && c->dimension.modifier)
            find_bonus(&all, c);
        if (c->annotation && c->annotation->aspect.is_whole_part &&
            !annotation_modifier(c->annotation, "all_over"))
            yield_to_others(&all, c);
    }
    return all;
}
