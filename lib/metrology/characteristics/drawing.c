#include "lib/metrology/characteristics/drawing.h"

#include <string.h>
#include <zlib.h>

const char *const dimension_kind_names[] = {
    "diameter",     "position",     "distance",         "flatness",     "size",       "radius",
    "angle",        "profile",      "perpendicularity", "parallelism",  "angularity", "roundness",
    "cylindricity", "straightness", "runout",           "total_runout", NULL};
const char *const modifier_names[] = {"", "mmc", "lmc", NULL};
const char *const datum_fit_names[] = {"least_squares", "contact", NULL};

enum { ANY_ROUND = ANY_OF_SIZE | 1 << CAD_ROUND, ANY_DIRECTED = ANY_PLANE | ANY_AXIAL };

const struct dimension_rule dimension_rules[] = {
    [DIMENSION_DIAMETER] = {.features = ANY_OF_SIZE},
    [DIMENSION_POSITION] = {ANY_AXIAL | ANY_OF_SIZE, ANY_PLANE, DATUMS_OPTIONAL, true, true},
    [DIMENSION_DISTANCE] = {.paired = ANY_REGULAR},
    [DIMENSION_FLATNESS] = {ANY_PLANE, .is_error = true},
    [DIMENSION_SIZE] = {ANY_OF_SIZE, .paired = ANY_PLANE},
    [DIMENSION_RADIUS] = {.features = ANY_ROUND},
    [DIMENSION_ANGLE] = {1 << CAD_CONE, .paired = ANY_DIRECTED},
    [DIMENSION_PROFILE] = {ANY_FEATURE, 0, DATUMS_OPTIONAL, true, false},
    [DIMENSION_PERPENDICULARITY] = {ANY_DIRECTED, ANY_PLANE, DATUMS_NEEDED, true, true},
    [DIMENSION_PARALLELISM] = {ANY_DIRECTED, ANY_PLANE, DATUMS_NEEDED, true, true},
    [DIMENSION_ANGULARITY] = {ANY_DIRECTED, ANY_PLANE, DATUMS_NEEDED, true, true},
    [DIMENSION_ROUNDNESS] = {ANY_AXIAL | ANY_OF_SIZE, .is_error = true},
    [DIMENSION_CYLINDRICITY] = {ANY_CYLINDER, .is_error = true},
    [DIMENSION_STRAIGHTNESS] = {ANY_CYLINDER, ANY_PLANE, DATUMS_NEVER, true, true},
    [DIMENSION_RUNOUT] = {ANY_FEATURE, 0, DATUMS_NEEDED, true, false},
    [DIMENSION_TOTAL_RUNOUT] = {ANY_FEATURE, 0, DATUMS_NEEDED, true, false},
    [DIMENSION_OTHER] = {.features = 0},
};

const char *dimension_unit(const struct dimension *dimension)
{
    return dimension->kind == DIMENSION_ANGLE ? "degrees" : "mm";
}

const struct dimension *drawing_find(const struct drawing *drawing, const char *name)
{
    for (size_t i = 0; i < drawing->dimension_count; i++)
        if (strcmp(drawing->dimensions[i].name, name) == 0)
            return &drawing->dimensions[i];
    return NULL;
}

bool drawing_waives(const struct drawing *drawing, const char *name)
{
    for (size_t i = 0; i < drawing->waiver_count; i++)
        if (strcmp(drawing->waivers[i], name) == 0)
            return true;
    return false;
}

static uLong add_to_key(uLong key, const void *data, size_t size)
{
    return crc32_z(key, data, size);
}

static uLong add_points(uLong key, const struct drawing *drawing, struct point_span span)
{
    key = add_to_key(key, &span.count, sizeof span.count);
    return add_to_key(key, &drawing->points[span.first], span.count * sizeof *drawing->points);
}

uint32_t dimension_key(const struct drawing *drawing, const char *name)
{
    const struct dimension *d = drawing_find(drawing, name);
    uLong key = add_to_key(0, name, strlen(name));
    if (!d)
        return (uint32_t)key;
    const bool in_type_frame = d->kind == DIMENSION_POSITION && !d->has_datums;
    const bool has_frame = in_type_frame ? drawing->datum_count : d->datum_count;
    const double figures[] = {d->kind,
                              d->at.x,
                              d->at.y,
                              d->at.z,
                              d->to.x,
                              d->to.y,
                              d->to.z,
                              d->has_to,
                              d->is_composite,
                              d->of_axis,
                              d->has_datums,
                              dimension_zone_offset(d),
                              has_frame ? drawing->datum_fit : 0};
    key = add_points(add_to_key(key, figures, sizeof figures), drawing, d->also);
    if (in_type_frame)
        key = add_to_key(key, drawing->datums, drawing->datum_count * sizeof *drawing->datums);
    for (const struct datum_points *datum = d->datums; datum < &d->datums[d->datum_count]; datum++)
        key = add_to_key(add_points(key, drawing, datum->points),
                         (double[]){datum->are_targets, datum->target_diameter_mm},
                         2 * sizeof(double));
    return (uint32_t)key;
}

const char *datum_rank_name(size_t rank)
{
    static const char *const names[DATUMS_MOST] = {"primary", "secondary", "tertiary"};
    return names[rank];
}

static enum status check_limits(const struct dimension *d, struct error *err)
{
    const bool may_be_zero = d->modifier != MODIFIER_NONE && d->upper_mm == 0;
    if (d->lower_mm >= d->upper_mm && !(may_be_zero && d->lower_mm == 0))
        return error_set(err, STATUS_INVALID, "lower_mm of dimension \"%s\" must be below upper_mm",
                         d->name);
    if (d->kind != DIMENSION_DISTANCE && (d->lower_mm < 0 || (d->upper_mm <= 0 && !may_be_zero)))
        return error_set(err, STATUS_INVALID,
                         "a limit of dimension \"%s\" is not above 0; give the least and the "
                         "greatest %s, and not deviations from the nominal one",
                         d->name, dimension_kind_names[d->kind]);
    return STATUS_OK;
}

/* What is wrong with the members that it has, as the end of a sentence; or NULL. */
static const char *misuse_of(const struct dimension *d)
{
    const struct dimension_rule *rule = &dimension_rules[d->kind];
    const bool pairs = d->has_to && rule->paired == ANY_PLANE;
    if (d->has_to ? !rule->paired : !rule->features)
        return d->has_to ? "has no second feature, so leave out to" : "needs a second point, to";
    if (rule->datums == DATUMS_NEVER ? d->datum_count > 0
                                     : rule->datums == DATUMS_NEEDED && !d->datum_count)
        return d->datum_count ? "takes no datums" : "needs datums of its own";
    if (d->modifier && (!rule->has_bonus || (d->kind == DIMENSION_STRAIGHTNESS && !d->of_axis)))
        return "takes no modifier, which is for an axis or a centre plane";
    if (d->is_composite && (rule->datums != DATUMS_OPTIONAL || d->datum_count == 0))
        return "cannot be composite, which is for a position or a profile with datums of its own";
    if (d->of_axis && (d->kind != DIMENSION_STRAIGHTNESS || d->has_to))
        return "takes no axis, which is for the straightness of a bore or a boss";
    if (d->is_unequal &&
        (d->kind != DIMENSION_PROFILE || !(d->outside_mm >= 0 && d->outside_mm <= d->upper_mm)))
        return "cannot have that outside_mm, which is for a profile, and lies from 0 to its "
               "upper_mm";
    if (pairs && d->also.count % 2)
        return "has to, so also must list two points for each further feature";
    if (d->kind == DIMENSION_POSITION && d->has_datums && !d->datum_count && !d->also.count)
        return "with no datums would always be 0 for one feature";
    return NULL;
}

enum status drawing_check(const struct drawing *drawing, struct error *err)
{
    for (size_t i = 0; i < drawing->dimension_count; i++) {
        const struct dimension *dimension = &drawing->dimensions[i];
        const char *misuse = misuse_of(dimension);
        if (misuse)
            return error_set(err, STATUS_INVALID, "dimension \"%s\": this %s %s", dimension->name,
                             dimension_kind_names[dimension->kind], misuse);
        if (check_limits(dimension, err))
            return STATUS_INVALID;
        /* Trends and exports follow a dimension by its name. */
        if (drawing_find(drawing, dimension->name) != dimension)
            return error_set(err, STATUS_INVALID, "two dimensions are named \"%s\"",
                             dimension->name);
    }
    return STATUS_OK;
}
