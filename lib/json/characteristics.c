#include "lib/json/characteristics.h"

#include "lib/json/annotation.h"
#include "lib/json/drawing.h"

/* A tenth of a micrometre is finer than any scanner, and coarser than the rounding of a file. */
static const double LENGTH_STEPS = 1e4;
static const double DIRECTION_STEPS = 1e6;

/* Adding 0 turns a negative zero into a plain one. */
static double rounded(double number, double steps)
{
    return round(number * steps) / steps + 0.0;
}

static double rounded_up(double mm)
{
    return ceil(mm * LENGTH_STEPS) / LENGTH_STEPS;
}

static json_t *rounded_point(struct vec3 p, double steps)
{
    return value_point(
        (struct vec3){rounded(p.x, steps), rounded(p.y, steps), rounded(p.z, steps)});
}

double length_rounded(double mm)
{
    return rounded(mm, LENGTH_STEPS);
}

static json_t *rounded_length(double mm)
{
    return value_number(length_rounded(mm));
}

/* NULL unless the zone is round. */
static const char *zone_of(const struct characteristic *c)
{
    const struct dimension *d = &c->dimension;
    if (c->count == 0 || c->elements->at->kind == CAD_PLANE ||
        !dimension_rules[d->kind].has_bonus || (d->kind == DIMENSION_STRAIGHTNESS && !d->of_axis))
        return NULL;
    return c->elements->at->kind == CAD_SPHERE ? "ball" : "cylinder";
}

json_t *characteristic_to_json(const struct drawing *drawing, const struct characteristic *c)
{
    json_t *item = dimension_to_json(drawing, &c->dimension);
    if (c->annotation) {
        value_set(item, "at",
                  c->count ? rounded_point(c->dimension.at, LENGTH_STEPS) : json_null());
        value_set(item, "to",
                  c->dimension.has_to ? rounded_point(c->dimension.to, LENGTH_STEPS) : json_null());
    }
    if (c->annotation && *c->annotation->frame)
        value_set(item, "frame", value_text(c->annotation->frame));
    if (zone_of(c))
        value_set(item, "zone", value_text(zone_of(c)));
    value_set(item, "nominal_mm", rounded_length(c->nominal));
    value_set(item, "unit", value_text(dimension_unit(&c->dimension)));
    value_set(item, "pmi", c->annotation ? value_count(c->pmi) : json_null());
    return item;
}

static void add_triangles(json_t *runs, const struct cad_feature *feature)
{
    for (size_t r = 0; feature && r < feature->run_count; r++)
        json_array_append_new(runs, json_pack("[oo]", value_count(feature->runs[r].first),
                                              value_count(feature->runs[r].count)));
}

static bool has_face(const struct aspect *aspect, uint64_t face)
{
    bool has = false;
    for (size_t i = 0; i < aspect->face_count; i++)
        has |= aspect->faces[i] == face;
    return has;
}

/* An annotation that could not be understood still shows the faces that it is tied to. */
static json_t *triangles_of(const struct characteristic *c, const struct cad_features *features)
{
    json_t *runs = json_array();
    for (size_t i = 0; i < c->count && !(c->annotation && c->misfit); i++) {
        add_triangles(runs, c->elements[i].at);
        add_triangles(runs, c->elements[i].to);
    }
    for (size_t i = 0; c->annotation && c->misfit && i < features->link_count; i++) {
        const struct face_link *link = &features->links[i];
        if (has_face(&c->annotation->aspect, link->instance) ||
            has_face(&c->annotation->second, link->instance))
            add_triangles(runs, &features->list[link->feature]);
    }
    return runs;
}

json_t *characteristic_in_full(const struct drawing *drawing, const struct characteristic *c,
                               const struct cad_features *features)
{
    json_t *item = characteristic_to_json(drawing, c);
    value_set(item, "annotation", c->annotation ? annotation_to_json(c->annotation) : json_null());
    value_set(item, "feature_count", value_count(c->count));
    value_set(item, "misfit", value_text(c->misfit));
    value_set(item, "stand_in",
              value_text(c->stand_in ? c->stand_in
                         : c->unshifted_datums < c->datums.count && !c->misfit
                             ? "with no shift of its datums"
                             : NULL));
    value_set(item, "waived", json_boolean(c->is_waived));
    value_set(item, "triangles", triangles_of(c, features));
    return item;
}

json_t *dimensions_to_json(const struct drawing *drawing, const struct diagnosis *diagnosis)
{
    json_t *list = json_array();
    for (size_t i = 0; i < diagnosis->characteristics.count; i++) {
        const struct characteristic *c = &diagnosis->characteristics.list[i];
        const struct dimension_value *value = &diagnosis->dimensions[i];
        const struct shortfall why = value->shortfall;
        json_t *item = characteristic_to_json(drawing, c);
        value_set(item, "value_mm", value_number(value->value_mm));
        value_set(item, "least_mm", value_number(value->least_mm));
        value_set(item, "most_mm", value_number(value->most_mm));
        value_set(item, "bonus_mm", value_number(value->bonus_mm));
        value_set(item, "uncertainty_mm", value_number(rounded_up(value->uncertainty_mm)));
        value_set(item, "noise_floor_mm", rounded_length(value->noise_floor_mm));
        value_set(item, "seen", value_number(round(100 * value->seen) / 100));
        value_set(item, "worst_at",
                  value->worst ? rounded_point(value->place, LENGTH_STEPS) : json_null());
        value_set(item, "status", value_text(dimension_status_name(c, value)));
        value_set(item, "detail",
                  why.problem ? json_sprintf("%s %s", why.subject, why.problem) : json_null());
        json_array_append_new(list, item);
    }
    return list;
}

bool part_dimension_is_error(const json_t *dimension)
{
    for (size_t kind = 0; dimension_kind_names[kind]; kind++)
        if (value_has_text(dimension, "kind", dimension_kind_names[kind]))
            return dimension_rules[kind].is_error;
    return false;
}

const json_t *part_dimension(const json_t *part, const char *name)
{
    const json_t *list = json_object_get(part, "dimensions");
    for (size_t i = 0; i < json_array_size(list); i++)
        if (value_has_text(json_array_get(list, i), "name", name))
            return json_array_get(list, i);
    return NULL;
}

json_t *cad_feature_to_json(const struct cad_feature *feature)
{
    const bool flat = feature->shape.radius == 0;
    const bool has_axis = !flat && !feature->shape.is_torus;
    const struct primitive *shape = &feature->shape;
    json_t *item = json_object();
    value_set(item, "kind", value_text(cad_feature_kind_names[feature->kind]));
    value_set(item, "at", rounded_point(feature->at, LENGTH_STEPS));
    value_set(item, "center", rounded_point(shape->point, LENGTH_STEPS));
    value_set(item, "direction",
              feature->kind == CAD_SURFACE ? json_null()
                                           : rounded_point(shape->direction, DIRECTION_STEPS));
    value_set(item, "radius_mm", rounded_length(flat ? NAN : shape->radius));
    value_set(item, "diameter_mm", rounded_length(flat ? NAN : 2 * shape->radius));
    value_set(item, "length_mm", rounded_length(has_axis ? feature->length : NAN));
    value_set(
        item, "arc_degrees",
        value_number(cad_feature_is(feature, ANY_AXIAL) ? round(feature->arc * 180 / M_PI) : NAN));
    value_set(item, "draft_degrees",
              rounded_length(has_axis ? atan(fabs(shape->slope)) * 180 / M_PI : NAN));
    value_set(item, "area_mm2", rounded_length(feature->area));
    value_set(item, "rim", json_boolean(feature->is_rim));
    return item;
}

json_t *nearby_feature_to_json(struct nearby_feature near, struct vec3 point)
{
    const struct cad_feature *feature = near.feature;
    json_t *item = cad_feature_to_json(feature), *outline = json_array();
    for (size_t end = 0; end < 2 * feature->edge_count; end++)
        json_array_append_new(outline,
                              rounded_point(feature->edges[end / 2].ends[end % 2], LENGTH_STEPS));
    value_set(item, "distance_mm", rounded_length(near.distance));
    value_set(item, "nearest", rounded_point(cad_feature_nearest(feature, point), LENGTH_STEPS));
    value_set(item, "outline", outline);
    return item;
}

static void add_misfit(json_t *list, const char *setting, size_t index, const char *name,
                       bool blocks, json_t *detail)
{
    json_array_append_new(list, json_pack("{ss so so sb so}", "setting", setting, "index",
                                          value_count(index), "name", value_text(name), "blocks",
                                          blocks, "detail", detail));
}

json_t *characteristics_misfits(const struct characteristics *all)
{
    json_t *list = json_array();
    for (size_t rank = 0; rank < DATUMS_MOST; rank++)
        if (all->datum_misfits[rank])
            add_misfit(
                list, "datums", rank, datum_rank_name(rank), true,
                json_sprintf("the %s datum: %s", datum_rank_name(rank), all->datum_misfits[rank]));
    for (size_t i = 0; i < all->count; i++) {
        const struct characteristic *c = &all->list[i];
        if (c->misfit && !c->is_waived)
            add_misfit(list, c->annotation ? "pmi" : "dimensions", i, c->dimension.name,
                       characteristic_judges(c),
                       json_sprintf("%s \"%s\": %s", c->annotation ? "annotation" : "dimension",
                                    c->dimension.name, c->misfit));
    }
    if (all->annotations_misfit)
        add_misfit(list, "pmi", 0, "pmi", true, value_text(all->annotations_misfit));
    return list;
}
