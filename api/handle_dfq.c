/* A part type's history in the Q-DAS ASCII transfer format. docs/integrations.md lists the fields.
 */
#include "api/export.h"
#include "api/handlers.h"
#include "lib/base/arith.h"
#include "lib/base/timestamp.h"
#include "lib/json/characteristics.h"
#include "lib/json/diagnosis.h"
#include "lib/service/features.h"

#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* The most characters that a field takes. */
enum {
    PART_NUMBER_MOST = 30,
    CHARACTERISTIC_NUMBER_MOST = 40,
    DESCRIPTION_MOST = 80,
    BATCH_MOST = 14,
    CAVITY_DIGITS_MOST = 9,
    PART_ID_MOST = 40,
    TEXT_MOST = 255,
};

enum { TYPE_VARIABLE = 0, ATTRIBUTE_VALID = 0, ATTRIBUTE_PLACEHOLDER = 255, DECIMAL_PLACES = 4 };
enum { LIMIT_NATURAL = 2 };

/* Each area has these two characteristics. */
static const struct dfq_extreme {
    const char *member, *number, *description;
} extremes[] = {{"most_mm", "MAX", "Max deviation"}, {"least_mm", "MIN", "Min deviation"}};

/* The whole part, or a zone of it. */
struct area {
    const char *zone;
    struct tolerance tolerance;
};

/* One member of a dimension. */
struct figure {
    const struct characteristic *characteristic;
    size_t number;
    const char *member, *mark;
};

struct dfq {
    struct export_file export;
    iconv_t encoder;
    int64_t utc_offset_ms;
    size_t area_count;
    struct area areas[1 + ZONES_MOST];
    size_t figure_count;
    struct figure *figures; /* they follow the areas */
};

/* A size's limits hold for its extremes, so those follow its value. */
static void list_figures(struct dfq *dfq, const struct characteristics *all, struct arena *arena)
{
    dfq->figures = arena_array(arena, all->count * (1 + COUNT_OF(extremes)), struct figure);
    for (size_t d = 0; dfq->figures && d < all->count; d++) {
        const struct characteristic *c = &all->list[d];
        dfq->figures[dfq->figure_count++] = (struct figure){c, d + 1, "value_mm", "DIM"};
        if (c->dimension.kind == DIMENSION_SIZE || c->is_local) {
            dfq->figures[dfq->figure_count++] = (struct figure){c, d + 1, "most_mm", "DIM MAX"};
            dfq->figures[dfq->figure_count++] = (struct figure){c, d + 1, "least_mm", "DIM MIN"};
        }
    }
}

static void list_areas(struct dfq *dfq, const struct settings *settings)
{
    dfq->areas[dfq->area_count++] = (struct area){NULL, settings_overall_tolerance(settings)};
    for (const struct zone *zone = settings->zones; zone < settings->zones + settings->zone_count;
         zone++)
        if (zone->mode != ZONE_IGNORE)
            dfq->areas[dfq->area_count++] =
                (struct area){zone->name, settings_zone_tolerance(settings, zone)};
}

struct character {
    char bytes[MB_LEN_MAX];
    size_t size; /* 0 if the file's encoding lacks it */
};

/* Encodes the character at *text, and moves on to the next. */
static struct character next_character(const struct dfq *dfq, const char **text)
{
    char *from = (char *)*text;
    size_t left = 1;
    while ((from[left] & 0xc0) == 0x80)
        left++;
    *text += left;
    struct character out = {.bytes = {*from}, .size = *from >= ' ' && *from <= '~'};
    char *to = out.bytes;
    size_t room = sizeof out.bytes;
    if (left > 1 && iconv(dfq->encoder, &from, &left, &to, &room) != (size_t)-1)
        out.size = sizeof out.bytes - room;
    return out;
}

static bool can_encode(const struct dfq *dfq, const char *text)
{
    while (*text)
        if (next_character(dfq, &text).size == 0)
            return false;
    return true;
}

/* `mark` goes before the text, and is not counted. A NULL text leaves the field out. */
static void put_text(struct dfq *dfq, const char *key, size_t index, const char *mark,
                     const char *text, size_t most)
{
    if (!text)
        return;
    buffer_printf(&dfq->export.text, "%s/%zu %s", key, index, mark);
    for (size_t count = 0; *text && count < most; count++) {
        const struct character next = next_character(dfq, &text);
        buffer_put(&dfq->export.text, next.size ? next.bytes : "?", next.size ? next.size : 1);
    }
    buffer_printf(&dfq->export.text, "\r\n");
}

static void put_integer(struct dfq *dfq, const char *key, size_t index, int64_t value)
{
    buffer_printf(&dfq->export.text, "%s/%zu %" PRId64 "\r\n", key, index, value);
}

/* With enough places that rounding moves no value across its limit. */
static void put_length(struct dfq *dfq, const char *key, size_t index, double mm)
{
    buffer_printf(&dfq->export.text, "%s/%zu %.9f\r\n", key, index, mm);
}

static size_t index_of(size_t area, size_t extreme)
{
    return 1 + area * COUNT_OF(extremes) + extreme;
}

/* Databases identify a characteristic by K2001, so two names must stay distinct there. One that
 * loses letters gets its CRC-32 in front, and one that is cut gets its number. */
static void put_identifier(struct dfq *dfq, size_t index, const char *kind, size_t number,
                           const char *name)
{
    char text[ZONE_NAME_SIZE + DIMENSION_NAME_SIZE + CHARACTERISTIC_NUMBER_MOST];
    if (!can_encode(dfq, name))
        snprintf(text, sizeof text, "%s %08lX %s", kind,
                 crc32_z(0, (const Bytef *)name, strlen(name)), name);
    else if (snprintf(text, sizeof text, "%s%s%s", kind, *name ? " " : "", name) >
             CHARACTERISTIC_NUMBER_MOST)
        snprintf(text, sizeof text, "%s %zu %s", kind, number, name);
    put_text(dfq, "K2001", index, "", text, CHARACTERISTIC_NUMBER_MOST);
}

static void describe_characteristic(struct dfq *dfq, size_t a, size_t e)
{
    const struct area *area = &dfq->areas[a];
    const size_t index = index_of(a, e);
    const char *zone = area->zone ? area->zone : "";
    put_identifier(dfq, index, extremes[e].number, a, zone);
    char text[ZONE_NAME_SIZE + DESCRIPTION_MOST];
    snprintf(text, sizeof text, "%s, %s", extremes[e].description, *zone ? zone : "whole part");
    put_text(dfq, "K2002", index, "", text, DESCRIPTION_MOST);
    put_integer(dfq, "K2004", index, TYPE_VARIABLE);
    put_integer(dfq, "K2022", index, DECIMAL_PLACES);
    put_length(dfq, "K2101", index, 0);
    if (!isnan(area->tolerance.minus))
        put_length(dfq, "K2110", index, -area->tolerance.minus);
    if (!isnan(area->tolerance.plus))
        put_length(dfq, "K2111", index, area->tolerance.plus);
    put_text(dfq, "K2142", index, "", "mm", SIZE_MAX);
}

static void describe_dimension(struct dfq *dfq, size_t d)
{
    const struct figure *figure = &dfq->figures[d];
    const struct dimension *dimension = &figure->characteristic->dimension;
    const size_t index = index_of(dfq->area_count, d);
    put_identifier(dfq, index, figure->mark, figure->number, dimension->name);
    char text[DIMENSION_NAME_SIZE + DESCRIPTION_MOST];
    snprintf(text, sizeof text, "%s, %s", dimension->name, dimension_kind_name(dimension));
    put_text(dfq, "K2002", index, "", text, DESCRIPTION_MOST);
    put_integer(dfq, "K2004", index, TYPE_VARIABLE);
    put_integer(dfq, "K2022", index, DECIMAL_PLACES);
    if (!isnan(figure->characteristic->nominal))
        put_length(dfq, "K2101", index, length_rounded(figure->characteristic->nominal));
    const bool from_zero = dimension_is_error(dimension) && isnan(dimension_lower_limit(dimension));
    if (from_zero || !isnan(dimension->lower_mm))
        put_length(dfq, "K2110", index, from_zero ? 0 : dimension->lower_mm);
    if (!isnan(dimension->upper_mm))
        put_length(dfq, "K2111", index, dimension->upper_mm);
    if (from_zero)
        put_integer(dfq, "K2120", index, LIMIT_NATURAL);
    put_text(dfq, "K2142", index, "", dimension_unit(dimension), SIZE_MAX);
}

static void describe(struct dfq *dfq, const struct part_type *type, int64_t cad_revision)
{
    buffer_printf(&dfq->export.text, "K0100 %zu\r\n",
                  dfq->area_count * COUNT_OF(extremes) + dfq->figure_count);
    put_text(dfq, "K1001", 1, "", type->name, PART_NUMBER_MOST);
    put_text(dfq, "K1002", 1, "", type->name, DESCRIPTION_MOST);
    if (cad_revision)
        put_integer(dfq, "K1004", 1, cad_revision);
    for (size_t a = 0; a < dfq->area_count; a++)
        for (size_t e = 0; e < COUNT_OF(extremes); e++)
            describe_characteristic(dfq, a, e);
    for (size_t d = 0; d < dfq->figure_count; d++)
        describe_dimension(dfq, d);
}

/* A remark with the facts that have no field. It repeats the labels, since their own fields may cut
 * them short. */
static struct buffer remark_on(const json_t *part)
{
    static const char *const labels[] = {"verdict", "serial", "lot", "station", "stream"};
    struct buffer remark = {0};
    buffer_printf(&remark, "part %" PRId64, value_get_integer(part, "id"));
    if (!value_get_flag(part, "counted"))
        buffer_printf(&remark, ", %s",
                      json_is_object(json_object_get(part, "voided")) ? "voided" : "repeated");
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        if (value_get_text(part, labels[i]))
            buffer_printf(&remark, ", %s %s", labels[i], value_get_text(part, labels[i]));
    return remark;
}

/* The field takes only a number, so a stream has one if it ends in its only digits, as "cavity 3"
 * does. Otherwise this is 0, which the format reads as none. */
static int64_t cavity_number(const char *stream)
{
    static const char digits[] = "0123456789";
    const char *number = stream ? stream + strcspn(stream, digits) : "";
    const size_t length = strspn(number, digits);
    return number[length] || length > CAVITY_DIGITS_MOST ? 0 : strtol(number, NULL, 10);
}

static void put_value(struct dfq *dfq, size_t index, double mm, const json_t *part,
                      const char *local_time, const char *remark)
{
    put_length(dfq, "K0001", index, isnan(mm) ? 0 : mm);
    put_integer(dfq, "K0002", index, isnan(mm) ? ATTRIBUTE_PLACEHOLDER : ATTRIBUTE_VALID);
    buffer_printf(&dfq->export.text, "K0004/%zu %.2s.%.2s.%.4s/%.8s\r\n", index,
                  local_time + strlen("2027-01-"), local_time + strlen("2027-"), local_time,
                  local_time + strlen("2027-01-14T"));
    put_text(dfq, "K0006", index, "#", value_get_text(part, "lot"), BATCH_MOST);
    const int64_t cavity = cavity_number(value_get_text(part, "stream"));
    if (cavity)
        put_integer(dfq, "K0007", index, cavity);
    put_text(dfq, "K0009", index, "", remark, TEXT_MOST);
    put_text(dfq, "K0014", index, "", value_get_text(part, "serial"), PART_ID_MOST);
}

static bool put_part(const json_t *part, void *context)
{
    struct dfq *dfq = context;
    struct error *err = &dfq->export.failure;
    const char *scanned_at = value_get_text(part, "scanned_at");
    int64_t moment;
    if (timestamp_parse(scanned_at ? scanned_at : value_get_text(part, "received_at"), false,
                        &moment, err))
        return export_flush(&dfq->export);
    const struct timestamp_text local_time = timestamp_format(moment + dfq->utc_offset_ms);
    struct buffer remark = remark_on(part);
    dfq->export.text.failed |= remark.failed;
    for (size_t a = 0; a < dfq->area_count; a++) {
        const json_t *range = part_deviation(part, dfq->areas[a].zone);
        for (size_t e = 0; e < COUNT_OF(extremes); e++)
            put_value(dfq, index_of(a, e), value_get_number(range, extremes[e].member), part,
                      local_time.text, (const char *)remark.data);
    }
    for (size_t d = 0; d < dfq->figure_count; d++) {
        const json_t *dimension =
            part_dimension(part, dfq->figures[d].characteristic->dimension.name);
        put_value(dfq, index_of(dfq->area_count, d),
                  value_get_number(dimension, dfq->figures[d].member), part, local_time.text,
                  (const char *)remark.data);
    }
    buffer_free(&remark);
    return export_flush(&dfq->export);
}

enum status get_dfq(struct request *request, struct store *store, struct error *err)
{
    static const char *const encodings[] = {"windows-1252", "utf-8", NULL};
    struct history_filter filter = query_history_filter(request, store);
    const bool utf8 = query_choice(request, "encoding", encodings, 0);
    struct dfq dfq = {.utc_offset_ms = query_utc_offset_ms(request)};
    struct part_type type;
    enum status status = query_check(request, err);
    if (status || (status = request_part_type(request, store, &type, err)))
        return status;
    dfq.encoder = iconv_open(encodings[utf8], "utf-8");
    if ((intptr_t)dfq.encoder == -1)
        return error_set(err, STATUS_IO, "this system cannot write %s", encodings[utf8]);

    export_begin(&dfq.export, request);
    if (utf8)
        buffer_printf(&dfq.export.text, "\xef\xbb\xbf");
    list_areas(&dfq, &type.plan.settings);
    struct arena arena = {0};
    const struct characteristics all =
        features_characteristics(store, &type, filter.cad_revision, &arena);
    list_figures(&dfq, &all, &arena);
    dfq.export.text.failed |= arena.failed;
    describe(&dfq, &type, filter.cad_revision);
    filter.part_type = type.id;
    filter.oldest_first = true;
    /* Q-DAS programs count each row as a part, so repeated scans are left out by default. */
    filter.counted |= !query_text(request, "scans");
    export_scans(&dfq.export, store, &filter,
                 (struct export_rows){.needs_lengths = true, .put = put_part, .context = &dfq});
    iconv_close(dfq.encoder);
    arena_free(&arena);
    snprintf(request->reply.filename, sizeof request->reply.filename, "parts.dfq");
    return export_end(&dfq.export, request,
                      utf8 ? "text/plain; charset=utf-8" : "text/plain; charset=windows-1252", err);
}
