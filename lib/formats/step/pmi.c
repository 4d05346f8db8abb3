/* The entities are those of the CAx-IF's recommended practices for PMI. Whatever else qualifies an
 * annotation becomes a modifier under its own name, so that it cannot pass unnoticed. */
#include "lib/formats/step/pmi.h"

#include "lib/base/arith.h"
#include "lib/formats/step/fits.h"
#include "lib/formats/step/links.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define TOLERANCES                                                                                 \
    "GEOMETRIC_TOLERANCE|GEOMETRIC_TOLERANCE_WITH_*|*_GEOMETRIC_TOLERANCE|" TOLERANCE_TYPES
#define TOLERANCE_TYPES                                                                            \
    "*ITY_TOLERANCE|*NESS_TOLERANCE|*_RUNOUT_TOLERANCE|*_PROFILE_TOLERANCE|"                       \
    "PARALLELISM_TOLERANCE|POSITION_TOLERANCE|SYMMETRY_TOLERANCE"

enum { MODIFIERS_MOST = 16, NESTING_MOST = 4 };

struct word_text {
    char text[ANNOTATION_WORD_SIZE];
};

/* In lower case, with underscores between its words, or else as drawings abbreviate it. */
static struct word_text word_of(const char *text)
{
    static const char *const short_names[][2] = {
        {"maximum_material_requirement", "MMC"},      {"maximum_material_condition", "MMC"},
        {"least_material_requirement", "LMC"},        {"least_material_condition", "LMC"},
        {"cylindrical_or_circular", "diameter_zone"}, {"within_a_cylinder", "diameter_zone"},
        {"within_a_circle", "diameter_zone"},         {"spherical", "spherical_zone"},
        {"within_a_sphere", "spherical_zone"}};
    struct word_text word = {0};
    for (size_t i = 0; text[i] && i + 1 < sizeof word.text; i++)
        word.text[i] = (char)(text[i] == ' ' ? '_' : tolower(text[i]));
    for (size_t i = 0; i < COUNT_OF(short_names); i++)
        if (strcmp(word.text, short_names[i][0]) == 0)
            strncpy(word.text, short_names[i][1], sizeof word.text - 1);
    return word;
}

struct annotation_draft {
    struct links *links;
    struct p21 *file;
    struct annotation annotation;
    struct modifier modifiers[MODIFIERS_MOST];
};

static void add_modifier(struct annotation_draft *r, const char *name, const char *word,
                         double number)
{
    struct modifier modifier = {.number = number};
    snprintf(modifier.name, sizeof modifier.name, "%.40s%s%.20s", name, *word ? "=" : "", word);
    if (!*name || annotation_modifier(&r->annotation, modifier.name))
        return;
    if (r->annotation.modifier_count == MODIFIERS_MOST)
        r->modifiers[MODIFIERS_MOST - 1] = (struct modifier){"and_more", NAN};
    else
        r->modifiers[r->annotation.modifier_count++] = modifier;
}

static void add_words(struct annotation_draft *r, struct p21_value words)
{
    for (size_t i = 0; i < p21_count(words); i++)
        add_modifier(r, word_of(p21_text(p21_item(words, i))).text, "", NAN);
}

static void add_to_frame(struct annotation_draft *r, const char *before, const char *text,
                         const char *after)
{
    char *frame = r->annotation.frame;
    snprintf(frame + strlen(frame), sizeof r->annotation.frame - strlen(frame), "%s%s%s", before,
             text, after);
}

/* One compartment while it is read: its datums, and what qualifies them. */
struct compartment {
    size_t count;
    struct p21_value datums[MODIFIERS_MOST];
    struct annotated_datum qualities;
};

static void read_datum_modifiers(struct annotation_draft *r, struct p21_value list,
                                 struct compartment *c)
{
    for (size_t i = 0; i < p21_count(list) && p21_spend(r->file, 1); i++) {
        const struct p21_instance *with_value = p21_follow(r->file, p21_item(list, i));
        const struct word_text word =
            word_of(p21_text(with_value ? p21_attribute(with_value, "*", 0) : p21_item(list, i)));
        if (strcmp(word.text, "MMC") == 0 || strcmp(word.text, "LMC") == 0)
            c->qualities.may_shift = true;
        else if (strcmp(word.text, "regardless_of_feature_size") == 0)
            continue;
        else if (!*c->qualities.other_modifier)
            memcpy(c->qualities.other_modifier, word.text, sizeof word.text);
        add_to_frame(r, "(", word.text, ")");
    }
}

/* A compartment or an element has a base, which is a datum or a list of elements. */
static void read_base(struct annotation_draft *r, struct p21_value base, struct compartment *c,
                      int depth)
{
    for (size_t i = 0; i < p21_count(base) && depth < NESTING_MOST; i++) {
        const struct p21_instance *one = p21_follow(r->file, p21_item(base, i));
        if (p21_record(one, "DATUM") && c->count < COUNT_OF(c->datums)) {
            add_to_frame(r, c->count ? "-" : "", p21_text(p21_attribute(one, "DATUM", -1)), "");
            c->datums[c->count++] = p21_item(base, i);
        } else if (p21_record(one, "DATUM_REFERENCE|REFERENCED_MODIFIED_DATUM")) {
            read_base(r, p21_attribute(one, "DATUM_REFERENCE", 1), c, depth + 1);
            read_datum_modifiers(r, p21_attribute(one, "DATUM_REFERENCE", 2), c);
        } else if (p21_record(one, "DATUM_REFERENCE_*|GENERAL_DATUM_REFERENCE")) {
            read_base(r, p21_attribute(one, "GENERAL_DATUM_REFERENCE", -2), c, depth + 1);
            read_datum_modifiers(r, p21_attribute(one, "GENERAL_DATUM_REFERENCE", -1), c);
        } else {
            strcpy(c->qualities.other_modifier, "unreadable");
        }
    }
}

/* AP242 lists compartments in a system. Files before it have a set, and number each member. */
static struct p21_value compartment_at(struct p21 *file, struct p21_value list, size_t rank)
{
    for (size_t i = 0; i < p21_count(list); i++)
        if (p21_number(p21_attribute(p21_follow(file, p21_item(list, i)), "DATUM_REFERENCE", 0)) ==
            (double)rank + 1)
            return p21_item(list, i);
    return p21_item(list, rank);
}

static void read_frame(struct annotation_draft *r, struct p21_value list)
{
    struct annotation *a = &r->annotation;
    const struct p21_instance *system = p21_follow(r->file, p21_item(list, 0));
    if (p21_record(system, "DATUM_SYSTEM"))
        list = p21_attribute(system, "DATUM_SYSTEM", -1);
    if (p21_count(list) > ANNOTATION_DATUMS_MOST)
        add_modifier(r, "over_three_datums", "", NAN);
    const size_t count = fewer(p21_count(list), ANNOTATION_DATUMS_MOST);
    a->datums = arena_array(r->links->arena, count, struct annotated_datum);
    for (size_t rank = 0; a->datums && rank < count; rank++) {
        struct compartment c = {0};
        add_to_frame(r, rank ? "|" : "", "", "");
        read_base(r, compartment_at(r->file, list, rank), &c, 0);
        struct annotated_datum *datum = &a->datums[a->datum_count++];
        *datum = links_datum(r->links, c.datums, c.count);
        datum->may_shift = c.qualities.may_shift;
        memcpy(datum->other_modifier, c.qualities.other_modifier, sizeof datum->other_modifier);
    }
}

static void read_zone(struct annotation_draft *r, const struct p21_instance *zone)
{
    const struct p21_instance *form = p21_follow(r->file, p21_attribute(zone, "TOLERANCE_ZONE", 5));
    const struct word_text shape = word_of(p21_text(p21_attribute(form, "*", 0)));
    if (strstr(shape.text, "_zone") || strstr(shape.text, "uniform"))
        add_modifier(r, shape.text, "", NAN);
    if (p21_record(zone, "TOLERANCE_ZONE_WITH_DATUM"))
        add_modifier(r, "zone_with_datum", "", NAN);
    const struct p21_instance *one;
    for (size_t i = 0; (one = links_follow(r->links, LINK_DEFINITION, zone, i)); i++) {
        if (p21_record(one, "PROJECTED_ZONE_DEFINITION")) {
            /* Some programs give every zone a projection of no length. */
            const double length = p21_measure(r->file, p21_attribute(one, "PROJECTED_*", -1));
            if (length == 0)
                continue;
            add_modifier(r, "projected", "", length);
            r->annotation.second = links_aspect(r->links, p21_attribute(one, "PROJECTED_*", -2));
        } else if (p21_record(one, "RUNOUT_ZONE_DEFINITION")) {
            const struct p21_instance *way =
                p21_follow(r->file, p21_attribute(one, "RUNOUT_*", -1));
            const double angle = p21_measure(r->file, p21_attribute(way, "*", 0));
            if (fabs(angle) > 0)
                add_modifier(r, "runout_angle", "", angle);
        } else if (one->record_count > 0) {
            add_modifier(r, word_of(one->records[0].entity).text, "", NAN);
        }
    }
}

/* In a simple instance, the entity's own attributes follow the four of every tolerance. */
static void read_record(struct annotation_draft *r, const struct p21_record *record, size_t skipped)
{
    const struct p21_instance alone = {.record_count = 1, .records = (struct p21_record *)record};
    const struct p21_value first = p21_item(record->attributes, skipped);
    if (p21_record(&alone, TOLERANCE_TYPES)) {
        struct word_text type = word_of(record->entity);
        *strrchr(type.text, strchr(type.text, '_') ? '_' : 0) = 0;
        memcpy(r->annotation.type, type.text, sizeof type.text);
    }
    if (p21_record(&alone, TOLERANCE_TYPES "|*_WITH_DATUM_REFERENCE")) {
        if (p21_count(first) > 0 && r->annotation.datum_count == 0)
            read_frame(r, first);
    } else if (p21_record(&alone, "*_WITH_MODIFIERS|MODIFIED_GEOMETRIC_TOLERANCE")) {
        add_words(r, first);
    } else if (p21_record(&alone, "UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE")) {
        add_modifier(r, "unequal", "", p21_measure(r->file, first));
    } else if (p21_record(&alone, "*_WITH_MAXIMUM_TOLERANCE")) {
        add_modifier(r, "max", "", p21_measure(r->file, first));
    } else if (p21_record(&alone, "*_WITH_DEFINED_UNIT")) {
        add_modifier(r, "per_unit", "", p21_measure(r->file, first));
    } else if (p21_record(&alone, "*_WITH_DEFINED_AREA_UNIT")) {
        const double width = p21_measure(r->file, p21_item(record->attributes, skipped + 1));
        add_modifier(r, "area", word_of(p21_text(first)).text, NAN);
        if (!isnan(width))
            add_modifier(r, "by", "", width);
    } else if (!p21_record(&alone, "GEOMETRIC_TOLERANCE")) {
        add_modifier(r, word_of(record->entity).text, "", NAN);
    }
}

static void read_tolerance(struct annotation_draft *r, const struct p21_instance *tolerance)
{
    struct annotation *a = &r->annotation;
    const struct p21_value target = p21_attribute(tolerance, "GEOMETRIC_TOLERANCE", 3);
    a->is_tolerance = true;
    strcpy(a->type, "geometric");
    a->value = p21_measure(r->file, p21_attribute(tolerance, "GEOMETRIC_TOLERANCE", 2));
    a->aspect = links_aspect(r->links, target);
    for (size_t i = 0; i < tolerance->record_count && p21_spend(r->file, 1); i++)
        read_record(r, &tolerance->records[i], tolerance->record_count == 1 ? 4 : 0);
    const struct p21_instance *one;
    for (size_t i = 0; (one = links_follow(r->links, LINK_ZONE, tolerance, i)); i++)
        read_zone(r, one);
    for (size_t i = 0; (one = links_follow(r->links, LINK_RELATION, tolerance, i)); i++) {
        struct word_text name = word_of(p21_text(p21_attribute(one, "*", 0)));
        *strchrnul(name.text, '_') = 0;
        add_modifier(r, name.text,
                     p21_attribute(one, "*", 2).id == tolerance->id ? "relating" : "related", NAN);
    }
    if (p21_record(p21_follow(r->file, target), "ALL_AROUND_SHAPE_ASPECT"))
        add_modifier(r, "all_around", "", NAN);
    if (p21_record(p21_follow(r->file, target), "BETWEEN_SHAPE_ASPECT"))
        add_modifier(r, "between", "", NAN);
}

/* The items of a dimension's representation are its value, its limits and its notes. */
static void read_items(struct annotation_draft *r, struct p21_value items, int depth)
{
    struct annotation *a = &r->annotation;
    for (size_t i = 0; i < p21_count(items) && depth < NESTING_MOST; i++) {
        const struct p21_instance *item = p21_follow(r->file, p21_item(items, i));
        if (p21_record(item, "DESCRIPTIVE_REPRESENTATION_ITEM"))
            add_words(r, p21_attribute(item, "DESCRIPTIVE_REPRESENTATION_ITEM", -1));
        if (p21_record(item, "COMPOUND_REPRESENTATION_ITEM"))
            read_items(r, p21_attribute(item, "COMPOUND_REPRESENTATION_ITEM", -1), depth + 1);
        if (!p21_record(item, "MEASURE_REPRESENTATION_ITEM"))
            continue;
        const struct word_text name =
            word_of(p21_text(p21_attribute(item, "REPRESENTATION_ITEM", 0)));
        double *number = strcmp(name.text, "lower_limit") == 0   ? &a->lower
                         : strcmp(name.text, "upper_limit") == 0 ? &a->upper
                                                                 : &a->value;
        *number = p21_measure(r->file, p21_item(items, i));
        const struct p21_value qualifiers =
            p21_attribute(item, "QUALIFIED_REPRESENTATION_ITEM", -1);
        for (size_t q = 0; q < p21_count(qualifiers) && p21_spend(r->file, 1); q++) {
            const struct p21_instance *qualifier = p21_follow(r->file, p21_item(qualifiers, q));
            if (p21_record(qualifier, "TYPE_QUALIFIER"))
                add_words(r, p21_attribute(qualifier, "TYPE_QUALIFIER", 0));
        }
    }
}

static void read_limits(struct annotation_draft *r, const struct p21_instance *limits)
{
    struct annotation *a = &r->annotation;
    if (p21_record(limits, "LIMITS_AND_FITS")) {
        const bool is_hole = strcasecmp(p21_text(p21_attribute(limits, "*", 1)), "hole") == 0;
        const char *grade = p21_text(p21_attribute(limits, "*", 2));
        char fit[ANNOTATION_WORD_SIZE];
        snprintf(fit, sizeof fit, "%.8s%.8s", p21_text(p21_attribute(limits, "*", 0)),
                 grade + strspn(grade, "IT"));
        for (char *letter = fit; is_hole && *letter; letter++)
            *letter = (char)toupper(*letter);
        add_modifier(r, "fit", fit, NAN);
        if (isnan(a->lower) && isnan(a->upper))
            fit_limits(fit, a->value, &a->lower, &a->upper);
    } else if (!isnan(a->value)) {
        const double first = a->value + p21_measure(r->file, p21_attribute(limits, "*", 0));
        const double second = a->value + p21_measure(r->file, p21_attribute(limits, "*", 1));
        a->lower = isnan(first + second) ? NAN : lesser(first, second);
        a->upper = isnan(first + second) ? NAN : greater(first, second);
    }
}

/* False for a basic, a reference or a plain dimension, which limits nothing. */
static bool read_dimension(struct annotation_draft *r, const struct p21_instance *dimension)
{
    struct annotation *a = &r->annotation;
    const bool is_size = p21_record(dimension, LINKS_SIZES);
    const int skipped =
        dimension->record_count == 1 && p21_record(dimension, "*_WITH_DATUM_FEATURE") ? 4 : 0;
    const struct word_text type = word_of(
        p21_record(dimension, "ANGULAR_*")
            ? "angle"
            : p21_text(is_size ? p21_attribute(dimension, "DIMENSIONAL_SIZE", skipped + 1)
                               : p21_attribute(dimension, "SHAPE_ASPECT_RELATIONSHIP", skipped)));
    memcpy(a->type, type.text, sizeof type.text);
    read_items(r,
               p21_attribute(links_follow(r->links, LINK_REPRESENTATION, dimension, 0),
                             "REPRESENTATION", 1),
               0);
    const struct p21_instance *limits = links_follow(r->links, LINK_LIMITS, dimension, 0);
    if (limits)
        read_limits(r, limits);
    if (annotation_modifier(a, "maximum") && isnan(a->upper))
        a->upper = a->value;
    if (annotation_modifier(a, "minimum") && isnan(a->lower))
        a->lower = a->value;
    if (p21_record(dimension, "*_WITH_PATH"))
        add_modifier(r, "along_a_path", "", NAN);
    struct p21_value ends[2];
    links_dimension_ends(dimension, ends);
    a->aspect = links_aspect(r->links, ends[0]);
    a->second = links_aspect(r->links, ends[1]);
    a->lower = p21_rounded(a->lower), a->upper = p21_rounded(a->upper);
    return limits || !isnan(a->lower) || !isnan(a->upper);
}

static void read_all(struct links *links, const char *pattern, bool are_tolerances,
                     struct buffer *out)
{
    const struct p21_instance *one;
    for (size_t place = 0; (one = p21_next(links->file, pattern, &place));) {
        struct annotation_draft r = {
            links, links->file, .annotation = {one->id, .value = NAN, .lower = NAN, .upper = NAN}};
        r.annotation.modifiers = r.modifiers;
        if (are_tolerances)
            read_tolerance(&r, one);
        else if (!read_dimension(&r, one))
            continue;
        r.annotation.modifiers = arena_copy(links->arena, r.modifiers, r.annotation.modifier_count);
        buffer_put(out, &r.annotation, sizeof r.annotation);
        if (out->size > ANNOTATIONS_MOST * sizeof r.annotation && p21_spend(links->file, 0))
            error_format(&links->file->failure, STATUS_TOO_LARGE, "there are over %d of them",
                         ANNOTATIONS_MOST);
    }
}

struct annotations pmi_read(struct p21 *file, struct arena *arena)
{
    struct links links = links_index(file, arena);
    struct buffer list = {0};
    struct annotations annotations = {0};
    read_all(&links, TOLERANCES, true, &list);
    read_all(&links, LINKS_SIZES "|" LINKS_LOCATIONS, false, &list);
    annotations.list = links_keep(&links, &list, sizeof *annotations.list, &annotations.count);
    buffer_free(&links.list);
    return annotations;
}
