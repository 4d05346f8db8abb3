#include "lib/inspect/settings.h"

#include "lib/base/arith.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

const char *const method_names[] = {"combined", "intrinsic", "published", NULL};
const char *const nominal_source_names[] = {"cad", "scans", NULL};
const char *const unit_names[] = {"mm", "cm", "m", "in", NULL};
const char *const tolerance_rule_names[] = {"filtered", "vertex", NULL};
const char *const cad_side_names[] = {"front", "back", "middle", NULL};
const char *const scanned_side_names[] = {"front", "back", "both", NULL};

struct zone zone_around(enum zone_mode mode, struct vec3 center, double radius)
{
    return (struct zone){.mode = mode,
                         .center = center,
                         .radius = radius,
                         .tolerance_mm = NAN,
                         .tolerance_plus_mm = NAN,
                         .tolerance_minus_mm = NAN};
}

bool zones_coincide(const struct zone *a, const struct zone *b)
{
    if (a->mode != b->mode || a->shape != b->shape)
        return false;
    if (a->shape == ZONE_SPHERE)
        return a->radius == b->radius && vec3_distance(a->center, b->center) == 0;
    return vec3_distance(a->low, b->low) == 0 && vec3_distance(a->high, b->high) == 0;
}

/* The first zone from `z` on that has a say in what is inspected, or the count of zones. */
static size_t next_restriction(const struct settings *settings, size_t z)
{
    while (z < settings->zone_count && settings->zones[z].mode == ZONE_TOLERANCE)
        z++;
    return z;
}

bool settings_inspect_alike(const struct settings *a, const struct settings *b)
{
    size_t i = next_restriction(a, 0), j = next_restriction(b, 0);
    while (i < a->zone_count && j < b->zone_count && zones_coincide(&a->zones[i], &b->zones[j])) {
        i = next_restriction(a, i + 1);
        j = next_restriction(b, j + 1);
    }
    return a->auto_roi == b->auto_roi && i == a->zone_count && j == b->zone_count;
}

size_t settings_count_zones(const struct settings *settings, enum zone_mode mode)
{
    size_t count = 0;
    for (size_t z = 0; z < settings->zone_count; z++)
        count += settings->zones[z].mode == mode;
    return count;
}

void settings_remark(const struct settings *settings, struct warnings *warnings)
{
    if (settings_count_zones(settings, ZONE_INSPECT))
        warnings_add(warnings, "only the zones to inspect are inspected, and no defect outside "
                               "them rejects a part");
    for (const struct zone *z = settings->zones; z < &settings->zones[settings->zone_count]; z++)
        if (z->mode == ZONE_IGNORE &&
            !isnan(fmin(z->tolerance_mm, fmin(z->tolerance_plus_mm, z->tolerance_minus_mm))))
            warnings_add(warnings, "zone \"%s\" is ignored, so its tolerance has no effect",
                         z->name);
}

const struct camera *settings_own_camera(const struct settings *settings, const char *station)
{
    for (size_t s = 0; station && s < settings->cameras.station_count; s++)
        if (strcmp(settings->cameras.stations[s].name, station) == 0)
            return &settings->cameras.stations[s].camera;
    return NULL;
}

struct camera settings_camera(const struct settings *settings, const char *station)
{
    const struct camera *own = settings_own_camera(settings, station);
    return own ? camera_overridden(settings->cameras.common, own) : settings->cameras.common;
}

bool settings_describe_sheet(const struct settings *settings)
{
    return !isnan(settings->sheet.thickness_mm) || settings->sheet.cad_side != SHEET_FRONT ||
           settings->sheet.scanned_side != SHEET_FRONT;
}

static struct tolerance or_else(struct tolerance own, struct tolerance other)
{
    return (struct tolerance){isnan(own.plus) ? other.plus : own.plus,
                              isnan(own.minus) ? other.minus : own.minus};
}

struct tolerance settings_tolerance(const struct settings *s)
{
    return or_else((struct tolerance){s->tolerance_plus_mm, s->tolerance_minus_mm},
                   (struct tolerance){s->tolerance_mm, s->tolerance_mm});
}

struct tolerance zone_tolerance(const struct zone *zone)
{
    if (zone->mode == ZONE_IGNORE)
        return TOLERANCE_NONE;
    return or_else((struct tolerance){zone->tolerance_plus_mm, zone->tolerance_minus_mm},
                   (struct tolerance){zone->tolerance_mm, zone->tolerance_mm});
}

double settings_tightest(const struct settings *settings)
{
    double tightest = tolerance_least(settings_tolerance(settings));
    for (size_t z = 0; z < settings->zone_count; z++)
        tightest = fmin(tightest, tolerance_least(zone_tolerance(&settings->zones[z])));
    return tightest;
}

bool settings_have_tolerance(const struct settings *settings)
{
    return !isnan(settings_tightest(settings));
}

struct tolerance settings_zone_tolerance(const struct settings *settings, const struct zone *zone)
{
    return or_else(zone_tolerance(zone), settings_tolerance(settings));
}

struct tolerance settings_tolerance_at(const struct settings *settings, struct vec3 cad_point)
{
    struct tolerance tightest = TOLERANCE_NONE;
    for (size_t z = 0; z < settings->zone_count; z++) {
        if (!zone_contains(&settings->zones[z], cad_point))
            continue;
        const struct tolerance own = zone_tolerance(&settings->zones[z]);
        tightest =
            (struct tolerance){fmin(tightest.plus, own.plus), fmin(tightest.minus, own.minus)};
    }
    return or_else(tightest, settings_tolerance(settings));
}

/* No limit is wider than any. */
static double wider(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

struct tolerance settings_overall_tolerance(const struct settings *settings)
{
    struct tolerance widest = settings_tolerance(settings);
    /* With a zone to inspect, the part's own holds only where a zone falls back on it. */
    for (size_t z = 0; z < settings->zone_count; z++)
        if (settings->zones[z].mode == ZONE_INSPECT)
            widest = (struct tolerance){0, 0};
    for (size_t z = 0; z < settings->zone_count; z++) {
        const struct zone *zone = &settings->zones[z];
        const struct tolerance own = zone->mode == ZONE_INSPECT
                                         ? settings_zone_tolerance(settings, zone)
                                         : or_else(zone_tolerance(zone), widest);
        widest = (struct tolerance){wider(widest.plus, own.plus), wider(widest.minus, own.minus)};
    }
    return widest;
}

struct vec3 zone_middle(const struct zone *zone)
{
    return zone->shape == ZONE_SPHERE ? zone->center
                                      : vec3_scale(vec3_add(zone->low, zone->high), 0.5);
}

bool zone_contains(const struct zone *zone, struct vec3 p)
{
    if (zone->shape == ZONE_SPHERE)
        return vec3_distance_squared(p, zone->center) <= zone->radius * zone->radius;
    return p.x >= zone->low.x && p.x <= zone->high.x && p.y >= zone->low.y && p.y <= zone->high.y &&
           p.z >= zone->low.z && p.z <= zone->high.z;
}

/* By the box's point that is nearest to the zone's middle. */
bool zone_meets(const struct zone *zone, struct box box)
{
    const struct vec3 m = zone_middle(zone);
    return zone_contains(zone, (struct vec3){clamp(m.x, box.low.x, box.high.x),
                                             clamp(m.y, box.low.y, box.high.y),
                                             clamp(m.z, box.low.z, box.high.z)});
}

bool settings_inspects(const struct settings *settings, struct vec3 cad_point)
{
    bool restricted = false, chosen = false;
    for (size_t z = 0; z < settings->zone_count; z++) {
        const struct zone *zone = &settings->zones[z];
        const bool inside = zone_contains(zone, cad_point);
        if (zone->mode == ZONE_IGNORE && inside)
            return false;
        restricted |= zone->mode == ZONE_INSPECT;
        chosen |= zone->mode == ZONE_INSPECT && inside;
    }
    return chosen || !restricted;
}

bool settings_restrict(const struct settings *settings)
{
    return next_restriction(settings, 0) < settings->zone_count;
}

const char *method_name(enum method method)
{
    return method_names[method];
}

enum status setting_choose(const char *setting, const char *const *names, const char *word,
                           unsigned *out, struct error *err)
{
    char list[ERROR_MESSAGE_SIZE / 2] = "";
    for (unsigned i = 0; names[i]; i++) {
        if (!*names[i])
            continue;
        if (strcasecmp(word, names[i]) == 0) {
            *out = i;
            return STATUS_OK;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s\"%s\"",
                 used == 0      ? ""
                 : names[i + 1] ? ", "
                                : " or ",
                 names[i]);
    }
    return error_set(err, STATUS_INVALID, "%s must be %s", setting, list);
}

const char *unit_name(enum unit unit)
{
    return unit_names[unit];
}

double unit_mm(enum unit unit)
{
    static const double mm[] = {[UNIT_MM] = 1, [UNIT_CM] = 10, [UNIT_M] = 1000, [UNIT_IN] = 25.4};
    return mm[unit];
}
