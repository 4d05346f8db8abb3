#include "lib/json/setting_effects.h"

#include "lib/inspect/setting_table.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void effect_add(json_t *effects, const char *subject, bool weakens, const char *format, ...)
{
    char detail[3 * ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    json_array_append_new(effects, json_pack("{ss sb so}", "subject", subject, "weakens", weakens,
                                             "detail", value_text(detail)));
}

static bool differ(struct tolerance a, struct tolerance b)
{
    return tolerance_widens(a, b) || tolerance_widens(b, a);
}

struct phrase {
    char text[sizeof "-1.23456789e+308 mm"];
};

static struct phrase phrase_of(const struct setting *setting, double value)
{
    struct phrase phrase = {"none"};
    if (setting->type == SETTING_FLAG)
        snprintf(phrase.text, sizeof phrase.text, "%s", value > 0 ? "on" : "off");
    else if (setting->type == SETTING_CHOICE && !isnan(value))
        snprintf(phrase.text, sizeof phrase.text, "%s", setting->words[(size_t)value]);
    else if (!isnan(value))
        snprintf(phrase.text, sizeof phrase.text, "%g%s", value,
                 strstr(setting->name, "_mm") ? " mm" : "");
    return phrase;
}

/* Whether taking back this one change would narrow the tolerance, or making only it would widen it.
 */
static bool widens_alone(const struct setting *setting, const struct settings *from,
                         const struct settings *to)
{
    struct settings with = *from, without = *to;
    setting_put(setting, &with, setting_get(setting, to));
    setting_put(setting, &without, setting_get(setting, from));
    return tolerance_widens(settings_tolerance(from), settings_tolerance(&with)) ||
           tolerance_widens(settings_tolerance(&without), settings_tolerance(to));
}

static void add_scalar(json_t *effects, const struct setting *setting, const struct settings *from,
                       const struct settings *to)
{
    const double old = setting_get(setting, from), new = setting_get(setting, to);
    const bool weakens[] = {[LAXER_EITHER_WAY] = true,
                            [LAXER_HIGHER] = new > old,
                            [LAXER_LOWER] = new < old,
                            [LAXER_WIDER_TOLERANCE] = tolerance_widens(settings_tolerance(from),
                                                                       settings_tolerance(to)) &&
                                                      widens_alone(setting, from, to)};
    const struct phrase before = phrase_of(setting, old), after = phrase_of(setting, new);
    if (strcmp(before.text, after.text) == 0)
        effect_add(effects, setting->name, weakens[setting->laxer], "%s stays at about %s",
                   setting->label, after.text);
    else
        effect_add(effects, setting->name, weakens[setting->laxer], "%s goes from %s to %s",
                   setting->label, before.text, after.text);
}

/* The zone of `settings` with the same mode, shape and place, and if possible the same name. */
static const struct zone *counterpart(const struct zone *zone, const struct settings *settings)
{
    const struct zone *found = NULL;
    for (const struct zone *z = settings->zones; z < &settings->zones[settings->zone_count]; z++)
        if (zones_coincide(z, zone) && (!found || strcmp(z->name, zone->name) == 0))
            found = z;
    return found;
}

static bool encloses(const struct zone *outer, const struct zone *inner)
{
    if (inner->shape == ZONE_BOX)
        return outer->shape == ZONE_BOX && zone_contains(outer, inner->low) &&
               zone_contains(outer, inner->high);
    return outer->shape == ZONE_SPHERE &&
           vec3_distance(outer->center, inner->center) + inner->radius <= outer->radius;
}

/* Whether a larger zone asks all that this one did. */
static bool is_absorbed(const struct zone *zone, const struct settings *settings)
{
    for (const struct zone *z = settings->zones; z < &settings->zones[settings->zone_count]; z++)
        if (z->mode == zone->mode && encloses(z, zone) &&
            !tolerance_widens(zone_tolerance(zone), zone_tolerance(z)))
            return true;
    return false;
}

/* Where zones overlap the tightest holds. So a new zone can loosen only the part's tolerance, and
 * an old one that goes leaves the widest of all that remain. */
static void add_new_zone(json_t *effects, const struct zone *zone, const struct settings *from,
                         const struct settings *to)
{
    const bool loosens =
        tolerance_widens(settings_tolerance(from), settings_zone_tolerance(to, zone));
    if (zone->mode == ZONE_IGNORE)
        effect_add(effects, "roi", !is_absorbed(zone, from), "nothing in zone \"%s\" is inspected",
                   zone->name);
    else if (zone->mode == ZONE_INSPECT && !settings_count_zones(from, ZONE_INSPECT))
        effect_add(effects, "roi", true,
                   "zone \"%s\" is a zone to inspect, so nothing outside such zones is inspected",
                   zone->name);
    else
        effect_add(effects, "roi", loosens, "zone \"%s\" %s%s", zone->name,
                   zone->mode == ZONE_INSPECT ? "is inspected" : "has a tolerance of its own",
                   loosens ? ", and allows more than the part's tolerance did" : "");
}

static void add_old_zone(json_t *effects, const struct zone *zone, const struct zone *kept,
                         const struct settings *from, const struct settings *to)
{
    if (kept && differ(zone_tolerance(zone), zone_tolerance(kept))) {
        const bool loosens = tolerance_widens(zone_tolerance(zone), zone_tolerance(kept)) ||
                             tolerance_widens(settings_zone_tolerance(from, zone),
                                              settings_zone_tolerance(to, kept));
        effect_add(effects, "roi", loosens, "the tolerance of zone \"%s\" gets %s", kept->name,
                   loosens ? "wider" : "tighter");
    } else if (kept && strcmp(zone->name, kept->name) != 0) {
        effect_add(effects, "roi", false, "zone \"%s\" is now named \"%s\"", zone->name,
                   kept->name);
    } else if (!kept && !is_absorbed(zone, to)) {
        const bool is_dropped =
            zone->mode == ZONE_INSPECT && settings_count_zones(to, ZONE_INSPECT);
        const bool loosens = tolerance_widens(zone_tolerance(zone), settings_overall_tolerance(to));
        effect_add(effects, "roi", is_dropped || loosens, "zone \"%s\" is gone from where it was%s",
                   zone->name,
                   is_dropped ? ", and that surface may no longer be inspected"
                   : loosens  ? ", and a wider tolerance may hold there"
                              : "");
    }
}

static void add_zones(json_t *effects, const struct settings *from, const struct settings *to)
{
    if (from->auto_roi != to->auto_roi)
        effect_add(effects, "roi", to->auto_roi, "the automatic region of interest is turned %s",
                   to->auto_roi ? "on" : "off");
    bool is_old[ZONES_MOST] = {0};
    for (const struct zone *z = from->zones; z < &from->zones[from->zone_count]; z++) {
        const struct zone *kept = counterpart(z, to);
        if (kept)
            is_old[kept - to->zones] = true;
        add_old_zone(effects, z, kept, from, to);
    }
    for (size_t z = 0; z < to->zone_count; z++)
        if (!is_old[z])
            add_new_zone(effects, &to->zones[z], from, to);
}

static void add_old_dimension(json_t *effects, const struct dimension *old,
                              const struct drawing *from, const struct drawing *to)
{
    const struct dimension *new = drawing_find(to, old->name);
    if (!new) {
        effect_add(effects, "dimensions", true, "dimension \"%s\" is no longer measured",
                   old->name);
        return;
    }
    const struct tolerance before = {old->upper_mm, -old->lower_mm};
    const struct tolerance after = {new->upper_mm, -new->lower_mm};
    if (dimension_key(from, old->name) != dimension_key(to, old->name))
        effect_add(effects, "dimensions", true, "dimension \"%s\" measures something else",
                   old->name);
    else if (old->modifier != new->modifier)
        effect_add(effects, "dimensions", new->modifier, "dimension \"%s\" gets %s", old->name,
                   new->modifier ? "a bonus" : "no bonus");
    if (differ(before, after))
        effect_add(effects, "dimensions", tolerance_widens(before, after),
                   "dimension \"%s\" gets %s", old->name,
                   tolerance_widens(before, after) ? "a wider limit" : "a tighter limit");
}

static void add_drawing(json_t *effects, const struct drawing *from, const struct drawing *to)
{
    bool same_datums = from->datum_count == to->datum_count;
    for (size_t i = 0; same_datums && i < to->datum_count; i++)
        same_datums = vec3_distance(from->datums[i], to->datums[i]) == 0;
    if (!same_datums)
        effect_add(effects, "datums", true, "parts are measured in another datum frame");
    for (size_t i = 0; i < from->dimension_count; i++)
        add_old_dimension(effects, &from->dimensions[i], from, to);
    for (size_t i = 0; i < to->dimension_count; i++)
        if (!drawing_find(from, to->dimensions[i].name))
            effect_add(effects, "dimensions", false, "dimension \"%s\" is measured",
                       to->dimensions[i].name);
    for (size_t i = 0; i < to->waiver_count; i++)
        if (!drawing_waives(from, to->waivers[i]))
            effect_add(effects, "waived", true, "annotation \"%s\" is waived, and judges no part",
                       to->waivers[i]);
    for (size_t i = 0; i < from->waiver_count; i++)
        if (!drawing_waives(to, from->waivers[i]))
            effect_add(effects, "waived", false, "annotation \"%s\" is no longer waived",
                       from->waivers[i]);
}

static struct phrase phrase_of_member(const struct camera_member *member,
                                      const struct camera *camera)
{
    const double value = camera_get(camera, member);
    struct phrase phrase = {"none"};
    if (member->range == CAMERA_FLAG && !isnan(value))
        snprintf(phrase.text, sizeof phrase.text, "%s", value > 0 ? "on" : "off");
    else if (!isnan(value))
        snprintf(phrase.text, sizeof phrase.text, "%.9g%s", value,
                 strstr(member->name, "_mm") ? " mm" : "");
    return phrase;
}

/* Any change of a camera moves the scan's points, and so could pass a part that failed before. */
static void add_camera(json_t *effects, const char *station, const struct settings *from,
                       const struct settings *to)
{
    const struct camera old = settings_camera(from, station), new = settings_camera(to, station);
    for (const struct camera_member *member = camera_members; member->name; member++) {
        if (!camera_member_differs(member, &old, &new))
            continue;
        const struct phrase before = phrase_of_member(member, &old),
                            after = phrase_of_member(member, &new);
        if (station)
            effect_add(effects, "station_cameras", true, "at station \"%s\", %s goes from %s to %s",
                       station, member->label, before.text, after.text);
        else
            effect_add(effects, "camera", true, "%s goes from %s to %s", member->label, before.text,
                       after.text);
    }
}

static void add_cameras(json_t *effects, const struct settings *from, const struct settings *to)
{
    add_camera(effects, NULL, from, to);
    for (size_t s = 0; s < to->cameras.station_count; s++)
        add_camera(effects, to->cameras.stations[s].name, from, to);
    for (size_t s = 0; s < from->cameras.station_count; s++)
        if (!settings_own_camera(to, from->cameras.stations[s].name))
            add_camera(effects, from->cameras.stations[s].name, from, to);
}

void effects_of_settings(json_t *effects, const struct settings *from, const struct settings *to)
{
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if (!setting_is_list(setting) && setting_differs(setting, from, to))
            add_scalar(effects, setting, from, to);
    add_cameras(effects, from, to);
    add_zones(effects, from, to);
    add_drawing(effects, &from->drawing, &to->drawing);
}

static bool exceeds(struct tolerance own, struct tolerance before, struct tolerance implied)
{
    return (isnan(before.plus) && own.plus > implied.plus) ||
           (isnan(before.minus) && own.minus > implied.minus);
}

void effects_of_first_tolerance(json_t *effects, const struct settings *from,
                                const struct settings *to, struct tolerance implied)
{
    const struct tolerance before = settings_tolerance(from);
    bool lifts = exceeds(settings_tolerance(to), before, implied);
    for (const struct zone *z = to->zones; z < &to->zones[to->zone_count]; z++) {
        const struct zone *old = counterpart(z, from);
        lifts |=
            exceeds(zone_tolerance(z), old ? settings_zone_tolerance(from, old) : before, implied);
    }
    if (lifts)
        effect_add(effects, "tolerance_mm", true,
                   "so wide a tolerance can pass what was rejected as a gross fault");
}
