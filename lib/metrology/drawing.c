#include "lib/metrology/drawing.h"

#include "lib/base/arith.h"
#include "lib/metrology/gauge/datum_frame.h"

#include <stdio.h>
#include <string.h>
#include <zlib.h>

enum { CANDIDATES = 3, PHRASE_SIZE = 110 };

/* As shares of the part's size: how far a point may lie off the feature that it names, which allows
 * for a coarse export and for rounding; and by how much a second feature must be further. */
static const double NAMING_REACH = 5e-3;
static const double NAMING_LEAD = 1e-4;
/* The sine of half a degree. */
static const double PARALLEL_SINE = 8.7e-3;

const char *const dimension_kind_names[] = {"diameter", "position", "distance", "flatness", NULL};

static uLong add_to_key(uLong key, const void *data, size_t size)
{
    return crc32_z(key, data, size);
}

uint32_t dimension_key(const struct drawing *drawing, size_t number)
{
    const struct dimension *dimension = &drawing->dimensions[number];
    uLong key = add_to_key(dimension->kind, dimension->name, strlen(dimension->name));
    key = add_to_key(key, &dimension->at, sizeof dimension->at);
    if (dimension->kind == DIMENSION_DISTANCE)
        key = add_to_key(key, &dimension->to, sizeof dimension->to);
    if (dimension->kind == DIMENSION_POSITION)
        key = add_to_key(key, drawing->datums, drawing->datum_count * sizeof *drawing->datums);
    return (uint32_t)key;
}

const char *dimension_status_name(const struct dimension *dimension, double value_mm)
{
    return isnan(value_mm) ? "unmeasured" : dimension_is_out(dimension, value_mm) ? "out" : "ok";
}

const char *datum_rank_name(size_t rank)
{
    static const char *const names[DATUMS_MOST] = {"primary", "secondary", "tertiary"};
    return names[rank];
}

static enum status check_limits(const struct dimension *d, struct error *err)
{
    if (d->lower_mm >= d->upper_mm)
        return error_set(err, STATUS_INVALID, "lower_mm of dimension \"%s\" must be below upper_mm",
                         d->name);
    if (d->kind != DIMENSION_DISTANCE && (d->lower_mm < 0 || d->upper_mm <= 0))
        return error_set(err, STATUS_INVALID,
                         "a limit of dimension \"%s\" is not above 0; give the least and the "
                         "greatest %s, and not deviations from the nominal one",
                         d->name, dimension_kind_names[d->kind]);
    return STATUS_OK;
}

enum status drawing_check(const struct drawing *drawing, struct error *err)
{
    for (size_t i = 0; i < drawing->dimension_count; i++) {
        const struct dimension *dimension = &drawing->dimensions[i];
        if (check_limits(dimension, err))
            return STATUS_INVALID;
        /* Trends and exports follow a dimension by its name. */
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(drawing->dimensions[earlier].name, dimension->name) == 0)
                return error_set(err, STATUS_INVALID, "two dimensions are named \"%s\"",
                                 dimension->name);
    }
    return STATUS_OK;
}

struct phrase {
    char text[PHRASE_SIZE];
};

/* Adding 0 turns a negative zero into a plain one. */
static double shown(double mm)
{
    return round(mm * 1e3) / 1e3 + 0.0;
}

static struct phrase point_phrase(struct vec3 p)
{
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "[%.9g, %.9g, %.9g]", shown(p.x), shown(p.y),
             shown(p.z));
    return phrase;
}

static struct phrase feature_phrase(const struct cad_feature *feature)
{
    struct phrase phrase = {"a plane"};
    if (feature->kind != CAD_PLANE)
        snprintf(phrase.text, sizeof phrase.text, "a %s of diameter %.9g",
                 cad_feature_kind_name(feature->kind), shown(2 * feature->shape.radius));
    return phrase;
}

static const char *kinds_phrase(unsigned kinds)
{
    return kinds == ANY_PLANE ? "plane" : kinds == ANY_CYLINDER ? "bore or boss" : "feature";
}

/* Ends the message with the nearest features that would serve, and a point that names each. */
static void offer_candidates(const struct cad_features *features, struct vec3 point, unsigned kinds,
                             struct error *err)
{
    struct nearby_feature near[CANDIDATES];
    const size_t count = cad_features_near(features, point, kinds, near, CANDIDATES);
    size_t used = strlen(err->message);
    if (count == 0)
        snprintf(err->message + used, sizeof err->message - used, "; the CAD model has no %s",
                 kinds_phrase(kinds));
    for (size_t i = 0; i < count; i++, used = strlen(err->message))
        snprintf(err->message + used, sizeof err->message - used, "%s%s at %s (%.3g mm away)",
                 i ? ", " : "; the nearest candidates are ", feature_phrase(near[i].feature).text,
                 point_phrase(near[i].feature->at).text, shown(near[i].distance));
}

static void refuse_point(const struct cad_features *features, struct vec3 point, unsigned kinds,
                         double reach, struct error *err)
{
    struct nearby_feature any;
    if (cad_features_near(features, point, ANY_FEATURE, &any, 1) && any.distance <= reach)
        error_format(err, STATUS_INVALID, "%s is on %s, and not on a %s", point_phrase(point).text,
                     feature_phrase(any.feature).text, kinds_phrase(kinds));
    else
        error_format(err, STATUS_INVALID, "%s is on no %s", point_phrase(point).text,
                     kinds_phrase(kinds));
    offer_candidates(features, point, kinds, err);
}

/* A point on the edge between a plane and a cylinder names the cylinder, since a hole in a sheet
 * has no other points. */
static enum status find_named(const struct cad_features *features, struct vec3 point,
                              unsigned kinds, const struct cad_feature **out, struct error *err)
{
    const double reach = NAMING_REACH * features->size + features->thickness;
    struct nearby_feature near[2];
    const size_t count = cad_features_near(features, point, kinds, near, COUNT_OF(near));
    if (count == 0 || near[0].distance > reach) {
        refuse_point(features, point, kinds, reach, err);
        return STATUS_INVALID;
    }
    const bool tie =
        count > 1 && near[1].distance - near[0].distance < NAMING_LEAD * features->size;
    if (tie && (near[0].feature->kind == CAD_PLANE) == (near[1].feature->kind == CAD_PLANE)) {
        error_format(err, STATUS_INVALID, "%s is on the edge between two features",
                     point_phrase(point).text);
        offer_candidates(features, point, kinds, err);
        return STATUS_INVALID;
    }
    *out = near[tie && near[0].feature->kind == CAD_PLANE].feature;
    return STATUS_OK;
}

static enum status check_parallel(struct dimension_features pair, struct error *err)
{
    if (pair.at == pair.to)
        return error_set(err, STATUS_INVALID, "at and to are on the same feature, %s",
                         feature_phrase(pair.at).text);
    const struct vec3 a = pair.at->shape.direction, b = pair.to->shape.direction;
    const bool alike = (pair.at->kind == CAD_PLANE) == (pair.to->kind == CAD_PLANE);
    const double sine = alike ? vec3_length(vec3_cross(a, b)) : fabs(vec3_dot(a, b));
    if (sine > PARALLEL_SINE)
        return error_set(err, STATUS_INVALID,
                         "at is on %s and to on %s, which are %.3g degrees from parallel",
                         feature_phrase(pair.at).text, feature_phrase(pair.to).text,
                         asin(lesser(sine, 1)) * 180 / M_PI);
    return STATUS_OK;
}

enum status dimension_resolve(const struct dimension *dimension,
                              const struct cad_features *features, struct dimension_features *out,
                              struct error *err)
{
    static const unsigned kinds[] = {[DIMENSION_DIAMETER] = ANY_CYLINDER,
                                     [DIMENSION_POSITION] = ANY_CYLINDER,
                                     [DIMENSION_DISTANCE] = ANY_FEATURE,
                                     [DIMENSION_FLATNESS] = ANY_PLANE};
    struct dimension_features found = {0};
    enum status status =
        find_named(features, dimension->at, kinds[dimension->kind], &found.at, err);
    if (!status && dimension->kind == DIMENSION_DISTANCE &&
        !(status = find_named(features, dimension->to, ANY_FEATURE, &found.to, err)))
        status = check_parallel(found, err);
    if (!status)
        *out = found;
    return status;
}

enum status datum_resolve(const struct drawing *drawing, size_t rank,
                          const struct cad_features *features,
                          const struct cad_feature *out[DATUMS_MOST], struct error *err)
{
    const struct cad_feature *chain[DATUMS_MOST];
    size_t count = 0;
    for (size_t earlier = 0; earlier < rank; earlier++)
        if (out[earlier])
            chain[count++] = out[earlier];
    if (find_named(features, drawing->datums[rank], ANY_FEATURE, &chain[count], err))
        return STATUS_INVALID;
    if (datum_motions_held(chain, count + 1, features->size) ==
        datum_motions_held(chain, count, features->size))
        return error_set(err, STATUS_INVALID,
                         "%s is on %s that stops no motion which the datums before it leave free",
                         point_phrase(drawing->datums[rank]).text,
                         feature_phrase(chain[count]).text);
    out[rank] = chain[count];
    return STATUS_OK;
}
