#include "lib/metrology/characteristics/naming.h"

#include <stdio.h>
#include <string.h>

enum { FEATURES_OFFERED = 3 };

/* As shares of the part's size: how far a point may lie off the feature that it names, which allows
 * for a coarse export and for rounding; and by how much a second feature must be further. */
static const double NAMING_REACH = 5e-3;
static const double NAMING_LEAD = 1e-4;

double naming_reach(const struct cad_features *features)
{
    return NAMING_REACH * features->size + features->thickness;
}

/* Adding 0 turns a negative zero into a plain one. */
static double shown(double mm)
{
    return round(mm * 1e3) / 1e3 + 0.0;
}

struct short_text point_phrase(struct vec3 p)
{
    struct short_text phrase;
    snprintf(phrase.text, sizeof phrase.text, "[%.9g, %.9g, %.9g]", shown(p.x), shown(p.y),
             shown(p.z));
    return phrase;
}

struct short_text feature_phrase(const struct cad_feature *feature)
{
    struct short_text phrase;
    const int length =
        snprintf(phrase.text, sizeof phrase.text, "a %s", cad_feature_kind_names[feature->kind]);
    if (cad_feature_is(feature, ANY_OF_SIZE))
        snprintf(phrase.text + length, sizeof phrase.text - (size_t)length, " of diameter %.9g",
                 shown(2 * feature->shape.radius));
    return phrase;
}

static const char *kinds_phrase(unsigned kinds)
{
    return kinds == ANY_PLANE     ? "plane"
           : !(kinds & ANY_PLANE) ? "bore or boss"
           : kinds == ANY_FEATURE ? "feature"
                                  : "plane, bore or boss";
}

/* Ends the message with the nearest features that would serve, and a point that names each. */
static void offer_candidates(const struct cad_features *features, struct vec3 point, unsigned kinds,
                             struct error *err)
{
    struct nearby_feature near[FEATURES_OFFERED];
    const size_t count =
        cad_features_within(features, point, kinds, INFINITY, near, FEATURES_OFFERED);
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
    if (cad_features_within(features, point, ANY_FEATURE, reach, &any, 1))
        error_format(err, STATUS_INVALID, "%s is on %s, and not on a %s", point_phrase(point).text,
                     feature_phrase(any.feature).text, kinds_phrase(kinds));
    else
        error_format(err, STATUS_INVALID, "%s is on no %s", point_phrase(point).text,
                     kinds_phrase(kinds));
    offer_candidates(features, point, kinds, err);
}

/* A point on the edge between a plane and another feature names the other, since a hole in a sheet
 * has no other points. */
enum status feature_named(const struct cad_features *features, struct vec3 point, unsigned kinds,
                          const struct cad_feature **out, struct error *err)
{
    const double reach = naming_reach(features);
    struct nearby_feature near[2];
    const size_t count =
        cad_features_within(features, point, kinds, 2 * reach, near, COUNT_OF(near));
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
