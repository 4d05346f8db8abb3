#include "lib/inspect/setting_table.h"

#include <assert.h>

static const char *const element_names[] = {"", "linear", "cubic", NULL};

/* clang-format off */
#define NUMBER(member) SETTING_NUMBER, offsetof(struct settings, member)
#define COUNT(member) SETTING_COUNT, offsetof(struct settings, member)
#define FLAG(member) SETTING_FLAG, offsetof(struct settings, member)
#define CHOICE(member, names) SETTING_CHOICE, offsetof(struct settings, member), .words = (names)
#define LENGTH_OR_NONE NAN, {0, INFINITY, true}
#define LENGTH_OR_ZERO 0, {0, INFINITY, false}

const struct setting setting_table[] = {
    {"method", "the method", CHOICE(method, method_names), .outdates = PRODUCT_NOMINAL},
    {"nominal", "what the nominal is made from", CHOICE(nominal, nominal_source_names),
     .outdates = PRODUCT_NOMINAL},
    {"flat_base", "keeping the flat base of the scans", FLAG(flat_base),
     .outdates = PRODUCT_NOMINAL},
    {"cad_units", "the unit of the CAD file", CHOICE(cad_units, unit_names),
     .outdates = PRODUCT_NOMINAL},
    {"scan_units", "the unit of the scans", CHOICE(scan_units, unit_names),
     .outdates = PRODUCT_PROFILES},
    {"camera", "the camera", SETTING_CAMERA, .outdates = PRODUCT_PROFILES},
    {"station_cameras", "the stations' cameras", SETTING_STATION_CAMERAS,
     .outdates = PRODUCT_PROFILES},
    {"alpha", "alpha", NUMBER(alpha), 0.05, {1e-9, 0.5, false},
     .outdates = PRODUCT_BASELINE, .laxer = LAXER_LOWER},
    {"fitted_tail", "estimating the limit", FLAG(fitted_tail), .outdates = PRODUCT_BASELINE},
    {"tolerance_mm", "the tolerance", NUMBER(tolerance_mm), LENGTH_OR_NONE,
     .laxer = LAXER_WIDER_TOLERANCE},
    {"tolerance_plus_mm", "the tolerance for excess material", NUMBER(tolerance_plus_mm),
     LENGTH_OR_NONE, .laxer = LAXER_WIDER_TOLERANCE},
    {"tolerance_minus_mm", "the tolerance for missing material", NUMBER(tolerance_minus_mm),
     LENGTH_OR_NONE, .laxer = LAXER_WIDER_TOLERANCE},
    {"tolerance_rule", "what the tolerance judges", CHOICE(tolerance_rule, tolerance_rule_names),
     .laxer = LAXER_LOWER},
    {"min_depth_mm", "the least depth", NUMBER(min_depth_mm), LENGTH_OR_ZERO,
     .laxer = LAXER_HIGHER},
    {"min_width_mm", "the least width", NUMBER(min_width_mm), LENGTH_OR_NONE,
     .outdates = PRODUCT_PROFILES},
    {"thickness_mm", "the sheet's thickness", NUMBER(sheet.thickness_mm), LENGTH_OR_NONE,
     .outdates = PRODUCT_NOMINAL},
    {"cad_side", "the side that the CAD model shows", CHOICE(sheet.cad_side, cad_side_names),
     .outdates = PRODUCT_NOMINAL},
    {"scanned_side", "the side that the scans show", CHOICE(sheet.scanned_side, scanned_side_names),
     .outdates = PRODUCT_NOMINAL},
    {"flexible", "measuring without the bend", FLAG(flexible), .outdates = PRODUCT_NOMINAL},
    {"chart_alpha", "the rate of false process alarms", NUMBER(chart_alpha), 0.005,
     {1e-4, 0.5, false}, .laxer = LAXER_LOWER},
    {"min_shift_mm", "the least shift", NUMBER(min_shift_mm), LENGTH_OR_ZERO,
     .laxer = LAXER_HIGHER},
    {"fem", "the finite element", CHOICE(fem, element_names), .outdates = PRODUCT_NOMINAL},
    {"eigenpairs", "the number of eigenpairs", COUNT(eigenpairs), NAN, {16, 500, false},
     .outdates = PRODUCT_NOMINAL},
    {"times", "the number of diffusion times", COUNT(times), 100, {2, 500, false},
     .outdates = PRODUCT_NOMINAL},
    {"candidates", "the number of candidate matches", COUNT(candidates), 5, {1, 50, false},
     .outdates = PRODUCT_PROFILES},
    {"ridge", "the ridge", NUMBER(ridge), 0.8, {0, 1, false}, .outdates = PRODUCT_PROFILES},
    {"roi", "the zones", SETTING_ZONES, .outdates = PRODUCT_PROFILES},
    {"datums", "the datums", .type = SETTING_DRAWING},
    {"dimensions", "the dimensions", .type = SETTING_DRAWING},
    {"datum_fit", "how datums are fitted", CHOICE(drawing.datum_fit, datum_fit_names)},
    {"pmi", "measuring the CAD file's annotations", FLAG(drawing.pmi), .laxer = LAXER_LOWER},
    {"guard_band", "the guard band", FLAG(drawing.guard_band), .laxer = LAXER_LOWER},
    {"scanner_uncertainty_mm", "the scanner's uncertainty", NUMBER(drawing.scanner_uncertainty_mm),
     LENGTH_OR_ZERO, .laxer = LAXER_LOWER},
    {"waived", "the waived annotations", .type = SETTING_DRAWING},
    {0},
};
/* clang-format on */

static_assert(sizeof(enum method) == sizeof(unsigned), "a choice is read as an unsigned");

double setting_get(const struct setting *setting, const struct settings *settings)
{
    const void *member = (const char *)settings + setting->offset;
    switch (setting->type) {
    case SETTING_NUMBER:
        return *(const double *)member;
    case SETTING_COUNT:
        return *(const size_t *)member ? (double)*(const size_t *)member : NAN;
    case SETTING_FLAG:
        return *(const bool *)member;
    case SETTING_CHOICE:
        return *setting->words[*(const unsigned *)member] ? (double)*(const unsigned *)member : NAN;
    default:
        return NAN;
    }
}

void setting_put(const struct setting *setting, struct settings *settings, double value)
{
    void *member = (char *)settings + setting->offset;
    if (setting->type == SETTING_NUMBER)
        *(double *)member = value;
    else if (setting->type == SETTING_COUNT)
        *(size_t *)member = value > 0 ? (size_t)value : 0;
    else if (setting->type == SETTING_FLAG)
        *(bool *)member = value > 0;
    else if (setting->type == SETTING_CHOICE)
        *(unsigned *)member = value > 0 ? (unsigned)value : 0;
}

/* Whether a station that has its own camera in `a` gets another from `b`. */
static bool changes_a_station(const struct settings *a, const struct settings *b)
{
    for (size_t s = 0; s < a->cameras.station_count; s++) {
        const char *station = a->cameras.stations[s].name;
        const struct camera x = settings_camera(a, station), y = settings_camera(b, station);
        if (cameras_differ(&x, &y))
            return true;
    }
    return false;
}

bool setting_differs(const struct setting *setting, const struct settings *a,
                     const struct settings *b)
{
    if (setting->type == SETTING_ZONES)
        return !settings_inspect_alike(a, b);
    if (setting->type == SETTING_CAMERA)
        return cameras_differ(&a->cameras.common, &b->cameras.common);
    if (setting->type == SETTING_STATION_CAMERAS)
        return changes_a_station(a, b) || changes_a_station(b, a);
    const double x = setting_get(setting, a), y = setting_get(setting, b);
    return x != y && !(isnan(x) && isnan(y));
}

struct settings settings_default(void)
{
    struct settings settings = {.cameras.common = camera_none()};
    for (const struct setting *setting = setting_table; setting->name; setting++)
        setting_put(setting, &settings, setting->usual);
    return settings;
}

bool settings_share(const struct settings *a, const struct settings *b, enum product product)
{
    /* A golden part's scan is read as any other is. */
    if (product == PRODUCT_NOMINAL && a->nominal == NOMINAL_SCANS)
        product = PRODUCT_PROFILES;
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if (setting->outdates >= product && setting_differs(setting, a, b))
            return false;
    return true;
}
