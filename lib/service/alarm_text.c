#include "lib/service/alarm_text.h"

#include "lib/base/arith.h"
#include "lib/inspect/diagnosis.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { DIMENSIONS_NAMED = 4, MOVES_NAMED = 3 };

/* With enough places to tell the value from its limit. */
static void describe_excess(const json_t *item, const char *lead, char *text, size_t size)
{
    const double mean = value_get_number(item, "value_mm"),
                 lower = value_get_number(item, "lower_mm");
    const double over = value_get_number(item, "most_mm") - value_get_number(item, "upper_mm");
    const bool low = lower - fmin(mean, value_get_number(item, "least_mm")) > fmax(over, 0);
    const double extreme = value_get_number(item, low ? "least_mm" : "most_mm");
    const double value = isnan(extreme) ? mean : extreme;
    const double limit =
        low ? lower
            : value_get_number(item, "upper_mm") + fmax(value_get_number(item, "bonus_mm"), 0);
    const int places = (int)clamp(ceil(-log10(fabs(value - limit))), 3, 9);
    const char *unit = value_has_text(item, "unit", "degrees") ? "degrees" : "mm";
    snprintf(text, size, "%s\"%s\" is %.*f %s%s, %s its limit of %.7g %s", lead,
             value_get_text(item, "name"), places, value, unit, isnan(extreme) ? "" : " in places",
             low ? "below" : "above", limit, unit);
}

/* Returns the length of the sentence, which is 0 if no dimension is out. */
static size_t describe_dimensions(const json_t *part, char *text, size_t size)
{
    const json_t *list = json_object_get(part, "dimensions");
    size_t count = 0;
    *text = '\0';
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        if (value_has_text(item, "status", "out") && ++count <= DIMENSIONS_NAMED)
            describe_excess(item, count == 1 ? "Dimension " : "; ", text + strlen(text),
                            size - strlen(text));
    }
    if (count > DIMENSIONS_NAMED)
        snprintf(text + strlen(text), size - strlen(text), "; %zu dimensions are out in all",
                 count);
    return strlen(text);
}

struct wording {
    const char *finding;
    const char *before, *after; /* its size in mm */
};

static struct wording word_region(const json_t *region)
{
    const bool missing = value_has_text(region, "kind", region_kind_name(REGION_MISSING));
    if (value_has_text(region, "feature", feature_name(FEATURE_PORE)))
        return (struct wording){"There is a pore", "", " across"};
    if (value_has_text(region, "feature", feature_name(FEATURE_HOLE)))
        return (struct wording){"The sheet has a hole too many", "", " across"};
    if (value_has_text(region, "feature", feature_name(FEATURE_TRIM)))
        return (struct wording){missing ? "An edge of the sheet is short"
                                        : "An edge of the sheet is long",
                                "by up to ", ""};
    if (value_has_text(region, "feature", feature_name(FEATURE_ABSENT)))
        return (struct wording){"A feature of the CAD model is absent",
                                "and the surface is off by up to ", ""};
    const char *finding = missing ? "Material is missing"
                          : value_has_text(region, "kind", region_kind_name(REGION_EXCESS))
                              ? "There is excess material"
                          : value_has_text(region, "kind", region_kind_name(REGION_FORM))
                              ? "The size or form is off"
                              : "The shape differs";
    return (struct wording){finding, "by up to ", ""};
}

void alarm_text_of_defect(const json_t *diagnosis, char *text, size_t size)
{
    const json_t *regions = json_object_get(diagnosis, "regions"), *worst = NULL;
    size_t count = 0;
    for (size_t r = json_array_size(regions); r-- > 0;) {
        const json_t *region = json_array_get(regions, r);
        if (value_get_flag(region, "rejects") &&
            !value_has_text(region, "feature", feature_name(FEATURE_DIMENSION))) {
            worst = region;
            count++;
        }
    }
    size_t length = describe_dimensions(diagnosis, text, size / 2);
    if (length > 0 && !worst)
        return;
    const struct wording words = word_region(worst);
    const double peak = fabs(value_get_number(worst, "peak_mm"));
    length +=
        (size_t)snprintf(text + length, size - length, "%s%s", length ? ". " : "", words.finding);
    if (!isnan(peak))
        length += (size_t)snprintf(text + length, size - length, ", %s%.3g mm%s", words.before,
                                   peak, words.after);
    if (count > 1)
        length += (size_t)snprintf(text + length, size - length, " (the strongest of %zu regions)",
                                   count);
    /* A reject has a detail only where the whole part is off, which may be the scanner's doing. */
    if (value_get_text(diagnosis, "detail") && length < size)
        snprintf(text + length, size - length, ": %s", value_get_text(diagnosis, "detail"));
}

void alarm_text_of_fault(const json_t *diagnosis, char *text, size_t size)
{
    const char *detail = value_get_text(diagnosis, "detail");
    const char *advice = value_get_text(diagnosis, "advice");
    snprintf(text, size, "The part could not be judged: %s%s%s",
             detail ? detail : "no cause was given", advice ? ". " : "", advice ? advice : "");
}

static void describe_places(const json_t *places, struct buffer *text)
{
    const json_t *strongest = json_array_get(places, 0);
    const double shift = value_get_number(strongest, "shift_mm");
    struct vec3 at;
    if (!value_to_point(json_object_get(strongest, "cad_position"), &at))
        return;
    buffer_printf(text, ": the surface %s by %.2g mm at (%.1f, %.1f, %.1f)",
                  shift > 0 ? "rose" : "sank", fabs(shift), at.x, at.y, at.z);
    const size_t others = json_array_size(places) - 1;
    if (others)
        buffer_printf(text, ", and moved at %zu more place%s", others, others > 1 ? "s" : "");
}

static void describe_moves(const json_t *moved, const char *opening, struct buffer *text)
{
    size_t named = 0;
    for (size_t i = 0; i < json_array_size(moved) && named < MOVES_NAMED; i++) {
        const json_t *shift = json_array_get(moved, i);
        const char *meaning = value_get_text(shift, "meaning");
        if (meaning)
            buffer_printf(text, "%s%s %s", named++ ? ", " : opening, meaning,
                          value_get_number(shift, "score") > 0 ? "rose" : "fell");
        if (meaning && strncmp(meaning, "dimension ", strlen("dimension ")) == 0)
            buffer_printf(text, " from %.3f to %.3f mm", value_get_number(shift, "before"),
                          value_get_number(shift, "after"));
    }
    if (!named && json_array_size(moved))
        buffer_printf(text, "%sthe parts' shape or size moved", opening);
}

static void describe_whose(const struct alarm *alarm, struct change_wording wording,
                           struct buffer *text)
{
    if (alarm->stream)
        buffer_printf(text, " in stream \"%s\"", alarm->stream);
    else if (alarm->station && *alarm->station)
        buffer_printf(text, " at station \"%s\"", alarm->station);
    else if (alarm->station)
        buffer_printf(text, " in the scans that name no station");
    else
        buffer_printf(text, "%s%s%s", wording.has_streams ? " in all streams" : "",
                      wording.has_streams && wording.has_stations ? " and" : "",
                      wording.has_stations ? " at all stations" : "");
}

void alarm_text_of_change(const struct alarm *alarm, struct change_wording wording,
                          struct buffer *text)
{
    buffer_printf(text, "The process has changed");
    describe_whose(alarm, wording, text);
    if (wording.serial)
        buffer_printf(text, ", from about %s on", wording.serial);
    else
        buffer_printf(text, ", from about part %" PRId64 " on", alarm->change_part);
    describe_places(alarm->places, text);
    describe_moves(alarm->moved, json_array_size(alarm->places) ? "; " : ": ", text);
    if (!wording.is_clear)
        buffer_printf(text, alarm->stream || alarm->station
                                ? ". Too few other parts have come since to rule out a wider change"
                                : ". Some of them may not have run since");
}
