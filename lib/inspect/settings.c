#include "lib/inspect/settings.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const method_names[] = {"combined", "intrinsic", "published"};

const char *const tolerance_rule_names[] = {"filtered", "vertex", NULL};
const char *const cad_side_names[] = {"front", "back", "middle", NULL};
const char *const scanned_side_names[] = {"front", "back", "both", NULL};

static const struct {
    const char *name;
    double mm;
} units[] = {{"mm", 1}, {"cm", 10}, {"m", 1000}, {"in", 25.4}};

struct settings settings_default(void)
{
    return (struct settings){.alpha = 0.05,
                             .tolerance_mm = NAN,
                             .min_width_mm = NAN,
                             .sheet.thickness_mm = NAN,
                             .chart_alpha = 0.005,
                             .times = 100,
                             .candidates = 5,
                             .ridge = 0.8};
}

static bool same_length(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static bool same_place(const struct zone *a, const struct zone *b)
{
    if (a->ignore != b->ignore || a->shape != b->shape)
        return false;
    if (a->shape == ZONE_SPHERE)
        return a->radius == b->radius && vec3_distance(a->center, b->center) == 0;
    return vec3_distance(a->low, b->low) == 0 && vec3_distance(a->high, b->high) == 0;
}

static bool same_roi(const struct settings *a, const struct settings *b)
{
    bool same = a->auto_roi == b->auto_roi && a->zone_count == b->zone_count;
    for (size_t z = 0; same && z < a->zone_count; z++)
        same = same_place(&a->zones[z], &b->zones[z]);
    return same;
}

bool settings_share_nominal(const struct settings *a, const struct settings *b)
{
    return a->method == b->method && a->cad_units == b->cad_units && a->fem == b->fem &&
           a->eigenpairs == b->eigenpairs && a->times == b->times && a->flexible == b->flexible &&
           same_length(a->sheet.thickness_mm, b->sheet.thickness_mm) &&
           a->sheet.cad_side == b->sheet.cad_side && a->sheet.scanned_side == b->sheet.scanned_side;
}

bool settings_share_profiles(const struct settings *a, const struct settings *b)
{
    return settings_share_nominal(a, b) && a->scan_units == b->scan_units &&
           a->candidates == b->candidates && a->ridge == b->ridge &&
           same_length(a->min_width_mm, b->min_width_mm) && same_roi(a, b);
}

bool settings_share_baseline(const struct settings *a, const struct settings *b)
{
    return settings_share_profiles(a, b) && a->alpha == b->alpha &&
           a->fitted_tail == b->fitted_tail;
}

bool settings_describe_sheet(const struct settings *settings)
{
    return !isnan(settings->sheet.thickness_mm) || settings->sheet.cad_side != SHEET_FRONT ||
           settings->sheet.scanned_side != SHEET_FRONT;
}

double settings_tightest(const struct settings *settings)
{
    double tightest = settings->tolerance_mm;
    for (size_t z = 0; z < settings->zone_count; z++)
        tightest = fmin(tightest, settings->zones[z].tolerance_mm);
    return tightest;
}

bool settings_have_tolerance(const struct settings *settings)
{
    return !isnan(settings_tightest(settings));
}

double settings_zone_tolerance(const struct settings *settings, const struct zone *zone)
{
    return isnan(zone->tolerance_mm) ? settings->tolerance_mm : zone->tolerance_mm;
}

bool zone_contains(const struct zone *zone, struct vec3 p)
{
    if (zone->shape == ZONE_SPHERE)
        return vec3_distance_squared(p, zone->center) <= zone->radius * zone->radius;
    return p.x >= zone->low.x && p.x <= zone->high.x && p.y >= zone->low.y && p.y <= zone->high.y &&
           p.z >= zone->low.z && p.z <= zone->high.z;
}

bool settings_inspects(const struct settings *settings, struct vec3 cad_point)
{
    bool restricted = false, chosen = false;
    for (size_t z = 0; z < settings->zone_count; z++) {
        const struct zone *zone = &settings->zones[z];
        const bool inside = zone_contains(zone, cad_point);
        if (zone->ignore && inside)
            return false;
        restricted |= !zone->ignore;
        chosen |= inside;
    }
    return chosen || !restricted;
}

double settings_tolerance_at(const struct settings *settings, struct vec3 cad_point)
{
    double tightest = NAN;
    for (size_t z = 0; z < settings->zone_count; z++)
        if (zone_contains(&settings->zones[z], cad_point))
            tightest = fmin(tightest, settings->zones[z].tolerance_mm);
    return isnan(tightest) ? settings->tolerance_mm : tightest;
}

const char *method_name(enum method method)
{
    return method_names[method];
}

bool method_parse(const char *name, enum method *out)
{
    for (enum method method = METHOD_COMBINED; method <= METHOD_PUBLISHED; method++) {
        if (strcasecmp(name, method_names[method]) == 0) {
            *out = method;
            return true;
        }
    }
    return false;
}

enum status setting_choose(const char *setting, const char *const *names, const char *word,
                           unsigned *out, struct error *err)
{
    char list[ERROR_MESSAGE_SIZE / 2] = "";
    for (unsigned i = 0; names[i]; i++) {
        if (strcasecmp(word, names[i]) == 0) {
            *out = i;
            return STATUS_OK;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s\"%s\"",
                 i == 0         ? ""
                 : names[i + 1] ? ", "
                                : " or ",
                 names[i]);
    }
    return error_set(err, STATUS_INVALID, "%s must be %s", setting, list);
}

const char *unit_name(enum unit unit)
{
    return units[unit].name;
}

bool unit_parse(const char *name, enum unit *out)
{
    for (enum unit unit = UNIT_MM; unit <= UNIT_IN; unit++) {
        if (strcasecmp(name, units[unit].name) == 0) {
            *out = unit;
            return true;
        }
    }
    return false;
}

double unit_mm(enum unit unit)
{
    return units[unit].mm;
}
