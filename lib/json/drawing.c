#include "lib/json/drawing.h"

#include "lib/json/reader.h"

#include <stdio.h>
#include <string.h>

/* A tenth of a micrometre is finer than any scanner, and coarser than the rounding of a file. */
static const double LENGTH_STEPS = 1e4;
static const double DIRECTION_STEPS = 1e6;

static const char *const dimension_members[] = {"name",     "kind",     "at", "to",
                                                "lower_mm", "upper_mm", NULL};

json_t *dimension_to_json(const struct dimension *d)
{
    return json_pack("{so ss so so so so}", "name", value_text(d->name), "kind",
                     dimension_kind_names[d->kind], "at", value_point(d->at), "to",
                     d->kind == DIMENSION_DISTANCE ? value_point(d->to) : json_null(), "lower_mm",
                     value_number(d->lower_mm), "upper_mm", value_number(d->upper_mm));
}

void drawing_to_json(const struct drawing *drawing, json_t *settings)
{
    json_t *datums = drawing->datum_count ? json_array() : json_null();
    for (size_t i = 0; i < drawing->datum_count; i++)
        json_array_append_new(datums, value_point(drawing->datums[i]));
    json_t *dimensions = drawing->dimension_count ? json_array() : json_null();
    for (size_t i = 0; i < drawing->dimension_count; i++)
        json_array_append_new(dimensions, dimension_to_json(&drawing->dimensions[i]));
    value_set(settings, "datums", datums);
    value_set(settings, "dimensions", dimensions);
}

static enum status read_datums(const json_t *list, struct drawing *drawing, struct error *err)
{
    bool valid = !list || (json_is_array(list) && json_array_size(list) <= DATUMS_MOST);
    for (size_t i = 0; valid && i < json_array_size(list); i++)
        valid = value_to_point(json_array_get(list, i), &drawing->datums[drawing->datum_count++]);
    if (!valid)
        return error_set(err, STATUS_INVALID,
                         "datums must be a list of up to %d points [x, y, z], in mm in the CAD "
                         "frame, the primary first",
                         DATUMS_MOST);
    return STATUS_OK;
}

static enum status read_dimension(const json_t *object, size_t number, struct dimension *d,
                                  struct error *err)
{
    if (!json_is_object(object))
        return error_set(err, STATUS_INVALID, "it must be an object");
    struct reader reader = {object, value_check_members(object, dimension_members, "member", err),
                            err};
    *d = (struct dimension){.lower_mm = NAN, .upper_mm = NAN};
    if (!reader_member(&reader, "kind"))
        reader_refuse(&reader, "kind", "\"diameter\", \"position\", \"distance\" or \"flatness\"");
    d->kind = read_choice(&reader, "kind", dimension_kind_names);
    snprintf(d->name, sizeof d->name, "%s %zu", dimension_kind_names[d->kind], number);
    read_name(&reader, "name", d->name, sizeof d->name);
    require_point(&reader, "at", &d->at);
    if (d->kind == DIMENSION_DISTANCE)
        require_point(&reader, "to", &d->to);
    else if (reader_member(&reader, "to"))
        reader_refuse(&reader, "to", "left out, since only a distance has a second feature");
    read_number(&reader, "lower_mm", &d->lower_mm);
    read_number(&reader, "upper_mm", &d->upper_mm);
    return reader.status;
}

enum status drawing_from_json(const json_t *settings, struct drawing *out, struct error *err)
{
    const struct reader reader = {settings, STATUS_OK, err};
    const json_t *list = reader_member(&reader, "dimensions");
    struct drawing drawing = {.dimension_count = json_array_size(list)};
    if (read_datums(reader_member(&reader, "datums"), &drawing, err))
        return STATUS_INVALID;
    if ((list && !json_is_array(list)) || drawing.dimension_count > DIMENSIONS_MOST)
        return error_set(err, STATUS_INVALID, "dimensions must be a list of up to %d objects",
                         DIMENSIONS_MOST);
    for (size_t i = 0; i < drawing.dimension_count; i++)
        if (read_dimension(json_array_get(list, i), i + 1, &drawing.dimensions[i], err))
            return error_prefix(err, "dimension %zu", i + 1);
    *out = drawing;
    return STATUS_OK;
}

/* Adding 0 turns a negative zero into a plain one. */
static double rounded(double number, double steps)
{
    return round(number * steps) / steps + 0.0;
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

json_t *dimensions_to_json(const struct drawing *drawing, const struct dimension_value *values)
{
    json_t *list = json_array();
    for (size_t i = 0; i < drawing->dimension_count; i++) {
        const struct dimension *dimension = &drawing->dimensions[i];
        const struct shortfall shortfall = values[i].shortfall;
        json_t *item = dimension_to_json(dimension);
        value_set(item, "value_mm", value_number(values[i].value_mm));
        value_set(item, "nominal_mm", rounded_length(values[i].nominal_mm));
        value_set(item, "status", value_text(dimension_status_name(dimension, values[i].value_mm)));
        value_set(item, "detail",
                  shortfall.problem ? json_sprintf("%s %s", shortfall.subject, shortfall.problem)
                                    : json_null());
        json_array_append_new(list, item);
    }
    return list;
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
    const bool flat = feature->kind == CAD_PLANE;
    const struct primitive *shape = &feature->shape;
    json_t *item = json_object();
    value_set(item, "kind", value_text(cad_feature_kind_name(feature->kind)));
    value_set(item, "at", rounded_point(feature->at, LENGTH_STEPS));
    value_set(item, "center", rounded_point(shape->point, LENGTH_STEPS));
    value_set(item, "direction", rounded_point(shape->direction, DIRECTION_STEPS));
    value_set(item, "radius_mm", rounded_length(flat ? NAN : shape->radius));
    value_set(item, "diameter_mm", rounded_length(flat ? NAN : 2 * shape->radius));
    value_set(item, "length_mm", rounded_length(flat ? NAN : feature->length));
    value_set(item, "arc_degrees", value_number(flat ? NAN : round(feature->arc * 180 / M_PI)));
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

static json_t *misfit_to_json(const char *setting, size_t index, const char *name,
                              const struct error *err)
{
    return json_pack("{ss so so so}", "setting", setting, "index", value_count(index), "name",
                     value_text(name), "detail", value_text(err->message));
}

json_t *drawing_misfits(const struct drawing *drawing, const struct cad_features *features)
{
    json_t *list = json_array();
    const struct cad_feature *datums[DATUMS_MOST] = {0};
    struct error err;
    for (size_t i = 0; i < drawing->datum_count; i++) {
        if (datum_resolve(drawing, i, features, datums, &err)) {
            error_prefix(&err, "the %s datum", datum_rank_name(i));
            json_array_append_new(list, misfit_to_json("datums", i, datum_rank_name(i), &err));
        }
    }
    for (size_t i = 0; i < drawing->dimension_count; i++) {
        const struct dimension *dimension = &drawing->dimensions[i];
        struct dimension_features named;
        if (dimension_resolve(dimension, features, &named, &err)) {
            error_prefix(&err, "dimension \"%s\"", dimension->name);
            json_array_append_new(list, misfit_to_json("dimensions", i, dimension->name, &err));
        }
    }
    return list;
}
