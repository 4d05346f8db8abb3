/* The ranges of the settings, and the combinations that are refused. */
#include "lib/inspect/setting_table.h"

#include "lib/base/arith.h"

static bool is_length_or_none(double mm)
{
    return isnan(mm) || (mm > 0 && isfinite(mm));
}

static enum status check_tolerances(double both, double plus, double minus, struct error *err)
{
    static const char *const names[] = {"tolerance_mm", "tolerance_plus_mm", "tolerance_minus_mm"};
    const double values[] = {both, plus, minus};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (!is_length_or_none(values[i]))
            return error_set(err, STATUS_INVALID, "%s is %g; it must be above 0", names[i],
                             values[i]);
    return STATUS_OK;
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
    if (check_tolerances(zone->tolerance_mm, zone->tolerance_plus_mm, zone->tolerance_minus_mm,
                         err))
        return error_prefix(err, "zone \"%s\"", zone->name);
    if (zone->mode == ZONE_TOLERANCE && isnan(tolerance_least(zone_tolerance(zone))))
        return error_set(err, STATUS_INVALID,
                         "zone \"%s\" has the mode \"tolerance\", so it needs tolerance_mm, "
                         "tolerance_plus_mm or tolerance_minus_mm",
                         zone->name);
    return STATUS_OK;
}

static enum status check_range(const struct setting *setting, double value, struct error *err)
{
    const struct setting_range range = setting->range;
    const bool is_above = range.excludes_least ? value > range.least : value >= range.least;
    if (isnan(value) ? isnan(setting->usual) : is_above && value <= range.most && isfinite(value))
        return STATUS_OK;
    if (isfinite(range.most))
        return error_set(err, STATUS_INVALID, "%s is %g; use %g to %g", setting->name, value,
                         range.least, range.most);
    return error_set(err, STATUS_INVALID, "%s is %g; it must be %s%g%s", setting->name, value,
                     range.excludes_least ? "above " : "", range.least,
                     range.excludes_least ? "" : " or more");
}

static enum status check_method(const struct settings *s, struct error *err)
{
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

static enum status check_source(const struct settings *s, struct error *err)
{
    const char *misfit = s->method != METHOD_COMBINED ? "needs the combined method"
                         : settings_describe_sheet(s) ? "shows the side that was scanned, so it "
                                                        "takes no thickness_mm, cad_side or "
                                                        "scanned_side"
                         : !drawing_is_empty(&s->drawing) ? "has no exact planes or bores, so it "
                                                            "takes no datums or dimensions"
                                                          : NULL;
    if (s->nominal == NOMINAL_SCANS && misfit)
        return error_set(err, STATUS_INVALID, "a nominal from scans %s", misfit);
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
    /* Removing the bend would also remove the errors that these dimensions must show. */
    bool needs_rigid = drawing->datum_count > 0 || drawing->pmi;
    for (size_t i = 0; i < drawing->dimension_count; i++)
        needs_rigid |= drawing->dimensions[i].kind != DIMENSION_DIAMETER;
    if (s->flexible && needs_rigid)
        return error_set(err, STATUS_INVALID,
                         "a flexible part is measured without its bend, so it can have diameters, "
                         "but no datums, annotations or other dimensions");
    return drawing_check(drawing, err);
}

static enum status check_cameras(const struct cameras *cameras, struct error *err)
{
    if (camera_check(&cameras->common, err))
        return error_prefix(err, "camera");
    for (size_t s = 0; s < cameras->station_count; s++)
        if (camera_check(&cameras->stations[s].camera, err))
            return error_prefix(err, "station_cameras: station \"%s\"", cameras->stations[s].name);
    return STATUS_OK;
}

enum status settings_check(const struct settings *settings, struct error *err)
{
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if ((setting->type == SETTING_NUMBER || setting->type == SETTING_COUNT) &&
            check_range(setting, setting_get(setting, settings), err))
            return STATUS_INVALID;
    enum status status = check_method(settings, err);
    if (!status)
        status = check_source(settings, err);
    if (!status)
        status = check_sheet(settings, err);
    if (!status)
        status = check_cameras(&settings->cameras, err);
    if (!status)
        status = check_drawing(settings, err);
    for (size_t z = 0; !status && z < settings->zone_count; z++)
        status = check_zone(&settings->zones[z], err);
    return status;
}
