/* QIF has four aspects of each characteristic, in a list each: its definition, its nominal, the
 * item to measure and the measurement. Their elements must come in the order of the schema. */
#include "lib/json/qif.h"

#include "lib/base/arith.h"
#include "lib/json/characteristics.h"
#include "lib/json/diagnosis.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* Each dimension has a block of ids after those of the document. */
enum { ID_STANDARD = 1, ID_RESULTS, ID_COMPONENT, ID_FIRST_BLOCK = 10, IDS_PER_DIMENSION = 10 };
enum aspect_id { ID_DEFINITION, ID_NOMINAL, ID_ITEM, ID_MEASUREMENT, ID_FRAME, ID_FIRST_DATUM };

static const struct qif_kind {
    const char *kind, *name;
    const char *of_two;    /* its name if it has a second feature */
    const char *flat_zone; /* for a kind whose zone has a shape, and which may have a bonus */
} KINDS[] = {
    {"diameter", "Diameter", NULL, NULL},
    {"size", "Diameter", "Width", NULL},
    {"radius", "Radius", NULL, NULL},
    {"distance", "DistanceBetween", NULL, NULL},
    {"angle", "Angle", "AngleBetween", NULL},
    {"position", "Position", NULL, "NonDiametrical"},
    {"profile", "SurfaceProfile", NULL, NULL},
    {"perpendicularity", "Perpendicularity", NULL, "Planar"},
    {"parallelism", "Parallelism", NULL, "Planar"},
    {"angularity", "Angularity", NULL, "Planar"},
    {"flatness", "Flatness", NULL, NULL},
    {"straightness", "Straightness", NULL, "NonDiametrical"},
    {"roundness", "Circularity", NULL, NULL},
    {"cylindricity", "Cylindricity", NULL, NULL},
    {"runout", "CircularRunout", NULL, NULL},
    {"total_runout", "TotalRunout", NULL, NULL},
};

/* QIF requires a limit of every geometric tolerance, so one with no limit is written as this
 * kind. */
static const struct qif_kind OTHER = {"other", "UserDefinedAttribute", NULL, NULL};

struct qif_entry {
    const json_t *dimension;
    const struct qif_kind *kind;
    const char *name;
    size_t number, id;
    bool is_error;
};

static struct qif_entry entry_at(const json_t *dimensions, size_t index)
{
    const json_t *d = json_array_get(dimensions, index);
    struct qif_entry e = {d, &OTHER, .number = index + 1,
                          .id = ID_FIRST_BLOCK + IDS_PER_DIMENSION * index};
    for (size_t k = 0; k < COUNT_OF(KINDS); k++)
        if (value_has_text(d, "kind", KINDS[k].kind) &&
            !(part_dimension_is_error(d) && isnan(value_get_number(d, "upper_mm"))))
            e.kind = &KINDS[k];
    e.name =
        e.kind->of_two && json_is_array(json_object_get(d, "to")) ? e.kind->of_two : e.kind->name;
    e.is_error = e.kind != &OTHER && part_dimension_is_error(d);
    return e;
}

/* XML has no way to write a control character, such as GS1's separator in a serial. */
static void put_escaped(struct buffer *out, const char *text)
{
    for (const char *at = text; *at; at++) {
        if (strchr("&<>\"", *at))
            buffer_printf(out, "&#%d;", *at);
        else if ((unsigned char)*at < ' ')
            buffer_printf(out, " ");
        else
            buffer_put(out, at, 1);
    }
}

static void put_text(struct buffer *out, const char *element, const char *text)
{
    if (!text)
        return;
    buffer_printf(out, "<%s>", element);
    put_escaped(out, text);
    buffer_printf(out, "</%s>", element);
}

static void put_number(struct buffer *out, const char *element, const json_t *object,
                       const char *member)
{
    if (!isnan(value_get_number(object, member)))
        buffer_printf(out, "<%s>%.6f</%s>", element, value_get_number(object, member), element);
}

static void put_tolerance_zone(struct buffer *out, const struct qif_entry *e)
{
    const json_t *d = e->dimension;
    const bool is_position = value_has_text(d, "kind", "position");
    put_number(out, "ToleranceValue", d, "upper_mm");
    put_number(out, "OuterDisposition", d, "outside_mm");
    if (value_get_text(d, "frame") &&
        (e->kind->flat_zone ? !value_has_text(d, "kind", "straightness")
                            : strstr(e->name, "Profile") || strstr(e->name, "Runout")))
        buffer_printf(out, "<DatumReferenceFrameId>%zu</DatumReferenceFrameId>", e->id + ID_FRAME);
    if (e->kind->flat_zone) {
        /* Release 0.2.0 gave no zone, and had only the positions of axes. */
        const bool is_round =
            value_has_text(d, "zone", "cylinder") || (is_position && !json_object_get(d, "unit"));
        buffer_printf(out,
                      "<MaterialCondition>%s</MaterialCondition><ZoneShape><%sZone/></ZoneShape>",
                      value_has_text(d, "modifier", "mmc")   ? "MAXIMUM"
                      : value_has_text(d, "modifier", "lmc") ? "LEAST"
                                                             : "NONE",
                      is_position && value_has_text(d, "zone", "ball") ? "Spherical"
                      : is_round                                       ? "Diametrical"
                                                                       : e->kind->flat_zone);
    }
    if (value_get_flag(d, "composite") && (is_position || strstr(e->name, "Profile")))
        buffer_printf(out, "<OrientationOnly>true</OrientationOnly>");
}

static void put_definition(struct buffer *out, const struct qif_entry *e)
{
    const json_t *d = e->dimension;
    if (e->kind == &OTHER) {
        put_text(out, "WhatToMeasure", value_get_text(d, "name"));
    } else if (e->is_error) {
        put_tolerance_zone(out, e);
    } else if (isnan(fmin(value_get_number(d, "lower_mm"), value_get_number(d, "upper_mm")))) {
        buffer_printf(out, "<NonTolerance>MEASURED</NonTolerance>");
    } else {
        buffer_printf(out, "<Tolerance>");
        put_number(out, "MaxValue", d, "upper_mm");
        put_number(out, "MinValue", d, "lower_mm");
        buffer_printf(out, "<DefinedAsLimit>true</DefinedAsLimit></Tolerance>");
    }
}

static void put_nominal(struct buffer *out, const struct qif_entry *e)
{
    buffer_printf(out, "<CharacteristicDefinitionId>%zu</CharacteristicDefinitionId>",
                  e->id + ID_DEFINITION);
    if (!e->is_error && e->kind != &OTHER)
        put_number(out, "TargetValue", e->dimension, "nominal_mm");
    if (strstr(e->name, "Between"))
        buffer_printf(out, "<AnalysisMode>THREEDIMENSIONAL</AnalysisMode>");
}

static void put_item(struct buffer *out, const struct qif_entry *e)
{
    put_text(out, "Name", value_get_text(e->dimension, "name"));
    buffer_printf(
        out,
        "<CharacteristicDesignator><Designator>%zu</Designator></CharacteristicDesignator>"
        "<CharacteristicNominalId>%zu</CharacteristicNominalId>",
        e->number, e->id + ID_NOMINAL);
}

/* QIF takes the standard uncertainty, which is half of ours. */
static void put_measurement(struct buffer *out, const struct qif_entry *e)
{
    const json_t *d = e->dimension;
    const double value = value_get_number(d, "value_mm"),
                 uncertainty = value_get_number(d, "uncertainty_mm");
    put_text(out, "Description", value_get_text(d, "detail"));
    buffer_printf(out,
                  "<Status><CharacteristicStatusEnum>%s</CharacteristicStatusEnum></Status>"
                  "<CharacteristicItemId>%zu</CharacteristicItemId>",
                  isnan(fmin(value_get_number(d, "lower_mm"), value_get_number(d, "upper_mm")))
                      ? "NOT_ANALYZED"
                  : value_has_text(d, "status", "ok")     ? "PASS"
                  : value_has_text(d, "status", "out")    ? "FAIL"
                  : value_has_text(d, "status", "unsure") ? "INDETERMINATE"
                                                          : "NOT_ANALYZED",
                  e->id + ID_ITEM);
    if (e->kind == &OTHER || isnan(uncertainty))
        put_number(out, "Value", d, "value_mm");
    else
        buffer_printf(out, "<Value combinedUncertainty=\"%.6f\">%.6f</Value>", uncertainty / 2,
                      value);
    put_number(out, "MaxValue", d, "most_mm");
    put_number(out, "MinValue", d, "least_mm");
    if (e->kind->flat_zone)
        put_number(out, "Bonus", d, "bonus_mm");
}

static void put_aspects(struct buffer *out, const json_t *dimensions, enum aspect_id aspect)
{
    static const struct {
        const char *name;
        void (*put)(struct buffer *out, const struct qif_entry *e);
    } aspects[] = {{"Definition", put_definition},
                   {"Nominal", put_nominal},
                   {"Item", put_item},
                   {"Measurement", put_measurement}};
    const char *name = aspects[aspect].name;
    buffer_printf(out, "<Characteristic%ss n=\"%zu\">\n", name, json_array_size(dimensions));
    for (size_t i = 0; i < json_array_size(dimensions); i++) {
        const struct qif_entry e = entry_at(dimensions, i);
        buffer_printf(out, "<%sCharacteristic%s id=\"%zu\">", e.name, name, e.id + aspect);
        aspects[aspect].put(out, &e);
        buffer_printf(out, "</%sCharacteristic%s>\n", e.name, name);
    }
    buffer_printf(out, "</Characteristic%ss>\n", name);
}

/* The datums and the frames that have been written, each with its id. */
struct qif_datums {
    json_t *labels;
    struct buffer definitions, frames;
    size_t frame_count;
};

/* Of a compartment such as "B(MMC)". A common datum is one label, such as "A-B". */
static void put_datum(struct qif_datums *all, const char *compartment, size_t length, size_t rank,
                      size_t new_id)
{
    static const char *const ranks[DATUMS_MOST] = {"PRIMARY", "SECONDARY", "TERTIARY"};
    char label[ANNOTATION_WORD_SIZE] = "_";
    for (size_t i = 0, kept = 0, depth = 0; i < length && kept + 1 < sizeof label; i++) {
        depth += compartment[i] == '(';
        if (depth == 0 && (isalnum((unsigned char)compartment[i]) || compartment[i] == '-'))
            label[kept++] = compartment[i];
        depth -= depth > 0 && compartment[i] == ')';
    }
    if (!json_object_get(all->labels, label)) {
        value_set(all->labels, label, value_count(new_id));
        buffer_printf(&all->definitions,
                      "<DatumDefinition id=\"%zu\"><DatumLabel>%s</DatumLabel></DatumDefinition>\n",
                      new_id, label);
    }
    buffer_printf(
        &all->frames,
        "<Datum><SimpleDatum><DatumDefinitionId>%" PRId64 "</DatumDefinitionId>"
        "<MaterialModifier>%s</MaterialModifier><ReferencedComponent>ACTUAL</ReferencedComponent>"
        "</SimpleDatum><Precedence><PrecedenceEnum>%s</PrecedenceEnum></Precedence></Datum>",
        value_get_integer(all->labels, label),
        memmem(compartment, length, "(MMC)", strlen("(MMC)"))   ? "MAXIMUM"
        : memmem(compartment, length, "(LMC)", strlen("(LMC)")) ? "LEAST"
                                                                : "NONE",
        ranks[rank]);
}

static void put_frames(struct buffer *out, const json_t *dimensions)
{
    struct qif_datums all = {.labels = json_object()};
    for (size_t i = 0; i < json_array_size(dimensions); i++) {
        const struct qif_entry e = entry_at(dimensions, i);
        const char *frame = value_get_text(e.dimension, "frame");
        size_t count = 1;
        if (!frame)
            continue;
        for (const char *at = frame; *at && count < DATUMS_MOST; at++)
            count += *at == '|';
        all.frame_count++;
        buffer_printf(&all.frames, "<DatumReferenceFrame id=\"%zu\"><Datums n=\"%zu\">",
                      e.id + ID_FRAME, count);
        for (size_t rank = 0; rank < count; rank++, frame += strcspn(frame, "|") + 1)
            put_datum(&all, frame, strcspn(frame, "|"), rank, e.id + ID_FIRST_DATUM + rank);
        buffer_printf(&all.frames, "</Datums></DatumReferenceFrame>\n");
    }
    out->failed |= !all.labels || all.definitions.failed || all.frames.failed;
    if (all.frame_count > 0 && !out->failed)
        buffer_printf(out,
                      "<DatumDefinitions n=\"%zu\">\n%.*s</DatumDefinitions>\n"
                      "<DatumReferenceFrames n=\"%zu\">\n%.*s</DatumReferenceFrames>\n",
                      json_object_size(all.labels), (int)all.definitions.size,
                      (const char *)all.definitions.data, all.frame_count, (int)all.frames.size,
                      (const char *)all.frames.data);
    json_decref(all.labels);
    buffer_free(&all.definitions);
    buffer_free(&all.frames);
}

/* The document's id is a UUID of version 8, from the scan's hash and the part's id. */
static void put_head(struct buffer *out, const json_t *part, size_t id_most)
{
    const char *hash = value_get_text(part, "sha256");
    buffer_printf(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<QIFDocument xmlns=\"http://qifstandards.org/xsd/qif3\" idMax=\"%zu\" "
        "versionQIF=\"3.0.0\">\n"
        "<QPId>%.8s-%.4s-8%.3s-8%.3s-%012" PRIx64 "</QPId>\n"
        "<Version><TimeCreated>%s</TimeCreated></Version>\n"
        "<Header><Application><Name>meshwatch " MESHWATCH_VERSION "</Name></Application></Header>\n"
        "<StandardsDefinitions n=\"1\"><Standard "
        "id=\"%d\"><Organization><StandardsOrganizationEnum>ASME"
        "</StandardsOrganizationEnum></Organization><Designator>Y14.5</Designator></Standard>"
        "</StandardsDefinitions>\n"
        "<FileUnits><PrimaryUnits><AngularUnit><SIUnitName>radian</SIUnitName><UnitName>degree</"
        "UnitName>"
        "<UnitConversion><Factor>%.17f</Factor></UnitConversion></AngularUnit>"
        "<LinearUnit><SIUnitName>meter</SIUnitName><UnitName>mm</UnitName><UnitConversion>"
        "<Factor>0.001</Factor></UnitConversion></LinearUnit></PrimaryUnits></FileUnits>\n",
        id_most, hash, hash + 8, hash + 12, hash + 15, (uint64_t)value_get_integer(part, "id"),
        value_get_text(part, "finished_at"), ID_STANDARD, M_PI / 180);
}

static void put_attributes(struct buffer *out, const json_t *part)
{
    static const char *const members[] = {"id",   "part_type",    "lot",   "station",
                                          "plan", "cad_revision", "sha256"};
    buffer_printf(out, "<Attributes n=\"%zu\">", COUNT_OF(members) + 1);
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        buffer_printf(out, "<AttributeStr name=\"%s\" value=\"", members[i]);
        if (value_get_text(part, members[i]))
            put_escaped(out, value_get_text(part, members[i]));
        else if (value_get_integer(part, members[i]))
            buffer_printf(out, "%" PRId64, value_get_integer(part, members[i]));
        buffer_printf(out, "\"/>");
    }
    struct buffer remarks = part_remarks(part);
    buffer_printf(out, "<AttributeStr name=\"remarks\" value=\"");
    put_escaped(out, remarks.failed ? "" : (const char *)remarks.data);
    buffer_printf(out, "\"/></Attributes>\n");
    out->failed |= remarks.failed;
    buffer_free(&remarks);
}

void qif_write(const json_t *part, struct buffer *out)
{
    const json_t *dimensions = json_object_get(part, "dimensions");
    const char *status = value_has_text(part, "verdict", "ok")          ? "PASS"
                         : value_has_text(part, "verdict", "defective") ? "FAIL"
                                                                        : "UNKNOWN";
    put_head(out, part, ID_FIRST_BLOCK + IDS_PER_DIMENSION * json_array_size(dimensions));
    put_frames(out, dimensions);
    buffer_printf(out, "<Characteristics>\n<FormalStandardId>%d</FormalStandardId>\n", ID_STANDARD);
    for (enum aspect_id aspect = ID_DEFINITION; aspect <= ID_ITEM; aspect++)
        put_aspects(out, dimensions, aspect);
    buffer_printf(out,
                  "</Characteristics>\n<Results><MeasurementResultsSet n=\"1\"><MeasurementResults "
                  "id=\"%d\">\n",
                  ID_RESULTS);
    put_attributes(out, part);
    buffer_printf(out, "<MeasuredCharacteristics>");
    put_aspects(out, dimensions, ID_MEASUREMENT);
    buffer_printf(
        out,
        "</MeasuredCharacteristics>\n<InspectionStatus><InspectionStatusEnum>%s</"
        "InspectionStatusEnum>"
        "</InspectionStatus><ActualComponentIds n=\"1\"><Id>%d</Id></ActualComponentIds>\n"
        "</MeasurementResults></MeasurementResultsSet>\n"
        "<ActualComponentSets n=\"1\"><ActualComponentSet n=\"1\"><ActualComponent id=\"%d\">",
        status, ID_COMPONENT, ID_COMPONENT);
    put_text(out, "SerialNumber", value_get_text(part, "serial"));
    buffer_printf(
        out,
        "<Status><InspectionStatusEnum>%s</InspectionStatusEnum></Status></ActualComponent>"
        "</ActualComponentSet></ActualComponentSets>\n</Results>\n</QIFDocument>\n",
        status);
}
