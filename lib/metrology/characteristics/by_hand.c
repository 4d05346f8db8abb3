/* The dimensions of the settings, whose features are named by points. */
#include "lib/metrology/characteristics/resolving.h"

/* A plane, a bore or a boss within reach of the point is preferred, even to a nearer fillet. */
static enum status name_datum(const struct resolving *r, struct vec3 point,
                              const struct cad_feature **out, struct error *err)
{
    struct nearby_feature near;
    const bool is_regular =
        cad_features_within(r->features, point, ANY_REGULAR, naming_reach(r->features), &near, 1);
    return feature_named(r->features, point, is_regular ? ANY_REGULAR : ANY_FEATURE, out, err);
}

static enum status name_targets(const struct resolving *r, const struct vec3 *points,
                                struct datum_points given, struct datum *datum, struct error *err)
{
    struct datum_target *targets = arena_array(r->arena, given.points.count, struct datum_target);
    for (size_t i = 0; targets && i < given.points.count; i++) {
        const struct cad_feature *feature;
        if (feature_named(r->features, points[i], ANY_FEATURE, &feature, err))
            return STATUS_INVALID;
        targets[i] =
            (struct datum_target){given.target_diameter_mm > 0 ? TARGET_DISC : TARGET_POINT,
                                  .length = given.target_diameter_mm};
        targets[i].point = cad_feature_nearest_facing(feature, points[i], &targets[i].z);
    }
    return lay_targets(r, targets, targets ? given.points.count : 0, datum, err);
}

enum status resolve_datum(const struct resolving *r, const struct vec3 *points,
                          struct datum_points given, struct datum_system *system, struct error *err)
{
    struct datum *datum = &system->datums[system->count];
    struct feature_set set = feature_set_make(r);
    *datum = (struct datum){0};
    if (given.are_targets && name_targets(r, points, given, datum, err))
        return STATUS_INVALID;
    for (size_t i = 0; !given.are_targets && set.list && i < given.points.count; i++) {
        const struct cad_feature *feature;
        if (name_datum(r, points[i], &feature, err))
            return STATUS_INVALID;
        feature_set_add(&set, feature);
        *datum = (struct datum){set.count, .features = set.list};
    }
    const struct freedom whole = resolving_freedom(r);
    if (datum->features && datum->count > 0 &&
        datum_system_leaves(r->arena, system, system->count + 1, whole).count ==
            datum_system_leaves(r->arena, system, system->count, whole).count)
        return error_set(err, STATUS_INVALID,
                         "%s is on %s that stops no motion which the datums before it leave free",
                         point_phrase(points[0]).text, feature_phrase(datum->features[0]).text);
    system->count++;
    return STATUS_OK;
}

static enum status name_element(const struct resolving *r, const struct dimension *d,
                                struct vec3 at, struct vec3 to, struct element *out,
                                struct error *err)
{
    const struct dimension_rule *rule = &dimension_rules[d->kind];
    *out = (struct element){.size_lower = NAN, .size_upper = NAN};
    if (feature_named(r->features, at, d->has_to ? rule->paired : rule->features, &out->at, err) ||
        (d->has_to && feature_named(r->features, to, rule->paired, &out->to, err)))
        return STATUS_INVALID;
    if (d->kind != DIMENSION_STRAIGHTNESS || !d->has_to)
        return element_check(d->kind, out, err);
    if (out->to != out->at || vec3_distance(at, to) < naming_reach(r->features))
        return error_set(
            err, STATUS_INVALID,
            "at and to must lie apart on one plane, to give the direction of its lines");
    out->to = NULL;
    return STATUS_OK;
}

/* The arithmetic is the same for all three, but a wrong name would mislead. */
static enum status check_orientation(const struct characteristic *c, struct error *err)
{
    const enum dimension_kind kind = c->dimension.kind;
    const struct datum *primary = &c->datums.datums[0];
    if ((kind != DIMENSION_PERPENDICULARITY && kind != DIMENSION_PARALLELISM) ||
        primary->count != 1 || !cad_feature_is(primary->features[0], ANY_REGULAR))
        return STATUS_OK;
    const struct cad_feature *datum = primary->features[0];
    for (const struct element *e = c->elements; e < &c->elements[c->count]; e++) {
        const double cosine =
            lesser(fabs(vec3_dot(e->at->shape.direction, datum->shape.direction)), 1);
        const bool are_alike = (e->at->kind == CAD_PLANE) == (datum->kind == CAD_PLANE);
        const double angle = are_alike ? acos(cosine) : asin(cosine);
        if (fabs(angle - (kind == DIMENSION_PARALLELISM ? 0 : M_PI / 2)) > PARALLEL_SINE)
            return error_set(err, STATUS_INVALID,
                             "it is on %s that is drawn at %.3g degrees to its primary datum; use "
                             "another datum, or angularity",
                             feature_phrase(e->at).text, angle * 180 / M_PI);
    }
    return STATUS_OK;
}

static bool is_its_own_datum(const struct characteristic *c)
{
    size_t count = 0;
    for (const struct datum *d = c->datums.datums; d < &c->datums.datums[c->datums.count]; d++)
        for (size_t i = 0; i < c->count && d->count == 1 && d->pad_count == 0; i++)
            count += d->features[0] == c->elements[i].at && !c->elements[i].to;
    /* A drawing may well give a datum face a profile in its own frame. */
    return count >= c->count && c->dimension.kind != DIMENSION_PROFILE;
}

enum status resolve_dimension(const struct resolving *r, const struct dimension *d,
                              struct characteristic *c, struct error *err)
{
    const struct vec3 *also = &r->drawing->points[d->also.first];
    const size_t stride = d->has_to && dimension_rules[d->kind].paired == ANY_PLANE ? 2 : 1;
    c->elements = arena_array(r->arena, 1 + d->also.count, struct element);
    for (size_t i = 0; c->elements && i <= d->also.count / stride; i++) {
        const struct vec3 *further = i > 0 ? &also[(i - 1) * stride] : NULL;
        if (name_element(r, d, further ? further[0] : d->at,
                         further && stride == 2 ? further[1] : d->to, &c->elements[c->count], err))
            return STATUS_INVALID;
        for (size_t earlier = 0; earlier < c->count; earlier++)
            if (c->elements[earlier].at == c->elements[c->count].at)
                return error_set(err, STATUS_INVALID, "%s is on a feature that it has already",
                                 point_phrase(also[(i - 1) * stride]).text);
        c->count++;
    }
    c->axis.direction = d->has_to ? vec3_unit(vec3_sub(d->to, d->at)) : (struct vec3){0};
    c->in_type_frame = d->kind == DIMENSION_POSITION && !d->has_datums;
    c->datums.fit = r->drawing->datum_fit;
    for (size_t rank = 0; rank < d->datum_count; rank++)
        if (resolve_datum(r, &r->drawing->points[d->datums[rank].points.first], d->datums[rank],
                          &c->datums, err))
            return error_prefix(err, "its %s datum", datum_rank_name(rank));
    if (c->count > 0 && is_its_own_datum(c))
        return error_set(err, STATUS_INVALID,
                         "its feature is one of its own datums, so it could not show an error");
    c->unshifted_datums = c->datums.count;
    return check_orientation(c, err);
}
