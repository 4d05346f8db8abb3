/* The ranges of the settings, and the combinations that are refused. */
#include "lib/inspect/settings.h"

#include "lib/base/arith.h"

enum { EIGENPAIRS_LEAST = 16, EIGENPAIRS_MOST = 500, TIMES_MOST = 500, CANDIDATES_MOST = 50 };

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
    if (check_tolerances(s->tolerance_mm, s->tolerance_plus_mm, s->tolerance_minus_mm, err))
        return err->status;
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
    /* Removing the bend would also remove the errors that these dimensions must show. */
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
