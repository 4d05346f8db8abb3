#include "lib/json/drawing.h"

#include "lib/inspect/settings.h"
#include "lib/json/reader.h"

#include <stdio.h>
#include <string.h>

static const char *const dimension_members[] = {
    "name", "kind",     "at",        "to",   "lower_mm",   "upper_mm", "datums",
    "also", "modifier", "composite", "axis", "outside_mm", NULL};
static const char *const target_members[] = {"targets", "diameter_mm", NULL};

static json_t *points_to_json(const struct vec3 *points, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, value_point(points[i]));
    return list;
}

static json_t *datum_to_json(const struct drawing *drawing, const struct datum_points *datum)
{
    const struct vec3 *points = &drawing->points[datum->points.first];
    if (datum->are_targets)
        return json_pack("{so so}", "targets", points_to_json(points, datum->points.count),
                         "diameter_mm", value_number(datum->target_diameter_mm));
    return datum->points.count == 1 ? value_point(*points)
                                    : points_to_json(points, datum->points.count);
}

json_t *dimension_to_json(const struct drawing *drawing, const struct dimension *d)
{
    json_t *item = json_pack("{so ss so so so so}", "name", value_text(d->name), "kind",
                             dimension_kind_name(d), "at", value_point(d->at), "to",
                             d->has_to ? value_point(d->to) : json_null(), "lower_mm",
                             value_number(d->lower_mm), "upper_mm", value_number(d->upper_mm));
    if (d->has_datums)
        value_set(item, "datums", json_array());
    for (size_t rank = 0; rank < d->datum_count; rank++)
        json_array_append_new(json_object_get(item, "datums"),
                              datum_to_json(drawing, &d->datums[rank]));
    if (d->also.count > 0)
        value_set(item, "also", points_to_json(&drawing->points[d->also.first], d->also.count));
    if (d->modifier)
        value_set(item, "modifier", value_text(modifier_names[d->modifier]));
    if (d->is_composite)
        value_set(item, "composite", json_true());
    if (d->of_axis)
        value_set(item, "axis", json_true());
    if (d->is_unequal)
        value_set(item, "outside_mm", value_number(d->outside_mm));
    return item;
}

void drawing_to_json(const struct drawing *drawing, json_t *settings)
{
    json_t *dimensions = drawing->dimension_count ? json_array() : json_null();
    for (size_t i = 0; i < drawing->dimension_count; i++)
        json_array_append_new(dimensions, dimension_to_json(drawing, &drawing->dimensions[i]));
    json_t *waived = drawing->waiver_count ? json_array() : json_null();
    for (size_t i = 0; i < drawing->waiver_count; i++)
        json_array_append_new(waived, value_text(drawing->waivers[i]));
    value_set(settings, "datums",
              drawing->datum_count ? points_to_json(drawing->datums, drawing->datum_count)
                                   : json_null());
    value_set(settings, "dimensions", dimensions);
    value_set(settings, "waived", waived);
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

static enum status read_waivers(const json_t *list, struct drawing *drawing, struct error *err)
{
    bool valid = !list || (json_is_array(list) && json_array_size(list) <= WAIVERS_MOST);
    for (size_t i = 0; valid && i < json_array_size(list); i++) {
        const char *name = json_string_value(json_array_get(list, i));
        valid = name && strlen(name) < DIMENSION_NAME_SIZE;
        if (valid && !drawing_waives(drawing, name))
            snprintf(drawing->waivers[drawing->waiver_count++], DIMENSION_NAME_SIZE, "%s", name);
    }
    if (!valid)
        return error_set(err, STATUS_INVALID,
                         "waived must be a list of up to %d names of annotations", WAIVERS_MOST);
    return STATUS_OK;
}

/* Accepts a list of points, or a single point. */
static struct point_span read_points(struct reader *reader, const char *name, const json_t *list,
                                     struct drawing *drawing)
{
    struct vec3 point;
    const bool is_one = value_to_point(list, &point);
    const size_t count = is_one ? 1 : json_array_size(list);
    if (!reader->status && drawing->point_count + count > DRAWING_POINTS_MOST)
        reader->status = error_set(reader->err, STATUS_INVALID,
                                   "the dimensions have over %d points in their datums and also",
                                   DRAWING_POINTS_MOST);
    const struct point_span span = {(uint16_t)drawing->point_count, (uint16_t)count};
    bool valid = is_one || json_is_array(list);
    for (size_t i = 0; i < count && valid && !reader->status; i++)
        valid = value_to_point(is_one ? list : json_array_get(list, i),
                               &drawing->points[drawing->point_count++]);
    if (!valid && !reader->status)
        reader_refuse(reader, name, "a list of points [x, y, z], in mm in the CAD frame");
    return span;
}

static struct datum_points read_own_datum(struct reader *reader, const json_t *given,
                                          struct drawing *drawing)
{
    struct datum_points datum = {.are_targets = json_is_object(given)};
    if (datum.are_targets) {
        struct reader inner = {
            given, value_check_members(given, target_members, "member", reader->err), reader->err};
        read_number(&inner, "diameter_mm", &datum.target_diameter_mm);
        reader->status = inner.status;
    }
    datum.points =
        read_points(reader, datum.are_targets ? "targets" : "datums",
                    datum.are_targets ? json_object_get(given, "targets") : given, drawing);
    if (!reader->status && (datum.points.count == 0 || datum.target_diameter_mm < 0))
        reader_refuse(reader, "each datum", "one point or more, and a target's diameter 0 or more");
    return datum;
}

static void read_own_datums(struct reader *reader, struct drawing *drawing, struct dimension *d)
{
    const json_t *list = reader_member(reader, "datums");
    d->has_datums = list;
    if (list && (!json_is_array(list) || json_array_size(list) > DATUMS_MOST))
        reader_refuse(reader, "datums", "a list of up to three, the primary first");
    for (size_t i = 0; i < json_array_size(list) && !reader->status; i++)
        d->datums[d->datum_count++] = read_own_datum(reader, json_array_get(list, i), drawing);
}

static enum status read_dimension(const json_t *object, struct drawing *drawing, struct error *err)
{
    if (!json_is_object(object))
        return error_set(err, STATUS_INVALID, "it must be an object");
    struct reader reader = {object, value_check_members(object, dimension_members, "member", err),
                            err};
    struct dimension *d = &drawing->dimensions[drawing->dimension_count++];
    *d = (struct dimension){.lower_mm = NAN, .upper_mm = NAN};
    unsigned kind = 0;
    if (!reader.status)
        reader.status = setting_choose("kind", dimension_kind_names,
                                       read_word(&reader, "kind") ? read_word(&reader, "kind") : "",
                                       &kind, err);
    d->kind = kind;
    snprintf(d->name, sizeof d->name, "%s %zu", dimension_kind_names[d->kind],
             drawing->dimension_count);
    read_name(&reader, "name", d->name, sizeof d->name);
    require_point(&reader, "at", &d->at);
    d->has_to = reader_member(&reader, "to");
    if (d->has_to)
        require_point(&reader, "to", &d->to);
    read_number(&reader, "lower_mm", &d->lower_mm);
    read_number(&reader, "upper_mm", &d->upper_mm);
    read_own_datums(&reader, drawing, d);
    if (reader_member(&reader, "also"))
        d->also = read_points(&reader, "also", reader_member(&reader, "also"), drawing);
    d->modifier = read_choice(&reader, "modifier", modifier_names);
    read_flag(&reader, "composite", &d->is_composite);
    read_flag(&reader, "axis", &d->of_axis);
    d->is_unequal = reader_member(&reader, "outside_mm");
    read_number(&reader, "outside_mm", &d->outside_mm);
    return reader.status;
}

enum status drawing_from_json(const json_t *settings, struct drawing *out, struct error *err)
{
    const struct reader reader = {settings, STATUS_OK, err};
    const json_t *list = reader_member(&reader, "dimensions");
    if (read_datums(reader_member(&reader, "datums"), out, err) ||
        read_waivers(reader_member(&reader, "waived"), out, err))
        return STATUS_INVALID;
    if ((list && !json_is_array(list)) || json_array_size(list) > DIMENSIONS_MOST)
        return error_set(err, STATUS_INVALID, "dimensions must be a list of up to %d objects",
                         DIMENSIONS_MOST);
    for (size_t i = 0; i < json_array_size(list); i++)
        if (read_dimension(json_array_get(list, i), out, err))
            return error_prefix(err, "dimension %zu", i + 1);
    return STATUS_OK;
}
