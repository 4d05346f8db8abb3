/* The annotations of a STEP file. Each modifier is applied, or is known to change nothing, or only
 * to make the tolerance easier; any other keeps its annotation from being measured. */
#include "lib/metrology/characteristics/resolving.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* ISO 1101 defines concentricity and symmetry as the position of an axis and of a centre plane. */
static const struct annotation_type {
    const char *name;
    enum dimension_kind kind;
    bool is_tolerance;
} TYPES[] = {
    {"position", DIMENSION_POSITION, true},
    {"concentricity", DIMENSION_POSITION, true},
    {"coaxiality", DIMENSION_POSITION, true},
    {"symmetry", DIMENSION_POSITION, true},
    {"surface_profile", DIMENSION_PROFILE, true},
    {"line_profile", DIMENSION_PROFILE, true},
    {"perpendicularity", DIMENSION_PERPENDICULARITY, true},
    {"parallelism", DIMENSION_PARALLELISM, true},
    {"angularity", DIMENSION_ANGULARITY, true},
    {"flatness", DIMENSION_FLATNESS, true},
    {"straightness", DIMENSION_STRAIGHTNESS, true},
    {"roundness", DIMENSION_ROUNDNESS, true},
    {"cylindricity", DIMENSION_CYLINDRICITY, true},
    {"circular_runout", DIMENSION_RUNOUT, true},
    {"total_runout", DIMENSION_TOTAL_RUNOUT, true},
    {"diameter", DIMENSION_SIZE, false},
    {"spherical_diameter", DIMENSION_SIZE, false},
    {"thickness", DIMENSION_SIZE, false},
    {"width", DIMENSION_SIZE, false},
    {"radius", DIMENSION_RADIUS, false},
    {"spherical_radius", DIMENSION_RADIUS, false},
    {"toroidal_minor_radius", DIMENSION_RADIUS, false},
    {"linear_distance", DIMENSION_DISTANCE, false},
    {"angle", DIMENSION_ANGLE, false},
};

/* The modifiers that `apply_modifiers` reads, and then those that change nothing on a rigid
 * part. */
static const char *const KNOWN[] = {"MMC",
                                    "LMC",
                                    "unequal",
                                    "max",
                                    "projected",
                                    "per_unit",
                                    "by",
                                    "area=",
                                    "composite=",
                                    "fit=",
                                    "common_zone",
                                    "combined_zone",
                                    "envelope_requirement",
                                    "diameter_zone",
                                    "spherical_zone",
                                    "maximum",
                                    "minimum",
                                    "all_around",
                                    "all_over",
                                    "between",
                                    "statistical",
                                    "statistical_tolerance",
                                    "free_state",
                                    "free_state_condition",
                                    "continuous_feature",
                                    "separate_requirement",
                                    "separate_zones",
                                    "two_point_size",
                                    "independency",
                                    "regardless_of_feature_size"};
static const char *const EASIER[] = {"tangent_plane", "reciprocity_requirement", "line_element",
                                     "each_radial_element", "any_cross_section"};

static bool is_among(const char *name, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t length = strlen(names[i]);
        if (strncmp(name, names[i], length + (names[i][length - 1] != '=')) == 0)
            return true;
    }
    return false;
}

static double number_of(const struct annotation *a, const char *name, double usual)
{
    const struct modifier *modifier = annotation_modifier(a, name);
    return modifier ? modifier->number : usual;
}

/* The name ends with the annotation's instance number, which makes it unique. */
void describe_annotation(const struct annotation *a, struct characteristic *c)
{
    struct dimension *d = &c->dimension;
    *d = (struct dimension){.kind = DIMENSION_OTHER,
                            .lower_mm = a->lower,
                            .upper_mm = a->is_tolerance ? a->value : a->upper};
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (TYPES[i].is_tolerance == a->is_tolerance && strcmp(TYPES[i].name, a->type) == 0)
            d->kind = TYPES[i].kind;
    d->modifier = annotation_modifier(a, "MMC")   ? MODIFIER_MMC
                  : annotation_modifier(a, "LMC") ? MODIFIER_LMC
                                                  : MODIFIER_NONE;
    d->is_composite = annotation_modifier(a, "composite=related");
    d->is_unequal = annotation_modifier(a, "unequal");
    d->outside_mm = number_of(a, "unequal", 0);
    d->of_axis = d->kind == DIMENSION_STRAIGHTNESS &&
                 (d->modifier || annotation_modifier(a, "diameter_zone"));

    char words[2 * ANNOTATION_WORD_SIZE + 32], id[24];
    const double size = !isnan(a->value) ? a->value : !isnan(a->upper) ? a->upper : a->lower;
    const int length = snprintf(words, sizeof words, isnan(size) ? "%s" : "%s %.6g",
                                *a->type ? a->type : "dimension", size);
    snprintf(words + length, sizeof words - (size_t)length, "%s%s", *a->frame ? " " : "", a->frame);
    for (char *letter = words; *letter; letter++)
        *letter = (char)(*letter == '_' ? ' ' : *letter);
    const size_t id_size = 1 + (size_t)snprintf(id, sizeof id, " #%" PRIu64, a->id);
    memcpy(mempcpy(d->name, words, strnlen(words, sizeof d->name - id_size)), id, id_size);
    c->annotation = a;
    c->pmi = a->id;
}

static enum status apply_projection(const struct resolving *r, struct characteristic *c,
                                    struct error *err)
{
    const struct aspect *from = &c->annotation->second;
    struct feature_set set = feature_set_make(r);
    if (features_of_faces(r, from->faces, from->face_count, &set, err))
        return STATUS_INVALID;
    bool fits = c->projected_mm > 0 && set.count > 0 && set.list[0]->kind == CAD_PLANE &&
                dimension_rules[c->dimension.kind].datums &&
                dimension_rules[c->dimension.kind].has_bonus;
    for (const struct element *e = c->elements; fits && e < &c->elements[c->count]; e++)
        fits = cad_feature_is(e->at, ANY_CYLINDER) &&
               fabs(vec3_dot(e->at->shape.direction, set.list[0]->shape.direction)) > 0.5;
    if (!fits)
        return error_set(err, STATUS_INVALID,
                         "its projected zone starts from no plane across an axis");
    c->projected_from = set.list[0];
    return STATUS_OK;
}

static void find_stand_in(struct characteristic *c)
{
    const struct annotation *a = c->annotation;
    const enum dimension_kind kind = c->dimension.kind;
    if (strcmp(a->type, "line_profile") == 0)
        c->stand_in = "as the profile of its whole surface";
    if (annotation_modifier(a, "per_unit") && kind != DIMENSION_FLATNESS)
        c->stand_in = "over the whole feature";
    if (kind == DIMENSION_STRAIGHTNESS && c->elements->at->kind == CAD_PLANE)
        c->stand_in = "as a flatness, since the file gives no direction";
    if (strcmp(a->type, "position") == 0 && c->elements->at->kind != CAD_PLANE &&
        !annotation_modifier(a, "diameter_zone") && !annotation_modifier(a, "spherical_zone"))
        c->stand_in = "in every direction, since the file gives none";
}

static enum status apply_modifiers(const struct resolving *r, struct characteristic *c,
                                   struct error *err)
{
    const struct annotation *a = c->annotation;
    const struct dimension *d = &c->dimension;
    find_stand_in(c);
    for (const struct modifier *m = a->modifiers; m < &a->modifiers[a->modifier_count]; m++) {
        if (a->is_tolerance && is_among(m->name, EASIER, COUNT_OF(EASIER)))
            c->stand_in = "without one of its modifiers";
        else if (!is_among(m->name, KNOWN, COUNT_OF(KNOWN)))
            return error_set(err, STATUS_INVALID, "it has \"%s\", which is not applied", m->name);
    }
    if (d->is_unequal &&
        (d->kind != DIMENSION_PROFILE || !(d->outside_mm >= 0 && d->outside_mm <= d->upper_mm)))
        return error_set(err, STATUS_INVALID, "its unequal zone is not that of ASME Y14.5");
    if (d->modifier &&
        (!dimension_rules[d->kind].has_bonus || (d->of_axis && c->elements->at->kind == CAD_PLANE)))
        return error_set(err, STATUS_INVALID, "its material modifier is not applied to that kind");
    c->is_one_zone =
        annotation_modifier(a, "common_zone") || annotation_modifier(a, "combined_zone");
    if (c->is_one_zone && c->count > 1 &&
        (d->kind == DIMENSION_STRAIGHTNESS || d->kind == DIMENSION_ROUNDNESS ||
         d->kind == DIMENSION_RUNOUT))
        return error_set(err, STATUS_INVALID, "its common zone is not applied to that kind");
    c->has_envelope = annotation_modifier(a, "envelope_requirement");
    c->most_mm = number_of(a, "max", NAN);
    c->unit_mm[0] = number_of(a, "per_unit", 0);
    c->unit_mm[1] = annotation_modifier(a, "area=circular") ? 0 : number_of(a, "by", c->unit_mm[0]);
    c->projected_mm = number_of(a, "projected", 0);
    return c->projected_mm == 0 ? STATUS_OK : apply_projection(r, c, err);
}

static enum status resolve_frame(const struct resolving *r, struct characteristic *c,
                                 struct error *err)
{
    const struct annotation *a = c->annotation;
    c->datums.fit = DATUM_CONTACT;
    c->unshifted_datums = a->datum_count;
    for (size_t rank = 0; rank < fewer(a->datum_count, DATUMS_MOST); rank++) {
        const struct annotated_datum *given = &a->datums[rank];
        struct datum *datum = &c->datums.datums[c->datums.count++];
        struct feature_set set = feature_set_make(r);
        enum status status = STATUS_OK;
        if (*given->other_modifier)
            status = error_set(err, STATUS_INVALID, "it has \"%s\", which is not applied",
                               given->other_modifier);
        else if (given->target_count > 0)
            status = lay_targets(r, given->targets, given->target_count, datum, err);
        else if (!(status = features_of_faces(r, given->aspect.faces, given->aspect.face_count,
                                              &set, err)))
            *datum = (struct datum){set.count, .features = set.list};
        if (!status && datum->count == 0)
            status = error_set(err, STATUS_INVALID, "the file ties it to no face of the model");
        if (status)
            return error_prefix(err, "its %s datum", datum_rank_name(rank));
        c->unshifted_datums = fewer(c->unshifted_datums, given->may_shift ? rank : DATUMS_MOST);
    }
    const enum datum_need need = dimension_rules[c->dimension.kind].datums;
    if (a->datum_count > 0
            ? need == DATUMS_NEVER
            : need == DATUMS_NEEDED || (c->dimension.kind == DIMENSION_POSITION && c->count < 2))
        return error_set(err, STATUS_INVALID, "the file gives it %s",
                         a->datum_count ? "datums, which its kind has none of" : "no datums");
    return STATUS_OK;
}

enum status resolve_annotation(const struct resolving *r, struct characteristic *c,
                               struct error *err)
{
    struct dimension *d = &c->dimension;
    if (d->kind == DIMENSION_OTHER)
        return error_set(err, STATUS_INVALID, "that kind is not measured");
    const enum status status =
        (c->annotation->is_tolerance ? elements_of_tolerance : elements_of_dimension)(r, c, err);
    if (c->count > 0) {
        d->at = c->elements->at->at;
        d->has_to = c->elements->to;
        d->to = d->has_to ? c->elements->to->at : d->to;
    }
    if (status || c->count == 0)
        return status;
    if (!dimension_has_limits(d))
        return error_set(err, STATUS_INVALID,
                         "the file gives it no limits, or a fit that is not known");
    return apply_modifiers(r, c, err) ? STATUS_INVALID : resolve_frame(r, c, err);
}
