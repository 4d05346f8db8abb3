#include "lib/service/learning_effects.h"

#include "lib/inspect/origin.h"
#include "lib/json/setting_effects.h"
#include "lib/store/additions.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct label_phrase {
    char text[LABEL_NAME_SIZE + sizeof "station \"\""];
};

/* Numbers are compared as they are printed, so that no change is told which cannot be seen. */
static double as_printed(double value, int digits)
{
    char text[sizeof "-1.2345678901234567e+308"];
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

static struct label_phrase limit_phrase(const json_t *then, const json_t *now)
{
    const double before = as_printed(value_get_number(then, "threshold"), 3),
                 after = as_printed(value_get_number(now, "threshold"), 3);
    struct label_phrase phrase;
    if (before == after)
        snprintf(phrase.text, sizeof phrase.text, "stays at %g", after);
    else
        snprintf(phrase.text, sizeof phrase.text, "goes from %g to %g", before, after);
    return phrase;
}

static struct label_phrase station_phrase(const char *name)
{
    struct label_phrase phrase = {"the unnamed station"};
    if (name)
        snprintf(phrase.text, sizeof phrase.text, "station \"%s\"", name);
    return phrase;
}

/* `list` is a baseline's `streams` or `stations`. */
static bool has_label(const json_t *list, const json_t *label)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *other = json_array_get(list, i);
        if (json_equal(json_object_get(other, "name"), json_object_get(label, "name")) &&
            value_get_integer(other, "calibration") >= value_get_integer(label, "calibration"))
            return true;
    }
    return false;
}

static void add_stream_fates(json_t *effects, const json_t *then, const json_t *now)
{
    for (size_t i = 0; i < json_array_size(now); i++) {
        const json_t *stream = json_array_get(now, i);
        if (value_get_text(stream, "name") && !has_label(then, stream))
            effect_add(effects, "baseline", true, "stream \"%s\" gets a shape of its own",
                       value_get_text(stream, "name"));
    }
    for (size_t i = 0; i < json_array_size(then); i++) {
        const json_t *stream = json_array_get(then, i);
        if (value_get_text(stream, "name") && !has_label(now, stream))
            effect_add(effects, "baseline", false, "stream \"%s\" no longer has a shape of its own",
                       value_get_text(stream, "name"));
    }
}

static void add_recalibrations(json_t *effects, const json_t *then, const json_t *now)
{
    for (size_t i = 0; i < json_array_size(now); i++) {
        const json_t *station = json_array_get(now, i);
        if (value_get_integer(station, "calibration") && !has_label(then, station))
            effect_add(effects, "baseline", true,
                       "what %s has shown since its recalibration is taken for normal",
                       station_phrase(value_get_text(station, "name")).text);
    }
}

static void add_gross_parts(json_t *effects, const json_t *outliers)
{
    for (size_t i = 0; i < json_array_size(outliers); i++)
        if (value_get_flag(json_array_get(outliers, i), "gross"))
            effect_add(effects, "baseline", true,
                       "it learned from part %" PRId64 ", which lies far off the others, so it "
                       "will miss such faults",
                       value_get_integer(json_array_get(outliers, i), "part"));
}

static void add_depth(json_t *effects, const json_t *then, const json_t *now)
{
    const double before = as_printed(value_get_number(then, "usual_depth_mm"), 2),
                 after = as_printed(value_get_number(now, "usual_depth_mm"), 2);
    if (!(before > 0 && after > 0))
        return;
    if (before == after)
        effect_add(effects, "baseline", false,
                   "on half of the surface it finds a dent %.*f mm deep, as the one before did",
                   effect_places(after), after);
    else
        effect_add(
            effects, "baseline", after > before,
            "on half of the surface it finds a dent %.*f mm deep; the one before needed %.*f mm",
            effect_places(after), after, effect_places(before), before);
}

static void suggest_recalibrations(json_t *effects, struct store *store,
                                   const struct stored_baseline *old,
                                   const struct stored_baseline *new)
{
    json_t *stations = additions_shifted_stations(store, old->id, new->id);
    for (size_t i = 0; i < json_array_size(stations); i++) {
        const json_t *station = json_array_get(stations, i);
        effect_add(effects, "baseline", false,
                   "%" PRId64 " of the %" PRId64 " new parts from %s had been rejected; if it was "
                   "recalibrated, add them to baseline %" PRId64 " as a recalibration instead "
                   "(\"recalibrated\": true), so that their difference is not learned as scatter",
                   value_get_integer(station, "rejected"), value_get_integer(station, "parts"),
                   station_phrase(value_get_text(station, "station")).text, old->number);
    }
    json_decref(stations);
}

void effects_of_other_parts(json_t *effects, struct store *store, const struct stored_baseline *old,
                            const struct stored_baseline *new)
{
    json_t *then = baselines_describe(store, old->id, 0),
           *now = baselines_describe(store, new->id, 0);
    effect_add(effects, "baseline", true,
               "baseline %" PRId64 " learned from %s parts, and accepts what those show; the "
               "limit %s",
               new->number, new->extends == old->number ? "further" : "other",
               limit_phrase(then, now).text);
    add_stream_fates(effects, json_object_get(then, "streams"), json_object_get(now, "streams"));
    add_recalibrations(effects, json_object_get(then, "stations"),
                       json_object_get(now, "stations"));
    suggest_recalibrations(effects, store, old, new);
    add_gross_parts(effects, json_object_get(json_object_get(now, "screening"), "outliers"));
    add_depth(effects, then, now);
    json_decref(then);
    json_decref(now);
}
