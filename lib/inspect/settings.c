#include "lib/inspect/settings.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { EIGENPAIRS_LEAST = 16, EIGENPAIRS_MOST = 500, TIMES_MOST = 500, CANDIDATES_MOST = 50 };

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

static bool is_length_or_none(double mm)
{
    return isnan(mm) || (mm > 0 && isfinite(mm));
}

static enum status check_zone(const struct zone *zone, struct error *err)
{
    const struct vec3 size = vec3_sub(zone->high, zone->low);
    if (zone->shape == ZONE_SPHERE && !(zone->radius > 0))
        return error_set(err, STATUS_INVALID, "zone \"%s\" needs a radius above 0", zone->name);
    if (zone->shape == ZONE_BOX && !(size.x > 0 && size.y > 0 && size.z > 0))
        return error_set(err, STATUS_INVALID,
                         "zone \"%s\" needs its upper corner above its lower one on every axis",
                         zone->name);
    if (!is_length_or_none(zone->tolerance_mm))
        return error_set(err, STATUS_INVALID, "tolerance_mm of zone \"%s\" must be above 0",
                         zone->name);
    return STATUS_OK;
}

static enum status check_limits(const struct settings *s, struct error *err)
{
    if (!(s->alpha >= 1e-9 && s->alpha <= 0.5))
        return error_set(err, STATUS_INVALID, "alpha is %g; use 1e-9 to 0.5", s->alpha);
    if (!(s->chart_alpha >= 1e-4 && s->chart_alpha <= 0.5))
        return error_set(err, STATUS_INVALID, "chart_alpha is %g; use 0.0001 to 0.5",
                         s->chart_alpha);
    if (!(s->min_shift_mm >= 0 && isfinite(s->min_shift_mm)))
        return error_set(err, STATUS_INVALID, "min_shift_mm is %g; it must be 0 or more",
                         s->min_shift_mm);
    if (!is_length_or_none(s->tolerance_mm))
        return error_set(err, STATUS_INVALID, "tolerance_mm is %g; it must be above 0",
                         s->tolerance_mm);
    if (!is_length_or_none(s->min_width_mm))
        return error_set(err, STATUS_INVALID, "min_width_mm is %g; it must be above 0",
                         s->min_width_mm);
    if (!(s->min_depth_mm >= 0 && isfinite(s->min_depth_mm)))
        return error_set(err, STATUS_INVALID, "min_depth_mm is %g; it must be 0 or more",
                         s->min_depth_mm);

    /* A limit that was accepted and never applied would pass parts that break it. */
    if ((settings_have_tolerance(s) || s->min_depth_mm > 0) && s->method != METHOD_COMBINED)
        return error_set(err, STATUS_INVALID,
                         "the %s method measures no lengths, so it cannot apply tolerance_mm or "
                         "min_depth_mm; remove them or use the combined method",
                         method_name(s->method));
    if (s->flexible && s->method != METHOD_COMBINED)
        return error_set(err, STATUS_INVALID,
                         "the %s method fits no bend, so it cannot take flexible; remove it or use "
                         "the combined method",
                         method_name(s->method));
    return STATUS_OK;
}

static enum status check_sheet(const struct settings *s, struct error *err)
{
    const struct sheet_settings *sheet = &s->sheet;
    if (!is_length_or_none(sheet->thickness_mm))
        return error_set(err, STATUS_INVALID, "thickness_mm is %g; it must be above 0",
                         sheet->thickness_mm);
    if (isnan(sheet->thickness_mm) &&
        (sheet->cad_side != sheet->scanned_side || sheet->cad_side == SHEET_OTHER))
        return error_set(err, STATUS_INVALID,
                         "cad_side \"%s\" with scanned_side \"%s\" needs thickness_mm",
                         cad_side_names[sheet->cad_side], scanned_side_names[sheet->scanned_side]);
    if (settings_describe_sheet(s) && s->method != METHOD_COMBINED)
        return error_set(err, STATUS_INVALID,
                         "only the combined method takes thickness_mm, cad_side and scanned_side");
    return STATUS_OK;
}

static enum status check_drawing(const struct settings *s, struct error *err)
{
    const struct drawing *drawing = &s->drawing;
    if (!drawing_is_empty(drawing) && s->method != METHOD_COMBINED)
        return error_set(err, STATUS_INVALID,
                         "the %s method measures no lengths, so it cannot take datums or "
                         "dimensions; remove them or use the combined method",
                         method_name(s->method));
    /* Taking out the bend would take out the very errors that these are to show. */
    bool needs_rigid = drawing->datum_count > 0;
    for (size_t i = 0; i < drawing->dimension_count; i++)
        needs_rigid |= drawing->dimensions[i].kind != DIMENSION_DIAMETER;
    if (s->flexible && needs_rigid)
        return error_set(err, STATUS_INVALID,
                         "a flexible part is measured without its bend, so it can have diameters, "
                         "but no datums, positions, distances or flatness");
    return drawing_check(drawing, err);
}

static enum status check_spectral(const struct settings *s, struct error *err)
{
    if (s->eigenpairs && (s->eigenpairs < EIGENPAIRS_LEAST || s->eigenpairs > EIGENPAIRS_MOST))
        return error_set(err, STATUS_INVALID, "eigenpairs is %zu; use %d to %d", s->eigenpairs,
                         EIGENPAIRS_LEAST, EIGENPAIRS_MOST);
    if (s->times < 2 || s->times > TIMES_MOST)
        return error_set(err, STATUS_INVALID, "times is %zu; use 2 to %d", s->times, TIMES_MOST);
    if (s->candidates < 1 || s->candidates > CANDIDATES_MOST)
        return error_set(err, STATUS_INVALID, "candidates is %zu; use 1 to %d", s->candidates,
                         CANDIDATES_MOST);
    if (!(s->ridge >= 0 && s->ridge <= 1))
        return error_set(err, STATUS_INVALID, "ridge is %g; use 0 to 1", s->ridge);
    return STATUS_OK;
}

enum status settings_check(const struct settings *settings, struct error *err)
{
    enum status status = check_limits(settings, err);
    if (!status)
        status = check_sheet(settings, err);
    if (!status)
        status = check_spectral(settings, err);
    if (!status)
        status = check_drawing(settings, err);
    for (size_t z = 0; !status && z < settings->zone_count; z++)
        status = check_zone(&settings->zones[z], err);
    return status;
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
